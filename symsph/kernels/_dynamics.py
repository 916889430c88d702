"""Space-time kernels that run a time series on a spatial one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._kernel_numerics._driven import Driver, Propagator
from .._kernel_numerics._interface import Covariance
from .._kernel_numerics._layouts import Matrix, Tangent
from .._kernel_numerics._series import as_given
from .._kernel_numerics._spectrum import check_degree
from .._kernel_numerics._unknowns import Unknown, Values, by_complex_step, persistence
from .._support._checks import Array, floats, number, require
from .._support._frozen import rebuilt
from ..generated import _arrays
from ..spaces._compact import Compact
from ..spaces._spacetime import SpaceTime, in_time
from ..spaces._sphere import S2
from ._base import Kernel, covariance_of, family_of


class _Driven(Kernel, ABC):
    """A time series driven by a spatial `kernel`, in whose covariance it is linear at each lag."""

    kernel: Kernel
    _discrete = True

    @abstractmethod
    def _other_unknowns(self) -> dict[str, Unknown]:
        """Return the parameters of the time series that a fit may change, by name."""

    @abstractmethod
    def _changes(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Return the constructor's arguments that these values of the time unknowns stand for."""

    @abstractmethod
    def _propagate(
        self, arguments: Mapping[str, Any], B: Array, lags: Array, eigenvalues: Array
    ) -> Array:
        """Return the matrices (lags, groups, degrees, m, m) that the spatial B give at each lag.

        B has the shape (groups, degrees, m, m), and `eigenvalues` has one entry for each degree.
        `arguments` are the constructor's, and may carry a complex step.
        """

    @property
    @abstractmethod
    def _driver(self) -> Driver:
        """The builder of the space-time covariance for this time series."""

    def coefficients(self, lag: float) -> Array:
        """Return B_l(lag) for every degree, as `SpaceTimeSeries` takes them.

        A kernel that is no series is cut as by `spectrum`. Where a flow's potentials drive each
        other, c is for χ with ψ, and a fourth row for ψ with χ.
        """
        lags = in_time(self.space, self._discrete).times("lag", number("lag", lag))[:1]
        series, _ = self._driver.expand(covariance_of(self.kernel), self._propagator, 1e-4)
        return as_given(series.layout, series.lagged(lags)[0])

    @property
    def _propagator(self) -> Propagator:
        """The function `_propagate`, with the arguments of this kernel bound to it."""
        return partial(self._propagate, self._arguments)

    @cached_property
    def _covariance(self) -> Covariance:
        """The covariance in space and time."""
        return self._driver.build(covariance_of(self.kernel), self._propagator)

    def _unknowns(self) -> dict[str, Unknown]:
        """Return the unknowns of the spatial kernel, followed by those of the time series."""
        spatial, temporal = family_of(self.kernel).unknowns, self._other_unknowns()
        if clash := sorted(spatial.keys() & temporal.keys()):
            raise ValueError(f"the kernel's parameter {clash[0]!r} has the name of one in time")
        if not self._driver.takes_derivatives(covariance_of(self.kernel)):
            spatial = {name: replace(u, differenced=True) for name, u in spatial.items()}
        return spatial | temporal

    def _with(self, values: Values) -> Kernel:
        """Return the kernel with its spatial and its time unknowns at the given values."""
        return rebuilt(self, kernel=family_of(self.kernel).at(values), **self._changes(values))

    def _parameter_derivative(self, name: str) -> Covariance:
        """Return the derivative in the named unknown; in one of time, by a complex step."""
        values = {name: unknown.value for name, unknown in self._other_unknowns().items()}
        if name not in values and not self._driver.takes_derivatives(covariance_of(self.kernel)):
            return self._difference(name)
        if name not in values:
            return self._driver.build(family_of(self.kernel).derivative(name), self._propagator)

        def derivative(*at: Array) -> Array:
            """Return the derivative of `_propagate` in the named unknown."""

            def moved(values: Mapping[str, Any]) -> Array:
                return self._propagate(self._arguments | self._changes(values), *at)

            return by_complex_step(moved, values, name)

        return self._driver.build(covariance_of(self.kernel), derivative)


def _sizes_of_matrices(kernel: Kernel) -> list[int]:
    """Return the sizes m for which an m × m matrix may act on a spatial kernel's fields.

    For a flow on S² that is 1, or 2 for its two potentials.
    """
    if isinstance((layout := covariance_of(kernel).layout).geometry, SpaceTime):
        raise ValueError(f"kernel is {layout}: expected one in space alone")
    if isinstance(layout, Matrix):
        return [layout.size]
    return [1, 2] if layout == Tangent(S2) else [1]


