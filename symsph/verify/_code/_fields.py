"""Claims that draws have their kernel's covariance, and that their quantities are what they say."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from ... import (
    Autoregression,
    HelicalField,
    HodgeHeat,
    Sphere,
    TangentMatern,
    TangentSeries,
    ZonalSeries,
    draw,
    euclidean,
    generated,
    harmonics,
    helmholtz,
    lonlat,
    simulate,
)
from ..._support._checks import Array
from ..._support._frozen import rebuilt
from ...fields import _euclidean, _transforms
from ...kernels._base import Kernel
from .._claim import Below, Cases, Equal, Mean, Scope, claim
from .._papers._ma import PHI, B
from .._references import _cubature as cubature
from ._kernels import S2, series


class _Units(np.random.Generator):
    """A stand-in for a random generator, whose normals are each 1 in one draw and 0 in the rest.

    A linear sampler then gives a root of its covariance, with no sampling error.
    """

    def __init__(self) -> None:
        super().__init__(np.random.PCG64(0))
        self._used = 0

    def standard_normal(self, size: Any) -> Array:  # type: ignore[override]
        count = int(np.prod(size[1:]))
        self._used += count
        return np.eye(size[0], count, count - self._used).reshape(size)


@claim("fields:expansion", "numeric", 1e-12, wrong="twice the kernel")
def expansion(scope: Scope) -> Cases:
    """As a linear map of its normals, a draw by a factor or an expansion has its kernel's
    covariance.
    """
    kernels: list[Kernel] = [series(d) for d in scope.dims(1, 4)]
    kernels += [ZonalSeries(Sphere(d), B[[0, 1, 1, 0]]) for d in scope.dims(1, 3)]
    kernels += [
        Autoregression(series(2), 0.5) + 2 * Autoregression(TangentSeries(S2, [0, 1]), -0.3)
    ]
    kernels += [Autoregression(ZonalSeries(Sphere(3), B), PHI)]
    for kernel in kernels:
        x: Any = np.vstack([kernel.space.random(3, scope.rng()), np.eye(kernel.space.dim + 1)[-1]])
        x = (x, [0, 1, 1, 3]) if kernel in kernels[-2:] else x
        for method in ("kl", "factor"):
            root = simulate(kernel, x, 400, _Units(), method=method).reshape(400, -1)
            yield Equal(f"{kernel}, {method}", root.T @ root, scope.pick(1, 2) * kernel.gram(x))
    model, x = TangentMatern(1, 2, 0.3, 3.5, 4, 2), S2.random(1, scope.rng())
    root, field = simulate(model, x, 400, _Units(), method="kl", degree=6), draw(model, 0, degree=6)
    yield Equal("omitted", (root**2).sum(), (1 - field.omitted) * np.trace(model.gram(x)))


@claim("fields:waves", "statistical", wrong="the opposite sign of c")
def waves(scope: Scope) -> Cases:
    """Flows that are sums of waves have their kernel's covariance."""
    for d in scope.dims(1, 4):
        rng, sphere = scope.rng(), Sphere(d)
        kernel = TangentSeries(sphere, [0, 0, 1], [4, 0, 2], [0, 0, 1.4 * (d in (2, 3))])
        # One wave is far from Gaussian, so each draw is averaged over many turned copies of a pair.
        x = cubature.geodesic(sphere, [0, 0.9])
        turns = stats.special_ortho_group.rvs(d + 1, 40, rng)
        copies = x @ turns.mT
        draws = simulate(kernel, copies.reshape(-1, d + 1), 3000, rng, method="waves", waves=1)
        back = sphere.frame(x) @ (sphere.frame(copies) @ turns[:, None]).mT
        values = (back @ draws.reshape(-1, 40, 2, d, 1)).reshape(len(draws), 40, -1)
        expected = rebuilt(kernel, c=scope.pick(1, -1) * kernel.c).gram(x)
        yield Mean(f"d = {d}", values.mT @ values / 40, expected)


@claim("fields:student", "statistical", wrong="a Gaussian field")
def student(scope: Scope) -> Cases:
    """With `df`, a value has Student's distribution and the kernel's variance, by every method."""
    kernel, levels = ZonalSeries(S2, [4.0]), np.array([0.5, 2, 5])
    law = scope.pick(stats.t(3.5, scale=2 * np.sqrt(1.5 / 3.5)), stats.norm(scale=2))
    for method, size in [("factor", 40_000), ("kl", 40_000), ("waves", 4000)]:
        draws = simulate(kernel, [0, 0, 1], size, scope.rng(), method=method, df=3.5, waves=1)
        yield Mean(method, abs(draws[:, 0]) > levels, 2 * law.sf(levels))


