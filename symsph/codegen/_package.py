"""The two generated files that hold no formula: the package's exports and its decorator."""


def init() -> str:
    return '''\
"""Compiled evaluators, callable from Python and from a `numba.njit` function."""

from ._flows import cross, curl_free, divergence_free, tangent_series
from ._jacobi import jacobi
from ._matern import matern, tangent_matern

__all__ = [
    "cross",
    "curl_free",
    "divergence_free",
    "jacobi",
    "matern",
    "tangent_matern",
    "tangent_series",
]'''


def jit() -> str:
    return '''\
"""How every routine is compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
F = TypeVar("F", bound=Callable[..., object])


def jit(function: F) -> F:
    """Compile serially and without the GIL, with FMA contraction as the only liberty."""
    options = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # numba found nowhere to write a cache
        return cast(F, numba.njit(**options)(function))'''
