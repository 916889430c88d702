"""A claim only states how pairs of values should relate. The runner alone compares them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np

Method = Literal["symbolic", "exact", "numeric", "statistical"]
T = TypeVar("T")
STANDARD_ERRORS = 6.0  # the tolerance of every statistical claim


@dataclass(frozen=True)
class Scope:
    """How far the claims go that are not symbolic, and whether to run their wrong variants."""

    max_degree: int = 8
    max_dim: int = 5
    seed: int = 0
    self_test: bool = False

    def degrees(self, start: int = 0) -> range:
        return range(start, self.max_degree + 1)

    def dims(self, start: int = 1, most: int | None = None) -> range:
        return range(start, min(self.max_dim, most or self.max_dim) + 1)

    def rng(self) -> np.random.Generator:
        """A new generator, so that a claim draws the same points whichever others run."""
        return np.random.default_rng(self.seed)

    def pick(self, right: T, wrong: T) -> T:
        """The place where a claim's wrong variant differs."""
        return wrong if self.self_test else right


@dataclass(frozen=True)
class Case:
    """A numeric residual is relative to `scale`, or to the largest entry of `right`."""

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
    wrong: str
    cases: Callable[[Scope], Cases]
    tolerance: float | None

    @property
    def statement(self) -> str:
        return self.marked.replace("$", "")


def claim(
    id: str, method: Method, tolerance: float | None = None, *, wrong: str
) -> Callable[[Callable[[Scope], Cases]], Claim]:
    """Make a claim of a generator of cases. Its docstring is the statement."""

    def build(cases: Callable[[Scope], Cases]) -> Claim:
        limit = STANDARD_ERRORS if method == "statistical" else tolerance
        return Claim(id, method, " ".join((cases.__doc__ or "").split()), wrong, cases, limit)

    return build
