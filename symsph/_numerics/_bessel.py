"""The spherical Bessel functions j_L, and Ogura's generalised ones j^{λμ}_{mn} as sums of those.

The ranks λ and μ are called `first` and `second`.
"""

import math

import numpy as np

from .._runtime._jit import Array, Complex, allocating, inner, jit
from .._runtime._lanes import scratch
from ..generated._rotations import bessel_start, bessel_step
from ..generated._wigner import bessel_phase, coupling_link

_SMALL, _LARGE = 2.0**-200, 2.0**200
_ON_STACK = 1024  # the most terms of a Bessel function that are summed without allocating


@inner
def spherical(x: float, out: Array) -> None:
    """Fill `out` with j_0(x), j_1(x), …, for x ≥ 0.

    The recurrence is stable upwards while L < x. Beyond, it runs downwards for the ratios.
    """
    count, ratio = len(out), 0.0
    rising = int(x) if x < count - 1 else count - 1
    if rising < count - 1:
        for L in range(count + 8 + int(6 * math.sqrt(x)), rising, -1):
            ratio = x / (bessel_step(L, 1.0) - x * ratio)
            if count > L:
                out[L] = ratio
    # For a tiny x, j_0 rounds to 1, and 1 / x may overflow.
    out[0], second = bessel_start(x) if x > 1e-9 else (1.0, 0.0)
    for L in range(1, rising + 1):
        out[L] = bessel_step(L - 1, x) * out[L - 1] - out[L - 2] if L > 1 else second
    for L in range(rising + 1, count):
        out[L] *= out[L - 1]


@jit
def spherical_table(count: int, x: Array) -> Array:
    """Return j_L for L in range(count), as an array (x, L)."""
    out = np.empty((len(x), count))
    for i in range(len(x)):
        spherical(x[i], out[i])
    return out


@inner
def _recur(first: int, second: int, m: int, start: int, stop: int, out: Array) -> None:
    """Run the recurrence for c_L = ⟨λ m μ −m | L 0⟩ from one end, where that is stable."""
    direction = 1 if stop > start else -1
    out[start], before, previous_link = 1.0, 0.0, 0.0
    for L in range(start, stop, direction):
        next_link = math.sqrt(
            coupling_link(float(L + (direction > 0)), float(first), float(second))
        )
        out[L + direction] = (m * out[L] - previous_link * before) / next_link
        if abs(out[L + direction]) > _LARGE:
            for K in range(start, L + 2 * direction, direction):
                out[K] *= _SMALL
        before, previous_link = out[L], next_link


@inner
def _couplings(first: int, second: int, m: int, out: Array, lower: Array) -> None:
    """Write c_L = ⟨λ m μ −m | L 0⟩ for L from |λ − μ|.

    Runs from the two ends meet where the links are strongest. `lower` is room for one of them.
    """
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
def bessel_weights(first: int, second: int, m: int, n: int, work: Array) -> None:
    """Write the factor of each j_L in j^{λμ}_{mn} into the first third of `work`.

    Where L + λ + μ is odd the factor is imaginary, and its i is left out.
    """
    size = first + second + 1
    factors, other, spare = work[:size], work[size : 2 * size], work[2 * size :]
    _couplings(first, second, m, factors, spare)
    _couplings(first, second, n, other, spare)
    for L in range(size):
        sign = 1.0 if bessel_phase(L, first, second, m, n) % 4 < 2 else -1.0
        factors[L] = sign * factors[L] * other[L] if abs(first - second) <= L else 0.0


@inner
def _sum(x: float, work: Array) -> complex:
    """Return the sum of the j_L(x), with the factors that `bessel_weights` has written."""
    factors, table = work, work[len(work) // 3 * 2 :]
    spherical(x, table)
    real = imaginary = 0.0
    for L in range(len(table) - 1, -1, -2):
        real += factors[L] * table[L]
        imaginary += factors[L - 1] * table[L - 1] if L else 0.0
    return complex(real, imaginary)


@allocating
def _long_sum(first: int, second: int, m: int, n: int, x: float) -> complex:
    """Return j^{λμ}_{mn}(x) for ranks whose working arrays are too large for the stack."""
    work = np.empty(3 * (first + second + 1))
    bessel_weights(first, second, m, n, work)
    return _sum(x, work)


@inner
def bessel(first: int, second: int, m: int, n: int, x: float) -> complex:
    """Return j^{λμ}_{mn}(x) at one x."""
    if abs(m) > first or abs(m) > second:
        raise ValueError("m, first, second: expected |m| no larger than either rank")
    if abs(n) > first or abs(n) > second:
        raise ValueError("n, first, second: expected |n| no larger than either rank")
    if first + second >= _ON_STACK:
        return _long_sum(first, second, m, n, x)
    work = scratch(3 * (first + second + 1))
    bessel_weights(first, second, m, n, work)
    return _sum(x, work)


@allocating
def bessel_run(first: int, second: int, m: int, n: int, x: Array, out: Complex) -> None:
    """Write j^{λμ}_{mn} at many x for checked indices, and NaN where x is not valid."""
    work = np.empty(3 * (first + second + 1))
    bessel_weights(first, second, m, n, work)
    for i in range(len(x)):
        out[i] = _sum(x[i], work) if 0 <= x[i] < math.inf else math.nan
