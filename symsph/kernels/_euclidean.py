"""Fields of any rank in R³, by their spectra; Ogura, sections 3 and 4."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._kernel_numerics._cartesian import Helical
from .._kernel_numerics._helicity import Spectrum, check_ranks
from .._kernel_numerics._interface import Covariance
from .._kernel_numerics._unknowns import Unknown, Values
from .._support._checks import Array, integer
from .._support._frozen import Frozen, rebuilt
from ..generated._rotations import DERIVATIVES, RATE, clebsch
from ._base import Kernel, family_of

Density = Callable[[Array], Any] | None
_HELICITIES = ("minus", "longitudinal", "plus")


class Shape(Frozen):
    """A spectral density with a variance, a length and a smoothness that a fit can change."""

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
        plus = tuple(plus) if isinstance(plus, list) else plus
        minus = tuple(minus) if isinstance(minus, list) else minus
        self._freeze(ranks=check_ranks(ranks), longitudinal=longitudinal, plus=plus, minus=minus)
        self._check()

    def _check(self) -> None:
        """Refuse a spectrum that is no function, or whose helicity no field has."""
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
        """Return these fields, followed by the gradient of a scalar one; Ogura (4.17).

        Of a higher rank it is the symmetric traceless part, one rank up: of a vector, the strain.
        """
        rank = (*self.ranks[integer("field", field, 0) :], 0)[0]
        factors = [clebsch(rank, n, 1, 0, rank + 1) for n in range(-rank, rank + 1)]
        return self._with_derivative(field, rank, rank + 1, factors if rank else (0, 1, 0))

    def with_divergence(self, field: int = 0) -> EuclideanField:
        """Return these fields, followed by the divergence of a vector one; Ogura (4.17)."""
        return self._with_derivative(field, 1, 0, DERIVATIVES["divergence"])

    def with_curl(self, field: int = 0) -> EuclideanField:
        """Return these fields, followed by the curl of a vector one; Ogura (4.7)."""
        return self._with_derivative(field, 1, 1, DERIVATIVES["curl"])

    def _with_derivative(
        self, field: int, needs: int, gives: int, signs: Sequence[float]
    ) -> EuclideanField:
        """Return these fields, followed by a derivative of rank `gives` of one of rank `needs`.

        `signs` has the derivative's factor for each helicity, from the most negative up.
        """
        if self.ranks[integer("field", field, 0) :][:1] != (needs,):
            raise ValueError(f"field = {field}: expected one of rank {needs} in {self.ranks}")
        factors = dict(enumerate(signs, -(len(signs) // 2)))
        top = max(self.ranks) or gives

        def spectrum(helicity: int) -> Derivative:
            """Return the joint spectrum of the fields and the derivative in one helicity."""
            return Derivative(self, field, gives, helicity, factors.get(helicity, 0))

        def side(sign: int) -> Density | Sequence[Density]:
            """Return the argument `plus` or `minus`: the spectra of the helicities of a sign."""
            if top > 1:
                return [spectrum(sign * n) for n in range(1, top + 1)]
            return spectrum(sign) if top else None

        return EuclideanField((*self.ranks, gives), spectrum(0), plus=side(1), minus=side(-1))

    @property
    def _source(self) -> EuclideanField | None:
        """The kernel to whose fields this one adds a derivative, or None if it adds none."""
        sources = {f.kernel if isinstance(f, Derivative) else None for *_, f in _spectra(self)}
        return sources.pop() if len(sources) == 1 else None

    def _shapes(self) -> dict[str, Shape]:
        """Return the spectra that a fit can change, by name: each `Shape` of positive variance."""
        return {n: f for _, n, f in _spectra(self) if isinstance(f, Shape) and f.variance}

    def _unknowns(self) -> dict[str, Unknown]:
        """Return each spectrum's length and ν, and its variance as a ratio to the first one's."""
        if self._source:
            return family_of(self._source).unknowns
        unknowns, shapes = {}, list(self._shapes().items())
        for i, (name, shape) in enumerate(shapes):
            if i:
                unknowns[f"{name}.ratio"] = Unknown(shape.variance / shapes[0][1].variance)
            unknowns[f"{name}.length"] = Unknown(shape.length, start=lambda length: length)
            if shape.nu < np.inf:
                unknowns[f"{name}.nu"] = Unknown(shape.nu, search=(0.11, 30))
        return {name: replace(unknown, differenced=True) for name, unknown in unknowns.items()}

    def _with(self, values: Values) -> Kernel:
        """Return the kernel with its spectra, or those of its source, at the given values."""
        source = self._source and family_of(self._source).at(values)
        shapes, changes = self._shapes(), {name: self._arguments[name] for name in _HELICITIES}
        for n, name, spectrum in _spectra(self):
            if source:
                spectrum = replace(spectrum, kernel=source)
            elif name in shapes:
                moved = {
                    k: values[key] for k in ("length", "nu") if (key := f"{name}.{k}") in values
                }
                first = next(iter(shapes.values())).variance
                variance = first * values.get(f"{name}.ratio", 1)
                spectrum = rebuilt(spectrum, variance=variance, **moved)
            side = _HELICITIES[np.sign(n) + 1]
            if isinstance(given := changes[side], tuple):
                spectrum = (*given[: abs(n) - 1], spectrum, *given[abs(n) :])
            changes[side] = spectrum
        return rebuilt(self, **changes)

    def _parameter_derivative(self, name: str) -> Covariance:
        """Return the derivative in the named unknown, by finite differences."""
        return self._difference(name)

    def _density(self, t: Array) -> Array:
        """Return the spectral matrices at the wavenumbers t, as an array (t, 2Λ + 1, K, K)."""
        top = max(self.ranks)
        return np.stack([_helicity(self, n, t) for n in range(-top, top + 1)], axis=1)

    @cached_property
    def _covariance(self) -> Helical:
        """The covariance, with the spectrum checked and sampled."""
        return Helical(Spectrum(self.ranks, self._density))


def _spectra(kernel: EuclideanField) -> Iterator[tuple[int, str, Any]]:
    """Yield (helicity, name, function) for each spectrum that the kernel was given."""
    for sign in (0, 1, -1):
        given = getattr(kernel, name := _HELICITIES[sign + 1])
        for n, function in enumerate(given if sign and isinstance(given, tuple) else [given], 1):
            if function is not None:
                yield sign * n, f"{name}{n}" if n > 1 else name, function


def _helicity(kernel: EuclideanField, n: int, t: Array) -> Array:
    """Return the spectral matrix F_n of helicity n over all K fields, as an array (t, K, K)."""
    out = np.zeros((len(t), len(kernel.ranks), len(kernel.ranks)))
    for helicity, name, function in _spectra(kernel):
        if helicity != n:
            continue
        try:
            values = np.asarray(function(t))
        except (TypeError, ValueError):  # it may take one number at a time
            values = np.array([function(one) for one in t.tolist()])
        fields = np.flatnonzero(np.array(kernel.ranks) >= abs(n))
        shape = (len(t), len(fields), len(fields))
        allowed = shape, shape[:1] * (len(fields) == 1), ()
        if np.iscomplexobj(values) or values.shape not in allowed:
            raise ValueError(
                f"{name} gave {values.dtype} of shape {values.shape} for {len(t)} wavenumbers: "
                f"expected real numbers, of shape {shape if len(fields) > 1 else shape[:1]}"
            )
        out[:, fields[:, None], fields] = values.reshape(shape) if values.ndim else values
    return out


@dataclass(frozen=True)
class Derivative:
    """The spectrum in one helicity of a kernel's fields together with a derivative of one.

    A wave of the derivative is that of the field times `sign` × 2πt.
    """

    kernel: EuclideanField
    field: int
    rank: int
    helicity: int
    sign: float

    def __call__(self, t: Array) -> Array:
        """Return the matrices at the wavenumbers t, over the fields that have this helicity."""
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
