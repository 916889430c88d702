"""Decide whether an expression is 0: by reducing it, or by values at which it is not."""

from collections.abc import Iterator

import sympy as sp
from sympy.core.assumptions import check_assumptions
from sympy.core.function import AppliedUndef

from ..symbolic import _jacobi as jacobi
from ..symbolic._polynomials import Jacobi

_TRIES = 8  # sets of values
_STEPS = 40  # of rewriting, which neighbours far apart could make endless


def reduced(expr: sp.Expr) -> sp.Expr:
    """0 if it is shown to be so, and otherwise a simpler form."""
    if expr.is_Rational:
        return expr
    if expr.has(sp.Float):
        raise TypeError(f"a floating-point number in an exact claim: {expr}")
    if expr.has(sp.Derivative, sp.Sum, sp.Product, sp.Integral):
        expr = expr.doit()
    expr = _modulo_jacobi(expr)
    if sp.expand(sp.numer(sp.together(sp.expand_func(expr)))) == 0:
        return sp.S.Zero
    return sp.simplify(expr)


def _modulo_jacobi(expr: sp.Expr) -> sp.Expr:
    """With neighbours and derivatives of a polynomial written by its value and slope."""
    for _ in range(_STEPS):
        atoms = sorted(expr.atoms(Jacobi), key=sp.default_sort_key)
        if not (rules := {f: new for f in atoms if (new := _lowered(f, atoms)) is not None}):
            break
        expr = expr.xreplace(rules)
    return expr


def _lowered(f: Jacobi, others: list[Jacobi]) -> sp.Expr | None:
    (n, alpha, beta, z, order), t = f.args, sp.Dummy()
    if not order.is_Integer:
        return None
    p, slope = (Jacobi(n, alpha, beta, t, k) for k in (0, 1))

    def below(index: int) -> bool:
        """Whether another is this one, but a whole number of steps lower in one index."""
        steps = [
            [sp.expand(a - b) for a, b in zip(f.args[:4], g.args, strict=False)] for g in others
        ]
        return any(
            step[0].is_Integer and step[index].is_Integer and step[index] > 0 and step[3] == 0
            for step in steps
            if step[1] == step[2] and (index or step[1] == 0)
        )

    if below(1):
        raised = n + 1, alpha - 1, beta - 1
        return Jacobi(*raised, z, order + 1) / jacobi.derivative_factor(*raised)
    if below(0):
        of_value, of_slope = jacobi.ladder(n - 1, alpha, beta, t)
        before = Jacobi(n - 1, alpha, beta, t, 0)
        return (of_value * before + of_slope * before.diff(t)).diff(t, order).subs(t, z)
    if z.could_extract_minus_sign() and any(g.args[3] == -z for g in others):
        return (
            (-1) ** order * jacobi.at_minus_one(n, alpha, beta) * Jacobi(n, beta, alpha, -z, order)
        )
    if order < 2 or z in (1, -1):
        return None
    given = sp.symbols("p slope bend", cls=sp.Dummy)
    equation = jacobi.equation(given[0], given[1], given[2], jacobi.n, jacobi.alpha, jacobi.beta)
    names = [jacobi.n, jacobi.alpha, jacobi.beta, jacobi.z, *given[:2]]
    bend = (-equation.subs(given[2], 0) / equation.diff(given[2])).xreplace(
        dict(zip(names, [n, alpha, beta, t, p, slope], strict=True))
    )
    return bend.diff(t, order - 2).subs(t, z)


def counterexample(expr: sp.Expr) -> dict[sp.Expr, sp.Expr] | None:
    """Values of its symbols, within their assumptions, at which it is clearly not 0."""
    if expr.is_number and not expr.atoms(AppliedUndef):
        return {} if expr.has(sp.nan, sp.zoo, sp.oo, -sp.oo) or _clearly_not_zero(expr) else None
    counted = sp.Tuple(
        *(f.args[0] for f in expr.atoms(Jacobi)),
        *expr.atoms(sp.gamma, sp.factorial, sp.binomial, sp.Eq, sp.KroneckerDelta),
        *(sp.Tuple(*total.limits) for total in expr.atoms(sp.Sum, sp.Product)),
        *(power.exp for power in expr.atoms(sp.Pow) if power.base.is_negative),
    ).free_symbols
    # A function that is not given, and each of its derivatives, can have any value at a point.
    unknown = sorted(expr.atoms(sp.Derivative, AppliedUndef), key=sp.default_sort_key)
    unknown = [f for f in unknown if f.atoms(AppliedUndef) and not expr.has(sp.Integral, sp.Sum)]
    for attempt in range(_TRIES):
        values = {f: sp.Rational(k + 2, attempt + 3) for k, f in enumerate(unknown)}
        symbols = sorted(expr.xreplace(values).free_symbols, key=sp.default_sort_key)
        for k, symbol in enumerate(symbols):
            options = _options(k + attempt * (k + 1), symbol in counted, attempt % 2)
            values[symbol] = next((v for v in options if check_assumptions(v, symbol)), symbol)
        value = expr.xreplace(values).doit()
        if value.is_number and not value.has(sp.nan, sp.zoo) and _clearly_not_zero(value):
            return values
    return None


def _options(k: int, whole: bool, negative: int) -> Iterator[sp.Expr]:
    """A fraction suits a cosine, and an integer from 2 suits a degree or a dimension."""
    if not whole:
        yield from (sp.Rational(sign * (k + 1), 2 * k + 5) for sign in (1, -1)[:: (-1) ** negative])
    for step in (k % 5 + 2, k % 5 + 3):
        yield from (sp.Integer(step), sp.Integer(-step))


def _clearly_not_zero(number: sp.Expr) -> bool:
    if number.is_Rational:
        return bool(number != 0)
    low, high = (abs(number.evalf(digits)) for digits in (30, 60))
    return bool(low.is_Float and high.is_Float and abs(low - high) < 1e-20 * high and high > 1e-50)
