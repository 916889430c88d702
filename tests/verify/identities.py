"""Pairs of sides for the prover: true ones by the rule that they need, and subtly false ones."""

import sympy as sp
from sympy import (
    Derivative,
    I,
    Integral,
    Sum,
    binomial,
    cos,
    exp,
    factorial,
    gamma,
    oo,
    pi,
    rf,
    sin,
    sqrt,
)
from sympy import chebyshevt as T
from sympy import chebyshevu as U
from sympy import gegenbauer as C
from sympy import jacobi as J
from sympy import legendre as P

from symsph import symbolic

j, k, m, n = sp.symbols("j k m n", integer=True, nonnegative=True)
d = sp.Symbol("d", integer=True, positive=True)
signed = sp.Symbol("s", integer=True)
a, b, nu, x = sp.symbols("a b nu x", positive=True)
r = sp.Symbol("r", nonnegative=True)
t, y, z, theta = sp.symbols("t y z theta", real=True)
half, delta, p = sp.S.Half, sp.KroneckerDelta, symbolic.jacobi
chord = 1 - 2 * t * z + t**2


def integral(function):
    return Integral(function, (z, -1, 1))


def to_n(term, first=0):
    return Sum(term, (k, first, n))


def series(term, first=0):
    return Sum(term, (k, first, oo))


def jacobi_norm(n):
    above = 2 ** (a + b + 1) * gamma(n + a + 1) * gamma(n + b + 1)
    return above / ((2 * n + a + b + 1) * gamma(n + a + b + 1) * factorial(n))


def matern(order):
    return symbolic.matern(r, order, a)


