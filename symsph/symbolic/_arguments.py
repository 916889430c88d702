"""A caller's arguments as SymPy expressions. One is refused only if it is known to be wrong."""

from typing import Any

import sympy as sp


def real(name: str, value: Any, *, above: int | None = None, least: int | None = None) -> sp.Expr:
    """Return the argument `name` as a real expression, checked against an optional lower bound."""
    try:
        expr = sp.sympify(value, strict=True)
    except sp.SympifyError:
        expr = None
    if not isinstance(expr, sp.Expr) or expr.is_Matrix or expr is sp.nan or expr.is_real is False:
        raise ValueError(f"{name} = {value!r}: expected a symbol or a finite real number")
    if above is not None and (expr - above).is_nonpositive:
        raise ValueError(f"{name} = {value!r}: expected a symbol or a number above {above}")
    if least is not None and (expr - least).is_negative:
        raise ValueError(f"{name} = {value!r}: expected a symbol or a number from {least} up")
    return expr


def vector(name: str, values: Any) -> list[sp.Expr]:
    """Return the argument `name`, a sequence, row or column, as a list of real expressions."""
    if isinstance(values, sp.MatrixExpr):
        values = values.as_explicit()
    flat = (
        min(values.shape) <= 1 if isinstance(values, sp.MatrixBase) else hasattr(values, "__iter__")
    )
    if not flat or isinstance(values, str):
        raise ValueError(f"{name} = {values!r}: expected a sequence, a row or a column")
    return [real(f"{name}[{k}]", entry) for k, entry in enumerate(values)]


def point(name: str, values: Any) -> sp.Matrix:
    """Return the argument `name` as a column that is a point of the sphere.

    Symbols are taken to lie on the sphere. Floats that are close to it are normalised.
    """
    x = sp.Matrix(vector(name, values))
    if len(x) < 2:
        raise ValueError(f"{name} = {values!r}: expected at least 2 coordinates")
    square, rounded = x.dot(x), x.has(sp.Float)
    if square.is_number and abs(sp.sqrt(square).evalf(40) - 1) > (1e-5 if rounded else 1e-30):
        raise ValueError(f"{name} = {values!r}: expected a unit vector")
    return x / sp.sqrt(square) if square.is_number and rounded else x


def pair(x: Any, y: Any) -> tuple[sp.Matrix, sp.Matrix]:
    """Return the arguments x and y as columns that are points of the same sphere."""
    x, y = point("x", x), point("y", y)
    if len(x) != len(y):
        raise ValueError(f"x has {len(x)} coordinates and y {len(y)}: expected one length")
    return x, y
