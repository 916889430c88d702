"""A claim only states pairs that should be equal. The runner alone compares them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

Method = Literal["symbolic", "exact", "numeric"]


@dataclass(frozen=True)
class Scope:
    """How far the exact and numeric claims go."""

    max_degree: int = 8
    max_dim: int = 5
    seed: int = 0

    def degrees(self, start: int = 0) -> range:
        return range(start, self.max_degree + 1)

    def dims(self, start: int = 1) -> range:
        return range(start, self.max_dim + 1)

    def rng(self) -> np.random.Generator:
        """A new generator, so that a claim draws the same points whichever others run."""
        return np.random.default_rng(self.seed)


@dataclass(frozen=True)
class Equal:
    """One case of a claim. A numeric residual is relative to `scale`, or to the largest `right`."""

    case: str
    left: Any
    right: Any
    scale: float | None = None


Cases = Iterator[Equal]


@dataclass(frozen=True)
class Claim:
    id: str
    method: Method
    statement: str
    cases: Callable[[Scope], Cases]
    tolerance: float | None


def claim(
    id: str, method: Method, tolerance: float | None = None
) -> Callable[[Callable[[Scope], Cases]], Claim]:
    """Make a claim of a generator of cases. Its docstring is the statement."""

    def build(cases: Callable[[Scope], Cases]) -> Claim:
        return Claim(id, method, " ".join((cases.__doc__ or "").split()), cases, tolerance)

    return build
