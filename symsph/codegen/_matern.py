"""Template: the Matérn correlation, its derivatives, and the Tangent Matérn Model."""

import sympy as sp

from ..symbolic import _matern as matern
from ..symbolic._matern import a, nu, nu1, nu2, order, rho, sigma1, sigma2, t
from ..symbolic._symbols import near
from ._printer import by_logarithms, formula, render, table

_TEMPLATE = '''
"""The Matérn correlation k(z) = M(√(2 − 2z); ν, a), as an integral over Gaussians."""

import math

import numpy as np

from ._blocks import ambient, one_pair, pair_gaps
from ._flows import factors
from ._jit import Array, jit

MAX_NU = 1e4  # the rounding error of the integrand grows as √ν
MAX_A = 1e30  # keeps the powers of a in range
RHO_SLACK = 1e-10  # how far rounding may put ρ past its bound, relatively
_NEGLIGIBLE = 1e-18  # a term below this fraction of its sum ends the sum
_STIRLING_FROM = 8.0


$formulas


@jit
def _integrate(near: float, nu: float, a: float, offset: float, slope: float, sums: Array) -> None:
    """Add to `sums` the trapezoidal rule for each derivative, marching out from the peak."""
    last = sums.shape[1] - 1
    h, centre = _step(near, nu, a, last), math.log(_peak(near, nu, a))
    # Lower derivatives reach further to the right, and higher ones further to the left.
    for stride, start, watched in ((h, centre, 0), (-h, centre - h, last)):
        growth, decay, rise = math.exp(start), math.exp(-start), math.expm1(start)
        grow, shrink, climb = math.exp(stride), math.exp(-stride), math.expm1(stride)
        node, going = 0, True
        while going:
            t, rate = start + node * stride, _rate(decay, nu, a)
            term = h * math.exp(_exponent(t, rise, rate, near, nu) - offset)
            for n in range(last + 1):
                sums[0, n] += term
                sums[1, n] += term * _score(t, slope)
                if n == watched:
                    going = term > _NEGLIGIBLE * sums[0, n]
                term *= rate
            node, rise = node + 1, rise + growth * climb
            growth, decay = growth * grow, decay * shrink


@jit
def _with_smoothness(near: Array, nu: float, a: float, order: int) -> Array:
    """`derivatives`, and their own derivatives in ν, as an array (2, order + 1, z)."""
    out, sums = np.empty((2, order + 1, len(near))), np.empty((2, order + 1))
    offset = _log_normaliser(nu) if nu < _STIRLING_FROM else _stirling(nu)
    steps = max(math.ceil(_STIRLING_FROM - nu), 0)
    slope = _stirling_slope(nu + steps)
    for n in range(steps):
        slope += _slope_step(nu + n)
    for i in range(len(near)):
        sums[:] = 0.0
        if near[i] == 0:
            sums[0, 0] = 1.0
            for n in range(order):
                growth, change = _growth_at_origin(nu, a, n) if nu > n + 1 else (math.inf, 0.0)
                sums[0, n + 1] = sums[0, n] * growth
                sums[1, n + 1] = sums[1, n] * growth + sums[0, n] * change
        else:
            _integrate(near[i], nu, a, offset, slope, sums)
        for n in range(order + 1):
            out[0, n, i], out[1, n, i] = sums[0, n], sums[1, n]
    return out


@jit
def derivatives(near: Array, nu: float, a: float, order: int) -> Array:
    """k, k', … up to the given order at each 1 − z in `near`, as an array (order + 1, z)."""
    return _with_smoothness(near, nu, a, order)[0]


@jit
def slopes(near: Array, amplitude: float, nu: float, a: float, order: int) -> Array:
    """Those of amplitude × `derivatives` in the amplitude, ν and a: (3, order + 1, z).

    At z = 1, those of a derivative that is infinite there are given as 0.
    """
    k, out = _with_smoothness(near, nu, a, order + 1), np.zeros((3, order + 1, len(near)))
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


@jit
def matern(r: float, nu: float, a: float) -> float:
    """The Matérn correlation 2^(1−ν) (ar)^ν K_ν(ar) / Γ(ν); Fan et al. (3).

    Parameters
    ----------
    r : float
        Distance, from 0.
    nu : float
        Smoothness, in (0, 1e4].
    a : float
        Inverse range, in (0, 1e30], in the inverse of the unit of r.
    """
    if not (r >= 0 and 0 < nu <= MAX_NU and 0 < a <= MAX_A):
        raise ValueError("matern needs r >= 0, 0 < nu <= 1e4 and 0 < a <= 1e30")
    if a * r > MAX_A:  # far past where it underflows, and its square could overflow
        return 0.0
    return float(derivatives(np.full(1, _chord_gap(a * r)), float(nu), 1.0, 0)[0, 0])


@jit
def tangent_matern(
    x: Array, y: Array, sigma1: float, sigma2: float, rho: float, nu1: float, nu2: float, a: float
) -> Array:
    """The Tangent Matérn Model at (x, y); Fan et al. (5).

    Parameters
    ----------
    x, y : ndarray, shape (3,)
        Unit vectors.
    sigma1, sigma2, rho, nu1, nu2, a : float
        As for `symsph.TangentMatern`.

    Returns
    -------
    ndarray, shape (3, 3)
    """
    if len(x) != 3:
        raise ValueError("x and y must be points of S², of length 3")
    if not (1 < nu1 <= MAX_NU and 1 < nu2 <= MAX_NU and 0 < a <= MAX_A):
        raise ValueError("tangent_matern needs 1 < nu1, nu2 <= 1e4 and 0 < a <= 1e30")
    if not (0 <= sigma1 < math.inf and 0 <= sigma2 < math.inf):
        raise ValueError("sigma1 and sigma2 must be finite and not negative")
    if not abs(rho) <= rho_bound(float(nu1), float(nu2)) * (1 + RHO_SLACK):
        raise ValueError("rho is beyond the bound that nu1 and nu2 set")
    xs, ys = one_pair(x, y)
    gaps = pair_gaps(xs, ys)
    model = parsimonious(float(sigma1), float(sigma2), float(rho), float(nu1), float(nu2), float(a))
    k = entries(model, gaps, 2)
    return ambient(xs, ys, gaps, factors(2, gaps, k[1], k[2]))[0]
'''


