"""Which points go together: in blocks for a likelihood, and in cells for a prediction."""

from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...._support._checks import Array, Indices
from ....spaces._geometry import Geometry
from ....spaces._spacetime import SpaceTime

_LEVEL_RATIO = 4  # of the numbers of points up to the end of one level and of the one before


class Block(NamedTuple):
    """Points that are conditioned together, after the earlier points that they depend on."""

    rows: Indices  # the predecessors, and then the members
    member_count: int

    @property
    def members(self) -> Indices:
        """The rows of the block's members, without their predecessors."""
        return self.rows[-self.member_count :]


class Neighbourhoods:
    """The blocks and the cells of some points.

    The max-min order is cut into levels, from coarse to fine, and each level into compact blocks.
    Cells are compact groups of all the points, whatever their level.
    """

    def __init__(self, geometry: Geometry, x: Array, neighbours: int) -> None:
        from ._ordering import max_min_order, predecessors  # SciPy's trees are slow to import

        self.neighbours, self._block_size = neighbours, max(2 * neighbours, 32)
        self._geometry = geometry
        self._time_origin = x[:1]
        self._time_scale = _time_scale(geometry, x) if isinstance(geometry, SpaceTime) else 1.0
        self.points = self.embed(x)
        self.order = max_min_order(self.points)

        self._level_ends = [len(x)]
        while self._level_ends[0] > 4 * self._block_size:
            self._level_ends.insert(0, self._level_ends[0] // _LEVEL_RATIO)
        levels = [[self.order[: self._level_ends[0]]]]
        for start, stop in pairwise(self._level_ends):
            levels.append(_compact_groups(self.points, self.order[start:stop], self._block_size))
        first_blocks = np.cumsum([0, *map(len, levels)]).tolist()
        self.levels = [range(start, stop) for start, stop in pairwise(first_blocks)]

        members = [block for level in levels for block in level]
        self._block_order = np.concatenate(members)
        self._block_starts = np.cumsum([0, *map(len, members)])
        nearest = predecessors(self.points[self._block_order], min(neighbours, len(x) - 1))
        self.blocks: list[Block] = []
        for start, stop in pairwise(self._block_starts.tolist()):
            places = np.unique(nearest[start:stop])
            places = np.append(places[(places >= 0) & (places < start)], np.arange(start, stop))
            self.blocks.append(Block(self._block_order[places], stop - start))

    def embed(self, x: Array) -> Array:
        """Return the Euclidean coordinates in which nearness is measured."""
        points = self._geometry.embed(np.concatenate([self._time_origin, x]))[1:]
        points[:, -1] *= self._time_scale
        return points

    def sample_blocks(self, per_level: int) -> list[tuple[int, float]]:
        """Return the indices of some blocks of each level, and how many each stands for."""
        sample = []
        for level in self.levels:
            size, count = len(level), min(per_level, len(level))
            sample += [(level[int((k + 0.5) * size / count)], size / count) for k in range(count)]
        return sample

    @cached_property
    def block_centres(self) -> Array:
        """The mean of the embedded members of each block."""
        return np.array([self.points[block.members].mean(axis=0) for block in self.blocks])

    def widened_block(self, index: int, extra: int) -> Block:
        """Return a block with `extra` more predecessors, the nearest to its centre."""
        block, earlier = self.blocks[index], self._block_order[: self._block_starts[index]]
        if extra <= 0:
            return block
        others = np.setdiff1d(earlier, block.rows, assume_unique=True)
        centre = self.points[block.members].mean(axis=0)
        distances = np.linalg.norm(self.points[others] - centre, axis=1)
        nearest = others[np.argsort(distances)[:extra]]
        return Block(np.append(nearest, block.rows), block.member_count)

    @cached_property
    def _cells(self) -> list[Indices]:
        """The rows of the points, divided into compact groups."""
        return _compact_groups(self.points, np.arange(len(self.points)), 2 * self._block_size)

    @cached_property
    def _cell_of_row(self) -> Indices:
        """The index of the cell that holds each point."""
        cells = np.empty(len(self.points), dtype=np.intp)
        for index, rows in enumerate(self._cells):
            cells[rows] = index
        return cells

    @cached_property
    def _trees(self) -> list[Any]:
        """A k-d tree of the points up to the end of each level."""
        from scipy.spatial import KDTree

        return [KDTree(self.points[self.order[:end]]) for end in self._level_ends]

    def by_cell(self, x: Array) -> list[tuple[int, Indices]]:
        """Group new points by the cell of their nearest data point: (cell, rows of x)."""
        cells = self._cell_of_row[self.order[self._trees[-1].query(self.embed(x))[1]]]
        order = np.argsort(cells, kind="stable")
        distinct, starts = np.unique(cells[order], return_index=True)
        return list(zip(distinct.tolist(), np.split(order, starts[1:]), strict=True))

    def around_cell(self, cell: int, count: int) -> Indices:
        """Return the rows from which the new points of a cell are predicted.

        They are the cell's points with their neighbours, the `count` nearest to its centre, and a
        sixth as many of each coarser level.
        """
        points, finest = self.points[self._cells[cell]], self._trees[-1]
        places = [finest.query(points, min(self.neighbours, len(self.points)))[1].ravel()]
        for tree in self._trees:
            wanted = min(count if tree is finest else count // 6 + 1, tree.n)
            places.append(np.ravel(tree.query(points.mean(axis=0), wanted)[1]))
        return np.union1d(self.order[np.concatenate(places)], self._cells[cell])


def _time_scale(geometry: SpaceTime, x: Array) -> float:
    """Return the length of a unit of time that makes points as far apart in time as in space."""
    embedded, d, n = geometry.embed(x), geometry.space.dim, len(x)
    places, times = embedded[:, :-1], embedded[:, -1]
    distinct_places, distinct_times = len(np.unique(places, axis=0)), len(np.unique(times))
    steps = min(max(n ** (1 / (d + 1)), n / distinct_places), distinct_times)
    extent = np.sqrt(12 * places.var(axis=0).sum() / d) or 1.0
    spacing = extent * (steps / n) ** (1 / d)
    return float(spacing * steps / (np.ptp(times) or 1.0))


def _compact_groups(points: Array, rows: Indices, size: int) -> list[Indices]:
    """Split some rows into compact groups of about equal numbers, each of at most `size`."""
    if (count := -(-len(rows) // size)) < 2:
        return [rows]
    halves = bisect(points, rows, len(rows) * (count // 2) // count)
    return [group for half in halves for group in _compact_groups(points, half, size)]


def bisect(points: Array, rows: Indices, cut: int) -> list[Indices]:
    """Split some rows across their widest axis, into the first `cut` and the rest."""
    chosen = points[rows]
    order = np.argpartition(chosen[:, np.argmax(chosen.var(axis=0))], cut)
    return np.split(rows[order], [cut])
