"""Gram matrices, tile by tile: gaps, then radial functions, then blocks, all while in cache."""

import numpy as np

from .._checks import Array
from .._machine import chunks, spread
from ..generated import _grams
from ._layouts import Layout
from ._table import Radial, Table

TILE = 128  # points on a side


def tiles(n: int, m: int, upper: bool) -> list[tuple[slice, slice]]:
    """The tiles of n × m pairs, or of their upper triangle."""
    width = TILE if upper else TILE**2 // max(min(n, TILE), 1)
    return [
        (rows, columns)
        for rows in chunks(n, TILE)
        for columns in chunks(m, width)
        if not upper or columns.start >= rows.start
    ]


def assemble(layout: Layout, radial: Radial, x: Array, y: Array | None, mirror: bool) -> Array:
    """The matrix for checked points. Without y or `mirror`, only the upper triangle is set."""
    p, q = layout.shape
    left = layout.bases(x)
    right = left if y is None else layout.bases(y)
    out = np.empty((p * len(left), q * len(right)))

    def fill(tile: tuple[slice, slice]) -> None:
        rows, columns = tile
        xs, ys, row, column = left[rows], right[columns], p * rows.start, q * columns.start
        gaps = layout.space._tile_gaps(xs, ys)
        layout.tile(xs, ys, gaps, radial(gaps), out, row, column)
        if mirror and row == column:
            _grams.symmetrise(out, row, p * len(xs))
        elif mirror:
            _grams.transpose(out, row, column, p * len(xs), q * len(ys), out, column, row)

    def from_table(region: tuple[slice, slice]) -> None:
        rows, columns = region
        corner = p * rows.start, q * columns.start
        missed = routine(left[rows], right[columns], *table, out, *corner, mirror)
        for i, j in np.argwhere(missed).tolist() if missed.any() else ():
            top, first = rows.start + i * side, columns.start + j * side
            fill((slice(top, top + side), slice(first, first + side)))

    mirror &= y is None
    if not (layout.from_table and isinstance(radial, Table)):
        spread(fill, tiles(len(left), len(right), upper=y is None))
        return out
    routine, side, table = layout.from_table, _grams.SIDE // p, (radial.spans, radial.coefficients)
    if y is None:  # by columns, so that each thread's mirror image falls on pages of its own
        spread(from_table, [(slice(0, band.stop), band) for band in chunks(len(left), side)])
    else:
        bands = chunks(len(right), 64 * side)
        spread(from_table, [(rows, band) for rows in chunks(len(left), side) for band in bands])
    return out
