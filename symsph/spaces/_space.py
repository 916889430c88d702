"""What kernels need of the set that a field lives on."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, floats, require
from .._frozen import Frozen

if TYPE_CHECKING:
    from ._compact import Compact

Points = ArrayLike | tuple[ArrayLike, ArrayLike]  # in space and time, a pair (x, t)


class Space(Frozen, ABC):
    """Checked points are rows of `_width` numbers. All that matters of a pair is its `gaps`."""

    @property
    @abstractmethod
    def dim(self) -> int:
        """The real dimension."""

    @property
    @abstractmethod
    def _width(self) -> int: ...

    @abstractmethod
    def _pair_gaps(self, x: Array, y: Array) -> Array:
        """The gaps (rows, n) of the pairs x[i], y[i]. The first two rows are from 0 to 2."""

    @abstractmethod
    def _separation(self, gaps: Array) -> Array:
        """The distances that gaps stand for."""

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self._arguments.values()))})"

    @property
    def _spatial(self) -> "Compact":
        """The space without time. Series ask for it, and they live on compact spaces."""
        return cast("Compact", self)

    def _tile_gaps(self, x: Array, y: Array) -> Array:
        """The gaps of every x with every y, from arrays that have the points at [:, 0]."""
        return self._pair_gaps(np.repeat(x[:, 0], len(y), axis=0), np.tile(y[:, 0], (len(x), 1)))

    def _set_gaps(self, bases: Array) -> Array:
        """The gaps within sets (sets, points, …, coordinates): of each point with those from it
        on.
        """
        return self._pair_gaps(*pairs_within(bases))

    def _origin(self) -> Array:
        """A list of one point."""
        return np.eye(1, self._width)

    def _unpack(self, x: Array) -> Points:
        """Checked points as a caller gives them."""
        return x

    def _embed(self, x: Array) -> Array:
        """Coordinates whose Euclidean distance rises with the space's own."""
        return x

    def _frame(self, x: Array) -> Array:
        raise NotImplementedError

    def _describe(self) -> str:
        return f"of shape (..., {self._width})"

    def _points(self, name: str, x: Any) -> Array:
        """A checked copy."""
        points = floats(name, x)
        if points.shape[-1:] != (self._width,):
            raise ValueError(
                f"{name} has shape {points.shape}: points of {self} are {self._describe()}"
            )
        finite = np.isfinite(points).all(axis=-1)
        require(name, points, finite, "a coordinate must be finite and not masked")
        return points

    def _point_list(self, name: str, x: Points) -> Array:
        """As `_points`, with two axes. One point is a list of one."""
        points = self._points(name, x)
        if points.ndim > 2:
            width = self._spatial._width
            raise ValueError(
                f"{name} has shape {(*points.shape[:-1], width)}: expected a list of points, of "
                f"shape (n, {width}); reshape(-1, {width}) makes one from a grid"
            )
        return np.atleast_2d(points)


def pairs_within(bases: Array) -> list[Array]:
    """The first and the second points of the pairs of `Space._set_gaps`."""
    points = bases[:, :, 0]
    return [
        points.take(i, axis=1).reshape(-1, points.shape[2])
        for i in np.triu_indices(points.shape[1])
    ]
