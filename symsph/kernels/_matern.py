"""Models built on a bivariate Matérn field; Fan et al., section 2.3 and supplement S2."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._kernel_numerics import _tangent_loops
from .._kernel_numerics._interface import Covariance
from .._kernel_numerics._layouts import Matrix, Tangent
from .._kernel_numerics._stationary import PotentialDerivatives, Stationary, under_metric
from .._kernel_numerics._table import Plan
from .._kernel_numerics._tabulated import Potentials, Tabulated
from .._kernel_numerics._unknowns import (
    DEPENDENT_STAGE,
    Unknown,
    Values,
    amplitude,
    correlation,
    inverse_length,
    smoothness,
)
from .._numerics import _matern
from .._support._checks import Array, number
from .._support._frozen import rebuilt
from ..generated import _models
from ..spaces._geometry import geometry_of
from ..spaces._sphere import S2, Sphere, a_sphere
from . import _metrics as metrics
from ._base import Kernel

_BOTH = ("sigma1", "sigma2")
_SHAPES = ("nu1", "nu2", "nu12", "a1", "a2", "a12")


class _Bivariate(Kernel):
    """Three Matérn functions C₁₁, C₂₂ and C₁₂, by default the parsimonious potentials."""

    sigma1: float
    sigma2: float
    rho: float
    nu1: float
    nu2: float

    _values: dict[str, float]
    _sphere = Sphere(2)
    _least_nu = 1.0
    _model: Callable[..., Array] = staticmethod(_models.parsimonious)
    _jacobian: Callable[..., Array] = staticmethod(_models.parsimonious_jacobian)

    def _check(
        self,
        sigma1: float,
        sigma2: float,
        rho: float,
        more: dict[str, Any] | None = None,
        **shapes: float,
    ) -> None:
        """Check and store the arguments. `shapes` are the ν and a; `more` are already checked."""
        why = "a potential with ν ≤ 1 has no gradient" if self._least_nu else ""
        shapes = {
            name: number(name, value, above=self._least_nu, most=_matern.MAX_NU, why=why)
            if name.startswith("nu")
            else number(name, value, above=0, most=_matern.MAX_A)
            for name, value in shapes.items()
        }
        rho, bound = number("rho", rho), self._bound(shapes)
        if abs(rho) > bound * (1 + _models.RHO_SLACK):
            given = [f"{name} = {value:g}" for name, value in shapes.items() if name != "a"]
            raise ValueError(
                f"rho = {rho}: expected |rho| ≤ {bound:.10g}, the bound for "
                f"{', '.join(given[:-1])} and {given[-1]}"
            )
        sigma1, sigma2 = number("sigma1", sigma1, least=0), number("sigma2", sigma2, least=0)
        self._freeze(sigma1=sigma1, sigma2=sigma2, rho=rho, **shapes, **more or {})
        vars(self)["_values"] = {"sigma1": sigma1, "sigma2": sigma2, "rho": rho, **shapes}
        self._check_range()

    @staticmethod
    def _bound(values: Values) -> float:
        """Return the largest valid |ρ| for these smoothnesses; Fan et al., section 2.3."""
        return _models.rho_bound(values["nu1"], values["nu2"])

    @cached_property
    def _rows(self) -> Array:
        """The value at distance 0, ν and a of each Matérn function, as an array (3, 3)."""
        return self._model(*self._values.values())

    def _entry_derivatives(self, gaps: Array, order: int) -> Array:
        """Return the derivatives of `_matern.entries` in each parameter.

        The result has the shape (parameters, order + 1, 3, pairs).
        """
        by_row = np.stack(
            [_matern.parameter_derivatives(gaps[0], c, nu, a, order) for c, nu, a in self._rows]
        )
        jacobian = self._jacobian(*self._values.values())
        return np.einsum("prk,rkni->pnri", jacobian, by_row, order="C")

    @property
    def _plan(self) -> Plan:
        """The range and the accuracy of this kernel's table."""
        # The table reaches down to a·r ≈ 1e-4. Closer pairs are few, and are evaluated exactly.
        octaves = 28 + max(math.ceil(2 * math.log2(self._rows[:, 2].max())), 0)
        return Plan((octaves, 0), False, 2e-14, 4000)

    @cached_property
    def _covariance(self) -> Covariance:
        """The tabulated covariance."""
        return self._tabulated

    @cached_property
    def _tabulated(self) -> Tabulated:
        """The covariance of the flow whose potentials are the three Matérn functions."""
        return Potentials(
            Tangent(geometry_of(self._sphere)), partial(_matern.entries, self._rows), self._plan
        )

    def _exact_derivatives(self, gaps: Array) -> Array:
        """Return the radial functions' derivatives in each parameter, as (parameters, 3, pairs)."""
        d, derivatives = self._sphere.dim, self._entry_derivatives(gaps, 2)
        return np.stack([_tangent_loops.factors(d, gaps, k[1], k[2]) for k in derivatives])

    @cached_property
    def _derivatives(self) -> list[Covariance]:
        """The covariance's derivative in each parameter. They share one table."""
        tabulated = self._tabulated
        return tabulated.derive(tabulated.layout, self._exact_derivatives, len(self._values))

    def _parameter_derivative(self, name: str) -> Covariance:
        """Return the exact derivative of the covariance in the named parameter."""
        return self._derivatives[list(self._values).index(name)]

    def _unknowns(self) -> dict[str, Unknown]:
        """Return the deviations, the correlation, the smoothnesses and the ranges."""
        separate = isinstance(self._covariance.layout, Matrix)
        return {
            "sigma1": amplitude(self.sigma1, 0 if separate else None),
            "sigma2": amplitude(self.sigma2, 1 if separate else None),
            "rho": correlation(self.rho, self._bound, _BOTH),
            "nu1": smoothness(self.nu1, self._least_nu, ("sigma1",)),
            "nu2": smoothness(self.nu2, self._least_nu, ("sigma2",)),
            **self._other_unknowns(),
        }

    def _other_unknowns(self) -> dict[str, Unknown]:
        """Return the unknowns that follow ν₁ and ν₂: by default the one inverse range."""
        return {"a": inverse_length(self._arguments["a"])}


