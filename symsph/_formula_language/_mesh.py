"""Distances close enough together that a formula hides nothing between them.

An interval is divided until no subexpression can change on it by more than a small share of its own
range. So a spike is found however small it is beside the rest of the formula.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from .._support._checks import Array, Mask
from ..spaces._compact import gaps_at
from ._evaluate import Doubles
from ._functions import depends_on_distance
from ._intervals import Enclosures

FINEST = 1e-13  # an interval shorter than this is not divided
_PARTS = 8  # into which an interval is divided
_SHARE = 1 / 8  # of its range, by which a subexpression may change on one interval
_MOST_INTERVALS = 200_000
_NARROW = 0.02  # the width below which a feature needs quadrature panels of its own
_MOST_FEATURES = 24  # more than these in one subexpression are a wave, which even panels follow
_ENDS = np.geomspace(FINEST, 0.02, 40)
_FIRST_ANGLES = np.unique([*np.linspace(0, np.pi, 130), *_ENDS, *(np.pi - _ENDS)])


class Feature(NamedTuple):
    """A place where a subexpression passes through half of its range within `width`."""

    width: float
    angle: float


class _Part(NamedTuple):
    """A subexpression, and the condition under which the formula uses it."""

    expr: sp.Expr
    condition: Any


def _parts(expr: sp.Expr, condition: Any = sp.true) -> Iterator[_Part]:
    """Yield an expression and all its subexpressions that depend on the distance."""
    if expr.is_Atom or not depends_on_distance(expr):
        return
    yield _Part(expr, condition)
    if isinstance(expr, sp.Piecewise):
        for piece, case in expr.args:
            yield from _parts(piece, sp.And(condition, case, evaluate=False))
            condition = sp.And(condition, sp.Not(case, evaluate=False), evaluate=False)
    else:
        for argument in expr.args:
            yield from _parts(argument, condition)


def _samples(part: _Part, at: Doubles) -> tuple[Array, Array]:
    """Return a part's values, with NaN where it is unused or not finite, and their errors."""
    value, error = at(part.expr)
    value = np.where(at(part.condition)[0] & np.isfinite(value), value, np.nan)
    # After an overflow or an underflow on the way, the bound on the error says nothing.
    out_of_range = np.isnan(error) | ((value == 0) & part.expr.is_Function)
    return value, np.where(np.isnan(value), np.inf, np.where(out_of_range, 0, error))


class Mesh:
    """The mesh of one formula, at given values of its parameters.

    Attributes
    ----------
    angles : ndarray
        From 0 to π. A place where two pieces meet lies in an interval of the finest length.
    bounded : bool
        Whether the formula was bounded between all the angles.
    """

    def __init__(self, expr: sp.Expr, values: dict[sp.Symbol, float]) -> None:
        self._expr, self._values = expr, values
        self._parts = list(dict.fromkeys(_parts(expr)))
        self._switches = [c.lhs - c.rhs for c in expr.atoms(sp.Rel) if depends_on_distance(c)]
        self._extremes = dict.fromkeys(self._parts, (math.inf, -math.inf))
        self._poles: set[sp.Expr] = set()  # subexpressions without a finite bound
        self._steps: dict[sp.Expr, float] = {}  # where each changes within a finest interval
        self.angles, self.bounded = _FIRST_ANGLES, True
        low, high = self.angles[:-1], self.angles[1:]
        while (coarse := self._too_coarse(low, high)).any():
            if len(self.angles) + _PARTS * coarse.sum() > _MOST_INTERVALS:
                self.bounded = False
                break
            edges = np.linspace(low[coarse], high[coarse], _PARTS + 1, axis=-1)
            low, high = edges[:, :-1].ravel(), edges[:, 1:].ravel()
            self.angles = np.union1d(self.angles, edges)

    def _too_coarse(self, low: Array, high: Array) -> Mask:
        """Say which intervals must be divided, and record what is seen on the others."""
        bounds, divisible = Enclosures(self._values, low, high), high - low > FINEST
        coarse = np.zeros(len(low), dtype=bool)
        for switch in self._switches:
            least, most = bounds(switch)
            rounding = np.fmin(bounds.at_low(switch)[1], bounds.at_high(switch)[1])
            coarse |= (least < -rounding) & (most > rounding)
        for part in self._parts:
            values, errors = np.stack(
                [_samples(part, at) for at in (bounds.at_low, bounds.at_high)], axis=1
            )
            trusted = values[errors <= _SHARE / 8 * abs(values)]
            lowest, highest = self._extremes[part]
            lowest, highest = trusted.min(initial=lowest), trusted.max(initial=highest)
            self._extremes[part] = lowest, highest
            allowed = _SHARE * max(float(highest) - float(lowest), 0)
            least, most = bounds(part.expr)
            with np.errstate(all="ignore"):
                # Dividing cannot help where rounding has taken the digits.
                wide = (most - least > allowed) & (errors.min(axis=0) <= allowed / 8)
                unbounded = ~np.isfinite(most - least) & ~np.isnan(values).all(axis=0)
            coarse |= wide
            if (unbounded & ~(wide & divisible)).any():
                self._poles.add(part.expr)
            elif (steps := wide & ~divisible).any():
                self._steps[part.expr] = float(low[steps][0])
        return coarse & divisible

    @cached_property
    def features(self) -> list[Feature]:
        """The steepest places of the formula and of its bounded subexpressions, narrowest first."""
        at = Doubles(self._values, gaps_at(self.angles))
        found = [
            Feature(FINEST, angle)
            for expr, angle in self._steps.items()
            if not expr.has(*self._poles)
        ]
        for part in self._parts:
            if part.expr == self._expr or part.expr not in self._poles:
                values, errors = _samples(part, at)
                lowest, highest = self._extremes[part]
                extent = float(highest) - float(lowest)
                if 0 < extent < math.inf:
                    trusted = errors <= _SHARE / 8 * extent
                    found += _steepest(self.angles[trusted], values[trusted] / extent)
        return sorted(found)

    @cached_property
    def spikes(self) -> list[Feature]:
        """The narrow features away from 0 and π, with one for any that overlap."""
        found: list[Feature] = []
        for feature in self.features:
            width, angle = feature
            inside = width < min(_NARROW, angle / 8, (math.pi - angle) / 8)
            if inside and all(abs(angle - other.angle) > width for other in found):
                found.append(feature)
        return found[: 2 * _MOST_FEATURES]


def _steepest(angles: Array, values: Array) -> list[Feature]:
    """Find the narrow features, or else the steepest one, of samples whose range is 1."""
    variation = np.cumsum(abs(np.diff(values, prepend=values[:1])))
    count = np.searchsorted(variation, variation[-1] - 0.5, "right") if len(values) else 0
    if not count:
        return []
    # Each window runs from one angle to the first at which the variation has grown by a half.
    last = np.minimum(np.searchsorted(variation, variation[:count] + 0.5), len(angles) - 1)
    starts, ends = angles[:count], angles[last]
    widths, found = ends - starts, list[Feature]()
    while len(found) <= _MOST_FEATURES:
        i = np.argmin(widths)
        if found and widths[i] > _NARROW:
            return found
        found.append(Feature(float(widths[i]), float(starts[i] + ends[i]) / 2))
        widths = np.where((starts < ends[i]) & (ends > starts[i]), np.inf, widths)
    return found[:1]
