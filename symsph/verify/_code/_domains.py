"""Claims that each evaluator is right over the whole of its domain, against mpmath.

Each draws a few arguments, from the seed, with the ends of the domain as likely as its middle.
`scripts/accuracy.py` runs them with many seeds.
"""

import math
import sys
from fractions import Fraction
from functools import partial
from typing import Any

import mpmath
import numpy as np

from ... import Sphere, generated, lonlat, symbolic
from ..._numerics import _matern
from ...fields import _bases as bases
from .._claim import Cases, Equal, Scope, claim

_DRAWS = 12
_MANY = 40  # equal arguments, which go the way of an array
_precise = mpmath.workdps(200)  # enough to add any two indices exactly


def _log_uniform(rng: np.random.Generator, *ranges: tuple[float, float]) -> float:
    """Draw a number whose decimal logarithm is uniform in one of the ranges, chosen at random."""
    return float(10 ** rng.uniform(*ranges[rng.integers(len(ranges))]))


def _index(rng: np.random.Generator, most: float) -> float:
    """Draw a Jacobi index, from just above −1 up to about 10^most."""
    return _log_uniform(rng, (-15.9, 0), (0, 1), (1, 3), (3, most)) - 1


def _argument(rng: np.random.Generator) -> float:
    """Draw an argument z, often very near ±1 and sometimes far outside [−1, 1]."""
    if rng.random() < 0.7:
        size = 1 - _log_uniform(rng, (-17, 0), (-1, 0))
    else:
        size = 1 + _log_uniform(rng, (-16, 1), (1, 300))
    return float(rng.choice([-1, 1]) * size)


def _error(case: str, found: Any, exact: Any, scale: Any) -> Equal:
    """Return the case that `found` equals `exact`, with errors measured against a scale.

    An exact value beyond the largest double must be found as the infinity of its sign.
    """

    def error(value: Any) -> float:
        if abs(exact) > sys.float_info.max and value == mpmath.sign(exact) * math.inf:
            return 0.0
        return float(abs(value - exact) / (scale + 1e-305))

    errors = [error(value) for value in np.ravel(found).tolist()]
    return Equal(case, errors, np.zeros(len(errors)), 1)


def _jacobi(n: int, alpha: float, beta: float, z: Any, order: int = 0) -> Any:
    """Return p_n(z) or a derivative of it, from mpmath's hypergeometric function."""
    if order > n:
        return mpmath.mpf(0)
    b, c = mpmath.mpf(alpha) + beta + n + 1, mpmath.mpf(alpha) + 1
    factor = mpmath.fprod((n - j) * (b + j) / (c + j) / 2 for j in range(order))
    gap = (1 - mpmath.mpf(z)) / 2
    limits = {"maxprec": 10**6, "zeroprec": 10**5, "maxterms": 10**6}
    return factor * mpmath.hyp2f1(order - n, b + order, c + order, gap, **limits)


def _jacobi_scale(n: int, alpha: float, beta: float, z: float, order: int = 0) -> Any:
    """Return the scale of the error that rounding alone may cause in p_n(z) or a derivative.

    It allows one rounding for each degree, and one of the distance of z from ±1.
    """
    value, derivative = (abs(_jacobi(n, alpha, beta, z, order + k)) for k in (0, 1))
    return (n + 1) * value + abs(1 - abs(z)) * derivative


def _harmonics(l: int, d: int) -> int:
    """Return dim H_l on S^d: the count of forms of degree l, less the multiples of |x|²."""
    return math.comb(max(l + d, 0), d) - math.comb(max(l + d - 2, 0), d)


@claim("generated:counts", "exact", wrong="the next degree")
def counts(scope: Scope) -> Cases:
    """`dim_H`, `dim_K` and `eigenvalue` are exact, and are refused just when they pass 64 bits."""
    rng = scope.rng()
    drawn = [
        [int(_log_uniform(rng, (0, 1), (1, 2), (2, most))) for most in (15, 3)] for _ in range(60)
    ]
    for l, d in [(0, 1), (1, 1), (0, 2), *drawn, *(pair[::-1] for pair in drawn)]:
        below, dim_H, above = (_harmonics(l + k, d) for k in (-1, 0, 1))
        flows = (d + 1) * dim_H - below - above if l and d > 1 else int((l, d) == (0, 1))
        for name, exact in [("dim_H", dim_H), ("dim_K", flows), ("eigenvalue", l * (l + d - 1))]:
            try:
                found = getattr(generated, name)(l + scope.pick(0, 1), d)
            except ValueError:
                found = 2**63
            yield Equal(f"{name}({l}, {d})", found, min(exact, 2**63))


