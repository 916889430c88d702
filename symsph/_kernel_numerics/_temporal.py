"""Series whose coefficients are functions of the lag; Ma and Malyarenko, Theorem 4."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._runtime._machine import require_memory
from .._support._checks import Array
from .._support._linalg import indefinite
from ..spaces._spacetime import SpaceTime, distinct_times, join_times, lags_between, time_of
from ._interface import Covariance, PairFunction, Rule
from ._isotropic import Isotropic
from ._lags import ByLag, Lagged
from ._layouts import Layout
from ._series import require_degrees, sum_potentials, sum_series, transposes
from ._spectrum import families
from ._table import Radial

_CHECKED_TIMES = 24  # how many of the distinct times of a Gram matrix are checked


class Temporal(Isotropic):
    """The covariance of a series in space and time, with coefficients `lagged(lags)`.

    Set `doubtful` for coefficients that are not known to be valid. They are then checked for
    symmetry and positive semidefiniteness in `across_times`, and at the first times of a Gram
    matrix.
    """

    tile = 512  # large, since each tile computes the coefficients of its lags again

    def __init__(self, layout: Layout, lagged: Lagged, doubtful: bool = False) -> None:
        self.lagged, self._doubtful, self.expansion = lagged, doubtful, lambda _: (self, 0.0)
        super().__init__(layout, self._by_lag(layout, partial(sum_series, layout)))

    def _by_lag(self, layout: Layout, evaluate: PairFunction) -> Callable[[int], Radial]:
        """Return a factory of radial functions that apply `evaluate` at each pair's lag."""
        assert isinstance(layout.geometry, SpaceTime)
        radial = ByLag(self.lagged, evaluate, not layout.geometry.discrete)
        return lambda _: radial

    def highest_degree(self) -> int:
        return self.lagged(np.zeros(1)).shape[2] - 1

    def across_times(self, times: Array) -> Array:
        """Return each degree's covariance matrix over all the `times` and the q families.

        The times are checked ones, and the result has shape (degrees, times × q, times × q).
        """
        lags, index = np.unique(lags_between(times[:, None], times), return_inverse=True)
        degrees, q, _ = families(self.layout, self.lagged(np.zeros(1))[0]).shape
        side = len(times) * q
        require_memory(
            6 * degrees * side**2, f"{degrees:,} degrees at {len(times):,} times", "use fewer"
        )
        blocks = families(self.layout, self.lagged(lags))[index.reshape(len(times), -1)]
        matrices = blocks.transpose(2, 0, 3, 1, 4).reshape(degrees, side, side)
        if self._doubtful:
            shown = (f"{t:g}" if isinstance(t, float) else str(t) for t in join_times(times[:6]))
            at = f"at the times {', '.join(shown)}{', …' * (len(times) > 6)}"
            require_degrees(transposes(matrices, matrices), f"B(−t) = B(t)ᵀ {at}")
            require_degrees(~indefinite(matrices, 1e-12), f"B is positive semidefinite {at}")
        return matrices

    def gram(self, x: Array, y: Array | None = None, *, mirror: bool = True) -> Array:
        if self._doubtful and y is None and len(times := distinct_times(time_of(x))[0]) > 1:
            self.across_times(times[:_CHECKED_TIMES])
        return super().gram(x, y, mirror=mirror)

    def from_potentials(self, layout: Layout, order: int, rule: Rule) -> Covariance:
        def evaluate(rows: Array, gaps: Array) -> Array:
            varying = rows * (np.arange(rows.shape[1]) > 0)  # potentials have mean 0
            return rule(gaps, sum_potentials(layout.space, varying, gaps, order))

        return Isotropic(layout, self._by_lag(layout, evaluate))
