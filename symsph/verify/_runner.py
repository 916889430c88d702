"""Select claims, and judge their cases."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import sympy as sp

from . import _constants, _generated, _jacobi, _lu
from ._claim import Claim, Equal, Method, Scope

__all__ = ["CLAIMS", "Result", "Scope", "run", "select"]

CLAIMS = [
    value
    for module in (_constants, _jacobi, _lu, _generated)
    for value in vars(module).values()
    if isinstance(value, Claim)
]


@dataclass(frozen=True)
class Result:
    id: str
    status: Literal["passed", "failed"]
    method: Method
    statement: str
    cases: int
    residual: float | None
    tolerance: float | None
    failure: str | None
    seconds: float

    @property
    def evidence(self) -> str:
        if self.failure:
            return "see below"
        if self.method == "numeric":
            return f"{self.residual:.0e} ≤ {self.tolerance:.0e}"
        noun = "case" if self.method == "exact" else "proof"
        return f"{self.cases} {noun}{'s' * (self.cases > 1)}"


def select(names: Sequence[str]) -> list[Claim]:
    """The claims that some name equals or heads, in order; all of them for no names."""

    def matches(claim: Claim, name: str) -> bool:
        return claim.id == name or claim.id.startswith((f"{name}:", f"{name}/"))

    for name in names:
        if not any(matches(claim, name) for claim in CLAIMS):
            raise ValueError(f"no claim is named {name!r}; `symsph verify --list` shows them all")
    return [c for c in CLAIMS if not names or any(matches(c, name) for name in names)]


def run(claim: Claim, scope: Scope) -> Result:
    """Judge a claim. It fails at its first false case, if it raises, or if it has no case."""
    start, count, worst, failure = time.perf_counter(), 0, 0.0, None
    try:
        for equal in claim.cases(scope):
            count += 1
            if claim.tolerance is None:
                if rest := _remainder(equal.left, equal.right):
                    failure = f"{equal.case}: the sides differ by {str(rest[0])[:200]}"
            else:
                residual = _residual(equal)
                if not residual <= claim.tolerance:
                    failure = f"{equal.case}: residual {residual:.2e} > {claim.tolerance:.0e}"
                worst = max(worst, residual) if np.isfinite(residual) else worst
            if failure:
                break
    except Exception as error:
        failure = f"raised {type(error).__name__}: {error}"
    if not count and not failure:
        failure = "it checked nothing"
    return Result(
        id=claim.id,
        status="failed" if failure else "passed",
        method=claim.method,
        statement=claim.statement,
        cases=count,
        residual=None if claim.tolerance is None else worst,
        tolerance=claim.tolerance,
        failure=failure,
        seconds=time.perf_counter() - start,
    )


def _remainder(left: Any, right: Any) -> list[sp.Expr]:
    """The entries of left − right that do not reduce to 0."""
    sides = [sp.flatten([side]) for side in (left, right)]
    rests = (sp.S(a) - sp.S(b) for a, b in zip(*sides, strict=True))
    return [rest for rest in map(_reduce, rests) if rest != 0]


def _reduce(expr: sp.Expr) -> sp.Expr:
    if expr.has(sp.Float):
        raise TypeError(f"a floating-point number in an exact claim: {expr}")
    reduced = sp.expand(sp.numer(sp.together(sp.expand_func(expr))))
    return reduced if reduced == 0 else sp.simplify(expr)


def _residual(equal: Equal) -> float:
    left, right = (np.array(side, dtype=float) for side in (equal.left, equal.right))
    if left.shape != right.shape:
        raise ValueError(f"{equal.case}: the sides have shapes {left.shape} and {right.shape}")
    error = float(abs(left - right).max())
    return error and error / float(abs(right).max() if equal.scale is None else equal.scale)