def _derivatives(field: Any, x: Array, name: str, radius: float) -> Array:
    """Differentiate a drawn quantity along each axis of the frame, by sixth-order differences.

    A flow is differentiated in ambient coordinates.
    """
    space, step, stencil = field.kernel.space, 2e-3, {1: 45, 2: -9, 3: 1, -1: -45, -2: 9, -3: -1}
    moved = np.array(
        [np.cos(k * step) * x[:, None] + np.sin(k * step) * space.frame(x) for k in stencil]
    )
    values = field(moved, name, radius=radius)
    if values.ndim == moved.ndim:
        values = np.einsum("...a,...ak->...k", values, space.frame(moved))
    return np.tensordot(list(stencil.values()), values, 1) / (60 * step * radius)


@claim("fields:quantities", "numeric", 1e-10, wrong="the opposite sign of the divergence")
def quantities(scope: Scope) -> Cases:
    """The parts, potentials, divergence and vorticity of a draw are those of its differences."""
    for d in scope.dims(1, 4):
        for method in ("kl", "waves"):
            field = draw(series(d), scope.rng(), method=method, waves=3)
            x, case = Sphere(d).random(3, scope.rng()), f"d = {d}, {method}"
            frames, jacobian = Sphere(d).frame(x), _derivatives(field, x, "field", 3)
            inner = jacobian @ frames.mT
            parts = [field(x, n) for n in ("curl_free", "divergence_free")]
            yield Equal(f"{case}, sum", sum(parts), field(x))
            yield Equal(f"{case}, potential", _derivatives(field, x, "potential", 3), parts[0])
            found = scope.pick(1, -1) * field(x, "divergence", radius=3)
            yield Equal(f"{case}, divergence", found, np.einsum("naa->n", inner))
            if d == 2:
                turned = _derivatives(field, x, "streamfunction", 3)[:, ::-1] * [-1, 1]
                yield Equal(f"{case}, streamfunction", turned, parts[1])
                found = field(x, "vorticity", radius=3)
                yield Equal(f"{case}, vorticity", found, inner[:, 0, 1] - inner[:, 1, 0])


def _on_grid(scope: Scope, degree: int, lat: Array, copies: int) -> Cases:
    """Yield cases that two random winds are synthesised on a grid and decomposed again.

    Synthesis at scattered points is tried on five of the grid's points, repeated `copies` times.
    """
    rng, count, case = scope.rng(), 2 * degree + 2, f"degree {degree}, {len(lat)} latitudes"
    l = np.repeat(np.arange(degree + 1), 2 * np.arange(degree + 1) + 1)
    coefficients = rng.standard_normal((2, 2, len(l))) * (l > 0)
    flat, lon = coefficients.reshape(4, -1), 17.0 + 360 * np.arange(count) / count
    i, j = rng.integers(1, len(lat) - 1, 5), rng.integers(count, size=5)
    x, (s, _, z) = lonlat(lon=lon[j], lat=lat[i]), lonlat(lon=0, lat=lat).T.copy()

    S, G = generated.harmonics_all(degree, x), generated.harmonic_gradients_all(degree, x)
    chi, psi = np.einsum("wcm,nmk->cwnk", coefficients, G)
    parts = np.einsum("nak,cwnk->cawn", S2.frame(x), [chi, np.cross(x, psi)])
    winds, potentials = parts.sum(axis=0), np.einsum("wcm,nm->cwn", coefficients, S)
    for flow, expected in [(False, potentials), (True, winds)]:
        grid = _transforms.on_grid(flat, flow, z, s, np.radians(lon))
        found = [grid[:, i, j], _transforms.at_points(flat, flow, np.tile(x, (copies, 1)))[:, :5]]
        yield Equal(f"{case}, synthesis", found, [expected.swapaxes(0, 1).reshape(4, -1)] * 2)

    result = helmholtz(grid[0::2], grid[1::2], lon=lon, lat=lat, radius=3)
    yield Equal(f"{case}, coefficients", result.coefficients, coefficients[:, :: scope.pick(1, -1)])
    laplacians = np.einsum("wcm,nm->cwn", coefficients, -l * (l + 1) * S / 3)
    for name, fields, expected in [
        ("parts", [result.curl_free, result.divergence_free], parts),
        ("potentials", [result.potential, result.streamfunction], 3 * potentials),
        ("Laplacians", [result.divergence, result.vorticity], laplacians),
    ]:
        yield Equal(f"{case}, {name}", np.array(fields)[..., i, j], expected)
    products = [[np.bincount(l, p) for p in (a * a, b * b, a * b)] for a, b in coefficients]
    yield Equal(f"{case}, spectrum", 4 * np.pi * result.spectrum, products)


