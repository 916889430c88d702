"""Ogura's Theorem 1: spectral matrices by helicity, and the correlations that they stand for.

Both are arrays (points, 2Λ + 1, K, K) for K fields whose highest rank is Λ. The second axis is
the helicity n, or the canonical index m, from −Λ.
"""

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.special import erfc

from .._numerics._bessel import bessel_weights
from .._support._checks import Array, Complex, Mask, integer
from .._support._linalg import indefinite
from ._hankel import Panels, octaves, resolve, sample

Matrices = Callable[[Array], Any]
_NEGLIGIBLE = 1e-16  # of a variance, in one octave
_REACH = 330  # octaves on either side of 1


def check_ranks(ranks: Sequence[int]) -> tuple[int, ...]:
    """Return the ranks of the fields as a tuple of integers from 0 up, or raise ValueError."""
    if np.ndim(ranks) != 1 or not len(ranks):
        raise ValueError(f"ranks = {ranks!r}: expected one rank for each field, such as (1, 0)")
    return tuple(integer("a rank", rank, 0) for rank in ranks)


def present(ranks: tuple[int, ...]) -> Mask:
    """Return a mask (2Λ + 1, K) of the helicities that each field has."""
    return abs(np.arange(-max(ranks), max(ranks) + 1))[:, None] <= np.array(ranks)


