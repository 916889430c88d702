"""Template: the Matérn correlation, its derivatives, and the Tangent Matérn Model."""

import sympy as sp

from ..symbolic import _matern as matern
from ..symbolic._matern import a, nu, nu1, nu2, order, rho, sigma1, sigma2, t
from ..symbolic._symbols import near
from ._printer import by_logarithms, formula, render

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
def _integrate(near: float, nu: float, a: float, offset: float, sums: Array) -> None:
    """Add to `sums` the trapezoidal rule for each derivative, marching out from the peak."""
    last = len(sums) - 1
    h, centre = _step(near, nu, a, last), math.log(_peak(near, nu, a))
    # Lower derivatives reach further to the right, and higher ones further to the left.
    for stride, start, watched in ((h, centre, 0), (-h, centre - h, last)):
        growth, decay, rise = math.exp(start), math.exp(-start), math.expm1(start)
        grow, shrink, climb = math.exp(stride), math.exp(-stride), math.expm1(stride)
        node, going = 0, True
        while going:
            rate = _rate(decay, nu, a)
            term = h * math.exp(_exponent(start + node * stride, rise, rate, near, nu) - offset)
            for n in range(last + 1):
                sums[n] += term
                if n == watched:
                    going = term > _NEGLIGIBLE * sums[n]
                term *= rate
            node, rise = node + 1, rise + growth * climb
            growth, decay = growth * grow, decay * shrink


@jit
def derivatives(near: Array, nu: float, a: float, order: int) -> Array:
    """k, k', … up to the given order at each 1 − z in `near`, as an array (order + 1, z)."""
    out, sums = np.empty((order + 1, len(near))), np.empty(order + 1)
    offset = _log_normaliser(nu) if nu < _STIRLING_FROM else _stirling(nu)
    for i in range(len(near)):
        if near[i] == 0:
            sums[0] = 1.0
            for n in range(order):
                sums[n + 1] = sums[n] * _growth_at_origin(nu, a, n) if nu > n + 1 else math.inf
        else:
            sums[:] = 0.0
            _integrate(near[i], nu, a, offset, sums)
        for n in range(order + 1):
            out[n, i] = sums[n]
    return out


@jit
def tangent_factors(amplitudes: Array, nus: Array, scales: Array, gaps: Array) -> Array:
    """The radial factors on S² for the potentials amplitude × M(ν, a) of A, B and C."""
    first, second = np.zeros((3, gaps.shape[1])), np.zeros((3, gaps.shape[1]))
    for row in range(3):
        if amplitudes[row] != 0:
            k = derivatives(gaps[0], nus[row], scales[row], 2)
            for i in range(gaps.shape[1]):
                first[row, i] = amplitudes[row] * k[1, i]
                # Where x = y, k'' may be infinite, and all that it multiplies vanishes faster.
                second[row, i] = amplitudes[row] * k[2, i] if gaps[0, i] else 0.0
    return factors(2, gaps, first, second)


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
    weights = np.array(amplitudes(float(sigma1), float(sigma2), float(rho)))
    nus = np.array(smoothnesses(float(nu1), float(nu2)))
    radial = tangent_factors(weights, nus, np.full(3, float(a)), gaps)
    return ambient(xs, ys, gaps, radial)[0]
'''


def _formulas() -> list[str]:
    # The loop carries e^(−t) and eᵗ − 1 from node to node, so each node costs one exponential.
    decay, rise, rate = sp.symbols("decay rise rate")
    rest = sp.expand(matern.log_integrand() + near * matern.rate())
    exponent = sp.factor(rest.subs(sp.exp(t), 1 + rise)) - near * rate
    amplitudes, smoothnesses = zip(*matern.potentials(), strict=True)
    entries = ["c11", "c22", "c12"]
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
        formula("_stirling", [nu], matern.stirling(10), "The log normaliser, for large ν."),
        formula("_peak", [near, nu, a], matern.peak(), "eᵗ where the integrand is largest."),
        formula("_step", [near, nu, a, order], matern.step(), "The spacing of the nodes."),
        formula(
            "_growth_at_origin",
            [nu, a, order],
            matern.growth_at_origin(),
            "The next derivative over this one, at z = 1.",
        ),
        formula(
            "amplitudes",
            [sigma1, sigma2, rho],
            dict(zip(entries, amplitudes, strict=True)),
            "The covariances at distance 0 in the parsimonious bivariate model.",
        ),
        formula(
            "smoothnesses",
            [nu1, nu2],
            dict(zip(entries, smoothnesses, strict=True)),
            "The ν of each covariance in the parsimonious bivariate model.",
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
