"""Compiled loops for the gaps, the rows 1 − z and 1 + z, of points of projective spaces.

A point over the real, complex or quaternion numbers is a unit vector with `size` real coordinates
to a number. One of the Cayley plane is a Hermitian 3 × 3 projector, in 27 orthonormal coordinates:
its diagonal, then √2 times its octonions at (0, 1), (0, 2) and (1, 2).
"""

import numpy as np

from .._numerics._tolerances import COINCIDENT
from .._runtime._jit import Array, jit
from ..generated import _projective as formulas
from ..generated._projective import CONJUGATE, OFF_DIAGONAL_SCALE, SIGNS

_SMALL = 0.01  # below this, tr PQ as a sum of products loses digits


@jit
def line_gaps(size: int, x: Array, y: Array) -> Array:
    """Return the gaps of the pairs of lines x[n], y[n]. Scalars act on the right."""
    gaps, along, moved = np.empty((2, len(x))), np.empty(size), np.empty(size)
    for n in range(len(x)):
        along[:], moved[:] = 0.0, 0.0  # y* x and y* (x − y)
        for k in range(0, x.shape[1], size):
            for i in range(size):
                for j in range(size):
                    factor = CONJUGATE[i] * SIGNS[i, j] * y[n, k + i]
                    along[i ^ j] += factor * x[n, k + j]
                    moved[i ^ j] += factor * (x[n, k + j] - y[n, k + j])
        overlap = rest = 0.0
        for i in range(size):
            overlap += along[i] ** 2
            for k in range(0, x.shape[1], size):
                across = x[n, k + i] - y[n, k + i]
                for j in range(size):
                    across -= SIGNS[i ^ j, j] * y[n, k + (i ^ j)] * moved[j]
                rest += across**2
        near, gaps[1, n] = formulas.gaps(overlap, rest)
        gaps[0, n] = 0.0 if near < COINCIDENT else near
    return gaps


@jit
def _matrix(point: Array) -> Array:
    """Return a point of the Cayley plane as a 3 × 3 matrix of octonions."""
    matrix = np.zeros((3, 3, 8))
    for a in range(3):
        matrix[a, a, 0] = point[a]
        for b in range(a + 1, 3):
            for i in range(8):
                matrix[a, b, i] = point[8 * (a + b) - 5 + i] / OFF_DIAGONAL_SCALE
                matrix[b, a, i] = CONJUGATE[i] * matrix[a, b, i]
    return matrix


@jit
def jordan(x: Array, y: Array) -> Array:
    """Return (PQ + QP)/2 for the pairs P = x[n], Q = y[n]."""
    out = np.zeros((len(x), 27))
    for n in range(len(x)):
        P, Q = _matrix(x[n]), _matrix(y[n])
        for a in range(3):
            for b in range(a, 3):
                for c, i, j in np.ndindex(3, 8, 8):
                    PQ, QP = P[a, c, i] * Q[c, b, j], Q[a, c, i] * P[c, b, j]
                    both = SIGNS[i, j] * formulas.jordan_entry(PQ, QP)
                    if a < b:
                        out[n, 8 * (a + b) - 5 + (i ^ j)] += OFF_DIAGONAL_SCALE * both
                    elif i == j:
                        out[n, a] += both
    return out


@jit
def cayley_gaps(x: Array, y: Array) -> Array:
    """Return the gaps of the pairs x[n], y[n] of the Cayley plane."""
    gaps = np.empty((2, len(x)))
    for n in range(len(x)):
        overlap = difference = 0.0
        for k in range(27):
            overlap += x[n, k] * y[n, k]
            difference += (x[n, k] - y[n, k]) ** 2
        if overlap < _SMALL:
            product, square = jordan(x[n : n + 1], y[n : n + 1])[0], 0.0
            for k in range(27):
                square += product[k] ** 2
            overlap = formulas.overlap(square)
        near, gaps[1, n] = formulas.gaps(overlap, formulas.rest(difference))
        gaps[0, n] = 0.0 if near < COINCIDENT else near
    return gaps
