"""Models built on a bivariate Matérn field; Fan et al., section 2.3 and supplement S2."""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from .._checks import Array, number
from ..covariances._interface import Covariance
from ..covariances._layouts import Matrix, Tangent
from ..covariances._table import Plan
from ..covariances._tabulated import Potentials, Tabulated
from ..covariances._unknowns import (
    Unknown,
    Values,
    amplitude,
    correlation,
    inverse_length,
    smoothness,
)
from ..generated import _flows, _matern, _models
from ..spaces._sphere import S2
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

    _least_nu = 1.0
    _model: Callable[..., Array] = staticmethod(_models.parsimonious)
    _jacobian: Callable[..., Array] = staticmethod(_models.parsimonious_jacobian)

    def _check(self, sigma1: float, sigma2: float, rho: float, **shapes: float) -> None:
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
        self._freeze(sigma1=sigma1, sigma2=sigma2, rho=rho, **shapes)
        self._check_range()

    @staticmethod
    def _bound(values: Values) -> float:
        return _models.rho_bound(values["nu1"], values["nu2"])

    @cached_property
    def _rows(self) -> Array:
        return self._model(*self._arguments.values())

    def _entry_slopes(self, gaps: Array, order: int) -> Array:
        """The derivatives of `_matern.entries`, as an array (parameters, order + 1, 3, pairs)."""
        slopes = np.stack([_matern.slopes(gaps[0], c, nu, a, order) for c, nu, a in self._rows])
        jacobian = self._jacobian(*self._arguments.values())
        return np.einsum("prk,rkni->pnri", jacobian, slopes, order="C")

    @property
    def _plan(self) -> Plan:
        # The table reaches down to a·r ≈ 1e-4. Closer pairs are few, and are evaluated exactly.
        octaves = 28 + max(math.ceil(2 * math.log2(self._rows[:, 2].max())), 0)
        return Plan((octaves, 0), False, 2e-14, 4000)

    @cached_property
    def _covariance(self) -> Tabulated:
        return Potentials(Tangent(S2), partial(_matern.entries, self._rows), self._plan)

    def _exact_slopes(self, gaps: Array) -> Array:
        return np.stack([_flows.factors(2, gaps, k[1], k[2]) for k in self._entry_slopes(gaps, 2)])

    @cached_property
    def _slopes(self) -> list[Covariance]:
        own = self._covariance
        return own.derive(own.layout, self._exact_slopes, len(self._arguments))

    def _slope(self, name: str) -> Covariance:
        return self._slopes[list(self._arguments).index(name)]

    def _unknowns(self) -> dict[str, Unknown]:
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
        return {"a": inverse_length(self._arguments["a"])}


class TangentMatern(_Bivariate):
    """The Tangent Matérn Model on S²; Fan et al. (5).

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
    """

    a: float

    def __init__(
        self,
        sigma1: float = 1.0,
        sigma2: float = 1.0,
        rho: float = 0.0,
        nu1: float = 2.5,
        nu2: float = 2.5,
        a: float = 1.0,
    ) -> None:
        self._check(sigma1, sigma2, rho, nu1=nu1, nu2=nu2, a=a)


def full_bound(values: Values) -> float:
    """That on |ρ| in the full model; Fan et al. (S1)."""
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
        def limits(values: Values) -> tuple[float, float]:
            return (mean := (values["nu1"] + values["nu2"]) / 2), mean + 10

        cross = (*_BOTH, "rho")
        return {
            "nu12": Unknown(self.nu12, limits=limits, stage=1, start=lambda _: 2.5, needs=cross),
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
    def _covariance(self) -> Tabulated:
        return Tabulated(Matrix(S2, 2), self._exact, self._plan)

    def _exact(self, gaps: Array) -> Array:
        return _matern.entries(self._rows, gaps, 0)[0, [0, 2, 1]]

    def _exact_slopes(self, gaps: Array) -> Array:
        return self._entry_slopes(gaps, 0)[:, 0].take([0, 2, 1], axis=1)
