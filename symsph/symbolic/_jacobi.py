"""Jacobi polynomials normalised to 1 at z = 1: p_n = P_n^(α,β)(z) / P_n^(α,β)(1).

Two things are given: the hypergeometric series of p_n, and the weight. The rest follows.
"""

from functools import cache

import sympy as sp

from ._symbols import z as z

n = sp.Symbol("n", integer=True, nonnegative=True)
alpha, beta = sp.symbols("alpha beta", real=True)


def coefficient(j: sp.Expr, n: sp.Expr, alpha: sp.Expr, beta: sp.Expr) -> sp.Expr:
    """The coefficient of (1 − z)^j in p_n = ₂F₁(−n, n + α + β + 1; α + 1; (1 − z)/2)."""
    return (
        sp.rf(-n, j) * sp.rf(n + alpha + beta + 1, j) / (sp.rf(alpha + 1, j) * sp.factorial(j))
    ) / sp.Integer(2) ** j


def polynomial(n: int, alpha: sp.Expr, beta: sp.Expr) -> sp.Expr:
    """p_n(z), for a given n."""
    return sum(coefficient(j, n, alpha, beta) * (1 - z) ** j for j in range(n + 1))


def weight(alpha: sp.Expr, beta: sp.Expr) -> sp.Expr:
    """The weight on [−1, 1] under which the p_n are orthogonal."""
    return (1 - z) ** alpha * (1 + z) ** beta


def mass(alpha: sp.Expr, beta: sp.Expr) -> sp.Expr:
    """The integral of the weight: Euler's beta integral, after z = 2t − 1."""
    return 2 ** (alpha + beta + 1) * sp.beta(alpha + 1, beta + 1).rewrite(sp.gamma)


def divergence(flux: sp.Expr, derivative: sp.Expr, alpha: sp.Expr, beta: sp.Expr) -> sp.Expr:
    """((1 − z²) w f)' / w for the weight w, given f = `flux` and f' = `derivative`.

    With f = p' this is the Jacobi operator. Its weighted integral vanishes for every smooth f.
    """
    drift = sp.cancel((1 - z**2) * sp.expand_log(sp.log(weight(alpha, beta)), force=True).diff(z))
    return (1 - z**2) * derivative + (drift + sp.diff(1 - z**2, z)) * flux


@cache
def eigenvalue(n: sp.Expr, alpha: sp.Expr, beta: sp.Expr) -> sp.Expr:
    """λ_n, from what the Jacobi operator does to the leading power zⁿ."""
    power = sp.Dummy()
    image = divergence((z**power).diff(z), (z**power).diff(z, 2), alpha, beta)
    leading = sp.expand(image / z**power).coeff(z, 0)
    return sp.factor(-leading.subs(power, n))


def equation(
    p: sp.Expr, dp: sp.Expr, ddp: sp.Expr, n: sp.Expr, alpha: sp.Expr, beta: sp.Expr
) -> sp.Expr:
    """The left side of the differential equation, which is zero for (p_n, p_n', p_n'')."""
    return divergence(dp, ddp, alpha, beta) + eigenvalue(n, alpha, beta) * p


def derivative_factor(n: sp.Expr, alpha: sp.Expr, beta: sp.Expr) -> sp.Expr:
    """p_n'(1), the factor in the rule p_n' = p_n'(1) p_{n−1}^(α+1,β+1)."""
    return sp.factor(-coefficient(1, n, alpha, beta))


def reflection_ratio(n: sp.Expr, alpha: sp.Expr, beta: sp.Expr) -> sp.Expr:
    """p_{n+1}(−1) / p_n(−1), for the rule p_n^(α,β)(z) = p_n(−1) p_n^(β,α)(−z).

    The two sides of that rule have the same leading coefficient, and the recurrence
    multiplies the leading coefficient by its A.
    """
    return sp.factor(-recurrence(n, alpha, beta)[0] / recurrence(n, beta, alpha)[0])


