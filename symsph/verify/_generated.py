"""Claims that the code which users import computes the symbolic expressions."""

from collections.abc import Callable
from functools import cache

import mpmath
import numpy as np
import sympy as sp

from .. import Sphere, TangentMatern, TangentSeries, ZonalSeries, generated, symbolic
from ..generated import _matern as compiled_matern
from ..kernels._base import Kernel
from ..symbolic import _jacobi as jacobi
from ..symbolic import _matern as matern
from ..symbolic._symbols import z
from . import _oracle as oracle
from ._claim import Cases, Equal, Scope, claim

_MODELS = [
    (1.0, 0.5, -0.7, 1.25, 2.0, 0.5),
    (0.03, 0.05, 0.3, 1.75, 3.5, 9.0),
    (1, 2, 0.1, 9, 25, 4),
]


@claim("generated:constants", "numeric", 1e-13)
def constants(scope: Scope) -> Cases:
    """`Sphere.volume` and `Sphere.multiplicity` are ω_d and dim H_l."""
    for d in scope.dims():
        yield Equal(f"ω_{d}", Sphere(d).volume, symbolic.omega(d))
        for l in scope.degrees():
            yield Equal(f"l = {l}, d = {d}", Sphere(d).multiplicity(l), symbolic.dim_H(l, d))


@claim("generated:jacobi", "numeric", 1e-13)
def polynomials(scope: Scope) -> Cases:
    """`jacobi` and its first two derivatives are those of the hypergeometric series."""
    points = [-1.0, 1.0, *scope.rng().uniform(-1, 1, 5)]
    for a, b in [*((d / 2 - 1,) * 2 for d in scope.dims()), (0.0, -0.5), (3.0, 1.0)]:
        for n in scope.degrees():
            p = sp.Poly(jacobi.polynomial(n, sp.Rational(a), sp.Rational(b)), z)
            for order in range(3):
                found = [generated.jacobi(n, a, b, at, order) for at in points]
                exact = [p.eval(sp.Rational(at)) for at in points]
                yield Equal(f"n = {n}, α = {a}, β = {b}, order {order}", found, exact)
                p = p.diff(z)


def _three_ways(
    case: str, kernel: Kernel, direct: Callable[..., object], pair: oracle.Pair, exact: sp.Matrix
) -> Cases:
    """A tangent kernel at one pair: by its evaluator, by `k(x, y)`, and by `gram`."""
    case, x, y = f"{case}, {pair[0]}", oracle.doubles(pair[1]), oracle.doubles(pair[2])
    block, frames = oracle.doubles(exact), kernel.space.frame([x, y])
    scale = np.trace(kernel(x, x)) or 1.0
    yield Equal(f"{case}, evaluator", direct(x, y), block, scale)
    yield Equal(f"{case}, k(x, y)", kernel(x, y), block, scale)
    yield Equal(f"{case}, gram", kernel.gram(x, y), frames[0] @ block @ frames[1].T, scale)


@claim("generated:flows", "numeric", 1e-13)
def flows(scope: Scope) -> Cases:
    """The generated A_l, B_l and C_l are Lu's definitions, at and near x = ±y too."""
    evaluators = (generated.curl_free, generated.divergence_free, generated.cross)
    for d in scope.dims():
        weights = [sp.Rational(3, 4), sp.Rational(5, 4), sp.Rational(-1, 2) * int(d in (2, 3))]
        for l in sorted({0, 1, 2, scope.max_degree}):
            a, b, c = np.outer(np.array(weights, dtype=float), np.arange(l + 1) == l)
            kernel = TangentSeries(Sphere(d), a, b, c)
            for pair in oracle.pairs(d, scope.rng()):
                terms, case = oracle.terms(l, *pair[1:]), f"l = {l}, d = {d}"
                x, y = map(oracle.doubles, pair[1:])
                found = [evaluate(l, x, y) for evaluate in evaluators[: len(terms)]]
                scale = float(d * symbolic.eigenvalue(l, d)) or 1.0
                yield Equal(f"{case}, {pair[0]}", found, list(map(oracle.doubles, terms)), scale)
                total = sum((w * t for w, t in zip(weights, terms, strict=False)), 0 * terms[0])
                yield from _three_ways(
                    case,
                    kernel,
                    lambda x, y, a=a, b=b, c=c: generated.tangent_series(x, y, a, b, c),
                    pair,
                    total,
                )


