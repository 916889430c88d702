"""Lu's inner product of kernels, for all degrees and dimensions at once, and dim K_l from it."""

from __future__ import annotations

from functools import cache
from itertools import product
from typing import NamedTuple

import sympy as sp

from . import _jacobi as jacobi
from . import _symbols as sym
from ._constants import dim_H, integer, jacobi_index, specialise
from ._flows import Radial, divergence_free
from ._symbols import ddk, dk, z


class Zonal(NamedTuple):
    """A zonal polynomial of S^d, known only by its differential equation."""

    degree: sp.Expr
    value: sp.Symbol
    derivative: sp.Symbol

    def second_derivative(self) -> sp.Expr:
        """p'' in terms of p and p'."""
        index = jacobi_index(sym.d)
        equation = jacobi.equation(self.value, self.derivative, ddk, self.degree, index, index)
        return -equation.subs(ddk, 0) / equation.diff(ddk)

    def entries(self, kernel: Radial) -> tuple[sp.Expr, sp.Expr]:
        """The longitudinal and transverse entries of a kernel whose potential this is."""
        along, across = (
            sp.cancel(entry.subs({dk: self.derivative, ddk: self.second_derivative()}))
            for entry in (kernel.longitudinal(), kernel.transverse())
        )
        return along, across


p = Zonal(sym.l, *sp.symbols("p dp"))
q = Zonal(sp.Symbol("m", integer=True, positive=True), *sp.symbols("q dq"))


@cache
def integrate(form: sp.Expr, first: Zonal, second: Zonal, dim: sp.Expr = sym.d) -> sp.Expr:
    """The mean over S^d of a bilinear form in two zonal polynomials and their derivatives.

    The form is written as an exact derivative, whose mean is 0, plus a multiple of p² if the two
    are the same polynomial. Two that differ are taken to have different degrees.
    """
    pairs = {a * b for a, b in product(first[1:], second[1:])}
    terms = [pair * z**j for pair in sorted(pairs, key=str) for j in range(3)]
    unknowns = sp.symbols(f"c:{len(terms)}")
    flux = sp.Matrix(unknowns).dot(terms)
    flux_derivative = flux.diff(z) + sum(
        flux.diff(f.value) * f.derivative + flux.diff(f.derivative) * f.second_derivative()
        for f in {first, second}
    )
    multiple = sp.Symbol("multiple")
    square = multiple * first.value**2 if first == second else 0
    index = jacobi_index(sym.d)
    rest = sp.numer(
        sp.together(form - square - jacobi.divergence(flux, flux_derivative, index, index))
    )
    rest = rest.subs(sym.d, dim)
    variables = dict.fromkeys([z, *first[1:], *second[1:]])
    solutions = sp.linsolve(sp.Poly(rest, *variables).coeffs(), [multiple, *unknowns])
    if not solutions:
        raise ArithmeticError(f"found no antiderivative for {form}")
    if first != second:
        return sp.S.Zero
    return sp.factor(next(iter(solutions))[0]) / dim_H(first.degree, dim)


def inner_product(left: Radial, first: Zonal, right: Radial, second: Zonal) -> sp.Expr:
    """(C₁, C₂) of Lu (2.10), for kernels without a chiral part; as in Lu (5.12)."""
    (f1, g1), (f2, g2) = first.entries(left), second.entries(right)
    return integrate(f1 * f2 + (sym.d - 1) * g1 * g2, first, second)


def trace(kernel: Radial) -> sp.Expr:
    """tr K_l(x, x); Lu (5.20)."""
    index = jacobi_index(sym.d)
    derivative_at_one = jacobi.derivative_factor(sym.l, index, index)
    on_diagonal = kernel.longitudinal() + (sym.d - 1) * kernel.transverse()
    return sp.factor(on_diagonal.subs({z: 1, dk: derivative_at_one}))


def dim_K(l: sp.Expr | int, d: sp.Expr | int) -> sp.Expr:
    """dim K_l, the number of divergence-free flows of degree l on S^d; Lu (2.14).

    B_l is a multiple of the projection onto K_l, so dim K_l = (tr B_l)² / (B_l, B_l); Lu (5.23).

    Parameters
    ----------
    l, d : int or sympy.Expr
        Degree, from 0, and dimension, from 1. Degree 0 has no such flow, except on S¹, whose only
        one it is.
    """
    l, d = integer("l", l, 0), integer("d", d, 1)
    general = 0 if d == 1 or l == 0 else specialise(general_dim_K(), l, d)
    if d.is_Integer and d > 2:
        return sp.S(general)
    constant, circle = sp.Eq(l, 0), sp.Eq(d, 1)
    return sp.Piecewise((1, constant & circle), (0, constant | circle), (general, True))


@cache
def general_dim_K() -> sp.Expr:
    """Derive dim K_l for symbolic l ≥ 1 and d ≥ 2."""
    B = divergence_free()
    return sp.gammasimp(sp.factor(trace(B) ** 2 / inner_product(B, p, B, p)))
