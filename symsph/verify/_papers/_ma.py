"""Claims of Ma and Malyarenko (2020). Those that are not symbolic run on `cubature.spaces`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from scipy.special import eval_jacobi, roots_jacobi

from ... import Autoregression, SpaceTimeSeries, ZonalSeries, draw, wave_amplitudes
from ..._kernel_numerics._spectrum import funk_hecke
from ..._kernel_numerics._sums import combine
from ..._support._checks import Array
from ..._support._frozen import rebuilt
from ...fields._waves import Waves
from ...kernels._base import Kernel, covariance_of
from ...spaces._compact import Compact
from ...symbolic import Constants, omega
from ...symbolic import _jacobi as jacobi
from ...symbolic import _spaces as spaces
from ...symbolic._jacobi import alpha, beta
from .._claim import Below, Cases, Equal, Mean, Scope, claim
from .._references import _cubature as cubature
from .._references._cubature import least

n = sp.Symbol("n", integer=True, positive=True)
B = np.array([[[2, 1], [1, 1]], [[1, -0.5], [-0.5, 3.0]]])
PHI = np.array([[0.5, 0.4], [-0.3, 0.1]])


def szego(space: Compact, degree: int, x: Array, y: Array) -> Array:
    """P_n^(α,β)(cos ρ), from SciPy, for every x with every y."""
    return eval_jacobi(degree, space.alpha, space.beta, np.cos(space.distance(x[:, None], y)))


@claim("ma:table-2/constants", "symbolic", wrong="β = α for real projective spaces, as in Table 1")
def table(scope: Scope) -> Cases:
    """For every dimension, $α$, $β$ and Weinstein's integer are those of Table 2."""
    half = sp.S.Half
    rows = {
        ("S", n): (n / 2 - 1, n / 2 - 1, 1),
        ("RP", n): (n / 2 - 1, scope.pick(-half, n / 2 - 1), 2 ** (n - 1)),
        ("CP", n): (n - 1, 0, sp.binomial(2 * n - 1, n - 1)),
        ("HP", n): (2 * n - 1, 1, sp.binomial(4 * n - 1, 2 * n - 1) / (2 * n + 1)),
        ("OP", 2): (7, 3, 39),
    }
    for (family, size), (a, b, integer) in rows.items():
        space = Constants(family, size)
        yield Equal(family, [space.alpha, space.beta, space.weinstein], [a, b, integer])


@claim("ma:table-2/geometry", "statistical", wrong="α and β exchanged")
def geometry(scope: Scope) -> Cases:
    """The distance between uniform points has the law (15), in its first four moments."""
    for space in cubature.spaces(scope):
        rng, (a, b) = scope.rng(), (space.alpha, space.beta)[:: scope.pick(1, -1)]
        gap = np.sin(space.distance(space.random(20_000, rng), space.random(20_000, rng)) / 2) ** 2
        k = np.arange(4)
        yield Mean(repr(space), gap[:, None] ** (k + 1), np.cumprod((a + 1 + k) / (a + b + 2 + k)))


@claim("ma:lemma-1", "symbolic", wrong="2π for 4π")
def volume(scope: Scope) -> Cases:
    """The integral over geodesic spheres is $ω_d = (4π)^{α+1} Γ(β + 1) / Γ(α + β + 2)$, and for
    $α = β$ the volume of the sphere."""
    printed = (
        (scope.pick(4, 2) * sp.pi) ** (alpha + 1) * sp.gamma(beta + 1) / sp.gamma(alpha + beta + 2)
    )
    yield Equal("(4)", spaces.volume(alpha, beta), printed)
    yield Equal("(14)", Constants("S", n).volume, omega(n))


