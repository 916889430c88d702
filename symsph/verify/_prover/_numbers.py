"""The numbers of the second route: fractions while that is possible, and otherwise mpmath's."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from typing import Any

import sympy as sp
from mpmath import mp

Number = Any  # a Fraction, or one of mpmath's numbers

GUARD_BITS = 18  # a result that is this close to the rounding of its terms is 0
MOST_TERMS = 5000  # of a sum or a polynomial

_WITH_ERRORS = ContextVar("with errors", default=False)


class Undefined(Exception):
    """The expression has no value at this point."""


class NotEvaluated(Exception):
    """The expression may have a value at this point, but it was not found."""


@contextmanager
def with_errors() -> Iterator[None]:
    """Add their errors to quadratures, and give a cancelled sum the size of its rounding.

    A difference between two sides that survives this is not made of such errors.
    """
    token = _WITH_ERRORS.set(True)
    try:
        yield
    finally:
        _WITH_ERRORS.reset(token)


def uncertain(value: Number, error: Number) -> Number:
    """Return a value that has an error. It is exactly 0 if it is within a few times that."""
    if _WITH_ERRORS.get():
        return value + 30 * error
    return Fraction(0) if abs(value) <= 10 * error else value


def total(terms: Iterable[Number]) -> Number:
    """Add numbers. A sum that is no more than the rounding of its terms is exactly 0."""
    terms = alike(terms)
    if not terms or type(terms[0]) is Fraction:
        return sum(terms, Fraction(0))
    return without_rounding(mp.fsum(terms), max(map(abs, terms)))


def without_rounding(value: Number, scale: Number) -> Number:
    """Drop a value, or its imaginary part, that is within the rounding of `scale`."""
    noise = mp.ldexp(scale, GUARD_BITS - mp.prec)
    if _WITH_ERRORS.get() and abs(value) <= noise:
        return noise
    if isinstance(value, mp.mpc) and abs(value.imag) <= noise:
        value = value.real
    return Fraction(0) if abs(value) <= noise else value


def is_integer(value: Number) -> bool:
    """Say whether a number is exactly an integer."""
    return type(value) is Fraction and value.denominator == 1


def inexact(value: Number) -> Number:
    """Return a number as one of mpmath's."""
    return mp.mpf(value.numerator) / value.denominator if type(value) is Fraction else value


def alike(values: Iterable[Number]) -> list[Number]:
    """Return numbers that are all exact, or else all mpmath's."""
    values = list(values)
    return values if all(type(v) is Fraction for v in values) else list(map(inexact, values))


def as_sympy(value: Number) -> sp.Basic:
    """Return a number as one of SymPy's."""
    if type(value) is Fraction:
        return sp.Rational(value.numerator, value.denominator)
    return sp.sympify(value)


def from_sympy(value: sp.Basic) -> Number:
    """Return the value of an expression that has no symbols."""
    if value in (sp.true, sp.false):
        return bool(value)
    if value.is_Rational:
        return Fraction(value.p, value.q)
    if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise Undefined
    parts = value.evalf(mp.dps + 3).as_real_imag() if not value.free_symbols else (value,)
    if not all(part.is_Number for part in parts):
        raise NotEvaluated
    real, imaginary = (mp.mpf(sp.Float(part, mp.dps + 3)._mpf_) for part in parts)
    return mp.mpc(real, imaginary) if imaginary else real
