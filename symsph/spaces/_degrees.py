"""Compiled loops that list the constants of a space, degree by degree."""

import math

import numpy as np

from .._runtime._jit import Array, jit
from ..generated import _constants, _spectra


@jit
def by_degree(alpha: float, beta: float, degrees: int) -> Array:
    """Return the rows λ_n, log dim H_n and log P_n(1), from degree 0."""
    out = np.zeros((3, degrees))
    for n in range(degrees - 1):
        if n:
            ratio = _constants.multiplicity_ratio(n, alpha, beta)
        else:
            ratio = _constants.first_multiplicity(alpha, beta)
        out[0, n + 1] = _constants.eigenvalue(n + 1, alpha, beta)
        out[1, n + 1] = out[1, n] + math.log(ratio)
        out[2, n + 1] = out[2, n] + math.log(_constants.growth_at_one(n, alpha))
    return out


@jit
def flow_constants(d: int, degrees: int) -> Array:
    """Return the rows tr A_l(x, x), tr B_l(x, x), dim K_l / dim H_l and K_l's Hodge eigenvalue."""
    out = np.zeros((4, degrees))
    for l in range(1, degrees):
        out[0, l], out[1, l] = _spectra.traces(l, d)
        if d > 1:
            out[2, l], out[3, l] = _spectra.divergence_free_constants(l, d)
    if d == 1:
        out[1, 0], out[2, 0] = _spectra.CIRCULATION_TRACE, 1
    return out
