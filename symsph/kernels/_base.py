"""What every kernel offers, and sums and scalings of kernels."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, broadcast, number
from .._frozen import Frozen
from .._machine import chunks, reserve, spread
from ..generated._blocks import pair_gaps
from ..spaces import Sphere
from ._gram import TILE, assemble
from ._layouts import Layout
from ._table import Plan, Radial, Table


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
    def space(self) -> Sphere:
        """The space on which the field lives."""
        return self._layout.space

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        """E Z(x) Z(y)ᵀ for pairs of points.

        Parameters
        ----------
        x, y : array_like, shape (..., d + 1)
            Points. Their leading axes broadcast.

        Returns
        -------
        ndarray
            Shape (...) for a scalar kernel. For a tangent kernel, blocks (..., d + 1, d + 1) in
            the coordinates of the ambient space.
        """
        layout = self._layout
        x, y = self.space._points("x", x), self.space._points("y", y)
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
            gaps = pair_gaps(xs, ys)
            out[part] = layout.blocks(xs, ys, gaps, radial(gaps))

        spread(fill, chunks(count, TILE**2 // 2))
        return out.reshape(shape[:-1] + layout.block_shape)[()]

    def gram(self, x: ArrayLike, y: ArrayLike | None = None) -> Array:
        """The covariance matrix between the field at x and the field at y.

        Parameters
        ----------
        x : array_like, shape (n, d + 1)
        y : array_like, shape (m, d + 1), optional
            By default x, and then the result is exactly symmetric.

        Returns
        -------
        ndarray, shape (n p, m p)
            A point's p components are adjacent. Those of a tangent kernel are in the frame
            `space.frame`, so p = d, and on S² they are east and north.
        """
        x = self.space._point_list("x", x)
        return self._gram(x, None if y is None else self.space._point_list("y", y))

    def _gram(self, x: Array, y: Array | None = None, *, mirror: bool = True) -> Array:
        n, m, p = len(x), len(x if y is None else y), self._layout.components
        reserve(n * m * p * p, f"a {n * p:,} × {m * p:,} matrix", "evaluate it in parts")
        pairs = n * (n + 1) // 2 if y is None else n * m
        return assemble(self._layout, self._radial(pairs), x, y, mirror)

    def _check_range(self) -> None:
        """Refuse parameters that are valid one by one, and together overflow."""
        with np.errstate(all="ignore"):
            on_diagonal = self._radial(1)(np.array([[0.0], [2.0]]))
        if not abs(on_diagonal).max() < 1e150:
            raise ValueError(f"{self!r} has a variance beyond 1e150: choose other units")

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


class Model(Kernel):
    """A kernel with radial functions of its own, which are tabulated once where that pays."""

    @abstractmethod
    def _exact(self, gaps: Array) -> Array:
        """The radial functions, evaluated directly."""

    @abstractmethod
    def _plan(self) -> Plan:
        """How to tabulate them."""

    def _radial(self, pairs: int) -> Radial:
        return self._table if pairs >= self._plan().worthwhile else self._exact

    @cached_property
    def _table(self) -> Table:
        return Table(self._exact, self._layout.sizes, self._plan())


class Sum(Kernel):
    """Σ weight × kernel, over kernels of one layout."""

    terms: tuple[tuple[float, Kernel], ...]

    def __init__(self, terms: tuple[tuple[float, Any], ...]) -> None:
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
        (weight, first), *others = [(w, kernel._radial(pairs)) for w, kernel in self.terms]

        def total(gaps: Array) -> Array:
            return sum((w * radial(gaps) for w, radial in others), weight * first(gaps))

        return total
