"""Integrate a polynomial times at most two Jacobi polynomials against their weight.

The interval is first carried to [−1, 1], by a linear map or by z = cos θ. Multiplying a polynomial
by z is its recurrence, so the integrand becomes a combination of products p_i p_j, and
orthogonality does the rest. An exponential may take the place of one of the two polynomials. The
integrals that are taken as known are Euler's and Poisson's; DLMF 5.9.1, 5.12.1, 10.9.4, 10.32.2.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import sympy as sp

from ...symbolic import _jacobi as jacobi
from ...symbolic._polynomials import Jacobi
from . import _conditions as conditions
from ._binders import outer_body
from ._conditions import OutOfReach
from ._contiguous import reduce_neighbours, whole_part
from ._notes import attempt, note_condition, note_rule

Series = dict[sp.Expr, sp.Expr]  # the coefficient of p_n, by the degree n

_Z = sp.Dummy("z", real=True)
_BELOW, _ABOVE = sp.symbols("below above", cls=sp.Dummy, positive=True)  # 1 − z and 1 + z
_ENTIRE = (Jacobi, sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh)


@dataclass(frozen=True)
class _Weighted:
    """(1 − z)^alpha (1 + z)^beta times a function that is smooth on the whole interval."""

    alpha: sp.Expr
    beta: sp.Expr
    smooth: sp.Expr


def integrate(
    node: sp.Integral, standardise: Callable[[sp.Symbol, sp.Expr], sp.Expr]
) -> sp.Expr | None:
    """Return the value of a definite integral, or None if these rules do not reach it."""
    variable, *limits = node.limits[-1]
    if len(limits) != 2:
        return None
    low, high = limits
    try:
        integrand = standardise(variable, outer_body(node))
        if (exchanged := _under_the_sum(integrand, variable, low, high)) is not None:
            return exchanged
        if (low, high) == (0, sp.oo):
            return _euler_integral(integrand, variable)
        integrand = standardise(_Z, _on_the_interval(integrand, variable, low, high))
        with attempt():
            terms = _weighted_terms(without_removable_poles(integrand, _Z))
            return sp.Add(*map(_weighted_integral, terms))
    except OutOfReach:
        return None


def without_removable_poles(integrand: sp.Expr, z: sp.Symbol) -> sp.Expr:
    """Cancel denominators against a combination of neighbouring Jacobi polynomials.

    SymPy writes the derivative of P_n as n (z P_n − P_{n−1}) / (z² − 1), for example.
    """
    poles = [p for p in integrand.atoms(sp.Pow) if p.exp.is_Integer and p.exp < 0 and p.has(z)]
    if not poles or integrand.has(sp.Sum, sp.Product, sp.Integral, sp.Derivative):
        return integrand
    product = sp.S.One
    for factor in sp.Mul.make_args(integrand):
        base, exponent = factor.as_base_exp()
        if base.is_Add and exponent.is_Integer:
            factor = _factored_in_members(base) ** exponent
        product *= factor
    return product


def _factored_in_members(expr: sp.Expr) -> sp.Expr:
    """Factor a sum, after writing neighbouring Jacobi polynomials in it by two of them."""
    expr = expr.xreplace(reduce_neighbours(expr.atoms(Jacobi)))
    names = {member: sp.Dummy() for member in sp.ordered(expr.atoms(Jacobi))}
    numerator, denominator = sp.fraction(sp.together(expr.xreplace(names)))
    factored = sp.factor(sp.expand(numerator)) / sp.factor(denominator)
    return factored.xreplace({name: member for member, name in names.items()})


def difference_between_ends(
    antiderivative: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> sp.Expr:
    """Return the integral of a function's derivative, once the function is shown continuous."""
    if _is_smooth(antiderivative, variable, (low, high)):
        return antiderivative.xreplace({variable: high}) - antiderivative.xreplace({variable: low})
    total = sp.S.Zero
    mapped = antiderivative.xreplace({variable: (low + high + (high - low) * _Z) / 2})
    for term in _weighted_terms(mapped):
        for end, here, there in [(1, term.alpha, term.beta), (-1, term.beta, term.alpha)]:
            if here == 0:
                total += end * 2**there * term.smooth.xreplace({_Z: sp.Integer(end)})
            else:
                _require_positive(here)
    return total


