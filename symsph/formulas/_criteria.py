"""Proofs that a formula is positive definite, by rules on its structure; Gneiting (2013).

The chord r is a Euclidean distance in every space: in a projective one, that between projectors.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations

import sympy as sp

from ..expressions import _coefficients as coefficients
from ..expressions._functions import Matern, near, prepared, r, theta
from ..spaces import Sphere
from ..spaces._compact import Compact
from ..symbolic import _matern

Proof = frozenset[str] | None  # the criteria that it uses
_MOST_FACTORS = 7
_ODD = (sp.sinh, sp.asin, sp.tan)  # their series have no negative term
_EXACT = "its exact coefficients"
_SCHUR = "closure under sums and products"
_MONOTONE = "a completely monotone function of theta (Gneiting, Theorem 7)"
_ABSOLUTE = "an absolutely monotone function of z or of a covariance (Schoenberg)"
_CHORD = "a Euclidean covariance of the chord (Yadrenko)"
_COMPACT = "a compactly supported Euclidean covariance of theta (Gneiting; Nie and Ma)"


def _degree(expr: sp.Expr) -> float:
    """An upper bound, for a polynomial with rational coefficients; otherwise infinite."""
    if expr.is_Add or expr.is_Mul:
        degrees = [_degree(part) for part in expr.args]
        return max(degrees) if expr.is_Add else sum(degrees)
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return int(expr.exp) * _degree(expr.base)
    return 1 if expr == near else 0 if expr.is_Rational else float("inf")


def _in_gap(expr: sp.Expr) -> sp.Expr:
    return expr.xreplace({r: sp.sqrt(2 * near)})


def expanded(expr: sp.Expr, space: Compact) -> list[sp.Expr] | None:
    """The coefficients, if it is a polynomial in z."""
    expr = _in_gap(expr)
    return coefficients.exactly(sp.poly(expr, near), space) if _degree(expr) <= 200 else None


def criterion(expr: sp.Expr, space: Compact) -> str | None:
    """Why a continuous formula, with numbers for its parameters, is valid."""
    halves = {sp.sin(theta / 2): r / 2, sp.cos(theta): 1 - near, sp.acos(1 - near): theta}
    expr = expr.xreplace(halves)
    found = _valid(prepared(expr) if expr.has(sp.besselk) else expr, space)
    return None if found is None else "; ".join(sorted(found)) or _EXACT


def _all(proofs: Iterator[Proof], *more: str) -> Proof:
    used = set(more)
    for proof in proofs:
        if proof is None:
            return None
        used |= proof
    return frozenset(used)


def _valid(expr: sp.Expr, space: Compact) -> Proof:
    if (found := _single(expr, space)) is not None:
        return found
    if expr.is_Add:
        return _all((_valid(term, space) for term in expr.args), _SCHUR)
    factor, rest = expr.as_independent(near, r, theta, as_Add=False)
    if factor.is_negative and isinstance(rest, _ODD):  # SymPy has taken a sign out of its argument
        return _all(iter([_valid(-rest.args[0], space)]), _ABSOLUTE)
    if expr.is_Mul and factor.is_positive and len(parts := sp.Mul.make_args(rest)) <= _MOST_FACTORS:
        if len(parts) == 1:
            return _valid(rest, space)
        # Some factors are valid only together, as (1 + r) and exp(−r) are.
        for others in (c for k in range(len(parts) - 1) for c in combinations(parts[1:], k)):
            group = sp.Mul(parts[0], *others)
            rest = sp.Mul(*(part for part in parts[1:] if part not in others))
            own = _single(group, space) if others else _valid(group, space)
            if own is not None and (found := _all(iter([own, _valid(rest, space)]), _SCHUR)):
                return found
    return _composed(expr, space)


def _composed(expr: sp.Expr, space: Compact) -> Proof:
    """A power series without negative coefficients, of a covariance."""
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return _all(iter([_valid(expr.base, space)]), _SCHUR)
    if isinstance(expr, sp.exp):
        return _all(iter([_conditional(expr.exp, space)]), _ABSOLUTE)
    if (
        expr.is_Pow and expr.exp.is_number and expr.exp.is_negative
    ):  # it is positive, as it is finite
        positive = expr.base.subs({near: 0, r: 0, theta: 0}).is_positive
        return _all(iter([_conditional(-expr.base, space)]), _ABSOLUTE) if positive else None
    whole = isinstance(expr, sp.besseli) and expr.order.is_Integer
    even = isinstance(expr, sp.cosh) or (whole and expr.order.is_even)
    for sign in (1, -1)[: 2 if even else int(whole or isinstance(expr, _ODD))]:
        if found := _all(iter([_valid(sign * expr.args[-1], space)]), _ABSOLUTE):
            return found
    return None


def _conditional(expr: sp.Expr, space: Compact) -> Proof:
    """Whether it is valid once a large constant is added."""
    if (found := expanded(expr, space)) is not None:
        return frozenset() if all(c >= 0 for c in found[1:]) else None
    for variable, name in _variables(space).items():
        if _falls(_in_gap(expr), variable):
            return frozenset([name])
    if expr.is_Add:
        return _all(_conditional(term, space) for term in expr.args)
    return frozenset() if expr.is_number else _valid(expr, space)


def _variables(space: Compact) -> dict[sp.Symbol, str]:
    return {near: _CHORD, theta: _MONOTONE} if isinstance(space, Sphere) else {near: _CHORD}


@cache
def _single(expr: sp.Expr, space: Compact) -> Proof:
    if expr.is_number:
        return frozenset() if expr.is_nonnegative else None
    if (found := expanded(expr, space)) is not None:
        return frozenset([_EXACT]) if all(c >= 0 for c in found) else None
    if expr.has(sp.Piecewise):
        return _compact(sp.piecewise_fold(expr), space)
    for variable, name in _variables(space).items():
        if _monotone(_in_gap(expr), variable):
            return frozenset([name])
        # Then its series about z = 0, or about −1, has no negative term but perhaps the first.
        middle = sp.pi / 2 if variable == theta else 1 if isinstance(space, Sphere) else 2
        if _falls(_in_gap(expr), variable) and _in_gap(expr).subs(variable, middle).is_nonnegative:
            return frozenset([_ABSOLUTE])
    chordal = expr.xreplace({near: r**2 / 2})
    if expr.free_symbols <= {r, near} and (
        _matern_mixture(chordal) or _wave(chordal, space.multiplicity(1))
    ):
        return frozenset([_CHORD])
    return None


def _split(expr: sp.Expr, v: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """A numerical factor, and the rest."""
    return expr.as_independent(v, as_Add=False)


def _monotone(f: sp.Expr, v: sp.Symbol) -> bool:
    """Whether it is completely monotone on the positive numbers."""
    if f.free_symbols != {v}:
        return bool(f.is_number and f.is_nonnegative)
    if (f.is_Add or f.is_Mul) and all(_monotone(part, v) for part in f.args):
        return True
    if f.is_Add:
        level, rest = f.as_independent(v, as_Add=True)
        return (top := _saturation(-rest, v)) is not None and bool((level - top).is_nonnegative)
    if isinstance(f, sp.exp):
        return _falls(f.exp, v)
    if f.is_Pow and f.base.is_number:
        return bool(f.base.is_positive) and _falls(f.exp * sp.log(f.base), v)
    if f.is_Pow and f.exp.is_number:
        return _bernstein(f.base, v) if f.exp < 0 else f.exp.is_Integer and _monotone(f.base, v)
    if isinstance(f, Matern):  # a mixture of exp(−w), and for ν ≤ 1/2 of exp(−√w)
        _, nu, w = f.args
        root = sp.sqrt(sp.factor(w))
        return bool(nu.is_positive) and (_bernstein(w, v) or (2 * nu <= 1 and _bernstein(root, v)))
    return isinstance(f, sp.erfc) and bool(f.args[0].is_positive) and _bernstein(f.args[0] ** 2, v)


def _falls(f: sp.Expr, v: sp.Symbol) -> bool:
    """Whether it is a constant less a Bernstein function."""
    terms = (term for term in sp.Add.make_args(sp.expand_mul(f, deep=False)) if not term.is_number)
    return all(_bernstein(-term, v) or _monotone(term, v) for term in terms)


def _bernstein(f: sp.Expr, v: sp.Symbol) -> bool:
    """Whether it is not negative, and has a completely monotone slope."""
    if f.free_symbols != {v}:
        return bool(f.is_number and f.is_nonnegative)
    if f.is_Add:
        return all(_bernstein(part, v) for part in f.args)
    factor, rest = _split(f, v)
    if not factor.is_positive:
        return False
    if rest.is_Add:
        return _bernstein(rest, v)
    if rest.is_Pow and rest.exp.is_number:
        return bool(0 < rest.exp <= 1) and _bernstein(rest.base, v)
    if isinstance(rest, sp.log):
        return _bernstein(rest.args[0] - 1, v)
    return rest == v or _saturation(f, v) is not None


def _saturation(f: sp.Expr, v: sp.Symbol) -> sp.Expr | None:
    """The limit of a multiple of (b / (c + b))^q, for a power b of v and q ≤ 1: Dagum's family."""
    factor, rest = _split(sp.powdenest(sp.expand_power_base(f)), v)
    powers = rest.as_powers_dict()
    own, below = powers.pop(v, 0), list(powers.items())
    if not (factor.is_positive and len(below) == 1 and below[0][0].is_Add):
        return None
    ((base, power),), q = below, -below[0][1]
    level, term = base.as_independent(v, as_Add=True)
    weight, exponent = term.as_coeff_exponent(v)
    shaped = (
        q.is_number
        and weight.is_number
        and 0 < q <= 1
        and 0 < exponent <= 1
        and own == exponent * q
    )
    return factor * weight**power if shaped and level.is_positive and weight.is_positive else None


