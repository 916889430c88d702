"""Lu's theorems, and the identities of section 5 that their proofs rest on."""

from functools import partial
from itertools import combinations, combinations_with_replacement, permutations

import numpy as np
import sympy as sp
from scipy.special import roots_gegenbauer
from sympy.polys.matrices import DomainMatrix

from .. import (
    Sphere,
    TangentSeries,
    ZonalSeries,
    draw,
    generated,
    harmonics,
    helmholtz,
    lonlat,
    simulate,
)
from .._checks import Array
from ..kernels._base import Derived, Kernel
from ..kernels._layouts import Tangent
from ..kernels._series import sum_series
from ..symbolic import _flows as flows
from ..symbolic import _norms as norms
from ..symbolic import dim_H, dim_K, eigenvalue
from ..symbolic._norms import p, q
from ..symbolic._symbols import d, ddk, dk, l, z
from . import _cubature as cubature
from . import _oracle as oracle
from ._claim import Below, Cases, Equal, Mean, Scope, claim

_A, _B = np.array([0, 1.0, 0.3]), np.array([0, 0.5, 0.8])
_PAST = 1e-3  # how far a coefficient is moved past its bound


def _limit(dim: int) -> Array:
    """The bound on c for those coefficients."""
    return {2: np.sqrt(_A * _B), 3: _B}.get(dim, 0 * _B)


def _series(dim: int) -> TangentSeries:
    return TangentSeries(Sphere(dim), _A, _B, 0.6 * _limit(dim))


def _signed(dim: int, *rows: Array) -> Kernel:
    """A series whose coefficients are not checked."""
    layout = Tangent(Sphere(dim))
    return Derived(layout, lambda _: partial(sum_series, layout, np.array(rows)))


def _sharp(scope: Scope, dim: int, on: Array, witness: Array, past: Array) -> Cases:
    """Each array has the a, b and c of one degree. `past` has a negative product with `witness`."""
    x, degrees = Sphere(dim).random(20, scope.rng()), scope.degrees(1)
    z, weights = roots_gegenbauer(scope.max_degree + 2, (dim - 1) / 2)
    pole, circle = np.eye(dim + 1)[0], cubature.geodesic(Sphere(dim), np.arccos(z).tolist())
    for k in degrees:
        valid, probe, invalid = (
            _signed(dim, *np.outer(row, np.eye(k + 1)[k])) for row in (on, witness, past)
        )
        for name, kernel in [("on the bound", valid), ("the witness", probe)]:
            yield Below(f"l = {k}, d = {dim}, {name}", -cubature.least(kernel.gram(x)), 0, 1)
        found, size = (
            np.einsum("n,nij,nij", weights, kernel(pole, circle), probe(pole, circle))
            for kernel in (invalid, probe)
        )
        yield Below(f"l = {k}, d = {dim}, past it", found / size, -1e-5, 1)


def _rank(rows: list[list[int]]) -> int:
    return int(DomainMatrix.from_Matrix(sp.Matrix(rows)).rank())


