"""The error of an approximate prediction, from what its weights leave of the kriging equations.

Exact weights solve Σ w = c. Any others leave r = Σ w − c, and add rᵀ Σ⁻¹ r to the mean squared
error. Here r comes from the exact covariance, so it shows an error of any cause, near or far. Only
Σ⁻¹ is approximated, by whitening r in Vecchia's blocks, and that need not be accurate.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...._kernel_numerics._interface import Quantity
from ...._runtime._machine import chunks, parallel_map_serial_blas
from ...._support._checks import Array, Indices
from ..._data import value_indices
from .._interface import SingularError, evenly_spaced
from ._neighbourhoods import Block, Neighbourhoods
from ._residual import Residual, cross_covariance, posterior_variances

_PROBE_POINTS = 512  # the most new points that are checked
_PROBE_CELLS = 32  # the most cells that they lie in, unless the data are few
_FEW_DATA = 8000  # points
_LEAST_COMBINATIONS, _WEIGHTS_HELD = 16, 2**19  # few data allow more combinations
# Checking a block costs its covariances with all the points that have weights.
_LEAST_BLOCKS, _MOST_BLOCKS, _BLOCKS_TIMES_POINTS = 48, 400, 1_000_000
_WHITENING_POINTS = 300  # to which a smaller block is widened
_ALLOWED_MEAN, _ALLOWED_WORST = 0.005, 0.05  # shares at which nothing better is tried
_KNOWN_MEAN, _KNOWN_WORST = 0.6, 0.9  # shares beyond which the exact variance cannot be told


@dataclass(frozen=True, order=True)
class Accuracy:
    """How much of a prediction's squared error its approximation causes."""

    mean: float  # the share of it, over the probes
    worst: float  # the largest share at a single probe
    error: float  # the added squared error over the exact variance, or infinity if not known

    @classmethod
    def of(cls, shares: Array) -> "Accuracy":
        """Summarise the share at each probe."""
        mean, worst = float(shares.mean()), float(shares.max())
        is_known = mean <= _KNOWN_MEAN and worst <= _KNOWN_WORST
        return cls(mean, worst, float(np.mean(shares / (1 - shares))) if is_known else math.inf)

    @property
    def is_good(self) -> bool:
        """Whether the error is so small that no better approximation needs to be tried."""
        return self.mean <= _ALLOWED_MEAN and self.worst <= _ALLOWED_WORST


