"""Judge the cases of a claim."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ._claim import COVERED, Case, Claim, Differ, Mean, Method, Scope
from ._comparison import both_sides, exact_verdict, residual
from ._prover import Description, Refuted, Undecided
from ._time_limit import OutOfTime, processor_time

Status = Literal["passed", "failed", "undecided", "skipped"]

# Seconds of processor time. The other claims grow with their scope, and compile code.
_SYMBOLIC_LIMIT, _OTHER_LIMIT = 60.0, 1200.0


class NotApplicableError(Exception):
    """A claim cannot run here."""


@dataclass(frozen=True)
class Result:
    """The outcome of one claim. In a self-test it has passed if its wrong variant was refuted.

    `residual` is the largest met: relative for a numeric claim, and in standard errors for a
    statistical one. `false_alarm` is the chance that the latter fails though true, by the normal
    approximation and the union bound. `covered` has the ranges that it took from its scope.
    `proof` says how a symbolic claim that passed was proved.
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
    proof: str | None = None


@dataclass
class _Tally:
    """What the cases of a claim have shown so far."""

    cases: int = 0
    comparisons: int = 0
    worst: float = 0.0
    proof: Description = field(default_factory=Description)
    progress: str = ""  # how far the current case has been found to hold
    mismatch: str | None = None
    undecided: str | None = None
    error: str | None = None
    skipped: str | None = None


def judge(claim: Claim, scope: Scope, time_limit: float | None = None) -> Result:
    """Check one claim. It fails at its first false case, if it raises, or if it has no case.

    Running out of time leaves it undecided. Running out of memory says nothing, and is raised.
    """
    start, tally = time.perf_counter(), _Tally()
    token = COVERED.set({})
    try:
        if scope.self_test and claim.wrong is None:
            raise NotApplicableError("it has no wrong variant")
        with processor_time(limit_of(claim, time_limit)):
            for case in _cases(claim, scope):
                _compare(case, claim.tolerance, tally)
                if tally.mismatch:
                    break
    except OutOfTime:
        so_far = tally.progress or f"{tally.cases} of its cases had been compared"
        tally.undecided = tally.undecided or f"{_out_of_time(claim, time_limit)}; {so_far}"
    except MemoryError as raised:
        raise out_of_memory(claim) from raised
    except NotApplicableError as reason:
        tally.skipped = str(reason)
    except (Exception, SystemExit) as raised:
        tally.error = f"raised {type(raised).__name__}: {raised}"
    finally:
        covered = tuple(COVERED.get())
        COVERED.reset(token)
    return _result(claim, tally, scope.self_test, time.perf_counter() - start, covered)


def limit_of(claim: Claim, time_limit: float | None) -> float:
    """Return the seconds of processor time that a claim may take."""
    return time_limit or (_SYMBOLIC_LIMIT if claim.method == "symbolic" else _OTHER_LIMIT)


def unfinished(claim: Claim, time_limit: float | None, crash: str | None) -> Result:
    """Return the result of a claim whose process crashed, or else was ended for its time."""
    tally = _Tally(error=crash, undecided=_out_of_time(claim, time_limit))
    return _result(claim, tally, False, 0.0 if crash else limit_of(claim, time_limit), ())


def out_of_memory(claim: Claim) -> MemoryError:
    """Return the error for a claim that ran out of memory."""
    return MemoryError(f"{claim.id} ran out of memory: lower the degree or dimension")


def _out_of_time(claim: Claim, time_limit: float | None) -> str:
    """Word why a claim that used up its time is undecided."""
    seconds = limit_of(claim, time_limit)
    return f"could not decide within the time limit of {seconds:g} s of processor time"


def _compare(case: Case, tolerance: float | None, tally: _Tally) -> None:
    """Add one case to the tally."""

    def progress(found: str) -> None:
        tally.progress = f"{case.case}: {found}"

    mismatch = None
    if tolerance is None:
        verdict = exact_verdict(case, progress)
        if isinstance(verdict, Refuted):
            mismatch = verdict.reason
        elif isinstance(verdict, Undecided):  # a later case may still be false
            tally.undecided = tally.undecided or f"{case.case}: could not decide {verdict.reason}"
        else:
            tally.proof.add(verdict.how)
    elif isinstance(case, Differ):
        mismatch = None if residual(case, 1e-3) > 1e-3 else "the sides agree"
    else:
        found = residual(case, tolerance)
        tally.comparisons += np.size(case.right)
        tally.worst = max(tally.worst, found) if math.isfinite(found) else tally.worst
        if not found <= tolerance:
            mismatch = f"residual {found:.2e} > {tolerance:.0e}"
    tally.cases, tally.progress = tally.cases + 1, ""
    if mismatch:
        tally.mismatch = f"{case.case}: {mismatch}; {both_sides(case, tolerance is None)}"


def _result(
    claim: Claim, tally: _Tally, self_test: bool, seconds: float, covered: tuple[str, ...]
) -> Result:
    """Turn the tally of a claim's cases into its result."""
    undecided, skipped = tally.undecided, tally.skipped
    failure = tally.error or (None if tally.cases or skipped or undecided else "it checked nothing")
    alarm, evidence = None, f"{tally.cases} {'case' if claim.method == 'exact' else 'proof'}"
    evidence += "s" * (tally.cases > 1)
    if claim.tolerance is not None:
        evidence = f"{tally.worst:.0e} ≤ {claim.tolerance:.0e}"
    if claim.tolerance is not None and claim.method == "statistical":
        alarm = tally.comparisons * math.erfc(claim.tolerance / math.sqrt(2))
        evidence = f"{tally.worst:.1f}σ ≤ {claim.tolerance:g}σ; false alarm {alarm:.0e}"
    if not self_test:
        failure = failure or tally.mismatch
    elif not (failure or tally.mismatch or undecided or skipped):
        failure = f"the wrong variant passed: {claim.wrong}"
    else:
        evidence, undecided = f"refuted: {claim.wrong}", None if tally.mismatch else undecided

    status: Status = "skipped" if skipped else "undecided" if undecided else "passed"
    holds = status == "passed" and not (failure or tally.mismatch)
    proof = str(tally.proof) if holds and claim.method == "symbolic" else None
    return Result(
        id=claim.id,
        status="failed" if failure else status,
        method=claim.method,
        statement=claim.statement,
        wrong=claim.wrong,
        cases=tally.cases,
        residual=None if claim.tolerance is None else tally.worst,
        tolerance=claim.tolerance,
        false_alarm=alarm,
        failure=failure or undecided,
        evidence=failure or undecided or skipped or (f"{evidence} {proof}" if proof else evidence),
        seconds=seconds,
        covered=covered if holds else (),
        proof=proof,
    )


def _cases(claim: Claim, scope: Scope) -> Iterator[Case]:
    """Yield the cases of a claim, and refuse what is no case of its method."""
    found: Any = claim.cases(scope)
    for case in [found] if isinstance(found, Case) else found or ():
        if not isinstance(case, Case):
            raise TypeError(f"a claim yields Equal, Differ, Below or Mean, and not {case!r}")
        if isinstance(case, Mean) != (claim.method == "statistical"):
            raise TypeError("samples belong to statistical claims, and nothing else does")
        yield case
