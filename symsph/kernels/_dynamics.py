"""Space-time kernels that run a time series in each degree of a spatial one."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, floats, number, require
from .._frozen import rebuilt
from ..covariances._layouts import Matrix
from ..covariances._series import Series, as_given
from ..covariances._temporal import Temporal
from ..covariances._unknowns import Unknown, Values, by_complex_step
from ..generated import _arrays
from ..spaces._compact import degree_constants
from ..spaces._spacetime import in_time
from ._base import Kernel, covariance_of, family_of


class _Driven(Kernel, ABC):
    """The coefficients at each lag are linear in those of `kernel`."""

    kernel: Kernel
    _discrete = True

    @abstractmethod
    def _own(self) -> dict[str, Unknown]:
        """The parameters of the time series."""

    @abstractmethod
    def _changes(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The arguments that those stand for."""

    @abstractmethod
    def _run(self, B: Array, lags: Array, *, arguments: Mapping[str, Any]) -> Array:
        """From matrices (groups, degrees, m, m) to those at the lags, along a first axis."""

    def coefficients(self, lag: float) -> Array:
        """B_l(lag) for every degree, as `SpaceTimeSeries` takes them."""
        lags = in_time(self.space, self._discrete).times("lag", number("lag", lag))
        return as_given(self._covariance.layout, self._covariance.lagged(lags[None])[0])

    @cached_property
    def _covariance(self) -> Temporal:
        spatial = _series(self.kernel)
        layout = replace(spatial.layout, geometry=in_time(self.kernel.space, self._discrete))
        return Temporal(layout, partial(self._drive, spatial.rows, self._arguments))

    def _drive(self, rows: Array, arguments: Mapping[str, Any], lags: Array) -> Array:
        layout = covariance_of(self.kernel).layout
        B = rows.T[None, :, layout.index] if isinstance(layout, Matrix) else rows[..., None, None]
        found = self._run(B, lags, arguments=arguments).transpose(0, 1, 3, 4, 2)
        return np.ascontiguousarray(found.reshape(len(lags), -1, rows.shape[1]))

    def _unknowns(self) -> dict[str, Unknown]:
        return family_of(self.kernel).unknowns | self._own()

    def _with(self, values: Values) -> Kernel:
        return rebuilt(self, kernel=family_of(self.kernel).at(values), **self._changes(values))

    def _slope(self, name: str) -> Temporal:
        layout, spatial = self._covariance.layout, _series(self.kernel)
        values = {name: unknown.value for name, unknown in self._own().items()}
        if name not in values:
            rows = family_of(self.kernel).slope(name).spectrum(spatial.degree)
            return Temporal(layout, partial(self._drive, rows, self._arguments))

        def moved(lags: Array, values: Mapping[str, Any]) -> Array:
            return self._drive(spatial.rows, self._arguments | self._changes(values), lags)

        return Temporal(layout, lambda lags: by_complex_step(partial(moved, lags), values, name))


def _series(kernel: Any) -> Series:
    if isinstance(kernel, Kernel) and isinstance(found := covariance_of(kernel), Series):
        return found
    raise ValueError(
        f"kernel = {kernel!r}: expected a series in space, such as SpectralMatern or "
        "HodgeMatern; kernel.spectrum() makes one of any other"
    )


def _size(kernel: Kernel) -> int:
    """The size of the matrices of a spatial series."""
    return layout.size if isinstance(layout := _series(kernel).layout, Matrix) else 1


class _Lagged(_Driven):
    """A series in discrete time with a coefficient Φ."""

    phi: float | Array

    def __init__(self, kernel: Kernel, phi: ArrayLike) -> None:
        m, degrees, given = _size(kernel), _series(kernel).degree + 1, floats("phi", phi)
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

    def _own(self) -> dict[str, Unknown]:
        if np.ndim(self.phi) == 0:
            return {"phi": Unknown(float(self.phi), limits=lambda _: (-1 + 1e-9, 1 - 1e-9))}
        entries = np.ndenumerate(self.phi) if np.ndim(self.phi) == 2 else ()
        return {f"phi{i + 1}_{j + 1}": Unknown(float(v), low=-np.inf) for (i, j), v in entries}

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
        kernel: Kernel,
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
        return degree_constants(self.space, _series(self.kernel).degree + 1)[0]

    def _own(self) -> dict[str, Unknown]:
        names = ["rate", "diffusivity"][: 1 + (self.diffusivity > 0)]
        later = [] if self.delays is None else self.delays[1:].tolist()
        delays = {f"delay{i + 2}": Unknown(value, low=-np.inf) for i, value in enumerate(later)}
        return {name: Unknown(self._arguments[name]) for name in names} | delays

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
