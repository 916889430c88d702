"""Three-dimensional space. Its tables take z = (1 − r²)/(1 + r²) for the distance r."""

import numpy as np

from .._support._checks import Array
from ._geometry import Geometry, Space, geometry_of


class _Flat(Geometry):
    """The geometry of R³."""

    def pair_gaps(self, x: Array, y: Array) -> Array:
        """Return the gaps 2r²/(1 + r²) and 2/(1 + r²) of the pairs x[i], y[i], as (2, n)."""
        square = np.einsum("ij,ij->i", x - y, x - y)
        return np.stack([square, np.ones(len(square))]) * (2 / (1 + square))

    def distances(self, gaps: Array) -> Array:
        """Return the Euclidean distances r at these gaps, at most 1e150."""
        with np.errstate(divide="ignore"):
            return np.minimum(np.sqrt(gaps[0] / gaps[1]), 1e150)


class Euclidean(Space):
    """The space R³, on which an `EuclideanField` lives."""

    dim = 3

    def __init__(self) -> None:
        self._freeze()

    def __repr__(self) -> str:
        return "R³"

    @property
    def _geometry(self) -> Geometry:
        """The geometry of points with three coordinates."""
        return _Flat(self, 3)


R3 = geometry_of(Euclidean())
