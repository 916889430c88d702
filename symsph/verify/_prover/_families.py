"""SymPy's classical polynomials, as multiples of the normalised Jacobi polynomial.

The definitions are DLMF 18.7.1 to 18.7.9, 14.7.8 and 14.9.3. Negative degrees follow SymPy for
Legendre's and Chebyshev's polynomials, and give 0 for the others.
"""

import sympy as sp

from ...symbolic._polynomials import Jacobi

FAMILIES = (sp.jacobi, sp.gegenbauer, sp.legendre, sp.chebyshevt, sp.chebyshevu, sp.assoc_legendre)
_HALF = sp.S.Half


class BySign(sp.Function):  # type: ignore[misc]
    """BySign(n, first, second) is `first` where the integer n is at least 0, or else `second`."""

    @classmethod
    def eval(cls, n: sp.Expr, first: sp.Expr, second: sp.Expr) -> sp.Expr | None:
        if n.is_nonnegative or n.is_negative:
            return first if n.is_nonnegative else second
        return None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        n, first, second = self.args
        return BySign(n, first.diff(symbol), second.diff(symbol))


def in_jacobi_polynomials(expr: sp.Expr) -> sp.Expr:
    """Rewrite every member of `FAMILIES`, so that SymPy's own rules for them play no part."""
    expr = expr.replace(lambda node: isinstance(node, sp.Ynm), sp.expand_func)
    expr = expr.replace(lambda node: isinstance(node, sp.hyper), _terminating_series)
    return expr.replace(lambda node: isinstance(node, FAMILIES), _rewritten)


def _terminating_series(series: sp.hyper) -> sp.Expr:
    """Return ₂F₁(−n, b; c; x) as a Jacobi polynomial, and any other series as it is."""
    if (len(series.ap), len(series.bq)) == (2, 1):
        for a, b in (series.ap, series.ap[::-1]):
            if a.is_integer and a.is_nonpositive:
                return Jacobi(
                    -a, series.bq[0] - 1, a + b - series.bq[0], 1 - 2 * series.argument, 0
                )
    return series


def _rewritten(member: sp.Function) -> sp.Expr:
    """Return one of SymPy's polynomials as a multiple of a normalised Jacobi polynomial."""
    n, *parameters, z = member.args
    if isinstance(member, sp.jacobi):
        alpha, beta = parameters
        at_one = sp.rf(alpha + 1, n) / sp.factorial(n)
        return BySign(n, at_one * Jacobi(n, alpha, beta, z, 0), 0)
    if isinstance(member, sp.gegenbauer):
        index = parameters[0] - _HALF
        at_one = sp.rf(2 * parameters[0], n) / sp.factorial(n)
        return BySign(n, at_one * Jacobi(n, index, index, z, 0), 0)
    if isinstance(member, sp.chebyshevt):
        return BySign(n, *(Jacobi(degree, -_HALF, -_HALF, z, 0) for degree in (n, -n)))
    if isinstance(member, sp.chebyshevu):
        return (n + 1) * BySign(n, *(Jacobi(degree, _HALF, _HALF, z, 0) for degree in (n, -n - 2)))
    order = parameters[0] if parameters else sp.S.Zero
    return BySign(n, *(_associated_legendre(degree, order, z) for degree in (n, -n - 1)))


def _associated_legendre(n: sp.Expr, order: sp.Expr, z: sp.Expr) -> sp.Expr:
    """Return Ferrers' function of a degree from 0, by a derivative of Legendre's polynomial."""

    def upper(m: sp.Expr) -> sp.Expr:
        if m.is_negative:
            return sp.S.Zero  # this branch is not taken
        return (-1) ** m * (1 - z**2) ** (m / 2) * Jacobi(n, 0, 0, z, m)

    lower = (-1) ** order * sp.factorial(n + order) / sp.factorial(n - order) * upper(-order)
    return BySign(order, upper(order), lower)
