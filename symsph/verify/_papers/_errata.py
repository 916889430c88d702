"""Statements that do not hold as our copies print them. Each is refuted, and its correction
checked.

The wrong variant of each claim is the printed statement.
"""

from itertools import product
from typing import Any

import numpy as np
import sympy as sp
from scipy.special import spherical_jn

from ... import (
    HelicalField,
    MovingAverage,
    RealProjective,
    Sphere,
    TangentSeries,
    ZonalSeries,
    euclidean,
    generated,
)
from ...generated._models import rho_bound
from ...symbolic import _jacobi as jacobi
from .._claim import Below, Cases, Differ, Equal, Scope, claim
from .._references import _cubature as cubature
from .._references import _oracle as oracle
from .._references._cubature import FAMILIES
from ._fan import legendre_coefficients
from ._lu_series import coefficient_covariance
from ._ma import PHI, B, szego

_PRINTED = "the printed statement"


def _corrected(scope: Scope, case: str, truth: Any, printed: Any, correction: Any) -> Cases:
    """Yield two cases: the printed value differs from the truth, and the correction equals it."""
    yield Differ(f"{case}, as printed", printed, truth)
    yield Equal(f"{case}, corrected", scope.pick(correction, printed), truth)


@claim("errata:lu-1.2", "numeric", 1e-13, wrong=_PRINTED)
def isotropy(scope: Scope) -> Cases:
    """Lu (1.2) lacks a $Q$ on the left of each right side: $E J(Q x) = Q E J(x)$, and
    $C(Q x, Q y) = Q C(x, y) Qᵀ$. The mean is that of the flow round $S^1$."""
    Q, (x, y) = np.roll(np.eye(3), 1, axis=0), Sphere(2).random(2, scope.rng())
    kernel = TangentSeries(Sphere(2), [0, 1, 1], [0, 2])
    yield from _corrected(
        scope, "covariance", kernel(Q @ x, Q @ y), kernel(x, y) @ Q.T, Q @ kernel(x, y) @ Q.T
    )
    turn, point = np.array([[0.6, -0.8], [0.8, 0.6]]), np.array([1.0, 0])
    here, there = (Sphere(1).frame(p)[0] for p in (point, turn @ point))
    yield from _corrected(scope, "mean", there, here, turn @ here)


@claim("errata:lu-5.1", "numeric", 1e-13, wrong=_PRINTED)
def second_term(scope: Scope) -> Cases:
    """The second term of Lu (5.1) is $p''(x·y) (x_1·y)(x·y_1)$, and not $p''(x·y) (x_1·y_1)$."""
    x, y = cubature.geodesic(Sphere(2), [0, 1])
    e, f = np.array([1, 2]) @ Sphere(2).frame([x, y])
    first, second = (generated.jacobi(3, 0.0, 0.0, x @ y, order) for order in (1, 2))
    truth = e @ generated.curl_free(3, x, y) @ f
    yield from _corrected(
        scope,
        "l = 3",
        truth,
        (first + second) * (e @ f),
        first * (e @ f) + second * (e @ y) * (x @ f),
    )


@claim("errata:lu-5.32", "numeric", 1e-13, wrong=_PRINTED)
def which_covariance(scope: Scope) -> Cases:
    """Lu (5.32) gives $cov(a_{lm}, b_{lm})$, where the text says $cov(a_{lm}, a_{lm})$."""
    kernel = TangentSeries(Sphere(2), [0, 2], [0, 1], [0, 0.5])
    found = coefficient_covariance(kernel)
    yield from _corrected(scope, "l = 1", 4 * np.pi / 3 * kernel.c[1], found[0, 0], found[0, 3])


@claim("errata:lu-5.35", "exact", wrong=_PRINTED)
def rotation(scope: Scope) -> Cases:
    """The $Q$ before Lu (5.35) has determinant $−1$. The rotation that gives (5.35) has
    $m_2 m_1ᵀ − m_1 m_2ᵀ$ in place of $m_1 m_1ᵀ − m_2 m_2ᵀ$."""
    x, y, n, _, (m1, m2) = oracle.geodesic_frame(3, sp.Rational(3, 5))
    C, plane = oracle.terms(2, x, y)[2], x * x.T + n * n.T

    def properties(Q: sp.Matrix) -> list[sp.Expr]:
        return [Q.det(), *(Q * C * Q.T - C), *(Q * m1 - m2), *(Q * m2 + m1)]

    printed, turn = plane + m1 * m1.T - m2 * m2.T, plane + m2 * m1.T - m1 * m2.T
    yield from _corrected(scope, "Q", [1, *[0] * 24], properties(printed), properties(turn))