def _matern_mixture(f: sp.Expr) -> bool:
    """Whether it is a polynomial times exp(−ar) that sums half-integer Matérn functions."""
    if len(decays := f.atoms(sp.exp)) != 1:
        return False
    (decay,), t = decays, sp.Dummy(positive=True)
    rate, rest = -decay.exp / r, sp.cancel(f.xreplace({decay: t}) / t)
    if not (
        rate.is_number and rate.is_positive and rest.free_symbols <= {r} and rest.is_polynomial(r)
    ):
        return False
    rest = sp.Poly(rest.subs(r, t / rate), t)
    while not rest.is_zero:
        if not (rest.LC().is_positive and rest.degree() <= 10):
            return False
        shape = _matern.correlation().subs(
            {_matern.nu: rest.degree() + sp.S.Half, _matern.a: 1, _matern.r: t}
        )
        rest -= (
            sp.Poly(sp.expand(sp.besselsimp(sp.expand_func(shape)) * sp.exp(t)), t).monic()
            * rest.LC()
        )
    return True


def _wave(f: sp.Expr, dimension: int) -> bool:
    """Whether it is J_ν(ar) / r^ν, the mean of plane waves in 2ν + 2 dimensions."""
    if len(waves := f.atoms(sp.sin, sp.besselj)) != 1:
        return False
    (wave,) = waves
    order, power = (sp.S.Half, 1) if isinstance(wave, sp.sin) else (wave.order, wave.order)
    numbers = [wave.args[-1] / r, f / wave * r**power]
    return all(n.is_number and n.is_positive for n in numbers) and bool(dimension <= 2 * order + 2)


