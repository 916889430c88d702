"""Claims of Fan, Paul, Lee and Matsuo (2018)."""

import numpy as np
import sympy as sp
from scipy import optimize, special, stats

from ... import GaussianProcess, Sphere, TangentMatern, TangentSeries, euclidean, generated, lonlat
from ..._support._checks import Array
from ...generated._models import rho_bound
from ...kernels._matern import full_bound
from ...symbolic import _flows as flows
from ...symbolic import _matern as matern
from ...symbolic._matern import a, nu, nu1, nu2, r
from ...symbolic._symbols import d, ddk, dk, z
from .._claim import Below, Cases, Equal, Scope, claim
from .._references import _cubature as cubature
from .._references import _oracle as oracle

theta, phi, F, G = sp.symbols("theta phi F G", real=True)
_S = sp.Matrix([sp.sin(theta) * sp.cos(phi), sp.sin(theta) * sp.sin(phi), sp.cos(theta)])
_T = sp.Matrix.hstack(_S.diff(phi) / sp.sin(theta), -_S.diff(theta)).T  # east and north


def _model() -> TangentMatern:
    """Return the model of the numeric claims. Building it compiles code, so an import must not."""
    return TangentMatern(1, 0.5, -0.6, 3.3, 4.6, 2)


@claim("fan:theorem-1/stationary", "symbolic", wrong="no minus sign")
def stationary(scope: Scope) -> Cases:
    """For any stationary $C$, the covariance of the gradients at $s$ and $t$ is $−∇∇ᵀ C(s − t)$.
    Applying $P$ or $Q$ on both sides gives (1) and (2)."""
    s, t, h = (sp.Matrix(sp.symbols(f"{name}:3")) for name in "sth")
    C, at = sp.Function("C"), dict(zip(h, s - t, strict=True))
    for i, j in np.ndindex(3, 3):
        # Two derivatives see no more of C than its Taylor polynomial at h.
        taylor = sum(C(*h).diff(u, v) * (at[u] - u) * (at[v] - v) / 2 for u in h for v in h)
        yield Equal(
            f"entry {i}, {j}",
            sp.diff(taylor, s[i], t[j]),
            scope.pick(-1, 1) * C(*h).diff(h[i], h[j]),
        )


@claim("fan:theorem-1/isotropic", "symbolic", wrong="k' = F")
def isotropic(scope: Scope) -> Cases:
    """For an isotropic $C$, (1) and (2) are Lu's $A$ and $B$ for a potential with $k' = −F$ and
    $k'' = G$."""
    s, t, *_ = oracle.geodesic_frame(2, z)
    K, Ps, Pt = F * sp.eye(3) + G * (s - t) * (s - t).T, oracle.project(s), oracle.project(t)
    for kernel, side in [
        (flows.curl_free(), oracle.project),
        (flows.divergence_free(), oracle.turn),
    ]:
        derived = kernel.fp * Ps * Pt + kernel.fw * (Ps * t) * (Pt * s).T
        yield Equal(
            side.__name__,
            derived.subs({d: 2, dk: scope.pick(-F, F), ddk: G}),
            -side(s) * K * side(t).T,
        )


@claim("fan:equation-19", "symbolic", wrong="G without its first 1/r")
def hessian(scope: Scope) -> Cases:
    """$∇∇ᵀ C_1(|h|) = F I + G h hᵀ$, with $F = C_1' / r$ and $G = F' / r$; (19) to (21)."""
    h, C = sp.Matrix(sp.symbols("h:3", positive=True)), sp.Function("C")
    length, (first, second) = sp.sqrt(h.dot(h)), sp.symbols("first second")
    found = sp.hessian(first * (length - r) + second * (length - r) ** 2 / 2, h).subs(r, length)
    f = C(r).diff(r) / r
    printed = f * sp.eye(3) + f.diff(r) / scope.pick(r, 1) * h * h.T
    yield Equal(
        "(19)",
        found,
        printed.subs(C(r).diff(r, 2), second).subs(C(r).diff(r), first).subs(r, length),
    )


@claim("fan:equation-22", "symbolic", wrong="ν for ν − 1 in F(0)")
def matern_F(scope: Scope) -> Cases:
    """For the Matérn model, $F = −2^{1−ν} a² (a r)^{ν−1} K_{ν−1}(a r) / Γ(ν)$, and
    $F(0) = −a² / 2(ν − 1)$."""
    yield Equal("r > 0", _lowered(matern.correlation().diff(r) / r / _printed(1)), 1)
    yield Equal(
        "r = 0",
        matern.growth_at_origin().subs(matern.order, 0),
        a**2 / (2 * scope.pick(nu - 1, nu)),
    )


@claim("fan:equation-23", "symbolic", wrong="the opposite sign")
def matern_G(scope: Scope) -> Cases:
    """For the Matérn model, $G = 2^{1−ν} a⁴ (a r)^{ν−2} K_{ν−2}(a r) / Γ(ν)$."""
    yield Equal("(23)", _lowered(_printed(1).diff(r) / r / _printed(2)), scope.pick(1, -1))


