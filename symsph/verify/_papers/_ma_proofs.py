"""The algebra under the theorems of Ma and Malyarenko (2020), for every degree and every space.

A space enters through its α and β. The mean over a uniform point of a function of z = cos ρ is an
integral against the weight of the Jacobi polynomials. Two steps of analysis are not checked here,
and each statement names those that it needs:

- the Funk–Hecke formula, by which the mean of f(cos ρ(x, U)) P_n(cos ρ(y, U)) is P_n(cos ρ(x, y))
  times the mean of f(z) P_n(z) / P_n(1);
- the convergence of an infinite series, in mean square or uniformly.
"""

import sympy as sp

from ...symbolic import _jacobi as jacobi
from .._claim import Cases, Equal, Scope, claim

# Every α and β above −1.
alpha, beta = (above - 1 for above in sp.symbols("alpha_plus_1 beta_plus_1", positive=True))
k, m, n = sp.symbols("k m n", integer=True, nonnegative=True)
y, z, t = sp.symbols("y z t", real=True)
B = sp.Function("B")  # an entry of the coefficient matrix, by its degree and perhaps a lag
C = sp.Function("C")  # an entry of the covariance of two points, by the lag


def _P(degree: sp.Expr, at: sp.Expr = z) -> sp.Expr:
    """Return Szegő's Jacobi polynomial P_n^(α,β), as SymPy's."""
    return sp.jacobi(degree, alpha, beta, at)


def _at_one(degree: sp.Expr) -> sp.Expr:
    """Return P_n(1), as Ma and Malyarenko (3) prints it."""
    return sp.gamma(degree + alpha + 1) / (sp.gamma(degree + 1) * sp.gamma(alpha + 1))


def _a_squared(degree: sp.Expr) -> sp.Expr:
    """Return a_n², as Ma and Malyarenko (6) prints it."""
    total = alpha + beta
    above = sp.gamma(beta + 1) * (2 * degree + total + 1) * sp.gamma(degree + total + 1)
    return above / (sp.gamma(total + 2) * sp.gamma(degree + beta + 1))


def _mean(function: sp.Expr) -> sp.Expr:
    """Return the mean of a function of z = cos ρ over the space."""
    weight = (1 - z) ** alpha * (1 + z) ** beta
    return sp.Integral(weight * function, (z, -1, 1)) / jacobi.mass(alpha, beta)


def _funk_hecke(function: sp.Expr, degree: sp.Expr) -> sp.Expr:
    """Return the factor by which a zonal kernel multiplies the harmonics of a degree."""
    return _mean(function * _P(degree)) / _at_one(degree)


@claim("ma:theorem-1/terms", "symbolic", wrong="a_n for a_n²")
def terms(scope: Scope) -> Cases:
    """Terms $m$ and $n$ of the field (8) have the covariance $δ_{mn} B_n P_n(cos ρ)$. Not checked:
    the Funk–Hecke formula, and the convergence of the series in mean square.
    """
    variance = _a_squared(n) ** scope.pick(1, sp.S.Half)
    yield Equal("(9)", variance * _funk_hecke(_P(m), n), sp.KroneckerDelta(m, n))


@claim("ma:theorem-2/coefficients", "symbolic", wrong="the partial sum from degree 1")
def coefficients(scope: Scope) -> Cases:
    """In a finite series (10), $B_n$ is $a_n²$ times the Funk–Hecke factor of $C$. So it is a
    positive multiple of the covariance of the field's integral against a harmonic. The partial sums
    of any $C$ are its means against the Christoffel–Darboux kernel. Not checked: the Funk–Hecke
    formula, and that those sums converge to a continuous $C$.
    """
    series = sp.Sum(B(k) * _P(k), (k, scope.pick(0, 1), n + m))
    yield Equal("B_n", _a_squared(n) * _funk_hecke(series, n), B(n))

    def weight(degree: sp.Expr) -> sp.Expr:
        return _a_squared(degree) / _at_one(degree)

    kernel = sp.Sum(weight(k) * _P(k) * _P(k, y), (k, 0, n))
    total = 2 * n + alpha + beta
    leading_ratio = 2 * (n + 1) * (n + alpha + beta + 1) / ((total + 1) * (total + 2))
    closed = weight(n) * leading_ratio * (_P(n + 1) * _P(n, y) - _P(n) * _P(n + 1, y))
    yield Equal("Christoffel–Darboux", (z - y) * kernel, closed)


