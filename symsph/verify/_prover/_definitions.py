"""Special functions at numbers, from their textbook definitions, for the second route."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp
from mpmath import mp

from ...symbolic._polynomials import Jacobi
from ._numbers import (
    MOST_TERMS,
    NotEvaluated,
    Number,
    Undefined,
    alike,
    inexact,
    is_integer,
    total,
    without_rounding,
)


def _wave(function: Callable[[Number], Number], at_zero: int) -> Callable[[Number], Number]:
    """Return a sine or cosine whose value is exactly 0 where it is 0 to rounding."""

    def evaluate(x: Number) -> Number:
        if x == 0:
            return Fraction(at_zero)
        return without_rounding(function(inexact(x)), abs(inexact(x)))

    return evaluate


def _gamma(x: Number) -> Number:
    """Return Γ(x), exactly at an integer."""
    if not is_integer(x):
        return mp.gamma(inexact(x))
    if x <= 0:
        raise Undefined
    return Fraction(math.factorial(int(x) - 1))


def _rising(x: Number, count: int) -> Number:
    """Return the rising factorial x (x + 1) … (x + count − 1)."""
    return math.prod(alike([Fraction(1), *(x + step for step in range(count))]))


def _degree(n: Number) -> int:
    """Return a degree as an int, or raise `NotEvaluated` if it is no integer or too large."""
    if not is_integer(n) or abs(n) > MOST_TERMS:
        raise NotEvaluated
    return int(n)


def _jacobi(n: Number, alpha: Number, beta: Number, z: Number) -> Number:
    """Return Szegő's P_n by the recurrence DLMF 18.9.2, or where that fails by the sum 18.5.8."""
    degree, (one, a, b, z) = _degree(n), alike([Fraction(1), alpha, beta, z])
    values = _table("jacobi", a, b, z, mp.prec)
    for k in range(len(values), degree + 1):
        s = 2 * k + a + b
        if k < 2 or (below := 2 * k * (k + a + b) * (s - 2)) == 0:
            first, second = _binomials(k + a, (z + 1) / 2, k), _binomials(k + b, (z - 1) / 2, k)
            values.append(sum(one * p * q for p, q in zip(first, second[::-1], strict=True)))
        else:
            rise = (s - 1) * (s * (s - 2) * z + a * a - b * b) * values[-1]
            values.append((rise - 2 * (k + a - 1) * (k + b - 1) * s * values[-2]) / below)
    return values[degree] if degree >= 0 else Fraction(0)


@lru_cache(maxsize=64, typed=True)
def _table(*key: object) -> list[Number]:
    """Return the list that keeps the values of one family at one point, for the next degree."""
    return []


def _binomials(top: Number, x: Number, n: int) -> list[Number]:
    """Return binomial(top, s) x^s for s from 0 to n."""
    terms = [1]
    for s in range(n):
        terms.append(terms[-1] * (top - s) * x / (s + 1))
    return terms


def _normalised_jacobi(n: Number, alpha: Number, beta: Number, z: Number, order: Number) -> Number:
    """Return a derivative of P_n / P_n(1); DLMF 18.9.15."""
    degree, count = _degree(n), _degree(order)
    if count < 0:
        raise Undefined
    if degree < count:
        return Fraction(0)
    factor = _rising(total([n + 1, alpha, beta]), count) * math.factorial(degree) / 2**count
    derivative = _jacobi(n - count, alpha + count, beta + count, z)
    factor, derivative, at_one = alike([factor, derivative, _rising(alpha + 1, degree)])
    return factor * derivative / at_one


def _gegenbauer(n: Number, index: Number, z: Number, first: int = 2) -> Number:
    """Return C_n by the recurrence DLMF 18.9.1. With the index 1 and `first` = 1 it is T_n."""
    degree, (one, index, z) = _degree(n), alike([Fraction(1), index, z])
    values = _table("gegenbauer", index, z, first, mp.prec)
    values += [] if values else [one, first * index * z]
    for k in range(len(values), degree + 1):
        values.append((2 * (k + index - 1) * z * values[-1] - (k + 2 * index - 2) * values[-2]) / k)
    return values[degree] if degree >= 0 else Fraction(0)


def _associated_legendre(n: Number, order: Number, z: Number) -> Number:
    """Return Ferrers' function; DLMF 14.7.8 and 14.9.3."""
    n, m = max(n, -n - 1), abs(_degree(order))
    if order < 0 and m > n:
        raise NotEvaluated
    zero, square = Fraction(0), total([Fraction(1), -z * z])
    factors = [_normalised_jacobi(n, zero, zero, z, Fraction(m)), square ** (m // 2)]
    factors += [mp.sqrt(inexact(square))] * (m % 2)
    factors += [1 / _rising(n - m + 1, 2 * m) if order < 0 else Fraction((-1) ** m)]
    return math.prod(alike(factors))


def _bessel(function: Callable[..., Number]) -> Callable[[Number, Number], Number]:
    """Return one of mpmath's Bessel functions, made to take fractions."""
    return lambda order, x: function(inexact(order), inexact(x))


def _spherical_j(n: Number, x: Number) -> Number:
    """Return the spherical Bessel function j_n(x), at x = 0 too."""
    if x == 0 and is_integer(n) and n >= 0:
        return Fraction(n == 0)
    return mp.sqrt(mp.pi / 2) / mp.sqrt(inexact(x)) * mp.besselj(inexact(n) + 0.5, inexact(x))


_ONE = Fraction(1)
FUNCTIONS: dict[Any, Callable[..., Number]] = {
    Jacobi: _normalised_jacobi,
    sp.jacobi: _jacobi,
    sp.gegenbauer: _gegenbauer,
    sp.legendre: lambda n, z: _gegenbauer(max(n, -n - 1), _ONE / 2, z),
    sp.chebyshevt: lambda n, z: _gegenbauer(abs(n), _ONE, z, first=1),
    sp.chebyshevu: lambda n, z: (1 if n >= 0 else -1) * _gegenbauer(abs(n + 1) - 1, _ONE, z),
    sp.assoc_legendre: _associated_legendre,
    sp.exp: lambda x: _ONE if x == 0 else without_rounding(e := mp.exp(inexact(x)), abs(e)),
    sp.sin: _wave(mp.sin, 0),
    sp.cos: _wave(mp.cos, 1),
    sp.gamma: _gamma,
    sp.factorial: lambda n: _gamma(n + 1),
    sp.besselj: _bessel(mp.besselj),
    sp.bessely: _bessel(mp.bessely),
    sp.besseli: _bessel(mp.besseli),
    sp.besselk: _bessel(mp.besselk),
    sp.jn: _spherical_j,
    sp.Abs: abs,
}
