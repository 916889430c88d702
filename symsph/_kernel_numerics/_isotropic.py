"""Covariances that depend on a pair through radial functions of its gaps."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._support._checks import Array
from ._gram import assemble
from ._interface import Covariance, PairFunction
from ._layouts import Layout
from ._table import Radial


class Isotropic(Covariance):
    """A covariance that is made of radial functions, which its layout turns into blocks.

    `radial(pairs)` gives the radial functions, in the form that is fastest for so many pairs.
    """

    isotropic = axial = True

    def __init__(self, layout: Layout, radial: Callable[[int], Radial]) -> None:
        self.layout, self.radial = layout, radial

    def blocks(self, pairs: int) -> PairFunction:
        """Return the function that goes from pairs of points by their gaps to their blocks."""
        layout, radial = self.layout, self.radial(pairs)

        def blocks(x: Array, y: Array) -> Array:
            gaps = layout.geometry.pair_gaps(x, y)
            return layout.blocks(x, y, gaps, radial(gaps))

        return blocks

    def variances(self, x: Array) -> Array:
        """Return the variances (n, p), which are the same at every point."""
        return np.tile(self._point_variances, (len(x), 1))

    @cached_property
    def _point_variances(self) -> Array:
        """The variance (p,) of each component at any one point."""
        return self.gram(self.layout.geometry.origin()).diagonal()

    def _fill(self, x: Array, y: Array | None, pairs: int, out: Array, mirror: bool) -> None:
        """Write the Gram matrix into `out`, from the radial functions."""
        assemble(self.layout, self.radial(pairs), x, y, out, mirror, self.tile)
