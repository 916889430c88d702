"""The algebraic content of the papers' theorems, for every degree and every dimension."""

from itertools import permutations

import sympy as sp

from ... import symbolic
from ...symbolic import _flows as flows
from ...symbolic import _jacobi as jacobi
from ...symbolic import _norms as norms
from ...symbolic import _spaces as spaces
from ...symbolic import dim_H, dim_K, eigenvalue, omega
from ...symbolic._jacobi import alpha, beta
from ...symbolic._norms import p, q
from ...symbolic._symbols import d, ddk, dk, l, z
from .._claim import Cases, Equal, Scope, claim
from .._references import _oracle as oracle

a, b = sp.symbols("a b", positive=True)
c = sp.Symbol("c", real=True)


def _entries(kernel: flows.Radial, at: sp.Expr = z) -> list[sp.Expr]:
    """Return a kernel's entries along and across the geodesic, for the potential p_l."""
    dp, ddp = (symbolic.jacobi(l, d / 2 - 1, d / 2 - 1, z, order) for order in (1, 2))
    forms = (kernel.longitudinal(), kernel.transverse())
    return [sp.expand(form.subs(z, at)).xreplace({dk: dp, ddk: ddp}) for form in forms]


@claim("lu:theorem-2.3/basis", "symbolic", wrong="A_l twice")
def basis(scope: Scope) -> Cases:
    """(5.13): the entries of $A_l$ and $B_l$ have $f(1) = g(1)$ and $f(−1) = −g(−1)$, and their
    leading terms are independent. So they span the pairs of polynomials with those properties.
    """
    kernels = flows.curl_free(), scope.pick(flows.divergence_free, flows.curl_free)()
    for name, kernel in zip("AB", kernels, strict=True):
        for end in (1, -1):
            f, g = _entries(kernel, sp.S(end))
            yield Equal(f"{name} at z = {end}", f, end * g)
    power = {dk: (z**l).diff(z), ddk: (z**l).diff(z, 2)}
    leading = [
        [sp.expand(form.xreplace(power) / z**l).coeff(z, 0) for form in (K.longitudinal(), K.fp)]
        for K in kernels
    ]
    yield Equal("the factors of z^l", leading, [[l**2, 0], [0, l * (l + d - 2)]])


@claim("lu:theorem-2.4/eigenvalues", "symbolic", wrong="the eigenvalue of a gradient")
def eigenvalues(scope: Scope) -> Cases:
    """The columns of $B_l$ are eigenfields of the Hodge Laplacian, with $(l + 1)(l + d − 2)$, and
    $A_l$ and $B_l$ act on their images by the eigenvalues (2.13); (5.21) to (5.23).
    """
    A, B = flows.curl_free(), flows.divergence_free()
    dp, ddp = (symbolic.jacobi(l, d / 2 - 1, d / 2 - 1, z, order) for order in (1, 2))
    fp, fw = (e.xreplace({dk: dp, ddk: ddp}) for e in B[:2])
    # A column is fp ∇v + fw v ∇z, for v = x·f. Its exterior derivative is h dz ∧ dv, and δ of that
    # follows from Δz = −d z, Δv = −d v, |∇z|² = 1 − z² and ∇z·∇v = −z v.
    h = fp.diff(z) - fw
    image = [(d - 1) * z * h - (1 - z**2) * h.diff(z), -(d - 1) * h - z * h.diff(z)]
    value = scope.pick((l + 1) * (l + d - 2), eigenvalue(l, d))
    yield Equal("δd B_l", image, [value * fp, value * fw])
    count = (2 * l + d - 1) * (l + d - 1) * sp.gamma(l + d - 2) / sp.gamma(d - 1) / sp.gamma(l)
    printed = [eigenvalue(l, d) / dim_H(l, d), (d - 1) * eigenvalue(l, d) * (l + 1) / count]
    found = [norms.inner_product(K, p, K, p) / norms.trace(K) for K in (A, B)]
    yield Equal("(2.13)", found, printed)


