"""Template: how a call reaches an evaluator's compiled loop. It holds no formula."""

_TEMPLATE = '''\
"""Broadcasting, from Python and inside `numba.njit`.

An evaluator has one compiled loop, over arrays of doubles that each have one row or a row for every
result. From Python all input is brought to that form, so no type of it compiles anything new.
Compiled code does all the checking, and raises ValueError("name: rule").
"""

import inspect
import math
import numbers
import reprlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import types
from numba.core.typing.templates import builtin_registry
from numba.extending import NativeValue, models, overload, register_model, unbox

from ._jit import F

try:
    from .._machine import reserve, spread
except ImportError:  # a copy outside symsph has one thread, and leaves memory to NumPy

    def reserve(doubles: int, what: str, remedy: str) -> None:
        pass

    def spread(work: Any, items: Any) -> Any:  # type: ignore[misc]
        return list(map(work, items))


_PLAIN = {int, float, np.int64, np.float64}
_PART = 2**16  # numbers that a thread reads at a time
_SHARED = 2**18  # the size of output from which threads pay, though they read few numbers
_PAGE = 2**18  # doubles in a huge page


class _Passable(types.Function):  # type: ignore[misc]
    """numba's type for an evaluator, which Python may hand to compiled code."""


register_model(_Passable)(models.OpaqueModel)
unbox(_Passable)(lambda kind, value, c: NativeValue(c.context.get_dummy_value()))


def _real(name: str, value: Any) -> Any:
    """An array of real numbers, of any type. A masked one becomes NaN, which no rule allows."""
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
    """An array, with the `leading` axes that broadcast."""

    def __init__(self, name: str, value: Any, vector: bool) -> None:
        self.name, self.array = name, _real(name, value)
        if vector and not self.array.ndim:
            raise ValueError(f"{name} = {value}: expected a vector, or an array of them")
        axes = self.array.ndim - vector
        self.leading, self.row = self.array.shape[:axes], self.array.shape[axes:]
        self.count = math.prod(self.leading)

    def rows(self, shape: tuple[int, ...], start: int, stop: int) -> Any:
        """What the loop takes for a range of the results."""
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

    def show(self, shape: tuple[int, ...], result: int) -> str:
        """The entry that goes into a result."""
        place = np.unravel_index(result, shape)[len(shape) - len(self.leading) :]
        index = tuple(int(i) % size for i, size in zip(place, self.leading, strict=True))
        where = f"[{', '.join(map(str, index))}]" if index else ""
        return f"{self.name}{where} = {reprlib.repr(self.array[index].tolist())}"


@dataclass
class Evaluator:
    """`loop(*rows, out, base, count)` writes `count` results into `out`, from `base` on."""

    loop: Callable[..., None]
    one: Callable[..., Any] | None  # the same for one result, without allocating
    names: Sequence[str]
    vectors: Sequence[str] = ()  # arguments whose last axis does not broadcast
    size: str | None = None  # one that sets the shape of a result, and so is one number
    shape: Callable[[float, int], tuple[int, ...]] | None = None  # from that and a vector's length
    dtype: Any = np.float64
    columns: bool = False  # whether `out` has the results along its last axis, not its first
    pair: bool = False  # whether a result is returned as its two rows

    def __call__(self, *values: Any, out: Any = None) -> Any:
        if not (self.shape or self.vectors) and {*map(type, values)} <= _PLAIN:
            with suppress(ValueError, OverflowError):  # the long way words an error better
                rows, one = np.array(values, np.float64)[:, None], np.empty(1, self.dtype)
                rows.setflags(write=False)
                self.loop(*rows, one, 0, 1)
                return one.item()
        named = zip(self.names, values, strict=True)
        given = [_Argument(name, value, name in self.vectors) for name, value in named]
        leading, each = self._leading(given), self._each(given)
        count = math.prod(leading)
        reserve(count * math.prod(each), f"a result of shape {leading + each}", "take it in parts")
        if out is not None and self._serves(out, leading + each, given):
            self._fill(given, leading, out.reshape(count, *each))
            return out
        flat = np.empty((*each, count) if self.columns else (count, *each), self.dtype)
        self._fill(given, leading, flat)
        found = (np.moveaxis(flat, -1, 0) if self.columns else flat).reshape(leading + each)
        if out is not None:
            out[...] = found
            return out
        if self.pair:
            return found[..., 0, :], found[..., 1, :]
        return found if found.ndim else found.item()

    def _leading(self, given: list[_Argument]) -> tuple[int, ...]:
        shapes = {argument.leading for argument in given} - {()}
        try:
            return np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes), ())
        except ValueError:
            named = " and ".join(f"{a.name} {a.array.shape}" for a in given if a.leading)
            raise ValueError(f"the shapes of {named} do not broadcast") from None

    def _each(self, given: list[_Argument]) -> tuple[int, ...]:
        """The shape of one result."""
        size = next((a.array for a in given if a.name == self.size), np.zeros(()))
        if size.ndim:
            raise ValueError(f"{self.size} has shape {size.shape}: expected one integer")
        try:
            width = next((a.row[0] for a in given if a.row), 0)
            return self.shape(float(size), width) if self.shape else ()
        except ValueError as error:
            name, _, rule = str(error).partition(": ")
            array = given[self.names.index(name)].array
            what = f"has shape {array.shape}" if array.ndim else f"= {array}"
            raise ValueError(f"{name} {what}: {rule}") from None

    def _serves(self, out: Any, shape: tuple[int, ...], given: list[_Argument]) -> bool:
        """Whether the loop can write straight into a caller's array."""
        fits = isinstance(out, np.ndarray) and out.shape == shape and out.dtype == np.float64
        if not (fits and out.flags.writeable):
            raise ValueError(f"out: expected a writable array of float64, of shape {shape}")
        return out.flags.carray and not any(np.may_share_memory(out, a.array) for a in given)

    def _fill(self, given: list[_Argument], leading: tuple[int, ...], flat: Any) -> None:
        count = math.prod(leading)

        def run(start: int, stop: int) -> None:
            self.loop(*[a.rows(leading, start, stop) for a in given], flat, start, stop - start)

        def part(k: int) -> None:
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
        read = count * sum(math.prod(a.row) for a in given if a.count > 1)
        parts = min(max(-(-read // _PART), min(flat.size // _SHARED, count // 512, 16), 1), count)
        if parts == 1:
            return part(0)
        if self.columns:  # two threads that meet a new page together would both clear it
            memory = flat.reshape(-1)
            pages = range(0, flat.size, 4 * _PAGE)
            spread(lambda at: memory[at : at + 4 * _PAGE : 1024].fill(0), pages)  # frees the GIL
        spread(part, range(parts))

    def serves(self, function: F) -> F:
        """Let compiled code call the public function, and take it as an argument."""
        signature = inspect.signature(function)
        head = ", ".join(
            name if p.default is p.empty else f"{name}={p.default}"
            for name, p in signature.parameters.items()
        )

        def define(lines: list[str], **names: Any) -> Any:
            space = {"np": np, "loop": self.loop, "one": self.one, "shape": self.shape, **names}
            exec("\\n    ".join([f"def {function.__name__}({head}):", *lines]), space)
            return space[function.__name__]

        def choose(kinds: dict[str, Any]) -> Any:
            return define(_compiled_call(self, kinds))

        overload(function)(define(["return choose(locals())"], choose=choose))
        vars(function)["_numba_type_"] = _Passable(builtin_registry.globals[-1][1].templates)
        return function


def _axes(kind: Any) -> int:
    """Of a value of one of numba's types."""
    if isinstance(kind, types.Array):
        return int(kind.ndim)
    if isinstance(kind, types.List | types.BaseTuple):
        return 1 + _axes(kind.dtype if isinstance(kind, types.List) else next(iter(kind), None))
    return 0


def _compiled_call(evaluator: Evaluator, kinds: dict[str, Any]) -> list[str]:
    """The lines of a function that does what `Evaluator.__call__` does, for arguments' types."""
    names, vectors, out = evaluator.names, evaluator.vectors, kinds.get("out", types.none)
    axes = {name: _axes(kinds[name]) - (name in vectors) for name in names}
    for name in names:
        if axes[name] < 0 or (name == evaluator.size and axes[name]):
            raise ValueError(f"{name}: expected {'a vector' if name in vectors else 'one integer'}")
    lines, leading = [], max(axes.values())
    for name in names:
        if not isinstance(kinds[name], types.Array):
            convert = "np.array({}, np.float64)" if _axes(kinds[name]) else "np.float64({})"
        else:
            convert = "{}" if kinds[name].ndim else "np.float64({}.item())"
        lines.append(f"_{name} = {convert.format(name)}")
    size = f"_{evaluator.size}" if evaluator.size else "0.0"
    width = f"_{vectors[0]}.shape[-1]" if vectors else "0"
    lines.append(f"each = shape({size}, {width})" if evaluator.shape else "each = ()")
    shapes = [f"_{name}.shape[:{axes[name]}]" for name in names if axes[name]]
    lines.append(f"leading = {'np.broadcast_shapes' * bool(shapes)}({', '.join(shapes)})")
    if given := isinstance(out, types.Array):
        lines.append("if out.shape != leading + each:")
        lines.append("    raise ValueError('out: expected an array of the shape of the result')")
    if not (_axes(out) == 0 or (given and out.dtype == types.float64 and out.mutable)):
        raise ValueError("out: expected a writable array of float64")

    if evaluator.one and not leading:
        arguments = ", ".join(f"_{name}" for name in names)
        if not evaluator.shape:
            return [*lines, f"return one({arguments})"]
        lines.append("found = out" if given else "found = np.empty(each)")
        return [*lines, f"one({arguments}, found)", "return found"]

    lines += ["count = 1", *(f"count *= leading[{axis}]" for axis in range(leading))]
    for name in names:
        row, count = f"_{name}.shape[-1:]" if name in vectors else "()", "1"
        whole = f"_{name}" if _axes(kinds[name]) else f"np.full(1, _{name})"
        if axes[name]:
            whole, count = f"np.broadcast_to(_{name}, leading + {row})", "count"
        rows = f"np.asarray(np.ascontiguousarray({whole}), np.float64).reshape(({count},) + {row})"
        lines.append(f"{name}_rows = {rows}")
    direct = given and out.layout == "C"
    flat = "each + (count,)" if evaluator.columns else "(count,) + each"
    dtype = f"np.{evaluator.dtype.__name__}"
    lines.append(f"flat = out.reshape({flat})" if direct else f"flat = np.empty({flat}, {dtype})")
    lines.append(f"if count: loop({', '.join(f'{name}_rows' for name in names)}, flat, 0, count)")
    if evaluator.columns and leading:
        own = len(evaluator.shape(0.0, 2)) if evaluator.shape else 0
        order = (*range(own, own + leading), *range(own))
        return [*lines, f"return flat.reshape(each + leading).transpose({order})"]
    lines.append("found = flat.reshape(leading + each)")
    if given:
        return [*lines, *["out[...] = found"] * (not direct), "return out"]
    return [*lines, "return found" + "[..., 0, :], found[..., 1, :]" * evaluator.pair]'''


def source() -> str:
    return _TEMPLATE
