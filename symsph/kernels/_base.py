"""What every kernel offers, and sums and products of kernels."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, singledispatch
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._kernel_numerics._differences import CovarianceAt, difference, with_amplitude
from .._kernel_numerics._gram import TILE
from .._kernel_numerics._interface import Covariance
from .._kernel_numerics._isotropic import Isotropic
from .._kernel_numerics._layouts import Layout
from .._kernel_numerics._products import multiply
from .._kernel_numerics._spectrum import truncated
from .._kernel_numerics._sums import combine
from .._kernel_numerics._unknowns import TRIAL, Unknown, Values, within
from .._runtime._machine import chunks, parallel_map, require_memory
from .._support._checks import Array, broadcast, number
from .._support._frozen import Frozen, rebuilt
from ..spaces._compact import Compact, compact
from ..spaces._geometry import Points
from ..spaces._sphere import Sphere
from ._notebook import describe
from ._parameter import declared
from ._written import Written


class Kernel(Frozen):
    """The covariance of a field. Kernels add, and multiply by scalar kernels or numbers from 0 up.

    To write one, subclass this, declare each parameter as a class attribute that is a `Parameter`,
    and define one of these methods:

    at_distance(self, theta)
        The covariance (n,) or (n, p, p) at n distances in radians.
    potential(self, z)
        The covariance of a flow's potential, at the cosine of the distance. SymPy differentiates
        it, and the class may set `kind` as for `FormulaKernel`; by default it is "curl-free".
    stationary_potential(self, h)
        The same on S², for a potential that is stationary in R³: its covariance at the three
        coordinates of x − y; Fan et al., Theorem 1. It may set `axial`, as below.
    by_degree(self)
        The coefficients of a `ZonalSeries`; or with `tangent = True`, (a, b, c) of a
        `TangentSeries`.
    block(self, x, y)
        k(x[i], y[i]) for n pairs, as a call gives it. It need not be isotropic. Set
        `tangent = True` for a flow, and `axial = True` if a turn about the polar axis of S² changes
        nothing.

    An optional `gradients` takes the same arguments, and gives a dict of the derivatives in some
    parameters. For the others a fit uses differences.

    Parameters
    ----------
    space : optional
        A sphere or a projective space. By default the class's own `space`, or else `Sphere(2)`.
    **parameters : float
        In place of their defaults.
    """

    __array_ufunc__ = None  # so that a NumPy number times a kernel reaches __rmul__

    def __init__(self, space: Any = None, **parameters: float) -> None:
        kind, declarations = type(self), declared(type(self))
        if kind.__init__ is not Kernel.__init__:
            raise TypeError(f"{kind.__name__} defines __init__: declare each Parameter instead")
        if undeclared := [name for name in parameters if name not in declarations]:
            raise ValueError(
                f"{kind.__name__} has no parameter {undeclared[0]!r}; it has {list(declarations)}"
            )
        values = {
            name: number(name, parameters.get(name, p.default), least=p.low, most=p.high)
            for name, p in declarations.items()
        }
        default: Any = Sphere(2) if kind.space is Kernel.space else kind.space
        self._freeze(space=compact("space", default if space is None else space), **values)
        self._check_range()

    @cached_property
    def space(self) -> Any:
        """The space on which the field lives."""
        return self._covariance.layout.space

    def __call__(self, x: Points, y: Points) -> Array:
        """Return the covariance E Z(x) Z(y)ᵀ for pairs of points.

        Parameters
        ----------
        x, y : array_like, shape (..., coordinates)
            Points, or in space and time pairs (points, times). Their leading axes broadcast.

        Returns
        -------
        ndarray
            Shape (...) for a scalar kernel. For a tangent kernel, blocks (..., d + 1, d + 1) in
            the coordinates of the ambient space. For any other, blocks (..., p, p).
        """
        layout = self._covariance.layout
        x, y = layout.geometry.points("x", x), layout.geometry.points("y", y)
        shape = broadcast(x=x.shape, y=y.shape)
        count = math.prod(shape[:-1])
        size = count * math.prod(layout.block_shape)
        require_memory(size, f"the result for {count:,} pairs", "evaluate it in parts")
        out = np.empty((count, *layout.block_shape))
        blocks = self._covariance.blocks(count)
        left, right = (np.atleast_2d(np.broadcast_to(points, shape)) for points in (x, y))

        def fill(part: slice) -> None:
            """Evaluate one run of the pairs, and write their blocks into the result."""
            at = np.unravel_index(np.arange(part.start, part.stop), left.shape[:-1])
            out[part] = blocks(left[at], right[at])

        parallel_map(fill, chunks(count, TILE**2 // 2))
        return out.reshape(shape[:-1] + layout.block_shape)[()]

    def gram(self, x: Points, y: Points | None = None) -> Array:
        """Return the covariance matrix between the field at x and the field at y.

        Parameters
        ----------
        x : array_like, shape (n, coordinates)
        y : array_like, shape (m, coordinates), optional
            By default x, and then the result is exactly symmetric.

        Returns
        -------
        ndarray, shape (n p, m p)
            A point's p components are adjacent. Those of a tangent kernel are in the frame
            `space.frame`, so p = d, and on S² they are east and north.
        """
        check = self._covariance.layout.geometry.point_list
        return self._covariance.gram(check("x", x), None if y is None else check("y", y))

    def spectrum(self, degree: int | None = None, *, tolerance: float = 1e-4) -> Any:
        """Return the kernel as a series, by the Funk–Hecke formula; Lu (2.13).

        Parameters
        ----------
        degree : int, optional
            The last degree, up to 20,000. By default a kernel that is a series keeps all of its
            degrees, and any other as many as `tolerance` asks for.
        tolerance : float
            The share of each component's variance that may be left out.

        Returns
        -------
        ZonalSeries or TangentSeries
            A coefficient that rounding puts just past its bound is moved back by that much.
        """
        return as_series(self._covariance.layout, truncated(self._covariance, degree, tolerance))

    def __add__(self, other: Kernel) -> Kernel:
        """Return the sum of two kernels of one layout."""
        if not isinstance(other, Kernel):
            return NotImplemented
        if (theirs := covariance_of(other).layout) != self._covariance.layout:
            raise ValueError(f"cannot add {self._covariance.layout} and {theirs}")
        return Sum(terms_of(self) + terms_of(other))

    def __radd__(self, other: int) -> Kernel:
        return self if isinstance(other, int) and other == 0 else NotImplemented  # for sum()

    def __mul__(self, factor: float | Kernel) -> Kernel:
        """Return the product with a number from 0 up, or with a kernel if either is scalar."""
        if isinstance(factor, Kernel):
            return Product(self, factor)
        if not isinstance(factor, Real | np.ndarray):
            return NotImplemented
        factor = number("factor", factor, least=0, why="a covariance cannot be negative")
        return Sum(tuple((factor * weight, kernel) for weight, kernel in terms_of(self)))

    __rmul__ = __mul__

    def _repr_html_(self) -> str:
        """Return the kernel's formula and parameters as HTML, for a notebook."""
        return describe(self)

    # A kernel that needs more speed or other parameters overrides some of the next four.

    @cached_property
    def _covariance(self) -> Covariance:
        """The numerical covariance; by default that of the method which a subclass defines."""
        return self._written.covariance

    def _unknowns(self) -> dict[str, Unknown]:
        """Return the parameters that a fit may change, by name, with their present values."""
        kind: Any = type(self)
        at_defaults = _written_unknowns(kind, self.space) if declared(kind) else {}
        return {
            name: replace(unknown, value=getattr(self, name))
            for name, unknown in at_defaults.items()
        }

    def _with(self, values: Values) -> Kernel:
        """Return a kernel of this kind with the given values of all its unknowns."""
        return rebuilt(self, **values)

    def _parameter_derivative(self, name: str) -> Covariance:
        """Return the derivative of the covariance in the named unknown."""
        if name in self._written.derivatives:
            return self._written.derivatives[name]
        return self._difference(name)

    def _difference(self, name: str) -> Covariance:
        """Return the derivative of the covariance in the named unknown, by finite differences."""
        family = family_of(self)
        unknown = family.unknowns[name]
        limits = unknown.limits(family.values) if unknown.limits else (unknown.low, math.inf)
        return difference(lambda v: covariance_of(family.at({name: v})), unknown.value, *limits)

    @cached_property
    def _written(self) -> Written:
        """The covariance and the exact derivatives that a subclass's methods define."""
        return Written(self)

    def _check_range(self) -> None:
        """Refuse parameters that are valid one by one, and together overflow."""
        if isinstance(covariance := self._covariance, Isotropic):
            geometry = covariance.layout.geometry
            origin = geometry.origin()
            with np.errstate(all="ignore"):
                on_diagonal = covariance.radial(1)(geometry.pair_gaps(origin, origin))
            if not abs(on_diagonal).max() < 1e150:
                raise ValueError(f"{self!r} has a variance beyond 1e150: choose other units")


