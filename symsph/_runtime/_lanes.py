"""Four doubles in one register, and memory on the stack.

numba vectorises only across the steps of a plain loop. `Lanes` do arithmetic with each other and
with numbers, and `lanes[k]` is one of them. Each function below says in NumPy what it does, which
is what runs when the compiler is off, and its decorator says it in LLVM.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils  # documented with numba's low-level extension API
from numba.extending import lower_builtin, models, register_model, type_callable

from ._jit import Array, F
from ._numba_internals import unowned_vector

LANES = 4
Lanes = Any
Index = int | tuple[int, ...]

_INT = ir.IntType(32)
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class LanesType(types.Type):  # type: ignore[misc]
    """numba's type for four doubles in one register."""


_lanes = LanesType("Lanes")
register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


class _Emitter:
    """The arguments of one call as LLVM values, with helpers that emit instructions for them."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context, self.builder, self.values = context, builder, values
        self.types, self.result = signature.args, signature.return_type

    def number(self, k: int, kind: Any = types.intp) -> Any:
        """Return argument k, cast to a numeric type of numba."""
        return self.context.cast(self.builder, self.values[k], self.types[k], kind)

    def vector(self, k: int) -> Any:
        """Return argument k as lanes, repeating it if it is a number."""
        if self.types[k] == _lanes:
            return self.values[k]
        one = self.builder.insert_element(_VECTOR(None), self.number(k, types.float64), _INT(0))
        return self.shuffle(one, one, 0, 0, 0, 0)

    def shuffle(self, left: Any, right: Any, *places: int) -> Any:
        """Return four entries, picked by their places among the eight of two vectors."""
        return self.builder.shuffle_vector(left, right, ir.VectorType(_INT, LANES)(list(places)))

    def address(self) -> Any:
        """Return the address of four entries of argument 0, from the index in argument 1 on."""
        kind, many = self.types[0], isinstance(self.types[1], types.BaseTuple)
        index = cgutils.unpack_tuple(self.builder, self.values[1]) if many else self.values[1:2]
        index = [
            self.context.cast(self.builder, value, given, types.intp)
            for value, given in zip(index, self.types[1] if many else self.types[1:2], strict=True)
        ]
        array = self.context.make_array(kind)(self.context, self.builder, self.values[0])
        first = cgutils.get_item_pointer(self.context, self.builder, kind, array, index)
        entries = ir.VectorType(self.context.get_data_type(kind.dtype), LANES)
        return self.builder.bitcast(first, entries.as_pointer())

    def pack(self, *vectors: Any) -> Any:
        """Return vectors as the tuple that is the call's result."""
        return self.context.make_tuple(self.builder, self.result, vectors)


def _builtin(typer: Any, emit: Callable[[_Emitter], Any], *accepts: Any) -> Callable[[F], F]:
    """Return a decorator that gives a function its types in numba, and its code in LLVM."""

    def register(function: F) -> F:
        type_callable(function)(lambda _: typer)
        kinds = accepts or [types.Any] * typer.__code__.co_argcount
        lower_builtin(function, *kinds)(lambda *call: emit(_Emitter(*call)))
        return function

    return register


def _arithmetic(instruction: str, e: _Emitter) -> Any:
    """Emit a binary floating-point instruction, on lanes or on lanes and a number."""
    return getattr(e.builder, instruction)(e.vector(0), e.vector(1), flags=["contract"])


def _register_operators() -> None:
    """Give lanes their arithmetic, and indexing."""

    def typer(a: Any, b: Any) -> Any:
        return _lanes if _lanes in (a, b) else None

    names = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}
    for name, instruction in names.items():
        function, emit = getattr(operator, name), partial(_arithmetic, instruction)
        _builtin(typer, emit, LanesType, LanesType)(function)
        for kinds in [(LanesType, types.Number), (types.Number, LanesType)]:
            lower_builtin(function, *kinds)(lambda *call, emit=emit: emit(_Emitter(*call)))
    _builtin(
        lambda a: _lanes if a == _lanes else None, lambda e: e.builder.fneg(e.values[0]), LanesType
    )(operator.neg)
    _builtin(
        lambda a, k: types.float64 if a == _lanes else None,
        lambda e: e.builder.extract_element(e.values[0], e.number(1)),
        LanesType,
        types.Integer,
    )(operator.getitem)


_register_operators()


def _gather(e: _Emitter) -> Any:
    """Emit the LLVM code of `lanes`."""
    vector = _VECTOR(None)
    for k in range(LANES):
        vector = e.builder.insert_element(vector, e.number(k, types.float64), _INT(k))
    return vector


@_builtin(lambda a, b, c, d: _lanes, _gather)
def lanes(a: float, b: float, c: float, d: float) -> Lanes:
    """Return four numbers as lanes."""
    return np.array([a, b, c, d], dtype=float)


def _four(array: Any, index: Index) -> Any:
    """Return a view of four entries along the last axis of an array, from an index on."""
    *rows, first = index if isinstance(index, tuple) else (index,)
    return array[(*rows, slice(first, first + LANES))]


@_builtin(lambda array, index: _lanes, lambda e: e.builder.load(e.address(), align=8))
def load(array: Array, index: Index) -> Lanes:
    """Return four entries along the last axis, which must be contiguous and must hold them."""
    return _four(array, index).copy()


def _store(e: _Emitter) -> Any:
    """Emit the LLVM code of `store`."""
    address, value = e.address(), e.vector(2)
    if e.types[0].dtype == types.int32:
        value = e.builder.fptosi(value, ir.VectorType(_INT, LANES))
    e.builder.store(value, address, align=4)
    return e.context.get_dummy_value()


