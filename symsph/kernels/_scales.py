"""A flow in time with a large and a small scale; Fan et al., section 2.5."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._kernel_numerics._basis import STEPS, Basis
from .._kernel_numerics._evolving import evolve, white
from .._kernel_numerics._interface import Covariance
from .._kernel_numerics._layouts import Tangent
from .._kernel_numerics._sums import combine
from .._kernel_numerics._unknowns import Unknown, Values, amplitude, by_complex_step, persistence
from .._support._checks import Array, floats, require
from .._support._frozen import rebuilt
from ..spaces._sphere import S2
from ._base import Kernel, covariance_of, family_of
from ._dynamics import autoregression


class TwoScale(Kernel):
    """Σ a_j(t) (∇χ_j + x × ∇ψ_j), plus a flow that is independent in time; Fan et al. (14).

    Times are whole numbers. The a_j are independent autoregressions of order 1.

    Parameters
    ----------
    small
        The small scale: any flow on S², such as a `TangentMatern`.
    basis : array_like, shape (J, 2, (L + 1)²)
        The coefficients of each χ_j and ψ_j in the harmonics up to some degree L, as `helmholtz`
        gives them.
    sigma : float or array_like, shape (J,)
        The standard deviation of a_j: one for all, or one for each.
    phi : float or array_like, shape (J,)
        The correlation of a_j from one time to the next, within (−1, 1).

    Notes
    -----
    A fit names them `large.sigma` and `large.phi`, or `large.sigma1` and so on.
    """

    small: Kernel
    basis: Array
    sigma: float | Array
    phi: float | Array

    def __init__(
        self, small: Kernel, basis: ArrayLike, sigma: ArrayLike = 1.0, phi: ArrayLike = 0.5
    ) -> None:
        if (layout := covariance_of(small).layout) != Tangent(S2):
            raise ValueError(f"small is {layout}: expected a tangent kernel on Sphere(2)")
        basis = floats("basis", basis)
        given = {"sigma": floats("sigma", sigma), "phi": floats("phi", phi)}
        if basis.shape[1:] != (2, math.isqrt(basis.shape[-1] if basis.size > 1 else 0) ** 2):
            raise ValueError(f"basis has shape {basis.shape}: expected (J, 2, (L + 1)²)")
        require("basis", basis, np.isfinite(basis), "expected a finite value")
        for name, array in given.items():
            if array.shape not in ((), basis.shape[:1]):
                raise ValueError(f"{name} has shape {array.shape}: expected () or ({len(basis)},)")
        sigma, phi = given.values()
        require("sigma", sigma, (sigma >= 0) & (sigma < 1e75), "expected 0 to 1e75")
        require("phi", phi, abs(phi) < 1, "a stationary series needs |phi| < 1")
        self._freeze(
            small=small, basis=basis, **{n: a if a.ndim else float(a) for n, a in given.items()}
        )

    def _names(self, kind: str) -> list[str]:
        """Return, for each flow of the basis, the name of the unknown that is its sigma or phi."""
        each = np.ndim(self._arguments[kind])
        return [f"large.{kind}{j + 1 if each else ''}" for j in range(len(self.basis))]

    @cached_property
    def _values(self) -> dict[str, float]:
        """The values of the large scale's unknowns, by name."""
        return {
            name: value
            for kind in ("sigma", "phi")
            for name, value in zip(
                self._names(kind), np.ravel(getattr(self, kind)).tolist(), strict=False
            )
        }

    def _series(self, lags: Array, values: Mapping[str, Any]) -> Array:
        """Return the covariances (lags, flows) of the a_j, at the given values of the unknowns."""
        sigma, phi = (np.array([values[n] for n in self._names(k)]) for k in ("sigma", "phi"))
        return autoregression(phi[:, None, None], (sigma**2)[:, None, None], lags)[..., 0, 0]

    @cached_property
    def _covariance(self) -> Covariance:
        """The sum of the small scale, which is white in time, and the large scale."""
        large = Basis(self.basis, partial(self._series, values=self._values))
        return combine([(1, evolve(covariance_of(self.small), STEPS, white)), (1, large)])

    def _unknowns(self) -> dict[str, Unknown]:
        """Return the unknowns of the small scale, followed by those of the large scale."""
        large = {
            name: (amplitude if "sigma" in name else persistence)(value)
            for name, value in self._values.items()
        }
        return family_of(self.small).unknowns | large

    def _with(self, values: Values) -> Kernel:
        """Return the kernel with both scales at the given values."""
        changes = {k: [values[name] for name in self._names(k)] for k in ("sigma", "phi")}
        given = {
            k: by_flow if np.ndim(getattr(self, k)) else by_flow[0]
            for k, by_flow in changes.items()
        }
        return rebuilt(self, small=family_of(self.small).at(values), **given)

    def _parameter_derivative(self, name: str) -> Covariance:
        """Return the derivative in the named unknown; in one of the a_j, by a complex step."""
        if name not in self._values:
            return evolve(family_of(self.small).derivative(name), STEPS, white)
        return Basis(
            self.basis,
            lambda lags: by_complex_step(partial(self._series, lags), self._values, name),
        )
