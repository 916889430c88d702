"""A bound on symbolic work. It counts calls, so it ends in the same place on any machine."""

import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from inspect import CO_GENERATOR
from types import FrameType
from typing import Any, TypeVar

T = TypeVar("T")
_CALLS = 10_000_000  # some seconds


class TooHardError(ValueError):
    """SymPy did not finish a step."""


class _Spent(BaseException):
    """Stops the work. It is not an Exception, so that SymPy does not catch it."""


def bounded(what: str, work: Callable[[], T], calls: int = _CALLS) -> T:
    """Return `work()`, or raise TooHardError once it has made more than `calls` calls.

    `what` names the step in the message. The work runs in a new thread, so that a caller's profiler
    is left alone.
    """

    def count(frame: FrameType, event: str, _: Any) -> None:
        nonlocal calls
        calls -= 1
        # A generator may be closing, and Python would then drop both the exception and this hook.
        if calls < 0 and event == "call" and not frame.f_code.co_flags & CO_GENERATOR:
            raise _Spent

    def run() -> T:
        sys.setprofile(count)
        try:
            return work()
        except (_Spent, RecursionError):
            raise TooHardError(
                f"{what} takes too many symbolic steps: simplify the formula"
            ) from None
        finally:
            sys.setprofile(None)

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(run).result()
