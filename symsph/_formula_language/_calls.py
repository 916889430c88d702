"""The calls from which a formula is built, whether it comes as text or from SymPy.

SymPy does exact arithmetic as it builds an expression, in steps that nothing can interrupt. So a
call whose numbers would run away is refused before it is made.
"""

import math
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple

import sympy as sp

from ._functions import FUNCTIONS, Hypergeometric, depends_on_distance, matern

_MOST_DIGITS = 200_000  # that exact arithmetic may reach
_MOST_ORDER = 10_000  # of a special function
_MOST_DEGREE = 100  # of a classical polynomial that is called by name
LONG_DENOMINATOR = 10_000  # beyond which SymPy may never finish a power of a whole number


class CallError(ValueError):
    """A call is refused, for a reason that the caller should read."""


def _rising(x: sp.Expr, count: int) -> sp.Expr:
    """Return the rising factorial x (x + 1) … (x + count − 1)."""
    return sp.Mul(*(x + k for k in range(count)))


def _degree(name: str, n: sp.Expr) -> int:
    """Return the degree of the polynomial `name` as an int, or raise if it is not allowed."""
    if not (n.is_Integer and 0 <= n <= _MOST_DEGREE):
        raise CallError(f"the degree of {name} must be a whole number from 0 to {_MOST_DEGREE}")
    return int(n)


