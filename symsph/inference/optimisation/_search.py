"""The search for the maximum likelihood: screen starts, climb, and settle on bounds."""

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..._kernel_numerics._unknowns import Unknown, Values, amplitude
from ..._runtime._machine import TooLargeError
from ..._support._checks import Array
from ...kernels._base import Kernel, covariance_of, family_of
from .._data import Data
from .._likelihood import Problem, Solution
from .._model import Model, Noise, prepare
from .._replicates import run_tasks
from ..solvers._interface import Derivative, SingularError
from . import _starts
from ._newton import TOLERANCE, Maximum, expected_gain, maximise
from ._transform import Bounds, Fixed, ParameterTransform, constraints

_NOISE_SHARES = (0.05, 0.4)  # of the variance, in the starts
_NOISE_SEARCH = (1e-5, 1e3)  # in standard deviations of the data
_START_TOLERANCE = 1.0  # in log-likelihood, for a maximum that is only a start
_POOR_APPROXIMATION = 0.35  # standard errors, above which a fit goes on under a refined solver
_EXTRAPOLATION = 1.25  # the distance to the exact estimate, over that to the refined one


@dataclass(frozen=True)
class Estimate:
    """The parameters at which a search ended; see the attributes of `Fit`."""

    values: dict[str, float]
    log_likelihood: float
    at_bound: tuple[str, ...]
    evaluations: int
    failure: str  # why it did not converge, or else empty
    approximation: float = 0.0


