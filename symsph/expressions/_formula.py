"""A formula, or a symmetric matrix of them, as a caller gives it."""

import math
import re
from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from .._checks import Indices, number
from ..spaces import CayleyPlane, ComplexProjective, QuaternionProjective, RealProjective, Sphere
from ..spaces._compact import Compact, compact
from ._bound import bounded
from ._entry import Entry
from ._functions import CONSTANTS, prepared
from ._mesh import Feature
from ._parser import exact, parse

Text = str | tuple[tuple[str, ...], ...]
Ranges = dict[str, tuple[float, float]]


def a_space(space: Any) -> Compact:
    """A space, or the one that is written S2, RP3, CP2, HP2 or OP2."""
    if not isinstance(space, str):
        return compact("space", space)
    kinds: dict[str, Any] = {
        "S": Sphere,
        "RP": RealProjective,
        "CP": ComplexProjective,
        "HP": QuaternionProjective,
    }
    if space.upper() == "OP2":
        return CayleyPlane()
    if not (match := re.fullmatch(r"(S|[RCH]P)([1-9]\d?)", space.upper())):
        raise ValueError(
            f"space = {space!r}: expected one such as S2, RP3, CP2, HP2 or OP2, up to 99"
        )
    return kinds[match[1]](int(match[2]))


def as_text(formula: Any) -> Text:
    """SymPy expressions too go through the parser, and so through its limits."""

    def one(entry: Any) -> str:
        if isinstance(entry, int | float):
            return repr(float(entry))
        if isinstance(entry, sp.Expr):
            for name in (symbol.name for symbol in entry.free_symbols):
                if name in CONSTANTS or not re.fullmatch(r"[A-Za-z]\w*|θ", name, re.ASCII):
                    raise ValueError(f"{name!r} cannot name a parameter")
            entry = str(
                entry.xreplace({f: sp.Rational(repr(float(f))) for f in entry.atoms(sp.Float)})
            )
        if not isinstance(entry, str):
            raise ValueError(
                f"formula = {entry!r}: expected text or a SymPy expression, or a matrix of them"
            )
        return entry

    rows = formula.tolist() if isinstance(formula, sp.MatrixBase | np.ndarray) else formula
    if not isinstance(rows, list | tuple):
        return one(formula)
    if not rows or not all(isinstance(row, list | tuple) and len(row) == len(rows) for row in rows):
        raise ValueError("formula: a matrix of formulas must be square")
    return tuple(tuple(map(one, row)) for row in rows)


def upper(text: Text) -> list[str]:
    """The upper triangle, row by row."""
    return [text] if isinstance(text, str) else [e for i, row in enumerate(text) for e in row[i:]]


@lru_cache(maxsize=64)
def expressions(text: Text, signed: frozenset[str]) -> tuple[list[sp.Expr], dict[str, sp.Symbol]]:
    symbols: dict[str, sp.Symbol] = {}

    def symbol(name: str) -> sp.Symbol:
        return symbols.setdefault(
            name, sp.Symbol(name, **{"real" if name in signed else "positive": True})
        )

    found = [parse(entry, symbol) for entry in upper(text)]
    if not isinstance(text, str):
        mirrored = [parse(entry, symbol) for entry in upper(tuple(zip(*text, strict=True)))]
        for (i, j), a, b in zip(
            np.transpose(np.triu_indices(len(text))), found, mirrored, strict=True
        ):
            if a != b:
                raise ValueError(
                    f"formula[{i}][{j}] and formula[{j}][{i}] differ: write them alike"
                )
    return bounded("rewriting the formula", lambda: list(map(prepared, found))), symbols


class Formula:
    """The entries of the upper triangle, at checked values of the parameters."""

    def __init__(
        self,
        formula: Any,
        params: Mapping[str, float] | None,
        ranges: Mapping[str, Any] | None = None,
    ) -> None:
        if not all(isinstance(given or {}, Mapping) for given in (params, ranges)):
            raise ValueError("params and ranges: expected a dict, by the name of each parameter")
        self.text = as_text(formula)
        params = {name: number(name, value) for name, value in (params or {}).items()}
        limits: Ranges = {n: (0.0 if v > 0 else -math.inf, math.inf) for n, v in params.items()}
        for name, given in (ranges or {}).items():
            if np.shape(given) != (2,) or name not in params:
                raise ValueError(
                    f"ranges[{name!r}] = {given!r}: expected (low, high) for one of {list(params)}"
                )
            low, high = limits[name] = (
                float(-math.inf if given[0] is None else given[0]),
                float(math.inf if given[1] is None else given[1]),
            )
            if not (low <= params[name] <= high and low < high):
                raise ValueError(f"{name} = {params[name]}: expected a value from {low} to {high}")
        exprs, self.symbols = expressions(
            self.text, frozenset(n for n, (low, _) in limits.items() if low < 0)
        )
        if missing := [name for name in self.symbols if name not in params]:
            raise ValueError(
                f"the parameter {missing[0]} has no value: give one in params, or with --set. "
                "The variables are z, theta and r"
            )
        if extra := [name for name in params if name not in self.symbols]:
            raise ValueError(
                f"the formula has no parameter {extra[0]!r}; it has {list(self.symbols)}"
            )
        self.params = {name: params[name] for name in self.symbols}
        self.ranges = {name: limits[name] for name in self.symbols}
        self.values = {symbol: params[name] for name, symbol in self.symbols.items()}
        self.entries = [Entry(expr, self.values) for expr in exprs]

    @property
    def is_matrix(self) -> bool:
        """Whether it was given as a matrix, which may be 1 × 1."""
        return isinstance(self.text, tuple)

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self.text) if isinstance(self.text, tuple) else 1

    @property
    def places(self) -> list[tuple[int, int]]:
        """The row and the column of each entry."""
        return [(i, j) for i in range(self.size) for j in range(i, self.size)]

    @cached_property
    def index(self) -> Indices:
        """The number of the entry at each place of the whole matrix."""
        index = np.empty((self.size, self.size), dtype=np.intp)
        for k, (i, j) in enumerate(self.places):
            index[i, j] = index[j, i] = k
        return index

    def exact(self) -> sp.Matrix:
        """Return the whole matrix, with each parameter as the decimal that it prints as."""
        entries = [parse(entry, exact(self.params)) for entry in upper(self.text)]
        return sp.Matrix([[entries[k] for k in row] for row in self.index])

    @property
    def narrowest_feature(self) -> Feature:
        """The place where some part of some entry changes fastest."""
        features = (feature for entry in self.entries for feature in entry.mesh.features)
        return min(features, default=Feature(math.pi, 0.0))

    @cached_property
    def panel_edges(self) -> list[float]:
        """The distances that no quadrature panel may cross: kinks, and steps towards each spike."""
        edges = []
        for entry in self.entries:
            edges += [2 * math.asin(math.sqrt(gap / 2)) for gap in entry.breaks]
            for width, angle in entry.mesh.spikes:
                steps = width * 2.0 ** np.arange(-1, math.log2(0.2 / width))
                edges += [*(angle - steps), angle, *(angle + steps)]
        return [edge for edge in edges if 0 < edge < math.pi]

    def fault(self, order: int) -> str | None:
        return next(filter(None, (entry.fault(order) for entry in self.entries)), None)
