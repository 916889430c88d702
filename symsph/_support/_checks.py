"""Conversion of arguments, with errors that name the argument, its value and what is allowed."""

import inspect
import math
import operator
import reprlib
import traceback
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Seed = int | np.random.Generator | np.random.SeedSequence | None
Complex = NDArray[np.complex128]
_MASKED: Any = np.ma  # typed in some versions of NumPy, and not in others


def floats(name: str, value: ArrayLike) -> Array:
    """Return a float64 copy of an argument in C order, with NaN where it is masked."""
    try:
        array: Any = _MASKED.asanyarray(value)
        if array.dtype.kind not in "iufO" or value is None:
            raise TypeError
        return np.array(_MASKED.filled(array.astype(np.float64), np.nan), order="C")
    except (TypeError, ValueError, OverflowError):
        raise ValueError(
            f"{name} = {reprlib.repr(value)}: expected a real number or a regular array of them"
        ) from None


def require(name: str, array: Array, valid: Mask | np.bool_, rule: str) -> None:
    """Raise a ValueError that names the first entry or row of `array` that is not `valid`."""
    if not valid.all():
        at = tuple(int(i) for i in np.argwhere(~valid)[0])
        place = f"[{', '.join(map(str, at))}]" if at else ""
        row = f" (row {at[0]})" if len(at) == 1 else ""
        raise ValueError(f"{name}{place} = {array[at].tolist()}{row}: {rule}")


def number(
    name: str,
    value: float,
    *,
    above: float = -math.inf,
    least: float = -math.inf,
    most: float = math.inf,
    why: str = "",
) -> float:
    """Return an argument as one finite float within the limits given, or raise ValueError."""
    array = floats(name, value)
    if array.ndim == 0 and math.isfinite(array) and array > above and least <= array <= most:
        return float(array)
    limits = {">": above, "≥": least, "≤": most}
    rule = " and ".join(f"{name} {sign} {x:g}" for sign, x in limits.items() if math.isfinite(x))
    raise ValueError(
        f"{name} = {reprlib.repr(array.tolist())}: expected one finite number"
        + (f" with {rule}" if rule else "")
        + (f"; {why}" if why else "")
    )


def integer(name: str, value: Any, least: int) -> int:
    """Return an argument as an integer from `least` up, or raise ValueError."""
    try:
        if not isinstance(value, bool) and operator.index(value) >= least:
            return operator.index(value)
    except TypeError:
        pass
    raise ValueError(f"{name} = {reprlib.repr(value)}: expected an integer from {least} up")


def generator(rng: Seed) -> np.random.Generator:
    """Return the NumPy random generator for an `rng=` argument."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng = {rng!r}: expected a seed from 0 up, a numpy.random.Generator or None"
        ) from None


def broadcast(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """Return the shape to which some named shapes broadcast, or raise ValueError."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        named = " and ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise ValueError(f"the shapes of {named} do not broadcast") from None


def warn(message: str) -> None:
    """Give a RuntimeWarning that points at the line which called into the package."""
    frames = traceback.walk_stack(inspect.currentframe())
    inside = [frame.f_globals.get("__name__", "").startswith("symsph.") for frame, _ in frames]
    warnings.warn(message, RuntimeWarning, stacklevel=len(inside) - inside[::-1].index(True) + 1)
