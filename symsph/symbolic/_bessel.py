"""Bessel's J and I, for targets that lack them.

Definition: J_ν(x) and I_ν(x) are (x/2)^ν F_b(∓x²/4) / Γ(b), where b = ν + 1 and F_b(y) is the sum
of y^k / (k! (b)_k); DLMF 10.2.2 and 10.25.2.
"""

import sympy as sp

b, y, nu, x = sp.symbols("b y nu x", positive=True)
k = sp.Symbol("k", integer=True, nonnegative=True)


def _term(k: sp.Expr, b: sp.Expr) -> sp.Expr:
    """Return term k of the series F_b(y)."""
    return y**k * sp.gamma(b) / (sp.gamma(k + 1) * sp.gamma(b + k))


def arguments() -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """Return (x/2)^ν, b and y in I_ν(x) = (x/2)^ν F_b(y) / Γ(b). For J_ν, y changes sign."""
    return (x / 2) ** nu, nu + 1, x**2 / 4


def term_ratio() -> sp.Expr:
    """Term k + 1 of F_b over term k."""
    return sp.gammasimp(sp.powsimp(_term(k + 1, b) / _term(k, b)))


def step() -> sp.Expr:
    """Return c in the recurrence F_b = F_{b+1} + c F_{b+2}, which is stable as b falls.

    It is found by comparing the terms that are linear in y.
    """
    return sp.factor(sp.gammasimp(_term(1, b) - _term(1, b + 1)))


def regular_step() -> tuple[sp.Expr, sp.Expr]:
    """Return (p, q) in G_b = p G_{b+1} + q G_{b+2}, where G_b = F_b / Γ(b) has no pole."""
    first, second = (sp.gamma(b + j) / sp.gamma(b) for j in (1, 2))
    return sp.gammasimp(first), sp.factor(sp.expand_func(step() * second))
