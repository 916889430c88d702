"""Claims of Ma and Malyarenko (2020). Those that are not symbolic run on all five families."""

from functools import partial

import numpy as np
import sympy as sp
from scipy.special import eval_jacobi

from .. import Autoregression, Diffusion, SpaceTimeSeries, ZonalSeries, draw, wave_amplitudes
from .._checks import Array
from ..fields._waves import Waves
from ..kernels._base import Derived, Kernel
from ..kernels._layouts import Scalar
from ..kernels._series import sum_series
from ..kernels._spectrum import funk_hecke
from ..spaces._compact import Compact
from ..spaces._space import Points
from ..symbolic import Constants, omega
from ..symbolic import _jacobi as jacobi
from ..symbolic import _spaces as spaces
from ..symbolic._jacobi import alpha, beta
from . import _cubature as cubature
from ._claim import Below, Cases, Equal, Mean, Scope, claim
from ._cubature import FAMILIES, least

n = sp.Symbol("n", integer=True, positive=True)
B = np.array([[[2, 1], [1, 1]], [[1, -0.5], [-0.5, 3.0]]])
PHI = np.array([[0.5, 0.4], [-0.3, 0.1]])


def szego(space: Compact, degree: int, x: Array, y: Array) -> Array:
    """P_n^(α,β)(cos ρ), from SciPy, for every x with every y."""
    return eval_jacobi(degree, space.alpha, space.beta, np.cos(space.distance(x[:, None], y)))


def _gamma_ratio(left: sp.Expr, right: sp.Expr) -> sp.Expr:
    """left / right, after Legendre's duplication formula has halved every even argument."""

    def halve(a: sp.Expr) -> sp.Expr:
        if not a.free_symbols or any(sp.expand(a).coeff(s) % 2 for s in a.free_symbols):
            return sp.gamma(a)
        return 2 ** (a - 1) * halve(a / 2) * halve((a + 1) / 2) / sp.sqrt(sp.pi)

    ratio = (left / right).rewrite(sp.gamma).replace(sp.gamma, halve)
    return sp.simplify(sp.expand_func(ratio.replace(sp.gamma, lambda a: sp.gamma(sp.expand(a)))))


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
        yield Equal(
            family, [space.alpha, space.beta, _gamma_ratio(space.weinstein, integer)], [a, b, 1]
        )


@claim("ma:table-2/geometry", "statistical", wrong="α and β exchanged")
def geometry(scope: Scope) -> Cases:
    """The distance between uniform points has the law (15), in its first four moments."""
    for space in FAMILIES:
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
    yield Equal("(4)", _gamma_ratio(spaces.volume(alpha, beta), printed), 1)
    yield Equal("(14)", _gamma_ratio(Constants("S", n).volume, omega(n)), 1)


@claim("ma:lemma-2/constants", "symbolic", wrong="α for β in a_n")
def constants(scope: Scope) -> Cases:
    """The derived norm of $p_n$ gives the printed $dim H_n$, and $a_n² = dim H_n / P_n(1)$ is
    (6).
    """
    G, total, b = sp.gamma, alpha + beta, scope.pick(beta, alpha)
    square = G(b + 1) * (2 * n + total + 1) * G(n + total + 1) / (G(total + 2) * G(n + b + 1))
    at_one = G(n + alpha + 1) / (G(n + 1) * G(alpha + 1))
    yield Equal("(3)", spaces.at_one(n, alpha), at_one)
    yield Equal("(6)", sp.gammasimp(jacobi.norm(n, alpha, beta) * square * at_one), 1)


def _on_geodesic(scope: Scope, space: Compact) -> tuple[Array, Array, Array]:
    """Three points, and a rule for products of two of their zonal functions."""
    x = cubature.geodesic(space, [0, scope.rng().uniform(0, np.pi), np.pi])
    return x, *cubature.about_geodesic(space, 2 * scope.max_degree)


