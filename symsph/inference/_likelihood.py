"""The likelihood of all groups of replicates, with the mean by generalised least squares."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from .._kernel_numerics._interface import Covariance
from .._runtime._machine import memory
from .._support._checks import Array, warn
from ..spaces._geometry import Geometry
from ._data import Data
from .solvers import _choice
from .solvers._interface import Derivative, Factor, Solver, refuse_repeats


@dataclass(frozen=True)
class Problem:
    """Data with a solver for each group, ready for any covariance of one space and symmetry."""

    data: Data
    solvers: list[Solver]

    @classmethod
    def of(cls, data: Data, covariance: Covariance, settings: _choice.Settings) -> "Problem":
        """Choose the solvers, and warn if "auto" has to turn to an approximate one."""
        solvers = [_choice.choose_solver(group, covariance, settings) for group in data.groups()]
        if settings.solver == "auto" and not all(solver.is_exact for solver in solvers):
            warn(
                f"with more than {_choice.DENSE_UP_TO:,} scattered values, the result is Vecchia's "
                f'approximation with {settings.neighbours} neighbours; solver="vecchia" asks for '
                'that, and solver="dense" for the exact one'
            )
        return cls(data, solvers)

    def rough(self, geometry: Geometry) -> "Problem | None":
        """Return a far cheaper approximation with which to find a start, if there is one."""
        return self._if_changed([_choice.rough_solver(s, geometry) for s in self.solvers])

    def with_fixed_settings(self, covariance: Covariance, noise: Array) -> "Problem":
        """Fix the solvers' automatic settings, so that the likelihood is smooth during a fit."""
        solvers = [s.with_fixed_settings(covariance, noise + s.group.errors) for s in self.solvers]
        return replace(self, solvers=solvers)

    def refined(self, covariance: Covariance, noise: Array) -> "Problem | None":
        """Return the problem under more accurate solvers, or None if all are exact."""
        solvers = [s.refined(covariance, noise + s.group.errors) or s for s in self.solvers]
        return self._if_changed(solvers)

    def _if_changed(self, solvers: list[Solver]) -> "Problem | None":
        """Return this problem with the given solvers, or None if it has them already."""
        return None if solvers == self.solvers else replace(self, solvers=solvers)


class MeanEstimate(NamedTuple):
    """The generalised least-squares estimate of the coefficients of the mean."""

    beta: Array  # (q p,)
    covariance_root: Array  # R, for which R Rᵀ is the covariance of β


class Solution:
    """A problem under one covariance, with noise variances of shape (p,)."""

    def __init__(self, problem: Problem, covariance: Covariance, noise: Array) -> None:
        self.problem, self.covariance, self.noise = problem, covariance, noise
        self._kept: dict[int, Factor] = {}

    def factors(self) -> Iterator[Factor]:
        """Yield each group's factor. Those that memory cannot keep are made again when needed."""
        bytes_held = 0
        for index, solver in enumerate(self.problem.solvers):
            if index in self._kept:
                factor = self._kept[index]
            else:
                noise = self.noise + solver.group.errors
                refuse_repeats(self.covariance, solver.group, noise)
                factor = solver.factorise(self.covariance, noise)
            bytes_held += 8 * solver.size
            if not index or bytes_held < min(memory() / 8, 2**30):
                self._kept[index] = factor
            yield factor

    @cached_property
    def mean(self) -> MeanEstimate:
        """The coefficients of the mean that maximise the likelihood, with their uncertainty."""
        size = self.problem.solvers[0].group.design.shape[1]
        if not size:
            return MeanEstimate(np.empty(0), np.empty((0, 0)))
        triangles = [f.least_squares_factor() * np.sqrt(f.group.y.shape[1]) for f in self.factors()]
        triangle = np.asarray(np.linalg.qr(np.concatenate(triangles), mode="r"))[:size]
        root = solve_triangular(triangle[:, :size], np.eye(size))
        return MeanEstimate(root @ triangle[:, size], root)

    @cached_property
    def log_likelihood(self) -> float:
        """The log density of all the data about the estimated mean, with the 2π term."""
        total = 0.0
        for factor in self.factors():
            constant = factor.log_determinant + factor.group.observed.sum() * np.log(2 * np.pi)
            replicates = factor.group.y.shape[1]
            total -= (replicates * constant + factor.quadratic_form(self.mean.beta)) / 2
        return float(total)

    def gradient_and_information(self, derivatives: Sequence[Derivative]) -> tuple[Array, Array]:
        """Return the sums over the groups. β is at its optimum, so its change adds nothing."""
        parts = [f.gradient_and_information(self.mean.beta, derivatives) for f in self.factors()]
        gradient, information = (np.sum(part, axis=0) for part in zip(*parts, strict=True))
        return gradient, information

    def draw(self, rng: np.random.Generator) -> Array:
        """Return new values of y under the model, missing where the data are."""
        y = np.full(self.problem.data.y.shape, np.nan)
        for factor in self.factors():
            group = factor.group
            values = factor.draw(rng) + group.y - group.residual(self.mean.beta)
            values = np.where(group.observed, values.T.reshape(-1, *group.observed.shape), np.nan)
            y[np.ix_(np.array(group.replicates), group.rows)] = values
        return y
