"""Three routines of SciPy's LAPACK, in place on arrays in C order.

SciPy's own wrappers hold the GIL. Through ctypes, threads can work on many small matrices at once.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any

from numba.extending import get_cython_function_address

from .._runtime._lapack import INTEGER_BITS
from ._checks import Array

_Integer: Any = ctypes.c_int64 if INTEGER_BITS == 64 else ctypes.c_int32


@cache
def _routine(name: str, count: int) -> Callable[..., None]:
    """Return the named LAPACK or BLAS routine as a C function of `count` pointers."""
    module = "scipy.linalg.cython_" + ("lapack" if name == "dpotrf" else "blas")
    address = get_cython_function_address(module, name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * count)(address)


def _call(name: str, *arguments: bytes | int | float | Array) -> None:
    """Call a Fortran routine, passing each flag, number and array by its address."""

    def pointer(value: bytes | int | float | Array) -> object:
        """Return the address of one argument, in a form that ctypes accepts."""
        if isinstance(value, int):
            return ctypes.byref(_Integer(value))
        if isinstance(value, float):
            return ctypes.byref(ctypes.c_double(value))
        if isinstance(value, bytes):
            return value
        if isinstance(value, _Integer):
            return ctypes.byref(value)
        assert value.flags.c_contiguous
        assert value.dtype == float
        return value.ctypes.data

    _routine(name, len(arguments))(*map(pointer, arguments))


def factorise(matrix: Array) -> int:
    """Overwrite a matrix's upper triangle with its Cholesky factor U, where UᵀU = matrix.

    Returns the row at which the matrix proves not to be positive definite, or else −1.
    """
    failed = _Integer()
    _call("dpotrf", b"L", len(matrix), matrix, max(len(matrix), 1), failed)
    return failed.value - 1


def divide(rows: Array, U: Array, transposed: bool = False) -> Array:
    """Overwrite `rows` with rows U⁻¹, which whitens each row, or with rows U⁻ᵀ; and return it."""
    if rows.size:
        size, flag = rows.shape[1], b"T" if transposed else b"N"
        _call("dtrsm", b"L", b"L", flag, b"N", size, len(rows), 1.0, U, len(U), rows, size)
    return rows


def add_products(matrix: Array, rows: Array, factor: float, transposed: bool = False) -> None:
    """Add factor × rows rowsᵀ, or if transposed × rowsᵀ rows, to a matrix's upper triangle."""
    if rows.size:
        flag, inner = (b"N", len(rows)) if transposed else (b"T", rows.shape[1])
        size = len(matrix)
        _call("dsyrk", b"L", flag, size, inner, factor, rows, rows.shape[1], 1.0, matrix, size)
