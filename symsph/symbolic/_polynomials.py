"""Twins of the evaluators of Jacobi polynomials, and the identities that those satisfy."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import sympy as sp

from . import _jacobi
from . import _symbols as sym
from ._arguments import real, vector
from ._constants import integer


def _exact(value: sp.Expr) -> sp.Expr:
    """Return a float as the rational number that it is, and any other expression unchanged."""
    return sp.Rational(value) if value.is_Float else value


def _rounded(found: sp.Expr, *given: sp.Expr) -> sp.Expr:
    """Round an exact result to a float if any of the `given` arguments was a float.

    Floats are worked with as exact rationals until then, since the terms of a series cancel.
    """
    return found.evalf() if any(value.is_Float for value in given) else found


def _is_never_negative(degree: sp.Expr) -> bool:
    """Say whether a degree is at least 0, if the user's symbols without a sign count from 0."""
    unsigned = (s for s in degree.free_symbols if not (s.is_Dummy or s.is_nonnegative))
    return bool(degree.xreplace({s: sp.Dummy(nonnegative=True) for s in unsigned}).is_nonnegative)


class Jacobi(sp.Function):  # type: ignore[misc]
    """A derivative of p_n^(α,β)(z). It becomes a polynomial once n and the order are numbers.

    A negative degree gives the zero polynomial, which is how the recurrence starts.
    """

    @classmethod
    def eval(
        cls, n: sp.Expr, alpha: sp.Expr, beta: sp.Expr, z: sp.Expr, order: sp.Expr
    ) -> sp.Expr | None:
        if n.is_negative:
            return sp.S.Zero
        if not (n.is_Integer and order.is_Integer):
            return sp.S.One if z == 1 and order == 0 and _is_never_negative(n) else None
        a, b, at = map(_exact, (alpha, beta, z))
        variable = at if at.is_Rational else sp.Dummy()
        found = sp.Add(
            *(
                _jacobi.coefficient(j, n, a, b) * sp.ff(j, order) * (1 - variable) ** (j - order)
                for j in range(order, n + 1)
            )
        )
        if a.is_number and b.is_number:
            found = sp.expand(found)
        return _rounded(((-1) ** order * found).xreplace({variable: at}), alpha, beta, z)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        if argindex != 4:
            return super().fdiff(argindex)
        return self.func(*self.args[:4], self.args[4] + 1)

    def _eval_rewrite_as_jacobi(self, *args: sp.Expr, **_: Any) -> sp.Expr:
        n, alpha, beta, z, order = args
        indices = n - order, alpha + order, beta + order
        at_one = sp.rf(indices[1] + 1, indices[0]) / sp.factorial(indices[0])
        if z in (1, -1):  # SymPy's own value at −1 is wrong for some Gegenbauer polynomials
            lowered = sp.S.One if z == 1 else _jacobi.at_minus_one(*indices)
        else:
            # Its Gegenbauer form for a symbolic α = β would be 0/0 at α = −1/2.
            evaluate = alpha != beta or indices[1].is_number
            lowered = sp.jacobi(*indices, z, evaluate=evaluate) / at_one
        found = _jacobi.derivative_at_one(n, alpha, beta, order) * lowered
        if _is_never_negative(n - order):
            return found
        return sp.Piecewise((found, n >= order), (0, True))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        n, alpha, beta, z, order = map(printer._print, self.args)
        name = rf"p_{{{n}}}^{{\left({alpha}, {beta}\right)}}"
        if order != "0":
            primes = {"1": "'", "2": "''"}.get(order, rf"^{{\left({order}\right)}}")
            name = f"{{{name}}}{primes}"
        text = rf"{name}\left({z}\right)"
        return rf"\left({text}\right)^{{{exp}}}" if exp else text


class JacobiZero(sp.Function):  # type: ignore[misc]
    """Zero k of p_n^(α,β), counted from 0 at the least. It is exact once α and β are rational."""

    is_real = True

    @classmethod
    def eval(cls, n: sp.Expr, alpha: sp.Expr, beta: sp.Expr, k: sp.Expr) -> sp.Expr | None:
        if not (alpha.is_Number and beta.is_Number):
            return None
        z = sp.Symbol("z")
        polynomial = sp.Poly(Jacobi(n, _exact(alpha), _exact(beta), z, 0), z)
        return _rounded(sp.rootof(polynomial, k), alpha, beta)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        moved, at = sp.Dummy(), list(self.args[:3])
        at[argindex - 1] = moved
        change = Jacobi(*at, self, 0).diff(moved).subs(moved, self.args[argindex - 1])
        return -change / Jacobi(*self.args[:3], self, 1)

    def _eval_evalf(self, prec: int) -> sp.Expr:
        n, alpha, beta, k = self.args
        alpha, beta = alpha.evalf(prec), beta.evalf(prec)
        if not (alpha.is_Number and beta.is_Number):
            return self
        return self.func(n, _exact(alpha), _exact(beta), k)._evalf(prec)


def _indices(alpha: Any, beta: Any) -> tuple[sp.Expr, sp.Expr]:
    """Return the arguments α and β as expressions, checked to be above −1."""
    return real("alpha", alpha, above=-1), real("beta", beta, above=-1)


