"""Template: the Matérn correlation and its derivatives."""

import sympy as sp
from sympy.codegen.cfunctions import log1p

from ..symbolic import _matern as matern
from ..symbolic._matern import a, mode, nu, order, r, t
from ..symbolic._symbols import near
from ._source import code, formula, horner, render, statement

_TEMPLATE = '''
"""The Matérn correlation k(z) = M(√(2 − 2z); ν, a), as an integral over Gaussians.

Points that lie close together share one integration: it gives the Taylor series in z of a panel.
"""

import math

import numpy as np

from ._jit import Array, allocating, inner, jit
from ._lanes import LANES, Lanes, floor, if_less, lanes, load, power_of_two, scratch, store

MAX_NU = 1e4  # the rounding error of the integrand grows as √ν
MAX_A = 1e30  # keeps the powers of a in range
_NEGLIGIBLE = 2e-18  # a term below this fraction of its lane's sum ends the sum
_LEAST_EXPONENT = -700.0
_STIRLING_FROM = 8.0
_CUSP = 1e-10  # below this ar, all but the leading term of 1 − M is below rounding

# Panels of ar: 32 to an octave from 2⁻²⁰ to 16, and then 2 to a unit. Their series have 16 terms.
_TERMS, _LOWEST, _EVEN, _HIGHEST, _PANELS = 16, 2.0**-20, 16.0, 1040.0, 24 * 32 + 2048
_CROWD = 3  # points in a panel that pay for its series


$formulas


@inner
def _exp(x: Lanes) -> Lanes:
    """To rounding, for x from −700 to 700."""
    n = floor(x * $per_octave + 0.5)
    u = (x - n * $octave_high) - n * $octave_low
    square = u * u
    $exponential
    return (1.0 + (u * odd + square * even)) * power_of_two(n)


@inner
def _stirling(nu: float) -> float:
    """The log normaliser, for large ν."""
    square = 1 / (nu * nu)
    $stirling
    return $stirling_head + tail / nu


@inner
def normaliser(nu: float) -> float:
    """The factor of the integrand that depends on ν alone."""
    return _inverse_gamma(nu) if nu < _STIRLING_FROM else math.exp(-_stirling(nu))


@inner
def log_normaliser(nu: float) -> float:
    """log Γ(ν), less the terms that grow with ν."""
    return _log_normaliser(nu) if nu < _STIRLING_FROM else _stirling(nu)


@inner
def _integrate(
    near: float, nu: float, a: float, factor: float, slope: float, order: int, sums: Array
) -> None:
    """The trapezoidal rule, marching out from the peak, for `factor` = `normaliser(nu)`.

    The derivatives in z go to the start of `sums`, which has LANES entries for each. The nodes suit
    those up to `order`. Given the `slope` of the log normaliser and not NaN, each is followed by
    its own derivative in ν.
    """
    mode, h, scored = _peak(near, nu, a), _step(near, nu, a, order), slope == slope
    if nu < _STIRLING_FROM:
        height = math.exp(_log_height(mode, near, nu, a))
    else:
        height = math.exp(_log_height_of_excess((mode - nu) / nu, near, nu, a))
    for i in range(0, len(sums), LANES):
        store(sums, i, 0.0)
    # Nodes lie at t = ±(j + 1/2) h. Each carries up = e^|t| − 1, so one expm1 serves all.
    half, first_rate = math.expm1(h / 2), _rate(mode, a)
    one = _expm1_of_sum(half, half)
    two, second = _expm1_of_sum(one, one), _expm1_of_sum(half, one)
    first = lanes(half, second, _expm1_of_sum(half, two), _expm1_of_sum(second, two))
    four, stride = _expm1_of_sum(two, two), 2 * LANES if scored else LANES
    offset = math.log(mode / nu) if scored else 0.0
    # Lower derivatives reach further to the right, and higher ones further to the left.
    for left in range(2):
        up, nodes, going = first, lanes(0.5, 1.5, 2.5, 3.5), height > 0
        while going:
            inverse = 1.0 / (1.0 + up)
            if left:
                t, rise, fall, rate = -h * nodes, -up * inverse, up, first_rate * (1.0 + up)
            else:
                t, rise, fall, rate = h * nodes, up, -up * inverse, first_rate * inverse
            $exponent
            term = _exp(if_less(exponent, _LEAST_EXPONENT, _LEAST_EXPONENT, exponent))
            going = exponent[LANES - 1] > _LEAST_EXPONENT
            for i in range(0, len(sums), stride):
                total = load(sums, i) + term
                store(sums, i, total)
                if scored:
                    store(sums, i + LANES, load(sums, i + LANES) + term * $score)
                if i == left * order * stride:
                    going &= term[LANES - 1] >= _NEGLIGIBLE * total[LANES - 1]
                term = term * rate
            up, nodes = $onward, nodes + LANES
    for n in range(len(sums) // LANES):
        total = load(sums, LANES * n)
        sums[n] = ((total[0] + total[1]) + (total[2] + total[3])) * h * height * factor


@inner
def at_gap(near: float, nu: float, a: float, factor: float, sums: Array) -> None:
    """Write k, k', … to the start of `sums`, which has LANES entries for each."""
    order = len(sums) // LANES - 1
    if near:
        _integrate(near, nu, a, factor, math.nan, order, sums)
        return
    sums[0] = 1.0
    for n in range(order):
        sums[n + 1] = sums[n] * _growth_at_origin(nu, a, n)[0] if nu > n + 1 else math.inf


@inner
def correlation(r: float, nu: float, a: float) -> float:
    """M at one distance."""
    x, sums = a * r, scratch(LANES)
    if x > MAX_A:  # far past where it underflows, and its square could overflow
        return 0.0
    if x >= _CUSP:
        _integrate($unit_gap, nu, x, normaliser(nu), math.nan, 0, sums)
        return sums[0] if sums[0] < 1 else 1.0  # rounding may pass 1
    if r == 0 or nu > 0.9:
        return 1.0
    if nu > 0.1:
        return -math.expm1(_log_cusp(r, nu, a))
    square = nu * nu  # the two gamma functions nearly cancel
    $gammas
    return -math.expm1($cusp_power + nu * gammas)


@inner
def _panel(x: float) -> int:
    if x < _EVEN:
        return int(np.float64(x).view(np.int64) >> 47) - (1023 - 20) * 32
    return int(2 * x) + 23 * 32


@inner
def _centre(panel: int) -> float:
    if panel < 24 * 32:
        return math.ldexp(1 + (panel % 32 + 0.5) / 32, panel // 32 - 20)
    return (panel - 23 * 32 + 0.5) / 2


@allocating
def _by_panels(x: Array, nu: float, a: float, order: int, out: Array) -> None:
    """k, k', … at x = ar, in rows of len(x) one after another. A point left to the caller gets NaN.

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
        _integrate($unit_gap, nu, centre, factor, math.nan, order, sums)
        series[used], series[used + 1] = centre, _gap_per_square(centre)
        for n in range(order + 1):
            weight = scale
            for j in range(_TERMS):
                series[used + 2 + n * _TERMS + j], weight = weight * sums[n + j], weight / (j + 1)
            scale *= _rate(1.0, a) / _rate(1.0, centre)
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
def correlations(r: Array, nu: float, a: float, out: Array) -> None:
    """M at many distances, and NaN where `correlation` is the faster way."""
    for i in range(len(r)):
        out[i] = a * r[i]
    _by_panels(out, nu, a, 0, out)
    for i in range(len(r)):
        out[i] = 1.0 if out[i] > 1 else out[i]


@jit
def derivatives(near: Array, nu: float, a: float, order: int) -> Array:
    """k, k', … up to the given order at each 1 − z in `near`, as an array (order + 1, z)."""
    out, sums = np.empty((order + 1, len(near))), scratch(LANES * (order + 1))
    factor = normaliser(nu)
    for i in range(len(near)):
        out[0, i] = a * _chord(near[i])
    _by_panels(out[0], nu, a, order, out.reshape(-1))
    for i in range(len(near)):
        if order == 0 and a * _chord(near[i]) < _CUSP:
            out[0, i] = correlation(_chord(near[i]), nu, a)
        elif math.isnan(out[0, i]):
            at_gap(near[i], nu, a, factor, sums)
            for n in range(order + 1):
                out[n, i] = sums[n]
    return out


@jit
def with_smoothness(near: Array, nu: float, a: float, order: int) -> Array:
    """`derivatives`, and their own derivatives in ν, as an array (2, order + 1, z)."""
    out, sums = np.empty((2, order + 1, len(near))), scratch(2 * LANES * (order + 1))
    steps = math.ceil(_STIRLING_FROM - nu) if nu < _STIRLING_FROM else 0
    factor, slope = normaliser(nu), _stirling_slope(nu + steps)
    for n in range(steps):
        slope += _slope_step(nu + n)
    for i in range(len(near)):
        if near[i]:
            _integrate(near[i], nu, a, factor, slope, order, sums)
        else:
            sums[0], sums[1] = 1.0, 0.0
            for n in range(order):
                growth, change = _growth_at_origin(nu, a, n) if nu > n + 1 else (math.inf, 0.0)
                sums[2 * n + 2] = sums[2 * n] * growth
                sums[2 * n + 3] = sums[2 * n + 1] * growth + sums[2 * n] * change
        for n in range(order + 1):
            out[0, n, i], out[1, n, i] = sums[2 * n], sums[2 * n + 1]
    return out


@jit
def slopes(near: Array, amplitude: float, nu: float, a: float, order: int) -> Array:
    """Those of amplitude × `derivatives` in the amplitude, ν and a: (3, order + 1, z).

    At z = 1, those of a derivative that is infinite there are given as 0.
    """
    k, out = with_smoothness(near, nu, a, order + 1), np.zeros((3, order + 1, len(near)))
    for n in range(order + 1):
        for i in range(len(near)):
            if near[i] or nu > n:
                following = k[0, n + 1, i] if near[i] else 0.0
                out[0, n, i], out[1, n, i] = k[0, n, i], amplitude * k[1, n, i]
                out[2, n, i] = amplitude * _range_slope(k[0, n, i], following, near[i], a, n)
    return out


@jit
def entries(model: Array, gaps: Array, order: int) -> Array:
    """amplitude × `derivatives` for each row (amplitude, ν, a): (order + 1, rows, z)."""
    out = np.zeros((order + 1, len(model), gaps.shape[1]))
    for row in range(len(model)):
        if model[row, 0] != 0:
            k = derivatives(gaps[0], model[row, 1], model[row, 2], order)
            for n in range(order + 1):
                for i in range(gaps.shape[1]):
                    out[n, row, i] = model[row, 0] * k[n, i]
    return out
'''

