"""Space-time kernels that run a time series in each degree of a spatial one."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, floats, number, require
from ..generated import _arrays
from ..spaces._spacetime import SpaceTime
from ._base import Derived, Kernel
from ._layouts import Layout, Matrix, Tangent
from ._parameters import Parameter, Values, by_complex_step
from ._series import Series
from ._spacetime import Lagged, Temporal


class _Driven(Temporal):
    """The coefficients at each lag are linear in those of `kernel`."""

    kernel: Series
    _discrete = True

    @abstractmethod
    def _own(self) -> dict[str, Parameter]:
        """The parameters of the time series."""

    @abstractmethod
    def _changes(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The arguments that those stand for."""

    @abstractmethod
    def _run(self, B: Array, lags: Array, *, arguments: Mapping[str, Any]) -> Array:
        """From matrices (groups, degrees, m, m) to those at the lags, along a first axis."""

    def coefficients(self, lag: float) -> Array:
        """B_l(lag) for every degree, as `SpaceTimeSeries` takes them."""
        lags = SpaceTime(self.space, self._discrete)._times("lag", number("lag", lag))
        rows = self._lagged(lags[None])[0]
        if isinstance(self._layout, Matrix):
            return rows.T[:, self._layout.index]
        return rows if isinstance(self._layout, Tangent) else rows[0]

    @property
    def _layout(self) -> Layout:
        return replace(self.kernel._layout, space=SpaceTime(self.kernel.space, self._discrete))

    def _drive(self, rows: Array, arguments: Mapping[str, Any], lags: Array) -> Array:
        layout = self.kernel._layout
        B = rows.T[None, :, layout.index] if isinstance(layout, Matrix) else rows[..., None, None]
        found = self._run(B, lags, arguments=arguments).transpose(0, 1, 3, 4, 2)
        return np.ascontiguousarray(found.reshape(len(lags), -1, rows.shape[1]))

    def _lagged(self, lags: Array) -> Array:
        return self._drive(self.kernel._rows, self._arguments, lags)

    def _parameters(self) -> dict[str, Parameter]:
        return self.kernel._parameters() | self._own()

    def _with(self, values: Values) -> Kernel:
        spatial = {name: values[name] for name in self.kernel._parameters()}
        kernel = self.kernel._with(spatial) if spatial else self.kernel
        return self._replace(kernel=kernel, **self._changes(values))

    def _slopes(self) -> list[Kernel]:
        values = {name: parameter.value for name, parameter in self._own().items()}

        def own(name: str, lags: Array) -> Array:
            def rows(moved: Mapping[str, Any]) -> Array:
                arguments = self._arguments | self._changes({**values, **moved})
                return self._drive(self.kernel._rows, arguments, lags)

            return by_complex_step(rows, {name: values[name]})[0]

        slopes: list[Lagged] = [
            *(partial(self._drive, rows, self._arguments) for rows in self.kernel._row_slopes),
            *(partial(own, name) for name in values),
        ]
        return [Derived(self._layout, partial(self._sum, slope)) for slope in slopes]


def _size(kernel: Any) -> int:
    """The size of the matrices of a spatial series."""
    if not isinstance(kernel, Series):
        raise ValueError(
            f"kernel = {kernel!r}: expected a series in space, such as SpectralMatern or "
            "HodgeMatern; kernel.spectrum() makes one of any other"
        )
    return kernel._layout.size if isinstance(kernel._layout, Matrix) else 1


class _Lagged(_Driven):
    """A series in discrete time with a coefficient Φ."""

    phi: float | Array

    def __init__(self, kernel: Series, phi: ArrayLike) -> None:
        m, degrees, given = _size(kernel), kernel._degree + 1, floats("phi", phi)
        if given.shape not in ((), (degrees,), (m, m), (degrees, m, m)):
            raise ValueError(
                f"phi has shape {given.shape}: expected a number or a {m} × {m} matrix, or one for "
                f"each of the {degrees} degrees"
            )
        require("phi", given, np.isfinite(given), "expected a finite value")
        self._freeze(kernel=kernel, phi=given if given.ndim else float(given))
        self._check_range()

    def _matrices(self, phi: Any) -> Array:
        return phi if np.ndim(phi) > 1 else np.multiply.outer(phi, np.eye(_size(self.kernel)))

    def _own(self) -> dict[str, Parameter]:
        if np.ndim(self.phi) == 0:
            return {"phi": Parameter(float(self.phi), limits=lambda _: (-1 + 1e-9, 1 - 1e-9))}
        entries = np.ndenumerate(self.phi) if np.ndim(self.phi) == 2 else ()
        return {f"phi{i + 1}_{j + 1}": Parameter(float(v), low=-np.inf) for (i, j), v in entries}

    def _changes(self, values: Mapping[str, Any]) -> dict[str, Any]:
        entries = [values[name] for name in self._own()]
        return {"phi": np.reshape(entries, np.shape(self.phi))} if entries else {}


