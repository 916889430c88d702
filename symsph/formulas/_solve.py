"""The valid values of a parameter from exact coefficients, for a formula that is a polynomial in z.

If each coefficient is a rational function of the parameter, validity can change only at their zeros
and poles. So the real line falls into those points and the open intervals between them.
"""

import math
from bisect import bisect
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import sympy as sp

from ..spaces._compact import Compact
from ._answers import SEARCH_LIMIT, End, Interval, Trial, interval_between
from ._exact import minor_sums, sign
from ._matrices import coefficient_matrices

_DIGITS = 60  # to which the points are put in order
_SAMPLES = 61  # for the plot


class NoExactSolutionError(ValueError):
    """The parameter does not enter in a way that can be solved for exactly."""


class _Condition(NamedTuple):
    """A function of the parameter that must not be negative."""

    degree: int
    function: sp.Expr
    zeros: list[sp.Expr]


class _Cell(NamedTuple):
    """A point, for which `low` is `high`, or the open interval between two."""

    low: sp.Expr
    high: sp.Expr
    first_negative: int | None
    defined: bool = True

    @property
    def valid(self) -> bool:
        """Whether the formula is defined in this cell and has no negative coefficient there."""
        return self.defined and self.first_negative is None


def _real_zeros(polynomial: sp.Expr, symbol: sp.Symbol) -> list[sp.Expr]:
    """Return the exact real zeros of a polynomial whose factors are rational or linear."""
    if not polynomial.has(symbol):
        return []
    if not polynomial.is_polynomial(symbol):
        raise NoExactSolutionError
    zeros = []
    for factor, _ in sp.Poly(polynomial, symbol).factor_list()[1]:
        if all(coefficient.is_Rational for coefficient in factor.coeffs()):
            zeros += sp.Poly(factor.all_coeffs(), symbol).real_roots()
        elif factor.degree() == 1 and sign(factor.LC()):
            zeros.append(-factor.TC() / factor.LC())
        else:
            raise NoExactSolutionError
    return zeros


def _conditions(matrix: sp.Matrix, space: Compact, symbol: sp.Symbol) -> Iterator[_Condition]:
    """Yield the sums of principal minors of each degree's coefficient, with their zeros."""
    if (coefficients := coefficient_matrices(matrix, space)) is None:
        raise NoExactSolutionError
    for degree, coefficient in enumerate(coefficients):
        for function in minor_sums(coefficient):
            if not function.is_rational_function(symbol):
                raise NoExactSolutionError
            yield _Condition(degree, function, _real_zeros(function.as_numer_denom()[0], symbol))


def _distinct(points: list[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """Map each point to the first of those that equal it, with the keys in ascending order."""
    values = {point: point.evalf(_DIGITS) for point in points}
    ordered = sorted(values, key=values.__getitem__)
    first = {point: point for point in ordered}
    for lower, upper in pairwise(ordered):
        if values[upper] - values[lower] <= 10.0 ** (10 - _DIGITS) * abs(values[upper]):
            if sign(upper - lower) != 0:
                raise NoExactSolutionError
            first[upper] = first[lower]
    return first


def _cells(
    matrix: sp.Matrix, space: Compact, symbol: sp.Symbol, limits: list[sp.Expr]
) -> list[_Cell]:
    """Divide the real line, also at `limits`, and find the first negative degree of each part."""
    conditions = list(_conditions(matrix, space, symbol))
    denominators = [p.base for p in matrix.atoms(sp.Pow) if p.exp.is_negative]
    poles = [x for base in denominators for x in _real_zeros(base.as_numer_denom()[0], symbol)]
    first = _distinct([*limits, *poles, *(x for c in conditions for x in c.zeros)])
    points = list(dict.fromkeys(first.values()))
    near = [sp.Rational(point.evalf(_DIGITS)) for point in points] or [sp.S.Zero]
    inside = [near[0] - 1, *((a + b) / 2 for a, b in pairwise(near)), near[-1] + 1]

    cells = []
    for (low, high), value in zip(pairwise([-sp.oo, *points, sp.oo]), inside, strict=False):
        signs = [sign(c.function.subs(symbol, value)) for c in conditions]
        if None in signs:
            raise NoExactSolutionError
        negative = [c for c, found in zip(conditions, signs, strict=True) if found == -1]
        cells.append(_Cell(low, high, min((c.degree for c in negative), default=None)))
        if high.is_finite:  # a function that does not vanish there has the sign that it had before
            still = [c.degree for c in negative if high not in map(first.get, c.zeros)]
            defined = high not in map(first.get, poles)
            cells.append(_Cell(high, high, min(still, default=None) if defined else None, defined))
    return cells


def _end(cells: list[_Cell], last: int, step: int, limit: float) -> End:
    """Describe where a run of valid cells stops. Its outermost cell is `last`, and `step` is ±1."""
    point = cells[last].high if step > 0 else cells[last].low
    if not point.is_finite:
        return End(float(point), False, True, "proved by exact coefficients: there is no bound")
    beyond = cells[last + step]
    if beyond.valid:
        return End(limit, True, False, SEARCH_LIMIT)
    exact = "" if point.is_Integer or point.has(sp.CRootOf) or len(str(point)) > 30 else f" {point}"
    what = f"degree {beyond.first_negative} is negative beyond{exact or ' it'}"
    if not beyond.defined:
        what = f"the formula has no finite value at{exact or ' it'}"
    itself = cells[last].low == cells[last].high
    return End(float(point), itself, True, f"proved by exact coefficients: {what}")


def solve(
    matrix: sp.Matrix, space: Compact, symbol: sp.Symbol, within: tuple[float, float]
) -> tuple[list[Interval], list[Trial]]:
    """Return the valid intervals, and some verdicts from around them to plot."""
    limits = [sp.Rational(repr(x)) if math.isfinite(x) else sp.S(x) for x in within]
    cells = _cells(matrix, space, symbol, [limit for limit in limits if limit.is_finite])
    searched = [k for k, c in enumerate(cells) if limits[0] <= c.low and c.high <= limits[1]]
    intervals = []
    for valid, group in groupby(searched, key=lambda k: cells[k].valid):
        if valid and (run := list(group)):
            ends = _end(cells, run[0], -1, within[0]), _end(cells, run[-1], 1, within[1])
            intervals.append(interval_between(*ends))
    return intervals, _samples(cells, intervals, within)


def _samples(
    cells: list[_Cell], intervals: list[Interval], within: tuple[float, float]
) -> list[Trial]:
    """Return the verdicts on evenly spaced values around the ends of the intervals."""
    ends = [
        x for x in (*within, *(x for i in intervals for x in (i.low, i.high))) if math.isfinite(x)
    ]
    low, high = min(ends, default=0.0), max(ends, default=0.0)
    margin = max(high - low, abs(low), abs(high)) or 1.0
    values = np.linspace(max(low - margin, within[0]), min(high + margin, within[1]), _SAMPLES)
    points = [float(cell.low) for cell in cells[1::2]]
    trials = []
    for value in values.tolist():
        count = bisect(points, value)
        cell = cells[2 * count - (value in points)]
        trials.append(Trial(value, cell.valid, True, "", cell.first_negative, cell.defined))
    return trials
