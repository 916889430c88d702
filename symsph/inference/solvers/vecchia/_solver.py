"""The Vecchia solver, its factor, and its choice of the number of inducing points."""

from collections.abc import Sequence
from copy import copy
from functools import partial

import numpy as np

from ...._kernel_numerics._interface import Covariance, Quantity
from ...._runtime._machine import parallel_map_serial_blas, require_memory, thread_count
from ...._support._checks import Array
from ....spaces._geometry import Geometry
from ..._data import Group
from .._interface import Derivative, Factor, Predictor, SingularError, Solver
from ._conditionals import PARTIAL_SUMS, Conditionals
from ._derivatives import gradient_and_information
from ._neighbourhoods import Block, Neighbourhoods
from ._prediction import PredictorChoice
from ._residual import Residual
from ._stations import StationMeans, Stations

_TRIAL_BLOCKS = 3  # of each level, on which a number of inducing points is tried
_EXTRA_PREDECESSORS = 300  # by which the loss of a block is judged
_ALLOWED_LOSS = 0.01  # of log-likelihood in all replicates, over √(their degrees of freedom)


class Vecchia(Solver):
    """The Vecchia solver. `inducing` is a number of points, or None for as many as are needed."""

    is_exact = False

    def __init__(
        self, group: Group, geometry: Geometry, neighbours: int, inducing: int | None
    ) -> None:
        self.group, self._geometry, self.neighbours = group, geometry, neighbours
        self._stations = Stations(group)
        n, p = len(self._stations.x), group.components
        self.inducing, self._automatic = inducing and min(inducing, n), inducing is None
        self.size = 2 * (group.y.size + group.design.size) + (p * (self.inducing or 0)) ** 2
        largest_block = p * min(8 * neighbours + (self.inducing or 0), n)
        workspace = (2 * PARTIAL_SUMS + thread_count()) * largest_block**2
        require_memory(
            self.size + n * min(neighbours, n) + workspace,
            f"the Vecchia solver with {min(neighbours, n):,} neighbours",
            "use fewer",
        )
        self.neighbourhoods = Neighbourhoods(geometry, self._stations.x, neighbours)

    def factorise(self, covariance: Covariance, noise: Array) -> Factor:
        count = self.inducing
        if count is None:
            count = self._inducing_needed(covariance, noise)
        inducing, choices = self.neighbourhoods.order[:count], self._inducing_choices(2)
        if not self._stations.has_repeats:
            residual = Residual(self.group, covariance, noise, inducing)
            return _Factor(Conditionals(self.neighbourhoods, residual), choices)
        means = StationMeans(self._stations, noise)
        residual = Residual(means.merged, covariance, means.noise, inducing)
        conditionals = Conditionals(self.neighbourhoods, residual)
        return _StationFactor(conditionals, choices, self.group, means)

    def with_fixed_settings(self, covariance: Covariance | None, noise: Array) -> Solver:
        if not self._automatic:
            return self
        solver = copy(self)
        solver.inducing = 0 if covariance is None else self._inducing_needed(covariance, noise)
        return solver

    def refined(self, covariance: Covariance, noise: Array) -> Solver | None:
        if len(self.neighbourhoods.blocks) == 1:
            return None
        solver = Vecchia(self.group, self._geometry, max(2 * self.neighbours, 30), None)
        solver.inducing = min(3 * (self.inducing or 0) // 2, len(self._stations.x))
        if not self._automatic:
            solver.inducing = max(solver.inducing, solver._inducing_needed(covariance, noise))
        return solver

    def _inducing_choices(self, stretch: float = 1) -> list[int]:
        """Return the numbers of inducing points to choose among, the largest times `stretch`.

        Their cost is n × their square, so more data get fewer.
        """
        if not self._automatic:
            return [self.inducing or 0]
        n, p = len(self._stations.x), self.group.components
        most = min(stretch * np.clip(5e5 / np.sqrt(n * p), 300, 2400) / p, n / 2)
        return [0, *(count for k in range(7) if (count := 150 * 2**k // p) <= most)]

    def _inducing_needed(self, covariance: Covariance, noise: Array) -> int:
        """Return the fewest inducing points with which more neighbours would add little.

        If no number is enough, return the least that comes near to the best.
        """
        neighbourhoods, group = self.neighbourhoods, self.group
        if len(neighbourhoods.blocks) == 1:
            return 0
        if self._stations.has_repeats:
            means = StationMeans(self._stations, noise)
            group, noise = means.merged, means.noise
        trials = [
            (neighbourhoods.blocks[i], neighbourhoods.widened_block(i, _EXTRA_PREDECESSORS), weight)
            for i, weight in neighbourhoods.sample_blocks(_TRIAL_BLOCKS)
        ]
        losses, allowed = {}, None
        for count in self._inducing_choices():
            try:
                residual = Residual(group, covariance, noise, neighbourhoods.order[:count])
                by_block = parallel_map_serial_blas(partial(_loss_and_freedom, residual), trials)
            except SingularError:  # then the neighbours leave nothing to be found
                break
            losses[count], freedom = sum(by_block, np.zeros(2))
            allowed = allowed or _ALLOWED_LOSS * np.sqrt(max(freedom, 1) / group.y.shape[1])
            if losses[count] <= allowed:
                return count
        return min((k for k in losses if losses[k] <= 2 * min(losses.values())), default=0)


def _loss_and_freedom(residual: Residual, trial: tuple[Block, Block, float]) -> Array:
    """Return what a block loses beside a widened one, and its degrees of freedom, times a weight.

    Summed over the blocks, the loss estimates the Kullback–Leibler divergence of the residual's
    approximation, and that bounds the data's.
    """
    block, widened, weight = trial
    narrow, count = residual.factorise_block(block)
    wide = residual.factorise(widened.rows)
    deviations, better = narrow.U.diagonal()[-count:], wide.U.diagonal()[-count:]
    freedom = 1 - residual.noise[wide.values[-count:]] / better**2
    return weight * np.array([np.log(deviations / better).sum(), freedom.sum()])


class _Factor(Factor):
    """The factor for data in which no position is repeated."""

    def __init__(self, conditionals: Conditionals, inducing_choices: list[int]) -> None:
        self.group, self.log_determinant = conditionals.group, conditionals.log_determinant
        self._conditionals = conditionals
        self._predictors = PredictorChoice(conditionals, inducing_choices)

    def least_squares_factor(self) -> Array:
        return self._conditionals.least_squares_factor()

    def quadratic_form(self, beta: Array) -> float:
        return self._conditionals.quadratic_form(beta)

    def draw(self, rng: np.random.Generator) -> Array:
        return self._conditionals.draw(rng)

    def gradient_and_information(
        self, beta: Array, derivatives: Sequence[Derivative]
    ) -> tuple[Array, Array]:
        return gradient_and_information(self._conditionals, beta, derivatives)

    def predictor(self, target: Quantity, beta: Array, x: Array) -> Predictor:
        return self._predictors.choose(target, beta, x)


class _StationFactor(_Factor):
    """The factor for repeated positions: that of the stations' means, with the deviations added."""

    def __init__(
        self,
        conditionals: Conditionals,
        inducing_choices: list[int],
        group: Group,
        means: StationMeans,
    ) -> None:
        super().__init__(conditionals, inducing_choices)
        self.group, self._means = group, means
        self.log_determinant += means.log_determinant

    def least_squares_factor(self) -> Array:
        columns = np.column_stack([self.group.y, self.group.design])
        return self._conditionals.least_squares_factor(self._means.white_deviations(columns))

    def quadratic_form(self, beta: Array) -> float:
        white = self._means.white_deviations(self.group.residual(beta))
        return super().quadratic_form(beta) + float(np.vdot(white, white))

    def draw(self, rng: np.random.Generator) -> Array:
        return self._means.draw(super().draw(rng), rng)

    def gradient_and_information(
        self, beta: Array, derivatives: Sequence[Derivative]
    ) -> tuple[Array, Array]:
        for_means = [self._means.derivative_for_means(D) for D in derivatives]
        gradient, information = super().gradient_and_information(beta, for_means)
        more = self._means.gradient_and_information(
            beta, derivatives, self._conditionals.solve(beta)
        )
        return gradient + more[0], information + more[1]
