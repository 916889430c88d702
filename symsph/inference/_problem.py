"""The likelihood of all groups together, with the mean by generalised least squares."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from .._checks import Array, warn
from .._machine import TooLargeError, memory
from ..covariances._interface import Covariance
from ..spaces._geometry import Geometry
from ._data import Data, Group
from ._dense import DENSE_UP_TO, Dense
from ._dft import Dft, NoGridError
from ._scales import Scales, has_two_scales
from ._solver import Factor, Slope, Solver, refuse_repeats
from ._vecchia import Vecchia

SOLVERS = ("auto", "dense", "dft", "vecchia")
_DFT_FROM = 4  # points in an orbit; with fewer, complex arithmetic eats the gain
_ROUGH_FROM, _ROUGH_NEIGHBOURS = 1500, 10


@dataclass(frozen=True)
class Settings:
    solver: str
    neighbours: int
    inducing: int | None
    tilts: bool = False  # whether the covariance may lose its symmetry about the polar axis


def _prepare(group: Group, covariance: Covariance, settings: Settings) -> Solver:
    name, side = settings.solver, group.observed.size
    if name == "dft":
        return Dft(group, covariance, settings.tilts)
    if name == "auto" and has_two_scales(covariance):
        with suppress(TooLargeError):
            return Scales(group, covariance)
    if name == "auto":
        with suppress(NoGridError, TooLargeError):
            grid = Dft(group, covariance, settings.tilts)
            if grid.m >= max(_DFT_FROM, side / DENSE_UP_TO):
                return grid
    if name == "vecchia" or (name == "auto" and side > DENSE_UP_TO):
        return Vecchia(group, covariance.layout.geometry, settings.neighbours, settings.inducing)
    return Dense(group)


@dataclass(frozen=True)
class Problem:
    """Data, made ready for any number of covariances with the space and symmetry of one."""

    data: Data
    solvers: list[Solver]

    @classmethod
    def of(cls, data: Data, covariance: Covariance, settings: Settings) -> "Problem":
        solvers = [_prepare(group, covariance, settings) for group in data.groups()]
        if settings.solver == "auto" and any(isinstance(own, Vecchia) for own in solvers):
            warn(
                f"with more than {DENSE_UP_TO:,} scattered values, the result is Vecchia's "
                f'approximation with {settings.neighbours} neighbours; solver="vecchia" asks for '
                'that, and solver="dense" for the exact one'
            )
        return cls(data, solvers)

    def rough(self, geometry: Geometry) -> "Problem | None":
        """A far cheaper approximation to find a start with, if there is one."""
        costly = [isinstance(own, Dense) and own.size > _ROUGH_FROM**2 for own in self.solvers]
        solvers = [
            Vecchia(own.group, geometry, _ROUGH_NEIGHBOURS, 0)
            if dear
            else own.tuned(None, own.group.errors)
            for own, dear in zip(self.solvers, costly, strict=True)
        ]
        return None if solvers == self.solvers else replace(self, solvers=solvers)

    def tuned(self, covariance: Covariance, noise: Array) -> "Problem":
        """With the solvers' choices held, so that the likelihood is smooth in the parameters."""
        return replace(
            self, solvers=[s.tuned(covariance, noise + s.group.errors) for s in self.solvers]
        )

    def finer(self, covariance: Covariance, noise: Array) -> "Problem | None":
        solvers = [own.finer(covariance, noise + own.group.errors) or own for own in self.solvers]
        return None if solvers == self.solvers else replace(self, solvers=solvers)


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
        triangles = [f.triangle() * np.sqrt(f.group.y.shape[1]) for f in self.factors()]
        triangle = np.asarray(np.linalg.qr(np.concatenate(triangles), mode="r"))[:size]
        spread = solve_triangular(triangle[:, :size], np.eye(size))
        return spread @ triangle[:, size], spread

    @cached_property
    def log_likelihood(self) -> float:
        total = 0.0
        for factor in self.factors():
            constant = factor.log_determinant + factor.group.observed.sum() * np.log(2 * np.pi)
            total -= (factor.group.y.shape[1] * constant + factor.square(self.mean[0])) / 2
        return float(total)

    def derivatives(self, slopes: Sequence[Slope]) -> tuple[Array, Array]:
        """As `Factor.derivatives`. β is at its optimum, so its change adds nothing."""
        parts = [f.derivatives(self.mean[0], slopes) for f in self.factors()]
        gradient, information = (np.sum(part, axis=0) for part in zip(*parts, strict=True))
        return gradient, information

    def draw(self, rng: np.random.Generator) -> Array:
        """New values of y under the model, missing where the data are."""
        y = np.full(self.problem.data.y.shape, np.nan)
        for factor in self.factors():
            group = factor.group
            values = factor.draw(rng) + group.y
            values = (values - group.residual(self.mean[0])).T.reshape(-1, *group.observed.shape)
            y[np.ix_(np.array(group.replicates), group.rows)] = np.where(
                group.observed, values, np.nan
            )
        return y