@claim("ma:lemma-2/constants", "symbolic", wrong="α for β in a_n")
def constants(scope: Scope) -> Cases:
    """The derived norm of $p_n$ gives the printed $dim H_n$, and $a_n² = dim H_n / P_n(1)$ is
    (6).
    """
    G, total, b = sp.gamma, alpha + beta, scope.pick(beta, alpha)
    square = G(b + 1) * (2 * n + total + 1) * G(n + total + 1) / (G(total + 2) * G(n + b + 1))
    yield Equal("(3)", spaces.at_one(n, alpha), sp.jacobi(n, alpha, beta, 1))
    printed = square * G(n + alpha + 1) / (G(n + 1) * G(alpha + 1))
    yield Equal("dim H_n", 1 / jacobi.norm(n, alpha, beta), printed)
    ratio = spaces.multiplicity_ratio(n, alpha, beta)
    yield Equal("its growth, by the recurrence", printed.subs(n, n + 1), ratio * printed)
    for family, size in [("S", 4), ("RP", 3), ("CP", 2), ("HP", 2), ("OP", 2)]:
        space = Constants(family, size)
        expected = square.subs({alpha: space.alpha, beta: space.beta})
        yield Equal(f"(6) on {family}", space.normaliser(n) ** 2, expected)


def _on_geodesic(scope: Scope, space: Compact) -> tuple[Array, Array, Array]:
    """Return three points of a geodesic, and a cubature for products of their zonal functions."""
    x = cubature.geodesic(space, [0, scope.rng().uniform(0, np.pi), np.pi])
    return x, *cubature.about_geodesic(space, 2 * scope.max_degree)


@claim("ma:lemma-2/orthogonality", "numeric", 1e-12, wrong="a_i for a_i²")
def orthogonality(scope: Scope) -> Cases:
    """$∫ P_i(cos ρ(x_1, x)) P_j(cos ρ(x_2, x)) d x = δ_{ij} ω_d P_i(cos ρ(x_1, x_2)) / a_i²$."""
    for space in cubature.spaces(scope):
        x, u, weights = _on_geodesic(scope, space)
        distances = space.distance(x[:, None], u)
        P = [
            space.zonal(i, distances) * eval_jacobi(i, space.alpha, space.beta, 1.0)
            for i in scope.degrees()
        ]
        for i in scope.degrees():
            expected = szego(space, i, x, x) / space.normaliser(i) ** scope.pick(2, 1)
            sizes = [
                np.sqrt(weights @ P[i][0] ** 2 / (weights @ P[j][0] ** 2)) for j in range(i + 1)
            ]
            found = [(P[i] * weights) @ P[j].T * size for j, size in enumerate(sizes)]
            yield Equal(f"{space}, i = {i}", found, [0 * expected] * i + [expected])


@claim("ma:lemma-3", "numeric", 1e-12, wrong="a factor √2 in a_n")
def one_term(scope: Scope) -> Cases:
    """For $n ≥ 1$, $Z_n(x) = a_n P_n(cos ρ(x, U))$ has mean 0 and covariance $P_n(cos ρ)$, and is
    uncorrelated with $Z_{n−1}$. The expectation over $U$ is an exact cubature."""
    for space in cubature.spaces(scope):
        x, u, weights = _on_geodesic(scope, space)
        Z = [
            scope.pick(1, 2**0.5) * space.normaliser(i) * szego(space, i, x, u)
            for i in scope.degrees()
        ]
        for i in scope.degrees(1):
            found = [(Z[i] * weights) @ other.T for other in (Z[i], Z[i - 1], np.ones_like(Z[i]))]
            expected = ZonalSeries.from_unnormalised(space, np.eye(i + 1)[i]).gram(x)
            yield Equal(f"{space}, n = {i}", found, [expected, 0 * expected, 0 * expected])


def _coefficients(scope: Scope, space: Compact) -> Array:
    """Return a matrix B_n for each degree, scaled so that all B_n P_n(1) are of one size."""
    degrees = np.array(scope.degrees())
    return B[degrees % 2] / eval_jacobi(degrees, space.alpha, space.beta, 1.0)[:, None, None]


