"""Arguments and checks for code that runs on any library of the array API.

Such code may be traced, and then cannot see its values. So no branch depends on a value, and a
check that cannot raise gives NaN.
"""

import math
from typing import Any

import array_api_compat as compat
import numpy as np


def refuse_masked(name: str, value: Any) -> None:
    """Raise if NumPy masks an entry of an array, or of a list of them."""
    if isinstance(value, list | tuple):
        for item in value:
            refuse_masked(name, item)
    elif np.ma.is_masked(value):
        raise ValueError(f"{name}: expected no masked entries; fill them or leave them out")


def _deciding_arrays(values: Any) -> list[Any]:
    """Return the arrays that decide a result's library and precision. NumPy's yield to others."""
    arrays = [value for value in values if compat.is_array_api_obj(value)]
    others = [array for array in arrays if not compat.is_numpy_array(array)]
    return others or arrays or [np.ones(())]


def result_precision(*values: Any) -> Any:
    """Return the floating type of a result that is computed from these values."""
    arrays = _deciding_arrays(values)
    xp = compat.array_namespace(*arrays)
    if real := [array for array in arrays if xp.isdtype(array.dtype, "real floating")]:
        return xp.result_type(*real)
    return xp.asarray(0.0, device=compat.device(arrays[0])).dtype


def as_arrays(**given: Any) -> tuple[Any, ...]:
    """Return the caller's namespace, and each value as one of its arrays, of at least 32 bits."""
    deciding, dtype = _deciding_arrays(given.values()), result_precision(*given.values())
    xp, device = compat.array_namespace(*deciding), compat.device(deciding[0])
    if xp.finfo(dtype).bits < 32:  # half precision has too little range for the working
        dtype = xp.float32

    def convert(name: str, value: Any) -> Any:
        refuse_masked(name, value)
        try:
            if not any(value is array for array in deciding):
                kind = None if np.iscomplexobj(value) or value is None else dtype
                value = xp.asarray(value, dtype=kind, device=device)
            elif compat.is_numpy_array(value):  # it may be a scalar, or of a subclass
                value = np.asarray(value)
            if xp.isdtype(value.dtype, ("bool", "integral", "real floating")):
                return xp.astype(value, dtype)
        except (TypeError, ValueError, RuntimeError):
            pass
        raise ValueError(f"{name}: expected a real number or a regular array of them")

    return xp, *(convert(name, value) for name, value in given.items())


def without_derivatives(xp: Any, value: Any, spacing: float) -> Any:
    """Return the value rounded down to a multiple of `spacing`, which makes its derivatives 0."""
    return xp.floor(value / spacing) * spacing


def alike(xp: Any, *values: Any) -> list[Any]:
    """Return arrays of one type and device, from values of which some may be plain numbers."""
    like = next(value for value in values if compat.is_array_api_obj(value))
    return [value + xp.zeros((), dtype=like.dtype, device=compat.device(like)) for value in values]


def require(xp: Any, valid: Any, rule: str) -> Any:
    """Raise unless all is valid. Where values are being traced, return NaN to add to the result."""
    try:
        broken = not xp.all(valid)
    except (TypeError, RuntimeError):
        return xp.where(valid, 0, xp.full_like(valid, math.nan, dtype=xp.float32))
    if broken:
        raise ValueError(rule)
    return 0


def require_coefficients(xp: Any, name: str, rows: Any) -> Any:
    """`require` that an array has a last axis, and that each vector along it is finite."""
    if not rows.ndim:
        raise ValueError(f"{name}: expected a vector, or an array of them")
    return require(xp, xp.all(xp.isfinite(rows), axis=-1), f"{name}: expected finite numbers")


def loop_lengths(name: str, value: Any) -> Any:
    """Return as a NumPy array integers that set the length of a loop, and so cannot be traced."""
    refuse_masked(name, value)
    try:
        array = np.asarray(value)
        if array.dtype.kind in "iuf" and np.all(array == np.floor(array, dtype=float).clip(0, 1e9)):
            return array.astype(int)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name}: expected integers from 0 to 1e9 that are not being traced")


def finished(xp: Any, result: Any, fault: Any, precision: Any, axes: int = 0) -> Any:
    """Return a result in the caller's precision, with NaN wherever `require` found a fault.

    The last `axes` axes of the result belong to one value, and `fault` has none of them.
    """
    if compat.is_array_api_obj(fault):
        fault = fault[(..., *[None] * axes)]
    return xp.astype(result + fault, precision)
