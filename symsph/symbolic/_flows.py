"""Lu's kernels A, B and C for a potential of covariance k(z), from their definitions.

With z = x·y, P_x = I − xxᵀ and W = (P_x y)(P_y x)ᵀ, every isotropic tangent kernel is

    fp(z) P_x P_y + fw(z) W + fx(z) X,

where the chiral tensor X exists on S² and S³ alone. The three tensors are polynomials in x and
y, so nothing is 0/0 at x = ±y. Lu's A_l, B_l and C_l take k = p_l.
"""

from functools import cache
from typing import NamedTuple

import sympy as sp

from . import _jacobi as jacobi
from ._constants import jacobi_index
from ._symbols import d, ddk, dk, far, near, z


class Radial(NamedTuple):
    """The factors of P_x P_y, W and X."""

    fp: sp.Expr
    fw: sp.Expr
    fx: sp.Expr = sp.S.Zero

    def longitudinal(self) -> sp.Expr:
        """n_xᵀ K n_y, along the geodesic; Lu (2.7)."""
        return sp.expand(self.fp * z - self.fw * (1 - z**2))

    def transverse(self) -> sp.Expr:
        """m_iᵀ K m_i, across the geodesic."""
        return self.fp


# For any d, all that matters of x, y and of unit tangents e at x and f at y is their inner
# products. A vector is a column of coefficients on these four.
_g, _u, _v = sp.symbols("g u v")  # e·f = eᵀ P_x P_y f, e·y and x·f; so u v = eᵀ W f
_x, _y, _e, _f = (sp.eye(4)[:, i] for i in range(4))
_INNER = sp.Matrix([[1, z, 0, _v], [z, 1, _u, 0], [0, _u, 1, _g], [_v, 0, _g, 1]])


def _dot(p: sp.Matrix, q: sp.Matrix) -> sp.Expr:
    """Return the inner product of two vectors given by their coefficients on x, y, e and f."""
    return (p.T * _INNER * q)[0]


def _radial(form: sp.Expr) -> Radial:
    """Read fp and fw off eᵀ K f."""
    terms = sp.Poly(form, _g, _u, _v).as_dict()
    fp, fw = terms.pop((1, 0, 0)), terms.pop((0, 1, 1))
    if terms:
        raise ArithmeticError(f"{form} is not an isotropic tangent kernel")
    return Radial(sp.expand(fp), sp.expand(fw))


@cache
def curl_free() -> Radial:
    """A = E ∇Z(x) ∇Z(y)ᵀ, Lu (2.4): differentiate k along a geodesic through each point."""
    s, t = sp.symbols("s t")
    cosine = _dot(_x * sp.cos(s) + _e * sp.sin(s), _y * sp.cos(t) + _f * sp.sin(t))
    k = dk * (cosine - z) + ddk * (cosine - z) ** 2 / 2  # all of k that two derivatives can see
    return _radial(k.diff(s, t).subs({s: 0, t: 0}))


def _gradient_moment(p: sp.Matrix, q: sp.Matrix) -> sp.Expr:
    """E (p·∇Z(x)) (q·∇Z(y)) = pᵀ A q, for any two vectors."""
    p, q = p - _x * _dot(_x, p), q - _y * _dot(_y, q)
    return curl_free().fp * _dot(p, q) + curl_free().fw * _dot(p, _y) * _dot(_x, q)


@cache
def divergence_free() -> Radial:
    """eᵀ B f = E (x ∧ e ∧ ∇Z(x)) · (y ∧ f ∧ ∇Z(y)), Lu (2.5).

    The inner product of wedges is a determinant of inner products, bilinear in the gradients.
    """
    left, right = (_x, _e), (_y, _f)
    at_x, at_y = sp.symbols("at_x:2"), sp.symbols("at_y:2")  # ∇Z(x)·right and left·∇Z(y)
    both = sp.Symbol("both")  # ∇Z(x)·∇Z(y)
    rows = [[*(_dot(p, q) for q in right), b] for p, b in zip(left, at_y, strict=True)]
    wedge = sp.expand(sp.Matrix([*rows, [*at_x, both]]).det())

    # The trace of A: over the plane of x and y, and over the d − 1 directions normal to it.
    plane = sp.Matrix(2, 2, lambda i, j: _gradient_moment((_x, _y)[i], (_x, _y)[j]))
    trace = sp.cancel((_INNER[:2, :2].inv() * plane).trace()) + (d - 1) * curl_free().transverse()

    moments = {
        a * b: _gradient_moment(q, p)
        for a, q in zip(at_x, right, strict=True)
        for b, p in zip(at_y, left, strict=True)
    }
    return _radial(wedge.subs({**moments, both: trace}))


def circulation() -> Radial:
    """The degree-0 mode of S¹: the unit flow round the circle, whose kernel is n_x n_yᵀ.

    S¹ has no transverse direction, so any polynomials with a longitudinal part of 1 serve.
    """
    fp, fw, _ = sp.gcdex(Radial(1, 0).longitudinal(), Radial(0, 1).longitudinal(), z)
    return Radial(fp, fw)


def cross_matrix(x: sp.Matrix) -> sp.Matrix:
    """Q_x, with Q_x v = x × v; Fan et al. (18)."""
    return sp.Matrix.hstack(*(x.cross(sp.eye(3)[:, i]) for i in range(3)))


def correlate(A: sp.Matrix, Qx: sp.Matrix, Qy: sp.Matrix) -> sp.Matrix:
    """C = E ∇Z(x) (y × ∇Z(y))ᵀ + E (x × ∇Z(x)) ∇Z(y)ᵀ on S², given A; Lu (5.31)."""
    return A * Qy.T + Qx * A