@claim("errata:ma-table-1", "exact", wrong=_PRINTED)
def table_1(scope: Scope) -> Cases:
    """With $α = β = 0$ from Table 1 of Ma and Malyarenko, their $dim H_n$ gives 1, 3, 5 for the
    real projective plane. It has the even harmonics of $S²$, 1, 5, 9, which Table 2 gives.
    """
    printed, right = (
        [1 / jacobi.norm(sp.S(n), sp.S.Zero, b) for n in range(3)] for b in (sp.S.Zero, -sp.S.Half)
    )
    yield from _corrected(
        scope, "dim H_n", [Sphere(2).multiplicity(2 * n) for n in range(3)], printed, right
    )


@claim("errata:ma-eigenvalue", "numeric", 1e-6, wrong=_PRINTED)
def eigenvalue(scope: Scope) -> Cases:
    """Their $λ_n$, with $ε = 2$, is for a real projective space of diameter $π/2$. At their
    diameter $π$ it is a quarter of that, as the second difference of a zonal function at 0 shows.
    """
    space, step = RealProjective(3), 1e-4
    truth = 2 * space.dim * (1 - space.zonal(2, step)) / step**2
    yield from _corrected(scope, "n = 2", truth, 4 * (4 + 2), space.eigenvalue(2))


@claim("errata:ma-moving-average", "numeric", 1e-13, wrong=_PRINTED)
def lag(scope: Scope) -> Cases:
    """At their lag $t_1 − t_2$, the moving average has $B(1) = ΦΣ$, where the text has $ΣΦᵀ$.
    That is right for the lag $t_2 − t_1$, which the words of their Definition 1 use.
    """
    # Z(1) and Z(0), from ε(1), ε(0) and ε(−1).
    later, earlier = np.hstack([np.eye(2), PHI, 0 * PHI]), np.hstack([0 * PHI, np.eye(2), PHI])
    truth = later @ np.kron(np.eye(3), B[0]) @ earlier.T
    kernel = MovingAverage(ZonalSeries(Sphere(2), B), PHI)
    yield from _corrected(scope, "lag 1", truth, B[0] @ PHI.T, kernel.coefficients(1)[0])
    yield Equal("the other lag", earlier @ np.kron(np.eye(3), B[0]) @ later.T, B[0] @ PHI.T)
    yield Equal("ΦΣ", PHI @ B[0], truth)


def _mean_square(index: int) -> tuple[float, float, float, float]:
    """Return the mean of P_n², P_n(1), a_n² and ω_d, for n = 2 on the space `FAMILIES[index]`."""
    space = FAMILIES[index]
    x, (u, weights) = cubature.geodesic(space, [0]), cubature.about_geodesic(space, 4)
    return (
        szego(space, 2, x, u)[0] ** 2 @ weights,
        szego(space, 2, x, x)[0, 0],
        space.normaliser(2) ** 2,
        space.volume,
    )


@claim("errata:ma-theorem-5", "numeric", 1e-13, wrong=_PRINTED)
def extra_factors(scope: Scope) -> Cases:
    """The proof of their Theorem 5 ends with an extra $1 / a_n²$, and its bound on the tail has an
    extra $ω_d$: a term with $B_n = 1$ has the variance $P_n(1)$."""
    for index, space in enumerate(FAMILIES):
        mean, at_one, square, volume = _mean_square(index)
        yield from _corrected(scope, f"{space}, last line", square * mean, at_one / square, at_one)
        yield from _corrected(scope, f"{space}, tail", square * mean, volume * at_one, at_one)


@claim("errata:ma-recovery", "numeric", 1e-13, wrong=_PRINTED)
def missing_volume(scope: Scope) -> Cases:
    """The derivation of their formula for $V_n(t)$ drops $ω_d$: $∫ P_n² d x = ω_d P_n(1) / a_n²$.
    The formula itself holds.
    """
    for index, space in enumerate(FAMILIES):
        mean, at_one, square, volume = _mean_square(index)
        yield from _corrected(
            scope, repr(space), volume * mean, at_one / square, volume * at_one / square
        )


@claim("errata:ma-cosine", "numeric", 1e-13, wrong=_PRINTED)
def missing_cosine(scope: Scope) -> Cases:
    """After their Theorem 1, the terms of (8) are written with $P_i(ρ)$ for $P_i(cos ρ)$. They are
    uncorrelated either way, since the $V_i$ are, but only with the cosine do they sum to (9).
    """
    z, weights = np.polynomial.legendre.leggauss(40)
    printed, right = (3 * weights @ value**2 / 2 for value in (np.arccos(z), z))
    truth = ZonalSeries.from_unnormalised(Sphere(2), [0, 1]).gram([0, 0, 1])[0, 0]
    yield from _corrected(scope, "the variance of term 1 on S²", truth, printed, right)


