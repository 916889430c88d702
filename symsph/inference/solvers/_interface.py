"""What a solver provides: the covariance matrix Σ of one group of replicates, factorised.

Values are arrays (n p, columns), with 0 at the components that are missing. β holds the
coefficients of the mean, and a residual is the data less that mean.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from ..._kernel_numerics._interface import Covariance, Quantity
from ..._support._checks import Array, Indices
from ...spaces._geometry import Geometry
from .._data import Group, distinct_rows

RESOLUTION = 1e-14  # the least eigenvalue, over the variance, that is more than rounding
_SAME_POSITION = 1e-14  # a chord that rounding alone can open
_INFORMATION_REPLICATES = 16  # enough for the information matrix, which only guides the search

# The derivative of Σ in a parameter: a covariance, or for the noise a diagonal (p,) or (n, p).
Derivative = Covariance | Array


class SingularError(np.linalg.LinAlgError):
    """A covariance matrix is singular to working precision. A kind of ValueError."""


class Predictor(NamedTuple):
    """A way to predict one quantity from one group's data.

    `predict(x, joint)` returns two arrays. The first is the kriging weights times the residuals
    and the design, (new values, replicates + coefficients). The second is the variance that the
    data explain of each new value, or with `joint` the covariance matrix that they explain.
    """

    numbers_per_value: int  # the memory that predicting one new value takes
    predict: Callable[[Array, bool], tuple[Array, Array]]
    error: float = 0.0  # as `Prediction.approximation`


class Factor(ABC):
    """A factorisation of Σ, or of an approximation of it, with the group's data."""

    group: Group
    log_determinant: float

    @abstractmethod
    def least_squares_factor(self) -> Array:
        """Return the triangle T from which generalised least squares finds β.

        TᵀT = Xᵀ Σ⁻¹ X in all but the last entry, where X is the design and the mean replicate.
        """

    @abstractmethod
    def quadratic_form(self, beta: Array) -> float:
        """Return the sum of rᵀ Σ⁻¹ r over the replicates' residuals r."""

    @abstractmethod
    def draw(self, rng: np.random.Generator) -> Array:
        """Return random values of covariance Σ, shaped like the data."""

    @abstractmethod
    def gradient_and_information(
        self, beta: Array, derivatives: Sequence[Derivative]
    ) -> tuple[Array, Array]:
        """Return the log-likelihood's gradient, and a semidefinite estimate of its −Hessian."""

    @abstractmethod
    def predictor(self, target: Quantity, beta: Array, x: Array) -> Predictor:
        """Return a predictor of a quantity, which serves for any points among x."""


class ExactFactor(Factor):
    """A factorisation Σ = L Lᵀ, from whose four operations all the rest follows."""

    @abstractmethod
    def whiten(self, values: Array) -> Array:
        """Return L⁻¹ values, on any orthonormal basis."""

    @abstractmethod
    def colour(self, white: Array) -> Array:
        """Return L white, which undoes `whiten`."""

    @abstractmethod
    def _solve(self, values: Array) -> Array:
        """Return Σ⁻¹ values."""

    @abstractmethod
    def _products_and_traces(
        self, derivatives: Sequence[Derivative], values: Array
    ) -> list[tuple[Array, float]]:
        """Return D values and tr(Σ⁻¹ D), for the matrix D of each derivative."""

    def least_squares_factor(self) -> Array:
        white = self.whiten(np.column_stack([self.group.design, self.group.y.mean(axis=1)]))
        return np.asarray(np.linalg.qr(white, mode="r"))

    def quadratic_form(self, beta: Array) -> float:
        white = self.whiten(self.group.residual(beta))
        return float(np.einsum("ij,ij", white, white))

    def draw(self, rng: np.random.Generator) -> Array:
        return self.colour(rng.standard_normal(self.group.y.shape))

    def predictor(self, target: Quantity, beta: Array, x: Array) -> Predictor:
        white_data = self.whiten(self.group.residual_and_design(beta))

        def predict(x: Array, joint: bool) -> tuple[Array, Array]:
            cross = target.cross(lambda covariance: covariance.gram(x, self.group.x))
            cross[:, ~self.group.observed.ravel()] = 0
            white_cross = self.whiten(cross.T)
            kriged = blas.dgemm(1.0, white_cross, white_data, trans_a=1)
            return kriged, explained_covariance(white_cross, joint)

        return Predictor(len(white_data), predict)

    def gradient_and_information(
        self, beta: Array, derivatives: Sequence[Derivative]
    ) -> tuple[Array, Array]:
        # With α = Σ⁻¹y, the gradient is (αᵀDα − tr Σ⁻¹D)/2. The average of the observed and the
        # expected information is (D_i α)ᵀ Σ⁻¹ (D_j α)/2, which needs no product of two matrices.
        alpha, replicates = self._solve(self.group.residual(beta)), self.group.y.shape[1]
        terms = self._products_and_traces(derivatives, alpha)
        gradient = [
            (np.einsum("ij,ij", alpha, product) - replicates * trace) / 2
            for product, trace in terms
        ]
        sample = evenly_spaced(replicates, _INFORMATION_REPLICATES)
        products = np.concatenate([product[:, sample] for product, _ in terms], axis=1)
        white = self.whiten(products * self.group.observed.reshape(-1, 1))
        white = white.reshape(len(white), len(derivatives), len(sample))
        information = np.einsum("nir,njr->ij", white, white) * replicates / len(sample) / 2
        return np.array(gradient), information


