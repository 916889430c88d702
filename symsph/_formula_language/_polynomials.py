"""Polynomials in 1 − z inside a formula, and their values where doubles would cancel.

The terms of Legendre's polynomial of degree 12 are already 10⁴ times its size. Horner's rule on
long whole numbers loses nothing, and is far faster than mpmath at each point.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache, reduce
from typing import Any

import numpy as np
import sympy as sp
from numpy.polynomial.polynomial import polyadd

from .._support._checks import Array
from ._functions import depends_on_distance, near

MOST_DEGREE = 200
_GAP_BITS = 120  # binary places of 1 − z


@lru_cache(maxsize=16384)
def degree_bound(expr: sp.Expr) -> float:
    """Return an upper bound on the degree in 1 − z, which is infinite if it is no polynomial."""
    if expr.is_Add or expr.is_Mul:
        degrees = [degree_bound(part) for part in expr.args]
        return max(degrees) if expr.is_Add else sum(degrees)
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return int(expr.exp) * degree_bound(expr.base)
    return 1 if expr == near else math.inf if depends_on_distance(expr) else 0


def power_coefficients(polynomial: sp.Expr, constant: Callable[[sp.Expr], Any]) -> list[Any]:
    """Return the coefficient of each power of 1 − z, with `constant` to evaluate the rest."""

    @cache
    def power(base: sp.Expr, exponent: int) -> Any:
        return (
            expanded(base)
            if exponent == 1
            else np.convolve(power(base, exponent - 1), expanded(base))
        )

    def expanded(node: sp.Expr) -> Any:
        if node == near or not degree_bound(node):
            return np.array([0, 1] if node == near else [constant(node)], dtype=object)
        if node.is_Pow:
            return power(node.base, int(node.exp))
        return reduce(polyadd if node.is_Add else np.convolve, map(expanded, node.args))

    return list(expanded(polynomial))


def horner(coefficients: list[int], exponent: int, gaps: Array) -> Array:
    """Return Σ coefficients[k] 2^(−exponent) (1 − z)^k, at columns (1 − z, 1 + z)."""
    shorter = np.array([int(gap) for gap in np.ldexp(gaps.min(axis=0), _GAP_BITS)], dtype=object)
    x = np.where(gaps[0] <= gaps[1], shorter, (2 << _GAP_BITS) - shorter)
    total = x * 0
    for coefficient in reversed(coefficients):
        total = (total * x >> _GAP_BITS) + coefficient
    return np.array(total / (1 << exponent) if exponent > 0 else total << -exponent, dtype=float)
