"""Prove that an expression is 0 because it meets a recurrence and starts with zeros."""

from collections.abc import Callable, Sequence

import sympy as sp

from . import _conditions as conditions
from ._conditions import NoRelation
from ._relations import guess_relation
from ._standard_form import standard_form

# Prove that an expression is defined and 0 for all values of its symbols, or raise OutOfReach.
Prove = Callable[[sp.Expr], None]

HIGHEST_ORDER = 4


def shifts(expr: sp.Expr, n: sp.Symbol, order: int) -> list[sp.Expr]:
    """Return an expression at n, n + 1, …, n + order."""
    return [expr.xreplace({n: n + step}) for step in range(order + 1)]


def combined(factors: Sequence[sp.Expr], terms: Sequence[sp.Expr]) -> sp.Expr:
    """Return the sum of the terms, each times its factor."""
    return sp.Add(*(factor * term for factor, term in zip(factors, terms, strict=True)))


def guess_recurrence(expr: sp.Expr, n: sp.Symbol, order: int) -> list[sp.Expr] | None:
    """Return the coefficients of a recurrence in n that an expression seems to meet."""
    with conditions.guessing():
        return guess_relation([standard_form(e) for e in shifts(expr, n, order)], None, n)


def by_recurrence(expr: sp.Expr, n: sp.Symbol, order: int, step: Prove) -> None:
    """Prove that an expression meets a recurrence in n, whose leading coefficient is not 0.

    A zero of that coefficient splits the proof, so that it starts again beyond the zero.
    """
    coefficients = guess_recurrence(expr, n, order)
    if coefficients is None:
        raise NoRelation(f"a recurrence in {n}")
    conditions.require_nonzero(coefficients[-1])
    step(combined(coefficients, shifts(expr, n, order)))
