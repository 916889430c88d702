"""Claims of Lu, "Isotropic random tangential vector fields on spheres"."""

import numpy as np
import sympy as sp
from scipy.special import roots_gegenbauer

from ... import generated
from ...symbolic import _flows as flows
from ...symbolic import _norms as norms
from ...symbolic import dim_H, eigenvalue
from ...symbolic._norms import p, q
from ...symbolic._symbols import d, ddk, dk, l, z
from .._claim import Cases, Equal, Scope, claim
from .._references import _oracle as oracle


def _lemma(
    l: sp.Expr, d: sp.Expr, z: sp.Expr, p: sp.Expr, dp: sp.Expr
) -> list[tuple[sp.Expr, sp.Expr]]:
    """The factors of n_x n_yᵀ and Σ m_i m_iᵀ in A_l and in B_l, as (2.8) and (2.9) print them."""
    return [
        (eigenvalue(l, d) * p - (d - 1) * z * dp, dp),
        ((d - 1) * dp, eigenvalue(l, d) * p - z * dp),
    ]


def _norms(l: sp.Expr, d: sp.Expr) -> list[sp.Expr]:
    """(A_l, A_l) and (B_l, B_l), as (2.11) prints them."""
    share = eigenvalue(l, d) / dim_H(l, d)
    return [eigenvalue(l, d) * share, (d - 1) * (l + 1) * (l + d - 2) * share]


@claim("lu:lemma-2.1/A", "symbolic", wrong="the entries of B_l")
def entries_of_A(scope: Scope) -> Cases:
    """$A_l = (λ_l p − (d − 1) z p') n_x n_yᵀ + p' ∑ m_i m_iᵀ$, modulo the Jacobi equation."""
    yield Equal(
        "(2.8)",
        p.entries(flows.curl_free()),
        _lemma(l, d, z, p.value, p.derivative)[scope.pick(0, 1)],
    )


@claim("lu:lemma-2.1/B", "symbolic", wrong="the entries of A_l")
def entries_of_B(scope: Scope) -> Cases:
    """$B_l = (d − 1) p' n_x n_yᵀ + (λ_l p − z p') ∑ m_i m_iᵀ$, modulo the Jacobi equation."""
    yield Equal(
        "(2.9)",
        p.entries(flows.divergence_free()),
        _lemma(l, d, z, p.value, p.derivative)[scope.pick(1, 0)],
    )


@claim("lu:lemma-2.1/coordinates", "exact", wrong="the opposite sign of n_y")
def entries_in_coordinates(scope: Scope) -> Cases:
    """Definitions (2.4) and (2.5), expanded in coordinates, give (2.8) and (2.9) entry by entry."""
    for dim in scope.dims(2):
        _, x, y = next(oracle.pairs(dim, scope.rng()))
        cosine = x.dot(y)
        toward, onward = y - cosine * x, cosine * y - x  # (2.7), times the sine
        along = scope.pick(1, -1) * toward * onward.T / (1 - cosine**2)
        across = oracle.project(x) - toward * toward.T / (1 - cosine**2)
        for degree in scope.degrees(1):
            values = (oracle.zonal(degree, dim)(cosine, n) for n in (0, 1))
            printed = [f * along + g * across for f, g in _lemma(degree, dim, cosine, *values)]
            yield Equal(f"l = {degree}, d = {dim}", oracle.terms(degree, x, y)[:2], printed)


def _derivative(factor: sp.Expr) -> sp.Expr:
    """Return the derivative in z of a radial factor, by the chain rule through k' and k''."""
    return factor.diff(z) + factor.diff(dk) * ddk + factor.diff(ddk) * sp.Symbol("dddk")


