"""Prints the coefficients of the recurrence for normalised Jacobi polynomials."""

from functools import partial

import sympy as sp

from ..symbolic import _jacobi as jacobi
from ..symbolic._jacobi import alpha, beta, n
from ._module import module
from ._printer import NUMBA, Python
from ._source import formula, named

# Sums of these are sums of positive numbers, so they keep their digits as α and β near −1.
_a, _b, _m = sp.symbols("a b m")
SHIFTS = {_a: alpha + 1, _b: beta + 1}
SHIFTS_FROM_1 = {**SHIFTS, _m: n - 1}


def formulas(target: Python) -> list[str]:
    """Return the functions that both the compiled and the portable recurrence call."""
    printed, state = partial(formula, target=target), sp.symbols("A C near p rise")
    return [
        printed(
            "first_step",
            [alpha, beta],
            named("A C", jacobi.recurrence(0, alpha, beta)),
            "Return A and C of the recurrence at n = 0, where their general form can be 0/0.",
            via=SHIFTS,
        ),
        printed(
            "later_step",
            [n, alpha, beta],
            named("A C", jacobi.recurrence(n, alpha, beta)),
            "Return A and C in p_{n+1} − p_n = C (p_n − p_{n−1}) − A (1 − z) p_n, for n ≥ 1.",
            via=SHIFTS_FROM_1,
        ),
        printed(
            "next_rise",
            state,
            jacobi.next_rise(*state),
            "Return p_{n+1} − p_n, from near = 1 − z, p = p_n and rise = p_n − p_{n−1}.",
        ),
        printed(
            "derivative_factor",
            [n, alpha, beta],
            jacobi.derivative_factor(n, alpha, beta),
            "Return p_n' / p_{n−1}^(α+1,β+1), which is constant.",
            via=SHIFTS_FROM_1,
        ),
        printed(
            "reflection_ratio",
            [n, alpha, beta],
            jacobi.reflection_ratio(n, alpha, beta),
            "Return p_{n+1}(−1) / p_n(−1).",
            via=SHIFTS,
        ),
    ]


def source() -> str:
    """Return the text of the generated module of coefficients of the recurrence."""
    return module("The recurrence for p_n = P_n^(α,β)(z) / P_n^(α,β)(1).", *formulas(NUMBA))