def _printed(k: int) -> sp.Expr:
    """Return the Matérn model's F for k = 1 and G for k = 2, as (22) and (23) print them."""
    return (
        (-(a**2)) ** k
        * 2 ** (1 - nu)
        / sp.gamma(nu)
        * (a * r) ** (nu - k)
        * sp.besselk(nu - k, a * r)
    )


def _lowered(expr: sp.Expr) -> sp.Expr:
    """Rewrite an expression in terms of K_{ν−1} and K_{ν−2}, by the recurrence for Bessel's K."""
    x = a * r
    for order in (nu + 1, nu):
        lower = sp.besselk(order - 2, x) + 2 * (order - 1) / x * sp.besselk(order - 1, x)
        expr = expr.subs(sp.besselk(order, x), lower)
    return sp.powsimp(sp.cancel(sp.expand(expr)))


@claim("fan:proposition-1/colocated", "symbolic", wrong="a term in ρ")
def colocated(scope: Scope) -> Cases:
    """(7): at one point, $u$ and $v$ are uncorrelated, with variance $−σ_1² F_1(0) − σ_2²
    F_2(0)$.
    """
    F1, F2, F12 = sp.symbols("F1 F2 F12")  # each with its amplitude
    side = _T * sp.Matrix.hstack(oracle.project(_S), oracle.turn(_S))
    found = -side * sp.Matrix(np.kron([[F1, F12], [F12, F2]], np.eye(3, dtype=int))) * side.T
    yield Equal("(7)", found, -(F1 + F2 + scope.pick(0, F12)) * sp.eye(2))


@claim("fan:proposition-1/frames", "numeric", 1e-13, wrong="south for north")
def frames(scope: Scope) -> Cases:
    """(6): a Gram matrix holds $T_s C(s, t) T_tᵀ$, with the $T$ of Appendix E."""
    angles = scope.rng().uniform(0.1, 3, (2, 2))
    s, t = lonlat(lon=np.degrees(angles[:, 1]), lat=90 - np.degrees(angles[:, 0]))
    Ts, Tt = (
        oracle.doubles(_T.subs({theta: u, phi: v})) * [[1], [scope.pick(1, -1)]] for u, v in angles
    )
    yield Equal("(6)", _model().gram(s, t), Ts @ _model()(s, t) @ Tt.T)


@claim("fan:proposition-2/components", "symbolic", wrong="the opposite sign of ∂Z₂/∂θ")
def components(scope: Scope) -> Cases:
    """(8) and (9): $u = ∂_φ Z_1 / sin θ + ∂_θ Z_2$ and $v = ∂_φ Z_2 / sin θ − ∂_θ Z_1$."""
    g1, g2 = (sp.Matrix(sp.symbols(f"{name}:3")) for name in "gh")  # the gradients in R³
    (t1, t2), (p1, p2) = ([g.dot(_S.diff(angle)) for g in (g1, g2)] for angle in (theta, phi))
    printed = [p1 / sp.sin(theta) + scope.pick(t2, -t2), p2 / sp.sin(theta) - t1]
    yield Equal("(8), (9)", _T * (oracle.project(_S) * g1 + oracle.turn(_S) * g2), printed)


@claim("fan:proposition-2/axial", "numeric", 1e-13, wrong="a shift in latitude")
def axial(scope: Scope) -> Cases:
    """The covariance of $u$ and $v$ depends on longitudes only through their difference."""
    lon, lat = scope.rng().uniform(-60, 60, (2, 6))
    moved = lonlat(lon=lon + 77, lat=lat + scope.pick(0, 20))
    yield Equal("a turn by 77°", _model().gram(moved), _model().gram(lonlat(lon=lon, lat=lat)))


@claim("fan:rho-bound/formula", "symbolic", wrong="the bound for the plane")
def bound(scope: Scope) -> Cases:
    """Both directions, by Cramér's theorem in $R³$: the spectral matrix of the parsimonious model
    is positive semidefinite at every wavenumber just where $|ρ|$ is within the bound of section
    2.3.
    """
    first, second, mean = (
        sp.gamma(v + scope.pick(sp.Rational(3, 2), 1)) / sp.gamma(v)
        for v in (nu1, nu2, (nu1 + nu2) / 2)
    )
    yield Equal("squared", matern.rho_bound() ** 2, first * second / mean**2)


def _densities(shapes: list[tuple[float, float]], t: list[float]) -> Array:
    """Return the spectrum in R³ of the generated Matérn function of each (ν, a), by quadrature."""

    def spectrum(shape: tuple[float, float]) -> Array:
        def correlation(r: Array) -> Array:
            return np.array([generated.matern(x, *shape) for x in r]).reshape(-1, 1, 1, 1)

        return euclidean.density([0], correlation, t).real.ravel()

    return np.array(list(map(spectrum, shapes)))


