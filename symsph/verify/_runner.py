"""Judge the cases of a claim."""

import math
import time
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import sympy as sp

from ._claim import Below, Case, Claim, Differ, Mean, Method, Scope


@dataclass(frozen=True)
class Result:
    """The outcome of one claim. In a self-test it has passed if its wrong variant was refuted.

    `residual` is the largest met: relative for a numeric claim, and in standard errors for a
    statistical one. `false_alarm` is the chance that the latter fails though true, by the normal
    approximation and the union bound.
    """

    id: str
    status: Literal["passed", "failed"]
    method: Method
    statement: str
    wrong: str
    cases: int
    residual: float | None
    tolerance: float | None
    false_alarm: float | None
    failure: str | None
    evidence: str
    seconds: float


def judge(claim: Claim, scope: Scope) -> Result:
    """A claim fails at its first false case, if it raises, or if it has no case."""
    start, count, comparisons, worst = time.perf_counter(), 0, 0, 0.0
    mismatch = error = None
    try:
        for case in claim.cases(scope):
            count += 1
            if claim.tolerance is None:
                mismatch = _exactly(case)
            elif isinstance(case, Mean) != (claim.method == "statistical"):
                raise TypeError("samples belong to statistical claims, and nothing else does")
            elif isinstance(case, Differ):
                mismatch = None if _residual(case) > 1e-3 else f"{case.case}: the sides agree"
            else:
                residual, comparisons = _residual(case), comparisons + np.size(case.right)
                if not residual <= claim.tolerance:
                    mismatch = f"{case.case}: residual {residual:.2e} > {claim.tolerance:.0e}"
                worst = max(worst, residual) if math.isfinite(residual) else worst
            if mismatch:
                break
    except Exception as raised:
        error = f"raised {type(raised).__name__}: {raised}"
    failure = error or (None if count else "it checked nothing")

    alarm, evidence = (
        None,
        f"{count} {'case' if claim.method == 'exact' else 'proof'}{'s' * (count > 1)}",
    )
    if claim.tolerance is not None:
        evidence = f"{worst:.0e} ≤ {claim.tolerance:.0e}"
        if claim.method == "statistical":
            alarm = comparisons * math.erfc(claim.tolerance / math.sqrt(2))
            evidence = f"{worst:.1f}σ ≤ {claim.tolerance:g}σ; false alarm {alarm:.0e}"
    if scope.self_test:
        failure = failure or (None if mismatch else f"the wrong variant passed: {claim.wrong}")
        evidence = f"refuted: {claim.wrong}"
    else:
        failure = failure or mismatch
    return Result(
        id=claim.id,
        status="failed" if failure else "passed",
        method=claim.method,
        statement=claim.statement,
        wrong=claim.wrong,
        cases=count,
        residual=None if claim.tolerance is None else worst,
        tolerance=claim.tolerance,
        false_alarm=alarm,
        failure=failure,
        evidence=failure or evidence,
        seconds=time.perf_counter() - start,
    )


def _exactly(case: Case) -> str | None:
    if isinstance(case, Below | Mean):
        raise TypeError("an exact claim holds equalities and their refutations alone")
    sides = [sp.flatten([side]) for side in (case.left, case.right)]
    rests = (_reduce(sp.S(a) - sp.S(b)) for a, b in zip(*sides, strict=True))
    rest = next((rest for rest in rests if rest != 0), None)
    if isinstance(case, Differ):  # failing to simplify to 0 would not prove a difference
        certain = rest is not None and rest.is_number and rest.is_zero is False
        return None if certain else f"{case.case}: the sides are not shown to differ"
    return None if rest is None else f"{case.case}: the sides differ by {str(rest)[:200]}"


def _reduce(expr: sp.Expr) -> sp.Expr:
    if expr.is_Rational:
        return expr
    if expr.has(sp.Float):
        raise TypeError(f"a floating-point number in an exact claim: {expr}")
    reduced = sp.expand(sp.numer(sp.together(sp.expand_func(expr))))
    return reduced if reduced == 0 else sp.simplify(expr)


def _residual(case: Case) -> float:
    left: Any = np.array(case.left, dtype=complex if np.iscomplexobj(case.left) else float)
    right = np.array(case.right, dtype=complex if np.iscomplexobj(case.right) else float)
    if left.shape[isinstance(case, Mean) :] != right.shape:
        raise ValueError(f"{case.case}: the sides have shapes {left.shape} and {right.shape}")
    if isinstance(case, Mean):
        errors = left.std(axis=0, ddof=1) / math.sqrt(len(left)) + 1e-13
        return float((abs(left.mean(axis=0) - right) / errors).max())
    error = float(
        (np.maximum(left - right, 0) if isinstance(case, Below) else abs(left - right)).max()
    )
    scale = float(abs(right).max() if case.scale is None else case.scale)
    return error / scale if scale else error and math.inf
