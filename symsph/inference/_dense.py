"""The dense solver: one Cholesky factorisation, in place."""

import numpy as np
from scipy.linalg import blas, lapack

from .._checks import Array
from .._machine import reserve
from ..kernels._base import Kernel
from ._data import Group

_SAME_POSITION = 1e-14  # a chord that rounding alone can open
_RESOLUTION = 1e-14  # the least eigenvalue, over the variance, that is more than rounding


class SingularError(np.linalg.LinAlgError):
    """A covariance matrix is singular to working precision. A kind of ValueError."""


def log_likelihood(kernel: Kernel, noise: Array, group: Group) -> float:
    """The log density of a group, for noise variances of shape (p,)."""
    size, p = group.observed.size, len(noise)
    reserve(
        size**2,
        f"the dense solver's {size:,} × {size:,} matrix",
        "use fewer points, as dense is the only solver",
    )
    _refuse_repeats(group, noise)
    # The transpose of the upper triangle is the lower one that LAPACK reads, without a copy.
    matrix = kernel._gram(group.x, mirror=False).T
    variances = matrix.diagonal() + np.tile(noise, len(group.x))
    # A missing component becomes an independent variable whose value is 0.
    observed = group.observed.ravel()
    matrix[~observed], matrix[:, ~observed] = 0, 0
    variances[~observed] = variances.max()
    np.fill_diagonal(matrix, variances)

    factor, failed = lapack.dpotrf(matrix, lower=1, overwrite_a=1, clean=0)
    pivots = factor.diagonal()
    # Rounding can carry a singular matrix through, unless the noise keeps it far from one.
    doubtful = not failed and noise.min() < size * _RESOLUTION * variances.max()
    if failed or (doubtful and lapack.dpocon(factor, variances.min(), "L")[0] < _RESOLUTION):
        lost = failed - 1 if failed else np.argmin(pivots**2 / variances)
        raise SingularError(
            f"the covariance matrix is singular to working precision: the value at row "
            f"{group.rows[lost // p]} of x is determined by those before it; give more noise"
        )
    white = blas.dtrsm(1.0, factor, group.y, lower=1)
    constant = np.log(pivots[observed]).sum() + observed.sum() * np.log(2 * np.pi) / 2
    return float(-white.shape[1] * constant - np.einsum("ij,ij", white, white) / 2)


def _refuse_repeats(group: Group, noise: Array) -> None:
    """Name two rows that observe one component at one position without noise."""
    exact = group.observed & (noise == 0)
    if exact.any():
        from scipy.spatial import KDTree  # slow to import, and seldom needed

        for i, j in sorted(KDTree(group.x).query_pairs(_SAME_POSITION)):
            if (exact[i] & exact[j]).any():
                raise SingularError(
                    f"rows {group.rows[i]} and {group.rows[j]} of x are the same position, and "
                    "there is no noise: give noise > 0, or merge the two"
                )