@cache
def _bessel_form(order: int) -> Callable[..., mpmath.mpf]:
    """(r, ν, a) → the derivative in z of Fan et al. (3), by way of K_ν."""
    k = matern.correlation()
    for _ in range(order):
        k = -k.diff(matern.r) / matern.chord_gap().diff(matern.r)
    function: Callable[..., mpmath.mpf] = sp.lambdify([matern.r, matern.nu, matern.a], k, "mpmath")
    return function


def _precise(order: int, *arguments: float) -> sp.Float:
    with mpmath.workdps(60):
        return sp.Float(_bessel_form(order)(*map(mpmath.mpf, arguments)), 30)


@claim("generated:matern", "numeric", 1e-13)
def correlation(scope: Scope) -> Cases:
    """The Gaussian mixture and its first two derivatives in z are those of Fan et al. (3)."""
    for nu in (0.3, 1.01, 1.5, 2.1, 7.9, 8.1, 100.5):
        for r in (1e-9, 1e-3, *scope.rng().uniform(0.01, 2, 2)):
            case, gap = f"ν = {nu}, r = {r:.3g}", np.array([r**2 / 2])
            yield Equal(case, generated.matern(r, nu, 7.0), _precise(0, r, nu, 7.0))
            for order, found in enumerate(compiled_matern.derivatives(gap, nu, 7.0, 2)[:, 0]):
                yield Equal(f"{case}, order {order}", found, _precise(order, r, nu, 7.0))


@claim("generated:rho-bound", "numeric", 1e-13)
def rho_bound(_: Scope) -> Cases:
    """The bound on ρ, derived from the spectra, is the one in Fan et al., section 2.3."""
    for *_rest, nu1, nu2, _a in _MODELS:
        first, second, mean = (mpmath.rf(nu, 1.5) for nu in (nu1, nu2, (nu1 + nu2) / 2))
        found = compiled_matern.rho_bound(float(nu1), float(nu2))
        yield Equal(f"ν = {nu1}, {nu2}", found, mpmath.sqrt(first * second) / mean)


@claim("generated:tangent-matern", "numeric", 1e-13)
def tangent_matern(scope: Scope) -> Cases:
    """The generated Tangent Matérn Model is Fan et al. (5), with K from their (19) to (23)."""
    for model in _MODELS:
        sigma1, sigma2, rho, nu1, nu2, a = map(float, model)
        for pair in oracle.pairs(2, scope.rng()):
            _, x, y = pair
            h, r = x - y, (x - y).norm().evalf(40)
            K11, K22, K12 = (
                -_precise(1, r, nu, a) * sp.eye(3) + _precise(2, r, nu, a) * h * h.T
                if r
                else -(a**2) / (2 * (nu - 1)) * sp.eye(3)
                for nu in (nu1, nu2, (nu1 + nu2) / 2)
            )
            left, right = (
                sp.Matrix.hstack(sigma1 * oracle.project(s), sigma2 * oracle.turn(s))
                for s in (x, y)
            )
            middle = sp.BlockMatrix([[K11, rho * K12], [rho * K12, K22]]).as_explicit()
            yield from _three_ways(
                str(model),
                TangentMatern(*model),
                lambda x, y, model=model: generated.tangent_matern(x, y, *map(float, model)),
                pair,
                -left * middle * right.T,
            )


@claim("generated:tables", "numeric", 1e-13)
def tables(scope: Scope) -> Cases:
    """A Gram matrix made from tabulated radial functions is the one made without."""
    spectrum = 1 / (1 + np.arange(60.0)) ** 3
    kernels = [
        *(TangentMatern(*model) for model in _MODELS),
        *(ZonalSeries(Sphere(d), spectrum) for d in scope.dims()),
        *(
            TangentSeries(Sphere(d), spectrum, spectrum, spectrum * (d in (2, 3)))
            for d in (1, 2, 3, 4)
        ),
    ]
    for kernel in kernels:
        x = kernel.space.random(200, scope.rng())
        moved = x + np.geomspace(1e-9, 1, len(x))[:, None] * x[::-1]
        moved /= np.linalg.norm(moved, axis=1, keepdims=True)
        y = np.concatenate([moved, -moved, x, -x])
        p, rows = kernel._layout.components, range(0, len(x), 10)
        tabulated = kernel.gram(x, y).reshape(len(x), p, -1)[rows]
        yield Equal(repr(kernel), tabulated, [kernel.gram(x[i], y) for i in rows])
