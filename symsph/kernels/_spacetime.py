"""A kernel in space and time, whose coefficients the user gives as a function of the lag."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from .._kernel_numerics._layouts import layout_of
from .._kernel_numerics._series import require_degrees, tangent_coefficients, zonal_coefficients
from .._kernel_numerics._temporal import Temporal
from .._support._checks import Array
from ..spaces._compact import Compact, compact
from ..spaces._spacetime import in_time, split_times
from ..spaces._sphere import a_sphere
from ._base import Kernel


class SpaceTimeSeries(Kernel):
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
        self._covariance.across_times(split_times(np.arange(4)))
        self._check_range()

    @cached_property
    def _shape(self) -> tuple[int, ...]:
        """The shape of the coefficients at lag 0, which every other lag must share."""
        return self._at(0).shape

    @cached_property
    def _covariance(self) -> Temporal:
        layout = layout_of(in_time(self.space, self.discrete), self._shape[1:], self.tangent)
        return Temporal(layout, self._lagged, doubtful=True)

    def _at(self, lag: float) -> Array:
        """Return the checked coefficients at one lag, with the degree on the first axis."""
        given = self.coefficients(lag)
        if not self.tangent:
            return zonal_coefficients(f"coefficients({lag})", given)
        rows = tangent_coefficients(f"coefficients({lag})", given)
        if self.space.dim not in (2, 3):
            require_degrees(rows[2] == 0, f"c = 0 on {self.space}", c=rows[2])
        return rows.T

    def _lagged(self, lags: Array) -> Array:
        """Return the coefficients at some lags, of shape (lags, radial functions, degrees)."""
        arrays = [self._at(int(lag) if lag.is_integer() else lag) for lag in lags.tolist()]
        for lag, array in zip(lags, arrays, strict=True):
            if array.shape != self._shape:
                raise ValueError(
                    f"coefficients({lag:g}) has shape {array.shape}, and at lag 0 {self._shape}"
                )
        return np.reshape(arrays, (len(lags), self._shape[0], -1)).mT.copy()
