"""Matérn and heat kernels, defined by the variance that they give each eigenfunction."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._kernel_numerics._densities import log_shares, roots_of_shares
from .._kernel_numerics._series import within_bound
from .._kernel_numerics._spectrum import check_degree, check_tolerance
from .._kernel_numerics._unknowns import (
    Unknown,
    Values,
    amplitude,
    by_complex_step,
    correlation,
    inverse_length,
    smoothness,
)
from .._support._checks import Array, floats, number, require
from .._support._frozen import rebuilt
from .._support._linalg import indefinite
from ..spaces._compact import Compact, compact
from ..spaces._degrees import flow_constants
from ..spaces._sphere import Sphere, a_sphere
from ._base import Kernel

_RANGES = {"sigma": (0, 1e75), "nu": (1e-3, 1e4), "a": (1e-30, 1e30)}


class _Spectral(Kernel, ABC):
    """Fields with their own densities, and a coherence that is the same in every degree."""

    tolerance: float
    degree: int | None
    tangent = False

    @abstractmethod
    def _shapes(self, values: Mapping[str, Any]) -> list[tuple[Any, Any]]:
        """Return (ν, a) of each field at these parameter values, with ν = ∞ for a heat kernel."""

    @abstractmethod
    def _assemble(self, values: Mapping[str, Any], roots: Array) -> Array:
        """Return the coefficients, from the square root of each degree's share of variance.

        `roots` has the shape (fields, degrees).
        """

    @property
    def omitted(self) -> float:
        """The largest share of a field's variance that the cut leaves out of the infinite series.

        What is kept is scaled up to the whole variance.
        """
        if self.degree is None:
            return self.tolerance
        shares = np.exp(log_shares(self.space, self._shapes(self._values), None, self.tangent).real)
        return float((shares[:, self.degree + 1 :].sum(axis=1) / shares.sum(axis=1)).max())

    @cached_property
    def _values(self) -> dict[str, float]:
        """The value of each unknown, by name."""
        return {name: unknown.value for name, unknown in self._unknowns().items()}

    def _finish(self, tolerance: float, degree: int | None, **arguments: Any) -> None:
        """Check the tolerance and the degree, and store them with the checked `arguments`."""
        degree = None if degree is None else check_degree(degree)
        self._freeze(**arguments, tolerance=check_tolerance(tolerance), degree=degree)
        self._check_range()

    def _evaluate(self, values: Mapping[str, Any]) -> Array:
        """Return the coefficients at these parameter values, which may carry a complex step."""
        logarithms = log_shares(self.space, self._shapes(values), self.degree, self.tangent)
        tolerance = self.tolerance if self.degree is None else None
        return self._assemble(values, roots_of_shares(logarithms, tolerance))

    def by_degree(self) -> Array:
        """Return the coefficients, as `ZonalSeries` or `TangentSeries` takes them."""
        coefficients = self._evaluate(self._values).real
        return within_bound(self.space, *coefficients) if self.tangent else coefficients

    def gradients(self) -> dict[str, Array]:
        """Return the derivative of the coefficients in each parameter, by name."""
        return {name: by_complex_step(self._evaluate, self._values, name) for name in self._values}


class _Zonal(_Spectral):
    """One or several scalar fields, each with a Matérn or a heat spectrum."""

    sigma: float | Array
    rho: float | Array

    def _check(
        self, space: Compact, rho: ArrayLike, tolerance: float, degree: int | None, **given: Any
    ) -> None:
        """Check and store the arguments. Each of `given` is one number, or one for each field."""
        arrays = {name: floats(name, value) for name, value in given.items()}
        m = arrays["sigma"].size
        for name, array in arrays.items():
            if array.shape not in ((), (m,)) or not m:
                raise ValueError(
                    f"{name} has shape {array.shape}: expected one number, or one for each sigma"
                )
            low, high = _RANGES[name]
            require(name, array, (array >= low) & (array <= high), f"expected {low:g} to {high:g}")
        given = {name: array if array.ndim else float(array) for name, array in arrays.items()}
        self._finish(
            tolerance, degree, space=compact("space", space), **given, rho=_coherence(rho, m)
        )

    def _names(self, name: str) -> list[str]:
        """Return, for each field, the name of the unknown that is its sigma, nu or a."""
        per_field = np.ndim(self._arguments.get(name, 0))
        return [f"{name}{i + 1}" if per_field else name for i in range(np.size(self.sigma))]

    def _pairs(self) -> dict[tuple[int, int], str]:
        """Return the name of the unknown that is the correlation of each pair of fields."""
        pairs = combinations(range(np.size(self.sigma)), 2)
        return {(i, j): f"rho{i + 1}_{j + 1}" if np.ndim(self.rho) else "rho" for i, j in pairs}

    def _unknowns(self) -> dict[str, Unknown]:
        """Return the deviations, smoothnesses and inverse ranges, and then the correlations."""
        makers: dict[str, Callable[[float, int], Unknown]] = {
            "sigma": amplitude,
            "nu": lambda value, _: smoothness(value, 0),
            "a": lambda value, _: inverse_length(value),
        }
        unknowns: dict[str, Unknown] = {}
        m = np.size(self.sigma)
        for kind in (kind for kind in makers if kind in self._arguments):
            values = np.broadcast_to(self._arguments[kind], m).tolist()
            unknowns |= {
                name: makers[kind](values[i], i) for i, name in enumerate(self._names(kind))
            }
        for pair, name in self._pairs().items():
            unknowns[name] = correlation(
                float(np.broadcast_to(self.rho, (m, m))[pair]), lambda _: 1.0
            )
        return unknowns

    def _matrix(self, values: Mapping[str, Any]) -> Array:
        """Return the correlation matrix (m, m) at these values. It is complex, to carry a step."""
        matrix = np.eye(np.size(self.sigma), dtype=complex)
        for (i, j), name in self._pairs().items():
            matrix[i, j] = matrix[j, i] = values[name]
        return matrix

    def _with(self, values: Values) -> _Zonal:
        """Return the kernel at the given values, with each argument in its original shape."""
        changes = {
            kind: [values[name] for name in self._names(kind)] if np.ndim(given) else values[kind]
            for kind, given in self._arguments.items()
            if kind in _RANGES
        }
        rho = self._matrix(values).real if np.ndim(self.rho) else values.get("rho", 0.0)
        return rebuilt(self, **changes, rho=rho)

    def _shapes(self, values: Mapping[str, Any]) -> list[tuple[Any, Any]]:
        """Return (ν, a) of each scalar field."""
        pairs = zip(self._names("nu"), self._names("a"), strict=True)
        return [(values.get(nu, math.inf), values[a]) for nu, a in pairs]

    def _assemble(self, values: Mapping[str, Any], roots: Array) -> Array:
        """Return the coefficients, of shape (degrees,) or (degrees, m, m)."""
        scaled = np.array([[values[name]] for name in self._names("sigma")]) * roots
        matrices = self._matrix(values) * scaled.T[:, :, None] * scaled.T[:, None]
        return matrices if np.ndim(self.sigma) else matrices[:, 0, 0]


def _coherence(rho: ArrayLike, m: int) -> float | Array:
    """Return rho as a checked m × m correlation matrix, or the one number off its diagonal."""
    given = floats("rho", rho)
    if given.shape in ((), (m, m)) and (abs(given) <= 1 + 1e-14).all() and (m > 1 or not given):
        matrix = given if given.ndim else np.where(np.eye(m), 1, given)
        regular = np.allclose([matrix, np.eye(m) * matrix], [matrix.T, np.eye(m)], 0, 1e-14)
        if regular and not indefinite(matrix):
            return given if given.ndim else float(given)
    raise ValueError(
        f"rho = {given.tolist()}: expected a positive semidefinite {m} × {m} correlation matrix, "
        "or the one number off its diagonal"
    )


class SpectralMatern(_Zonal):
    """The Matérn kernel of a compact space: an eigenfunction has variance ∝ (a² + λ)^(−ν − dim/2).

    Parameters
    ----------
    space
        A sphere or a projective space.
    sigma : float or sequence of float
        Standard deviation. A sequence of m makes an m × m kernel.
    nu : float or sequence of float
        Smoothness, from 1e-3 to 1e4: one for all fields, or one for each.
    a : float or sequence of float
        Inverse range, in inverse radians. A length scale κ is a = √(2ν)/κ.
    rho : float or array_like, shape (m, m)
        The correlation of the fields within each degree.
    tolerance : float
        The share of the variance that is cut from the top of the spectrum. The rest is scaled up,
        so a correlation errs by at most twice this. It may not need over 20,000 degrees.
    degree : int, optional
        The last degree, in place of a tolerance.

    Examples
    --------
    >>> ss.SpectralMatern(ss.RealProjective(2), sigma=2)([0, 0, 1], [0, 0, 1]).round(9).item()
    4.0
    """

    nu: float | Array
    a: float | Array

    def __init__(
        self,
        space: Compact,
        sigma: ArrayLike = 1.0,
        nu: ArrayLike = 1.5,
        a: ArrayLike = 1.0,
        rho: ArrayLike = 0.0,
        *,
        tolerance: float = 1e-4,
        degree: int | None = None,
    ) -> None:
        self._check(space, rho, tolerance, degree, sigma=sigma, nu=nu, a=a)


class SpectralHeat(_Zonal):
    """The heat kernel of a compact space: an eigenfunction has variance ∝ exp(−λ / 2a²).

    At short range it is the Gaussian exp(−a²ρ²/2). The arguments are those of `SpectralMatern`.
    """

    a: float | Array

    def __init__(
        self,
        space: Compact,
        sigma: ArrayLike = 1.0,
        a: ArrayLike = 1.0,
        rho: ArrayLike = 0.0,
        *,
        tolerance: float = 1e-12,
        degree: int | None = None,
    ) -> None:
        self._check(space, rho, tolerance, degree, sigma=sigma, a=a)


class _Hodge(_Spectral):
    """A flow whose curl-free and divergence-free parts have Matérn or heat spectra."""

    sphere: Sphere
    tangent = True

    def _check(self, sphere: Sphere, tolerance: float, degree: int | None, **given: float) -> None:
        """Check and store the arguments. The bound on rho depends on the sphere."""
        bound = float(a_sphere("sphere", sphere).dim in (2, 3))
        why = {"rho": "only flows on S² and S³ can have another" * (not bound)}
        for name, value in given.items():
            low, high = (-bound, bound) if name == "rho" else _RANGES[name.rstrip("12")]
            given[name] = number(name, value, least=low, most=high, why=why.get(name, ""))
        if degree == 0:
            raise ValueError("degree = 0: a flow needs degree 1 or more")
        vars(self).update(space=sphere)
        self._finish(tolerance, degree, sphere=sphere, **given)

    def _unknowns(self) -> dict[str, Unknown]:
        """Return the two deviations, any correlation and smoothnesses, and the inverse range."""
        given, d = self._arguments, self.sphere.dim
        unknowns = {name: amplitude(given[name]) for name in ("sigma1", "sigma2")}
        if d in (2, 3):
            needs = ("sigma1", "sigma2")[d - 2 :]
            unknowns["rho"] = correlation(given["rho"], lambda _: 1.0, needs)
        if "nu1" in given:
            unknowns |= {f"nu{i}": smoothness(given[f"nu{i}"], 0, (f"sigma{i}",)) for i in (1, 2)}
        return unknowns | {"a": inverse_length(given["a"])}

    def _shapes(self, values: Mapping[str, Any]) -> list[tuple[Any, Any]]:
        """Return (ν, a) of the curl-free and of the divergence-free part."""
        return [(values.get(nu, math.inf), values["a"]) for nu in ("nu1", "nu2")]

    def _assemble(self, values: Mapping[str, Any], roots: Array) -> Array:
        """Return the rows a, b and c, as an array (3, degrees)."""
        traces = flow_constants(d := self.sphere.dim, roots.shape[1])[:2]
        sigmas = np.array([[values["sigma1"]], [values["sigma2"]]])
        first, second = sigmas * roots * np.sqrt(d / np.where(traces > 0, traces, np.inf))
        cross = values.get("rho", 0) * (first if d == 2 else second) * second
        return np.stack([first**2, second**2, cross])


class HodgeMatern(_Hodge):
    """The spectral Matérn kernel of flows on S^d, by the eigenvalues λ of the Hodge Laplacian.

    A unit eigenfield has variance ∝ (a² + λ)^(−ν − d/2), with one ν for each part.

    Parameters
    ----------
    sphere : Sphere
    sigma1, sigma2 : float
        The standard deviation that the curl-free and the divergence-free part give a component.
    rho : float
        On S², the correlation of the parts within each degree. On S³, c/b: the divergence-free part
        is all plus at 1 and all minus at −1. Elsewhere 0.
    nu1, nu2 : float
        Smoothness of each part, from 1e-3 to 1e4. Its potential's is one more.
    a : float
        Inverse range, in inverse radii.
    tolerance, degree
        As for `SpectralMatern`.

    Examples
    --------
    >>> ss.HodgeMatern(ss.Sphere(3), degree=10).gram([[0, 0, 0, 1]]).shape
    (3, 3)
    """

    def __init__(
        self,
        sphere: Sphere,
        sigma1: float = 1.0,
        sigma2: float = 1.0,
        rho: float = 0.0,
        nu1: float = 1.5,
        nu2: float = 1.5,
        a: float = 1.0,
        *,
        tolerance: float = 1e-4,
        degree: int | None = None,
    ) -> None:
        given = {"sigma1": sigma1, "sigma2": sigma2, "rho": rho, "nu1": nu1, "nu2": nu2, "a": a}
        self._check(sphere, tolerance, degree, **given)


class HodgeHeat(_Hodge):
    """The heat kernel of flows on S^d: a unit eigenfield has variance ∝ exp(−λ / 2a²).

    The arguments are those of `HodgeMatern`, without a smoothness.
    """

    def __init__(
        self,
        sphere: Sphere,
        sigma1: float = 1.0,
        sigma2: float = 1.0,
        rho: float = 0.0,
        a: float = 1.0,
        *,
        tolerance: float = 1e-12,
        degree: int | None = None,
    ) -> None:
        self._check(sphere, tolerance, degree, sigma1=sigma1, sigma2=sigma2, rho=rho, a=a)
