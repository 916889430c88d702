"""Find a recurrence for a sum, an integral or a derivative of symbolic order.

This is Zeilberger's creative telescoping; Petkovšek, Wilf and Zeilberger, A = B, chapter 6. For a
term t(n, k), it looks for coefficients a_j(n) and a certificate G such that Σ_j a_j t(n + j, k) is
the difference of G in k, or its derivative. Summing over k then leaves only terms from the ends.
A derivative of order n is Cauchy's integral round a point, and has no ends.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from ...symbolic._polynomials import Jacobi
from . import _conditions as conditions
from ._bessel import BESSELS
from ._binders import outer_body
from ._conditions import NoRelation, OutOfReach
from ._contiguous import whole_part
from ._families import BySign
from ._induction import Prove, combined, shifts
from ._integrals import difference_between_ends, without_removable_poles
from ._normal_form import NormalForm, common_denominator, outermost
from ._powers import HYPERBOLIC, TRIGONOMETRIC
from ._relations import guess_relation
from ._standard_form import standard_form, with_bound

ANALYTIC = (Jacobi, BySign, sp.exp, sp.log, *BESSELS, *TRIGONOMETRIC, *HYPERBOLIC)
_MOST_UNKNOWNS = 120


@dataclass(frozen=True)
class Total:
    """A sum or an integral of `term` over `variable`. Without limits it is Cauchy's integral."""

    term: sp.Expr
    variable: sp.Symbol
    limits: tuple[sp.Expr, ...]

    @property
    def is_sum(self) -> bool:
        """Whether this is a sum, and not an integral."""
        return bool(self.variable.is_integer)


def totals(expr: sp.Expr) -> Iterator[tuple[Total, sp.Expr]]:
    """Yield ways to write a standard form as one total plus a rest.

    Sums whose limits differ by a few terms are taken together, as are integrals over one interval,
    and derivatives in one variable.
    """
    nodes = sorted(outermost(expr, (sp.Sum, sp.Integral, sp.Derivative)), key=sp.default_sort_key)
    index, point = sp.Dummy("k", integer=True), sp.Dummy("t", real=True)
    groups: dict[object, list[tuple[sp.Expr, Total]]] = {}
    for node in nodes:
        if (total := _as_total(node, index, point)) is None:
            continue
        classes = tuple(limit - whole_part(limit) * total.is_sum for limit in total.limits)
        key = type(node), classes if total.limits else node.variable_count[0][0]
        groups.setdefault(key, []).append((node, total))
    for group in groups.values():
        names = {node: sp.Dummy() for node, _ in group}
        linear = expr.xreplace(names)
        factors = [linear.diff(name) for name in names.values()]
        if sp.Tuple(*factors).has(*names.values()):
            continue
        rest, first = linear.xreplace(dict.fromkeys(names.values(), sp.S.Zero)), group[0][1]
        limits = first.limits
        if first.is_sum:
            lows, highs = zip(*(total.limits for _, total in group), strict=True)
            limits = max(lows, key=whole_part), min(highs, key=whole_part)
            rest += combined(factors, [_outside(total, *limits) for _, total in group])
        term = combined(factors, [total.term for _, total in group])
        yield Total(term, first.variable, limits), rest


def by_telescoping(
    total: Total, rest: sp.Expr, n: sp.Symbol | None, order: int, step: Prove, prove: Prove
) -> None:
    """Prove that total + rest meets a recurrence in n, whose leading coefficient is not 0.

    With the order 0 there is no n, and this proves that total + rest is 0.
    """
    terms = [total.term] if n is None else shifts(total.term, n, order)
    rests = [rest] if n is None else shifts(rest, n, order)
    if not total.is_sum and n is not None and order and sp.Tuple(*total.limits).has(n):
        raise OutOfReach("an integral whose limits move with the degree")
    coefficients, certificate = _guess(total, terms, n)
    conditions.require_nonzero(coefficients[-1])
    k, operated = total.variable, combined(coefficients, terms)
    if total.is_sum:
        limits = sp.Tuple(*total.limits)
        ranges = [limits] if n is None else shifts(limits, n, order)
        sums = [Total(t, k, tuple(map(sp.expand, r))) for t, r in zip(terms, ranges, strict=True)]
        ends = _ends_of_sum(sums, coefficients, certificate, step)
    else:
        ends = sp.S.Zero
        if total.limits:
            ends = difference_between_ends(certificate, k, *total.limits)
        step(with_bound(k, operated) - certificate.diff(k))
    prove(ends + combined(coefficients, rests))


def is_analytic(expr: sp.Expr, variable: sp.Symbol) -> bool:
    """Say whether every function of the variable in an expression is analytic at typical points."""
    nodes = expr.atoms(sp.Function, sp.Max, sp.Min, sp.Sum, sp.Integral, sp.Product, sp.Derivative)
    return all(isinstance(node, ANALYTIC) or not node.has(variable) for node in nodes)


