"""Compiled loops that fill Gram matrices from a table, for a scalar on a sphere or a flow on S².

A tile goes from points to blocks within the cache, four pairs at a time, and is then copied out.
Points come as oriented bases (n, rows, d + 1): the point itself, then for a flow its frame.
"""

from typing import Any

import numpy as np

from .._numerics._tolerances import COINCIDENT
from .._runtime._jit import Array, allocating, bare, inner, jit
from .._runtime._lanes import LANES, Lanes, if_less, interleaved, lanes, load, store, transposed
from ..generated._blocks import frame_block_s2
from ..generated._pairs import gap_terms, gaps_s2
from ._table_lookup import TERMS, four_functions, locate, mark, one_function

SIDE = 128  # rows and columns of a tile


@bare
def transpose(
    source: Array, top: int, left: int, n: int, m: int, target: Array, row: int, column: int
) -> None:
    """Copy n × m entries, from (top, left), transposed to (row, column)."""
    rows, columns = n // LANES * LANES, m // LANES * LANES
    for j in range(0, columns, LANES):
        for i in range(0, rows, LANES):
            a, b, c, d = transposed(
                load(source, (top + i, left + j)),
                load(source, (top + i + 1, left + j)),
                load(source, (top + i + 2, left + j)),
                load(source, (top + i + 3, left + j)),
            )
            store(target, (row + j, column + i), a)
            store(target, (row + j + 1, column + i), b)
            store(target, (row + j + 2, column + i), c)
            store(target, (row + j + 3, column + i), d)
    for j in range(m):
        for i in range(rows if j < columns else 0, n):
            target[row + j, column + i] = source[top + i, left + j]


@bare
def symmetrise(square: Array, start: int, size: int) -> None:
    """Copy the upper triangle of a diagonal block onto the lower."""
    for i in range(start, start + size):
        for j in range(start, i):
            square[i, j] = square[j, i]


@inner
def _mark_row(
    x: Array, columns: Array, count: int, offsets: Array, panels: Any, nears: Array
) -> None:
    """`mark` the pairs of one point with `count` others, and write their 1 − z into `nears`."""
    x0, x1, x2 = x[0], x[1], x[-1]
    for j in range(0, count, LANES):
        if len(x) == 3:
            y0, y1 = load(columns, (0, 0, j)), load(columns, (0, 1, j))
            y2 = load(columns, (0, 2, j))
            near, far = gaps_s2(x0, x1, x2, y0, y1, y2)
        else:
            near = far = lanes(0.0, 0.0, 0.0, 0.0)
            for k in range(len(x)):
                to_near, to_far = gap_terms(x[k], load(columns, (0, k, j)))
                near, far = near + to_near, far + to_far
        near = if_less(near, COINCIDENT, 0.0, near)
        store(nears, j, near)
        mark(near, far, j, offsets, panels)


