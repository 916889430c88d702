"""Real fields of any rank in R³; Ogura, sections 3 and 4.

A block is Σ_m R_m(r) conj(e_m) e_mᵀ, for the canonical vectors e_m about x − y. Coupled to each
degree L, that is one real radial function times a tensor of the harmonics of the direction.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from .._runtime._jit import jit
from .._support._checks import Array, Complex, Indices
from ..generated import _arrays, harmonics_all
from ..generated._rotations import block_weight, clebsch
from ..spaces._euclidean import R3
from ._helicity import Spectrum, present
from ._isotropic import Isotropic
from ._layouts import Layout
from ._table import Plan, Radial, Table


def on_real_harmonics(factors: Complex) -> Complex:
    """Convert coefficients (..., 2L + 1) of the complex harmonics Y_LM to those of the real S_LM.

    The Y_LM have Condon and Shortley's sign.
    """
    L = factors.shape[-1] // 2
    below, zonal, above = np.split(factors, [L, L + 1], axis=-1)
    cosines, sines = _arrays.on_real_harmonics(np.arange(1, L + 1), above, below[..., ::-1])
    return np.concatenate([sines[..., ::-1], zonal, cosines], axis=-1)


@cache
def canonical(rank: int) -> Complex:
    """Return the canonical vectors about the third axis, as the columns of a square matrix."""
    columns = on_real_harmonics(np.eye(2 * rank + 1, dtype=complex)).T
    return columns[[2, 0, 1]] if rank == 1 else columns  # S_1m are y, z and x


@cache
def _coupled(first: int, second: int, L: int) -> tuple[Complex, Array]:
    """Couple two ranks to the degree L.

    Returns the factor of each R_m in that degree's radial function, and the tensor (2 first + 1, 2
    second + 1, 2L + 1) that takes the real harmonics S_LM to a block.
    """
    tensor = np.zeros((2 * first + 1, 2 * second + 1, 2 * L + 1), dtype=complex)
    for a, b in ((a - first, b - second) for a, b in np.ndindex(tensor.shape[:2])):
        if abs(a - b) <= L:
            tensor[a + first, b + second, a - b + L] = block_weight(first, second, a, b, L)
    phase, shared = 1j ** ((first + second + L) % 4), min(first, second)
    real = np.einsum(
        "ia,abM,jb->ijM", canonical(first).conj(), on_real_harmonics(tensor), canonical(second)
    )
    factors = [
        (-1) ** abs(m) * clebsch(first, m, second, -m, L) for m in range(-shared, shared + 1)
    ]
    return np.array(factors) / phase, (real * phase).real


@dataclass(frozen=True)
class Cartesian(Layout):
    """The layout of fields of given ranks in R³.

    There is a radial function for each pair of fields and each degree that couples them.
    """

    ranks: tuple[int, ...]

    def __str__(self) -> str:
        return f"a kernel of ranks {self.ranks} on {self.geometry}"

    @property
    def components(self) -> int:
        """The number of components of all the fields together."""
        return sum(2 * rank + 1 for rank in self.ranks)

    @property
    def block_shape(self) -> tuple[int, ...]:
        """The shape of k(x, y) for one pair, which is () for a single scalar field."""
        return () if self.ranks == (0,) else self.shape

    @cached_property
    def functions(self) -> list[tuple[int, int, int]]:
        """The two fields and the degree (i, j, L) of each radial function."""
        fields = list(enumerate(self.ranks))
        return [
            (i, j, L) for i, a in fields for j, b in fields for L in range(abs(a - b), a + b + 1)
        ]

    @cached_property
    def _terms(self) -> tuple[Indices, Array]:
        """The indices (function, row, column, harmonic) of each term of a block, and its factor."""
        starts, places, factors = np.cumsum([0, *(2 * r + 1 for r in self.ranks)]), [], []
        for function, (i, j, L) in enumerate(self.functions):
            tensor = _coupled(self.ranks[i], self.ranks[j], L)[1]
            at = np.argwhere(abs(tensor) > 1e-14)
            places.append(
                np.insert(at + np.array([starts[i], starts[j], L**2]), 0, function, axis=1)
            )
            factors.append(tensor[tuple(at.T)])
        return np.concatenate(places), np.concatenate(factors)

    def _entries(self, separations: Array, radial: Array) -> Array:
        """Return the blocks (p, p, pairs), from the separations x − y and the radial functions."""
        if self.ranks == (0,):
            return radial[None]
        separations = separations[:, :3]  # without any time
        r = np.linalg.norm(separations, axis=1, keepdims=True)
        directions = np.divide(
            separations, r, out=np.tile([0.0, 0, 1], (len(r), 1)), where=r > 1e-150
        )
        harmonics = np.ascontiguousarray(harmonics_all(2 * max(self.ranks), directions).T)
        return _blocks(*self._terms, self.components, harmonics, radial)

    def blocks(self, x: Array, y: Array, gaps: Array, radial: Array) -> Array:
        """Return k(x[i], y[i]) for each i, as an array (n, *block_shape)."""
        entries = self._entries(x - y, radial)
        return np.moveaxis(entries, 2, 0).reshape(len(x), *self.block_shape)

    def tile(
        self, x: Array, y: Array, gaps: Array, radial: Array, out: Array, row: int, column: int
    ) -> None:
        """Write the blocks of every x with every y into `out`, from (row, column) on."""
        p, separations = self.components, (x - y[:, 0]).reshape(-1, x.shape[2])
        entries = self._entries(separations, radial).reshape(p, p, len(x), len(y))
        tile = entries.transpose(2, 0, 3, 1).reshape(p * len(x), p * len(y))
        out[row : row + len(tile), column : column + tile.shape[1]] = tile


@jit
def _blocks(places: Indices, factors: Array, p: int, harmonics: Array, radial: Array) -> Array:
    """Return the blocks (p, p, pairs), as sums of factor × radial function × harmonic."""
    out = np.zeros((p, p, radial.shape[1]))
    for term, (function, row, column, harmonic) in enumerate(places):
        for n in range(radial.shape[1]):
            out[row, column, n] += factors[term] * radial[function, n] * harmonics[harmonic, n]
    return out


class Helical(Isotropic):
    """The covariance of fields in R³ that are given by their spectrum for each helicity."""

    layout: Cartesian

    def __init__(self, resolved: Spectrum) -> None:
        super().__init__(Cartesian(R3, resolved.ranks), self._radial)
        self.resolved = resolved

    @cached_property
    def _sizes(self) -> Array:
        """The scale (functions, 1) of each radial function, which frees the table from units."""
        deviations = np.sqrt(self.resolved.variances / present(self.resolved.ranks).sum(axis=0))
        i, j, _ = np.transpose(self.layout.functions)
        return np.maximum(deviations[i] * deviations[j], 1e-300)[:, None]

    def _exact(self, gaps: Array) -> Array:
        """Return the radial functions (functions, pairs), by integrating the spectrum."""
        r, index = np.unique(R3.distances(gaps), return_inverse=True)
        R, ranks, rows = self.resolved.correlation(r), self.resolved.ranks, []
        for i, j, L in self.layout.functions:
            factors = _coupled(ranks[i], ranks[j], L)[0]
            m = np.arange(len(factors)) - len(factors) // 2 + max(ranks)
            rows.append(np.einsum("rm,m", R[:, m, i, j], factors).real * ((r > 0) | (L == 0)))
        return np.take(rows, index, axis=1)

    @cached_property
    def _table(self) -> Table:
        """The table of the radial functions, each divided by its scale."""
        # From 1e-4 to 1e4 times the length that goes with the median wavenumber.
        shares = np.cumsum(self.resolved.shares(self.resolved.panels).sum(axis=1))
        median = self.resolved.panels.nodes.flat[np.searchsorted(shares, shares[-1] / 2)]
        middle = round(2 * math.log2(2 * math.pi * median))
        plan = Plan((max(26 + middle, 0), max(26 - middle, 0)), False, 1e-12, 0, panels=64)
        count = len(self._sizes)
        return Table(
            lambda gaps: self._exact(gaps) / self._sizes,
            lambda gaps: np.ones((count, gaps.shape[1])),
            plan,
        )

    def _radial(self, pairs: int) -> Radial:
        """Return the exact radial functions for few pairs, and their table for many."""
        if pairs < 4000:
            return self._exact
        table = self._table
        return lambda gaps: table(gaps) * self._sizes
