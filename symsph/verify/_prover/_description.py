"""Say in a line how an identity was proved."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import sympy as sp

from ._search import Case

_MOST_LISTED = 3


@dataclass
class Description:
    """The rules of some proofs, the values that they set apart, and what they assume.

    The dictionaries serve as ordered sets.
    """

    rules: dict[str, None] = field(default_factory=dict)
    apart: dict[str, None] = field(default_factory=dict)
    excluded: dict[str, None] = field(default_factory=dict)
    assumed: dict[str, None] = field(default_factory=dict)

    def add(self, other: "Description") -> None:
        """Include another proof."""
        self.rules |= other.rules
        self.apart |= other.apart
        self.excluded |= other.excluded
        self.assumed |= other.assumed

    def __str__(self) -> str:
        *others, last = self.rules or ["algebra"]
        parts = [f"by {', '.join(others)} and {last}" if others else f"by {last}"]
        if apart := [case for case in self.apart if case not in self.excluded]:
            parts.append(f"{_listed(apart)} checked apart")
        if self.excluded:
            parts.append(f"a side is undefined at {_listed(self.excluded)}")
        if self.assumed:
            parts.append(f"where {' and '.join(self.assumed)}")
        return "; ".join(parts)


def describe(symbols: Sequence[sp.Symbol], cases: list[Case]) -> Description:
    """Describe a proof from its cases, whose values belong to `symbols`."""
    description = Description()
    for case in cases:
        values = dict(zip(symbols, case.values, strict=True))
        where = _equations(values)
        if case.undefined:
            description.excluded[where or _ranges(values)] = None
            continue
        if where:
            description.apart[where] = None
        for rule, inner in case.notes.rules:
            named = [s for s, value in values.items() if inner is not None and value.has(inner)]
            if inner is None:
                description.rules[rule] = None
            elif named:
                symbol = min(named, key=lambda s: len(values[s].free_symbols))
                description.rules[f"{rule} {symbol}"] = None
                start = values | {s: values[s].xreplace({inner: sp.S.Zero}) for s in named}
                description.apart[_equations(start) or f"the least {symbol}"] = None
        for condition in case.notes.conditions:
            if isinstance(condition, str) or condition.free_symbols <= set(symbols):
                description.assumed[str(condition)] = None
    return description


def _equations(values: dict[sp.Symbol, sp.Expr]) -> str:
    """Describe a case by the symbols that it fixes, or ties to each other."""
    found = [f"{symbol} = {value}" for symbol, value in values.items() if value.is_number]
    for (first, a), (second, b) in combinations(values.items(), 2):
        if not a.is_number and (a - b).is_number:
            found.append(f"{second} = {first + b - a}")
    return " with ".join(found)


def _ranges(values: dict[sp.Symbol, sp.Expr]) -> str:
    """Describe a case that fixes nothing, by the order and the signs of its symbols."""
    found = [f"{symbol} < 0" for symbol, value in values.items() if value.is_negative]
    for (first, a), (second, b) in combinations(values.items(), 2):
        if (a - b).is_positive or (a - b).is_negative:
            found.append(f"{first} {'>' if (a - b).is_positive else '<'} {second}")
    return " with ".join(found) or "some values"


def _listed(items: Iterable[str]) -> str:
    """Join some cases by commas, and only count those beyond the first few."""
    items = list(items)
    if len(items) > _MOST_LISTED + 1:
        return f"{', '.join(items[:_MOST_LISTED])} and {len(items) - _MOST_LISTED} more cases"
    return ", ".join(items)
