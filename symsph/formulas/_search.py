"""The valid values of a parameter, by trying a grid and bisecting where the verdict changes.

Bisection takes the shortest decimal near the middle, and tries just beside each short one. So an
end such as 2 or 0.5 is met exactly, and in a few steps.
"""

import logging
import math
from collections.abc import Callable
from decimal import Decimal
from itertools import groupby, pairwise

import numpy as np
import sympy as sp

from .._formula_language._bound import TooHardError
from .._formula_language._entry import LARGEST
from .._formula_language._evaluate import OutOfRangeError, Precise
from .._formula_language._formula import Formula
from .._formula_language._precision import context
from ..spaces._compact import Compact
from ._answers import SEARCH_LIMIT, End, Interval, Trial, interval_between
from ._evidence import Evidence, gather
from ._signs import UnsettledError, multiplicities

_PROVED_WIDTH, _NUMERICAL_WIDTH = 1e-9, 1e-6  # to which an end is bracketed, over its size
_SLOW_WIDTH, _REPEATS = 1e-4, 5  # for a search that needs 40 digits, which take seconds each
_SHORT = 4  # significant digits, of a value that may well be an end itself
_LEAST_GRID = 24
_MOST_TRIALS = 400
_MOST_CLIMBS = 12  # towards a narrow interval that the grid has missed
_log = logging.getLogger("symsph")


def _digits(value: float) -> int:
    """Count the significant digits of the decimal that a number prints as."""
    return len(Decimal(repr(value)).normalize().as_tuple().digits)


def _shortest_between(first: float, second: float) -> float:
    """Return the shortest decimal in the middle half of an interval."""
    middle, quarter = (first + second) / 2, abs(second - first) / 4
    rounded = (float(f"{middle:.{digits}e}") for digits in range(17))
    return next(value for value in rounded if abs(value - middle) <= quarter)


def _grid(low: float, high: float) -> list[float]:
    """Return the first values to try: some in each decade, and more in the widest intervals."""
    largest = max(abs(low), abs(high))
    top = math.ceil(math.log10(largest))
    decades = np.unique(np.linspace(min(top - 5, -3), top, 12).round().astype(int))
    sizes = [float(f"{k}e{e}") for e in decades for k in ((1, 2, 5) if e > decades[0] else (1,))]
    candidates = [
        0.0,
        *(side * size for size in [*sizes, 0.3, 0.7, 1.5, 3.0, 7.0] for side in (-1, 1)),
    ]
    values = {low, high, *(value for value in candidates if low < value < high)}
    while len(values) < _LEAST_GRID:
        widest = max(pairwise(sorted(values)), key=lambda pair: pair[1] - pair[0])
        values.add(_shortest_between(*widest))
    return sorted(values)


def _without_a_value(value: float, formula: Formula, fault: str) -> Trial:
    """Judge a formula that doubles cannot evaluate. It may have no value, or only a large one."""
    for entry in formula.entries:
        at = (Precise(context(100), entry.values, gap) for gap in np.linspace(0, 2, 9))
        try:
            variance, *others = (abs(precise(entry.expr)) for precise in at)
        except ValueError:  # a pole of the gamma function
            break
        if any(LARGEST < size < math.inf for size in (variance, *others)):
            if formula.size == 1 and any(size > 2 * variance for size in others):
                return Trial(value, False, True, "a correlation exceeds 1 in size")
            return Trial(value, None, False, "the formula overflows")
    return Trial(value, False, True, fault, defined=False)


def _has_zero_to_the_zero(formula: Formula) -> bool:
    """Whether a piece is 0^0, by which max(0, …)^p would be a valid constant at p = 0 alone."""
    powers = (p for entry in formula.entries for p in entry.expr.atoms(sp.Pow) if p.base == 0)
    return any(power.exp.subs(formula.values).is_zero for power in powers)


def _from_evidence(value: float, evidence: Evidence) -> Trial:
    """Sum up what is known of one value, with the reason that comes nearest to a proof."""
    first = evidence.signs.first_negative
    if evidence.valid:
        checked = f"no degree up to {evidence.degree} is negative"
        if evidence.unresolved:
            checked += ", though the formula was not resolved"
        return Trial(value, True, bool(evidence.criterion), evidence.criterion or checked)
    if evidence.tail.sign == "negative":
        return Trial(value, False, True, "the tail is negative", first)
    if evidence.violation:
        of = "" if evidence.violation.of_variance else " of increments"
        return Trial(value, False, True, f"a correlation{of} exceeds 1 in size", first)
    return Trial(value, False, bool(evidence.criterion), f"degree {first} is negative", first)


