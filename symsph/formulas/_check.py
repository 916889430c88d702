"""Whether a formula is positive definite; Ma and Malyarenko, Theorem 2."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from .._checks import Array, integer
from .._frozen import Record
from ..kernels._layouts import Matrix
from ..spaces._compact import Compact
from . import _coefficients as coefficients
from ._bound import bounded
from ._evaluate import context
from ._formula import Formula, a_space, upper
from ._functions import near, r
from ._parser import exact, parse

_MOST_DEGREE = 1000
_RESOLVED, _USELESS = 1e-40, 1e-14  # errors, over the formula's size


class Verdict(Record):
    """The result of `check`. It is true if `valid`, and prints as a sentence.

    Attributes
    ----------
    valid : bool
    degree : int
        The first negative degree, or else the last one checked.
    proof : bool
        Whether exact reasoning gave the verdict. A valid formula then holds for all degrees.
    coefficients : ndarray
        From degree 0 to `degree`, as `ZonalSeries` takes them.
    resolution : float
        A mean of the formula times a zonal function that is smaller than this was taken as 0. It is
        0 if every sign was resolved.
    """

    space: Compact
    valid: bool
    degree: int
    proof: bool
    coefficients: Array
    resolution: float

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        if not self.valid:
            last = self.coefficients[-1]
            what = f"the coefficient {last:.3g}" if last.ndim == 0 else "a negative eigenvalue"
            return f"not positive definite on {self.space}: degree {self.degree} has {what}"
        if self.proof:
            return f"positive definite on {self.space}: proved for all degrees"
        small = f" by more than {self.resolution:.0e}" if self.resolution else ""
        return (
            f"positive definite on {self.space} up to degree {self.degree}: no coefficient is "
            f"negative{small}. This is a numerical check, not a proof"
        )


def check(
    formula: Any, space: Any = "S2", params: Mapping[str, float] | None = None, *, degree: int = 100
) -> Verdict:
    """Expand a covariance in the zonal functions of a space, and look for a negative coefficient.

    A sign counts only where it exceeds the error of its integral, which is taken to 40 digits if
    doubles cannot tell. Polynomials in z are expanded exactly, and sums, products and exponentials
    of valid ones are proved valid.

    Parameters
    ----------
    formula, params
        As for `FormulaKernel`.
    space
        A sphere or a projective space, or its name: "S2", "RP3", "CP2", "HP2", "OP2".
    degree : int
        The last degree to check, up to 1,000.
    """
    given, space = Formula(formula, params), a_space(space)
    if integer("degree", degree, 0) > _MOST_DEGREE:
        raise ValueError(f"degree = {degree}: expected at most {_MOST_DEGREE:,}")
    if fault := given.fault(0):
        raise ValueError(f"{fault}: only a continuous covariance can be checked")
    index, proved = Matrix(space, given.size).index, False

    def verdict(valid: bool, last: int, rows: Any, resolution: float = 0.0) -> Verdict:
        found = np.array(rows, dtype=float)[:, : last + 1]
        return Verdict(
            space=space,
            valid=valid,
            degree=int(last),
            proof=proved,
            coefficients=found[0] if isinstance(given.text, str) else found.T[:, index],
            resolution=resolution,
        )

    try:
        entries = [
            parse(e, exact(given.params)).xreplace({r: sp.sqrt(2 * near)})
            for e in upper(given.text)
        ]
        expanded = bounded("expanding", lambda: [_expand(e, space) for e in entries])
        proved = None not in expanded or (
            given.size == 1 and bounded("a proof", lambda: _by_schur(entries[0], space))
        )
    except ValueError:  # too large for exact arithmetic
        expanded = [None]
    if None not in expanded:
        count = max(degree + 1, *(len(row or ()) for row in expanded))
        table = np.array([[*(row or ()), *[0] * count][:count] for row in expanded], dtype=object)
        bad = (
            l
            for l in range(count)
            if table[:, l].any() and not sp.Matrix(table[index, l]).is_positive_semidefinite
        )
        first = next(bad, None)
        return verdict(first is None, degree if first is None else first, table)

    rows, errors = coefficients.in_doubles(given, space, degree)
    least, margin = (
        np.linalg.eigvalsh(rows.T[:, index])[:, 0],
        errors[index].sum(axis=1).max(axis=0),
    )
    if proved or (least > margin).all():
        return verdict(True, degree, rows)
    if least[first := int(np.argmin(least > margin))] < -margin[first]:
        return verdict(False, first, rows)

    size, counts = (
        max(e.size(0, 0) for e in given.entries) or 1.0,
        np.exp(space._by_degree(degree + 1)[1]),
    )
    for means, error in coefficients.precisely(given, space, degree):
        mp, error = context(210), given.size * error
        lowest = np.array(
            [min(mp.eigsy(mp.matrix(m.tolist()), eigvals_only=True)) for m in means.T[:, index]]
        )
        unclear = np.flatnonzero(~(lowest > error))
        if error < _RESOLVED * size or (
            error < _USELESS * size and not (len(unclear) and lowest[unclear[0]] >= -error)
        ):
            break
    if error > _USELESS * size:
        raise ValueError(
            f"no verdict: the integrals of this formula settle only to {float(error):.0e}"
        )
    if len(negative := np.flatnonzero(lowest < -error)):
        return verdict(False, negative[0], means * counts)
    return verdict(True, degree, means * counts, float(error) if len(unclear) else 0.0)


def _degree(expr: sp.Expr) -> float:
    """An upper bound, for a polynomial with rational coefficients; otherwise infinite."""
    if expr.is_Add or expr.is_Mul:
        degrees = [_degree(part) for part in expr.args]
        return max(degrees) if expr.is_Add else sum(degrees)
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return int(expr.exp) * _degree(expr.base)
    return 1 if expr == near else 0 if expr.is_Rational else np.inf


def _expand(expr: sp.Expr, space: Compact) -> list[sp.Expr] | None:
    return coefficients.exactly(sp.poly(expr, near), space) if _degree(expr) <= 200 else None


def _by_schur(expr: sp.Expr, space: Compact, first: int = 0) -> bool:
    """Whether closure under sums, products and limits shows it valid, from a degree on."""
    if expr.is_number:
        return bool(first or expr.is_nonnegative)
    if (found := _expand(expr, space)) is not None:
        return all(c >= 0 for c in found[first:])
    if expr.is_Add or expr.is_Mul:
        return all(_by_schur(part, space, first * expr.is_Add) for part in expr.args)
    if isinstance(expr, sp.exp):  # a constant in the exponent is a positive factor
        return _by_schur(expr.exp, space, 1)
    return bool(
        expr.is_Pow and expr.exp.is_Integer and expr.exp > 0 and _by_schur(expr.base, space)
    )
