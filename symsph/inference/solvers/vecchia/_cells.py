"""Prediction from nearby data: from z, and from the residuals about each new point's cell."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...._kernel_numerics._interface import Quantity
from ...._runtime._machine import chunks, parallel_map_serial_blas
from ...._support import _blas as blas
from ...._support._checks import Array, Indices
from ..._data import value_indices
from .._interface import SingularError, evenly_spaced
from ._accuracy import Probes
from ._conditionals import Conditionals
from ._residual import LocalFactor, Residual, cross_covariance, posterior_variances

_TRIAL_POINTS = 8  # on which the settings of a prediction are tried
# The sizes of a cell's neighbourhood, each with the wider one that judges it, over `neighbours`.
_WIDER = {8: 24, 20: 48, 44: 80}
_ALLOWED_GAIN = 0.003  # the share of the posterior variance that the wider one may still remove
_BATCH = 512  # new points of one cell, at a time


@dataclass(frozen=True)
class _LocalKriging:
    """The kriging of some new values from the residuals of one set of data points."""

    white_cross: Array  # (new values, data values): the residual's covariances, whitened
    weights: Array  # (new values, data values)
    loadings: Array  # (new values, inducing values)
    latent_weights: Array  # on z: the loadings, less what the weights already carry of them

    def explained(self, precision_root: Array) -> Array:
        """Return the variances that the data explain, given the root of the precision of z."""
        uncertain = blas.divide(self.latent_weights.copy(), precision_root)
        return (self.white_cross**2).sum(axis=1) + (self.loadings**2 - uncertain**2).sum(axis=1)


def _krige(residual: Residual, target: Quantity, local: LocalFactor, x: Array) -> _LocalKriging:
    """Return the kriging of `target` at the points x from the data points of a local factor."""
    cross = cross_covariance(target, x, local.x)[:, local.seen]
    loadings = np.empty((len(cross), 0))
    if len(residual.inducing):
        loadings = residual.loadings(cross_covariance(target, x, residual.inducing))
    white = blas.divide(np.ascontiguousarray(cross - loadings @ local.V.T), local.U)
    weights = blas.divide(white.copy(), local.U, transposed=True)
    return _LocalKriging(white, weights, loadings, loadings - weights @ local.V)


def choose_settings(
    conditionals: Conditionals, target: Quantity, x: Array, inducing_choices: list[int]
) -> tuple[int, int]:
    """Return the numbers of inducing points, and of points about a cell, that x seems to need.

    The gain is the share of the posterior variance that a wider neighbourhood would remove, at a
    few of the points. More inducing points are tried first, for they are paid for once, and a
    neighbourhood in every cell.
    """
    neighbourhoods, current = conditionals.neighbourhoods, conditionals.residual
    neighbours = neighbourhoods.neighbours
    x = x[evenly_spaced(len(x), _TRIAL_POINTS)]
    cells, prior = neighbourhoods.by_cell(x), target.prior.variances(x)
    variances: dict[int, Array] = {}  # of the posterior in each cell, from the first trial

    def gains(residual: Residual, size: int, cell_and_rows: tuple[int, Indices]) -> Array:
        cell, rows = cell_and_rows
        narrow = neighbourhoods.around_cell(cell, size * neighbours)
        wide = neighbourhoods.around_cell(cell, _WIDER[size] * max(neighbours, 30))
        if cell in variances and len(narrow) == len(wide):
            return np.zeros_like(variances[cell])
        local = residual.factorise(np.append(narrow, np.setdiff1d(wide, narrow)))
        kriging = _krige(residual, target, local, x[rows])
        if cell not in variances:
            explained = kriging.explained(conditionals.precision_root)
            variances[cell] = posterior_variances(prior[rows].ravel(), explained)
        beyond = kriging.white_cross[:, residual.group.observed[narrow].sum() :]
        return (beyond**2).sum(axis=1) / variances[cell]

    def mean_gain(inducing: int, size: int) -> float:
        residual = current
        if inducing != len(current.inducing):
            residual = current.with_inducing(neighbourhoods.order[:inducing])
        return float(
            np.concatenate(parallel_map_serial_blas(partial(gains, residual, size), cells)).mean()
        )

    inducing, (size, *larger_sizes) = len(current.inducing), _WIDER
    gain: dict[int, float] = {}
    with suppress(SingularError):  # then the neighbours leave nothing to be found
        for count in [inducing, *(count for count in inducing_choices if count > inducing)]:
            gain[count] = mean_gain(count, size)
            nearly_best = max(1.5 * min(gain.values()), _ALLOWED_GAIN)
            inducing = min(k for k in gain if gain[k] <= nearly_best)
            if gain[inducing] <= _ALLOWED_GAIN:
                break
        while larger_sizes and gain[inducing] > _ALLOWED_GAIN:
            gain[inducing] = mean_gain(inducing, larger_sizes[0])
            size = larger_sizes.pop(0)
    return inducing, size * neighbours


class _CellWeights(NamedTuple):
    """The kriging weights of some new values on the data about their cell."""

    new_values: Indices
    data_values: Indices
    weights: Array


class CellKriging:
    """The prediction of a quantity from `count` data points about each cell, and from z."""

    def __init__(
        self, conditionals: Conditionals, target: Quantity, beta: Array, count: int
    ) -> None:
        self._conditionals, self._target, self._count = conditionals, target, count
        replicates = conditionals.group.y.shape[1]
        # The residuals and the design, and the mean of z given each.
        self._y, self._z = (
            np.column_stack([conditionals.less_mean(columns, beta), columns[:, replicates:]])
            for columns in (conditionals.columns, conditionals.latent_mean())
        )

    def predict(self, x: Array, joint: bool) -> tuple[Array, Array]:
        """Return the kriged data and the explained variance, as `Predictor.predict` does."""
        kriged, explained, cells, latent_weights = self._by_cell(x, keep_weights=joint)
        return kriged, self._explained_jointly(x, cells, latent_weights) if joint else explained

    def probe_weights(self, probes: Probes) -> tuple[Array, Array]:
        """Return the probes' combinations, and the kriging weights of those on all the data."""
        _, explained, cells, latent_weights = self._by_cell(probes.x, keep_weights=True)
        combinations = probes.combinations(explained)
        weights = np.zeros((len(self._y), combinations.shape[1]))
        for cell in cells:
            weights[cell.data_values] += cell.weights.T @ combinations[cell.new_values]
        if latent_weights.size:  # the mean of z is its covariance times Vᵀ R⁻¹ y
            root = self._conditionals.precision_root
            on_z = blas.divide(combinations.T @ latent_weights, root)
            weights += self._conditionals.solve_residual(blas.divide(on_z, root, transposed=True).T)
        return combinations, weights

    def _by_cell(
        self, x: Array, keep_weights: bool
    ) -> tuple[Array, Array, list[_CellWeights], Array]:
        """Return the kriged data, the explained variances, and any weights on the data and on z."""
        neighbourhoods, residual = self._conditionals.neighbourhoods, self._conditionals.residual
        root, q = self._conditionals.precision_root, self._target.prior.layout.components
        kriged, explained = np.empty((len(x) * q, self._y.shape[1])), np.empty(len(x) * q)
        latent_weights = np.empty((len(x) * q if keep_weights else 0, len(root)))

        def fill(cell_and_rows: tuple[int, Indices]) -> list[_CellWeights]:
            cell, rows = cell_and_rows
            local, kept = residual.factorise(neighbourhoods.around_cell(cell, self._count)), []
            for batch in chunks(len(rows), _BATCH):
                kriging = _krige(residual, self._target, local, x[rows[batch]])
                new = value_indices(rows[batch], q)
                from_z = kriging.latent_weights @ self._z
                kriged[new] = kriging.weights @ self._y[local.values] + from_z
                explained[new] = kriging.explained(root)
                if keep_weights:
                    kept.append(_CellWeights(new, local.values, kriging.weights))
                    latent_weights[new] = kriging.latent_weights
            return kept

        cells = [
            batch
            for kept in parallel_map_serial_blas(fill, neighbourhoods.by_cell(x))
            for batch in kept
        ]
        return kriged, explained, cells, latent_weights

    def _explained_jointly(self, x: Array, cells: list[_CellWeights], on_z: Array) -> Array:
        """Return the covariance that the data explain, across cells too.

        With the weights W of all the cells, that is W c + cᵀ Wᵀ − W Σ Wᵀ, plus the share of z.
        """
        residual, p = self._conditionals.residual, self._conditionals.group.components
        rows = np.unique(np.concatenate([cell.data_values // p for cell in cells]))
        points, noise = residual.group.x[rows], residual.noise.reshape(-1, p)[rows].ravel()
        used = value_indices(rows, p)
        cells = [c._replace(data_values=np.searchsorted(used, c.data_values)) for c in cells]

        half = np.zeros((len(on_z), len(on_z)))  # W (c − Σ Wᵀ / 2)
        for band in chunks(len(rows), max(2**24 // (p * p * len(rows)), 1)):
            first, last = p * band.start, p * band.stop
            sigma = residual.covariance.gram(points, points[band])
            sigma[first:last] += np.diag(noise[first:last])
            right = cross_covariance(self._target, x, points[band])
            for new, data, weights in cells:
                right[new] -= weights @ sigma[data] / 2
            for new, data, weights in cells:
                inside = (data >= first) & (data < last)
                half[new] += weights[:, inside] @ right[:, data[inside] - first].T
        uncertain = blas.divide(on_z.copy(), self._conditionals.precision_root)
        return half + half.T + on_z @ on_z.T - uncertain @ uncertain.T
