"""Covariance matrices that may be singular: their roots, and whether they are valid."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh, lapack

from .._runtime._machine import require_memory
from ._checks import Array, Mask

_WELL_CONDITIONED = 1e-10


def root(covariance: Array, variances: Array) -> Array:
    """Return a matrix R with R Rᵀ = covariance, which may be singular.

    R is Cholesky's factor, or for a singular matrix the symmetric root, with the eigenvalues within
    rounding of 0 taken as 0. Unlike a pivoted factor, neither jumps with the last bit. `variances`
    gives the scale on which the covariance's entries were rounded.
    """
    size = len(covariance)
    require_memory(5 * size**2, f"factorising a {size:,} × {size:,} matrix", "use fewer points")
    if not size:
        return covariance
    scale = np.sqrt(np.where(variances > 0, variances, 1))[:, None]
    scaled = covariance / scale / scale.T
    factor, failed = lapack.dpotrf(scaled, lower=1)
    if not failed and lapack.dpocon(factor, 1.0, "L")[0] > _WELL_CONDITIONED:
        return scale * factor
    values, vectors = eigh(scaled, driver="evd", overwrite_a=True, check_finite=False)
    rounding = np.finfo(float).eps * max(values[-1], 1)
    if values[0] < -1e8 * rounding:
        raise ValueError(
            f"the covariance matrix is not positive semidefinite: it has an eigenvalue of "
            f"{values[0]:.3g} times the variance"
        )
    return scale * (vectors * np.sqrt(np.where(values > 8 * rounding, values, 0))) @ vectors.T


def _correlations(matrices: Array) -> tuple[Array, Array]:
    """Return a stack of matrices scaled to a diagonal of ±1 or 0, and the scale of each row."""
    scale = np.sqrt(abs(np.einsum("...ii->...i", matrices)))[..., None]
    safe = np.where(scale > 0, scale, 1e-150)
    return matrices / safe / safe.mT, scale


def indefinite(matrices: NDArray[Any], slack: float = 1e-14) -> Mask:
    """Return a mask of the Hermitian matrices that have a negative eigenvalue, in any units."""
    floor = 1e-290 * np.eye(matrices.shape[-1])  # underflow leaves no relative accuracy below it
    return np.linalg.eigvalsh(_correlations(matrices + floor)[0])[..., 0] < -slack * len(floor)


def roots(matrices: Array) -> Array:
    """Return R with R Rᵀ = matrix, for each of a stack of small positive semidefinite matrices."""
    scaled, scale = _correlations(matrices)
    values, vectors = np.linalg.eigh(scaled)
    kept = np.where(values > 8 * np.finfo(float).eps * values[..., -1:], values, 0)
    return scale * (vectors * np.sqrt(kept)[..., None, :]) @ vectors.mT
