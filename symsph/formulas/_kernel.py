"""A formula as a kernel."""

import math
import warnings
from collections.abc import Mapping, Sequence
from contextvars import ContextVar
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy as sp

from .._checks import Array
from ..kernels._layouts import Layout, Matrix, Scalar, Tangent
from ..kernels._model import PotentialModel
from ..kernels._parameters import Parameter, Values
from ..kernels._spectrum import as_valid, first_negative
from ..kernels._table import Plan
from ..spaces import Sphere
from . import _calculus as calculus
from ._coefficients import in_doubles
from ._entry import Entry
from ._evaluate import evaluable
from ._formula import Formula, Text, a_space
from ._functions import theta
from ._tail import tail

KINDS = ("scalar", "curl-free", "divergence-free", "potentials")
_CHECKED_DEGREE = 100
_FITTING = ContextVar("fitting", default=False)  # the trial values of a fit do not warn


class FormulaKernel(PotentialModel):
    """A kernel from your own formula for a covariance, or for the covariance of a potential.

    It is refused if a coefficient up to degree 100 is negative by more than its rounding, or if a
    potential is too rough to have a gradient. A fit stays where both hold. It warns if higher
    degrees must be negative.

    Parameters
    ----------
    formula : str or sympy.Expr, or a symmetric matrix of them
        In `z` (the cosine of the distance), `theta` (the distance) or `r` (the chord,
        2 sin(theta/2)). Any other name is a parameter. Text is parsed and never executed.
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
    """

    formula: Text
    kind: str
    _formula: Formula

    def __init__(
        self,
        formula: Any,
        space: Any = "S2",
        params: Mapping[str, float] | None = None,
        *,
        kind: str = "scalar",
        ranges: Mapping[str, tuple[float | None, float | None]] | None = None,
    ) -> None:
        given, space = Formula(formula, params, ranges), a_space(space)
        kind = str(kind).replace("_", "-")  # as a quantity is spelled
        check_kind(kind, space, 0 if isinstance(given.text, str) else given.size)
        self._freeze(
            formula=given.text, space=space, params=given.params, kind=kind, ranges=given.ranges
        )
        vars(self).update(
            _formula=given,
            params=MappingProxyType(given.params),
            ranges=MappingProxyType(given.ranges),
        )
        if fault := given.fault(int(kind != "scalar")):
            raise ValueError(fault)
        rows, errors = self._coefficients(_CHECKED_DEGREE)
        if errors[:, :2].max() > 1e-4 * max(entry.size(0, 0) for entry in given.entries):
            raise ValueError("the formula cannot be checked: its integrals do not settle")
        if (degree := first_negative(self._layout, rows, errors)) is not None:
            raise ValueError(
                f"the formula is not positive definite on {space}: degree {degree} is negative"
            )
        self._check_range()
        if not _FITTING.get() and (far := tail(given, space, _CHECKED_DEGREE)).sign == "negative":
            warnings.warn(
                f"the formula is not positive definite on {space} beyond degree {_CHECKED_DEGREE}: "
                f"{far.reason}. `symsph check` says by how much",
                RuntimeWarning,
                stacklevel=2,
            )

    def _key(self) -> tuple[Any, ...]:
        return tuple(
            tuple(v.items()) if isinstance(v, dict) else v for v in self._arguments.values()
        )

    def __repr__(self) -> str:
        given = f"{self.formula!r}, {self.space}, {self._formula.params}"
        return f"FormulaKernel({given}, kind={self.kind!r})"

    @cached_property
    def _layout(self) -> Layout:
        if self.kind != "scalar":
            return Tangent(self.space)
        return (
            Scalar(self.space)
            if isinstance(self.formula, str)
            else Matrix(self.space, len(self.formula))
        )

    def _arrange(self, entries: Array) -> Array:
        """From the upper triangle to the radial functions or potentials, along the first axis."""
        if self.kind in ("scalar", "potentials"):
            return entries if self.kind == "scalar" else entries[[0, 2, 1]]
        return np.multiply.outer(np.eye(3)[KINDS.index(self.kind) - 1], entries[0])

    def _evaluate(self, entries: Sequence[Entry], gaps: Array, order: int) -> Array:
        values = np.array([entry(gaps, order) for entry in entries])
        with np.errstate(invalid="ignore"):
            found = self._arrange(values)
        return np.ascontiguousarray(found.swapaxes(0, 1))

    def _functions(self, entries: Sequence[Entry], gaps: Array) -> Array:
        if self.kind == "scalar":
            return self._evaluate(entries, gaps, 0)[0]
        return self._factors(gaps, self._evaluate(entries, gaps, 2))

    def _potentials(self, gaps: Array, order: int) -> Array:
        return self._evaluate(self._formula.entries, gaps, order)

    def _exact(self, gaps: Array) -> Array:
        return self._functions(self._formula.entries, gaps)

    @cached_property
    def _slope_entries(self) -> dict[str, list[Entry]]:
        given = self._formula
        found = {
            name: [Entry(calculus.slope(e.expr, symbol), given.values) for e in given.entries]
            for name, symbol in given.symbols.items()
        }
        return {name: own for name, own in found.items() if all(evaluable(e.expr) for e in own)}

    def _exact_slopes(self, gaps: Array) -> Array:
        return np.array([self._functions(own, gaps) for own in self._slope_entries.values()])

    @property
    def _breaks(self) -> Sequence[float]:
        return self._formula.breaks

    def _coefficients(self, degree: int) -> tuple[Array, Array]:
        rows, errors = in_doubles(self._formula, self.space, degree, int(self.kind != "scalar"))
        return self._arrange(rows), self._arrange(errors)

    def _spectrum(self, degree: int) -> Array:
        return as_valid(self._layout, *self._coefficients(degree))

    def _plan(self) -> Plan:
        entries = self._formula.entries
        octaves = 26 + max(math.ceil(-2 * math.log2(min(e.length for e in entries))), 0)
        cusp = any(e.expr.has(theta) for e in entries)  # the distance is not smooth at x = −y
        return Plan((octaves, 24 * cusp), False, 2e-13, 4000, panels=256)

    def _parameters(self) -> dict[str, Parameter]:
        return {name: self._parameter(name) for name in self._slope_entries}

    def _parameter(self, name: str) -> Parameter:
        given = self._formula
        value, (low, high), symbol = given.params[name], given.ranges[name], given.symbols[name]
        if high < math.inf:
            return Parameter(
                value, limits=lambda _: (low if low > -math.inf else min(value, high) - 1e6, high)
            )
        # An amplitude is a plain factor of the terms that have it, to one power on the diagonal.
        powers: set[int] = set()
        rows: set[int] = set()
        for (i, j), entry in zip(
            np.transpose(np.triu_indices(given.size)), given.entries, strict=True
        ):
            for term in (t for t in _terms(entry.expr) if t.has(symbol)):
                base, power = term.as_independent(symbol, as_Add=False)[1].as_base_exp()
                if low or base != symbol or power not in (1, 2):
                    return Parameter(value, low=low)
                if i == j:
                    powers, rows = powers | {int(power)}, rows | {int(i)}
        if len(powers) != 1:
            return Parameter(value, low=low)
        component = min(rows) if len(rows) == 1 and isinstance(self._layout, Matrix) else None
        return Parameter(value, power=min(powers), component=component)

    def _with(self, values: Values) -> "FormulaKernel":
        token = _FITTING.set(True)
        try:
            return self._replace(params={**self._formula.params, **values})
        finally:
            _FITTING.reset(token)


def _terms(expr: sp.Expr) -> list[sp.Expr]:
    pieces = [e for e, _ in expr.args] if isinstance(expr, sp.Piecewise) else [expr]
    return [term for piece in pieces for term in sp.Add.make_args(piece)]


def check_kind(kind: str, space: Any, size: int) -> None:
    """`size` is that of a matrix of formulas, or 0 for one alone."""
    if kind not in KINDS:
        raise ValueError(f"kind = {kind!r}: expected one of {KINDS}")
    if kind == "potentials" and (space, size) != (Sphere(2), 2):
        raise ValueError('kind = "potentials" needs a 2 × 2 matrix of formulas on Sphere(2)')
    if kind in KINDS[1:3] and not (
        isinstance(space, Sphere) and space.dim >= KINDS.index(kind) and not size
    ):
        raise ValueError(
            f"kind = {kind!r} needs one formula, on a sphere from S{KINDS.index(kind)} up"
        )
