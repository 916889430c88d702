"""The max-min ordering of points, and each one's nearest predecessors."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from .._checks import Array, Indices
from .._machine import chunks, thread_count
from ..generated._jit import jit

_LEAF = 24  # points
_GROWTH = 2  # of the number of points in each search tree


def spread_out(points: Array) -> Indices:
    """The max-min order, from the most central point."""
    nearby = KDTree(points, leafsize=_LEAF).indices
    points = points[nearby]
    first = int(np.argmin(((points - points.mean(axis=0)) ** 2).sum(axis=1)))
    return nearby[max_min(points, first)]


def predecessors(points: Array, count: int) -> NDArray[np.int32]:
    """The rows of each point's nearest among those before it, with −1 for none."""
    sets, start = np.full((len(points), count), -1, dtype=np.int32), 1
    while start < len(points):
        stop = min(max(int(_GROWTH * start), 2 * count + 2), len(points))
        tree = KDTree(points[:stop], balanced_tree=False)
        waiting, wanted = np.arange(start, stop), int(_GROWTH * count) + 2
        while len(waiting):
            wanted, short = min(wanted, stop), []
            for part in chunks(len(waiting), max(2**21 // wanted, 1)):
                rows = waiting[part]
                found = tree.query(points[rows], wanted, workers=thread_count())[1]
                short.append(rows[_keep_earlier(found.reshape(-1, wanted), rows, sets)])
            waiting, wanted = np.concatenate(short), 2 * wanted
        start = stop
    return sets


@jit
def _keep_earlier(found: Indices, rows: Indices, sets: NDArray[np.int32]) -> NDArray[np.bool_]:
    """Fill in the sets, and say which need a wider search."""
    short = np.empty(len(rows), dtype=np.bool_)
    for i, row in enumerate(rows):
        kept, count = 0, min(sets.shape[1], row)
        for j in found[i]:
            if kept < count and j < row:
                sets[row, kept] = j
                kept += 1
        short[i] = kept < count
    return short


@jit
def max_min(points: Array, first: int) -> Indices:
    """Each next point is the farthest from all before it.

    The points are halved into a tree of boxes, each of which knows its farthest point. A new point
    visits only the boxes that it could bring closer. That is fast if they are in k-d order.
    """
    n, d = points.shape
    leaves = 1
    while leaves * _LEAF < n:
        leaves *= 2
    spans, boxes = np.empty((2 * leaves, 2), dtype=np.intp), np.empty((2 * leaves, 2, d))
    spans[1, 0], spans[1, 1] = 0, n
    for node in range(2, 2 * leaves):
        spans[node] = spans[node // 2]
        spans[node, 1 - node % 2] = (spans[node, 0] + spans[node, 1]) // 2
    for node in range(2 * leaves - 1, 0, -1):
        for k in range(d):
            if node >= leaves:
                own = points[spans[node, 0] : spans[node, 1], k]
                boxes[node, 0, k], boxes[node, 1, k] = own.min(), own.max()
            else:
                boxes[node, 0, k] = min(boxes[2 * node, 0, k], boxes[2 * node + 1, 0, k])
                boxes[node, 1, k] = max(boxes[2 * node, 1, k], boxes[2 * node + 1, 1, k])

    squares, largest = np.full(n, np.inf), np.full(2 * leaves, np.inf)
    farthest, queue = np.zeros(2 * leaves, dtype=np.intp), np.ones(2 * leaves, dtype=np.intp)
    order, new = np.empty(n, dtype=np.intp), first
    for place in range(n):
        order[place], squares[new], head, tail = new, -1.0, 0, 1
        while head < tail:
            node = queue[head]
            head += 1
            for child in range(2 * node, 2 * node + 2 * (node < leaves)):
                gap = 0.0
                for k in range(d):
                    at = points[new, k]
                    gap += max(boxes[child, 0, k] - at, at - boxes[child, 1, k], 0.0) ** 2
                if gap < largest[child] or spans[child, 0] <= new < spans[child, 1]:
                    queue[tail] = child
                    tail += 1
        for head in range(tail - 1, -1, -1):
            node = queue[head]
            if node < leaves:
                child = 2 * node + (largest[2 * node + 1] > largest[2 * node])
                largest[node], farthest[node] = largest[child], farthest[child]
                continue
            largest[node] = -1.0
            for i in range(spans[node, 0], spans[node, 1]):
                square = 0.0
                for k in range(d):
                    square += (points[i, k] - points[new, k]) ** 2
                squares[i] = min(squares[i], square)
                if squares[i] > largest[node]:
                    largest[node], farthest[node] = squares[i], i
        new = farthest[1]
    return order
