"""How a call from Python reaches an evaluator's compiled loop.

All input is brought to the one form that the loop takes, so no type of it compiles anything new.
"""

import math
import numbers
import reprlib
from contextlib import suppress
from typing import Any

import numpy as np

from ._loops import Loop
from ._machine import parallel_map, require_memory

Shape = tuple[int, ...]

_PLAIN = {int, float, np.int64, np.float64}
_PART = 2**16  # numbers that a thread reads at a time
_SHARED = 2**18  # the size of output from which threads pay, though they read few numbers
_PAGE = 2**18  # doubles in a huge page


def _real_array(name: str, value: Any) -> Any:
    """Return an array of any real type. A masked entry becomes NaN, which no rule allows."""
    with suppress(TypeError, ValueError, OverflowError):
        array = np.asarray(value)
        if array.dtype.kind == "O" and all(isinstance(v, numbers.Number) for v in array.flat):
            array = array.astype(float)
        if array.dtype.kind in "biuf":
            return np.where(value.mask, np.nan, array) if hasattr(value, "_mask") else array
    raise ValueError(
        f"{name} = {reprlib.repr(value)}: expected a real number or a regular array of them"
    )


class _Argument:
    """An array, whose `leading` axes broadcast and whose remaining axis, if any, is a `row`."""

    def __init__(self, name: str, value: Any, vector: bool) -> None:
        self.name, self.array = name, _real_array(name, value)
        if vector and not self.array.ndim:
            raise ValueError(f"{name} = {value}: expected a vector, or an array of them")
        axes = self.array.ndim - vector
        self.leading, self.row = self.array.shape[:axes], self.array.shape[axes:]
        self.count = math.prod(self.leading)

    def rows(self, shape: Shape, start: int, stop: int) -> Any:
        """Return the rows that the loop takes for a range of the results, which have this shape."""
        array = self.array
        if self.count == 1:
            rows = array.reshape(1, *self.row)
        elif self.leading == shape and (len(shape) == 1 or array.flags.c_contiguous):
            rows = array.reshape(self.count, *self.row)[start:stop]
        else:
            index = np.unravel_index(np.arange(start, stop), shape)
            rows = np.broadcast_to(array, shape + self.row)[index]
        rows = np.ascontiguousarray(rows, dtype=np.float64)
        rows = rows if rows.flags.aligned else rows.copy()
        rows.setflags(write=False)  # numba would compile anew for each kind of array
        return rows

    def show(self, shape: Shape, result: int) -> str:
        """Return "name[index] = value" for the entry that goes into one result."""
        place = np.unravel_index(result, shape)[len(shape) - len(self.leading) :]
        index = tuple(int(i) % size for i, size in zip(place, self.leading, strict=True))
        where = f"[{', '.join(map(str, index))}]" if index else ""
        return f"{self.name}{where} = {reprlib.repr(self.array[index].tolist())}"


def evaluate(loop: Loop, *values: Any, out: Any = None) -> Any:
    """Broadcast the values, run the loop over them, and return its results in their shape."""
    if not (loop.shape or loop.vectors) and {*map(type, values)} <= _PLAIN:
        with suppress(ValueError, OverflowError):  # the long way words an error better
            rows, one = np.array(values, np.float64)[:, None], np.empty(1, loop.dtype)
            rows.setflags(write=False)
            loop.many(*rows, one, 0, 1)
            return one.item()
    named = zip(loop.names, values, strict=True)
    given = [_Argument(name, value, name in loop.vectors) for name, value in named]
    leading, each = _leading_shape(given), _shape_of_one(loop, given)
    count = math.prod(leading)
    require_memory(
        count * math.prod(each), f"a result of shape {leading + each}", "take it in parts"
    )
    if out is not None and _can_write_directly(out, leading + each, given):
        _fill(loop, given, leading, out.reshape(count, *each))
        return out
    flat = np.empty((*each, count) if loop.columns else (count, *each), loop.dtype)
    _fill(loop, given, leading, flat)
    found = (np.moveaxis(flat, -1, 0) if loop.columns else flat).reshape(leading + each)
    if out is not None:
        out[...] = found
        return out
    if loop.pair:
        return found[..., 0, :], found[..., 1, :]
    return found if found.ndim else found.item()


def _leading_shape(given: list[_Argument]) -> Shape:
    """Return the shape to which the leading axes of the arguments broadcast."""
    shapes = {argument.leading for argument in given} - {()}
    try:
        return np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes), ())
    except ValueError:
        named = " and ".join(f"{a.name} {a.array.shape}" for a in given if a.leading)
        raise ValueError(f"the shapes of {named} do not broadcast") from None


def _shape_of_one(loop: Loop, given: list[_Argument]) -> Shape:
    """Return the shape of one result."""
    size = next((a.array for a in given if a.name == loop.size), np.zeros(()))
    if size.ndim:
        raise ValueError(f"{loop.size} has shape {size.shape}: expected one integer")
    try:
        width = next((a.row[0] for a in given if a.row), 0)
        return loop.shape(float(size), width) if loop.shape else ()
    except ValueError as error:
        name, _, rule = str(error).partition(": ")
        array = given[loop.names.index(name)].array
        what = f"has shape {array.shape}" if array.ndim else f"= {array}"
        raise ValueError(f"{name} {what}: {rule}") from None


def _can_write_directly(out: Any, shape: Shape, given: list[_Argument]) -> bool:
    """Check a caller's array, and say whether the loop can write straight into it."""
    fits = isinstance(out, np.ndarray) and out.shape == shape and out.dtype == np.float64
    if not (fits and out.flags.writeable):
        raise ValueError(f"out: expected a writable array of float64, of shape {shape}")
    return out.flags.carray and not any(np.may_share_memory(out, a.array) for a in given)


def _fill(loop: Loop, given: list[_Argument], leading: Shape, flat: Any) -> None:
    """Write all the results into `flat`, in parts that are shared among threads."""
    count = math.prod(leading)

    def run(start: int, stop: int) -> None:
        """Write the results from `start` to `stop`."""
        loop.many(*[a.rows(leading, start, stop) for a in given], flat, start, stop - start)

    def run_part(k: int) -> None:
        """Write part k of the results, or raise an error that shows its first invalid argument."""
        start, stop = count * k // parts, count * (k + 1) // parts
        try:
            return run(start, stop)
        except ValueError as error:
            names, _, rule = str(error).partition(": ")
        while stop - start > 1:  # find the first result that fails
            try:
                run(start, middle := (start + stop) // 2)
                start = middle
            except ValueError as error:
                (names, _, rule), stop = str(error).partition(": "), middle
        faulty = [a.show(leading, start) for a in given if a.name in names.split(", ")]
        raise ValueError(f"{', '.join(faulty)}: {rule}")

    # The parts do not depend on the number of threads, so neither does the result.
    numbers_read = count * sum(math.prod(a.row) for a in given if a.count > 1)
    for_input, for_output = -(-numbers_read // _PART), min(flat.size // _SHARED, count // 512, 16)
    parts = min(max(for_input, for_output, 1), count)
    if parts == 1:
        return run_part(0)
    if loop.columns:  # two threads that meet a new page together would both clear it
        memory = flat.reshape(-1)
        pages = range(0, flat.size, 4 * _PAGE)
        parallel_map(lambda at: memory[at : at + 4 * _PAGE : 1024].fill(0), pages)  # frees the GIL
    parallel_map(run_part, range(parts))
