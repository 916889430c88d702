"""Builds the covariance of a kernel from the one method that it defines; see `Kernel`."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._kernel_numerics import _series as series
from .._kernel_numerics._hankel import resolve
from .._kernel_numerics._interface import Blocks, Covariance
from .._kernel_numerics._layouts import layout_of
from .._kernel_numerics._stationary import Moments, Stationary
from .._kernel_numerics._table import Plan
from .._kernel_numerics._tabulated import DERIVED_TOLERANCE, Tabulated
from .._support._checks import Array, floats
from ..spaces._compact import gaps_at
from ..spaces._geometry import geometry_of
from ..spaces._lonlat import lonlat
from ..spaces._sphere import S2, a_sphere
from ._parameter import declared

Derivatives = dict[str, Covariance]
_PLAN = Plan((40, 24), False, 2e-13, 4000, panels=256)
_SLACK = 1e-9  # the error allowed in the checks at a few points, relative to the largest value


class _Method:
    """A kernel's method that takes arrays of n pairs. Its result is checked at every call.

    It is first called at the arguments `probe`. That result is kept as `probed`, and fixes the
    shape of all later ones.
    """

    def __init__(self, name: str, function: Callable[..., Any], *probe: Array) -> None:
        self.name, self._function, self.shape = name, function, None
        self.probed = self(*probe)
        self.shape = self.probed.shape[1:]

    def __call__(self, *at: Array) -> Array:
        with np.errstate(all="ignore"):
            found = np.asarray(self._function(*(array.copy() for array in at)))
        found = found if found.ndim else np.full(len(at[0]), found)
        shape = found.shape[-1:] * 2 * (found.ndim > 1) if self.shape is None else self.shape
        if found.dtype.kind not in "iuf" or found.shape != (len(at[0]), *shape):
            raise ValueError(
                f"{self.name} gave {found.dtype} of shape {found.shape} for {len(at[0])} pairs: "
                "expected real numbers, of shape (n,) or (n, p, p)"
            )
        if not np.isfinite(found).all():
            row = np.argwhere(~np.isfinite(found))[0, 0]
            raise ValueError(f"{self.name}{tuple(a[row].tolist() for a in at)} is not finite")
        return floats(self.name, found)

    def require(self, errors: Array, rule: str) -> None:
        """Raise an error that names `rule`, unless `errors` are tiny beside the probed values."""
        if abs(errors).max() > _SLACK * abs(self.probed).max():
            raise ValueError(f"{self.name} breaks the rule {rule}, by {abs(errors).max():.3g}")


class _OfDistance(Tabulated):
    """The covariance given by a function of the distance, tabulated where that pays."""

    def __init__(self, space: Any, name: str, function: Callable[..., Any], plan: Plan) -> None:
        geometry, probe = geometry_of(space), np.append(0, np.geomspace(1e-6, np.pi, 20))
        self._method = method = _Method(name, function, probe)
        if method.probed.ndim > 1:
            method.require(method.probed - method.probed.mT, "that its matrices are symmetric")
        layout = layout_of(geometry, method.probed.shape[1:])
        super().__init__(layout, lambda g: series.as_rows(method(geometry.distances(g))), plan)

    @cached_property
    def breaks(self) -> list[float]:  # type: ignore[override]
        """The distances that divide [0, π] into panels on which the function is smooth.

        Its kinks are not known in advance, so they are found by halving the panels.
        """
        edges, size = np.array([[0, np.pi]]), abs(self._method.probed).max()
        found = resolve(
            lambda at: self.exact(gaps_at(at)).T, edges, lambda e: 1e-14 * size / np.diff(e), 65
        )
        return found.edges[1:, 0].tolist()


def _gradients(kernel: Any, *at: Array) -> dict[str, Any]:
    """Return the derivatives that a kernel's `gradients` gives, or {} if it has no such method."""
    return kernel.gradients(*at) if hasattr(kernel, "gradients") else {}


def _each(kernel: Any, *at: Array) -> dict[str, Callable[..., Any]]:
    """Split a kernel's `gradients` into a function for each parameter that it gives at `at`."""
    return {n: lambda *at, n=n: kernel.gradients(*at)[n] for n in _gradients(kernel, *at)}


def _at_distance(kernel: Any, name: str) -> tuple[Covariance, Callable[[], Derivatives]]:
    """Return the covariance from `at_distance`, and a function that builds its derivatives."""
    build, looser = partial(_OfDistance, kernel.space), replace(_PLAN, tolerance=DERIVED_TOLERANCE)
    return build(name, kernel.at_distance, _PLAN), lambda: {
        n: build(f"the gradient in {n}", f, looser) for n, f in _each(kernel, np.ones(1)).items()
    }


def _potential(kernel: Any, name: str) -> tuple[Covariance, Callable[[], Derivatives]]:
    """Return the covariance from `potential`, and a function that builds its derivatives."""
    from .._formula_language import _covariance, _formula, _trace  # they load SymPy

    parameters = declared(type(kernel))
    expr = _trace.traced(kernel, "potential", "z", list(parameters))
    values = {f"{n}_": getattr(kernel, n) for n in parameters}
    formula = _formula.Formula(
        expr, values, {f"{n}_": (p.low, p.high) for n, p in parameters.items()}
    )
    kind = getattr(kernel, "kind", "curl-free").replace("_", "-")
    covariance = _covariance.FormulaCovariance(formula, kernel.space, kind)
    return covariance, lambda: {
        n[:-1]: derivative for n, derivative in covariance.derivatives.items()
    }


