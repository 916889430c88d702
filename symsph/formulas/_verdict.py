"""What `check` returns."""

from __future__ import annotations

from typing import Any

from .._support._checks import Array
from .._support._display import Table
from .._support._frozen import Record
from ..spaces._compact import Compact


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
    resolved : bool
        Whether the degrees that were checked reach the formula's narrowest feature. It is true for
        a proof, which needs none of them.
    criterion : str or None
        What proves a valid formula so.
    tail : {"positive", "negative", "unknown"}
        Whether all degrees from some one on are valid, or infinitely many are not.
    reason : str or None
        What refutes the formula, apart from a negative coefficient: its tail, or an inequality that
        every covariance meets.
    negative_part : float or None
        For an invalid scalar formula that was resolved, the sum of its negative coefficients over
        its variance. If the tail is negative, an estimate from above is added for the degrees that
        were not checked. It may underflow to 0.
    """

    space: Compact
    valid: bool
    degree: int
    proof: bool
    coefficients: Array
    resolution: float
    resolved: bool
    criterion: str | None
    tail: str
    reason: str | None
    negative_part: float | None
    _sentence: str
    _least: Array  # each degree's coefficient or least eigenvalue, or 0 if its sign is not known

    def __init__(self, **fields: Any) -> None:
        if "_all" in fields:  # an older pickle, which has no sentence
            outcome = "positive definite" if fields["valid"] else "not positive definite"
            extent = "proved" if fields["proof"] else f"checked to degree {fields['degree']}"
            fields["_sentence"] = f"{outcome} on {fields['space']}: {extent}"
            fields["_least"], fields["resolved"] = fields.pop("_all"), fields["proof"]
        super().__init__(**fields)

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        return self._sentence

    def _repr_html_(self) -> str:
        """Return the verdict as a table, for a notebook."""
        names = ("space", "valid", "proof", "criterion", "degree", "tail", "negative_part")
        rows = [[n.replace("_", " "), str(v)] for n in names if (v := getattr(self, n)) is not None]
        return Table(["verdict", ""], rows, "<<", [repr(self)]).html()
