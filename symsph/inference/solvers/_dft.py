"""The DFT solver; Fan et al., section 2.4 and supplement S1.

If a turn by 2π/m about the axis maps the points onto themselves, they fall into orbits of m, and Σ
is block circulant. A Fourier transform along the orbits leaves one small Hermitian matrix for each
frequency.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy import fft
from scipy.linalg import blas, lapack

from ..._kernel_numerics._interface import Covariance
from ..._runtime._machine import require_memory, thread_count
from ..._support._checks import Array, Complex, Indices
from ...spaces._sphere import S2
from .._data import Group
from ._interface import RESOLUTION, Derivative, ExactFactor, Solver, singular_at

_ROUNDING = 1e-13  # radians by which a point may miss its place


class NoGridError(ValueError):
    """The DFT solver would not be exact."""

    def __init__(self, why: str) -> None:
        super().__init__(
            f'solver = "dft" needs complete rings of evenly spaced longitudes on S², but {why}; '
            'use solver="auto"'
        )


def _orbits(group: Group) -> Indices:
    """Return the indices of the points as an array (orbits, m), eastwards along each row."""
    x = group.x + 0.0
    lat, lon = np.arctan2(x[:, 2], np.hypot(x[:, 0], x[:, 1])), np.arctan2(x[:, 1], x[:, 0])
    order = np.argsort(lat)
    edges = [0, *(np.flatnonzero(np.diff(lat[order]) > _ROUNDING) + 1).tolist(), len(x)]
    m = math.gcd(*edges)
    if m < 2:
        raise NoGridError("the numbers of points at each latitude have no common factor")
    rings = (order[start:stop] for start, stop in pairwise(edges))
    orbits = np.concatenate([ring[np.argsort(lon[ring])].reshape(m, -1).T for ring in rings])
    misses = abs(lon[orbits] - lon[orbits[:, :1]] - 2 * np.pi * np.arange(m) / m)
    if misses.max() > _ROUNDING:
        row = group.rows[orbits.flat[misses.argmax()]]
        raise NoGridError(f"row {row} of x is {np.degrees(misses.max()):.3g}° from its place")
    return orbits


class Dft(Solver):
    """The exact solver for complete rings of longitudes on S², under an axial kernel."""

    def __init__(self, group: Group, covariance: Covariance, may_tilt: bool = False) -> None:
        if covariance.layout.geometry != S2:
            raise NoGridError(f"the kernel is on {covariance.layout.geometry}")
        if may_tilt or not covariance.axial:
            raise NoGridError("the kernel is not `axial`, or a fit may turn it from that")
        if not group.observed.all():
            row = group.rows[np.argmin(group.observed.all(axis=1))]
            raise NoGridError(f"a component is missing at row {row}")
        self.group, self.orbits = group, _orbits(group)
        if (group.errors[self.orbits] != group.errors[self.orbits[:, :1]]).any():
            raise NoGridError("errors vary along a ring")
        count, self.orbit_length = self.orbits.shape
        self.p = group.components
        self.size = (self.orbit_length + 2) * (count * self.p) ** 2
        require_memory(4 * self.size, f"the DFT solver for {count:,} rings", "use fewer points")
        # A frequency stands for its negative too, unless it is its own.
        frequencies = np.arange(self.orbit_length // 2 + 1)
        self.multiplicity = np.where(2 * frequencies % self.orbit_length == 0, 1.0, 2.0)

    def to_frequencies(self, values: Array) -> Complex:
        """Transform values (n p, columns) along the orbits: (frequencies, orbits × p, columns)."""
        along = values.reshape(len(self.group.x), self.p, -1)[self.orbits.T]
        spectrum = fft.rfft(along, axis=0, norm="ortho")
        return spectrum.reshape(len(spectrum), len(self.orbits) * self.p, values.shape[1])

    def from_frequencies(self, spectrum: Complex) -> Array:
        """Transform a spectrum (frequencies, orbits × p, columns) to values (n p, columns)."""
        values = np.empty((len(self.group.x), self.p, spectrum.shape[2]))
        along = fft.irfft(spectrum, self.orbit_length, axis=0, norm="ortho")
        values[self.orbits.T] = along.reshape(
            self.orbit_length, len(self.orbits), *values.shape[1:]
        )
        return values.reshape(-1, spectrum.shape[2])

    def blocks(self, covariance: Covariance) -> Complex:
        """Return the kernel's matrix at each frequency."""
        x, side = self.group.x, len(self.orbits) * self.p
        columns = covariance.gram(x[self.orbits.T.ravel()], x[self.orbits[:, 0]])
        return fft.rfft(
            columns.reshape(self.orbit_length, side, side), axis=0, workers=thread_count()
        )

    def factorise(self, covariance: Covariance, noise: Array) -> "_FrequencyFactors":
        first, factors = self.orbits[:, 0], []
        variances = (covariance.variances(self.group.x[first]) + noise[first]).ravel()
        may_be_singular = noise.min() < noise.size * RESOLUTION * variances.max()
        for block in self.blocks(covariance):
            np.fill_diagonal(block, block.diagonal() + noise[first].ravel())
            factor, failed = lapack.zpotrf(block, lower=1)
            if failed or (
                may_be_singular and lapack.zpocon(factor, variances.min(), "L")[0] < RESOLUTION
            ):
                culprit = failed - 1 if failed else np.argmin(abs(factor.diagonal()))
                raise singular_at(self.group.rows[first[culprit // self.p]])
            factors.append(factor)
        return _FrequencyFactors(self, factors)


class _FrequencyFactors(ExactFactor):
    """The Cholesky factor of the matrix at each frequency."""

    def __init__(self, grid: Dft, factors: list[Complex]) -> None:
        self.group, self._grid, self._factors = grid.group, grid, factors
        logarithms = np.log([factor.diagonal().real for factor in factors]).sum(axis=1)
        self.log_determinant = float(2 * grid.multiplicity @ logarithms)

    def _apply(self, operation: Callable[[Complex, Complex], Complex], values: Array) -> Array:
        """Return values after an operation of each frequency's factor on that frequency."""
        pairs = zip(self._factors, self._grid.to_frequencies(values), strict=True)
        return self._grid.from_frequencies(np.array([operation(*pair) for pair in pairs]))

    def whiten(self, values: Array) -> Array:
        return self._apply(lambda factor, part: blas.ztrsm(1.0, factor, part, lower=1), values)

    def colour(self, white: Array) -> Array:
        return self._apply(lambda factor, part: blas.ztrmm(1.0, factor, part, lower=1), white)

    def _solve(self, values: Array) -> Array:
        return self._apply(lambda factor, part: lapack.zpotrs(factor, part, lower=1)[0], values)

    def _products_and_traces(
        self, derivatives: Sequence[Derivative], values: Array
    ) -> list[tuple[Array, float]]:
        grid, spectrum = self._grid, self._grid.to_frequencies(values)
        lower = np.array([lapack.zpotri(factor, lower=1)[0] for factor in self._factors])
        inverse = lower + np.tril(lower, -1).conj().swapaxes(1, 2)
        inverse *= grid.multiplicity[:, None, None]

        def product_and_trace(derivative: Derivative) -> tuple[Array, float]:
            if isinstance(derivative, Covariance):
                blocks = grid.blocks(derivative)
                products = [
                    blas.zgemm(1.0, block.T, part, trans_a=1)
                    for block, part in zip(blocks, spectrum, strict=True)
                ]
                trace = np.einsum("fij,fij", inverse.view(float), blocks.view(float))
                return grid.from_frequencies(np.array(products)), float(trace)
            diagonal = np.einsum("fii->i", inverse).real.reshape(-1, grid.p)
            product = np.tile(derivative, len(self.group.x))[:, None] * values
            return product, (diagonal * derivative).sum()

        return [product_and_trace(derivative) for derivative in derivatives]
