"""The normalised Jacobi polynomials p_n at any z, and with any α and β.

One value at a time, the recurrence carries an exponent of its own, so that nothing overflows on the
way. A run of values goes through the vectorised loops of `generated._jacobi`, and those that it may
have spoiled are taken again one at a time.
"""

import math

import numpy as np

from .._runtime._jit import Array, allocating, inner
from .._runtime._lanes import LANES, if_less, lanes
from ..generated._jacobi import four_steps, step, summed, tabulate
from ..generated._polynomials import derivative_factor, next_rise, reflection_ratio

_SMALL, _LARGE = 2.0**-200, 2.0**200
_FAR = 2.0**150  # far below this z, a polynomial is its leading term
_TAME = 1e6  # below these α, β and |z|, four steps cannot leave the range of doubles
_BATCH = 4096  # points for one call of `summed`
_LONGEST = 2**20  # degree for which its coefficients are laid out

# What stays fixed: α and β as seen from the nearer end, the gap from it, the powers of 2 taken out
# of that, and whether the end is z = −1.
End = tuple[float, float, float, int, bool]
# p_n, its rise p_n − p_{n−1}, a factor, and the power of 2 that multiplies both.
State = tuple[float, float, float, int]
START = (1.0, 0.0, 1.0, 0)


@inner
def scaled(mantissa: float, exponent: int) -> float:
    """Return mantissa × 2^exponent, for any exponent."""
    if not exponent:
        return mantissa
    exponent = -4000 if exponent < -4000 else 4000 if exponent > 4000 else exponent
    return math.ldexp(mantissa, exponent)


@inner
def nearer_end(alpha: float, beta: float, near: float, far: float) -> End:
    """Return the constants of the recurrence that starts from the nearer of z = ±1."""
    mirrored = far < near
    gap, lift = far if mirrored else near, 0
    while gap < -_FAR:
        gap, lift = gap / 2.0**50, lift + 50
    return beta if mirrored else alpha, alpha if mirrored else beta, gap, lift, mirrored


@inner
def _rescaled(p: float, rise: float, factor: float, exponent: int) -> State:
    """Return an equal state whose numbers are far from overflow and underflow."""
    size = abs(p) + abs(rise)
    if _SMALL < size < _LARGE and _SMALL < abs(factor) < _LARGE:
        return p, rise, factor, exponent
    (factor, first), (_, second) = math.frexp(factor), math.frexp(size)
    return scaled(p, -second), scaled(rise, -second), factor, exponent + first + second


@inner
def advance(n: int, end: End, state: State) -> State:
    """Return the state of the recurrence at degree n + 1, from its state at degree n."""
    (a, b, near, lift, mirrored), (p, rise, factor, exponent) = end, state
    A, C = step(n, a, b)
    rise = next_rise(A, C, near, p, rise)
    ratio = reflection_ratio(n, b, a)
    return _rescaled(p + rise, rise, factor * (ratio if mirrored else 1.0), exponent + lift)


@inner
def mantissa_and_exponent(
    n: int, alpha: float, beta: float, near: float, far: float, order: int
) -> tuple[float, int]:
    """Return a derivative of p_n as a mantissa and a power of 2, from 1 − z and 1 + z."""
    factor, exponent = 0.0 if order > n else 1.0, 0
    for j in range(0 if order > n else order):
        factor *= derivative_factor(n - j, alpha + j, beta + j)
        if not _SMALL < factor < _LARGE:
            factor, shift = math.frexp(factor)
            exponent += shift
    a, b, near, lift, mirrored = nearer_end(alpha + order, beta + order, near, far)
    p, rise, width = 1.0, 0.0, LANES if a + b - near < _TAME else 1
    for k in range(0, n - order, width):
        degrees = k + lanes(0.0, 1.0, 2.0, 3.0)
        (As, Cs), ratios = four_steps(degrees, a, b), reflection_ratio(degrees, b, a)
        ratios = if_less(0.0, mirrored, ratios, 1.0)
        for j in range(LANES):
            if j < width and k + j < n - order:
                A, C = As[j], Cs[j]
                rise = next_rise(A, C, near, p, rise)
                p, factor = p + rise, factor * ratios[j]
        p, rise, factor, exponent = _rescaled(p, rise, factor, exponent + lift)
    return p * factor, exponent


@inner
def jacobi(n: int, alpha: float, beta: float, z: float, order: int) -> float:
    """Return the derivative of p_n of the given order, at one z."""
    mantissa, exponent = mantissa_and_exponent(n, alpha, beta, 1 - z, 1 + z, order)
    return scaled(mantissa, exponent)


