"""How a call inside `numba.njit` reaches an evaluator's compiled loop.

numba needs a function with the evaluator's own signature, and with steps that suit the types of one
call's arguments. So this module writes that function's few lines when the caller is compiled.
"""

import inspect
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from ._jit import F, inner
from ._loops import Loop
from ._numba_internals import allow_as_argument
from ._prange import guarded, missing_value


def callable_in_njit(loop: Loop) -> Callable[[F], F]:
    """Return a decorator that sends compiled callers of a public evaluator to its loop."""
    missing = missing_value(loop.dtype)
    # A routine that writes its results returns None, and so returns True if it has failed.
    known: dict[str, Any] = {
        "np": np,
        "many": guarded(loop.many, True),
        "one": loop.one and guarded(loop.one, True if loop.shape else missing),
        "shape": loop.shape,
        "missing": missing,
        "overlap": _overlap,
    }
    if loop.shape and loop.size:  # an invalid size gives a missing result, of the size 1
        smallest = loop.shape(1.0, 2)
        known |= {"shape": guarded(loop.shape, (-1,) * len(smallest)), "smallest": smallest}

    def register(function: F) -> F:
        def choose(kinds: dict[str, Any]) -> Any:
            return _define(function, list(_body(loop, kinds)), known)

        overload(function)(_define(function, ["return choose(locals())"], {"choose": choose}))
        allow_as_argument(function)
        return function

    return register


def _define(like: Callable[..., Any], lines: list[str], known: dict[str, Any]) -> Any:
    """Return a function with the name and arguments of `like`, and these lines as its body."""
    arguments = ", ".join(
        name if parameter.default is parameter.empty else f"{name}={parameter.default}"
        for name, parameter in inspect.signature(like).parameters.items()
    )
    namespace = dict(known)
    exec("\n    ".join([f"def {like.__name__}({arguments}):", *lines]), namespace)
    return namespace[like.__name__]


@inner
def _overlap(first: Any, second: Any) -> bool:
    """Say whether two contiguous arrays share memory."""
    start, other = np.intp(first.ctypes.data), np.intp(second.ctypes.data)
    return bool(start < other + second.nbytes and other < start + first.nbytes)


def _axes(kind: Any) -> int:
    """Return the number of axes of a value that has one of numba's types."""
    if isinstance(kind, types.Array):
        return int(kind.ndim)
    if isinstance(kind, types.List | types.BaseTuple):
        return 1 + _axes(kind.dtype if isinstance(kind, types.List) else next(iter(kind), None))
    return 0


def _body(loop: Loop, kinds: dict[str, Any]) -> Iterator[str]:
    """Yield lines that do what `_broadcasting.evaluate` does, for arguments of these types."""
    leading_axes = {name: _axes(kinds[name]) - (name in loop.vectors) for name in loop.names}
    for name, axes in leading_axes.items():
        if axes < 0:
            raise ValueError(f"{name}: expected a vector")
        if axes and name == loop.size:
            raise ValueError(f"{name}: expected one integer")
    out = kinds["out"] if _axes(kinds.get("out")) else None
    if out is not None and not (getattr(out, "mutable", False) and out.dtype == types.float64):
        raise ValueError("out: expected a writable array of float64")

    yield from (f"_{name} = {_converted(name, kinds[name])}" for name in loop.names)
    size = f"_{loop.size}" if loop.size else "0.0"
    width = f"_{loop.vectors[0]}.shape[-1]" if loop.vectors else "0"
    yield f"each = shape({size}, {width})" if loop.shape else "each = ()"
    yield "invalid = each[0] < 0" if loop.size else "invalid = False"
    if loop.size:
        yield "if invalid: each = smallest"
    shapes = [f"_{name}.shape[:{axes}]" for name, axes in leading_axes.items() if axes]
    yield f"leading = np.broadcast_shapes({', '.join(shapes)})" if shapes else "leading = ()"
    if out is not None:
        yield "if out.shape != leading + each:"
        yield "    raise ValueError('out: expected an array of the shape of the result')"

    if loop.one and not shapes:
        yield from _one_result(loop, out)
    else:
        yield from _rows(loop, kinds, leading_axes)
        yield from _many_results(loop, out, max(leading_axes.values()))


def _converted(name: str, kind: Any) -> str:
    """Return an expression for an argument as a double, or as an array of any real type."""
    if isinstance(kind, types.Array):
        return name if kind.ndim else f"np.float64({name}.item())"
    return f"np.array({name}, np.float64)" if _axes(kind) else f"np.float64({name})"


def _one_result(loop: Loop, out: Any) -> Iterator[str]:
    """Yield the lines that compute and return a single result."""
    arguments = ", ".join(f"_{name}" for name in loop.names)
    if not loop.shape:
        yield f"return one({arguments})"
        return
    yield "found = np.empty(each)" if out is None else "found = out"
    yield f"if one({arguments}, found) is not None: found.fill(missing)"
    yield "return found"


def _rows(loop: Loop, kinds: dict[str, Any], leading_axes: dict[str, int]) -> Iterator[str]:
    """Yield the lines that give each argument one row, or a row for each of `count` results."""
    yield "count = 1"
    yield from (f"count *= leading[{axis}]" for axis in range(max(leading_axes.values())))
    for name, axes in leading_axes.items():
        row = f"_{name}.shape[-1:]" if name in loop.vectors else "()"
        if axes:
            array, count = f"np.broadcast_to(_{name}, leading + {row})", "count"
        else:
            array, count = f"_{name}" if _axes(kinds[name]) else f"np.full(1, _{name})", "1"
        doubles = f"np.asarray(np.ascontiguousarray({array}), np.float64)"
        yield f"{name}_rows = {doubles}.reshape(({count},) + {row})"


def _many_results(loop: Loop, out: Any, leading_axes: int) -> Iterator[str]:
    """Yield the lines that run the loop over the rows, and return the results in their shape."""
    rows = [f"{name}_rows" for name in loop.names]
    flat = "each + (count,)" if loop.columns else "(count,) + each"
    allocate = f"np.empty({flat}, np.{loop.dtype.__name__})"
    if out is not None and out.layout == "C":
        yield f"copied = {' or '.join(f'overlap(out, {row})' for row in rows)}"
        yield f"flat = {allocate} if copied else out.reshape({flat})"
    else:
        yield f"copied, flat = True, {allocate}"
    yield f"if invalid or (count and many({', '.join(rows)}, flat, 0, count) is not None):"
    yield "    flat.fill(missing)"

    if out is not None:
        yield "if copied: out[...] = flat.reshape(leading + each)"
        yield "return out"
    elif loop.columns and leading_axes:
        result_axes = len(loop.shape(0.0, 2)) if loop.shape else 0
        order = (*range(result_axes, result_axes + leading_axes), *range(result_axes))
        yield f"return flat.reshape(each + leading).transpose({order})"
    else:
        yield "found = flat.reshape(leading + each)"
        yield "return found[..., 0, :], found[..., 1, :]" if loop.pair else "return found"
