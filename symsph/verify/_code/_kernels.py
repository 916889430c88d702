"""Claims that every public kernel and quantity is what its definition says, by another route."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import mpmath
import numpy as np
from scipy import integrate, special, stats

from ... import (
    Autoregression,
    BivariateMatern,
    Diffusion,
    EuclideanField,
    FullTangentMatern,
    GaussianProcess,
    HelicalField,
    HodgeHeat,
    HodgeMatern,
    MovingAverage,
    SpaceTimeSeries,
    SpectralHeat,
    SpectralMatern,
    Sphere,
    TangentMatern,
    TangentSeries,
    ZonalSeries,
    euclidean,
    harmonics,
)
from ..._kernel_numerics._helmholtz import QUANTITIES, quantity
from ..._support._checks import Array
from ...kernels._base import Kernel, covariance_of, family_of
from ...spaces._spacetime import split_times
from .._claim import Below, Cases, Equal, Scope, claim
from .._papers._fan import legendre_coefficients
from .._papers._ma import PHI, B, szego
from .._references._cubature import FAMILIES

S2 = Sphere(2)
_ROWS = np.array([[0, 1, 0.3, 0.5], [0, 0.5, 0.8, 0.2], [0, 0.4, -0.3, 0.1]])


def _full_model() -> FullTangentMatern:
    """Return a full Tangent Matérn Model. Building it compiles code, so an import must not."""
    return FullTangentMatern(1.5, 0.5, -0.2, 1.4, 2.5, 2.6, 1.5, 3.0, 2.5)


def series(d: int) -> TangentSeries:
    """A flow of degree 3 with all the parts that S^d allows."""
    return TangentSeries(Sphere(d), _ROWS[0], _ROWS[1] + (d == 1), _ROWS[2] * (d in (2, 3)))


def by_bessel(r: Array, nu: float, a: float, order: int = 0) -> Array:
    """Return the Matérn correlation at the chords r, or a derivative in z, from SciPy's K_ν."""
    factor = 2 ** (1 - nu) / special.gamma(nu) * a ** (2 * order)
    return np.asarray(factor * (a * r) ** (nu - order) * special.kv(nu - order, a * r))


@claim("kernels:matern", "numeric", 1e-12, wrong="ν₁₂ for ν₁")
def matern(scope: Scope) -> Cases:
    """`BivariateMatern` and `FullTangentMatern` are Fan et al.'s models, with SciPy's $K_ν$."""
    x, y = S2.random(80, scope.rng()).reshape(2, -1, 3)
    r, nu1 = np.linalg.norm(x - y, axis=1), scope.pick(0.6, 1.3)
    across = -0.3 * 3 * by_bessel(r, 1.3, 4)
    expected = [[4 * by_bessel(r, nu1, 4), across], [across, 2.25 * by_bessel(r, 2, 4)]]
    yield Equal("bivariate", BivariateMatern(2, 1.5, -0.3, 0.6, 2, 4)(x, y), np.transpose(expected))
    sides = [
        [np.eye(3) - s[:, None] * s[..., None], np.cross(np.eye(3), s[:, None])] for s in (x, y)
    ]
    shapes = {(0, 0): (2.25, 1.4, 1.5), (1, 1): (0.25, 2.5, 3.0)}
    total = np.zeros((len(x), 3, 3))
    for i, j in np.ndindex(2, 2):
        size, nu, a = shapes.get((i, j), (-0.15, 2.6, 2.5))
        dk, ddk = (size * by_bessel(r, nu, a, order)[:, None, None] for order in (1, 2))
        total += sides[0][i] @ (dk * np.eye(3) + ddk * y[..., None] * x[:, None]) @ sides[1][j].mT
    yield Equal("full", _full_model()(x, y), total)


def _eigenfields(x: Array, d: int) -> Iterator[tuple[Array, dict[str, Array]]]:
    """Yield the linear model of each degree of `series(d)`, at the points x.

    A model is the covariance matrix of the degree's coefficients, and for each quantity the matrix
    (values, coefficients) that takes those to its values.
    """
    sphere = Sphere(d)
    for l in range(1, 4):
        (a, b, c), S = _ROWS[:, l], harmonics(sphere, l, x)
        kinds = ["gradient", *(["plus", "minus"] if d == 3 else ["divergence_free"])]
        flows = [
            np.einsum("nak,nmk->nam", sphere.frame(x), harmonics(sphere, l, x, k)) for k in kinds
        ]
        flows = [flow.reshape(d * len(x), -1) for flow in flows]
        shares = [a, *([b + c, b - c] if d == 3 else [(d - 1) * b])]
        counts = [flow.shape[1] for flow in flows]
        covariance = np.diag(np.repeat(np.divide(shares, counts), counts))
        if d == 2:
            covariance = np.kron([[a, c], [c, b]], np.eye(2 * l + 1)) / (2 * l + 1)
        field, first = np.hstack(flows), np.arange(sum(counts)) < counts[0]
        chi = np.pad(S, [(0, 0), (0, sum(counts[1:]))])
        parts = {"field": field, "curl_free": field * first, "divergence_free": field * ~first}
        parts |= {"potential": chi, "divergence": -l * (l + d - 1) * chi}
        if d == 2:
            psi = np.hstack([0 * S, S])
            parts |= {"streamfunction": psi, "vorticity": -l * (l + 1) * psi}
        yield sphere.volume * covariance, parts


