"""The compiled inner loop of a table: find each pair's panel, and evaluate its polynomials."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from .._checks import Array, Indices
from ..generated._jit import jit

TERMS = 12  # of each polynomial, whose argument runs from −1 to 1 across its panel
LANES = 4  # functions evaluated together
SPANS = 1024  # values that the exponent bits of a gap can take
_BELOW_ONE = 1 - 2.0**-53


def _in_lanes(count: int) -> Callable[[Array, int, float], Any]:
    """A function for the polynomials at x in one block of an array (..., count, LANES).

    It compiles to Estrin's scheme in LLVM's vector type, as numba itself vectorises only across
    the steps of a loop.
    """

    def polynomials(coefficients: Array, index: int, x: float) -> Any:
        return x ** np.arange(count) @ coefficients.reshape(-1, count, LANES)[index]

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, block, point = arguments
        vector, at = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)
        data = context.make_array(signature.args[0])(context, builder, array).data
        start = builder.gep(data, [builder.mul(block, block.type(count * LANES))])
        start = builder.bitcast(start, vector.as_pointer())
        terms = [builder.load(builder.gep(start, [at(k)]), align=8) for k in range(count)]
        power = vector(ir.Undefined)
        for lane in range(LANES):
            power = builder.insert_element(power, point, at(lane))
        while len(terms) > 1:
            for k in range(1, len(terms), 2):
                product = builder.fmul(terms[k], power, flags=["contract"])
                terms[k - 1] = builder.fadd(terms[k - 1], product, flags=["contract"])
            terms, power = terms[::2], builder.fmul(power, power)
        lanes = [builder.extract_element(terms[0], at(lane)) for lane in range(LANES)]
        return context.make_tuple(builder, signature.return_type, lanes)

    result = types.UniTuple(types.float64, LANES)
    estrin = intrinsic(lambda _, array, index, x: (result(array, index, x), emit))
    overload(polynomials, strict=False)(lambda c, index, x: lambda c, index, x: estrin(c, index, x))
    return polynomials


_four_functions = _in_lanes(TERMS)
_one_function = _in_lanes(TERMS // LANES)  # lane k holds the powers k, k + 4 and k + 8


def arrange(polynomials: Array) -> Array:
    """Coefficients (panels, functions, TERMS) as `look_up` reads them."""
    panels, functions, _ = polynomials.shape
    if functions == 1:
        return polynomials.reshape(panels, 1, -1, LANES)
    padded = np.pad(polynomials, [(0, 0), (0, -functions % LANES), (0, 0)])
    return padded.reshape(panels, -1, LANES, TERMS).swapaxes(2, 3).copy()


@jit
def look_up(spans: Array, coefficients: Array, gaps: Array) -> tuple[Array, Indices]:
    """The values (functions, pairs), and the pairs that fell in a panel of NaN.

    `spans` is (2, SPANS, 3): by hemisphere and exponent bits, the lower end of a span, its panels
    for each unit of the gap, and its first panel. `coefficients` comes from `arrange`.
    """
    near, far, flat = gaps[0], gaps[1], spans.reshape(-1)
    pairs, groups = len(near), coefficients.shape[1]
    offsets, panels = np.empty(pairs), np.empty(pairs, np.uint32)
    for i in range(pairs):
        offsets[i] = min(near[i], far[i], _BELOW_ONE)  # rounding can put both gaps just past 1
        panels[i] = SPANS if far[i] < near[i] else 0
    bits = offsets.view(np.uint64)
    for i in range(pairs):
        span = np.uint32(3 * (panels[i] + np.uint32(bits[i] >> np.uint64(52))))
        position = (offsets[i] - flat[span]) * flat[span + np.uint32(1)]
        place = np.floor(position)
        panels[i] = np.int64(place + flat[span + np.uint32(2)])
        offsets[i] = 2 * (position - place) - 1

    if coefficients.shape[2] < TERMS:
        for i in range(pairs):
            x = offsets[i]
            p0, p1, p2, p3 = _one_function(coefficients, panels[i], (x * x) ** 2)
            offsets[i] = (p0 + x * x * p2) + x * (p1 + x * x * p3)
        values = offsets.reshape(1, pairs)
    else:
        values = np.empty((groups * LANES, pairs))
        for group in range(groups):
            row = group * LANES
            v0, v1, v2, v3 = values[row], values[row + 1], values[row + 2], values[row + 3]
            for i in range(pairs):
                block = panels[i] * groups + group
                v0[i], v1[i], v2[i], v3[i] = _four_functions(coefficients, block, offsets[i])

    misses, v0 = 0, values[0]
    for i in range(pairs):
        misses += np.isnan(v0[i])
    return values, np.flatnonzero(np.isnan(v0)) if misses else np.empty(0, np.intp)
