"""The Tangent Matérn Model."""

import math

import numpy as np

from .._checks import Array, number
from ..generated import _matern
from ..spaces import Sphere
from ._base import Model
from ._layouts import Tangent
from ._table import Plan


class TangentMatern(Model):
    """The Tangent Matérn Model on S²; Fan et al. (5).

    The field is ∇Z₁ + x × ∇Z₂. Its potentials have the covariances σ₁² M(r; ν₁, a) and
    σ₂² M(r; ν₂, a), and the cross-covariance ρ σ₁ σ₂ M(r; (ν₁ + ν₂)/2, a), where r is the chord
    and M(r; ν, a) = 2^(1−ν) (ar)^ν K_ν(ar) / Γ(ν).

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

    sigma1: float
    sigma2: float
    rho: float
    nu1: float
    nu2: float
    a: float

    _layout = Tangent(Sphere(2))

    def __init__(
        self, sigma1: float, sigma2: float, rho: float, nu1: float, nu2: float, a: float
    ) -> None:
        why = "a potential with ν ≤ 1 has no gradient"
        nu1 = number("nu1", nu1, above=1, most=_matern.MAX_NU, why=why)
        nu2 = number("nu2", nu2, above=1, most=_matern.MAX_NU, why=why)
        rho, bound = number("rho", rho), _matern.rho_bound(nu1, nu2)
        if abs(rho) > bound * (1 + _matern.RHO_SLACK):
            raise ValueError(
                f"rho = {rho}: expected |rho| ≤ {bound:.10g}, the bound for "
                f"nu1 = {nu1:g} and nu2 = {nu2:g}"
            )
        self._freeze(
            sigma1=number("sigma1", sigma1, least=0),
            sigma2=number("sigma2", sigma2, least=0),
            rho=rho,
            nu1=nu1,
            nu2=nu2,
            a=number("a", a, above=0, most=_matern.MAX_A),
        )
        self._check_range()

    def _exact(self, gaps: Array) -> Array:
        amplitudes = np.array(_matern.amplitudes(self.sigma1, self.sigma2, self.rho))
        nus = np.array(_matern.smoothnesses(self.nu1, self.nu2))
        return _matern.tangent_factors(amplitudes, nus, np.full(3, self.a), gaps)

    def _plan(self) -> Plan:
        # The table reaches down to a·r ≈ 1e-4. Closer pairs are few, and are evaluated exactly.
        octaves = 28 + max(math.ceil(2 * math.log2(self.a)), 0)
        return Plan((octaves, 0), False, 2e-14, 4000)
