"""The generated files that hold no formula: the package's exports and its decorators."""

from ._evaluators import EVALUATORS
from ._source import render

_INIT = '''
"""Compiled evaluators, which broadcast as NumPy's functions do and work inside `numba.njit`."""

from ._evaluators import (
    $names
)

__all__ = [
    $quoted
]
'''


def init() -> str:
    names = sorted(evaluator.name for evaluator in EVALUATORS)
    return render(
        _INIT,
        names="\n".join(f"{name}," for name in names),
        quoted="\n".join(f'"{name}",' for name in names),
    )


def jit() -> str:
    return '''\
"""How every routine is compiled: serially, without the GIL, and with FMA as the only liberty."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import register_jitable
from numpy.typing import NDArray

Array = NDArray[np.float64]
Complex = NDArray[np.complex128]
F = TypeVar("F", bound=Callable[..., object])

_OPTIONS = {"fastmath": {"contract"}, "error_model": "numpy", "no_cfunc_wrapper": True}


def _cached(function: F, **options: Any) -> F:
    try:
        return cast(F, numba.njit(cache=True, nogil=True, **_OPTIONS, **options)(function))
    except RuntimeError:  # numba found nowhere to write a cache
        return cast(F, numba.njit(nogil=True, **_OPTIONS, **options)(function))


def jit(function: F) -> F:
    """A routine that may allocate."""
    return _cached(function, _nrt=True)


def bare(function: F) -> F:
    """One that cannot. It counts no references, so views are free and an error leaks nothing."""
    return _cached(function, _nrt=False)


class _Unfinished(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into its callers, where it is optimised and assembled.

    numba would do both at every level of a chain of calls, which is half of the time to compile.
    """

    codegen = SimpleNamespace(set_env=lambda *_: None)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _ForLinking(Compiler):  # type: ignore[misc]
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _Unfinished(self.state.targetctx.codegen(), "inner")


def inner(function: F, allocates: bool = False) -> F:
    """A bare routine for compiled callers. Called from Python, it is not compiled."""
    options = {**_OPTIONS, "pipeline_class": _ForLinking, "_nrt": allocates}
    return cast(F, register_jitable(**options)(function))


def allocating(function: F) -> F:
    """An inner routine that may allocate."""
    return inner(function, allocates=True)'''
