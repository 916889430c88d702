"""Lu's Theorems 2.3 and 2.4, for any sphere, and the identities that they rest on."""

from itertools import combinations, combinations_with_replacement, permutations

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from ... import Sphere, TangentSeries, generated, harmonics, simulate
from ..._support._frozen import rebuilt
from ...symbolic import _flows as flows
from ...symbolic import _norms as norms
from ...symbolic import dim_H, dim_K, eigenvalue
from ...symbolic._symbols import d, ddk, dk, l, z
from .._claim import Cases, Equal, Mean, Scope, claim
from .._references import _cubature as cubature
from .._references import _oracle as oracle
from ._lu_series import (
    A_L,
    B_L,
    PAST,
    basis,
    coefficient_covariance,
    series,
    sharp,
)


def _rank(rows: list[list[int]]) -> int:
    """Return the exact rank of a matrix of integers."""
    return int(DomainMatrix.from_Matrix(sp.Matrix(rows)).rank())


def _mean(form: sp.Expr, dim: int) -> sp.Expr:
    """Return the mean over S^dim of a polynomial in one coordinate z."""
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
            value, derivative = (oracle.polynomial(k, dim).diff((z, n)).as_expr() for n in (0, 1))
            means = [
                _mean(f, dim) * dim_H(k, dim)
                for f in (value**2, derivative**2, z * derivative * value, (z * derivative) ** 2)
            ]
            share = eigenvalue(k, dim) / dim
            printed = [1, (2 * k + dim - 1) * share, k, (2 * k + scope.pick(-1, 1)) * share]
            yield Equal(f"l = {k}, d = {dim}", means, printed)


def _nullity(dim: int, degree: int, vector: bool) -> int:
    """Count the harmonic forms of a degree in dim + 1 variables, by exact linear algebra.

    With `vector`, count the vectors of such forms that are also tangent and divergence-free.
    """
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
            derivative = oracle.polynomial(k, dim).diff(z)
            known = {d: dim, dk: derivative.as_expr(), ddk: derivative.diff(z).as_expr()}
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
            yield from sharp(scope, dim, one - scope.pick(0, 1) * other, other, one - PAST * other)


@claim("lu:theorem-2.4/basis", "numeric", 1e-13, wrong="norm 1")
def orthogonal_basis(scope: Scope) -> Cases:
    """The generated $∇S_{lm}$ and $F_{lm}$ are orthogonal with $∫ |F|² = λ_l$."""
    for dim in scope.dims(2, 5):
        x, weights = cubature.sphere(dim, 6)
        fields = [
            f / np.sqrt(scope.pick(k * (k + dim - 1), 1))
            for k in scope.degrees(1, 2)
            for f in basis(dim, k, x)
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
        blocks = TangentSeries(Sphere(dim), A_L, B_L)(x, y) * weights[:, None, None]
        for k in scope.degrees(1, 2):
            shares = {
                "gradient": A_L[k] / dim_H(k, dim),
                "divergence_free": scope.pick(dim - 1, 1) * B_L[k] / dim_K(k, dim),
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


@claim("lu:theorem-2.4/coefficients", "numeric", 1e-13, wrong="no factor d − 1")
def coefficients_s4(scope: Scope) -> Cases:
    """On $S⁴$, for $l ≤ 2$, the coefficients (2.16) have the covariances (2.17)."""
    variances = [
        np.full(int(count), float(c / count))
        for k in (1, 2)
        for c, count in [(A_L[k], dim_H(k, 4)), (scope.pick(3, 1) * B_L[k], dim_K(k, 4))]
    ]
    yield Equal(
        "(2.17)",
        coefficient_covariance(series(4)),
        np.diag(np.concatenate(variances)) * 8 * np.pi**2 / 3,
    )


@claim("lu:theorem-2.4/sampler", "statistical", wrong="the opposite sign of c")
def sampler(scope: Scope) -> Cases:
    """Draws from the expansions (2.15), (3.3) and (4.5) have the kernel's covariance."""
    for dim in scope.dims(2, 4):
        kernel, rng = series(dim), scope.rng()
        x, expected = Sphere(dim).random(3, rng), rebuilt(kernel, c=scope.pick(1, -1) * kernel.c)
        yield Mean(
            f"d = {dim}",
            cubature.products(simulate(kernel, x, 8000, rng, method="kl")),
            expected.gram(x),
        )