def _wave_moments(scope: Scope, kernel: Kernel, x: Array, times: list[int] | None) -> Array:
    """For the independent waves of one draw, the products of their values, averaged over the pole.

    That mean is an exact cubature. By sampling, it would hang on the few poles next to a point.
    """
    space, count = kernel.space, 1500
    field = draw(kernel, scope.rng(), times=times, method="waves", waves=count)
    assert isinstance(field, Waves)
    V = field.amplitudes.reshape(-1, *field.amplitudes.shape[-3:])
    u, weights = cubature.about_geodesic(space, 2 * scope.max_degree)
    p = np.array([_zonal(space, i, x, u) for i in scope.degrees()])
    means = np.einsum("ixu,jyu,u->ixjy", p, p, weights, optimize=True)
    found = count * np.einsum("swia,ixjy,twjb->wsxatyb", V, means, V, optimize=True)
    return found.reshape(count, *[len(V) * len(x) * 2] * 2)


def _zonal(space: Compact, degree: int, x: Array, y: Array) -> Array:
    """Return p_n(cos ρ), normalised to 1 at ρ = 0, from SciPy, for every x with every y."""
    return szego(space, degree, x, y) / eval_jacobi(degree, space.alpha, space.beta, 1.0)


@claim("ma:theorem-1", "statistical", wrong="the normalised polynomials in (9)")
def waves(scope: Scope) -> Cases:
    """The field (8), with one pole $U$, has the covariance (9)."""
    for space in cubature.spaces(scope):
        x, given = cubature.geodesic(space, [0, 1]), _coefficients(scope, space)
        series = sum(np.kron(szego(space, i, x, x), given[i]) for i in scope.degrees())
        found = _wave_moments(scope, ZonalSeries.from_unnormalised(space, given), x, None)
        yield Mean(repr(space), found, scope.pick(series, ZonalSeries(space, given).gram(x)))


@claim("ma:theorem-2/expansion", "numeric", 1e-12, wrong="exp(−2z), which is no covariance")
def expansion(scope: Scope) -> Cases:
    """Necessity, on an example: $exp(2 cos ρ)$ is a covariance by Schur's product theorem. Its
    coefficients are not negative, and their series converges to it."""
    rate, last = scope.pick(2, -2), scope.degrees(0, 24)[-1]
    for space in cubature.spaces(scope):
        rows, errors = funk_hecke(space, lambda gaps: np.exp(rate * (1 - gaps[:1])), 0, last)
        yield Below(f"{space}, signs", -errors - rows, 0 * rows, 1)
        taylor = np.cumprod(np.r_[1, rate / np.arange(1.0, 30)])
        exact = np.zeros(30)  # Horner's rule, with z as an operator on coefficients
        for term in taylor[::-1]:
            exact = _times_z(space) @ exact + term * np.eye(30)[0]
        yield Below(f"{space}, coefficients", abs(rows[0] - exact[: last + 1]), errors[0], 1)
        x = space.random(5, scope.rng())
        yield Equal(
            repr(space),
            ZonalSeries(space, exact).gram(x),
            np.exp(rate * np.cos(space.distance(x[:, None], x))),
        )


def _times_z(space: Compact, size: int = 30) -> Array:
    """The matrix of p_n → z p_n, from Szegő's recurrence."""
    a, b, k = space.alpha, space.beta, np.arange(size + 0.0)
    s = 2 * k + a + b
    up = 2 * (k + a + b + 1) * (k + a + 1) / ((s + 1) * (s + 2))
    down = np.r_[0, 2 * k[1:] * (k[1:] + b) / (s[1:] * (s[1:] + 1))]
    return np.diag(1 - up - down) + np.diag(up[:-1], -1) + np.diag(down[1:], 1)


def _projected(space: Compact, covariance: Callable[[Array, Array], Array], last: int) -> Array:
    """The coefficients of p_0, …, p_last in a covariance of that degree, by Lemma 2."""
    z, weights = roots_jacobi(last + 1, space.alpha, space.beta)
    x, u = cubature.geodesic(space, [0]), cubature.geodesic(space, np.arccos(z).tolist())
    p = np.array([_zonal(space, i, x, u)[0] for i in range(last + 1)])
    return np.tensordot(p * weights / (p**2 @ weights)[:, None], covariance(x, u), 1)


