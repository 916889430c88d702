"""The dense solver: one Cholesky factorisation, in place."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import blas, lapack

from ..._kernel_numerics._interface import Covariance
from ..._runtime._jit import jit
from ..._runtime._machine import require_memory
from ..._support._checks import Array
from .._data import Group
from ._interface import (
    RESOLUTION,
    Derivative,
    ExactFactor,
    Solver,
    singular_at,
    symmetric_from_lower,
)

_REMEDY = 'use solver="vecchia", or "dft" on a grid of all longitudes'


class Dense(Solver):
    """The exact solver for any kernel and any points."""

    def __init__(self, group: Group) -> None:
        side = group.observed.size
        self.group, self.size = group, side**2
        require_memory(self.size, f"the dense solver's {side:,} × {side:,} matrix", _REMEDY)

    def factorise(self, covariance: Covariance, noise: Array) -> "Cholesky":
        observed, matrix = self.group.observed.ravel(), _lower_gram(covariance, self.group)
        variances = matrix.diagonal() + noise.ravel()
        # A missing component becomes an independent variable whose value is 0.
        matrix[~observed], matrix[:, ~observed] = 0, 0
        variances[~observed] = variances.max()
        np.fill_diagonal(matrix, variances)

        factor, failed = lapack.dpotrf(matrix, lower=1, overwrite_a=1, clean=0)
        # Rounding can carry a singular matrix through, unless the noise keeps it far from one.
        may_be_singular = not failed and noise.min() < noise.size * RESOLUTION * variances.max()
        if failed or (
            may_be_singular and lapack.dpocon(factor, variances.min(), "L")[0] < RESOLUTION
        ):
            culprit = failed - 1 if failed else np.argmin(factor.diagonal() ** 2 / variances)
            raise singular_at(self.group.rows[culprit // noise.shape[1]])
        return Cholesky(self.group, factor)


class Cholesky(ExactFactor):
    """The lower Cholesky factor of Σ, in which a missing value is an independent variable."""

    def __init__(self, group: Group, factor: Array) -> None:
        self.group, self._factor = group, factor
        self.log_determinant = 2 * np.log(factor.diagonal()[group.observed.ravel()]).sum()

    def whiten(self, values: Array) -> Array:
        return blas.dtrsm(1.0, self._factor, values, lower=1)

    def whiten_transposed(self, white: Array) -> Array:
        """Return L⁻ᵀ white."""
        return blas.dtrsm(1.0, self._factor, white, lower=1, trans_a=1)

    def inverse(self) -> Array:
        """Return Σ⁻¹, with 0 for what is missing."""
        lower = lapack.dpotri(self._factor, lower=1)[0]
        return symmetric_from_lower(lower) * self.group.observed.ravel()

    def colour(self, white: Array) -> Array:
        return blas.dtrmm(1.0, self._factor, white, lower=1)

    def _solve(self, values: Array) -> Array:
        return lapack.dpotrs(self._factor, values, lower=1)[0]

    def _products_and_traces(
        self, derivatives: Sequence[Derivative], values: Array
    ) -> list[tuple[Array, float]]:
        side = len(values)
        require_memory(
            3 * side**2, f"a dense gradient, with 3 matrices of {side:,} × {side:,},", _REMEDY
        )
        inverse = lapack.dpotri(self._factor, lower=1)[0]
        np.fill_diagonal(inverse, inverse.diagonal() * self.group.observed.ravel())

        def product_and_trace(derivative: Derivative) -> tuple[Array, float]:
            if isinstance(derivative, Covariance):
                matrix = _lower_gram(derivative, self.group)
                return blas.dsymm(1.0, matrix, values, lower=1), _trace_of_product(
                    inverse.T, matrix.T
                )
            diagonal = np.tile(derivative, len(self.group.x))
            return diagonal[:, None] * values, float((diagonal * inverse.diagonal()).sum())

        return [product_and_trace(derivative) for derivative in derivatives]


def _lower_gram(covariance: Covariance, group: Group) -> Array:
    """Return the Gram matrix with only its lower triangle set, in the order that LAPACK reads."""
    return covariance.gram(group.x, mirror=False).T


@jit
def _trace_of_product(a: Array, b: Array) -> float:
    """Return tr(a b), for symmetric matrices of which only the upper triangles are set."""
    columns, diagonal = np.zeros(len(a)), 0.0
    for i in range(len(a)):
        diagonal += a[i, i] * b[i, i]
        left, right, sums = a[i, i + 1 :], b[i, i + 1 :], columns[i + 1 :]
        for j in range(len(sums)):
            sums[j] += left[j] * right[j]
    return diagonal + 2 * columns.sum()
