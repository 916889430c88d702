"""A formula next to one distance, as a series in real powers of the step s away from it.

SymPy's series are too slow for a check, and have no Matérn function. Coefficients here have 90
digits and any exponent, and one that cancels to 45 is taken as 0.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

import sympy as sp

from ._evaluate import Precise
from ._functions import Hypergeometric, Matern, near, r, theta
from ._precision import context

BITS = 300
_TERMS = 16  # the most that are kept
_CANCELLED = 1e-45
_ASIDE = Fraction(1, 10**20)  # added to a whole ν: the two powers that this parts stand for a log
_x = sp.Dummy(positive=True)


class NoSeriesError(ArithmeticError):
    """The formula has no series in real powers at this distance."""


@dataclass(frozen=True)
class Series:
    """Σ terms[p] s^p, and a rest of the order of s^order."""

    terms: Mapping[Fraction, Any]
    order: Fraction | float = math.inf

    @property
    def least(self) -> Fraction | float:
        """The lowest power that the series may hold."""
        return min(self.terms, default=self.order)

    def __add__(self, other: "Series") -> "Series":
        return _collected([*self.terms.items(), *other.terms.items()], min(self.order, other.order))

    def __mul__(self, other: "Series") -> "Series":
        order = min(self.order + other.least, other.order + self.least)
        pairs = ((p + q, a, b) for p, a in self.terms.items() for q, b in other.terms.items())
        return _collected(((p, a * b) for p, a, b in pairs if p < order), order)

    def power_series(self, coefficients: list[Any]) -> "Series":
        """Return Σ coefficients[k] self^k with its remainder, where self vanishes at s = 0."""
        total = Series({}, 0)
        for coefficient in reversed(coefficients):
            total = total * self + constant(coefficient)
        return total


def constant(value: Any) -> Series:
    """Return the series of a number."""
    return Series({Fraction(0): value} if value else {})


def _collected(terms: Iterable[tuple[Fraction, Any]], order: Fraction | float) -> Series:
    """Add terms of equal power, drop those that cancel, and keep the lowest powers."""
    groups: dict[Fraction, list[Any]] = {}
    for power, value in terms:
        groups.setdefault(power, []).append(value)
    sums = {p: sum(values) for p, values in groups.items() if p < order}
    kept = sorted(p for p in sums if abs(sums[p]) > _CANCELLED * max(map(abs, groups[p])))
    return Series({p: sums[p] for p in kept[:_TERMS]}, min([order, *kept[_TERMS:]]))


@lru_cache(maxsize=256)
def _derivatives(function: sp.Expr) -> list[sp.Expr]:
    """Return the Taylor coefficients of a function of `_x`, as expressions in `_x`."""
    found = [function]
    for k in range(1, _TERMS):
        found.append(sp.expand_mul(found[-1].diff(_x) / k))
    return found


class Expander:
    """Expands expressions in one piece as series in s, where θ = `angle` + `side` × s."""

    def __init__(self, values: dict[sp.Symbol, float], angle: Any, side: int) -> None:
        self._mp, self._values = context(BITS), values
        self._exact = {symbol: sp.Rational(repr(value)) for symbol, value in values.items()}
        self._known = {theta: constant(angle) + Series({Fraction(1): self._mp.mpf(side)})}
        self._known[r] = self(2 * sp.sin(theta / 2))
        self._known[near] = self(r**2 / 2)

    def __call__(self, node: sp.Expr) -> Series:
        if node not in self._known:
            self._known[node] = self._expand(node)
        return self._known[node]

    def _at(self, value: Any = 1) -> Precise:
        """Return a precise evaluator, in which `_x` has the given value."""
        return Precise(self._mp, {**self._values, _x: value}, 1)

    def _expand(self, node: sp.Expr) -> Series:
        """Return the local series of an expression, from the series of its arguments."""
        if not node.has(near, r, theta):
            return constant(self._finite(self._at()(node)))
        if node.is_Add or node.is_Mul:
            return reduce(Series.__add__ if node.is_Add else Series.__mul__, map(self, node.args))
        if node.is_Pow and node.exp.has(near, r, theta):
            return self(sp.exp(node.exp * sp.log(node.base), evaluate=False))
        if node.is_Pow:
            return self._power(self(node.base), self._fraction(node.exp))
        argument = self(node.args[-1])
        if argument.least < 0 or argument.order <= 0:
            raise NoSeriesError
        start = argument.terms.get(Fraction(0), 0)
        if isinstance(node, sp.Abs):
            return argument * constant(self._mp.sign(argument.terms.get(argument.least, 1)))  # type: ignore[arg-type]
        if isinstance(node, sp.acos | sp.asin) and abs(abs(start) - 1) < _CANCELLED:
            sign = int(self._mp.sign(start))
            rest = sp.pi / 2 - 2 * sp.asin(sp.sqrt((1 - sign * node.args[0]) / 2))
            return self(sign * rest if isinstance(node, sp.asin) else sp.pi / 2 - sign * rest)
        if not start and isinstance(node, Matern | sp.besselj | sp.besseli):
            return self._at_origin(node, argument)
        if not start and isinstance(node, Hypergeometric):
            return self._hypergeometric_at_one(node, argument)
        at, function = self._at(start), node.func(*node.args[:-1], _x)
        found = [self._finite(at(derivative)) for derivative in _derivatives(function)]
        # As at a zero of the sine, which π gives only to rounding.
        beside = [max(map(abs, found[max(k - 1, 0) : k + 2])) for k in range(len(found))]
        found = [c * (abs(c) > _CANCELLED * size) for c, size in zip(found, beside, strict=True)]
        return (argument + constant(-start)).power_series(found)

    def _finite(self, value: Any) -> Any:
        """Return `value` if it is finite, and raise `NoSeriesError` otherwise."""
        if not self._mp.isfinite(value):
            raise NoSeriesError
        return value

    def _fraction(self, expr: sp.Expr) -> Fraction:
        """Return a constant as a fraction: exactly if it is rational, and else to 60 digits."""
        exact = expr.xreplace(self._exact)
        exact = exact if exact.is_Rational else sp.Rational(exact.evalf(60))
        return Fraction(exact.p, exact.q)

    def number(self, fraction: Fraction) -> Any:
        """Return a fraction as an mpmath number."""
        return self._mp.mpf(fraction.numerator) / fraction.denominator

    def _power(self, base: Series, exponent: Fraction) -> Series:
        """Raise a series to a real power, by the binomial series."""
        if not base.terms:
            raise NoSeriesError
        least, power = min(base.terms), self.number(exponent)
        if (leading := base.terms[least]) < 0 and exponent.denominator > 1:
            raise NoSeriesError
        rest = base * Series({-least: 1 / leading}) + constant(self._mp.mpf(-1))
        binomials = [self._mp.binomial(power, k) for k in range(_TERMS)]
        return Series({least * exponent: leading**power}) * rest.power_series(binomials)

    def _at_origin(self, node: sp.Expr, argument: Series) -> Series:
        """Expand a Bessel or Matérn function whose argument vanishes.

        It uses the series of I_ν, DLMF 10.25.2, and K_ν as a difference of two of those, 10.27.4.
        """
        mp, order = self._mp, self._fraction(node.args[-2])

        def entire(nu: Any, y: Series) -> Series:
            return y.power_series([mp.rgamma(nu + k + 1) / mp.factorial(k) for k in range(_TERMS)])

        half = argument * constant(mp.mpf(0.5))
        if not isinstance(node, Matern):
            square = half * half * constant(mp.mpf(-1 if isinstance(node, sp.besselj) else 1))
            return self._power(half, order) * entire(self.number(order), square)
        order += _ASIDE * (order.denominator == 1)
        nu = self.number(order)
        rough = self._power(half, order) * entire(nu, half) * constant(mp.mpf(-1))
        return (entire(-nu, half) + rough) * constant(mp.gamma(1 - nu))

    def _hypergeometric_at_one(self, node: sp.Expr, w: Series) -> Series:
        """Expand ₂F₁(a, b; c; 1 − w) at w = 0, as two series in w; DLMF 15.10.21."""
        mp, (upper, other, lower) = self._mp, map(self._fraction, node.args[:3])
        exponent = lower - upper - other
        exponent += _ASIDE * (exponent.denominator == 1)
        a, b, s = map(self.number, (upper, other, exponent))
        c = a + b + s

        def gauss(a: Any, b: Any, c: Any, factor: Any) -> Series:
            terms = (
                mp.rf(a, k) * mp.rf(b, k) / mp.rf(c, k) / mp.factorial(k) for k in range(_TERMS)
            )
            return w.power_series([factor * term for term in terms])

        smooth = gauss(a, b, 1 - s, self._finite(mp.gammaprod([c, s], [b + s, a + s])))
        rough = gauss(b + s, a + s, 1 + s, self._finite(mp.gammaprod([c, -s], [a, b])))
        return smooth + self._power(w, exponent) * rough
