"""A strategy for every public kernel, with parameters that are often on their bounds."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from hypothesis import strategies as st

from .. import euclidean
from .. import kernels as public
from .._checks import Array
from .._frozen import rebuilt
from ..covariances._layouts import Tangent
from ..formulas import FormulaKernel
from ..generated._models import rho_bound
from ..kernels._base import Kernel, covariance_of
from ..kernels._matern import full_bound
from ..spaces import Sphere
from ..spaces._compact import Compact
from ._points import spaces

Draw = Callable[[st.SearchStrategy[Any]], Any]


def _within(low: float, high: float, *favoured: float) -> st.SearchStrategy[float]:
    return st.sampled_from([*favoured, low, high]) | st.floats(low, high, allow_subnormal=False)


_SIZES = st.sampled_from([1.0, 0.0]) | st.floats(1e-3, 10)
_SHARES = st.sampled_from([0.0, -1.0, 1.0]) | st.integers(-1000, 1000).map(lambda k: k / 1000)
_RATES = _within(-1, 2, 0).map(lambda power: 10**power)
_SPHERES = st.builds(Sphere, st.sampled_from([2, 3, 1, 4, 6]))
_DEGREES = st.sampled_from([2, 1, 7, 40, 300])
_SEEDS = st.integers(0, 2**32 - 1).map(np.random.default_rng)
_FORMULAS = [
    ("exp(-theta/c)", "scalar"),
    ("max(0, 1 - r/c)^4 * (1 + 4*r/c)", "scalar"),
    ("(1 + r/c) * exp(-r/c)", "divergence-free"),
    ("exp((z - 1)/c)", "curl-free"),
]


def _spectrum(draw: Draw, count: int) -> Array:
    """All of its degrees, some of them, or the last alone."""
    rng = draw(_SEEDS)
    kept = rng.random(count) < draw(st.sampled_from([1, 0.5, 0]))
    return np.asarray(draw(_SIZES) * rng.random(count) * (kept | (np.arange(count) == count - 1)))


def _zonal(draw: Draw) -> Kernel:
    weights, shape = (
        _spectrum(draw, draw(_DEGREES) + 1),
        draw(st.sampled_from([None, (2, 1), (3, 3)])),
    )
    if shape is None:
        return public.ZonalSeries(draw(spaces()), weights)
    roots = draw(_SEEDS).standard_normal((len(weights), *shape))
    return public.ZonalSeries(draw(spaces()), weights[:, None, None] * (roots @ roots.mT))


def _tangent(draw: Draw) -> Kernel:
    sphere, count = draw(_SPHERES), draw(_DEGREES) + 1
    a, b = _spectrum(draw, count), _spectrum(draw, count)
    bound = {2: np.sqrt(a * b), 3: b}.get(sphere.dim, 0 * b)
    return public.TangentSeries(sphere, a, b, draw(_SHARES) * bound)


def _matern(kind: Callable[..., Kernel], least: float, draw: Draw) -> Kernel:
    nu1, nu2 = (draw(_within(least, 30, 2.0, 3.0)) for _ in range(2))
    rho = draw(_SHARES) * rho_bound(nu1, nu2)
    return kind(draw(_SIZES), draw(_SIZES), rho, nu1, nu2, draw(_RATES))


def _flow(draw: Draw) -> Kernel:
    plain: Any = _matern(public.TangentMatern, 1.01, draw)
    root = np.eye(3) + 0.3 * draw(_SEEDS).standard_normal((3, 3)) / 2
    others = [{}, {}, {"metric": draw(_within(0.1, 10))}, {"metric": root @ root.T}]
    return rebuilt(plain, **draw(st.sampled_from([*others, {"space": draw(_SPHERES), "rho": 0}])))


def _two_scales(draw: Draw) -> Kernel:
    basis, phi = draw(_SEEDS).standard_normal((3, 2, 16)), [0.99 * draw(_SHARES) for _ in range(3)]
    return public.TwoScale(_matern(public.TangentMatern, 1.01, draw), basis, draw(_SIZES), phi)


def _full(draw: Draw) -> Kernel:
    shapes = {name: draw(_within(1.05, 10, 2.0)) for name in ("nu1", "nu2")}
    shapes["nu12"] = (shapes["nu1"] + shapes["nu2"]) / 2 + draw(st.sampled_from([0, 0.5, 3]))
    shapes |= {name: draw(_RATES) for name in ("a1", "a2", "a12")}
    rho = draw(_SHARES) * full_bound(shapes)
    return public.FullTangentMatern(draw(_SIZES), draw(_SIZES), rho, **shapes)


def _spectral(kind: Callable[..., Kernel], names: list[str], draw: Draw) -> Kernel:
    shapes = {name: draw(_within(0.05, 20, 1.5)) for name in names}
    fields = {"sigma": [draw(_SIZES), 1.0], "rho": draw(_SHARES)} if draw(st.booleans()) else {}
    return kind(draw(spaces()), a=draw(_RATES), degree=draw(_DEGREES), **shapes, **fields)


def _hodge(kind: Callable[..., Kernel], names: list[str], draw: Draw) -> Kernel:
    sphere, shapes = draw(_SPHERES), {name: draw(_within(0.05, 20, 1.5)) for name in names}
    given = draw(_SIZES), draw(_SIZES), draw(_SHARES) * (sphere.dim in (2, 3))
    return kind(sphere, *given, a=draw(_RATES), degree=draw(_DEGREES), **shapes)


def _series(draw: Draw) -> Any:
    return draw(st.sampled_from([_zonal, _tangent]))(draw)


def _spatial(draw: Draw) -> tuple[Kernel, int]:
    """A kernel to drive a time series, and the size of a matrix that may act on it."""
    materns = [
        partial(_matern, kind, 1.01) for kind in (public.TangentMatern, public.BivariateMatern)
    ]
    kernel = draw(st.sampled_from([_series, _series, *materns]))(draw)
    layout = covariance_of(kernel).layout
    if isinstance(layout, Tangent):
        return kernel, 1 + (kernel.space == Sphere(2) and draw(st.booleans()))
    return kernel, layout.components


def _lagged(kind: Callable[..., Kernel], draw: Draw) -> Kernel:
    (kernel, size), phi = _spatial(draw), 0.99 * draw(_SHARES)
    matrix = draw(_SEEDS).standard_normal((size, size))
    return kind(kernel, phi * matrix / np.linalg.norm(matrix, 2) if size > 1 else phi)


def _diffusion(draw: Draw) -> Kernel:
    kernel, size = _spatial(draw)
    delays = draw(_SEEDS).uniform(-1, 1, size) if size > 1 else None
    return public.Diffusion(kernel, draw(_RATES), draw(_SIZES), delays, degree=12)


def _fading(coefficients: Array, rate: float, lag: float) -> Array:
    return np.asarray(coefficients * np.exp(-rate * abs(lag)))


def _space_time(draw: Draw) -> Kernel:
    series = _series(draw)
    tangent = isinstance(series, public.TangentSeries)
    given = np.array([series.a, series.b, series.c]) if tangent else series.coefficients
    return public.SpaceTimeSeries(
        series.space, partial(_fading, given, draw(_RATES)), tangent=tangent
    )


def _density(draw: Draw) -> Callable[[Array], Array]:
    shape = draw(_within(0.1, 3, 1)), draw(_within(0.1, 10, 1)), draw(st.sampled_from([0, 1, 2.5]))
    nu = draw(st.none() | _within(1.5, 5))
    return euclidean.Gaussian(*shape) if nu is None else euclidean.VonKarman(*shape, nu)


def _helical(draw: Draw) -> public.HelicalField:
    kept = draw(st.sets(st.sampled_from(["plus", "minus", "longitudinal"]), min_size=1))
    return public.HelicalField(**{name: _density(draw) for name in sorted(kept)})


def _euclidean(draw: Draw) -> Kernel:
    if draw(st.booleans()):
        return public.EuclideanField([0], _density(draw)).with_gradient()
    return _helical(draw).with_curl() if draw(st.booleans()) else _helical(draw).with_gradient()


def _formula(draw: Draw) -> Kernel:
    text, kind = draw(st.sampled_from(_FORMULAS))
    return FormulaKernel(text, "S2", {"c": draw(_within(0.2, 2))}, kind=kind)


BUILDERS: dict[type, Callable[[Draw], Kernel]] = {
    public.ZonalSeries: _zonal,
    public.TangentSeries: _tangent,
    public.TangentMatern: _flow,
    public.TwoScale: _two_scales,
    public.BivariateMatern: partial(_matern, public.BivariateMatern, 0.01),
    public.FullTangentMatern: _full,
    public.SpectralMatern: partial(_spectral, public.SpectralMatern, ["nu"]),
    public.SpectralHeat: partial(_spectral, public.SpectralHeat, []),
    public.HodgeMatern: partial(_hodge, public.HodgeMatern, ["nu1", "nu2"]),
    public.HodgeHeat: partial(_hodge, public.HodgeHeat, []),
    public.MovingAverage: partial(_lagged, public.MovingAverage),
    public.Autoregression: partial(_lagged, public.Autoregression),
    public.Diffusion: _diffusion,
    public.SpaceTimeSeries: _space_time,
    public.HelicalField: _helical,
    public.EuclideanField: _euclidean,
    FormulaKernel: _formula,
}


@st.composite
def _built(draw: Draw, kinds: list[type], combined: bool) -> Kernel:
    build = BUILDERS[draw(st.sampled_from(kinds))]
    kernel = build(draw)
    if not (combined and draw(st.integers(0, 3)) == 3):
        return kernel
    if isinstance(kernel.space, Compact) and draw(st.booleans()):
        return kernel * public.ZonalSeries(kernel.space, _spectrum(draw, draw(_DEGREES) + 1))
    other, scaled = build(draw), draw(_SIZES) * kernel
    if draw(st.booleans()):
        return scaled
    alike = covariance_of(other).layout == covariance_of(kernel).layout
    return scaled + (other if alike else kernel)


def kernels(kind: type | None = None) -> st.SearchStrategy[Kernel]:
    """Kernels of every public class, with multiples, sums and products; or of one class.

    Correlations are often on their bounds, variances 0, and degrees up to 300.
    """
    if kind is not None and kind not in BUILDERS:
        raise ValueError(
            f"kind = {kind!r}: expected a class of kernel, such as symsph.TangentMatern"
        )
    return _built([kind] if kind else list(BUILDERS), kind is None)
