"""What `valid_values` returns."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from .._support._display import Table
from .._support._frozen import Record
from ..spaces._compact import Compact

SEARCH_LIMIT = "the search ends here"


class Trial(NamedTuple):
    """The verdict on one value of the parameter."""

    value: float
    valid: bool | None  # None if no verdict was reached
    proved: bool
    reason: str
    first_negative: int | None = None  # degree
    defined: bool = True  # whether the formula is a continuous real function


class End(NamedTuple):
    """One end of an interval, and how it is known."""

    value: float
    valid: bool
    proved: bool
    reason: str


class Interval(Record):
    """Values of a parameter for which a formula is valid. `value in interval` tests one.

    Attributes
    ----------
    low, high : float
        The ends. Only those of a polynomial in z can be infinite.
    low_valid, high_valid : bool
        Whether the end is itself a valid value.
    low_proved, high_proved : bool
        Whether the end is proved. If not, it was found numerically or is the limit of the search.
    low_reason, high_reason : str
        How the end is known.
    """

    low: float
    high: float
    low_valid: bool
    high_valid: bool
    low_proved: bool
    high_proved: bool
    low_reason: str
    high_reason: str

    def __contains__(self, value: float) -> bool:
        above = self.low < value or (self.low_valid and self.low == value)
        return bool(above and (value < self.high or (self.high_valid and value == self.high)))

    def __repr__(self) -> str:
        opening, closing = "[" if self.low_valid else "(", "]" if self.high_valid else ")"
        return f"{opening}{self.low:.12g}, {self.high:.12g}{closing}"


def interval_between(low: End, high: End) -> Interval:
    """Return the interval that has these ends."""
    return Interval(
        low=low.value,
        high=high.value,
        low_valid=low.valid,
        high_valid=high.valid,
        low_proved=low.proved,
        high_proved=high.proved,
        low_reason=low.reason,
        high_reason=high.reason,
    )


class ValidValues(list[Interval]):
    """The result of `valid_values`: a list of intervals in ascending order, which prints as text.

    Attributes
    ----------
    parameter : str
    within : tuple of float
        The interval that was searched.
    exact : bool
        Whether every value in it was decided at once, from exact coefficients. Otherwise some
        values were tried, and an interval or a gap that lies between two of them can be missed.
    undecided : tuple of float
        The values that were tried without a verdict. They lie in no interval.
    """

    def __init__(
        self,
        intervals: Iterable[Interval],
        space: Compact,
        parameter: str,
        within: tuple[float, float],
        exact: bool,
        trials: list[Trial],
    ) -> None:
        super().__init__(intervals)
        self.space, self.parameter, self.within, self.exact = space, parameter, within, exact
        self.undecided = tuple(trial.value for trial in trials if trial.valid is None)
        self._trials = trials

    def _inequality(self, interval: Interval) -> str:
        """Return an interval as text about the parameter, such as "0 < a ≤ 2"."""
        name, low, high = self.parameter, f"{interval.low:.12g}", f"{interval.high:.12g}"
        below, above = (
            "≤" if valid else "<" for valid in (interval.low_valid, interval.high_valid)
        )
        if interval.low == interval.high:
            return f"{name} = {low}"
        if math.isinf(interval.low):
            return f"every {name}" if math.isinf(interval.high) else f"{name} {above} {high}"
        if math.isinf(interval.high):
            return f"{name} {'≥' if interval.low_valid else '>'} {low}"
        return f"{low} {below} {name} {above} {high}"

    def _headline(self) -> str:
        """Return the line that says for which values the formula is positive definite."""
        if not self:
            tried = "" if self.exact else " that was tried"
            return f"positive definite on {self.space} for no value of {self.parameter}{tried}"
        return f"positive definite on {self.space} for {' or '.join(map(self._inequality, self))}"

    def _ends(self) -> list[list[str]]:
        """Return a row for each finite end: its value, whether it is valid, and how it is known."""
        ends = {
            end[0]: end
            for interval in self
            for end in (
                (interval.low, interval.low_valid, interval.low_reason),
                (interval.high, interval.high_valid, interval.high_reason),
            )
        }
        return [
            [f"{self.parameter} = {value:.12g}", "valid" if valid else "not valid", reason]
            for value, valid, reason in ends.values()
            if math.isfinite(value)
        ]

    def _notes(self) -> list[str]:
        """Return sentences on the range that was searched, and on what remains uncertain."""
        searched = f"Searched from {self.within[0]:.12g} to {self.within[1]:.12g}"
        if self.exact:
            return [f"{searched}, by exact coefficients."]
        notes = [
            f"{searched}, at {len(self._trials)} values. What lies between them was not tried."
        ]
        if unproved := sum(bool(trial.valid) and not trial.proved for trial in self._trials):
            notes.append(
                f"{unproved} of the valid values passed a numerical check, without a proof."
            )
        if self.undecided:
            first, last = self.undecided[0], self.undecided[-1]
            where = (
                f"{first:g}"
                if first == last
                else f"{len(self.undecided)} values from {first:g} to {last:g}"
            )
            reason = next(trial.reason for trial in self._trials if trial.valid is None)
            notes.append(f"No verdict was reached at {where}: {reason}.")
        return notes

    def __str__(self) -> str:
        ends = [f"  {value} ({valid}): {reason}." for value, valid, reason in self._ends()]
        return "\n".join([self._headline(), *ends, *self._notes()])

    __repr__ = __str__

    def _repr_html_(self) -> str:
        """Return a table of the ends of the intervals, for a notebook."""
        notes = [self._headline(), *self._notes()]
        return Table(["end", "itself", "how it is known"], self._ends(), "<<<", notes).html()