@inner
def jacobi_all(n: int, alpha: float, beta: float, z: float, out: Array) -> None:
    """Write p_0, …, p_n at one z into `out`."""
    end, state = nearer_end(alpha, beta, 1 - z, 1 + z), START
    for k in range(n + 1):
        out[k], state = scaled(state[0] * state[2], state[3]), advance(k, end, state)


@inner
def jacobi_series(coefficients: Array, alpha: float, beta: float, z: float) -> float:
    """Return Σ coefficients[n] p_n(z). The sum has an exponent too, as huge terms may cancel."""
    end, state, found, top = nearer_end(alpha, beta, 1 - z, 1 + z), START, 0.0, 0
    for k in range(len(coefficients)):
        c: float = np.float64(coefficients[k])
        if not abs(c) < math.inf:
            raise ValueError("coefficients: expected finite numbers")
        if top == 0 and state[3] == 0 and _SMALL < abs(c) < _LARGE:
            found += c * (state[0] * state[2])
        elif c != 0 and state[0] != 0:
            (c, shift), (found, before) = math.frexp(c), math.frexp(found)
            term, exponent = math.frexp(c * (state[0] * state[2]))
            exponent, before = exponent + shift + state[3], before + top
            top = exponent if found == 0 or exponent > before else before
            found = scaled(found, before - top) + scaled(term, exponent - top)
        state = advance(k, end, state)
    return scaled(found, top)


@inner
def _underflow_threshold(degree: int, alpha: float, beta: float) -> float:
    """Return the size below which plain doubles may have lost some p_n to underflow."""
    at_end = 1.0
    for n in range(degree):
        at_end *= reflection_ratio(n, alpha, beta)
    return 1e-290 * (abs(at_end) + 1 / abs(at_end))


@inner
def _fill_gaps(z: Array, gaps: Array) -> None:
    """Write the rows 1 − z and 1 + z."""
    for i in range(len(z)):
        gaps[0, i], gaps[1, i] = 1 - z[i], 1 + z[i]


@allocating
def _sums(coefficients: Array, alpha: float, beta: float, z: Array, out: Array) -> None:
    """Write a series at many z, and NaN wherever overflow or underflow may have spoiled it."""
    degrees, largest = coefficients.shape[1], 1.0
    for n in range(degrees):
        largest += abs(coefficients[0, n])
    least = largest * _underflow_threshold(degrees, alpha, beta)
    for start in range(0, len(z), _BATCH):
        part = z[start : start + _BATCH]
        gaps = np.empty((2, len(part)))
        _fill_gaps(part, gaps)
        sums = summed(coefficients, alpha, beta, gaps)
        for i in range(len(part)):
            sound = least < abs(sums[0, i]) < math.inf and abs(part[i]) < math.inf
            out[start + i] = sums[0, i] if sound else math.nan


@allocating
def jacobi_run(n: int, alpha: float, beta: float, z: Array, order: int, out: Array) -> None:
    """Write `jacobi` at many z, and NaN where it must be taken one value at a time."""
    degree = n - order if 0 <= n - order <= _LONGEST else 0
    coefficients, factor = np.empty((1, degree + 1)), 1.0 if degree == n - order else math.nan
    for j in range(order if degree == n - order else 0):
        factor *= derivative_factor(n - j, alpha + j, beta + j)
    for k in range(degree + 1):
        coefficients[0, k] = factor if k == degree else 0.0
    _sums(coefficients, alpha + order, beta + order, z, out)


@allocating
def jacobi_series_run(coefficients: Array, alpha: float, beta: float, z: Array, out: Array) -> None:
    """Write `jacobi_series` at many z, and NaN where it must be taken one value at a time."""
    row = np.empty((1, len(coefficients)))
    for k in range(len(coefficients)):
        row[0, k] = coefficients[k]
    _sums(row, alpha, beta, z, out)


@allocating
def jacobi_all_run(n: int, alpha: float, beta: float, z: Array, out: Array, first: int) -> None:
    """Write `jacobi_all` at many z into `out`, from a column on.

    NaN in the last row marks a z that must be taken by itself.
    """
    least, gaps = _underflow_threshold(n, alpha, beta), np.empty((2, len(z)))
    _fill_gaps(z, gaps)
    tabulate(alpha, beta, 0, gaps, out, first)
    for i in range(len(z)):
        if not (least < abs(out[n, first + i]) < math.inf and abs(z[i]) < math.inf):
            out[n, first + i] = math.nan
