"""The compiled inner loop of a table: find each pair's panel, and evaluate its polynomials."""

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


def _polynomials(coefficients: Array, index: int, x: float) -> Any:
    """The polynomials in block `index` of an array (..., TERMS, LANES). Compiled as `_estrin`."""
    return x ** np.arange(TERMS) @ coefficients.reshape(-1, TERMS, LANES)[index]


overload(_polynomials, strict=False)(
    lambda coefficients, index, x: lambda coefficients, index, x: _estrin(coefficients, index, x)
)


@intrinsic  # type: ignore[untyped-decorator]
def _estrin(_: Any, coefficients: Any, index: Any, x: Any) -> Any:
    """Estrin's scheme in LLVM's vector type, as numba vectorises only across a loop's steps."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, block, point = arguments
        vector, at = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)
        data = context.make_array(signature.args[0])(context, builder, array).data
        start = builder.gep(data, [builder.mul(block, block.type(TERMS * LANES))])
        start = builder.bitcast(start, vector.as_pointer())
        terms = [builder.load(builder.gep(start, [at(k)]), align=8) for k in range(TERMS)]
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

    return types.UniTuple(types.float64, LANES)(coefficients, index, x), emit


@jit
def look_up(spans: Array, coefficients: Array, gaps: Array) -> tuple[Array, Indices]:
    """The values (functions, pairs), and the pairs that fell in a panel of NaN.

    `spans` is (2, SPANS, 3): by hemisphere and exponent bits, the lower end of a span, its panels
    for each unit of the gap, and its first panel. `coefficients` is (panels, groups, TERMS, LANES).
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

    values = np.empty((groups * LANES, pairs))
    for group in range(groups):
        first = group * LANES
        v0, v1, v2, v3 = values[first], values[first + 1], values[first + 2], values[first + 3]
        for i in range(pairs):
            block = panels[i] * groups + group
            v0[i], v1[i], v2[i], v3[i] = _polynomials(coefficients, block, offsets[i])

    misses, v0 = 0, values[0]
    for i in range(pairs):
        misses += np.isnan(v0[i])
    return values, np.flatnonzero(np.isnan(v0)) if misses else np.empty(0, np.intp)