@claim("fields:grids", "numeric", 1e-11, wrong="χ and ψ exchanged")
def grids(scope: Scope) -> Cases:
    """Synthesis at points and on grids is the sum of the harmonics, and `helmholtz` undoes it; at
    the degrees 5, 40 and 130, which take different routes.
    """
    for degree in (5, 40, 130):
        gaussian = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(degree + 1)[0]))
        yield from _on_grid(scope, degree, np.linspace(90, -90, degree + 2), 820)
        yield from _on_grid(scope, degree, gaussian, 1)
    lon = 40.0 * np.arange(9)
    for south, north in [(0, 0), (0.5, 0.5), (1, 1), (0, 1)]:
        lat = 180 * (np.arange(12) + south) / (11 + south + north) - 90
        u = np.cos(np.radians(lat))[:, None] + 0 * lon
        found = helmholtz(u, 0 * u, lon=lon, lat=lat.round(2)).vorticity[:, 0]
        yield Equal(f"rounded latitudes from {lat[0]:g}", found, 2 * np.sin(np.radians(lat)))
    field, lat = draw(HodgeHeat(S2, degree=4), scope.rng(), method="kl"), np.linspace(-90, 90, 13)
    x = lonlat(lon=lon, lat=lat[:, None])
    found = helmholtz(*np.moveaxis(field(x), -1, 0), lon=lon, lat=lat).vorticity
    yield Equal("the last degree that nine meridians resolve", found, field(x, "vorticity"))
    for method in ("kl", "waves"):
        field = draw(
            Autoregression(series(2), 0.5), scope.rng(), times=[0, 2], method=method, waves=2
        )
        for lon in (np.array([3, 50, 200]), 90.0 * np.arange(4)):
            x = lonlat(lon=lon, lat=np.array([[-40], [10], [40]]))
            found = field.on_grid(lon=lon, lat=[-40, 10, 40], quantity="vorticity", radius=3)
            yield Equal(
                f"a draw by {method}", found, [field((x, t), "vorticity", radius=3) for t in (0, 2)]
            )


@claim("fields:meridians", "numeric", 1e-12, wrong="the meridians in their first order")
def meridians(scope: Scope) -> Cases:
    """`helmholtz` takes meridians in any order, and repeated. A flow has one value at each pole,
    whatever the signs of its zeros.
    """
    field, lat = draw(series(2), scope.rng(), method="kl"), np.linspace(-90, 90, 7)[1:-1]
    lon = 45.0 * np.array([2, 5, -1, 0, 4, 7, 1, 6, 3, 10])
    x = lonlat(lon=lon, lat=lat[:, None])
    u, v = np.moveaxis(field(x), -1, 0)
    found = helmholtz(u, v, lon=lon, lat=lat).vorticity
    yield Equal("vorticity", scope.pick(found, found[:, np.argsort(lon)]), field(x, "vorticity"))
    poles, step = np.array([[-0.0, -0.0, 1], [-0.0, 0.0, -1]]), np.array([1e-14, 0, 0])
    found, beside = (field(x)[:, None] @ S2.frame(x) for x in (poles, poles + step))
    yield Equal("the poles", found, beside)


def _of_shells(groups: list[tuple[Array, Array, int]], lag: Array) -> Array:
    """The covariance of a flow that has these shells, by a quadrature over directions."""
    rates = np.concatenate([rates for rates, *_ in groups])
    measure = np.concatenate([root @ root.mT for _, root, _ in groups])[..., 0, 0]
    e, weights = cubature.sphere(2, 14)
    turn, along = 1j * np.cross(np.eye(3), e[:, None]), e[:, :, None] * e[:, None]
    across, waves = np.eye(3) - along, weights * np.exp(1j * np.outer(rates, e @ lag))
    helicities = [(across - turn) / 2, along, (across + turn) / 2]
    return np.asarray(np.einsum("tn,neab,te->ab", measure, helicities, waves))


