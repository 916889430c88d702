"""What a proof used, for the line that describes it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import sympy as sp


@dataclass
class Notes:
    """The rules of a proof, and the conditions for convergence that it assumes.

    A rule may be in one symbol, as an induction is. The dictionaries serve as ordered sets.
    """

    rules: dict[tuple[str, sp.Expr | None], None] = field(default_factory=dict)
    conditions: dict[sp.Basic | str, None] = field(default_factory=dict)

    def add(self, other: "Notes") -> None:
        """Include the notes of a part of the proof."""
        self.rules |= other.rules
        self.conditions |= other.conditions


_CURRENT: ContextVar[Notes] = ContextVar("notes")


def note_rule(name: str, symbol: sp.Expr | None = None) -> None:
    """Record that the proof uses a rule."""
    _CURRENT.get(Notes()).rules[name, symbol] = None


def note_condition(condition: sp.Basic | str) -> None:
    """Record a condition without which a side does not converge."""
    _CURRENT.get(Notes()).conditions[condition] = None


@contextmanager
def attempt() -> Iterator[Notes]:
    """Collect the notes of one attempt. They count for the whole proof only if it succeeds."""
    notes, outer = Notes(), _CURRENT.get(Notes())
    token = _CURRENT.set(notes)
    try:
        yield notes
    finally:
        _CURRENT.reset(token)
    outer.add(notes)
