"""Claims of Ogura (1969). The independent side is a quadrature of (2.20) over all wavenumbers."""

from collections.abc import Callable
from functools import cache

import numpy as np
import sympy as sp
from scipy.special import roots_legendre, spherical_jn

from ... import EuclideanField, HelicalField, euclidean, simulate
from ..._kernel_numerics._helicity import Spectrum, present
from ..._support._checks import Array, Complex
from .._claim import Below, Cases, Equal, Mean, Scope, claim
from .._references import _cubature as cubature

_RANKS = (2, 1, 0)
_GAUSS = euclidean.Gaussian(1, 0.5)


def _gauss(count: int, low: float, high: float) -> tuple[Array, Array]:
    """Return the nodes and weights of the Gauss–Legendre rule on an interval."""
    nodes, weights = roots_legendre(count)
    return low + (high - low) * (nodes + 1) / 2, weights * (high - low) / 2


def wigner(rank: int, theta: Array, phi: Array | float = 0.0) -> Complex:
    """exp(−iφ J_z) exp(−iθ J_y), whose columns are the canonical vectors about a direction."""
    m = np.arange(-rank, rank + 1)
    raising = np.diag(np.sqrt(rank * (rank + 1) - m[:-1] * (m[:-1] + 1)), -1)
    values, vectors = np.linalg.eigh((raising - raising.T) / 2j)
    small = (vectors * np.exp(-1j * np.outer(theta, values))[:, None]) @ vectors.conj().T
    return np.exp(-1j * np.multiply.outer(phi, m))[..., None] * small


@claim("ogura:bessel", "numeric", 1e-13, wrong="the phase i^(λ−μ)")
def bessel(scope: Scope) -> Cases:
    """The generated $j_{mn}^{λμ}(x)$ is $i^{μ−λ}$ times the mean of
    $d_{mn}^λ d_{mn}^μ exp(i x cos θ)$, for ranks up to 3."""
    (c, weights), x = _gauss(40, -1, 1), np.array([0, 1e-6, 0.7, 3, 20])
    small, waves = [wigner(rank, np.arccos(c)) for rank in range(4)], np.exp(1j * np.outer(x, c))
    for one, two in np.ndindex(4, 4):
        span = range(-min(one, two), min(one, two) + 1)
        found = [euclidean.bessel(one, two, m, n, x) for m in span for n in span]
        means = [
            waves
            @ (weights / 2 * small[one][:, m + one, n + one] * small[two][:, m + two, n + two])
            for m in span
            for n in span
        ]
        yield Equal(
            f"λ = {one}, μ = {two}",
            found,
            1j ** (scope.pick(1, -1) * (two - one)) * np.array(means),
            1,
        )


def _density(scope: Scope) -> Callable[[Array], Complex]:
    """Return a random spectral matrix for fields of the `_RANKS`, as a function of t."""
    factors = scope.rng().standard_normal((5, 3, 6)).view(complex) * present(_RANKS)[..., None]
    return lambda t: np.multiply.outer(_GAUSS(t), factors @ factors.conj().mT)


@cache
def _wavenumbers() -> tuple[Array, Array, Array, Array]:
    """Return a cubature over R³: lengths, their weights for 4π t² dt, directions and theirs."""
    t, weights = _gauss(40, 0, 2.8)
    return t, 4 * np.pi * t**2 * weights, *cubature.sphere(2, 36)


@claim(
    "ogura:theorem-1/forward", "numeric", 1e-12, wrong="the opposite sign in the exponent of (2.20)"
)
def forward(scope: Scope) -> Cases:
    """For fields of ranks 2, 1 and 0, the Fourier integral (2.20) is diagonal in canonical
    components, as (3.3) says, and its diagonal is (3.7)."""
    (t, radial, e, weights), F, r = _wavenumbers(), _density(scope), 0.6
    D = [
        wigner(rank, np.arccos(e[:, 2]), np.arctan2(e[:, 1], e[:, 0])) * 1j**rank for rank in _RANKS
    ]
    waves = np.exp(scope.pick(-2j, 2j) * np.pi * r * np.outer(e[:, 2], t)) * np.outer(
        weights, radial
    )
    summed, R = np.tensordot(waves, F(t), 1), euclidean.correlation(_RANKS, F, r)
    for i, j in np.ndindex(3, 3):
        n = np.arange(-min(_RANKS[i], _RANKS[j]), min(_RANKS[i], _RANKS[j]) + 1)
        left, right = D[i][..., n + _RANKS[i]].conj(), D[j][..., n + _RANKS[j]]
        expected = np.einsum("ean,ebn,en->ab", left, right, summed[:, n + 2, i, j])
        found = np.zeros_like(expected)
        found[n + _RANKS[i], n + _RANKS[j]] = R[n + 2, i, j]
        yield Equal(f"λ = {_RANKS[i]}, μ = {_RANKS[j]}", found, expected, abs(R).max())


