"""What every kernel offers, and sums and scalings of kernels."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array, broadcast, number
from .._frozen import Frozen
from .._machine import chunks, reserve, spread
from ..spaces._space import Points
from ._gram import TILE, assemble
from ._layouts import Layout
from ._parameters import Parameter, Values
from ._spectrum import truncated
from ._table import Radial

if TYPE_CHECKING:
    from ._series import TangentSeries, ZonalSeries

Rule = Callable[[Array, Array], Array]  # gaps, and potentials (order + 1, 3, pairs) → radial


class Kernel(Frozen, ABC):
    """The covariance of an isotropic field. Kernels add, and scale by numbers from 0 up."""

    __array_ufunc__ = None  # so that a NumPy number times a kernel reaches __rmul__

    @property
    @abstractmethod
    def _layout(self) -> Layout:
        """What the radial functions mean."""

    @abstractmethod
    def _radial(self, pairs: int) -> Radial:
        """The radial functions, in the form that is fastest for so many pairs."""

    @cached_property
    def space(self) -> Any:
        """The space on which the field lives."""
        return self._layout.space._spatial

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
        layout = self._layout
        x, y = layout.space._points("x", x), layout.space._points("y", y)
        shape = broadcast(x=x.shape, y=y.shape)
        count = math.prod(shape[:-1])
        size = count * math.prod(layout.block_shape)
        reserve(size, f"the result for {count:,} pairs", "evaluate it in parts")
        out = np.empty((count, *layout.block_shape))
        radial = self._radial(count)
        left, right = (np.atleast_2d(np.broadcast_to(points, shape)) for points in (x, y))

        def fill(part: slice) -> None:
            at = np.unravel_index(np.arange(part.start, part.stop), left.shape[:-1])
            xs, ys = left[at], right[at]
            gaps = layout.space._pair_gaps(xs, ys)
            out[part] = layout.blocks(xs, ys, gaps, radial(gaps))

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
        check = self._layout.space._point_list
        return self._gram(check("x", x), None if y is None else check("y", y))

    def spectrum(
        self, degree: int | None = None, *, tolerance: float = 1e-4
    ) -> "ZonalSeries | TangentSeries":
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
        from ._series import as_series  # a series is a kernel too

        return as_series(self._layout, truncated(self, degree, tolerance))

    @property
    def _degree(self) -> int | None:
        """The last degree, if there is one."""
        return None

    def _spectrum(self, degree: int) -> Array:
        """The coefficients up to a degree, as an array (radial functions, degree + 1)."""
        raise NotImplementedError

    def _gram(self, x: Array, y: Array | None = None, *, mirror: bool = True) -> Array:
        n, m, (p, q) = len(x), len(x if y is None else y), self._layout.shape
        reserve(n * m * p * q, f"a {n * p:,} × {m * q:,} matrix", "evaluate it in parts")
        pairs = n * (n + 1) // 2 if y is None else n * m
        return assemble(self._layout, self._radial(pairs), x, y, mirror)

    def _check_range(self) -> None:
        """Refuse parameters that are valid one by one, and together overflow."""
        origin = (space := self._layout.space)._origin()
        with np.errstate(all="ignore"):
            on_diagonal = self._radial(1)(space._pair_gaps(origin, origin))
        if not abs(on_diagonal).max() < 1e150:
            raise ValueError(f"{self!r} has a variance beyond 1e150: choose other units")

    def _variances(self) -> Array:
        """The variance of each component, which is the same everywhere."""
        return self._gram(self._layout.space._origin()).diagonal()

    def _parameters(self) -> dict[str, Parameter]:
        """What a fit can change."""
        return {}

    def _with(self, values: Values) -> "Kernel":
        """The kernel with other values of all its parameters."""
        return self._replace(**values)

    def _slopes(self) -> list["Kernel"]:
        """The derivative in each parameter, in their order."""
        return []

    def _from_potentials(self, layout: Layout, order: int, rule: Rule) -> "Kernel":
        """The kernel whose radial functions `rule` makes of the potentials' derivatives."""
        raise ValueError(f"{self!r} is not a tangent kernel with potentials")

    def _terms(self) -> tuple[tuple[float, "Kernel"], ...]:
        return ((1.0, self),)

    def __add__(self, other: "Kernel") -> "Kernel":
        if not isinstance(other, Kernel):
            return NotImplemented
        if other._layout != self._layout:
            raise ValueError(f"cannot add {self._layout} and {other._layout}")
        return Sum(self._terms() + other._terms())

    def __radd__(self, other: int) -> "Kernel":
        return self if isinstance(other, int) and other == 0 else NotImplemented  # for sum()

    def __mul__(self, factor: float) -> "Kernel":
        if not isinstance(factor, Real | np.ndarray):
            return NotImplemented
        factor = number("factor", factor, least=0, why="a covariance cannot be negative")
        return Sum(tuple((factor * weight, kernel) for weight, kernel in self._terms()))

    __rmul__ = __mul__