@inner
def _place(tile: Array, n: int, m: int, out: Array, top: int, left: int, mirror: bool) -> None:
    """Copy n × m entries of a tile into `out` at (top, left), and their `mirror` image."""
    if mirror and top == left:
        symmetrise(tile, 0, n)
    elif mirror:
        transpose(tile, 0, 0, n, m, out, left, top)
    for i in range(n):
        for j in range(0, m - LANES + 1, LANES):
            store(out, (top + i, left + j), load(tile, (i, j)))
        for j in range(m // LANES * LANES, m):
            out[top + i, left + j] = tile[i, j]


@inner
def _scalar_tile(
    x: Array,
    columns: Array,
    count: int,
    spans: Array,
    table: Array,
    work: Array,
    panels: Any,
    tile: Array,
) -> bool:
    """Fill a tile with a scalar kernel, and say whether the table held every pair."""
    offsets, nears, total = work[0], work[1], lanes(0.0, 0.0, 0.0, 0.0)
    for i in range(len(x)):
        _mark_row(x[i, 0], columns, count, offsets, panels, nears)
        locate(spans, count, offsets, panels)
        for j in range(0, count, LANES):
            value = one_function(table, offsets, panels, j)
            store(tile, (i, j), value)
            total = total + 0.0 * value
    return total[0] + total[1] + total[2] + total[3] == 0


@inner
def _vector(bases: Array, i: int, row: int) -> tuple[float, float, float]:
    """Return one row of the basis of point i."""
    return bases[i, row, 0], bases[i, row, 1], bases[i, row, 2]


@inner
def _vectors(columns: Array, row: int, j: int) -> tuple[Lanes, Lanes, Lanes]:
    """Return one row of the bases of the four points from j on."""
    return load(columns, (row, 0, j)), load(columns, (row, 1, j)), load(columns, (row, 2, j))


@inner
def _flow_tile(
    x: Array,
    columns: Array,
    count: int,
    spans: Array,
    table: Array,
    work: Array,
    panels: Any,
    tile: Array,
) -> bool:
    """Fill a tile with a tangent kernel of S², and say whether the table held every pair."""
    offsets, nears, total = work[0], work[1], lanes(0.0, 0.0, 0.0, 0.0)
    for i in range(len(x)):
        _mark_row(x[i, 0], columns, count, offsets, panels, nears)
        locate(spans, count, offsets, panels)
        for j in range(0, count, LANES):
            fp, fw, fx, _ = four_functions(table, TERMS * LANES, offsets, panels, j)
            store(work, (2, j), fp)
            store(work, (3, j), fw)
            store(work, (4, j), fx)
            total = total + 0.0 * fp
        at_x = _vector(x, i, 0), _vector(x, i, 1), _vector(x, i, 2)
        for j in range(0, count, LANES):
            at_y = _vectors(columns, 0, j), _vectors(columns, 1, j), _vectors(columns, 2, j)
            near, fp = load(nears, j), load(work, (2, j))
            fw, fx = load(work, (3, j)), load(work, (4, j))
            k00, k01, k10, k11 = frame_block_s2(at_x, at_y, near, fp, fw, fx)
            low, high = interleaved(k00, k01)
            store(tile, (2 * i, 2 * j), low)
            store(tile, (2 * i, 2 * j + LANES), high)
            low, high = interleaved(k10, k11)
            store(tile, (2 * i + 1, 2 * j), low)
            store(tile, (2 * i + 1, 2 * j + LANES), high)
    return total[0] + total[1] + total[2] + total[3] == 0


@allocating
def _by_tiles(
    fill_tile: Any,
    p: int,
    x: Array,
    y: Array,
    spans: Array,
    table: Array,
    out: Array,
    row: int,
    column: int,
    mirror: bool,
) -> Any:
    """Write every x with every y into `out` from (row, column), and with `mirror` its transpose.

    A point has p components. The result marks the tiles, of SIDE / p points a side, in which the
    table lacked a pair.
    """
    side = SIDE // p
    missed = np.zeros((-(-len(x) // side), -(-len(y) // side)), np.bool_)
    columns, tile = np.empty((y.shape[1], y.shape[2], side)), np.empty((SIDE, SIDE + 2 * LANES))
    work, panels, flat = np.empty((5, side)), np.empty(side, np.int32), table.reshape(-1)
    for j in range(0, len(y), side):
        m = len(y[j : j + side])
        padded = -(-m // LANES) * LANES
        for b in range(padded):
            for a in range(y.shape[1]):
                for k in range(y.shape[2]):
                    columns[a, k, b] = y[j + (b if b < m else 0), a, k]
        for i in range(0, len(x), side):
            band, top, left = x[i : i + side], row + p * i, column + p * j
            whole = fill_tile(band, columns, padded, spans, flat, work, panels, tile)
            missed[i // side, j // side] = not whole
            _place(tile, p * len(band), p * m, out, top, left, mirror)
    return missed


@jit
def scalars(
    x: Array, y: Array, spans: Array, table: Array, out: Array, row: int, column: int, mirror: bool
) -> Any:
    """Write the Gram matrix of a scalar kernel, as `_by_tiles` describes."""
    return _by_tiles(_scalar_tile, 1, x, y, spans, table, out, row, column, mirror)


@jit
def flows(
    x: Array, y: Array, spans: Array, table: Array, out: Array, row: int, column: int, mirror: bool
) -> Any:
    """Write the Gram matrix of a tangent kernel of S², as `_by_tiles` describes."""
    return _by_tiles(_flow_tile, 2, x, y, spans, table, out, row, column, mirror)
