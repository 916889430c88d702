"""Two inequalities that every covariance meets, tried on a formula's mesh.

Each is Cauchy and Schwarz's, for points of one closed geodesic. A covariance is no larger than the
variance, and the covariance of two increments over a step h is no larger than their variance:

    |k(θ)| ≤ k(0),    |k(θ + h) − 2 k(θ) + k(θ − h)| ≤ 2 (k(0) − k(h)).

They refute a formula whose first negative degree lies beyond any quadrature.
"""

import math
from collections.abc import Iterable
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .._support._checks import Array
from ..spaces._compact import gaps_at
from ._entry import Entry
from ._evaluate import Doubles, precise_value
from ._formula import Formula
from ._precision import context

_MARGIN = 1e-11  # of a formula's size, beyond the bounds on rounding
_MOST_ANGLES = 1000  # at which the increments are tried


class Violation(NamedTuple):
    """A place where an inequality fails."""

    reason: str
    of_variance: bool  # whether it is the first inequality
    least_negative_part: float  # a lower bound on the sum of the negative coefficients


def _in_doubles(entry: Entry, angles: Array) -> tuple[Array, Array]:
    """Return the values and bounds on their errors, at any angles of a closed geodesic."""
    value, error = Doubles(entry.values, gaps_at(angles))(entry.expr)
    error = np.where(np.isnan(error), 0, error)
    return np.broadcast_to(value, angles.shape), np.broadcast_to(error, angles.shape)


def _precisely(entry: Entry, angle: float, step: float = 0.0) -> float:
    """Return the value at angle + step, by a route that shares no rounding with `_in_doubles`."""
    mp = context(200)
    near, far = (2 * f((mp.mpf(angle) + step) / 2) ** 2 for f in (mp.sin, mp.cos))
    if not near:
        return entry.at_end(0, False)
    floor = _margin(entry) / 100
    return float(precise_value(entry.expr, entry.values, min(near, far), far < near, floor))


def _margin(entry: Entry) -> float:
    """Return the amount by which an inequality must fail before that counts."""
    return _MARGIN * max(entry.size(0, 0), abs(entry.at_end(0, False)))


def _likeliest(excess: Array, errors: Array, margin: float) -> Any:
    """Return the index at which an inequality most likely fails, or None if it holds throughout.

    A failure within its error is worth trying too, since the bound on the error may be far too big.
    """
    for score in (excess - errors, excess):
        score = np.where(np.isfinite(score), score, 0)
        if score.max() > margin:
            return np.unravel_index(np.argmax(score), score.shape)
    return None


def _beyond_variance(entry: Entry, diagonal: tuple[Entry, Entry]) -> Violation | None:
    """Look for a distance at which an entry exceeds the variances of its row and column."""
    variance = entry.at_end(0, False)
    if entry is diagonal[0] and variance < -_margin(entry):
        return Violation(f"its variance, {variance:.3g}, is negative", True, -variance)
    bound = math.prod(math.sqrt(abs(side.at_end(0, False)) + _margin(side)) for side in diagonal)
    values, errors = _in_doubles(entry, entry.mesh.angles)
    if (at := _likeliest(abs(values) - bound, errors, _margin(entry))) is None:
        return None
    angle = entry.mesh.angles[at]
    value = _precisely(entry, angle)
    if not abs(value) > bound + _margin(entry):
        return None
    limit = f"its variance, {variance:.3g}"
    if entry is not diagonal[0]:
        limit = f"the geometric mean of the variances, {bound:.3g}"
    reason = f"at theta = {angle:.6g} it is {value:.3g}, which exceeds {limit}, in size"
    return Violation(reason, True, (abs(value) - bound) / 2)


def _beyond_increments(entry: Entry, diagonal: tuple[Entry, Entry]) -> Violation | None:
    """Look for a distance and a step at which an entry's second difference is too large."""
    mesh = entry.mesh
    if not mesh.features:
        return None
    stride = len(mesh.angles) // _MOST_ANGLES + 1
    peaks = [s.angle + s.width * k / 2 for s in mesh.spikes for k in range(-4, 5)]
    angles = np.concatenate([mesh.angles[::stride], [math.pi], peaks])
    shortest = math.floor(math.log2(mesh.features[0].width)) - 4
    steps = np.ldexp(np.ones(1), np.arange(shortest, 1)[:, None])

    def bound(falls: Iterable[Any]) -> Any:
        return 2 * math.prod(np.sqrt(fall) for fall in falls)

    def fall(side: Entry, value: Any, error: Any) -> Any:
        return abs(side.at_end(0, False) - value) + error

    triples = np.stack([angles + k * steps for k in (-1, 0, 1)])
    (before, middle, after), errors = _in_doubles(entry, triples)
    bend = abs(before - 2 * middle + after)
    allowed = bound(fall(side, *_in_doubles(side, steps)) for side in diagonal)
    if (at := _likeliest(bend - allowed, 2 * errors.sum(axis=0), _margin(entry))) is None:
        return None
    angle, step = angles[at[1]], steps[at[0], 0]
    before, middle, after = (_precisely(entry, angle, k * step) for k in (-1, 0, 1))
    allowed = bound(fall(side, _precisely(side, step), _margin(side)) for side in diagonal)
    if not (excess := abs(before - 2 * middle + after) - allowed) > _margin(entry):
        return None
    reason = (
        f"it bends more at theta = {angle:.6g} than at theta = 0, so that two increments "
        f"over a step of {step:.2g} have a correlation beyond ±1"
    )
    return Violation(reason, False, excess / 8)


def violation(formula: Formula, of_variance: bool = True) -> Violation | None:
    """Return the first failure of an inequality, for a formula that is continuous.

    Without `of_variance`, only the inequality for increments is tried.
    """
    entries = dict(zip(formula.places, formula.entries, strict=True))
    inequalities = [_beyond_variance, _beyond_increments] if of_variance else [_beyond_increments]
    for inequality, (i, j) in product(inequalities, entries):
        with np.errstate(all="ignore"):
            found = inequality(entries[i, j], (entries[i, i], entries[j, j]))
        if found:
            place = f"in entry [{i}][{j}], " if formula.size > 1 else ""
            return found._replace(reason=place + found.reason)
    return None