_LOG = sp.log(2)


def _expm1_of_sum(p: sp.Expr, q: sp.Expr) -> sp.Expr:
    return sp.expand((1 + p) * (1 + q) - 1)


def _formulas() -> list[str]:
    p, q, value, following, excess, centre = sp.symbols("p q value following excess centre")
    growth, at_mode = matern.growth_at_origin(), matern.log_integrand(mode).subs(t, 0)
    plain = sp.expand(at_mode - matern.log_normaliser() + sp.loggamma(nu))
    scaled = sp.collect(at_mode, sp.log(mode)).subs(sp.log(mode), sp.log(nu) + log1p(excess))
    parts = sp.expand(scaled, func=False).as_independent(near)
    parts = [sp.expand(e.subs(mode, nu * (1 + excess)), func=False) for e in parts]
    (chord,) = sp.solve(matern.chord_gap() - near, r)
    return [
        formula("_chord", [near], sp.sqrt(chord**2, evaluate=False), "From 1 − z."),
        formula(
            "_gap_per_square",
            [centre],
            matern.chord_gap().subs(r, 1 / centre),
            "1 − z over (ar)², where a = centre.",
        ),
        formula(
            "_rate",
            [mode, a],
            matern.rate(mode).subs(t, 0),
            "The factor that a derivative in z puts under the integral, at U = mode.",
        ),
        formula("_peak", [near, nu, a], matern.peak(), "U where the integrand is largest."),
        formula("_log_height", [mode, near, nu, a], plain, "Of the integrand there, times Γ(ν)."),
        formula(
            "_log_height_of_excess",
            [excess, near, nu, a],
            sp.Add(*map(sp.factor, parts)),
            "The same at U = ν (1 + excess), plus the log normaliser and not log Γ(ν).",
        ),
        formula(
            "_inverse_gamma",
            [nu],
            sp.expand_func(sp.gamma(nu + 1) / sp.gamma(nu)) / sp.gamma(nu + 1),
            "1 / Γ(ν), in a form that stays in range.",
        ),
        formula("_step", [near, nu, a, order], matern.step(), "The spacing of the nodes."),
        formula("_expm1_of_sum", [p, q], _expm1_of_sum(p, q), "From expm1 of the two terms."),
        formula("_log_normaliser", [nu], matern.log_normaliser(), "For small ν."),
        formula("_stirling_slope", [nu], matern.stirling(10).diff(nu), "Its slope."),
        formula(
            "_slope_step",
            [nu],
            matern.normaliser_slope_step(),
            "The slope of the log normaliser at ν, less that at ν + 1.",
        ),
        formula("_log_cusp", [r, nu, a], sp.Add(*_log_cusp()), "Of 1 − M as r → 0, for ν < 1."),
        formula(
            "_range_slope",
            [value, following, near, a, order],
            matern.range_slope(value, following),
            "The derivative in a, from a derivative in z and the following one.",
        ),
        formula(
            "_growth_at_origin",
            [nu, a, order],
            {"growth": growth, "change": sp.factor(growth.diff(nu))},
            "The next derivative over this one at z = 1, and the slope of that in ν.",
        ),
    ]


