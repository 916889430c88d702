"""Observations that share a position, merged exactly into one for each station.

A station's values of one component say nothing of the field beyond their mean, weighted by the
inverse variances of their noise. Their deviations from that mean are independent of all else. So
the likelihood is that of the means, times a density of the deviations that needs no kernel.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from ...._kernel_numerics._interface import Covariance
from ...._support._checks import Array, Indices
from ..._data import Group, distinct_rows, value_indices
from .._interface import Derivative


class Stations:
    """The distinct positions of a group, in the order in which they first come."""

    def __init__(self, group: Group) -> None:
        self.group = group
        self.first_rows, labels = distinct_rows(group.x)
        self.x = group.x[self.first_rows]
        self.merged_index: Indices = value_indices(labels, group.components)  # of each value

    @property
    def has_repeats(self) -> bool:
        """Whether some station has more than one row of data."""
        return len(self.x) < len(self.group.x)


class StationMeans:
    """The means and the deviations of a group's values, under some noise variances (n, p).

    Attributes
    ----------
    merged : Group
        The weighted means of the data and of the design.
    noise : ndarray, shape (stations, p)
        The variances of the means' noise.
    log_determinant : float
        What the deviations add to the log-determinant of the means' covariance.
    """

    def __init__(self, stations: Stations, noise: Array) -> None:
        group = self._group = stations.group
        shape = len(stations.x), group.components
        self._index, self._seen = stations.merged_index, group.observed.ravel()
        self._variances = np.where(self._seen, noise.ravel(), np.inf)

        # Weights are taken relative to a station's least variance, because one of them may be 0.
        least = np.full(shape[0] * shape[1], np.inf)
        np.minimum.at(least, self._index, self._variances)
        observed, noisy = np.isfinite(least), self._seen & (self._variances > 0)
        least[~observed] = 0
        self._precisions = np.divide(1, self._variances, out=np.zeros(len(noisy)), where=noisy)
        relative = np.where(noisy, least[self._index] * self._precisions, self._seen)
        totals = np.where(observed, self._sum(relative), 1)
        self._weights = relative / totals[self._index]
        self._average = csr_array(
            (self._weights, (self._index, np.arange(len(noisy)))), shape=(len(least), len(noisy))
        )

        self.noise = (least / totals).reshape(shape)
        self.log_determinant = float(
            np.log(self._variances[noisy]).sum()
            - np.log(least[least > 0]).sum()
            + np.log(totals).sum()
        )
        self.merged = replace(
            group,
            rows=group.rows[stations.first_rows],
            x=stations.x,
            observed=observed.reshape(shape),
            errors=np.zeros(shape),
            y=self._average @ group.y,
            design=self._average @ group.design,
        )

    def _sum(self, values: Array) -> Array:
        """Return the sum of a number over the values that each mean is made of."""
        return np.asarray(np.bincount(self._index, values), dtype=float)

    def _deviations(self, values: Array) -> Array:
        """Return each value minus the mean at its station."""
        return values - (self._average @ values)[self._index]

    def white_deviations(self, values: Array) -> Array:
        """Return the deviations of some columns from their stations' means, over the noise."""
        return np.sqrt(self._precisions)[:, None] * self._deviations(values)

    def draw(self, means: Array, rng: np.random.Generator) -> Array:
        """Return values shaped like the data: the given means, with random deviations."""
        scales = np.sqrt(np.where(self._seen, self._variances, 0))[:, None]
        noise = scales * rng.standard_normal(self._group.y.shape)
        return (means[self._index] + self._deviations(noise)) * self._seen[:, None]

    def derivative_for_means(self, derivative: Derivative) -> Derivative:
        """Return the derivative of the means' covariance, with their weights held fixed."""
        if isinstance(derivative, Covariance):
            return derivative
        return self._sum(self._weights**2).reshape(self.noise.shape) * derivative

    def gradient_and_information(
        self, beta: Array, derivatives: Sequence[Derivative], alpha: Array
    ) -> tuple[Array, Array]:
        """Return what the deviations and the change of the weights add to those of the means.

        `alpha` is Σ⁻¹ r for the means. Only the parameters of the noise have a share in this.
        """
        p, replicates = self._group.components, self._group.y.shape[1]
        weights, precisions = self._weights, self._precisions
        # For a single value, Σ⁻¹ r is its share of its station's, plus this.
        scaled = precisions[:, None] * self._deviations(self._group.residual(beta))
        squares = (scaled * (scaled + 2 * weights[:, None] * alpha[self._index])).sum(axis=1)
        traces = precisions * (1 - weights)
        gradient = (squares - replicates * traces).reshape(-1, p).sum(axis=0) / 2

        square_traces = self._sum(precisions**2 * (1 - 2 * weights))
        square_traces += self._sum(precisions * weights) ** 2
        information = replicates * np.maximum(square_traces, 0).reshape(-1, p).sum(axis=0) / 2

        by_component = np.array(
            [np.zeros(p) if isinstance(D, Covariance) else D for D in derivatives]
        )
        return by_component @ gradient, by_component * information @ by_component.T