class Derived(Kernel):
    """Radial functions with a layout, for use inside the package. They need not be a covariance."""

    def __init__(self, layout: Layout, radial: Callable[[int], Radial]) -> None:
        self._freeze(layout=layout, radial=radial)

    @property
    def _layout(self) -> Layout:
        return self._arguments["layout"]

    def _radial(self, pairs: int) -> Radial:
        return self._arguments["radial"](pairs)


def combine(terms: Sequence[tuple[float, Kernel]]) -> Derived:
    """Σ weight × kernel, with weights of either sign."""

    def radial(pairs: int) -> Radial:
        (weight, first), *others = [(w, kernel._radial(pairs)) for w, kernel in terms]
        return lambda gaps: sum((w * f(gaps) for w, f in others), weight * first(gaps))

    return Derived(terms[0][1]._layout, radial)


class Sum(Kernel):
    """Σ weight × kernel, over kernels of one layout.

    The parameters of term i are named "i.name", unless it is the only term. A term with no
    amplitude of its own has its weight as the parameter "scale".
    """

    terms: tuple[tuple[float, Kernel], ...]

    def __init__(self, terms: tuple[tuple[float, Kernel], ...]) -> None:
        self._freeze(terms=terms)
        self._check_range()

    def __repr__(self) -> str:
        return " + ".join(f"{w!r} * {k!r}" if w != 1 else repr(k) for w, k in self.terms)

    @property
    def _layout(self) -> Layout:
        return self.terms[0][1]._layout

    def _terms(self) -> tuple[tuple[float, Kernel], ...]:
        return self.terms

    def _radial(self, pairs: int) -> Radial:
        return combine(self.terms)._radial(pairs)

    @property
    def _degree(self) -> int | None:
        degrees = [kernel._degree for _, kernel in self.terms]
        return None if None in degrees else max(degree or 0 for degree in degrees)

    def _spectrum(self, degree: int) -> Array:
        return np.sum([weight * kernel._spectrum(degree) for weight, kernel in self.terms], axis=0)

    def _prefixes(self) -> list[str]:
        return [f"{i}." for i in range(len(self.terms))] if len(self.terms) > 1 else [""]

    def _parameters(self) -> dict[str, Parameter]:
        found: dict[str, Parameter] = {}
        for i, (prefix, (weight, kernel)) in enumerate(
            zip(self._prefixes(), self.terms, strict=True)
        ):
            own = kernel._parameters()
            if not has_amplitude(kernel):
                own = {"scale": Parameter(weight, power=1), **own}
            # Terms start at different lengths, or a fit could not tell two of a kind apart.
            found |= {prefix + name: p.nested(prefix, 0.25**i) for name, p in own.items()}
        return found

    def _with(self, values: Values) -> Kernel:
        terms = []
        for prefix, (weight, kernel) in zip(self._prefixes(), self.terms, strict=True):
            own = {name: values[prefix + name] for name in kernel._parameters()}
            scale = weight if has_amplitude(kernel) else values[prefix + "scale"]
            terms.append((scale, kernel._with(own) if own else kernel))
        return Sum(tuple(terms))

    def _slopes(self) -> list[Kernel]:
        slopes: list[Kernel] = []
        for weight, kernel in self.terms:
            slopes += [] if has_amplitude(kernel) else [kernel]
            slopes += [combine([(weight, slope)]) for slope in kernel._slopes()]
        return slopes

    def _from_potentials(self, layout: Layout, order: int, rule: Rule) -> Kernel:
        terms = [term for term in self.terms if term[0]] or self.terms
        return combine([(w, k._from_potentials(layout, order, rule)) for w, k in terms])


def has_amplitude(kernel: Kernel) -> bool:
    """Whether some parameters of a kernel scale it."""
    return any(parameter.power for parameter in kernel._parameters().values())


def a_kernel(kernel: object) -> Kernel:
    """Refuse anything else."""
    if not isinstance(kernel, Kernel):
        raise ValueError(f"kernel = {kernel!r}: expected a kernel, such as TangentMatern()")
    return kernel