def _model(name: str, parameters: list[sp.Symbol], rows: list[tuple[sp.Expr, ...]]) -> list[str]:
    model = sp.Array(rows)
    return [
        table(name, parameters, model, "The rows (amplitude, ν, a) of C₁₁, C₂₂ and C₁₂."),
        table(
            f"{name}_jacobian",
            parameters,
            sp.derive_by_array(model, parameters),
            f"The derivative of `{name}` in each of its arguments.",
        ),
    ]


def _formulas() -> list[str]:
    # The loop carries e^(−t) and eᵗ − 1 from node to node, so each node costs one exponential.
    decay, rise, rate = sp.symbols("decay rise rate")
    rest = sp.expand(matern.log_integrand() + near * matern.rate())
    exponent = sp.factor(rest.subs(sp.exp(t), 1 + rise)) - near * rate
    slope, value, following = sp.symbols("slope value following")
    growth, shapes = (
        matern.growth_at_origin(),
        [nu1, nu2, matern.nu12, matern.a1, matern.a2, matern.a12],
    )
    return [
        formula("_chord_gap", [matern.r], matern.chord_gap(), "1 − z."),
        formula(
            "_rate",
            [decay, nu, a],
            matern.rate().subs(sp.exp(-t), decay),
            "The factor that a derivative in z puts under the integral; decay = e^(−t).",
        ),
        formula(
            "_exponent",
            [t, rise, rate, near, nu],
            exponent,
            "The logarithm of the integrand, plus the log normaliser; rise = eᵗ − 1.",
        ),
        formula("_log_normaliser", [nu], matern.log_normaliser(), "For small ν."),
        formula("_peak", [near, nu, a], matern.peak(), "eᵗ where the integrand is largest."),
        formula("_step", [near, nu, a, order], matern.step(), "The spacing of the nodes."),
        formula("_stirling", [nu], matern.stirling(10), "The log normaliser, for large ν."),
        formula("_stirling_slope", [nu], matern.stirling(10).diff(nu), "Its slope."),
        formula(
            "_slope_step",
            [nu],
            matern.normaliser_slope_step(),
            "The slope of the log normaliser at ν, less that at ν + 1.",
        ),
        formula(
            "_score",
            [t, slope],
            matern.smoothness_score(slope),
            "The factor that a derivative in ν puts under the integral.",
        ),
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
        *_model("parsimonious", [sigma1, sigma2, rho, nu1, nu2, a], matern.parsimonious()),
        *_model("full", [sigma1, sigma2, rho, *shapes], matern.full()),
        formula(
            "full_bound",
            [matern.w, *shapes],
            by_logarithms(matern.coherence_bound(matern.full())),
            "The largest |ρ| that the squared wavenumber w allows; Fan et al. (S1).",
        ),
        formula(
            "critical_wavenumbers",
            shapes,
            dict(zip(["c2", "c1", "c0"], matern.critical_wavenumbers(), strict=True)),
            "The quadratic in w at whose roots `full_bound` is stationary.",
        ),
        formula(
            "rho_bound",
            [nu1, nu2],
            by_logarithms(matern.rho_bound()),
            "The largest valid |ρ|; Fan et al., section 2.3.",
        ),
    ]


def source() -> str:
    return render(_TEMPLATE, formulas="\n\n\n".join(_formulas()))
