"""Three-dimensional space. Its gaps are 2r²/(1 + r²) and 2/(1 + r²), so that tables serve it."""

import numpy as np

from .._checks import Array
from ._space import Space


class Euclidean(Space):
    dim = 3
    _width = 3

    def __init__(self) -> None:
        self._freeze()

    def __repr__(self) -> str:
        return "R³"

    def _pair_gaps(self, x: Array, y: Array) -> Array:
        square = np.einsum("ij,ij->i", x - y, x - y)
        return np.stack([square, np.ones(len(square))]) * (2 / (1 + square))

    def _separation(self, gaps: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.minimum(np.sqrt(gaps[0] / gaps[1]), 1e150)
