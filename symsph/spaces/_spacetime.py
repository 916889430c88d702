"""A space with time. A checked point has its time last, and gaps have the lag as a third row."""

from typing import Any

import numpy as np

from .._checks import Array, broadcast, floats, require
from ._compact import Compact
from ._space import Points, Space


class SpaceTime(Space):
    space: Compact
    discrete: bool

    def __init__(self, space: Compact, discrete: bool) -> None:
        self._freeze(space=space, discrete=discrete)

    def __repr__(self) -> str:
        return f"{self.space} in {'discrete' if self.discrete else 'continuous'} time"

    @property
    def dim(self) -> int:
        return self.space.dim

    @property
    def _width(self) -> int:
        return self.space._width + 1

    @property
    def _spatial(self) -> Compact:
        return self.space

    def _pair_gaps(self, x: Array, y: Array) -> Array:
        gaps = self.space._pair_gaps(x[:, :-1].copy(), y[:, :-1].copy())
        return np.vstack([gaps, x[:, -1] - y[:, -1]])

    def _tile_gaps(self, x: Array, y: Array) -> Array:
        gaps = self.space._tile_gaps(x[:, :1, :-1].copy(), y[:, :1, :-1].copy())
        return np.vstack([gaps, np.subtract.outer(x[:, 0, -1], y[:, 0, -1]).ravel()])

    def _separation(self, gaps: Array) -> Array:
        return self.space._separation(gaps)

    def _unpack(self, x: Array) -> Points:
        return x[:, :-1], x[:, -1]

    def _embed(self, x: Array) -> Array:
        return np.column_stack([self.space._embed(x[:, :-1]), x[:, -1]])

    def _frame(self, x: Array) -> Array:
        return np.pad(self.space._frame(x[:, :-1]), [(0, 0), (0, 0), (0, 1)])

    def _times(self, name: str, t: Any) -> Array:
        times = floats(name, t)
        require(name, times, np.isfinite(times), "a time must be finite and not masked")
        if self.discrete:
            require(name, times, times == np.round(times), "discrete time takes whole numbers")
        return times

    def _points(self, name: str, x: Any) -> Array:
        if not (isinstance(x, tuple | list) and len(x) == 2):
            raise ValueError(f"{name}: points of {self} are a pair (points, times)")
        points, times = self.space._points(f"{name}[0]", x[0]), self._times(f"{name}[1]", x[1])
        shape = broadcast(**{"the points": points.shape[:-1], "the times": times.shape})
        out = np.empty((*shape, self._width))
        out[..., :-1], out[..., -1] = points, times
        return out
