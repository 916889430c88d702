"""The max-min ordering of points, and each one's nearest predecessors."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ...._runtime._jit import jit
from ...._runtime._machine import chunks, thread_count
from ...._support._checks import Array, Indices

_LEAF = 24  # points in the smallest box
_GROWTH = 2  # of the number of points in each search tree


def max_min_order(points: Array) -> Indices:
    """Return the order in which each point is the farthest from all before, from the centre."""
    nearby = KDTree(points, leafsize=_LEAF).indices
    points = points[nearby]
    first = int(np.argmin(((points - points.mean(axis=0)) ** 2).sum(axis=1)))
    return nearby[_farthest_first(points, first)]


def predecessors(points: Array, count: int) -> NDArray[np.int32]:
    """Return the rows (n, count) of each point's nearest among those before it; −1 is none."""
    nearest, start = np.full((len(points), count), -1, dtype=np.int32), 1
    while start < len(points):
        stop = min(max(int(_GROWTH * start), 2 * count + 2), len(points))
        tree = KDTree(points[:stop], balanced_tree=False)
        waiting, wanted = np.arange(start, stop), int(_GROWTH * count) + 2
        while len(waiting):
            wanted, unfinished = min(wanted, stop), []
            for part in chunks(len(waiting), max(2**21 // wanted, 1)):
                rows = waiting[part]
                found = tree.query(points[rows], wanted, workers=thread_count())[1]
                unfinished.append(rows[_keep_earlier(found.reshape(-1, wanted), rows, nearest)])
            waiting, wanted = np.concatenate(unfinished), 2 * wanted
        start = stop
    return nearest


@jit
def _keep_earlier(found: Indices, rows: Indices, nearest: NDArray[np.int32]) -> NDArray[np.bool_]:
    """Keep the neighbours found that precede their row. Mark the rows that need a wider search."""
    unfinished = np.empty(len(rows), dtype=np.bool_)
    for i, row in enumerate(rows):
        kept, count = 0, min(nearest.shape[1], row)
        for j in found[i]:
            if kept < count and j < row:
                nearest[row, kept] = j
                kept += 1
        unfinished[i] = kept < count
    return unfinished


@jit
def _bounding_boxes(points: Array) -> tuple[Indices, Array]:
    """Halve the rows into a binary tree, and return each node's range of rows and bounding box.

    The root is node 1, and the children of node k are 2k and 2k + 1.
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
                coordinates = points[spans[node, 0] : spans[node, 1], k]
                boxes[node, 0, k], boxes[node, 1, k] = coordinates.min(), coordinates.max()
            else:
                boxes[node, 0, k] = min(boxes[2 * node, 0, k], boxes[2 * node + 1, 0, k])
                boxes[node, 1, k] = max(boxes[2 * node, 1, k], boxes[2 * node + 1, 1, k])
    return spans, boxes


@jit
def _farthest_first(points: Array, first: int) -> Indices:
    """Return the max-min order that starts from the row `first`.

    Each box of a tree knows its point that is farthest from those chosen. A newly chosen point
    visits only the boxes that it could bring closer. That is fast if the rows are in k-d order.
    """
    n, d = points.shape
    spans, boxes = _bounding_boxes(points)
    leaves = len(spans) // 2
    # The squared distance of each point from those chosen, and the largest in each box.
    squares, largest = np.full(n, np.inf), np.full(2 * leaves, np.inf)
    farthest, queue = np.zeros(2 * leaves, dtype=np.intp), np.ones(2 * leaves, dtype=np.intp)
    order, new = np.empty(n, dtype=np.intp), first
    for place in range(n):
        order[place], squares[new] = new, -1.0

        # Go down the tree, to gather the boxes that hold the new point or that it is near.
        head, tail = 0, 1
        while head < tail:
            node = queue[head]
            head += 1
            for child in range(2 * node, 2 * node + 2 * (node < leaves)):
                square = 0.0
                for k in range(d):
                    at = points[new, k]
                    square += max(boxes[child, 0, k] - at, at - boxes[child, 1, k], 0.0) ** 2
                if square < largest[child] or spans[child, 0] <= new < spans[child, 1]:
                    queue[tail] = child
                    tail += 1

        # Go back up, to renew the farthest point of each.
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