def chiral_s2(PP: sp.Matrix, W: sp.Matrix, Qx: sp.Matrix, Qy: sp.Matrix) -> sp.Matrix:
    """X on S², which is C for k(z) = z.

    C has that value for k' = (1 − z)/2, k'' = 1/2 too, and in this form each term is as small
    as X when y → x. So X keeps its relative accuracy where a rough potential makes fx large.
    """
    return correlate((near * PP + W) / 2, Qx, Qy)


def chiral_s3(x: sp.Matrix, e: sp.Matrix, y: sp.Matrix, f: sp.Matrix) -> sp.Expr:
    """eᵀ X f on S³: the Hodge star of x ∧ e ∧ y ∧ f."""
    return sp.expand(sp.Matrix.hstack(x, e, y, f).det())


def chiral_weight(l: sp.Expr, dim: int) -> sp.Expr:
    """The factor w in C_l = C[w p_l].

    Definition: Lu (5.31) and (4.3). The claim lu:theorem-4.2/curl finds it from the curl of B_l.
    """
    return {2: sp.S.One, 3: l + 1}[dim]


def _tensors(dim: int) -> Radial:
    """P_x P_y, W and X on S² or S³, as matrices in Lu's frame (x, n_x, m_1, …)."""
    I, (x, y) = sp.eye(dim + 1), _pair_in_frame(dim)
    Px, Py = I - x * x.T, I - y * y.T
    PP, W = Px * Py, (Px * y) * (Py * x).T
    if dim == 2:
        X = chiral_s2(PP, W, cross_matrix(x), cross_matrix(y)).subs(near, 1 - z)
    else:
        X = sp.Matrix(4, 4, lambda i, j: chiral_s3(x, I[:, i], y, I[:, j]))
    return Radial(PP, W, X)


def _pair_in_frame(dim: int) -> tuple[sp.Matrix, sp.Matrix]:
    """The points x and y, in Lu's frame."""
    x, n_x = (sp.eye(dim + 1)[:, i] for i in range(2))
    return x, z * x + sp.sqrt(1 - z**2) * n_x


@cache
def cross(dim: int) -> Radial:
    """C on S² or S³: its definition in Lu's frame, divided by X."""
    PP, W, X = _tensors(dim)
    if dim == 2:
        A = curl_free().fp * PP + curl_free().fw * W
        C = correlate(A, *map(cross_matrix, _pair_in_frame(2)))
    else:
        m = [sp.eye(4)[:, i] for i in (2, 3)]
        C = dk * sp.sqrt(1 - z**2) * (m[1] * m[0].T - m[0] * m[1].T)  # definition: Lu (4.3)
    (fx,) = {sp.cancel(c / t) for c, t in zip(C, X, strict=True) if sp.expand(t) != 0}
    return Radial(sp.S.Zero, sp.S.Zero, sp.expand(fx))


@cache
def tensor_sizes(dim: int) -> Radial:
    """Return the spectral norms of P_x P_y, W and X on S² or S³.

    They say how much an error in each radial factor matters.
    """
    in_gaps = {z - 1: -near, z + 1: far, z**2: 1 - near * far}

    def norm(tensor: sp.Matrix) -> sp.Expr:
        squares = (tensor.T * tensor).expand().eigenvals()
        return sp.sqrt(sp.Max(*(sp.factor(square).xreplace(in_gaps) for square in squares)))

    return Radial(*map(norm, _tensors(dim)))


def projection(term: Radial, dim: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """(u, v) in tr(K Tᵀ) = u λ p + v (1 − z²) p', for any isotropic K, and the term T of a zonal p.

    The mean of that over the sphere is Lu's inner product (2.10).
    """
    K, (p, eigenvalue) = Radial(*sp.symbols("fp fw fx")), sp.symbols("p lambda")
    chiral = 2 * tensor_sizes(dim).fx ** 2 if term.fx else 0  # X has two entries of that size
    trace = K.longitudinal() * term.longitudinal() + (dim - 1) * K.transverse() * term.transverse()
    equation = laplacian(sp.S.Zero, p, dk, ddk) + eigenvalue * p
    plain = {near: 1 - z, far: 1 + z}
    second_derivative = sp.solve(equation.subs(plain), ddk)[0]
    total = (trace + K.fx * term.fx * chiral).subs(plain).subs(ddk, second_derivative).subs(d, dim)
    u, v = (
        sp.cancel(total.diff(symbol) / divisor)
        for symbol, divisor in [(p, eigenvalue), (dk, 1 - z**2)]
    )
    return sp.factor(u), sp.factor(v)


def without_cancellation(factor: sp.Expr) -> sp.Expr:
    """A radial factor with its 1 − z and 1 + z written as `near` and `far`."""
    return sum(
        sp.factor(sp.expand(factor).coeff(derivative)).xreplace({z - 1: -near, z + 1: far})
        * derivative
        for derivative in (dk, ddk)
    )


def laplacian(order: sp.Expr, k: sp.Expr, dk: sp.Expr, ddk: sp.Expr) -> sp.Expr:
    """Return the derivative in z of Δk of a given order.

    The arguments `k`, `dk` and `ddk` are the derivatives of k of that order and of the next two.

    Δ is the Jacobi operator. Its coefficients are quadratic, so Leibniz's rule ends at j = 2.
    """
    index, derivatives = jacobi_index(d), [k, dk, ddk]
    operator = {1: jacobi.divergence(1, 0, index, index), 2: jacobi.divergence(0, 1, index, index)}
    total = sum(
        sp.expand_func(sp.binomial(order, j)) * coefficient.diff(z, j) * derivatives[n - j]
        for n, coefficient in operator.items()
        for j in range(n + 1)
    )
    terms = (sp.factor(sp.expand(total).coeff(f)) * f for f in derivatives)
    return sum(term.xreplace({z - 1: -near, z + 1: far}) for term in terms)
