"""Prove the sum of an infinite series, as a generating function.

A power series in a symbol t is a given function if that function's Taylor coefficients meet the
recurrence of the series' coefficients and start alike. At a number, such as t = 1/3, there is no
function to expand. There the rule is the geometric series, or a classical generating function,
DLMF 18.12.1, 18.12.4, 18.12.8 or 18.12.9, and their derivatives in t.
"""

from collections.abc import Iterator

import sympy as sp

from ...symbolic._polynomials import Jacobi
from . import _conditions as conditions
from ._conditions import OutOfReach
from ._induction import HIGHEST_ORDER, Prove, combined, guess_recurrence, shifts
from ._normal_form import outermost, simplified
from ._notes import note_condition, note_rule
from ._standard_form import require_defined, standard_form
from ._telescoping import is_analytic

_HALF = sp.S.Half


def by_generating_function(expr: sp.Expr, step: Prove, prove: Prove) -> None:
    """Prove that a standard form with an infinite series in it is 0."""
    series = [s for s in sp.ordered(outermost(expr, sp.Sum)) if s.limits[-1][2] == sp.oo]
    if not series or len(series[0].limits) > 1 or not series[0].limits[0][1].is_integer:
        raise OutOfReach("a generating function")
    (index, start, _), n = series[0].limits[0], conditions.natural()

    # The first terms are set apart, until no condition depends on the index.
    for skipped in range(40):
        try:
            term = standard_form(series[0].function.xreplace({index: start + skipped + n}))
            require_defined(term)
            first_terms = sp.Sum(series[0].function, (index, start, start + skipped - 1))
            _prove_sum(expr, series[0], first_terms, term, n, step, prove)
        except conditions.Split as split:
            if not split.involves(n):
                raise
        else:
            if term.free_symbols != {n} and not _converges(term, n):
                note_condition("the series converges")
            return
    raise OutOfReach("the terms of a series")


def _prove_sum(
    expr: sp.Expr,
    series: sp.Sum,
    first_terms: sp.Expr,
    term: sp.Expr,
    n: sp.Symbol,
    step: Prove,
    prove: Prove,
) -> None:
    """Prove `expr` = 0, where `series` in it is `first_terms` plus the sum of `term` from n = 0."""
    try:
        closed = _classical_sum(term, n, step)
    except OutOfReach:
        tail = sp.Dummy()
        linear = expr.xreplace({series: standard_form(first_terms) + tail})
        factor = linear.diff(tail)
        if factor.has(tail):
            raise
        conditions.require_nonzero(factor)
        _by_taylor_coefficients(term, n, -linear.xreplace({tail: sp.S.Zero}) / factor, step, prove)
    else:
        prove(expr.xreplace({series: first_terms + closed}))
        note_rule("a generating function")


def _geometric_part(term: sp.Expr, n: sp.Symbol) -> sp.Expr:
    """Return the t for which the powers in a term make a multiple of tⁿ."""
    ratio = sp.S.One
    for factor in sp.Mul.make_args(sp.factor_terms(term)):
        base, exponent = factor.as_base_exp()
        if not base.has(n) and not exponent.diff(n).has(n):
            ratio *= base ** exponent.diff(n)
    return ratio


def _converges(term: sp.Expr, n: sp.Symbol) -> bool:
    """Say whether a term is plainly a rational function times a bounded polynomial times tⁿ."""
    bounded = {
        p: 1 for p in term.atoms(Jacobi) if isinstance(p.args[3], sp.cos) and p.args[3].is_real
    }
    ratio = _geometric_part(term, n)
    rest = sp.powsimp(sp.expand_power_exp(term.xreplace(bounded)) / ratio**n, force=True)
    return bool((1 - abs(ratio)).is_positive and rest.is_rational_function(n))


def _classical_sum(term: sp.Expr, n: sp.Symbol, step: Prove) -> sp.Expr:
    """Return the sum from n = 0 of a polynomial in n times the terms of a known series."""
    members = [member for member in term.atoms(Jacobi) if member.has(n)]
    if not members:
        return _geometric_sum(term, n, step)
    degree, alpha, beta, z, order = members[0].args
    shift, t = degree - n - order, _geometric_part(term, n)
    s, k = sp.Dummy("s"), conditions.natural()
    if len(members) > 1 or sp.Tuple(alpha, beta, z).has(n) or not shift.is_Integer:
        raise OutOfReach("a series of one family of polynomials")
    if not conditions.is_nonnegative(n + shift):
        raise OutOfReach("a series of zeros")
    member = Jacobi(k, alpha + order, beta + order, z, 0)
    for first, coefficient, function in _generating_functions(member, s, bool(t.is_real)):
        unit = coefficient * member * t**k
        try:
            factor = _polynomial_factor(term, unit.xreplace({k: n + shift}), n, step)
        except OutOfReach:
            continue
        if shift >= first:
            factor = factor.xreplace({n: k - shift})
            total = _euler_operator(factor, k, function, s).xreplace({s: t})
            return total - sp.Sum(factor * unit, (k, first, shift - 1))
    raise OutOfReach("a known generating function")


def _generating_functions(
    member: Jacobi, s: sp.Symbol, real: bool
) -> Iterator[tuple[int, sp.Expr, sp.Expr]]:
    """Yield the first degree, the coefficient c_k and the sum of series Σ c_k p_k s^k.

    Each sum has its principal value throughout the disc of convergence; the last one for real
    arguments.
    """
    k, alpha, beta, z, _ = member.args
    quadratic = 1 - 2 * z * s + s**2
    if alpha == beta == -_HALF:
        yield 0, sp.S.One, (1 - z * s) / quadratic
        yield 1, 1 / k, -sp.log(quadratic) / 2
    if alpha == beta and (alpha + _HALF).is_positive:
        yield 0, sp.rf(2 * alpha + 1, k) / sp.factorial(k), quadratic ** -(alpha + _HALF)
    if real and z.is_real:
        root = sp.sqrt(quadratic)
        below = root * (1 - s + root) ** alpha * (1 + s + root) ** beta
        yield 0, sp.rf(alpha + 1, k) / sp.factorial(k), 2 ** (alpha + beta) / below


