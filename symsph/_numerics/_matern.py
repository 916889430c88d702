"""The Matérn correlation k(z) = M(√(2 − 2z); ν, a), as an integral over Gaussians.

Points that lie close together share one integration: it gives the Taylor series in z of a panel.
"""

import math

import numpy as np

from .._runtime._jit import Array, allocating, inner, jit
from .._runtime._lanes import LANES, Lanes, if_less, lanes, load, scratch, store
from ..generated import _matern as formulas
from ..generated._matern import expm1_of_sum, growth_at_origin

MAX_NU = 1e4  # the rounding error of the integrand grows as √ν
MAX_A = 1e30  # keeps the powers of a in range
_NEGLIGIBLE = 2e-18  # a term below this fraction of its lane's sum ends the sum
_LEAST_EXPONENT = -700.0
_STIRLING_FROM = 8.0
_CUSP = 1e-10  # below this ar, all but the leading term of 1 − M is below rounding

# Panels of ar: 32 to an octave from 2⁻²⁰ to 16, and then 2 to a unit. Their series have 16 terms.
_TERMS, _LOWEST, _EVEN, _HIGHEST, _PANELS = 16, 2.0**-20, 16.0, 1040.0, 24 * 32 + 2048
_CROWD = 3  # points in a panel that pay for its series


@inner
def normaliser(nu: float) -> float:
    """Return the factor of the integrand that depends on ν alone."""
    return formulas.inverse_gamma(nu) if nu < _STIRLING_FROM else math.exp(-formulas.stirling(nu))


@inner
def log_normaliser(nu: float) -> float:
    """Return log Γ(ν), less the terms that grow with ν."""
    return formulas.log_normaliser(nu) if nu < _STIRLING_FROM else formulas.stirling(nu)


