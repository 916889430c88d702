"""Rewrite an expression in few kinds of function, for one case of a proof.

What is left are Jacobi polynomials of degree from 0, gamma functions without poles, Bessel
functions, elementary functions, and whatever no rule knows. Conditions are decided, derivatives of
a given order are taken, and sums of a given length are written out.
"""

from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from ...symbolic import _jacobi as jacobi
from ...symbolic._polynomials import Jacobi
from . import _conditions as conditions
from ._binders import BINDERS, outer_body
from ._conditions import OutOfReach, Split
from ._families import BySign
from ._integrals import integrate

_MOST_TERMS = 2000  # of a sum that is written out


def standard_form(expr: sp.Expr) -> sp.Expr:
    """Return an expression that equals `expr` wherever that is defined, or raise `Split`."""
    done: dict[sp.Basic, sp.Expr] = {}

    def rewrite(node: sp.Expr) -> sp.Expr:
        if not node.args or not isinstance(node, sp.Expr):
            return node
        if node not in done:
            done[node] = _rewrite(node, rewrite)
        return done[node]

    return rewrite(expr)


def with_bound(variable: sp.Symbol, expr: sp.Expr) -> sp.Expr:
    """Return the standard form of an integrand, whose variable no split may touch."""
    try:
        return standard_form(expr)
    except Split as split:
        if split.involves(variable):
            raise OutOfReach(f"a condition on {variable} inside an integral") from None
        raise


def require_defined(expr: sp.Expr) -> None:
    """Check that no denominator of a standard form vanishes at particular integers."""
    if is_undefined(expr):
        raise OutOfReach("a term that is undefined")
    if isinstance(expr, BINDERS):
        return
    if expr.is_Pow and not expr.exp.is_nonnegative and conditions.integer_symbols(expr.base):
        conditions.require_nonzero(expr.base)
    for argument in expr.args:
        require_defined(argument)


def is_undefined(expr: sp.Expr) -> bool:
    """Say whether a term or factor of an expression is infinite or NaN."""
    if expr.is_Add or expr.is_Mul:
        return any(map(is_undefined, expr.args))
    return expr in (sp.nan, sp.zoo, sp.oo, -sp.oo)


