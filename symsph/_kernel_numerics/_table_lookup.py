"""Piecewise polynomials of the smaller gap: find each pair's panel, and evaluate its functions.

`spans` is (2 SPANS, LANES): by hemisphere and exponent bits, the lower end of a span, its panels
for each unit of the gap, and its first panel. `coefficients` is (panels, groups, TERMS, LANES),
with a function in each lane. For one function alone it is (panels, 1, TERMS / LANES, LANES), and
lane k holds the powers k, k + 4 and k + 8.
"""

from typing import Any

import numpy as np

from .._runtime._jit import Array, inner, jit
from .._runtime._lanes import (
    LANES,
    Lanes,
    entry,
    exponent_bits,
    floor,
    if_less,
    lanes,
    load,
    store,
    transposed,
)

TERMS = 12  # of each polynomial, whose argument runs from −1 to 1 across its panel
SPANS = 1024  # values that the exponent bits of a gap can take
BATCH = 256  # pairs that go through each stage together
_BELOW_ONE = 1 - 2.0**-53


@inner
def mark(near: Lanes, far: Lanes, i: int, offsets: Array, panels: Any) -> None:
    """Write the smaller gap and the span of four pairs, from index i on."""
    gap = if_less(far, near, far, near)
    gap = if_less(gap, _BELOW_ONE, gap, _BELOW_ONE)  # rounding can put both gaps just past 1
    store(offsets, i, gap)
    store(panels, i, exponent_bits(gap) + if_less(far, near, SPANS, 0.0))


@inner
def locate(spans: Array, count: int, offsets: Array, panels: Any) -> None:
    """Turn what `mark` wrote into each pair's place within its panel, and that panel."""
    for i in range(0, count, LANES):
        low, density, first, _ = transposed(
            load(spans, (entry(panels, i), 0)),
            load(spans, (entry(panels, i + 1), 0)),
            load(spans, (entry(panels, i + 2), 0)),
            load(spans, (entry(panels, i + 3), 0)),
        )
        position = (load(offsets, i) - low) * density
        place = floor(position)
        store(offsets, i, 2.0 * (position - place) - 1.0)
        store(panels, i, place + first)


@inner
def _quarter(coefficients: Array, j: int, power: float) -> Lanes:
    """Return the four partial sums of one polynomial, by the power of x modulo 4."""
    high = load(coefficients, j + 4) + power * load(coefficients, j + 8)
    return load(coefficients, j) + power * high


@inner
def one_function(coefficients: Array, offsets: Array, panels: Any, i: int) -> Lanes:
    """Return the values of a table's only function at four pairs. `coefficients` is flat."""
    x = load(offsets, i)
    square = x * x
    power = square * square
    p0, p1, p2, p3 = transposed(
        _quarter(coefficients, TERMS * entry(panels, i), power[0]),
        _quarter(coefficients, TERMS * entry(panels, i + 1), power[1]),
        _quarter(coefficients, TERMS * entry(panels, i + 2), power[2]),
        _quarter(coefficients, TERMS * entry(panels, i + 3), power[3]),
    )
    return (p0 + square * p2) + x * (p1 + square * p3)


@inner
def _group(coefficients: Array, j: int, at: float) -> Lanes:
    """Return four polynomials at one point, by Horner's scheme for the even and the odd terms."""
    x = lanes(at, at, at, at)
    square = x * x
    even, odd = load(coefficients, j + 40), load(coefficients, j + 44)
    for k in range(32, -1, -8):
        even = load(coefficients, j + k) + square * even
        odd = load(coefficients, j + k + 4) + square * odd
    return even + x * odd


@inner
def four_functions(
    coefficients: Array, stride: int, offsets: Array, panels: Any, i: int
) -> tuple[Lanes, ...]:
    """Return the values of a group of four functions, each at four pairs.

    `coefficients` is flat, begins at the group, and has `stride` entries for each panel.
    """
    return transposed(
        _group(coefficients, stride * entry(panels, i), entry(offsets, i)),
        _group(coefficients, stride * entry(panels, i + 1), entry(offsets, i + 1)),
        _group(coefficients, stride * entry(panels, i + 2), entry(offsets, i + 2)),
        _group(coefficients, stride * entry(panels, i + 3), entry(offsets, i + 3)),
    )


@jit
def look_up(spans: Array, coefficients: Array, gaps: Array) -> tuple[Array, bool]:
    """Return the values (functions, pairs) of at least LANES pairs, and whether any is NaN."""
    pairs, groups, flat = gaps.shape[1], coefficients.shape[1], coefficients.reshape(-1)
    single, size = coefficients.shape[2] < TERMS, BATCH if pairs > BATCH else pairs // LANES * LANES
    values = np.empty((1 if single else groups * LANES, pairs))
    offsets, panels, total = np.empty(BATCH), np.empty(BATCH, np.int32), lanes(0.0, 0.0, 0.0, 0.0)
    for wanted in range(0, pairs, size):
        start = wanted if wanted + size < pairs else pairs - size  # the last batch overlaps
        for i in range(0, size, LANES):
            mark(load(gaps, (0, start + i)), load(gaps, (1, start + i)), i, offsets, panels)
        locate(spans, size, offsets, panels)
        for i in range(0, size if single else 0, LANES):
            found = one_function(flat, offsets, panels, i)
            store(values, (0, start + i), found)
            total = total + 0.0 * found
        for group in range(0 if single else groups):
            from_group = flat[group * TERMS * LANES :]
            for i in range(0, size, LANES):
                four = four_functions(from_group, groups * TERMS * LANES, offsets, panels, i)
                for k in range(LANES):
                    store(values, (group * LANES + k, start + i), four[k])
                total = total + 0.0 * four[0]
    return values, total[0] + total[1] + total[2] + total[3] != 0
