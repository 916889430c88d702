"""Lu's section 3: the flows of S²."""

import numpy as np
import sympy as sp

from ... import Sphere, TangentSeries, ZonalSeries, draw, helmholtz, lonlat, simulate
from ...symbolic import _flows as flows
from ...symbolic import _norms as norms
from ...symbolic._norms import p, q
from ...symbolic._symbols import d, l, z
from .._claim import Cases, Equal, Mean, Scope, claim
from .._references import _cubature as cubature
from .._references import _oracle as oracle
from ._lu_series import A_L, B_L, chiral_bound, coefficient_covariance, series


@claim("lu:theorem-3.1/entries", "symbolic", wrong="s + t for s − t")
def entries_s2(scope: Scope) -> Cases:
    """The definitions (2.4), (2.6) and (5.31) give (3.2), modulo Legendre's equation."""
    x, y, n_x, n_y, (m,) = oracle.geodesic_frame(2, z)
    A = oracle.gradients(p.derivative, p.second_derivative().subs(d, 2), x, y)
    s, t, Qx, Qy = (
        l * (l + 1) * p.value - z * p.derivative,
        p.derivative,
        oracle.turn(x),
        oracle.turn(y),
    )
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


@claim("lu:theorem-3.1/bound", "numeric", 1e-13, wrong="a bound 0.1% higher")
def bound_s2(scope: Scope) -> Cases:
    """Both directions: at $c_l² = a_l b_l$ a Gram matrix is positive semidefinite, and 0.1% past
    that the kernel has a negative product with one that is; (5.30).
    """
    yield from chiral_bound(scope, 2, 1, 4, 2)


@claim("lu:theorem-3.2", "numeric", 1e-13, wrong="the opposite sign of c")
def coefficients_s2(scope: Scope) -> Cases:
    """For $l ≤ 2$, the coefficients (3.4) have the covariances (3.5); this includes (5.32)."""
    found, c, start = coefficient_covariance(series(2)), scope.pick(1, -1) * series(2).c, 0
    expected = np.zeros_like(found)
    for k in (1, 2):
        block = (
            np.kron([[A_L[k], c[k]], [c[k], B_L[k]]], np.eye(2 * k + 1)) * 4 * np.pi / (2 * k + 1)
        )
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
    lon, lat, kernel = 60.0 * np.arange(6), np.linspace(-72, 72, 5), series(2)
    x = lonlat(lon=lon, lat=lat[:, None])
    draws = simulate(kernel, x.reshape(-1, 3), 4000, scope.rng(), method="factor")
    winds = draws.reshape(-1, 5, 6, 2)
    parts = helmholtz(winds[..., 0], winds[..., 1], lon=lon, lat=lat)
    c = scope.pick(1, 0) * kernel.c
    V = np.stack([parts.potential[:, :3, 0], parts.streamfunction[:, :3, 0]], axis=2)
    yield Mean(
        "(3.7)",
        cubature.products(V),
        ZonalSeries(Sphere(2), np.array([[A_L, c], [c, B_L]]).T).gram(x[:3, 0]),
    )