@claim("ogura:theorem-1/inverse", "numeric", 1e-9, wrong="the helicities exchanged")
def inverse(scope: Scope) -> Cases:
    """(3.8) undoes (3.7), and so gives a Hermitian positive semidefinite matrix, as (3.6) says."""
    F, t = _density(scope), np.array([0.2, 0.5])
    found = euclidean.density(_RANKS, Spectrum(_RANKS, F).correlation, t)
    yield Equal("(3.8)", found, F(t)[:, :: scope.pick(1, -1)])
    yield Equal("(3.6)", found, found.conj().mT)
    slow = euclidean.density([0], lambda r: 1 / (1 + r**2), t).ravel()
    yield Equal("1 / (1 + r²), which is not integrable", slow, np.pi * np.exp(-2 * np.pi * t) / t)
    yield Below("(3.6)", -np.linalg.eigvalsh(found).min(), 0, abs(found).max())


@claim("ogura:theorem-1/symmetry", "numeric", 1e-13, wrong="no sign (−1)^(λ−μ)")
def symmetry(scope: Scope) -> Cases:
    """(3.5): the conjugate of $R_m^{λμ}$ is $(−1)^{λ−μ} R_{−m}^{μλ}$."""
    R = euclidean.correlation(_RANKS, _density(scope), [0.3, 2.0])
    yield Equal(
        "(3.5)",
        R.conj(),
        scope.pick(-1.0, 1.0) ** np.subtract.outer(_RANKS, _RANKS) * R[:, ::-1].mT,
    )


@claim("ogura:theorem-2/addition", "numeric", 1e-12, wrong="no factor 4π")
def addition(scope: Scope) -> Cases:
    """The solid harmonics of one helicity, summed over $l$ and $s$ at two points, give the
    conjugate of $j_{mn}^{μλ} / 4π$. So (3.9) with (3.11) has the correlation (3.7). The degrees
    covered are the ranks, with every helicity."""
    x = scope.rng().uniform(-0.2, 0.2, 3) + np.array([[0, 0, 0.4], [0, 0, 0]])

    @cache
    def waves(rank: int, n: int) -> Complex:
        orders = [(l, s) for l in range(abs(n), 10) for s in range(-l, l + 1)]
        return np.array([euclidean.solid_harmonic(rank, n, l, s, x) for l, s in orders])

    ranks = scope.degrees(0, 3)
    for one, two, n in [(a, b, n) for a in ranks for b in range(a + 1) for n in range(-b, b + 1)]:
        found = scope.pick(4 * np.pi, 1) * waves(one, n)[:, 0].conj().T @ waves(two, n)[:, 1]
        expected = np.zeros_like(found)
        for m in range(-two, two + 1):
            expected[m + one, m + two] = np.conj(euclidean.bessel(two, one, m, n, 0.4))
        yield Equal(f"λ = {one}, μ = {two}, n = {n}", found, expected)


@claim("ogura:theorem-2/sampler", "statistical", wrong="the mirror image")
def sampler(scope: Scope) -> Cases:
    """Draws from (3.9), and from Fourier modes, have the covariance of a helical field with its
    divergence."""
    shell = euclidean.Gaussian(1, 2, 12)
    kernel, x = HelicalField(shell, shell).with_divergence(), np.array([[0, 0, 0], [0.3, 0.2, 0.4]])
    for method in ("waves", "kl"):
        draws = simulate(kernel, x, 500, scope.rng(), method=method, waves=30, tolerance=0.01)
        yield Mean(method, cubature.products(draws), kernel.gram(scope.pick(x, -x)))


def _transform(L: int, F: Array, r: float) -> Array:
    """Return 4π ∫ F(t) j_L(2π t r) t² dt, from F at the lengths of `_wavenumbers`."""
    t, weights, *_ = _wavenumbers()
    return np.tensordot(weights * spherical_jn(L, 2 * np.pi * t * r), F, 1)


@claim("ogura:section-4.1", "numeric", 1e-12, wrong="j_1 for j_0")
def two_scalars(scope: Scope) -> Cases:
    """Two scalar fields have the correlation (4.3)."""

    def F(t: Array) -> Array:
        return np.multiply.outer(_GAUSS(t), [[2, -1], [-1, 1]]) + np.multiply.outer(
            t**2 * _GAUSS(t), np.eye(2)
        )

    found = EuclideanField([0, 0], F)([0.1, 0.2, 0.9], [0.1, 0.2, 0.2])
    yield Equal("(4.3)", found, _transform(scope.pick(0, 1), F(_wavenumbers()[0]), 0.7))