def _compact(f: sp.Expr, space: Compact) -> Proof:
    """Askey's, Wendland's and the spherical function, of r, or on a sphere of theta."""
    if not (isinstance(f, sp.Piecewise) and len(f.args) == 2 and f.free_symbols in ({r}, {theta})):
        return None
    (v,), ((first, condition), (second, _)), t = f.free_symbols, f.args, sp.Dummy(positive=True)
    edge = condition.lhs - condition.rhs if condition.is_Relational else sp.S.Zero
    if not (
        edge.diff(v).is_number
        and edge.diff(v)
        and (cut := -edge.subs(v, 0) / edge.diff(v)).is_positive
    ):
        return None
    inside, outside = (first, second)[:: 1 if condition.subs(v, cut / 2) else -1]
    if outside != 0 or not inside.subs(v, 0).is_positive:
        return None
    power, rest = sp.S.Zero, sp.S.One
    for base, exponent in sp.factor(inside.subs(v, cut * t), deep=True).as_powers_dict().items():
        if base.has(t) and sp.cancel(base / (1 - t)).is_number:
            power += exponent
        else:
            rest *= base**exponent
    if not (power.is_number and rest.is_polynomial(t) and rest.subs(t, 0)):
        return None
    shape = sp.expand(rest / rest.subs(t, 0))
    steps = sp.degree(shape, t)
    if (power, shape) == (2, 1 + t / 2):
        most = sp.S(3)
    elif steps <= 10 and shape == _wendland(power - steps, steps, t):
        most = 2 * (power - 2 * steps) - 1  # the dimension up to which it is valid
    else:
        return None
    if v == r:
        return frozenset([_CHORD]) if space.multiplicity(1) <= most else None
    # Beyond π, Askey's and the spherical function keep to Gneiting's criterion of Pólya's type.
    beyond = space.dim <= 3 <= most and (steps == 0 or power == 2)
    valid = isinstance(space, Sphere) and space.dim | 1 <= most and (cut <= sp.pi or beyond)
    return frozenset([_COMPACT]) if valid else None


def _wendland(order: sp.Expr, steps: int, t: sp.Symbol) -> sp.Expr:
    """The polynomial before (1 − t)^(order + steps), when ∫ from t to 1 of u f(u) du is taken so
    often.
    """
    u, terms = sp.Dummy(), sp.S.One  # in u = 1 − t
    for step in range(steps):
        raised = sp.Poly((1 - u) * terms, u).terms()
        terms = sum(c * u**k / (order + step + k + 1) for (k,), c in raised)
    return sp.expand(terms.subs(u, 1 - t) / terms.subs(u, 1))