def _by_degree(kernel: Any, name: str) -> tuple[Covariance, Callable[[], Derivatives]]:
    """Return the covariance from `by_degree`, and a function that builds its derivatives."""
    geometry, tangent = geometry_of(kernel.space), getattr(kernel, "tangent", False)
    read = series.tangent_coefficients if tangent else series.zonal_coefficients
    coefficients = read(f"{name}()", kernel.by_degree())
    if tangent:
        series.check_tangent(a_sphere("space", kernel.space), *coefficients)
    else:
        series.check_zonal(coefficients)

    def build(values: Array, tolerance: float = DERIVED_TOLERANCE) -> Covariance:
        layout = layout_of(geometry, values.shape[1:], tangent)
        return series.Series(layout, values if tangent else series.as_rows(values), tolerance)

    return build(coefficients, 0), lambda: {
        n: build(read(f"the gradient in {n}", values)) for n, values in _gradients(kernel).items()
    }


def _probe(kernel: Any) -> tuple[Array, Array]:
    """Return all 144 pairs (x, y) of 12 fixed points of the kernel's space, for checks."""
    points = kernel.space.random(12, 0)
    return np.repeat(points, 12, axis=0), np.tile(points, (12, 1))


def _checked(kernel: Any, name: str, function: Callable[..., Any], tangent: bool) -> Covariance:
    """Return the covariance given by a function of two points, after checks at a few pairs.

    The function must be symmetric. It must also give tangent blocks if `tangent` is set, and be
    unchanged by a rotation about the polar axis if the kernel is `axial`.
    """
    space, geometry, (x, y) = kernel.space, geometry_of(kernel.space), _probe(kernel)
    method = _Method(name, function, x, y)
    forward, backward, axial = method.probed, method(y, x), bool(getattr(kernel, "axial", False))
    layout = layout_of(geometry, forward.shape[1:], tangent)
    method.require(forward - (backward.mT if method.shape else backward), "k(x, y) = k(y, x)ᵀ")
    if tangent:
        if method.shape != (a_sphere("space", space).dim + 1,) * 2:
            raise ValueError(f"{name} of a flow on {space} must give blocks {layout.block_shape}")
        method.require(x[:, None] @ forward, "of a flow, that xᵀ k(x, y) = 0")
    if axial:
        if geometry != S2:
            raise ValueError(f"axial is for a kernel on Sphere(2), not on {space}")
        rotation = np.vstack([lonlat(lon=[57, 147], lat=0), [0, 0, 1]])
        rotated = layout.framed(x @ rotation, y @ rotation, method(x @ rotation, y @ rotation))
        method.require(
            rotated - layout.framed(x, y, forward), "`axial`, that a turn changes nothing"
        )
    return Blocks(layout, method, axial)


def _block(kernel: Any, name: str) -> tuple[Covariance, Callable[[], Derivatives]]:
    """Return the covariance from `block`, and a function that builds its derivatives."""
    covariance, at = (
        _checked(kernel, name, kernel.block, getattr(kernel, "tangent", False)),
        _probe(kernel),
    )
    return covariance, lambda: {
        n: Blocks(covariance.layout, _Method(f"the gradient in {n}", f, *at), covariance.axial)
        for n, f in _each(kernel, *at).items()
    }


def _stationary_potential(kernel: Any, name: str) -> tuple[Covariance, Callable[[], Derivatives]]:
    """Return the covariance from `stationary_potential`, and a builder of its derivatives."""
    from .._formula_language import _stationary, _trace  # they load SymPy

    if geometry_of(kernel.space) != S2:
        raise ValueError(f"{name} is for a kernel on Sphere(2), not on {kernel.space}")
    parameters, kind = (
        declared(type(kernel)),
        getattr(kernel, "kind", "curl-free").replace("_", "-"),
    )
    expr = _trace.traced(kernel, "stationary_potential", _stationary.NAMES, list(parameters))
    values, signed = (
        {f"{n}_": getattr(kernel, n) for n in parameters},
        {f"{n}_" for n in parameters if parameters[n].low < 0},
    )
    moments, derivatives = _stationary.moments(expr, kind, values, signed)

    def flow(moments: Moments) -> Covariance:
        return Stationary(lambda _: moments, bool(getattr(kernel, "axial", False)))

    _checked(kernel, name, flow(moments).blocks(1), True)
    return flow(moments), lambda: {n[:-1]: flow(build()) for n, build in derivatives.items()}


_WAYS = {
    way.__name__[1:]: way
    for way in (_at_distance, _potential, _stationary_potential, _by_degree, _block)
}


class Written:
    """The covariance that a user's kernel defines by one method, and its derivatives."""

    def __init__(self, kernel: Any) -> None:
        class_name, ways = type(kernel).__name__, [way for way in _WAYS if hasattr(kernel, way)]
        if len(ways) != 1:
            raise TypeError(
                f"{class_name} defines {ways}: expected one of the methods {list(_WAYS)}"
            )
        try:
            self.covariance, self._slopes = _WAYS[ways[0]](kernel, f"{class_name}.{ways[0]}")
        except ArithmeticError as error:
            raise ValueError(f"{kernel!r} has no finite value: {error}") from error

    @cached_property
    def derivatives(self) -> Derivatives:
        """The covariance's derivatives by parameter name, for those that the kernel provides."""
        derivatives = self._slopes()
        if misshapen := [
            n
            for n, derivative in derivatives.items()
            if derivative.layout != self.covariance.layout
        ]:
            raise ValueError(
                f"the gradient in {misshapen[0]} is not shaped as the kernel's values are"
            )
        return derivatives