def _under_the_sum(
    integrand: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> sp.Expr | None:
    """Exchange an integral with a finite sum that is a factor of the integrand."""
    for factor in sp.Mul.make_args(integrand):
        if isinstance(factor, sp.Sum) and not sp.Tuple(*factor.limits).has(variable, sp.oo, -sp.oo):
            inside = sp.Integral(integrand / factor * factor.function, (variable, low, high))
            return sp.Sum(inside, *factor.limits)
    return None


def _on_the_interval(integrand: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """Return the integrand over z in [−1, 1] that has the same integral."""
    if sp.Tuple(low, high).has(sp.oo, -sp.oo):
        raise OutOfReach("an infinite interval")
    if (low, high) != (0, sp.pi) or not integrand.has(sp.sin, sp.cos):
        return integrand.xreplace({x: (low + high + (high - low) * _Z) / 2}) * (high - low) / 2
    sine = sp.sqrt(_BELOW) * sp.sqrt(_ABOVE)
    values = {sp.sin(x / 2): sp.sqrt(_BELOW / 2), sp.cos(x / 2): sp.sqrt(_ABOVE / 2)}
    for wave in integrand.atoms(sp.sin, sp.cos):
        m = sp.expand(wave.args[0] / x)
        if m.is_integer and conditions.is_nonnegative(m):  # Chebyshev's; DLMF 18.5.1 and 18.5.2
            cosine = Jacobi(m, -sp.S.Half, -sp.S.Half, _Z, 0)
            second_kind = m * Jacobi(m - 1, sp.S.Half, sp.S.Half, _Z, 0)
            values[wave] = cosine if isinstance(wave, sp.cos) else sine * second_kind
    found = integrand.xreplace(values) / sine
    if found.has(x):
        raise OutOfReach("an integrand that is no function of cos θ")
    return found


def _is_smooth(expr: sp.Expr, z: sp.Symbol, ends: tuple[sp.Expr, sp.Expr]) -> bool:
    """Say whether a function of z is smooth on the closed interval between two ends."""
    if not expr.has(z) or expr == z:
        return True
    if expr.is_Pow and not expr.exp.has(z):
        first, last = (sp.factor(expr.base.xreplace({z: end})) for end in ends)
        if not expr.base.diff(z).has(z) and first.is_real and (first * last).is_positive:
            return True  # a line that keeps its sign
        whole = expr.exp.is_integer and conditions.is_nonnegative(expr.exp)
        return bool(whole) and _is_smooth(expr.base, z, ends)
    if isinstance(expr, sp.besselj | sp.besseli):
        return bool(expr.order.is_integer) and _is_smooth(expr.argument, z, ends)
    if isinstance(expr, Jacobi) and sp.Tuple(*expr.args[:3]).has(z):
        return False
    known = expr.is_Add or expr.is_Mul or isinstance(expr, _ENTIRE)
    return known and all(_is_smooth(argument, z, ends) for argument in expr.args)


def _weighted_terms(expr: sp.Expr) -> list[_Weighted]:
    """Write a function of z as a sum of weights times smooth functions."""

    def at_the_ends(power: sp.Pow) -> sp.Expr:
        base = power.base.xreplace({_BELOW: 1 - _Z, _ABOVE: 1 + _Z})
        if not (base.has(_Z) and base.is_rational_function(_Z)):
            return power
        for end, distance in [(sp.S.One, _BELOW), (sp.S.NegativeOne, _ABOVE)]:
            for side, sign in [(0, 1), (1, -1)]:
                while sp.fraction(sp.cancel(base))[side].xreplace({_Z: end}).expand() == 0:
                    base = sp.cancel(base * (distance / (1 - end * _Z)) ** sign)
        return sp.expand_power_base(sp.factor(base) ** power.exp)

    def is_weight(node: sp.Basic) -> bool:
        return bool(node.is_Pow and not (node.exp.is_Integer and node.exp > 0))

    found = []
    for term in _terms(sp.expand_power_base(expr).replace(is_weight, at_the_ends)):
        exponents, smooth = {_BELOW: sp.S.Zero, _ABOVE: sp.S.Zero}, sp.S.One
        for factor in sp.Mul.make_args(term):
            base, exponent = factor.as_base_exp()
            if base in exponents and not exponent.has(_Z):
                exponents[base] += exponent
            else:
                smooth *= factor.xreplace({_BELOW: 1 - _Z, _ABOVE: 1 + _Z})
        if not _is_smooth(smooth, _Z, (sp.S.NegativeOne, sp.S.One)):
            raise OutOfReach(f"whether {smooth} is smooth")
        found.append(_Weighted(sp.expand(exponents[_BELOW]), sp.expand(exponents[_ABOVE]), smooth))
    return found


def _terms(expr: sp.Expr) -> list[sp.Expr]:
    """Multiply out the sums that hold functions of z, and keep polynomials in z whole."""
    if expr.is_polynomial(_Z) and not expr.has(_BELOW, _ABOVE):
        return [expr]
    if expr.is_Add:
        return [term for argument in expr.args for term in _terms(argument)]
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 1:
        factors = [expr.base] * int(expr.exp)
    elif expr.is_Mul:
        factors = list(expr.args)
    else:
        return [expr]
    products = [sp.S.One]
    for factor in factors:
        products = [product * term for product in products for term in _terms(factor)]
    return products


def _require_positive(exponent: sp.Expr) -> None:
    """Check a condition for convergence. One on a continuous parameter is named in the result."""
    if conditions.continuous_symbols(exponent) and exponent.is_positive is None:
        note_condition(exponent > 0)
    elif not conditions.is_positive(exponent):
        raise OutOfReach("an integral that may diverge")


def _weighted_integral(term: _Weighted) -> sp.Expr:
    """Return the integral of one term over [−1, 1]."""
    members, polynomial, waves = [], sp.S.One, sp.S.One
    for factor in sp.Mul.make_args(term.smooth):
        base, exponent = factor.as_base_exp()
        if factor.is_polynomial(_Z):
            polynomial *= factor
        elif isinstance(base, Jacobi) and exponent.is_Integer and base.args[3] == _Z:
            members += [base] * int(exponent)
        else:
            waves *= factor
    if polynomial == 0:
        return polynomial

    # The weight takes up as many factors of the polynomial as it can.
    exponents, remainder = [term.alpha, term.beta], sp.Poly(polynomial, _Z)
    for place, end in enumerate([1, -1]):
        while sp.expand(remainder.eval(end)) == 0:
            remainder = remainder.exquo(sp.Poly(1 - end * _Z, _Z))
            exponents[place] += 1
        _require_positive(exponents[place] + 1)
    alpha, beta = exponents
    if len(members) + (waves != 1) > 2:
        raise OutOfReach("an integrand with more than two functions")
    if waves == 1 and not members:
        powers = sp.Poly(remainder.as_expr().xreplace({_Z: 1 - _Z}), _Z).terms()
        return sp.Add(*(c * jacobi.mass(alpha + power, beta) for (power,), c in powers))
    if waves != 1:
        if not (alpha - beta).is_Integer:
            raise OutOfReach("an exponential against a weight that is not even")
        index = min(alpha, beta, key=whole_part)
        remainder *= sp.Poly(jacobi.weight(alpha - index, beta - index).subs(jacobi.z, _Z), _Z)
        alpha = beta = index

    constant: Series = {sp.S.Zero: sp.S.One}
    first, second, *_ = [_in_family(member, alpha, beta) for member in members] + [constant] * 2
    product: Series = {}
    for coefficient in remainder.all_coeffs():  # Horner's rule
        product = _times_z(product, alpha, beta)
        for n, c in first.items():
            product[n] = product.get(n, 0) + coefficient * c
    if waves != 1:
        return sp.Add(*(c * _poisson_integral(n, alpha, waves) for n, c in product.items()))
    note_rule("orthogonality")
    return sp.Add(
        *(
            c * d * _squared_norm(n, alpha, beta)
            for n, c in product.items()
            for m, d in second.items()
            if conditions.is_zero(n - m)
        )
    )


def _squared_norm(n: sp.Expr, alpha: sp.Expr, beta: sp.Expr) -> sp.Expr:
    """Return the integral of p_n² against its weight."""
    mean_square = 1 if conditions.is_zero(n) else jacobi.norm(n, alpha, beta)
    return jacobi.mass(alpha, beta) * mean_square


def _in_family(member: Jacobi, alpha: sp.Expr, beta: sp.Expr) -> Series:
    """Expand a polynomial, or a derivative, in the family whose indices are at least its own."""
    n, a, b, _, order = member.args
    if not conditions.is_nonnegative(n - order):
        return {}
    series = {n - order: jacobi.derivative_at_one(n, a, b, order)}
    indices = [a + order, b + order]
    for place, target in enumerate([alpha, beta]):
        steps = sp.expand(target - indices[place])
        if not (steps.is_Integer and steps >= 0):
            raise OutOfReach("a polynomial of another weight")
        for _ in range(steps):
            raised: Series = defaultdict(lambda: sp.S.Zero)
            for degree, c in series.items():
                share = sp.S.Zero
                if not conditions.is_zero(degree):
                    share = _checked(jacobi.connection(degree, *indices)[place])
                    raised[degree - 1] += c * share
                raised[degree] += c * (1 - share)
            series = raised
            indices[place] += 1
    return series


def _times_z(series: Series, alpha: sp.Expr, beta: sp.Expr) -> Series:
    """Multiply by z: z p_n = p_n + (p_{n+1} − p_n − C (p_n − p_{n−1})) / A."""
    product: Series = defaultdict(lambda: sp.S.Zero)
    for n, c in series.items():
        at_start = conditions.is_zero(n)
        values = {jacobi.n: n, jacobi.alpha: alpha, jacobi.beta: beta}
        up, down = (_checked(ratio.xreplace(values)) for ratio in _neighbour_shares(at_start))
        product[n + 1] += c * up
        product[n] += c * (1 - up - down)
        if not at_start:
            product[n - 1] += c * down
    return product


@cache
def _neighbour_shares(at_start: bool) -> tuple[sp.Expr, sp.Expr]:
    """Return 1 / A and C / A, for the degree 0 or for the others."""
    A, C = jacobi.recurrence(sp.S.Zero if at_start else jacobi.n, jacobi.alpha, jacobi.beta)
    return sp.factor(1 / A), sp.factor(C / A)


def _checked(coefficient: sp.Expr) -> sp.Expr:
    """Return a coefficient of a recurrence, once its denominator is known not to vanish."""
    if coefficient.has(sp.nan, sp.zoo):
        raise OutOfReach("a recurrence that degenerates")
    conditions.require_nonzero(sp.denom(coefficient))
    return coefficient


def _poisson_integral(n: sp.Expr, index: sp.Expr, waves: sp.Expr) -> sp.Expr:
    """Integrate exponentials times p_n against the even weight (1 − z²)^index.

    By Rodrigues' formula and n integrations by parts, p_n raises the weight's exponent by n.
    """
    order, total = index + n + sp.S.Half, sp.S.Zero
    for wave in sp.Add.make_args(sp.expand(waves.rewrite(sp.exp))):
        rate = sp.expand(sp.powsimp(wave.diff(_Z) / wave))
        if rate.has(_Z):
            raise OutOfReach("an exponent that is not linear")
        if rate == 0:
            total += wave * jacobi.mass(index, index) * int(conditions.is_zero(n))
            continue
        conditions.require_nonzero(rate)
        unit, kind = (sp.I, sp.besselj) if rate.has(sp.I) else (sp.S.One, sp.besseli)
        unit *= -1 if sp.expand(rate / unit).could_extract_minus_sign() else 1
        x = sp.expand(rate / unit)
        factor = sp.sqrt(sp.pi) * sp.gamma(index + 1) * 2 ** (order - n) * x ** (n - order)
        total += wave.xreplace({_Z: sp.S.Zero}) * unit**n * factor * kind(order, x)
    note_rule("Poisson's integral")
    return total


def _euler_integral(integrand: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Integrate terms c x^p exp(−r x^q) from 0 to ∞."""
    t, total = sp.Dummy("t", positive=True), sp.S.Zero
    for term in sp.Add.make_args(sp.expand(integrand.xreplace({x: t}))):
        power, decay = sp.expand(sp.powsimp(t * term.diff(t) / term)).as_independent(t, as_Add=True)
        factor, q = decay.as_coeff_exponent(t)
        if factor.has(t) or not (q.is_positive and factor.is_negative):
            raise OutOfReach("an integral over a half line that is not Euler's")
        _require_positive(power + 1)
        rate, argument = -factor / q, (power + 1) / q
        total += (
            term.xreplace({t: sp.S.One}) * sp.exp(rate) * sp.gamma(argument) / (q * rate**argument)
        )
    note_rule("Euler's integral")
    return total
