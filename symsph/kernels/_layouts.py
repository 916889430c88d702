"""How a kernel's radial functions become blocks of covariances.

Radial functions are arrays (functions, pairs) over `gaps`, the rows 1 − z and 1 + z.
"""

from dataclasses import dataclass

import numpy as np

from .._checks import Array
from ..generated import _blocks, _flows
from ..spaces import Sphere


@dataclass(frozen=True)
class Scalar:
    """A scalar field: the one radial function is the covariance."""

    space: Sphere
    components = 1
    block_shape = ()

    def __str__(self) -> str:
        return f"a scalar kernel on {self.space}"

    def bases(self, points: Array) -> Array:
        """What the tile routines need of each point."""
        return points.reshape(len(points), 1, points.shape[1])

    def sizes(self, gaps: Array) -> Array:
        """How far a unit error in each radial function moves a block."""
        return np.ones((1, gaps.shape[1]))

    def blocks(self, x: Array, y: Array, gaps: Array, radial: Array) -> Array:
        """The covariances of the pairs x[i], y[i]."""
        return radial.reshape(-1)

    def tile(
        self, x: Array, y: Array, gaps: Array, radial: Array, out: Array, row: int, column: int
    ) -> None:
        """Write the covariances of every x with every y into `out`, from (row, column) on."""
        out[row : row + len(x), column : column + len(y)] = radial.reshape(len(x), len(y))


@dataclass(frozen=True)
class Tangent:
    """A tangent field: the radial functions are the factors of P_x P_y, W and X."""

    space: Sphere

    def __str__(self) -> str:
        return f"a tangent kernel on {self.space}"

    @property
    def components(self) -> int:
        return self.space.dim

    @property
    def block_shape(self) -> tuple[int, ...]:
        return (self.space.dim + 1,) * 2

    def bases(self, points: Array) -> Array:
        return np.concatenate([points[:, None], self.space._frame(points)], axis=1)

    def sizes(self, gaps: Array) -> Array:
        return _flows.tensor_sizes(self.space.dim, gaps)

    def blocks(self, x: Array, y: Array, gaps: Array, radial: Array) -> Array:
        return _blocks.ambient(x, y, gaps, radial)

    def tile(
        self, x: Array, y: Array, gaps: Array, radial: Array, out: Array, row: int, column: int
    ) -> None:
        routine = {2: _blocks.tile_s2, 3: _blocks.tile_s3}.get(self.space.dim, _blocks.tile)
        routine(x, y, gaps, radial, out, row, column)


Layout = Scalar | Tangent
