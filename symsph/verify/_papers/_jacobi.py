"""Claims about the normalised Jacobi polynomials.

The symbolic ones compare the coefficients of (1 − z)^j, for symbolic j, n, α and β.
"""

import sympy as sp

from ...symbolic import _jacobi as jacobi
from ...symbolic._jacobi import alpha, beta
from ...symbolic._symbols import z
from .._claim import Cases, Equal, Scope, claim

n, j = sp.symbols("n j")


def _indices(scope: Scope) -> list[tuple[sp.Rational, sp.Rational]]:
    """(α, β) of the spheres in scope, and two pairs with α ≠ β."""
    spheres = [(sp.Rational(d - 2, 2),) * 2 for d in scope.dims()]
    return [*spheres, (sp.S(0), sp.Rational(-1, 2)), (sp.S(3), sp.S(1))]


def _term(shift: int, degree: sp.Expr, raised: tuple[int, int] = (0, 0)) -> sp.Expr:
    """The coefficient of (1 − z)^(j+shift) in a neighbour of p_n, over that of (1 − z)^j in p_n."""
    ratio = jacobi.coefficient(j + shift, degree, alpha + raised[0], beta + raised[1])
    ratio /= jacobi.coefficient(j, n, alpha, beta)
    ratio = ratio.replace(sp.rf, lambda x, k: sp.gamma(x + k) / sp.gamma(x)).rewrite(sp.gamma)
    return sp.factor(sp.powsimp(sp.expand_func(ratio)))


@claim("jacobi:definition", "exact", wrong="α and β exchanged")
def definition(scope: Scope) -> Cases:
    """The hypergeometric series is Rodrigues' polynomial over its value at 1."""
    for a, b in _indices(scope):
        for degree in scope.degrees():
            # Each derivative of w^(α+k,β+k) f is w^(α+k−1,β+k−1) times a polynomial.
            f = sp.Poly(1, z)
            for k in range(degree, 0, -1):
                f = f.diff(z) * (1 - z**2) + f * ((b + k) * (1 - z) - (a + k) * (1 + z))
            case = f"n = {degree}, α = {a}, β = {b}"
            yield Equal(
                case,
                jacobi.polynomial(degree, *scope.pick((a, b), (b, a))),
                f.as_expr() / f.eval(1),
            )


@claim("jacobi:recurrence", "symbolic", wrong="the opposite sign of A")
def recurrence(scope: Scope) -> Cases:
    """$p_{n+1} − p_n = C (p_n − p_{n−1}) − A (1 − z) p_n$, degree 0 included."""
    A, C = jacobi.recurrence(n, alpha, beta)
    rise = C * (1 - _term(0, n - 1)) - scope.pick(A, -A) * _term(-1, n)
    yield Equal("n ≥ 1", _term(0, n + 1) - 1, rise)
    first = jacobi.next_rise(*jacobi.recurrence(0, alpha, beta), 1 - z, 1, sp.Symbol("any"))
    yield Equal("n = 0", jacobi.polynomial(1, alpha, beta) - 1, first)


@claim("jacobi:derivative", "symbolic", wrong="indices that are not raised")
def derivative(scope: Scope) -> Cases:
    """$p_n' = n (n + α + β + 1) p_{n−1}^{(α+1,β+1)} / (2α + 2)$."""
    factor = jacobi.derivative_factor(n, alpha, beta)
    yield Equal(
        "rule", -(j + 1) * _term(1, n), factor * _term(0, n - 1, raised=scope.pick((1, 1), (0, 0)))
    )
    yield Equal("factor", factor, n * (n + alpha + beta + 1) / (2 * alpha + 2))


@claim("jacobi:neighbours", "symbolic", wrong="α and β exchanged in the neighbours")
def neighbours(scope: Scope) -> Cases:
    """The rules by which the prover relates $p_n$ to its neighbours in $n$, $α$ and $β$ hold for
    each coefficient of the series.
    """
    s = sp.Symbol("s")  # 1 − z
    in_alpha, in_beta = scope.pick([(1, 0), (0, 1)], [(0, 1), (1, 0)])
    ladders = {
        "n + 1": (jacobi.ladder, _term(0, n + 1)),
        "α + 1": (jacobi.alpha_ladder, _term(0, n, in_alpha)),
        "β + 1": (jacobi.beta_ladder, _term(0, n, in_beta)),
    }
    for name, (ladder, expected) in ladders.items():
        of_value, of_derivative = (sp.Poly(f, s).terms() for f in ladder(n, alpha, beta, 1 - s))
        found = sum(c * _term(-power, n) for (power,), c in of_value)
        found -= sum(c * (j + 1 - power) * _term(1 - power, n) for (power,), c in of_derivative)
        yield Equal(name, found, expected)
    for raised, share in zip([in_alpha, in_beta], jacobi.connection(n, alpha, beta), strict=True):
        found = (1 - share) * _term(0, n, raised) + share * _term(0, n - 1, raised)
        yield Equal(f"p_n in the family raised by {raised}", found, 1)


