"""Twins of the evaluators of kernels, and the tangent kernel of any potential."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import sympy as sp

from . import _blocks as blocks
from . import _flows as flows
from . import _matern
from . import _symbols as sym
from ._arguments import pair, real, vector
from ._constants import integer, jacobi_index
from ._polynomials import Jacobi

_KINDS = ("curl-free", "divergence-free", "cross")


def _block(radial: flows.Radial, x: sp.Matrix, y: sp.Matrix) -> sp.Matrix:
    """Return the matrix fp P_x P_y + fw W + fx X at the points x and y."""
    I = sp.eye(len(x))
    Px, Py = I - x * x.T, I - y * y.T
    u, v = y - x * x.dot(y), x - y * x.dot(y)
    X = blocks.ambient_chiral(x, y, u, v).subs(sym.near, 1 - x.dot(y)) if radial.fx != 0 else 0 * I
    return radial.fp * Px * Py + radial.fw * u * v.T + radial.fx * X


def _flow(kind: str, dk: sp.Expr, ddk: sp.Expr, x: sp.Matrix, y: sp.Matrix) -> sp.Matrix:
    """A, B or C, from the first two derivatives of the potential at x·y."""
    d = len(x) - 1
    if kind == "cross" and d not in (2, 3):
        raise ValueError(f"x has {d + 1} coordinates: C_l exists only on S² and S³")
    reflexive = flows.curl_free if kind == "curl-free" else flows.divergence_free
    radial = flows.cross(d) if kind == "cross" else reflexive()
    values = {sym.d: d, sym.z: x.dot(y), sym.dk: dk, sym.ddk: ddk}
    factors = (sp.collect(e, [sym.dk, sym.ddk]).xreplace(values) for e in radial)
    return _block(flows.Radial(*factors), x, y)


def _term(kind: str, l: Any, x: Any, y: Any) -> sp.Matrix:
    """Return Lu's A_l, B_l or C_l at (x, y), after checking the arguments."""
    l, (x, y) = integer("l", l, 0), pair(x, y)
    index = jacobi_index(len(x) - 1)
    dk, ddk = (Jacobi(l, index, index, x.dot(y), order) for order in (1, 2))
    found = _flow(kind, dk, ddk, x, y)
    if kind == "divergence-free" and len(x) == 2:
        loop = flows.Radial(*(e.subs(sym.z, x.dot(y)) for e in flows.circulation()))
        return sp.KroneckerDelta(l, 0) * _block(loop, x, y)
    return found * flows.chiral_weight(l, len(x) - 1) if kind == "cross" else found


def curl_free(l: Any, x: Any, y: Any) -> sp.Matrix:
    """A_l(x, y) on S^d; Lu (2.4). Points are unit vectors, as sequences or matrices."""
    return _term("curl-free", l, x, y)


def divergence_free(l: Any, x: Any, y: Any) -> sp.Matrix:
    """B_l(x, y) on S^d; Lu (2.5). On S¹, B_0 is the flow round the circle."""
    return _term("divergence-free", l, x, y)


def cross(l: Any, x: Any, y: Any) -> sp.Matrix:
    """C_l(x, y) on S² or S³; Lu (3.2) and (4.3)."""
    return _term("cross", l, x, y)


def tangent_series(
    x: Any, y: Any, a: Iterable[Any], b: Iterable[Any], c: Iterable[Any]
) -> sp.Matrix:
    """Σ a_l A_l + b_l B_l + c_l C_l at (x, y), from degree 0; Lu (2.12), (3.1) and (4.2)."""
    x, y = pair(x, y)
    terms = [
        weight * _term(kind, l, x, y)
        for kind, name, row in zip(_KINDS, "abc", (a, b, c), strict=True)
        for l, weight in enumerate(vector(name, row))
        if not weight.is_zero
    ]
    return sum(terms, sp.zeros(len(x)))


def tangent_kernel(
    potential: sp.Expr | Callable[[sp.Expr], sp.Expr], x: Any, y: Any, kind: str = "curl-free"
) -> sp.Matrix:
    """The covariance of a flow whose potential has the covariance k(x·y); Lu (2.4) and (2.5).

    Parameters
    ----------
    potential : sympy.Expr or callable
        k, as an expression in a symbol named z, or as a function.
    x, y : sequence or sympy.Matrix
        Unit vectors. Where they are equal or opposite, k' is taken as a limit. With symbols, a
        potential that is singular there gives a `Piecewise`.
    kind : {"curl-free", "divergence-free", "cross"}
        Lu's A, B or C. On S³, C_l is l + 1 times the C of p_l.
    """
    (x, y), z, kind = pair(x, y), sp.Dummy(real=True), str(kind).replace("_", "-")
    if kind not in _KINDS:
        raise ValueError(f"kind = {kind!r}: expected one of {_KINDS}")
    k = _potential_in(z, potential)
    if x in (y, -y):
        limit = _derivative_at_end(k, z, 1 if x == y else -1)
        if limit is None:
            raise ValueError("the potential is too rough to have a gradient: k' is infinite here")
        return _flow(kind, limit, sp.S.Zero, x, y)  # k'' multiplies 0
    dk, ddk = _derivatives_at(k, z, x.dot(y))
    return _flow(kind, dk, ddk, x, y)


