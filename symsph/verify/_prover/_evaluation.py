"""Evaluate a side at numbers, by a route that shares no rule with the proofs.

Rational numbers stay exact. Sums are written out, integrals are taken by quadrature, derivatives by
differences, and polynomials by their textbook definitions. A series that does not converge has no
value here, whatever its analytic continuation is.
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

import mpmath
import sympy as sp
from mpmath import mp

from ._definitions import FUNCTIONS
from ._limits import quadrature, series
from ._numbers import (
    MOST_TERMS,
    NotEvaluated,
    Number,
    Undefined,
    alike,
    as_sympy,
    from_sympy,
    inexact,
    is_integer,
    total,
)


class Point:
    """Values of symbols, at which expressions are evaluated at mpmath's working precision."""

    def __init__(self, values: dict[sp.Basic, Number], outer: "Point | None" = None) -> None:
        self._bound, self._outer = frozenset(values), outer
        self._root: Point = self if outer is None else outer._root
        self._known = dict(values)
        self.inaccuracy = 0  # the largest relative error of a quadrature so far

    def __call__(self, expr: sp.Basic) -> Number:
        """Return the value of an expression, or raise `Undefined` or `NotEvaluated`."""
        if self._outer is not None and self._bound.isdisjoint(_free_symbols(expr)):
            return self._outer(expr)
        if expr not in self._known:
            try:
                value = self._evaluate(expr)
            except ZeroDivisionError:
                raise Undefined from None
            except (ValueError, TypeError, OverflowError, mpmath.libmp.NoConvergence) as error:
                raise NotEvaluated from error
            if type(value) not in (Fraction, bool) and not mp.isfinite(value):
                raise Undefined
            self._known[expr] = value
        return self._known[expr]

    def _at(self, symbol: sp.Basic, value: Number) -> "Point":
        """Return this point with a value for a bound symbol."""
        return Point({symbol: value}, self)

    def _evaluate(self, expr: sp.Basic) -> Number:
        """Evaluate one node. A function without a definition here is left to SymPy, at numbers."""
        if expr.is_Rational:
            return Fraction(expr.p, expr.q)
        if expr.is_Add:
            return total(map(self, expr.args))
        if expr.is_Mul:
            return math.prod(alike(map(self, expr.args)))
        if expr.is_Pow:
            return self._power(expr.base, self(expr.exp))
        if type(expr) in FUNCTIONS:
            return FUNCTIONS[type(expr)](*map(self, expr.args))
        if isinstance(expr, sp.Piecewise):
            for piece, condition in expr.args:
                if self(condition):
                    return self(piece)
            raise Undefined
        if isinstance(expr, sp.Sum | sp.Product | sp.Integral):
            return self._binder(expr.func, expr.function, expr.limits)
        if isinstance(expr, sp.Derivative):
            return self._derivative(expr.expr, expr.variable_count)
        if isinstance(expr, sp.Subs):
            return Point(dict(zip(expr.variables, map(self, expr.point), strict=True)), self)(
                expr.expr
            )
        if isinstance(expr, sp.Limit):
            values = {symbol: as_sympy(self(symbol)) for symbol in expr.free_symbols}
            return from_sympy(expr.xreplace(values).doit())
        if expr.is_Relational:
            return bool(expr.func(as_sympy(self(expr.lhs - expr.rhs)), 0))
        if expr in (sp.true, sp.false):
            return bool(expr)
        arguments = [a if isinstance(a, sp.Tuple) else self(a) for a in expr.args]
        numbers = (self._tuple(a) if isinstance(a, sp.Tuple) else as_sympy(a) for a in arguments)
        return from_sympy(expr.func(*numbers) if arguments else expr)

    def _tuple(self, entries: sp.Tuple) -> sp.Tuple:
        """Evaluate the entries of a tuple, such as the parameters of a hypergeometric series."""
        inner = (self._tuple(e) if isinstance(e, sp.Tuple) else as_sympy(self(e)) for e in entries)
        return sp.Tuple(*inner)

    def _power(self, base: sp.Expr, exponent: Number) -> Number:
        """Return a principal power. The reciprocal of a pole of Γ is 0."""
        if isinstance(base, sp.gamma | sp.factorial) and is_integer(exponent) and exponent < 0:
            argument = self(base.args[0]) + isinstance(base, sp.factorial)
            if is_integer(argument) and argument <= 0:
                return Fraction(0)
        value = self(base)
        if is_integer(exponent):
            return value ** int(exponent)
        if value == 0:
            if mp.re(inexact(exponent)) <= 0:
                raise Undefined
            return value
        return mp.power(inexact(value), inexact(exponent))

    def _binder(self, kind: Any, body: sp.Expr, limits: tuple[sp.Tuple, ...]) -> Number:
        """Evaluate a sum, a product or an integral, from its outermost limits inwards."""
        if not limits:
            return self(body)
        *inner, (variable, *ends) = limits
        if len(ends) != 2:
            raise NotEvaluated
        low, high = (mp.mpf(float(end)) if end.is_infinite else self(end) for end in ends)

        def term(value: Number) -> Number:
            return self._at(variable, value)._binder(kind, body, tuple(inner))

        if kind is sp.Integral:
            value, error = quadrature(term, low, high)
            if value != 0:
                self._root.inaccuracy = max(self._root.inaccuracy, error / abs(value))
            return value
        if kind is sp.Sum and high == mp.inf and is_integer(low):
            # A term may wake up at any integer that stands in it, as binomial(k, 70) does.
            largest = max((abs(int(i)) for i in body.atoms(sp.Integer) if abs(i) < 300), default=0)
            return series(lambda k: term(low + k), 64 + largest)
        if not (is_integer(low) and is_integer(high)) or abs(high - low) > MOST_TERMS:
            raise NotEvaluated
        sign, span = (1, (low, high + 1)) if high >= low else (-1, (high + 1, low))
        terms = [term(Fraction(k)) for k in range(*map(int, span))]
        if kind is sp.Sum:
            return sign * total(terms)
        return math.prod(alike([Fraction(1), *terms])) ** sign

    def _derivative(self, body: sp.Expr, orders: tuple[sp.Tuple, ...]) -> Number:
        """Evaluate a derivative by central differences, at a raised precision."""
        if not orders:
            return self(body)
        (variable, order), *others = orders
        if not is_integer(count := self(order)) or count < 0:
            raise Undefined
        if count and variable not in _free_symbols(body):
            return Fraction(0)
        centre = self(variable)
        self._at(variable, centre)(body)  # there is no derivative where there is no value
        if not count:
            return self._derivative(body, tuple(others))

        def moved(value: Number) -> Number:
            # Nothing that was found at a lower precision may enter the differences.
            point = Point(self._symbols() | {variable: value})
            return point._derivative(body, tuple(others))

        # A step that is an exact number leaves rounding out of rational functions.
        step, order = Fraction(1, 2 ** (mp.prec // 2 + 12)), int(count)
        with mp.workprec((mp.prec // 2 + 12) * order + 2 * mp.prec):
            weights = [
                (-1) ** j * math.comb(order, j) / (2 * step) ** order for j in range(order + 1)
            ]
            values = [moved(total([centre, (order - 2 * j) * step])) for j in range(order + 1)]
            found = inexact(total(math.prod(alike(p)) for p in zip(weights, values, strict=True)))
        return +found

    def _symbols(self) -> dict[sp.Basic, Number]:
        """Return the value of every symbol, free or bound."""
        outer = {} if self._outer is None else self._outer._symbols()
        return outer | {symbol: self._known[symbol] for symbol in self._bound}


@lru_cache(maxsize=2**16)
def _free_symbols(expr: sp.Basic) -> frozenset[sp.Basic]:
    """Return the free symbols of an expression. SymPy finds them anew at every call."""
    return frozenset(expr.free_symbols)