class TangentMatern(_Bivariate):
    """The Tangent Matérn Model; Fan et al. (5).

    The field is ∇Z₁ + x × ∇Z₂. Its potentials have the covariances σ₁² M(r; ν₁, a) and
    σ₂² M(r; ν₂, a), and the cross-covariance ρ σ₁ σ₂ M(r; (ν₁ + ν₂)/2, a), where r is the chord
    and M(r; ν, a) = 2^(1−ν) (ar)^ν K_ν(ar) / Γ(ν). A fit needs no values: `TangentMatern()`.

    Parameters
    ----------
    sigma1, sigma2 : float
        Standard deviations of the curl-free and the divergence-free part's potential, from 0, in
        the unit of the field times the sphere's radius. A part adds σ² a² / (2ν − 2) to the
        variance of each component.
    rho : float
        Correlation of the potentials at one point. The bound on |ρ| is 1 where ν₁ = ν₂, and
        falls as they part; Fan et al., section 2.3.
    nu1, nu2 : float
        Smoothness of the potentials, in (1, 1e4].
    a : float
        Inverse range, in inverse radii, in (0, 1e30]. On the Earth, 500 km is a = 6371 / 500.
    space : Sphere, optional
        By default S². On S^d the field is Lu's A + B for the same two covariances. There σ₂ is the
        deviation of each component of a potential that is a (d − 2)-form, and its part adds d − 1
        times that variance: none on S¹. ρ must be 0, as the parts can be correlated on S² alone.
    metric : float or array_like, shape (3, 3), optional
        On S², a positive definite G for r² = (x − y)ᵀ G (x − y); Fan et al., Theorem 1. A number m
        stands for diag(1, 1, m): at the equator the range is then √m times shorter northwards than
        eastwards. A fit changes that number, or the Cholesky factor of a matrix but for its first
        entry.

    Examples
    --------
    >>> kernel = ss.TangentMatern(sigma1=0, sigma2=1, nu2=3, a=2)
    >>> kernel.gram([[0, 0, 1]]).round(9).diagonal().tolist()
    [1.0, 1.0]
    """

    a: float
    metric: float | Array | None = None

    def __init__(
        self,
        sigma1: float = 1.0,
        sigma2: float = 1.0,
        rho: float = 0.0,
        nu1: float = 2.5,
        nu2: float = 2.5,
        a: float = 1.0,
        *,
        space: Sphere | None = None,
        metric: ArrayLike | None = None,
    ) -> None:
        more: dict[str, Any] = {} if metric is None else {"metric": metrics.check(metric)}
        if space is not None and a_sphere("space", space).dim != 2:
            if more:
                raise ValueError(f"metric is for Sphere(2), not for {space}")
            number("rho", rho, least=0, most=0, why="the parts can be correlated on S² alone")
            vars(self)["_sphere"] = more["space"] = space
        self._check(sigma1, sigma2, rho, more, nu1=nu1, nu2=nu2, a=a)

    @cached_property
    def _covariance(self) -> Covariance:
        """The tabulated isotropic covariance, or the covariance under the metric."""
        return (
            self._tabulated if self.metric is None else self._under_metric(self._metric_functions)
        )

    def _under_metric(self, functions: Any) -> Covariance:
        """Return the flow's covariance under the metric, from a table of k' and k''."""
        G = metrics.matrix(self.metric)
        unit = G / np.linalg.norm(G, 2)
        return Stationary(lambda n: under_metric(unit, functions.radial(n)), metrics.axial(G))

    def _stretched(self, entries: Callable[[Array, int], Array], gaps: Array) -> Array:
        """Return the rows k' and k'' of `entries`, at gaps under the metric scaled to norm 1."""
        size = np.linalg.norm(metrics.matrix(self.metric), 2)
        _, first, second = np.moveaxis(entries(size * gaps, 2), -3, 0)
        return np.concatenate([size * first, np.where(gaps[0] > 0, size**2 * second, 0)], axis=-2)

    @cached_property
    def _metric_functions(self) -> Tabulated:
        """The table of k' and k'' of the three potentials, for use under the metric."""
        exact = partial(self._stretched, partial(_matern.entries, self._rows))
        return Tabulated(PotentialDerivatives(S2), exact, self._plan)

    @cached_property
    def _metric_derivatives(self) -> list[Covariance]:
        """The derivatives of `_metric_functions` in each parameter but the metric."""
        exact = partial(self._stretched, self._entry_derivatives)
        return self._metric_functions.derive(PotentialDerivatives(S2), exact, len(self._values))

    def _parameter_derivative(self, name: str) -> Covariance:
        """Return the derivative in the named unknown, by finite differences for the metric's."""
        if self.metric is None:
            return super()._parameter_derivative(name)
        if name not in self._values:
            return self._difference(name)
        return self._under_metric(self._metric_derivatives[list(self._values).index(name)])

    def _unknowns(self) -> dict[str, Unknown]:
        """Return the unknowns that have an effect on this sphere, and those of any metric."""
        idle = {1: ("rho", "sigma2", "nu2"), 2: ()}.get(self._sphere.dim, ("rho",))
        unknowns = {
            name: unknown for name, unknown in super()._unknowns().items() if name not in idle
        }
        return unknowns if self.metric is None else unknowns | metrics.unknowns(self.metric)

    def _with(self, values: Values) -> Kernel:
        """Return the kernel at the given values, with any metric rebuilt from its unknowns."""
        changes: dict[str, Any] = {name: v for name, v in values.items() if name in self._values}
        if self.metric is not None:
            changes["metric"] = metrics.moved(self.metric, values)
        return rebuilt(self, **changes)


