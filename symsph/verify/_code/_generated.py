"""Claims that the code which users import computes the symbolic expressions."""

from collections.abc import Callable
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from scipy.special import sph_harm_y
from sympy.physics.wigner import clebsch_gordan

from ... import (
    HodgeHeat,
    HodgeMatern,
    Sphere,
    TangentMatern,
    TangentSeries,
    ZonalSeries,
    generated,
    harmonics,
    lonlat,
    symbolic,
)
from ..._numerics import _matern as compiled_matern
from ...codegen import _driver
from ...fields._plane_waves import plane_waves
from ...fields._transforms import at_points
from ...generated import _models
from ...generated._rotations import clebsch
from ...kernels._base import Kernel, covariance_of
from ...spaces._geometry import geometry_of
from ...symbolic import _jacobi as jacobi
from ...symbolic._symbols import z
from .._claim import Cases, Equal, Scope, claim
from .._references import _oracle as oracle
from .._references._cubature import FAMILIES, geodesic
from .._runner import NotApplicableError

_MODELS = [
    (1.0, 0.5, -0.7, 1.25, 2.0, 0.5),
    (0.03, 0.05, 0.3, 1.75, 3.5, 9.0),
    (1, 2, 0.1, 9, 25, 4),
]


@claim("generated:constants", "numeric", 1e-13, wrong="the next degree")
def constants(scope: Scope) -> Cases:
    """The constants of a space are the symbolic ones, in all five families."""
    spheres = [(Sphere(d), "S", d) for d in scope.dims()]
    for space, family, n in [
        *spheres,
        *zip(FAMILIES[1:], ("RP", "CP", "HP", "OP"), (3, 2, 2, 2), strict=True),
    ]:
        exact = symbolic.Constants(family, n)
        for key in ("alpha", "beta", "volume", "weinstein"):
            yield Equal(f"{space}.{key}", getattr(space, key), getattr(exact, key))
        for key, l in product(
            ("multiplicity", "eigenvalue", "normaliser"), (0, 1, scope.max_degree)
        ):
            yield Equal(
                f"{space}.{key}({l})",
                getattr(space, key)(l + scope.pick(0, 1)),
                getattr(exact, key)(l),
            )


@claim("generated:distances", "numeric", 1e-13, wrong="half the distance")
def distances(scope: Scope) -> Cases:
    """Distances are lengths along a geodesic, and for any two points $cos²(ρ/2)$ is $tr P Q$ of
    their projectors.
    """
    lengths = [0.3, 2.0, 3.0]
    for space in FAMILIES:
        start, *ends = geodesic(space, [0, *lengths])
        yield Equal(repr(space), space.distance(start, ends) * scope.pick(1, 0.5), lengths)
    for space in FAMILIES[1:]:
        x, y = space.random(8, scope.rng()).reshape(2, 4, -1)
        overlaps = (geometry_of(space).embed(x) * geometry_of(space).embed(y)).sum(axis=1)
        yield Equal(f"{space}, projectors", np.cos(space.distance(x, y) / 2) ** 2, overlaps, 1)


@claim("generated:spectra", "numeric", 1e-13, wrong="the eigenvalues of scalars for K_l")
def spectra(scope: Scope) -> Cases:
    """A unit eigenfield of `HodgeMatern` has variance $∝ (a² + λ)^{−ν−d/2}$, and of `HodgeHeat`
    $∝ exp(−λ / 2a²)$, where $λ = (l + 1)(l + d − 2)$ on $K_l$."""
    l = np.array(scope.degrees(1))
    for d in scope.dims(2):
        eigenvalues = np.array(
            [l * (l + d - 1), scope.pick((l + 1) * (l + d - 2), l * (l + d - 1))]
        )
        counts = np.array(
            [[f(k, d) for k in l.tolist()] for f in (symbolic.dim_H, symbolic.dim_K)], dtype=float
        )
        for kernel, density in [
            (HodgeMatern(Sphere(d), a=3, degree=l[-1]), (9.0 + eigenvalues) ** (-1.5 - d / 2)),
            (HodgeHeat(Sphere(d), a=3, degree=l[-1]), np.exp(-eigenvalues / 18)),
        ]:
            traces = kernel.by_degree()[:2, 1:] * l * (l + d - 1) * [[1], [d - 1]]
            yield Equal(
                repr(kernel),
                traces,
                d * counts * density / (counts * density).sum(axis=1, keepdims=True),
            )