def _geometric_sum(term: sp.Expr, n: sp.Symbol, step: Prove) -> sp.Expr:
    """Return the sum from n = 0 of polynomials in n times powers tⁿ, sines and cosines."""
    s, total = sp.Dummy("s"), sp.S.Zero
    for part in sp.Add.make_args(sp.expand(term.rewrite(sp.sin, sp.cos, sp.exp))):
        t = _geometric_part(part, n)
        conditions.require_nonzero(1 - t)
        factor = _polynomial_factor(part, t**n, n, step)
        total += _euler_operator(factor, n, 1 / (1 - s), s).xreplace({s: t})
    return total


def _polynomial_factor(term: sp.Expr, unit: sp.Expr, n: sp.Symbol, step: Prove) -> sp.Expr:
    """Return the polynomial in n that `term` is proved to be `unit` times."""
    with conditions.guessing():
        factor = sp.powsimp(simplified(standard_form(term / unit)))
    if not factor.is_polynomial(n):
        raise OutOfReach("a factor that is no polynomial in the degree")
    step(term - factor * unit)
    return factor


def _euler_operator(polynomial: sp.Expr, n: sp.Symbol, function: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """Return the function whose coefficient of tⁿ is that of `function` times a polynomial in n."""
    result = sp.S.Zero
    for coefficient in sp.Poly(polynomial, n).all_coeffs():
        result = t * result.diff(t) + coefficient * function
    return result


def _by_taylor_coefficients(
    term: sp.Expr, n: sp.Symbol, function: sp.Expr, step: Prove, prove: Prove
) -> None:
    """Prove that the sum of `term` from n = 0 is `function`, as power series in some symbol t."""
    for t in conditions.continuous_symbols(_geometric_part(term, n)):
        coefficient = term.xreplace({t: sp.S.One})
        power = sp.expand(sp.powsimp(sp.factor_terms(t * term.diff(t)) / sp.factor_terms(term)))
        stride, lowest = power.diff(n), power.xreplace({n: sp.S.Zero})
        if stride.is_Integer and lowest.is_Integer and stride > 0 and lowest >= 0:
            break
    else:
        raise OutOfReach("a power series")
    step(term - coefficient * t**power)
    _require_analytic_at_zero(function, t)
    guesses = (guess_recurrence(coefficient, n, order) for order in range(1, HIGHEST_ORDER + 1))
    recurrence = next(filter(None, guesses), None)
    if recurrence is None:
        raise OutOfReach("a recurrence for the coefficients")
    conditions.require_nonzero(recurrence[-1])
    order = len(recurrence) - 1
    step(combined(recurrence, shifts(coefficient, n, order)))

    # In terms of the power m of t, the recurrence holds from m = lowest. It acts on a tail of the
    # function as a differential operator, and the lower powers are compared one by one.
    m, operated = sp.Dummy("m"), sp.S.Zero
    for j, factor in enumerate(recurrence):
        head = sp.Sum(term, (n, 0, j - 1))
        in_power = factor.xreplace({n: (m - lowest) / stride - j})
        operated += _euler_operator(in_power, m, standard_form(function - head), t) / t ** (
            stride * j
        )
    prove(operated)
    for rest in range(1, stride):  # the powers that the series leaves out stay 0
        conditions.require_nonzero(recurrence[-1].xreplace({n: n + sp.Rational(rest, stride)}))
    difference = standard_form(function - sp.Sum(term, (n, 0, order - 1)))
    for _ in range(lowest + stride * order):
        prove(difference.xreplace({t: sp.S.Zero}))
        difference = difference.diff(t)
    note_rule(f"Taylor's coefficients in {t.name}")
    roots = [power for power in function.atoms(sp.Pow) if not power.exp.is_integer]
    if any(node.args[0].has(t) for node in [*roots, *function.atoms(sp.log)]):
        note_condition(f"no branch point is nearer to 0 than {t.name}")


def _require_analytic_at_zero(function: sp.Expr, t: sp.Symbol) -> None:
    """Check that a function is analytic at t = 0, and leaves that branch only where it is singular.

    A root or a logarithm of a polynomial with a repeated factor, as in √((1 − t)²), would change
    its branch without a singularity.
    """
    if not is_analytic(function, t):
        raise OutOfReach(f"whether a function is analytic in {t}")
    for node in function.atoms(sp.Pow, sp.log, sp.besselj, sp.besseli, sp.bessely, sp.besselk):
        if not node.has(t) or (node.is_Pow and node.exp.is_integer and node.exp.is_nonnegative):
            continue
        if not isinstance(node, sp.Pow | sp.log):
            if not (isinstance(node, sp.besselj | sp.besseli) and node.order.is_integer):
                raise OutOfReach(f"whether {node} is analytic")
            continue
        base = node.args[0]
        if node.is_Pow and node.exp.is_integer:
            conditions.require_nonzero(base.xreplace({t: sp.S.Zero}))
        elif base.has(t):
            repeated = base.is_rational_function(t) and any(
                power > 1 and factor.has(t)
                for part in sp.fraction(sp.together(base))
                for factor, power in sp.factor_list(part)[1]
            )
            winds = not base.is_positive and any(f.has(t) for f in base.atoms(sp.Function))
            if repeated or winds or not base.xreplace({t: sp.S.Zero}).is_positive:
                raise OutOfReach(f"the branch of {node}")