NEIGHBOURS = {
    "ours and SymPy's": (p(n, half, half, z), U(n, z) / (n + 1)),
    "Wigner's d": (symbolic.wigner_d(n, 0, 0, theta), P(n, cos(theta))),
    "the end −1": (p(n, 2, 2, -1).rewrite(J), (-1) ** n),
    "Legendre's recurrence": (n * P(n, z), (2 * n - 1) * z * P(n - 1, z) - (n - 1) * P(n - 2, z)),
    "DLMF 18.9.5": (
        (2 * n + a + b + 1) * J(n, a, b, z),
        (n + a + b + 1) * J(n, a, b + 1, z) + (n + a) * J(n - 1, a, b + 1, z),
    ),
    "DLMF 18.9.7": ((n + 2 + a) * C(n + 2, a, z), a * (C(n + 2, a + 1, z) - C(n, a + 1, z))),
    "Chebyshev's derivative": (T(n, z).diff(z), n * U(n - 1, z)),
    "a derivative of any order": (
        Derivative(C(n + m, a, z), (z, m)),
        2**m * rf(a, m) * C(n, a + m, z),
    ),
    "associated functions": (
        (n + 2) * sp.assoc_legendre(n + m + 2, m, z),
        (2 * n + 2 * m + 3) * z * sp.assoc_legendre(n + m + 1, m, z)
        - (n + 2 * m + 1) * sp.assoc_legendre(n + m, m, z),
    ),
}
RECURRENCES = {
    "Pell's equation": (T(n, z) ** 2 - (z**2 - 1) * U(n - 1, z) ** 2, 1),
    "a product": (2 * T(n, z) * T(m, z), T(n + m, z) + T(n - m, z)),
    "cosines of both signs": (T(signed, cos(theta)), cos(signed * theta)),
    "an arccosine": (T(n, z), cos(n * sp.acos(z))),
    "sines": (U(n, cos(theta)) * sin(theta), sin((n + 1) * theta)),
    "the value at 0": (p(2 * n, 0, 0, 0), (-1) ** n * binomial(2 * n, n) / 4**n),
    "DLMF 18.7.15": (C(2 * n, a, z), rf(a, n) / rf(half, n) * J(n, a - half, -half, 2 * z**2 - 1)),
    "Rodrigues": (
        Derivative((1 - z) ** (n + a) * (1 + z) ** (n + b), (z, n)),
        (-2) ** n * factorial(n) * (1 - z) ** a * (1 + z) ** b * J(n, a, b, z),
    ),
}
INTEGRALS = {
    "a mean": (integral(P(n, z)), 2 * delta(n, 0)),
    "orthogonality": (
        integral((1 - z) ** a * (1 + z) ** b * J(n, a, b, z) * J(m, a, b, z)),
        delta(n, m) * jacobi_norm(n),
    ),
    "our norm": symbolic.jacobi_identities(n, a, b, z)["norm"].args,
    "Chebyshev's norm": (integral(T(n, z) ** 2 / sqrt(1 - z**2)), pi / 2 * (1 + delta(n, 0))),
    "a polynomial factor": (
        integral(z**2 * P(n, z) ** 2),
        2 * (2 * n**2 + 2 * n - 1) / ((2 * n - 1) * (2 * n + 1) * (2 * n + 3)),
    ),
    "SymPy's derivative": (integral(P(n, z).diff(z) ** 2), n * (n + 1)),
    "a power": (integral(z**n * P(n, z)), 2 ** (n + 1) * factorial(n) ** 2 / factorial(2 * n + 1)),
    "in an angle": (Integral(P(n, cos(theta)) ** 2 * sin(theta), (theta, 0, pi)), 2 / (2 * n + 1)),
    "another interval": (Integral(P(n, 2 * z - 1) ** 2, (z, 0, 1)), 1 / (2 * n + 1)),
    "an antiderivative": (Integral(P(n + 1, y), (y, -1, z)), (P(n + 2, z) - P(n, z)) / (2 * n + 3)),
    "a coefficient": (integral(P(n, z) / sqrt(5 - 4 * z)), 1 / (2**n * (2 * n + 1))),
    "a plane wave": (integral(exp(I * x * z) * P(n, z)), 2 * I**n * sp.jn(n, x)),
    "on the circle": (
        Integral(exp(a * cos(theta)) * cos(n * theta), (theta, 0, pi)),
        pi * sp.besseli(n, a),
    ),
    "a wave": (Integral(exp(I * signed * theta), (theta, 0, 2 * pi)), 2 * pi * delta(signed, 0)),
    "Euler's": (Integral(x**n * exp(-a * x), (x, 0, oo)), factorial(n) / a ** (n + 1)),
    "Gauss's": (Integral(exp(-(z**2)), (z, -oo, oo)), sqrt(pi)),
}
SUMS = {
    "Christoffel and Darboux": (
        to_n((2 * k + 1) * P(k, z) * P(k, y)),
        (n + 1) * (P(n + 1, z) * P(n, y) - P(n, z) * P(n + 1, y)) / (z - y),
    ),
    "harmonics": (to_n(symbolic.dim_H(k, d)), symbolic.dim_H(n, d + 1)),
    "harmonics of the circle": (to_n(symbolic.Constants("S", 1).multiplicity(k)), 2 * n + 1),
    "flows": (to_n(symbolic.dim_K(k, 2)), n * (n + 2)),
    "cubes": (to_n(k**3), to_n(k) ** 2),
    "Dirichlet's kernel": (
        1 + 2 * to_n(cos(k * theta), 1),
        sin((n + half) * theta) / sin(theta / 2),
    ),
    "alternating": (to_n((-1) ** k * binomial(n, k)), delta(n, 0)),
    "squares of binomials": (to_n(binomial(n, k) ** 2), binomial(2 * n, n)),
    "an explicit form": (to_n(binomial(n, k) * binomial(n + k, k) * ((z - 1) / 2) ** k), P(n, z)),
    "a convolution": (to_n(P(k, z) * P(n - k, z)), U(n, z)),
    "two integers": (to_n(binomial(k, m)), binomial(n + 1, m + 1)),
    "a product": (sp.Product(2 * k - 1, (k, 1, n)), factorial(2 * n) / (2**n * factorial(n))),
}
SERIES = {
    "Gegenbauer's": (series(C(k, a, z) * t**k), chord**-a),
    "at a number": (series(U(k, cos(theta)) / 2**k), 4 / (5 - 4 * cos(theta))),
    "Poisson's kernel": (series((2 * k + 1) * P(k, z) * t**k), (1 - t**2) / chord ** (3 * half)),
    "a logarithm": (series(T(k, z) * t**k / k, 1), -sp.log(chord) / 2),
    "a logarithm at a number": (
        series(T(k, z) / (3**k * k), 1),
        sp.log(3) - sp.log(10 - 6 * z) / 2,
    ),
    "Jacobi's at a number": (
        series(J(k, a, 0, z) / 2**k),
        2 * 4**a / (sqrt(5 - 4 * z) * (1 + sqrt(5 - 4 * z)) ** a),
    ),
    "cosines": (series(cos(k * theta) / 2**k), (4 - 2 * cos(theta)) / (5 - 4 * cos(theta))),
    "odd powers": (series((-1) ** k * t ** (2 * k + 1) / factorial(2 * k + 1)), sin(t)),
}
BESSEL_FUNCTIONS = {
    "a recurrence": (sp.besselj(nu - 1, x) + sp.besselj(nu + 1, x), 2 * nu / x * sp.besselj(nu, x)),
    "I and K": (sp.wronskian([sp.besselk(nu, x), sp.besseli(nu, x)], x), 1 / x),
    "opposite orders": (
        sp.wronskian([sp.besselj(nu, x), sp.besselj(-nu, x)], x),
        -2 * sin(pi * nu) / (pi * x),
    ),
    "spherical": (sp.jn(n + 1, x) * sp.yn(n, x) - sp.jn(n, x) * sp.yn(n + 1, x), 1 / x**2),
    "Matérn": (matern(nu + 2), matern(nu + 1) + (a * r) ** 2 / (4 * nu * (nu + 1)) * matern(nu)),
    "Matérn at 5/2": (matern(5 * half), (1 + a * r + (a * r) ** 2 / 3) * exp(-a * r)),
}
TRUE = {
    f"{kind}: {name}": tuple(map(sp.sympify, sides))
    for kind, group in [
        ("neighbours", NEIGHBOURS),
        ("recurrences", RECURRENCES),
        ("integrals", INTEGRALS),
        ("sums", SUMS),
        ("series", SERIES),
        ("Bessel", BESSEL_FUNCTIONS),
    ]
    for name, sides in group.items()
}

