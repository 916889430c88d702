"""Prediction from all of many data, by recursive skeletonisation, as in Minden et al.

The values of a compact patch reach all others through a few of them, its skeleton. The rest, less
an interpolation from the skeleton, are uncorrelated with the outside, and are whitened within the
patch. Skeletons are then joined in pairs, and so on. This factorises Σ + E. A posterior variance
is at least that of the noise under the kriging weights, so if E is small beside the noise, the
posterior of any quantity is accurate. Vecchia's error is small only beside the prior.
"""

import logging
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import lapack

from .. import _blas as blas
from .._checks import Array, Indices
from .._machine import TooLargeError, chunks, side_by_side
from ..covariances._interface import Covariance, Quantity
from ._data import Group
from ._patches import Surroundings, leaves
from ._solver import Krige, removed, singular

_LEAF = 256  # values
_HELD = 2**24  # covariances with new values, at a time
_TRIED, _EQUATIONS = 8, 500  # new points and data points, at which the error is estimated
_log = logging.getLogger("symsph")


def interpolation(matrix: Array) -> tuple[Indices, Indices, Array]:
    """Some columns, the others, and T for which others − columns T has columns of norm below 1.

    Pivoted Cholesky is much faster than pivoted QR, but sees only half of the digits. So it is
    repeated on what is left.
    """
    chosen, others = np.arange(0), np.arange(matrix.shape[1])
    T = np.empty((0, len(others)))
    while (largest := np.einsum("ij,ij->j", matrix, matrix).max(initial=0)) > 1:
        least = max(1e-11 * largest, 1)
        L, pivots, rank, _ = lapack.dpstrf((matrix.T @ matrix).T, least, lower=1, overwrite_a=1)
        new, left = np.split(pivots - 1, [rank])
        more = blas.divide(L[rank:, :rank].copy(), L[:rank, :rank].T.copy(), transposed=True).T
        chosen, others = np.append(chosen, others[new]), others[left]
        T = np.concatenate([T[:, left] - T[:, new] @ more, more])
        if least == 1:
            break
        matrix = matrix[:, left] - matrix[:, new] @ more
    return chosen, others, T


@dataclass(frozen=True)
class _Patch:
    values: Indices
    matrix: Array  # their covariance, given what has been whitened
    weights: Array  # the norm of all that each stands for, over the error that it may have


@dataclass(frozen=True)
class _Step:
    """U whitens rest − Tᵀ skeleton, and C is the skeleton's covariance with the result."""

    skeleton: Indices
    rest: Indices
    T: Array
    U: Array
    C: Array

    def whiten(self, values: Array) -> None:
        skeleton = values[self.skeleton]
        white = blas.divide(values[self.rest].T.copy() - skeleton.T @ self.T, self.U).T
        values[self.rest], values[self.skeleton] = white, skeleton - self.C @ white

    def whiten_back(self, values: Array) -> None:
        skeleton = values[self.skeleton]
        rest = values[self.rest].T.copy() - skeleton.T @ self.C
        rest = blas.divide(rest, self.U, transposed=True).T
        values[self.rest], values[self.skeleton] = rest, skeleton - self.T @ rest


