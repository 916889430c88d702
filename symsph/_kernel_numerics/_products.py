"""A scalar covariance times any other."""

from collections.abc import Callable

import numpy as np

from .._support._checks import Array
from ..spaces._spacetime import SpaceTime
from ._evolving import evolve
from ._interface import Covariance, PairFunction, Rule
from ._isotropic import Isotropic
from ._layouts import Layout, Tangent
from ._spectrum import as_valid, flow_coefficients, funk_hecke


def multiply(left: Covariance, right: Covariance) -> Covariance:
    """Return the pointwise product of two covariances, of which one must be scalar.

    If only one depends on time, the other is taken as constant in time.
    """
    for geometry in (left.layout.geometry, right.layout.geometry):
        if isinstance(geometry, SpaceTime):
            left, right = (
                evolve(factor, geometry, lambda lags: np.ones((len(lags), 1, 1)))
                if factor.layout.geometry == geometry.spatial
                else factor
                for factor in (left, right)
            )
    scalar, other = (right, left) if left.layout.block_shape else (left, right)
    if scalar.layout.block_shape or left.layout.geometry != right.layout.geometry:
        raise ValueError(
            f"cannot multiply {left.layout} and {right.layout}: one must be scalar, and both on "
            "one space"
        )
    isotropic = isinstance(scalar, Isotropic) and isinstance(other, Isotropic)
    return (_IsotropicProduct if isotropic else _Product)(scalar, other)


class _Product(Covariance):
    """A scalar covariance times any other, multiplied block by block."""

    def __init__(self, scalar: Covariance, other: Covariance) -> None:
        self._scalar, self._other, self.layout = scalar, other, other.layout
        self.isotropic = scalar.isotropic and other.isotropic
        self.axial, self.tile = scalar.axial and other.axial, max(scalar.tile, other.tile)
        if scalar.degree is not None and other.degree is not None:
            self.degree = scalar.degree + other.degree

    def blocks(self, pairs: int) -> PairFunction:
        """Return the function that scales the block of each pair by the scalar factor."""
        scalar, other = self._scalar.blocks(pairs), self._other.blocks(pairs)
        return lambda x, y: (scalar(x, y) * other(x, y).T).T

    def highest_degree(self) -> int:
        """Return the sum of the two factors' highest degrees."""
        return self._scalar.highest_degree() + self._other.highest_degree()

    def from_potentials(self, layout: Layout, order: int, rule: Rule) -> Covariance:
        """Raise ValueError, as the potentials of a product do not follow from its factors."""
        raise ValueError(
            "a product of a flow has other parts and potentials than its factor: those of "
            "kernel.spectrum() are the product's, as far as its degrees go"
        )


class _IsotropicProduct(Isotropic, _Product):
    """A product of isotropic covariances, multiplied as radial functions."""

    def __init__(self, scalar: Covariance, other: Covariance) -> None:
        _Product.__init__(self, scalar, other)
        self.radial = self._radial

    def _radial(self, pairs: int) -> Callable[[Array], Array]:
        """Return the product of the factors' radial functions."""
        assert isinstance(self._scalar, Isotropic)
        assert isinstance(self._other, Isotropic)
        scalar, other = self._scalar.radial(pairs), self._other.radial(pairs)
        return lambda gaps: scalar(gaps) * other(gaps)

    def kinks(self) -> list[float]:
        """Return the distances at which either factor is not smooth."""
        return [*self._scalar.kinks(), *self._other.kinks()]

    def spectrum(self, degree: int) -> Array:
        """Return the coefficients (radial functions, degree + 1), by quadrature."""
        space, last = self.layout.space, degree + self.highest_degree()
        if isinstance(self.layout, Tangent):
            rows, errors = flow_coefficients(space, self.radial(1), last, self.kinks())
        else:
            rows, errors = funk_hecke(space, self.radial(1), 0, last, self.kinks())
        return as_valid(self.layout, rows[:, : degree + 1], errors[:, : degree + 1])