def recurrence(degree: sp.Expr, a: sp.Expr, b: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """(A, C) in p_{n+1} − p_n = C (p_n − p_{n−1}) − A (1 − z) p_n, for n = degree, α = a, β = b.

    This is the three-term recurrence written for differences, which keeps its accuracy as
    z → 1. The degree goes in first, so degree 0 is the limit where the general form is 0/0.
    """
    step = [sp.factor(e.subs(n, degree)) for e in _recurrence()]
    A, C = (e.subs({alpha: a, beta: b}, simultaneous=True) for e in step)
    return A, C


def next_rise(A: sp.Expr, C: sp.Expr, gap: sp.Expr, p: sp.Expr, rise: sp.Expr) -> sp.Expr:
    """p_{n+1} − p_n, from gap = 1 − z, p = p_n and rise = p_n − p_{n−1}."""
    return C * rise - A * gap * p


@cache
def _recurrence() -> tuple[sp.Expr, sp.Expr]:
    """Derive the (A, C) of `recurrence`, by matching the coefficients of 1 − z and (1 − z)²."""
    A, C, gap = sp.symbols("A C gap")
    before, p, after = (
        sum(coefficient(j, n + shift, alpha, beta) * gap**j for j in range(3))
        for shift in (-1, 0, 1)
    )
    rest = after - p - next_rise(A, C, gap, p, p - before)
    match = [rest.diff(gap, j).subs(gap, 0) for j in (1, 2)]
    ((A, C),) = sp.linsolve([sp.numer(sp.together(e)) for e in match], [A, C])
    return sp.factor(A), sp.factor(C)


def ladder(degree: sp.Expr, a: sp.Expr, b: sp.Expr, at: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The factors of p_n and of p_n' in p_{n+1}, for n = degree, α = a, β = b and z = at."""
    first, second = (e.xreplace({n: degree, alpha: a, beta: b, z: at}) for e in _ladder())
    return first, second


@cache
def _ladder() -> tuple[sp.Expr, sp.Expr]:
    """Derive the factors of `ladder`, by matching the coefficients of 1 − z and (1 − z)²."""
    c, e = sp.symbols("c e")
    p, after = (
        sum(coefficient(j, k, alpha, beta) * (1 - z) ** j for j in range(3)) for k in (n, n + 1)
    )
    factors = 1 + c * (1 - z), e * (1 - z**2)
    rest: sp.Expr = after - factors[0] * p - factors[1] * sp.diff(p, z)
    match = [sp.numer(sp.together(rest.diff(z, j).subs(z, 1))) for j in (1, 2)]
    (found,) = sp.linsolve(match, [c, e])
    first, second = (f.subs(dict(zip((c, e), map(sp.factor, found), strict=True))) for f in factors)
    return first, second


def alpha_ladder(degree: sp.Expr, a: sp.Expr, b: sp.Expr, at: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The factors of p_n and of p_n' in p_n^(α+1,β), for n = degree, α = a, β = b and z = at."""
    values = {n: degree, alpha: a, beta: b, z: at}
    first, second = (e.xreplace(values) for e in _index_ladder(1, 0))
    return first, second


def beta_ladder(degree: sp.Expr, a: sp.Expr, b: sp.Expr, at: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The factors of p_n and of p_n' in p_n^(α,β+1), for n = degree, α = a, β = b and z = at."""
    values = {n: degree, alpha: a, beta: b, z: at}
    first, second = (e.xreplace(values) for e in _index_ladder(0, 1))
    return first, second


@cache
def _index_ladder(alpha_step: int, beta_step: int) -> tuple[sp.Expr, sp.Expr]:
    """Derive the factors of p_n and p_n' in the polynomial with α or β raised by a step of 1.

    The first two coefficients of the series are matched. The factor of p_n' vanishes at one end of
    the interval.
    """
    c, e = sp.symbols("c e")
    p, raised = (
        sum(coefficient(j, n, alpha + da, beta + db) * (1 - z) ** j for j in range(3))
        for da, db in [(0, 0), (alpha_step, beta_step)]
    )
    end = weight(beta_step, alpha_step)
    rest: sp.Expr = raised - c * p - e * end * sp.diff(p, z)
    match = [sp.numer(sp.together(rest.diff(z, j).subs(z, 1))) for j in (0, 1)]
    ((first, second),) = sp.linsolve(match, [c, e])
    return sp.factor(first), sp.factor(second) * end


def connection(degree: sp.Expr, a: sp.Expr, b: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The share s in p_n = (1 − s) q_n + s q_{n−1}, where q has α + 1, and where it has β + 1."""
    first, second = (e.xreplace({n: degree, alpha: a, beta: b}) for e in _connection())
    return first, second


@cache
def _connection() -> list[sp.Expr]:
    """Derive the two shares of `connection`, by matching the coefficients of 1 − z."""
    shares = []
    for raised in [(alpha + 1, beta), (alpha, beta + 1)]:
        same, lower = (coefficient(1, degree, *raised) for degree in (n, n - 1))
        shares.append(sp.factor((coefficient(1, n, alpha, beta) - same) / (lower - same)))
    return shares


def derivative_at_one(n: sp.Expr, alpha: sp.Expr, beta: sp.Expr, order: sp.Expr) -> sp.Expr:
    """A derivative of p_n at z = 1, from the term of the series with that power of 1 − z."""
    return (-1) ** order * sp.factorial(order) * coefficient(order, n, alpha, beta)


def at_minus_one(degree: sp.Expr, a: sp.Expr, b: sp.Expr) -> sp.Expr:
    """Return p_n(−1), for n = degree, α = a and β = b."""
    j = sp.Dummy()
    found = (-1) ** n * product(-reflection_ratio(n, alpha, beta).subs(n, j), j, n, n)
    return found.xreplace({n: degree, alpha: a, beta: b})


def matrix_entries(n: sp.Expr, alpha: sp.Expr, beta: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Return entry (n, n) of the Jacobi matrix, and the square of entry (n, n + 1).

    The Jacobi matrix is that of multiplication by z on the orthonormal polynomials. The eigenvalues
    of a leading block are the zeros of the next polynomial.
    """
    before, p, after, A, C = sp.symbols("before p after A C")
    step = sp.Eq(after - p, next_rise(A, C, 1 - z, p, p - before))
    product = sp.cancel(p * sp.solve(step, z)[0])

    def factor_of(term: sp.Symbol, degree: sp.Expr) -> sp.Expr:
        coefficients = dict(zip((A, C), recurrence(degree, alpha, beta), strict=True))
        return sp.factor(product.diff(term).xreplace(coefficients))

    return factor_of(p, n), factor_of(after, n) * factor_of(before, n + 1)


def christoffel(sine_squared: sp.Expr, derivative: sp.Expr) -> sp.Expr:
    """Return Gauss's weight at a zero of p_n, but for a constant, from 1 − z² and p_n' there.

    Definition: Szegő, section 15.3. The rule is exact for (1 − z²) p_n'(z) p_n(z) / (z − zero),
    which vanishes at the other zeros, and by parts its integral is the same for each. The claim
    generated:domains/gauss checks it.
    """
    return 1 / (sine_squared * derivative**2)


def norm(n: sp.Expr, alpha: sp.Expr, beta: sp.Expr) -> sp.Expr:
    """The mean of p_n² under the weight.

    By parts, ∫ p_n'² w^(α+1,β+1) = λ_n ∫ p_n² w^(α,β). After n such steps the derivative is a
    constant.
    """
    (j, degree, a, b), step = _norm_step()
    steps = product(step, j, degree, n).xreplace({degree: sp.S(n), a: sp.S(alpha), b: sp.S(beta)})
    return sp.powsimp(steps * mass(alpha + n, beta + n) / mass(alpha, beta))


@cache
def _norm_step() -> tuple[tuple[sp.Symbol, ...], sp.Expr]:
    """Return the symbols (j, degree, a, b), and in them the factor of step j of `norm`."""
    j, degree, a, b = symbols = sp.symbols("j degree a b", cls=sp.Dummy)
    lowered = degree - j, a + j, b + j
    return symbols, sp.factor(derivative_factor(*lowered) ** 2 / eigenvalue(*lowered))


def product(term: sp.Expr, j: sp.Symbol, degree: sp.Symbol, count: sp.Expr) -> sp.Expr:
    """Π over j in range(degree) of a product of powers of c ± j, where `degree` will be `count`."""

    def product_of(base: sp.Expr) -> sp.Expr:
        if not base.has(j):
            return base**degree
        least = base.subs(j, {1: 0, -1: degree - 1}[base.diff(j)])
        if sp.S(count).is_Integer:
            return sp.prod(least + k for k in range(count))
        return sp.gamma(least + degree) / sp.gamma(least)

    return sp.prod(product_of(base) ** power for base, power in term.as_powers_dict().items())