class Search:
    """The likelihood of some data as a function of a kernel's parameters and the noise.

    `values` are parameters by name, and `u` their coordinates under `transform`.
    """

    def __init__(self, model: Model, data: Data, fixed: Fixed, bounds: Bounds) -> None:
        self.kernel = model.kernel if family_of(model.kernel).has_amplitude else 1 * model.kernel
        self._geometry = covariance_of(model.kernel).layout.geometry
        self._variances = _starts.variances(data)
        p = len(self._variances)
        # For each parameter of the noise, 1 at the components that it belongs to.
        if isinstance(model.noise, float) or p == 1:
            self._noise_masks = {"tau": np.ones(p)}
        else:
            self._noise_masks = {f"tau{i + 1}": np.eye(p)[i] for i in range(p)}

        self.parameters = self._all_parameters(np.broadcast_to(model.noise or 0.0, p))
        self.given = {name: parameter.value for name, parameter in self.parameters.items()}
        held, limits = constraints(self.parameters, fixed, bounds)
        self._may_refine = model.inducing is None
        may_tilt = any(self.parameters[name].breaks_axial_symmetry for name in limits)
        self.problem = self._model_problem = prepare(model, data, may_tilt)

        self._guesses = self._guesses_from(data.x, held)
        typical = self._guesses[len(self._guesses) // 2] if self._guesses else self.given
        self.transform = ParameterTransform(self.parameters, held, limits, typical)

    def _all_parameters(self, noise: Array) -> dict[str, Unknown]:
        """Return the kernel's parameters, and then those of the noise."""
        parameters = dict(family_of(self.kernel).unknowns)
        if clash := sorted(parameters.keys() & self._noise_masks.keys()):
            raise ValueError(f"the kernel's parameter {clash[0]!r} has the name of the noise")
        for name, tau in zip(self._noise_masks, noise.tolist(), strict=False):
            least, most = np.multiply(_NOISE_SEARCH, self._data_deviation(name))
            parameters[name] = replace(amplitude(tau), search=(least, most))
        return parameters

    def _guesses_from(self, x: Array, held: Values) -> list[Values]:
        """Return starting values for some correlation lengths and shares of noise."""
        family = family_of(self.kernel)
        guesses: list[Values] = []
        for length in _starts.lengths(self._geometry, x):
            for share in _NOISE_SHARES:
                taus = {n: np.sqrt(share) * self._data_deviation(n) for n in self._noise_masks}
                signal = (1 - share) * self._variances
                with suppress(ValueError):  # the fixed values may not allow this start
                    guesses.append(_starts.kernel_values(family, held, length, x, signal) | taus)
        return guesses

    def _data_deviation(self, tau: str) -> float:
        """Return the standard deviation of the components that a noise parameter belongs to."""
        return float(np.sqrt(np.average(self._variances, weights=self._noise_masks[tau])))

    def kernel_and_noise(self, values: Values) -> tuple[Kernel, Noise]:
        """Return the kernel and the noise that some values stand for."""
        taus = tuple(values[name] for name in self._noise_masks)
        return family_of(self.kernel).at(values), taus[0] if "tau" in self._noise_masks else taus

    def solve(self, values: Values, kernel: Kernel | None = None) -> Solution:
        """Return the solution at some values, whose kernel may already have been built."""
        kernel = kernel or self.kernel_and_noise(values)[0]
        noise = np.sum([values[n] ** 2 * mask for n, mask in self._noise_masks.items()], axis=0)
        return Solution(self.problem, covariance_of(kernel), noise)

    def objective(self, u: Array) -> tuple[float, Callable[[], tuple[Array, Array]]]:
        """Return the log-likelihood at u, and a function for its gradient and information."""
        values = self.transform.values(u)
        kernel, _ = self.kernel_and_noise(values)
        solution = self.solve(values, kernel)

        def gradient_and_information() -> tuple[Array, Array]:
            masks, family = self._noise_masks, family_of(kernel)
            derivatives: list[Derivative] = [
                2 * values[name] * masks[name] if name in masks else family.derivative(name)
                for name in self.transform.names
            ]
            gradient, information = solution.gradient_and_information(derivatives)
            jacobian = self.transform.jacobian(u)
            return gradient @ jacobian, jacobian.T @ information @ jacobian

        return solution.log_likelihood, gradient_and_information

    def run(self, restarts: int, rng: np.random.Generator, executor: Executor | None) -> Estimate:
        """Climb from the best of the given values and the guesses, and from points about it."""
        best, screened = self._find_start()
        scattered = best + 1.5 * rng.standard_normal((restarts, len(best)))
        # A start on a bound could be a dead end, so none goes more than half-way to one.
        lower, upper = self.transform.lower, self.transform.upper
        scattered = np.clip(scattered, (best + lower) / 2, (best + upper) / 2)
        maxima, _ = run_tasks("start", self._climb, [best, *scattered], executor)
        highest = max(maxima.values(), key=lambda maximum: maximum.value)
        total = screened + sum(maximum.evaluations for maximum in maxima.values())
        return self._check_approximation(self._settle(replace(highest, evaluations=total)))

    def run_from_given(self) -> Estimate:
        """Climb from the given values alone, where they are known to be close."""
        u = self._start_at(self.given)
        self._fix_settings(u)
        return self._settle(self._climb(u))

    def _climb(self, u: Array, tolerance: float = TOLERANCE) -> Maximum:
        """Maximise the objective locally, starting from the optimiser's coordinates `u`."""
        return maximise(self.objective, u, self.transform.lower, self.transform.upper, tolerance)

    def _start_at(self, values: Values) -> Array:
        """Return coordinates near some values. A zero amplitude has no gradient, so it is moved."""
        zeros = [name for name, p in self.parameters.items() if p.power and not values[name]]
        moved = {name: self._guesses[0][name] / 4 for name in zeros} if self._guesses else {}
        return self.transform.nearest({**values, **moved})

    def _fix_settings(self, u: Array) -> None:
        """From now on, use the model's solvers with the settings that they choose at u."""
        solution = self.solve(self.transform.values(u))
        self.problem = self._model_problem.with_fixed_settings(solution.covariance, solution.noise)

    def _find_start(self) -> tuple[Array, int]:
        """Return the best guess, or the maximum of a cheaper likelihood; and the evaluations."""
        if rough := self._model_problem.rough(self._geometry):
            self.problem = rough
            with suppress(SingularError):  # the problem's own solver has the last word
                best, screened = self._screen()
                maximum = self._climb(best, _START_TOLERANCE)
                self._fix_settings(maximum.u)
                return maximum.u, screened + maximum.evaluations
            self.problem = self._model_problem
        return self._screen()

    def _screen(self) -> tuple[Array, int]:
        """Return the best of the given values and the guesses, and how many were tried."""
        tried: dict[bytes, tuple[float, Array]] = {}
        refusals = []
        for values in [self.given, *self._guesses]:
            try:
                u = self._start_at(values)
                if u.tobytes() not in tried:
                    tried[u.tobytes()] = self.objective(u)[0], u
            except TooLargeError:
                raise
            except ValueError as error:
                refusals.append(error)
        if not tried:
            raise refusals[0]
        return max(tried.values(), key=lambda start: start[0])[1], len(tried) + len(refusals)

    def _settle(self, maximum: Maximum) -> Estimate:
        """Set to 0 each amplitude that the data do as well without, and name those on a bound."""
        transform, best, evaluations = self.transform, maximum.value, maximum.evaluations
        values = transform.values(maximum.u)
        on_edge = np.minimum(maximum.u - transform.lower, transform.upper - maximum.u) < 1e-9
        at_bound = {name for name, on in zip(transform.names, on_edge, strict=True) if on}
        for name, curvature in zip(transform.names, maximum.curvature, strict=True):
            if self.parameters[name].power and transform.bounds[name][0] <= 0 and curvature < 1:
                evaluations += 1
                try:
                    without = self.solve(values | {name: 0.0}).log_likelihood
                except ValueError:  # singular: the amplitude stays where it is
                    continue
                if without > maximum.value - 10 * TOLERANCE:
                    values[name], best = 0.0, without
                    at_bound.add(name)
        names = tuple(name for name in values if name in at_bound)
        return Estimate(values, best, names, evaluations, maximum.failure)

    def _check_approximation(self, estimate: Estimate) -> Estimate:
        """Add the error of an approximate solver. If it is large, first climb on under a better."""
        error, refined = self._approximation_error(estimate)
        if error > _POOR_APPROXIMATION and self._may_refine and refined:
            self.problem = refined
            maximum = self._climb(self._start_at(estimate.values))
            total = estimate.evaluations + maximum.evaluations
            estimate = self._settle(replace(maximum, evaluations=total))
            error, _ = self._approximation_error(estimate)
        if self.problem.solvers != self._model_problem.solvers:
            self.problem = self._model_problem  # so that the likelihood is the fitted model's own
            estimate = replace(estimate, log_likelihood=self.solve(estimate.values).log_likelihood)
        return replace(estimate, approximation=error)

    def _approximation_error(self, estimate: Estimate) -> tuple[float, Problem | None]:
        """Return Newton's step under refined solvers, in standard errors; and their problem."""
        transform, current, solution = self.transform, self.problem, self.solve(estimate.values)
        refined = current.refined(solution.covariance, solution.noise) if transform.names else None
        if refined is None:
            return 0.0, None
        try:
            self.problem, u = refined, transform.nearest(estimate.values)
            gradient, information = self.objective(u)[1]()
            gain = expected_gain(gradient, information, u, transform.lower, transform.upper)
        except SingularError:  # then the neighbours leave nothing to be found
            return 0.0, None
        finally:
            self.problem = current
        return _EXTRAPOLATION * float(np.sqrt(2 * max(gain, 0))), refined
