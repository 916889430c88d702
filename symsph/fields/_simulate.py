"""Draws of any kernel's field, and the choice of a method."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._kernel_numerics._interface import Covariance
from .._kernel_numerics._spectrum import TruncationError, check_tolerance
from .._runtime._machine import chunks, require_memory
from .._support._checks import Array, Seed, generator, integer, number, warn
from .._support._linalg import root
from ..kernels._base import Kernel, covariance_of
from ..spaces import Sphere
from ..spaces._compact import Compact
from ..spaces._euclidean import R3
from ..spaces._geometry import Points
from ..spaces._spacetime import SpaceTime, distinct_times, time_of
from . import _euclidean
from ._degrees import degree_covariances
from ._expansion import draw_expansion, modes_by_degree
from ._field import Field
from ._mixing import draw_scales
from ._waves import draw_waves

METHODS = ("auto", "factor", "kl", "waves")
_ALWAYS_FACTOR = 2000  # values, up to which an infinite series is always drawn by a factor
_MOST_FACTOR = 12_000  # values, the most that "auto" factorises
_MOST_MODES = 5e7  # the most that "auto" expands
_BATCH = 2**22  # random numbers at a time
_log = logging.getLogger("symsph")


@dataclass(frozen=True)
class _Sampler:
    """A method of drawing fields that is ready for one kernel, with what it costs."""

    method: str
    draw_field: Callable[[Array, np.random.Generator], Field]  # from each draw's scale
    size: float  # the random numbers in one draw
    cost: float  # of one draw at one point, in the multiplications of a matrix product
    omitted: float


def simulate(
    kernel: Kernel,
    x: Points,
    size: int = 1,
    rng: Seed = None,
    *,
    method: str = "auto",
    tolerance: float = 1e-3,
    degree: int | None = None,
    waves: int = 1000,
    df: float | None = None,
    mixing: Any = None,
) -> Array:
    """Independent draws of a field at points.

    Parameters
    ----------
    kernel
    x : array_like
        n points, or in space and time a pair (points, times).
    size : int
        The number of draws.
    rng : int or numpy.random.Generator, optional
    method : {"auto", "factor", "kl", "waves"}
        "factor" takes a root of the Gram matrix, which may be singular. "kl" is the Gaussian
        Karhunen–Loève expansion on a sphere, and in R³ Ogura's expansion in a ball about the
        points. "waves" sums random zonal or plane waves on any space: it has the right covariance,
        and is Gaussian only in the limit of many. "auto" takes the cheaper of the first two, and
        warns if it has to turn to waves.
    tolerance : float
        The share of a component's variance that "kl" and "waves" may leave out of an infinite
        series. The share that they do leave out is logged, and `draw` gives it as `omitted`.
    degree : int, optional
        The last degree for those two, in place of a tolerance.
    waves : int
        How many. One is the field of Ma and Malyarenko's Theorems 1 and 5.
    df : float, optional
        Degrees of freedom, above 2, for a Student field with the same covariance.
    mixing : optional
        The law of a number U that multiplies each draw, which makes the field elliptically
        contoured; Ma and Malyarenko, Theorems 2 and 4. It is a distribution of `scipy.stats`, or a
        pair of a function `sample(rng, size)` and E U². U is divided by the root of E U², so the
        covariance stays the kernel's.

    Returns
    -------
    ndarray, shape (size, n, p)
        Components are as in the kernel's `gram`.

    Examples
    --------
    >>> x = ss.Sphere(2).random(30, rng=0)
    >>> ss.simulate(ss.TangentMatern(), x, size=4, rng=0).shape
    (4, 30, 2)
    """
    covariance = covariance_of(kernel)
    geometry, p = covariance.layout.geometry, covariance.layout.components
    x, size, random = geometry.point_list("x", x), integer("size", size, 0), generator(rng)
    _check_options(method, METHODS, tolerance, degree, waves)
    side, scales = len(x) * p, draw_scales(df, mixing, size, random)
    require_memory(2 * size * side, f"{size:,} draws at {len(x):,} points", "draw fewer at a time")
    if not size * side:
        return np.empty((size, len(x), p))
    times = distinct_times(time_of(x))[0] if isinstance(geometry, SpaceTime) else None
    prepare = partial(_compact_sampler, kernel, times, tolerance, degree, waves)
    if geometry == R3:
        centre = (x.min(axis=0) + x.max(axis=0)) / 2
        radius = float(np.linalg.norm(x - centre, axis=1).max())
        prepare = partial(_euclidean_sampler, kernel, centre, radius, tolerance, degree, waves)
    if (method, degree) == ("auto", None):
        sampler = _cheapest_sampler(covariance, prepare, len(x), size)
    else:
        sampler = None if method == "factor" else prepare(method)
    if sampler is None:
        require_memory(6 * side**2, f"a factor at {len(x):,} points", 'use method="kl" or "waves"')
        factor = root(covariance.gram(x), covariance.variances(x).ravel())
        white = scales[:, None] * random.standard_normal((size, side))
        return (white @ factor.T).reshape(size, len(x), p)
    _announce(method, sampler)
    out = np.empty((size, len(x), p))
    for part in chunks(size, max(int(_BATCH // sampler.size), 1)):
        out[part] = sampler.draw_field(scales[part], random)._at(x)
    return out


def draw(
    kernel: Kernel,
    rng: Seed = None,
    *,
    times: ArrayLike | None = None,
    ball: float | None = None,
    method: str = "auto",
    tolerance: float = 1e-3,
    degree: int | None = None,
    waves: int = 1000,
    df: float | None = None,
    mixing: Any = None,
) -> Field:
    """One draw, as a function that can be evaluated anywhere, with its parts and potentials.

    A kernel in space and time needs the `times` at which it will be evaluated. In R³, "kl" needs
    the radius of a `ball` about the origin. The other arguments are those of `simulate`, without
    the method "factor". On a compact space, the two give the same field for one seed and method.

    Examples
    --------
    >>> field = ss.draw(ss.HodgeHeat(ss.Sphere(2)), rng=0)
    >>> field.on_grid(lon=[0, 90, 180], lat=[0, 45], quantity="vorticity").shape
    (2, 3)
    """
    layout, random = covariance_of(kernel).layout, generator(rng)
    geometry = layout.geometry
    _check_options(method, ("auto", "kl", "waves"), tolerance, degree, waves)
    if isinstance(geometry, SpaceTime) == (times is None):
        raise ValueError(f"times: {layout} {'needs them' if times is None else 'has none'}")
    when = None
    if isinstance(geometry, SpaceTime):
        when, _ = distinct_times(geometry.times("times", times))
    if when is not None and not len(when):
        raise ValueError("times is empty: expected at least one")
    if geometry == R3:
        radius = None if ball is None else number("ball", ball, above=0)
        sampler = _euclidean_sampler(kernel, np.zeros(3), radius, tolerance, degree, waves, method)
    elif ball is None:
        sampler = _compact_sampler(kernel, when, tolerance, degree, waves, method)
    else:
        raise ValueError(f"ball is for a kernel on R³, not {layout}")
    _announce(method, sampler)
    return sampler.draw_field(draw_scales(df, mixing, 1, random), random)


def _check_options(
    method: str, methods: tuple[str, ...], tolerance: float, degree: int | None, waves: int
) -> None:
    """Raise if an option of a simulation is out of range or does not suit the method."""
    if method not in methods:
        raise ValueError(f"method = {method!r}: expected one of {methods}")
    if method == "factor" and degree is not None:
        raise ValueError('degree: the method "factor" keeps every degree')
    check_tolerance(tolerance)
    integer("waves", waves, 1)


def _compact_sampler(
    kernel: Kernel,
    times: Array | None,
    tolerance: float,
    degree: int | None,
    waves: int,
    method: str,
) -> _Sampler:
    """Return the sampler on a compact space. "auto" takes "kl" where that is affordable."""
    space = kernel.space
    if not covariance_of(kernel).isotropic:
        raise ValueError(f'{kernel!r} is not isotropic: only simulate(method="factor") draws it')
    if not isinstance(space, Compact):
        raise TruncationError(f'only simulate(method="factor") draws a field on {space} in time')
    if method == "kl" and not isinstance(space, Sphere):
        raise ValueError(f'method = "kl" needs a sphere, not {space}: use "waves"')
    degrees = degree_covariances(kernel, times, degree, tolerance)
    side, families = degrees.roots.shape[1], degrees.shape[1]
    if method != "waves" and isinstance(space, Sphere):
        modes = modes_by_degree(degrees).sum()
        cost = modes * families * (4 if space.dim == 2 else 100 * space.dim)
        if method == "kl" or (modes * side <= _MOST_MODES and (space.dim == 2 or cost < 1e8)):
            draw_field = partial(draw_expansion, degrees)
            return _Sampler("kl", draw_field, modes * side, cost, degrees.omitted)
    size = waves * len(degrees.roots) * side
    return _Sampler("waves", partial(draw_waves, degrees, waves), size, np.inf, degrees.omitted)


def _euclidean_sampler(
    kernel: Kernel,
    centre: Array,
    radius: float | None,
    tolerance: float,
    degree: int | None,
    waves: int,
    method: str,
) -> _Sampler:
    """Return the sampler in R³. "auto" takes "kl" where the ball's expansion is accurate."""
    if degree is not None:
        raise ValueError("degree: a field in R³ is cut by a tolerance alone")
    if method == "kl" and radius is None:
        raise ValueError('method = "kl" needs the radius of a ball: give ball')
    spectrum = _euclidean.spectrum_of(kernel)
    if method != "waves" and radius is not None:
        try:
            rule = _euclidean.shells(spectrum, centre, radius, tolerance)
        except TruncationError:
            if method == "kl":
                raise
        else:
            if method == "kl" and rule.omitted > tolerance:
                warn(
                    f"the expansion leaves out {rule.omitted:.2g} of the variance, in waves that "
                    f"are too short for a ball of radius {radius:g}: give that tolerance"
                )
            if method == "kl" or rule.omitted <= tolerance:
                draw_ball = partial(_euclidean.ball, kernel, rule)
                return _Sampler("kl", draw_ball, rule.size, 4 * rule.size, rule.omitted)
    draw_field = partial(_euclidean.draw_modes, kernel, spectrum, waves)
    return _Sampler("waves", draw_field, 50 * waves, np.inf, 0)


