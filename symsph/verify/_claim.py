"""A claim only states how pairs of values should relate. The runner alone compares them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Literal, TypeVar, get_args

import numpy as np

from .._support._checks import number

Method = Literal["symbolic", "exact", "numeric", "statistical"]
T = TypeVar("T")
METHODS = get_args(Method)  # from the strongest
STANDARD_ERRORS = 6.0  # the tolerance of a statistical claim that gives none
_ROUNDING = 1e-12  # and of a numeric one


@dataclass(frozen=True)
class Scope:
    """How far the claims go that are not symbolic, and whether to run their wrong variants.

    The ranges that a claim takes from `degrees` and `dims` are reported as what it covered.
    `examples` is for a claim that searches.
    """

    max_degree: int = 8
    max_dim: int = 5
    seed: int = 0
    self_test: bool = False
    examples: int = 30

    def degrees(self, start: int = 0, most: int | None = None) -> range:
        """The degrees from `start` to `max_degree`, or to `most` if that is lower."""
        return _noted("degrees", start, self.max_degree, most)

    def dims(self, start: int = 1, most: int | None = None) -> range:
        """The dimensions, likewise."""
        return _noted("dimensions", start, self.max_dim, most)

    def rng(self) -> np.random.Generator:
        """A new generator, so that a claim draws the same points whichever others run."""
        return np.random.default_rng(self.seed)

    def pick(self, right: T, wrong: T) -> T:
        """The place where a claim's wrong variant differs."""
        return wrong if self.self_test else right


# While a claim runs: what it has covered.
COVERED: ContextVar[dict[str, None]] = ContextVar("covered")


def cover(text: str) -> None:
    """Record a range that the running claim has covered."""
    COVERED.get({})[text] = None


def _noted(name: str, start: int, last: int, most: int | None) -> range:
    """Return the integers from `start` to the lower of two limits, and record them as covered."""
    found = range(start, min(last, last if most is None else most) + 1)
    cover(f"{name} {start} to {found[-1]}" if found else f"no {name}")
    return found


@dataclass(frozen=True)
class Case:
    """Two sides under a name: numbers, arrays, expressions, matrices, or lists of them.

    A numeric residual is relative to `scale`, or else to the largest entry of `right`.
    """

    case: str
    left: Any
    right: Any
    scale: float | None = None


class Equal(Case):
    """The sides are equal."""


class Differ(Case):
    """The sides differ: exactly, or by more than a thousandth."""


class Below(Case):
    """No entry on the left exceeds the right."""


class Mean(Case):
    """The left holds independent samples along a first axis, whose expectation is the right."""


Cases = Iterator[Case]


@dataclass(frozen=True)
class Claim:
    """A statement, how it is established, and how its wrong variant differs."""

    id: str
    method: Method
    marked: str  # the statement, with its mathematics between dollar signs
    wrong: str | None
    cases: Callable[[Scope], Cases]
    tolerance: float | None

    @property
    def statement(self) -> str:
        """The statement as plain text."""
        return self.marked.replace("$", "")


def claim(
    id: str, method: Method, tolerance: float | None = None, *, wrong: str | None = None
) -> Callable[[Callable[[Scope], Cases]], Claim]:
    """Make a claim of a function that takes a `Scope` and yields cases.

    Its docstring is the statement, with any mathematics between dollar signs.

    Parameters
    ----------
    id : str
        Such as "mine:lemma-1".
    method : {"symbolic", "exact", "numeric", "statistical"}
        The first two compare exactly, and take no floats. The last takes `Mean`.
    tolerance : float, optional
        The largest relative residual, by default 1e-12; or the most standard errors, by default 6.
    wrong : str, optional
        What differs in the wrong variant, which `scope.pick` chooses in a self-test.
    """
    if not isinstance(id, str) or not id.strip():
        raise ValueError(f"id = {id!r}: expected text, as in @claim('mine:lemma', 'exact')")
    if method not in METHODS:
        raise ValueError(f"method = {method!r}: expected one of {METHODS}")
    default = {"numeric": _ROUNDING, "statistical": STANDARD_ERRORS}.get(method)
    if tolerance is not None and default is None:
        raise ValueError(f"tolerance = {tolerance}: a claim that is {method} has none")
    limit = default if tolerance is None else number("tolerance", tolerance, least=0)

    def build(cases: Callable[[Scope], Cases]) -> Claim:
        return Claim(id, method, " ".join((cases.__doc__ or "").split()), wrong, cases, limit)

    return build
