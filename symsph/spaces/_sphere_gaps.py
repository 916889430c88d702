"""Compiled loops for the gaps of pairs of points on a sphere: the rows 1 − z and 1 + z."""

import numpy as np

from .._numerics._tolerances import COINCIDENT
from .._runtime._jit import Array, jit
from ..generated._blocks import by_coordinate
from ..generated._pairs import gap_terms, gaps_s2


@jit
def tile_gaps(x: Array, y: Array) -> Array:
    """Return the gaps of every x with every y, where y varies fastest.

    Each is an array (n, rows, d + 1) whose first row is the point.
    """
    gaps = np.empty((2, len(x) * len(y)))
    columns = by_coordinate(y[:, :1])
    for i in range(len(x)):
        near, far = gaps[0, i * len(y) :], gaps[1, i * len(y) :]
        if x.shape[2] == 3:  # in one pass
            x0, x1, x2 = x[i, 0, 0], x[i, 0, 1], x[i, 0, 2]
            for j in range(len(y)):
                y0, y1, y2 = columns[0, 0, j], columns[0, 1, j], columns[0, 2, j]
                gap, far[j] = gaps_s2(x0, x1, x2, y0, y1, y2)
                near[j] = 0.0 if gap < COINCIDENT else gap
            continue
        near[: len(y)], far[: len(y)] = 0.0, 0.0
        for k in range(x.shape[2]):
            xk, column = x[i, 0, k], columns[0, k]
            for j in range(len(y)):
                to_near, to_far = gap_terms(xk, column[j])
                near[j] += to_near
                far[j] += to_far
        for j in range(len(y)):
            near[j] = 0.0 if near[j] < COINCIDENT else near[j]
    return gaps


@jit
def pair_gaps(x: Array, y: Array) -> Array:
    """Return the gaps of the pairs x[j], y[j], from two arrays (n, d + 1)."""
    gaps = np.zeros((2, len(x)))
    near, far = gaps[0], gaps[1]
    for j in range(len(x)):
        for k in range(x.shape[1]):
            to_near, to_far = gap_terms(x[j, k], y[j, k])
            near[j] += to_near
            far[j] += to_far
        near[j] = 0.0 if near[j] < COINCIDENT else near[j]
    return gaps