def _least_of_each(matrices: Array) -> Array:
    """Return the least eigenvalue over the largest, for each of a stack of matrices."""
    values = np.linalg.eigvalsh(matrices)
    return np.asarray(values[:, 0] / values[:, -1])


@claim("ma:theorem-2/bound", "numeric", 1e-13, wrong="a correlation of 1.001")
def bound(scope: Scope) -> Cases:
    """Both directions: with every $B_n$ positive semidefinite so is a Gram matrix of (10). With a
    correlation of 1.001, the kernel integrates against a wave of each degree to a negative
    variance.
    """
    for space in cubature.spaces(scope):
        count = len(scope.degrees())
        on, past = (
            cubature.signed(ZonalSeries(space, B), np.outer([1.0, rho, 1], np.ones(count)))
            for rho in (scope.pick(1, 1.001), 1.001)
        )
        gram = on.gram(space.random(30, scope.rng()))
        yield Below(repr(space), -least(gram), 0, 1)
        found = _least_of_each(_projected(space, past, count - 1))
        yield Below(f"{space}, past the bound", found, np.full(count, -1e-4), 1)


def _product(scope: Scope, space: Compact, skew: float) -> Callable[[int], Callable[..., Array]]:
    """Return, as a function of the lag, the covariance of Z(t) = ε(t) + (1 + W(t)) Φ ε(t − 1).

    ε and the scalar W are independent and white in time, with the correlation cos^2k(ρ/2).
    """
    power, phi = scope.degrees(0, 16)[-1] // 2, (PHI + PHI.T) / 2 + skew * (PHI - PHI.T) / 2

    def covariance(lag: int, x: Array, y: Array) -> Array:
        k = (np.cos(space.distance(x, y) / 2) ** (2 * power))[..., None, None]
        return k * {0: np.eye(2) + (1 + k) * (phi @ phi.T), 1: phi, -1: phi.T}.get(lag, 0 * phi)

    return lambda lag: partial(covariance, lag)


def _in_time(scope: Scope, space: Compact, by_lag: Callable[[int], Callable[..., Array]]) -> Cases:
    """Yield cases that a covariance in space and time is a series with valid coefficients.

    The coefficients must be symmetric matrices, and positive semidefinite over four times.
    """
    last, (x, y) = scope.degrees(0, 16)[-1], space.random(2, scope.rng())[:, None]
    found = np.array([_projected(space, by_lag(lag), last) for lag in range(4)])
    yield Equal(f"{space}, symmetry", found, found.mT)
    series = np.tensordot([_zonal(space, i, x, y)[0, 0] for i in range(last + 1)], found[1], 1)
    yield Equal(f"{space}, the series", series, by_lag(1)(x, y)[0], abs(found[1]).sum())
    matrices = np.block([[found[abs(s - t)] for s in range(4)] for t in range(4)])
    yield Below(f"{space}, in time", -np.linalg.eigvalsh(matrices).min(), 0, 1)


@claim("ma:theorem-3", "numeric", 1e-12, wrong="C(ρ; t) itself for its even part")
def symmetric_part(scope: Scope) -> Cases:
    """On a moving average with a random weight, which is not given as a series: the even part in
    $t$ is a series (11) whose $B_n(t)$ are symmetric, and are covariance functions at four times.
    """
    for space in cubature.spaces(scope):
        C, back = _product(scope, space, 1), scope.pick(-1, 1)

        def even(t: int, C: Any = C, back: int = back) -> Callable[..., Array]:
            return lambda x, y: (C(t)(x, y) + C(back * t)(x, y)) / 2

        yield from _in_time(scope, space, even)


@claim("ma:corollary-1", "numeric", 1e-12, wrong="a field that is not even in t")
def symmetric(scope: Scope) -> Cases:
    """On such a field that is even in $t$: $C(ρ; t)$ is itself a series of that kind."""
    for space in cubature.spaces(scope):
        yield from _in_time(scope, space, _product(scope, space, scope.pick(0, 1)))


