"""A formula as its caller wrote it: text, a SymPy expression, or a symmetric matrix of them."""

from collections.abc import Callable
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ._bound import bounded
from ._functions import prepared
from ._parser import matrix_entries, parse
from ._trees import as_tree, translate

Scalar = Any  # text or a SymPy expression
Source = Any  # one of those, or a tuple of rows of them


def as_source(formula: Any) -> Source:
    """Check the shape of a formula, and give a matrix as a tuple of rows."""

    def scalar(entry: Any) -> Scalar:
        if isinstance(entry, int | float):
            return repr(float(entry))
        if isinstance(entry, sp.Expr):
            as_tree(entry)  # which refuses what could not be saved
        elif not isinstance(entry, str):
            raise ValueError(
                f"formula = {entry!r}: expected text or a SymPy expression, or a matrix of them"
            )
        return entry

    rows = formula.tolist() if isinstance(formula, sp.MatrixBase | np.ndarray) else formula
    if isinstance(rows, str) and rows.lstrip().startswith("["):
        rows = matrix_entries(rows)
    if not isinstance(rows, list | tuple):
        return scalar(rows)
    if not rows or not all(isinstance(row, list | tuple) and len(row) == len(rows) for row in rows):
        raise ValueError("formula: a matrix of formulas must be square")
    return tuple(tuple(map(scalar, row)) for row in rows)


def as_text(source: Source) -> Source:
    """Return a formula with each SymPy expression in it printed, for people to read."""
    return tuple(map(as_text, source)) if isinstance(source, tuple) else str(source)


def matrix_size(source: Source) -> int:
    """Return the number of rows, or 0 for a formula that is not a matrix."""
    return len(source) if isinstance(source, tuple) else 0


def upper_triangle(source: Source) -> list[Scalar]:
    """Return the entries on and above the diagonal, row by row."""
    if not matrix_size(source):
        return [source]
    return [entry for i, row in enumerate(source) for entry in row[i:]]


class Parsed(NamedTuple):
    """The upper triangle of a formula, in the package's own variables."""

    written: list[sp.Expr]  # with the structure that the caller gave it
    prepared: list[sp.Expr]  # in the form that is evaluated
    symbols: dict[str, sp.Symbol]  # of the parameters, in the order in which they appear


def _read(entry: Scalar, parameter: Callable[[str], sp.Expr]) -> sp.Expr:
    """Return one scalar formula as an expression, by parsing its text or translating its tree."""
    if isinstance(entry, str):
        return parse(entry, parameter)
    return translate(as_tree(entry), parameter)


@lru_cache(maxsize=64)
def parsed(source: Source, signed: frozenset[str] = frozenset()) -> Parsed:
    """Read a formula. Its parameters are positive, apart from those named in `signed`."""
    symbols: dict[str, sp.Symbol] = {}

    def symbol(name: str) -> sp.Symbol:
        assumption = "real" if name in signed else "positive"
        return symbols.setdefault(name, sp.Symbol(name, **{assumption: True}))

    written = [_read(entry, symbol) for entry in upper_triangle(source)]
    for i, j in combinations(range(matrix_size(source)), 2):
        if source[i][j] != source[j][i] and _read(source[i][j], symbol) != _read(
            source[j][i], symbol
        ):
            raise ValueError(f"formula[{i}][{j}] and formula[{j}][{i}] differ: write them alike")
    rewritten = bounded("rewriting the formula", lambda: list(map(prepared, written)))
    return Parsed(written, rewritten, symbols)
