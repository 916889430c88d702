"""What a solver provides: the covariance matrix Σ of one group, factorised.

Values are arrays (n p, columns), with 0 at the components that are missing.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from .._checks import Array
from ..covariances._interface import Covariance, Quantity
from ._data import Group

RESOLUTION = 1e-14  # the least eigenvalue, over the variance, that is more than rounding
_SAME_POSITION = 1e-14  # a chord that rounding alone can open
_INFORMATIVE = 16  # replicates that are enough for the information, which only guides the search

Slope = (
    Covariance | Array
)  # the derivative of Σ in a parameter: a covariance, or noise variances (p,)


class SingularError(np.linalg.LinAlgError):
    """A covariance matrix is singular to working precision. A kind of ValueError."""


class Krige(NamedTuple):
    """A way to predict a quantity.

    `at(x, joint)` gives the kriging weights times the residual and the design, and the variances
    that the data remove, or with `joint` the covariance.
    """

    size: int  # how many numbers each new value takes up
    at: Callable[[Array, bool], tuple[Array, Array]]
    error: float = 0.0  # as `Prediction.approximation`


class Factor(ABC):
    """Σ, or an approximation of it, with the group's data. β holds the coefficients of the mean."""

    group: Group
    log_determinant: float

    @abstractmethod
    def triangle(self) -> Array:
        """T with TᵀT = Xᵀ Σ⁻¹ X but for its last entry; X is the design and the mean replicate."""

    @abstractmethod
    def square(self, beta: Array) -> float:
        """The sum of rᵀ Σ⁻¹ r over the replicates' residuals."""

    @abstractmethod
    def draw(self, rng: np.random.Generator) -> Array:
        """Values of covariance Σ, shaped like the data."""

    @abstractmethod
    def derivatives(self, beta: Array, slopes: Sequence[Slope]) -> tuple[Array, Array]:
        """The gradient of the log-likelihood, and a positive semidefinite estimate of −Hessian."""

    @abstractmethod
    def krige(self, target: Quantity, beta: Array, x: Array) -> Krige:
        """For points among x."""


def removed(explained: Array, joint: bool) -> Array:
    """The Gram matrix of some columns, or its diagonal."""
    return explained.T @ explained if joint else np.einsum("ij,ij->j", explained, explained)


class ExactFactor(Factor):
    """Σ = L Lᵀ."""

    @abstractmethod
    def whiten(self, values: Array) -> Array:
        """L⁻¹ values, on any orthonormal basis."""

    @abstractmethod
    def colour(self, white: Array) -> Array:
        """L white."""

    @abstractmethod
    def _solve(self, values: Array) -> Array:
        """Σ⁻¹ values."""

    @abstractmethod
    def _probe(self, slopes: Sequence[Slope], values: Array) -> list[tuple[Array, float]]:
        """D values and tr(Σ⁻¹ D), for the matrix D of each slope."""

    def triangle(self) -> Array:
        white = self.whiten(np.column_stack([self.group.design, self.group.y.mean(axis=1)]))
        return np.asarray(np.linalg.qr(white, mode="r"))

    def square(self, beta: Array) -> float:
        white = self.whiten(self.group.residual(beta))
        return float(np.einsum("ij,ij", white, white))

    def draw(self, rng: np.random.Generator) -> Array:
        return self.colour(rng.standard_normal(self.group.y.shape))

    def krige(self, target: Quantity, beta: Array, x: Array) -> Krige:
        white = self.whiten(np.column_stack([self.group.residual(beta), self.group.design]))

        def at(x: Array, joint: bool) -> tuple[Array, Array]:
            cross = target.cross(lambda covariance: covariance.gram(x, self.group.x))
            cross[:, ~self.group.observed.ravel()] = 0
            explained = self.whiten(cross.T)
            return blas.dgemm(1.0, explained, white, trans_a=1), removed(explained, joint)

        return Krige(len(white), at)

    def derivatives(self, beta: Array, slopes: Sequence[Slope]) -> tuple[Array, Array]:
        # With α = Σ⁻¹y, the gradient is (αᵀDα − tr Σ⁻¹D)/2. The average of the observed and the
        # expected information is (D_i α)ᵀ Σ⁻¹ (D_j α)/2, which needs no product of two matrices.
        weights, count = self._solve(self.group.residual(beta)), self.group.y.shape[1]
        probes = self._probe(slopes, weights)
        gradient = [(np.einsum("ij,ij", weights, moved) - count * t) / 2 for moved, t in probes]
        some = np.linspace(0, count - 1, min(count, _INFORMATIVE)).astype(int)
        moves = np.concatenate([moved[:, some] for moved, _ in probes], axis=1)
        white = self.whiten(moves * self.group.observed.reshape(-1, 1))
        white = white.reshape(len(white), len(slopes), len(some))
        return np.array(gradient), np.einsum("nir,njr->ij", white, white) * count / len(some) / 2


class Solver(ABC):
    """A way to factorise for one group. What depends on the points alone is done once, here."""

    group: Group
    size: int  # how many numbers a factor holds

    @abstractmethod
    def factorise(self, covariance: Covariance, noise: Array) -> Factor:
        """The factor for noise variances of shape (n, p)."""

    def tuned(self, covariance: Covariance | None, noise: Array) -> "Solver":
        """The same, with what it would choose for this covariance held for all; or the cheapest."""
        return self

    def finer(self, covariance: Covariance, noise: Array) -> "Solver | None":
        """A better approximation near this covariance, unless it is exact."""
        return None


def refuse_repeats(covariance: Covariance, group: Group, noise: Array) -> None:
    """Name two rows that observe one component at one position without noise."""
    exact = group.observed & (noise == 0)
    if exact.any():
        from scipy.spatial import KDTree  # slow to import, and seldom needed

        for i, j in sorted(
            KDTree(covariance.layout.geometry.embed(group.x)).query_pairs(_SAME_POSITION)
        ):
            if (exact[i] & exact[j]).any():
                raise SingularError(
                    f"rows {group.rows[i]} and {group.rows[j]} of x are the same position, and "
                    "there is no noise: give noise > 0, or merge the two"
                )


def singular(row: int) -> SingularError:
    """The error for a factorisation that broke down at a row of the caller's points."""
    return SingularError(
        f"the covariance matrix is singular to working precision: the value at row {row} of x is "
        "determined by others; give more noise"
    )
