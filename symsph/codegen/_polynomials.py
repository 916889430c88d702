"""Template: Jacobi polynomials over their whole domain."""

import sympy as sp

from ..symbolic import _jacobi as jacobi
from ._source import render, statement

_TEMPLATE = '''
"""Jacobi polynomials at any z, and with any α and β.

One value at a time, the recurrence carries an exponent of its own, so that nothing overflows on the
way. Many values go through `_jacobi` together, and those that it may have spoiled come back here.
"""

import math

import numpy as np

from ._jacobi import derivative_factor, four_steps, reflection_ratio, step, summed, tabulate
from ._jit import Array, allocating, inner
from ._lanes import LANES, if_less, lanes

_SMALL, _LARGE = 2.0**-200, 2.0**200
_FAR = 2.0**150  # far below this z, a polynomial is its leading term
_TAME = 1e6  # below these α, β and |z|, four steps cannot leave the range of doubles
_BATCH = 4096  # points for one call of `summed`
_LONGEST = 2**20  # degree for which its coefficients are laid out

# What stays fixed: α and β as seen from the nearer end, the gap from it, the powers of 2 taken out
# of that, and whether the end is z = −1.
Walk = tuple[float, float, float, int, bool]
# p and its last rise, a factor, and the power of 2 that multiplies both.
State = tuple[float, float, float, int]
START = (1.0, 0.0, 1.0, 0)


@inner
def scaled(mantissa: float, exponent: int) -> float:
    """mantissa × 2^exponent, for any exponent."""
    if not exponent:
        return mantissa
    exponent = -4000 if exponent < -4000 else 4000 if exponent > 4000 else exponent
    return math.ldexp(mantissa, exponent)


@inner
def walk(alpha: float, beta: float, near: float, far: float) -> Walk:
    mirrored = far < near
    gap, lift = far if mirrored else near, 0
    while gap < -_FAR:
        gap, lift = gap / 2.0**50, lift + 50
    return beta if mirrored else alpha, alpha if mirrored else beta, gap, lift, mirrored


@inner
def _rescaled(p: float, rise: float, factor: float, exponent: int) -> State:
    size = abs(p) + abs(rise)
    if _SMALL < size < _LARGE and _SMALL < abs(factor) < _LARGE:
        return p, rise, factor, exponent
    (factor, first), (_, second) = math.frexp(factor), math.frexp(size)
    return scaled(p, -second), scaled(rise, -second), factor, exponent + first + second


@inner
def advance(n: int, path: Walk, state: State) -> State:
    """From degree n to the next."""
    (a, b, near, lift, mirrored), (p, rise, factor, exponent) = path, state
    A, C = step(n, a, b)
    $rise
    ratio = reflection_ratio(n, b, a)
    return _rescaled(p + rise, rise, factor * (ratio if mirrored else 1.0), exponent + lift)


@inner
def split(
    n: int, alpha: float, beta: float, near: float, far: float, order: int
) -> tuple[float, int]:
    """A derivative of p_n from 1 − z and 1 + z, as a mantissa and an exponent."""
    factor, exponent = 0.0 if order > n else 1.0, 0
    for j in range(0 if order > n else order):
        factor *= derivative_factor(n - j, alpha + j, beta + j)
        if not _SMALL < factor < _LARGE:
            factor, shift = math.frexp(factor)
            exponent += shift
    a, b, near, lift, mirrored = walk(alpha + order, beta + order, near, far)
    p, rise, width = 1.0, 0.0, LANES if a + b - near < _TAME else 1
    for k in range(0, n - order, width):
        degrees = k + lanes(0.0, 1.0, 2.0, 3.0)
        (As, Cs), ratios = four_steps(degrees, a, b), reflection_ratio(degrees, b, a)
        ratios = if_less(0.0, mirrored, ratios, 1.0)
        for j in range(LANES):
            if j < width and k + j < n - order:
                A, C = As[j], Cs[j]
                $rise
                p, factor = p + rise, factor * ratios[j]
        p, rise, factor, exponent = _rescaled(p, rise, factor, exponent + lift)
    return p * factor, exponent


@inner
def value(n: int, alpha: float, beta: float, z: float, order: int) -> float:
    mantissa, exponent = split(n, alpha, beta, 1 - z, 1 + z, order)
    return scaled(mantissa, exponent)


@inner
def column(n: int, alpha: float, beta: float, z: float, out: Array) -> None:
    """Every degree up to n."""
    path, state = walk(alpha, beta, 1 - z, 1 + z), START
    for k in range(n + 1):
        out[k], state = scaled(state[0] * state[2], state[3]), advance(k, path, state)


@inner
def total(coefficients: Array, alpha: float, beta: float, z: float) -> float:
    """A series. Its sum has an exponent too, as terms that overflow may cancel."""
    path, state, found, top = walk(alpha, beta, 1 - z, 1 + z), START, 0.0, 0
    for k in range(len(coefficients)):
        c: float = np.float64(coefficients[k])
        if not abs(c) < math.inf:
            raise ValueError("coefficients: expected finite numbers")
        if top == 0 and state[3] == 0 and _SMALL < abs(c) < _LARGE:
            found += c * (state[0] * state[2])
        elif c != 0 and state[0] != 0:
            (c, shift), (found, own) = math.frexp(c), math.frexp(found)
            term, exponent = math.frexp(c * (state[0] * state[2]))
            exponent, own = exponent + shift + state[3], own + top
            top = exponent if found == 0 or exponent > own else own
            found = scaled(found, own - top) + scaled(term, exponent - top)
        state = advance(k, path, state)
    return scaled(found, top)


@inner
def _doubtful(degree: int, alpha: float, beta: float) -> float:
    """The size below which plain doubles may have lost a value of some p_n to underflow."""
    at_end = 1.0
    for n in range(degree):
        at_end *= reflection_ratio(n, alpha, beta)
    return 1e-290 * (abs(at_end) + 1 / abs(at_end))


@inner
def _fill_gaps(z: Array, gaps: Array) -> None:
    for i in range(len(z)):
        gaps[0, i], gaps[1, i] = 1 - z[i], 1 + z[i]


@allocating
def _sums(coefficients: Array, alpha: float, beta: float, z: Array, out: Array) -> None:
    degrees, largest = coefficients.shape[1], 1.0
    for n in range(degrees):
        largest += abs(coefficients[0, n])
    least = largest * _doubtful(degrees, alpha, beta)
    for start in range(0, len(z), _BATCH):
        part = z[start : start + _BATCH]
        gaps = np.empty((2, len(part)))
        _fill_gaps(part, gaps)
        sums = summed(coefficients, alpha, beta, gaps)
        for i in range(len(part)):
            sound = least < abs(sums[0, i]) < math.inf and abs(part[i]) < math.inf
            out[start + i] = sums[0, i] if sound else math.nan


@allocating
def values(n: int, alpha: float, beta: float, z: Array, order: int, out: Array) -> None:
    """`value` at many z, and NaN where that must take over."""
    degree = n - order if 0 <= n - order <= _LONGEST else 0
    coefficients, factor = np.empty((1, degree + 1)), 1.0 if degree == n - order else math.nan
    for j in range(order if degree == n - order else 0):
        factor *= derivative_factor(n - j, alpha + j, beta + j)
    for k in range(degree + 1):
        coefficients[0, k] = factor if k == degree else 0.0
    _sums(coefficients, alpha + order, beta + order, z, out)


@allocating
def totals(coefficients: Array, alpha: float, beta: float, z: Array, out: Array) -> None:
    """The same for `total`."""
    row = np.empty((1, len(coefficients)))
    for k in range(len(coefficients)):
        row[0, k] = coefficients[k]
    _sums(row, alpha, beta, z, out)


@allocating
def columns(n: int, alpha: float, beta: float, z: Array, out: Array, first: int) -> None:
    """The same for `column`, into `out` from a column on. The last row has the NaN."""
    least, gaps = _doubtful(n, alpha, beta), np.empty((2, len(z)))
    _fill_gaps(z, gaps)
    tabulate(alpha, beta, 0, gaps, out, first)
    for i in range(len(z)):
        if not (least < abs(out[n, first + i]) < math.inf and abs(z[i]) < math.inf):
            out[n, first + i] = math.nan
'''


def source() -> str:
    rise = jacobi.next_rise(*sp.symbols("A C near p rise"))
    return render(_TEMPLATE, rise=statement("rise =", rise))
