"""Evaluators in a `numba.prange` loop, where an exception may be lost.

numba drops an exception that one of its worker threads raises, and skips the rest of that worker's
share of the loop. So on such a thread an invalid argument gives a missing value. On any other
thread it raises ValueError.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types

from ._jit import inner

_take_gil: Any = types.ExternalFunction("PyGILState_Ensure", types.intc())
_release_gil: Any = types.ExternalFunction("PyGILState_Release", types.void(types.intc))
_current_frame: Any = types.ExternalFunction("PyEval_GetFrame", types.uintp())


@inner
def _exception_would_be_lost() -> bool:
    """Say whether this thread has no Python caller to receive an exception."""
    state = _take_gil()
    frame = _current_frame()
    _release_gil(state)
    return frame == 0


def missing_value(dtype: Any) -> float:
    """Return what stands for an invalid result: NaN, or −1 for a count."""
    return -1 if dtype is np.int64 else math.nan


def guarded(routine: Callable[..., Any], missing: Any) -> Callable[..., Any]:
    """Return `routine`, changed to return `missing` in place of an exception that would be lost."""

    @inner
    def call(*arguments: Any) -> Any:
        try:
            return routine(*arguments)
        except Exception:
            pass
        # numba cannot raise a caught exception again, so the routine is left to raise it anew.
        return missing if _exception_would_be_lost() else routine(*arguments)

    return call
