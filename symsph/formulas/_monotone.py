"""Rules that recognise completely monotone functions and Bernstein functions of one variable.

A function on the positive numbers is completely monotone if its derivatives alternate in sign,
starting from f ≥ 0. A Bernstein function is one from 0 up whose derivative is completely monotone.
Each rule is sufficient, so False means only that none applies.
"""

import sympy as sp

from .._formula_language._functions import Hypergeometric, Matern
from ._exact import is_nonnegative, is_positive


def is_completely_monotone(f: sp.Expr, x: sp.Symbol) -> bool:
    """Whether f is known to be completely monotone in x."""
    if f.free_symbols != {x}:
        return is_nonnegative(f)
    if (f.is_Add or f.is_Mul) and all(is_completely_monotone(part, x) for part in f.args):
        return True
    if f.is_Add:
        constant, rest = f.as_independent(x, as_Add=True)
        limit = _dagum_limit(-rest, x)
        return limit is not None and is_nonnegative(constant - limit)
    if isinstance(f, sp.exp):
        return is_constant_less_bernstein(f.exp, x)
    if f.is_Pow and f.base.is_number:
        return is_positive(f.base) and is_constant_less_bernstein(f.exp * sp.log(f.base), x)
    if f.is_Pow and is_positive(-f.exp):
        return _is_bernstein(f.base, x)
    if f.is_Pow:
        return bool(f.exp.is_Integer) and is_completely_monotone(f.base, x)
    if isinstance(f, Matern):  # a mixture of exp(−w), and for ν ≤ 1/2 of exp(−√w)
        _, nu, w = f.args
        in_root = is_nonnegative(1 - 2 * nu) and _is_bernstein(sp.sqrt(sp.factor(w)), x)
        return is_positive(nu) and (in_root or _is_bernstein(w, x))
    if isinstance(f, Hypergeometric):  # by Euler's integral, a mixture of (1 − t + t w)^(−a)
        a, b, c, w = f.args
        mixture = is_positive(a) and is_positive(b) and any(is_nonnegative(c - e) for e in (a, b))
        return mixture and _is_bernstein(w, x)
    if isinstance(f, sp.erfc):  # erfc(√w) is completely monotone in w
        return bool(f.args[0].is_positive) and _is_bernstein(f.args[0] ** 2, x)
    return False


def is_constant_less_bernstein(f: sp.Expr, x: sp.Symbol) -> bool:
    """Whether f is known to have a derivative whose negative is completely monotone in x."""
    terms = (term for term in sp.Add.make_args(sp.expand_mul(f, deep=False)) if not term.is_number)
    return all(_is_bernstein(-term, x) or is_completely_monotone(term, x) for term in terms)


def _is_bernstein(f: sp.Expr, x: sp.Symbol) -> bool:
    """Whether f is known to be a Bernstein function of x."""
    if f.free_symbols != {x}:
        return is_nonnegative(f)
    if f.is_Add:
        return all(_is_bernstein(part, x) for part in f.args)
    factor, rest = f.as_independent(x, as_Add=False)
    if not is_positive(factor):
        return False
    if rest.is_Add:
        return _is_bernstein(rest, x)
    if rest.is_Pow and rest.exp.is_number:
        return _is_up_to_one(rest.exp) and _is_bernstein(rest.base, x)
    if isinstance(rest, sp.log):
        return _is_bernstein(rest.args[0] - 1, x)
    return rest == x or _dagum_limit(f, x) is not None


def _is_up_to_one(exponent: sp.Expr) -> bool:
    """Whether 0 < exponent ≤ 1."""
    return is_positive(exponent) and is_nonnegative(1 - exponent)


def _dagum_limit(f: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """Return the limit at infinity if f is a multiple of (x^p / (c + x^p))^q, with p, q ≤ 1."""
    factor, rest = sp.powdenest(sp.expand_power_base(f)).as_independent(x, as_Add=False)
    powers = rest.as_powers_dict()
    power_of_x = powers.pop(x, 0)
    if not (is_positive(factor) and len(powers) == 1):
        return None
    ((denominator, minus_q),) = powers.items()
    constant, term = denominator.as_independent(x, as_Add=True)
    weight, p = term.as_coeff_exponent(x)
    in_range = _is_up_to_one(p) and _is_up_to_one(-minus_q) and power_of_x == -p * minus_q
    if in_range and is_positive(constant) and is_positive(weight):
        return factor * weight**minus_q
    return None