def covariance_of(kernel: object) -> Covariance:
    """Return a kernel's numerical `Covariance`, or raise ValueError if it is no kernel."""
    if not isinstance(kernel, Kernel):
        raise ValueError(f"kernel = {kernel!r}: expected a kernel, such as TangentMatern()")
    return kernel._covariance


@dataclass(frozen=True)
class Family:
    """A kernel as a function of its unknown parameters, which is how a fit sees it."""

    kernel: Kernel
    unknowns: dict[str, Unknown]
    derivative: Callable[[str], Covariance]  # the covariance's derivative in the named unknown

    @property
    def values(self) -> dict[str, float]:
        """The present value of each unknown, by name."""
        return {name: unknown.value for name, unknown in self.unknowns.items()}

    @property
    def has_amplitude(self) -> bool:
        """Whether some unknowns scale the kernel."""
        return any(unknown.power or unknown.scales for unknown in self.unknowns.values())

    def at(self, values: Values) -> Kernel:
        """Return the kernel at other values of its unknowns, without giving any warning.

        An unknown that `values` lacks keeps its value, and a name that is no unknown is ignored.
        """
        complete = {name: values.get(name, value) for name, value in self.values.items()}
        return _build_quietly(lambda: self.kernel._with(complete)) if complete else self.kernel


