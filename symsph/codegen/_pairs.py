"""Template: tangent kernels at one pair of points."""

import sympy as sp

from ..symbolic import _blocks as blocks
from ..symbolic._constants import jacobi_index
from ..symbolic._symbols import d, far, near
from ._source import assign, code, render

_TEMPLATE = '''
"""Lu's kernels and the Tangent Matérn Model at one pair of points, with no allocation."""

import math

import numpy as np

from ._blocks import COINCIDENT, UNIT_TOLERANCE, block
from ._flows import chiral_weight, circulation, radial
from ._jacobi import derivative_factor
from ._jit import Array, inner
from ._lanes import LANES, scratch
from ._matern import at_gap, normaliser
from ._models import RHO_SLACK, amplitudes, rho_bound
from ._polynomials import START, advance, scaled, split, walk

Three = tuple[float, float, float]
_LARGEST = 1e300  # of a radial factor times its tensor


@inner
def _normalise(x: Array, unit: Array) -> bool:
    """Whether x is nearly a unit vector. One that is so to rounding keeps its bits."""
    square = 0.0
    for k in range(len(x)):
        unit[k] = x[k]
        square += unit[k] * unit[k]
    if abs(square - 1) > 2.0**-50:
        for k in range(len(x)):
            unit[k] /= math.sqrt(square)
    return abs(math.sqrt(square) - 1) <= UNIT_TOLERANCE


@inner
def _gaps(x: Array, y: Array, xs: Array, ys: Array) -> tuple[float, float]:
    """1 − z and 1 + z of two points, which go into `xs` and `ys` checked and normalised."""
    if len(x) != len(y):
        raise ValueError("x, y: expected vectors of one length")
    if not _normalise(x, xs):
        raise ValueError("x: expected unit vectors, of length 1 ± 1e-5")
    if not _normalise(y, ys):
        raise ValueError("y: expected unit vectors, of length 1 ± 1e-5")
    near = far = 0.0
    for k in range(len(x)):
        xk, yk = xs[k], ys[k]
        $gap_terms
    return 0.0 if near < COINCIDENT else near, far


@inner
def _entry(coefficients: Array, l: int) -> float:
    return np.float64(coefficients[l]) if l < len(coefficients) else 0.0


@inner
def _finish(
    x: Array,
    y: Array,
    near: float,
    far: float,
    slopes: Three,
    bends: Three,
    flow: float,
    out: Array,
) -> None:
    """From the derivatives of three potentials, and the weight of the flow round S¹."""
    fp, fw, fx = radial(len(x) - 1, near, far, slopes, bends)
    loop = circulation($cosine)
    if not abs(fp) + abs(fw) + abs(fx) + abs(flow) < _LARGEST:
        raise ValueError("a, b, c: the sum is beyond 1e300")
    block(x, y, near, fp + flow * loop[0], fw + flow * loop[1], fx, out)


@inner
def tangent_series(x: Array, y: Array, a: Array, b: Array, c: Array, out: Array) -> None:
    xs, ys, d = scratch(len(x)), scratch(len(x)), len(x) - 1
    near, far = _gaps(x, y, xs, ys)
    alpha, count = $index, len(a) if len(a) > len(b) else len(b)
    paths = walk(alpha + 1, alpha + 1, near, far), walk(alpha + 2, alpha + 2, near, far)
    once = twice = START  # p' and p'' are multiples of these polynomials
    da = db = dc = dda = ddb = ddc = 0.0
    for l in range(count if count > len(c) else len(c)):
        if l > 1:
            once = advance(l - 2, paths[0], once)
        if l > 2:
            twice = advance(l - 3, paths[1], twice)
        al, bl, cl = _entry(a, l), _entry(b, l), _entry(c, l)
        if not (abs(al) < math.inf and abs(bl) < math.inf and abs(cl) < math.inf):
            raise ValueError("a, b, c: expected finite coefficients")
        if cl != 0 and d != 2 and d != 3:
            raise ValueError("x: C_l exists only on S² and S³")
        factor, cl = derivative_factor(l, alpha, alpha), cl * chiral_weight(l, d)
        slope = factor * scaled(once[0] * once[2], once[3])
        factor *= derivative_factor(l - 1, alpha + 1, alpha + 1) if l else 0.0
        bend = factor * scaled(twice[0] * twice[2], twice[3])
        da, db, dc = da + al * slope, db + bl * slope, dc + cl * slope
        dda, ddb, ddc = dda + al * bend, ddb + bl * bend, ddc + cl * bend
    _finish(xs, ys, near, far, (da, db, dc), (dda, ddb, ddc), _entry(b, 0) if d == 1 else 0.0, out)


@inner
def _term(l: int, x: Array, y: Array, a: float, b: float, c: float, out: Array) -> None:
    """a A_l + b B_l + c C_l."""
    xs, ys, d = scratch(len(x)), scratch(len(x)), len(x) - 1
    near, far = _gaps(x, y, xs, ys)
    if c != 0 and d != 2 and d != 3:
        raise ValueError("x: C_l exists only on S² and S³")
    alpha, c, found = $index, c * chiral_weight(l, d), scratch(3)
    for order in range(1, 3):
        mantissa, exponent = split(l, alpha, alpha, near, far, order)
        found[order] = scaled(mantissa, exponent)
    slopes = a * found[1], b * found[1], c * found[1]
    bends = a * found[2], b * found[2], c * found[2]
    _finish(xs, ys, near, far, slopes, bends, b if l == 0 and d == 1 else 0.0, out)


$terms


@inner
def _slopes(near: float, amplitude: float, nu: float, a: float) -> tuple[float, float]:
    """The first two derivatives in z of a Matérn potential."""
    if amplitude == 0:
        return 0.0, 0.0
    sums = scratch(3 * LANES)
    at_gap(near, nu, a, normaliser(nu), sums)
    return amplitude * sums[1], amplitude * sums[2]


@inner
def tangent_matern(
    x: Array,
    y: Array,
    sigma1: float,
    sigma2: float,
    rho: float,
    nu1: float,
    nu2: float,
    a: float,
    out: Array,
) -> None:
    if len(x) != 3:
        raise ValueError("x: expected points of S², of length 3")
    if rho != 0 and not abs(rho) <= rho_bound(nu1, nu2) * (1 + RHO_SLACK):
        raise ValueError("rho, nu1, nu2: rho is beyond the bound that nu1 and nu2 set")
    xs, ys = scratch(3), scratch(3)
    near, far = _gaps(x, y, xs, ys)
    c11, c22, c12, nu12 = amplitudes(sigma1, sigma2, rho, nu1, nu2)
    (da, dda), (db, ddb) = _slopes(near, c11, nu1, a), _slopes(near, c22, nu2, a)
    dc, ddc = _slopes(near, c12, nu12, a)
    fp, fw, fx = radial(2, near, far, (da, db, dc), (dda, ddb, ddc))
    if not abs(fp) + abs(fw) + abs(fx) < _LARGEST:
        raise ValueError("sigma1, sigma2: the covariance or its slope is beyond 1e300")
    block(xs, ys, near, fp, fw, fx, out)
'''

_TERM = """
@inner
def $name(l: int, x: Array, y: Array, out: Array) -> None:
    _term(l, x, y, $rows, out)
"""


def source() -> str:
    names = ["curl_free", "divergence_free", "cross"]
    terms = [
        render(_TERM, name=name, rows=", ".join(str(float(n == name)) for n in names))
        for name in names
    ]
    gaps = dict(zip(["near", "far"], blocks.gap_terms(*sp.symbols("xk yk")), strict=True))
    return render(
        _TEMPLATE,
        gap_terms=assign(gaps, "+="),
        index=code(jacobi_index(d)),
        cosine=code(blocks.cosine(near, far)),
        terms="\n\n\n".join(terms),
    )
