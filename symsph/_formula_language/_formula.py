"""A formula, or a symmetric matrix of them, as a caller gives it."""

import math
import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from .._support._checks import Indices, number
from ..spaces import CayleyPlane, ComplexProjective, QuaternionProjective, RealProjective, Sphere
from ..spaces._compact import Compact, compact, gaps_at
from ._bound import bounded
from ._calls import LONG_DENOMINATOR, substituted
from ._entry import Entry
from ._evaluate import Doubles
from ._functions import LongDecimal
from ._mesh import Feature
from ._sources import as_source, matrix_size, parsed, upper_triangle

Ranges = dict[str, tuple[float, float]]
_ENDS = ({"z": 1, "r": 0, "theta": 0, "θ": 0}, {"z": -1, "r": 2, "theta": sp.pi, "θ": sp.pi})


def as_space(space: Any) -> Compact:
    """Return a compact space, given as itself or by a name such as S2, RP3, CP2, HP2 or OP2."""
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


class Formula:
    """A formula or a symmetric matrix of them, at checked values of its parameters.

    `entries` holds the upper triangle, row by row, ready to evaluate. `written` holds the same with
    the structure that the caller gave it, which proofs need.
    """

    def __init__(
        self,
        formula: Any,
        params: Mapping[str, float] | None,
        ranges: Mapping[str, Any] | None = None,
    ) -> None:
        if not all(isinstance(given or {}, Mapping) for given in (params, ranges)):
            raise ValueError("params and ranges: expected a dict, by the name of each parameter")
        self.source = as_source(formula)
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
        signed = frozenset(name for name, (low, _) in limits.items() if low < 0)
        self.written, exprs, self.symbols = parsed(self.source, signed)
        if missing := [name for name in self.symbols if name not in params]:
            raise ValueError(
                f"the parameter {missing[0]} has no value: give one in params, or with --set. "
                "`valid_values` and `check --vary` find the valid ones. "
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
        return bool(matrix_size(self.source))

    @property
    def size(self) -> int:
        """The number of rows."""
        return matrix_size(self.source) or 1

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

    def exact(self, keep: sp.Symbol | None = None) -> sp.Matrix:
        """Return the whole matrix, with each parameter but `keep` as the decimal it prints as."""
        powers = {part for entry in self.written for part in entry.atoms(sp.Pow, sp.besselk)}
        exponents = sp.Tuple(*(part.exp if part.is_Pow else part.order for part in powers))
        numbers = {symbol: sp.Rational(repr(value)) for symbol, value in self.values.items()}
        numbers.pop(keep, None)
        for symbol in exponents.free_symbols & set(numbers):
            if max(abs(numbers[symbol].p), numbers[symbol].q) > LONG_DENOMINATOR:
                numbers[symbol] = LongDecimal(numbers[symbol])
        entries = bounded("a proof", lambda: [substituted(e, numbers) for e in self.written])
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
        """Say why a field with this covariance, or with order 1 its gradient, is not continuous."""
        faults = (entry.fault(order) for entry in self.entries)
        return next(filter(None, faults), None) or self._fault_lost_in_reading()

    def _fault_lost_in_reading(self) -> str | None:
        """Check what the entries no longer show: the domain of K_ν, and a piece at one end."""
        angles = np.linspace(0, np.pi, 257)
        samples = Doubles(self.values, gaps_at(angles))
        whole = [written for written in self.written if not written.has(sp.Piecewise)]
        for bessel in sp.Tuple(*whole).atoms(sp.besselk):
            value, error = samples(bessel.argument)
            if np.any(value < -10 * error):
                return "besselk has no real value at a negative argument"
        for source, entry in zip(upper_triangle(self.source), self.entries, strict=True):
            if isinstance(source, sp.Expr) and source.has(sp.Piecewise, sp.Heaviside):
                for far, variables in enumerate(_ENDS):
                    known = self.params | variables
                    value = source.subs({s: known[s.name] for s in source.free_symbols}).evalf()
                    jump = value - entry.at_end(0, bool(far))
                    if jump.is_Float and abs(jump) > 1e-9 * entry.size(0, 0):
                        place = "pi" if far else "0, and a nugget belongs in the noise"
                        return f"the formula jumps at theta = {place}"
        return None
