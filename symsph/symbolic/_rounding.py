"""A running bound on the error of an expression in floating point."""

import sympy as sp


def _size(expr: sp.Expr) -> sp.Expr:
    """Return the absolute value of a real expression, left unevaluated unless it is an atom."""
    return sp.Abs(expr, evaluate=expr.is_Atom)  # otherwise SymPy may take it for complex


def magnitude(expr: sp.Expr) -> sp.Expr:
    """Return a first-order bound on the rounding error of an expression, in units of rounding.

    The true error is at most a small multiple of the bound.
    """
    size = _size(expr)
    if expr.is_Atom:
        return size
    if expr.is_Add:
        return sp.Add(*map(magnitude, expr.args))
    if expr.is_Mul:
        sizes = [_size(factor) for factor in expr.args]
        return sp.Add(
            *(sp.Mul(magnitude(f), *sizes[:k], *sizes[k + 1 :]) for k, f in enumerate(expr.args))
        )
    moved, argument = sp.Dummy(real=True), expr.base if expr.is_Pow else expr.args[-1]
    varied = moved**expr.exp if expr.is_Pow else expr.func(*expr.args[:-1], moved)
    derivative = sp.powsimp(varied.diff(moved)).xreplace({moved: argument})
    size += _size(derivative) * magnitude(argument)
    if expr.is_Pow and not expr.exp.is_number:
        size += _size(expr * sp.log(argument)) * magnitude(expr.exp)
    return size
