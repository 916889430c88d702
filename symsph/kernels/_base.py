"""What every kernel offers, and sums and products of kernels."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, singledispatch
from numbers import Real
from typing import Any

import numpy as np

from .._checks import Array, broadcast, number
from .._frozen import Frozen, rebuilt
from .._machine import chunks, reserve, spread
from ..covariances._differences import At, difference, with_amplitude
from ..covariances._gram import TILE
from ..covariances._interface import Covariance
from ..covariances._isotropic import Isotropic
from ..covariances._layouts import Layout
from ..covariances._products import multiply
from ..covariances._spectrum import truncated
from ..covariances._sums import combine
from ..covariances._unknowns import TRIAL, Unknown, Values, within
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
        kind, own = type(self), declared(type(self))
        if kind.__init__ is not Kernel.__init__:
            raise TypeError(f"{kind.__name__} defines __init__: declare each Parameter instead")
        if extra := [name for name in parameters if name not in own]:
            raise ValueError(f"{kind.__name__} has no parameter {extra[0]!r}; it has {list(own)}")
        values = {
            name: number(name, parameters.get(name, p.default), least=p.low, most=p.high)
            for name, p in own.items()
        }
        default: Any = Sphere(2) if kind.space is Kernel.space else kind.space
        self._freeze(space=compact("space", default if space is None else space), **values)
        self._check_range()

    @cached_property
    def space(self) -> Any:
        """The space on which the field lives."""
        return self._covariance.layout.space

    def __call__(self, x: Points, y: Points) -> Array:
        """E Z(x) Z(y)ᵀ for pairs of points.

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
        reserve(size, f"the result for {count:,} pairs", "evaluate it in parts")
        out = np.empty((count, *layout.block_shape))
        blocks = self._covariance.blocks(count)
        left, right = (np.atleast_2d(np.broadcast_to(points, shape)) for points in (x, y))

        def fill(part: slice) -> None:
            at = np.unravel_index(np.arange(part.start, part.stop), left.shape[:-1])
            out[part] = blocks(left[at], right[at])

        spread(fill, chunks(count, TILE**2 // 2))
        return out.reshape(shape[:-1] + layout.block_shape)[()]

    def gram(self, x: Points, y: Points | None = None) -> Array:
        """The covariance matrix between the field at x and the field at y.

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
        """The kernel as a series, by the Funk–Hecke formula; Lu (2.13).

        Parameters
        ----------
        degree : int, optional
            The last degree, up to 20,000. By default a kernel that is a series keeps all of its
            own, and any other as many as `tolerance` asks for.
        tolerance : float
            The share of each component's variance that may be left out.

        Returns
        -------
        ZonalSeries or TangentSeries
            A coefficient that rounding puts just past its bound is moved back by that much.
        """
        return as_series(self._covariance.layout, truncated(self._covariance, degree, tolerance))

    def __add__(self, other: Kernel) -> Kernel:
        if not isinstance(other, Kernel):
            return NotImplemented
        if (theirs := covariance_of(other).layout) != self._covariance.layout:
            raise ValueError(f"cannot add {self._covariance.layout} and {theirs}")
        return Sum(terms_of(self) + terms_of(other))

    def __radd__(self, other: int) -> Kernel:
        return self if isinstance(other, int) and other == 0 else NotImplemented  # for sum()

    def __mul__(self, factor: float | Kernel) -> Kernel:
        if isinstance(factor, Kernel):
            return Product(self, factor)
        if not isinstance(factor, Real | np.ndarray):
            return NotImplemented
        factor = number("factor", factor, least=0, why="a covariance cannot be negative")
        return Sum(tuple((factor * weight, kernel) for weight, kernel in terms_of(self)))

    __rmul__ = __mul__

    def _repr_html_(self) -> str:
        return describe(self)

    # A kernel that needs more speed or other parameters overrides some of the next four.

    @cached_property
    def _covariance(self) -> Covariance:
        return self._written.covariance

    def _unknowns(self) -> dict[str, Unknown]:
        kind: Any = type(self)
        found = _written_unknowns(kind, self.space) if declared(kind) else {}
        return {name: replace(own, value=getattr(self, name)) for name, own in found.items()}

    def _with(self, values: Values) -> Kernel:
        return rebuilt(self, **values)

    def _slope(self, name: str) -> Covariance:
        if name in self._written.slopes:
            return self._written.slopes[name]
        return self._difference(name)

    def _difference(self, name: str) -> Covariance:
        family = family_of(self)
        own = family.unknowns[name]
        limits = own.limits(family.values) if own.limits else (own.low, math.inf)
        return difference(lambda v: covariance_of(family.at({name: v})), own.value, *limits)

    @cached_property
    def _written(self) -> Written:
        return Written(self)

    def _check_range(self) -> None:
        """Refuse parameters that are valid one by one, and together overflow."""
        if isinstance(own := self._covariance, Isotropic):
            origin = own.layout.geometry.origin()
            with np.errstate(all="ignore"):
                on_diagonal = own.radial(1)(own.layout.geometry.pair_gaps(origin, origin))
            if not abs(on_diagonal).max() < 1e150:
                raise ValueError(f"{self!r} has a variance beyond 1e150: choose other units")


def covariance_of(kernel: object) -> Covariance:
    """What a solver, a sampler or a plot may ask of a kernel. Anything else is refused."""
    if not isinstance(kernel, Kernel):
        raise ValueError(f"kernel = {kernel!r}: expected a kernel, such as TangentMatern()")
    return kernel._covariance


@dataclass(frozen=True)
class Family:
    """What a fit may ask of a kernel."""

    kernel: Kernel
    unknowns: dict[str, Unknown]
    slope: Callable[[str], Covariance]  # the derivative in one of them

    @property
    def values(self) -> dict[str, float]:
        return {name: unknown.value for name, unknown in self.unknowns.items()}

    @property
    def has_amplitude(self) -> bool:
        """Whether some unknowns scale the kernel."""
        return any(unknown.power or unknown.scales for unknown in self.unknowns.values())

    def at(self, values: Values) -> Kernel:
        """The kernel with those of the values that are its own. It gives no warning."""
        own = {name: values.get(name, value) for name, value in self.values.items()}
        return _quietly(lambda: self.kernel._with(own)) if own else self.kernel


def family_of(kernel: Kernel) -> Family:
    return Family(kernel, kernel._unknowns(), kernel._slope)


def _quietly(build: Callable[[], Kernel]) -> Kernel:
    token = TRIAL.set(True)
    try:
        return build()
    finally:
        TRIAL.reset(token)


def _varying(kernel: Kernel, name: str) -> At:
    return lambda value: covariance_of(_quietly(lambda: rebuilt(kernel, **{name: value})))


@lru_cache(maxsize=64)
def _written_unknowns(kind: type[Kernel], space: Compact) -> dict[str, Unknown]:
    """They are judged at the defaults, so that they are the same all through a fit."""
    kernel = _quietly(lambda: kind(space))
    exact, own = kernel._written.slopes, declared(kind)
    if extra := [name for name in exact if name not in own]:
        raise ValueError(f"{kind.__name__}.gradients gives {extra[0]!r}, which is no parameter")
    return {
        name: with_amplitude(
            replace(within(p.default, p.low, p.high), differenced=name not in exact),
            _varying(kernel, name),
            p.default or min(p.high / 2, 1),
        )
        for name, p in own.items()
    }


@singledispatch
def as_series(layout: Layout, rows: Array) -> Kernel:
    """The public series with these coefficients. Each kind of series registers its layouts."""
    raise ValueError(f"{layout} has no series")


def terms_of(kernel: Kernel) -> tuple[tuple[float, Kernel], ...]:
    return kernel.terms if isinstance(kernel, Sum) else ((1.0, kernel),)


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
        return combine([(weight, covariance_of(kernel)) for weight, kernel in self.terms])

    @cached_property
    def _parts(self) -> list[tuple[str, float, Family, str]]:
        """Each term's prefix, weight and family, and the name of the weight if it has one."""
        found = []
        for i, (weight, kernel) in enumerate(self.terms):
            family = family_of(kernel)
            scale = "" if family.has_amplitude else "scale" + "_" * ("scale" in family.unknowns)
            found.append((f"{i}." * (len(self.terms) > 1), weight, family, scale))
        return found

    def _unknowns(self) -> dict[str, Unknown]:
        found: dict[str, Unknown] = {}
        for i, (prefix, weight, family, scale) in enumerate(self._parts):
            own = ({scale: Unknown(weight, power=1)} if scale else {}) | family.unknowns
            # Terms start at different lengths, or a fit could not tell two of a kind apart.
            found |= {prefix + name: u.nested(prefix, 0.25**i) for name, u in own.items()}
        return found

    def _with(self, values: Values) -> Kernel:
        terms = []
        for prefix, weight, family, scale in self._parts:
            kernel = family.at({name: values[prefix + name] for name in family.unknowns})
            terms.append((values[prefix + scale] if scale else weight, kernel))
        return Sum(tuple(terms))

    def _slope(self, name: str) -> Covariance:
        prefix, weight, family, scale = next(p for p in self._parts if name.startswith(p[0]))
        if name == prefix + scale:
            return covariance_of(family.kernel)
        return combine([(weight, family.slope(name.removeprefix(prefix)))])


class Product(Kernel):
    """The parameters of the factors are named "0.name" and "1.name".

    Only one overall size can be fitted. So if both factors have amplitudes, the scalar one's first
    is held; of two scalars, the second's.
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
        return multiply(covariance_of(self.left), covariance_of(self.right))

    @cached_property
    def _families(self) -> list[Family]:
        return [family_of(self.left), family_of(self.right)]

    def _unknowns(self) -> dict[str, Unknown]:
        own = [dict(family.unknowns) for family in self._families]
        if all(family.has_amplitude for family in self._families):
            scalar = own[not covariance_of(self.right).layout.block_shape]
            sizes = [name for name, unknown in scalar.items() if unknown.power or unknown.scales]
            for name in sizes:
                unknown = scalar.pop(name)
                if name != sizes[0] and unknown.value:
                    scalar[name] = replace(unknown, power=0, scales=False, start=None)
            scalar |= {name: replace(unknown, needs=()) for name, unknown in scalar.items()}
        return {f"{i}.{n}": u.nested(f"{i}.", 1) for i in (0, 1) for n, u in own[i].items()}

    def _with(self, values: Values) -> Kernel:
        return Product(
            *(
                family.at({n[2:]: value for n, value in values.items() if n[0] == str(i)})
                for i, family in enumerate(self._families)
            )
        )

    def _slope(self, name: str) -> Covariance:
        factors, i = [covariance_of(self.left), covariance_of(self.right)], int(name[0])
        factors[i] = self._families[i].slope(name[2:])
        return multiply(*factors)