@claim("kernels:quantities", "numeric", 1e-11, wrong="the opposite sign of the Laplacian")
def quantities(scope: Scope) -> Cases:
    """The prediction of each quantity, with its covariance, is that of the linear model whose
    unknowns are the coefficients of Lu's expansion.
    """
    for d in scope.dims(2, 4):
        rng = scope.rng()
        x, y = Sphere(d).random(5, rng), rng.standard_normal((4, d))
        x[0] = x[1]  # one place is both observed and predicted
        degrees = list(zip(_eigenfields(x[:2], d), _eigenfields(x[1:], d), strict=True))
        noise = 0.25 * np.eye(4 * d)
        observed = sum(p["field"] @ K @ p["field"].T for _, (K, p) in degrees) + noise
        units = {"potential": 2, "streamfunction": 2, "divergence": 0.5, "vorticity": 0.5}
        posterior = GaussianProcess(series(d), 0.5).condition(x[1:], y)
        for name in degrees[0][0][1]:
            unit = units.get(name, 1)
            cross: Any = unit * sum(p[name] @ K @ o["field"].T for (K, p), (_, o) in degrees)
            prior: Any = unit**2 * sum(p[name] @ K @ p[name].T for (K, p), _ in degrees)
            cross *= scope.pick(1, -1) if name == "divergence" else 1
            found = posterior.predict(x[:2], name, covariance=True, radius=2)
            yield Equal(
                f"{name}, d = {d}", found.mean.ravel(), cross @ np.linalg.solve(observed, y.ravel())
            )
            yield Equal(
                f"{name}, d = {d}, covariance",
                found.covariance,
                prior - cross @ np.linalg.solve(observed, cross.T),
                abs(prior).max(),
            )


@claim("kernels:potentials", "numeric", 1e-12, wrong="the opposite sign of ρ")
def potentials(scope: Scope) -> Cases:
    """The quantities of other kernels come from the right potentials: a Tangent Matérn Model's have
    four derivatives as SciPy's $K_ν$ gives them, and an autoregression's are a multiple of its
    innovations'.
    """
    r = np.append(np.linspace(0.3, 0.31, 10), scope.rng().uniform(0.01, 2, 5))
    model: Any = covariance_of(TangentMatern(1, 0.5, -0.2, 2.5, 4.5, 3))
    found = model.potentials(np.array([r**2, 4 - r**2]) / 2, 4)
    shapes = [(1, 2.5), (0.25, 4.5), (scope.pick(-0.1, 0.1), 3.5)]
    for order, (size, nu) in ((order, shape) for order in range(5) for shape in shapes):
        derivative = found[order, shapes.index((size, nu))]
        yield Equal(
            f"order {order}, ν = {nu}",
            derivative / by_bessel(r, nu, 3, order),
            np.full(len(r), size),
        )
    x = S2.random(3, scope.rng())
    for name in QUANTITIES:
        kernels = Autoregression(series(2), 0.6), series(2)
        later, still = (quantity(covariance_of(k), name).prior for k in kernels)
        across = later.gram(*(np.hstack([x, split_times([t] * len(x))]) for t in (1, 0)))
        yield Equal(f"{name}, in time", across, still.gram(x) * 0.6 / 0.64)


