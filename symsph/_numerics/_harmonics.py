"""The harmonics of S^d and their gradients, built up from the circle one dimension at a time.

A basis is an array (members, rows, points). Its rows are the value and then the coordinates of the
gradient, or only one of those two. No angle is ever taken.
"""

import numpy as np

from .._runtime._jit import Array, allocating, inner, jit
from .._runtime._lanes import LANES, if_less, lanes, load, sqrt, store
from ..generated._bases import circle_gradients, gradient, harmonics_up_to, southward
from ..generated._counts import dim_H
from ..generated._harmonics import CONSTANT_NORM, WAVE_NORM, turn
from ._polar import HEIGHT, RADIUS, SPARE, STATE, fill_order, seed
from ._tolerances import UNIT_TOLERANCE

_BLOCK = 256  # points that are taken together
_BOOST = 2.0**500  # keeps the square of a tiny coordinate in range
_SQUARES = (1 - UNIT_TOLERANCE) ** 2, (1 + UNIT_TOLERANCE) ** 2
_ROOM = 2**19  # doubles for a block's working arrays, if one point does not need more


@inner
def members(l: int, d: int) -> int:
    """Return the number of harmonics of S^d up to degree l."""
    degree, dim = harmonics_up_to(l, d)
    return dim_H(degree, dim) if l >= 0 else 0


@inner
def _circle(first: int, last: int, x: Array, wave: Array, count: int, out: Array, at: int) -> None:
    """Write the basis of S¹ at the points whose coordinates are the rows x[0] and x[1]."""
    rows, base = out.shape[1], 2 * first - (first > 0)
    for i in range(count):
        wave[0, i], wave[1, i] = WAVE_NORM, 0.0
    for row in range(0 if first else rows):
        for i in range(count):
            out[0, row, at + i] = CONSTANT_NORM if row == 0 and rows != 2 else 0.0
    for m in range(1, last + 1):
        for i in range(count):
            wave[0, i], wave[1, i] = turn(wave[0, i], wave[1, i], x[0, i], x[1, i])
        for row in range(rows if m >= first else 0):
            sines, cosines = out[2 * m - 1 - base, row, at:], out[2 * m - base, row, at:]
            axis = row - (rows != 2)
            for i in range(count):
                cos, sin, x0, x1 = wave[0, i], wave[1, i], x[0, i], x[1, i]
                if axis < 0:
                    sines[i], cosines[i] = sin, cos
                else:
                    sine_0, sine_1, cosine_0, cosine_1 = circle_gradients(m, sin, cos, x0, x1)
                    sines[i] = sine_1 if axis else sine_0
                    cosines[i] = cosine_1 if axis else cosine_0


