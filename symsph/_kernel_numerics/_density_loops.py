"""Compiled loops that evaluate spectral densities."""

import math

import numpy as np

from .._runtime._jit import Array, jit
from ..generated import _rotations, _spectra


@jit
def log_densities(eigenvalues: Array, d: int, nu: float, a: float) -> Array:
    """Return as rows the log of Matérn's density on a compact space, and its derivatives in ν, a.

    An infinite ν gives the density of the heat kernel.
    """
    out = np.zeros((3, len(eigenvalues)))
    for i in range(len(eigenvalues)):
        if nu == math.inf:
            out[0, i], out[2, i] = _spectra.log_heat(eigenvalues[i], a)
        else:
            out[0, i], out[1, i], out[2, i] = _spectra.log_matern(eigenvalues[i], d, nu, a)
    return out


@jit
def densities(t: Array, length: float, power: float, nu: float) -> Array:
    """Return von Kármán's spectrum of unit variance in R³, or for an infinite ν the Gaussian."""
    out = np.empty(len(t))
    for i in range(len(t)):
        at = max(t[i], 1e-140)
        if nu < math.inf:
            out[i] = _rotations.von_karman(at, length, power, nu)
        else:
            out[i] = _rotations.gaussian(at, length, power)
    return out
