"""Wigner's d."""

import math

from .._runtime._jit import inner
from ..generated import _wigner as formulas
from ._polynomials import mantissa_and_exponent, scaled

_SMALL, _LARGE = 2.0**-200, 2.0**200


@inner
def wigner_d(l: int, m: int, n: int, theta: float) -> float:
    """Return d^l_{mn}(θ): a Jacobi polynomial, times factors that are taken one by one.

    In that order, nothing overflows on the way.
    """
    if abs(m) > l:
        raise ValueError("m, l: expected |m| <= l")
    if abs(n) > l:
        raise ValueError("n, l: expected |n| <= l")
    degree, alpha, beta, sign = formulas.jacobi_indices(l, m, n)
    k, sin, cos = int(degree), math.sin(theta / 2), math.cos(theta / 2)
    near, far = formulas.half_angle_gaps(cos, sin)
    value, exponent = mantissa_and_exponent(k, float(alpha), float(beta), near, far, 0)
    sin, shift = math.frexp(sin)
    exponent += alpha * shift
    for j in range(alpha + beta):
        value *= sin * math.sqrt(formulas.factor_growth(k, j, beta)) if j < alpha else cos
        if not _SMALL < abs(value) < _LARGE:
            value, shift = math.frexp(value)
            exponent += shift
    return scaled(-value if sign % 2 else value, exponent)
