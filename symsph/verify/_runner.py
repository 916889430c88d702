"""Judge the cases of a claim."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import sympy as sp

from ._claim import COVERED, Below, Case, Claim, Differ, Mean, Method, Scope
from ._prover import counterexample, reduced

Status = Literal["passed", "failed", "undecided", "skipped"]


class UndecidedError(Exception):
    """Neither a proof nor a counterexample was found."""


class NotApplicableError(Exception):
    """A claim cannot run here."""


@dataclass(frozen=True)
class Result:
    """The outcome of one claim. In a self-test it has passed if its wrong variant was refuted.

    `residual` is the largest met: relative for a numeric claim, and in standard errors for a
    statistical one. `false_alarm` is the chance that the latter fails though true, by the normal
    approximation and the union bound. `covered` has the ranges that it took from its scope.
    """

    id: str
    status: Status
    method: Method
    statement: str
    wrong: str | None
    cases: int
    residual: float | None
    tolerance: float | None
    false_alarm: float | None
    failure: str | None
    evidence: str
    seconds: float
    covered: tuple[str, ...] = ()


def judge(claim: Claim, scope: Scope) -> Result:
    """A claim fails at its first false case, if it raises, or if it has no case.

    Running out of memory says nothing of a claim, and is raised.
    """
    start, count, comparisons, worst = time.perf_counter(), 0, 0, 0.0
    mismatch = error = undecided = skipped = None
    token = COVERED.set({})
    try:
        if scope.self_test and claim.wrong is None:
            raise NotApplicableError("it has no wrong variant")
        for case in _cases(claim, scope):
            count += 1
            if claim.tolerance is None:
                try:
                    mismatch = _exactly(case)
                except UndecidedError as reason:  # a later case may still be false
                    undecided = undecided or f"{case.case}: could not decide {reason}"
            elif isinstance(case, Differ):
                mismatch = None if _residual(case) > 1e-3 else "the sides agree"
            else:
                residual, comparisons = _residual(case), comparisons + np.size(case.right)
                if not residual <= claim.tolerance:
                    mismatch = f"residual {residual:.2e} > {claim.tolerance:.0e}"
                worst = max(worst, residual) if math.isfinite(residual) else worst
            if mismatch:
                mismatch = f"{case.case}: {mismatch}; {_sides(case, claim.tolerance is None)}"
                break
    except MemoryError as raised:
        raise MemoryError(
            f"{claim.id} ran out of memory: lower the degree or dimension"
        ) from raised
    except NotApplicableError as reason:
        skipped = str(reason)
    except (Exception, SystemExit) as raised:
        error = f"raised {type(raised).__name__}: {raised}"
    finally:
        covered = tuple(COVERED.get())
        COVERED.reset(token)
    failure = error or (None if count or skipped else "it checked nothing")

    alarm = None
    evidence = f"{count} {'case' if claim.method == 'exact' else 'proof'}{'s' * (count > 1)}"
    if claim.tolerance is not None:
        evidence = f"{worst:.0e} ≤ {claim.tolerance:.0e}"
    if claim.tolerance is not None and claim.method == "statistical":
        alarm = comparisons * math.erfc(claim.tolerance / math.sqrt(2))
        evidence = f"{worst:.1f}σ ≤ {claim.tolerance:g}σ; false alarm {alarm:.0e}"
    if not scope.self_test:
        failure = failure or mismatch
    elif not (failure or mismatch or undecided or skipped):
        failure = f"the wrong variant passed: {claim.wrong}"
    else:
        evidence, undecided = f"refuted: {claim.wrong}", None if mismatch else undecided
    status: Status = "skipped" if skipped else "undecided" if undecided else "passed"
    return Result(
        id=claim.id,
        status="failed" if failure else status,
        method=claim.method,
        statement=claim.statement,
        wrong=claim.wrong,
        cases=count,
        residual=None if claim.tolerance is None else worst,
        tolerance=claim.tolerance,
        false_alarm=alarm,
        failure=failure or undecided,
        evidence=failure or undecided or skipped or evidence,
        seconds=time.perf_counter() - start,
        covered=() if failure or mismatch or status != "passed" else covered,
    )


def _cases(claim: Claim, scope: Scope) -> Iterator[Case]:
    found: Any = claim.cases(scope)
    for case in [found] if isinstance(found, Case) else found or ():
        if not isinstance(case, Case):
            raise TypeError(f"a claim yields Equal, Differ, Below or Mean, and not {case!r}")
        if isinstance(case, Mean) != (claim.method == "statistical"):
            raise TypeError("samples belong to statistical claims, and nothing else does")
        yield case


def _sides(case: Case, exact: bool) -> str:
    """Both, and of arrays the entries that are furthest apart."""
    left, right, where = case.left, case.right, ""
    if not exact:
        left, right = _arrays(case)
        left = left.mean(axis=0) if isinstance(case, Mean) else left
        gaps = np.nan_to_num(
            left - right if isinstance(case, Below) else abs(left - right), nan=np.inf
        )
        at = tuple(map(int, np.unravel_index(np.argmax(gaps), gaps.shape)))
        left, right, where = left[at], right[at], f" at {list(at)}" * bool(at)
    return f"left{where} = {_short(left)}, right = {_short(right)}"


def _short(value: object) -> str:
    text = " ".join(str(value).split())
    return text if len(text) <= 200 else f"{text[:200]}…"


def _flat(side: Any) -> list[sp.Expr]:
    entries = sp.flatten([side.tolist() if isinstance(side, np.ndarray | sp.MatrixBase) else side])
    return [
        sp.sympify(int(e) if isinstance(e, bool | np.bool_) else e, strict=True) for e in entries
    ]


def _exactly(case: Case) -> str | None:
    """Why a case is false."""
    left, right = _flat(case.left), _flat(case.right)
    if len(left) != len(right) or not left:
        raise ValueError(f"{case.case}: the sides have {len(left)} and {len(right)} entries")
    if floats := sp.Tuple(*left, *right).atoms(sp.Float):
        raise TypeError(f"{case.case}: a floating-point number in an exact claim: {floats.pop()}")
    doubt = None
    for rest in (reduced(a - b) for a, b in zip(left, right, strict=True)):
        if rest == 0 or (isinstance(case, Below) and rest.is_nonpositive):
            continue
        if isinstance(case, Differ) and rest.is_zero is False:
            return None
        wanted = sp.Max(rest, 0) if isinstance(case, Below) else rest
        if isinstance(case, Differ) or (values := counterexample(wanted)) is None:
            doubt = (
                f"the sign of {_short(rest)}"
                if isinstance(case, Below)
                else f"whether {_short(rest)} is 0"
            )
            continue
        where = ", ".join(f"{symbol} = {value}" for symbol, value in values.items())
        return f"the sides differ by {_short(rest)}" + f", which refutes it at {where}" * bool(
            where
        )
    if doubt:
        raise UndecidedError(doubt)
    return "the sides are equal" if isinstance(case, Differ) else None


def _arrays(case: Case) -> tuple[Any, Any]:
    def convert(side: Any) -> Any:
        array = np.array(side, dtype=complex)
        return array if array.imag.any() else array.real

    return convert(case.left), convert(case.right)


def _residual(case: Case) -> float:
    left, right = _arrays(case)
    if left.shape[isinstance(case, Mean) :] != right.shape:
        raise ValueError(f"{case.case}: the sides have shapes {left.shape} and {right.shape}")
    if not right.size or (isinstance(case, Mean) and len(left) < 2):
        raise ValueError(f"{case.case}: there is nothing to compare")
    if isinstance(case, Mean):
        errors = left.std(axis=0, ddof=1) / math.sqrt(len(left)) + 1e-13
        return float((abs(left.mean(axis=0) - right) / errors).max())
    error = float(
        (np.maximum(left - right, 0) if isinstance(case, Below) else abs(left - right)).max()
    )
    scale = float(abs(right).max() if case.scale is None else case.scale)
    if not 0 <= scale < math.inf:
        return math.nan
    return error / scale if scale else error and math.inf