@claim("fields:ball", "numeric", 1e-12, wrong="the mirror image")
def ball(scope: Scope) -> Cases:
    """The shells of wavenumbers for a ball of $R³$ give the kernel's covariance, to within twice
    the share that a draw says it leaves out.
    """
    shell = euclidean.Gaussian(1, 4, 30)
    kernel = HelicalField(shell, euclidean.Gaussian(2, 4, 30)).with_divergence()
    field = draw(kernel, 0, ball=0.3, method="kl", tolerance=1e-4)
    yield Below("omitted", field.omitted, 1e-4)
    x = np.array([[0, 0, 0], [0.1, 0.2, -0.15]])
    near, far = (simulate(kernel, x + shift, rng=0, method="kl") for shift in (0, 1))
    yield Equal("a ball about other points", far, near)
    broad = HelicalField(euclidean.Gaussian(1, 1), euclidean.Gaussian(2, 1))
    wide = _euclidean.shells(_euclidean.spectrum_of(broad), x[0], 15, 1e-4)
    yield Below("omitted from a wide ball", wide.omitted, 1e-4)
    for model, rule in [(kernel, field._shells), (broad, wide)]:  # type: ignore[attr-defined]
        found = _of_shells(rule.groups, scope.pick(x[1], -x[1]))
        yield Below(
            f"the shells for radius {rule.radius:g}",
            abs(found - model(x[1], x[0])[:3, :3]).max(),
            2 * rule.omitted * model(x[0], x[0]).max(),
        )


@claim("fields:ball/draws", "statistical", wrong="the mirror image")
def in_a_ball(scope: Scope) -> Cases:
    """The solid harmonics of one shell of wavenumbers add up to draws with its covariance."""
    kernel = HelicalField(euclidean.Gaussian(1, 4, 30), euclidean.Gaussian(2, 4, 30))
    x = np.array([[0, 0, 0], [0.3, 0.4, -0.45]])
    rule = _euclidean.shells(_euclidean.spectrum_of(kernel), x[0], 0.7, 1e-2)
    rates, root, degree = rule.groups[-1]
    groups = [(rates[:1], root[:1] / abs(root[0]).max(), degree)]
    draws = _euclidean.ball(kernel, replace(rule, groups=groups), np.ones(3000), scope.rng())
    expected = [[_of_shells(groups, scope.pick(a - b, b - a)).real for b in x] for a in x]
    yield Mean("one shell", cubature.products(draws._evaluate(x, "field", 0)), np.block(expected))


@claim("fields:euclidean", "statistical", wrong="the mirror image")
def in_space(scope: Scope) -> Cases:
    """Fourier modes of a sum of broad spectra have its covariance, with `df` too."""
    kernel = HelicalField(euclidean.VonKarman(1, 1, 0, 1.5)) + 2 * HelicalField(
        None, euclidean.Gaussian(1, 1, 1)
    )
    x = np.array([[0, 0, 0], [0.5, 0.3, 0.6]])
    draws = simulate(kernel, x, 6000, scope.rng(), method="waves", waves=4, df=9)
    yield Mean("modes", cubature.products(draws), kernel.gram(scope.pick(x, -x)))


@claim("fields:circle", "numeric", 1e-13, wrong="the cosine first")
def circle(scope: Scope) -> Cases:
    """The harmonics of $S^1$ are $sin lφ$ and $cos lφ$ over $√π$, with their derivatives as
    gradients.
    """
    phi = scope.rng().uniform(-3, 3, 4)
    x = np.column_stack([np.cos(phi), np.sin(phi)])
    for l in scope.degrees(1, 16):
        waves = np.column_stack([np.sin(l * phi), np.cos(l * phi)]) / np.sqrt(np.pi)
        waves = scope.pick(waves, waves[:, ::-1])
        yield Equal(f"l = {l}", harmonics(Sphere(1), l, x), waves)
        gradients = (l * waves[:, ::-1] * [1, -1])[..., None] * (x[:, None, ::-1] * [-1, 1])
        yield Equal(f"l = {l}, gradients", harmonics(Sphere(1), l, x, "gradient"), gradients)
