"""Template: Wigner's d, and Ogura's generalised Bessel functions."""

import sympy as sp

from ..symbolic import _algebras as algebras
from ..symbolic import _rotations as rotations
from ..symbolic._rotations import L
from ._source import code, formula, render

_TEMPLATE = '''
"""Wigner's d, and Ogura's generalised spherical Bessel functions."""

import math

import numpy as np

from ._jit import Array, Complex, allocating, inner
from ._lanes import scratch
from ._polynomials import scaled, split
from ._rotations import spherical

_SMALL, _LARGE = 2.0**-200, 2.0**200
_ON_STACK = 1024  # the most terms of a Bessel function that are summed without allocating


$formulas


@inner
def wigner_d(l: int, m: int, n: int, theta: float) -> float:
    """A Jacobi polynomial, times factors that are taken one by one so that none overflows."""
    if abs(m) > l:
        raise ValueError("m, l: expected |m| <= l")
    if abs(n) > l:
        raise ValueError("n, l: expected |n| <= l")
    alpha, beta = $indices
    k, sin, cos = int($degree), math.sin(theta / 2), math.cos(theta / 2)
    value, exponent = split(k, float(alpha), float(beta), $gaps, 0)
    sin, shift = math.frexp(sin)
    exponent += alpha * shift
    for j in range(alpha + beta):
        value *= sin * math.sqrt(_growth(k, j, beta)) if j < alpha else cos
        if not _SMALL < abs(value) < _LARGE:
            value, shift = math.frexp(value)
            exponent += shift
    return scaled(-value if ($sign) % 2 else value, exponent)


@inner
def _recur(first: int, second: int, m: int, start: int, stop: int, out: Array) -> None:
    """The recurrence for c_L from one end, in the direction in which it is stable."""
    way = 1 if stop > start else -1
    out[start], before, behind = 1.0, 0.0, 0.0
    for L in range(start, stop, way):
        ahead = math.sqrt(_link(float(L + (way > 0)), float(first), float(second)))
        out[L + way] = (m * out[L] - behind * before) / ahead
        if abs(out[L + way]) > _LARGE:
            for K in range(start, L + 2 * way, way):
                out[K] *= _SMALL
        before, behind = out[L], ahead


@inner
def _couplings(first: int, second: int, m: int, out: Array, lower: Array) -> None:
    """c_L = ⟨λ m μ −m | L 0⟩ for L from |λ − μ|. Two runs meet where the links are strongest."""
    low, high = abs(first - second), first + second
    middle = int(math.sqrt(low * (high + 1)))
    middle = middle if middle < high else high - 1
    out[high], ratio, square = 1.0, 0.0, 0.0
    if low < high:
        _recur(first, second, m, high, middle, out)
        _recur(first, second, m, low, middle + 1, lower)
        ratio = out[middle] * lower[middle] + out[middle + 1] * lower[middle + 1]
        ratio /= lower[middle] * lower[middle] + lower[middle + 1] * lower[middle + 1]
    for L in range(low, high + 1):
        if low <= L < middle:
            out[L] = ratio * lower[L]
        square += out[L] * out[L]
    for L in range(low, high + 1):
        out[L] /= math.sqrt(square)


@inner
def weights(first: int, second: int, m: int, n: int, work: Array) -> None:
    """The factor of each j_L, less an i where L + λ + μ is odd, into the first third of `work`."""
    size = first + second + 1
    factors, other, spare = work[:size], work[size : 2 * size], work[2 * size :]
    _couplings(first, second, m, factors, spare)
    _couplings(first, second, n, other, spare)
    for L in range(size):
        sign = 1.0 if ($phase) % 4 < 2 else -1.0
        factors[L] = sign * factors[L] * other[L] if abs(first - second) <= L else 0.0


@inner
def _sum(x: float, work: Array) -> complex:
    factors, table = work, work[len(work) // 3 * 2 :]
    spherical(x, table)
    real = imaginary = 0.0
    for L in range(len(table) - 1, -1, -2):
        real += factors[L] * table[L]
        imaginary += factors[L - 1] * table[L - 1] if L else 0.0
    return complex(real, imaginary)


@allocating
def _long_sum(first: int, second: int, m: int, n: int, x: float) -> complex:
    work = np.empty(3 * (first + second + 1))
    weights(first, second, m, n, work)
    return _sum(x, work)


@inner
def bessel(first: int, second: int, m: int, n: int, x: float) -> complex:
    if abs(m) > first or abs(m) > second:
        raise ValueError("m, first, second: expected |m| no larger than either rank")
    if abs(n) > first or abs(n) > second:
        raise ValueError("n, first, second: expected |n| no larger than either rank")
    if first + second >= _ON_STACK:
        return _long_sum(first, second, m, n, x)
    work = scratch(3 * (first + second + 1))
    weights(first, second, m, n, work)
    return _sum(x, work)


@allocating
def bessels(first: int, second: int, m: int, n: int, x: Array, out: Complex) -> None:
    """The same at many x for checked indices, and NaN where x is not valid."""
    work = np.empty(3 * (first + second + 1))
    weights(first, second, m, n, work)
    for i in range(len(x)):
        out[i] = _sum(x[i], work) if 0 <= x[i] < math.inf else math.nan
'''


def source() -> str:
    first, second, l, m, n = sp.symbols("first second l m n", integer=True)
    k, j, alpha, beta = sp.symbols("k j alpha beta", integer=True, nonnegative=True)
    degree, *indices = rotations.wigner_jacobi(l, m, n)
    square = rotations.wigner_square(k, alpha, beta)
    if sp.gammasimp(square.subs(alpha, 0)) != 1:
        raise ArithmeticError("the product for Wigner's factor does not start from 1")
    growth = sp.factor(sp.gammasimp(square.subs(alpha, j + 1) / square.subs(alpha, j)))
    sin, cos = sp.symbols("sin cos")
    ranks = sp.symbols("L first second")  # as doubles, since integers would overflow
    formulas = [
        formula("_growth", [k, j, beta], growth, "Of the squared factor, from α = j to j + 1."),
        formula(
            "_link",
            ranks,
            rotations.coupling_link(*ranks[1:]).subs(L, ranks[0]),
            "g_L² in m c_L = g_{L+1} c_{L+1} + g_L c_{L−1}.",
        ),
    ]
    return render(
        _TEMPLATE,
        formulas="\n\n\n".join(formulas),
        indices=", ".join(map(code, indices)),
        degree=code(degree.xreplace(dict(zip(indices, (alpha, beta), strict=True)))),
        gaps=", ".join(map(code, algebras.gaps(cos**2, sin**2))),
        sign=code(rotations.wigner_sign(m, n)),
        phase=code(rotations.bessel_phase(first, second, m, n)),
    )
