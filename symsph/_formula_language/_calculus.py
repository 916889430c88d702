"""Derivatives of a formula in z, and its limits and series where x = ±y."""

from functools import lru_cache

import sympy as sp

from ._bound import TooHardError, bounded
from ._functions import Hypergeometric, Matern, near, r, sine, theta

s = sp.Dummy("s", positive=True)  # from an end: the chord if `chordal`, else the distance
Series = dict[int, sp.Expr]  # the coefficient of each power of s


@lru_cache(maxsize=1024)
def derivative(expr: sp.Expr, order: int) -> sp.Expr:
    """Return a derivative in z, by the chain rule through 1 − z, r, θ and sin θ."""
    if not order:
        return expr
    if isinstance(expr, sp.Piecewise):
        return sp.Piecewise(*((derivative(piece, order), case) for piece, case in expr.args))
    last = derivative(expr, order - 1)
    rates = {near: -1, r: -1 / r, theta: -1 / sine, sine: (near - 1) / sine}

    def chain() -> sp.Expr:  # term by term, so that a factor r meets its 1/r
        return sp.Add(
            *(t * rate for v, rate in rates.items() for t in sp.Add.make_args(last.diff(v)))
        )

    found = bounded("differentiating", chain)
    if found.has(Matern, Hypergeometric) or not found.is_Add:
        return found
    try:  # terms that cancel as r → 0 often do so exactly
        return min(
            bounded("factorising", lambda: sp.factor(found), 400_000), found, key=sp.count_ops
        )
    except (TooHardError, sp.PolynomialError):
        return found


@lru_cache(maxsize=1024)
def parameter_derivative(expr: sp.Expr, parameter: sp.Symbol) -> sp.Expr:
    """Return the derivative in one parameter, within the bound on symbolic work."""
    return bounded("differentiating", lambda: expr.diff(parameter))


def uses_chord(expr: sp.Expr, far: bool) -> bool:
    """Whether the step s away from an end is measured by the chord, and not by the distance."""
    return not (far or expr.has(theta, sine))


def from_end(expr: sp.Expr, far: bool) -> sp.Expr:
    """Write an expression as a function of the step s away from one end."""
    if uses_chord(expr, far):
        return expr.xreplace({near: s**2 / 2, r: s})
    angle = sp.pi - s if far else s
    return expr.xreplace(
        {near: 1 - sp.cos(angle), r: 2 * sp.sin(angle / 2), theta: angle, sine: sp.sin(s)}
    )


@lru_cache(maxsize=256)
def series(expr: sp.Expr, order: int, far: bool, terms: int) -> Series | None:
    """Return the series in s of a derivative in z, below s^terms, for an expression in one piece.

    The result is None if there is no series in whole powers, or if SymPy does not find it within
    the bound on work.
    """

    def expand(f: sp.Expr, below: int) -> Series:
        found: Series = {}
        for term in sp.Add.make_args(sp.expand_mul(f.series(s, 0, below).removeO(), deep=False)):
            coefficient, power = sp.factor_terms(term).as_coeff_exponent(s)
            if coefficient.has(s, sp.nan, sp.zoo, sp.oo, sp.Subs) or not power.is_Integer:
                raise NotImplementedError
            found[int(power)] = found.get(int(power), 0) + coefficient
        return found

    def work() -> Series:
        below = terms + 2 * order
        height = (
            1 - from_end(near, far) if uses_chord(expr, far) else sp.cos(s) * (-1 if far else 1)
        )
        found, rate = expand(from_end(expr, far), below), expand(1 / height.diff(s), below)
        for _ in range(order):
            below, before, found = below - 2, found, {}
            for (i, a), (j, b) in ((x, y) for x in before.items() for y in rate.items()):
                if i and i + j - 1 < below:
                    found[i + j - 1] = found.get(i + j - 1, 0) + i * a * b
        return {power: c for power, e in sorted(found.items()) if (c := sp.factor_terms(e)) != 0}

    bases = (from_end(p.base, far) for p in expr.atoms(sp.Pow) if p.exp.free_symbols)
    if expr.has(Matern, Hypergeometric) or any(
        base.subs(s, 0) == 0 for base in bases
    ):  # as in r^alpha
        return None
    try:
        return bounded("expanding", work)
    except (TooHardError, NotImplementedError, ValueError, TypeError, sp.PoleError):
        return None


def limit(expr: sp.Expr, order: int, far: bool) -> sp.Expr | None:
    """Return the limit at one end of a derivative in z, or None if it is not found.

    The expression must be in one piece.
    """
    function = from_end(derivative(expr, order), far)
    try:
        value = bounded("a limit", lambda: function.subs(s, 0))
        if value.has(sp.nan, sp.zoo):
            if expr.has(Hypergeometric):  # SymPy would take it to be smooth
                return None
            if (found := series(expr, order, far, 1)) is not None:
                return sp.zoo if min(found, default=0) < 0 else sp.S(found.get(0, 0))
            value = bounded("a limit", lambda: sp.limit(function, s, 0))
    except (TooHardError, NotImplementedError, ValueError, TypeError, sp.PoleError):
        return None
    return None if value.has(sp.Limit, sp.nan, sp.AccumBounds, s) else value
