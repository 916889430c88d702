"""Isotropically correlated fields of any rank in R³; Ogura (1969).

A field of rank λ has 2λ + 1 canonical components. Spectra and correlations of K fields, of which
the highest has rank Λ, are arrays (..., 2Λ + 1, K, K): a matrix for each index from −Λ to Λ, with
zeros for a field whose rank is below the size of the index. One scalar field may give plain
numbers.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import generated
from ._kernel_numerics._density_loops import densities
from ._kernel_numerics._helicity import Spectrum, check_ranks, invert
from ._support._checks import Array, Complex, floats, integer, number, require
from .fields._solid import add_waves, sum_waves
from .kernels._euclidean import Shape
from .spaces._euclidean import R3

__all__ = [
    "Gaussian",
    "VonKarman",
    "bessel",
    "correlation",
    "density",
    "rank",
    "solid_harmonic",
    "traceless",
]


def _non_negative(name: str, value: ArrayLike) -> Array:
    """Return a caller's distances or wavenumbers as an array."""
    array = floats(name, value)
    require(name, array, (array >= 0) & (array < np.inf), "expected a finite number from 0 up")
    return array


def _signed_index(name: str, value: int, most: int) -> int:
    """Return a caller's integer, which must lie from −most to most."""
    if integer(name, value, -most) > most:
        raise ValueError(f"{name} = {value}: expected an integer from {-most} to {most}")
    return int(value)


def bessel(first: int, second: int, m: int, n: int, x: ArrayLike) -> Complex:
    """The generalised spherical Bessel function j^{λμ}_{mn}(x), for x from 0 up.

    With λ = `first` and μ = `second`, it is i^(μ−λ) ½ ∫ d^λ_{mn} d^μ_{mn} exp(ix cos θ) d cos θ.
    So j^{00}_{00} = j_0 and j^{10}_{00} = j_1, as Ogura (4.3) and (4.15) need.
    """
    return np.asarray(generated.bessel(first, second, m, n, x))[()]


def solid_harmonic(rank: int, n: int, l: int, s: int, x: ArrayLike) -> Complex:
    """J^{ls}_{(λ)n} of Ogura (3.9): rank λ, helicity n, degree l ≥ |n| and order s.

    Parameters
    ----------
    x : array_like, shape (..., 3)
        Positions, times 2π and the wavenumber.

    Returns
    -------
    ndarray, shape (..., 2λ + 1)
        Components on the canonical vectors about the third axis, from −λ. For rank 1 those are
        (x̂ − iŷ)/√2, ẑ and −(x̂ + iŷ)/√2. For rank 0 it is j_l Y_ls, with Condon and Shortley's
        sign.
    """
    rank, l, points = integer("rank", rank, 0), integer("l", l, 0), R3.points("x", x)
    n, s = _signed_index("n", n, min(rank, l)), _signed_index("s", s, l)
    factors = np.zeros((1, 2 * rank + 1, l + rank + 1, 2 * (l + rank) + 1), dtype=complex)
    add_waves(factors, rank, n, l, np.eye(2 * l + 1, dtype=complex)[s + l])
    values = sum_waves(factors, np.ones(1), points.reshape(-1, 3))
    return values.T.reshape(*points.shape[:-1], len(values))


def correlation(ranks: Sequence[int], density: Callable[[Array], Any], r: ArrayLike) -> Complex:
    """R_m^{λμ}(r) by Ogura (3.7), within about 1e-13 of the fields' standard deviations.

    `density` takes an array of wavenumbers to F_n^{λμ}. It must be Hermitian, positive semidefinite
    and integrable. A peak narrower than 0.4% of its wavenumber can be missed.
    """
    r = _non_negative("r", r)
    matrices = Spectrum(check_ranks(ranks), density).correlation(r.ravel())
    return matrices.reshape(r.shape + matrices.shape[1:])


def density(ranks: Sequence[int], correlation: Callable[[Array], Any], t: ArrayLike) -> Complex:
    """F_n^{λμ}(t) by Ogura (3.8), within about 1e-10 of the variance times the correlation volume.

    `correlation` takes an array of distances to R_m^{λμ}.
    """
    t = _non_negative("t", t)
    matrices = invert(check_ranks(ranks), correlation, t.ravel())
    return matrices.reshape(t.shape + matrices.shape[1:])


def rank(ranks: Sequence[int], density: Callable[[Array], Any]) -> int:
    """The rank of the spectral matrix. The fields are degenerate if it is below Σ (2λ + 1)."""
    return Spectrum(check_ranks(ranks), density).rank


def traceless(components: ArrayLike) -> Array:
    """The symmetric traceless matrices (..., 3, 3) of the components (..., 5) of rank 2.

    Component m stands for the matrix E of norm 1 with xᵀ E x ∝ S_2m(x).
    """
    if (components := floats("components", components)).shape[-1:] != (5,):
        raise ValueError(f"components has shape {components.shape}: expected (..., 5)")
    axes = np.eye(3)
    along = generated.harmonics_all(2, axes)[:, 4:, None] * axes[:, None]
    forms = (generated.harmonic_gradients_all(2, axes)[:, 4:] / 2 + along).swapaxes(0, 1)
    return np.tensordot(components, forms / np.linalg.norm(forms, axis=(1, 2), keepdims=True), 1)


class _Density(Shape):
    """A spectral density of a given variance and length, which is called on wavenumbers t."""

    power: float

    def _set_parameters(
        self, variance: float, length: float, power: float, **others: float
    ) -> None:
        """Check and store the parameters that all densities share, and store `others` as given."""
        self._freeze(
            variance=number("variance", variance, least=0),
            length=number("length", length, least=1e-12, most=1e12),
            power=number("power", power, least=0, most=100),
            **others,
        )

    def __call__(self, t: ArrayLike) -> Array:
        t = _non_negative("t", t)
        values = densities(t.ravel(), self.length, self.power, self.nu)
        return self.variance * values.reshape(t.shape)[()]


class Gaussian(_Density):
    """The spectrum ∝ k^(2 power) exp(−k²/2), for k = 2π t length, with 4π ∫ F t² dt = `variance`.

    With power 0, a scalar field has the correlation exp(−r² / 2 length²).
    """

    def __init__(self, variance: float = 1.0, length: float = 1.0, power: float = 0.0) -> None:
        self._set_parameters(variance, length, power)


class VonKarman(_Density):
    """The spectrum ∝ k^(2 power) / (1 + k²)^(ν + power + 3/2), scaled as `Gaussian` is.

    By default its energy is von Kármán's k⁴ / (1 + k²)^(17/6), which falls as k^(−5/3). With
    power 0, a scalar field has the Matérn correlation of smoothness ν, from 0.1 to 100.
    """

    def __init__(
        self, variance: float = 1.0, length: float = 1.0, power: float = 1.0, nu: float = 1 / 3
    ) -> None:
        self._set_parameters(variance, length, power, nu=number("nu", nu, least=0.1, most=100))
