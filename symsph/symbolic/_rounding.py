"""A running bound on the error of an expression in floating point."""

import sympy as sp


def _size(expr: sp.Expr) -> sp.Expr:
    return sp.Abs(expr, evaluate=expr.is_Atom)  # otherwise SymPy may take it for complex


def magnitude(expr: sp.Expr) -> sp.Expr:
    """To first order, the error is a small multiple of this and of the unit of rounding."""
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
    slope = sp.powsimp(varied.diff(moved)).xreplace({moved: argument})
    size += _size(slope) * magnitude(argument)
    if expr.is_Pow and not expr.exp.is_number:
        size += _size(expr * sp.log(argument)) * magnitude(expr.exp)
    return size
