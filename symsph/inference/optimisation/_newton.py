"""Newton's method in a box, with Levenberg's damping.

SciPy's bounded methods either take no Hessian or stay off the bounds, and none can step back from a
point that is refused, as a singular one is. Each step here is one of SciPy's bounded least squares.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from ..._runtime._machine import TooLargeError
from ..._support._checks import Array

# A point's value, and a function for its gradient and information: an estimate of −Hessian.
Objective = Callable[[Array], tuple[float, Callable[[], tuple[Array, Array]]]]
Box = tuple[Array, Array]  # the lower and the upper limits of a step

TOLERANCE = 1e-5  # on the gain that a step of up to 1 in each coordinate could still bring
_STALLED_TOLERANCE = 1e-2  # on that gain, once rounding keeps steps from achieving it
_PATIENCE = 15  # steps without a gain, after which the climb has stalled
_MOST_EVALUATIONS = 300
_log = logging.getLogger("symsph")


@dataclass(frozen=True)
class Maximum:
    """The point at which a climb ended."""

    u: Array
    value: float
    curvature: Array  # the diagonal of the information
    evaluations: int
    failure: str  # why it did not converge, or else empty


def maximise(
    objective: Objective, u: Array, lower: Array, upper: Array, tolerance: float = TOLERANCE
) -> Maximum:
    """Climb from u, at which the objective must not raise, to a maximum between the limits."""
    value, differentiate = objective(u)
    if not len(u):
        return Maximum(u, value, u, 1, "")
    gradient, information = differentiate()
    hessian = _model_hessian(information, 0 * u, 0 * u)
    damping, previous_gain, refusal, history = 0.0, 0.0, "", [value]
    while True:
        box = _step_limits(u, lower, upper)
        _, newton_gain = _best_step(gradient, hessian, 0.0, box)
        stalled = len(history) > _PATIENCE and value - history[-_PATIENCE] < 10 * TOLERANCE
        if newton_gain < tolerance or stalled or len(history) > _MOST_EVALUATIONS:
            break

        step, predicted_gain = _best_step(gradient, hessian, damping, box)
        trial = np.clip(u + step, lower, upper)
        differentiate = None  # type: ignore[assignment]  # frees the last factorisation
        try:
            trial_value, differentiate = objective(trial)
        except TooLargeError:
            raise
        except ValueError as error:
            trial_value, refusal = -np.inf, f"; further on, {error}"
        gain = trial_value - value
        damping = _next_damping(damping, step, gain, predicted_gain)

        # Newton's steps that shrink so fast need no further gradient to show that they are done.
        as_predicted = not damping and abs(gain - newton_gain) < newton_gain / 2 < 50 * tolerance
        if as_predicted and newton_gain**2 < tolerance * previous_gain / 2:
            return Maximum(trial, trial_value, information.diagonal(), len(history) + 1, "")
        if gain > 0:
            previous_gain, previous_gradient = newton_gain, gradient
            gradient, information = differentiate()
            hessian = _model_hessian(information, trial - u, previous_gradient - gradient)
            u, value = trial, trial_value
            _log.info("log-likelihood %.4f after %d evaluations", value, len(history) + 1)
        history.append(value)

    failure = ""
    if newton_gain > _STALLED_TOLERANCE and stalled:
        failure = f"no step gained what the gradient promised{refusal}"
    elif newton_gain > _STALLED_TOLERANCE:
        failure = "it was still climbing"
    return Maximum(u, value, information.diagonal(), len(history), failure)


def expected_gain(
    gradient: Array, information: Array, u: Array, lower: Array, upper: Array
) -> float:
    """Return what Newton's step from u would gain under the quadratic model."""
    hessian = _model_hessian(information, 0 * u, 0 * u)
    return _best_step(gradient, hessian, 0.0, _step_limits(u, lower, upper))[1]


def _step_limits(u: Array, lower: Array, upper: Array) -> Box:
    """Return the box of steps that keep within the limits, and move no coordinate by over 1."""
    return np.maximum(lower - u, -1), np.minimum(upper - u, 1)


def _next_damping(damping: float, step: Array, gain: float, predicted: float) -> float:
    """Raise the damping after a step that fell short of its prediction, and lower it otherwise."""
    if not gain > predicted / 4:  # enough to cut the next step to about a third
        return max(4 * damping, 3 * predicted / max(float(step @ step), 1e-300))
    return damping / 6 if gain > 3 * predicted / 4 else damping


def _model_hessian(information: Array, step: Array, gradient_fall: Array) -> Array:
    """Return a positive definite −Hessian for the quadratic model.

    A BFGS update by the last step, if it was short, supplies what the information leaves out.
    """
    hessian = information + np.diag(1e-6 + 1e-10 * information.diagonal())
    expected_fall = hessian @ step
    expected, seen = step @ expected_fall, step @ gradient_fall
    if abs(step).max() < 0.5 and expected / 50 < seen < 50 * expected:
        hessian += (
            np.outer(gradient_fall, gradient_fall) / seen
            - np.outer(expected_fall, expected_fall) / expected
        )
    return hessian + np.diag(1e-12 * hessian.diagonal())


def _best_step(gradient: Array, hessian: Array, damping: float, box: Box) -> tuple[Array, float]:
    """Return the best damped step in a box under the quadratic model, and its predicted gain."""
    from scipy.optimize import lsq_linear  # slow to import

    factor = cholesky(hessian + damping * np.eye(len(gradient)))
    target = solve_triangular(factor, gradient, trans="T")
    step = lsq_linear(factor, target, box, "bvls", tol=1e-15, max_iter=20 * len(gradient)).x
    return step, float(gradient @ step - step @ hessian @ step / 2)
