"""Claims about ω_d, λ_l, dim H_l and dim K_l."""

import sympy as sp

from ...symbolic import _jacobi as jacobi
from ...symbolic import dim_H, eigenvalue, omega
from ...symbolic._constants import jacobi_index
from ...symbolic._norms import general_dim_K
from ...symbolic._symbols import d, l
from .._claim import Cases, Equal, Scope, claim


@claim("constants:omega", "symbolic", wrong="no factor 2")
def volume(scope: Scope) -> Cases:
    """$ω_d$ is Lu (2.2), and slicing gives $ω_d = ω_{d−1} ∫ (1 − z²)^{d/2−1} d z$ from $ω_0 =
    2$.
    """
    yield Equal(
        "(2.2)", omega(d), scope.pick(2, 1) * sp.pi ** ((d + 1) / 2) / sp.gamma((d + 1) / 2)
    )
    yield Equal("two points", omega(0), 2)
    slices = jacobi.mass(jacobi_index(d), jacobi_index(d))
    yield Equal("slices", omega(d - 1) * slices, omega(d))


@claim("constants:eigenvalue", "symbolic", wrong="l (l + d)")
def laplacian(scope: Scope) -> Cases:
    """$λ_l = l (l + d − 1)$, which is what makes $r^l S_l$ harmonic in $R^{d+1}$."""
    r = sp.Symbol("r", positive=True)
    radial = sp.diff(r**d * sp.diff(r**l, r), r) / r**d
    yield Equal("radial Laplacian", eigenvalue(l, d), sp.simplify(radial / r ** (l - 2)))
    yield Equal("as printed", eigenvalue(l, d), l * (l + d - scope.pick(1, 0)))


@claim("constants:dim-H", "symbolic", wrong="2l + d for 2l + d − 1")
def harmonics(scope: Scope) -> Cases:
    """The count of harmonic polynomials is Lu (2.3), and is 1 over the mean of $p_l²$."""
    printed = (2 * l + d - scope.pick(1, 0)) * sp.gamma(l + d - 1) / (sp.gamma(d) * sp.gamma(l + 1))
    yield Equal("(2.3)", dim_H(l, d), printed)
    yield Equal("norm", dim_H(l, d) * jacobi.norm(l, jacobi_index(d), jacobi_index(d)), 1)
    yield Equal("degree 0", [dim_H(0, d), dim_H(0, 1)], [1, 1])


@claim("constants:dim-K", "symbolic", wrong="l for l + 1")
def flows(scope: Scope) -> Cases:
    """$(tr B_l)² / (B_l, B_l)$ is Lu (2.14), and $dim H_{l−1} + dim K_l + dim H_{l+1}$ is $(d + 1)
    dim H_l$.
    """
    printed = (2 * l + d - 1) * (l + d - 1) * sp.gamma(l + d - 2)
    yield Equal(
        "(2.14)", general_dim_K(), printed / (scope.pick(l + 1, l) * sp.gamma(d - 1) * sp.gamma(l))
    )
    parts = dim_H(l, d).subs(l, l - 1) + general_dim_K() + dim_H(l + 1, d)
    yield Equal("tensor product", parts, (d + 1) * dim_H(l, d))