def _potential_in(z: sp.Symbol, potential: sp.Expr | Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """Return a caller's potential, a function or an expression, as an expression in `z`."""
    if callable(potential) and not isinstance(potential, sp.Symbol):
        return real("potential", potential(z))
    k = real("potential", potential)
    named = [symbol for symbol in k.free_symbols if symbol.name == "z"]
    if k.free_symbols and not named:
        raise ValueError(f"potential = {k}: expected a symbol named z in it, or a function")
    return k.xreplace(dict.fromkeys(named, z))


def _derivatives_at(k: sp.Expr, z: sp.Symbol, cosine: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Return k' and k'' at z = cosine, with a piece for each singular end that it may reach."""
    dk, ddk = k.diff(z), k.diff(z, 2)
    dk_at_ends, ddk_at_ends = [], []
    for end in (1, -1) if cosine.free_symbols else ():
        if _is_finite(dk.subs(z, end)) and _is_finite(ddk.subs(z, end)):
            continue
        limit = _derivative_at_end(k, z, end)
        if limit is not None:
            dk_at_ends.append((limit, sp.Eq(cosine, end)))
            ddk_at_ends.append((sp.S.Zero, sp.Eq(cosine, end)))  # k'' multiplies 0
    return (
        sp.Piecewise(*dk_at_ends, (dk.subs(z, cosine), True)),
        sp.Piecewise(*ddk_at_ends, (ddk.subs(z, cosine), True)),
    )


def _is_finite(value: sp.Expr) -> bool:
    """Say whether an expression is free of infinities and NaN."""
    return not value.has(sp.oo, -sp.oo, sp.zoo, sp.nan)


def _derivative_at_end(potential: sp.Expr, z: sp.Symbol, end: int) -> sp.Expr | None:
    """Return k' at z = ±1, as a limit if need be, or None if it is not finite."""
    derivative, distance = potential.diff(z), sp.Dummy(positive=True)
    value = derivative.subs(z, end)
    if value.has(sp.nan, sp.zoo):
        value = sp.limit(derivative.subs(z, end * (1 - distance**2)), distance, 0)
    return value if _is_finite(value) else None


def matern(r: Any, nu: Any, a: Any) -> sp.Expr:
    """The Matérn correlation 2^(1−ν) (ar)^ν K_ν(ar) / Γ(ν); Fan et al. (3).

    It has a piece for r = 0, unless r is known to be positive. Take derivatives there as limits.
    """
    r, nu, a = real("r", r, least=0), real("nu", nu, above=0), real("a", a, above=0)
    closed = _matern.correlation().xreplace({_matern.r: r, _matern.nu: nu, _matern.a: a})
    return sp.Piecewise((_matern.at_origin(0), sp.Eq(r, 0)), (closed, True))


def tangent_matern(
    x: Any, y: Any, sigma1: Any, sigma2: Any, rho: Any, nu1: Any, nu2: Any, a: Any
) -> sp.Matrix:
    """The Tangent Matérn Model at (x, y) on S²; Fan et al. (5)."""
    x, y = pair(x, y)
    if len(x) != 3:
        raise ValueError(f"x has {len(x)} coordinates: expected points of S²")
    given = {
        _matern.sigma1: real("sigma1", sigma1, least=0),
        _matern.sigma2: real("sigma2", sigma2, least=0),
        _matern.rho: real("rho", rho),
        _matern.nu1: real("nu1", nu1, above=1),
        _matern.nu2: real("nu2", nu2, above=1),
        _matern.a: real("a", a, above=0),
    }
    share = (abs(_matern.rho) / _matern.rho_bound()).xreplace(given)
    if share.is_number and share.evalf() > 1 + 1e-10:
        raise ValueError(f"rho = {rho}: it is beyond the bound that nu1 and nu2 set")
    square, total = (x - y).dot(x - y), sp.zeros(3)
    for kind, row in zip(_KINDS, _matern.parsimonious(), strict=True):
        amplitude, nu, a = (entry.xreplace(given) for entry in row)
        values = {_matern.nu: nu, _matern.a: a, _matern.r: sp.sqrt(square)}
        dk, ddk = (
            sp.Piecewise(
                (end.xreplace(values), sp.Eq(square, 0)),
                (_matern.closed_derivative(order).xreplace(values), True),
            )
            for order, end in [(1, _matern.at_origin(1)), (2, sp.S.Zero)]  # k'' multiplies 0
        )
        total += amplitude * _flow(kind, dk, ddk, x, y)
    return total
