"""The covariance of a time series that is driven by a field in space, by the cheapest route."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._checks import Array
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
Run = Callable[[Array, Array, Array], Array]


@dataclass(frozen=True)
class Driver:
    geometry: SpaceTime
    size: int  # m: 1 if the series treats all components alike
    last: int | None = None  # the last degree, if it treats the degrees differently
    rest: bool = False  # whether there are degrees beyond that, which go as it does

    def _coupled(self, layout: Layout) -> bool:
        return self.size == 2 and isinstance(layout, Tangent)

    def takes_slopes(self, spatial: Covariance) -> bool:
        """Whether `build` serves for the slopes of this covariance too."""
        plain = self.last is None and not self._coupled(spatial.layout)
        return plain or all(isinstance(term, Series) for _, term in spatial.terms)

    def build(self, spatial: Covariance, run: Run) -> Covariance:
        coupled = self._coupled(spatial.layout)
        if coupled and not spatial.isotropic:
            raise ValueError("only the potentials of an isotropic flow can drive each other")
        found: Covariance
        if self.last is None:
            found = evolve(spatial, self.geometry, partial(self._weights, run, 0.0))
        elif not self.rest:
            found = self._series(spatial.layout, spatial.spectrum(self.last), run)
        else:
            top = degree_constants(self.geometry.space, self.last + 1)[0, -1]

            def excess(B: Array, lags: Array, eigenvalues: Array) -> Array:
                return run(B, lags, eigenvalues) - run(B, lags, np.array([top]))

            head = self._series(spatial.layout, spatial.spectrum(self.last), excess)
            whole = evolve(spatial, self.geometry, partial(self._weights, run, top))
            found = combine([(1, head), (1, whole)])
        found = Coupled(found) if coupled else found
        found.expansion = partial(self.expand, spatial, run)
        return found

    def expand(self, spatial: Covariance, run: Run, tolerance: float) -> tuple[Temporal, float]:
        """As `Covariance.expansion`."""
        rows = truncated(spatial, None, tolerance)
        left = float(omitted(spatial, rows)[-1]) if spatial.degree is None else 0.0
        return self._series(spatial.layout, rows, run), left

    def _weights(self, run: Run, eigenvalue: float, lags: Array) -> Array:
        units = np.eye(self.size**2).reshape(-1, 1, self.size, self.size)
        return run(units, lags, np.array([eigenvalue])).reshape(len(lags), *[len(units)] * 2).mT

    def _series(self, layout: Layout, rows: Array, run: Run) -> Temporal:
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
            found = run(B, lags, eigenvalues).transpose(0, 1, 3, 4, 2)
            return np.ascontiguousarray(found.reshape(len(lags), -1, count)[:, order])

        return Temporal(replace(layout, geometry=self.geometry), lagged)
