"""Compiled loops over pairs of points, for the tangent kernel A[k_a] + B[k_b] + C[k_c].

Arrays have a column for each pair. `gaps` has the rows 1 − z and 1 + z, `radial` the rows fp, fw
and fx, and an array of potentials the rows k_a, k_b and k_c. A tile is every x with every y, and y
varies fastest. Its points come as oriented bases (n, d + 1, d + 1): the point, then its frame.
"""

import numpy as np

from .._numerics._blocks import block, finite_part, radial_factors
from .._runtime._jit import Array, jit
from ..generated import _flows
from ..generated._blocks import frame_terms, reflexive_entry
from ..generated._constants import jacobi_index
from ..generated._jacobi import derivative
from ..generated._pairs import cosine


@jit
def factors(d: int, gaps: Array, first: Array, second: Array) -> Array:
    """Return the rows fp, fw and fx, from the first and second derivatives of the potentials."""
    out = np.empty((3, gaps.shape[1]))
    for i in range(gaps.shape[1]):
        firsts = first[0, i], first[1, i], first[2, i]
        seconds = second[0, i], second[1, i], second[2, i]
        out[0, i], out[1, i], out[2, i] = radial_factors(d, gaps[0, i], gaps[1, i], firsts, seconds)
    return out


@jit
def tensor_sizes(d: int, gaps: Array) -> Array:
    """Return the norms of P_x P_y, W and X. Where there is no X, its factor is 0 and any serves."""
    out = np.empty((3, gaps.shape[1]))
    for i in range(gaps.shape[1]):
        near, far = gaps[0, i], gaps[1, i]
        sizes = _flows.sizes_s2(near, far) if d == 2 else _flows.sizes_s3(near, far)
        out[0, i], out[1, i], out[2, i] = sizes
    return out


@jit
def laplacian(d: int, gaps: Array, k: Array) -> Array:
    """Return the rows Δk, (Δk)', … from the rows k, k', …, which are two more."""
    out = np.empty((len(k) - 2, gaps.shape[1]))
    for n in range(len(out)):
        for i in range(gaps.shape[1]):
            near, far = gaps[0, i], gaps[1, i]
            z, highest = cosine(near, far), finite_part(k[n + 2, i], near)
            out[n, i] = _flows.laplacian_derivative(
                d, n, z, near, far, k[n, i], k[n + 1, i], highest
            )
    return out


@jit
def series_potentials(d: int, coefficients: Array) -> Array:
    """Return the coefficients of p_l in k_a, k_b and k_c, from the rows a, b and c."""
    potentials = coefficients.copy()
    for l in range(potentials.shape[1]):
        potentials[2, l] *= _flows.chiral_weight(l, d)
    return potentials


@jit
def series_factors(d: int, coefficients: Array, gaps: Array) -> Array:
    """Return the radial factors of Σ a_l A_l + b_l B_l + c_l C_l, from the rows a, b and c."""
    potentials, alpha = series_potentials(d, coefficients), jacobi_index(d)
    first = derivative(potentials, alpha, alpha, 1, gaps)
    second = derivative(potentials, alpha, alpha, 2, gaps)
    out = factors(d, gaps, first, second)
    if d == 1 and coefficients.shape[1]:
        for i in range(gaps.shape[1]):
            near, far = gaps[0, i], gaps[1, i]
            fp, fw = _flows.circulation(cosine(near, far))
            out[0, i] += coefficients[1, 0] * fp
            out[1, i] += coefficients[1, 0] * fw
    return out


@jit
def ambient(x: Array, y: Array, gaps: Array, radial: Array) -> Array:
    """Return the ambient blocks of the pairs x[n], y[n], as an array (n, d + 1, d + 1)."""
    out = np.empty((len(x), x.shape[1], x.shape[1]))
    for n in range(len(x)):
        block(x[n], y[n], gaps[0, n], radial[0, n], radial[1, n], radial[2, n], out[n])
    return out


@jit
def tile(x: Array, y: Array, gaps: Array, radial: Array, out: Array, row: int, column: int) -> None:
    """Write a tile's blocks into `out` from (row, column) on, on a sphere without an X."""
    d = x.shape[1] - 1
    u, v = np.empty(d), np.empty(d)
    for i in range(len(x)):
        for j in range(len(y)):
            fp, fw = radial[0, i * len(y) + j], radial[1, i * len(y) + j]
            for a in range(d):
                u[a] = v[a] = 0.0
                for k in range(d + 1):
                    h = y[j, 0, k] - x[i, 0, k]
                    _, to_u, to_v = frame_terms(x[i, a + 1, k], y[j, a + 1, k], h)
                    u[a] += to_u
                    v[a] += to_v
            for a in range(d):
                for b in range(d):
                    pp = 0.0
                    for k in range(d + 1):
                        pp += frame_terms(x[i, a + 1, k], y[j, b + 1, k], 0.0)[0]
                    out[row + d * i + a, column + d * j + b] = reflexive_entry(
                        fp, fw, pp, u[a], v[b]
                    )