@cache
def _weights(ranks: tuple[int, ...]) -> Complex:
    """Return the factor of j_L in j^{μλ}_{mn}, as an array (m, n, λ's field, μ's field, L)."""
    top = max(ranks)
    out = np.zeros((2 * top + 1, 2 * top + 1, len(ranks), len(ranks), 2 * top + 1), dtype=complex)
    for m, n, i, j in np.ndindex(out.shape[:4]):
        if max(abs(m - top), abs(n - top)) <= min(ranks[i], ranks[j]):
            work = np.empty(3 * (ranks[i] + ranks[j] + 1))
            bessel_weights(ranks[j], ranks[i], m - top, n - top, work)
            factors = work[: len(work) // 3]
            out[m, n, i, j, : len(factors)] = factors
            out[m, n, i, j, len(factors) % 2 :: 2] *= 1j
    return out


def _call(name: str, function: Matrices, ranks: tuple[int, ...], at: Array) -> Complex:
    """Evaluate a user's function at some points, and check its matrices (points, 2Λ + 1, K, K)."""
    has = present(ranks)
    with np.errstate(all="ignore"):
        values = np.array(function(at.copy()), dtype=complex, order="C")
    values = values.reshape(-1, 1, 1, 1) if ranks == (0,) and values.ndim == 1 else values
    if values.shape != (shape := (len(at), *has.shape, len(ranks))):
        raise ValueError(f"{name} gave shape {values.shape} for {len(at)} values: expected {shape}")
    _require(name, at, np.isfinite(values), "is not finite")
    absent = ~(has[:, :, None] & has[:, None])
    _require(name, at, values * absent == 0, "has an entry at an index above a field's rank")
    return values


def _require(name: str, at: Array, valid: Mask, fault: str) -> None:
    """Raise a ValueError that names the fault and the first point that is not `valid`."""
    if not valid.all():
        raise ValueError(f"{name} {fault}, at {at[np.argwhere(~valid)[0, 0]]:.6g}")


def _flat(matrices: Complex) -> Array:
    """View a stack of complex arrays as real rows, each real part before its imaginary part."""
    return matrices.reshape(len(matrices), np.prod(matrices.shape[1:])).view(float)


def _scales(variances: Array, helicities: int) -> Array:
    """Return the scale of each column of `_flat`: the product of two standard deviations."""
    sizes = np.sqrt(np.outer(variances, variances))
    return np.repeat(np.tile(sizes.ravel(), helicities), 2)


class Spectrum:
    """The spectral matrices F_n^{λμ}(t), sampled on panels that resolve all their variance."""

    def __init__(self, ranks: tuple[int, ...], density: Matrices) -> None:
        self.ranks, self.density = ranks, density
        self._shape = (2 * max(ranks) + 1, len(ranks), len(ranks))
        first, last, variances = self._support()
        scales = 1e-14 * _scales(variances, self._shape[0])
        edges = octaves(first - 1, last + 2, 1 + max(ranks) // 8)
        self.panels = resolve(self.shells, edges, lambda e: scales / np.diff(e), 257)

    def _support(self) -> tuple[int, int, Array]:
        """Return the first and last octave of t that hold variance, and rough variances (K,)."""
        low, high = -48, 48
        while True:
            masses = self.masses(sample(self.shells, octaves(low, high, 8)))
            masses = masses.reshape(high - low, -1, len(self.ranks)).sum(axis=1)
            significant = (masses > _NEGLIGIBLE * masses.sum(axis=0)).any(axis=1)
            if not (significant[0] or significant[-1]):
                break
            rising = (masses[[0, -1]] > 0.999 * masses[[1, -2]]).any(axis=1) & significant[[0, -1]]
            if max(-low, high) > (_REACH / 3 if rising.any() else _REACH):
                end = 0 if significant[0] else "∞"
                raise ValueError(
                    f"the spectrum is not integrable towards t = {end}, or too "
                    "slowly so for double precision: 4π t² F(t) must have a finite integral"
                )
            low, high = low - 16 * int(significant[0]), high + 16 * int(significant[-1])
        if not significant.any():
            raise ValueError("the spectrum is 0 at every wavenumber tried, from 4e-15 to 3e14")
        first, last = low + np.flatnonzero(significant)[[0, -1]]
        return first, last, masses.sum(axis=0)

    def __call__(self, t: Array) -> Complex:
        """Return the matrices at the wavenumbers t, checked to be positive semidefinite."""
        F = _call("the spectrum", self.density, self.ranks, t)
        sizes = np.sqrt(abs(np.einsum("...ii->...i", F)))
        allowed = 1e-12 * sizes[..., None] * sizes[..., None, :] + 1e-290
        _require("the spectrum", t, abs(F - F.conj().mT) <= allowed, "is not Hermitian")
        _require("the spectrum", t, ~indefinite(F, 1e-12), "is not positive semidefinite")
        return F

    def shells(self, t: Array) -> Array:
        """Return the radial integrand 4π t² F(t), with one real row for each wavenumber."""
        return 4 * np.pi * t[:, None] ** 2 * _flat(self(t))

    def masses(self, panels: Panels) -> Array:
        """Return what each node adds to the variance of each field, as an array (nodes, K)."""
        matrices = panels.values.view(complex).reshape(-1, *self._shape)
        return np.einsum("tnii->ti", matrices).real * panels.weights.reshape(-1, 1)

    def shares(self, panels: Panels) -> Array:
        """Return each node's share of the variance of each field, as an array (nodes, K)."""
        return self.masses(panels) / np.where(self.variances > 0, self.variances, 1)

    @cached_property
    def variances(self) -> Array:
        """The variance (K,) of each field, summed over its components."""
        return self.masses(self.panels).sum(axis=0)

    @cached_property
    def rank(self) -> int:
        """The largest rank of the whole spectral matrix at any wavenumber; Ogura, section 2."""
        F = self.panels.values.view(complex).reshape(-1, *self._shape)
        sizes = np.sqrt(abs(np.einsum("...ii->...i", F)))[..., None]
        sizes = np.where(sizes > 1e-120, sizes, np.inf)
        return int((np.linalg.eigvalsh(F / sizes / sizes.mT) > 1e-10).sum(axis=(1, 2)).max())

    def correlation(self, r: Array) -> Complex:
        """Return the correlations R_m at the distances r, as (r, 2Λ + 1, K, K); Ogura (3.7)."""
        integrals = self.panels.transform(self._shape[0], r).view(complex)
        integrals = integrals.reshape(len(r), self._shape[0], *self._shape)
        return np.einsum("mnijl,rlnij->rmij", _weights(self.ranks).conj(), integrals)


def invert(ranks: tuple[int, ...], correlation: Matrices, t: Array) -> Complex:
    """Return the spectral matrices (t, 2Λ + 1, K, K) of given correlations; Ogura (3.8).

    The integral is taken octave by octave in r, until a smooth cut-off no longer moves the result.
    That also sums the tails like 1/r³ of incompressible fields, which converge only by oscillating.
    """

    def R(r: Array) -> Complex:
        """Return the user's correlation matrices at the distances r, checked."""
        return _call("the correlation", correlation, ranks, r)

    at_origin = R(np.zeros(1))[0]
    variances, weights = np.einsum("mii->i", at_origin).real, _weights(ranks)
    sizes = _scales(abs(variances), len(at_origin)) + 1e-300
    powers = np.arange(-64, 64)
    changes = abs(_flat(R(np.ldexp(1.0, powers)) - at_origin)) / sizes
    moved = changes.max(axis=1) > 0.1 / len(at_origin)
    if not moved.any():
        raise ValueError("the correlation does not fall between r = 5e-20 and r = 9e18")
    knee = int(powers[np.argmax(moved)])  # the octave in which the correlation begins to fall
    tolerance = 1e-10 * sizes * 8.0**knee

    def shells(r: Array) -> Array:
        """Return the radial integrand 4π r² R(r), with one real row for each distance."""
        return 4 * np.pi * r[:, None] ** 2 * _flat(R(r))

    def integral(panels: Panels) -> Complex:
        """Return what these panels add to the spectral matrices."""
        integrals = panels.transform(len(at_origin), t).view(complex)
        integrals = integrals.reshape(len(t), len(at_origin), *at_origin.shape)
        return np.einsum("mnijl,tlmij->tnij", weights, integrals, order="C")

    def resolved(edges: Array) -> Panels:
        """Sample the integrand on these panels, halved until they resolve it."""
        return resolve(
            shells, edges, lambda e: tolerance / 100 / np.diff(e) + 1e-13 * sizes * e[:, :1] ** 2, 9
        )

    total = integral(resolved(octaves(knee - 16, knee, 1 + max(ranks) // 8)))
    last, settled = total, np.zeros(len(t), dtype=int)
    for power in range(knee, knee + 40):
        panels = resolved(octaves(power, power + 1, 4 + max(ranks) // 8))
        window = erfc(12 * (panels.nodes / 2.0**power - 1.5)) / 2
        estimate = total + integral(Panels(panels.edges, panels.values * window[..., None]))
        unchanged = (abs(_flat(estimate - last)) <= tolerance).all(axis=1)
        last = np.where((settled < 2)[:, None, None, None], estimate, last)
        settled = np.where(unchanged | (settled >= 2), settled + 1, 0)
        if (settled >= 2).all():
            return last
        total = total + integral(panels)
    raise ValueError(
        f"the integral does not converge at t = {t[np.argmin(settled)]:g}: the correlation "
        "falls too slowly to have a spectral density there"
    )
