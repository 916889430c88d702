"""Gram matrices, tile by tile: gaps, then radial functions, then blocks, all while in cache."""

from collections.abc import Callable

import numpy as np

from .._runtime._machine import chunks, parallel_map
from .._support._checks import Array
from . import _gram_loops
from ._layouts import Layout
from ._table import Radial, Table

TILE = 128  # points on a side


def tiles(n: int, m: int, upper: bool, side: int = TILE) -> list[tuple[slice, slice]]:
    """Return the rows and columns of the tiles that cover n × m pairs, or their upper triangle."""
    width = side if upper else side**2 // max(min(n, side), 1)
    return [
        (rows, columns)
        for rows in chunks(n, side)
        for columns in chunks(m, width)
        if not upper or columns.start >= rows.start
    ]


def writer(
    write: Callable[[slice, slice, int, int], None], layout: Layout, out: Array, mirror: bool
) -> Callable[[tuple[slice, slice]], None]:
    """Return a function that writes one tile into `out`, and with `mirror` its transpose too.

    `write(rows, columns, row, column)` must put the blocks of those points at (row, column).
    """
    p, q = layout.shape

    def fill(tile: tuple[slice, slice]) -> None:
        rows, columns = tile
        row, column = p * rows.start, q * columns.start
        height, width = min(p * rows.stop, len(out)), min(q * columns.stop, out.shape[1])
        write(rows, columns, row, column)
        if mirror and row == column:
            _gram_loops.symmetrise(out, row, height - row)
        elif mirror:
            _gram_loops.transpose(out, row, column, height - row, width - column, out, column, row)

    return fill


def assemble(
    layout: Layout, radial: Radial, x: Array, y: Array | None, out: Array, mirror: bool, tile: int
) -> None:
    """Write the Gram matrix of some radial functions into `out`, on all threads.

    Without y, only the upper triangle is computed, and `mirror` copies it to the lower.
    """
    p, q = layout.shape
    left = layout.bases(x)
    right = left if y is None else layout.bases(y)

    def write(rows: slice, columns: slice, row: int, column: int) -> None:
        """Write one tile by way of its gaps and its radial functions."""
        gaps = layout.geometry.tile_gaps(left[rows], right[columns])
        layout.tile(left[rows], right[columns], gaps, radial(gaps), out, row, column)

    def from_table(region: tuple[slice, slice]) -> None:
        """Write a region in one compiled pass, then redo the tiles that the table lacks."""
        rows, columns = region
        corner = p * rows.start, q * columns.start
        missed = routine(left[rows], right[columns], *table, out, *corner, mirror)
        for i, j in np.argwhere(missed).tolist() if missed.any() else ():
            top, first = rows.start + i * side, columns.start + j * side
            fill((slice(top, top + side), slice(first, first + side)))

    fill = writer(write, layout, out, mirror)
    if not (layout.from_table and isinstance(radial, Table)):
        parallel_map(fill, tiles(len(left), len(right), y is None, tile))
        return
    routine = layout.from_table
    side = _gram_loops.SIDE // p
    table = radial.spans, radial.coefficients
    if y is None:  # by columns, so that each thread's mirror image falls on pages of its own
        parallel_map(from_table, [(slice(0, band.stop), band) for band in chunks(len(left), side)])
    else:
        bands = chunks(len(right), 64 * side)
        parallel_map(
            from_table, [(rows, band) for rows in chunks(len(left), side) for band in bands]
        )