def _cheapest_sampler(
    covariance: Covariance, prepare: Callable[[str], _Sampler], n: int, size: int
) -> _Sampler | None:
    """Return the sampler for `size` draws at n points, or None where a factor is cheaper.

    The choice depends on sizes alone, and not on the machine.
    """
    side = n * covariance.layout.components
    temporal = isinstance(covariance.layout.geometry, SpaceTime)
    if not covariance.isotropic:
        return None
    if side <= _ALWAYS_FACTOR and covariance.degree is None:
        return None
    if side <= _MOST_FACTOR and temporal:
        return None
    try:
        sampler = prepare("auto")
    except TruncationError:
        if side > _MOST_FACTOR:
            raise
        return None
    # A matrix of low rank needs eigenvectors, at many times the cost of Cholesky's factor.
    factor_cost = side**3 * (0.2 if covariance.degree is None else 4) + size * side**2
    return None if side <= _MOST_FACTOR and factor_cost < sampler.cost * size * n else sampler


def _announce(asked: str, sampler: _Sampler) -> None:
    """Log the method, and warn if "auto" had to take one that is not Gaussian."""
    _log.info("drawing by %s, leaving out %.2g of the variance", sampler.method, sampler.omitted)
    if (asked, sampler.method) == ("auto", "waves"):
        warn(
            "no Gaussian method suits this kernel and size, so the field is a sum of waves and "
            'only nearly Gaussian; method="waves" asks for that'
        )
