"""Solid harmonics of any rank: the waves of Ogura's Theorem 2."""

from functools import lru_cache

import numpy as np

from .._kernel_numerics._cartesian import on_real_harmonics
from .._numerics._bessel import spherical_table
from .._runtime._jit import jit
from .._support._checks import Array, Complex
from ..generated import harmonics_all
from ..generated._rotations import clebsch, solid_weight


@lru_cache(maxsize=4096)
def _clebsch_gordan_table(rank: int, l: int) -> Array:
    """Return ⟨L, s − a, λ, a | l s⟩, as an array (L − l + λ, a + λ, s + l)."""
    span = range(-rank, rank + 1)
    return np.array(
        [
            [[clebsch(l + k, s - a, rank, a, l) for s in range(-l, l + 1)] for a in span]
            for k in span
        ]
    )


def add_waves(out: Complex, rank: int, n: int, l: int, amplitudes: Complex) -> None:
    """Add Σ_s amplitudes[..., s + l] J^{ls}_{(λ)n} to `out`.

    `out` holds the factors of j_L Y_LM, as a contiguous array (..., a + λ, L, M) with M = 0 in
    the middle.
    """
    flat = out.reshape(-1, *out.shape[-3:])
    amplitudes = np.ascontiguousarray(amplitudes, dtype=complex).reshape(len(flat), 2 * l + 1)
    for L in range(abs(l - rank), l + rank + 1):
        weights = (
            complex(solid_weight(rank, n, l, L)) * _clebsch_gordan_table(rank, l)[L - l + rank]
        )
        _add_degree(flat, L, weights, amplitudes)


@jit
def _add_degree(out: Complex, L: int, weights: Complex, amplitudes: Complex) -> None:
    """Add weights[a, s] × amplitudes[k, s] to the factor of j_L Y_LM, with M = s − a."""
    rank, l, middle = weights.shape[0] // 2, weights.shape[1] // 2, out.shape[3] // 2
    for k in range(len(out)):
        for a in range(-rank, rank + 1):
            for s in range(max(-l, a - L), min(l, a + L) + 1):
                term = weights[a + rank, s + l] * amplitudes[k, s + l]
                out[k, a + rank, L, s - a + middle] += term


def sum_waves(factors: Complex, rates: Array, x: Array) -> Complex:
    """Return Σ factors[k, ..., L, M] j_L(rates[k] r) Y_LM at points x, as (..., points)."""
    count, r = factors.shape[-2], np.hypot.reduce(x, axis=1, keepdims=True)
    directions = np.divide(x, r, out=np.tile([0.0, 0.0, 1.0], (len(x), 1)), where=r > 1e-300)
    harmonics = harmonics_all(count - 1, directions).T
    radial = spherical_table(count, np.outer(rates, r).ravel())
    radial = radial.reshape(len(rates), len(x), count)
    flat = factors.reshape(len(rates), -1, *factors.shape[-2:])
    out = np.zeros((flat.shape[1], len(x)), dtype=complex)
    for L in range(count):
        on_real = on_real_harmonics(flat[:, :, L, count - 1 - L : count + L])
        out += np.einsum("kcn,kn->cn", on_real @ harmonics[L**2 : (L + 1) ** 2], radial[..., L])
    return out.reshape(*factors.shape[1:-2], len(x))
