"""The block fp P_x P_y + fw W + fx X of a tangent kernel, from the derivatives of its potentials.

`near` and `far` are the gaps 1 − z and 1 + z of a pair of points.
"""

import math

from .._runtime._jit import Array, inner
from .._runtime._lanes import scratch
from ..generated import _blocks as formulas
from ..generated import _flows
from ..generated._pairs import cosine

Three = tuple[float, float, float]


@inner
def finite_part(highest: float, near: float) -> float:
    """Return the highest derivative of a potential, or 0 if it is infinite at x = y.

    The tensor that it multiplies there vanishes faster than the derivative grows.
    """
    return highest if near or math.isfinite(highest) else 0.0


@inner
def radial_factors(d: int, near: float, far: float, first: Three, second: Three) -> Three:
    """Return fp, fw and fx on S^d, from the first and second derivatives of three potentials."""
    dda = finite_part(second[0], near)
    ddb = finite_part(second[1], near)
    ddc = finite_part(second[2], near)
    fp, fw = _flows.reflexive(d, cosine(near, far), near, far, first[0], dda, first[1], ddb)
    if d == 2:
        return fp, fw, _flows.cross_s2(far, first[2], ddc)
    return fp, fw, _flows.cross_s3(first[2]) if d == 3 else 0.0


@inner
def block(x: Array, y: Array, near: float, fp: float, fw: float, fx: float, out: Array) -> None:
    """Write fp P_x P_y + fw W + fx X for one pair, in ambient coordinates."""
    size = len(x)
    u, v, xh, yh = scratch(size), scratch(size), 0.0, 0.0
    for k in range(size):
        xh, yh = xh + x[k] * (y[k] - x[k]), yh + y[k] * (y[k] - x[k])
    for k in range(size):
        u[k], v[k] = formulas.tangents(x[k], y[k], y[k] - x[k], xh, yh)
    for i in range(size):
        for j in range(size):
            pp = formulas.projection(1.0 if i == j else 0.0, x[i], x[j], y[i], y[j], near)
            out[i, j] = formulas.reflexive_entry(fp, fw, pp, u[i], v[j])
    if fx != 0 and size == 3:
        formulas.add_chiral_s2(x, y, u, v, near, fx, out)
    elif fx != 0 and size == 4:
        formulas.add_chiral_s3(x, u, fx, out)