class Solver(ABC):
    """A way to factorise Σ for one group. What depends on the points alone is done once, here."""

    group: Group
    size: int  # how many numbers a factor holds
    is_exact = True

    @abstractmethod
    def factorise(self, covariance: Covariance, noise: Array) -> Factor:
        """Return the factor for a covariance, and noise variances of shape (n, p)."""

    def with_fixed_settings(self, covariance: Covariance | None, noise: Array) -> "Solver":
        """Return a solver whose automatic settings are fixed for this covariance.

        They then stay the same throughout a fit. Without a covariance, they are the cheapest.
        """
        return self

    def refined(self, covariance: Covariance, noise: Array) -> "Solver | None":
        """Return a more accurate solver for covariances near this one, or None if it is exact."""
        return None


def evenly_spaced(total: int, count: int) -> Indices:
    """Return up to `count` indices that run evenly from 0 to total − 1."""
    return np.linspace(0, total - 1, min(total, count)).astype(int)


def symmetric_from_lower(matrix: Array) -> Array:
    """Return the symmetric matrix of which LAPACK has set only the lower triangle."""
    return np.tril(matrix) + np.tril(matrix, -1).T


def explained_covariance(white_cross: Array, joint: bool) -> Array:
    """Return cᵀ Σ⁻¹ c from the whitened cross-covariances L⁻¹c, or without `joint` its diagonal."""
    if joint:
        return white_cross.T @ white_cross
    return np.einsum("ij,ij->j", white_cross, white_cross)


def refuse_repeats(covariance: Covariance, group: Group, noise: Array) -> None:
    """Raise an error that names two rows, if they observe the same value without noise."""
    for noiseless in (group.observed & (noise == 0)).T:
        rows = np.flatnonzero(noiseless)
        if len(rows) < 2:
            continue
        if pair := _coincident_pair(covariance.layout.geometry, group.x[rows]):
            first, second = group.rows[rows[pair]]
            raise SingularError(
                f"rows {first} and {second} of x are the same position, and there is no noise: "
                "give noise > 0, or merge the two"
            )


def _coincident_pair(geometry: Geometry, x: Array) -> list[int]:
    """Return two rows of x that are the same point to rounding, or an empty list."""
    from scipy.spatial import KDTree  # slow to import, and seldom needed

    # A k-d tree takes quadratic time over exact repeats, so those are found by sorting.
    _, labels = distinct_rows(x)
    repeated = np.flatnonzero(np.bincount(labels)[labels] > 1)
    if len(repeated):
        return np.flatnonzero(labels == labels[repeated[0]])[:2].tolist()
    points = geometry.embed(x)
    distances, nearest = KDTree(points).query(points, 2)
    for row in np.flatnonzero(distances[:, 1] <= _SAME_POSITION):
        pair = x[nearest[row]]
        # The embedding rounds times that are far from the first, so their lag is taken anew.
        if np.linalg.norm(np.diff(geometry.embed(pair), axis=0)) <= _SAME_POSITION:
            return sorted(nearest[row].tolist())
    return []


def singular_at(row: int) -> SingularError:
    """Return the error for a factorisation that broke down at a row of the caller's points."""
    return SingularError(
        f"the covariance matrix is singular to working precision: the value at row {row} of x is "
        "determined by others; give more noise"
    )