class MovingAverage(_Lagged):
    """Z(t) = ε(t) + Φ ε(t − 1) at whole times; the example after Ma and Malyarenko's Corollary 1.

    With innovations of covariance Σ, B(1) = ΦΣ and B(−1) = ΣΦᵀ.

    Parameters
    ----------
    kernel
        The covariance of ε in space: a `ZonalSeries`, a `TangentSeries`, or a spectral kernel.
    phi : float or array_like
        A number or an m × m matrix, which a fit can change; or one of either for each degree. A
        tangent kernel takes numbers.
    """

    def _run(self, B: Array, lags: Array, *, arguments: Mapping[str, Any]) -> Array:
        near = _arrays.moving_average(self._matrices(arguments["phi"]), B)
        choices = np.stack([0 * near[1], *near, 0 * near[1]])
        return choices[np.clip(lags, -2, 2).astype(int) + 2]


class Autoregression(_Lagged):
    """The stationary solution of Z(t) = Φ Z(t − 1) + ε(t), at whole times.

    The arguments are those of `MovingAverage`. The eigenvalues of Φ must be below 1 in size.
    """

    def _check_range(self) -> None:
        radii = abs(np.linalg.eigvals(self._matrices(self.phi))).max(axis=-1)
        if (radii >= 1).any():
            where = f" in degree {np.argmax(radii >= 1)}" if radii.ndim else ""
            raise ValueError(
                f"phi has an eigenvalue of size {radii.max():g}{where}: a stationary "
                "autoregression needs all below 1"
            )
        super()._check_range()

    def _run(self, B: Array, lags: Array, *, arguments: Mapping[str, Any]) -> Array:
        phi, size = self._matrices(arguments["phi"]), B.shape[-1] ** 2
        units = np.eye(size).reshape(size, *B.shape[-2:])
        step = _arrays.next_variance(phi[..., None, :, :], units, 0)  # linear in what it is given
        step = step.reshape(*phi.shape[:-2], size, size).mT
        steady = np.linalg.inv(np.eye(size) - step) @ B.reshape(*B.shape[:2], size, 1)
        ahead = [_arrays.autoregression(phi, steady.reshape(B.shape), int(abs(t))) for t in lags]
        return np.stack([A if lag >= 0 else A.mT for lag, A in zip(lags, ahead, strict=True)])


class Diffusion(_Driven):
    """A field in continuous time whose small scales fade first, so that it is not separable.

    It is the stationary solution of ∂Z/∂t = (diffusivity Δ − rate) Z + noise:

        B_l(t)[i, j] = B_l[i, j] exp(−(rate + diffusivity λ_l) |t − delays[i] + delays[j]|).

    Parameters
    ----------
    kernel
        The covariance in space before any delay, as for `MovingAverage`.
    rate : float
        Above 0, in the inverse of the unit of time.
    diffusivity : float
        From 0, in squared radians for each unit of time. A fit leaves a 0 as it is.
    delays : sequence of float, optional
        How far each of m fields lags, which makes B(t) not symmetric. A fit holds the first.
    """

    rate: float
    diffusivity: float
    delays: Array | None
    _discrete = False

    def __init__(
        self,
        kernel: Series,
        rate: float = 1.0,
        diffusivity: float = 0.1,
        delays: ArrayLike | None = None,
    ) -> None:
        m = _size(kernel)
        if delays is not None:
            if (delays := floats("delays", delays)).shape != (m,):
                raise ValueError(f"delays has shape {delays.shape}: expected ({m},)")
            require("delays", delays, np.isfinite(delays), "expected a finite value")
        self._freeze(
            kernel=kernel,
            rate=number("rate", rate, above=0),
            diffusivity=number("diffusivity", diffusivity, least=0),
            delays=delays,
        )
        self._check_range()

    @cached_property
    def _eigenvalues(self) -> Array:
        return self.space._by_degree(self.kernel._degree + 1)[0]

    def _own(self) -> dict[str, Parameter]:
        names = ["rate", "diffusivity"][: 1 + (self.diffusivity > 0)]
        later = [] if self.delays is None else self.delays[1:].tolist()
        delays = {f"delay{i + 2}": Parameter(value, low=-np.inf) for i, value in enumerate(later)}
        return {name: Parameter(self._arguments[name]) for name in names} | delays

    def _changes(self, values: Mapping[str, Any]) -> dict[str, Any]:
        changes = {name: values[name] for name in self._own()}
        if self.delays is not None:
            later = [changes.pop(f"delay{i + 1}") for i in range(1, len(self.delays))]
            changes["delays"] = np.array([self.delays[0], *later])
        return changes

    def _run(self, B: Array, lags: Array, *, arguments: Mapping[str, Any]) -> Array:
        delays = np.zeros(1) if self.delays is None else arguments["delays"]
        shifted = lags.reshape(-1, 1, 1, 1, 1) - np.subtract.outer(delays, delays)
        rates = arguments["rate"], arguments["diffusivity"], self._eigenvalues[:, None, None]
        return B * _arrays.diffusion(*rates, shifted * np.sign(shifted.real))
