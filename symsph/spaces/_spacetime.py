"""A space with time. A checked point ends with its time, and gaps have the lag as a third row.

A checked time is two doubles: the time as rounded, and the remainder that rounding lost. So the
lags between integers above 2⁵³, such as nanoseconds since 1970, are taken before any rounding.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support._checks import Array, Indices, broadcast, floats, require
from ._geometry import Geometry, Points, Space, geometry_of


@dataclass(frozen=True)
class SpaceTime(Geometry):
    """The geometry of a space with time. If time is `discrete`, it takes whole numbers only."""

    spatial: Geometry
    discrete: bool

    def __str__(self) -> str:
        return f"{self.space} in {'discrete' if self.discrete else 'continuous'} time"

    def pair_gaps(self, x: Array, y: Array) -> Array:
        gaps = self.spatial.pair_gaps(place_of(x), place_of(y))
        return np.vstack([gaps, lags_between(time_of(x), time_of(y))])

    def tile_gaps(self, x: Array, y: Array) -> Array:
        gaps = self.spatial.tile_gaps(place_of(x[:, :1]), place_of(y[:, :1]))
        return np.vstack([gaps, lags_between(time_of(x[:, :1]), time_of(y[:, 0])).ravel()])

    def distances(self, gaps: Array) -> Array:
        return self.spatial.distances(gaps)

    def embed(self, x: Array) -> Array:
        """Return the space's coordinates, and then the time since the first row of `x`."""
        elapsed = lags_between(time_of(x), time_of(x[:1]))
        return np.column_stack([self.spatial.embed(place_of(x)), elapsed])

    def unpack(self, x: Array) -> Points:
        return place_of(x), join_times(time_of(x))

    def times(self, name: str, t: Any) -> Array:
        """Return a caller's times as checked ones, of shape (..., 2)."""
        times = floats(name, t)
        require(name, times, np.isfinite(times), "a time must be finite and not masked")
        if self.discrete:
            require(name, times, times == np.round(times), "discrete time takes whole numbers")
        return split_times(t)

    def points(self, name: str, x: Any) -> Array:
        if not (isinstance(x, tuple | list) and len(x) == 2):
            raise ValueError(f"{name}: points of {self} are a pair (points, times)")
        points, times = self.spatial.points(f"{name}[0]", x[0]), self.times(f"{name}[1]", x[1])
        shape = broadcast(**{"the points": points.shape[:-1], "the times": times.shape[:-1]})
        out = np.empty((*shape, self.width))
        out[..., :-2], out[..., -2:] = points, times
        return out


def in_time(space: Space, discrete: bool) -> SpaceTime:
    """Return the geometry of `space` with discrete or continuous time."""
    spatial = geometry_of(space)
    return SpaceTime(space, spatial.width + 2, spatial, discrete)


def place_of(x: Array) -> Array:
    """Return a copy of checked points in space and time, without their times."""
    return x[..., :-2].copy()


def time_of(x: Array) -> Array:
    """Return the checked times (..., 2) of checked points."""
    return x[..., -2:]


def lags_between(s: Array, t: Array) -> Array:
    """Return s − t for checked times, whose leading axes broadcast."""
    return (s[..., 0] - t[..., 0]) + (s[..., 1] - t[..., 1])


def distinct_times(times: Array) -> tuple[Array, Indices]:
    """Return the distinct checked times in rising order, and the index of each time among them."""
    # Complex numbers sort by real and then imaginary part, many times faster than rows do.
    distinct, index = np.unique(times[..., 0] + 1j * times[..., 1], return_inverse=True)
    return np.column_stack([distinct.real, distinct.imag]), index


def split_times(times: Any) -> Array:
    """Return finite numbers as checked times (..., 2): each as a double, and its remainder."""
    given = np.asarray(times)
    rounded, remainder = given.astype(float), np.zeros(given.shape)
    if given.dtype.kind != "f":
        large = abs(rounded) >= 2.0**53
        pairs = zip(given[large].tolist(), rounded[large].tolist(), strict=True)
        remainder[large] = [int(exact) - int(double) for exact, double in pairs]
    return np.stack([rounded, remainder], axis=-1)


def join_times(times: Array) -> NDArray[Any]:
    """Return a list of checked times as doubles, or as integers if doubles cannot hold them."""
    if not times[:, 1].any():
        return times[:, 0].copy()
    exact = [
        int(rounded) + int(remainder) if rounded.is_integer() else rounded
        for rounded, remainder in times.tolist()
    ]
    plain = np.array(exact)
    return plain if plain.dtype.kind in "iu" else np.array(exact, dtype=object)