def _as_total(node: sp.Expr, index: sp.Symbol, point: sp.Symbol) -> Total | None:
    """Return a sum, an integral or a derivative as a `Total`, if the rule can take it."""
    if isinstance(node, sp.Derivative):
        (z, order), *others = node.variable_count
        if others or not z.is_Symbol or not is_analytic(node.expr, z):
            return None
        if not (conditions.is_integer(order) and conditions.is_nonnegative(order)):
            return None
        kernel = sp.gamma(order + 1) * (point - z) ** (-order - 1)
        return Total(node.expr.xreplace({z: point}) * kernel, point, ())
    *inner, (bound, *limits) = node.limits
    if len(limits) != 2 or sp.Tuple(*limits).has(sp.oo, -sp.oo):
        return None
    variable = index if isinstance(node, sp.Sum) else point
    if variable is index and not all(limit.is_integer for limit in limits):
        return None
    term = outer_body(node)
    if variable is point and not inner:
        try:
            term = without_removable_poles(with_bound(bound, term), bound)
        except OutOfReach:
            return None
    return Total(term.xreplace({bound: variable}), variable, tuple(limits))


def _outside(total: Total, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """Return the few terms of a sum that lie below `low` or above `high`."""
    ranges = [(total.limits[0], low - 1), (high + 1, total.limits[1])]
    return sp.Add(*(standard_form(sp.Sum(total.term, (total.variable, *r))) for r in ranges))


def _ends_of_sum(
    sums: list[Total], coefficients: list[sp.Expr], certificate: sp.Expr, step: Prove
) -> sp.Expr:
    """Prove that the terms telescope away from the ends, and return what the sums add up to.

    A certificate often has poles just at the ends, so the terms there are kept as they are.
    """
    k, offset = sums[0].variable, conditions.natural()
    operated = combined(coefficients, [total.term for total in sums])
    residual = operated - certificate.xreplace({k: k + 1}) + certificate
    for margin in range(3):
        low = max((total.limits[0] for total in sums), key=whole_part) + margin
        high = min((total.limits[1] for total in sums), key=whole_part) - margin - 1
        if not conditions.is_nonnegative(high - low + 1):
            break
        ends = certificate.xreplace({k: high + 1}) - certificate.xreplace({k: low})
        if ends.has(sp.nan, sp.zoo):
            continue
        try:
            step(BySign(high - low - offset, residual.xreplace({k: low + offset}), 0))
        except OutOfReach:
            continue
        return ends + combined(coefficients, [_outside(total, low, high) for total in sums])
    raise OutOfReach("a certificate that holds up to the ends of the sum")


def _guess(
    total: Total, terms: list[sp.Expr], n: sp.Symbol | None
) -> tuple[list[sp.Expr], sp.Expr]:
    """Return the coefficients and the certificate, as a polynomial times known functions."""
    k = total.variable
    with conditions.guessing():
        try:
            terms = [standard_form(term) for term in terms]
            functions, degree = _building_blocks(terms, total)
            trials = [k**power * f for power in range(degree + 1) for f in functions]
            if len(trials) > _MOST_UNKNOWNS:
                raise OutOfReach("a certificate with so many unknowns")
            changes = [standard_form(_change(trial, total)) for trial in trials]
            found = guess_relation([*changes, *terms], k, n)
        except conditions.Split:
            found = None
    if found is None:
        raise NoRelation("a certificate")
    parts = [
        sp.factor(sum(found[place :: len(functions)][p] * k**p for p in range(degree + 1))) * f
        for place, f in enumerate(functions)
    ]
    return found[len(trials) :], -sp.Add(*parts)


def _change(expr: sp.Expr, total: Total) -> sp.Expr:
    """Return the forward difference of a term of a sum, or the derivative of an integrand."""
    k = total.variable
    return expr.xreplace({k: k + 1}) - expr if total.is_sum else expr.diff(k)


def _building_blocks(terms: list[sp.Expr], total: Total) -> tuple[list[sp.Expr], int]:
    """Return the functions that a certificate combines, and the degree of their factors.

    They are the products of generators in the terms and in the terms' change, over the common
    denominator of the terms.
    """
    k = total.variable
    form = NormalForm([*terms, *(standard_form(_change(term, total)) for term in terms[:2])])
    of_terms = common_denominator(form.quotients[: len(terms)])
    common = common_denominator(form.quotients)
    numerators = form.reduced([quotient.over(common) for quotient in form.quotients])

    # Symbols, and roots of numbers, go into the coefficients.
    varying = [bool(meaning.free_symbols) and not meaning.is_Symbol for meaning in form.meanings]
    monomials = {
        tuple(power * keep for power, keep in zip(powers, varying, strict=True))
        for numerator in numerators
        for powers in numerator
    }
    divisor, surplus = sp.S.One, 0
    for factor, power in common.items():
        value = form.as_expr(factor)
        if not value.is_polynomial():
            divisor *= value**power
        elif value.has(k):
            divisor *= value ** of_terms[factor]
            if total.is_sum:  # a pole of the change at k + 1 may be one of the certificate at k
                divisor *= value.xreplace({k: k - 1}) ** (power - of_terms[factor])
            else:
                surplus += sp.degree(value, k) * (power - of_terms[factor])
    generator = form.ring.gens[form.meanings.index(k)] if k in form.meanings else None
    degrees = [p.degree(generator) - surplus for p in numerators[: len(terms)] if p and generator]
    functions = [form.as_expr(form.ring({powers: 1})) / divisor for powers in sorted(monomials)]
    return functions, max(degrees, default=0) + 3
