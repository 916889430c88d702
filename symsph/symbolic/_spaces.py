"""Constants of the compact two-point homogeneous spaces; Ma and Malyarenko, section 2.2.

Each has diameter π. Its geodesic sphere of radius ρ is the unit sphere S^(p+q), stretched by
2 sin(ρ/2) in p directions and by sin ρ in q. Everything else follows from those two numbers.
"""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from . import _jacobi as jacobi
from ._constants import integer, omega

ALGEBRAS = {"RP": 1, "CP": 2, "HP": 4, "OP": 8}  # real dimensions


def indices(dim: sp.Expr, line: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """(α, β) of a space whose lines, the spheres in it of curvature 1, have dimension `line`.

    The density (2 sin(ρ/2))^p sin^q ρ dρ is a multiple of (1 − z)^α (1 + z)^β dz.
    """
    p, q = sp.S(dim - line), sp.S(line - 1)
    return (p + q - 1) / 2, (q - 1) / 2


def volume(alpha: sp.Expr, beta: sp.Expr) -> sp.Expr:
    """Return the volume of the space with the indices (α, β); Lemma 1.

    It is the integral of the density (2 sin(ρ/2))^p sin^q ρ, times the volume of S^(p+q).
    """
    p, sphere = 2 * (alpha - beta), sp.Dummy(integer=True, positive=True)
    unit = omega(sphere).subs(sphere, 2 * alpha + 1)
    return sp.powsimp(sp.expand_power_exp(unit * 2 ** (p / 2) * jacobi.mass(alpha, beta)))


def weinstein(alpha: sp.Expr, beta: sp.Expr) -> sp.Expr:
    """Return Weinstein's integer: the space's volume over that of the sphere of its dimension."""
    return sp.powsimp(volume(alpha, beta) / volume(alpha, alpha))


def multiplicity_ratio(n: sp.Expr, alpha: sp.Expr, beta: sp.Expr) -> sp.Expr:
    """dim H_{n+1} / dim H_n, where dim H_n is 1 over the mean of p_n².

    It compares the mean of z p_n p_{n+1} as the recurrence for each of the two gives it.
    """
    (A, _), (A_next, C_next) = (jacobi.recurrence(k, alpha, beta) for k in (n, n + 1))
    return sp.factor(A_next / (A * C_next))


def at_one(n: sp.Expr, alpha: sp.Expr) -> sp.Expr:
    """P_n^(α,β)(1), the factor between Szegő's polynomials and ours.

    Definition: P_n is (−1/2)ⁿ/n! times the nth derivative of w^(α+n,β+n), over w; Szegő (4.3.1). At
    z = 1 only the term is left in which every derivative lowers the power of 1 − z.
    """
    j, degree, a, gap = sp.symbols("j degree a gap", cls=sp.Dummy, positive=True)
    lowering = sp.powsimp(gap * (gap ** (a + degree - j)).diff(gap) / gap ** (a + degree - j))
    found = jacobi.product(lowering / (j + 1), j, degree, degree)
    return found.subs({degree: n, a: alpha})


@dataclass(frozen=True)
class Constants:
    """The constants of a space as SymPy expressions, under the names that a space gives them.

    Parameters
    ----------
    family : {"S", "RP", "CP", "HP", "OP"}
    n : int or sympy.Expr
        The dimension of a sphere, or the projective dimension. For "OP", 1 or 2.
    """

    family: str
    n: sp.Expr | int

    def __post_init__(self) -> None:
        if self.family not in ("S", *ALGEBRAS):
            raise ValueError(f"family = {self.family!r}: expected one of {('S', *ALGEBRAS)}")
        if integer("n", self.n, 1) not in (1, 2) and self.family == "OP":
            raise ValueError(f"n = {self.n}: the octonions have only a line and a plane, 1 and 2")

    @property
    def dim(self) -> sp.Expr:
        """The real dimension."""
        return sp.S(self.n) * ALGEBRAS.get(self.family, 1)

    @property
    def alpha(self) -> sp.Expr:
        """α of the zonal polynomials."""
        return indices(self.dim, ALGEBRAS.get(self.family, self.dim))[0]

    @property
    def beta(self) -> sp.Expr:
        """β of the zonal polynomials."""
        return indices(self.dim, ALGEBRAS.get(self.family, self.dim))[1]

    @property
    def volume(self) -> sp.Expr:
        """The volume at diameter π."""
        return volume(self.alpha, self.beta)

    @property
    def weinstein(self) -> sp.Expr:
        """Weinstein's integer."""
        return weinstein(self.alpha, self.beta)

    def eigenvalue(self, l: sp.Expr | int) -> sp.Expr:
        """The eigenvalue of −Δ in degree l."""
        return jacobi.eigenvalue(integer("l", l, 0), self.alpha, self.beta)

    def multiplicity(self, l: sp.Expr | int) -> sp.Expr:
        """The dimension of H_l, the space of harmonics of degree l."""
        l = integer("l", l, 0)
        degree = l if l.is_Integer else sp.Dummy(integer=True, positive=True)
        general = sp.gammasimp(1 / jacobi.norm(degree, self.alpha, self.beta)).subs(degree, l)
        if (self.alpha + self.beta + 1).is_positive:
            return general
        return sp.Piecewise((1, sp.Eq(l, 0)), (general, True))  # the space may be a circle

    def normaliser(self, l: sp.Expr | int) -> sp.Expr:
        """a_l of Ma and Malyarenko (6): the root of dim H_l / P_l(1)."""
        return sp.sqrt(self.multiplicity(l) / at_one(sp.S(l), self.alpha))