def _products_s2(first: norms.Zonal, second: norms.Zonal) -> sp.Matrix:
    """The inner products of A, B and C of two degrees, from their definitions in coordinates."""
    x, y, *_ = oracle.geodesic_frame(2, z)

    def kernels(potential: norms.Zonal) -> list[sp.Matrix]:
        A = oracle.gradients(potential.derivative, potential.second_derivative().subs(d, 2), x, y)
        return [A, oracle.turn(x) * A * oracle.turn(y).T, A * oracle.turn(y).T + oracle.turn(x) * A]

    def mean(left: sp.Matrix, right: sp.Matrix) -> sp.Expr:
        form = sp.cancel(sp.expand((left * right.T).trace()))
        return norms.integrate(form, first, second, 2) if form != 0 else form

    return sp.Matrix([[mean(K, M) for M in kernels(second)] for K in kernels(first)])


@claim("lu:theorem-3.1/witness", "symbolic", wrong="no factor 2")
def witness(scope: Scope) -> Cases:
    """(5.29): $D^± = a A_l + b B_l ± √(a b) C_l$ is the covariance of the flow (5.28). And (5.30):
    its product with a kernel is $2 (a b ± c √(a b)) (A_l, A_l)$, with $a$ and $b$ exchanged in $D$.
    """
    x, y, *_ = oracle.geodesic_frame(2, z)
    products = _products_s2(p, p)
    yield Equal("other degrees", _products_s2(p, q), sp.zeros(3))
    for sign in (1, -1):
        left, right = (sp.sqrt(a) * sp.eye(3) + sign * sp.sqrt(b) * oracle.turn(s) for s in (x, y))
        A, B, C = (term(l, x, y) for term in _TERMS)
        yield Equal("(5.29)", left * A * right.T, a * A + b * B + sign * sp.sqrt(a * b) * C)
        found = sp.Matrix([a, b, c]).dot(products * sp.Matrix([b, a, sign * sp.sqrt(a * b)]))
        printed = scope.pick(2, 1) * (a * b + sign * c * sp.sqrt(a * b)) * products[0, 0]
        yield Equal("(5.30)", found, printed)


_TERMS = (symbolic.curl_free, symbolic.divergence_free, symbolic.cross)


@claim("lu:theorem-3.2/covariances", "symbolic", wrong="2l + 3")
def covariances_s2(scope: Scope) -> Cases:
    """By the addition theorem (5.6) and (5.31), the coefficients (3.4) of a kernel have the
    covariances (3.5), which are the same for every order.
    """
    # Summed over the orders, a covariance is ω dim H_l (C, K_l) / λ_l², with C_l counted twice.
    projections = _products_s2(p, p) * sp.Matrix([a, b, c])
    found = [
        omega(2) * e / (k * eigenvalue(l, 2) ** 2)
        for e, k in zip(projections, (1, 1, 2), strict=True)
    ]
    yield Equal("(3.5)", found, [4 * sp.pi * e / (2 * l + scope.pick(1, 3)) for e in (a, b, c)])


@claim("lu:corollary-3.2.1/covariance", "symbolic", wrong="∇Y × x")
def helmholtz(scope: Scope) -> Cases:
    """For any potentials with covariances $k_a$, $k_b$ and $k_c$, the flow $∇X + x × ∇Y$ has the
    kernel $A[k_a] + B[k_b] + C[k_c]$; and the series (3.7) gives (3.1).
    """
    x, y, *_ = oracle.geodesic_frame(2, z)
    u, v = (sp.Matrix(sp.symbols(f"{name}:3")) for name in "uv")
    at = dict(zip([*u, *v], [*x, *y], strict=True))
    sides = [[oracle.project(s), scope.pick(1, -1) * oracle.turn(s)] for s in (x, y)]
    places = {"curl-free": [(0, 0)], "divergence-free": [(1, 1)], "cross": [(0, 1), (1, 0)]}
    # Two derivatives see no more of a potential than its Taylor polynomial.
    taylor = sp.Lambda(t := sp.Dummy(), dk * (t - z) + ddk * (t - z) ** 2 / 2)
    mixed = sp.Matrix([taylor(u.dot(v))]).jacobian(u).jacobian(v).xreplace(at)
    for kind, pairs in places.items():
        found = sum((sides[0][i] * mixed * sides[1][j].T for i, j in pairs), sp.zeros(3))
        yield Equal(kind, found, symbolic.tangent_kernel(taylor, x, y, kind))


