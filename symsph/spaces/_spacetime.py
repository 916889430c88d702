"""A space with time. A checked point has its time last, and gaps have the lag as a third row."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import Array, broadcast, floats, require
from ._geometry import Geometry, Points, Space, geometry_of


@dataclass(frozen=True)
class SpaceTime(Geometry):
    spatial: Geometry
    discrete: bool

    def __str__(self) -> str:
        return f"{self.space} in {'discrete' if self.discrete else 'continuous'} time"

    def pair_gaps(self, x: Array, y: Array) -> Array:
        gaps = self.spatial.pair_gaps(x[:, :-1].copy(), y[:, :-1].copy())
        return np.vstack([gaps, x[:, -1] - y[:, -1]])

    def tile_gaps(self, x: Array, y: Array) -> Array:
        gaps = self.spatial.tile_gaps(x[:, :1, :-1].copy(), y[:, :1, :-1].copy())
        return np.vstack([gaps, np.subtract.outer(x[:, 0, -1], y[:, 0, -1]).ravel()])

    def distances(self, gaps: Array) -> Array:
        return self.spatial.distances(gaps)

    def embed(self, x: Array) -> Array:
        return np.column_stack([self.spatial.embed(x[:, :-1]), x[:, -1]])

    def unpack(self, x: Array) -> Points:
        return x[:, :-1], x[:, -1]

    def times(self, name: str, t: Any) -> Array:
        """A checked copy of a caller's times."""
        times = floats(name, t)
        require(name, times, np.isfinite(times), "a time must be finite and not masked")
        if self.discrete:
            require(name, times, times == np.round(times), "discrete time takes whole numbers")
        return times

    def points(self, name: str, x: Any) -> Array:
        if not (isinstance(x, tuple | list) and len(x) == 2):
            raise ValueError(f"{name}: points of {self} are a pair (points, times)")
        points, times = self.spatial.points(f"{name}[0]", x[0]), self.times(f"{name}[1]", x[1])
        shape = broadcast(**{"the points": points.shape[:-1], "the times": times.shape})
        out = np.empty((*shape, self.width))
        out[..., :-1], out[..., -1] = points, times
        return out


def in_time(space: Space, discrete: bool) -> SpaceTime:
    spatial = geometry_of(space)
    return SpaceTime(space, spatial.width + 1, spatial, discrete)
