"""Gram matrices, tile by tile: gaps, then radial functions, then blocks, all while in cache."""

import numpy as np

from .._checks import Array
from .._machine import chunks, spread
from ..generated._jit import jit
from ._layouts import Layout
from ._table import Radial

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
        if y is None and mirror:
            _mirror(out, row, p * rows.stop, column, q * columns.stop)

    spread(fill, tiles(len(left), len(right), upper=y is None))
    return out


@jit
def _mirror(out: Array, top: int, bottom: int, left: int, right: int) -> None:
    """Copy the part of a tile that lies above the diagonal to its place below."""
    for j in range(left, right):
        source, target = out[top:, j], out[j, top:]
        for i in range(min(bottom, j) - top):
            target[i] = source[i]
