"""The covariance that a formula stands for."""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._kernel_numerics._interface import Covariance
from .._kernel_numerics._layouts import layout_of
from .._kernel_numerics._spectrum import as_valid, first_negative
from .._kernel_numerics._table import Plan
from .._kernel_numerics._tabulated import Potentials
from .._kernel_numerics._unknowns import TRIAL
from .._support._checks import Array, warn
from ..spaces import Sphere
from ..spaces._compact import Compact
from ..spaces._geometry import geometry_of
from . import _calculus as calculus
from ._coefficients import USUAL_DEGREE, degree_to_resolve, highest_degree, in_doubles
from ._entry import Entry
from ._evaluate import evaluable
from ._formula import Formula
from ._functions import theta
from ._inequalities import violation
from ._tail import tail

KINDS = ("scalar", "curl-free", "divergence-free", "potentials")


class FormulaCovariance(Potentials):
    """The covariance of a formula, or of its flow. It is checked as `FormulaKernel` describes."""

    def __init__(self, given: Formula, space: Compact, kind: str) -> None:
        self.formula, self._kind, entries = given, kind, given.entries
        shape = (given.size,) if given.is_matrix else ()
        check_kind(kind, space, sum(shape))
        if fault := given.fault(int(kind != "scalar")):
            raise ValueError(fault)
        octaves = 26 + max(math.ceil(-2 * math.log2(min(e.length for e in entries))), 0)
        cusp = any(e.expr.has(theta) for e in entries)  # the distance is not smooth at x = −y
        plan = Plan((octaves, 24 * cusp), False, 2e-13, 4000, panels=256)
        layout = layout_of(geometry_of(space), shape, kind != "scalar")
        super().__init__(layout, partial(self._evaluate, entries), plan)
        self.exact, self.breaks = partial(self._functions, entries), given.panel_edges

        rows, errors = self._coefficients(USUAL_DEGREE)
        if errors[:, :2].max() > 1e-4 * max(entry.size(0, 0) for entry in entries):
            raise ValueError("the formula cannot be checked: its integrals do not settle")
        if (degree := first_negative(layout, rows, errors)) is not None:
            raise ValueError(
                f"the formula is not positive definite on {space}: degree {degree} is negative"
            )
        if not TRIAL.get() and (reason := self._refutation_at_high_degrees()):
            warn(
                f"the formula is not positive definite on {space} beyond degree {USUAL_DEGREE}: "
                f"{reason}. `symsph check` says more"
            )

    def _refutation_at_high_degrees(self) -> str | None:
        """Return what shows a negative coefficient beyond the degrees that are always checked."""
        formula, space = self.formula, self.layout.space
        if (far := tail(formula, space, USUAL_DEGREE)).sign == "negative":
            return far.reason
        if (last := min(degree_to_resolve(formula), highest_degree(space))) > USUAL_DEGREE:
            degree = first_negative(self.layout, *self._coefficients(last))
            if degree is not None:
                return f"degree {degree} is negative"
        # A constant that is added to a potential changes the variance, but not the flow.
        violated = violation(formula, of_variance=self._kind == "scalar")
        return violated.reason if violated else None

    def _arrange(self, entries: Array) -> Array:
        """Reorder the first axis from the upper triangle to the radial functions or potentials."""
        if self._kind in ("scalar", "potentials"):
            return entries if self._kind == "scalar" else entries[[0, 2, 1]]
        return np.multiply.outer(np.eye(3)[KINDS.index(self._kind) - 1], entries[0])

    def _evaluate(self, entries: Sequence[Entry], gaps: Array, order: int) -> Array:
        """Return the derivatives in z up to an order, of shape (orders, functions, points)."""
        values = np.array([entry(gaps, order) for entry in entries])
        with np.errstate(invalid="ignore"):
            found = self._arrange(values)
        return np.ascontiguousarray(found.swapaxes(0, 1))

    def _functions(self, entries: Sequence[Entry], gaps: Array) -> Array:
        """Return the radial functions of the kernel itself, without a table."""
        if self._kind == "scalar":
            return self._evaluate(entries, gaps, 0)[0]
        return self.factors(gaps, self._evaluate(entries, gaps, 2))

    @cached_property
    def derivatives(self) -> dict[str, Covariance]:
        """The derivative of the covariance in each parameter for which it can be evaluated."""
        given = self.formula
        found = {
            name: [
                Entry(calculus.parameter_derivative(e.expr, symbol), given.values)
                for e in given.entries
            ]
            for name, symbol in given.symbols.items()
        }
        found = {
            name: entries
            for name, entries in found.items()
            if all(evaluable(e.expr) for e in entries)
        }

        def exact(gaps: Array) -> Array:
            return np.array([self._functions(entries, gaps) for entries in found.values()])

        return dict(zip(found, self.derive(self.layout, exact, len(found)), strict=True))

    def _coefficients(self, degree: int) -> tuple[Array, Array]:
        """Return the coefficients up to a degree, and bounds on their errors."""
        found = in_doubles(self.formula, self.layout.space, degree, int(self._kind != "scalar"))
        return self._arrange(found[0]), self._arrange(found[1])

    def spectrum(self, degree: int) -> Array:
        return as_valid(self.layout, *self._coefficients(degree))


def check_kind(kind: str, space: Any, size: int) -> None:
    """Refuse a kind that does not suit the space, or the size of the matrix (0 for none)."""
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
