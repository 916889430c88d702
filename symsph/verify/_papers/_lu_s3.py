"""Lu's section 4: the flows of S³."""

import numpy as np
import sympy as sp

from ... import Sphere, generated
from ...symbolic import _flows as flows
from ...symbolic import _norms as norms
from ...symbolic import dim_H, dim_K
from ...symbolic._norms import p, q
from ...symbolic._symbols import d, dk, l, z
from .._claim import Cases, Equal, Scope, claim
from .._references import _cubature as cubature
from .._references import _oracle as oracle
from ._lu_series import A_L, B_L, chiral_bound, coefficient_covariance, series, signed


@claim("lu:lemma-4.1", "numeric", 1e-13, wrong="no factor dim H_l")
def wedge_integral(scope: Scope) -> Cases:
    """$dim H_l$ times the mean over $z$ of $p'(x·z) p'(z·y) (x ∧ e ∧ z)·(y ∧ f ∧ z)$ is
    $eᵀ B_l(x, y) f$."""
    for dim in scope.dims(2, 5):
        (at, weights), (x, e, y, f) = cubature.sphere(dim, 8), Sphere(dim).random(4, scope.rng())
        left, right = (np.stack(np.broadcast_arrays(a, b, at), axis=1) for a, b in [(x, e), (y, f)])
        wedges = np.linalg.det(left @ right.mT)
        for k in scope.degrees(1, 4):
            dp = np.array(oracle.polynomial(k, dim).diff(z).all_coeffs(), dtype=float)
            mean = weights @ (np.polyval(dp, at @ x) * np.polyval(dp, at @ y) * wedges)
            found = scope.pick(Sphere(dim).multiplicity(k), 1) * mean
            yield Equal(
                f"l = {k}, d = {dim}",
                found,
                e @ generated.divergence_free(k, x, y) @ f,
                k * (k + dim),
            )


@claim("lu:theorem-4.2/entries", "symbolic", wrong="the opposite orientation")
def entries_s3(scope: Scope) -> Cases:
    """The Hodge star (5.37), from which $C_l$ on $S³$ is generated, is (4.3); and
    $(C_l, C_m) = 2l (l + 2) δ_{lm}$."""
    (x, y, _, _, (m1, m2)), I = oracle.geodesic_frame(3, z), sp.eye(4)
    star = sp.Matrix(4, 4, lambda i, j: flows.chiral_s3(x, I[:, i], y, I[:, j]))
    yield Equal("the star of Lu's frame", flows.chiral_s3(x, I[:, 1], m1, m2), 1)
    yield Equal("(5.37)", flows.cross(3).fx, dk)
    printed = (l + 1) * dk * sp.sqrt(1 - z**2) * (m2 * m1.T - m1 * m2.T)
    yield Equal(
        "(4.3)", flows.chiral_weight(l, 3) * flows.cross(3).fx * star, scope.pick(1, -1) * printed
    )
    for other, expected in [(p, 2 * l * (l + 2)), (q, 0)]:
        mean = norms.integrate((1 - z**2) * p.derivative * other.derivative, p, other).subs(d, 3)
        yield Equal("inner product", 2 * (l + 1) * (other.degree + 1) * mean, expected)


@claim("lu:theorem-4.2/bound", "numeric", 1e-13, wrong="a bound 0.1% higher")
def bound_s3(scope: Scope) -> Cases:
    """Both directions: at $|c_l| = b_l$ a Gram matrix is positive semidefinite, and 0.1% past that
    the kernel has a negative product with one that is.
    """
    yield from chiral_bound(scope, 3, 0, 2, 2)


def _convolutions(scope: Scope, table: list[tuple[tuple[float, float], ...]]) -> Cases:
    """Yield cases that two kernels of one degree on S³ convolve to a third.

    Each row of `table` has the factors of B_l and C_l in each of those three kernels.
    """
    x, y = Sphere(3).random(2, scope.rng())
    for k in scope.degrees(1, 16):
        (at, weights), unit = cubature.sphere(3, 2 * k + 2), np.eye(k + 1)[k]
        for row in table:
            left, right, result = (signed(3, 0 * unit, b * unit, c * unit) for b, c in row)
            found = np.einsum("n,nij,njk->ik", weights, left(x, at), right(at, y))
            yield Equal(f"l = {k}, {row}", found, result(x, y), k * (k + 2))


@claim("lu:equation-5.38", "numeric", 1e-13, wrong="−B_l")
def square_of_C(scope: Scope) -> Cases:
    """On $S³$, $∫ C_l(x, z) C_l(z, y) d z = ω_3 B_l(x, y)$."""
    yield from _convolutions(scope, [((0, 1), (0, 1), (scope.pick(1, -1), 0))])


@claim("lu:equation-5.39", "numeric", 1e-13, wrong="−C_l")
def products_with_B(scope: Scope) -> Cases:
    """On $S³$, $B_l / ω_3$ reproduces $B_l$ and $C_l$ under convolution."""
    yield from _convolutions(
        scope, [((1, 0), (1, 0), (1, 0)), ((1, 0), (0, 1), (0, scope.pick(1, -1)))]
    )


@claim("lu:equation-5.40", "numeric", 1e-13, wrong="no factor 1/2")
def projections(scope: Scope) -> Cases:
    """On $S³$, $(B_l ± C_l) / 2ω_3$ are orthogonal projections."""
    half = scope.pick(0.5, 1)
    plus, minus = (half, half), (half, -half)
    yield from _convolutions(
        scope, [(plus, plus, plus), (minus, minus, minus), (plus, minus, (0, 0))]
    )


@claim("lu:theorem-4.3/dimensions", "symbolic", wrong="no factor 2")
def dimensions_s3(scope: Scope) -> Cases:
    """On $S³$, $dim H_l = (l + 1)²$ and $dim K_l = 2l (l + 2)$."""
    yield Equal("S³", [dim_H(l, 3), dim_K(l, 3)], [(l + 1) ** 2, scope.pick(2, 1) * l * (l + 2)])


@claim("lu:theorem-4.3/coefficients", "numeric", 1e-13, wrong="plus and minus exchanged")
def coefficients_s3(scope: Scope) -> Cases:
    """For $l ≤ 2$, the coefficients (4.6) have the covariances (4.7)."""
    c = scope.pick(1, -1) * series(3).c
    variances = [
        np.full(count, value / count)
        for k in (1, 2)
        for value, count in [
            (A_L[k], (k + 1) ** 2),
            *((B_L[k] + s * c[k], k * (k + 2)) for s in (1, -1)),
        ]
    ]
    yield Equal(
        "(4.7)",
        coefficient_covariance(series(3)),
        2 * np.pi**2 * np.diag(np.concatenate(variances)),
    )
