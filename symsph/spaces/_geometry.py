"""What a kernel may ask of a space: its `Geometry`, which `geometry_of` hands over."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support._checks import Array, floats, require
from .._support._frozen import Frozen

Points = ArrayLike | tuple[ArrayLike, ArrayLike]  # in space and time, a pair (x, t)


@dataclass(frozen=True)
class Geometry(ABC):
    """The numerical side of a space: it checks points, and measures pairs of them.

    Checked points are rows of `width` numbers. An isotropic kernel sees a pair only through its
    gaps 1 − z and 1 + z, where on a compact space z is the cosine of the distance.
    """

    space: Any  # the public one, without time
    width: int

    def __str__(self) -> str:
        return repr(self.space)

    @abstractmethod
    def pair_gaps(self, x: Array, y: Array) -> Array:
        """Return the gaps (rows, n) of the pairs x[i], y[i]. The first two rows are from 0 to 2."""

    def tile_gaps(self, x: Array, y: Array) -> Array:
        """Return the gaps of every x with every y, from arrays that have the points at [:, 0]."""
        return self.pair_gaps(np.repeat(x[:, 0], len(y), axis=0), np.tile(y[:, 0], (len(x), 1)))

    def distances(self, gaps: Array) -> Array:
        """Return the distances (n,) of the pairs that have these gaps."""
        return 2 * np.arctan2(np.sqrt(gaps[0]), np.sqrt(gaps[1]))

    def origin(self) -> Array:
        """Return an arbitrary valid point, as an array (1, width)."""
        return np.eye(1, self.width)

    def embed(self, x: Array) -> Array:
        """Return coordinates of points whose Euclidean distance rises with that in the space."""
        return x

    def unpack(self, x: Array) -> Points:
        """Convert checked points back to the form in which a user gives them."""
        return x

    def describe(self) -> str:
        """Return words that describe valid points, for an error message."""
        return f"of shape (..., {self.width})"

    def points(self, name: str, x: Any) -> Array:
        """Return a checked copy (..., width) of a user's points. An error calls them `name`."""
        points = floats(name, x)
        if points.shape[-1:] != (self.width,):
            raise ValueError(
                f"{name} has shape {points.shape}: points of {self} are {self.describe()}"
            )
        finite = np.isfinite(points).all(axis=-1)
        require(name, points, finite, "a coordinate must be finite and not masked")
        return points

    def point_list(self, name: str, x: Points) -> Array:
        """Return a checked copy (n, width) of a user's list of points, or of one point."""
        points = self.points(name, x)
        if points.ndim > 2:
            width = geometry_of(self.space).width
            raise ValueError(
                f"{name} has shape {(*points.shape[:-1], width)}: expected a list of points, of "
                f"shape (n, {width}); reshape(-1, {width}) makes one from a grid"
            )
        return np.atleast_2d(points)


class Space(Frozen, ABC):
    """The base of the spaces that users see. `geometry_of` gives the numerical side of one."""

    @property
    @abstractmethod
    def _geometry(self) -> Geometry:
        """The geometry that checks and measures this space's points."""

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self._arguments.values()))})"


def geometry_of(space: Space) -> Geometry:
    """Return the `Geometry` that checks and measures a space's points."""
    return space._geometry
