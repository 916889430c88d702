"""mpmath contexts that leave the caller's precision, and other threads', alone."""

import threading
from typing import Any

import mpmath

_local = threading.local()


def context(bits: int) -> Any:
    """Return this thread's own mpmath context, after setting its precision."""
    if not hasattr(_local, "context"):
        _local.context = mpmath.mp.clone()
    _local.context.prec = bits
    return _local.context
