"""Scalar and vector fields in R³, by their spectra; Ogura, section 4."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import Array, integer
from ..covariances._cartesian import Helical
from ..covariances._helicity import Spectrum, check_ranks
from ..generated._rotations import DERIVATIVES, RATE
from ._base import Kernel

Density = Callable[[Array], Any] | None
_HELICITIES = ("minus", "longitudinal", "plus")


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
        return self._covariance.resolved.rank

    @property
    def degenerate(self) -> bool:
        """Whether `rank` is less than the number of components; Ogura (2.23)."""
        return self.rank < self._covariance.layout.components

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

    def _density(self, t: Array) -> Array:
        top = max(self.ranks)
        return np.stack([_helicity(self, n, t) for n in range(-top, top + 1)], axis=1)

    @cached_property
    def _covariance(self) -> Helical:
        return Helical(Spectrum(self.ranks, self._density))


def _helicity(kernel: EuclideanField, n: int, t: Array) -> Array:
    """F_n over all the fields."""
    name, out = _HELICITIES[n + 1], np.zeros((len(t), len(kernel.ranks), len(kernel.ranks)))
    if (function := getattr(kernel, name)) is not None:
        try:
            values = np.asarray(function(t))
        except (TypeError, ValueError):  # it may take one number at a time
            values = np.array([function(one) for one in t.tolist()])
        own = np.flatnonzero(np.array(kernel.ranks) >= abs(n))
        shape = (len(t), len(own), len(own))
        allowed = shape, shape[:1] * (len(own) == 1), ()
        if np.iscomplexobj(values) or values.shape not in allowed:
            raise ValueError(
                f"{name} gave {values.dtype} of shape {values.shape} for {len(t)} wavenumbers: "
                f"expected real numbers, of shape {shape if len(own) > 1 else shape[:1]}"
            )
        out[:, own[:, None], own] = values.reshape(shape) if values.ndim else values
    return out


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
        return rows @ _helicity(self.kernel, self.helicity, t) @ rows.mT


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