@inner
def _lift(
    d: int,
    first: int,
    last: int,
    xi: Array,
    equator: Array,
    state: Array,
    tables: Array,
    starts: Array,
    count: int,
    out: Array,
    at: int,
) -> None:
    """Write the basis of S^d at (s ξ, z), from the basis of its equator at ξ.

    The degrees from `first` to `last` at `count` points go into `out`, from the column `at` on.
    `state` holds z and s, and `starts[0, l]` is the first member of degree l. `tables`, `starts[1]`
    and the last two rows of `state` are working space.
    """
    padded, rows = -(-count // LANES) * LANES, out.shape[1]
    heights, radii, b = state[HEIGHT, :padded], state[RADIUS, :padded], starts[1]
    values, derivatives, member = tables[0], tables[1, : tables.shape[1] if rows > 1 else 0], 0
    along, across = state[STATE], state[STATE + 1]
    for k in range(last + 1):
        seed(d, k, radii, state)
        fill_order(d, k, last, heights, radii, state, b, values, derivatives)
        for within_order in range(dim_H(k, d - 1)):
            for row in range(rows):
                axis = row - (rows != d + 1)  # of the gradient, or −1 for the value
                for i in range(count):
                    Y, z, s = equator[member, 0, i], heights[i], radii[i]
                    if axis < 0:
                        along[i] = s * Y if k else Y
                    elif axis < d:
                        along[i] = Y * southward(xi[axis, i], z, s)[0]
                        across[i] = equator[member, axis + 1, i]
                    else:
                        along[i], across[i] = Y * southward(0.0, z, s)[1], 0.0
                for l in range(first if first > k else k, last + 1):
                    place = l + (k if within_order else -k) if d == 2 else member
                    target = out[int(starts[0, l]) + place, row, at:]
                    value = values[l - k]
                    if axis < 0:
                        for i in range(count):
                            target[i] = value[i] * along[i]
                    else:
                        derivative = derivatives[l - k]
                        for i in range(count):
                            target[i] = gradient(along[i], across[i], value[i], derivative[i])
            member += 1


@inner
def _split(d: int, x: Array, xi: Array, state: Array) -> None:
    """Write the direction of the first d + 1 rows of x as (s ξ, z). At a pole, ξ is an axis."""
    for i in range(0, x.shape[1], LANES):
        square = lanes(0.0, 0.0, 0.0, 0.0)
        for k in range(d):
            square = square + load(x, (k, i)) * load(x, (k, i))
        z = load(x, (d, i))
        part, whole = sqrt(square), sqrt(square + z * z)
        over_part = 1.0 / if_less(part, 1 / _BOOST, 1.0, part)
        over_whole = 1.0 / if_less(whole, 1 / _BOOST, 1.0, whole)
        store(state, (HEIGHT, i), if_less(whole, 1 / _BOOST, 0.0, z * over_whole))
        store(state, (RADIUS, i), if_less(whole, 1 / _BOOST, 1.0, part * over_whole))
        for k in range(d):
            store(xi, (k, i), if_less(part, 1 / _BOOST, k == 0, load(x, (k, i)) * over_part))


@allocating
def _fill(first: int, last: int, x: Array, out: Array, at: int) -> None:
    """Write the degrees from `first` to `last` at points (n, d + 1) into a basis, from a column."""
    d, gradients = x.shape[1] - 1, out.shape[1] > 1
    inner_size = members(last, d - 1) if d > 1 else 0
    need = 2 * (inner_size * (d + 1 if gradients else 1) + last + SPARE + d) + STATE
    block = _ROOM // need if need * _BLOCK > _ROOM else _BLOCK
    block = (block if block < len(x) else len(x)) // LANES * LANES + LANES
    points, xi = np.empty((d + 2, block)), np.empty((d + 1, block))
    state = np.empty((STATE + 2, block))
    tables, starts = np.empty((2, last + SPARE, block)), np.empty((2, last + SPARE))
    for start in range(0, len(x), block):
        count = block if start + block < len(x) else len(x) - start
        for i in range(block):
            for j in range(d + 2):  # the circle is taken as the equator of a sphere
                points[j, i] = _BOOST * x[start + (i if i < count else 0), j] if j <= d else 0.0
        equator = tables
        for j in range(1, d + 1):
            size = 0 if j == d else members(last, j)
            basis = out if j == d else np.empty((size, j + 2 if gradients else 1, block))
            lowest, column = (first, at + start) if j == d else (0, 0)
            if j != 2:
                _split(j + (j == 1), points, xi, state)
            if j == 1:
                _circle(lowest, last, xi, tables[0], count, basis, column)
            else:
                for l in range(lowest, last + 1):
                    starts[0, l] = members(l - 1, j) - members(lowest - 1, j)
                _lift(j, lowest, last, xi, equator, state, tables, starts, count, basis, column)
            equator = basis


fill = jit(_fill)


@inner
def harmonics_all(degree: int, x: Array, out: Array, at: int) -> None:
    """Check that the points are unit vectors, and write the basis of every degree up to one."""
    for i in range(len(x)):
        square = 0.0
        for k in range(x.shape[1]):
            square += x[i, k] * x[i, k]
        if not _SQUARES[0] <= square <= _SQUARES[1]:
            raise ValueError("x: expected unit vectors, of length 1 ± 1e-5")
    _fill(0, degree, x, out, at)
