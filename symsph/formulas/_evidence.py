"""All that can be found out about a formula's validity: a proof, its coefficients and its tail."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from .._formula_language._bound import bounded
from .._formula_language._coefficients import USUAL_DEGREE, degree_to_resolve, highest_degree
from .._formula_language._formula import Formula
from .._formula_language._functions import Hypergeometric, Matern
from .._formula_language._inequalities import Violation, violation
from .._formula_language._tail import Tail, tail
from .._support._checks import warn
from ..spaces._compact import Compact
from . import _signs
from ._criteria import EXACT
from ._exact import in_simplest_variables, is_semidefinite
from ._matrices import coefficient_matrices, matrix_proof
from ._signs import Signs, UnsettledError

_EXACT_CALLS = 50_000_000  # the bound on the work of expanding a polynomial
_SLOW_IN_MPMATH = (Matern, Hypergeometric, sp.besselj, sp.besseli)


@dataclass(frozen=True)
class Evidence:
    """What is known of one formula on one space."""

    formula: Formula
    space: Compact
    signs: Signs
    degree: int  # the last one that was checked
    tail: Tail
    criterion: str | None = None  # what proves it valid, or for a polynomial invalid
    violation: Violation | None = None

    @property
    def valid(self) -> bool:
        """Whether nothing refutes the formula."""
        return self.signs.first_negative is None and self.reason is None

    @property
    def reason(self) -> str | None:
        """What refutes the formula best, apart from a negative coefficient."""
        if found := self.violation:
            nothing_else = self.signs.first_negative is None and not self.tail.reason
            if found.of_variance or self.unresolved or nothing_else:
                return found.reason
        return self.tail.reason or None

    @property
    def unresolved(self) -> str | None:
        """Why the degrees that were checked may have missed something."""
        if self.criterion:
            return None
        if not all(entry.mesh.bounded for entry in self.formula.entries):
            return "it could not be bounded between the nodes"
        if (needed := degree_to_resolve(self.formula)) > self.degree:
            width, angle = self.formula.narrowest_feature
            return (
                f"it changes within {width:.1g} of theta = {angle:.6g}, "
                f"which needs degrees up to about {needed:,}"
            )
        return None


def gather(
    formula: Formula, space: Compact, degree: int | None = None, *, quick: bool = False
) -> Evidence:
    """Examine a continuous formula.

    Without a degree, the formula's own range sets it. With `quick`, the integrals are in doubles
    alone, and the work stops as soon as the formula is refuted.
    """
    last = USUAL_DEGREE if degree is None else degree
    try:
        matrix = formula.exact().applyfunc(in_simplest_variables)
        if exact := bounded("expanding", lambda: _exact_signs(matrix, space, last), _EXACT_CALLS):
            return Evidence(formula, space, exact, last, Tail("positive"), EXACT)
        proof = bounded("a proof", lambda: matrix_proof(matrix, space))
    except (ValueError, sp.PolynomialError):  # beyond exact arithmetic
        proof = None
    signs, violated = _signs.in_doubles(formula, space, last), violation(formula)
    if proof is not None:
        criterion = "; ".join(sorted(proof)) or EXACT
        found = Evidence(formula, space, signs, last, Tail("positive"), criterion, violated)
        if not (quick or any(entry.expr.has(*_SLOW_IN_MPMATH) for entry in formula.entries)):
            found = _refined(found, last)  # for the digits of the small coefficients
        if found.valid:
            return found
        warn(f"the computed values contradict a proof by {criterion}. That is a bug in symsph")

    found = Evidence(formula, space, signs, last, tail(formula, space, last), None, violated)
    needed, highest = degree_to_resolve(formula), highest_degree(space)
    # Once it is refuted, more degrees serve only to find a negative one, or to sum them all.
    useful = found.valid or (not quick and (signs.first_negative is None or needed <= highest))
    if degree is None and needed > last and useful:
        higher = min(needed, highest)
        signs, far = _signs.in_doubles(formula, space, higher), tail(formula, space, higher)
        found = replace(found, signs=signs, degree=higher, tail=far)
    return found if quick else _refined(found, last)


def _exact_signs(matrix: sp.Matrix, space: Compact, degree: int) -> Signs | None:
    """Expand a matrix of polynomials, unless it is none or a sign cannot be established."""
    if (exact := coefficient_matrices(matrix, space)) is None:
        return None
    count = max(degree + 1, len(exact))
    matrices, least = np.zeros((count, *matrix.shape)), np.zeros(count)
    for l, coefficient in enumerate(exact):
        if (valid := is_semidefinite(coefficient)) is None:
            return None
        matrices[l] = np.array(coefficient.evalf(20, maxn=600), dtype=float)
        if not np.isfinite(matrices[l]).all():
            return None
        value = np.linalg.eigvalsh(matrices[l])[0]
        least[l] = max(value, 0) if valid else min(value, -math.ulp(0))  # rounding keeps the sign
    return Signs(matrices, least, np.zeros(count))


def _refined(evidence: Evidence, degree: int) -> Evidence:
    """Integrate to 40 digits up to a degree, if doubles leave one of those signs unknown."""
    signs = evidence.signs
    if not (signs.unclear <= degree).any():
        return evidence
    try:
        return replace(
            evidence, signs=_signs.refined(signs, evidence.formula, evidence.space, degree)
        )
    except UnsettledError:
        if evidence.valid and not evidence.criterion:
            raise
        return evidence
