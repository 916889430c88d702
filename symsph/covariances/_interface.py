"""What a solver, a sampler or a plot may ask of a kernel: its `Covariance`.

`kernels._base.covariance_of` hands it over. Points are checked ones; see `Geometry`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import Array
from .._machine import reserve, spread
from ._gram import TILE, tiles, writer
from ._layouts import Layout

OfTwo = Callable[[Array, Array], Array]
Rule = OfTwo  # gaps, and potentials (order + 1, 3, pairs) → radial functions


@dataclass(frozen=True)
class Quantity:
    """Something linear in a field.

    `cross` gives its covariance with the field, from a way to evaluate a covariance that has the
    components of the second point along the last axis.
    """

    prior: "Covariance"
    cross: Callable[[Callable[["Covariance"], Array]], Array]
    power: int = 0  # of the sphere's radius, in its unit over the field's
    integral: bool = False  # whether it depends on the field far from its point


class Covariance(ABC):
    """Blocks for pairs of points. Those of a derivative or a cross-covariance may have any sign.

    A method that takes a number of `pairs` gives the function that is fastest for so many in all.
    """

    layout: Layout
    isotropic = False
    axial = False  # whether a turn about the polar axis of S² leaves it as it is
    degree: int | None = None  # the last, if there is one
    least_pairs = 0  # that a matrix counts as
    tile = TILE  # points on a side of the parts in which a matrix is filled
    # In time: from a tolerance to a `Temporal` series, and the share that it leaves out.
    expansion: Callable[[float], tuple[Any, float]] | None = None

    @abstractmethod
    def blocks(self, pairs: int) -> OfTwo:
        """From x and y to k(x[i], y[i]), each of `layout.block_shape`."""

    def gram(self, x: Array, y: Array | None = None, *, mirror: bool = True) -> Array:
        """As `Kernel.gram`. Without y or `mirror`, only the upper triangle is set."""
        n, m, (p, q) = len(x), len(x if y is None else y), self.layout.shape
        reserve(n * m * p * q, f"a {n * p:,} × {m * q:,} matrix", "evaluate it in parts")
        out = np.empty((n * p, m * q))
        pairs = max(n * (n + 1) // 2 if y is None else n * m, self.least_pairs)
        self._fill(x, y, pairs, out, mirror and y is None)
        return out

    def often(self) -> "Covariance":
        """The same, for a caller who wants many small matrices."""
        own = copy(self)
        own.least_pairs = 10**7
        return own

    def variances(self, x: Array) -> Array:
        """Of each component at each point, as an array (n, p)."""
        return np.einsum("nii->ni", self.layout.framed(x, x, self.blocks(len(x))(x, x)))

    def spectrum(self, degree: int) -> Array:
        """The coefficients up to a degree, as an array (radial functions, degree + 1)."""
        raise ValueError("a kernel that is not isotropic has no spectrum by degree")

    def from_potentials(self, layout: Layout, order: int, rule: Rule) -> "Covariance":
        """That whose radial functions `rule` makes of the derivatives of a flow's potentials."""
        raise ValueError("this flow has no known potentials or parts")

    def quantity(self, name: str) -> Quantity:
        """A part of a flow that is not isotropic. `_helmholtz.quantity` serves any flow."""
        raise ValueError("a flow that is given by blocks or a product has no known parts")

    def kinks(self) -> Sequence[float]:
        """For a quadrature: distances at which the radial functions are not smooth."""
        return ()

    def waves(self) -> int:
        """The highest degree of any series in it, for a quadrature or a bound on rounding."""
        return self.degree or 0

    @property
    def terms(self) -> Sequence[tuple[float, "Covariance"]]:
        """Weights, and the covariances whose sum it is."""
        return [(1.0, self)]

    def _fill(self, x: Array, y: Array | None, pairs: int, out: Array, mirror: bool) -> None:
        blocks, right, layout = self.blocks(pairs), x if y is None else y, self.layout

        def write(rows: slice, columns: slice, row: int, column: int) -> None:
            xs, ys = x[rows], right[columns]
            found = blocks(np.repeat(xs, len(ys), axis=0), np.tile(ys, (len(xs), 1)))
            found = layout.framed(xs[:, None], ys, found.reshape(len(xs), -1, *found.shape[1:]))
            tile = found.swapaxes(1, 2).reshape(len(xs) * layout.shape[0], -1)
            out[row : row + len(tile), column : column + tile.shape[1]] = tile

        spread(writer(write, layout, out, mirror), tiles(len(x), len(right), y is None, self.tile))


class Blocks(Covariance):
    """That of any function of two points."""

    def __init__(self, layout: Layout, function: OfTwo, axial: bool = False) -> None:
        self.layout, self._function, self.axial = layout, function, axial

    def blocks(self, pairs: int) -> OfTwo:
        return self._function
