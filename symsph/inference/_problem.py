"""The likelihood of all groups together, with the mean by generalised least squares."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from .._checks import Array, warn
from .._machine import TooLargeError, memory
from ..covariances._interface import Covariance
from ._data import Data, Group
from ._dense import Dense
from ._dft import Dft, NoGridError
from ._scales import Scales, has_two_scales
from ._solver import Factor, Slope, Solver, refuse_repeats
from ._vecchia import Vecchia

SOLVERS = ("auto", "dense", "dft", "vecchia")
_DFT_FROM = 4  # points in an orbit; with fewer, complex arithmetic eats the gain
_DENSE_UP_TO = 12_000  # values


def _prepare(
    name: str, group: Group, covariance: Covariance, neighbours: int, tilts: bool
) -> Solver:
    if name == "dft":
        return Dft(group, covariance, tilts)
    side = group.observed.size
    if name == "auto" and has_two_scales(covariance):
        with suppress(TooLargeError):
            return Scales(group, covariance)
    if name == "auto":
        with suppress(NoGridError, TooLargeError):
            if (grid := Dft(group, covariance, tilts)).m >= max(_DFT_FROM, side / _DENSE_UP_TO):
                return grid
    if name == "vecchia" or (name == "auto" and side > _DENSE_UP_TO):
        return Vecchia(group, covariance.layout.geometry, neighbours)
    return Dense(group)


class Problem:
    """Data, made ready for any number of covariances with the space and symmetry of this one."""

    def __init__(
        self, data: Data, solver: str, covariance: Covariance, neighbours: int, tilts: bool
    ) -> None:
        self.data = data
        self.solvers = [
            _prepare(solver, group, covariance, neighbours, tilts) for group in data.groups()
        ]
        if solver == "auto" and any(isinstance(own, Vecchia) for own in self.solvers):
            warn(
                f"with more than {_DENSE_UP_TO:,} scattered values, the result is Vecchia's "
                f'approximation with {neighbours} neighbours; solver="vecchia" asks for that, and '
                'solver="dense" for the exact one'
            )


class Solution:
    """A problem under one covariance, with noise variances of shape (p,)."""

    def __init__(self, problem: Problem, covariance: Covariance, noise: Array) -> None:
        self.problem, self.covariance, self.noise = problem, covariance, noise
        self._kept: dict[int, Factor] = {}

    def factors(self) -> Iterator[Factor]:
        """The factor of each group. Those that memory cannot keep are made again when needed."""
        held = 0
        for index, solver in enumerate(self.problem.solvers):
            if index in self._kept:
                factor = self._kept[index]
            else:
                noise = self.noise + solver.group.errors
                refuse_repeats(self.covariance, solver.group, noise)
                factor = solver.factorise(self.covariance, noise)
            held += 8 * solver.size
            if not index or held < min(memory() / 8, 2**30):
                self._kept[index] = factor
            yield factor

    @cached_property
    def mean(self) -> tuple[Array, Array]:
        """The coefficients β, flattened, and a matrix R for which R Rᵀ is their covariance."""
        size = self.problem.solvers[0].group.design.shape[1]
        if not size:
            return np.empty(0), np.empty((0, 0))
        triangles = []
        for factor in self.factors():
            group = factor.group
            white = factor.whiten(np.column_stack([group.design, group.y.mean(axis=1)]))
            triangles.append(np.linalg.qr(white * np.sqrt(group.y.shape[1]), mode="r"))
        triangle = np.asarray(np.linalg.qr(np.concatenate(triangles), mode="r"))[:size]
        spread = solve_triangular(triangle[:, :size], np.eye(size))
        return spread @ triangle[:, size], spread

    def residual(self, group: Group) -> Array:
        """A group's values, less their mean."""
        return group.y - np.einsum("ij,j", group.design, self.mean[0])[:, None]

    @cached_property
    def log_likelihood(self) -> float:
        total = 0.0
        for factor in self.factors():
            white = factor.whiten(self.residual(factor.group))
            constant = factor.log_determinant + factor.group.observed.sum() * np.log(2 * np.pi)
            total -= (white.shape[1] * constant + np.einsum("ij,ij", white, white)) / 2
        return float(total)

    def derivatives(self, slopes: Sequence[Slope]) -> tuple[Array, Array]:
        """As `Factor.derivatives`. β is at its optimum, so its change adds nothing."""
        parts = [f.derivatives(self.residual(f.group), slopes) for f in self.factors()]
        gradient, information = (np.sum(part, axis=0) for part in zip(*parts, strict=True))
        return gradient, information

    def draw(self, rng: np.random.Generator) -> Array:
        """New values of y under the model, missing where the data are."""
        y = np.full(self.problem.data.y.shape, np.nan)
        for factor in self.factors():
            group = factor.group
            values = factor.colour(rng.standard_normal(group.y.shape)) + group.y
            values = (values - self.residual(group)).T.reshape(-1, *group.observed.shape)
            y[np.ix_(np.array(group.replicates), group.rows)] = np.where(
                group.observed, values, np.nan
            )
        return y
