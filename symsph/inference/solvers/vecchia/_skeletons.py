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

from ...._kernel_numerics._interface import Quantity
from ...._runtime._machine import TooLargeError, chunks, parallel_map_serial_blas
from ...._support import _blas as blas
from ...._support._checks import Array, Indices
from ..._data import value_indices
from .._interface import Predictor, explained_covariance, singular_at
from ._accuracy import Probes
from ._patches import Surroundings, leaf_patches
from ._residual import Residual, cross_covariance

_LEAF_VALUES = 256  # the most in a patch of the first level
_CROSS_HELD = 2**24  # covariances with new values, at a time
_log = logging.getLogger("symsph")


def interpolative_decomposition(matrix: Array) -> tuple[Indices, Indices, Array]:
    """Return some columns, the others, and T such that others − columns T has norms below 1.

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
    """The values of a compact region that have not yet been whitened."""

    values: Indices
    matrix: Array  # their covariance, given what has been whitened
    weights: Array  # the norm of all that each stands for, over the error that it may have


@dataclass(frozen=True)
class _Elimination:
    """The step that whitens the redundant values of one patch, and leaves its skeleton.

    U whitens redundant − Tᵀ skeleton, and C is the skeleton's covariance with the result.
    """

    skeleton: Indices
    redundant: Indices
    T: Array
    U: Array
    C: Array

    def whiten(self, values: Array) -> None:
        """Apply the step in place."""
        skeleton = values[self.skeleton]
        white = blas.divide(values[self.redundant].T.copy() - skeleton.T @ self.T, self.U).T
        values[self.redundant], values[self.skeleton] = white, skeleton - self.C @ white

    def whiten_transposed(self, values: Array) -> None:
        """Apply the transpose of the step in place."""
        skeleton = values[self.skeleton]
        redundant = values[self.redundant].T.copy() - skeleton.T @ self.C
        redundant = blas.divide(redundant, self.U, transposed=True).T
        values[self.redundant], values[self.skeleton] = redundant, skeleton - self.T @ redundant


class Skeletons:
    """The factor L of Σ + E for the data at embedded `points`, in at most `room` numbers.

    `tolerance` bounds a column of E, over the variance that its leaf patch leaves to a value.
    The residual gives the data, the covariance and the noise; its inducing values play no part.
    """

    def __init__(self, residual: Residual, points: Array, tolerance: float, room: float) -> None:
        self.group, self._covariance = residual.group, residual.covariance
        self._noise, self._p = residual.noise, residual.group.components
        self._levels: list[list[_Elimination]] = []
        self.size = 0  # the numbers that it holds
        leaves = leaf_patches(points, max(_LEAF_VALUES // self._p, 2))
        _check_room([self._p * len(rows) for rows in leaves], room)
        patches = parallel_map_serial_blas(partial(self._leaf, tolerance), leaves)
        while True:
            steps, patches = self._eliminate_level(patches, points)
            self._levels.append(steps)
            self.size += sum(2 * step.T.size + step.U.size for step in steps)
            if not any(len(patch.values) for patch in patches):
                return
            pairs = list(zip(patches[::2], patches[1::2], strict=True))
            _check_room([len(a.values) + len(b.values) for a, b in pairs], room - self.size)
            patches = parallel_map_serial_blas(self._join, pairs)

    def _covariances(self, first: Indices, second: Indices) -> Array:
        """Return the field's covariances between two lists of values."""
        p, x = self._p, self.group.x
        rows, i = np.unique(first // p, return_inverse=True)
        columns, j = np.unique(second // p, return_inverse=True)
        gram = self._covariance.gram(x[rows], x[columns])
        return gram[p * i + first % p].take(p * j + second % p, axis=1)

    def _cholesky(self, matrix: Array, values: Indices) -> Array:
        """Factorise the covariance matrix of some values in place, and return it."""
        if (failed := blas.factorise(matrix)) >= 0:
            raise singular_at(self.group.rows[values[failed] // self._p])
        return matrix

    def _leaf(self, tolerance: float, rows: Indices) -> _Patch:
        """Return the patch of the first level that holds some rows."""
        values = value_indices(rows, self._p)[self.group.observed[rows].ravel()]
        matrix = self._covariances(values, values) + np.diag(self._noise[values])
        inverse_root = blas.divide(np.eye(len(values)), self._cholesky(matrix.copy(), values))
        given_others = 1 / (inverse_root**2).sum(axis=1)  # the variance of each value
        return _Patch(values, matrix, 1 / np.sqrt(tolerance * given_others))

    def _join(self, pair: tuple[_Patch, _Patch]) -> _Patch:
        """Merge two patches into one, computing the covariances between their values."""
        a, b = pair
        between = self._covariances(a.values, b.values)
        matrix = np.block([[a.matrix, between], [between.T, b.matrix]])
        return _Patch(np.append(a.values, b.values), matrix, np.append(a.weights, b.weights))

    def _eliminate_level(
        self, patches: list[_Patch], points: Array
    ) -> tuple[list[_Elimination], list[_Patch]]:
        """Return the step of each patch of one level, and the skeleton that it leaves."""
        values = np.concatenate([patch.values for patch in patches])
        weights = np.concatenate([patch.weights for patch in patches])
        starts = np.cumsum([0, *(len(patch.values) for patch in patches)]).tolist()
        surroundings = Surroundings(points[values // self._p])
        _log.info("skeletons of %s values", f"{len(values):,}")

        def eliminate(k: int) -> tuple[_Elimination, _Patch]:
            rows, counts = surroundings.sample_outside(starts[k], starts[k + 1])
            return self._eliminate(patches[k], values[rows], weights[rows] * np.sqrt(counts))

        results = parallel_map_serial_blas(eliminate, range(len(patches)))
        return [step for step, _ in results], [patch for _, patch in results]

    def _eliminate(
        self, patch: _Patch, outside: Indices, outside_weights: Array
    ) -> tuple[_Elimination, _Patch]:
        """Return the step of one patch and its skeleton, from a weighted sample of the outside."""
        values, matrix, weights = patch.values, patch.matrix, patch.weights
        weighted = self._covariances(outside, values) * outside_weights[:, None] * weights
        kept, redundant, T = interpolative_decomposition(weighted)
        kept_weights = weights[kept] * np.sqrt(1 + (T**2).sum(axis=1))
        T *= weights[kept, None] / weights[redundant]

        among_kept, across = matrix[np.ix_(kept, kept)], matrix[np.ix_(kept, redundant)]
        C = across - among_kept @ T
        remainder = matrix[np.ix_(redundant, redundant)] - across.T @ T - T.T @ C
        U = self._cholesky(remainder, values[redundant])
        step = _Elimination(values[kept], values[redundant], T, U, blas.divide(C, U))
        return step, _Patch(step.skeleton, among_kept - step.C @ step.C.T, kept_weights)

    def _whiten(self, values: Array) -> Array:
        """Return L⁻¹ values, in place."""
        for level in self._levels:
            parallel_map_serial_blas(partial(_Elimination.whiten, values=values), level)
        return values

    def _whiten_transposed(self, white: Array) -> Array:
        """Return L⁻ᵀ white, in place."""
        for level in reversed(self._levels):
            parallel_map_serial_blas(partial(_Elimination.whiten_transposed, values=white), level)
        return white

    def _cross(self, target: Quantity, x: Array) -> Array:
        """Return the covariances of the data (rows) with a quantity at x (columns)."""
        cross = cross_covariance(target, x, self.group.x)
        return np.multiply(cross.T, self.group.observed.reshape(-1, 1), order="C")

    def _batches(self, target: Quantity, count: int) -> list[slice]:
        """Cut so many new points into batches whose covariances with the data can be held."""
        per_point = len(self._noise) * target.prior.layout.components
        return chunks(count, max(_CROSS_HELD // per_point, 1))

    def predictor(self, target: Quantity, beta: Array) -> Predictor:
        """Return a predictor of a quantity, without an estimate of its error."""
        white_data = self._whiten(self.group.residual_and_design(beta))

        def predict(x: Array, joint: bool) -> tuple[Array, Array]:
            batches, kriged, explained = [x[b] for b in self._batches(target, len(x))], [], []
            for batch in batches:
                white_cross = self._whiten(self._cross(target, batch))
                kriged.append(white_cross.T @ white_data)
                if joint and len(batches) > 1:  # the covariances are made again, and not held
                    weights = self._whiten_transposed(white_cross).T
                    explained.append(np.hstack([weights @ self._cross(target, y) for y in batches]))
                else:
                    explained.append(explained_covariance(white_cross, joint))
            total = np.concatenate(explained)
            return np.concatenate(kriged), (total + total.T) / 2

        return Predictor(len(white_data) // 16 + white_data.shape[1], predict)

    def probe_weights(self, target: Quantity, probes: Probes) -> tuple[Array, Array]:
        """Return the probes' combinations, and the kriging weights of those on all the data."""
        q, combinations, white = target.prior.layout.components, [], np.zeros(1)
        for batch in self._batches(target, len(probes.x)):
            white_cross = self._whiten(self._cross(target, probes.x[batch]))
            explained = explained_covariance(white_cross, joint=False)
            values = slice(q * batch.start, q * batch.stop)
            combinations.append(probes.combinations(explained, values))
            white = white + white_cross @ combinations[-1]
        return np.concatenate(combinations), self._whiten_transposed(white)


def _check_room(sizes: list[int], room: float) -> None:
    """Refuse a level whose patches of these sizes, with the work on the largest, do not fit."""
    if 2 * np.square(sizes).sum() + 8 * max(sizes) ** 2 > room:
        raise TooLargeError("the skeletons would take too much memory")
