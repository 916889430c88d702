"""Three-dimensional space. Its gaps are 2r²/(1 + r²) and 2/(1 + r²), so that tables serve it."""

import numpy as np

from .._checks import Array
from ._geometry import Geometry, Space, geometry_of


class _Flat(Geometry):
    def pair_gaps(self, x: Array, y: Array) -> Array:
        square = np.einsum("ij,ij->i", x - y, x - y)
        return np.stack([square, np.ones(len(square))]) * (2 / (1 + square))

    def distances(self, gaps: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.minimum(np.sqrt(gaps[0] / gaps[1]), 1e150)


class Euclidean(Space):
    dim = 3

    def __init__(self) -> None:
        self._freeze()

    def __repr__(self) -> str:
        return "R³"

    @property
    def _geometry(self) -> Geometry:
        return _Flat(self, 3)


R3 = geometry_of(Euclidean())
