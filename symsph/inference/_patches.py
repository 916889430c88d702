"""Compact patches of points, and few rows that stand for all that lies outside one."""

import numpy as np
from scipy.spatial import KDTree

from .._checks import Array, Indices

_SHELL = 400  # rows that are taken from each thinning
_THINNING = 4


def leaves(points: Array, size: int) -> list[Indices]:
    """Halves of halves, down to a size. Each pair of them is compact, and so on up."""
    found = [np.arange(len(points))]
    while len(found[-1]) > size:
        found = [half for rows in found for half in _halves(points, rows)]
    return found


def _halves(points: Array, rows: Indices) -> list[Indices]:
    own = points[rows]
    order = np.argpartition(own[:, np.argmax(own.var(axis=0))], len(rows) // 2)
    return np.split(rows[order], [len(rows) // 2])


class Surroundings:
    """Samples about a patch, complete beside it and ever thinner with the distance."""

    def __init__(self, places: Array) -> None:
        self._places = places
        self._order = np.random.default_rng(0).permutation(len(places))
        counts = [len(places)]
        while counts[-1] > _SHELL:
            counts.append(counts[-1] // _THINNING)
        self._trees = [KDTree(places[self._order[:count]]) for count in counts]

    def outside(self, start: int, stop: int) -> tuple[Indices, Array]:
        """Rows not among these, and the number for which each stands."""
        own, size = self._places[start:stop], stop - start
        if not size:
            return np.arange(0), np.empty(0)
        reach, seen, counts = 0.0, np.arange(start, stop), []
        rows: list[Indices] = []
        for tree in self._trees:
            wanted = min(_SHELL if rows else max(9 * size, _SHELL), tree.n)
            distances, found = map(np.ravel, tree.query(own.mean(axis=0), wanted))
            found, reach = self._order[found[distances >= reach]], max(reach, distances[-1])
            found = np.setdiff1d(found, seen, assume_unique=True)
            seen = np.append(seen, found)
            chances = np.ones(len(found))
            if not rows:
                found = found[np.argsort(KDTree(own).query(self._places[found])[0])]
                ranks = 1 + np.arange(len(found))
                chances = np.minimum(np.maximum((size / ranks) ** 2, _SHELL / 2 / ranks), 1)
            drawn = np.random.default_rng(start).random(len(found)) < chances
            rows.append(found[drawn])
            counts.append(len(self._places) / tree.n / chances[drawn])
            if wanted == tree.n:
                break
        return np.concatenate(rows), np.concatenate(counts)
