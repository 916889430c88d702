"""The real, complex, quaternion and octonion numbers, and distances between lines over them."""

import sympy as sp

Number = list[sp.Expr]  # 1, 2, 4 or 8 real coordinates


def conjugate(a: Number) -> Number:
    """Return the conjugate of a number: its imaginary parts change sign."""
    return [a[0], *(-part for part in a[1:])]


def multiply(x: Number, y: Number) -> Number:
    """Cayley and Dickson's doubling: (a, b)(c, d) = (ac − d̄b, da + bc̄)."""
    if len(x) == 1:
        return [x[0] * y[0]]
    half = len(x) // 2
    a, b, c, d = x[:half], x[half:], y[:half], y[half:]
    first = zip(multiply(a, c), multiply(conjugate(d), b), strict=True)
    second = zip(multiply(d, a), multiply(b, conjugate(c)), strict=True)
    return [*(p - q for p, q in first), *(p + q for p, q in second)]


def signs() -> sp.Matrix:
    """Return the signs s in the octonions' multiplication table, e_i e_j = s[i, j] e_(i xor j).

    The table of each smaller algebra is a leading block of this matrix.
    """
    units = [list(row) for row in sp.eye(8).tolist()]
    return sp.Matrix(8, 8, lambda i, j: multiply(units[i], units[j])[int(i) ^ int(j)])


def jordan(PQ: sp.Expr, QP: sp.Expr) -> sp.Expr:
    """Definition: P ∘ Q, from the two products; Jordan, von Neumann and Wigner (1934)."""
    return (PQ + QP) / 2


def off_diagonal_scale() -> sp.Expr:
    """Return the factor on entries above the diagonal that makes the squared length of P tr P²."""
    return sp.sqrt((sp.Matrix([[0, 1], [1, 0]]) ** 2).trace())


def gaps(overlap: sp.Expr, rest: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """1 − z and 1 + z, from the squared lengths of a unit vector along a line and across it.

    Those are cos² and sin² of the angle between the lines, which is half of their distance.
    """
    half = sp.Symbol("half")
    z = sp.expand_trig(sp.cos(2 * half))
    return (
        sp.expand((1 - z).subs(sp.cos(half) ** 2, 1 - rest)),
        sp.expand((1 + z).subs(sp.cos(half) ** 2, overlap)),
    )


def projectors(overlap: sp.Expr) -> tuple[sp.Matrix, sp.Matrix]:
    """Return the projectors P and Q onto two real lines with tr PQ = `overlap`.

    Any pair of lines with that overlap, over the octonions too, is isometric to this pair.
    """
    line = sp.Matrix([sp.sqrt(overlap), sp.sqrt(1 - overlap)])
    return sp.diag(1, 0), line * line.T


def rest_from_difference(square: sp.Symbol) -> sp.Expr:
    """1 − tr PQ, from |P − Q|²."""
    rest = sp.Symbol("rest")
    P, Q = projectors(1 - rest)
    (found,) = sp.solve(((P - Q) ** 2).trace() - square, rest)
    return found


def overlap_from_product(square: sp.Symbol) -> sp.Expr:
    """Return tr PQ from |P ∘ Q|², in a form that keeps its digits as tr PQ vanishes.

    P ∘ Q is the Jordan product (PQ + QP)/2.
    """
    overlap = sp.Symbol("overlap")
    P, Q = projectors(overlap)
    size = sp.expand((jordan(P * Q, Q * P) ** 2).trace())
    a, b, c = sp.Poly(size - square, overlap).all_coeffs()
    return sp.factor(-2 * c / (b + sp.sqrt(b**2 - 4 * a * c)))