@claim("ma:lemma-2/orthogonality", "numeric", 1e-12, wrong="a_i for a_i²")
def orthogonality(scope: Scope) -> Cases:
    """$∫ P_i(cos ρ(x_1, x)) P_j(cos ρ(x_2, x)) d x = δ_{ij} ω_d P_i(cos ρ(x_1, x_2)) / a_i²$."""
    for space in FAMILIES:
        x, u, weights = _on_geodesic(scope, space)
        distances = space.distance(x[:, None], u)
        P = [
            space.zonal(i, distances) * eval_jacobi(i, *space._indices, 1.0)
            for i in scope.degrees()
        ]
        for i in scope.degrees():
            expected = szego(space, i, x, x) / space.normaliser(i) ** scope.pick(2, 1)
            found = [(P[i] * weights) @ P[j].T for j in range(i + 1)]
            yield Equal(f"{space}, i = {i}", found, [0 * expected] * i + [expected])


@claim("ma:lemma-3", "numeric", 1e-12, wrong="a factor √2 in a_n")
def one_term(scope: Scope) -> Cases:
    """For $n ≥ 1$, $Z_n(x) = a_n P_n(cos ρ(x, U))$ has mean 0 and covariance $P_n(cos ρ)$, and is
    uncorrelated with $Z_{n−1}$. The expectation over $U$ is an exact cubature."""
    for space in FAMILIES:
        x, u, weights = _on_geodesic(scope, space)
        Z = [
            scope.pick(1, 2**0.5) * space.normaliser(i) * szego(space, i, x, u)
            for i in scope.degrees()
        ]
        for i in scope.degrees(1):
            found = [(Z[i] * weights) @ other.T for other in (Z[i], Z[i - 1], np.ones_like(Z[i]))]
            expected = ZonalSeries.from_unnormalised(space, np.eye(i + 1)[i]).gram(x)
            yield Equal(f"{space}, n = {i}", found, [expected, 0 * expected, 0 * expected])


def single_waves(scope: Scope, kernel: Kernel, x: Array, times: list[int] | None = None) -> Array:
    """The independent waves of one draw, each at full size: (waves, [times,] points, m)."""
    field, count = draw(kernel, scope.rng(), times=times, method="waves", waves=20_000), 20_000
    assert isinstance(field, Waves)
    distances = kernel.space.distance(field.poles[:, None], x)
    zonal = np.array([kernel.space.zonal(i, distances) for i in range(field.amplitudes.shape[-2])])
    return np.sqrt(count) * np.einsum("lwn,...wlm->w...nm", zonal, field.amplitudes)


@claim("ma:theorem-1", "statistical", wrong="the normalised polynomials in (9)")
def waves(scope: Scope) -> Cases:
    """The field (8), with one pole $U$, has mean 0 and the covariance (9)."""
    for space in FAMILIES:
        x, kernel = cubature.geodesic(space, [0, 1]), ZonalSeries.from_unnormalised(space, B)
        Z, series = (
            single_waves(scope, kernel, x),
            sum(np.kron(szego(space, i, x, x), B[i]) for i in (0, 1)),
        )
        yield Mean(f"{space}, mean", Z, np.zeros((2, 2)))
        yield Mean(
            repr(space), cubature.products(Z), scope.pick(series, ZonalSeries(space, B).gram(x))
        )


@claim("ma:theorem-2/expansion", "numeric", 1e-12, wrong="exp(−2z), which is no covariance")
def expansion(scope: Scope) -> Cases:
    """Necessity, on an example: $exp(2 cos ρ)$ is a covariance by Schur's product theorem. Its
    coefficients are not negative, and their series converges to it."""
    rate = scope.pick(2, -2)
    for space in FAMILIES:
        rows, errors = funk_hecke(Scalar(space), lambda gaps: np.exp(rate * (1 - gaps[:1])), 0, 6)
        yield Below(f"{space}, signs", errors - rows, 0 * rows, 1)
        taylor = np.cumprod(np.r_[1, rate / np.arange(1.0, 30)])
        exact = np.zeros(30)  # Horner's rule, with z as an operator on coefficients
        for term in taylor[::-1]:
            exact = _times_z(space) @ exact + term * np.eye(30)[0]
        yield Below(f"{space}, coefficients", abs(rows[0] - exact[:7]), errors[0], 1)
        x = space.random(5, scope.rng())
        yield Equal(
            repr(space),
            ZonalSeries(space, exact).gram(x),
            np.exp(rate * np.cos(space.distance(x[:, None], x))),
        )