def _mean(form: sp.Expr, dim: int) -> sp.Expr:
    """Of a polynomial in one coordinate, over S^dim."""
    half = sp.S.Half
    terms = sp.Poly(form, z).terms()
    return sum(
        c * sp.rf(half, k // 2) / sp.rf(half * (dim + 1), k // 2) for (k,), c in terms if k % 2 == 0
    )


@claim("lu:equation-5.17", "exact", wrong="2l + 1 for 2l − 1")
def moments(scope: Scope) -> Cases:
    """Times $dim H_l$, the means of $p²$, $p'²$, $z p' p$ and $(z p')²$ are $1$,
    $(2l + d − 1) λ_l / d$, $l$ and $(2l − 1) λ_l / d$."""
    for dim in scope.dims(2):
        for k in scope.degrees(1):
            value, slope = (oracle.polynomial(k, dim).diff((z, n)).as_expr() for n in (0, 1))
            means = [
                _mean(f, dim) * dim_H(k, dim)
                for f in (value**2, slope**2, z * slope * value, (z * slope) ** 2)
            ]
            share = eigenvalue(k, dim) / dim
            printed = [1, (2 * k + dim - 1) * share, k, (2 * k + scope.pick(-1, 1)) * share]
            yield Equal(f"l = {k}, d = {dim}", means, printed)


def _nullity(dim: int, degree: int, vector: bool) -> int:
    """How many forms of a degree are harmonic; or vectors of them tangent and solenoidal too."""
    ring, *x = sp.ring([f"x{i}" for i in range(dim + 1)], sp.QQ)
    images = []
    for factors in combinations_with_replacement(x, degree):
        form = sp.prod(factors, start=ring.one)
        laplacian = sum(form.diff(t).diff(t) for t in x)
        for i, t in enumerate(x if vector else x[:1]):
            parts = {i: laplacian, -1: form * t, -2: form.diff(t)} if vector else {i: laplacian}
            images.append(
                {(key, m): c for key, part in parts.items() for m, c in ring(part).items()}
            )
    index = {key: j for j, key in enumerate({key for image in images for key in image})}
    rows = {
        i: {index[key]: c for key, c in image.items()} for i, image in enumerate(images) if image
    }
    return len(images) - int(DomainMatrix(rows, (len(images), len(index)), sp.QQ).rank())


@claim("lu:dimensions/H", "exact", wrong="the next degree")
def count_harmonics(scope: Scope) -> Cases:
    """$dim H_l$ is the nullity of the Laplacian on the forms of degree $l$ in $d + 1$ variables."""
    for dim in scope.dims(1, 6):
        counts = [_nullity(dim, k, False) for k in scope.degrees(0, 8)]
        yield Equal(
            f"d = {dim}", counts, [dim_H(k + scope.pick(0, 1), dim) for k in scope.degrees(0, 8)]
        )


@claim("lu:dimensions/K", "exact", wrong="(d − 1) dim H_l")
def count_flows(scope: Scope) -> Cases:
    """$dim K_l$ counts the polynomial fields of degree $l$ that are harmonic, tangent and
    divergence-free."""
    for dim in scope.dims(2, 6):
        for k in scope.degrees(1, 4):
            expected = scope.pick(dim_K(k, dim), (dim - 1) * dim_H(k, dim))
            yield Equal(f"l = {k}, d = {dim}", _nullity(dim, k, True), expected)


@claim("lu:theorem-2.3/traces", "symbolic", wrong="d for d − 1")
def traces(scope: Scope) -> Cases:
    """$tr A_l(x, x) = λ_l$ and $tr B_l(x, x) = (d − 1) λ_l$; (5.20). So the series converges
    uniformly where $∑ (a_l + b_l) l²$ does."""
    found = [norms.trace(flows.curl_free()), norms.trace(flows.divergence_free())]
    yield Equal("(5.20)", found, [l * (l + d - 1), scope.pick(d - 1, d) * l * (l + d - 1)])


@claim("lu:theorem-2.3/form", "exact", wrong="no chiral term on S³")
def form(scope: Scope) -> Cases:
    """The blocks that commute with the rotations fixing $x$ and $y$ have 4 free entries on $S²$, 3
    on $S³$ and 2 beyond; with reflections, always 2. These are (5.24), (5.36) and (5.19)."""
    for dim in scope.dims(2):
        I = np.eye(dim, dtype=int)
        turns = [
            np.outer(I[i], I[j]) - np.outer(I[j], I[i]) for i, j in combinations(range(1, dim), 2)
        ]
        free = [
            dim**2
            - _rank([row for G in group for row in (np.kron(G, I) - np.kron(I, G.T)).tolist()])
            for group in ([I, *turns], [I - 2 * np.outer(I[-1], I[-1]), *turns])
        ]
        yield Equal(f"d = {dim}", free, [{2: 4, 3: scope.pick(3, 2)}.get(dim, 2), 2])


@claim("lu:theorem-2.3/complete", "exact", wrong="A_l alone")
def complete(scope: Scope) -> Cases:
    """$A_l$ and $B_l$ up to degree $L$ span the $2L$ dimensions of entries $(f, g)$ of that degree
    which are continuous at $x = ±y$: $f(1) = g(1)$ and $f(−1) = −g(−1)$; (5.13)."""
    for dim in scope.dims(2):
        rows = []
        for k in scope.degrees(1):
            known = {
                d: dim,
                dk: (slope := oracle.polynomial(k, dim).diff(z)).as_expr(),
                ddk: slope.diff(z).as_expr(),
            }
            for kernel in (
                flows.curl_free(),
                scope.pick(flows.divergence_free(), flows.curl_free()),
            ):
                f, g = (
                    sp.Poly(e.xreplace(known), z)
                    for e in (kernel.longitudinal(), kernel.transverse())
                )
                ends = [f(1) - g(1), f(-1) + g(-1), max(f.degree(), g.degree())]
                yield Equal(f"l = {k}, d = {dim}", ends, [0, 0, k])
                rows.append([e.nth(j) for e in (f, g) for j in scope.degrees()])
        yield Equal(f"d = {dim}", _rank(rows), 2 * scope.max_degree)


@claim("lu:theorem-2.3/bound", "numeric", 1e-13, wrong="a coefficient may be a little negative")
def reflexive_bound(scope: Scope) -> Cases:
    """Both directions: with $a_l, b_l ≥ 0$ a Gram matrix is positive semidefinite. With either at
    $−0.001$, the kernel has a negative product with one that is.
    """
    for dim in scope.dims(2):
        for one, other in permutations(np.eye(3)[:2]):
            yield from _sharp(
                scope, dim, one - scope.pick(0, 1) * other, other, one - _PAST * other
            )


def _basis(dim: int, k: int, x: Array) -> list[Array]:
    kinds = ["gradient", *(["plus", "minus"] if dim == 3 else ["divergence_free"])]
    return [harmonics(Sphere(dim), k, x, kind) for kind in kinds]


@claim("lu:theorem-2.4/basis", "numeric", 1e-13, wrong="norm 1")
def orthogonal_basis(scope: Scope) -> Cases:
    """The generated $∇S_{lm}$ and $F_{lm}$ are orthogonal with $∫ |F|² = λ_l$."""
    for dim in scope.dims(2, 5):
        x, weights = cubature.sphere(dim, 6)
        fields = [
            f / np.sqrt(scope.pick(k * (k + dim - 1), 1))
            for k in scope.degrees(1, 2)
            for f in _basis(dim, k, x)
        ]
        flat = (np.concatenate(fields, axis=1).T * np.sqrt(weights)).swapaxes(0, 1)
        flat = flat.reshape(len(flat), -1)
        yield Equal(f"d = {dim}", Sphere(dim).volume * flat @ flat.T, np.eye(len(flat)))


@claim("lu:theorem-2.4/funk-hecke", "numeric", 1e-13, wrong="no factor d − 1")
def funk_hecke(scope: Scope) -> Cases:
    """(2.13): $∇S_{lm}$ and $F_{lm}$ are eigenfunctions of the kernel, with the eigenvalues
    $a_l λ_l / dim H_l$ and $(d − 1) b_l λ_l / dim K_l$."""
    for dim in scope.dims(2, 5):
        (y, weights), x = cubature.sphere(dim, 6), Sphere(dim).random(1, scope.rng())
        blocks = TangentSeries(Sphere(dim), _A, _B)(x, y) * weights[:, None, None]
        for k in scope.degrees(1, 2):
            shares = {
                "gradient": _A[k] / dim_H(k, dim),
                "divergence_free": scope.pick(dim - 1, 1) * _B[k] / dim_K(k, dim),
            }
            for kind, share in shares.items():
                there, here = (harmonics(Sphere(dim), k, at, kind) for at in (y, x[0]))
                found = np.einsum("nij,nmj->mi", blocks, there)
                yield Equal(
                    f"{kind}, l = {k}, d = {dim}", found, float(share * eigenvalue(k, dim)) * here
                )


@claim("lu:theorem-2.4/expansion", "numeric", 1e-13, wrong="dim H_l for dim K_l")
def expansion(scope: Scope) -> Cases:
    """(2.15) with the variances (2.17) has the covariance $A_l$ or $B_l$, by the addition
    theorem.
    """
    for dim in scope.dims(2, 6):
        sphere = Sphere(dim)
        x = sphere.random(2, scope.rng())
        for k in scope.degrees(1, 10):
            G, F = (harmonics(sphere, k, x, kind) for kind in ("gradient", "divergence_free"))
            count = float(scope.pick(dim_K, dim_H)(k, dim))
            found = [G[0].T @ G[1] / sphere.multiplicity(k), (dim - 1) * F[0].T @ F[1] / count]
            expected = [
                generated.curl_free(k, x[0], x[1]),
                generated.divergence_free(k, x[0], x[1]),
            ]
            yield Equal(
                f"l = {k}, d = {dim}",
                sphere.volume * np.array(found),
                expected,
                sphere.eigenvalue(k),
            )


def coefficient_covariance(kernel: TangentSeries) -> Array:
    """That of the coefficients (2.16) of degrees 1 and 2, by degree and then by family."""
    sphere, dim = kernel.sphere, kernel.sphere.dim
    x, weights = cubature.sphere(dim, 6)
    duals = [f / sphere.eigenvalue(k) for k in (1, 2) for f in _basis(dim, k, x)]
    rule = np.einsum(
        "n,nak,nmk->mna", sphere.volume * weights, sphere.frame(x), np.concatenate(duals, axis=1)
    )
    rule = rule.reshape(len(rule), -1)
    return rule @ kernel.gram(x) @ rule.T


@claim("lu:theorem-2.4/coefficients", "numeric", 1e-13, wrong="no factor d − 1")
def coefficients_s4(scope: Scope) -> Cases:
    """On $S⁴$, for $l ≤ 2$, the coefficients (2.16) have the covariances (2.17)."""
    variances = [
        np.full(int(count), float(c / count))
        for k in (1, 2)
        for c, count in [(_A[k], dim_H(k, 4)), (scope.pick(3, 1) * _B[k], dim_K(k, 4))]
    ]
    yield Equal(
        "(2.17)",
        coefficient_covariance(_series(4)),
        np.diag(np.concatenate(variances)) * 8 * np.pi**2 / 3,
    )


@claim("lu:theorem-2.4/sampler", "statistical", wrong="the opposite sign of c")
def sampler(scope: Scope) -> Cases:
    """Draws from the expansions (2.15), (3.3) and (4.5) have the kernel's covariance."""
    for dim in scope.dims(2, 4):
        kernel, rng = _series(dim), scope.rng()
        x, expected = Sphere(dim).random(3, rng), kernel._replace(c=scope.pick(1, -1) * kernel.c)
        yield Mean(
            f"d = {dim}",
            cubature.products(simulate(kernel, x, 8000, rng, method="kl")),
            expected.gram(x),
        )


@claim("lu:theorem-3.1/entries", "symbolic", wrong="s + t for s − t")
def entries_s2(scope: Scope) -> Cases:
    """The definitions (2.4), (2.6) and (5.31) give (3.2), modulo Legendre's equation."""
    x, y, n_x, n_y, (m,) = oracle.geodesic_frame(2, z)
    A = oracle.gradients(p.slope, p.curvature().subs(d, 2), x, y)
    s, t, Qx, Qy = l * (l + 1) * p.value - z * p.slope, p.slope, oracle.turn(x), oracle.turn(y)
    yield Equal("A", A, s * n_x * n_y.T + t * m * m.T)
    yield Equal("B", Qx * A * Qy.T, t * n_x * n_y.T + s * m * m.T)
    yield Equal("C", A * Qy.T + Qx * A, (s + scope.pick(-t, t)) * (n_x * m.T + m * n_y.T))


def _legendre_products(first: norms.Zonal, second: norms.Zonal) -> list[sp.Expr]:
    """(s_i, s_j) + (t_i, t_j) and (s_i, t_j) + (t_i, s_j), as twice the means over S²."""
    A, B = flows.curl_free(), flows.divergence_free()
    return [2 * norms.inner_product(A, first, K, second).subs(d, 2) for K in (A, B)]


@claim("lu:equation-5.26", "symbolic", wrong="no factor 2")
def legendre(scope: Scope) -> Cases:
    """$(s_i, s_j) + (t_i, t_j) = 2 δ_{ij} i² (i + 1)² / (2i + 1)$ and $(s_i, t_j) + (t_i, s_j) =
    0$.
    """
    square = scope.pick(2, 1) * l**2 * (l + 1) ** 2 / (2 * l + 1)
    yield Equal("i = j", _legendre_products(p, p), [square, 0])
    yield Equal("i ≠ j", _legendre_products(p, q), [0, 0])


@claim("lu:equation-5.27", "symbolic", wrong="no factor 2")
def norm_of_C(scope: Scope) -> Cases:
    """On $S²$, $(C_i, C_j) = (s_i − t_i, s_j − t_j) = 2 (A_i, A_i) δ_{ij}$, and $C$ is orthogonal
    to $A$ and $B$."""
    _, _, n_x, n_y, (m,) = oracle.geodesic_frame(2, z)
    shape, A = n_x * m.T + m * n_y.T, flows.curl_free()
    yield Equal("traces", [(shape * K.T).trace() for K in (shape, n_x * n_y.T, m * m.T)], [2, 0, 0])
    (same, crossed), norm = _legendre_products(p, p), norms.inner_product(A, p, A, p).subs(d, 2)
    yield Equal("i = j", same - crossed, scope.pick(2, 1) * norm)
    yield Equal("i ≠ j", *_legendre_products(p, q))


def _chiral_bound(scope: Scope, dim: int, a: float, b: float, limit: float) -> Cases:
    for sign in (1, -1):
        on, past = (
            np.array([a, b, sign * limit * f]) for f in (scope.pick(1, 1 + _PAST), 1 + _PAST)
        )
        yield from _sharp(
            scope, dim, on, np.array([b, a, -sign * limit] if dim == 2 else [0, 1, -sign]), past
        )


@claim("lu:theorem-3.1/bound", "numeric", 1e-13, wrong="a bound 0.1% higher")
def bound_s2(scope: Scope) -> Cases:
    """Both directions: at $c_l² = a_l b_l$ a Gram matrix is positive semidefinite, and 0.1% past
    that the kernel has a negative product with one that is; (5.30).
    """
    yield from _chiral_bound(scope, 2, 1, 4, 2)


@claim("lu:theorem-3.2", "numeric", 1e-13, wrong="the opposite sign of c")
def coefficients_s2(scope: Scope) -> Cases:
    """For $l ≤ 2$, the coefficients (3.4) have the covariances (3.5); this includes (5.32)."""
    found, c, start = coefficient_covariance(_series(2)), scope.pick(1, -1) * _series(2).c, 0
    expected = np.zeros_like(found)
    for k in (1, 2):
        block = np.kron([[_A[k], c[k]], [c[k], _B[k]]], np.eye(2 * k + 1)) * 4 * np.pi / (2 * k + 1)
        expected[start : start + len(block), start : start + len(block)] = block
        start += len(block)
    yield Equal("(3.5)", found, expected)


@claim("lu:corollary-3.2.1/decomposition", "numeric", 1e-9, wrong="∇Y × x")
def decomposition(scope: Scope) -> Cases:
    """A draw is $∇X + x × ∇Y$ for its potentials, by differences of the sixth order."""
    field = draw(
        TangentSeries(Sphere(2), *[1 / (1.0 + np.array(scope.degrees()))] * 2), scope.rng()
    )
    x, step = Sphere(2).random(5, scope.rng()), 0.02 / scope.max_degree
    stencil = {1: 45, 2: -9, 3: 1, -1: -45, -2: 9, -3: -1}
    moved = [np.cos(k * step) * x[:, None] + np.sin(k * step) * Sphere(2).frame(x) for k in stencil]
    X, Y = (
        np.tensordot(list(stencil.values()), field(np.array(moved), n), 1) / (60 * step)
        for n in ("potential", "streamfunction")
    )
    yield Equal("(3.8)", X + scope.pick(1, -1) * Y[:, ::-1] * [-1, 1], field(x))


@claim("lu:corollary-3.2.1/potentials", "statistical", wrong="uncorrelated potentials")
def potentials(scope: Scope) -> Cases:
    """Winds drawn from a Gram matrix, and then decomposed, have potentials of covariance (3.7)."""
    lon, lat, kernel = 60.0 * np.arange(6), np.linspace(-72, 72, 5), _series(2)
    x = lonlat(lon=lon, lat=lat[:, None])
    winds = simulate(kernel, x.reshape(-1, 3), 4000, scope.rng(), method="factor").reshape(
        -1, 5, 6, 2
    )
    parts, c = (
        helmholtz(winds[..., 0], winds[..., 1], lon=lon, lat=lat),
        scope.pick(1, 0) * kernel.c,
    )
    V = np.stack([parts.potential[:, :3, 0], parts.streamfunction[:, :3, 0]], axis=2)
    yield Mean(
        "(3.7)",
        cubature.products(V),
        ZonalSeries(Sphere(2), np.array([[_A, c], [c, _B]]).T).gram(x[:3, 0]),
    )


@claim("lu:lemma-4.1", "numeric", 1e-13, wrong="no factor dim H_l")
def wedge_integral(scope: Scope) -> Cases:
    """$dim H_l$ times the mean over $z$ of $p'(x·z) p'(z·y) (x ∧ e ∧ z)·(y ∧ f ∧ z)$ is
    $eᵀ B_l(x, y) f$."""
    for dim in scope.dims(2, 5):
        (at, weights), (x, e, y, f) = cubature.sphere(dim, 8), Sphere(dim).random(4, scope.rng())
        left, right = (np.stack(np.broadcast_arrays(a, b, at), axis=1) for a, b in [(x, e), (y, f)])
        wedges = np.linalg.det(left @ right.mT)
        for k in scope.degrees(1, 4):
            slope = np.array(oracle.polynomial(k, dim).diff(z).all_coeffs(), dtype=float)
            mean = weights @ (np.polyval(slope, at @ x) * np.polyval(slope, at @ y) * wedges)
            found = scope.pick(Sphere(dim).multiplicity(k), 1) * mean
            yield Equal(
                f"l = {k}, d = {dim}",
                found,
                e @ generated.divergence_free(k, x, y) @ f,
                k * (k + dim),
            )


@claim("lu:theorem-4.2/entries", "symbolic", wrong="the opposite orientation")
def entries_s3(scope: Scope) -> Cases:
    """The Hodge star (5.37), from which $C_l$ on $S³$ is generated, is (4.3); and
    $(C_l, C_m) = 2l (l + 2) δ_{lm}$."""
    (x, y, _, _, (m1, m2)), I = oracle.geodesic_frame(3, z), sp.eye(4)
    star = sp.Matrix(4, 4, lambda i, j: flows.chiral_s3(x, I[:, i], y, I[:, j]))
    yield Equal("the star of Lu's frame", flows.chiral_s3(x, I[:, 1], m1, m2), 1)
    yield Equal("(5.37)", flows.cross(3).fx, dk)
    printed = (l + 1) * dk * sp.sqrt(1 - z**2) * (m2 * m1.T - m1 * m2.T)
    yield Equal(
        "(4.3)", flows.chiral_weight(l, 3) * flows.cross(3).fx * star, scope.pick(1, -1) * printed
    )
    for other, expected in [(p, 2 * l * (l + 2)), (q, 0)]:
        mean = norms.integrate((1 - z**2) * p.slope * other.slope, p, other).subs(d, 3)
        yield Equal("inner product", 2 * (l + 1) * (other.degree + 1) * mean, expected)


@claim("lu:theorem-4.2/bound", "numeric", 1e-13, wrong="a bound 0.1% higher")
def bound_s3(scope: Scope) -> Cases:
    """Both directions: at $|c_l| = b_l$ a Gram matrix is positive semidefinite, and 0.1% past that
    the kernel has a negative product with one that is.
    """
    yield from _chiral_bound(scope, 3, 0, 2, 2)


def _convolutions(scope: Scope, table: list[tuple[tuple[float, float], ...]]) -> Cases:
    """Each row has the factors of B_l and C_l in two kernels, and in their convolution."""
    x, y = Sphere(3).random(2, scope.rng())
    for k in scope.degrees(1, 16):
        (at, weights), unit = cubature.sphere(3, 2 * k + 2), np.eye(k + 1)[k]
        for row in table:
            left, right, result = (_signed(3, 0 * unit, b * unit, c * unit) for b, c in row)
            found = np.einsum("n,nij,njk->ik", weights, left(x, at), right(at, y))
            yield Equal(f"l = {k}, {row}", found, result(x, y), k * (k + 2))


@claim("lu:equation-5.38", "numeric", 1e-13, wrong="−B_l")
def square_of_C(scope: Scope) -> Cases:
    """On $S³$, $∫ C_l(x, z) C_l(z, y) d z = ω_3 B_l(x, y)$."""
    yield from _convolutions(scope, [((0, 1), (0, 1), (scope.pick(1, -1), 0))])


@claim("lu:equation-5.39", "numeric", 1e-13, wrong="−C_l")
def products_with_B(scope: Scope) -> Cases:
    """On $S³$, $B_l / ω_3$ reproduces $B_l$ and $C_l$ under convolution."""
    yield from _convolutions(
        scope, [((1, 0), (1, 0), (1, 0)), ((1, 0), (0, 1), (0, scope.pick(1, -1)))]
    )


@claim("lu:equation-5.40", "numeric", 1e-13, wrong="no factor 1/2")
def projections(scope: Scope) -> Cases:
    """On $S³$, $(B_l ± C_l) / 2ω_3$ are orthogonal projections."""
    half = scope.pick(0.5, 1)
    plus, minus = (half, half), (half, -half)
    yield from _convolutions(
        scope, [(plus, plus, plus), (minus, minus, minus), (plus, minus, (0, 0))]
    )


@claim("lu:theorem-4.3/dimensions", "symbolic", wrong="no factor 2")
def dimensions_s3(scope: Scope) -> Cases:
    """On $S³$, $dim H_l = (l + 1)²$ and $dim K_l = 2l (l + 2)$."""
    yield Equal("S³", [dim_H(l, 3), dim_K(l, 3)], [(l + 1) ** 2, scope.pick(2, 1) * l * (l + 2)])


@claim("lu:theorem-4.3/coefficients", "numeric", 1e-13, wrong="plus and minus exchanged")
def coefficients_s3(scope: Scope) -> Cases:
    """For $l ≤ 2$, the coefficients (4.6) have the covariances (4.7)."""
    c = scope.pick(1, -1) * _series(3).c
    variances = [
        np.full(count, value / count)
        for k in (1, 2)
        for value, count in [
            (_A[k], (k + 1) ** 2),
            *((_B[k] + s * c[k], k * (k + 2)) for s in (1, -1)),
        ]
    ]
    yield Equal(
        "(4.7)",
        coefficient_covariance(_series(3)),
        2 * np.pi**2 * np.diag(np.concatenate(variances)),
    )
