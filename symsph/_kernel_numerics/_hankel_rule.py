"""The compiled quadrature rule of `_hankel`: Gauss's on short panels, and Filon's on long ones."""

import math

import numpy as np

from .._numerics._bessel import spherical
from .._runtime._jit import Array, inner, jit
from ..generated._rotations import bessel_step, first_envelopes, wave_moment

_DIRECT = 12.0  # radians over half a panel that a Gauss rule of 32 nodes takes by itself


@inner
def _envelopes(x: float, of_cos: Array, of_sin: Array) -> None:
    """Fill in the slowly varying factors in j_L(x) = of_cos[L] cos x + of_sin[L] sin x."""
    cos0, sin0, cos1, sin1 = first_envelopes(x)
    for L in range(len(of_cos)):
        of_cos[L], of_sin[L], step = cos0, sin0, bessel_step(L + 1, x)
        cos0, sin0, cos1, sin1 = cos1, sin1, step * cos1 - cos0, step * sin1 - sin0


@jit
def hankel_rule(
    edges: Array, count: int, rates: Array, nodes: Array, weights: Array, to_legendre: Array
) -> Array:
    """Return weights (rates, L, panels × nodes) for the integral against j_L(rate t)."""
    size = len(nodes)
    out = np.empty((len(rates), count, len(edges) * size))
    first, second, moments = np.empty(count), np.empty(count), np.empty(size)
    parts = np.empty((2, size))
    for r, rate in enumerate(rates):
        for p in range(len(edges)):
            centre, half = (edges[p, 0] + edges[p, 1]) / 2, (edges[p, 1] - edges[p, 0]) / 2
            if rate * half <= _DIRECT:
                for i in range(size):
                    spherical(rate * (centre + half * nodes[i]), first)
                    for L in range(count):
                        out[r, L, p * size + i] = half * weights[i] * first[L]
                continue
            # The integral of P_k(u) exp(iωu) is a multiple of j_k(ω), with a power of i.
            spherical(rate * half, moments)
            parts[:] = 0.0
            for k in range(size):
                multiple, power = wave_moment(k)
                factor = multiple * (1 if power % 4 < 2 else -1) * half * moments[k]
                for i in range(size):
                    parts[power % 2, i] += factor * to_legendre[k, i]
            cos, sin = math.cos(rate * centre), math.sin(rate * centre)
            for i in range(size):
                _envelopes(rate * (centre + half * nodes[i]), first, second)
                real = cos * parts[0, i] - sin * parts[1, i]
                imag = sin * parts[0, i] + cos * parts[1, i]
                for L in range(count):
                    out[r, L, p * size + i] = first[L] * real + second[L] * imag
    return out
