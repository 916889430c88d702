"""The conditions of the rules, and the case splits that decide them.

Inside a proof, every free integer symbol ranges from 0. A rule asks a question, such as whether
n − k is negative, and gets an answer that holds for all values of the symbols. Where the answer
depends on the values, the question raises `Split`, and the proof starts again in each case.

The other symbols are continuous. A denominator may vanish on a thin set of their values, as
α + β + 1 does: an identity between continuous functions extends to that set.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import gcd, lcm

import sympy as sp

Substitution = dict[sp.Basic, sp.Basic]

_GUESSING = ContextVar("guessing", default=False)
_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh)


class OutOfReach(Exception):
    """A rule does not apply, or one of its conditions cannot be decided."""


class NoRelation(OutOfReach):
    """No recurrence of the order that was tried was found. One of a higher order may be."""


class Split(Exception):
    """A condition depends on the values of the symbols. The `cases` cover all those values."""

    def __init__(self, *cases: Substitution) -> None:
        self.cases = cases

    def involves(self, symbol: sp.Symbol) -> bool:
        """Say whether any case replaces a symbol, or is stated in it."""
        return any(sp.Tuple(*case, *case.values()).has(symbol) for case in self.cases)


def natural() -> sp.Dummy:
    """Return a new symbol for an integer from 0."""
    return sp.Dummy("m", integer=True, nonnegative=True)


def integer_symbols(expr: sp.Basic) -> list[sp.Symbol]:
    """Return the free integer symbols of an expression, in a fixed order."""
    return sorted((s for s in expr.free_symbols if s.is_integer), key=sp.default_sort_key)


def continuous_symbols(expr: sp.Basic) -> list[sp.Symbol]:
    """Return the other free symbols of an expression, in a fixed order."""
    found = (s for s in expr.free_symbols if s.is_Symbol and not s.is_integer)
    return sorted(found, key=sp.default_sort_key)


@contextmanager
def guessing() -> Iterator[None]:
    """Answer questions for typical values, with no splits. What is found so must then be proved."""
    token = _GUESSING.set(True)
    try:
        yield
    finally:
        _GUESSING.reset(token)


def as_integer_polynomial(expr: sp.Expr) -> sp.Poly | None:
    """Return `expr` as a polynomial in integer symbols with rational coefficients, if it is one."""
    symbols = integer_symbols(expr)
    if not symbols or len(symbols) != len(expr.free_symbols) or not expr.is_polynomial(*symbols):
        return None
    polynomial = sp.Poly(expr, *symbols)
    return polynomial if polynomial.domain in (sp.ZZ, sp.QQ) else None


def is_nonnegative(expr: sp.Expr) -> bool:
    """Say whether expr ≥ 0 for all values of its symbols, or expr < 0 for all, or else split."""
    expr = sp.expand(expr)
    if expr.is_extended_nonnegative or expr.is_extended_negative:
        return bool(expr.is_extended_nonnegative)
    polynomial = as_integer_polynomial(expr)
    if polynomial is None:
        raise _split_by_sign(expr)
    if _GUESSING.get():
        # The index of a sum has no sign of its own. It is typically well inside its range.
        typical = [
            1000 + 13 * place if symbol.is_nonnegative else 101
            for place, symbol in enumerate(polynomial.gens)
        ]
        return bool(polynomial(*typical) >= 0)
    raise _split_integers(polynomial)


def is_positive(expr: sp.Expr) -> bool:
    """Say whether expr > 0 for all values of its symbols, or expr ≤ 0 for all, or else split."""
    return not is_nonnegative(-expr)


def is_zero(expr: sp.Expr) -> bool:
    """Say whether expr = 0 for all values of its symbols, or for none, or else split."""
    expr = sp.expand(expr)
    if expr.is_zero is not None:
        return bool(expr.is_zero)
    if _GUESSING.get():
        return False
    if (polynomial := as_integer_polynomial(expr)) is None:
        raise _split_by_sign(expr)
    for factor, _ in polynomial.factor_list()[1]:
        if _may_vanish(factor):
            raise _split_integers(factor)
    return False


def is_integer(expr: sp.Expr) -> bool:
    """Say whether a polynomial in integer symbols is always an integer, or never, or else split."""
    expr = sp.expand(expr)
    if expr.is_integer is not None:
        return bool(expr.is_integer)
    if (polynomial := as_integer_polynomial(expr)) is None:
        raise OutOfReach(f"whether {expr} is an integer")
    for powers, coefficient in polynomial.terms():
        if any(powers) and not coefficient.is_Integer:
            symbol = next(s for s, power in zip(polynomial.gens, powers, strict=True) if power)
            raise split_by_remainder(symbol, coefficient.q)
    return bool(polynomial.coeff_monomial(1).is_Integer)


def split_by_remainder(symbol: sp.Symbol, modulus: int) -> Exception:
    """Return the split of an integer symbol by its remainder."""
    if not symbol.is_nonnegative or _GUESSING.get():
        return OutOfReach(f"the remainder of {symbol}")
    return Split(*({symbol: modulus * natural() + rest} for rest in range(modulus)))


def require_nonzero(expr: sp.Expr) -> None:
    """Check that a rule may divide by `expr`: it vanishes at most on a thin set."""
    if _GUESSING.get() or expr.is_zero is False:
        return
    if expr.is_Mul:
        for factor in expr.args:
            require_nonzero(factor)
    elif expr.is_Pow:
        require_nonzero(expr.base)
    elif isinstance(expr, sp.gamma | sp.exp):
        return
    elif expr.is_number:
        if not abs(expr.evalf(50)) > 1e-30:
            raise OutOfReach(f"a division by {expr}")
    elif not (continuous := continuous_symbols(expr)):
        if is_zero(expr):
            raise OutOfReach(f"a division by {expr}")
    elif expr.is_polynomial(*continuous):
        # One coefficient that never vanishes is enough, so the simplest is asked.
        coefficients = sp.Poly(expr, *continuous).coeffs()
        require_nonzero(min(coefficients, key=lambda c: (c.is_zero is not False, sp.count_ops(c))))
    else:
        _require_nonzero_function(expr, continuous)


def require_no_pole(argument: sp.Expr) -> None:
    """Check that Γ(argument) is finite, except on a thin set."""
    if is_pole(argument):
        raise OutOfReach(f"a pole of Γ({argument})")


def is_pole(argument: sp.Expr) -> bool:
    """Say whether `argument` is always an integer from 0 down, or at most on a thin set."""
    if argument.is_positive or argument.is_integer is False:
        return False
    if continuous := continuous_symbols(argument):
        require_nonzero(argument.diff(continuous[0]))
        return False
    return not is_positive(argument) and is_integer(argument)


def _require_nonzero_function(expr: sp.Expr, continuous: list[sp.Symbol]) -> None:
    """An entire function that is not 0 at one point vanishes only on a thin set."""
    if (factored := sp.factor(expr)).is_Mul or factored.is_Pow:
        return require_nonzero(factored)
    if isinstance(expr, sp.sin | sp.cos | sp.sinh | sp.cosh):
        return require_nonzero(expr.args[0].diff(continuous[0]))
    entire = all(isinstance(f, _ENTIRE) for f in expr.atoms(sp.Function)) and all(
        power.exp.is_Integer or power.is_number for power in expr.atoms(sp.Pow)
    )
    value = expr.xreplace({s: sp.Rational(3 + place, 11) for place, s in enumerate(continuous)})
    if not (entire and value.is_number):
        raise OutOfReach(f"a division by {expr}")
    return require_nonzero(value)


def _may_vanish(factor: sp.Poly) -> bool:
    """Say whether an irreducible polynomial may have a zero at integers from 0."""
    expr = factor.as_expr()
    if expr.is_zero is False or (len(expr.free_symbols) == 1 and factor.total_degree() > 1):
        return False
    scale = lcm(*(c.q for c in factor.coeffs()))
    varying = [int(c * scale) for powers, c in factor.terms() if any(powers)]
    return bool(factor.coeff_monomial(1) * scale % gcd(*varying) == 0)


def _split_integers(polynomial: sp.Poly) -> Exception:
    """Return a split that brings the sign of a polynomial nearer to being known."""
    symbols = integer_symbols(polynomial.as_expr())
    if not all(symbol.is_nonnegative for symbol in symbols):
        return OutOfReach(f"the sign of {polynomial.as_expr()}")
    signs = {c > 0 for powers, c in polynomial.terms() if any(powers)}
    if len(signs) == 1 or len(symbols) == 1:
        return Split({symbols[0]: sp.S.Zero}, {symbols[0]: natural() + 1})
    if polynomial.total_degree() > 1:
        return OutOfReach(f"the sign of {polynomial.as_expr()}")
    rising = next(s for s in symbols if polynomial.coeff_monomial(s) > 0)
    falling = next(s for s in symbols if polynomial.coeff_monomial(s) < 0)
    return Split({rising: falling + natural()}, {falling: rising + 1 + natural()})


def _split_by_sign(expr: sp.Expr) -> Exception:
    """Return the split of a real symbol at the zero of an expression that is linear in it."""
    for symbol in continuous_symbols(expr):
        slope = expr.diff(symbol)
        if not (symbol.is_real and slope.is_number and slope.is_nonzero) or _GUESSING.get():
            continue
        root, distance = sp.expand(symbol - expr / slope), sp.Dummy("p", positive=True)
        if not root.is_real:
            continue
        below = [root - distance]
        if symbol.is_nonnegative and root.is_positive:
            below = [root / (1 + distance)] + [sp.S.Zero] * (not symbol.is_positive)
        values = [root, root + distance, *below]
        return Split(*({symbol: value} for value in values if _may_take(symbol, value)))
    return OutOfReach(f"the sign of {expr}")


def _may_take(symbol: sp.Symbol, value: sp.Expr) -> bool:
    """Say whether a symbol's assumptions leave a value possible."""
    return sp.check_assumptions(value, symbol) is not False