def family_of(kernel: Kernel) -> Family:
    """Return a kernel's unknown parameters, with the means to move and differentiate it."""
    return Family(kernel, kernel._unknowns(), kernel._parameter_derivative)


def _build_quietly(build: Callable[[], Kernel]) -> Kernel:
    """Build a kernel with `TRIAL` set, so that a fit's trial values give no warnings."""
    token = TRIAL.set(True)
    try:
        return build()
    finally:
        TRIAL.reset(token)


def _covariance_by_value(kernel: Kernel, name: str) -> CovarianceAt:
    """Return the kernel's covariance as a function of the named parameter."""

    def at(value: float) -> Covariance:
        return covariance_of(_build_quietly(lambda: rebuilt(kernel, **{name: value})))

    return at


@lru_cache(maxsize=64)
def _written_unknowns(kind: type[Kernel], space: Compact) -> dict[str, Unknown]:
    """Return the unknowns of a user's kernel class, with its amplitudes marked.

    They are judged at the default values, so that they stay the same throughout a fit.
    """
    kernel = _build_quietly(lambda: kind(space))
    exact, declarations = kernel._written.derivatives, declared(kind)
    if undeclared := [name for name in exact if name not in declarations]:
        raise ValueError(
            f"{kind.__name__}.gradients gives {undeclared[0]!r}, which is no parameter"
        )
    return {
        name: with_amplitude(
            replace(
                within(parameter.default, parameter.low, parameter.high),
                differenced=name not in exact,
            ),
            _covariance_by_value(kernel, name),
            parameter.default or min(parameter.high / 2, 1),
        )
        for name, parameter in declarations.items()
    }


@singledispatch
def as_series(layout: Layout, rows: Array) -> Kernel:
    """Return the public series with these coefficients. Each kind registers its layouts."""
    raise ValueError(f"{layout} has no series")


def terms_of(kernel: Kernel) -> tuple[tuple[float, Kernel], ...]:
    """Return the pairs (weight, kernel) of a sum. Any other kernel is one term of weight 1."""
    return kernel.terms if isinstance(kernel, Sum) else ((1.0, kernel),)


class _Term(NamedTuple):
    """One term of a sum, with the names under which a fit knows its parameters."""

    prefix: str
    weight: float
    family: Family
    weight_name: str  # empty if the term has an amplitude, so that its weight is held


