"""A strategy for every public kernel, with parameters that are often on their bounds."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from hypothesis import strategies as st

from .. import euclidean
from .. import kernels as public
from .._kernel_numerics._layouts import Tangent
from .._support._checks import Array
from .._support._frozen import rebuilt
from ..formulas import FormulaKernel
from ..generated._models import rho_bound
from ..kernels._base import Kernel, covariance_of
from ..kernels._matern import full_bound
from ..spaces import Sphere
from ..spaces._compact import Compact
from ._points import spaces

Draw = Callable[[st.SearchStrategy[Any]], Any]


def _floats_with_ends(low: float, high: float, *favoured: float) -> st.SearchStrategy[float]:
    """Return a strategy for a range that often takes its ends, and some favoured values."""
    return st.sampled_from([*favoured, low, high]) | st.floats(low, high, allow_subnormal=False)


_AMPLITUDES = st.sampled_from([1.0, 0.0]) | st.floats(1e-3, 10)
_CORRELATIONS = st.sampled_from([0.0, -1.0, 1.0]) | st.integers(-1000, 1000).map(lambda k: k / 1000)
_RATES = _floats_with_ends(-1, 2, 0).map(lambda power: 10**power)
_SPHERES = st.builds(Sphere, st.sampled_from([2, 3, 1, 4, 6]))
_DEGREES = st.sampled_from([2, 1, 7, 40, 300])
_GENERATORS = st.integers(0, 2**32 - 1).map(np.random.default_rng)
_FORMULAS = [
    ("exp(-theta/c)", "scalar"),
    ("max(0, 1 - r/c)^4 * (1 + 4*r/c)", "scalar"),
    ("(1 + r/c) * exp(-r/c)", "divergence-free"),
    ("exp((z - 1)/c)", "curl-free"),
]


def _coefficients(draw: Draw, count: int) -> Array:
    """Draw so many coefficients, of which all, some or only the last are above 0."""
    rng = draw(_GENERATORS)
    kept = rng.random(count) < draw(st.sampled_from([1, 0.5, 0]))
    return np.asarray(
        draw(_AMPLITUDES) * rng.random(count) * (kept | (np.arange(count) == count - 1))
    )


def _zonal_series(draw: Draw) -> Kernel:
    """Draw a `ZonalSeries` with scalar or matrix coefficients."""
    weights = _coefficients(draw, draw(_DEGREES) + 1)
    shape = draw(st.sampled_from([None, (2, 1), (3, 3)]))  # of the root of a matrix coefficient
    if shape is None:
        return public.ZonalSeries(draw(spaces()), weights)
    roots = draw(_GENERATORS).standard_normal((len(weights), *shape))
    return public.ZonalSeries(draw(spaces()), weights[:, None, None] * (roots @ roots.mT))


def _tangent_series(draw: Draw) -> Kernel:
    """Draw a `TangentSeries`, with c within the bound that its sphere allows."""
    sphere, count = draw(_SPHERES), draw(_DEGREES) + 1
    a, b = _coefficients(draw, count), _coefficients(draw, count)
    bound = {2: np.sqrt(a * b), 3: b}.get(sphere.dim, 0 * b)
    return public.TangentSeries(sphere, a, b, draw(_CORRELATIONS) * bound)


def _matern(kind: Callable[..., Kernel], least: float, draw: Draw) -> Kernel:
    """Draw a parsimonious Matérn kernel whose smoothnesses are at least `least`."""
    nu1, nu2 = (draw(_floats_with_ends(least, 30, 2.0, 3.0)) for _ in range(2))
    rho = draw(_CORRELATIONS) * rho_bound(nu1, nu2)
    return kind(draw(_AMPLITUDES), draw(_AMPLITUDES), rho, nu1, nu2, draw(_RATES))


def _tangent_matern(draw: Draw) -> Kernel:
    """Draw a Tangent Matérn kernel: plain, under a metric, or on another sphere."""
    plain: Any = _matern(public.TangentMatern, 1.01, draw)
    root = np.eye(3) + 0.3 * draw(_GENERATORS).standard_normal((3, 3)) / 2
    others = [{}, {}, {"metric": draw(_floats_with_ends(0.1, 10))}, {"metric": root @ root.T}]
    return rebuilt(plain, **draw(st.sampled_from([*others, {"space": draw(_SPHERES), "rho": 0}])))


def _two_scales(draw: Draw) -> Kernel:
    """Draw a `TwoScale` kernel with three random basis fields."""
    basis, phi = (
        draw(_GENERATORS).standard_normal((3, 2, 16)),
        [0.99 * draw(_CORRELATIONS) for _ in range(3)],
    )
    return public.TwoScale(_matern(public.TangentMatern, 1.01, draw), basis, draw(_AMPLITUDES), phi)


def _full_tangent_matern(draw: Draw) -> Kernel:
    """Draw a `FullTangentMatern` whose correlation is within its bound."""
    shapes = {name: draw(_floats_with_ends(1.05, 10, 2.0)) for name in ("nu1", "nu2")}
    shapes["nu12"] = (shapes["nu1"] + shapes["nu2"]) / 2 + draw(st.sampled_from([0, 0.5, 3]))
    shapes |= {name: draw(_RATES) for name in ("a1", "a2", "a12")}
    rho = draw(_CORRELATIONS) * full_bound(shapes)
    return public.FullTangentMatern(draw(_AMPLITUDES), draw(_AMPLITUDES), rho, **shapes)


def _spectral(kind: Callable[..., Kernel], names: list[str], draw: Draw) -> Kernel:
    """Draw a scalar or bivariate spectral kernel. `names` are its parameters of smoothness."""
    shapes = {name: draw(_floats_with_ends(0.05, 20, 1.5)) for name in names}
    fields = (
        {"sigma": [draw(_AMPLITUDES), 1.0], "rho": draw(_CORRELATIONS)}
        if draw(st.booleans())
        else {}
    )
    return kind(draw(spaces()), a=draw(_RATES), degree=draw(_DEGREES), **shapes, **fields)


def _hodge(kind: Callable[..., Kernel], names: list[str], draw: Draw) -> Kernel:
    """Draw a spectral kernel of a flow. `names` are its parameters of smoothness."""
    sphere, shapes = (
        draw(_SPHERES),
        {name: draw(_floats_with_ends(0.05, 20, 1.5)) for name in names},
    )
    given = draw(_AMPLITUDES), draw(_AMPLITUDES), draw(_CORRELATIONS) * (sphere.dim in (2, 3))
    return kind(sphere, *given, a=draw(_RATES), degree=draw(_DEGREES), **shapes)


def _any_series(draw: Draw) -> Any:
    """Draw a `ZonalSeries` or a `TangentSeries`."""
    return draw(st.sampled_from([_zonal_series, _tangent_series]))(draw)


def _spatial_kernel(draw: Draw) -> tuple[Kernel, int]:
    """Draw a kernel to drive a time series, with the size of a matrix that may act on it."""
    materns = [
        partial(_matern, kind, 1.01) for kind in (public.TangentMatern, public.BivariateMatern)
    ]
    kernel = draw(st.sampled_from([_any_series, _any_series, *materns]))(draw)
    layout = covariance_of(kernel).layout
    if isinstance(layout, Tangent):
        return kernel, 1 + (kernel.space == Sphere(2) and draw(st.booleans()))
    return kernel, layout.components


def _discrete_series(kind: Callable[..., Kernel], draw: Draw) -> Kernel:
    """Draw a moving average or an autoregression, with a number or a matrix for Φ."""
    (kernel, size), phi = _spatial_kernel(draw), 0.99 * draw(_CORRELATIONS)
    matrix = draw(_GENERATORS).standard_normal((size, size))
    return kind(kernel, phi * matrix / np.linalg.norm(matrix, 2) if size > 1 else phi)


def _diffusion(draw: Draw) -> Kernel:
    """Draw a `Diffusion` kernel, with delays if it has several fields."""
    kernel, size = _spatial_kernel(draw)
    delays = draw(_GENERATORS).uniform(-1, 1, size) if size > 1 else None
    return public.Diffusion(kernel, draw(_RATES), draw(_AMPLITUDES), delays, degree=12)


def _fading_coefficients(coefficients: Array, rate: float, lag: float) -> Array:
    """Return the coefficients times exp(−rate |lag|)."""
    return np.asarray(coefficients * np.exp(-rate * abs(lag)))


def _space_time_series(draw: Draw) -> Kernel:
    """Draw a `SpaceTimeSeries` whose coefficients decay exponentially with the lag."""
    series = _any_series(draw)
    tangent = isinstance(series, public.TangentSeries)
    given = np.array([series.a, series.b, series.c]) if tangent else series.coefficients
    return public.SpaceTimeSeries(
        series.space, partial(_fading_coefficients, given, draw(_RATES)), tangent=tangent
    )


def _density(draw: Draw) -> Callable[[Array], Array]:
    """Draw a Gaussian or a von Kármán spectral density."""
    shape = (
        draw(_floats_with_ends(0.1, 3, 1)),
        draw(_floats_with_ends(0.1, 10, 1)),
        draw(st.sampled_from([0, 1, 2.5])),
    )
    nu = draw(st.none() | _floats_with_ends(1.5, 5))
    return euclidean.Gaussian(*shape) if nu is None else euclidean.VonKarman(*shape, nu)


def _helical_field(draw: Draw) -> public.HelicalField:
    """Draw a `HelicalField` with one, two or all three of its spectral densities."""
    kept = draw(st.sets(st.sampled_from(["plus", "minus", "longitudinal"]), min_size=1))
    return public.HelicalField(**{name: _density(draw) for name in sorted(kept)})


def _euclidean_field(draw: Draw) -> Kernel:
    """Draw a field in R³ together with its gradient or its curl."""
    if draw(st.booleans()):
        return public.EuclideanField([0], _density(draw)).with_gradient()
    return (
        _helical_field(draw).with_curl()
        if draw(st.booleans())
        else _helical_field(draw).with_gradient()
    )


def _formula_kernel(draw: Draw) -> Kernel:
    """Draw a `FormulaKernel` on S² from a fixed list of formulas."""
    text, kind = draw(st.sampled_from(_FORMULAS))
    return FormulaKernel(text, "S2", {"c": draw(_floats_with_ends(0.2, 2))}, kind=kind)


BUILDERS: dict[type, Callable[[Draw], Kernel]] = {
    public.ZonalSeries: _zonal_series,
    public.TangentSeries: _tangent_series,
    public.TangentMatern: _tangent_matern,
    public.TwoScale: _two_scales,
    public.BivariateMatern: partial(_matern, public.BivariateMatern, 0.01),
    public.FullTangentMatern: _full_tangent_matern,
    public.SpectralMatern: partial(_spectral, public.SpectralMatern, ["nu"]),
    public.SpectralHeat: partial(_spectral, public.SpectralHeat, []),
    public.HodgeMatern: partial(_hodge, public.HodgeMatern, ["nu1", "nu2"]),
    public.HodgeHeat: partial(_hodge, public.HodgeHeat, []),
    public.MovingAverage: partial(_discrete_series, public.MovingAverage),
    public.Autoregression: partial(_discrete_series, public.Autoregression),
    public.Diffusion: _diffusion,
    public.SpaceTimeSeries: _space_time_series,
    public.HelicalField: _helical_field,
    public.EuclideanField: _euclidean_field,
    FormulaKernel: _formula_kernel,
}


@st.composite
def _kernels(draw: Draw, kinds: list[type], combined: bool) -> Kernel:
    """Draw a kernel of one of the classes. If `combined`, one in four is a product or a sum."""
    build = BUILDERS[draw(st.sampled_from(kinds))]
    kernel = build(draw)
    if not (combined and draw(st.integers(0, 3)) == 3):
        return kernel
    if isinstance(kernel.space, Compact) and draw(st.booleans()):
        return kernel * public.ZonalSeries(kernel.space, _coefficients(draw, draw(_DEGREES) + 1))
    other, scaled = build(draw), draw(_AMPLITUDES) * kernel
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
    return _kernels([kind] if kind else list(BUILDERS), kind is None)
