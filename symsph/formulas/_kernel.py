"""A formula as a kernel."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy as sp

from .._formula_language._covariance import FormulaCovariance
from .._formula_language._formula import Formula, as_space
from .._formula_language._functions import Hypergeometric
from .._formula_language._sources import Source, as_text
from .._kernel_numerics._interface import Covariance
from .._kernel_numerics._layouts import Matrix
from .._kernel_numerics._unknowns import Unknown, Values, within
from .._support._frozen import rebuilt
from ..kernels._base import Kernel


class FormulaKernel(Kernel):
    """A kernel from your own formula for a covariance, or for the covariance of a potential.

    It is refused if a coefficient up to degree 100 is negative by more than its rounding, or if a
    potential is too rough to have a gradient. A fit stays where both hold. It warns if a higher
    degree is negative, or must be.

    Parameters
    ----------
    formula : str or sympy.Expr, or a symmetric matrix of them
        In `z` (the cosine of the distance), `theta` (the distance) or `r` (the chord,
        2 sin(theta/2)). Any other name is a parameter. Text is parsed and never executed. A matrix
        is a list of rows, a SymPy matrix, or text such as "[[1, z], [z, 1]]".
    space
        A sphere or a projective space, or its name, such as "S2".
    params : dict of float
        A value for each parameter.
    kind : {"scalar", "curl-free", "divergence-free", "potentials"}
        "scalar" is the covariance itself, of one field or several. The next two are the flows of a
        potential on a sphere. "potentials" takes the 2 × 2 covariance of χ and ψ on S².
    ranges : dict, optional
        (low, high) for some parameters. By default one with a positive value stays positive, and
        any other is free. A fit leaves the order of `besselj` or `besseli` as it is.

    Examples
    --------
    >>> ss.FormulaKernel("exp(-theta/c)", "S2", {"c": 2})([0, 0, 1], [1, 0, 0]).round(4).item()
    0.4559
    """

    formula: Source
    kind: str
    params: Mapping[str, float]
    ranges: Mapping[str, tuple[float, float]]
    _covariance: FormulaCovariance

    def __init__(
        self,
        formula: Any,
        space: Any = "S2",
        params: Mapping[str, float] | None = None,
        *,
        kind: str = "scalar",
        ranges: Mapping[str, tuple[float | None, float | None]] | None = None,
    ) -> None:
        given, space = Formula(formula, params, ranges), as_space(space)
        kind = str(kind).replace("_", "-")  # as a quantity is spelled
        self._freeze(
            formula=given.source, space=space, params=given.params, kind=kind, ranges=given.ranges
        )
        vars(self).update(
            formula=as_text(given.source),
            _covariance=FormulaCovariance(given, space, kind),
            params=MappingProxyType(given.params),
            ranges=MappingProxyType(given.ranges),
        )
        self._check_range()

    def _key(self) -> tuple[Any, ...]:
        # Sorted, since SymPy may reorder the terms of an expression, and so its parameters.
        values = sorted((name, value, self.ranges[name]) for name, value in self.params.items())
        formula = self._covariance.formula
        return tuple(formula.written), formula.is_matrix, self.space, self.kind, tuple(values)

    def __repr__(self) -> str:
        given = f"{self._arguments['formula']!r}, {self.space}, {self._arguments['params']}"
        return f"FormulaKernel({given}, kind={self.kind!r})"

    def _parameter_derivative(self, name: str) -> Covariance:
        derivatives = self._covariance.derivatives
        return derivatives[name] if name in derivatives else self._difference(name)

    def _unknowns(self) -> dict[str, Unknown]:
        formula, derivatives = self._covariance.formula, self._covariance.derivatives
        functions = {f for entry in formula.entries for f in entry.expr.atoms(Hypergeometric)}
        by_differences = {s.name for f in functions for s in sp.Tuple(*f.args[:3]).free_symbols}
        return {
            name: replace(self._unknown(name), differenced=name not in derivatives)
            for name in formula.symbols
            if name in derivatives or name in by_differences
        }

    def _unknown(self, name: str) -> Unknown:
        """Describe a parameter to a fit: its range, and whether it is an amplitude."""
        given = self._covariance.formula
        value, (low, high), symbol = given.params[name], given.ranges[name], given.symbols[name]
        if high < math.inf:
            return within(value, low, high)
        # An amplitude is a plain factor of the terms that have it, to one power on the diagonal.
        powers: set[int] = set()
        rows: set[int] = set()
        for (i, j), entry in zip(
            np.transpose(np.triu_indices(given.size)), given.entries, strict=True
        ):
            for term in (t for t in _terms(entry.expr) if t.has(symbol)):
                base, power = term.as_independent(symbol, as_Add=False)[1].as_base_exp()
                if low or base != symbol or power not in (1, 2):
                    return Unknown(value, low=low)
                if i == j:
                    powers, rows = powers | {int(power)}, rows | {int(i)}
        if len(powers) != 1:
            return Unknown(value, low=low)
        component = (
            min(rows) if len(rows) == 1 and isinstance(self._covariance.layout, Matrix) else None
        )
        return Unknown(value, power=min(powers), component=component)

    def _with(self, values: Values) -> FormulaKernel:
        return rebuilt(self, params={**self._arguments["params"], **values})


def _terms(expr: sp.Expr) -> list[sp.Expr]:
    """Return the terms of a sum, over all of its pieces."""
    pieces = [e for e, _ in expr.args] if isinstance(expr, sp.Piecewise) else [expr]
    return [term for piece in pieces for term in sp.Add.make_args(piece)]
