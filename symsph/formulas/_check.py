"""Whether a formula is positive definite; Ma and Malyarenko, Theorem 2."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from .._checks import Array, integer
from .._display import Table
from .._frozen import Record
from ..covariances._layouts import Matrix
from ..expressions import _coefficients as coefficients
from ..expressions._bound import bounded
from ..expressions._evaluate import context
from ..expressions._formula import Formula, a_space, upper
from ..expressions._functions import Matern
from ..expressions._parser import exact, parse
from ..expressions._tail import Tail, tail
from ..spaces._compact import Compact, degree_constants
from ..spaces._geometry import geometry_of
from ._criteria import criterion, expanded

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
    criterion : str or None
        What proves a valid formula so.
    tail : {"positive", "negative", "unknown"}
        Whether all degrees from some one on are valid, or infinitely many are not.
    reason : str or None
        Why the tail is negative.
    negative_part : float or None
        For an invalid scalar formula, the sum of its negative coefficients over its variance. What
        lies beyond the degrees that were checked is an estimate from above. It may underflow to 0.
    """

    space: Compact
    valid: bool
    degree: int
    proof: bool
    coefficients: Array
    resolution: float
    criterion: str | None
    tail: str
    reason: str | None
    negative_part: float | None
    _negative: str  # that, as text
    _found: bool  # whether `degree` is negative
    _all: Array  # to the last degree that was computed, with 0 where a sign is not known

    def __bool__(self) -> bool:
        return self.valid

    def _repr_html_(self) -> str:
        names = ("space", "valid", "proof", "criterion", "degree", "tail", "negative_part")
        rows = [[n.replace("_", " "), str(v)] for n in names if (v := getattr(self, n)) is not None]
        return Table(["verdict", ""], rows, "<<", [repr(self)]).html()

    def __repr__(self) -> str:
        if not self.valid:
            last = self.coefficients[-1]
            what = f"the coefficient {last:.3g}" if last.ndim == 0 else "a negative eigenvalue"
            parts = [f"degree {self.degree} has {what}"] * self._found
            if self.reason:
                parts.append(self.reason[0].upper() + self.reason[1:] if parts else self.reason)
            parts += [f"No negative degree was found up to {self.degree}"] * (not self._found)
            if self._negative:
                parts.append(f"The negative part is at most about {self._negative} of the variance")
            return f"not positive definite on {self.space}: {'. '.join(parts)}"
        if self.proof:
            return f"positive definite on {self.space}: proved for all degrees, by {self.criterion}"
        small = f" by more than {self.resolution:.0e}" if self.resolution else ""
        beyond = "No verdict was reached on higher degrees"
        if self.tail == "positive":
            beyond = "All degrees from some higher one on are positive"
        return (
            f"positive definite on {self.space} up to degree {self.degree}: no coefficient is "
            f"negative{small}. {beyond}. This is a numerical check, not a proof"
        )


def check(
    formula: Any, space: Any = "S2", params: Mapping[str, float] | None = None, *, degree: int = 100
) -> Verdict:
    """Expand a covariance in the zonal functions of a space, and look for a negative coefficient.

    A sign counts only where it exceeds the error of its integral, which is taken to 40 digits if
    doubles cannot tell. Polynomials in z are expanded exactly, and other formulas are proved valid
    where a criterion of Gneiting (2013) applies. The signs at high degrees follow from the places
    where the formula is not smooth.

    Parameters
    ----------
    formula, params
        As for `FormulaKernel`.
    space
        A sphere or a projective space, or its name: "S2", "RP3", "CP2", "HP2", "OP2".
    degree : int
        The last degree to check, up to 1,000.

    Examples
    --------
    >>> ss.check("1 - z^2", "S2").degree
    2
    """
    given, space = Formula(formula, params), a_space(space)
    if integer("degree", degree, 0) > _MOST_DEGREE:
        raise ValueError(f"degree = {degree}: expected at most {_MOST_DEGREE:,}")
    if fault := given.fault(0):
        raise ValueError(f"{fault}: only a continuous covariance can be checked")
    index, proved = Matrix(geometry_of(space), given.size).index, None
    try:
        entries = [parse(e, exact(given.params)) for e in upper(given.text)]
        exact_rows = bounded("expanding", lambda: [expanded(e, space) for e in entries])
        if None not in exact_rows:
            proved = "its exact coefficients"
        elif given.size == 1:
            proved = bounded("a proof", lambda: criterion(entries[0], space))
    except ValueError:  # too large for exact arithmetic
        exact_rows = [None]
    far = Tail("positive") if proved else tail(given, space, degree)

    def verdict(
        valid: bool, last: int, rows: Any, resolution: float = 0.0, noise: Any = 0
    ) -> Verdict:
        found, share = np.array(rows, dtype=float), None
        negative, variance = not valid or far.sign == "negative", given.entries[0].at_end(0, False)
        if negative and given.size == 1 and variance > 0 and (far.sign != "negative" or far.share):
            share = -found[found < -noise].sum() / variance + mpmath.mpf(far.share or 0)
        resolved = np.where((found > 0 if valid else abs(found) > noise), found, 0)
        found = found[:, : last + 1]
        return Verdict(
            space=space,
            valid=not negative,
            degree=int(last),
            proof=bool(proved),
            coefficients=found[0] if isinstance(given.text, str) else found.T[:, index],
            resolution=resolution,
            criterion=None if negative else proved,
            tail=far.sign,
            reason=far.reason or None,
            negative_part=None if share is None else float(share),
            _negative=""
            if share is None or far.sign == "unknown"
            else mpmath.nstr(share, 1, min_fixed=-3).replace(".0e", "e"),
            _found=not valid,
            _all=resolved[0] if given.size == 1 else (found if valid else resolved).T[:, index],
        )

    if None not in exact_rows:
        count = max(degree + 1, *(len(row or ()) for row in exact_rows))
        table = np.array([[*(row or ()), *[0] * count][:count] for row in exact_rows], dtype=object)
        bad = (
            l
            for l in range(count)
            if table[:, l].any() and not sp.Matrix(table[index, l]).is_positive_semidefinite
        )
        lowest_bad = next(bad, None)
        return verdict(lowest_bad is None, degree if lowest_bad is None else lowest_bad, table)

    rows, errors = coefficients.in_doubles(given, space, degree)
    least, margin = (
        np.linalg.eigvalsh(rows.T[:, index])[:, 0],
        errors[index].sum(axis=1).max(axis=0),
    )
    slow = any(entry.expr.has(Matern, sp.besselj, sp.besseli) for entry in given.entries)
    if (proved and slow) or (least > margin).all():
        return verdict(True, degree, rows)
    if not proved and least[first := int(np.argmin(least > margin))] < -margin[first]:
        return verdict(False, first, rows, noise=errors)

    size, counts = (
        max(e.size(0, 0) for e in given.entries) or 1.0,
        np.exp(degree_constants(space, degree + 1)[1]),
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
    if proved:  # then the higher precision was for the small coefficients alone
        return verdict(True, degree, means * counts if error < _USELESS * size else rows)
    if error > _USELESS * size:
        if far.sign == "negative":
            return verdict(True, degree, rows, float((margin / counts).max()), errors)
        raise ValueError(
            f"no verdict: the integrals of this formula settle only to {float(error):.0e}"
        )
    if len(negative := np.flatnonzero(lowest < -error)):
        return verdict(False, negative[0], means * counts, noise=float(error) * counts)
    return verdict(True, degree, means * counts, float(error) if len(unclear) else 0.0, np.inf)
