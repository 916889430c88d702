"""Covariances that depend on a pair through radial functions of its gaps."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._checks import Array
from ._gram import assemble
from ._interface import Covariance, OfTwo
from ._layouts import Layout
from ._table import Radial


class Isotropic(Covariance):
    """`radial(pairs)` gives the radial functions, in the form that is fastest for so many."""

    isotropic = axial = True

    def __init__(self, layout: Layout, radial: Callable[[int], Radial]) -> None:
        self.layout, self.radial = layout, radial

    def blocks(self, pairs: int) -> OfTwo:
        layout, radial = self.layout, self.radial(pairs)
        return lambda x, y: layout.blocks(x, y, g := layout.geometry.pair_gaps(x, y), radial(g))

    def variances(self, x: Array) -> Array:
        return np.tile(self._everywhere, (len(x), 1))

    @cached_property
    def _everywhere(self) -> Array:
        return self.gram(self.layout.geometry.origin()).diagonal()

    def _fill(self, x: Array, y: Array | None, pairs: int, out: Array, mirror: bool) -> None:
        assemble(self.layout, self.radial(pairs), x, y, out, mirror, self.tile)