@_builtin(lambda array, index, value: types.none, _store)
def store(array: Any, index: Index, value: Lanes) -> None:
    """Write four entries along the last axis of an array of doubles or of 32-bit integers."""
    _four(array, index)[:] = value


def _intrinsic(name: str, e: _Emitter) -> Any:
    """Emit a call of the named LLVM intrinsic, on one argument of four doubles."""
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    function = cgutils.get_or_insert_function(e.builder.module, kind, f"llvm.{name}.v4f64")
    return e.builder.call(function, e.values)


@_builtin(lambda a: _lanes, partial(_intrinsic, "floor"))
def floor(a: Lanes) -> Lanes:
    """Return each lane rounded down to a whole number."""
    return np.floor(a)


@_builtin(lambda a: _lanes, partial(_intrinsic, "sqrt"))
def sqrt(a: Lanes) -> Lanes:
    """Return the square root of each lane."""
    return np.sqrt(a)


def _choose(e: _Emitter) -> Any:
    """Emit the LLVM code of `if_less`."""
    less = e.builder.fcmp_ordered("<", e.vector(0), e.vector(1))
    return e.builder.select(less, e.vector(2), e.vector(3))


@_builtin(lambda a, b, then, otherwise: _lanes, _choose)
def if_less(a: Lanes, b: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    """Return `then` in each lane where a < b, and `otherwise` in the others."""
    return np.where(a < b, then, otherwise)


def _power_of_two(e: _Emitter) -> Any:
    """Emit the LLVM code of `power_of_two`, which shifts n + 1023 into the exponent bits."""
    whole = ir.VectorType(ir.IntType(64), LANES)
    biased = e.builder.fadd(e.values[0], _VECTOR([2.0**52 + 1023] * LANES))
    bits = e.builder.shl(e.builder.bitcast(biased, whole), whole([52] * LANES))
    return e.builder.bitcast(bits, _VECTOR)


@_builtin(lambda n: _lanes, _power_of_two)
def power_of_two(n: Lanes) -> Lanes:
    """Return 2ⁿ, for whole n from −1022 to 1023."""
    return 2.0**n


def _exponent_bits(e: _Emitter) -> Any:
    """Emit the LLVM code of `exponent_bits`."""
    whole, shift = ir.VectorType(ir.IntType(64), LANES), _VECTOR([2.0**52] * LANES)
    bits = e.builder.lshr(e.builder.bitcast(e.values[0], whole), whole([52] * LANES))
    bits = e.builder.or_(bits, e.builder.bitcast(shift, whole))
    return e.builder.fsub(e.builder.bitcast(bits, _VECTOR), shift)


@_builtin(lambda a: _lanes, _exponent_bits)
def exponent_bits(a: Lanes) -> Lanes:
    """Return the exponent bits of numbers from 0 up: 1023 for those from 1 to 2."""
    return (a.view(np.uint64) >> 52).astype(float)


def _interleave(e: _Emitter) -> Any:
    """Emit the LLVM code of `interleaved`."""
    return e.pack(e.shuffle(*e.values, 0, 4, 1, 5), e.shuffle(*e.values, 2, 6, 3, 7))


@_builtin(lambda a, b: types.UniTuple(_lanes, 2), _interleave)
def interleaved(a: Lanes, b: Lanes) -> tuple[Lanes, ...]:
    """Return (a0, b0, a1, b1) and (a2, b2, a3, b3)."""
    return tuple(np.stack([a, b], axis=1).reshape(2, LANES))


def _transpose(e: _Emitter) -> Any:
    """Emit the LLVM code of `transposed`."""
    pairs = [
        [e.shuffle(*e.values[i : i + 2], k, k + 4, k + 2, k + 6) for i in (0, 2)] for k in (0, 1)
    ]
    return e.pack(*(e.shuffle(*pair, k, k + 1, k + 4, k + 5) for k in (0, 2) for pair in pairs))


@_builtin(lambda a, b, c, d: types.UniTuple(_lanes, LANES), _transpose)
def transposed(a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> tuple[Lanes, ...]:
    """Return the columns of the 4 × 4 matrix that has these rows."""
    return tuple(np.stack([a, b, c, d], axis=1))


def _scratch(e: _Emitter) -> Any:
    """Emit the LLVM code of `scratch`, which allocates on the stack."""
    size = e.number(0)
    return unowned_vector(e.context, e.builder, e.builder.alloca(ir.DoubleType(), size), size)


@_builtin(lambda size: types.float64[::1], _scratch)
def scratch(size: int) -> Array:
    """Return an array that lasts until the caller returns. Keep it small, and out of loops."""
    return np.empty(size)


def _entry(e: _Emitter) -> Any:
    """Emit the LLVM code of `entry`, which indexes with an unsigned integer."""
    get = e.context.get_function(operator.getitem, e.result(e.types[0], types.uintp))
    return get(e.builder, [e.values[0], e.number(1)])


@_builtin(lambda array, i: array.dtype, _entry)
def entry(array: Any, i: int) -> Any:
    """Return array[i] for i ≥ 0, without numba's test for a negative index."""
    return array[i]


def _at(e: _Emitter) -> Any:
    """Emit the LLVM code of `at`."""
    array, zero = e.values[0], e.context.get_constant(types.intp, 0)
    length = e.context.get_function(len, types.intp(e.types[0]))(e.builder, [array])
    index = e.builder.select(e.builder.icmp_signed(">", length, zero.type(1)), e.number(1), zero)
    signature = e.result(e.types[0], types.uintp)
    return e.context.get_function(operator.getitem, signature)(e.builder, [array, index])


@_builtin(lambda array, i: array.copy(ndim=1) if array.ndim > 1 else array.dtype, _at)
def at(array: Array, i: int) -> Any:
    """Return entry or row i of an array. If it has only one, that one stands for all."""
    return array[i if len(array) > 1 else 0]
