"""Fields of any rank in R³, by their spectra; Ogura, sections 3 and 4."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import Array, integer
from .._frozen import Frozen, rebuilt
from ..covariances._cartesian import Helical
from ..covariances._helicity import Spectrum, check_ranks
from ..covariances._interface import Covariance
from ..covariances._unknowns import Unknown, Values
from ..generated._rotations import DERIVATIVES, RATE, clebsch
from ._base import Kernel, family_of

Density = Callable[[Array], Any] | None
_HELICITIES = ("minus", "longitudinal", "plus")


class Shape(Frozen):
    """A spectrum whose parameters can be fitted."""

    variance: float
    length: float
    nu = np.inf


class EuclideanField(Kernel):
    """Isotropically correlated real fields of any rank in R³, by their spectra; Ogura (3.7).

    For one vector field, E v(x) v(y)ᵀ = ∫ Φ(κ) exp(2πi κ·(x − y)) d³κ. With t = |κ| and e = κ/t,

        Φ = longitudinal(t) eeᵀ + Σ± plus or minus(t) (I − eeᵀ ± i [e]×)/2.

    Points are arrays (..., 3) in any unit of length, and t is in cycles for each such unit. A
    point's components are those of the fields in order: one for a scalar, and x, y, z for a vector.
    From rank λ = 2 on they are the 2λ + 1 factors of the harmonics of degree λ, in the order of
    `harmonics`; `euclidean.traceless` makes matrices of rank 2.

    Parameters
    ----------
    ranks : sequence of int
        0 for a scalar field, 1 for a vector field, 2 for a symmetric traceless tensor, and so on.
    longitudinal : callable, optional
        From an array of n wavenumbers to real symmetric positive semidefinite matrices (n, K, K)
        over all K fields, or for one field to (n,). The entry of a scalar with a vector is F¹² of
        Ogura (4.15): for a scalar and its gradient, 2πt times the scalar's spectrum.
    plus, minus : callable, or sequence of them, optional
        Likewise for the helicities ±1, ±2, …, each over the fields of at least that rank. A `plus`
        wave of a vector has curl v = +2πt v.
    """

    ranks: tuple[int, ...]

    def __init__(
        self,
        ranks: Sequence[int],
        longitudinal: Density = None,
        plus: Density | Sequence[Density] = None,
        minus: Density | Sequence[Density] = None,
    ) -> None:
        plus, minus = (tuple(own) if isinstance(own, list) else own for own in (plus, minus))
        self._freeze(ranks=check_ranks(ranks), longitudinal=longitudinal, plus=plus, minus=minus)
        self._check()

    def _check(self) -> None:
        for n, name, given in _spectra(self):
            if not callable(given) or isinstance(given, type):
                raise ValueError(
                    f"{name} = {given!r}: expected a function of t, such as Gaussian()"
                )
            if abs(n) > max(self.ranks):
                raise ValueError(
                    f"{name}: only a {'vector field' if abs(n) == 1 else f'rank from {abs(n)} up'} "
                    "has this helical spectrum"
                )
        self._check_range()

    @property
    def rank(self) -> int:
        """How many of the components are free; the others follow from them linearly."""
        return self._covariance.resolved.rank

    @property
    def degenerate(self) -> bool:
        """Whether `rank` is less than the number of components; Ogura (2.23)."""
        return self.rank < self._covariance.layout.components

    def with_gradient(self, field: int = 0) -> EuclideanField:
        """These fields, and after them the gradient of a scalar one; Ogura (4.17).

        Of a higher rank it is the symmetric traceless part, one rank up: of a vector, the strain.
        """
        rank = (*self.ranks[integer("field", field, 0) :], 0)[0]
        factors = [clebsch(rank, n, 1, 0, rank + 1) for n in range(-rank, rank + 1)]
        return self._with_derivative(field, rank, rank + 1, factors if rank else (0, 1, 0))

    def with_divergence(self, field: int = 0) -> EuclideanField:
        """These fields, and after them the divergence of a vector one; Ogura (4.17)."""
        return self._with_derivative(field, 1, 0, DERIVATIVES["divergence"])

    def with_curl(self, field: int = 0) -> EuclideanField:
        """These fields, and after them the curl of a vector one; Ogura (4.7)."""
        return self._with_derivative(field, 1, 1, DERIVATIVES["curl"])

    def _with_derivative(
        self, field: int, needs: int, gives: int, signs: Sequence[float]
    ) -> EuclideanField:
        if self.ranks[integer("field", field, 0) :][:1] != (needs,):
            raise ValueError(f"field = {field}: expected one of rank {needs} in {self.ranks}")
        ranks, factors = (*self.ranks, gives), dict(enumerate(signs, -(len(signs) // 2)))
        top = max(self.ranks) or gives
        own = [Derivative(self, field, gives, n, factors.get(n, 0)) for n in range(-top, top + 1)]
        sides: Any = own[top + 1 :], own[:top][::-1]
        return EuclideanField(ranks, own[top], *(s if top > 1 else [*s, None][0] for s in sides))

    @property
    def _source(self) -> EuclideanField | None:
        """The fields of which these add a derivative."""
        sources = {f.kernel if isinstance(f, Derivative) else None for *_, f in _spectra(self)}
        return sources.pop() if len(sources) == 1 else None

    def _shapes(self) -> dict[str, Shape]:
        return {n: f for _, n, f in _spectra(self) if isinstance(f, Shape) and f.variance}

    def _unknowns(self) -> dict[str, Unknown]:
        if self._source:
            return family_of(self._source).unknowns
        found, shapes = {}, list(self._shapes().items())
        for i, (name, own) in enumerate(shapes):
            if i:
                found[f"{name}.ratio"] = Unknown(own.variance / shapes[0][1].variance)
            found[f"{name}.length"] = Unknown(own.length, start=lambda length: length)
            if own.nu < np.inf:
                found[f"{name}.nu"] = Unknown(own.nu, search=(0.11, 30))
        return {name: replace(own, differenced=True) for name, own in found.items()}

    def _with(self, values: Values) -> Kernel:
        source = self._source and family_of(self._source).at(values)
        shapes, changes = self._shapes(), {name: self._arguments[name] for name in _HELICITIES}
        for n, name, own in _spectra(self):
            if source:
                own = replace(own, kernel=source)
            elif name in shapes:
                moved = {
                    k: values[key] for k in ("length", "nu") if (key := f"{name}.{k}") in values
                }
                first = next(iter(shapes.values())).variance
                own = rebuilt(own, variance=first * values.get(f"{name}.ratio", 1), **moved)
            if isinstance(given := changes[side := _HELICITIES[np.sign(n) + 1]], tuple):
                own = (*given[: abs(n) - 1], own, *given[abs(n) :])
            changes[side] = own
        return rebuilt(self, **changes)

    def _slope(self, name: str) -> Covariance:
        return self._difference(name)

    def _density(self, t: Array) -> Array:
        top = max(self.ranks)
        return np.stack([_helicity(self, n, t) for n in range(-top, top + 1)], axis=1)

    @cached_property
    def _covariance(self) -> Helical:
        return Helical(Spectrum(self.ranks, self._density))


def _spectra(kernel: EuclideanField) -> Iterator[tuple[int, str, Any]]:
    """Each that is given, with its helicity and its name."""
    for sign in (0, 1, -1):
        given = getattr(kernel, name := _HELICITIES[sign + 1])
        for n, own in enumerate(given if sign and isinstance(given, tuple) else [given], 1):
            if own is not None:
                yield sign * n, name + str(n) * (n > 1), own


def _helicity(kernel: EuclideanField, n: int, t: Array) -> Array:
    """F_n over all the fields."""
    out = np.zeros((len(t), len(kernel.ranks), len(kernel.ranks)))
    for name, function in (found[1:] for found in _spectra(kernel) if found[0] == n):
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
    """One helicity of some fields and a derivative, whose waves are the field's × sign 2πt."""

    kernel: EuclideanField
    field: int
    rank: int
    helicity: int
    sign: float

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

    Examples
    --------
    >>> ss.HelicalField(plus=ss.euclidean.Gaussian(3)).gram([[0, 0, 0]]).trace().round(6).item()
    3.0
    """

    ranks = (1,)

    def __init__(
        self, longitudinal: Density = None, plus: Density = None, minus: Density = None
    ) -> None:
        self._freeze(longitudinal=longitudinal, plus=plus, minus=minus)
        self._check()