@claim("ogura:section-4.2/vector", "numeric", 1e-12, wrong="the helicities exchanged")
def two_vectors(scope: Scope) -> Cases:
    """For two vector fields, (4.6) in Cartesian components is the Fourier integral of
    $F_0 e eᵀ + ∑_± F_± (I − e eᵀ ± i [e]_×) / 2$."""
    (t, radial, e, weights), rng = _wavenumbers(), scope.rng()
    x, factors = rng.uniform(-0.4, 0.4, 3), rng.standard_normal((3, 2, 2))
    matrices, along = factors @ factors.mT, e[:, :, None] * e[:, None]
    turn = scope.pick(1j, -1j) * np.cross(np.eye(3), e[:, None])
    projectors = np.array([along, (np.eye(3) - along + turn) / 2, (np.eye(3) - along - turn) / 2])
    waves = weights * (np.exp(2j * np.pi * np.outer(e @ x, t)) @ (radial * _GAUSS(t)))
    expected = np.einsum("nij,neab,e->iajb", matrices, projectors, waves).reshape(6, 6)
    spectra = [lambda t, M=M: np.multiply.outer(_GAUSS(t), M) for M in matrices]
    yield Equal("(4.6)", EuclideanField([1, 1], *spectra)(x, np.zeros(3)), expected)


def _differentiated(first: str, second: str, x: Array) -> Array:
    """Return the covariance of two named quantities at the separation x, by differentiation.

    The quantities belong to v = ∇φ + curl w + curl curl w, where φ and each component of w have the
    correlation exp(−2r²). An operator is a matrix of polynomials in ∇.
    """
    D = sp.Matrix(sp.symbols("D:3"))
    curl = sp.Matrix.hstack(*(D.cross(sp.eye(3)[:, i]) for i in range(3)))
    v = sp.Matrix.hstack(D, curl + curl**2)
    operators = {
        "v": v,
        "curl": curl * v,
        "div": D.T * v,
        "φ": sp.eye(4)[0, :],
        "∇φ": D * sp.eye(4)[0, :],
    }
    product = operators[first] * operators[second].T.xreplace({s: -s for s in D})

    def apply(entry: sp.Expr) -> float:
        terms = sp.Poly(entry, *D).terms()
        return sum(
            float(c)
            * np.prod([_gaussian_derivative(k, at) for k, at in zip(powers, x, strict=True)])
            for powers, c in terms
        )

    return np.array([[apply(entry) for entry in row] for row in product.tolist()])


def _gaussian_derivative(order: int, x: float) -> float:
    """Return the derivative of exp(−2x²) of a given order."""
    return float(
        (-2.0) ** order
        * np.polynomial.hermite_e.hermeval(2 * x, np.eye(order + 1)[order])
        * np.exp(-2 * x**2)
    )


def _field() -> HelicalField:
    """Return the kernel of v = ∇φ + curl w + curl curl w. Curl multiplies a helical wave by ±k."""
    spectra = [
        lambda t, s=s: (2 * np.pi * t * (1 + s * 2 * np.pi * t)) ** 2 * _GAUSS(t)
        for s in (0, 1, -1)
    ]
    return HelicalField(*spectra)


def _joint(scope: Scope, kernel: EuclideanField, names: tuple[str, str], rank: int) -> Cases:
    """Yield cases that a kernel is the joint covariance of two quantities, and has a given rank."""
    x = scope.rng().uniform(-0.4, 0.4, 3)
    blocks = [
        [_differentiated(a, b, x) * (1 if a == b else scope.pick(1, -1)) for b in names]
        for a in names
    ]
    yield Equal(" with ".join(names), kernel(x, np.zeros(3)), np.block(blocks))
    yield Equal("degenerate", [kernel.rank, kernel.degenerate], [rank, True])


@claim("ogura:section-4.2/curl", "numeric", 1e-12, wrong="the opposite sign of the cross-spectrum")
def with_curl(scope: Scope) -> Cases:
    """The degenerate spectrum (4.7) is that of a field with its curl, by differentiation."""
    yield from _joint(scope, _field().with_curl(), ("v", "curl"), 3)


@claim("ogura:section-4.3/cross", "numeric", 1e-12, wrong="M and −M exchanged")
def vector_and_scalar(scope: Scope) -> Cases:
    """A vector and a scalar field have the entries $−M$ and $M$ of (4.16), with $M$ from (4.15)."""
    kernel = EuclideanField([1, 0], lambda t: np.multiply.outer(_GAUSS(t), [[2, 1], [1, 3]]))
    found = kernel([0, 0, 0.7], [0, 0, 0])
    M = scope.pick(1, -1) * _transform(1, _GAUSS(_wavenumbers()[0]), 0.7)
    yield Equal("(4.16)", [found[:3, 3], found[3, :3]], [[0, 0, -M], [0, 0, M]])


@claim(
    "ogura:section-4.3/derivatives",
    "numeric",
    1e-12,
    wrong="the opposite sign of the cross-spectrum",
)
def with_derivatives(scope: Scope) -> Cases:
    """The degenerate spectra (4.17) are those of a scalar with its gradient, and of a vector with
    its divergence, by differentiation.
    """
    yield from _joint(scope, EuclideanField([0], _GAUSS).with_gradient(), ("φ", "∇φ"), 1)
    yield from _joint(scope, _field().with_divergence(), ("v", "div"), 3)
