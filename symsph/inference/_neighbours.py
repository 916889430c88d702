"""Which points go together: in blocks for a likelihood, and in cells for a prediction."""

from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from .._checks import Array, Indices
from ..spaces._geometry import Geometry
from ..spaces._spacetime import SpaceTime

_RATIO = 4  # of the numbers of points up to one level and up to the one before


def _time_scale(geometry: SpaceTime, x: Array) -> float:
    """The length of a unit of time that makes points as far apart in time as in space."""
    x, d = geometry.embed(x), geometry.space.dim
    places = x[:, :-1]
    most_times, most_places = len(np.unique(x[:, -1])), len(np.unique(places, axis=0))
    times = min(max(len(x) ** (1 / (d + 1)), len(x) / most_places), most_times)
    extent = np.sqrt(12 * places.var(axis=0).sum() / d) or 1.0
    return float(extent * (times / len(x)) ** (1 / d) * times / (np.ptp(x[:, -1]) or 1.0))


def _split(points: Array, rows: Indices, size: int) -> list[Indices]:
    """Compact groups of about equal numbers, up to a size."""
    if (count := -(-len(rows) // size)) < 2:
        return [rows]
    own = points[rows]
    cut = len(rows) * (count // 2) // count
    order = np.argpartition(own[:, np.argmax(own.var(axis=0))], cut)
    return _split(points, rows[order[:cut]], size) + _split(points, rows[order[cut:]], size)


class Neighbourhoods:
    """The max-min order is cut into levels, and each level into compact blocks.

    `blocks` holds for each the rows of its members' nearest predecessors and then of the members,
    with the number of those.
    """

    def __init__(self, geometry: Geometry, x: Array, neighbours: int) -> None:
        from ._ordering import predecessors, spread_out  # SciPy's trees are slow to import

        self._geometry, self.neighbours, self._size = geometry, neighbours, max(2 * neighbours, 32)
        self._stretch = _time_scale(geometry, x) if isinstance(geometry, SpaceTime) else 1.0
        self._first = x[:1]  # times count from that of this point
        self._points = self.embed(x)
        self.order, self._ends = spread_out(self._points), [len(x)]
        while self._ends[0] > 4 * self._size:
            self._ends.insert(0, self._ends[0] // _RATIO)
        levels = [[self.order[: self._ends[0]]]]
        levels += [
            _split(self._points, self.order[a:b], self._size) for a, b in pairwise(self._ends)
        ]
        members = [block for level in levels for block in level]
        self._counts, self._taken = list(map(len, levels)), np.concatenate(members)
        self._starts = np.cumsum([0, *map(len, members)])
        earlier = predecessors(self._points[self._taken], min(neighbours, len(x) - 1))
        self.blocks: list[tuple[Indices, int]] = []
        for start, stop in pairwise(self._starts.tolist()):
            places = np.unique(earlier[start:stop])
            places = np.append(places[(places >= 0) & (places < start)], np.arange(start, stop))
            self.blocks.append((self._taken[places], stop - start))

    def embed(self, x: Array) -> Array:
        points = self._geometry.embed(np.concatenate([self._first, x]))[1:]
        points[:, -1] *= self._stretch
        return points

    def sample(self, count: int) -> list[tuple[int, float]]:
        """Some blocks of each level, and how many each stands for."""
        found = []
        for first, size in zip(np.cumsum([0, *self._counts]), self._counts, strict=False):
            taken = min(count, size)
            found += [(int(first + (k + 0.5) * size / taken), size / taken) for k in range(taken)]
        return found

    def wider(self, block: int, count: int) -> Indices:
        """A block's rows, after more of the points that come before it."""
        (rows, own), before = self.blocks[block], self._taken[: self._starts[block]]
        others = np.setdiff1d(before, rows, assume_unique=True)
        apart = np.linalg.norm(
            self._points[others] - self._points[rows[-own:]].mean(axis=0), axis=1
        )
        return np.append(others[np.argsort(apart)[:count]], rows)

    @cached_property
    def _cells(self) -> tuple[list[Indices], Indices, list[Any]]:
        """Compact groups of all the points, the one that each is in, and a tree for each level."""
        from scipy.spatial import KDTree

        cells = _split(self._points, np.arange(len(self._points)), 2 * self._size)
        index = np.empty(len(self._points), dtype=np.intp)
        index[np.concatenate(cells)] = np.repeat(np.arange(len(cells)), list(map(len, cells)))
        return cells, index, [KDTree(self._points[self.order[:end]]) for end in self._ends]

    def cell_of(self, x: Array) -> Indices:
        """That of the nearest point."""
        _, index, trees = self._cells
        return index[self.order[trees[-1].query(self.embed(x))[1]]]

    def around(self, cell: int, count: int) -> Indices:
        """A cell's rows with their neighbours, `count` about it, and fewer of each level."""
        cells, _, trees = self._cells
        own = self._points[cells[cell]]
        found = [trees[-1].query(own, min(self.neighbours, len(self._points)))[1].ravel()]
        for tree in trees:
            wanted = min(count if tree is trees[-1] else count // 6 + 1, tree.n)
            found.append(np.ravel(tree.query(own.mean(axis=0), wanted)[1]))
        return np.union1d(self.order[np.concatenate(found)], cells[cell])
