"""The data less what a few inducing values say of them, on small sets of points.

The inducing values are the field at the first points of the max-min order, each with a tiny error
that keeps them apart. They are latent, so that error is no part of the data's model. On a basis z
of independent standard variables, the field is V z plus a residual. V is called the loadings.
"""

from dataclasses import dataclass

import numpy as np

from ...._kernel_numerics._interface import Covariance, Quantity
from ...._support import _blas as blas
from ...._support._checks import Array, Indices
from ..._data import Group, value_indices
from .._interface import RESOLUTION, singular_at
from ._neighbourhoods import Block

INDUCING_ERROR = 1e-9  # its share of the variance
_LEAST_SHARE = 30 * RESOLUTION  # of a value's variance, that its predecessors must leave


@dataclass(frozen=True)
class LocalFactor:
    """The residual's covariance on a set of points, factorised. Missing values are left out."""

    x: Array
    seen: Indices | slice  # the observed values, among the components at x
    values: Indices  # the observed values, among those of the group
    V: Array  # (values, inducing values): the loadings
    U: Array  # in its upper triangle, UᵀU is the covariance of the residual and the noise

    def observed_part(self, matrix: Array) -> Array:
        """Return a Gram matrix at x without the rows and columns of missing values."""
        return matrix if isinstance(self.seen, slice) else matrix[np.ix_(self.seen, self.seen)]

    def whitening_rows(self, count: int) -> Array:
        """Return the last rows of U⁻ᵀ, which whiten the last `count` values given the others."""
        size = len(self.values)
        return blas.divide(np.eye(count, size, size - count), self.U, transposed=True)


class Residual:
    """The covariance of a group's data given the inducing values at some of its rows."""

    def __init__(
        self, group: Group, covariance: Covariance, noise: Array, inducing: Indices
    ) -> None:
        self.group, self.noise, self.inducing = group, noise.ravel(), group.x[inducing]
        self.covariance = covariance.always_tabulated()
        # The upper Cholesky factor of the inducing values' covariance.
        self.root = covariance.gram(self.inducing) if len(inducing) else np.empty((0, 0))
        variances = self.root.diagonal()
        np.fill_diagonal(self.root, np.where(variances > 0, variances * (1 + INDUCING_ERROR), 1))
        if (failed := blas.factorise(self.root)) >= 0:
            raise singular_at(group.rows[inducing[failed // group.components]])

    def with_inducing(self, inducing: Indices) -> "Residual":
        """Return the residual of the same model under other inducing points."""
        return Residual(self.group, self.covariance, self.noise, inducing)

    def loadings(self, cross: Array) -> Array:
        """Return V for some values, from their covariances with the inducing values."""
        return blas.divide(np.ascontiguousarray(cross), self.root)

    def factorise(self, rows: Indices) -> LocalFactor:
        """Return the factor for the points at some rows, in their order."""
        group = self.group
        x, observed = group.x[rows], group.observed[rows].ravel()
        seen = slice(None) if observed.all() else np.flatnonzero(observed)
        values = value_indices(rows, group.components)[seen]
        matrix = self.covariance.gram(x, mirror=False)
        if not observed.all():
            matrix = matrix[np.ix_(observed, observed)]
        variances = matrix.diagonal() + self.noise[values]
        np.fill_diagonal(matrix, variances)
        V = np.empty((len(values), 0))
        if len(self.inducing):
            V = self.loadings(self.covariance.gram(x, self.inducing)[seen])
            blas.add_products(matrix, V, -1.0)
        failed = blas.factorise(matrix)
        if failed < 0 and (unexplained := matrix.diagonal() ** 2 / variances).min() < _LEAST_SHARE:
            failed = int(unexplained.argmin())
        if failed >= 0:
            raise singular_at(group.rows[values[failed] // group.components])
        return LocalFactor(x, seen, values, V, matrix)

    def factorise_block(self, block: Block) -> tuple[LocalFactor, int]:
        """Return the factor for a block, and how many of its last values are its members'."""
        return self.factorise(block.rows), int(self.group.observed[block.members].sum())


def cross_covariance(target: Quantity, x: Array, data_points: Array) -> Array:
    """Return the covariances of a quantity at x (rows) with the field at data points (columns)."""
    return target.cross(lambda covariance: covariance.always_tabulated().gram(x, data_points))


def posterior_variances(prior: Array, explained: Array) -> Array:
    """Return prior − explained, kept above rounding so that an error can be divided by it."""
    return np.maximum(prior - explained, 1e-12 * prior + 1e-300)