@claim("lu:lemma-4.1/wedges", "symbolic", wrong="d for d − 1")
def wedges(scope: Scope) -> Cases:
    """(5.34): $(x ∧ e ∧ ∇_x)·(y ∧ f ∧ ∇_y)$ takes $k(x·y)$ to $eᵀ B f$, for any $k$. So it takes
    the reproducing formula (5.33), which is Ma and Malyarenko's Lemma 2, to (4.1).
    """
    g, u, v = sp.symbols("g u v")  # e·f, e·y and x·f
    plane = sp.Matrix([[z, v], [u, g]])
    # The mixed Hessian is k' I + k'' y xᵀ. The trace of a wedge with an axis counts the other axes.
    of_first = (d + 1 - scope.pick(2, 1)) * plane.det()
    of_second = sp.Matrix([[z, v, 1], [u, g, 0], [1, 0, z]]).det()
    B = flows.divergence_free()
    yield Equal("(5.34)", dk * of_first + ddk * of_second, B.fp * g + B.fw * u * v)


@claim("lu:theorem-4.2/chirality", "symbolic", wrong="the eigenvalue l")
def chirality(scope: Scope) -> Cases:
    """On $S³$, $curl B_l = (l + 1) C_l$ and $curl C_l = (l + 1) B_l$. So $(B_l ± C_l) / 2$ are
    eigenkernels of the curl, and the product of a kernel with one has the sign of $b_l ± c_l$.
    """
    x, y = sp.Matrix(sp.symbols("x:4")), sp.eye(4)[:, 0]
    B, C = (term(l, x, y)[:, 1] for term in _TERMS[1:])

    def curl(field: sp.Matrix) -> sp.Matrix:
        found = sp.zeros(4, 1)
        for i, j, k, m in permutations(range(4)):
            found[j] += (
                sp.combinatorics.Permutation([i, j, k, m]).signature() * x[i] * field[m].diff(x[k])
            )
        return found

    # The rotations that fix y and the column leave these points to check.
    t = sp.Symbol("t")
    at = dict(zip(x, [z, t, sp.sqrt(1 - z**2 - t**2), 0], strict=True))
    for name, field, image in [("curl B", B, C), ("curl C", C, B)]:
        yield Equal(name, curl(field).xreplace(at), scope.pick(l + 1, l) * image.xreplace(at))
    yield Equal("(B_l, B_l) and (C_l, C_l)", _norms_s3(), [2 * l * (l + 2)] * 2)


def _norms_s3() -> list[sp.Expr]:
    """Return the inner products (B_l, B_l) and (C_l, C_l) on S³."""
    x, y, *_ = oracle.geodesic_frame(3, z)
    B, C = flows.divergence_free(), symbolic.cross(l, x, y)
    square = sp.expand((C * C.T).trace()).replace(
        symbolic.jacobi(l, sp.S.Half, sp.S.Half, z, 1), p.derivative
    )
    return [norms.inner_product(B, p, B, p).subs(d, 3), norms.integrate(square, p, p, 3)]


@claim("lu:theorem-4.3/variances", "symbolic", wrong="dim K_l for each half")
def variances_s3(scope: Scope) -> Cases:
    """Each of $B_l^±$ is a multiple of a projection of rank $l (l + 2)$, so the coefficients (4.6)
    have the variances (4.7).
    """
    pole, (of_B, of_C) = sp.eye(4)[:, 0], _norms_s3()
    trace = norms.trace(flows.divergence_free()).subs(d, 3)
    for sign in (1, -1):
        half = (trace + sign * symbolic.cross(l, pole, pole).trace()) / 2
        rank = half**2 / ((of_B + of_C) / 4)
        yield Equal("rank", rank, dim_K(l, 3) / scope.pick(2, 1))
        found = omega(3) * (b * of_B + sign * c * of_C) / 2 / (half * eigenvalue(l, 3))
        yield Equal("(4.7)", found, 2 * sp.pi**2 * (b + sign * c) / (l * (l + 2)))
    A = flows.curl_free()
    found = omega(3) * a * (norms.inner_product(A, p, A, p) / eigenvalue(l, d) ** 2).subs(d, 3)
    yield Equal("(4.7), curl-free", found, 2 * sp.pi**2 * a / (l + 1) ** 2)