def _times_z(space: Compact, size: int = 30) -> Array:
    """The matrix of p_n → z p_n, from Szegő's recurrence."""
    (a, b), k = space._indices, np.arange(size + 0.0)
    s = 2 * k + a + b
    up = 2 * (k + a + b + 1) * (k + a + 1) / ((s + 1) * (s + 2))
    down = np.r_[0, 2 * k[1:] * (k[1:] + b) / (s[1:] * (s[1:] + 1))]
    return np.diag(1 - up - down) + np.diag(up[:-1], -1) + np.diag(down[1:], 1)


def _points(scope: Scope, space: Compact) -> Array:
    """More than it takes to tell the harmonics of degrees 0 and 1 apart."""
    return space.random(2 * space.multiplicity(1) + 10, scope.rng())


@claim("ma:theorem-2/bound", "numeric", 1e-13, wrong="a correlation of 1.001 in B_1")
def bound(scope: Scope) -> Cases:
    """Both directions, for degree 1: with $B_n$ positive semidefinite so is a Gram matrix of (10),
    and with a correlation of 1.001 in $B_1$ it has a negative eigenvalue."""
    for space in FAMILIES:
        layout, x = ZonalSeries(space, B)._layout, _points(scope, space)

        def kernel(rho: float, layout: Scalar = layout) -> Kernel:  # type: ignore[assignment]
            return Derived(
                layout,
                lambda _: partial(sum_series, layout, np.array([[2, 1], [1, rho], [1, 1.0]])),
            )

        yield Below(repr(space), -least(kernel(scope.pick(1, 1.001)).gram(x)), 0, 1)
        yield Below(f"{space}, past the bound", least(kernel(1.001).gram(x)), -1e-7, 1)


def _by_degree(kernel: Kernel, lag: float) -> Array:
    """The coefficients of p_0 and p_1 in C(ρ; lag), by Lemma 2."""
    space = kernel.space
    (u, weights), x = cubature.about_geodesic(space, 2), cubature.geodesic(space, [0])
    duals = [space.multiplicity(i) * weights * space.zonal(i, space.distance(x, u)) for i in (0, 1)]
    return np.tensordot(duals, kernel((x, lag), (u, 0)), 1)


@claim("ma:theorem-3", "numeric", 1e-13, wrong="C(ρ; −t) = C(ρ; t)")
def symmetric_part(scope: Scope) -> Cases:
    """On a vector autoregression: $C(ρ; −t) = C(ρ; t)ᵀ$, and the even part in $t$ is a series (11)
    whose $B_n(t)$ are symmetric, and are covariance functions at four times."""
    for space in FAMILIES:
        kernel, (x, y) = Autoregression(ZonalSeries(space, B), PHI), space.random(2, scope.rng())
        ahead, behind = kernel((x, 1), (y, 0)), kernel((x, 0), (y, 1))
        yield Equal(f"{space}, transpose", behind, scope.pick(ahead.T, ahead))
        even = np.array([(_by_degree(kernel, t) + _by_degree(kernel, -t)) / 2 for t in range(4)])
        yield Equal(f"{space}, symmetry", even, even.mT)
        yield Equal(
            f"{space}, (11)",
            even[1, 0] + even[1, 1] * space.zonal(1, space.distance(x, y)),
            (ahead + behind) / 2,
        )
        for i in (0, 1):
            matrix = np.block([[even[abs(s - t), i] for s in range(4)] for t in range(4)])
            yield Below(f"{space}, degree {i}", -least(matrix), 0, 1)


