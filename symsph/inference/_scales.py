"""The exact solver for a `TwoScale` kernel, whose cost is cubic in the points of one time.

At each time, let L Lᵀ be the small scale with the noise, F the basis, and L⁻¹F = Q R. After L⁻¹,
the values are white but for their J coordinates on Q. Those of all times have the covariance
M = I + R T Rᵀ, where T is that of the coefficients.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack, qr, solve_triangular

from .._checks import Array, Indices
from .._machine import reserve
from ..covariances._basis import Basis
from ..covariances._evolving import Evolving, white
from ..covariances._interface import Covariance, Quantity
from ..covariances._sums import combine
from ..spaces._spacetime import distinct_times, lags_between, time_of
from ._data import Group
from ._dense import Cholesky, Dense
from ._solver import ExactFactor, Krige, Slope, Solver, removed


def _split(
    covariance: Covariance,
) -> tuple[list[tuple[float, Covariance]], list[tuple[float, Basis]]]:
    """Its terms that are independent in time, as covariances in space; and those of a basis."""
    terms = covariance.terms
    small = [(w, t.spatial) for w, t in terms if isinstance(t, Evolving) and t.weights is white]
    return small, [(w, term) for w, term in terms if isinstance(term, Basis)]


def has_two_scales(covariance: Covariance) -> bool:
    small, large = _split(covariance)
    return len(large) == 1 and len(small) == len(covariance.terms) - 1


@dataclass(frozen=True)
class _Pattern:
    """The times that have the same points, gaps and errors."""

    times: Indices  # among all
    values: Indices  # (n p, times): where their values are in the group
    solver: Dense


class Scales(Solver):
    def __init__(self, group: Group, covariance: Covariance) -> None:
        self.group, self.flows = group, len(_split(covariance)[1][0][1].potentials)
        self.times, index = distinct_times(time_of(group.x))
        members = np.split(np.argsort(index, kind="stable"), np.cumsum(np.bincount(index))[:-1])
        alike: dict[bytes, list[int]] = {}
        for time, rows in enumerate(members):
            key = np.column_stack([group.x[rows, :3], group.observed[rows], group.errors[rows]])
            alike.setdefault(key.tobytes(), []).append(time)
        self.patterns = []
        for times in alike.values():
            rows = np.array([members[time] for time in times]).T
            own = {
                name: getattr(group, name)[rows[:, 0]] for name in ("rows", "observed", "errors")
            }
            solver = Dense(replace(group, x=group.x[rows[:, 0], :3], **own))
            values = (2 * rows[:, None] + np.arange(2)[:, None]).reshape(-1, len(times))
            self.patterns.append(_Pattern(np.array(times), values, solver))
        self.size = sum(p.solver.size for p in self.patterns) + (self.flows * len(self.times)) ** 2
        reserve(3 * self.size, f"{len(self.times):,} times of two scales", 'use solver="vecchia"')

    def factorise(self, covariance: Covariance, noise: Array) -> "_Factor":
        return _Factor(self, covariance, noise)


class _Factor(ExactFactor):
    def __init__(self, solver: Scales, covariance: Covariance, noise: Array) -> None:
        small, ((weight, basis),) = _split(covariance)
        self.group, self._times, J = solver.group, solver.times, solver.flows
        self._parts: list[tuple[_Pattern, Cholesky, Array, Array]] = []  # with F and Q
        self._R, self.log_determinant = np.zeros((len(self._times), J, J)), 0.0
        for pattern in solver.patterns:
            sites = pattern.solver.group
            factor = pattern.solver.factorise(combine(small), noise[pattern.values[::2, 0] // 2])
            F = basis.values(sites.x).reshape(-1, J) * (seen := sites.observed.reshape(-1, 1))
            Q, (thin, R) = np.zeros_like(F), qr(factor.whiten(F)[seen[:, 0]], mode="economic")
            Q[seen[:, 0], : len(R)], self._R[pattern.times, : len(R)] = thin, R
            self._parts.append((pattern, factor, F, Q))
            self.log_determinant += len(pattern.times) * factor.log_determinant
        scaled = self._R[:, :, None] * (weight * self._across(basis, self._times))[:, None]
        M = (scaled.transpose(2, 0, 1, 3).reshape(len(self._times), -1, J) @ self._R.mT).swapaxes(
            0, 1
        )
        M = M.reshape(len(M), -1) + np.eye(len(M))
        self._W = cholesky(M.T, lower=True, overwrite_a=True, check_finite=False)
        self.log_determinant += 2 * np.log(self._W.diagonal()).sum()

    def _across(self, basis: Basis, times: Array) -> Array:
        """The coefficients' covariances, as (these times, the data's, flows)."""
        lags, index = np.unique(lags_between(times[:, None], self._times), return_inverse=True)
        return basis.series(lags)[index.reshape(len(times), -1)]

    def _each(self, operation: Callable[[Cholesky, Array], Array], values: Array) -> Array:
        """An operation of L, at every time."""
        out = np.empty_like(values)
        for pattern, factor, _, _ in self._parts:
            own = values[pattern.values]
            out[pattern.values] = operation(factor, own.reshape(len(own), -1)).reshape(own.shape)
        return out

    def _coordinates(self, values: Array, on: int = 3) -> Array:
        """The products with Q, or with F, as (times × flows, columns)."""
        out = np.empty((*self._R.shape[:2], values.shape[1]))
        for part in self._parts:
            pattern, columns = part[0], part[3] if on == 3 else part[2]
            out[pattern.times] = np.tensordot(columns, values[pattern.values], (0, 0)).swapaxes(
                0, 1
            )
        return out.reshape(-1, values.shape[1])

    def _expand(self, coordinates: Array, on: int = 3) -> Array:
        """The transpose of that."""
        own = coordinates.reshape(*self._R.shape[:2], -1)
        out = np.empty((self.group.observed.size, own.shape[2]))
        for part in self._parts:
            pattern, columns = part[0], part[3] if on == 3 else part[2]
            out[pattern.values] = np.tensordot(columns, own[pattern.times], (1, 1))
        return out

    def _on_basis(self, operation: Callable[[Array], Array], values: Array) -> Array:
        """Values with an operation done to their coordinates on Q."""
        coordinates = self._coordinates(values)
        return values + self._expand(operation(coordinates) - coordinates)

    def _reduce(self, coordinates: Array) -> Array:
        return solve_triangular(self._W, coordinates, lower=True, check_finite=False)

    def whiten(self, values: Array) -> Array:
        return self._on_basis(self._reduce, self._each(Cholesky.whiten, values))

    def colour(self, white: Array) -> Array:
        return self._each(Cholesky.colour, self._on_basis(lambda u: self._W @ u, white))

    def _solve(self, values: Array) -> Array:
        inner = self._on_basis(
            lambda u: cho_solve((self._W, True), u, check_finite=False),
            self._each(Cholesky.whiten, values),
        )
        return self._each(Cholesky.whiten_back, inner)

    def _probe(self, slopes: Sequence[Slope], values: Array) -> list[tuple[Array, float]]:
        (count, J, _), R = self._R.shape, self._R
        lower = np.tril(lapack.dpotri(self._W, lower=1)[0])
        inverse = (lower + np.tril(lower, -1).T).reshape(count, J, count, J)
        half = (R.mT @ inverse.reshape(count, J, -1)).reshape(inverse.shape)
        of_series = np.einsum("sjtb,tbj->stj", half, R)
        of_sites = []  # the blocks of Σ⁻¹ within a time, summed over each pattern's times
        for pattern, factor, _, Q in self._parts:
            Z, times = factor.whiten_back(Q), pattern.times
            lost = (np.eye(J) - inverse[times, :, times]).sum(axis=0)
            of_sites.append(len(times) * factor.inverse() - Z @ lost @ Z.T)
        on_flows = self._coordinates(values, 2).reshape(count, J, -1)

        def probe(slope: Slope) -> tuple[Array, float]:
            if not isinstance(slope, Covariance):
                trace = sum((own.diagonal().reshape(-1, 2) * slope).sum() for own in of_sites)
                return np.tile(slope, len(self.group.x))[:, None] * values, trace
            (small, large), moved, trace = _split(slope), np.zeros_like(values), 0.0
            for (pattern, *_), own in zip(self._parts if small else [], of_sites, strict=False):
                D = combine(small).gram(pattern.solver.group.x)
                moved[pattern.values] = np.tensordot(D, values[pattern.values], 1)
                trace += np.vdot(own, D)
            for weight, basis in large:
                T = weight * self._across(basis, self._times)
                moved += self._expand(np.einsum("stj,tjc->sjc", T, on_flows), 2)
                trace += np.vdot(of_series, T)
            return moved, trace

        return [probe(slope) for slope in slopes]

    def krige(self, target: Quantity, beta: Array, x: Array) -> Krige:
        """Only the coordinates on Q, and the values of a new point's own time, bear on it."""
        values = np.column_stack([self.group.residual(beta), self.group.design])
        white_values, size = self._each(Cholesky.whiten, values), self._W.shape[0]
        reduced, q = self._reduce(self._coordinates(white_values)), target.prior.layout.components

        def large(x: Array, covariance: Covariance) -> Array:
            out = np.zeros((len(x), q, *self._R.shape[:2]))
            for weight, basis in _split(covariance)[1]:
                out += (
                    weight * basis.values(x)[:, :, None] * self._across(basis, time_of(x))[:, None]
                )
            return out.reshape(len(x) * q, -1)

        def small(x: Array, sites: Array, covariance: Covariance) -> Array:
            terms = _split(covariance)[0]
            return (
                combine(terms).gram(x, sites) if terms else np.zeros((len(x) * q, 2 * len(sites)))
            )

        def at(x: Array, joint: bool) -> tuple[Array, Array]:
            padded = target.cross(lambda c: np.pad(large(x, c), [(0, 0), (0, size % 2)]))
            on_basis = self._R @ padded[:, :size].T.reshape(*self._R.shape[:2], -1)
            products, rests = np.zeros((len(x) * q, values.shape[1])), []
            for pattern, factor, _, Q in self._parts:
                sites = pattern.solver.group
                for time, places in zip(pattern.times, pattern.values.T, strict=True):
                    if (now := lags_between(time_of(x), self._times[time]) == 0).any():
                        cross = target.cross(partial(small, x[now, :3], sites.x))
                        rest = np.zeros((len(Q), len(x) * q))
                        rest[:, np.repeat(now, q)] = factor.whiten(
                            cross.T * sites.observed.reshape(-1, 1)
                        )
                        on_basis[time] += (along := Q.T @ rest)
                        rests.append(rest - Q @ along)
                        products += rests[-1].T @ white_values[places]
            explained = self._reduce(on_basis.reshape(size, -1))
            return products + explained.T @ reduced, removed(
                np.concatenate([explained, *rests]), joint
            )

        return Krige(size + max(len(Q) for *_, Q in self._parts), at)
