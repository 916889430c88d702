"""Compiled sums of harmonic expansions on S², at points given by z = cos θ, s = sin θ and φ."""

import math

import numpy as np

from .._numerics._polar import (
    DEPTH,
    HEIGHT,
    RADIUS,
    SEED,
    SPARE,
    fill_couplings,
    initial_state,
    seed,
)
from .._runtime._jit import Array, jit
from ..generated import _harmonics as formulas
from ..generated._harmonics import UNROLL

_BLOCK = 128  # points that go through the recurrence together


@jit
def _scalar_columns(coefficients: Array, m: int, degree: int, size: int) -> Array:
    """Return for each field the factors of f_lm cos mφ and of f_lm sin mφ, from l = m."""
    columns = np.zeros((2 * len(coefficients), size))
    norm = formulas.WAVE_NORM if m else formulas.CONSTANT_NORM
    for field in range(len(coefficients)):
        for l in range(m, degree + 1):
            columns[2 * field, l - m] = norm * coefficients[field, l * l + l + m]
            columns[2 * field + 1, l - m] = norm * coefficients[field, l * l + l - m] * (m > 0)
    return columns


@jit
def _flow_columns(scalars: Array, m: int, degree: int, b: Array) -> Array:
    """Return the factors of f_lm / s in east and north, from those of f_lm in χ and ψ.

    For m = 0 they are the factors of f_l1.
    """
    columns, derivatives = np.zeros_like(scalars), np.zeros_like(scalars)
    for c in range(len(scalars)):
        for l in range(max(m, 1), degree + 1):
            j, (up, down) = l - m, formulas.derivative_weights(l, 2)
            if m:
                derivatives[c, j + 1] += up * b[j + 1] * scalars[c, j]
                derivatives[c, max(j - 1, 0)] += down * b[j] * scalars[c, j]
            else:
                derivatives[c, j - 1] = formulas.zonal_derivative(l, 2) * scalars[c, j]
    for c in range(0, len(scalars), 4):
        for j in range(scalars.shape[1]):
            values = scalars[c, j], scalars[c + 1, j], scalars[c + 2, j], scalars[c + 3, j]
            in_theta = (
                derivatives[c, j],
                derivatives[c + 1, j],
                derivatives[c + 2, j],
                derivatives[c + 3, j],
            )
            for row, factor in enumerate(formulas.flow_modes(m, values, in_theta)):
                columns[c + row, j] = factor
    return columns


@jit
def order_sums(coefficients: Array, flow: bool, start: int, stop: int, z: Array, s: Array) -> Array:
    """Sum expansions over their degrees, for each order m in range(start, stop).

    `coefficients` is (fields, (L + 1)²). With `flow`, fields come in pairs χ, ψ, and give pairs
    east, north. The result is (m, 2 × fields, 2, points): the factors of cos mφ and sin mφ, each
    as a part that is even in z and a part that is odd.
    """
    degree = round(math.sqrt(coefficients.shape[1])) - 1
    out = np.zeros((stop - start, 2 * len(coefficients), 2, len(z)))
    seeds = initial_state(2, start, z, s)
    state, rows = np.empty((3, _BLOCK)), np.empty((UNROLL, _BLOCK))
    for m in range(start, stop):
        k = 1 if flow and not m else m
        b = np.empty(degree - k + SPARE)
        fill_couplings(2, k, b)
        columns = _scalar_columns(coefficients, m, degree, len(b) + 1)
        if flow:
            columns = _flow_columns(columns, m, degree, b)
        if k > start and (k > 1 or m == 0 or not flow):
            seed(2, k, s, seeds)
        times_s = m == 0 if flow else m > 0
        for first in range(0, len(z), _BLOCK):
            count = min(_BLOCK, len(z) - first)
            heights = seeds[HEIGHT, first : first + _BLOCK]
            for i in range(len(heights)):
                radius = seeds[RADIUS, first + i] if times_s else 1.0
                state[0, i], state[1, i] = radius * seeds[SEED, first + i], 0.0
                state[2, i] = seeds[DEPTH, first + i]
            for j in range(0, degree - k + 1 + flow, UNROLL):
                formulas.advance(b, j, heights, state, rows, 0)
                for c in range(len(columns)):
                    even, odd = out[m - start, c, 0, first:], out[m - start, c, 1, first:]
                    formulas.add_pass(columns, c, j, rows, count, even, odd)
    return out


@jit
def add_orders(sums: Array, start: int, phi: Array, out: Array) -> None:
    """Add `order_sums` into `out` (fields, points), at a longitude for each point."""
    step_cos, step_sin = np.cos(phi), np.sin(phi)
    cos, sin = np.ones(len(phi)), np.zeros(len(phi))
    if start:
        cos, sin = np.cos(start * phi), np.sin(start * phi)
    for order in sums:
        for field in range(len(out)):
            with_cos, with_sin, total = order[2 * field], order[2 * field + 1], out[field]
            for i in range(len(phi)):
                total[i] += (with_cos[0, i] + with_cos[1, i]) * cos[i]
                total[i] += (with_sin[0, i] + with_sin[1, i]) * sin[i]
        for i in range(len(phi)):
            cos[i], sin[i] = formulas.turn(cos[i], sin[i], step_cos[i], step_sin[i])
