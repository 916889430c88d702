"""The dense solver: one Cholesky factorisation, in place."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import blas, lapack

from .._checks import Array
from .._machine import reserve
from ..covariances._interface import Covariance
from ..generated._jit import jit
from ._data import Group
from ._solver import RESOLUTION, ExactFactor, Slope, Solver, singular

DENSE_UP_TO = 12_000  # values, for a choice that the caller did not make
_REMEDY = 'use solver="vecchia", or "dft" on a grid of all longitudes'


class Dense(Solver):
    def __init__(self, group: Group) -> None:
        side = group.observed.size
        self.group, self.size = group, side**2
        reserve(self.size, f"the dense solver's {side:,} × {side:,} matrix", _REMEDY)

    def factorise(self, covariance: Covariance, noise: Array) -> "Cholesky":
        observed, matrix = self.group.observed.ravel(), _lower(covariance, self.group)
        variances = matrix.diagonal() + noise.ravel()
        # A missing component becomes an independent variable whose value is 0.
        matrix[~observed], matrix[:, ~observed] = 0, 0
        variances[~observed] = variances.max()
        np.fill_diagonal(matrix, variances)

        factor, failed = lapack.dpotrf(matrix, lower=1, overwrite_a=1, clean=0)
        # Rounding can carry a singular matrix through, unless the noise keeps it far from one.
        doubtful = not failed and noise.min() < noise.size * RESOLUTION * variances.max()
        if failed or (doubtful and lapack.dpocon(factor, variances.min(), "L")[0] < RESOLUTION):
            lost = failed - 1 if failed else np.argmin(factor.diagonal() ** 2 / variances)
            raise singular(self.group.rows[lost // noise.shape[1]])
        return Cholesky(self.group, factor)


class Cholesky(ExactFactor):
    def __init__(self, group: Group, factor: Array) -> None:
        self.group, self._factor = group, factor
        self.log_determinant = 2 * np.log(factor.diagonal()[group.observed.ravel()]).sum()

    def whiten(self, values: Array) -> Array:
        return blas.dtrsm(1.0, self._factor, values, lower=1)

    def whiten_back(self, white: Array) -> Array:
        """L⁻ᵀ white."""
        return blas.dtrsm(1.0, self._factor, white, lower=1, trans_a=1)

    def inverse(self) -> Array:
        """Σ⁻¹, with 0 for what is missing."""
        lower = np.tril(lapack.dpotri(self._factor, lower=1)[0])
        return (lower + np.tril(lower, -1).T) * self.group.observed.ravel()

    def colour(self, white: Array) -> Array:
        return blas.dtrmm(1.0, self._factor, white, lower=1)

    def _solve(self, values: Array) -> Array:
        return lapack.dpotrs(self._factor, values, lower=1)[0]

    def _probe(self, slopes: Sequence[Slope], values: Array) -> list[tuple[Array, float]]:
        side = len(values)
        reserve(3 * side**2, f"a dense gradient, with 3 matrices of {side:,} × {side:,},", _REMEDY)
        inverse = lapack.dpotri(self._factor, lower=1)[0]
        np.fill_diagonal(inverse, inverse.diagonal() * self.group.observed.ravel())

        def probe(slope: Slope) -> tuple[Array, float]:
            if isinstance(slope, Covariance):
                matrix = _lower(slope, self.group)
                return blas.dsymm(1.0, matrix, values, lower=1), _trace(inverse.T, matrix.T)
            diagonal = np.tile(slope, len(self.group.x))
            return diagonal[:, None] * values, float((diagonal * inverse.diagonal()).sum())

        return [probe(slope) for slope in slopes]


def _lower(covariance: Covariance, group: Group) -> Array:
    """The transpose of the upper triangle is the lower one that LAPACK reads, without a copy."""
    return covariance.gram(group.x, mirror=False).T


@jit
def _trace(a: Array, b: Array) -> float:
    """tr(a b), for symmetric matrices of which only the upper triangles are set."""
    columns, diagonal = np.zeros(len(a)), 0.0
    for i in range(len(a)):
        diagonal += a[i, i] * b[i, i]
        left, right, sums = a[i, i + 1 :], b[i, i + 1 :], columns[i + 1 :]
        for j in range(len(sums)):
            sums[j] += left[j] * right[j]
    return diagonal + 2 * columns.sum()
