"""Compiled work on many small covariance matrices.

Each belongs to a row of `sets`, which names its points. A matrix is factorised in place as UᵀU, and
no inner loop is a sum, which would have to be reordered to run fast.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .._checks import Array, Indices, Mask
from ..generated._jit import jit

Sets = NDArray[np.int32]


@jit
def factorise(matrices: Array, sets: Sets, observed: Mask, noise: Array, least: float) -> int:
    """Add the noise, make what is missing independent, and factorise.

    Returns a point whose variance falls below the share `least` of itself, or −1.
    """
    size, p = matrices.shape[1], observed.shape[1]
    for c in range(len(sets)):
        U = matrices[c]
        for j in range(size):
            point = sets[c, j // p]
            if point >= 0 and observed[point, j % p]:
                U[j, j] += noise[point, j % p]
            else:
                U[j, j:], U[:j, j], U[j, j] = 0.0, 0.0, 1.0
        for j in range(size):
            row, variance = U[j, j:], U[j, j]
            for k in range(0, j - 3, 4):
                r0, r1, r2, r3 = U[k, j:], U[k + 1, j:], U[k + 2, j:], U[k + 3, j:]
                a0, a1, a2, a3 = r0[0], r1[0], r2[0], r3[0]
                for i in range(len(row)):
                    row[i] = row[i] - a0 * r0[i] - a1 * r1[i] - a2 * r2[i] - a3 * r3[i]
            for k in range(j - j % 4, j):
                _subtract(row, U[k, j], U[k, j:])
            if not row[0] > least * variance:
                return int(sets[c, j // p])
            scale = 1 / math.sqrt(row[0])
            for i in range(len(row)):
                row[i] *= scale
    return -1


@jit
def _subtract(target: Array, factor: float, source: Array) -> None:
    for i in range(len(target)):
        target[i] -= factor * source[i]


@jit
def _forward(U: Array, v: Array) -> None:
    """v ← U⁻ᵀ v, for the leading part of U that is as long as v."""
    for j in range(len(v)):
        v[j] /= U[j, j]
        _subtract(v[j + 1 :], v[j], U[j, j + 1 :])


@jit
def _backward(U: Array, v: Array) -> None:
    """v ← U⁻¹ v."""
    for j in range(len(v) - 1, -1, -1):
        v[j] /= U[j, j]
        value, column = v[j], U[:, j]
        for i in range(j):
            v[i] -= value * column[i]


@jit
def last_rows(factors: Array, out: Array) -> None:
    """The last p rows of each U⁻ᵀ, which whiten a point given the others."""
    _, p, size = out.shape
    out[:] = 0.0
    for c in range(len(out)):
        for a in range(p):
            row = out[c, a, : size - p + a + 1]
            row[-1] = 1.0
            _backward(factors[c], row)


@jit
def combine(rows: Array, sets: Sets, values: Array, out: Array) -> None:
    """Add each of `rows` (sets, q, size) times the values of its set to `out` (sets, q,
    columns).
    """
    p = rows.shape[2] // sets.shape[1]
    for c in range(len(sets)):
        for k in range(sets.shape[1]):
            for b in range(p if sets[c, k] >= 0 else 0):
                at = p * np.intp(sets[c, k]) + b
                for a in range(rows.shape[1]):
                    weight = rows[c, a, p * k + b]
                    for column in range(values.shape[1]):
                        out[c, a, column] += weight * values[at, column]


@jit
def colour(rows: Array, sets: Sets, order: Indices, white: Array) -> Array:
    """The values that `combine` would take to `white` (sets, p, columns)."""
    _, p, size = rows.shape
    values, known = np.zeros((len(sets) * p, white.shape[2])), np.empty((1, 1, white.shape[2]))
    for c in order:
        for a in range(p):
            known[:] = 0.0
            combine(rows[c : c + 1, a : a + 1], sets[c : c + 1], values, known)
            values[p * sets[c, -1] + a] = (white[c, a] - known[0, 0]) / rows[c, a, size - p + a]
    return values


@jit
def krige(factors: Array, cross: Array) -> Array:
    """Whiten the covariances (sets, q, size) in place, and return the kriging weights."""
    weights = np.empty_like(cross)
    for c in range(len(cross)):
        for a in range(cross.shape[1]):
            _forward(factors[c], cross[c, a])
            weights[c, a] = cross[c, a]
            _backward(factors[c], weights[c, a])
    return weights


@jit
def whitened_moments(factors: Array, sets: Sets, values: Array, white: Array) -> Array:
    """For each of the last rows, Σ over the columns of its white value times U⁻ᵀ values."""
    p, size = white.shape[1], factors.shape[1]
    out = np.zeros((len(sets), p, size))
    for c in range(len(sets)):
        for a in range(p):
            row = out[c, a, : size - p + a + 1]
            for j in range(len(row)):
                if sets[c, j // p] >= 0:
                    at, total = p * np.intp(sets[c, j // p]) + j % p, 0.0
                    for column in range(values.shape[1]):
                        total += white[c, a, column] * values[at, column]
                    row[j] = total
            _forward(factors[c], row)
    return out


@jit
def whitened_rows(factors: Array, moved: Array, seen: Array) -> None:
    """From D bᵀ for each last row b, that row of U⁻ᵀ D U⁻¹ up to its diagonal, in place."""
    _, p, size = moved.shape
    for c in range(len(moved)):
        for a in range(p):
            last, row = size - p + a, moved[c, a]
            for j in range(size):
                row[j] *= seen[c, j] * seen[c, last] * (j <= last)
            _forward(factors[c], row[: last + 1])


@jit
def times(rows: Array, matrices: Array) -> Array:
    """rows[c] @ matrices[c]."""
    out = np.zeros_like(rows)
    for c in range(len(rows)):
        for j in range(rows.shape[2]):
            for a in range(rows.shape[1]):
                _subtract(out[c, a], -rows[c, a, j], matrices[c, j])
    return out