def full_bound(values: Values) -> float:
    """Return the largest valid |ρ| in the full bivariate Matérn model; Fan et al. (S1)."""
    nu1, nu2, nu12, *ranges = (values[name] for name in _SHAPES)
    shapes = (nu1, nu2, nu12, *(a / max(ranges) for a in ranges))  # only their ratios matter
    quadratic = _models.critical_wavenumbers(*shapes)
    if quadratic[0] < -1e-14 * nu12:  # the bound falls for ever
        return 0.0
    # The infimum is at w = 0, at a stationary point, or where 1e20 stands for infinity.
    candidates = [0.0, 1e20, *(w for w in np.roots(quadratic).real if 0 < w < 1e20)]
    return min(_models.full_bound(float(w), *shapes) for w in candidates)


class FullTangentMatern(_Bivariate):
    """`TangentMatern` with a smoothness and a range for each covariance; Fan et al., S2.

    Parameters
    ----------
    sigma1, sigma2, nu1, nu2 : float
        As for `TangentMatern`.
    rho : float
        Correlation of the potentials at one point, within the bound of Fan et al. (S1). That is 0
        where ν₁₂ < (ν₁ + ν₂)/2.
    nu12 : float
        Smoothness of the cross-covariance, in (1, 1e4].
    a1, a2, a12 : float
        Inverse ranges of the two covariances and the cross-covariance, in inverse radii.
    """

    nu12: float
    a1: float
    a2: float
    a12: float

    _bound = staticmethod(full_bound)
    _model = staticmethod(_models.full)
    _jacobian = staticmethod(_models.full_jacobian)

    def __init__(
        self,
        sigma1: float = 1.0,
        sigma2: float = 1.0,
        rho: float = 0.0,
        nu1: float = 2.5,
        nu2: float = 2.5,
        nu12: float = 2.5,
        a1: float = 1.0,
        a2: float = 1.0,
        a12: float = 1.0,
    ) -> None:
        self._check(sigma1, sigma2, rho, nu1=nu1, nu2=nu2, nu12=nu12, a1=a1, a2=a2, a12=a12)

    def _other_unknowns(self) -> dict[str, Unknown]:
        """Return ν₁₂, which is at least the mean of ν₁ and ν₂, and the three inverse ranges."""

        def limits(values: Values) -> tuple[float, float]:
            mean = (values["nu1"] + values["nu2"]) / 2
            return mean, mean + 10

        cross = (*_BOTH, "rho")
        return {
            "nu12": Unknown(
                self.nu12, limits=limits, stage=DEPENDENT_STAGE, start=lambda _: 2.5, needs=cross
            ),
            "a1": inverse_length(self.a1, ("sigma1",)),
            "a2": inverse_length(self.a2, ("sigma2",)),
            "a12": inverse_length(self.a12, cross),
        }


