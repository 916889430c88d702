"""Template: Gram matrices straight from a table."""

import sympy as sp

from ..symbolic import _blocks as blocks
from ..symbolic._blocks import matrix, vector
from ._blocks import gaps_s2, geometry
from ._source import assign, code, render

_TEMPLATE = '''
"""Gram matrices straight from a table, for a scalar on a sphere and for a flow on S².

A tile goes from points to blocks within the cache, four pairs at a time, and is then copied out.
Points come as bases, as in `_blocks`.
"""

from typing import Any

import numpy as np

from ._blocks import COINCIDENT
from ._jit import Array, bare, inner, jit
from ._lanes import LANES, if_less, interleaved, lanes, load, store, transposed
from ._tables import TERMS, four_functions, locate, mark, one_function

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
    """The gaps of one point with `count` others."""
    x0, x1, x2 = x[0], x[1], x[-1]
    for j in range(0, count, LANES):
        if len(x) == 3:
            y0, y1 = load(columns, (0, 0, j)), load(columns, (0, 1, j))
            y2 = load(columns, (0, 2, j))
            $gaps_s2
        else:
            near = far = lanes(0.0, 0.0, 0.0, 0.0)
            for k in range(len(x)):
                xk, yk = x[k], load(columns, (0, k, j))
                $gap_terms
        near = if_less(near, COINCIDENT, 0.0, near)
        store(nears, j, near)
        mark(near, far, j, offsets, panels)


$routines
'''

_ROUTINE = '''
@inner
def _$name(
    x: Array,
    columns: Array,
    count: int,
    spans: Array,
    table: Array,
    work: Array,
    panels: Any,
    tile: Array,
) -> bool:
    """Fill a tile, and say whether the table held every pair."""
    offsets, nears, total = work[0], work[1], lanes(0.0, 0.0, 0.0, 0.0)
    for i in range(len(x)):
        _mark_row(x[i, 0], columns, count, offsets, panels, nears)
        locate(spans, count, offsets, panels)
        $row
    return total[0] + total[1] + total[2] + total[3] == 0


@jit
def $name(
    x: Array, y: Array, spans: Array, table: Array, out: Array, row: int, column: int, mirror: bool
) -> Any:
    """Write every x with every y into `out` from (row, column), and with `mirror` its transpose.

    The result marks the tiles, of $points points a side, in which the table lacked a pair.
    """
    p, side = $p, $points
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
            own, top, left = x[i : i + side], row + p * i, column + p * j
            whole = _$name(own, columns, padded, spans, flat, work, panels, tile)
            missed[i // side, j // side] = not whole
            _place(tile, p * len(own), p * m, out, top, left, mirror)
    return missed
'''

_PLACE = """
@inner
def _place(tile: Array, n: int, m: int, out: Array, top: int, left: int, mirror: bool) -> None:
    if mirror and top == left:
        symmetrise(tile, 0, n)
    elif mirror:
        transpose(tile, 0, 0, n, m, out, left, top)
    for i in range(n):
        for j in range(0, m - LANES + 1, LANES):
            store(out, (top + i, left + j), load(tile, (i, j)))
        for j in range(m // LANES * LANES, m):
            out[top + i, left + j] = tile[i, j]
"""

_SCALAR = """
for j in range(0, count, LANES):
    value = one_function(table, offsets, panels, j)
    store(tile, (i, j), value)
    total = total + 0.0 * value
"""

_FLOW = """
for j in range(0, count, LANES):
    fp, fw, fx, _ = four_functions(table, TERMS * LANES, offsets, panels, j)
    store(work, (2, j), fp)
    store(work, (3, j), fw)
    store(work, (4, j), fx)
    total = total + 0.0 * fp
$load_x
for j in range(0, count, LANES):
    $load_y
    $products
    near, fp = load(nears, j), load(work, (2, j))
    fw, fx = load(work, (3, j)), load(work, (4, j))
    $block
    $store
"""


def _flow() -> str:
    block = blocks.frame_block(matrix("g", 2, 2), vector("u", 2), vector("v", 2))
    stores = [
        f"low, high = interleaved(k{a}0, k{a}1)\n"
        f"store(tile, ({row}, 2 * j), low)\nstore(tile, ({row}, 2 * j + LANES), high)"
        for a, row in enumerate(["2 * i", "2 * i + 1"])
    ]
    return render(
        _FLOW,
        **geometry(2, "load(columns, ({}, {}, j))"),
        block=assign(dict(zip(matrix("k", 2, 2), block, strict=True))),
        store="\n".join(stores),
    )


def source() -> str:
    terms = blocks.gap_terms(*sp.symbols("xk yk"))
    routines = [
        _PLACE.strip(),
        render(_ROUTINE, name="scalars", p=1, points="SIDE", row=_SCALAR.strip()),
        render(_ROUTINE, name="flows", p=2, points="SIDE // 2", row=_flow()),
    ]
    return render(
        _TEMPLATE,
        gaps_s2=gaps_s2("near", "far"),
        gap_terms="\n".join(
            f"{name} = {name} + {code(term)}"
            for name, term in zip(["near", "far"], terms, strict=True)
        ),
        routines="\n\n\n".join(routines),
    )
