"""Lu's kernels and the Tangent Matérn Model at one pair of points, with no allocation."""

import math

import numpy as np

from .._runtime._jit import Array, inner
from .._runtime._lanes import LANES, scratch
from ..generated._constants import jacobi_index
from ..generated._flows import chiral_weight, circulation
from ..generated._models import RHO_SLACK, amplitudes, rho_bound
from ..generated._pairs import cosine, gap_terms
from ..generated._polynomials import derivative_factor
from ._blocks import Three, block, radial_factors
from ._matern import at_gap, normaliser
from ._polynomials import START, advance, mantissa_and_exponent, nearer_end, scaled
from ._tolerances import COINCIDENT, UNIT_TOLERANCE

_LARGEST = 1e300  # of a radial factor times its tensor


@inner
def _normalise(x: Array, unit: Array) -> bool:
    """Write x / |x| into `unit`, and say whether x is nearly a unit vector.

    A vector that has length 1 to rounding keeps its bits.
    """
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
    """Return 1 − z and 1 + z of two points, and write the normalised points into `xs` and `ys`."""
    if len(x) != len(y):
        raise ValueError("x, y: expected vectors of one length")
    if not _normalise(x, xs):
        raise ValueError("x: expected unit vectors, of length 1 ± 1e-5")
    if not _normalise(y, ys):
        raise ValueError("y: expected unit vectors, of length 1 ± 1e-5")
    near = far = 0.0
    for k in range(len(x)):
        to_near, to_far = gap_terms(xs[k], ys[k])
        near, far = near + to_near, far + to_far
    return 0.0 if near < COINCIDENT else near, far


@inner
def _coefficient(coefficients: Array, l: int) -> float:
    """Return the coefficient of degree l, which is 0 beyond the last."""
    return np.float64(coefficients[l]) if l < len(coefficients) else 0.0


@inner
def _write_block(
    x: Array,
    y: Array,
    near: float,
    far: float,
    firsts: Three,
    seconds: Three,
    flow: float,
    out: Array,
) -> None:
    """Write a block, from the derivatives of three potentials and the weight of S¹'s flow."""
    fp, fw, fx = radial_factors(len(x) - 1, near, far, firsts, seconds)
    circle = circulation(cosine(near, far))
    if not abs(fp) + abs(fw) + abs(fx) + abs(flow) < _LARGEST:
        raise ValueError("a, b, c: the sum is beyond 1e300")
    block(x, y, near, fp + flow * circle[0], fw + flow * circle[1], fx, out)


@inner
def tangent_series(x: Array, y: Array, a: Array, b: Array, c: Array, out: Array) -> None:
    """Write Σ a_l A_l + b_l B_l + c_l C_l at (x, y)."""
    xs, ys, d = scratch(len(x)), scratch(len(x)), len(x) - 1
    near, far = _gaps(x, y, xs, ys)
    alpha, count = jacobi_index(d), len(a) if len(a) > len(b) else len(b)
    ends = nearer_end(alpha + 1, alpha + 1, near, far), nearer_end(alpha + 2, alpha + 2, near, far)
    once = twice = START  # p' and p'' are multiples of these polynomials
    da = db = dc = dda = ddb = ddc = 0.0
    for l in range(count if count > len(c) else len(c)):
        if l > 1:
            once = advance(l - 2, ends[0], once)
        if l > 2:
            twice = advance(l - 3, ends[1], twice)
        al, bl, cl = _coefficient(a, l), _coefficient(b, l), _coefficient(c, l)
        if not (abs(al) < math.inf and abs(bl) < math.inf and abs(cl) < math.inf):
            raise ValueError("a, b, c: expected finite coefficients")
        if cl != 0 and d != 2 and d != 3:
            raise ValueError("x: C_l exists only on S² and S³")
        factor, cl = derivative_factor(l, alpha, alpha), cl * chiral_weight(l, d)
        first = factor * scaled(once[0] * once[2], once[3])
        factor *= derivative_factor(l - 1, alpha + 1, alpha + 1) if l else 0.0
        second = factor * scaled(twice[0] * twice[2], twice[3])
        da, db, dc = da + al * first, db + bl * first, dc + cl * first
        dda, ddb, ddc = dda + al * second, ddb + bl * second, ddc + cl * second
    _write_block(
        xs, ys, near, far, (da, db, dc), (dda, ddb, ddc), _coefficient(b, 0) if d == 1 else 0.0, out
    )


@inner
def _term(l: int, x: Array, y: Array, a: float, b: float, c: float, out: Array) -> None:
    """Write a A_l + b B_l + c C_l at (x, y), for one degree."""
    xs, ys, d = scratch(len(x)), scratch(len(x)), len(x) - 1
    near, far = _gaps(x, y, xs, ys)
    if c != 0 and d != 2 and d != 3:
        raise ValueError("x: C_l exists only on S² and S³")
    alpha, c, found = jacobi_index(d), c * chiral_weight(l, d), scratch(3)
    for order in range(1, 3):
        mantissa, exponent = mantissa_and_exponent(l, alpha, alpha, near, far, order)
        found[order] = scaled(mantissa, exponent)
    firsts = a * found[1], b * found[1], c * found[1]
    seconds = a * found[2], b * found[2], c * found[2]
    _write_block(xs, ys, near, far, firsts, seconds, b if l == 0 and d == 1 else 0.0, out)


@inner
def curl_free(l: int, x: Array, y: Array, out: Array) -> None:
    """Write Lu's A_l(x, y)."""
    _term(l, x, y, 1.0, 0.0, 0.0, out)


@inner
def divergence_free(l: int, x: Array, y: Array, out: Array) -> None:
    """Write Lu's B_l(x, y)."""
    _term(l, x, y, 0.0, 1.0, 0.0, out)


@inner
def cross(l: int, x: Array, y: Array, out: Array) -> None:
    """Write Lu's C_l(x, y)."""
    _term(l, x, y, 0.0, 0.0, 1.0, out)


@inner
def _matern_derivatives(near: float, amplitude: float, nu: float, a: float) -> tuple[float, float]:
    """Return the first two derivatives in z of a Matérn potential."""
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
    """Write the block of the Tangent Matérn Model at (x, y)."""
    if len(x) != 3:
        raise ValueError("x: expected points of S², of length 3")
    if rho != 0 and not abs(rho) <= rho_bound(nu1, nu2) * (1 + RHO_SLACK):
        raise ValueError("rho, nu1, nu2: rho is beyond the bound that nu1 and nu2 set")
    xs, ys = scratch(3), scratch(3)
    near, far = _gaps(x, y, xs, ys)
    c11, c22, c12, nu12 = amplitudes(sigma1, sigma2, rho, nu1, nu2)
    da, dda = _matern_derivatives(near, c11, nu1, a)
    db, ddb = _matern_derivatives(near, c22, nu2, a)
    dc, ddc = _matern_derivatives(near, c12, nu12, a)
    fp, fw, fx = radial_factors(2, near, far, (da, db, dc), (dda, ddb, ddc))
    if not abs(fp) + abs(fw) + abs(fx) < _LARGEST:
        raise ValueError("sigma1, sigma2: the covariance or its slope is beyond 1e300")
    block(xs, ys, near, fp, fw, fx, out)
