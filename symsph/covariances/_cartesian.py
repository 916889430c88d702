"""Real fields in R³, in Cartesian components; Ogura, section 4."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import Array, Indices
from ..generated._jit import jit
from ..generated._rotations import CARTESIAN
from ..spaces._euclidean import R3
from ._helicity import Spectrum, present
from ._isotropic import Isotropic
from ._layouts import Layout
from ._table import Plan, Radial, Table


@dataclass(frozen=True)
class Cartesian(Layout):
    """The radial functions are real or imaginary parts of R_m, for pairs of fields."""

    ranks: tuple[int, ...]

    def __str__(self) -> str:
        return f"a kernel of ranks {self.ranks} on R³"

    @property
    def components(self) -> int:
        return sum(2 * rank + 1 for rank in self.ranks)

    @property
    def block_shape(self) -> tuple[int, ...]:
        return () if self.ranks == (0,) else self.shape

    @cached_property
    def terms(self) -> tuple[Indices, Indices]:
        """(m, field, field, imaginary) of each radial function, and the terms of a block."""
        starts, terms = np.cumsum([0, *(2 * rank + 1 for rank in self.ranks)]), []
        functions: dict[tuple[int, ...], int] = {}
        for i, j in np.ndindex(len(self.ranks), len(self.ranks)):
            for m, imaginary, row, column, *rest in CARTESIAN[self.ranks[i], self.ranks[j]]:
                index = functions.setdefault((m + max(self.ranks), i, j, imaginary), len(functions))
                terms.append([index, starts[i] + row, starts[j] + column, *rest])
        return np.array(list(functions)), np.array(terms)

    def blocks(self, x: Array, y: Array, gaps: Array, radial: Array) -> Array:
        found = _blocks(self.terms[1], self.components, x - y, radial)
        return np.moveaxis(found, 2, 0).reshape(len(x), *self.block_shape)

    def tile(
        self, x: Array, y: Array, gaps: Array, radial: Array, out: Array, row: int, column: int
    ) -> None:
        p, apart = self.components, (x - y[:, 0]).reshape(-1, 3)
        found = _blocks(self.terms[1], p, apart, radial).reshape(p, p, len(x), len(y))
        tile = found.transpose(2, 0, 3, 1).reshape(p * len(x), p * len(y))
        out[row : row + len(tile), column : column + tile.shape[1]] = tile


@jit
def _blocks(terms: Indices, p: int, apart: Array, radial: Array) -> Array:
    e, out = np.ones((4, len(apart))), np.zeros((p, p, len(apart)))
    for n in range(len(apart)):
        r = math.sqrt(apart[n, 0] ** 2 + apart[n, 1] ** 2 + apart[n, 2] ** 2)
        for k in range(3):
            e[k, n] = apart[n, k] / r if r else 0.0
    for function, row, column, i, j, factor in terms:
        for n in range(len(apart)):
            out[row, column, n] += factor * radial[function, n] * e[i, n] * e[j, n]
    return out


class Helical(Isotropic):
    """That of a spectrum by helicity."""

    layout: Cartesian

    def __init__(self, resolved: Spectrum) -> None:
        super().__init__(Cartesian(R3, resolved.ranks), self._radial)
        self.resolved = resolved

    @cached_property
    def _sizes(self) -> Array:
        """Of each radial function, so that fields in any units are tabulated equally well."""
        deviations = np.sqrt(self.resolved.variances / present(self.resolved.ranks).sum(axis=0))
        _, i, j, _ = self.layout.terms[0].T
        return np.maximum(deviations[i] * deviations[j], 1e-300)[:, None]

    def _exact(self, gaps: Array) -> Array:
        r, index = np.unique(R3.distances(gaps), return_inverse=True)
        (m, i, j, imaginary), R = self.layout.terms[0].T, self.resolved.correlation(r)
        return np.where(imaginary, R[:, m, i, j].imag, R[:, m, i, j].real).T.take(index, axis=1)

    @cached_property
    def _table(self) -> Table:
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
        if pairs < 4000:
            return self._exact
        table = self._table
        return lambda gaps: table(gaps) * self._sizes
