"""What a solver, a sampler or a plot may ask of a kernel: its `Covariance`.

`kernels._base.covariance_of` hands it over. Points are checked ones; see `Geometry`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._runtime._machine import parallel_map, require_memory
from .._support._checks import Array
from ._gram import TILE, tiles, writer
from ._layouts import Layout

PairFunction = Callable[[Array, Array], Array]
Rule = PairFunction  # gaps, and potentials (order + 1, 3, pairs) → radial functions


@dataclass(frozen=True)
class Quantity:
    """The covariances of a linear function of a field, such as its vorticity.

    `prior` is its covariance with itself. `cross(evaluate)` gives its covariance with the field,
    where `evaluate` turns a `Covariance` into an array that has the components of the second point
    along the last axis.
    """

    prior: "Covariance"
    cross: Callable[[Callable[["Covariance"], Array]], Array]
    power: int = 0  # of the sphere's radius, in its unit over the field's
    integral: bool = False  # whether it depends on the field far from its point


class Covariance(ABC):
    """A matrix-valued function of two points, which gives one block for each pair.

    It need not be positive definite: derivatives and cross-covariances are of this class too. A
    method that takes a number of `pairs` gives the function that is fastest for so many in all.
    """

    layout: Layout
    isotropic = False
    axial = False  # whether a turn about the polar axis of S² leaves it as it is
    degree: int | None = None  # the last degree, if it is a finite series
    least_pairs = 0  # a smaller matrix is evaluated as if it had so many pairs
    tile = TILE  # points on a side of the parts in which a matrix is filled
    # In time: from a tolerance to a `Temporal` series, and the share that it leaves out.
    expansion: Callable[[float], tuple[Any, float]] | None = None

    @abstractmethod
    def blocks(self, pairs: int) -> PairFunction:
        """Return the function from x and y to k(x[i], y[i]), of shape (n, *block_shape)."""

    def gram(self, x: Array, y: Array | None = None, *, mirror: bool = True) -> Array:
        """Return the covariance matrix (n p, m q) between the points x and y.

        Without y it is that of x with itself, and if `mirror` is false only its upper triangle is
        set.
        """
        n, m, (p, q) = len(x), len(x if y is None else y), self.layout.shape
        require_memory(n * m * p * q, f"a {n * p:,} × {m * q:,} matrix", "evaluate it in parts")
        out = np.empty((n * p, m * q))
        pairs = max(n * (n + 1) // 2 if y is None else n * m, self.least_pairs)
        self._fill(x, y, pairs, out, mirror and y is None)
        return out

    def always_tabulated(self) -> "Covariance":
        """Return a copy that uses its tables even for a small matrix, as many will follow."""
        tabulating = copy(self)
        tabulating.least_pairs = 10**7
        return tabulating

    def variances(self, x: Array) -> Array:
        """Return the variance of each component at each point, as an array (n, p)."""
        return np.einsum("nii->ni", self.layout.framed(x, x, self.blocks(len(x))(x, x)))

    def spectrum(self, degree: int) -> Array:
        """Return the coefficients up to a degree, as an array (radial functions, degree + 1)."""
        raise ValueError("a kernel that is not isotropic has no spectrum by degree")

    def from_potentials(self, layout: Layout, order: int, rule: Rule) -> "Covariance":
        """Return the covariance whose radial functions `rule` makes of this flow's potentials.

        `rule` takes the gaps, and the potentials with their derivatives in z up to `order`.
        """
        raise ValueError("this flow has no known potentials or parts")

    def quantity(self, name: str) -> Quantity:
        """Return a quantity of a flow that is not isotropic; see `_helmholtz.quantity`."""
        raise ValueError("a flow that is given by blocks or a product has no known parts")

    def kinks(self) -> Sequence[float]:
        """Return the distances at which the radial functions are not smooth."""
        return ()

    def highest_degree(self) -> int:
        """Return the highest degree of any series in it, for quadrature and bounds on rounding."""
        return self.degree or 0

    @property
    def terms(self) -> Sequence[tuple[float, "Covariance"]]:
        """The pairs (weight, covariance) of which this covariance is the sum."""
        return [(1.0, self)]

    def _fill(self, x: Array, y: Array | None, pairs: int, out: Array, mirror: bool) -> None:
        """Write the Gram matrix into `out` tile by tile, from the blocks of all pairs."""
        blocks, right, layout = self.blocks(pairs), x if y is None else y, self.layout

        def write(rows: slice, columns: slice, row: int, column: int) -> None:
            """Evaluate every pair of one tile, and write the framed blocks at (row, column)."""
            xs, ys = x[rows], right[columns]
            values = blocks(np.repeat(xs, len(ys), axis=0), np.tile(ys, (len(xs), 1)))
            values = layout.framed(xs[:, None], ys, values.reshape(len(xs), -1, *values.shape[1:]))
            tile = values.swapaxes(1, 2).reshape(len(xs) * layout.shape[0], -1)
            out[row : row + len(tile), column : column + tile.shape[1]] = tile

        parallel_map(
            writer(write, layout, out, mirror), tiles(len(x), len(right), y is None, self.tile)
        )


class Blocks(Covariance):
    """A covariance that is given as a function from pairs of points to their blocks."""

    def __init__(self, layout: Layout, function: PairFunction, axial: bool = False) -> None:
        self.layout, self._function, self.axial = layout, function, axial

    def blocks(self, pairs: int) -> PairFunction:
        """Return the given function, whatever the number of pairs."""
        return self._function