@claim("generated:harmonics", "numeric", 1e-12, wrong="Condon and Shortley's sign")
def spherical_harmonics(scope: Scope) -> Cases:
    """On $S²$, the generated $S_{lm}$ and their gradients are SciPy's, and so is a synthesis."""
    theta, phi = scope.rng().uniform(0.1, 3, (2, 4, 1))
    x = lonlat(lon=np.degrees(phi[:, 0]), lat=90 - np.degrees(theta[:, 0]))
    values, gradients = [], []
    for l in scope.degrees():
        m = np.arange(-l, l + 1)
        Y, dY = sph_harm_y(l, abs(m), theta, phi, diff_n=1)
        factor = np.where(m, np.sqrt(2), 1) * scope.pick(-1.0, 1.0) ** m * np.where(m < 0, -1j, 1)
        values.append((factor * Y).real)
        gradients.append((factor * np.array([dY[..., 1] / np.sin(theta), -dY[..., 0]])).real)
        yield Equal(f"l = {l}", harmonics(Sphere(2), l, x), values[-1])
        found = np.einsum(
            "nak,nmk->anm", Sphere(2).frame(x), harmonics(Sphere(2), l, x, "gradient")
        )
        yield Equal(f"l = {l}, gradients", found, gradients[-1], 1 + l)
    S, (east, north) = np.concatenate(values, axis=1), np.concatenate(gradients, axis=2)
    chi, psi = pair = scope.rng().standard_normal((2, S.shape[1]))
    yield Equal("scalars", at_points(pair, False, x), pair @ S.T)
    yield Equal(
        "a flow", at_points(pair, True, x), [east @ chi - north @ psi, north @ chi + east @ psi]
    )


@claim("generated:rotations", "numeric", 1e-13, wrong="the two spins exchanged")
def rotations(scope: Scope) -> Cases:
    """The generated Clebsch–Gordan coefficients are SymPy's, and the plane waves NumPy's."""
    indices = [(3, m1, 2, m2, j) for m1 in range(-3, 4) for m2 in range(-2, 3) for j in range(1, 6)]
    found = [clebsch(*scope.pick(i, (*i[2:4], *i[:2], i[4]))) for i in indices]
    yield Equal(
        "coupling",
        found,
        [clebsch_gordan(j1, j2, j, m1, m2, m1 + m2) for j1, m1, j2, m2, j in indices],
    )
    k, a, b, x = scope.rng().standard_normal((4, 3, 3))
    phases = 2 * np.pi * k @ x
    yield Equal("waves", plane_waves(k, a, b, x), a.T @ np.cos(phases) + b.T @ np.sin(phases))


@claim("generated:jacobi", "numeric", 1e-13, wrong="the argument −z")
def polynomials(scope: Scope) -> Cases:
    """`jacobi` and its first two derivatives are those of the hypergeometric series."""
    points = [-1.0, 1.0, *scope.rng().uniform(-1, 1, 5)]
    for a, b in [*((d / 2 - 1,) * 2 for d in scope.dims()), (0.0, -0.5), (3.0, 1.0)]:
        for n in scope.degrees():
            p = sp.Poly(jacobi.polynomial(n, sp.Rational(a), sp.Rational(b)), z)
            for order in range(3):
                found = [generated.jacobi(n, a, b, scope.pick(at, -at), order) for at in points]
                exact = [p.eval(sp.Rational(at)) for at in points]
                yield Equal(f"n = {n}, α = {a}, β = {b}, order {order}", found, exact)
                p = p.diff(z)


def _three_ways(
    case: str, kernel: Kernel, direct: Callable[..., object], pair: oracle.Pair, exact: sp.Matrix
) -> Cases:
    """Yield cases that a kernel's evaluator, `k(x, y)` and `gram` give an exact block."""
    case, x, y = f"{case}, {pair[0]}", oracle.doubles(pair[1]), oracle.doubles(pair[2])
    block, frames = oracle.doubles(exact), kernel.space.frame([x, y])
    scale = np.trace(kernel(x, x)) or 1.0
    yield Equal(f"{case}, evaluator", direct(x, y), block, scale)
    yield Equal(f"{case}, k(x, y)", kernel(x, y), block, scale)
    yield Equal(f"{case}, gram", kernel.gram(x, y), frames[0] @ block @ frames[1].T, scale)