@claim("errata:ma-lemma-3", "numeric", 1e-13, wrong=_PRINTED)
def inverted_volume(scope: Scope) -> Cases:
    """The proof of their Lemma 3 has $ω_d$ for $1 / ω_d$ before the integral for the mean. That
    integral is 0 for $n ≥ 1$, so the lemma stands; $n = 0$ shows the factor.
    """
    for space in FAMILIES:
        x, (u, weights) = cubature.geodesic(space, [0]), cubature.about_geodesic(space, 1)
        integrals = [space.volume * szego(space, n, x, u)[0] @ weights for n in (0, 1)]
        printed, right = integrals[0] * space.volume, integrals[0] / space.volume
        yield from _corrected(scope, f"{space}, n = 0", space.normaliser(0), printed, right)
        yield Equal(f"{space}, n = 1", integrals[1], 0, space.volume)


@claim("errata:ma-theorem-3", "numeric", 1e-13, wrong=_PRINTED)
def inner_integral(scope: Scope) -> Cases:
    """In the proof of their Theorem 3, the integral over $x$ gives $ω_d / a_n²$ and not $1 / a_n²$.
    The next line has the factor again.
    """
    for index, space in enumerate(FAMILIES):
        mean, at_one, square, volume = _mean_square(index)
        yield from _corrected(
            scope, repr(space), volume * mean / at_one, 1 / square, volume / square
        )


_CANONICAL = np.array([[1, 0, -1], [-1j, 0, -1j], [0, 2**0.5, 0]]) / 2**0.5  # about the third axis


@claim("errata:ogura-4.4", "numeric", 1e-13, wrong=_PRINTED)
def diagonal(scope: Scope) -> Cases:
    """Ogura (4.4) has $δ_{mm}$ for $δ_{mn}$: in canonical components the tensor is diagonal."""
    spectrum = euclidean.Gaussian()
    block = HelicalField(spectrum, spectrum)([0, 0, 0.7], [0, 0, 0])
    truth = _CANONICAL.conj().T @ block @ _CANONICAL
    yield from _corrected(
        scope, "R_mn", truth, np.tile(truth.diagonal(), (3, 1)), np.diag(truth.diagonal())
    )


@claim("errata:ogura-4.12", "numeric", 1e-12, wrong=_PRINTED)
def which_helicity(scope: Scope) -> Cases:
    """Ogura (4.12) has $δ_{m0}$, where there is no $m$, for $δ_{n0}$: only the longitudinal waves
    of a vector field correlate with a scalar.
    """
    x = np.array([[0.1, 0.2, 0.3], [0.2, -0.1, 0]])
    # Over one shell, by the helicity n of the vector's measure; and plane waves' mean, j_1 e.
    found, apart = np.zeros((3, 3), dtype=complex), np.linalg.norm(x[0] - x[1])
    for n, l in product((-1, 0, 1), range(8)):
        for s in range(-l, l + 1) if l >= abs(n) else ():
            scalar = euclidean.solid_harmonic(0, 0, l, s, x[1]).conj()
            found[n + 1] += (
                4 * np.pi * _CANONICAL @ euclidean.solid_harmonic(1, n, l, s, x[0]) * scalar
            )
    truth = -spherical_jn(1, apart) * (x[0] - x[1]) / apart
    yield from _corrected(scope, "every helicity", truth, found.sum(axis=0), found[1])


@claim("errata:fan-rho-bound", "numeric", 1e-3, wrong="the printed bound, as a necessary one on S²")
def not_necessary(scope: Scope) -> Cases:
    """The bound on $ρ$ of Fan et al. is necessary for potentials on a shell in $R³$, but not for
    the flow on $S²$. There the bound of degree $l$ tends to $2 √(ν_1 ν_2) / (ν_1 + ν_2)$, which is
    higher, but need not do so from above or monotonically. Checked up to degree 60 for $ν = 1.1$
    and $2.1$ at $a = 1$, and to degree 12 at $a = 5$, where it starts below that limit, rises and
    falls.
    """
    A, B, C = (legendre_coefficients(nu, 1.0, 61)[1:] for nu in (1.1, 2.1, 1.6))
    bounds, limit = np.sqrt(A * B) / C, np.sqrt(1.1 * 2.1) / 1.6
    yield from _corrected(scope, "degree 60", bounds[-1], rho_bound(1.1, 2.1), limit)
    yield Below("every degree", np.full(60, limit), bounds)
    A, B, C = (legendre_coefficients(nu, 5.0, 13)[1:] for nu in (1.1, 2.1, 1.6))
    bounds = np.sqrt(A * B) / C
    lower, higher = [bounds[0], limit, bounds[-1]], [limit, bounds.max(), bounds.max()]
    yield Below("it rises past the limit and falls", np.add(lower, 2e-4), higher, 1e-9)
    yield Below("it stays above the printed one", np.full(12, rho_bound(1.1, 2.1)), bounds, 1e-9)
