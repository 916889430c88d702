"""How every routine is compiled: serially, without the GIL, and with FMA as the only liberty.

| Decorator | Called from | May allocate |
|---|---|---|
| `jit` | Python or compiled code | yes |
| `bare` | Python or compiled code | no |
| `allocating` | compiled code | yes |
| `inner`, `inlined` | compiled code | no |

The first two are cached on disk. Called from Python, the others run as plain Python.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from ._numba_internals import enable_cache, linking_options, supported_options
from ._sources import fingerprint

Array = NDArray[np.float64]
Complex = NDArray[np.complex128]
F = TypeVar("F", bound=Callable[..., object])

_ARITHMETIC = {"fastmath": {"contract"}, "error_model": "numpy"}


def _for_python(function: F, allocates: bool) -> F:
    """Return a compiled, cached form of a routine that Python can call."""
    options = supported_options(allocates=allocates)
    dispatcher = numba.njit(nogil=True, **_ARITHMETIC, **options)(function)
    enable_cache(dispatcher, fingerprint(function.__module__))
    return cast(F, dispatcher)


def _for_compiled_code(function: F, allocates: bool, **options: Any) -> F:
    """Register a routine so that compiled code can call it. Python gets it unchanged."""
    options |= supported_options(allocates=allocates) | linking_options()
    return cast(F, register_jitable(**_ARITHMETIC, **options)(function))


def jit(function: F) -> F:
    """Compile and cache a routine that may allocate arrays."""
    return _for_python(function, allocates=True)


def bare(function: F) -> F:
    """Compile and cache a routine that allocates nothing.

    It counts no references, so views of arrays are free and an error leaks no memory.
    """
    return _for_python(function, allocates=False)


def allocating(function: F) -> F:
    """Let compiled code call a routine that may allocate arrays."""
    return _for_compiled_code(function, allocates=True)


def inner(function: F) -> F:
    """Let compiled code call a routine that allocates nothing."""
    return _for_compiled_code(function, allocates=False)


def inlined(function: F) -> F:
    """Let compiled code call a routine that allocates nothing, and copy it into each caller."""
    return _for_compiled_code(function, allocates=False, forceinline=True)
