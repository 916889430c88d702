"""The kernel fp P_x P_y + fw W + fx X in coordinates: ambient, or in a frame at each point.

Both forms use the chord h = y − x, which is exact for close points: P_x y = P_x h, P_y x = −P_y h.
"""

import sympy as sp

from ._flows import Radial, chiral_s2, chiral_s3, cross_matrix
from ._symbols import near, z

factors = Radial(*sp.symbols("fp fw fx"))


def vector(name: str, size: int) -> sp.Matrix:
    """A column of the symbols name0, name1, …"""
    return sp.Matrix(sp.symbols(f"{name}:{size}"))


def matrix(name: str, rows: int, columns: int) -> sp.Matrix:
    """A matrix of the symbols name00, name01, …"""
    return sp.Matrix(rows, columns, sp.symbols(f"{name}:{rows}:{columns}"))


def gap_terms(xi: sp.Expr, yi: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Return what one coordinate adds to 1 − z = |x − y|²/2 and to 1 + z = |x + y|²/2."""
    return (xi - yi) ** 2 / 2, (xi + yi) ** 2 / 2


def cosine(near: sp.Expr, far: sp.Expr) -> sp.Expr:
    """z, from 1 − z and 1 + z."""
    return (far - near) / 2


def gaps_at(theta: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Return 1 − z and 1 + z at the distance θ, in forms that are accurate where they vanish."""
    half = sp.Dummy()
    gap = sp.trigsimp(1 - sp.cos(2 * half))
    rest = sp.Mul(sp.S.Half, sp.pi - theta, evaluate=False)
    return gap.subs(half, theta / 2), gap.xreplace({sp.sin(half): sp.sin(rest, evaluate=False)})


def distances(near: sp.Expr, far: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """Return the chord, the distance θ and sin θ, from near = 1 − z and far = 1 + z.

    The chords from x to y and to −y are the legs of a right triangle.
    """
    chord, other = sp.sqrt(2 * near, evaluate=False), sp.sqrt(2 * far, evaluate=False)
    return chord, 2 * sp.atan2(chord, other, evaluate=False), sp.sqrt(near * far, evaluate=False)


def reflexive(pp: sp.Expr, u: sp.Expr, v: sp.Expr) -> sp.Expr:
    """Entries of fp P_x P_y + fw W, from those of P_x P_y, of u = P_x y and of vᵀ = (P_y x)ᵀ."""
    return factors.fp * pp + factors.fw * u * v


def projection(delta: sp.Expr, xi: sp.Expr, xj: sp.Expr, yi: sp.Expr, yj: sp.Expr) -> sp.Expr:
    """(P_x P_y)_ij = Σ_k (δ_ik − x_i x_k)(δ_kj − y_k y_j), in ambient coordinates."""
    return delta - xi * xj - yi * yj + (1 - near) * xi * yj


def tangents(xi: sp.Expr, yi: sp.Expr, hi: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """(P_x y)_i and (P_y x)_i in ambient coordinates, from the symbols xh = x·h and yh = y·h.

    Those are ∓(1 − z) but for the rounding of the points, which a rough kernel would magnify.
    """
    xh, yh = sp.symbols("xh yh")
    return hi - xh * xi, yh * yi - hi


def ambient_chiral(x: sp.Matrix, y: sp.Matrix, u: sp.Matrix, v: sp.Matrix) -> sp.Matrix:
    """X in ambient coordinates, on S² or S³, given u = P_x y and v = P_y x."""
    I = sp.eye(len(x))
    if len(x) == 4:  # x ∧ y = x ∧ u
        return sp.Matrix(4, 4, lambda i, j: chiral_s3(x, I[:, i], u, I[:, j]))
    Qx, Qy = cross_matrix(x), cross_matrix(y)
    return chiral_s2((I - x * x.T) * (I - y * y.T), u * v.T, Qx, Qy)


def frame_products(
    e: sp.Matrix, f: sp.Matrix, h: sp.Matrix
) -> tuple[sp.Matrix, sp.Matrix, sp.Matrix]:
    """P_x P_y, P_x y and P_y x in the frames whose rows are e at x and f at y."""
    return e * f.T, e * h, -f * h


def quarter_turn() -> sp.Matrix:
    """Q_x in a positively oriented frame of S²."""
    return cross_matrix(sp.Matrix([1, 0, 0]))[1:, 1:]


def frame_block(g: sp.Matrix, u: sp.Matrix, v: sp.Matrix) -> sp.Matrix:
    """The whole block on S² or S³ in positively oriented frames, from `frame_products`."""
    if len(u) == 2:
        X = chiral_s2(g, u * v.T, quarter_turn(), quarter_turn())
    else:  # coordinates on the basis (x, e_0, e_1, e_2)
        I, y, f = sp.eye(4), sp.Matrix([z, u]), sp.Matrix([v.T, g])
        X = sp.Matrix(3, 3, lambda i, j: chiral_s3(I[:, 0], I[:, i + 1], y, f[:, j]))
    return reflexive(g, u, v.T) + factors.fx * X