def jacobi(n: Any, alpha: Any, beta: Any, z: Any, order: Any = 0) -> sp.Expr:
    """The normalised Jacobi polynomial P_n^(α,β)(z) / P_n^(α,β)(1), or a derivative of it.

    While n is a symbol it is a function p_n, which `.rewrite(sympy.jacobi)` turns into SymPy's.
    The degree −1 gives the zero polynomial, so that p_{n−1} may stand in an identity for n from 0.
    """
    n, order = integer("n", n, -1), integer("order", order, 0)
    return Jacobi(n, *_indices(alpha, beta), real("z", z), order)


def jacobi_all(n: int, alpha: Any, beta: Any, z: Any) -> sp.Matrix:
    """Return the Jacobi polynomials of every degree from 0 to n, as a column."""
    last = integer("n", n, 0, symbol=False)
    return sp.Matrix([jacobi(k, alpha, beta, z) for k in range(last + 1)])


def jacobi_series(coefficients: Iterable[Any], alpha: Any, beta: Any, z: Any) -> sp.Expr:
    """Σ_n coefficients[n] jacobi(n, α, β, z)."""
    terms = enumerate(vector("coefficients", coefficients))
    return sp.Add(*(c * jacobi(n, alpha, beta, z) for n, c in terms))


def gauss_jacobi(n: int, alpha: Any, beta: Any) -> tuple[sp.Matrix, sp.Matrix]:
    """The ascending nodes and the weights of Gauss's rule for (1 − z)^α (1 + z)^β, as columns."""
    n, given = integer("n", n, 1, symbol=False), _indices(alpha, beta)
    (alpha, beta), z = map(_exact, given), sp.Dummy()
    nodes = [JacobiZero(n, alpha, beta, k) for k in range(n)]
    # The rule is exact for the square of the reproducing kernel at a node.
    kernel: sp.Expr = sum(
        Jacobi(k, alpha, beta, z, 0) ** 2 / _mean_square(k, alpha, beta) for k in range(n)
    )
    kernel = sp.expand(kernel) if alpha.is_number and beta.is_number else kernel
    weights = [_jacobi.mass(alpha, beta) / kernel.xreplace({z: node}) for node in nodes]
    first, second = (sp.Matrix([_rounded(e, *given) for e in row]) for row in (nodes, weights))
    return first, second


def _mean_square(n: sp.Expr | int, alpha: sp.Expr, beta: sp.Expr) -> sp.Expr:
    """Return the mean of p_n² under the weight, with a piece for n = 0, where it can be ∞/∞."""
    degree = n if sp.S(n).is_Integer else sp.Dummy(integer=True, positive=True)
    general = sp.gammasimp(_jacobi.norm(degree, alpha, beta)).subs(degree, n)
    return sp.Piecewise((1, sp.Eq(n, 0)), (general, True))


def jacobi_identities(n: Any, alpha: Any, beta: Any, z: sp.Symbol) -> dict[str, sp.Eq]:
    """Return the identities that `jacobi` satisfies, as equations that hold for every n from 0.

    Returns
    -------
    dict
        With the keys "equation", "recurrence", "derivative", "norm" and "reflection".
    """
    n, (alpha, beta) = integer("n", n, 0), _indices(alpha, beta)
    if not isinstance(z, sp.Symbol):
        raise ValueError(f"z = {z!r}: expected a symbol")
    general = _jacobi.n, _jacobi.alpha, _jacobi.beta
    given = dict(zip([*general, sym.z], [n, alpha, beta, z], strict=True))

    def at(expr: sp.Expr) -> sp.Expr:
        return expr.xreplace(given)

    before, p, after = (Jacobi(n + k, alpha, beta, z, 0) for k in (-1, 0, 1))
    dp, ddp = (sp.Derivative(p, (z, k)) for k in (1, 2))
    unknowns = sp.symbols("p dp ddp", cls=sp.Dummy)
    operator = _jacobi.equation(unknowns[0], unknowns[1], unknowns[2], *general)
    equation = sum(at(operator.diff(f)) * e for f, e in zip(unknowns, (p, dp, ddp), strict=True))
    # Without its denominator, the recurrence has no 0/0.
    A, C = _jacobi.recurrence(*general)
    scale = sp.factor(sp.lcm(sp.denom(A), sp.denom(C)))
    rise = _jacobi.next_rise(
        at(sp.factor(scale * A)), at(sp.factor(scale * C)), 1 - z, p, p - before
    )
    lowered = at(_jacobi.derivative_factor(*general)) * Jacobi(n - 1, alpha + 1, beta + 1, z, 0)
    sides = {
        "equation": (equation, 0),
        "recurrence": (at(scale) * (after - p), rise),
        "derivative": (dp, lowered),
        "norm": (
            sp.Integral(at(_jacobi.weight(*general[1:])) * p**2, (z, -1, 1)),
            _jacobi.mass(alpha, beta) * _mean_square(n, alpha, beta),
        ),
        "reflection": (p, _jacobi.at_minus_one(n, alpha, beta) * Jacobi(n, beta, alpha, -z, 0)),
    }
    return {name: sp.Eq(*pair, evaluate=False) for name, pair in sides.items()}