class BivariateMatern(_Bivariate):
    """The parsimonious bivariate Matérn model on S²: PARS-BM in Fan et al., section 2.3.

    Two scalar fields have the covariances that `TangentMatern` gives its potentials. Taken as the
    east and north components of a wind, they ignore the turning of the frame.

    Parameters
    ----------
    sigma1, sigma2 : float
        Standard deviations, from 0.
    rho : float
        Correlation at one point, within the same bound as for `TangentMatern`.
    nu1, nu2 : float
        Smoothness, in (0, 1e4].
    a : float
        Inverse range, in inverse radii, in (0, 1e30].
    """

    a: float

    _least_nu = 0.0

    def __init__(
        self,
        sigma1: float = 1.0,
        sigma2: float = 1.0,
        rho: float = 0.0,
        nu1: float = 1.5,
        nu2: float = 1.5,
        a: float = 1.0,
    ) -> None:
        self._check(sigma1, sigma2, rho, nu1=nu1, nu2=nu2, a=a)

    @cached_property
    def _tabulated(self) -> Tabulated:
        """The 2 × 2 covariance whose entries are the three Matérn functions."""
        return Tabulated(Matrix(S2, 2), self._exact, self._plan)

    def _exact(self, gaps: Array) -> Array:
        """Return C₁₁, C₁₂ and C₂₂, as an array (3, pairs)."""
        return _matern.entries(self._rows, gaps, 0)[0, [0, 2, 1]]

    def _exact_derivatives(self, gaps: Array) -> Array:
        """Return the derivatives of C₁₁, C₁₂ and C₂₂, as an array (parameters, 3, pairs)."""
        return self._entry_derivatives(gaps, 0)[:, 0].take([0, 2, 1], axis=1)