@claim("generated:flows", "numeric", 1e-13, wrong="the transpose")
def flows(scope: Scope) -> Cases:
    """The generated $A_l$, $B_l$ and $C_l$ are Lu's definitions, at and near $x = ±y$ too."""
    evaluators = (generated.curl_free, generated.divergence_free, generated.cross)
    for d in scope.dims():
        weights = [sp.Rational(3, 4), sp.Rational(5, 4), sp.Rational(-1, 2) * int(d in (2, 3))]
        for l in sorted({0, 1, 2, scope.max_degree}):
            a, b, c = np.outer(np.array(weights, dtype=float), np.arange(l + 1) == l)
            kernel = TangentSeries(Sphere(d), a, b, c)
            for pair in oracle.pairs(d, scope.rng()):
                terms, case = oracle.terms(l, *pair[1:]), f"l = {l}, d = {d}"
                x, y = map(oracle.doubles, pair[1:])
                found = [
                    evaluate(l, *scope.pick((x, y), (y, x)))
                    for evaluate in evaluators[: len(terms)]
                ]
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
def _precise(order: int, r: float, nu: float, a: float) -> sp.Float:
    """Return the Matérn correlation or a derivative in z, by Fan et al. (3), (22) and (23)."""
    with mpmath.workdps(25):
        v, x = mpmath.mpf(nu), mpmath.mpf(r) * a
        factor = 2 ** (1 - v) / mpmath.gamma(v) * mpmath.mpf(a) ** (2 * order)
        return sp.Float(factor * x ** (v - order) * mpmath.besselk(v - order, x), 25)


@claim("generated:matern", "numeric", 1e-13, wrong="a range 0.1% longer")
def correlation(scope: Scope) -> Cases:
    """The Gaussian mixture and its first two derivatives in $z$ are those of Fan et al. (3)."""
    for nu in (0.3, 1.01, 1.5, 2.1, 7.9, 8.1, 100.5):
        for r in (1e-9, 1e-3, *scope.rng().uniform(0.01, 2, 2)):
            case, gap = f"ν = {nu}, r = {r:.3g}", np.array([r**2 / 2])
            yield Equal(
                case, generated.matern(r, nu, scope.pick(7.0, 6.993)), _precise(0, r, nu, 7.0)
            )
            for order, found in enumerate(compiled_matern.derivatives(gap, nu, 7.0, 2)[:, 0]):
                yield Equal(f"{case}, order {order}", found, _precise(order, r, nu, 7.0))


@claim("generated:rho-bound", "numeric", 1e-13, wrong="the bound for the plane")
def rho_bound(scope: Scope) -> Cases:
    """The bound on $ρ$, derived from the spectra, is the one in Fan et al., section 2.3."""
    for *_rest, nu1, nu2, _a in _MODELS:
        first, second, mean = (
            mpmath.rf(nu, scope.pick(1.5, 1)) for nu in (nu1, nu2, (nu1 + nu2) / 2)
        )
        found = _models.rho_bound(float(nu1), float(nu2))
        yield Equal(f"ν = {nu1}, {nu2}", found, mpmath.sqrt(first * second) / mean)


def _evaluate(model: tuple[float, float, float, float, float, float], x: Any, y: Any) -> object:
    """Return the generated Tangent Matérn block at (x, y), for the six parameters in `model`."""
    return generated.tangent_matern(x, y, *model)


@claim("generated:tangent-matern", "numeric", 1e-13, wrong="the opposite sign of ρ")
def tangent_matern(scope: Scope) -> Cases:
    """The generated Tangent Matérn Model is Fan et al. (5), with $K$ from their (19) to (23)."""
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
            K12 *= scope.pick(1, -1)
            middle = sp.BlockMatrix([[K11, rho * K12], [rho * K12, K22]]).as_explicit()
            yield from _three_ways(
                str(model),
                TangentMatern(*model),
                partial(_evaluate, model),
                pair,
                -left * middle * right.T,
            )


@claim("generated:tables", "numeric", 1e-13, wrong="a relative error of 1e-11")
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
        p, rows = covariance_of(kernel).layout.components, range(0, len(x), 10)
        tabulated = kernel.gram(x, y).reshape(len(x), p, -1)[rows]
        yield Equal(
            repr(kernel), scope.pick(1, 1 + 1e-11) * tabulated, [kernel.gram(x[i], y) for i in rows]
        )


@claim("generated:current", "exact", wrong="one more line")
def current(scope: Scope) -> Cases:
    """The generated code that is in use is what the derivations print. So the claims about that
    code are claims about them.
    """
    if not sp.__version__.startswith(f"{_driver.SYMPY}."):
        raise NotApplicableError(f"the text was written by SymPy {_driver.SYMPY}")
    folder = Path(generated.__file__).parent
    for name, text in _driver.sources().items():
        found = (folder / name).read_text("utf-8") + scope.pick("", "\n")
        yield Equal(f"{name} is as `symsph generate` writes it", found == text, True)