def autoregression(phi: Any, steady: Any, lags: Array) -> Array:
    """Return the covariances of Z(t) = Φ Z(t − 1) + ε(t) at whole lags, along a first axis.

    `steady` is the covariance at lag 0. The powers of Φ are found by repeated squaring.
    """
    ahead = (lags >= 0).reshape(-1, *[1] * np.ndim(steady))
    covariances, steps = np.where(ahead, steady, steady.mT) + 0 * phi, abs(lags)
    while steps.any():
        odd = steps % 2 == 1
        covariances[odd] = _arrays.autoregression(phi, covariances[odd], 1)
        phi, steps = _arrays.autoregression(phi, phi, 1), steps // 2
    return np.where(ahead, covariances, covariances.mT)


class _Lagged(_Driven):
    """A series in discrete time with a coefficient Φ."""

    phi: float | Array

    def __init__(self, kernel: Kernel, phi: ArrayLike) -> None:
        sizes = _sizes_of_matrices(kernel)
        last = covariance_of(kernel).degree
        given = floats("phi", phi)
        shapes: list[tuple[int, ...]] = [(), *((m, m) for m in sizes)]
        if given.shape not in shapes + [(last + 1, *s) for s in shapes if last is not None]:
            raise ValueError(
                f"phi has shape {given.shape}: expected a number or a {sizes[-1]} × {sizes[-1]} "
                "matrix, or one for each "
                + ("degree of kernel.spectrum()" if last is None else f"of the {last + 1} degrees")
            )
        require("phi", given, np.isfinite(given), "expected a finite value")
        self._freeze(kernel=kernel, phi=given if given.ndim else float(given))
        self._check_range()

    @cached_property
    def _driver(self) -> Driver:
        """The builder for a Φ that is a number or a matrix, for all degrees or for each."""
        size = np.shape(self.phi)[-1] if np.ndim(self.phi) > 1 else 1
        last = covariance_of(self.kernel).degree if np.ndim(self.phi) % 2 else None
        return Driver(in_time(self.kernel.space, True), size, last)

    def _matrices(self, phi: Any) -> Array:
        """Return Φ with two last axes (m, m), so that a number becomes a 1 × 1 matrix."""
        return phi if np.ndim(phi) > 1 else np.multiply.outer(phi, np.eye(1))

    def _other_unknowns(self) -> dict[str, Unknown]:
        """Return Φ or its entries. A Φ that is given by degree is not fitted."""
        if np.ndim(self.phi) == 0:
            return {"phi": persistence(float(self.phi))}
        entries = np.ndenumerate(self.phi) if np.ndim(self.phi) == 2 else ()
        return {f"phi{i + 1}_{j + 1}": Unknown(float(v), low=-np.inf) for (i, j), v in entries}

    def _changes(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Return the argument `phi` with these values for its entries, if it is fitted."""
        entries = [values[name] for name in self._other_unknowns()]
        return {"phi": np.reshape(entries, np.shape(self.phi))} if entries else {}


class MovingAverage(_Lagged):
    """Z(t) = ε(t) + Φ ε(t − 1) at whole times; the example after Ma and Malyarenko's Corollary 1.

    With innovations of covariance Σ, B(1) = ΦΣ and B(−1) = ΣΦᵀ.

    Parameters
    ----------
    kernel
        The covariance of ε: any kernel in space.
    phi : float or array_like
        A number or an m × m matrix, which a fit can change; or for a series, one of either for each
        degree. For a flow on S², a 2 × 2 matrix acts on its potentials (χ, ψ).

    Examples
    --------
    >>> kernel = ss.MovingAverage(ss.SpectralHeat(ss.Sphere(2)), phi=0.5)
    >>> kernel(([0, 0, 1], [0, 1, 2]), ([0, 0, 1], 0)).round(9).tolist()
    [1.25, 0.5, 0.0]
    """

    def _propagate(
        self, arguments: Mapping[str, Any], B: Array, lags: Array, eigenvalues: Array
    ) -> Array:
        """Return the matrices at each lag, which are zero beyond lag ±1."""
        near = _arrays.moving_average(self._matrices(arguments["phi"]), B)
        choices = np.stack([0 * near[1], *near, 0 * near[1]])
        return choices[np.clip(lags, -2, 2).astype(int) + 2]


class Autoregression(_Lagged):
    """The stationary solution of Z(t) = Φ Z(t − 1) + ε(t), at whole times.

    The arguments are those of `MovingAverage`. The eigenvalues of Φ must be below 1 in size.
    """

    def _check_range(self) -> None:
        """Refuse a Φ that has no stationary solution, or parameters that overflow."""
        radii = abs(np.linalg.eigvals(self._matrices(self.phi))).max(axis=-1)
        if (radii >= 1).any():
            where = f" in degree {np.argmax(radii >= 1)}" if radii.ndim else ""
            raise ValueError(
                f"phi has an eigenvalue of size {radii.max():g}{where}: a stationary "
                "autoregression needs all below 1"
            )
        super()._check_range()

    def _propagate(
        self, arguments: Mapping[str, Any], B: Array, lags: Array, eigenvalues: Array
    ) -> Array:
        """Return the matrices at each lag, from the stationary solution for innovations B."""
        phi, size = self._matrices(arguments["phi"]), B.shape[-1] ** 2
        units = np.eye(size).reshape(size, *B.shape[-2:])
        step = _arrays.next_variance(phi[..., None, :, :], units, 0)  # linear in what it is given
        step = step.reshape(*phi.shape[:-2], size, size).mT
        steady = np.linalg.inv(np.eye(size) - step) @ B.reshape(*B.shape[:2], size, 1)
        return autoregression(phi, steady.reshape(B.shape), lags)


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
        How far each of m fields lags, which makes B(t) not symmetric. A fit holds the first. For
        a flow on S², two delays are those of χ and ψ.
    degree : int, optional
        For a kernel that is no series: the degrees above this one, by default 1,000, fade as it
        does. That changes nothing at lag 0, or where diffusivity × degree² × |lag| is above 40.
    """

    rate: float
    diffusivity: float
    delays: Array | None
    degree = 1000
    _discrete = False

    def __init__(
        self,
        kernel: Kernel,
        rate: float = 1.0,
        diffusivity: float = 0.1,
        delays: ArrayLike | None = None,
        *,
        degree: int | None = None,
    ) -> None:
        sizes = _sizes_of_matrices(kernel)
        if delays is not None:
            if (delays := floats("delays", delays)).shape not in [(m,) for m in sizes]:
                raise ValueError(f"delays has shape {delays.shape}: expected ({sizes[-1]},)")
            require("delays", delays, np.isfinite(delays), "expected a finite value")
        self._freeze(
            kernel=kernel,
            rate=number("rate", rate, above=0),
            diffusivity=number("diffusivity", diffusivity, least=0),
            delays=delays,
            **{} if degree is None else {"degree": check_degree(degree)},
        )
        spatial = covariance_of(kernel)
        if self.diffusivity and not (spatial.isotropic and isinstance(kernel.space, Compact)):
            raise ValueError(
                f"diffusivity = {diffusivity}: it acts by degree, so expected 0 for a kernel "
                "that is not isotropic on a compact space"
            )
        self._check_range()

    @cached_property
    def _driver(self) -> Driver:
        """The builder, which goes degree by degree unless the diffusivity is 0."""
        size = 1 if self.delays is None else len(self.delays)
        last = covariance_of(self.kernel).degree
        geometry = in_time(self.kernel.space, False)
        if not self.diffusivity:
            return Driver(geometry, size)
        return Driver(geometry, size, self.degree if last is None else last, rest=last is None)

    def _other_unknowns(self) -> dict[str, Unknown]:
        """Return the rate, the diffusivity unless it is 0, and all delays but the first."""
        names = ["rate", "diffusivity"] if self.diffusivity > 0 else ["rate"]
        later = [] if self.delays is None else self.delays[1:].tolist()
        delays = {f"delay{i + 2}": Unknown(value, low=-np.inf) for i, value in enumerate(later)}
        return {name: Unknown(self._arguments[name]) for name in names} | delays

    def _changes(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Return the arguments `rate`, `diffusivity` and `delays` that these values give."""
        changes = {name: values[name] for name in self._other_unknowns()}
        if self.delays is not None:
            later = [changes.pop(f"delay{i + 1}") for i in range(1, len(self.delays))]
            changes["delays"] = np.array([self.delays[0], *later])
        return changes

    def _propagate(
        self, arguments: Mapping[str, Any], B: Array, lags: Array, eigenvalues: Array
    ) -> Array:
        """Return B times each degree's exponential decay over each lag, less the delays."""
        delays = np.zeros(1) if self.delays is None else arguments["delays"]
        shifted = lags.reshape(-1, 1, 1, 1, 1) - np.subtract.outer(delays, delays)
        rates = arguments["rate"], arguments["diffusivity"], eigenvalues[:, None, None]
        return B * _arrays.diffusion(*rates, shifted * np.sign(shifted.real))
