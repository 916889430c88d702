"""The covariance of a time series that is driven by a field in space, by the cheapest route."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._support._checks import Array
from ..spaces._compact import degree_constants
from ..spaces._spacetime import SpaceTime
from ._evolving import evolve
from ._interface import Covariance
from ._layouts import Layout, Matrix, Tangent
from ._series import Series
from ._spectrum import omitted, truncated
from ._stationary import Coupled
from ._sums import combine
from ._temporal import Temporal

# From matrices (groups, degrees, m, m) in space, some lags and the degrees' eigenvalues, to the
# matrices at those lags, along a first axis. It is linear in the matrices.
Propagator = Callable[[Array, Array, Array], Array]


@dataclass(frozen=True)
class Driver:
    """The builder of a space-time covariance from a spatial one and a time series."""

    geometry: SpaceTime
    size: int  # m: 1 if the series treats all components alike
    last: int | None = None  # the last degree, if it treats the degrees differently
    rest: bool = False  # whether there are degrees beyond that, which go as it does

    def _coupled(self, layout: Layout) -> bool:
        """Whether the time series mixes the two potentials of a flow."""
        return self.size == 2 and isinstance(layout, Tangent)

    def takes_derivatives(self, spatial: Covariance) -> bool:
        """Whether `build` also accepts this covariance's derivatives in its parameters."""
        plain = self.last is None and not self._coupled(spatial.layout)
        return plain or all(isinstance(term, Series) for _, term in spatial.terms)

    def build(self, spatial: Covariance, propagate: Propagator) -> Covariance:
        """Return the covariance in space and time of the series that is driven by `spatial`."""
        coupled = self._coupled(spatial.layout)
        if coupled and not spatial.isotropic:
            raise ValueError("only the potentials of an isotropic flow can drive each other")
        covariance: Covariance
        if self.last is None:
            covariance = evolve(spatial, self.geometry, partial(self._weights, propagate, 0.0))
        elif not self.rest:
            covariance = self._series(spatial.layout, spatial.spectrum(self.last), propagate)
        else:
            last_eigenvalue = degree_constants(self.geometry.space, self.last + 1)[0, -1]

            def excess(B: Array, lags: Array, eigenvalues: Array) -> Array:
                """Return what the low degrees add to a field that all evolves as the last one."""
                as_the_last = propagate(B, lags, np.array([last_eigenvalue]))
                return propagate(B, lags, eigenvalues) - as_the_last

            head = self._series(spatial.layout, spatial.spectrum(self.last), excess)
            weights = partial(self._weights, propagate, last_eigenvalue)
            whole = evolve(spatial, self.geometry, weights)
            covariance = combine([(1, head), (1, whole)])
        covariance = Coupled(covariance) if coupled else covariance
        covariance.expansion = partial(self.expand, spatial, propagate)
        return covariance

    def expand(
        self, spatial: Covariance, propagate: Propagator, tolerance: float
    ) -> tuple[Temporal, float]:
        """Return the covariance as a series by degree, and the share of variance left out."""
        rows = truncated(spatial, None, tolerance)
        left = float(omitted(spatial, rows)[-1]) if spatial.degree is None else 0.0
        return self._series(spatial.layout, rows, propagate), left

    def _weights(self, propagate: Propagator, eigenvalue: float, lags: Array) -> Array:
        """Return the matrices (lags, m², m²) that take a spatial block's entries to each lag."""
        units = np.eye(self.size**2).reshape(-1, 1, self.size, self.size)
        responses = propagate(units, lags, np.array([eigenvalue]))
        return responses.reshape(len(lags), len(units), len(units)).mT

    def _series(self, layout: Layout, rows: Array, propagate: Propagator) -> Temporal:
        """Return the space-time series that the spatial coefficients `rows` drive."""
        eigenvalues = degree_constants(layout.space, count := rows.shape[1])[0]
        if self.rest:
            eigenvalues = eigenvalues[np.minimum(np.arange(count), self.last or 0)]
        order: list[int] | slice = slice(None)
        if self._coupled(layout):
            B, order = rows.T[None, :, [[0, 2], [2, 1]]], [0, 3, 1, 2]
        elif isinstance(layout, Matrix):
            B = rows.T[None, :, layout.index]
            B = B if self.size > 1 else rows[layout.index.ravel(), :, None, None]
        else:
            B = rows[..., None, None]

        def lagged(lags: Array) -> Array:
            """Return the coefficients at some lags, as (lags, radial functions, degrees)."""
            entries = propagate(B, lags, eigenvalues).transpose(0, 1, 3, 4, 2)
            return np.ascontiguousarray(entries.reshape(len(lags), -1, count)[:, order])

        return Temporal(replace(layout, geometry=self.geometry), lagged)
