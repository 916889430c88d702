"""Series whose coefficients are functions of the lag; Ma and Malyarenko, Theorem 4."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from .._checks import Array
from .._linalg import indefinite
from .._machine import chunks, reserve
from ._interface import Covariance, Rule
from ._isotropic import Isotropic
from ._layouts import Layout
from ._series import require_degrees, sum_potentials, sum_series, transposes
from ._spectrum import families

Lagged = Callable[[Array], Array]  # lags → coefficients (lags, radial functions, degrees), C order
_CHECKED_TIMES = 24  # of those in a Gram matrix


def by_lag(lagged: Lagged, evaluate: Callable[[Array, Array], Array], gaps: Array) -> Array:
    """`evaluate(coefficients, gaps)` on the pairs of each lag in turn."""
    if not gaps.size:
        return evaluate(lagged(np.zeros(1))[0], gaps[:2].copy())
    order = np.argsort(gaps[2], kind="stable")
    lags, starts = np.unique(gaps[2, order], return_index=True)
    edges, ordered, parts = [*starts.tolist(), len(order)], gaps[:2, order], []
    for some in chunks(len(lags), 256):
        spans = pairwise(edges[some.start : some.stop + 1])
        for rows, (start, stop) in zip(lagged(lags[some]), spans, strict=True):
            parts.append(evaluate(rows, ordered[:, start:stop].copy()))
    out = np.empty((len(parts[0]), len(order)))
    out[:, order] = np.concatenate(parts, axis=1)
    return out


class Temporal(Isotropic):
    """A series in space and time. A `doubtful` one is checked at the times where it is used."""

    def __init__(self, layout: Layout, lagged: Lagged, doubtful: bool = False) -> None:
        super().__init__(layout, lambda _: partial(by_lag, lagged, partial(sum_series, layout)))
        self.lagged, self._doubtful = lagged, doubtful

    def across_times(self, times: Array) -> Array:
        """The covariance between the families at the times: (degrees, times × q, times × q)."""
        lags, index = np.unique(np.subtract.outer(times, times), return_inverse=True)
        degrees, q, _ = families(self.layout, self.lagged(np.zeros(1))[0]).shape
        side = len(times) * q
        reserve(6 * degrees * side**2, f"{degrees:,} degrees at {len(times):,} times", "use fewer")
        blocks = families(self.layout, self.lagged(lags))[index.reshape(len(times), -1)]
        matrices = blocks.transpose(2, 0, 3, 1, 4).reshape(degrees, side, side)
        if self._doubtful:
            at = f"at the times {', '.join(f'{t:g}' for t in times[:6])}{', …' * (len(times) > 6)}"
            require_degrees(transposes(matrices, matrices), f"B(−t) = B(t)ᵀ {at}")
            require_degrees(~indefinite(matrices, 1e-12), f"B is positive semidefinite {at}")
        return matrices

    def gram(self, x: Array, y: Array | None = None, *, mirror: bool = True) -> Array:
        if self._doubtful and y is None and len(times := np.unique(x[:, -1])) > 1:
            self.across_times(times[:_CHECKED_TIMES])
        return super().gram(x, y, mirror=mirror)

    def from_potentials(self, layout: Layout, order: int, rule: Rule) -> Covariance:
        def evaluate(rows: Array, gaps: Array) -> Array:
            varying = rows * (np.arange(rows.shape[1]) > 0)  # potentials have mean 0
            return rule(gaps, sum_potentials(layout.space, varying, gaps, order))

        return Isotropic(layout, lambda _: partial(by_lag, self.lagged, evaluate))
