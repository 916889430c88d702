"""Prediction under Vecchia's approximation: from z, and from the residuals about a point's cell."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from .. import _blas as blas
from .._checks import Array, Indices
from .._machine import chunks, side_by_side
from ..covariances._interface import Quantity
from ._neighbours import Neighbourhoods
from ._residual import Local, Residual
from ._solver import SingularError

_TRIED = 8  # cells, in which a plan is tried
_SIZES = {
    8: 24,
    20: 48,
    44: 80,
}  # of neighbourhoods over `neighbours`, and of those that judge them
_ENOUGH = 0.003  # of the posterior variance: what the wider neighbourhood may still remove
_TAIL = 2  # what all the data would remove, over that


@dataclass(frozen=True)
class _Part:
    """Of the quantity at some points of a cell."""

    white: Array  # (values, set): the residual's covariances with the set's, whitened
    weights: Array  # (values, set)
    loadings: Array  # (values, rank): on z
    rest: Array  # (values, rank): what is left of those, given the set

    def removed(self, root: Array) -> Array:
        """The variances that the data remove, from the root of the precision of z."""
        doubt = blas.divide(self.rest.copy(), root)
        return (self.white**2).sum(axis=1) + (self.loadings**2 - doubt**2).sum(axis=1)


def _cross(target: Quantity, x: Array, others: Array) -> Array:
    return target.cross(lambda covariance: covariance.often().gram(x, others))


def _part(residual: Residual, target: Quantity, local: Local, x: Array) -> _Part:
    cross = _cross(target, x, local.x)[:, local.seen]
    loadings = np.empty((len(cross), 0))
    if len(residual.inducing):
        loadings = residual.loadings(_cross(target, x, residual.inducing))
    white = blas.divide(np.ascontiguousarray(cross - loadings @ local.V.T), local.U)
    weights = blas.divide(white.copy(), local.U, transposed=True)
    return _Part(white, weights, loadings, loadings - weights @ local.V)


def _by_cell(near: Neighbourhoods, x: Array) -> list[tuple[int, Indices]]:
    cells = near.cell_of(x)
    order = np.argsort(cells, kind="stable")
    found, starts = np.unique(cells[order], return_index=True)
    return list(zip(found.tolist(), np.split(order, starts[1:]), strict=True))


def plan(
    near: Neighbourhoods, own: Residual, root: Array, target: Quantity, x: Array, ranks: list[int]
) -> tuple[int, int, float]:
    """The inducing points and the neighbourhood that some of x need, and the error that is left.

    The variance that more data would remove is the mean square by which they would move the mean.
    A higher rank is tried first, for it is paid for once and a neighbourhood in every cell.
    """
    x = x[np.linspace(0, len(x) - 1, min(len(x), _TRIED)).astype(int)]
    cells, prior = _by_cell(near, x), target.prior.variances(x)
    left: dict[int, Array] = {}  # the posterior variances in each cell

    def gains(residual: Residual, size: int, cell: tuple[int, Indices]) -> Array:
        rows = near.around(cell[0], size * near.neighbours)
        wide = near.around(cell[0], _SIZES[size] * max(near.neighbours, 30))
        if cell[0] in left and len(rows) == len(wide):
            return np.zeros_like(left[cell[0]])
        local = residual.at(np.append(rows, np.setdiff1d(wide, rows)))
        part, variances = _part(residual, target, local, x[cell[1]]), prior[cell[1]].ravel()
        if cell[0] not in left:
            left[cell[0]] = np.maximum(variances - part.removed(root), 1e-12 * variances + 1e-300)
        return (part.white[:, own.group.observed[rows].sum() :] ** 2).sum(axis=1) / left[cell[0]]

    def gain(rank: int, size: int) -> float:
        residual = own if rank == len(own.inducing) else own.with_inducing(near.order[:rank])
        return float(np.concatenate(side_by_side(partial(gains, residual, size), cells)).mean())

    rank, (size, *wider) = len(own.inducing), _SIZES
    found = {rank: 0.0}
    with suppress(SingularError):  # then the neighbours leave nothing to be found
        for higher in [rank, *(count for count in ranks if count > rank)]:
            found[higher] = gain(higher, size)
            rank = min(k for k in found if found[k] <= max(1.5 * min(found.values()), _ENOUGH))
            if found[rank] <= _ENOUGH:
                break
        while wider and found[rank] > _ENOUGH:
            found[rank] = gain(rank, wider[0])
            size = wider.pop(0)
    count, error = size * near.neighbours, _TAIL * found[rank]
    if found[rank] > _ENOUGH and target.power > 0:  # each widening may remove as much again
        wide = _SIZES[size] * max(near.neighbours, 30)
        beyond = min(found[rank] * np.log(len(near.order) / wide) / np.log(wide / count), 0.9)
        error = max(error, float((found[rank] + beyond) / (1 - beyond)))
    return rank, count, error


@dataclass(frozen=True)
class Kriging:
    near: Neighbourhoods
    residual: Residual
    root: Array  # of the precision of z
    target: Quantity
    y: Array
    z: Array  # its mean given each column of y
    count: int  # of points about a cell

    def __call__(self, x: Array, joint: bool) -> tuple[Array, Array]:
        q = self.target.prior.layout.components
        products, removed = np.empty((len(x) * q, self.y.shape[1])), np.empty(len(x) * q)
        rests = np.empty((len(removed) * joint, len(self.root)))

        def fill(cell: tuple[int, Indices]) -> list[tuple[Indices, Indices, Array]]:
            local, kept = self.residual.at(self.near.around(cell[0], self.count)), []
            for rows in (cell[1][some] for some in chunks(len(cell[1]), 512)):
                part = _part(self.residual, self.target, local, x[rows])
                at = (q * rows[:, None] + np.arange(q)).ravel()
                products[at] = part.weights @ self.y[local.values] + part.rest @ self.z
                removed[at] = part.removed(self.root)
                if joint:
                    kept.append((at, local.values, part.weights))
                    rests[at] = part.rest
            return kept

        kept = [own for cell in side_by_side(fill, _by_cell(self.near, x)) for own in cell]
        return products, self._jointly(x, kept, rests) if joint else removed

    def _jointly(self, x: Array, kept: list[tuple[Indices, Indices, Array]], rests: Array) -> Array:
        """From the exact covariance of the errors that the cells' weights leave in the residual."""
        residual, (_, p) = self.residual, self.residual.group.observed.shape
        rows = np.unique(np.concatenate([values // p for _, values, _ in kept]))
        kept = [
            (at, p * np.searchsorted(rows, values // p) + values % p, w) for at, values, w in kept
        ]
        points, noise = residual.group.x[rows], residual.noise.reshape(-1, p)[rows].ravel()
        half = np.zeros((len(rests), len(rests)))
        for part in chunks(len(rows), max(2**24 // (p * p * len(rows)), 1)):
            first, last = p * part.start, p * part.stop
            data = residual.covariance.gram(points, points[part])
            data[first:last] += np.diag(noise[first:last])
            moved = _cross(self.target, x, points[part])
            for at, values, weights in kept:
                moved[at] -= weights @ data[values] / 2
            for at, values, weights in kept:
                inside = (values >= first) & (values < last)
                half[at] += weights[:, inside] @ moved[:, values[inside] - first].T
        doubt = blas.divide(rests.copy(), self.root)
        return half + half.T + rests @ rests.T - doubt @ doubt.T
