"""Write standard forms as quotients of polynomials, so that a zero is seen at once.

The variables of the polynomials, called generators, stand for symbols and for functions that the
rules leave independent. Some have a relation, as √x has with x. A numerator that is 0 modulo those
relations proves that the expression is 0.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import lcm
from typing import Any

import sympy as sp
from sympy.polys.rings import PolyElement, PolyRing

from ...symbolic._polynomials import Jacobi
from ._bessel import BESSELS, reduce_bessel
from ._binders import BINDERS, outer_body
from ._conditions import OutOfReach, is_nonnegative
from ._contiguous import reduce_neighbours, whole_part
from ._gamma import reduce_gammas
from ._powers import HYPERBOLIC, TRIGONOMETRIC, Factor, power_factors
from ._standard_form import standard_form


@dataclass(frozen=True)
class Quotient:
    """A polynomial over a product of powers of polynomials. No common factors are looked for."""

    numerator: PolyElement
    denominator: Counter[PolyElement]

    def over(self, multiple: Counter[PolyElement]) -> PolyElement:
        """Return the numerator that goes with a multiple of the denominator."""
        numerator = self.numerator
        for factor, power in (multiple - self.denominator).items():
            numerator = numerator * factor**power
        return numerator


def common_denominator(quotients: Sequence[Quotient]) -> Counter[PolyElement]:
    """Return a multiple of all the denominators."""
    common: Counter[PolyElement] = Counter()
    for quotient in quotients:
        common |= quotient.denominator
    return common


class NormalForm:
    """Some standard forms, over one set of generators.

    Attributes
    ----------
    quotients : list of Quotient
        One for each expression.
    meanings : list of sympy.Expr
        What each generator of the ring stands for.
    """

    def __init__(self, expressions: Sequence[sp.Expr]) -> None:
        expressions = _with_independent_functions(sp.Tuple(*expressions))
        self._powers: dict[sp.Expr, list[Factor]] = {}
        self._exponentials: dict[sp.Expr, sp.Expr] = {}
        self._plain: dict[sp.Expr, sp.Expr] = {}
        self._roots: dict[tuple[sp.Expr, sp.Expr], int] = {}  # the inner ones first
        self._seen: set[sp.Expr] = set()
        for expr in expressions:
            self._collect(expr)

        keys = [*dict.fromkeys(self._plain.values()), *self._roots]
        self.meanings = [self._meaning(key) for key in keys]
        self.ring = PolyRing([f"g{place}" for place in range(len(keys))], sp.ZZ)
        self._generators = dict(zip(keys, self.ring.gens, strict=True))
        self._converted: dict[sp.Expr, Quotient] = {}
        self.quotients = [self._convert(expr) for expr in expressions]

    def reduced(self, numerators: list[PolyElement]) -> list[PolyElement]:
        """Reduce polynomials modulo the relations, after scaling them all by one factor."""
        for (base, monomial), root in reversed(self._roots.items()):
            generator = self._generators[base, monomial]
            if base == sp.E and monomial == sp.I * sp.pi:
                minimal = sp.cyclotomic_poly(2 * root, polys=True).terms()
                relation = sum(int(c) * generator**power for (power,), c in minimal)
                numerators = [numerator.rem(relation) for numerator in numerators]
            elif base == sp.E and (monomial / (sp.I * sp.pi)).is_integer:
                numerators = self._lowered(numerators, generator, 2 * root, sp.S.One)
            elif base != sp.E and monomial == 1:
                numerators = self._lowered(numerators, generator, root, base)
        return numerators

    def as_expr(self, polynomial: PolyElement) -> sp.Expr:
        """Return what a polynomial in the generators stands for."""
        return polynomial.as_expr(*self.meanings)

    def _lowered(
        self, numerators: list[PolyElement], generator: PolyElement, order: int, value: sp.Expr
    ) -> list[PolyElement]:
        """Use generator^order = value, until the generator's degree is below that order."""
        highest = max((p.degree(generator) for p in numerators if p), default=0) // order
        if not highest:
            return numerators
        quotient, place = self._convert(value), self.ring.gens.index(generator)
        below = Quotient(self.ring.one, Counter()).over(quotient.denominator)
        lowered = []
        for numerator in numerators:
            by_count: dict[int, dict[tuple[int, ...], Any]] = defaultdict(dict)
            for powers, coefficient in numerator.items():
                count, rest = divmod(powers[place], order)
                by_count[count][*powers[:place], rest, *powers[place + 1 :]] = coefficient
            terms = (
                self.ring(part) * quotient.numerator**count * below ** (highest - count)
                for count, part in by_count.items()
            )
            lowered.append(sum(terms, self.ring.zero))
        return lowered

    def _meaning(self, key: Any) -> sp.Expr:
        """Return what a generator stands for: an expression, or a root of base^monomial."""
        return key[0] ** (key[1] / self._roots[key]) if isinstance(key, tuple) else key

    def _collect(self, expr: sp.Expr) -> None:
        """Find the generators that an expression needs."""
        if expr.is_Rational or expr in self._seen:
            return
        self._seen.add(expr)
        if expr in (sp.nan, sp.zoo, sp.oo, -sp.oo):
            raise OutOfReach(f"arithmetic with {expr}")
        if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
            for argument in expr.args:
                self._collect(argument)
        elif isinstance(expr, TRIGONOMETRIC + HYPERBOLIC):
            self._exponentials[expr] = _in_exponentials(expr.func).subs(_X, expr.args[0])
            self._collect(self._exponentials[expr])
        elif expr.is_Pow or isinstance(expr, sp.exp) or expr in (sp.I, sp.E):
            self._powers[expr] = power_factors(*expr.as_base_exp())
            for base, monomial, multiple in self._powers[expr]:
                if base != sp.E:
                    self._collect(base)
                root = self._roots.get((base, monomial), 1)
                self._roots[base, monomial] = lcm(root, multiple.q)
        elif isinstance(expr, sp.Function) and not isinstance(expr, BESSELS):
            arguments = (sp.expand(a) if isinstance(a, sp.Expr) else a for a in expr.args)
            self._plain[expr] = expr.func(*arguments)
        else:
            self._plain[expr] = expr

    def _convert(self, expr: sp.Expr) -> Quotient:
        """Return an expression as a quotient. Each subexpression is converted once."""
        if expr not in self._converted:
            self._converted[expr] = self._quotient(expr)
        return self._converted[expr]

    def _quotient(self, expr: sp.Expr) -> Quotient:
        """Convert one node, from the quotients of its arguments."""
        if expr.is_Rational:
            primes = {self.ring(p): power for p, power in sp.factorint(expr.q, limit=1000).items()}
            return Quotient(self.ring(expr.p), Counter(primes))
        if expr in self._plain:
            return Quotient(self._generators[self._plain[expr]], Counter())
        if expr in self._exponentials:
            return self._convert(self._exponentials[expr])
        if expr in self._powers:
            return self._product([self._root_power(*factor) for factor in self._powers[expr]])
        if expr.is_Add:
            terms = [self._convert(term) for term in expr.args]
            common = common_denominator(terms)
            return Quotient(sum((term.over(common) for term in terms), self.ring.zero), common)
        if expr.is_Mul:
            return self._product([self._convert(factor) for factor in expr.args])
        return self._power(self._convert(expr.base), int(expr.exp))

    def _root_power(self, base: sp.Expr, monomial: sp.Expr, multiple: sp.Rational) -> Quotient:
        """Return base^(multiple × monomial). Whole turns and whole powers are taken out."""
        root, generator = self._roots[base, monomial], self._generators[base, monomial]
        count, whole = int(multiple * root), []
        if base == sp.E and (monomial / (sp.I * sp.pi)).is_integer:
            count %= 2 * root
        elif base != sp.E and monomial == 1:
            whole, count = [self._power(self._convert(base), count // root)], count % root
        return self._product([self._power(Quotient(generator, Counter()), count), *whole])

    def _product(self, factors: list[Quotient]) -> Quotient:
        """Multiply quotients. A numerator that is one of the denominators' factors cancels."""
        numerator, denominator = self.ring.one, sum((f.denominator for f in factors), Counter())
        for factor in factors:
            if denominator[factor.numerator] > 0:
                denominator[factor.numerator] -= 1
            else:
                numerator = numerator * factor.numerator
        return Quotient(numerator, +denominator)

    def _power(self, base: Quotient, exponent: int) -> Quotient:
        """Raise a quotient to an integer power."""
        if exponent < 0:
            base, exponent = self._inverse(base), -exponent
        powers = Counter({factor: power * exponent for factor, power in base.denominator.items()})
        return Quotient(base.numerator**exponent if exponent else self.ring.one, +powers)

    def _inverse(self, quotient: Quotient) -> Quotient:
        """Return the reciprocal of a quotient."""
        polynomial = quotient.numerator
        if not polynomial:
            raise OutOfReach("a division by 0")
        # Numbers and single generators are kept apart, since many denominators share them.
        content, polynomial = polynomial.primitive()
        shared = tuple(min(powers) for powers in zip(*polynomial, strict=True))
        polynomial = polynomial.quo_term((shared, self.ring.domain.one))
        sign = 1 if polynomial.LC > 0 else -1
        factors = Counter(dict(zip(self.ring.gens, shared, strict=True)))
        factors += self._convert(sp.Rational(1, int(content))).denominator
        if polynomial * sign != 1:
            factors[polynomial * sign] += 1
        return Quotient(Quotient(self.ring(sign), Counter()).over(quotient.denominator), factors)


def vanishes(expr: sp.Expr) -> bool:
    """Say whether the normal form of a standard form is 0."""
    if expr.is_Rational:
        return bool(expr == 0)
    form = NormalForm([expr])
    return not form.reduced([form.quotients[0].numerator])[0]


def simplified(expr: sp.Expr) -> sp.Expr:
    """Return the normal form of a standard form, as a product of factors."""
    form = NormalForm([expr])
    (quotient,) = form.quotients
    below = sp.Mul(*(form.as_expr(f) ** power for f, power in quotient.denominator.items()))
    return sp.factor(form.as_expr(quotient.numerator) / below)


_X = sp.Dummy("x")


@cache
def _in_exponentials(function: type[sp.Function]) -> sp.Expr:
    """Return a trigonometric or hyperbolic function of `_X`, written in exponentials."""
    return function(_X).rewrite(sp.exp)


def outermost(expr: sp.Basic, kinds: Any) -> set[Any]:
    """Return the nodes of some kinds that are inside no sum, product, integral or derivative."""
    found, walk = set(), sp.preorder_traversal(expr)
    for node in walk:
        if isinstance(node, kinds):
            found.add(node)
        if isinstance(node, (*BINDERS, sp.Derivative, sp.Subs, sp.Limit)):
            walk.skip()
    return found


def _with_independent_functions(expressions: sp.Tuple) -> sp.Tuple:
    """Apply the rules that relate functions to their neighbours."""
    while True:
        aligned = expressions.xreplace(_aligned(outermost(expressions, (sp.Sum, sp.Product))))
        if aligned == expressions:
            break
        expressions = aligned
    expressions = expressions.xreplace(reduce_neighbours(outermost(expressions, Jacobi)))
    bessels = outermost(expressions, BESSELS)
    expressions = expressions.xreplace({f: reduce_bessel(f) for f in sp.ordered(bessels)})
    return expressions.xreplace(reduce_gammas(outermost(expressions, sp.gamma)))


def _aligned(binders: set[sp.Sum | sp.Product]) -> dict[sp.Expr, sp.Expr]:
    """Write sums and products that differ by a few terms at their ends by their common part."""
    families = defaultdict(list)
    for binder in sorted(binders, key=sp.default_sort_key):
        term, (index, low, high) = outer_body(binder), binder.limits[-1]
        name = sp.Tuple(binder.func(term, (index, 0, 0))).as_dummy()
        families[name, low - whole_part(low), high - whole_part(high)].append((binder, term, index))
    found = {}
    for family in families.values():
        low = max((binder.limits[-1][1] for binder, *_ in family), key=whole_part)
        high = min((binder.limits[-1][2] for binder, *_ in family), key=whole_part)
        inside = not any(binder.limits[-1][1:] == (low, high) for binder, *_ in family)
        if inside and not is_nonnegative(high - low + 1):
            continue  # the common part would hold terms that none of them has
        first, term, index = family[0]
        kind, combine = first.func, sp.Add if isinstance(first, sp.Sum) else sp.Mul
        for binder, *_ in family:
            _, start, stop = binder.limits[-1]
            ends = [(start, low - 1)] * (start != low) + [(high + 1, stop)] * (stop != high)
            edges = [standard_form(kind(term, (index, *end))) for end in ends]
            found[binder] = combine(kind(term, (index, low, high)), *edges)
    return found
