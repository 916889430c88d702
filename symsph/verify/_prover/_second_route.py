"""Compare the sides of a claim, as they were given, at numbers."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import count, islice, product

import sympy as sp
from mpmath import mp
from sympy.core.function import AppliedUndef

from ._evaluation import Point
from ._numbers import NotEvaluated, Number, Undefined, inexact, total, with_errors

Values = dict[sp.Symbol, sp.Expr]

_DIGITS = 24
_REALS = sp.S("[2/7, 5/9, 3/11, 6/13, 7/3, -3/5, 13/10, -9/4, 17/4, -1/8, 11/7, -6/5]")
_SPECIAL_REALS = sp.S("[1, 0, -1/2, -1, 1/2]")
_SIZES = sp.S("[19/2, 1/11, 3, 67/3, 2, 1/101, 307/3, 3001/3, 30001/3, 3000001/3]")


@dataclass(frozen=True)
class Sample:
    """Values of the free symbols, and left − right there. That is 0 if the sides agree."""

    values: Values
    difference: Number


class Comparison:
    """The two sides of a claim, ready to be evaluated."""

    def __init__(self, left: sp.Expr, right: sp.Expr) -> None:
        sides = _with_known_functions(sp.Tuple(left, right))
        self._left, self._right = sides
        self._slow = sides.has(sp.Integral, sp.oo)
        numbers = sides.atoms(sp.Rational)
        # A tiny constant must not be lost beside the other terms.
        longest = max((len(str(max(abs(r.p), r.q))) for r in numbers), default=0)
        self._digits = _DIGITS + (2 * longest if longest > 6 else 0)
        # An exception may hide at a constant, or at the degree of a polynomial that is written out.
        exponents = [power.exp for power in sides.atoms(sp.Pow)]
        degrees, others = (
            sorted(
                {
                    abs(int(r))
                    for r in group
                    if r.is_Integer and 5 < abs(r) < (200 if self._slow else 1000)
                }
            )
            for group in (exponents, numbers)
        )
        self.constants = list(dict.fromkeys([*degrees[-1:], *others[:3]]))

    def is_defined(self, values: Values) -> bool:
        """Say whether both sides were evaluated at a point."""
        return self._difference(values, self._digits) is not None

    def samples(self, points: Iterable[Values], finest: bool = False) -> Iterator[Sample]:
        """Yield the difference at each point where both sides are defined.

        A difference counts only if it stays the same at twice the precision. With `finest`, the
        sides are compared to many more digits.
        """
        digits = self._digits + (0 if not finest else 30 if self._slow else 300)
        for values in points:
            first = self._difference(values, digits)
            if first is None:
                continue
            if first != 0:
                with with_errors():
                    second = self._difference(values, 2 * digits)
                if second is None:
                    continue
                if abs(inexact(first) - inexact(second)) > abs(inexact(first)) / 1000:
                    if abs(inexact(second)) > abs(inexact(first)) / 1000:
                        continue  # neither a difference nor an error that shrinks
                    first = Fraction(0)
            yield Sample(values, first)

    def _difference(self, values: Values, digits: int) -> Number | None:
        """Return left − right at a point, or None if a side was not evaluated."""
        with mp.workdps(digits):
            try:
                point = Point({symbol: Point({})(value) for symbol, value in values.items()})
                left, right = point(self._left), point(self._right)
            except (Undefined, NotEvaluated):
                return None
            difference = total([left, -right])
            if point.inaccuracy and abs(inexact(difference)) <= 30 * point.inaccuracy * abs(
                inexact(left)
            ):
                return Fraction(0)
            return difference


def trial_points(symbols: Sequence[sp.Symbol], constants: Sequence[int] = ()) -> list[Values]:
    """Return the points at which a claim is tried.

    The integers take their least values, equal and neighbouring values, and the `constants` of the
    claim. The other symbols take values of both signs below and above 1, and then 0, ±1/2 and ±1.
    """
    integers = [symbol for symbol in symbols if symbol.is_integer]
    reals = [symbol for symbol in symbols if not symbol.is_integer]
    size = len(integers)
    patterns = [[rank] * size for rank in range(4)]
    for place in range(size if size > 1 else 0):
        for others, this in [(0, 1), (2, 0), (2, 3), (1, 3)]:
            patterns.append([this if i == place else others for i in range(size)])
    patterns += [[(start + 3 * i) % 7 + 1 for i in range(size)] for start in (3, 4, 6)]
    rows = [[_integers(s)[rank] for s, rank in zip(integers, p, strict=True)] for p in patterns]
    for place, symbol in enumerate(integers):
        for constant in constants:
            if _allows(symbol, sp.Integer(constant)):
                rows.append(
                    [sp.Integer(constant) if i == place else v for i, v in enumerate(rows[0])]
                )
    rows = [list(row) for row in dict.fromkeys(map(tuple, rows))]

    def typical(turn: int) -> list[sp.Expr]:
        stride = 1 if turn < 4 else turn % 4 * 2 + 1
        return [_real(s, turn + stride * place) for place, s in enumerate(reals)]

    points = [[*row, *typical(0)] for row in rows]
    if reals:
        points += [[*rows[turn % len(rows)], *typical(turn)] for turn in range(4, len(_REALS))]
        for turn, value in enumerate(_SPECIAL_REALS):
            special = [
                value if _allows(s, value) else v for s, v in zip(reals, typical(1), strict=True)
            ]
            points.append([*rows[(turn + 1) % len(rows)], *special])
    unique = dict.fromkeys(map(tuple, points))
    return [dict(zip([*integers, *reals], point, strict=True)) for point in unique]


def far_points(symbols: Sequence[sp.Symbol]) -> Iterator[Values]:
    """Yield points at which one symbol that is no integer has a size from 1/100 to 10⁶."""
    start = {s: _integers(s)[2] for s in symbols if s.is_integer} | typical_reals(symbols)
    for size in _SIZES:
        for symbol in symbols:
            for value in (size, -size):
                if not symbol.is_integer and _allows(symbol, value):
                    yield start | {symbol: value}


def special_points(symbols: Sequence[sp.Symbol]) -> Iterator[Values]:
    """Yield points at which one real symbol is beyond 1, and the others are 0, ±1/2 or ±1."""
    reals = [symbol for symbol in symbols if not symbol.is_integer]
    integers = {symbol: _integers(symbol)[1] for symbol in symbols if symbol.is_integer}
    for large in reals:
        choices = [_SIZES[:1] if symbol == large else _SPECIAL_REALS for symbol in reals]
        allowed = [
            [value for value in values if _allows(symbol, value)]
            for symbol, values in zip(reals, choices, strict=True)
        ]
        for values in islice(product(*allowed), 50):
            yield integers | dict(zip(reals, values, strict=True))


def typical_reals(symbols: Sequence[sp.Symbol]) -> Values:
    """Return a typical value for each symbol that is no integer."""
    return {s: _real(s, place) for place, s in enumerate(symbols) if not s.is_integer}


@lru_cache(maxsize=4096)
def _allows(symbol: sp.Symbol, value: sp.Expr) -> bool:
    """Say whether a value meets the assumptions of a symbol."""
    return bool(sp.check_assumptions(value, symbol))


@lru_cache(maxsize=1024)
def _integers(symbol: sp.Symbol) -> list[sp.Expr]:
    """Return the eight values of an integer symbol that are nearest to 0, or its only ones."""
    candidates = (sp.Integer(sign * size) for size in count() for sign in (1, -1)[: 1 + (size > 0)])
    found = list(islice((v for v in islice(candidates, 200) if _allows(symbol, v)), 8))
    return (found * 8)[:8]


def _real(symbol: sp.Symbol, start: int) -> sp.Expr:
    """Return the first trial value from a place in the list on that a symbol allows."""
    for factor in (1, sp.I, sp.sqrt(2), sp.pi, 0):
        for step in range(len(_REALS)):
            if _allows(symbol, value := factor * _REALS[(start + step) % len(_REALS)]):
                return value
    return symbol


def _with_known_functions(sides: sp.Tuple) -> sp.Tuple:
    """Put a particular function for each that is not given, and for each indexed sequence."""
    unknown = sides.atoms(AppliedUndef, sp.Indexed)
    names = sorted({str(node.base if node.is_Indexed else node.func) for node in unknown})

    def particular(node: sp.Expr) -> sp.Expr:
        place = names.index(str(node.base if node.is_Indexed else node.func))
        arguments = node.indices if node.is_Indexed else node.args
        mixture = sum(a / (place + 2 + 3 * i) for i, a in enumerate(arguments))
        example = sp.exp(mixture) + mixture**2 + place
        allowed = sp.check_assumptions(sp.exp(sp.Rational(2, 7)), node)
        return example if allowed else node

    return sides.replace(lambda node: isinstance(node, AppliedUndef | sp.Indexed), particular)
