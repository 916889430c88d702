"""Lower and upper bounds of an expression over intervals of the distance, by interval arithmetic.

The bounds say where to look more closely, and no proof rests on them: rounding is not directed, and
a special function with turning points is bounded from samples of its argument.
"""

import math
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy as sp

from .._support._checks import Array
from ..spaces._compact import gaps_at
from ._evaluate import Doubles
from ._functions import Hypergeometric, Matern, depends_on_distance, near, r, theta

Bounds = tuple[Any, Any]  # each a number, or an array with one for each interval

_DOMAINS = {
    sp.log: (0, math.inf),
    sp.besselk: (0, math.inf),
    Matern: (0, math.inf),
    Hypergeometric: (0, math.inf),
    sp.asin: (-1, 1),
    sp.acos: (-1, 1),
}
_SAMPLED = (sp.besselj, Hypergeometric)


@lru_cache(maxsize=4096)
def _derivative_in_theta(expr: sp.Expr) -> sp.Expr:
    """Return the derivative of an expression in θ, by the chain rule through 1 − z and r."""
    rates = {near: sp.sin(theta), r: sp.cos(theta / 2), theta: 1}
    return sp.Add(*(expr.diff(variable) * rate for variable, rate in rates.items()))


def _hull(*candidates: Any) -> Bounds:
    """The least and greatest of some values, leaving out NaN. With no value there is no bound."""
    low, high = reduce(np.fmin, candidates), reduce(np.fmax, candidates)
    return np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)


def _product(first: Bounds, second: Bounds) -> Bounds:
    """Return bounds on a product, from bounds on its two factors."""
    return _hull(*(a * b for a in first for b in second))


def _power(base: Bounds, exponent: Bounds) -> Bounds:
    """Return bounds on a power, from bounds on its base and its exponent."""
    low, high = base
    if np.ndim(exponent[0]) or exponent[0] % 1:  # a real power needs a base from 0 up
        low, high = np.maximum(low, 0), np.maximum(high, 0)
    just_below_zero = np.where((low < 0) & (high >= 0), -0.0, low)
    bases = (low, high, np.clip(0.0, low, high), just_below_zero)
    return _hull(*(np.power(b, e) for b in bases for e in exponent))


def _contains(bounds: Bounds, point: float, period: float) -> Any:
    """Whether each interval holds a point, or one that is a whole number of periods from it."""
    return ~(point + period * np.ceil((bounds[0] - point) / period) > bounds[1])


class Enclosures:
    """Bounds of expressions over the intervals of θ from `low` to `high`."""

    def __init__(self, values: dict[sp.Symbol, float], low: Array, high: Array) -> None:
        self.at_low, self.at_high, self._at_middle = (
            Doubles(values, gaps_at(angles)) for angles in (low, high, (low + high) / 2)
        )
        self._half_width = (high - low) / 2
        self._known: dict[tuple[sp.Expr, bool], Bounds] = {}

    def __call__(self, node: sp.Expr, tighten: bool = True) -> Bounds:
        """Return the bounds. With `tighten`, the mean value theorem narrows those of each sum."""
        if (node, tighten) not in self._known:
            with np.errstate(all="ignore"):
                self._known[node, tighten] = self._enclose(node, tighten)
        return self._known[node, tighten]

    def _enclose(self, node: sp.Expr, tighten: bool) -> Bounds:
        """Return lower and upper bounds on an expression over each interval of θ.

        With `tighten`, the bounds on a sum are narrowed by the mean value theorem.
        """
        if node.is_Atom or not depends_on_distance(node):  # each variable rises with θ
            return self.at_low(node)[0], self.at_high(node)[0]
        if isinstance(node, sp.Piecewise):
            # The pieces that hold at the ends. The mesh looks for any other between them.
            pieces = zip(*(self(piece, tighten) for piece, _ in node.args), strict=True)
            cases = [[at(case)[0] for _, case in node.args] for at in (self.at_low, self.at_high)]
            return _hull(*(np.select(holds, ends, np.nan) for ends in pieces for holds in cases))
        arguments = [self(argument, tighten) for argument in node.args]
        if node.is_Add:
            low, high = _hull(*map(sum, zip(*arguments, strict=True)))
            if tighten and sum(map(depends_on_distance, node.args)) > 1:
                derivative = self(_derivative_in_theta(node), tighten=False)
                middle, error = self._at_middle(node)
                change = np.maximum(*map(abs, derivative)) * self._half_width + error
                return np.fmax(low, middle - change), np.fmin(high, middle + change)
            return low, high
        if node.is_Mul:
            return reduce(_product, arguments)
        if node.is_Pow:
            return _power(*arguments)
        return self._function(node, [low for low, _ in arguments[:-1]], arguments[-1])

    def _function(self, node: sp.Expr, constants: list[Any], argument: Bounds) -> Bounds:
        """Bound a function whose last argument alone depends on the distance."""
        domain = _DOMAINS.get(node.func, (-math.inf, math.inf))
        low, high = (np.clip(end, *domain) for end in argument)
        points = [low, high, np.clip(0.0, low, high)]  # most are monotone on each side of 0
        if isinstance(node, _SAMPLED):
            points += [low + (high - low) * k / 8 for k in range(1, 8)]
        values = [self.at_low.function_value(node, *constants, point) for point in points]
        if isinstance(node, sp.sin | sp.cos):
            crest = math.pi / 2 if isinstance(node, sp.sin) else 0
            values.append(np.where(_contains(argument, crest, 2 * math.pi), 1, np.nan))
            values.append(np.where(_contains(argument, crest + math.pi, 2 * math.pi), -1, np.nan))
        elif isinstance(node, sp.tan | sp.cot):
            pole = _contains(argument, math.pi / 2 if isinstance(node, sp.tan) else 0, math.pi)
            values += [np.where(pole, end, np.nan) for end in (-np.inf, np.inf)]
        elif isinstance(node, sp.besselj):  # samples far apart may all miss its crests
            values += [np.where(high - low > 4, end, np.nan) for end in (-1, 1)]
        return _hull(*values)
