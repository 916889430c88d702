"""A covariance in space, times weights that depend on the lag. No series is needed for that."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from .._checks import Array
from ..spaces._spacetime import SpaceTime, lags_between, place_of, time_of
from ._helmholtz import quantity
from ._interface import Covariance, OfTwo, Quantity, Rule
from ._isotropic import Isotropic
from ._layouts import Layout, Matrix
from ._sums import combine
from ._table import Radial

# Lags → (lags, m², m²): from the entries of an m × m block in space, to those at each lag.
Weights = Callable[[Array], Array]


def white(lags: Array) -> Array:
    """The weights of a field that is independent in time."""
    return 1.0 * (lags == 0)[:, None, None]


def evolve(spatial: Covariance, geometry: SpaceTime, weights: Weights) -> "Evolving":
    """With weights of size 1 it is separable, and may be of any layout."""
    kind = _IsotropicEvolving if isinstance(spatial, Isotropic) else Evolving
    return kind(spatial, geometry, weights)


class Evolving(Covariance):
    def __init__(self, spatial: Covariance, geometry: SpaceTime, weights: Weights) -> None:
        self.spatial, self.weights, self._geometry = spatial, weights, geometry
        self.layout, self.isotropic = replace(spatial.layout, geometry=geometry), spatial.isotropic

    def _mix(self, values: Array, lags: Array) -> Array:
        """Of values (entries, pairs)."""
        distinct, index = np.unique(lags, return_inverse=True)
        if (weights := self.weights(distinct)).shape[1] == 1:
            return values * weights[index, 0, 0]
        return np.einsum("nij,jn->in", weights[index], values, order="C")

    def blocks(self, pairs: int) -> OfTwo:
        spatial = self.spatial.blocks(pairs)

        def blocks(x: Array, y: Array) -> Array:
            found = spatial(place_of(x), place_of(y))
            entries = found.reshape(len(x), np.prod(found.shape[1:], dtype=int)).T
            return self._mix(entries, lags_between(time_of(x), time_of(y))).T.reshape(found.shape)

        return blocks

    def waves(self) -> int:
        return self.spatial.waves()

    def quantity(self, name: str) -> Quantity:
        own = quantity(self.spatial, name)
        lift = partial(evolve, geometry=self._geometry, weights=self.weights)
        return replace(own, prior=lift(own.prior), cross=lambda f: own.cross(lambda c: f(lift(c))))


class _IsotropicEvolving(Isotropic, Evolving):
    def __init__(self, spatial: Covariance, geometry: SpaceTime, weights: Weights) -> None:
        Evolving.__init__(self, spatial, geometry, weights)
        self.radial = self._radial

    def _radial(self, pairs: int) -> Radial:
        assert isinstance(self.spatial, Isotropic)
        radial, layout = self.spatial.radial(pairs), self.spatial.layout
        entries = layout.index.ravel() if isinstance(layout, Matrix) else slice(None)
        return lambda gaps: self._mix(radial(gaps[:2].copy())[entries], gaps[2])

    def from_potentials(self, layout: Layout, order: int, rule: Rule) -> Covariance:
        still = replace(layout, geometry=self._geometry.spatial)
        if self.weights(np.zeros(1)).shape[1] == 1:
            own = self.spatial.from_potentials(still, order, rule)
            return evolve(own, self._geometry, self.weights)

        def term(to: int, row: int) -> Covariance:
            """What a potential's row in space gives to one of χχ, ψψ, χψ and ψχ."""
            sources = [[0], [3], [1, 2]][row]
            own = self.spatial.from_potentials(
                still, order, lambda g, k: rule(g, _only(k, row, to))
            )

            def weights(lags: Array) -> Array:
                return self.weights(lags)[:, [[0, 3, 1, 2][to]]][..., sources].sum(2, keepdims=True)

            return evolve(own, self._geometry, weights)

        return combine([(1, term(to, row)) for to in range(4) for row in range(3)])


def _only(potentials: Array, row: int, to: int) -> Array:
    moved = np.zeros((len(potentials), 4, potentials.shape[2]))
    moved[:, to] = potentials[:, row]
    return moved