@claim("ma:corollary-1", "numeric", 1e-13, wrong="a field with a delay")
def symmetric(scope: Scope) -> Cases:
    """On a diffusion, which is even in $t$: $C(ρ; t)$ is itself a series with symmetric
    $B_n(t)$.
    """
    for space in FAMILIES:
        kernel = Diffusion(ZonalSeries(space, B), delays=[0, scope.pick(0, 0.5)])
        found, (x, y) = _by_degree(kernel, 0.7), space.random(2, scope.rng())
        yield Equal(f"{space}, symmetry", found, found.mT)
        yield Equal(
            repr(space),
            found[0] + found[1] * space.zonal(1, space.distance(x, y)),
            kernel((x, 0), (y, 0.7)),
        )


@claim("ma:theorem-4", "numeric", 1e-13, wrong="a lag-1 correlation 0.1% higher")
def in_time(scope: Scope) -> Cases:
    """Both directions, for degree 1. Three times allow a lag-1 correlation of $1/√2$ and none at
    lag 2. With that a Gram matrix of (12) is positive semidefinite; 0.1% past it, it is not."""
    for space in FAMILIES:
        x = _points(scope, space)
        points = np.repeat(x, 3, axis=0), np.tile(np.arange(3), len(x))

        def gram(rho: float, space: Compact = space, points: Points = points) -> Array:
            # The constructor would refuse these coefficients, so they go in as a difference.
            lagged = SpaceTimeSeries(space, lambda t: [1, (t == 0) + (abs(t) == 1) / 2])
            white = SpaceTimeSeries(space, lambda t: [1, 1.0 * (t == 0)])
            return 2 * rho * lagged.gram(points) + (1 - 2 * rho) * white.gram(points)

        yield Below(repr(space), -least(gram(scope.pick(1, 1.001) / 2**0.5)), 0, 1)
        yield Below(f"{space}, past the bound", least(gram(1.001 / 2**0.5)), -1e-7, 1)
        kernel = Autoregression(ZonalSeries(space, B), PHI)
        yield Below(f"{space}, a B_n(t) that is not symmetric", -least(kernel.gram(points)), 0, 1)


@claim("ma:theorem-5/covariance", "statistical", wrong="the lag t₂ − t₁")
def waves_in_time(scope: Scope) -> Cases:
    """The field (13) has the covariance (12), at the lag $t_1 − t_2$."""
    for space in FAMILIES:
        kernel, x = Autoregression(ZonalSeries(space, B), PHI), cubature.geodesic(space, [0, 1])
        expected = kernel.gram((np.tile(x, (2, 1)), scope.pick(1, -1) * np.array([0, 0, 1, 1])))
        yield Mean(repr(space), cubature.products(single_waves(scope, kernel, x, [0, 1])), expected)


@claim("ma:theorem-5/recovery", "numeric", 1e-12, wrong="no factor 1 / P_n(1)")
def recovery(scope: Scope) -> Cases:
    """$V_n(t)$ is $a_n² / (ω_d P_n(1))$ times $∫ Z(x; t) P_n(cos ρ(x, U)) d x$, and is what
    `wave_amplitudes` finds."""
    for space in FAMILIES:
        kernel, pole = Autoregression(ZonalSeries(space, B), PHI), cubature.geodesic(space, [0])
        drawn = draw(kernel, scope.rng(), times=[0, 1], method="waves", waves=1)
        field, (u, weights) = drawn._replace(_poles=pole[None]), cubature.about_geodesic(space, 2)
        Z = field((u, np.array([[0], [1]])))
        yield Equal(
            f"{space}, least squares", wave_amplitudes(space, pole, u, Z, 1), field.amplitudes[:, 0]
        )
        for i in (0, 1):
            at_one = szego(space, i, pole, pole)[0, 0]
            V = (
                space.normaliser(i) ** 2
                / scope.pick(at_one, 1)
                * (weights * szego(space, i, pole, u)[0])
                @ Z
            )
            yield Equal(f"{space}, n = {i}", V * at_one, field.amplitudes[:, 0, i])
