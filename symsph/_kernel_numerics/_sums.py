"""Linear combinations of covariances."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._support._checks import Array
from ._interface import Covariance, PairFunction, Rule
from ._isotropic import Isotropic
from ._layouts import Layout


def combine(terms: Sequence[tuple[float, Covariance]]) -> Covariance:
    """Return Σ weight × covariance, for covariances of one layout and weights of either sign."""
    return (_IsotropicSum if all(isinstance(t, Isotropic) for _, t in terms) else _Sum)(terms)


def _weighted(functions: Sequence[tuple[float, Callable[..., Array]]]) -> Callable[..., Array]:
    """Return the function Σ weight × function."""
    (weight, first), *others = functions
    return lambda *at: sum((w * f(*at) for w, f in others), weight * first(*at))


class _Sum(Covariance):
    """A linear combination of covariances, added block by block. Nested sums are flattened."""

    def __init__(self, terms: Sequence[tuple[float, Covariance]]) -> None:
        self._terms: list[tuple[float, Any]] = [
            (v * w, term) for v, outer in terms for w, term in outer.terms
        ]
        self.layout, self.axial = terms[0][1].layout, all(term.axial for _, term in terms)
        self.isotropic = all(term.isotropic for _, term in terms)
        self.tile = max(term.tile for _, term in terms)
        degrees = [term.degree for _, term in terms]
        self.degree = None if None in degrees else max(degree or 0 for degree in degrees)

    @property
    def terms(self) -> Sequence[tuple[float, Covariance]]:
        """The weighted terms; or the sum as one term, if it has an `expansion` as a whole."""
        return [(1.0, self)] if self.expansion else self._terms

    def kinks(self) -> Sequence[float]:
        """Return the distances at which any term is not smooth."""
        return [distance for _, term in self._terms for distance in term.kinks()]

    def highest_degree(self) -> int:
        """Return the highest degree of any series in any term."""
        return max(term.highest_degree() for _, term in self._terms)

    def blocks(self, pairs: int) -> PairFunction:
        """Return the function that adds the terms' weighted blocks."""
        return _weighted([(w, term.blocks(pairs)) for w, term in self._terms])

    def spectrum(self, degree: int) -> Array:
        """Return the weighted sum of the terms' coefficients, as (radial functions, degree + 1)."""
        return np.sum([w * term.spectrum(degree) for w, term in self._terms], axis=0)

    def from_potentials(self, layout: Layout, order: int, rule: Rule) -> Covariance:
        """Return the weighted sum of what `rule` makes of each term's potentials."""
        terms = [term for term in self._terms if term[0]] or self._terms
        return combine([(w, term.from_potentials(layout, order, rule)) for w, term in terms])


class _IsotropicSum(Isotropic, _Sum):
    """A sum of isotropic covariances, whose radial functions are added before they form blocks."""

    def __init__(self, terms: Sequence[tuple[float, Covariance]]) -> None:
        _Sum.__init__(self, terms)
        self.radial = lambda pairs: _weighted([(w, term.radial(pairs)) for w, term in self._terms])
