"""Vecchia's approximation: each observation is conditioned on its nearest predecessors alone."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import Array, warn
from .._machine import chunks, reserve, spread, thread_count
from ..covariances._interface import Covariance, Quantity
from ..spaces._geometry import Geometry
from ..spaces._spacetime import SpaceTime
from . import _conditionals as conditionals
from ._conditionals import Sets
from ._data import Group
from ._dense import Dense
from ._solver import RESOLUTION, Factor, Slope, Solver, singular

_SUBSET = 2000  # points
_ENTRIES = 2**18  # of the matrices that a thread holds at a time


def _time_scale(geometry: SpaceTime, x: Array) -> float:
    """The length of a unit of time that makes points as far apart in time as in space."""
    places, d = geometry.spatial.embed(x[:, :-1]), geometry.space.dim
    most_times, most_places = len(np.unique(x[:, -1])), len(np.unique(places, axis=0))
    times = min(max(len(x) ** (1 / (d + 1)), len(x) / most_places), most_times)
    extent = np.sqrt(12 * places.var(axis=0).sum() / d) or 1.0
    return float(extent * (times / len(x)) ** (1 / d) * times / (np.ptp(x[:, -1]) or 1.0))


class Vecchia(Solver):
    def __init__(self, group: Group, geometry: Geometry, neighbours: int) -> None:
        from ._ordering import conditioning_sets  # SciPy's trees are slow to import

        (n, p), self.group, self.geometry = group.observed.shape, group, geometry
        self.neighbours, count = min(neighbours, n), min(neighbours, n - 1)
        self.size = n * p * p * (count + 1)
        needed = self.size + 4 * thread_count() * (p * count) ** 2
        reserve(needed, f"the Vecchia solver with {count:,} neighbours", "use fewer")
        self._stretch = _time_scale(geometry, group.x) if isinstance(geometry, SpaceTime) else 1.0
        self.sets, self.order = conditioning_sets(self.embed(group.x), count)

    def embed(self, x: Array) -> Array:
        points = self.geometry.embed(x).copy()
        points[:, -1] *= self._stretch
        return points

    @cached_property
    def tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.embed(self.group.x))

    def factorise(self, covariance: Covariance, noise: Array) -> "_Conditionals":
        return _Conditionals(self, covariance, noise)


class _Conditionals(Factor):
    joint = False

    def __init__(self, solver: Vecchia, covariance: Covariance, noise: Array) -> None:
        self.group, self._solver, self._covariance, self._noise = (
            solver.group,
            solver,
            covariance,
            noise,
        )
        self._bases, sets = covariance.layout.bases(self.group.x), solver.sets
        self._pairs = sets.size * (sets.shape[1] + 1) // 2
        self._grams, p = covariance.grams(self._pairs), noise.shape[1]
        self._rows = np.empty((len(sets), p, p * sets.shape[1]))
        self._parts = chunks(len(sets), max(_ENTRIES // self._rows.shape[2] ** 2, 1))

        def fill(part: slice) -> None:
            conditionals.last_rows(self._factors(sets[part])[0], self._rows[part])

        spread(fill, self._parts)
        self.log_determinant = float(-2 * np.log(np.einsum("caa->ca", self._rows[..., -p:])).sum())

    def _factors(self, sets: Sets) -> tuple[Array, Array, Array]:
        """The factors for some sets, with the bases and gaps that their matrices are made of."""
        bases = self._bases.take(np.where(sets < 0, sets[:, -1:], sets), axis=0)
        gaps = self._solver.geometry.set_gaps(bases)
        factors, least = self._grams(bases, gaps), RESOLUTION * sets.shape[1]
        if (
            lost := conditionals.factorise(factors, sets, self.group.observed, self._noise, least)
        ) >= 0:
            raise singular(self.group.rows[lost])
        return factors, bases, gaps

    def _seen(self, sets: Sets) -> Array:
        return (
            (self.group.observed[sets] & (sets >= 0)[..., None])
            .reshape(len(sets), -1)
            .astype(float)
        )

    def whiten(self, values: Array) -> Array:
        sets, values = self._solver.sets, np.ascontiguousarray(values)
        out = np.zeros((*self._rows.shape[:2], values.shape[1]))
        spread(
            lambda at: conditionals.combine(self._rows[at], sets[at], values, out[at]),
            chunks(len(sets), 4096),
        )
        return out.reshape(len(values), -1)

    def colour(self, white: Array) -> Array:
        white = white.reshape(*self._rows.shape[:2], -1)
        return conditionals.colour(self._rows, self._solver.sets, self._solver.order, white)

    def derivatives(self, residual: Array, slopes: Sequence[Slope]) -> tuple[Array, Array]:
        # With w = U⁻ᵀy and M = U⁻ᵀ D U⁻¹, row r adds w_r Σ_{j<r} M_rj w_j + M_rr (w_r² − 1)/2
        # to the gradient, and Σ_{j<r} M_rj M'_rj + M_rr M'_rr/2 to Fisher's information.
        residual, (_, p, size), count = (
            np.ascontiguousarray(residual),
            self._rows.shape,
            residual.shape[1],
        )
        white = self.whiten(residual).reshape(-1, p, count)
        changes = [
            s.grams(self._pairs) if isinstance(s, Covariance) else np.tile(s, size // p)
            for s in slopes
        ]
        diagonal = np.eye(p, size, size - p)

        def sums(part: slice) -> Array:
            sets, rows = self._solver.sets[part], self._rows[part]
            (factors, *given), seen = self._factors(sets), self._seen(sets)
            M = np.array(
                [conditionals.times(rows, D(*given)) if callable(D) else rows * D for D in changes]
            )
            for moved in M:
                conditionals.whitened_rows(factors, moved, seen)
            moments = conditionals.whitened_moments(factors, sets, residual, white[part])
            halved, M = (M * (1 - diagonal / 2)).reshape(len(M), -1), M.reshape(len(M), -1)
            gradient = np.einsum("ki,i", halved, (moments - count * diagonal).ravel())
            return np.vstack([gradient, count * np.einsum("ki,li", halved, M)])

        total = np.sum(spread(sums, self._parts), axis=0)
        return total[0], total[1:]

    def krige(
        self, target: Quantity, values: Array
    ) -> tuple[int, Callable[[Array], tuple[Array, Array]]]:
        if not target.local:
            return self._from_subset(target, values)
        solver, values, p = self._solver, np.ascontiguousarray(values), self._rows.shape[1]
        size, q = p * solver.neighbours, target.prior.layout.components

        def local(x: Array, sets: Sets, pairs: int) -> tuple[Array, Array]:
            here, there = np.repeat(x, sets.shape[1], axis=0), self.group.x[sets.ravel()]

            def between(covariance: Covariance) -> Array:
                return covariance.layout.framed(here, there, covariance.blocks(pairs)(here, there))

            cross = (
                target.cross(between).reshape(len(x), -1, q, p).swapaxes(1, 2).reshape(-1, q, size)
            )
            cross = np.ascontiguousarray(cross * self._seen(sets)[:, None])
            weights, out = (
                conditionals.krige(self._factors(sets)[0], cross),
                np.zeros((len(x), q, values.shape[1])),
            )
            conditionals.combine(weights, sets, values, out)
            return out.reshape(len(x) * q, -1), cross.reshape(-1, size)

        def at(x: Array) -> tuple[Array, Array]:
            found = solver.tree.query(solver.embed(x), solver.neighbours, workers=thread_count())[1]
            sets = found.reshape(len(x), -1).astype(np.int32)
            parts = spread(
                lambda s: local(x[s], sets[s], sets.size),
                chunks(len(x), max(2 * _ENTRIES // size**2, 1)),
            )
            products, explained = map(np.concatenate, zip(*parts, strict=True))
            return products, explained.T

        return size + values.shape[1], at

    def _from_subset(
        self, target: Quantity, values: Array
    ) -> tuple[int, Callable[[Array], tuple[Array, Array]]]:
        """Exact kriging from the first points of the order, which spread evenly over all of them.

        A potential depends on the field far away. From each point's neighbours it would be a
        patchwork.
        """
        solver, group = self._solver, self.group
        at = np.sort(solver.sets[solver.order[: max(_SUBSET, solver.neighbours)], -1])
        if len(at) < len(group.x):
            warn(
                f"the Vecchia solver predicts parts and potentials from {len(at):,} of the "
                f"{len(group.x):,} points, evenly spread; their variances allow for that"
            )
        subset = replace(group, rows=group.rows[at], x=group.x[at], observed=group.observed[at])
        own = values.reshape(len(group.x), -1)[at].reshape(-1, values.shape[1])
        return Dense(subset).factorise(self._covariance, self._noise[at]).krige(target, own)
