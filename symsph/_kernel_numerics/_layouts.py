"""How a kernel's radial functions become blocks of covariances.

Radial functions are arrays (functions, pairs) over `gaps`, the rows 1 − z and 1 + z.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._runtime._jit import jit
from .._support._checks import Array, Indices
from ..generated._blocks import tile_s2, tile_s3
from ..spaces._geometry import Geometry
from ..spaces._spacetime import SpaceTime
from ..spaces._sphere import S2, Sphere, frames
from . import _gram_loops, _tangent_loops


@dataclass(frozen=True)
class Layout(ABC):
    """The kind of field that a kernel describes, and how its radial functions become blocks.

    Kernels of equal layouts can be added.
    """

    geometry: Geometry

    @property
    def space(self) -> Any:
        """The public space, without time."""
        return self.geometry.space

    @property
    @abstractmethod
    def components(self) -> int:
        """The number p of the field's components at one point."""

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of a block of a Gram matrix."""
        return self.components, self.components

    @property
    def block_shape(self) -> tuple[int, ...]:
        """The shape of k(x, y) for one pair."""
        return self.shape

    @property
    def from_table(self) -> Callable[..., Any] | None:
        """The routine of `_gram_loops` that fills tiles from a table in one pass, if any."""
        return None

    def bases(self, points: Array) -> Array:
        """Return the array (n, rows, width) that `tile` takes: each point, then any frame."""
        return points.reshape(len(points), 1, points.shape[1])

    def sizes(self, gaps: Array) -> Array:
        """Return how far a unit error in each radial function moves a block, for each pair."""
        return np.ones((1, gaps.shape[1]))

    @abstractmethod
    def blocks(self, x: Array, y: Array, gaps: Array, radial: Array) -> Array:
        """Return k(x[i], y[i]) for each i, as an array (n, *block_shape)."""

    def framed(self, x: Array, y: Array, blocks: Array) -> Array:
        """Express blocks in the local frames at x and y, as (..., p, q). Leading axes broadcast."""
        return blocks if self.block_shape else blocks[..., None, None]

    @abstractmethod
    def tile(
        self, x: Array, y: Array, gaps: Array, radial: Array, out: Array, row: int, column: int
    ) -> None:
        """Write the blocks of every x with every y into `out`, from (row, column) on."""


@dataclass(frozen=True)
class Scalar(Layout):
    """A scalar field: the one radial function is the covariance."""

    components = 1
    block_shape = ()

    def __str__(self) -> str:
        return f"a scalar kernel on {self.geometry}"

    @property
    def from_table(self) -> Callable[..., Any] | None:
        """The compiled routine for scalars on a sphere; None on other spaces, or in time."""
        on_sphere = isinstance(self.space, Sphere) and not isinstance(self.geometry, SpaceTime)
        return _gram_loops.scalars if on_sphere else None

    def blocks(self, x: Array, y: Array, gaps: Array, radial: Array) -> Array:
        """Return the covariances (n,), which are the radial function itself."""
        return radial.reshape(-1)

    def tile(
        self, x: Array, y: Array, gaps: Array, radial: Array, out: Array, row: int, column: int
    ) -> None:
        """Write the covariance of every x with every y into `out`, from (row, column) on."""
        out[row : row + len(x), column : column + len(y)] = radial.reshape(len(x), len(y))


@dataclass(frozen=True)
class Matrix(Layout):
    """Several scalar fields: the radial functions are the upper triangle, row by row.

    In space and time a block need not be symmetric, and they are all of its entries.
    """

    size: int

    def __str__(self) -> str:
        return f"a {self.size} × {self.size} matrix kernel on {self.geometry}"

    @property
    def components(self) -> int:
        """The number of scalar fields."""
        return self.size

    @property
    def index(self) -> Indices:
        """The index of the radial function for each entry of a block, as an array (p, p)."""
        if isinstance(self.geometry, SpaceTime):
            return np.arange(self.size**2).reshape(self.shape)
        index, (i, j) = np.empty(self.shape, np.intp), np.triu_indices(self.size)
        index[i, j] = index[j, i] = np.arange(len(i))
        return index

    def blocks(self, x: Array, y: Array, gaps: Array, radial: Array) -> Array:
        """Return the blocks (n, p, p), with each radial function in its entries."""
        return radial.T[:, self.index]

    def tile(
        self, x: Array, y: Array, gaps: Array, radial: Array, out: Array, row: int, column: int
    ) -> None:
        """Write the blocks of every x with every y into `out`, from (row, column) on."""
        _interleave(self.index, radial, len(x), len(y), out, row, column)


@jit
def _interleave(
    index: Indices, radial: Array, n: int, m: int, out: Array, row: int, column: int
) -> None:
    """Copy the radial functions of n × m pairs into their blocks of `out`, from (row, column)."""
    p, q = index.shape
    for i in range(n):
        for a in range(p):
            for b in range(q):
                source, target = radial[index[a, b], i * m :], out[row + p * i + a, column + b :: q]
                for j in range(m):
                    target[j] = source[j]


@dataclass(frozen=True)
class Tangent(Layout):
    """A tangent field: the radial functions are the factors of P_x P_y, W and X."""

    def __str__(self) -> str:
        return f"a tangent kernel on {self.geometry}"

    @property
    def components(self) -> int:
        """The dimension d of the tangent space."""
        return self.space.dim

    @property
    def block_shape(self) -> tuple[int, ...]:
        """The shape (d + 1, d + 1) of a block in ambient coordinates."""
        return (self.space.dim + 1,) * 2

    @property
    def from_table(self) -> Callable[..., Any] | None:
        """The compiled routine for flows on S²; None on other spheres, or in time."""
        return _gram_loops.flows if self.geometry == S2 and self.shape == (2, 2) else None

    def bases(self, points: Array) -> Array:
        """Return each point followed by its frame, as an array (n, d + 1, width)."""
        bases = np.zeros((len(points), self.space.dim + 1, points.shape[1]))
        bases[:, 0], bases[:, 1:, : self.space.dim + 1] = points, self._frames(points)
        return bases

    def _frames(self, points: Array) -> Array:
        """Return the tangent frames (..., d, d + 1) at points that may carry a time."""
        return frames(points[..., : self.space.dim + 1])

    def sizes(self, gaps: Array) -> Array:
        """Return the norms (3, pairs) of the tensors P_x P_y, W and X."""
        return _tangent_loops.tensor_sizes(self.space.dim, gaps)

    def blocks(self, x: Array, y: Array, gaps: Array, radial: Array) -> Array:
        """Return the blocks (n, d + 1, d + 1) in ambient coordinates."""
        x, y = (np.ascontiguousarray(p[:, : self.space.dim + 1]) for p in (x, y))  # less any time
        return _tangent_loops.ambient(x, y, gaps, radial)

    def framed(self, x: Array, y: Array, blocks: Array) -> Array:
        """Project ambient blocks on the frames at x and y, as an array (..., d, d)."""
        return self._frames(x) @ blocks @ self._frames(y).mT

    def tile(
        self, x: Array, y: Array, gaps: Array, radial: Array, out: Array, row: int, column: int
    ) -> None:
        """Write the framed blocks of every x with every y into `out`, from (row, column) on."""
        routine = {2: tile_s2, 3: tile_s3}.get(self.space.dim, _tangent_loops.tile)
        routine(x, y, gaps, radial, out, row, column)


@dataclass(frozen=True)
class Gradient(Tangent):
    """A scalar at x with a gradient at y: the one radial function is the factor of P_y x."""

    @property
    def shape(self) -> tuple[int, int]:
        """The shape (1, d) of a block of a Gram matrix."""
        return 1, self.space.dim

    def sizes(self, gaps: Array) -> Array:
        """Return the norm (1, pairs) of P_y x, which is the sine of the distance."""
        return np.sqrt(gaps[:1] * gaps[1:])

    def blocks(self, x: Array, y: Array, gaps: Array, radial: Array) -> Array:
        """Return the blocks (n, 1, d + 1), up to a multiple of y that `framed` removes."""
        return (radial.T * (x - y)[:, : self.space.dim + 1])[:, None]

    def framed(self, x: Array, y: Array, blocks: Array) -> Array:
        """Project ambient blocks on the frame at y, as an array (..., 1, d)."""
        return np.einsum("...ik,...ak->...ia", blocks, self._frames(y))

    def tile(
        self, x: Array, y: Array, gaps: Array, radial: Array, out: Array, row: int, column: int
    ) -> None:
        """Write the framed blocks of every x with every y into `out`, from (row, column) on."""
        towards = np.einsum("jak,ijk->ija", y[:, 1:], x[:, None, 0] - y[:, 0])
        tile = (radial.reshape(len(x), len(y), 1) * towards).reshape(len(x), -1)
        out[row : row + len(x), column : column + tile.shape[1]] = tile


def layout_of(geometry: Geometry, shape: tuple[int, ...], tangent: bool = False) -> Layout:
    """Return the layout of a user's kernel, from the shape of its value for one pair."""
    if tangent:
        return Tangent(geometry)
    return Matrix(geometry, shape[0]) if shape else Scalar(geometry)
