"""Flows on S² whose potentials are stationary in R³; Fan et al., Theorem 1."""

import sympy as sp

from ._flows import cross_matrix
from ._symbols import ddk, dk


def gradients(covariance: sp.Expr, h: sp.Matrix) -> sp.Matrix:
    """E ∇Z(s) ∇Z(t)ᵀ, for the covariance of Z as a function of h = s − t."""
    s, t = (sp.Matrix([sp.Dummy(real=True) for _ in h]) for _ in "st")
    of_two = covariance.xreplace(dict(zip(h, s - t, strict=True)))
    back = dict(zip(s, h, strict=True)) | dict.fromkeys(t, sp.S.Zero)
    return sp.Matrix(3, 3, lambda i, j: of_two.diff(s[i]).diff(t[j]).xreplace(back))


def gap(metric: sp.Matrix, h: sp.Matrix) -> sp.Expr:
    """Return half the squared length of h under a metric, which takes the place of 1 − z."""
    return (h.T * metric * h)[0] / 2


def metric_gradients(metric: sp.Matrix, h: sp.Matrix) -> sp.Matrix:
    """Return E ∇Z(s) ∇Z(t)ᵀ for the covariance k(1 − hᵀ metric h / 2), where h = s − t."""
    there = sp.Dummy()
    rise = there - gap(metric, h)
    found = gradients(dk * rise + ddk * rise**2 / 2, h)  # all of k that two derivatives can see
    return found.subs(there, gap(metric, h)).applyfunc(
        lambda e: sp.collect(e.expand(), ddk, sp.factor)
    )


def flow(x: sp.Matrix, y: sp.Matrix, moments: list[sp.Matrix]) -> sp.Matrix:
    """The block of P ∇χ + Q ∇ψ, from the `gradients` of χχ, ψψ, χψ and ψχ; (1), (2) and (4)."""
    left, right = ([sp.eye(3) - s * s.T, cross_matrix(s)] for s in (x, y))
    pairs = zip([(0, 0), (1, 1), (0, 1), (1, 0)], moments, strict=True)
    return sum((left[i] * moment * right[j].T for (i, j), moment in pairs), sp.zeros(3))
