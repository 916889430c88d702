"""The exact solver for a `TwoScale` kernel, whose cost is cubic in the points of one time.

At each time, let L Lᵀ be the small scale with the noise, F the basis, and L⁻¹F = Q R. After L⁻¹,
the values are white but for their J coordinates on Q. Those of all times have the covariance
M = I + R T Rᵀ, where T is that of the coefficients.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack, qr, solve_triangular

from ..._kernel_numerics._basis import Basis
from ..._kernel_numerics._evolving import Evolving, white
from ..._kernel_numerics._interface import Covariance, Quantity
from ..._kernel_numerics._sums import combine
from ..._runtime._machine import require_memory
from ..._support._checks import Array, Indices
from ...spaces._spacetime import distinct_times, lags_between, place_of, time_of
from .._data import Group
from ._dense import Cholesky, Dense
from ._interface import (
    Derivative,
    ExactFactor,
    Predictor,
    Solver,
    explained_covariance,
    symmetric_from_lower,
)


def _small_scales(covariance: Covariance) -> list[tuple[float, Covariance]]:
    """Return the weighted terms that are independent in time, as covariances in space."""
    return [
        (weight, term.spatial)
        for weight, term in covariance.terms
        if isinstance(term, Evolving) and term.weights is white
    ]


def _large_scales(covariance: Covariance) -> list[tuple[float, Basis]]:
    """Return the weighted terms that are time series on a basis of flows."""
    return [(weight, term) for weight, term in covariance.terms if isinstance(term, Basis)]


def has_two_scales(covariance: Covariance) -> bool:
    """Say whether a covariance is one basis of flows, plus terms that are independent in time."""
    small, large = _small_scales(covariance), _large_scales(covariance)
    return len(large) == 1 and len(small) == len(covariance.terms) - 1


@dataclass(frozen=True)
class _Pattern:
    """The times that have the same points, missing values and errors, and so share L."""

    times: Indices  # among all the times
    values: Indices  # (n p, times): where their values are in the group
    solver: Dense  # for the points of one such time


@dataclass(frozen=True)
class _PatternFactor:
    """The matrices L, F and Q of one pattern."""

    pattern: _Pattern
    L: Cholesky
    F: Array
    Q: Array


class TwoScaleSolver(Solver):
    """The exact solver for a covariance that `has_two_scales`."""

    def __init__(self, group: Group, covariance: Covariance) -> None:
        ((_, basis),) = _large_scales(covariance)
        self.group, self.flows = group, len(basis.potentials)
        self.times, index = distinct_times(time_of(group.x))
        rows_at = np.split(np.argsort(index, kind="stable"), np.cumsum(np.bincount(index))[:-1])
        alike: dict[bytes, list[int]] = {}
        for time, rows in enumerate(rows_at):
            key = np.hstack([place_of(group.x[rows]), group.observed[rows], group.errors[rows]])
            alike.setdefault(key.tobytes(), []).append(time)
        self.patterns = [self._pattern(times, rows_at) for times in alike.values()]
        self.size = sum(p.solver.size for p in self.patterns) + (self.flows * len(self.times)) ** 2
        require_memory(
            3 * self.size, f"{len(self.times):,} times of two scales", 'use solver="vecchia"'
        )

    def _pattern(self, times: list[int], rows_at: list[Indices]) -> _Pattern:
        """Return the pattern of some times that share their sites, with a dense solver there."""
        group, rows = self.group, np.array([rows_at[time] for time in times]).T
        first = rows[:, 0]
        sites = replace(
            group,
            rows=group.rows[first],
            x=place_of(group.x[first]),
            observed=group.observed[first],
            errors=group.errors[first],
        )
        values = (2 * rows[:, None] + np.arange(2)[:, None]).reshape(-1, len(times))
        return _Pattern(np.array(times), values, Dense(sites))

    def factorise(self, covariance: Covariance, noise: Array) -> "_Factor":
        return _Factor(self, covariance, noise)


class _Factor(ExactFactor):
    """L, Q and R for each time, and the Cholesky factor W of M."""

    def __init__(self, solver: TwoScaleSolver, covariance: Covariance, noise: Array) -> None:
        small, ((weight, basis),) = combine(_small_scales(covariance)), _large_scales(covariance)
        self.group, self._times = solver.group, solver.times
        count, J = len(solver.times), solver.flows
        self._factors: list[_PatternFactor] = []
        self._R, self.log_determinant = np.zeros((count, J, J)), 0.0
        for pattern in solver.patterns:
            sites, seen = pattern.solver.group, pattern.solver.group.observed.ravel()
            L = pattern.solver.factorise(small, noise[pattern.values[::2, 0] // 2])
            F = basis.values(sites.x).reshape(-1, J) * seen[:, None]
            Q = np.zeros_like(F)
            observed_Q, R = qr(L.whiten(F)[seen], mode="economic")
            Q[seen, : len(R)], self._R[pattern.times, : len(R)] = observed_Q, R
            self._factors.append(_PatternFactor(pattern, L, F, Q))
            self.log_determinant += len(pattern.times) * L.log_determinant
        RT = self._R[:, :, None] * (weight * self._series(basis, self._times))[:, None]
        RTR = RT.transpose(2, 0, 1, 3).reshape(count, -1, J) @ self._R.mT
        M = RTR.swapaxes(0, 1).reshape(count * J, -1) + np.eye(count * J)
        self._W = cholesky(M.T, lower=True, overwrite_a=True, check_finite=False)
        self.log_determinant += 2 * np.log(self._W.diagonal()).sum()

    def _series(self, basis: Basis, times: Array) -> Array:
        """Return T between some times and the data's, as (these times, the data's, flows)."""
        lags, index = np.unique(lags_between(times[:, None], self._times), return_inverse=True)
        return basis.series(lags)[index.reshape(len(times), -1)]

    def _at_each_time(self, operation: Callable[[Cholesky, Array], Array], values: Array) -> Array:
        """Return values after an operation of L at every time."""
        out = np.empty_like(values)
        for factor in self._factors:
            by_time = values[factor.pattern.values]
            result = operation(factor.L, by_time.reshape(len(by_time), -1))
            out[factor.pattern.values] = result.reshape(by_time.shape)
        return out

    def _project(self, values: Array, basis: Literal["Q", "F"]) -> Array:
        """Return Qᵀ values or Fᵀ values at every time, as (times × flows, columns)."""
        out = np.empty((*self._R.shape[:2], values.shape[1]))
        for factor in self._factors:
            products = np.tensordot(getattr(factor, basis), values[factor.pattern.values], (0, 0))
            out[factor.pattern.times] = products.swapaxes(0, 1)
        return out.reshape(-1, values.shape[1])

    def _expand(self, coordinates: Array, basis: Literal["Q", "F"]) -> Array:
        """Return Q coordinates or F coordinates at every time, as values (n p, columns)."""
        by_time = coordinates.reshape(*self._R.shape[:2], -1)
        out = np.empty((self.group.observed.size, by_time.shape[2]))
        for factor in self._factors:
            chosen = by_time[factor.pattern.times]
            out[factor.pattern.values] = np.tensordot(getattr(factor, basis), chosen, (1, 1))
        return out

    def _on_coordinates(self, operation: Callable[[Array], Array], values: Array) -> Array:
        """Return values after an operation on their coordinates on Q, which leaves the rest."""
        coordinates = self._project(values, "Q")
        return values + self._expand(operation(coordinates) - coordinates, "Q")

    def _whiten_coordinates(self, coordinates: Array) -> Array:
        """Return coordinates on Q, whitened by solving with the Cholesky factor W."""
        return solve_triangular(self._W, coordinates, lower=True, check_finite=False)

    def whiten(self, values: Array) -> Array:
        within_times = self._at_each_time(Cholesky.whiten, values)
        return self._on_coordinates(self._whiten_coordinates, within_times)

    def colour(self, white: Array) -> Array:
        across_times = self._on_coordinates(lambda u: self._W @ u, white)
        return self._at_each_time(Cholesky.colour, across_times)

    def _solve(self, values: Array) -> Array:
        solved = self._on_coordinates(
            lambda u: cho_solve((self._W, True), u, check_finite=False),
            self._at_each_time(Cholesky.whiten, values),
        )
        return self._at_each_time(Cholesky.whiten_transposed, solved)

    def _trace_weights(self) -> tuple[Array, list[Array]]:
        """Return the weights on the entries of a derivative D, whose sum is tr(Σ⁻¹ D).

        The first are for T. The others, one matrix for each pattern, are for the small scale: the
        blocks of Σ⁻¹ within a time, summed over the pattern's times.
        """
        R, (count, J, _) = self._R, self._R.shape
        inverse = symmetric_from_lower(lapack.dpotri(self._W, lower=1)[0])
        inverse = inverse.reshape(count, J, count, J)
        half = (R.mT @ inverse.reshape(count, J, -1)).reshape(inverse.shape)
        on_sites = []
        for factor in self._factors:
            Z, times = factor.L.whiten_transposed(factor.Q), factor.pattern.times
            taken = (np.eye(J) - inverse[times, :, times]).sum(axis=0)
            on_sites.append(len(times) * factor.L.inverse() - Z @ taken @ Z.T)
        return np.einsum("sjtb,tbj->stj", half, R), on_sites

    def _products_and_traces(
        self, derivatives: Sequence[Derivative], values: Array
    ) -> list[tuple[Array, float]]:
        on_series, on_sites = self._trace_weights()
        on_flows = self._project(values, "F").reshape(*self._R.shape[:2], -1)

        def product_and_trace(derivative: Derivative) -> tuple[Array, float]:
            if not isinstance(derivative, Covariance):
                trace = sum((w.diagonal().reshape(-1, 2) * derivative).sum() for w in on_sites)
                return np.tile(derivative, len(self.group.x))[:, None] * values, trace
            product, trace = np.zeros_like(values), 0.0
            if small := _small_scales(derivative):
                for factor, weights in zip(self._factors, on_sites, strict=True):
                    D, places = combine(small).gram(factor.L.group.x), factor.pattern.values
                    product[places] = np.tensordot(D, values[places], 1)
                    trace += np.vdot(weights, D)
            for weight, basis in _large_scales(derivative):
                T = weight * self._series(basis, self._times)
                product += self._expand(np.einsum("stj,tjc->sjc", T, on_flows), "F")
                trace += np.vdot(on_series, T)
            return product, trace

        return [product_and_trace(derivative) for derivative in derivatives]

    def _large_cross(self, x: Array, q: int, covariance: Covariance) -> Array:
        """Return the covariances of q components at x with the coefficients of the basis.

        The columns are padded to an even number, because `Quantity.cross` takes them in pairs.
        """
        out = np.zeros((len(x), q, *self._R.shape[:2]))
        for weight, basis in _large_scales(covariance):
            out += weight * basis.values(x)[:, :, None] * self._series(basis, time_of(x))[:, None]
        return np.pad(out.reshape(len(x) * q, -1), [(0, 0), (0, len(self._W) % 2)])

    def predictor(self, target: Quantity, beta: Array, x: Array) -> Predictor:
        """Return a predictor from the coordinates on Q, and the values at a new point's time."""
        white_data = self._at_each_time(Cholesky.whiten, self.group.residual_and_design(beta))
        white_coordinates = self._whiten_coordinates(self._project(white_data, "Q"))
        size, q = len(self._W), target.prior.layout.components

        def predict(x: Array, joint: bool) -> tuple[Array, Array]:
            large = target.cross(partial(self._large_cross, x, q))[:, :size]
            on_Q = self._R @ large.T.reshape(*self._R.shape[:2], -1)
            kriged, off_Q = np.zeros((len(x) * q, white_data.shape[1])), []
            for factor in self._factors:
                sites, Q = factor.L.group, factor.Q
                for time, places in zip(factor.pattern.times, factor.pattern.values.T, strict=True):
                    now = lags_between(time_of(x), self._times[time]) == 0
                    if not now.any():
                        continue
                    cross = target.cross(partial(_small_cross, place_of(x[now]), q, sites.x))
                    small = np.zeros((len(Q), len(x) * q))
                    observed_cross = cross.T * sites.observed.reshape(-1, 1)
                    small[:, np.repeat(now, q)] = factor.L.whiten(observed_cross)
                    coordinates = Q.T @ small
                    on_Q[time] += coordinates
                    off_Q.append(small - Q @ coordinates)
                    kriged += off_Q[-1].T @ white_data[places]
            white_cross = self._whiten_coordinates(on_Q.reshape(size, -1))
            explained = explained_covariance(np.concatenate([white_cross, *off_Q]), joint)
            return kriged + white_cross.T @ white_coordinates, explained

        return Predictor(size + max(len(factor.Q) for factor in self._factors), predict)


def _small_cross(places: Array, q: int, sites: Array, covariance: Covariance) -> Array:
    """Return the small scale's covariances of q components at some places with the sites."""
    if terms := _small_scales(covariance):
        return combine(terms).gram(places, sites)
    return np.zeros((len(places) * q, 2 * len(sites)))