@claim("lu:lemma-2.2/curl-free", "symbolic", wrong="B for A")
def curl_free(scope: Scope) -> Cases:
    """$x → A(x, y) f$ is the gradient of $k'(z) x·f$, for any potential $k$ and tangent $f$ at
    $y$.
    """
    # A column of a kernel is fp ∇v + fw v ∇z, with v = x·f.
    yield Equal(
        "gradient", scope.pick(flows.curl_free, flows.divergence_free)()[:2], [dk, _derivative(dk)]
    )


@claim("lu:lemma-2.2/divergence-free", "symbolic", wrong="A for B")
def divergence_free(scope: Scope) -> Cases:
    """$x → B(x, y) f$ has no divergence, for any potential $k$ and tangent $f$ at $y$."""
    # z and v = x·f are harmonics of degree 1, with |∇z|² = 1 − z² and ∇z·∇v = −z v.
    fp, fw, _fx = scope.pick(flows.divergence_free, flows.curl_free)()
    laplacian = -eigenvalue(1, d)
    of_first = -z * _derivative(fp) + laplacian * fp
    of_second = (1 - z**2) * _derivative(fw) - z * fw + laplacian * z * fw
    yield Equal("divergence over v", of_first + of_second, 0)


@claim("lu:lemma-2.2/norm-A", "symbolic", wrong="the norm of B_l")
def norm_of_A(scope: Scope) -> Cases:
    """$(A_l, A_l) = λ_l² / dim H_l$."""
    A = flows.curl_free()
    yield Equal("(2.11)", norms.inner_product(A, p, A, p), _norms(l, d)[scope.pick(0, 1)])


@claim("lu:lemma-2.2/norm-B", "symbolic", wrong="the norm of A_l")
def norm_of_B(scope: Scope) -> Cases:
    """$(B_l, B_l) = (d − 1)(l + 1)(l + d − 2) λ_l / dim H_l$."""
    B = flows.divergence_free()
    yield Equal("(2.11)", norms.inner_product(B, p, B, p), _norms(l, d)[scope.pick(1, 0)])


@claim("lu:lemma-2.2/orthogonal", "symbolic", wrong="(A_l, A_l) = 0")
def orthogonal(scope: Scope) -> Cases:
    """$(A_l, B_m) = 0$ for all $l$ and $m$, and $(A_l, A_m) = (B_l, B_m) = 0$ for $l ≠ m$.

    Each integrand is shown to be an exact derivative.
    """
    A, B = flows.curl_free(), flows.divergence_free()
    yield Equal("(A_l, B_l)", norms.inner_product(A, p, scope.pick(B, A), p), 0)
    for name, left, right in [("(A_l, B_m)", A, B), ("(A_l, A_m)", A, A), ("(B_l, B_m)", B, B)]:
        yield Equal(name, norms.inner_product(left, p, right, q), 0)


@claim("lu:lemma-2.2/quadrature", "numeric", 1e-12, wrong="the two norms exchanged")
def quadrature(scope: Scope) -> Cases:
    """The generated $A_l$ and $B_l$ have the inner products (2.11), by quadrature of (2.10)."""
    for dim in scope.dims(2):
        nodes, weights = roots_gegenbauer(scope.max_degree + 2, (dim - 1) / 2)
        x, e = np.linalg.qr(scope.rng().standard_normal((dim + 1, 2)))[0].T.copy()
        circle = [node * x + np.sqrt(1 - node**2) * e for node in nodes]
        terms = [(k, t) for k in scope.degrees(1) for t in (0, 1)]
        kernels = (generated.curl_free, generated.divergence_free)
        there = np.array([[kernels[t](k, x, y) for y in circle] for k, t in terms])
        back = np.array([[kernels[t](k, y, x) for y in circle] for k, t in terms])
        products = np.einsum("n,anij,bnji->ab", weights / weights.sum(), there, back)
        sizes = np.sqrt([float(_norms(k, dim)[scope.pick(t, 1 - t)]) for k, t in terms])
        yield Equal(f"d = {dim}", products / np.outer(sizes, sizes), np.eye(len(terms)))