@inner
def _integrate(
    near: float, nu: float, a: float, factor: float, in_nu: float, order: int, sums: Array
) -> None:
    """Write k, k', … at near = 1 − z, by the trapezoidal rule, marching out from the peak.

    They go to the start of `sums`, which has LANES entries for each. The nodes suit the derivatives
    up to `order`. `factor` is `normaliser(nu)`. `in_nu` is NaN, or else the derivative of the log
    normaliser, and then each value is followed by its own derivative in ν.
    """
    mode, h = formulas.peak(near, nu, a), formulas.node_spacing(near, nu, a, order)
    with_nu = in_nu == in_nu  # it is not NaN
    if nu < _STIRLING_FROM:
        height = math.exp(formulas.log_height(mode, near, nu, a))
    else:
        height = math.exp(formulas.log_height_of_excess((mode - nu) / nu, near, nu, a))
    for i in range(0, len(sums), LANES):
        store(sums, i, 0.0)
    # Nodes lie at t = ±(j + 1/2) h. Each carries up = e^|t| − 1, so one expm1 serves all.
    half, first_rate = math.expm1(h / 2), formulas.rate(mode, a)
    one = expm1_of_sum(half, half)
    two, second = expm1_of_sum(one, one), expm1_of_sum(half, one)
    first = lanes(half, second, expm1_of_sum(half, two), expm1_of_sum(second, two))
    four, stride = expm1_of_sum(two, two), 2 * LANES if with_nu else LANES
    offset = math.log(mode / nu) if with_nu else 0.0
    # Lower derivatives reach further to the right, and higher ones further to the left.
    for left in range(2):
        up, nodes, going = first, lanes(0.5, 1.5, 2.5, 3.5), height > 0
        while going:
            inverse = 1.0 / (1.0 + up)
            if left:
                t, rise, fall, rate = -h * nodes, -up * inverse, up, first_rate * (1.0 + up)
            else:
                t, rise, fall, rate = h * nodes, up, -up * inverse, first_rate * inverse
            exponent: Lanes = formulas.log_fall(t, rise, fall, mode, first_rate, near, nu)
            term = formulas.exp(if_less(exponent, _LEAST_EXPONENT, _LEAST_EXPONENT, exponent))
            going = exponent[LANES - 1] > _LEAST_EXPONENT
            for i in range(0, len(sums), stride):
                total = load(sums, i) + term
                store(sums, i, total)
                if with_nu:
                    score = formulas.smoothness_score(t, offset, in_nu)
                    store(sums, i + LANES, load(sums, i + LANES) + term * score)
                if i == left * order * stride:
                    going &= term[LANES - 1] >= _NEGLIGIBLE * total[LANES - 1]
                term = term * rate
            up, nodes = expm1_of_sum(up, four), nodes + LANES
    for n in range(len(sums) // LANES):
        total = load(sums, LANES * n)
        sums[n] = ((total[0] + total[1]) + (total[2] + total[3])) * h * height * factor


@inner
def at_gap(near: float, nu: float, a: float, factor: float, sums: Array) -> None:
    """Write k, k', … at near = 1 − z to the start of `sums`, which has LANES entries for each."""
    order = len(sums) // LANES - 1
    if near:
        _integrate(near, nu, a, factor, math.nan, order, sums)
        return
    sums[0] = 1.0
    for n in range(order):
        sums[n + 1] = sums[n] * growth_at_origin(nu, a, n)[0] if nu > n + 1 else math.inf


@inner
def matern(r: float, nu: float, a: float) -> float:
    """Return the correlation at one distance."""
    x, sums = a * r, scratch(LANES)
    if x > MAX_A:  # far past where it underflows, and its square could overflow
        return 0.0
    if x >= _CUSP:
        _integrate(formulas.UNIT_GAP, nu, x, normaliser(nu), math.nan, 0, sums)
        return sums[0] if sums[0] < 1 else 1.0  # rounding may pass 1
    if r == 0 or nu > 0.9:
        return 1.0
    if nu > 0.1:
        return -math.expm1(formulas.log_cusp(r, nu, a))
    return -math.expm1(formulas.log_cusp_series(r, nu, a))


@inner
def _panel(x: float) -> int:
    """Return the index of the panel that holds x = ar."""
    if x < _EVEN:
        return int(np.float64(x).view(np.int64) >> 47) - (1023 - 20) * 32
    return int(2 * x) + 23 * 32


@inner
def _centre(panel: int) -> float:
    """Return ar at the centre of a panel."""
    if panel < 24 * 32:
        return math.ldexp(1 + (panel % 32 + 0.5) / 32, panel // 32 - 20)
    return (panel - 23 * 32 + 0.5) / 2


@allocating
def _by_panels(x: Array, nu: float, a: float, order: int, out: Array) -> None:
    """Write k, k', … at x = ar, in rows of len(x). A point that is left to the caller gets NaN.

    A panel is integrated as if its centre were a, at the distance 1.
    """
    count, size, used = len(x), (order + 1) * _TERMS + 2, 0
    places, sums, factor = scratch(_PANELS), scratch(LANES * (order + _TERMS)), normaliser(nu)
    for panel in range(_PANELS):
        places[panel] = 0.0
    for i in range(count):
        if _LOWEST <= x[i] < _HIGHEST:
            places[_panel(x[i])] += 1
    series = np.empty(size * (count // _CROWD if count < _CROWD * _PANELS else _PANELS))
    for panel in range(_PANELS):
        if places[panel] < _CROWD:
            places[panel] = -1.0
            continue
        centre, places[panel], scale = _centre(panel), used, 1.0
        _integrate(formulas.UNIT_GAP, nu, centre, factor, math.nan, order, sums)
        series[used], series[used + 1] = centre, formulas.gap_per_square(centre)
        for n in range(order + 1):
            weight = scale
            for j in range(_TERMS):
                series[used + 2 + n * _TERMS + j], weight = weight * sums[n + j], weight / (j + 1)
            scale *= formulas.rate(1.0, a) / formulas.rate(1.0, centre)
        used += size
    for i in range(count):
        at = x[i]
        place = int(places[_panel(at)]) if _LOWEST <= at < _HIGHEST else -1
        if place < 0:
            out[i] = math.nan
            continue
        shift = (series[place] - at) * (series[place] + at) * series[place + 1]  # of z
        square = shift * shift
        power = square * square
        for n in range(order + 1):
            j = place + 2 + n * _TERMS
            terms = load(series, j + 8) + power * load(series, j + 12)
            terms = load(series, j) + power * (load(series, j + 4) + power * terms)
            rest = shift * terms[1] + square * (terms[2] + shift * terms[3])
            out[n * count + i] = terms[0] + rest


@inner
def matern_run(r: Array, nu: float, a: float, out: Array) -> None:
    """Write the correlation at many distances, and NaN where `matern` is the faster way."""
    for i in range(len(r)):
        out[i] = a * r[i]
    _by_panels(out, nu, a, 0, out)
    for i in range(len(r)):
        out[i] = 1.0 if out[i] > 1 else out[i]


@jit
def derivatives(near: Array, nu: float, a: float, order: int) -> Array:
    """Return k, k', … up to an order at each 1 − z in `near`, as an array (order + 1, z)."""
    out, sums = np.empty((order + 1, len(near))), scratch(LANES * (order + 1))
    factor = normaliser(nu)
    for i in range(len(near)):
        out[0, i] = a * formulas.chord(near[i])
    _by_panels(out[0], nu, a, order, out.reshape(-1))
    for i in range(len(near)):
        if order == 0 and a * formulas.chord(near[i]) < _CUSP:
            out[0, i] = matern(formulas.chord(near[i]), nu, a)
        elif math.isnan(out[0, i]):
            at_gap(near[i], nu, a, factor, sums)
            for n in range(order + 1):
                out[n, i] = sums[n]
    return out


@jit
def with_smoothness(near: Array, nu: float, a: float, order: int) -> Array:
    """Return k, k', … up to an order, and the derivative of each in ν: (2, order + 1, z)."""
    out, sums = np.empty((2, order + 1, len(near))), scratch(2 * LANES * (order + 1))
    steps = math.ceil(_STIRLING_FROM - nu) if nu < _STIRLING_FROM else 0
    factor, in_nu = normaliser(nu), formulas.stirling_derivative(nu + steps)
    for n in range(steps):
        in_nu += formulas.normaliser_derivative_step(nu + n)
    for i in range(len(near)):
        if near[i]:
            _integrate(near[i], nu, a, factor, in_nu, order, sums)
        else:
            sums[0], sums[1] = 1.0, 0.0
            for n in range(order):
                growth, change = growth_at_origin(nu, a, n) if nu > n + 1 else (math.inf, 0.0)
                sums[2 * n + 2] = sums[2 * n] * growth
                sums[2 * n + 3] = sums[2 * n + 1] * growth + sums[2 * n] * change
        for n in range(order + 1):
            out[0, n, i], out[1, n, i] = sums[2 * n], sums[2 * n + 1]
    return out


@jit
def parameter_derivatives(near: Array, amplitude: float, nu: float, a: float, order: int) -> Array:
    """Differentiate amplitude × (k, k', …) in the amplitude, ν and a: (3, order + 1, z).

    Where a derivative in z is infinite, at z = 1, the result is 0.
    """
    k, out = with_smoothness(near, nu, a, order + 1), np.zeros((3, order + 1, len(near)))
    for n in range(order + 1):
        for i in range(len(near)):
            if near[i] or nu > n:
                following = k[0, n + 1, i] if near[i] else 0.0
                out[0, n, i], out[1, n, i] = k[0, n, i], amplitude * k[1, n, i]
                out[2, n, i] = amplitude * formulas.derivative_in_a(
                    k[0, n, i], following, near[i], a, n
                )
    return out


@jit
def entries(model: Array, gaps: Array, order: int) -> Array:
    """Return amplitude × (k, k', …) for each row (amplitude, ν, a): (order + 1, rows, z)."""
    out = np.zeros((order + 1, len(model), gaps.shape[1]))
    for row in range(len(model)):
        if model[row, 0] != 0:
            k = derivatives(gaps[0], model[row, 1], model[row, 2], order)
            for n in range(order + 1):
                for i in range(gaps.shape[1]):
                    out[n, row, i] = model[row, 0] * k[n, i]
    return out