@claim("jacobi:equation", "symbolic", wrong="α − β for β − α")
def equation(scope: Scope) -> Cases:
    """$(1 − z²) p'' + (β − α − (α + β + 2) z) p' + n (n + α + β + 1) p = 0$; Lu (5.3) for $α =
    β$.
    """
    p, dp, ddp, s = sp.symbols("p dp ddp s")
    printed = (1 - z**2) * ddp + (scope.pick(1, -1) * (beta - alpha) - (alpha + beta + 2) * z) * dp
    printed += n * (n + alpha + beta + 1) * p
    yield Equal("form", jacobi.equation(p, dp, ddp, n, alpha, beta), printed)
    # The operator takes s^k to s^k and s^(k−1), with s = 1 − z.
    image = jacobi.equation(1, -j / s, j * (j - 1) / s**2, n, alpha, beta).subs(z, 1 - s)
    same, lower = (sp.expand(image).coeff(s, power) for power in (0, -1))
    yield Equal("two terms", image, same + lower / s)
    yield Equal("solution", same + lower.subs(j, j + 1) * _term(1, n), 0)


@claim("jacobi:norm", "symbolic", wrong="C_n for C_{n+1}")
def norm(scope: Scope) -> Cases:
    """The mean $h_n$ of $p_n²$ has $h_0 = 1$, and $A_n C_{n+1} h_n = A_{n+1} h_{n+1}$.

    That is the mean of $z p_n p_{n+1}$, taken by the recurrence for each of the two.
    """
    (A, C), (A_next, C_next) = (jacobi.recurrence(k, alpha, beta) for k in (n, n + 1))
    h = jacobi.norm(n, alpha, beta)
    yield Equal("n = 0", jacobi.norm(0, alpha, beta), 1)
    yield Equal("n = 0, as a limit", sp.gammasimp(h.subs(n, 0)), 1)
    yield Equal("step", sp.gammasimp(h.subs(n, n + 1) / h), A * scope.pick(C_next, C) / A_next)


@claim("jacobi:orthogonality", "exact", wrong="h_{n+1} for h_n")
def orthogonality(scope: Scope) -> Cases:
    """The mean of $p_m p_n$ under the weight is $h_n$ for $m = n$, and otherwise 0."""
    for a, b in _indices(scope):
        # (1 − z)/2 has a beta distribution.
        moments = [sp.rf(a + 1, k) / sp.rf(a + b + 2, k) for k in range(2 * scope.max_degree + 1)]
        p = [sp.Poly(jacobi.polynomial(k, a, b).subs(z, 1 - 2 * z), z) for k in scope.degrees()]
        for degree in scope.degrees():
            means = [
                sum(c * moments[k] for (k,), c in (p[m] * p[degree]).terms())
                for m in range(degree + 1)
            ]
            expected = [0] * degree + [jacobi.norm(degree + scope.pick(0, 1), a, b)]
            yield Equal(f"n = {degree}, α = {a}, β = {b}", means, expected)


@claim("jacobi:reflection", "exact", wrong="no factor p_n(−1)")
def reflection(scope: Scope) -> Cases:
    """$p_n^{(α,β)}(z) = p_n(−1) p_n^{(β,α)}(−z)$, with $p_n(−1)$ the product of the derived
    ratios.
    """
    ratio = jacobi.reflection_ratio(n, alpha, beta)
    for a, b in _indices(scope):
        for degree in scope.degrees():
            at_end = sp.prod(ratio.subs({n: k, alpha: a, beta: b}) for k in range(degree))
            mirrored = scope.pick(at_end, 1) * jacobi.polynomial(degree, b, a).subs(z, -z)
            yield Equal(
                f"n = {degree}, α = {a}, β = {b}", jacobi.polynomial(degree, a, b), mirrored
            )
