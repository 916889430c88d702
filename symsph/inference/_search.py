"""The search for the maximum likelihood: screen starts, climb, and settle on bounds."""

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from .._checks import Array
from .._machine import TooLargeError
from ..covariances._unknowns import Unknown, Values, amplitude
from ..kernels._base import Kernel, covariance_of, family_of
from . import _starts
from ._chart import Bounds, Chart, Fixed, constraints
from ._data import Data
from ._model import Model, Noise, prepare
from ._optimiser import TOLERANCE, Outcome, maximise, promise
from ._problem import Problem, Solution
from ._replicates import run
from ._solver import SingularError

_NOISE_SHARES = (0.05, 0.4)  # of the variance, in the starts
_NOISE_SEARCH = (1e-5, 1e3)  # in standard deviations of the data
_NEAR = 1.0  # in log-likelihood, to a summit that is only a start
_POOR = 0.35  # standard errors
_BEYOND = 1.25  # the distance to the exact estimate, over that to the finer one


@dataclass(frozen=True)
class Estimate:
    values: dict[str, float]
    log_likelihood: float
    at_bound: tuple[str, ...]
    evaluations: int
    trouble: str
    approximation: float = 0.0


class Search:
    """The likelihood of some data as a function of a kernel's parameters and the noise."""

    def __init__(self, model: Model, data: Data, fixed: Fixed, bounds: Bounds) -> None:
        kernel, noise = model.kernel, model.noise
        self.kernel = kernel if family_of(kernel).has_amplitude else 1 * kernel
        self._variances, family = _starts.variances(data), family_of(self.kernel)
        p = len(self._variances)
        shared = isinstance(noise, float) or p == 1
        # The components that each noise parameter belongs to.
        self._taus = (
            {"tau": np.ones(p)} if shared else {f"tau{i + 1}": np.eye(p)[i] for i in range(p)}
        )
        parameters = dict(family.unknowns)
        if clash := sorted(parameters.keys() & self._taus.keys()):
            raise ValueError(f"the kernel's parameter {clash[0]!r} has the name of the noise")
        for name, tau in zip(self._taus, np.broadcast_to(noise or 0.0, p).tolist(), strict=False):
            least, most = np.multiply(_NOISE_SEARCH, self._deviation(name))
            parameters[name] = replace(amplitude(tau), search=(least, most))
        self.parameters: dict[str, Unknown] = parameters
        held, limits = constraints(parameters, fixed, bounds)
        self._adapts = model.inducing is None
        self._geometry = covariance_of(kernel).layout.geometry
        self.problem = self._untuned = prepare(
            model, data, any(parameters[name].tilts for name in limits)
        )

        self._given = {name: parameter.value for name, parameter in parameters.items()}
        self._guesses: list[Values] = []
        for length in _starts.lengths(self._geometry, data.x):
            for share in _NOISE_SHARES:
                taus = {name: np.sqrt(share) * self._deviation(name) for name in self._taus}
                signal = (1 - share) * self._variances
                try:
                    values = _starts.kernel_values(family, held, length, data.x, signal)
                except ValueError:  # the fixed values do not allow this start
                    continue
                self._guesses.append(values | taus)
        typical = self._guesses[len(self._guesses) // 2] if self._guesses else self._given
        self.chart = Chart(parameters, held, limits, typical)

    def _deviation(self, tau: str) -> float:
        return float(np.sqrt(np.average(self._variances, weights=self._taus[tau])))

    def model(self, values: Values) -> tuple[Kernel, Noise]:
        """The kernel and the noise that some values stand for."""
        taus = tuple(values[name] for name in self._taus)
        return family_of(self.kernel).at(values), taus[0] if "tau" in self._taus else taus

    def solve(self, values: Values, kernel: Kernel | None = None) -> Solution:
        noise = np.sum([values[name] ** 2 * mask for name, mask in self._taus.items()], axis=0)
        return Solution(self.problem, covariance_of(kernel or self.model(values)[0]), noise)

    def objective(self, u: Array) -> tuple[float, Callable[[], tuple[Array, Array]]]:
        values = self.chart.values(u)
        solution = self.solve(values, kernel := self.model(values)[0])

        def derivatives() -> tuple[Array, Array]:
            taus, slope = self._taus, family_of(kernel).slope
            slopes = [2 * values[n] * taus[n] if n in taus else slope(n) for n in self.chart.names]
            gradient, information = solution.derivatives(slopes)
            jacobian = self.chart.jacobian(u)
            return gradient @ jacobian, jacobian.T @ information @ jacobian

        return solution.log_likelihood, derivatives

    def climb(self, u: Array) -> Outcome:
        return maximise(self.objective, u, self.chart.lower, self.chart.upper)

    def _alive(self, values: Values) -> Values:
        """An amplitude of 0 has no gradient, so it starts from a guess."""
        dead = [name for name, p in self.parameters.items() if p.power and not values[name]]
        return {**values, **{name: guess[name] / 4 for guess in self._guesses[:1] for name in dead}}

    def refine(self) -> Estimate:
        """Climb from the given values alone, where they are known to be close."""
        self._tune(u := self.chart.nearest(self._alive(self._given)))
        return self._settle(self.climb(u))

    def _tune(self, u: Array) -> None:
        solution = self.solve(self.chart.values(u))
        self.problem = self._untuned.tuned(solution.covariance, solution.noise)

    def _start(self) -> tuple[Array, int]:
        """The best of the guesses; or the summit of a cheaper likelihood, if there is one."""
        if rough := self._untuned.rough(self._geometry):
            self.problem = rough
            with suppress(SingularError):  # the problem's own solver has the last word
                best, screened = self._screen()
                outcome = maximise(self.objective, best, self.chart.lower, self.chart.upper, _NEAR)
                self._tune(outcome.u)
                return outcome.u, screened + outcome.evaluations
            self.problem = self._untuned
        return self._screen()

    def _approximation(self, estimate: Estimate) -> tuple[float, Problem | None]:
        """The length in standard errors of Newton's step under a finer approximation, and that."""
        chart, own, at = self.chart, self.problem, self.solve(estimate.values)
        if not chart.names or (finer := own.finer(at.covariance, at.noise)) is None:
            return 0.0, None
        try:
            self.problem, u = finer, chart.nearest(estimate.values)
            gain = promise(*self.objective(u)[1](), u, chart.lower, chart.upper)
        except SingularError:  # then the neighbours leave nothing to be found
            return 0.0, None
        finally:
            self.problem = own
        return _BEYOND * float(np.sqrt(2 * max(gain, 0))), finer

    def run(self, restarts: int, rng: np.random.Generator, executor: Executor | None) -> Estimate:
        """Climb from the best of the given values and the guesses, and from points about it."""
        chart, (best, screened) = self.chart, self._start()
        scattered = best + 1.5 * rng.standard_normal((restarts, len(best)))
        # A start on a bound could be a dead end, so none goes more than half-way to one.
        scattered = np.clip(scattered, (best + chart.lower) / 2, (best + chart.upper) / 2)
        outcomes = list(run("start", self.climb, [best, *scattered], executor)[0].values())
        winner = max(outcomes, key=lambda outcome: outcome.value)
        total = screened + sum(outcome.evaluations for outcome in outcomes)
        return self._polish(self._settle(replace(winner, evaluations=total)))

    def _polish(self, estimate: Estimate) -> Estimate:
        """Judge an approximate estimate, and if it is poor climb on under a finer approximation."""
        error, finer = self._approximation(estimate)
        if error > _POOR and self._adapts and finer:
            self.problem = finer
            outcome = self.climb(self.chart.nearest(self._alive(estimate.values)))
            total = estimate.evaluations + outcome.evaluations
            estimate = self._settle(replace(outcome, evaluations=total))
            error = self._approximation(estimate)[0]
        if self.problem.solvers != self._untuned.solvers:
            self.problem = self._untuned  # so that the likelihood is the fitted model's own
            estimate = replace(estimate, log_likelihood=self.solve(estimate.values).log_likelihood)
        return replace(estimate, approximation=error)

    def _screen(self) -> tuple[Array, int]:
        """The best start, and how many were tried."""
        found: dict[bytes, tuple[float, Array]] = {}
        refusals = []
        for values in [self._alive(self._given), *self._guesses]:
            try:
                u = self.chart.nearest(values)
                if u.tobytes() not in found:
                    found[u.tobytes()] = self.objective(u)[0], u
            except TooLargeError:
                raise
            except ValueError as error:
                refusals.append(error)
        if not found:
            raise refusals[0]
        return max(found.values(), key=lambda start: start[0])[1], len(found) + len(refusals)

    def _settle(self, outcome: Outcome) -> Estimate:
        """Set to 0 each amplitude that the data do as well without, and name those on a bound."""
        chart, best, evaluations = self.chart, outcome.value, outcome.evaluations
        values = chart.values(outcome.u)
        edge = np.minimum(outcome.u - chart.lower, chart.upper - outcome.u) < 1e-9
        at_bound = {name for name, on in zip(chart.names, edge, strict=True) if on}
        for name, curvature in zip(chart.names, outcome.curvature, strict=True):
            if self.parameters[name].power and chart.bounds[name][0] <= 0 and curvature < 1:
                evaluations += 1
                try:
                    without = self.solve(values | {name: 0.0}).log_likelihood
                except ValueError:  # singular: the amplitude stays where it is
                    continue
                if without > outcome.value - 10 * TOLERANCE:
                    values[name], best = 0.0, without
                    at_bound.add(name)
        names = tuple(name for name in values if name in at_bound)
        return Estimate(values, best, names, evaluations, outcome.trouble)
