"""Compact patches of points, and a few rows that stand for all that lies outside one."""

import numpy as np
from scipy.spatial import KDTree

from ...._support._checks import Array, Indices
from ._neighbourhoods import bisect

_SHELL = 400  # rows that are taken from each thinning of the points
_THINNING = 4  # the ratio of the numbers of points in one thinning and in the next


def leaf_patches(points: Array, size: int) -> list[Indices]:
    """Halve the rows again and again, down to a size. Each pair is compact, and so on up."""
    patches = [np.arange(len(points))]
    while len(patches[-1]) > size:
        patches = [half for rows in patches for half in bisect(points, rows, len(rows) // 2)]
    return patches


class Surroundings:
    """Samples about a patch, complete beside it and ever thinner with the distance."""

    def __init__(self, places: Array) -> None:
        self._places = places
        self._order = np.random.default_rng(0).permutation(len(places))
        counts = [len(places)]
        while counts[-1] > _SHELL:
            counts.append(counts[-1] // _THINNING)
        self._trees = [KDTree(places[self._order[:count]]) for count in counts]

    def sample_outside(self, start: int, stop: int) -> tuple[Indices, Array]:
        """Return a sample of the rows outside start:stop, and the number for which each stands."""
        patch, size = self._places[start:stop], stop - start
        if not size:
            return np.arange(0), np.empty(0)
        radius, covered = 0.0, np.arange(start, stop)
        rows, counts = [], []
        for tree in self._trees:
            innermost = tree is self._trees[0]
            wanted = min(max(9 * size, _SHELL) if innermost else _SHELL, tree.n)
            distances, nearest = map(np.ravel, tree.query(patch.mean(axis=0), wanted))
            shell = self._order[nearest[distances >= radius]]
            shell = np.setdiff1d(shell, covered, assume_unique=True)
            radius, covered = max(radius, distances[-1]), np.append(covered, shell)
            chances = np.ones(len(shell))
            if innermost:  # this shell is large, and is thinned by its distance from the patch
                shell = shell[np.argsort(KDTree(patch).query(self._places[shell])[0])]
                ranks = 1 + np.arange(len(shell))
                chances = np.minimum(np.maximum((size / ranks) ** 2, _SHELL / 2 / ranks), 1)
            drawn = np.random.default_rng(start).random(len(shell)) < chances
            rows.append(shell[drawn])
            counts.append(len(self._places) / tree.n / chances[drawn])
            if wanted == tree.n:
                break
        return np.concatenate(rows), np.concatenate(counts)
