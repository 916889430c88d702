"""Real scalar and vector fields in R³, in Cartesian components; Ogura, section 4."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._checks import Array, Indices, integer
from ..generated._jit import jit
from ..generated._rotations import CARTESIAN, DERIVATIVES, RATE
from ..spaces._euclidean import Euclidean
from ._base import Kernel
from ._helicity import Spectrum, check_ranks, present
from ._layouts import Layout
from ._table import Plan, Radial, Table

Density = Callable[[Array], Any] | None
_HELICITIES = ("minus", "longitudinal", "plus")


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


class EuclideanField(Kernel):
    """Isotropically correlated scalar and vector fields in R³, by their spectra; Ogura, section 4.

    For one vector field, E v(x) v(y)ᵀ = ∫ Φ(κ) exp(2πi κ·(x − y)) d³κ. With t = |κ| and e = κ/t,

        Φ = longitudinal(t) eeᵀ + Σ± plus or minus(t) (I − eeᵀ ± i [e]×)/2.

    Points are arrays (..., 3) in any unit of length, and t is in cycles for each such unit. A
    point's components are those of the fields in order: one for a scalar, and x, y, z for a vector.

    Parameters
    ----------
    ranks : sequence of int
        0 for a scalar field and 1 for a vector field.
    longitudinal : callable, optional
        From an array of n wavenumbers to real symmetric positive semidefinite matrices (n, K, K)
        over all K fields, or for one field to (n,). The entry of a scalar with a vector is F¹² of
        Ogura (4.15): for a scalar and its gradient, 2πt times the scalar's spectrum.
    plus, minus : callable, optional
        Likewise, over the vector fields alone. A `plus` wave has curl v = +2πt v.
    """

    ranks: tuple[int, ...]

    def __init__(
        self,
        ranks: Sequence[int],
        longitudinal: Density = None,
        plus: Density = None,
        minus: Density = None,
    ) -> None:
        if max(ranks := check_ranks(ranks)) > 1:
            raise ValueError(f"ranks = {ranks}: expected 0 or 1; symsph.euclidean serves any rank")
        self._freeze(ranks=ranks, longitudinal=longitudinal, plus=plus, minus=minus)
        self._check()

    def _check(self) -> None:
        for name in _HELICITIES:
            if not ((given := self._arguments[name]) is None or callable(given)) or isinstance(
                given, type
            ):
                raise ValueError(
                    f"{name} = {given!r}: expected a function of t, such as Gaussian()"
                )
            if given is not None and name != "longitudinal" and not max(self.ranks):
                raise ValueError(f"{name}: only a vector field has a helical spectrum")
        self._check_range()

    @property
    def rank(self) -> int:
        """How many of the components are free; the others follow from them linearly."""
        return self._resolved.rank

    @property
    def degenerate(self) -> bool:
        """Whether `rank` is less than the number of components; Ogura (2.23)."""
        return self.rank < self._layout.components

    def with_gradient(self, field: int = 0) -> "EuclideanField":
        """These fields, and after them the gradient of a scalar one; Ogura (4.17)."""
        return self._with_derivative(field, 0, 1, DERIVATIVES["gradient"])

    def with_divergence(self, field: int = 0) -> "EuclideanField":
        """These fields, and after them the divergence of a vector one; Ogura (4.17)."""
        return self._with_derivative(field, 1, 0, DERIVATIVES["divergence"])

    def with_curl(self, field: int = 0) -> "EuclideanField":
        """These fields, and after them the curl of a vector one; Ogura (4.7)."""
        return self._with_derivative(field, 1, 1, DERIVATIVES["curl"])

    def _with_derivative(
        self, field: int, needs: int, gives: int, signs: tuple[int, ...]
    ) -> "EuclideanField":
        if self.ranks[integer("field", field, 0) :][:1] != (needs,):
            raise ValueError(f"field = {field}: expected one of rank {needs} in {self.ranks}")
        ranks = (*self.ranks, gives)
        parts = {
            name: Derivative(self, field, gives, n, signs[n + 1])
            for n, name in enumerate(_HELICITIES, -1)
            if max(ranks) or not n
        }
        return EuclideanField(ranks, **parts)

    def _helicity(self, n: int, t: Array) -> Array:
        """F_n over all the fields."""
        name, out = _HELICITIES[n + 1], np.zeros((len(t), len(self.ranks), len(self.ranks)))
        if (function := self._arguments[name]) is not None:
            try:
                values = np.asarray(function(t))
            except (TypeError, ValueError):  # it may take one number at a time
                values = np.array([function(one) for one in t.tolist()])
            own = np.flatnonzero(np.array(self.ranks) >= abs(n))
            shape = (len(t), len(own), len(own))
            if np.iscomplexobj(values) or values.shape not in (
                shape,
                shape[:1] * (len(own) == 1),
                (),
            ):
                raise ValueError(
                    f"{name} gave {values.dtype} of shape {values.shape} for {len(t)} wavenumbers: "
                    f"expected real numbers, of shape {shape if len(own) > 1 else shape[:1]}"
                )
            out[:, own[:, None], own] = values.reshape(shape) if values.ndim else values
        return out

    def _density(self, t: Array) -> Array:
        top = max(self.ranks)
        return np.stack([self._helicity(n, t) for n in range(-top, top + 1)], axis=1)

    @cached_property
    def _resolved(self) -> Spectrum:
        return Spectrum(self.ranks, self._density)

    @cached_property
    def _layout(self) -> Cartesian:
        return Cartesian(Euclidean(), self.ranks)

    @cached_property
    def _sizes(self) -> Array:
        """Of each radial function, so that fields in any units are tabulated equally well."""
        deviations = np.sqrt(self._resolved.variances / present(self.ranks).sum(axis=0))
        _, i, j, _ = self._layout.terms[0].T
        return np.maximum(deviations[i] * deviations[j], 1e-300)[:, None]

    def _exact(self, gaps: Array) -> Array:
        r, index = np.unique(self.space._separation(gaps), return_inverse=True)
        (m, i, j, imaginary), R = self._layout.terms[0].T, self._resolved.correlation(r)
        return np.where(imaginary, R[:, m, i, j].imag, R[:, m, i, j].real).T.take(index, axis=1)

    @cached_property
    def _table(self) -> Table:
        # From 1e-4 to 1e4 times the length that goes with the median wavenumber.
        shares = np.cumsum(self._resolved.shares(self._resolved.panels).sum(axis=1))
        median = self._resolved.panels.nodes.flat[np.searchsorted(shares, shares[-1] / 2)]
        middle = round(2 * math.log2(2 * math.pi * median))
        plan = Plan((max(26 + middle, 0), max(26 - middle, 0)), False, 1e-12, 0, panels=64)
        count = len(self._sizes)
        return Table(
            lambda gaps: self._exact(gaps) / self._sizes,
            lambda gaps: np.ones((count, gaps.shape[1])),
            plan,
        )

    def _radial(self, pairs: int) -> Radial:
        return self._exact if pairs < 4000 else partial(_scaled, self._table, self._sizes)


def _scaled(table: Table, sizes: Array, gaps: Array) -> Array:
    return table(gaps) * sizes


@dataclass(frozen=True)
class Derivative:
    """One helicity of some fields and a derivative, whose waves are ±2πt times the field's."""

    kernel: EuclideanField
    field: int
    rank: int
    helicity: int
    sign: int

    def __call__(self, t: Array) -> Array:
        count = len(self.kernel.ranks)
        rows = np.tile(np.eye(count + 1, count), (len(t), 1, 1))
        rows[:, -1, self.field] = self.sign * RATE * t
        rows = rows[:, np.array([*self.kernel.ranks, self.rank]) >= abs(self.helicity)]
        return rows @ self.kernel._helicity(self.helicity, t) @ rows.mT


class HelicalField(EuclideanField):
    """One isotropic vector field in R³: `EuclideanField` with the ranks (1,).

    Each spectrum F gives every component the variance (4π/3) ∫ F t² dt. Without `longitudinal`
    the field is incompressible, and its mean helicity has the sign of `plus` less `minus`.
    `symsph.euclidean` has ready-made spectra.
    """

    ranks = (1,)

    def __init__(
        self, longitudinal: Density = None, plus: Density = None, minus: Density = None
    ) -> None:
        self._freeze(longitudinal=longitudinal, plus=plus, minus=minus)
        self._check()
