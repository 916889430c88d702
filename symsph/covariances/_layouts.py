"""How a kernel's radial functions become blocks of covariances.

Radial functions are arrays (functions, pairs) over `gaps`, the rows 1 − z and 1 + z.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import Array, Indices
from .._runtime._jit import jit
from ..generated._blocks import tile_s2, tile_s3
from ..spaces._geometry import Geometry
from ..spaces._spacetime import SpaceTime
from ..spaces._sphere import S2, Sphere, frames
from . import _gram_loops, _tangent_loops


@dataclass(frozen=True)
class Layout(ABC):
    """Kernels of equal layouts can be added."""

    geometry: Geometry

    @property
    def space(self) -> Any:
        """The public space, without time."""
        return self.geometry.space

    @property
    @abstractmethod
    def components(self) -> int:
        """p, the size of a block of a Gram matrix."""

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
        """The routine of `_grams` that takes tiles from a table in one pass, if there is one."""
        return None

    def bases(self, points: Array) -> Array:
        """What the tile routines need of each point."""
        return points.reshape(len(points), 1, points.shape[1])

    def sizes(self, gaps: Array) -> Array:
        """How far a unit error in each radial function moves a block."""
        return np.ones((1, gaps.shape[1]))

    @abstractmethod
    def blocks(self, x: Array, y: Array, gaps: Array, radial: Array) -> Array:
        """k(x[i], y[i]) for each i."""

    def framed(self, x: Array, y: Array, blocks: Array) -> Array:
        """Those as the blocks of a Gram matrix. The leading axes broadcast."""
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
        still = isinstance(self.space, Sphere) and not isinstance(self.geometry, SpaceTime)
        return _gram_loops.scalars if still else None

    def blocks(self, x: Array, y: Array, gaps: Array, radial: Array) -> Array:
        return radial.reshape(-1)

    def tile(
        self, x: Array, y: Array, gaps: Array, radial: Array, out: Array, row: int, column: int
    ) -> None:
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
        return self.size

    @property
    def index(self) -> Indices:
        """The radial function of each entry."""
        if isinstance(self.geometry, SpaceTime):
            return np.arange(self.size**2).reshape(self.shape)
        index, (i, j) = np.empty(self.shape, np.intp), np.triu_indices(self.size)
        index[i, j] = index[j, i] = np.arange(len(i))
        return index

    def blocks(self, x: Array, y: Array, gaps: Array, radial: Array) -> Array:
        return radial.T[:, self.index]

    def tile(
        self, x: Array, y: Array, gaps: Array, radial: Array, out: Array, row: int, column: int
    ) -> None:
        _interleave(self.index, radial, len(x), len(y), out, row, column)


@jit
def _interleave(
    index: Indices, radial: Array, n: int, m: int, out: Array, row: int, column: int
) -> None:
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
        return self.space.dim

    @property
    def block_shape(self) -> tuple[int, ...]:
        return (self.space.dim + 1,) * 2

    @property
    def from_table(self) -> Callable[..., Any] | None:
        return _gram_loops.flows if self.geometry == S2 and self.shape == (2, 2) else None

    def bases(self, points: Array) -> Array:
        bases = np.zeros((len(points), self.space.dim + 1, points.shape[1]))
        bases[:, 0], bases[:, 1:, : self.space.dim + 1] = points, self._frames(points)
        return bases

    def _frames(self, points: Array) -> Array:
        return frames(points[..., : self.space.dim + 1])

    def sizes(self, gaps: Array) -> Array:
        return _tangent_loops.tensor_sizes(self.space.dim, gaps)

    def blocks(self, x: Array, y: Array, gaps: Array, radial: Array) -> Array:
        x, y = (np.ascontiguousarray(p[:, : self.space.dim + 1]) for p in (x, y))  # less any time
        return _tangent_loops.ambient(x, y, gaps, radial)

    def framed(self, x: Array, y: Array, blocks: Array) -> Array:
        return self._frames(x) @ blocks @ self._frames(y).mT

    def tile(
        self, x: Array, y: Array, gaps: Array, radial: Array, out: Array, row: int, column: int
    ) -> None:
        routine = {2: tile_s2, 3: tile_s3}.get(self.space.dim, _tangent_loops.tile)
        routine(x, y, gaps, radial, out, row, column)


@dataclass(frozen=True)
class Gradient(Tangent):
    """A scalar at x with a gradient at y: the one radial function is the factor of P_y x."""

    @property
    def shape(self) -> tuple[int, int]:
        return 1, self.space.dim

    def sizes(self, gaps: Array) -> Array:
        return np.sqrt(gaps[:1] * gaps[1:])

    def blocks(self, x: Array, y: Array, gaps: Array, radial: Array) -> Array:
        return (radial.T * (x - y)[:, : self.space.dim + 1])[:, None]

    def framed(self, x: Array, y: Array, blocks: Array) -> Array:
        return np.einsum("...ik,...ak->...ia", blocks, self._frames(y))

    def tile(
        self, x: Array, y: Array, gaps: Array, radial: Array, out: Array, row: int, column: int
    ) -> None:
        towards = np.einsum("jak,ijk->ija", y[:, 1:], x[:, None, 0] - y[:, 0])
        tile = (radial.reshape(len(x), len(y), 1) * towards).reshape(len(x), -1)
        out[row : row + len(x), column : column + tile.shape[1]] = tile


def layout_of(geometry: Geometry, shape: tuple[int, ...], tangent: bool = False) -> Layout:
    """That of a caller's values, of which one has this shape."""
    if tangent:
        return Tangent(geometry)
    return Matrix(geometry, shape[0]) if shape else Scalar(geometry)
