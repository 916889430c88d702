"""What a kernel may ask of a space: its `Geometry`, which `geometry_of` hands over."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, floats, require
from .._frozen import Frozen

Points = ArrayLike | tuple[ArrayLike, ArrayLike]  # in space and time, a pair (x, t)


@dataclass(frozen=True)
class Geometry(ABC):
    """Checked points are rows of `width` numbers. An isotropic kernel sees a pair only through its
    gaps, which on a compact space are 1 − z and 1 + z.
    """

    space: Any  # the public one, without time
    width: int

    def __str__(self) -> str:
        return repr(self.space)

    @abstractmethod
    def pair_gaps(self, x: Array, y: Array) -> Array:
        """The gaps (rows, n) of the pairs x[i], y[i]. The first two rows are from 0 to 2."""

    def tile_gaps(self, x: Array, y: Array) -> Array:
        """The gaps of every x with every y, from arrays that have the points at [:, 0]."""
        return self.pair_gaps(np.repeat(x[:, 0], len(y), axis=0), np.tile(y[:, 0], (len(x), 1)))

    def distances(self, gaps: Array) -> Array:
        """The distances that gaps stand for."""
        return 2 * np.arctan2(np.sqrt(gaps[0]), np.sqrt(gaps[1]))

    def origin(self) -> Array:
        """A list of one point."""
        return np.eye(1, self.width)

    def embed(self, x: Array) -> Array:
        """Coordinates whose Euclidean distance rises with the space's own."""
        return x

    def unpack(self, x: Array) -> Points:
        """Checked points as a caller gives them."""
        return x

    def describe(self) -> str:
        """What points look like, for an error."""
        return f"of shape (..., {self.width})"

    def points(self, name: str, x: Any) -> Array:
        """A checked copy of a caller's points."""
        points = floats(name, x)
        if points.shape[-1:] != (self.width,):
            raise ValueError(
                f"{name} has shape {points.shape}: points of {self} are {self.describe()}"
            )
        finite = np.isfinite(points).all(axis=-1)
        require(name, points, finite, "a coordinate must be finite and not masked")
        return points

    def point_list(self, name: str, x: Points) -> Array:
        """As `points`, with two axes. One point is a list of one."""
        points = self.points(name, x)
        if points.ndim > 2:
            width = geometry_of(self.space).width
            raise ValueError(
                f"{name} has shape {(*points.shape[:-1], width)}: expected a list of points, of "
                f"shape (n, {width}); reshape(-1, {width}) makes one from a grid"
            )
        return np.atleast_2d(points)


class Space(Frozen, ABC):
    """A public space."""

    @property
    @abstractmethod
    def _geometry(self) -> Geometry: ...

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self._arguments.values()))})"


def geometry_of(space: Space) -> Geometry:
    return space._geometry
