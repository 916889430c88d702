"""Given flows on S², with independent time series for coefficients; Fan et al. (12) to (14)."""

import math
from collections.abc import Callable

import numpy as np

from .._support._checks import Array
from ..generated import eigenvalue, harmonic_gradients_all, harmonics_all
from ..spaces._spacetime import distinct_times, in_time, lags_between, time_of
from ..spaces._sphere import S2, frames
from ._helmholtz import SCALARS, power_of
from ._interface import Covariance, PairFunction, Quantity
from ._layouts import Gradient, Scalar, Tangent

STEPS = in_time(S2.space, discrete=True)


class Basis(Covariance):
    """The covariance between two quantities of the flow Σ a_j(t) (∇χ_j + x × ∇ψ_j).

    `potentials` (flows, 2, harmonics) holds the coefficients of χ and ψ. `series` takes lags to the
    covariances (lags, flows) of the a_j. `names` gives the quantity at x and the quantity at y.
    """

    def __init__(
        self,
        potentials: Array,
        series: Callable[[Array], Array],
        names: tuple[str, str] = ("field", "field"),
    ) -> None:
        self.potentials, self.series, self.names = potentials, series, names
        self.layout = [Tangent, Gradient, Scalar][sum(name in SCALARS for name in names)](STEPS)

    def _ambient(self, x: Array, name: str) -> Array:
        """Return the named quantity of each flow in ambient coordinates, as (n, 1 or 3, flows)."""
        points, index = np.unique(x[:, :3], axis=0, return_inverse=True)
        degree = math.isqrt(self.potentials.shape[2]) - 1
        if name in SCALARS:
            row, laplacians = SCALARS[name]
            l = np.sqrt(np.arange((degree + 1) ** 2)).astype(int)  # the degree of each harmonic
            coefficients = (
                self.potentials[:, row] * (l > 0) * (-1.0 * eigenvalue(l, 2)) ** laplacians
            )
            return (harmonics_all(degree, points) @ coefficients.T)[index.ravel(), None]
        gradients = np.tensordot(harmonic_gradients_all(degree, points), self.potentials, (1, 2))
        chi, psi = gradients[..., 0], np.cross(points[..., None], gradients[..., 1], axis=1)
        return {"curl_free": chi, "divergence_free": psi, "field": chi + psi}[name][index.ravel()]

    def values(self, x: Array, side: int = 0) -> Array:
        """Return the quantity `names[side]` of each flow in the local frames, as (n, p, flows)."""
        ambient = self._ambient(x, self.names[side])
        return ambient if self.names[side] in SCALARS else frames(x[:, :3]) @ ambient

    def blocks(self, pairs: int) -> PairFunction:
        """Return the function that gives the block of each pair, as a sum over the flows."""

        def blocks(x: Array, y: Array) -> Array:
            lags, index = np.unique(lags_between(time_of(x), time_of(y)), return_inverse=True)
            left, right = self._ambient(x, self.names[0]), self._ambient(y, self.names[1])
            products = left * self.series(lags)[index, None] @ right.mT
            return products if self.layout.block_shape else products[:, 0, 0]

        return blocks

    def _fill(self, x: Array, y: Array | None, pairs: int, out: Array, mirror: bool) -> None:
        """Write the Gram matrix into `out`, with one matrix product for each distinct time of x."""
        others = x if y is None else y
        left, right = self.values(x), self.values(others, 1)
        rows = out.reshape(len(x), left.shape[1], out.shape[1])
        times, index = distinct_times(time_of(x))
        for k, time in enumerate(times):
            weighted = right * self.series(lags_between(time, time_of(others)))[:, None]
            at = index == k
            rows[at] = left[at] @ weighted.reshape(-1, weighted.shape[2]).T
        if mirror:
            out[...] = np.triu(out) + np.triu(out, 1).T

    def quantity(self, name: str) -> Quantity:
        """Return the covariances of the named quantity with itself and with the field."""
        prior, cross = (Basis(self.potentials, self.series, (name, n)) for n in (name, "field"))
        return Quantity(prior, lambda evaluate: evaluate(cross), power_of(name))