def _flux(f: sp.Expr) -> sp.Expr:
    """((1 − z²) w f)' / w, whose mean under the weight w is 0."""
    w = (1 - z) ** alpha * (1 + z) ** beta
    return (1 - z**2) * (f.diff(z) + sp.cancel(sp.expand(w.diff(z) / w)) * f) - 2 * z * f


@claim("ma:lemma-2/weight", "symbolic", wrong="the weight with α and β exchanged")
def weight(scope: Scope) -> Cases:
    """(5): for $i ≠ j$, $P_i P_j$ times the weight is an exact derivative, and for $i = j$ its
    integral is as printed. With the Funk–Hecke formula, that is the lemma.
    """
    i, j = l, q.degree
    P, Q = (symbolic.jacobi(n, *scope.pick((alpha, beta), (beta, alpha)), z) for n in (i, j))
    difference = (j - i) * (i + j + alpha + beta + 1)
    yield Equal("i ≠ j", _flux(P.diff(z) * Q - P * Q.diff(z)), difference * P * Q)
    G, total = sp.gamma, alpha + beta + 1
    printed = (
        2**total / (2 * i + total) * G(i + alpha + 1) * G(i + beta + 1) / G(i + 1) / G(i + total)
    )
    found = jacobi.mass(alpha, beta) * jacobi.norm(i, alpha, beta) * spaces.at_one(i, alpha) ** 2
    yield Equal("i = j", found, printed)


@claim("ma:lemma-3/moments", "symbolic", wrong="a_n for a_n²")
def moments(scope: Scope) -> Cases:
    """For $n ≥ 1$, $Z_n$ has the mean 0, as $P_n$ times the weight is an exact derivative; and by
    the Funk–Hecke formula its covariance is $P_n(cos ρ)$, as $a_n² P_n(1)$ times the mean of $p_n²$
    is 1.
    """
    P = symbolic.jacobi(l, alpha, beta, z)
    yield Equal("mean", _flux(P.diff(z)), -l * (l + alpha + beta + 1) * P)
    G, total = sp.gamma, alpha + beta
    square = G(beta + 1) * (2 * l + total + 1) * G(l + total + 1) / (G(total + 2) * G(l + beta + 1))
    found = square ** scope.pick(1, sp.S.Half) * sp.jacobi(l, alpha, beta, 1)
    yield Equal("covariance", found * jacobi.norm(l, alpha, beta), 1)


@claim("fan:proposition-2/turn", "symbolic", wrong="a turn about another axis")
def turn(scope: Scope) -> Cases:
    """A turn about the polar axis carries $T P$ and $T Q$ at a point to those at the next
    longitude. So for any isotropic potentials, the covariance of $u$ and $v$ depends on the
    difference of two.
    """
    theta, phi, psi = sp.symbols("theta phi psi", real=True)
    s = sp.Matrix([sp.sin(theta) * sp.cos(phi), sp.sin(theta) * sp.sin(phi), sp.cos(theta)])
    T = sp.Matrix.hstack(s.diff(phi) / sp.sin(theta), -s.diff(theta)).T
    R = scope.pick(sp.rot_axis3, sp.rot_axis1)(psi)
    for name, side in [("s", s.T), ("T P", T * oracle.project(s)), ("T Q", T * oracle.turn(s))]:
        yield Equal(name, side.subs(phi, phi + psi), side * R)


@claim("jacobi:identities", "symbolic", wrong="the right sides doubled")
def identities(scope: Scope) -> Cases:
    """The equations of `jacobi_identities` hold, modulo the rules that the other claims prove."""
    for name, equation in symbolic.jacobi_identities(l, alpha, beta, z).items():
        yield Equal(name, equation.lhs, scope.pick(1, 2) * equation.rhs)
    for n in range(3):
        for name, equation in symbolic.jacobi_identities(n, 2, 1, z).items():
            yield Equal(f"{name}, n = {n}", *equation.args)