def _moving(rho: float, variances: Array, lag: int) -> Array:
    """Return the covariances at a lag of processes that have the correlation ρ at lag 1 alone."""
    return variances * {0: 1, 1: rho}.get(abs(lag), 0)


@claim("ma:theorem-4", "numeric", 1e-13, wrong="a lag-1 correlation 0.1% higher")
def in_time(scope: Scope) -> Cases:
    """Both directions. Three times allow a lag-1 correlation of $1/√2$ and none at lag 2. With that
    a Gram matrix of (12) is positive semidefinite; 0.1% past it, each degree has a negative
    variance.
    """
    for space in cubature.spaces(scope):
        ones, x = np.ones(len(scope.degrees())), space.random(12, scope.rng())
        points = np.repeat(x, 3, axis=0), np.tile(np.arange(3), len(x))
        # The constructor would refuse the coefficients, so they go in as a difference.
        lagged, white = (
            covariance_of(SpaceTimeSeries(space, partial(_moving, k, ones))) for k in (0.5, 0)
        )
        on, past = (
            cubature.Unchecked(combine([(2 * rho, lagged), (1 - 2 * rho, white)]))
            for rho in np.array([scope.pick(1, 1.001), 1.001]) / 2**0.5
        )
        yield Below(repr(space), -least(on.gram(points)), 0, 1)

        def three(x: Array, u: Array, kernel: Kernel = past) -> Array:
            return kernel((x, np.arange(3)[:, None]), (u[:, None, None], np.arange(3)))

        found = _least_of_each(_projected(space, three, len(ones) - 1))
        yield Below(f"{space}, past the bound", found, -1e-4 * ones, 1)
        kernel = Autoregression(ZonalSeries(space, B[np.array(scope.degrees()) % 2]), PHI)
        yield Below(f"{space}, a B_n(t) that is not symmetric", -least(kernel.gram(points)), 0, 1)


@claim("ma:theorem-5/covariance", "statistical", wrong="the lag t₂ − t₁")
def waves_in_time(scope: Scope) -> Cases:
    """The field (13) has the covariance (12), at the lag $t_1 − t_2$."""
    for space in cubature.spaces(scope):
        series = ZonalSeries(space, B[np.array(scope.degrees()) % 2])
        x = cubature.geodesic(space, [0, 1])
        kernel = Autoregression(series, PHI)
        expected = kernel.gram((np.tile(x, (2, 1)), scope.pick(1, -1) * np.array([0, 0, 1, 1])))
        yield Mean(repr(space), _wave_moments(scope, kernel, x, [0, 1]), expected)


@claim("ma:theorem-5/recovery", "numeric", 1e-12, wrong="no factor 1 / P_n(1)")
def recovery(scope: Scope) -> Cases:
    """$V_n(t)$ is $a_n² / (ω_d P_n(1))$ times $∫ Z(x; t) P_n(cos ρ(x, U)) d x$, and is what
    `wave_amplitudes` finds."""
    for space in cubature.spaces(scope):
        last, pole = scope.degrees(0, 16)[-1], cubature.geodesic(space, [0])
        kernel = Autoregression(ZonalSeries(space, B[np.arange(last + 1) % 2]), PHI)
        drawn = draw(kernel, scope.rng(), times=[0, 1], method="waves", waves=1)
        field = rebuilt(drawn, _poles=pole[None])
        z, weights = roots_jacobi(last + 1, space.alpha, space.beta)
        u, expected = cubature.geodesic(space, np.arccos(z).tolist()), field.amplitudes[:, 0]
        Z = field((u, np.array([[0], [1]])))
        found = wave_amplitudes(space, field.poles, u, Z, last)
        yield Equal(f"{space}, least squares", found, expected)
        at_one = np.array([szego(space, i, pole, pole)[0] for i in range(last + 1)])
        duals = [space.normaliser(i) ** 2 * szego(space, i, pole, u)[0] for i in range(last + 1)]
        V = (np.array(duals) * weights / weights.sum() / scope.pick(at_one, 1)) @ Z
        yield Equal(f"{space}, the integral", V * at_one, expected)
