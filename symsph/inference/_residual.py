"""The data less what a few inducing values say of them, on small sets of points.

The inducing values are the field at the first points of the max-min order, each with an error of
its own that keeps them apart. They are latent, so that error is no part of the data's model. On a
basis z of independent standard variables, the field is V z plus a residual.
"""

from dataclasses import dataclass

import numpy as np

from .. import _blas as blas
from .._checks import Array, Indices
from ..covariances._interface import Covariance, Quantity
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


def cross(target: Quantity, x: Array, others: Array) -> Array:
    """Between a quantity at x and the field at others."""
    return target.cross(lambda covariance: covariance.often().gram(x, others))


class Residual:
    """With `also`, the values of that quantity at the same points are inducing too.

    A potential is an integral of the field, and so depends on all the data. What is left of it
    between such points depends only on those nearby.
    """

    def __init__(
        self,
        group: Group,
        covariance: Covariance,
        noise: Array,
        inducing: Indices,
        also: Quantity | None = None,
    ) -> None:
        self.group, self.noise, self.inducing = group, noise.ravel(), group.x[inducing]
        self.covariance, self._also = covariance.often(), also
        self.root = covariance.gram(self.inducing) if len(inducing) else np.empty((0, 0))
        if also:
            both = cross(also, self.inducing, self.inducing)
            self.root = np.block(
                [[self.root, both.T], [both, also.prior.gram(self.inducing)]]
            ).copy()
        variances = self.root.diagonal()
        np.fill_diagonal(self.root, np.where(variances > 0, variances * (1 + INDUCING_ERROR), 1))
        if (lost := blas.factorise(self.root)) >= 0:
            raise singular(group.rows[inducing[lost // noise.shape[1] % len(inducing)]])

    def with_inducing(self, inducing: Indices, also: Quantity | None = None) -> "Residual":
        noise = self.noise.reshape(len(self.group.x), -1)
        return Residual(self.group, self.covariance, noise, inducing, also)

    def loadings(self, target: Quantity, x: Array) -> Array:
        """On z, of a quantity. If there is a further inducing one, it must be that."""
        if not len(self.inducing):
            return np.empty((len(x) * target.prior.layout.components, 0))
        found = [cross(target, x, self.inducing)]
        found += [target.prior.often().gram(x, self.inducing)] if self._also else []
        return blas.divide(np.ascontiguousarray(np.hstack(found)), self.root)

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
            V = self.covariance.gram(x, self.inducing)
            if self._also:
                V = np.hstack([V, cross(self._also, self.inducing, x).T])
            V = blas.divide(np.ascontiguousarray(V[seen]), self.root)
            blas.add_products(matrix, V, -1.0)
        lost = blas.factorise(matrix)
        if lost >= 0 or (shares := matrix.diagonal() ** 2 / variances).min() < 30 * RESOLUTION:
            raise singular(group.rows[values[lost if lost >= 0 else shares.argmin()] // p])
        return Local(x, seen, values, V, matrix)
