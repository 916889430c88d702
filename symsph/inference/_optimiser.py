"""Newton's method in a box, with Levenberg's damping.

SciPy's bounded methods either take no Hessian or stay off the bounds, and none can step back from a
point that is refused, as a singular one is. Each step here is one of SciPy's bounded least squares.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from .._checks import Array
from .._machine import TooLargeError

# A point's value, and a function for its gradient and an estimate of minus its Hessian.
Objective = Callable[[Array], tuple[float, Callable[[], tuple[Array, Array]]]]

TOLERANCE = 1e-5  # on the gain that a step of up to 1 in each coordinate could still bring
_ROUNDING = 1e-2  # the same, once rounding keeps steps from gaining
_PATIENCE = 15  # steps without a gain
_EVALUATIONS = 300
_log = logging.getLogger("symsph")


@dataclass(frozen=True)
class Outcome:
    u: Array
    value: float
    curvature: Array  # the diagonal of the estimate
    evaluations: int
    trouble: str  # empty if it converged


def maximise(
    objective: Objective, u: Array, lower: Array, upper: Array, tolerance: float = TOLERANCE
) -> Outcome:
    """Climb from u, at which the objective must not raise."""
    value, derivatives = objective(u)
    if not len(u):
        return Outcome(u, value, u, 1, "")
    gradient, estimate = derivatives()
    hessian = _corrected(estimate, 0 * u, 0 * u)
    damping, last, refusal, history = 0.0, 0.0, "", [value]
    while True:
        box = np.maximum(lower - u, -1), np.minimum(upper - u, 1)
        hope = _step(gradient, hessian, 0.0, *box)[1]
        stalled = len(history) > _PATIENCE and value - history[-_PATIENCE] < 10 * TOLERANCE
        if hope < tolerance or stalled or len(history) > _EVALUATIONS:
            break
        step, hoped = _step(gradient, hessian, damping, *box)
        there = np.clip(u + step, lower, upper)
        derivatives = None  # type: ignore[assignment]  # frees the last factorisation
        try:
            found, derivatives = objective(there)
        except TooLargeError:
            raise
        except ValueError as error:
            found, refusal = -np.inf, f"; further on, {error}"
        if not found - value > hoped / 4:  # enough to cut the next step to about a third
            damping = max(4 * damping, 3 * hoped / max(float(step @ step), 1e-300))
        elif found - value > 3 * hoped / 4:
            damping /= 6
        # Newton's steps that shrink so fast need no further gradient to show that they are done.
        foreseen = not damping and abs(found - value - hope) < hope / 2 < 50 * tolerance
        if foreseen and hope**2 < tolerance * last / 2:
            return Outcome(there, found, estimate.diagonal(), len(history) + 1, "")
        if found > value:
            last = hope
            before, (gradient, estimate) = gradient, derivatives()
            hessian = _corrected(estimate, there - u, before - gradient)
            u, value = there, found
            _log.info("log-likelihood %.4f after %d evaluations", value, len(history) + 1)
        history.append(value)
    trouble = ""
    if hope > _ROUNDING:
        trouble = (
            f"no step gained what the gradient promised{refusal}"
            if stalled
            else "it was still climbing"
        )
    return Outcome(u, value, estimate.diagonal(), len(history), trouble)


def promise(gradient: Array, estimate: Array, u: Array, lower: Array, upper: Array) -> float:
    """What a step from u would gain."""
    box = np.maximum(lower - u, -1), np.minimum(upper - u, 1)
    return _step(gradient, _corrected(estimate, 0 * u, 0 * u), 0.0, *box)[1]


def _corrected(estimate: Array, step: Array, change: Array) -> Array:
    """A BFGS update by the last step, if it was short, supplies what the estimate leaves out."""
    hessian = estimate + np.diag(1e-6 + 1e-10 * estimate.diagonal())
    moved = hessian @ step
    expected, seen = step @ moved, step @ change
    if abs(step).max() < 0.5 and expected / 50 < seen < 50 * expected:
        hessian += np.outer(change, change) / seen - np.outer(moved, moved) / expected
    return hessian + np.diag(1e-12 * hessian.diagonal())


def _step(
    gradient: Array, hessian: Array, damping: float, low: Array, high: Array
) -> tuple[Array, float]:
    """The best damped step in a box under the quadratic model, and its gain."""
    from scipy.optimize import lsq_linear  # slow to import

    factor = cholesky(hessian + damping * np.eye(len(low)))
    target = solve_triangular(factor, gradient, trans="T")
    step = lsq_linear(factor, target, (low, high), "bvls", tol=1e-15, max_iter=20 * len(low)).x
    return step, float(gradient @ step - step @ hessian @ step / 2)