# Each with the values that the refutation must name, where there are only those.
FALSE = {
    "a mean": (integral(P(n, z)), 0, "n = 0"),
    "equal degrees": (integral(P(n, z) * P(m, z)), 0, ""),
    "Chebyshev's norm": (integral(T(n, z) ** 2 / sqrt(1 - z**2)), pi / 2, "n = 0"),
    "a degree that is written out": (integral(P(n, z) * P(14, z)), 0, "n = 14"),
    "a negative degree": (integral(P(signed, z)), 2 * delta(signed, 0), "s = -1"),
    "alternating": (to_n((-1) ** k * binomial(n, k)), 0, "n = 0"),
    "weighted": (to_n((-1) ** k * k * binomial(n, k)), 0, "n = 1"),
    "a binomial": (binomial(2 * n - 1, n), binomial(2 * n, n) / 2, "n = 0"),
    "a rising factorial": (rf(n, n), 2 ** (2 * n - 1) * rf(half, n), "n = 0"),
    "the circle": (symbolic.Constants("S", 1).multiplicity(n), 2, "n = 0"),
    "a late exception": (delta(3 * n, 750), 0, "n = 250"),
    "a late difference": (delta(n, m + 23), 0, "m = 0, n = 23"),
    "a late step": (sp.floor(n / 50), 0, "n = 50"),
    "a power of 0": (sp.S.Zero**n, 0, "n = 0"),
    "one real value": (delta(a, sp.Rational(17, 5)), 0, "a = 17/5"),
    "a positive integrand": (Integral(1 / (2 + a + cos(theta)), (theta, 0, 2 * pi)), 0, ""),
    "outside the sphere": (integral(1 / sqrt(1 - 2 * a * z + a**2)), 2, ""),
    "outside a larger one": (integral(1 / sqrt(81 - 18 * a * z + a**2)), sp.Rational(2, 9), ""),
    "a far kink": (abs(a - 1000), 1000 - a, ""),
    "a branch": ((y * z) ** a, y**a * z**a, ""),
    "a first term": (series(P(k, z) * t**k, 1), 1 / sqrt(chord), ""),
    "a slow series": (series(1 / k**2, 1), pi**2 / 7, ""),
    "a series that breaks off": (series(C(k, y, z) * t**k), chord**-y, "t = 19/2, y = -1/2, z = 1"),
    "past a weight's range": (integral((1 - z) ** (a - 4) * J(n + 1, a - 4, 0, z)), 0, ""),
    "two symbols of one name": (P(n, z), P(sp.Symbol("n"), z), ""),
    "tiny": (pi / 10**60, 0, ""),
    "tiny beside 1": (sin(z) ** 2 + cos(z) ** 2 + exp(-200), 1, ""),
}
