"""A covariance in space, times weights that depend on the lag. No series is needed for that."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from .._support._checks import Array
from ..spaces._spacetime import SpaceTime, lags_between, place_of, time_of
from ._helmholtz import quantity
from ._interface import Covariance, PairFunction, Quantity, Rule
from ._isotropic import Isotropic
from ._layouts import Layout, Matrix
from ._sums import combine
from ._table import Radial

# Lags → (lags, m², m²): from the entries of an m × m block in space, to those at each lag.
Weights = Callable[[Array], Array]


def white(lags: Array) -> Array:
    """Return the weights (lags, 1, 1) of a field that is independent in time."""
    return 1.0 * (lags == 0)[:, None, None]


def evolve(spatial: Covariance, geometry: SpaceTime, weights: Weights) -> "Evolving":
    """Return the space-time covariance whose blocks are those of `spatial`, mixed by `weights`.

    With weights of size 1 the result is separable, and may be of any layout.
    """
    kind = _IsotropicEvolving if isinstance(spatial, Isotropic) else Evolving
    return kind(spatial, geometry, weights)


class Evolving(Covariance):
    """A covariance in space whose entries are mixed by weights that depend on the lag."""

    def __init__(self, spatial: Covariance, geometry: SpaceTime, weights: Weights) -> None:
        self.spatial, self.weights, self._geometry = spatial, weights, geometry
        self.layout, self.isotropic = replace(spatial.layout, geometry=geometry), spatial.isotropic

    def _mix(self, values: Array, lags: Array) -> Array:
        """Return the spatial values (entries, pairs), mixed by the weights at each pair's lag."""
        distinct, index = np.unique(lags, return_inverse=True)
        if (weights := self.weights(distinct)).shape[1] == 1:
            return values * weights[index, 0, 0]
        return np.einsum("nij,jn->in", weights[index], values, order="C")

    def blocks(self, pairs: int) -> PairFunction:
        """Return the function that gives the block of each pair of space-time points."""
        spatial = self.spatial.blocks(pairs)

        def blocks(x: Array, y: Array) -> Array:
            in_space = spatial(place_of(x), place_of(y))
            entries = in_space.reshape(len(x), np.prod(in_space.shape[1:], dtype=int)).T
            return self._mix(entries, lags_between(time_of(x), time_of(y))).T.reshape(
                in_space.shape
            )

        return blocks

    def highest_degree(self) -> int:
        """Return the highest degree of any series in the spatial covariance."""
        return self.spatial.highest_degree()

    def quantity(self, name: str) -> Quantity:
        """Return the named quantity of the spatial flow, evolving by the same weights."""
        in_space = quantity(self.spatial, name)
        lift = partial(evolve, geometry=self._geometry, weights=self.weights)

        def cross(evaluate: Callable[[Covariance], Array]) -> Array:
            return in_space.cross(lambda covariance: evaluate(lift(covariance)))

        return replace(in_space, prior=lift(in_space.prior), cross=cross)


class _IsotropicEvolving(Isotropic, Evolving):
    """An evolving isotropic covariance, which mixes radial functions in place of blocks."""

    def __init__(self, spatial: Covariance, geometry: SpaceTime, weights: Weights) -> None:
        Evolving.__init__(self, spatial, geometry, weights)
        self.radial = self._radial

    def _radial(self, pairs: int) -> Radial:
        """Return the radial functions of the gaps and of the lag, which is their third row."""
        assert isinstance(self.spatial, Isotropic)
        radial, layout = self.spatial.radial(pairs), self.spatial.layout
        entries = layout.index.ravel() if isinstance(layout, Matrix) else slice(None)
        return lambda gaps: self._mix(radial(gaps[:2].copy())[entries], gaps[2])

    def from_potentials(self, layout: Layout, order: int, rule: Rule) -> Covariance:
        """Return the covariance that `rule` makes of the evolving potentials."""
        spatial_layout = replace(layout, geometry=self._geometry.spatial)
        if self.weights(np.zeros(1)).shape[1] == 1:
            in_space = self.spatial.from_potentials(spatial_layout, order, rule)
            return evolve(in_space, self._geometry, self.weights)

        def term(target: int, row: int) -> Covariance:
            """Return what one spatial potential gives to the `target` among χχ, ψψ, χψ and ψχ."""
            sources = [[0], [3], [1, 2]][row]
            in_space = self.spatial.from_potentials(
                spatial_layout, order, lambda g, k: rule(g, _only(k, row, target))
            )

            def weights(lags: Array) -> Array:
                entry = [0, 3, 1, 2][target]  # its place in the flattened 2 × 2 block
                return self.weights(lags)[:, [entry]][..., sources].sum(2, keepdims=True)

            return evolve(in_space, self._geometry, weights)

        return combine([(1, term(target, row)) for target in range(4) for row in range(3)])


def _only(potentials: Array, row: int, target: int) -> Array:
    """Return potentials (order + 1, 4, pairs) that are zero but for `row`, moved to `target`."""
    moved = np.zeros((len(potentials), 4, potentials.shape[2]))
    moved[:, target] = potentials[:, row]
    return moved