def _sharp(scope: Scope, shapes: list[tuple[float, float]], limit: float, t: list[float]) -> Cases:
    """Yield cases that the spectral matrix is singular at ρ = limit, and indefinite past it.

    `shapes` has the (ν, a) of C₁₁, C₂₂ and C₁₂, and `t` the wavenumbers to try.
    """
    f11, f22, f12 = _densities(shapes, t)
    for name, factor in [("on the bound", scope.pick(1, 1.001)), ("past it", 1.001)]:
        coherences = factor * limit * f12 / np.sqrt(f11 * f22)
        found = min(cubature.least(np.array([[1, c], [c, 1]])) for c in coherences)
        yield Equal(name, found, 0, 1) if name == "on the bound" else Below(name, found, -1e-4, 1)


@claim("fan:rho-bound/sharp", "numeric", 1e-9, wrong="a bound 0.1% higher")
def sharp(scope: Scope) -> Cases:
    """At the generated bound, the spectral matrix of the potentials in $R³$ has the eigenvalue 0;
    0.1% past it, a negative one."""
    yield from _sharp(scope, [(1.5, 2.0), (4.0, 2.0), (2.75, 2.0)], rho_bound(1.5, 4.0), [0.1, 0.5])


@claim("fan:rho-bound/full", "numeric", 1e-9, wrong="a bound 0.1% higher")
def bound_of_the_full_model(scope: Scope) -> Cases:
    """The bound of the full model is (S1), and is sharp in the same way."""
    shapes = [(1.5, 1.0), (2.5, 3.0), (2.6, 2.5)]
    keys = ["nu1", "a1", "nu2", "a2", "nu12", "a12"]

    def printed(t: float) -> float:
        f11, f22, f12 = (
            special.poch(v, 1.5) * b ** (2 * v) / (b**2 + t**2) ** (v + 1.5) for v, b in shapes
        )
        return float(np.sqrt(f11 * f22) / f12)

    lowest = optimize.minimize_scalar(printed, bounds=(0, 20), options={"xatol": 1e-9})
    for order in ([1, 0, 2], [0, 1, 2]):  # it is symmetric in the two potentials
        limit = full_bound(dict(zip(keys, np.array(shapes)[order].ravel().tolist(), strict=True)))
        yield Equal(f"(S1), in the order {order}", limit, lowest.fun)
    yield from _sharp(scope, shapes, limit, [0.01, lowest.x / (2 * np.pi), 1])


@claim("fan:dft", "numeric", 1e-12, wrong="a grid of half the longitudes' span")
def dft(scope: Scope) -> Cases:
    """Supplement S1: on a grid of all longitudes, the DFT makes the covariance block diagonal, and
    the solver that uses this gives the Gaussian density."""
    x = lonlat(lon=scope.pick(45, 22.5) * np.arange(8)[:, None], lat=[-50, 10, 35]).reshape(-1, 3)
    matrix = _model().gram(x) + 0.01 * np.eye(48)
    turned = np.fft.ifft(np.fft.fft(matrix.reshape(8, 6, 8, 6), axis=0), axis=2)
    yield Equal("blocks", turned, turned * np.eye(8)[:, None, :, None])
    y = scope.rng().standard_normal((24, 2))
    found = GaussianProcess(_model(), 0.1, "dft").log_likelihood(x, y)
    yield Equal("likelihood", found, stats.multivariate_normal(cov=matrix).logpdf(y.ravel()))


def legendre_coefficients(smoothness: float, rate: float, count: int) -> Array:
    """Return the first `count` Legendre coefficients of the Matérn correlation of the chord.

    They come from SciPy's K_ν, by a Gauss rule in the distance.
    """
    nodes, weights = special.roots_legendre(2 * count + 200)
    angle = np.pi * (nodes + 1) / 2
    x, k = 2 * rate * np.sin(angle / 2), np.arange(count)
    values = (
        2 ** (1 - smoothness)
        / special.gamma(smoothness)
        * x**smoothness
        * special.kv(smoothness, x)
    )
    table = np.polynomial.legendre.legvander(np.cos(angle), count - 1)
    return (2 * k + 1) * np.pi / 4 * ((weights * np.sin(angle) * values) @ table)


@claim("fan:case-of-lu", "numeric", 1e-7, wrong="the opposite sign of c")
def case_of_lu(scope: Scope) -> Cases:
    """The Tangent Matérn Model is the series of Lu's Theorem 3.1 whose $a_l$, $b_l$ and $c_l$ are
    the Legendre coefficients of the potentials, with $c_l² ≤ a_l b_l$. The tolerance is that of 50
    terms.
    """
    kernel, x = TangentMatern(1, 0.5, -0.6, 5.5, 7.5, 3), Sphere(2).random(6, scope.rng())
    A, B, C = (
        w * legendre_coefficients(v, 3, 50)
        for w, v in [(1, 5.5), (0.25, 7.5), (scope.pick(-0.3, 0.3), 6.5)]
    )
    yield Below("the bound", C[:12] ** 2 / (A * B)[:12], np.ones(12))
    found = [generated.tangent_series(x[0], y, A, B, C) for y in x]
    yield Equal("the series", found, kernel(x[0], x))
    spectrum = kernel.spectrum(49)
    assert isinstance(spectrum, TangentSeries)
    yield Equal("`spectrum`", spectrum.by_degree()[:, 1:], np.array([A, B, C])[:, 1:])
