"""Write a power or an exponential as a product of powers of simple bases.

Every power is the principal one. A power of a product is split only where that is valid: for an
integer exponent, and for factors that are not negative.
"""

import sympy as sp

from . import _conditions as conditions

# A base, a monomial in the symbols, and the rational multiple of the monomial in the exponent.
Factor = tuple[sp.Expr, sp.Expr, sp.Rational]

TRIGONOMETRIC = (sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc)
HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch)


def power_factors(base: sp.Expr, exponent: sp.Expr) -> list[Factor]:
    """Return factors whose product is base^exponent. The base e stands for the exponential."""
    if base == sp.E:
        exponent = exponent.rewrite(sp.acos, sp.asin, sp.acosh, sp.asinh, sp.log)
    exponent = sp.expand(exponent, log=False)
    found = []
    for simple, multiple in _simple_bases(base, bool(exponent.is_integer)):
        if simple == -1:
            simple, multiple = sp.E, sp.I * sp.pi * multiple
        total = sp.expand(multiple * exponent)
        if simple != sp.E and not total.is_Rational and conditions.integer_symbols(simple):
            conditions.require_nonzero(simple)  # 0^(m + 1) is not 0 × 0^m for all m
        for term in sp.Add.make_args(total):
            coefficient, monomial = term.as_coeff_Mul(rational=True)
            logarithms = [f for f in sp.Mul.make_args(monomial) if isinstance(f, sp.log)]
            if simple == sp.E and len(logarithms) == 1:
                found += power_factors(logarithms[0].args[0], term / logarithms[0])
            else:
                found.append((simple, monomial, coefficient))
    return found


def _simple_bases(base: sp.Expr, whole_exponent: bool) -> list[tuple[sp.Expr, sp.Expr]]:
    """Return pairs (b, m) such that base^x is the product of the b^(m x)."""
    if base == sp.E:
        return [(base, sp.S.One)]
    number, product = _factored(base).as_coeff_Mul(rational=True)
    found = [(sp.Integer(p), sp.Integer(m)) for p, m in sp.factorrat(abs(number), 10**6).items()]
    rest = [sp.S.NegativeOne] if number < 0 else []
    for factor in sp.Mul.make_args(product):
        inner, multiple = factor.as_base_exp()
        if factor == 1:
            continue
        if inner.is_nonnegative and multiple.is_real:
            nested = multiple != 1 and inner != sp.E
            pairs = _simple_bases(inner, False) if nested else [(inner, sp.S.One)]
            found += [(simple, m * multiple) for simple, m in pairs]
        elif whole_exponent:
            found.append((inner, multiple))
        elif (-inner).is_nonnegative and multiple.is_Integer:
            found.append((-inner, multiple))
            rest.append((-1) ** multiple)
        else:
            rest.append(factor)
    if whole_exponent:
        return found + [(factor, sp.S.One) for factor in rest]
    return found + _remaining_bases(sp.Mul(*rest))


def _factored(base: sp.Expr) -> sp.Expr:
    """Factor a base, with each function and each power in it kept whole."""
    kept = {
        atom: sp.Dummy()
        for atom in sp.ordered(base.atoms(sp.Function, sp.Pow))
        if not (atom.is_Pow and atom.exp.is_Integer)
    }
    factored = sp.factor(base.xreplace(kept))
    restore = {dummy: atom for atom, dummy in kept.items()}
    number, product = factored.as_coeff_Mul()
    product = product.xreplace(restore)
    return product if number == 1 else sp.Mul(number, *sp.Mul.make_args(product), evaluate=False)


def _remaining_bases(product: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """Return the bases for a product of factors whose signs are not known.

    Two factors whose sum is positive, such as 1 − z and 1 + z, have arguments of opposite signs.
    """
    sign, unsigned = product.as_coeff_Mul()
    factors = sp.Mul.make_args(unsigned)
    if len(factors) == 2:
        for flip in (1, -1):
            pair = [sp.expand(flip * factors[0]), sp.expand(flip * sign * factors[1])]
            if sp.Add(*pair).is_positive:
                return [(factor, sp.S.One) for factor in pair]
    return [] if product == 1 else [(sp.expand(product, power_exp=False), sp.S.One)]
