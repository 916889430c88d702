"""The algebra under the two theorems of Ogura (1969), for every rank and every degree.

The indices m and n of Wigner's d are written as m = j + p and n = ±j, with j and p from 0. The
other orders and signs follow from the symmetries of d, which the first claim proves too.
"""

import sympy as sp

from ...symbolic import jacobi, wigner_d
from .._claim import Cases, Equal, Scope, claim

j, p, a, b, L = sp.symbols("j p a b L", integer=True, nonnegative=True)
theta, u = sp.symbols("theta u", real=True)
x = sp.Symbol("x", positive=True)
m = j + p


@claim("ogura:theorem-1/waves", "symbolic", wrong="no factor i^L")
def waves(scope: Scope) -> Cases:
    """A plane wave has the Legendre coefficients $(2L + 1) i^L j_L(x)$, which turn the Fourier
    integral (2.20) into (3.7). And $d^λ_{−m,n}(π − θ) = (−1)^{λ+n} d^λ_{mn}(θ)$, which gives the
    symmetry (3.5). Not checked: Fourier's inversion, that isotropy makes the tensors diagonal, and
    the coupling of two $d$ to Legendre's polynomials, which ogura:bessel tries up to rank 3.
    """
    wave = sp.Integral(sp.exp(sp.I * x * u) * jacobi(L, 0, 0, u), (u, -1, 1)) / 2
    yield Equal("a plane wave", wave, scope.pick(sp.I, 1) ** L * sp.jn(L, x))
    rank = m + a
    for n in (j, -j):
        d = wigner_d(rank, m, n, theta)
        yield Equal("reflection", wigner_d(rank, -m, n, sp.pi - theta), (-1) ** (rank + n) * d)
        yield Equal("transposition", wigner_d(rank, n, m, theta), (-1) ** (m - n) * d)
        yield Equal("negation", wigner_d(rank, -m, -n, theta), (-1) ** (m - n) * d)


@claim("ogura:theorem-2/orthogonality", "symbolic", wrong="2l + 3")
def orthogonality(scope: Scope) -> Cases:
    """The functions $d^l_{sn}$ of different degrees are orthogonal, with the mean square
    $1 / (2l + 1)$. So the spectral measures of (3.9) are uncorrelated, with one variance for all
    $l$ and $s$, as (3.11) says. Not checked: that these harmonics are complete, and that the series
    and the stochastic integrals converge.
    """
    for n in (j, -j):
        first, second = (wigner_d(m + excess, m, n, theta) for excess in (a, b))
        mean = sp.Integral(first * second * sp.sin(theta), (theta, 0, sp.pi)) / 2
        yield Equal("(3.11)", mean, sp.KroneckerDelta(a, b) / (2 * (m + a) + scope.pick(1, 3)))
