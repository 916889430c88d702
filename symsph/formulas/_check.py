"""Whether a formula is positive definite; Ma and Malyarenko, Theorem 2."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import mpmath
import numpy as np

from .._formula_language._formula import Formula, as_space
from .._support._checks import integer
from ._evidence import Evidence, gather
from ._signs import multiplicities
from ._verdict import Verdict

_MOST_DEGREE = 1000


def check(
    formula: Any,
    space: Any = "S2",
    params: Mapping[str, float] | None = None,
    *,
    degree: int | None = None,
) -> Verdict:
    """Expand a covariance in the zonal functions of a space, and look for a negative coefficient.

    A sign counts only where it exceeds the error of its integral, which is taken to 40 digits if
    doubles cannot tell. Polynomials in z are expanded exactly, and other formulas are proved valid
    where a criterion of Gneiting (2013) applies. The signs at high degrees follow from the places
    where the formula is not smooth. Interval arithmetic finds any spike between the nodes.

    Parameters
    ----------
    formula, params
        As for `FormulaKernel`.
    space
        A sphere or a projective space, or its name: "S2", "RP3", "CP2", "HP2", "OP2".
    degree : int, optional
        The last degree to check, up to 1,000. By default it is 100 for a proved formula. For any
        other the narrowest feature sets it, from 100 to 4,000, and doubles serve beyond 100.

    Examples
    --------
    >>> ss.check("1 - z^2", "S2").degree
    2
    """
    given, space = Formula(formula, params), as_space(space)
    if degree is not None and (degree := integer("degree", degree, 0)) > _MOST_DEGREE:
        raise ValueError(f"degree = {degree}: expected at most {_MOST_DEGREE:,}")
    if fault := given.fault(0):
        raise ValueError(f"{fault}: only a continuous covariance can be checked")
    return _verdict(gather(given, space, degree))


def _verdict(evidence: Evidence) -> Verdict:
    """Return the verdict that the evidence about a formula supports."""
    signs, valid = evidence.signs, evidence.valid
    last = evidence.degree if signs.first_negative is None else signs.first_negative
    matrices, share = signs.matrices[: last + 1], _negative_part(evidence)
    resolution = 0.0
    if signs.first_negative is None and not evidence.criterion:
        mean_errors = signs.errors / multiplicities(evidence.space, evidence.degree)
        resolution = float(mean_errors[signs.unclear].max(initial=0))
    return Verdict(
        space=evidence.space,
        valid=valid,
        degree=last,
        proof=bool(evidence.criterion),
        coefficients=matrices if evidence.formula.is_matrix else matrices[:, 0, 0],
        resolution=resolution,
        resolved=not evidence.unresolved,
        criterion=evidence.criterion if valid else None,
        tail=evidence.tail.sign,
        reason=evidence.reason,
        negative_part=None if share is None else float(share),
        _sentence=_acceptance(evidence, resolution) if valid else _refutation(evidence, share),
        _least=np.where(abs(signs.least) > signs.errors, signs.least, 0),
    )


def _negative_part(evidence: Evidence) -> Any:
    """Return the share of the variance in negative coefficients, if it was measured."""
    formula, signs, tail = evidence.formula, evidence.signs, evidence.tail
    if evidence.valid or evidence.unresolved or formula.size > 1:
        return None
    variance = formula.entries[0].at_end(0, False)
    if variance <= 0 or (tail.sign == "negative" and not tail.share):
        return None
    total = -signs.least[signs.least < -signs.errors].sum() + variance * mpmath.mpf(tail.share or 0)
    if evidence.violation and total < evidence.violation.least_negative_part:
        return None  # most of it lies in degrees that were not seen
    return total / variance


def _acceptance(evidence: Evidence, resolution: float) -> str:
    """Return the sentences for a formula that nothing refutes."""
    start = f"positive definite on {evidence.space}"
    if evidence.criterion:
        return f"{start}: proved for all degrees, by {evidence.criterion}"
    margin = f" by more than {resolution:.0e}" if resolution else ""
    sentences = [f"{start} up to degree {evidence.degree}: no coefficient is negative{margin}"]
    if evidence.unresolved:
        sentences.append(f"The formula was not resolved: {evidence.unresolved}")
    if evidence.tail.sign == "positive":
        sentences.append("All degrees from some higher one on are positive")
    else:
        sentences.append("No verdict was reached on higher degrees")
    return ". ".join([*sentences, "This is a numerical check, not a proof"])


def _refutation(evidence: Evidence, share: Any) -> str:
    """Return the sentences for an invalid formula, whose negative part is `share` if known."""
    sentences = []
    if (first := evidence.signs.first_negative) is not None:
        coefficient = f"the coefficient {evidence.signs.least[first]:.3g}"
        what = "a negative eigenvalue" if evidence.formula.is_matrix else coefficient
        sentences.append(f"degree {first} has {what}")
    if reason := evidence.reason:
        sentences.append(reason[0].upper() + reason[1:] if sentences else reason)
    if first is None:
        sentences.append(f"No negative degree was found up to {evidence.degree}")
    if share is not None:
        figure = mpmath.nstr(share, 1, min_fixed=-3).replace(".0e", "e")
        if evidence.tail.sign == "negative":
            sentences.append(
                f"The negative part is at most about {figure} of the variance, with the tail's "
                f"estimate beyond degree {evidence.degree}"
            )
        else:
            extent = "" if evidence.criterion else f" up to degree {evidence.degree}"
            sentences.append(f"The negative part{extent} is about {figure} of the variance")
    return f"not positive definite on {evidence.space}: {'. '.join(sentences)}"
