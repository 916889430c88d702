"""The polar factors f_lk(θ) of the harmonics of S^d, at points given by z = cos θ and s = sin θ.

The recurrence in l starts from a multiple of s^k, which may be far below the least double. So a
value is carried with a `depth`, the number of times it has been divided by TINY. While that is
above 0 the value is under 1e-40, and counts as 0.
"""

import math

import numpy as np

from .._runtime._jit import Array, inner, jit
from .._runtime._lanes import LANES, load, store
from ..generated import _harmonics as formulas
from ..generated._harmonics import LARGE, TINY, UNROLL, advance

SPARE = UNROLL + 3  # room for a last pass
# The rows of a state. The first three are f, the f before it, and their depth.
SEED, DEPTH, HEIGHT, RADIUS, STATE = 3, 4, 5, 6, 7


@inner
def fill_couplings(d: int, k: int, b: Array) -> None:
    """Write b[j] = b_{k+j} of z f_l = b_{l+1} f_{l+1} + b_l f_{l−1}.

    The f_l are the orthonormal polar factors of order k of the harmonics of S^d.
    """
    b[0] = 0.0
    for j in range(1, len(b)):
        b[j] = formulas.coupling(k + j, k, d)


@inner
def seed(d: int, k: int, s: Array, state: Array) -> None:
    """Advance the rows SEED and DEPTH, which hold f_kk / s, from order k − 1 to order k.

    Order 0 starts them, with f_00.
    """
    ratio = formulas.sectoral_ratio(k, d) if k else math.sqrt(formulas.first_polar(d))
    for i in range(len(s)):
        value = ratio * (state[SEED, i] if k else 1.0) * (s[i] if k > 1 else 1.0)
        depth, small = state[DEPTH, i] if k else 0.0, 0 < value < 1 / LARGE
        state[SEED, i], state[DEPTH, i] = value / TINY if small else value, depth + small


@inner
def fill_order(
    d: int,
    k: int,
    degree: int,
    z: Array,
    s: Array,
    state: Array,
    b: Array,
    values: Array,
    derivatives: Array,
) -> None:
    """Run the recurrence of order k from its seeds, writing a row for each degree l from k.

    `values` gets f_lk / s, or f_l0. `derivatives` gets f_lk', unless it has no rows. `b` and
    `values` need SPARE more than a row for each degree, and `z` is padded to LANES.
    """
    zonal = k == 0 and len(derivatives) > 0  # those derivatives come from order 1
    for running in range(k + zonal, k - 1, -1):
        fill_couplings(d, running, b[: degree - k + SPARE])
        ratio = formulas.sectoral_ratio(running, d) if running > k else 1.0
        for i in range(0, len(z), LANES):
            store(state, (0, i), ratio * load(state, (SEED, i)))
            store(state, (1, i), 0.0)
            store(state, (2, i), load(state, (DEPTH, i)))
        for j in range(0, degree - k + 1 + (len(derivatives) > 0), UNROLL):
            advance(b, j, z, state, values, j)
        for j in range(degree - k + 1 if running and len(derivatives) else 0):
            up, down = formulas.derivative_weights(k + j, d)
            above, below, before = up * b[j + 1], down * b[j], j - 1 if j else 0
            factor = formulas.zonal_derivative(j, d) if zonal else 0.0
            for i in range(0, len(z), LANES):
                if zonal:
                    derivative = factor * load(s, i) * load(values, (before, i))
                else:
                    derivative = above * load(values, (j + 1, i)) + below * load(
                        values, (before, i)
                    )
                store(derivatives, (j, i), derivative)


@jit
def polar(d: int, k: int, first: int, degree: int, z: Array, s: Array) -> Array:
    """Return f_lk, its derivative in θ, and f_lk / s, as an array (3, degrees, points).

    The degrees run from `first` ≥ k to `degree`. For k = 0 the last of the three is 0.
    """
    out, state = np.empty((3, degree + 1 - first, len(z))), initial_state(d, k, z, s)
    work, b = np.empty((2, degree - k + SPARE, state.shape[1])), np.empty(degree - k + SPARE)
    fill_order(d, k, degree, state[HEIGHT], state[RADIUS], state, b, work[0], work[1])
    for row in range(degree + 1 - first):
        values, derivatives = work[0, row + first - k], work[1, row + first - k]
        for i in range(len(z)):
            out[0, row, i] = s[i] * values[i] if k else values[i]
            out[1, row, i], out[2, row, i] = derivatives[i], values[i] if k else 0.0
    return out


@jit
def initial_state(d: int, k: int, z: Array, s: Array) -> Array:
    """Return the state of the recurrence at these points, with the seeds of order k."""
    state = np.zeros((STATE, -(-len(z) // LANES) * LANES))
    for i in range(len(z)):
        state[HEIGHT, i], state[RADIUS, i] = z[i], s[i]
    for lower in range(k + 1):
        seed(d, lower, s, state)
    return state


@jit
def meridional(d: int, k: int, l: int, z: Array, factors: Array) -> Array:
    """Return the rows u and w of the flow u Y e_θ + w ∇Y, from one degree of `polar`."""
    out = np.empty((2, len(z)))
    for i in range(len(z)):
        out[0, i], out[1, i] = formulas.meridional_flow(l, k, d, z[i], factors[1, i], factors[2, i])
    return out
