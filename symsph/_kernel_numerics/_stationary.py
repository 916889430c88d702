"""Flows on S² that are known by the covariances of their potentials' gradients."""

from collections.abc import Callable

import numpy as np

from .._support._checks import Array
from ..generated import _stationary
from ..spaces._sphere import S2
from ._helmholtz import curl_free_of
from ._interface import Covariance, PairFunction, Quantity, Rule
from ._layouts import Layout, Scalar, Tangent
from ._table import Radial

Moments = Callable[[Array], Array]  # h (n, 3) → E ∇Z(x) ∇Z(y)ᵀ (3, n, 3, 3) for χχ, ψψ and χψ
_KEPT = {"curl_free": ([1, 0, 0, 0], [1, 0, 1, 0]), "divergence_free": ([0, 1, 0, 0], [0, 1, 0, 1])}


class Stationary(Covariance):
    """A flow on S² whose potentials are stationary in R³; Fan et al., Theorem 1.

    `moments(pairs)` gives the covariances of the potentials' gradients, in the form that is fastest
    for so many pairs. `kept` says which of χχ, ψψ, χψ and ψχ count.
    """

    layout = Tangent(S2)

    def __init__(
        self, moments: Callable[[int], Moments], axial: bool, kept: list[int] | None = None
    ) -> None:
        self._moments, self.axial, self._kept = moments, axial, kept

    def blocks(self, pairs: int) -> PairFunction:
        """Return the function that gives the ambient blocks (n, 3, 3) of pairs of points."""
        moments = self._moments(pairs)

        def blocks(x: Array, y: Array) -> Array:
            chi_chi, psi_psi, chi_psi = moments(x - y)
            rows = [chi_chi, psi_psi, chi_psi, chi_psi]
            if self._kept:
                rows = [w * row for w, row in zip(self._kept, rows, strict=True)]
            return _stationary.flow(np.ascontiguousarray(x), np.ascontiguousarray(y), *rows)

        return blocks

    def quantity(self, name: str) -> Quantity:
        """Return the covariances of the curl-free or the divergence-free part."""
        if name not in _KEPT:
            raise ValueError(f"a flow that is not isotropic gives its two parts, and no {name}")
        prior, cross = (Stationary(self._moments, self.axial, kept) for kept in _KEPT[name])
        return Quantity(prior, lambda evaluate: evaluate(cross))


class PotentialDerivatives(Scalar):
    """The layout of a table of the derivatives k' and k'' of three potentials."""

    def sizes(self, gaps: Array) -> Array:
        """Return the weights (6, pairs) of errors: 1 for each k', and 2 (1 − z) for each k''."""
        return np.repeat([np.ones(gaps.shape[1]), 2 * gaps[0]], 3, axis=0)


def under_metric(metric: Array, derivatives: Radial) -> Moments:
    """Return the covariances of the potentials' gradients under a metric, as a function of x − y.

    `derivatives` gives k' and k''. The metric's largest eigenvalue must be 1, so that 1 − z stays
    below 2.
    """

    def moments(h: Array) -> Array:
        near = np.minimum(_stationary.gaps(metric, h), 2)
        values = derivatives(np.stack([near, 2 - near]))
        return _stationary.gradients(metric, h, values[:3], values[3:])

    return moments


class Coupled(Covariance):
    """An isotropic flow in time for which χψ and ψχ differ: the four rows of `source`."""

    isotropic = axial = True

    def __init__(self, source: Covariance) -> None:
        self.layout, self._source, self.tile = source.layout, source, source.tile
        self._rows = [curl_free_of(source, row) for row in range(4)]

    def blocks(self, pairs: int) -> PairFunction:
        """Return the function that gives the ambient blocks (n, 3, 3), from all four rows."""
        rows = [row.blocks(pairs) for row in self._rows]
        return lambda x, y: _stationary.flow(
            x[:, :3].copy(), y[:, :3].copy(), *(f(x, y) for f in rows)
        )

    def highest_degree(self) -> int:
        """Return the highest degree of any series in the source."""
        return self._source.highest_degree()

    def from_potentials(self, layout: Layout, order: int, rule: Rule) -> Covariance:
        """Return the covariance that `rule` makes of the source's potentials."""
        return self._source.from_potentials(layout, order, rule)