class Sum(Kernel):
    """Σ weight × kernel, over kernels of one layout.

    The parameters of term i are named "i.name", unless it is the only term. A term with no
    amplitude of its own has its weight as the parameter "scale", or if that is taken as "scale_".
    """

    terms: tuple[tuple[float, Kernel], ...]

    def __init__(self, terms: tuple[tuple[float, Kernel], ...]) -> None:
        self._freeze(terms=terms)
        self._check_range()

    def __repr__(self) -> str:
        return " + ".join(f"{w!r} * {k!r}" if w != 1 else repr(k) for w, k in self.terms)

    @cached_property
    def _covariance(self) -> Covariance:
        """The weighted sum of the terms' covariances."""
        return combine([(weight, covariance_of(kernel)) for weight, kernel in self.terms])

    @cached_property
    def _named_terms(self) -> list[_Term]:
        """The terms, each with the prefix of its parameters and any name for its weight."""
        terms = []
        for i, (weight, kernel) in enumerate(self.terms):
            family = family_of(kernel)
            prefix = f"{i}." if len(self.terms) > 1 else ""
            free_name = "scale_" if "scale" in family.unknowns else "scale"
            terms.append(_Term(prefix, weight, family, "" if family.has_amplitude else free_name))
        return terms

    def _unknowns(self) -> dict[str, Unknown]:
        """Return the unknowns of all terms, and the weights of those without an amplitude."""
        unknowns: dict[str, Unknown] = {}
        for i, (prefix, weight, family, weight_name) in enumerate(self._named_terms):
            of_weight = {weight_name: Unknown(weight, power=1)} if weight_name else {}
            for name, unknown in (of_weight | family.unknowns).items():
                # Terms start at different lengths, or a fit could not tell two of a kind apart.
                unknowns[prefix + name] = unknown.nested(prefix, 0.25**i)
        return unknowns

    def _with(self, values: Values) -> Kernel:
        """Return the sum with each term and each free weight at the given values."""
        terms = []
        for prefix, weight, family, weight_name in self._named_terms:
            kernel = family.at({name: values[prefix + name] for name in family.unknowns})
            terms.append((values[prefix + weight_name] if weight_name else weight, kernel))
        return Sum(tuple(terms))

    def _parameter_derivative(self, name: str) -> Covariance:
        """Return the derivative in the named unknown, to which only its term contributes."""
        term = next(term for term in self._named_terms if name.startswith(term.prefix))
        if name == term.prefix + term.weight_name:
            return covariance_of(term.family.kernel)
        return combine([(term.weight, term.family.derivative(name.removeprefix(term.prefix)))])


class Product(Kernel):
    """The pointwise product of two kernels, of which at least one is scalar.

    The parameters of the factors are named "0.name" and "1.name". Only one overall size can be
    fitted. So if both factors have amplitudes, the first amplitude of the scalar factor is held; of
    two scalar factors, that of the right one.
    """

    left: Kernel
    right: Kernel

    def __init__(self, left: Kernel, right: Kernel) -> None:
        self._freeze(left=left, right=right)
        self._check_range()

    def __repr__(self) -> str:
        return " * ".join(
            f"({k})" if isinstance(k, Sum) else repr(k) for k in (self.left, self.right)
        )

    @cached_property
    def _covariance(self) -> Covariance:
        """The product of the factors' covariances."""
        return multiply(covariance_of(self.left), covariance_of(self.right))

    @cached_property
    def _families(self) -> list[Family]:
        """The families of the left and the right factor."""
        return [family_of(self.left), family_of(self.right)]

    def _unknowns(self) -> dict[str, Unknown]:
        """Return the unknowns of both factors, less one amplitude if each factor has some."""
        by_factor = [dict(family.unknowns) for family in self._families]
        if all(family.has_amplitude for family in self._families):
            right_is_scalar = not covariance_of(self.right).layout.block_shape
            scalar = by_factor[1 if right_is_scalar else 0]
            amplitudes = [
                name for name, unknown in scalar.items() if unknown.power or unknown.scales
            ]
            for name in amplitudes:
                unknown = scalar.pop(name)
                if name != amplitudes[0] and unknown.value:
                    scalar[name] = replace(unknown, power=0, scales=False, start=None)
            scalar |= {name: replace(unknown, needs=()) for name, unknown in scalar.items()}
        return {
            f"{i}.{name}": unknown.nested(f"{i}.", 1)
            for i, unknowns in enumerate(by_factor)
            for name, unknown in unknowns.items()
        }

    def _with(self, values: Values) -> Kernel:
        """Return the product with each factor at the values that have its prefix."""
        return Product(
            *(
                family.at({n[2:]: value for n, value in values.items() if n[0] == str(i)})
                for i, family in enumerate(self._families)
            )
        )

    def _parameter_derivative(self, name: str) -> Covariance:
        """Return the derivative in the named unknown: its factor's, times the other factor."""
        factors, i = [covariance_of(self.left), covariance_of(self.right)], int(name[0])
        factors[i] = self._families[i].derivative(name[2:])
        return multiply(*factors)