class Probes:
    """Some of the new points, at which a predictor of a quantity is checked.

    Their values are added, with random signs, into a few combinations. The squared errors of
    those have the same sum in expectation, and cost far less.
    """

    def __init__(
        self, neighbourhoods: Neighbourhoods, residual: Residual, target: Quantity, x: Array
    ) -> None:
        self._neighbourhoods, self._target = neighbourhoods, target
        # Without inducing values, the blocks whiten the data themselves, and not a residual.
        self._data = residual.with_inducing(neighbourhoods.order[:0])
        x = x[evenly_spaced(len(x), _PROBE_POINTS)]
        cells = neighbourhoods.by_cell(x)
        if len(neighbourhoods.points) > _FEW_DATA:
            cells = [cells[k] for k in evenly_spaced(len(cells), _PROBE_CELLS)]
        self.x = x[np.concatenate([rows for _, rows in cells])]
        self._prior = target.prior.variances(self.x).ravel()

        count = len(self._prior)
        columns = min(max(_LEAST_COMBINATIONS, _WEIGHTS_HELD // len(residual.noise)), count)
        signs = np.random.default_rng(0).choice([-1.0, 1.0], count)
        self._signs = np.zeros((count, columns))
        self._signs[np.arange(count), np.arange(count) % columns] = signs

    def combinations(self, explained: Array, values: slice = slice(None)) -> Array:
        """Return the coefficients (values, combinations) of some of the probes' values.

        Each is divided by its posterior standard deviation, which `explained` variances leave.
        """
        variances = posterior_variances(self._prior[values], explained)
        return self._signs[values] / np.sqrt(variances)[:, None]

    def accuracy(self, combinations: Array, weights: Array) -> Accuracy:
        """Return the accuracy of the kriging weights (data values, combinations)."""
        neighbourhoods = self._neighbourhoods
        used = np.flatnonzero(weights.reshape(len(neighbourhoods.points), -1).any(axis=1))
        wanted = np.clip(_BLOCKS_TIMES_POINTS // max(len(used), 1), _LEAST_BLOCKS, _MOST_BLOCKS)
        indices, multiplicities = _sample_blocks(neighbourhoods, self.x, wanted)
        blocks = [
            neighbourhoods.widened_block(i, _WHITENING_POINTS - len(neighbourhoods.blocks[i].rows))
            for i in indices
        ]
        rows = np.unique(np.concatenate([block.rows for block in blocks]))
        misfit = self._equation_residuals(rows, used, combinations, weights)

        def whitened_squares(index_and_block: tuple[int, Block]) -> Array:
            index, widened = index_and_block
            try:
                local, count = self._data.factorise_block(widened)
            except SingularError:  # the block's own predecessors already determine the others
                local, count = self._data.factorise_block(neighbourhoods.blocks[index])
            return ((local.whitening_rows(count) @ misfit[local.values]) ** 2).sum(axis=0)

        by_block = parallel_map_serial_blas(
            whitened_squares, list(zip(indices, blocks, strict=True))
        )
        totals, count = multiplicities @ np.array(by_block), len(combinations)
        shares = np.full(count, totals.sum() / count)
        if len(blocks) < len(neighbourhoods.blocks):  # a sample is too noisy for single probes
            return Accuracy.of(shares)
        if len(totals) == count:  # each combination is one probe
            return Accuracy.of(totals)
        # A single bad probe still shows, as a combination that stands out from the others.
        shares[0] = max(shares[0], totals.max() - np.median(totals))
        return Accuracy.of(shares)

    def _equation_residuals(
        self, rows: Indices, used: Indices, combinations: Array, weights: Array
    ) -> Array:
        """Return Σ w − c, set only at some rows of the data. The rows `used` have weights."""
        x, p = self._data.group.x, self._data.group.components
        out = self._data.noise[:, None] * weights

        def fill(band: slice) -> None:
            points = x[rows[band]]
            total = -cross_covariance(self._target, self.x, points).T @ combinations
            for part in chunks(len(used), 2048):
                gram = self._data.covariance.gram(points, x[used[part]])
                total += gram @ weights[value_indices(used[part], p)]
            out[value_indices(rows[band], p)] += total

        parallel_map_serial_blas(fill, chunks(len(rows), 256))
        return out


def _sample_blocks(
    neighbourhoods: Neighbourhoods, x: Array, wanted: int
) -> tuple[list[int], Array]:
    """Return the indices of about `wanted` blocks, or of all, and how many each stands for.

    An error lies mostly about its new point, so within each level a block's chance falls with its
    rank by distance from each of the points x.
    """
    total = len(neighbourhoods.blocks)
    if total <= wanted:
        return list(range(total)), np.ones(total)
    importance = np.zeros(total)
    for point in neighbourhoods.embed(x[evenly_spaced(len(x), _PROBE_CELLS)]):
        distances = np.linalg.norm(neighbourhoods.block_centres - point, axis=1)
        for level in neighbourhoods.levels:
            nearest_first = level.start + np.argsort(distances[level.start : level.stop])
            importance[nearest_first] += 1 / (3 + np.arange(len(level)))
    chances = np.minimum(wanted * importance / importance.sum(), 1)
    # Systematic sampling takes a block wherever the sum of the chances passes a half-integer.
    taken = np.flatnonzero(np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0))
    return taken.tolist(), 1 / chances[taken]