def gegenbauer(n: sp.Expr, index: sp.Expr, x: sp.Expr) -> sp.Expr:
    """Return Gegenbauer's polynomial C_n^λ(x), as a sum of powers of x; DLMF 18.5.10."""
    degree = _degree("gegenbauer", n)
    terms = []
    for k in range(degree // 2 + 1):
        power = degree - 2 * k
        weight = sp.Rational((-1) ** k * 2**power, math.factorial(k) * math.factorial(power))
        terms.append(sp.Mul(weight, _rising(index, degree - k), x**power))
    return sp.Add(*terms)


def legendre(n: sp.Expr, x: sp.Expr) -> sp.Expr:
    """Return Legendre's polynomial P_n(x)."""
    return gegenbauer(sp.S(_degree("legendre", n)), sp.S.Half, x)


def jacobi(n: sp.Expr, alpha: sp.Expr, beta: sp.Expr, x: sp.Expr) -> sp.Expr:
    """Return Jacobi's polynomial P_n^(α,β)(x), in powers of x − 1 and x + 1; DLMF 18.5.8."""
    degree = _degree("jacobi", n)
    terms = []
    for k in range(degree + 1):
        rest = degree - k
        weight = sp.Rational(1, 2**degree * math.factorial(k) * math.factorial(rest))
        rising = _rising(alpha + k + 1, rest), _rising(beta + rest + 1, k)
        terms.append(sp.Mul(weight, *rising, (x - 1) ** k, (x + 1) ** rest))
    return sp.Add(*terms)


def hyp2f1(a: sp.Expr, b: sp.Expr, c: sp.Expr, x: sp.Expr) -> sp.Expr:
    """Return Gauss's hypergeometric function, as a polynomial if its series ends early."""
    lengths = [int(1 - top) for top in (a, b) if top.is_Integer and -_MOST_DEGREE <= top <= 0]
    if lengths:
        weights = (
            _rising(a, k) * _rising(b, k) / (_rising(c, k) * math.factorial(k))
            for k in range(min(lengths))
        )
        return sp.Add(*(weight * x**k for k, weight in enumerate(weights)))
    return Hypergeometric(a, b, c, 1 - x)


def _size(expr: sp.Expr) -> float:
    """Return the sum of the sizes of the numerical factors of an expression's terms."""
    terms = sp.Add.make_args(expr)
    factors = (term.as_independent(*term.free_symbols, as_Add=False)[0] for term in terms)
    return sum(float(abs(n)) for factor in factors if (n := factor.evalf(3)).is_Float)


@lru_cache(maxsize=4096)
def _digits(expr: sp.Basic) -> float:
    """Estimate the digits of an expression's exact value, at small whole values of its symbols."""
    if expr.is_Rational:
        return math.log10(max(abs(expr.p), expr.q))
    if expr.is_Pow:
        return _size(expr.exp) * _digits(expr.base)
    parts = [_digits(argument) for argument in expr.args]
    return sum(parts) if expr.is_Mul else max(parts, default=0) + 0.5


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """Return base^exponent."""
    if _size(exponent) * _digits(base) > _MOST_DIGITS:
        raise CallError("an exponent is too large for exact arithmetic")
    number, rest = base.as_coeff_Mul(rational=True)
    if exponent.is_Rational and exponent.q > LONG_DENOMINATOR and number > 0:
        # SymPy would write 24^0.999999999 as a root of one number of a billion digits.
        primes = sp.factorrat(number, limit=2**15)
        return sp.Mul(*(sp.S(p) ** (k * exponent) for p, k in primes.items()), rest**exponent)
    return sp.Pow(base, exponent)


def _exp(x: sp.Expr) -> sp.Expr:
    """Return exp(x), or raise if SymPy would turn it into a number with too many digits."""
    for term in sp.Add.make_args(x):  # SymPy turns a multiple of a logarithm into a power
        multiple = abs(term.as_coeff_Mul()[0])
        if any(multiple * _digits(f.args[0]) > _MOST_DIGITS for f in term.atoms(sp.log)):
            raise CallError("an exponent is too large for exact arithmetic")
    return sp.exp(x)


class Call(NamedTuple):
    """A function that a formula may call."""

    build: Callable[..., sp.Expr]
    argument_count: int = 1
    orders: tuple[int, ...] = ()  # the places of those that cannot depend on the distance


CALLS = {
    **{function.__name__: Call(function) for function in FUNCTIONS},
    **{f.__name__: Call(f, 2, (0,)) for f in (sp.besselj, sp.besseli, sp.besselk)},
    "exp": Call(_exp),
    "sqrt": Call(sp.sqrt),
    "gamma": Call(sp.gamma, 1, (0,)),
    "matern": Call(matern, 2, (1,)),
    "hyp2f1": Call(hyp2f1, 4, (0, 1, 2)),
    "legendre": Call(legendre, 2, (0,)),
    "gegenbauer": Call(gegenbauer, 3, (0, 1)),
    "jacobi": Call(jacobi, 4, (0, 1, 2)),
    "abs": Call(lambda x: sp.Piecewise((x, x >= 0), (-x, True))),
    "max": Call(lambda x, y: sp.Piecewise((x, x >= y), (y, True)), 2),
    "min": Call(lambda x, y: sp.Piecewise((x, x <= y), (y, True)), 2),
}


def call(name: str, *arguments: sp.Expr) -> sp.Expr:
    """Apply one of `CALLS`, after checking its arguments."""
    build, count, orders = CALLS[name]
    if len(arguments) != count:
        raise CallError(f"{name} takes {count} argument{'s' * (count > 1)}")
    for order in (arguments[place] for place in orders):
        if depends_on_distance(order):
            raise CallError(f"the order of {name} cannot depend on the distance")
        if _size(order) > _MOST_ORDER:
            raise CallError(f"the order of {name} is beyond ±{_MOST_ORDER:,}")
    return build(*arguments)


def substituted(expr: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> Any:
    """Put exact numbers in place of some symbols, unless that would run away."""

    @cache
    def rebuilt(node: sp.Basic) -> Any:
        if node.is_Atom or not node.has(*values):
            return values.get(node, node)
        arguments = [rebuilt(argument) for argument in node.args]
        if node.is_Pow:
            return power(*arguments)
        if isinstance(node, Hypergeometric):
            return call("hyp2f1", *arguments[:3], 1 - arguments[3])
        if node.func in FUNCTIONS:
            return call(node.func.__name__, *arguments)
        return node.func(*arguments)

    try:
        found = rebuilt(expr)
    except TypeError:  # a condition compares a number that is not real
        found = sp.nan
    if found.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
        raise CallError("the formula has no finite real value at these values of its parameters")
    return found
