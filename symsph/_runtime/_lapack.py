"""SciPy's LAPACK by pointer, whether it was built with integers of 32 or of 64 bits."""

import re
import sys
from typing import Any

import numpy as np
from llvmlite import binding
from numba import config, types
from numba.extending import get_cython_function_address
from scipy.linalg import cython_lapack, lapack

from ._jit import Array, allocating


def integer_bits(signature: str) -> int:
    """Return the width of LAPACK's integers, from the C signature of a routine such as `dsterf`.

    The routine's first argument must be an integer.
    """
    first = re.search(r"void \((\w[\w ]*?) ?\*", signature)
    widths = {"int": 32, "int32_t": 32, "int64_t": 64, "npy_int64": 64, "long long": 64}
    if first is None or first[1] not in widths:
        raise ImportError(f"cannot tell the width of LAPACK's integers from SciPy's {signature}")
    return widths[first[1]]


INTEGER_BITS = integer_bits(repr(cython_lapack.__pyx_capi__["dsterf"]))
# Compiled code keeps each integer in a slot of 64 bits, of which a narrower LAPACK uses the first
# half. So on a little-endian machine, cached code stays right if SciPy is exchanged.
_SHIFT = 64 - INTEGER_BITS if sys.byteorder == "big" else 0

# By a name, and not by its address, so that the compiled code can be cached.
binding.add_symbol("symsph_dsterf", get_cython_function_address(cython_lapack.__name__, "dsterf"))
_dsterf: Any = types.ExternalFunction("symsph_dsterf", types.void(*[types.voidptr] * 4))


@allocating
def _compiled_eigenvalues(diagonal: Array, off_diagonal: Array) -> None:
    """Overwrite the diagonal of a symmetric tridiagonal matrix with its ascending eigenvalues."""
    slots = np.empty(2, np.int64)
    slots[0], slots[1] = len(diagonal) << _SHIFT, 0
    _dsterf(slots.ctypes, diagonal.ctypes, off_diagonal.ctypes, slots[1:].ctypes)
    if slots[1]:
        raise ArithmeticError("LAPACK's dsterf did not converge")


def _interpreted_eigenvalues(diagonal: Array, off_diagonal: Array) -> None:
    """Overwrite a tridiagonal matrix's diagonal with its eigenvalues, without the compiler."""
    diagonal[:] = lapack.dsterf(diagonal, off_diagonal[: max(len(off_diagonal) - 1, 1)])[0]


tridiagonal_eigenvalues = _interpreted_eigenvalues if config.DISABLE_JIT else _compiled_eigenvalues