class Search:
    """A search for the valid values. `formula_at` gives the formula at one of them."""

    def __init__(
        self, formula_at: Callable[[float], Formula], space: Compact, within: tuple[float, float]
    ) -> None:
        self._formula_at, self._space = formula_at, space
        self._unit = min(within[1] - within[0], 1.0)  # the size of a value next to 0
        self._trials: dict[float, Trial] = {}
        self._doubtful: set[float] = set()  # valid in doubles, which left some signs unknown
        self._scores: dict[float, float] = {}  # the least mean of k p_l, over the formula's size
        self._beside: dict[float, float] = {}  # each value that was tried beside a short one
        self._quick, self._numerical_width = True, _NUMERICAL_WIDTH
        for value in _grid(*within):
            self._try(value)
        self._climb()
        self._bisect()
        if not self._confirmed():
            self._repeat_precisely()

    @property
    def trials(self) -> list[Trial]:
        """The verdicts so far, in ascending order of the value."""
        return [self._trials[value] for value in sorted(self._trials)]

    def _try(self, value: float) -> Trial:
        """Judge a value, and record the verdict."""
        _log.info("trying %.10g", value)
        self._doubtful.discard(value)
        self._trials[value] = self._judge(value)
        return self._trials[value]

    def _judge(self, value: float) -> Trial:
        """Return the verdict on one value. One at which the formula is refused is not valid."""
        try:
            formula = self._formula_at(value)
        except ValueError as error:
            return Trial(value, False, True, str(error).partition("\n")[0], defined=False)
        try:
            if _has_zero_to_the_zero(formula):
                return Trial(value, False, True, "a piece of the formula is 0^0", defined=False)
            if fault := formula.fault(0):
                raise ValueError(fault)
            evidence = gather(formula, self._space, quick=self._quick)
        except (UnsettledError, OutOfRangeError, TooHardError) as error:
            return Trial(value, None, False, str(error).removeprefix("no verdict: "))
        except ValueError as error:
            return _without_a_value(value, formula, str(error))
        signs, size = evidence.signs, max(entry.size(0, 0) for entry in formula.entries)
        if signs.first_negative is not None and size:
            means = signs.least / multiplicities(self._space, len(signs.least) - 1)
            self._scores[value] = means.min() / size
        if self._quick and evidence.valid and not evidence.criterion and len(signs.unclear):
            self._doubtful.add(value)
        return _from_evidence(value, evidence)

    def _climb(self) -> None:
        """While nothing is valid, try on each side of the value that comes nearest to it."""
        for _ in range(_MOST_CLIMBS):
            if not self._scores or any(trial.valid for trial in self.trials):
                return
            best = max(self._scores, key=self._scores.__getitem__)
            for pair in list(pairwise(sorted(self._trials))):
                if best in pair:
                    self._try(_shortest_between(*pair))

    def _bisect(self) -> None:
        """Narrow each change of the verdict, until all are narrow enough."""
        while len(self._trials) < _MOST_TRIALS:
            changes = (
                pair for pair in pairwise(self.trials) if bool(pair[0].valid) != bool(pair[1].valid)
            )
            values = (self._next_value(*pair) for pair in changes)
            if (value := next((value for value in values if value is not None), None)) is None:
                return
            self._try(value)

    def _next_value(self, lower: Trial, upper: Trial) -> float | None:
        """Choose the next value between two with different verdicts; None if they are close."""
        relative = _PROVED_WIDTH if lower.proved and upper.proved else self._numerical_width
        size = max(abs(lower.value), abs(upper.value))
        at_zero = not (lower.value and upper.value)
        if upper.value - lower.value <= 1.001 * relative * (self._unit if at_zero else size):
            return None
        for trial, direction in ((lower, 1), (upper, -1)):
            if _digits(trial.value) <= _SHORT and trial.value not in self._beside:
                step = direction * relative * (abs(trial.value) or self._unit)
                if lower.value < (beside := float(f"{trial.value + step:.15g}")) < upper.value:
                    self._beside[beside] = trial.value
                    return beside
        return _shortest_between(lower.value, upper.value)

    def _confirmed(self) -> bool:
        """Whether the ends and the middle of each interval stay valid at 40 digits."""
        self._quick = False
        return all(
            self._try(trial.value).valid
            for run in self._valid_runs()
            for trial in (run[0], run[-1], run[len(run) // 2])
            if trial.value in self._doubtful
        )

    def _repeat_precisely(self) -> None:
        """Forget what only doubles passed, try a few of those values again, and bisect anew."""
        self._numerical_width, runs = _SLOW_WIDTH, self._valid_runs()
        for run in runs:
            doubtful = [trial.value for trial in run if trial.value in self._doubtful]
            for value in doubtful:
                del self._trials[value]
            for value in {*doubtful[:: len(doubtful) // _REPEATS + 1], *doubtful[-1:]}:
                self._try(value)
        self._bisect()

    def _valid_runs(self) -> list[list[Trial]]:
        """Return each run of consecutive trials that are all valid."""
        return [list(run) for valid, run in groupby(self.trials, lambda t: t.valid) if valid]

    def intervals(self) -> list[Interval]:
        """Return an interval for each run of valid values."""
        trials = self.trials
        below = {upper.value: lower for lower, upper in pairwise(trials)}
        above = {lower.value: upper for lower, upper in pairwise(trials)}
        return [
            interval_between(
                self._end(run[0], below.get(run[0].value)),
                self._end(run[-1], above.get(run[-1].value)),
            )
            for run in self._valid_runs()
        ]

    def _end(self, inside: Trial, outside: Trial | None) -> End:
        """Describe an end from the last valid value, and the first that is not."""
        if outside is None:
            return End(inside.value, True, False, SEARCH_LIMIT)
        if outside.valid is None:
            reason = f"found numerically: beyond it no verdict was reached, as {outside.reason}"
            return End(inside.value, True, False, reason)
        closed = self._next_value(*sorted([inside, outside], key=lambda t: t.value)) is None
        # A value that bisection finds to be the last finite one may mark a limit of the evaluation.
        met_exactly = inside.value in self._beside or outside.value in self._beside
        proved = closed and inside.proved and outside.proved and (outside.defined or met_exactly)
        excluded = self._beside.get(inside.value) == outside.value
        valid = f"the formula is valid by {inside.reason}" if inside.proved else inside.reason
        if excluded:
            sides = f"just inside, {valid}. At the end itself, {outside.reason}"
        else:
            sides = f"{valid}. Just beyond, {outside.reason}"
        reason = f"{'proved' if proved else 'found numerically'}: {sides}"
        return End((outside if excluded else inside).value, not excluded, proved, reason)
