"""Lu's kernels straight from their definitions, in coordinates, with no use of the derivations.

Points are rational, so these matrices are exact, and the only error in a comparison with
generated code is that code's and the rounding of its input.
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations

import numpy as np
import sympy as sp

from ...symbolic._symbols import z

Pair = tuple[str, sp.Matrix, sp.Matrix]


def point(stereographic: sp.Matrix) -> sp.Matrix:
    """The point of the sphere with the given stereographic coordinates."""
    square = stereographic.dot(stereographic)
    return sp.Matrix([1 - square, *(2 * stereographic)]) / (1 + square)


def pairs(d: int, rng: np.random.Generator) -> Iterator[Pair]:
    """A general pair of rational points of S^d, then pairs at and near x = ±y."""
    s, t = (sp.Matrix(rng.integers(1, 20, d) * rng.choice([-1, 1], d)) / q for q in (11, 23))
    x, close = point(s), point(s + t / 1000)
    yield "general", x, point(t)
    yield "close", x, close
    yield "coincident", x, x
    yield "nearly antipodal", x, -close
    yield "antipodal", x, -x


def doubles(matrix: sp.Matrix) -> np.typing.NDArray[np.float64]:
    """Return an exact matrix as an array of doubles, which is a vector if it has one column."""
    array = np.array(matrix.evalf(20), dtype=float)
    return array.ravel() if matrix.cols == 1 else array


@cache
def polynomial(l: int, d: int) -> sp.Poly:
    """p_l, from SymPy's Gegenbauer and Chebyshev polynomials."""
    p = sp.Poly(sp.chebyshevt(l, z) if d == 1 else sp.gegenbauer(l, sp.Rational(d - 1, 2), z), z)
    return p * (1 / p.eval(1))


def zonal(l: int, d: int) -> Callable[[sp.Expr, int], sp.Expr]:
    """Return a function of (z, n) that gives the nth derivative of p_l on S^d."""
    return lambda at, n: polynomial(l, d).diff((z, n)).eval(at)


def geodesic_frame(
    d: int, cosine: sp.Expr
) -> tuple[sp.Matrix, sp.Matrix, sp.Matrix, sp.Matrix, list[sp.Matrix]]:
    """x, y, n_x, n_y and the m_i of Lu (2.7). Any pair of points is a rotation of this one."""
    (x, n_x, *m), sine = (sp.eye(d + 1)[:, i] for i in range(d + 1)), sp.sqrt(1 - cosine**2)
    return x, cosine * x + sine * n_x, n_x, cosine * n_x - sine * x, m


def project(x: sp.Matrix) -> sp.Matrix:
    """Return P_x = I − x xᵀ, the projector onto the tangent space at x."""
    return sp.eye(len(x)) - x * x.T


def gradients(dk: sp.Expr, ddk: sp.Expr, x: sp.Matrix, y: sp.Matrix) -> sp.Matrix:
    """Lu (2.4): the mixed Hessian of k(x·y) in R^(d+1), projected on both sides."""
    return project(x) * (dk * sp.eye(len(x)) + ddk * y * x.T) * project(y)


def wedges(A: sp.Matrix, x: sp.Matrix, y: sp.Matrix) -> sp.Matrix:
    """Return the kernel B of Lu (2.5) from the kernel A, summing over the wedges' components."""
    B = sp.zeros(len(x))
    for axes in combinations(range(len(x)), 3):
        at = list(axes)
        block = turn(x[at, :]) * A[at, at] * turn(y[at, :]).T
        for (i, j), value in block.todok().items():
            B[at[i], at[j]] += value
    return B


def turn(x: sp.Matrix) -> sp.Matrix:
    """The matrix of v → x × v."""
    return sp.Matrix([[0, -x[2], x[1]], [x[2], 0, -x[0]], [-x[1], x[0], 0]])


def terms(l: int, x: sp.Matrix, y: sp.Matrix) -> list[sp.Matrix]:
    """A_l and B_l, and on S² and S³ also C_l by Lu (5.31) and (5.37)."""
    d, I = len(x) - 1, sp.eye(len(x))
    dk, ddk = (zonal(l, d)(x.dot(y), n) for n in (1, 2))
    A = gradients(dk, ddk, x, y)
    if d == 1 and l == 0:
        return [A, sp.Matrix([-x[1], x[0]]) * sp.Matrix([-y[1], y[0]]).T]
    found = [A, wedges(A, x, y)]
    if d == 2:
        found.append(A * turn(y).T + turn(x) * A)
    if d == 3:
        star = sp.Matrix(4, 4, lambda i, j: sp.Matrix.hstack(x, I[:, i], y, I[:, j]).det())
        found.append((l + 1) * dk * star)
    return found
