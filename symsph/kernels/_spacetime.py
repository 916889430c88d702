"""Series whose coefficients are functions of the lag; Ma and Malyarenko, Theorem 4."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np

from .._checks import Array
from .._linalg import indefinite
from .._machine import chunks, reserve
from ..spaces._compact import Compact, compact
from ..spaces._spacetime import SpaceTime
from ..spaces._sphere import a_sphere
from ._base import Derived, Kernel, Rule
from ._layouts import Layout, Matrix, Scalar, Tangent
from ._series import (
    require_degrees,
    sum_potentials,
    sum_series,
    tangent_coefficients,
    transposes,
    zonal_coefficients,
)
from ._spectrum import families
from ._table import Radial

Lagged = Callable[[Array], Array]  # lags → coefficients (lags, radial functions, degrees)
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


def across_times(layout: Layout, lagged: Lagged, times: Array) -> Array:
    """The covariance between the families at all the times: (degrees, times × q, times × q)."""
    lags, index = np.unique(np.subtract.outer(times, times), return_inverse=True)
    degrees, q, _ = families(layout, lagged(np.zeros(1))[0]).shape
    side = len(times) * q
    reserve(6 * degrees * side**2, f"{degrees:,} degrees at {len(times):,} times", "use fewer")
    blocks = families(layout, lagged(lags))[index.reshape(len(times), -1)]
    return blocks.transpose(2, 0, 3, 1, 4).reshape(degrees, side, side)


class Temporal(Kernel):
    """A series in space and time."""

    @abstractmethod
    def _lagged(self, lags: Array) -> Array:
        """The coefficients, as an array (lags, radial functions, degrees) in C order."""

    def _check_times(self, times: Array) -> None:
        """Refuse coefficients that are no covariance at these times, if they can be such."""

    def _radial(self, pairs: int) -> Radial:
        return self._sum(self._lagged, pairs)

    def _sum(self, lagged: Lagged, pairs: int) -> Radial:
        return partial(by_lag, lagged, partial(sum_series, self._layout))

    def _from_potentials(self, layout: Layout, order: int, rule: Rule) -> Kernel:
        def evaluate(rows: Array, gaps: Array) -> Array:
            varying = rows * (np.arange(rows.shape[1]) > 0)  # potentials have mean 0
            return rule(gaps, sum_potentials(self.space, varying, gaps, order))

        return Derived(layout, lambda _: partial(by_lag, self._lagged, evaluate))


class SpaceTimeSeries(Temporal):
    """cov(Z(x₁, t₁), Z(x₂, t₂)) = Σ B_l(t₁ − t₂) p_l(cos ρ); Ma and Malyarenko (12).

    As in `ZonalSeries`, p_l(1) = 1. Points are pairs (x, t), and the times broadcast with the
    leading axes of x. `MovingAverage`, `Autoregression` and `Diffusion` are ready-made families
    whose parameters can be fitted.

    Parameters
    ----------
    space
        A sphere or a projective space.
    coefficients : callable
        From one lag to an array (L + 1,) or (L + 1, m, m). A whole lag comes as an int. Each
        degree must be a stationary covariance function, so B(−t) = B(t)ᵀ. That is checked at the
        times 0 to 3, and at the first 24 distinct times of a Gram matrix.
    discrete : bool
        Whether times must be whole numbers.
    tangent : bool
        Whether the field is a flow on a sphere. The function then gives (a, b, c), as
        `TangentSeries` takes them, and each is even in the lag.
    """

    coefficients: Callable[[Any], Any]
    discrete: bool
    tangent: bool

    def __init__(
        self,
        space: Compact,
        coefficients: Callable[[Any], Any],
        *,
        discrete: bool = False,
        tangent: bool = False,
    ) -> None:
        if not callable(coefficients):
            raise ValueError("coefficients: expected a function from a lag to an array")
        space = a_sphere("space", space) if tangent else compact("space", space)
        self._freeze(
            space=space, coefficients=coefficients, discrete=bool(discrete), tangent=bool(tangent)
        )
        self._check_times(np.arange(4, dtype=float))
        self._check_range()

    @cached_property
    def _shape(self) -> tuple[int, ...]:
        return self._at(0).shape

    @property
    def _layout(self) -> Layout:
        space = SpaceTime(self.space, self.discrete)
        if self.tangent:
            return Tangent(space)
        return Matrix(space, self._shape[1]) if self._shape[1:] else Scalar(space)

    def _at(self, lag: float) -> Array:
        found = self.coefficients(lag)
        if not self.tangent:
            return zonal_coefficients(f"coefficients({lag})", found)
        if not hasattr(found, "__len__") or len(found) != 3:
            raise ValueError(f"coefficients({lag}): expected (a, b, c); None stands for zeros")
        rows = tangent_coefficients(*found)
        if self.space.dim not in (2, 3):
            require_degrees(rows[2] == 0, f"c = 0 on {self.space}", c=rows[2])
        return rows.T

    def _lagged(self, lags: Array) -> Array:
        found = [self._at(int(lag) if lag.is_integer() else lag) for lag in lags.tolist()]
        for lag, array in zip(lags, found, strict=True):
            if array.shape != self._shape:
                raise ValueError(
                    f"coefficients({lag:g}) has shape {array.shape}, and at lag 0 {self._shape}"
                )
        return np.reshape(found, (len(lags), self._shape[0], -1)).mT.copy()

    def _check_times(self, times: Array) -> None:
        matrices = across_times(self._layout, self._lagged, times)
        where = f"at the times {', '.join(f'{t:g}' for t in times[:6])}{', …' * (len(times) > 6)}"
        require_degrees(transposes(matrices, matrices), f"B(−t) = B(t)ᵀ {where}")
        require_degrees(~indefinite(matrices, 1e-12), f"B is positive semidefinite {where}")

    def _gram(self, x: Array, y: Array | None = None, *, mirror: bool = True) -> Array:
        if y is None and len(times := np.unique(x[:, -1])[:_CHECKED_TIMES]) > 1:
            self._check_times(times)
        return super()._gram(x, y, mirror=mirror)
