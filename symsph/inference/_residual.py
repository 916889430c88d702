"""The data less what a few inducing values say of them, on small sets of points.

The inducing values are the field at the first points of the max-min order, each with an error of
its own that keeps them apart. They are latent, so that error is no part of the data's model. On a
basis z of independent standard variables, the field is V z plus a residual.
"""

from dataclasses import dataclass

import numpy as np

from .. import _blas as blas
from .._checks import Array, Indices
from ..covariances._interface import Covariance
from ._data import Group
from ._solver import RESOLUTION, singular

INDUCING_ERROR = 1e-9  # its share of the variance


@dataclass(frozen=True)
class Local:
    """A set of points. Its arrays leave out what is missing."""

    x: Array
    seen: Indices | slice  # among the components at x
    values: Indices  # the same among the group's
    V: Array  # (values, inducing values)
    U: Array  # in its upper triangle, UᵀU is the covariance of the residual and the noise

    def square(self, matrix: Array) -> Array:
        return matrix if isinstance(self.seen, slice) else matrix[np.ix_(self.seen, self.seen)]


class Residual:
    def __init__(
        self, group: Group, covariance: Covariance, noise: Array, inducing: Indices
    ) -> None:
        self.group, self.noise, self.inducing = group, noise.ravel(), group.x[inducing]
        self.covariance = covariance.often()
        self.root = covariance.gram(self.inducing) if len(inducing) else np.empty((0, 0))
        variances = self.root.diagonal()
        np.fill_diagonal(self.root, np.where(variances > 0, variances * (1 + INDUCING_ERROR), 1))
        if (lost := blas.factorise(self.root)) >= 0:
            raise singular(group.rows[inducing[lost // noise.shape[1]]])

    def with_inducing(self, inducing: Indices) -> "Residual":
        return Residual(
            self.group, self.covariance, self.noise.reshape(len(self.group.x), -1), inducing
        )

    def loadings(self, cross: Array) -> Array:
        """V, from covariances with the field at the inducing points."""
        return blas.divide(np.ascontiguousarray(cross), self.root)

    def at(self, rows: Indices) -> Local:
        group, p = self.group, self.group.observed.shape[1]
        x, observed = group.x[rows], group.observed[rows].ravel()
        seen = slice(None) if observed.all() else np.flatnonzero(observed)
        values = (p * rows[:, None] + np.arange(p)).ravel()[seen]
        matrix, V = self.covariance.gram(x, mirror=False), np.empty((len(values), 0))
        if not observed.all():
            matrix = matrix[np.ix_(observed, observed)]
        np.fill_diagonal(matrix, variances := matrix.diagonal() + self.noise[values])
        if len(self.inducing):
            V = self.loadings(self.covariance.gram(x, self.inducing)[seen])
            blas.add_products(matrix, V, -1.0)
        lost = blas.factorise(matrix)
        if lost >= 0 or (shares := matrix.diagonal() ** 2 / variances).min() < 30 * RESOLUTION:
            raise singular(group.rows[values[lost if lost >= 0 else shares.argmin()] // p])
        return Local(x, seen, values, V, matrix)