@claim("generated:omega", "numeric", 1e-13, wrong="the next dimension")
def omega(scope: Scope) -> Cases:
    """$ω_d = 2π^{(d+1)/2} / Γ((d+1)/2)$, for $d$ up to 500."""
    for d, found in enumerate(generated.omega(np.arange(501) + scope.pick(0, 1))):
        exact = 2 * mpmath.pi ** ((d + 1) / 2) / mpmath.gamma((d + 1) / 2)
        yield _error(f"d = {d}", found, exact, exact)


@claim("generated:domains/jacobi", "numeric", 2e-14, wrong="α and β exchanged")
def jacobi(scope: Scope) -> Cases:
    """`jacobi`, `jacobi_all` and `jacobi_series` are the hypergeometric series, to degree 300."""
    rng = scope.rng()
    drawn = [(9, 2, 1.5, 0.25, 0.3), (21, 0, 1.5, 0.25, -0.3), (300, 0, 0.0, 900.0, -0.3)]
    drawn.append((300, 0, 5.0, 0.0, -1 + 1e-9))
    for _ in range(_DRAWS):
        n, order = int(_log_uniform(rng, (-0.3, 2.48))), int(rng.choice([0, 0, 1, 2, 7]))
        drawn.append((n, order, _index(rng, 150), _index(rng, 150), _argument(rng)))
    for n, order, alpha, beta, z in drawn:
        case, given = f"{n, alpha, beta, z}", scope.pick((alpha, beta), (beta, alpha))
        weights = np.zeros(n + 1)
        weights[[n // 2, n]] = rng.standard_normal(2)
        for at in (z, np.full(_MANY, z)):
            found = generated.jacobi(n, *given, at, order)
            table = generated.jacobi_all(n, *given, at)
            total = generated.jacobi_series(weights, *given, at)
            with _precise:
                arguments = n, alpha, beta, z, order
                value, scale = _jacobi(*arguments), _jacobi_scale(*arguments)
                cases = [_error(f"{case}, order {order}", found, value, scale)]
                terms = [(k, alpha, beta, z) for k in {n // 2, n}]
                exact = [(weights[t[0]], _jacobi(*t), _jacobi_scale(*t)) for t in terms]
                for (k, *_), (_, value, scale) in zip(terms, exact, strict=True):
                    cases.append(_error(f"{case}, table", table[..., k], value, scale))
                value = sum(float(w) * value for w, value, _ in exact)
                scale = sum(abs(float(w)) * scale for w, _, scale in exact)
            yield from (*cases, _error(f"{case}, series", total, value, scale))


@claim("generated:domains/gauss", "numeric", 2e-14, wrong="α and β exchanged")
def gauss(scope: Scope) -> Cases:
    """`gauss_jacobi` gives the zeros of $P_n$ and Christoffel's numbers, for up to 300 nodes."""
    rng = scope.rng()
    drawn = [(7, 1.5, 1.5), (6, 0.0, 0.0), (5, 2.5, 1.5), (5, 0.5, 20.0)]
    for _ in range(_DRAWS // 2):
        n, alpha = int(_log_uniform(rng, (0, 2.48))), _index(rng, 6)
        drawn.append(
            (n, alpha, alpha * rng.uniform(0.99, 1) if alpha > 500 else min(_index(rng, 3), 500))
        )
    for n, alpha, beta in drawn:
        nodes, weights = generated.gauss_jacobi(n, *scope.pick((alpha, beta), (beta, alpha)))
        yield Equal(f"{n, alpha, beta}, order", np.diff(nodes).min(initial=1) > 0, True)
        for i in {0, n // 2, n - 1}:
            with _precise:
                z, a, b = mpmath.mpf(float(nodes[i])), mpmath.mpf(alpha), mpmath.mpf(beta)
                for _ in range(5):
                    derivative = _jacobi(n, alpha, beta, z, 1)
                    z -= _jacobi(n, alpha, beta, z) / derivative
                gammas = mpmath.gammaprod(
                    [n + b + 1, a + 1, a + 1, n + 1], [n + a + b + 1, n + a + 1]
                )
                weight = 2 ** (a + b + 1) * gammas / ((1 - z * z) * derivative**2)
                scale = weight * (n + 2 + abs(a) + abs(b))
            yield _error(f"{n, alpha, beta}, node {i}", nodes[i], z, 1)
            yield _error(f"{n, alpha, beta}, weight {i}", weights[i], weight, scale)


def _wigner(l: int, m: int, n: int, theta: Any) -> Any:
    """Return d^l_{mn}(θ) by Wigner's sum, in mpmath.

    The working precision must exceed what the terms cancel, about l bits each.
    """
    cos, sin = mpmath.cos(mpmath.ldexp(theta, -1)), mpmath.sin(mpmath.ldexp(theta, -1))
    total = mpmath.fsum(
        (-1) ** (m - n + k)
        * math.comb(l + n, k)
        * math.comb(l - n, m - n + k)
        * cos ** (2 * l + n - m - 2 * k)
        * sin ** (m - n + 2 * k)
        for k in range(max(0, n - m), min(l + n, l - m) + 1)
    )
    return total * mpmath.sqrt(mpmath.mpf(math.comb(2 * l, l + n)) / math.comb(2 * l, l + m))


@claim("generated:domains/wigner", "numeric", 2e-14, wrong="the transpose")
def wigner(scope: Scope) -> Cases:
    """`wigner_d` is Wigner's sum, to degree 1,000."""
    rng = scope.rng()
    for _ in range(_DRAWS):
        l = int(_log_uniform(rng, (0, 3)))
        m, n = rng.integers(-l, l + 1, 2).tolist()
        theta = float(rng.choice([-1, 1]) * _log_uniform(rng, (-300, 0), (-1, 1), (0, 1), (1, 300)))
        with mpmath.workprec(3 * l + 100):
            exact = _wigner(l, m, n, mpmath.mpf(theta))
            beside = _wigner(l, m, n, mpmath.fadd(theta, min(abs(theta), 1) * 2.0**-30, exact=True))
        found = generated.wigner_d(l, *scope.pick((m, n), (n, m)), theta)
        scale = (l + 1) * abs(exact) + abs(beside - exact) * 2**30
        yield _error(f"{l, m, n, theta}", found, exact, scale)


def _coupling(first: int, second: int, m: int, L: int) -> Any:
    """⟨λ m μ −m | L 0⟩ by Racah's sum."""
    f, excess = math.factorial, first + second - L
    total = sum(
        (-1) ** k
        * math.comb(excess, k)
        * math.comb(2 * first - excess, first - m - k)
        * math.comb(2 * second - excess, second - m - k)
        for k in range(min(first - m, second - m, excess) + 1)
    )
    square = Fraction(
        (2 * L + 1) * f(L) ** 2 * math.prod(f(j + m) * f(j - m) for j in (first, second)),
        f(first + second + L + 1) * f(excess) * f(2 * first - excess) * f(2 * second - excess),
    )
    return total * mpmath.sqrt(mpmath.mpf(square.numerator) / square.denominator)


@claim("generated:domains/bessel", "numeric", 2e-14, wrong="the conjugate")
def bessel(scope: Scope) -> Cases:
    """`bessel` is the Clebsch–Gordan series of its integral, with one rank to 2,000, one to 30."""
    rng = scope.rng()
    for _ in range(_DRAWS // 2):
        first, second = rng.permutation(
            [int(_log_uniform(rng, (0, top))) for top in (1.5, 3.3)]
        ).tolist()
        m, n = rng.integers(-min(first, second), min(first, second) + 1, 2).tolist()
        x = _log_uniform(rng, (-300, 0), (-1, 2), (1, 3.5), (8, 300))
        terms = [
            1j ** ((second - first + L + 2 * (m - n)) % 4)
            * _coupling(first, second, m, L)
            * _coupling(first, second, n, L)
            * mpmath.besselj(L + 0.5, x, maxprec=10**5)
            * mpmath.sqrt(mpmath.pi / 2 / x)
            for L in range(abs(first - second), first + second + 1)
        ]
        found = np.hstack([generated.bessel(first, second, m, n, at) for at in (x, [x] * _MANY)])
        found = scope.pick(found, found.conj())
        scale = (first + second + 1) * sum(map(abs, terms)) + (x > abs(first - second)) / x
        yield _error(f"{first, second, m, n, x}", found, sum(terms), scale)


@claim("generated:domains/matern", "numeric", 2e-14, wrong="a smoothness 1e-9 greater")
def matern(scope: Scope) -> Cases:
    """`matern` is Fan et al. (3), relative to its value times $1 + ar$."""
    rng = scope.rng()
    # First where its methods meet, and their series are at their longest.
    cases = [
        (nu, 3.0, x) for nu in (0.1, 0.15, 0.89, 7.99, 8.0) for x in (9e-11, 1e-6, 1.03, 15.9, 40.4)
    ]
    for _ in range(_DRAWS):
        nu, a = _log_uniform(rng, (-300, -2), (-2, 1), (0, 1), (1, 4)), _log_uniform(rng, (-30, 30))
        cases.append((nu, a, _log_uniform(rng, (-290, -9), (-11, 0), (-1, 1), (1, 3))))
    for nu, a, r in ((nu, a, x / a) for nu, a, x in cases):
        with mpmath.workdps(30 + int(a * r)):  # its series for K_ν cancels
            v, x = mpmath.mpf(nu), mpmath.mpf(a) * r
            exact = 2 * (x / 2) ** v * mpmath.besselk(v, x, maxprec=10**5) / mpmath.gamma(v)
        found = [generated.matern(at, nu * scope.pick(1, 1 + 1e-9), a) for at in (r, [r] * _MANY)]
        yield _error(f"{r, nu, a}", np.hstack(found), exact, exact * (1 + x))


@claim("generated:domains/harmonics", "numeric", 2e-14, wrong="the Jacobi index of S^(d+1)")
def harmonics(scope: Scope) -> Cases:
    """The harmonics of a degree sum to the zonal function, and their gradients to its gradient.

    That is checked at and near the poles too, to degree 600 on $S²$ and in up to 12 dimensions.
    """
    rng = scope.rng()
    for d, most in [(1, 3000), (2, 600), (3, 60), (4, 20), (7, 7), (12, 4)]:
        l, (x, y) = int(rng.integers(1, most + 1)), rng.standard_normal((2, d + 1))
        x[: rng.integers(d + 1)] *= rng.choice([0, _log_uniform(rng, (-320, -100), (-20, 0))])
        x, y = pair = np.array([x / np.linalg.norm(x), y / np.linalg.norm(y)])
        count, alpha = _harmonics(l, d), scope.pick(d, d + 1) / 2 - 1
        values = generated.harmonics_all(l, pair)[:, -count:]
        gradients = generated.harmonic_gradients_all(l, pair)[:, -count:]
        size, z = count / float(symbolic.omega(d)), x @ y
        with _precise:
            value, derivative = (
                size * float(_jacobi(l, alpha, alpha, z, order)) for order in (0, 1)
            )
        case = f"l = {l}, x = {x.tolist()}"
        yield Equal(case, values @ values[0], [size, value], size * (l + 1))
        found = [values[1] @ gradients[0], values[0] @ gradients[1]]
        exact = [derivative * (y - z * x), derivative * (x - z * y)]
        yield Equal(f"{case}, gradients", found, exact, size * (l + 1) ** 2)


@claim("generated:domains/underflow", "numeric", 1e-11, wrong="the next degree's size")
def underflow(scope: Scope) -> Cases:
    """At degree 2,500 on $S²$, where the recurrences start far below the least double, the squares
    of the harmonics and of their gradients still have their sums.
    """
    l, x = 2500, lonlat(lon=10, lat=[45, 68, 85])
    size = (2 * l + scope.pick(1, 3)) / (4 * np.pi)
    for kind, expected in [("scalar", size), ("gradient", l * (l + 1) * size)]:
        found = (bases.harmonics(Sphere(2), l, x, kind).reshape(len(x), -1) ** 2).sum(axis=1)
        yield Equal(kind, found, np.full(len(x), expected))


@claim("generated:domains/smoothness", "numeric", 1e-12, wrong="the derivative in a")
def smoothness(scope: Scope) -> Cases:
    """The derivatives in $ν$ of the Matérn function and of its derivatives in $z$ are mpmath's,
    also at 0.
    """

    def exact(nu: Any, x: float, order: int) -> Any:
        if not x:
            return 1 / (2**order * mpmath.ff(nu - 1, order))
        return 2 ** (1 - nu) / mpmath.gamma(nu) * x ** (nu - order) * mpmath.besselk(nu - order, x)

    x = np.array([0, 0.5, 3])
    for nu, order in [(1.3, 1), (7.9, 1), (8.1, 3)]:
        found = _matern.parameter_derivatives(x**2 / 8, 1.0, nu, 2.0, order)[scope.pick(1, 2)]
        for k in range(order + 1):
            with mpmath.workdps(25):
                expected = [mpmath.diff(partial(exact, x=at, order=k), nu) for at in x.tolist()]
            yield Equal(f"ν = {nu}, order {k}", found[k] / 4**k, expected)