class Skeletons:
    """The factor for a group at embedded `points`, in at most `room` numbers.

    `tolerance` is for a column of E, over the variance that its leaf leaves to a value.
    """

    def __init__(
        self,
        group: Group,
        covariance: Covariance,
        noise: Array,
        points: Array,
        tolerance: float,
        room: float,
    ) -> None:
        self.group, self._covariance, self._noise = group, covariance.often(), noise.ravel()
        self._p = group.observed.shape[1]
        self._least = np.ones(len(self._noise))  # the variance of a value, given its leaf
        self._levels: list[list[_Step]] = []
        self.size = 0  # the numbers that it holds
        groups = leaves(points, max(_LEAF // self._p, 2))
        _check_room([self._p * len(rows) for rows in groups], room)
        patches = side_by_side(partial(self._leaf, tolerance), groups)
        while True:
            steps, patches = self._thin_all(patches, points)
            self._levels.append(steps)
            self.size += sum(2 * step.T.size + step.U.size for step in steps)
            if not any(len(patch.values) for patch in patches):
                return
            pairs = list(zip(patches[::2], patches[1::2], strict=True))
            _check_room([len(a.values) + len(b.values) for a, b in pairs], room - self.size)
            patches = side_by_side(self._join, pairs)

    def _between(self, first: Indices, second: Indices) -> Array:
        """The field's covariances between two lists of values."""
        (a, i), (b, j) = (np.unique(own // self._p, return_inverse=True) for own in (first, second))
        gram = self._covariance.gram(self.group.x[a], self.group.x[b])
        return gram[self._p * i + first % self._p].take(self._p * j + second % self._p, axis=1)

    def _root(self, matrix: Array, values: Indices) -> Array:
        if (lost := blas.factorise(matrix)) >= 0:
            raise singular(self.group.rows[values[lost] // self._p])
        return matrix

    def _leaf(self, tolerance: float, rows: Indices) -> _Patch:
        values = (self._p * rows[:, None] + np.arange(self._p))[self.group.observed[rows]]
        matrix = self._between(values, values) + np.diag(self._noise[values])
        inverse = blas.divide(np.eye(len(values)), self._root(matrix.copy(), values))
        self._least[values] = 1 / (inverse**2).sum(axis=1)
        return _Patch(values, matrix, 1 / np.sqrt(tolerance * self._least[values]))

    def _join(self, pair: tuple[_Patch, _Patch]) -> _Patch:
        a, b = pair
        between = self._between(a.values, b.values)
        matrix = np.block([[a.matrix, between], [between.T, b.matrix]])
        return _Patch(np.append(a.values, b.values), matrix, np.append(a.weights, b.weights))

    def _thin_all(self, patches: list[_Patch], points: Array) -> tuple[list[_Step], list[_Patch]]:
        values = np.concatenate([patch.values for patch in patches])
        weights = np.concatenate([patch.weights for patch in patches])
        starts = np.cumsum([0, *(len(patch.values) for patch in patches)]).tolist()
        around = Surroundings(points[values // self._p])
        _log.info("skeletons of %s values", f"{len(values):,}")

        def thin(k: int) -> tuple[_Step, _Patch]:
            rows, counts = around.outside(starts[k], starts[k + 1])
            return self._thin(patches[k], values[rows], weights[rows] * np.sqrt(counts))

        results = side_by_side(thin, range(len(patches)))
        return [step for step, _ in results], [patch for _, patch in results]

    def _thin(self, patch: _Patch, outside: Indices, weights: Array) -> tuple[_Step, _Patch]:
        own = patch.weights
        S, R, T = interpolation(self._between(outside, patch.values) * weights[:, None] * own)
        weights = own[S] * np.sqrt(1 + (T**2).sum(axis=1))
        T *= own[S, None] / own[R]
        kept, across = patch.matrix[np.ix_(S, S)], patch.matrix[np.ix_(S, R)]
        C = across - kept @ T
        U = self._root(patch.matrix[np.ix_(R, R)] - across.T @ T - T.T @ C, patch.values[R])
        step = _Step(patch.values[S], patch.values[R], T, U, blas.divide(C, U))
        return step, _Patch(step.skeleton, kept - step.C @ step.C.T, weights)

    def _whiten(self, values: Array) -> Array:
        """L⁻¹ values, in place."""
        for level in self._levels:
            side_by_side(partial(_Step.whiten, values=values), level)
        return values

    def _whiten_back(self, white: Array) -> Array:
        """L⁻ᵀ white, in place."""
        for level in reversed(self._levels):
            side_by_side(partial(_Step.whiten_back, values=white), level)
        return white

    def _cross(self, target: Quantity, x: Array) -> Array:
        cross = target.cross(lambda covariance: covariance.often().gram(x, self.group.x))
        return np.multiply(cross.T, self.group.observed.reshape(-1, 1), order="C")

    def krige(self, target: Quantity, beta: Array, x: Array) -> Krige:
        white = self._whiten(np.column_stack([self.group.residual(beta), self.group.design]))
        size = max(_HELD // (len(white) * target.prior.layout.components), 1)

        def at(x: Array, joint: bool) -> tuple[Array, Array]:
            parts, products, removals = [x[part] for part in chunks(len(x), size)], [], []
            for part in parts:
                explained = self._whiten(self._cross(target, part))
                products.append(explained.T @ white)
                if joint and len(parts) > 1:  # the covariances are made again, and not held
                    weights = self._whiten_back(explained).T
                    removals.append(np.hstack([weights @ self._cross(target, y) for y in parts]))
                else:
                    removals.append(removed(explained, joint))
            total = np.concatenate(removals)
            return np.concatenate(products), (total + total.T) / 2

        return Krige(len(white) // 16 + white.shape[1], at, self._error(target, x))

    def _error(self, target: Quantity, x: Array) -> float:
        """From what the kriging weights of some new points leave of some of their equations."""
        group, p = self.group, self._p
        x = x[np.linspace(0, len(x) - 1, min(len(x), _TRIED)).astype(int)]
        rows = np.random.default_rng(0).permutation(len(group.x))[:_EQUATIONS]
        cross, prior = self._cross(target, x), target.prior.variances(x).ravel()
        explained = self._whiten(cross.copy())
        variances = np.maximum(prior - removed(explained, False), 1e-12 * prior + 1e-300)
        weights, squares = self._whiten_back(explained), np.zeros_like(prior)
        for part in chunks(len(rows), max(_HELD // (p * len(cross)), 1)):
            at = (p * rows[part, None] + np.arange(p)).ravel()
            left = self._covariance.gram(group.x[rows[part]], group.x) @ weights - cross[at]
            left += self._noise[at, None] * weights[at]
            squares += (group.observed.ravel()[at] / self._least[at]) @ left**2
        return float(np.mean(squares / variances)) * len(group.x) / len(rows)


def _check_room(sizes: list[int], room: float) -> None:
    """For a level's matrices and steps, and the work on its largest patch."""
    if 2 * np.square(sizes).sum() + 8 * max(sizes) ** 2 > room:
        raise TooLargeError("the skeletons would take too much memory")