def _combination_covariance(weights: dict[sp.Expr, int]) -> sp.Expr:
    """Return the covariance of a combination of a stationary field's values, by their times."""
    return sum(a * b * C(s - u) for s, a in weights.items() for u, b in weights.items())


@claim("ma:theorem-3/polarisation", "symbolic", wrong="a half for a quarter")
def polarisation(scope: Scope) -> Cases:
    """Entry by entry, the even part of $C(ρ; t)$ is a quarter of the difference of the covariances
    of $Z(0) ± Z(t)$, to which Theorem 2 applies. Its coefficient $B_n(t)$ is a positive multiple of
    the covariance of the process $W_n$. Not checked: the steps that Theorem 2 leaves.
    """
    plus, minus = (_combination_covariance({sp.S.Zero: 1, t: sign}) for sign in (1, -1))
    yield Equal("the even part", (plus - minus) / scope.pick(4, 2), (C(t) + C(-t)) / 2)
    term = _funk_hecke(_P(m), n) * _mean(_P(n) ** 2)
    yield Equal("term m of W_n", term, sp.KroneckerDelta(m, n) * _at_one(n) / _a_squared(n) ** 2)


@claim("ma:corollary-1/odd-part", "symbolic", wrong="the sum for the difference")
def odd_part(scope: Scope) -> Cases:
    """In a finite series, the odd part of $C(ρ; t)$ has the coefficients $(B_n(t) − B_n(−t)) / 2$.
    So $C$ is even in $t$ just when each $B_n$ is, and is then the series of Theorem 3. Not checked:
    the steps that Theorem 3 leaves.
    """
    odd = sp.Sum((B(k, t) - B(k, -t)) / 2 * _P(k), (k, 0, n + m))
    expected = (B(n, t) - scope.pick(1, -1) * B(n, -t)) / 2
    yield Equal("the odd part", _a_squared(n) * _funk_hecke(odd, n), expected)


@claim("ma:theorem-4/necessity", "symbolic", wrong="a_n² for a_n⁴")
def necessity(scope: Scope) -> Cases:
    """For a finite series (12), the process $W_n$ has the covariance $B_n(t) P_n(1) (ω_d / a_n²)²$,
    so each $B_n$ is a stationary covariance. Sufficiency is Theorem 5. Not checked: the Funk–Hecke
    formula, and the passage to an infinite series.
    """
    series = sp.Sum(B(k, t) * _P(k), (k, 0, n + m))
    found = _funk_hecke(series, n) * _mean(_P(n) ** 2)  # the means over the two points
    yield Equal("W_n", found, B(n, t) * _at_one(n) / _a_squared(n) ** scope.pick(2, 1))


@claim("ma:theorem-5/amplitudes", "symbolic", wrong="no factor 1 / P_n(1)")
def amplitudes(scope: Scope) -> Cases:
    """Term $n$ of the field (13) has the covariance $B_n(t) P_n(cos ρ)$, and a finite series gives
    $V_n(t)$ back as $a_n² / P_n(1)$ times its mean against $P_n$. Not checked: the Funk–Hecke
    formula, and the convergence of the series in mean square.
    """
    yield Equal("(12)", _a_squared(n) * B(n, t) * _funk_hecke(_P(n), n), B(n, t))
    V = sp.Function("V")
    field = sp.Sum(V(k, t) * _P(k), (k, 0, n + m))
    yield Equal("V_n", _a_squared(n) / scope.pick(_at_one(n), 1) * _mean(field * _P(n)), V(n, t))