def _rewrite(node: sp.Expr, rewrite: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """Return the standard form of one node. `rewrite` gives that of any other."""
    # These nodes decide which of their arguments are looked at.
    if isinstance(node, BySign):
        return rewrite(node.args[1 if conditions.is_nonnegative(rewrite(node.args[0])) else 2])
    if isinstance(node, sp.Piecewise):
        return next((rewrite(e) for e, when in node.args if _holds(when, rewrite)), sp.nan)
    if isinstance(node, sp.Sum | sp.Product):
        return _sum_or_product(node, rewrite)
    if isinstance(node, sp.Integral):
        found = integrate(node, with_bound)
        return node if found is None else rewrite(found)
    if isinstance(node, sp.Limit):
        return node
    if isinstance(node, sp.Derivative):
        return _derivative(node, rewrite)
    if isinstance(node, sp.Subs):
        inner = with_bound(node.variables[0], node.expr)
        found = inner.subs(dict(zip(node.variables, node.point, strict=True)), simultaneous=True)
        return found if found.has(sp.Subs) else rewrite(found)

    arguments = [rewrite(argument) for argument in node.args]
    if any(new is not old for new, old in zip(arguments, node.args, strict=True)):
        node = node.func(*arguments)
    rule = _RULES.get(type(node))
    found = None if rule is None else rule(*node.args)
    return node if found is None or found == node else rewrite(found)


def _holds(condition: sp.Basic, rewrite: Callable[[sp.Expr], sp.Expr]) -> bool:
    """Decide the condition of a piece."""
    if condition in (sp.true, sp.false):
        return bool(condition)
    if isinstance(condition, sp.And | sp.Or):
        combine = all if isinstance(condition, sp.And) else any
        return combine(_holds(part, rewrite) for part in condition.args)
    if isinstance(condition, sp.Not):
        return not _holds(condition.args[0], rewrite)
    if isinstance(condition, sp.ITE):
        return _holds(condition.to_nnf(), rewrite)
    try:
        if not isinstance(condition, Relational):
            raise OutOfReach(f"whether {condition}")
        difference = rewrite(condition.lhs - condition.rhs)
        if condition.rel_op in ("==", "!="):
            return conditions.is_zero(difference) == (condition.rel_op == "==")
        if condition.rel_op in (">=", "<"):
            return conditions.is_nonnegative(difference) == (condition.rel_op == ">=")
        return conditions.is_positive(difference) == (condition.rel_op == ">")
    except OutOfReach:
        raise Split(*_both_ways(condition)) from None


def _both_ways(condition: sp.Basic) -> list[conditions.Substitution]:
    """Return the cases that a condition holds and that it fails, for one that is not decided."""
    holds: conditions.Substitution = {condition: sp.true}
    if isinstance(condition, sp.Eq) and condition.lhs in conditions.continuous_symbols(condition):
        holds = holds if condition.rhs.has(condition.lhs) else {condition.lhs: condition.rhs}
    return [holds, {condition: sp.false}]


def _sum_or_product(node: sp.Sum | sp.Product, rewrite: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """Write it out if its length is a number. Reversed limits follow Karr, as in SymPy."""
    term, (index, low, high) = outer_body(node), node.limits[-1]
    low, high = (sp.expand(rewrite(limit)) for limit in (low, high))
    count = high - low + 1
    if not count.is_Integer or abs(count) > _MOST_TERMS:
        return node.func(term, (index, low, high))
    first = low if count >= 0 else high + 1
    terms = [rewrite(term.xreplace({index: first + step})) for step in range(abs(count))]
    if isinstance(node, sp.Sum):
        return sp.sign(count) * sp.Add(*terms)
    return sp.Mul(*terms) ** sp.sign(count)


def _derivative(node: sp.Derivative, rewrite: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """Take a derivative of a given order. A polynomial's derivative may have any order."""
    found = node.expr
    for variable, order in node.variable_count:
        found, order = with_bound(variable, found), sp.expand(rewrite(order))
        factor, member = found.as_independent(variable, as_Add=False)
        if order.is_Integer and order >= 0:
            found = found.diff(variable, order)
        elif isinstance(member, Jacobi) and member.args[3] == variable:
            found = factor * Jacobi(*member.args[:4], member.args[4] + order)
        else:
            found = factor * sp.Derivative(member, (variable, order))
    return found if found.has(sp.Derivative) else rewrite(found)


def _jacobi(n: sp.Expr, alpha: sp.Expr, beta: sp.Expr, z: sp.Expr, order: sp.Expr) -> sp.Expr:
    """Bring a polynomial to a degree from 0, a given order, and an argument without a sign."""
    n, alpha, beta, z, order = map(sp.expand, (n, alpha, beta, z, order))
    if not (conditions.is_integer(n) and conditions.is_integer(order)):
        raise OutOfReach(f"a degree or order that is no integer: {n}, {order}")
    if not conditions.is_nonnegative(order):
        raise OutOfReach(f"a derivative of the order {order}")
    if not conditions.is_nonnegative(n if order.is_Integer else n - order):
        return sp.S.Zero
    conditions.require_no_pole(alpha + 1)
    if z == 1:
        return jacobi.derivative_at_one(n, alpha, beta, order)
    if not order.is_Integer:
        lowered = Jacobi(n - order, alpha + order, beta + order, z, 0)
        return jacobi.derivative_at_one(n, alpha, beta, order) * lowered
    if z.could_extract_minus_sign() and not conditions.is_pole(beta + 1):
        mirrored = Jacobi(n, beta, alpha, -z, order)
        return (-1) ** order * jacobi.at_minus_one(n, alpha, beta) * mirrored
    return Jacobi(n, alpha, beta, z, order)


def _gamma(argument: sp.Expr) -> sp.Expr:
    """Return Γ(argument), or complex infinity in a case where the argument is a pole."""
    argument = sp.expand(argument)
    return sp.zoo if conditions.is_pole(argument) else sp.gamma(argument)


def _rising(x: sp.Expr, count: sp.Expr) -> sp.Expr:
    """Write (x)_count in gamma functions. At a pole of Γ(x), the factors are taken in reverse."""
    x, count = sp.expand(x), sp.expand(count)
    if count.is_Integer:
        return sp.rf(x, count)
    if conditions.continuous_symbols(count):
        if not (x.is_positive or (x + count).is_positive):
            raise OutOfReach(f"the poles of ({x})_{count}")  # it is not continuous there
    elif conditions.is_pole(x) and conditions.is_integer(count):
        if not conditions.is_pole(x + count):
            return sp.S.Zero
        return (-1) ** count * sp.gamma(1 - x) / sp.gamma(1 - x - count)
    return sp.gamma(x + count) / sp.gamma(x)


def _binomial(top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
    """Write a binomial coefficient in gamma functions. It is 0 below the integer 0."""
    if not conditions.continuous_symbols(bottom) and conditions.is_integer(bottom):
        if not conditions.is_nonnegative(bottom):
            return sp.S.Zero
        return _rising(top - bottom + 1, bottom) / sp.gamma(bottom + 1)
    if not (top + 1).is_positive:
        raise OutOfReach(f"the poles of binomial({top}, {bottom})")
    return sp.gamma(top + 1) / (sp.gamma(bottom + 1) * sp.gamma(top - bottom + 1))


def _double_factorial(n: sp.Expr) -> sp.Expr:
    """Write n!! in a gamma function, for n even or odd."""
    if conditions.is_integer(n / 2):
        return 2 ** (n / 2) * sp.gamma(n / 2 + 1)
    return 2 ** ((n + 1) / 2) * sp.gamma(n / 2 + 1) / sp.sqrt(sp.pi)


def _floor(x: sp.Expr) -> sp.Expr | None:
    """Return the floor of a polynomial in integers, which may split them by their remainders."""
    x = sp.expand(x)
    if conditions.as_integer_polynomial(x) is None:
        return None
    constant, varying = x.as_coeff_Add()
    return varying + sp.floor(constant) if conditions.is_integer(varying) else None


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr | None:
    """Decide a power of 0. Any other power is left as it is."""
    if base != 0:
        return None
    if conditions.is_zero(exponent):
        return sp.S.One
    return sp.S.Zero if conditions.is_positive(exponent) else sp.zoo


def _spherical(cylindrical: type[sp.Function]) -> Callable[[sp.Expr, sp.Expr], sp.Expr]:
    """Return the rule for a spherical Bessel function; DLMF 10.47.3 and 10.47.4."""

    def rule(n: sp.Expr, x: sp.Expr) -> sp.Expr:
        conditions.require_nonzero(x)
        return sp.sqrt(sp.pi / 2) / sp.sqrt(x) * cylindrical(n + sp.S.Half, x)

    return rule


def _if_decided(rule: Callable[..., sp.Expr]) -> Callable[..., sp.Expr | None]:
    """Return a rule that leaves its function alone where a sign cannot be decided."""

    def attempt(*arguments: sp.Expr) -> sp.Expr | None:
        try:
            return rule(*arguments)
        except OutOfReach:
            return None

    return attempt


def _largest(*values: sp.Expr) -> sp.Expr:
    """Return the largest of some values, which may split the proof by their order."""
    largest = values[0]
    for value in values[1:]:
        largest = largest if conditions.is_nonnegative(largest - value) else value
    return largest


def _sign(x: sp.Expr) -> sp.Expr:
    """Return the sign of a value, which may split the proof."""
    return sp.Integer(0 if conditions.is_zero(x) else 1 if conditions.is_positive(x) else -1)


_RULES: dict[Any, Callable[..., sp.Expr | None]] = {
    Jacobi: _jacobi,
    sp.gamma: _gamma,
    sp.factorial: lambda n: sp.gamma(n + 1),
    sp.factorial2: _double_factorial,
    sp.RisingFactorial: _rising,
    sp.FallingFactorial: lambda x, count: _rising(x - count + 1, count),
    sp.binomial: _binomial,
    sp.beta: lambda x, y: sp.gamma(x) * sp.gamma(y) / sp.gamma(x + y),
    sp.catalan: lambda n: sp.binomial(2 * n, n) / (n + 1),
    sp.harmonic: lambda *arguments: sp.harmonic(*arguments).rewrite(sp.Sum),
    sp.floor: _floor,
    sp.ceiling: lambda x: -sp.floor(-x) if conditions.as_integer_polynomial(x) else None,
    sp.Mod: lambda x, q: x - q * sp.floor(x / q),
    sp.Pow: _power,
    sp.log: lambda x: sp.expand_log(sp.log(sp.factor_terms(x))),
    sp.Abs: _if_decided(lambda x: x if conditions.is_nonnegative(x) else -x),
    sp.sign: _if_decided(_sign),
    sp.Max: _if_decided(_largest),
    sp.Min: _if_decided(lambda *values: -_largest(*(-value for value in values))),
    sp.jn: _spherical(sp.besselj),
    sp.yn: _spherical(sp.bessely),
    sp.hankel1: lambda nu, x: sp.besselj(nu, x) + sp.I * sp.bessely(nu, x),
    sp.hankel2: lambda nu, x: sp.besselj(nu, x) - sp.I * sp.bessely(nu, x),
}