def _fitted() -> list[Kernel]:
    """Return an example of each class of kernel that has parameters to fit."""
    pair = SpectralMatern(FAMILIES[2], [1, 2], [1.5, 2.5], [2, 3], [[1, 0.4], [0.4, 1]], degree=6)
    return [
        TangentMatern(1.5, 0.5, -0.4, 1.3, 9.0, 3),
        _full_model(),
        BivariateMatern(2, 1.5, -0.3, 0.6, 2, 4),
        pair,
        SpectralMatern(S2, 1.5, 2.5, 2, tolerance=1e-3),
        SpectralHeat(S2, [1, 2], 1.7, 0.3, tolerance=1e-3),
        HodgeMatern(S2, 1.5, 2, 0.4, 1.5, 2.5, 2, degree=6),
        HodgeHeat(Sphere(3), 1.5, 2, 0.4, 2, degree=6),
        Autoregression(pair, PHI),
        MovingAverage(HodgeHeat(S2, 1.5, 2, 0.4, 2, degree=4), 0.4),
        Diffusion(pair, 0.7, 0.3, [0.1, 0.35]),
        2 * HodgeHeat(S2, 1.5, 2, 0.4, 2, degree=4) + 3 * series(2),
    ]


@claim("kernels:gradients", "numeric", 1e-7, wrong="three times the gradient")
def gradients(scope: Scope) -> Cases:
    """A kernel's derivative in each parameter is that of its differences, at $x = y$ too."""
    for kernel in _fitted():
        x: Any = kernel.space.random(4, scope.rng())
        x = (x, np.arange(4) // 2 + np.arange(4) % 2) if hasattr(kernel, "kernel") else x
        family, size = family_of(kernel), abs(kernel.gram(x)).max()
        checked = covariance_of(kernel).layout.geometry.points("x", x)
        for name, value in family.values.items():
            up, down = (family.at({name: value + h}).gram(x) for h in (1e-5, -1e-5))
            found = scope.pick(1, 3) * family.derivative(name).gram(checked)
            yield Equal(f"{type(kernel).__name__}, {name}", found, (up - down) / 2e-5, size)


def _shares(space: Any, density: Callable[[Array], Array], count: int) -> Array:
    """Each degree's share of the variance, from the printed multiplicities."""
    a, b, l = space.alpha, space.beta, np.arange(float(count))
    counts = (2 * l + a + b + 1) * special.poch(l + 1, a) * special.poch(l + b + 1, a)
    shares = counts * density(l * (l + a + b + 1))
    return np.asarray(shares / shares.sum())


def _power_law(a: float, power: float, eigenvalues: Array) -> Array:
    """Return the Matérn spectral density (a² + λ)^−power at the eigenvalues λ."""
    return (a**2 + eigenvalues) ** -power


@claim("kernels:spectral", "numeric", 1e-9, wrong="the exponent −ν")
def spectral(scope: Scope) -> Cases:
    """`SpectralMatern` and `SpectralHeat` give an eigenfunction the variance that they state, and
    leave out the share that they state.
    """
    for space in FAMILIES:
        x = space.random(3, scope.rng())
        matern = [
            _shares(space, partial(_power_law, a, nu + space.dim / 2 * scope.pick(1, 0)), 200_000)
            for nu, a in [(1.5, 2), (2.5, 3)]
        ]
        roots = np.sqrt([s[:7] / s[:7].sum() for s in matern]).T * [1, 2]
        kernel = SpectralMatern(space, [1, 2], [1.5, 2.5], [2, 3], -0.4, degree=6)
        expected = sum(
            np.kron(
                szego(space, l, x, x) / szego(space, l, x[:1], x[:1]),
                np.outer(root, root) * [[1, -0.4], [-0.4, 1]],
            )
            for l, root in enumerate(roots)
        )
        yield Equal(f"{space}, two fields", kernel.gram(x), expected)
        yield Equal(f"{space}, omitted", kernel.omitted, max(s[7:].sum() for s in matern))
        heat = _shares(space, lambda e: np.exp(-e / 18), 200)
        for cut, shares in [
            (SpectralMatern(space, 2, 1.5, 2, tolerance=0.01), matern[0]),
            (SpectralHeat(space, 2, 3, tolerance=0.01), heat),
        ]:
            kept = np.diff(np.minimum(np.cumsum(shares), 0.99), prepend=0) / 0.99
            yield Equal(repr(cut), cut.by_degree(), 4 * kept[kept > 0])
    # A rough field keeps much of its variance beyond any degree that can be summed.
    rough = SpectralMatern(Sphere(3), 1, 0.25, 1, degree=5)
    total = float(mpmath.zeta(1.5))  # Σ (l + 1)² (1 + l (l + 2))^(−7/4)
    yield Equal("the tail", rough.omitted, 1 - (np.arange(1, 7) ** -1.5).sum() / total)


@claim("kernels:hodge", "numeric", 1e-13, wrong="the opposite sign of ρ")
def hodge(scope: Scope) -> Cases:
    """Each part of `HodgeMatern` has its own variance and smoothness, and $ρ$ is a share of the
    bound.
    """
    for d in (2, 3):
        a, b, c = HodgeMatern(Sphere(d), 1.5, 2, 0.4, 1.5, 2.5, 2, degree=6).by_degree()
        l = np.arange(7)
        variances = [a @ (l * (l + d - 1)) / d, b @ (l * (l + d - 1)) * (d - 1) / d]
        yield Equal(f"d = {d}, variances", variances, [2.25, 4])
        yield Equal(f"d = {d}, c", c, scope.pick(0.4, -0.4) * (np.sqrt(a * b) if d == 2 else b))
        other = HodgeMatern(Sphere(d), 1.5, 2, 0.4, 2.5, 2.5, 2, degree=6).by_degree()
        ratios = a[1:] / other[0, 1:] / (4 + l * (l + d - 1))[1:]
        yield Equal(f"d = {d}, smoothness", [*ratios / ratios[0], *b], [*np.ones(6), *other[1]])


def _fading(rows: Array, lag: float) -> Array:
    """Return coefficients that halve with each unit of the lag."""
    return np.asarray(rows * 0.5 ** abs(lag))


@claim("kernels:forms", "numeric", 1e-12, wrong="C_l for B_l")
def forms(scope: Scope) -> Cases:
    """A series may be given, and read back, in each of its forms. Sums, multiples and `spectrum`
    are what they say, and so is a flow whose coefficients are functions of the lag.
    """
    for space in FAMILIES:
        x, given = space.random(3, scope.rng()), B[[0, 1, 1]]
        counts = np.array([space.multiplicity(l) for l in range(3)])[:, None, None]
        kernel = ZonalSeries.from_power_spectrum(space, given / scope.pick(counts, 1))
        expected = sum(np.kron(szego(space, l, x, x), given[l]) for l in range(3))
        yield Equal(repr(space), kernel.gram(x), expected)
        yield Equal(
            f"{space}, read back",
            [kernel.unnormalised, kernel.power_spectrum * counts],
            [given] * 2,
        )
    for d in scope.dims(1, 4):
        x, one, other = Sphere(d).random(3, scope.rng()), series(d), HodgeHeat(Sphere(d), degree=2)
        both, expected = 2 * (one + 1.5 * other), 2 * one.gram(x) + 3 * other.gram(x)
        yield Equal(f"a sum, d = {d}", [both.gram(x), both.spectrum(5).gram(x)], [expected] * 2)
        fading = SpaceTimeSeries(Sphere(d), partial(_fading, one.by_degree()), tangent=True)
        found = fading.gram((np.tile(x, (2, 1)), np.repeat([0, 2], 3)))
        yield Equal(f"in time, d = {d}", found, np.kron([[1, 0.25], [0.25, 1]], one.gram(x)))
    found = (
        BivariateMatern(2, 1.5, -0.3, 1.5, 2.5, 4)
        .spectrum(20)
        .by_degree()[:, [0, 0, 1], [0, 1, 1]]
        .T
    )
    rows = [
        size * legendre_coefficients(nu, 4, 21) for size, nu in [(4, 1.5), (-0.9, 2), (2.25, 2.5)]
    ]
    yield Equal("the spectrum of two Matérn fields", found, rows)
    for model in (BivariateMatern(2, 1.5, -0.3, 1.5, 2.5, 4), TangentMatern(1, 2, 0.3, 2.5, 3, 4)):
        cut, pole = model.spectrum(tolerance=1e-3), [0, 0, 1]
        shorter = cut.spectrum((covariance_of(cut).degree or 0) - 1)
        left = [
            1 - (k.gram(pole).diagonal() / model.gram(pole).diagonal()).min()
            for k in (cut, shorter)
        ]
        yield Below(f"{model}, where it is cut", [left[0], 1e-3], [1e-3, left[1]])


@claim("kernels:matrices", "numeric", 1e-12, wrong="the frames exchanged")
def matrices(scope: Scope) -> Cases:
    """A Gram matrix of any size holds the blocks of single pairs, in their frames; and
    Vecchia's solver, with every neighbour, makes the Gaussian density of them.
    """
    flows: list[Kernel] = [series(d) for d in scope.dims(1, 4)]
    scalars = [ZonalSeries(space, rows) for space in (S2, *FAMILIES) for rows in (B, [1, 2, 3])]
    for kernel in [_full_model(), *flows, *scalars]:
        layout = covariance_of(kernel).layout
        rng, p = scope.rng(), layout.components
        x = kernel.space.random(331 if isinstance(kernel.space, Sphere) else 135, rng)
        i, j = np.append(rng.integers(len(x), size=(2, 300)), [[0, len(x) - 1]] * 2, axis=1)
        blocks = kernel(x[i], x[j]).reshape(len(i), *[int(np.sqrt(kernel(x[0], x[0]).size))] * 2)
        if kernel not in scalars:
            blocks = kernel.space.frame(x[scope.pick(i, j)]) @ blocks @ kernel.space.frame(x[j]).mT
        gram = kernel.gram(x)
        yield Equal(repr(kernel), gram.reshape(len(x), p, len(x), p)[i, :, j], blocks)
        yield Equal(f"{kernel}, against itself", kernel.gram(x, x), gram)
        y, covariance = rng.standard_normal((7, p)), gram[: 7 * p, : 7 * p] + np.eye(7 * p)
        density = GaussianProcess(kernel, 1.0, "vecchia").log_likelihood(x[:7], y)
        expected = stats.multivariate_normal(cov=covariance).logpdf(y.ravel())
        yield Equal(f"{kernel}, Vecchia", density, expected)


@claim("kernels:calls", "numeric", 1e-12, wrong="the opposite lag")
def calls(scope: Scope) -> Cases:
    """A call gives the blocks of the Gram matrix for a product, and for a separable model too."""
    x, pair = S2.random(2, scope.rng()), BivariateMatern(2, 1.5, -0.3, 0.6, 2, 4)
    product = SpectralHeat(S2, degree=3) * pair
    yield Equal("a product", product(x[0], x[1]), product.gram(x[0], x[1]))
    kernel = Autoregression(pair, PHI)
    found = kernel((x[0], scope.pick(3, -1)), (x[1], 1))
    yield Equal("in time", found, kernel.gram((x[0], 3), (x[1], 1)))


@claim("kernels:densities", "numeric", 1e-10, wrong="a length 1% greater")
def densities(scope: Scope) -> Cases:
    """`Gaussian` and `VonKarman` have their stated shapes and variances. With power 0 they give the
    Gaussian and the Matérn correlation, at any distance and through a table too.
    """
    t, length = np.array([0.05, 0.3, 1.1]), scope.pick(0.7, 0.707)
    shapes: list[tuple[Callable[[Array], Array], Callable[[Any], Any]]] = [
        (euclidean.Gaussian(2, 0.7, 1.5), lambda k: k**3 * np.exp(-(k**2) / 2)),
        (euclidean.VonKarman(2, 0.7), lambda k: k**2 / (1 + k**2) ** (17 / 6)),
        (euclidean.VonKarman(2, 0.7, 2.5, 1.5), lambda k: k**5 / (1 + k**2) ** 5.5),
    ]
    for density, shape in shapes:
        mass, _ = integrate.quad(
            lambda u, f=shape: np.exp(3 * u) * f(np.exp(u)), -30, 50, epsrel=1e-13, limit=500
        )
        expected = (
            2 * shape(2 * np.pi * length * t) * (2 * np.pi * length) ** 3 / (4 * np.pi * mass)
        )
        yield Equal(repr(density), density(t), expected)
    x = np.geomspace(1e-3, 30, 70)[:, None] * S2.random(70, scope.rng())
    r = np.linalg.norm(x[:, None] - x[::-1] / 2, axis=-1)
    for density, expected in [
        (euclidean.Gaussian(2, 0.7), 2 * np.exp(-((r / 0.7) ** 2) / 2)),
        (euclidean.VonKarman(2, 0.7, 0, 0.8), 2 * by_bessel(r, 0.8, 1 / 0.7)),
    ]:
        yield Equal(
            f"{density}, table", EuclideanField([0], density).gram(x, x[::-1] / 2), expected
        )
    field = HelicalField(euclidean.Gaussian(), euclidean.Gaussian(2, 0.5)).with_divergence()
    blocks = np.block([[field(u, v) for v in x[40:43]] for u in x[40:43]])
    yield Equal("blocks and their matrix", field.gram(x[40:43]), blocks)


@claim("kernels:tails", "numeric", 1e-10, wrong="a tail that falls 1% faster")
def tails(scope: Scope) -> Cases:
    """A spectrum that falls slowly, towards 0 or towards ∞, keeps all of its variance: here a beta
    integral.
    """

    def density(t: Array, p: float, q: float) -> Array:
        return t ** (p - 3) / (1 + t) ** (p + q) / (4 * np.pi)

    for p, q in [(0.5, 3), (3, 0.5)]:
        field = EuclideanField([0], partial(density, p=p, q=q * scope.pick(1, 1.01)))
        yield Equal(f"powers {p} and {q}", field.gram(np.zeros(3)), [[special.beta(p, q)]])