def _log_cusp() -> tuple[sp.Expr, sp.Expr]:
    """Its power, and its gamma functions."""
    logarithm = sp.expand_log(sp.log(matern.cusp()), force=True)
    logarithm = logarithm.replace(sp.log, _log_of_gamma)
    power, gammas = logarithm.as_independent(sp.loggamma)
    return sp.factor(power), gammas


def _log_of_gamma(x: sp.Expr) -> sp.Expr:
    return sp.loggamma(*x.args) if isinstance(x, sp.gamma) else sp.log(x)


def source() -> str:
    rise, fall, rate, up, four, offset, slope = sp.symbols(
        "rise fall first_rate up four offset slope"
    )
    logarithm = matern.log_integrand(mode)
    exponent = logarithm - logarithm.subs(t, 0)
    exponent = sp.expand(exponent.xreplace({sp.exp(t): 1 + rise, sp.exp(-t): 1 + fall}))
    exponent = exponent.subs(a**2, rate / matern.rate(mode).subs({t: 0, a: 1}))
    taylor = [sp.exp(t).diff(t, k).subs(t, 0) / sp.factorial(k) for k in range(14)]
    high = sp.floor(_LOG * 2**32) / 2**32  # its product with a whole number is exact
    (power, gammas), (tail, head) = _log_cusp(), matern.stirling(10).as_independent(sp.log)
    odd = [gammas.diff(nu, k).subs(nu, 0) / sp.factorial(k) for k in range(1, 18, 2)]
    return render(
        _TEMPLATE,
        formulas="\n\n\n".join(_formulas()),
        per_octave=float(1 / _LOG),
        octave_high=float(high),
        octave_low=float((_LOG - high).n(30)),
        exponential="\n".join(
            [horner("odd", taylor[1::2], "square"), horner("even", taylor[2::2], "square")]
        ),
        exponent=statement("exponent =", exponent),
        score=f"({code(matern.smoothness_score(slope).subs(t, t + offset))})",
        onward=code(_expm1_of_sum(up, four)),
        unit_gap=float(matern.chord_gap().subs(r, 1)),
        gammas=horner("gammas", odd, "square"),
        stirling=horner("tail", [tail.coeff(nu, -k) for k in range(1, 18, 2)], "square"),
        stirling_head=code(head),
        cusp_power=code(power),
    )
