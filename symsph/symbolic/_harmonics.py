"""Harmonics and flows of S^d, from those of its equator.

A point is x = (s ξ, z), with z = cos θ, s = sin θ and ξ on S^(d−1). A harmonic of degree l is
f_lk(θ) Y(ξ), for a harmonic Y of degree k ≤ l. The polar factor f_lk is s^k times a Jacobi
polynomial of degree l − k, and has norm 1 under s^(d−1) dθ. A prime is a derivative in θ.
"""

from functools import cache

import sympy as sp

from . import _jacobi as jacobi
from ._constants import eigenvalue, jacobi_index
from ._symbols import d, l, z

k = sp.Symbol("k", integer=True, positive=True)
s = sp.Symbol("s", positive=True)
f, df = sp.symbols("f df", real=True)
_INDEX = jacobi_index(d) + k  # the weight s^(d−1) dθ, times s^2k


def first_polar() -> sp.Expr:
    """f_00², which is 1 over the mass of the weight."""
    return 1 / jacobi.mass(jacobi_index(d), jacobi_index(d))


def sectoral_ratio() -> sp.Expr:
    """f_kk / (s f_{k−1,k−1})."""
    ratio = jacobi.mass(_INDEX - 1, _INDEX - 1) / jacobi.mass(_INDEX, _INDEX)
    return sp.sqrt(sp.factor(sp.gammasimp(sp.powsimp(ratio))))


def coupling() -> sp.Expr:
    """b_l in z f_l = b_{l+1} f_{l+1} + b_l f_{l−1}.

    Normalising a recurrence makes it symmetric, and keeps the product of its two couplings.
    """
    (A_before, _), (A, C) = (jacobi.recurrence(jacobi.n + i, _INDEX, _INDEX) for i in (-1, 0))
    return sp.sqrt(sp.factor((C / (A * A_before)).subs(jacobi.n, l - k)))


def polar_step(b: sp.Expr, b_next: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Return the (A, C) of `next_polar`, from the couplings b = b_l and b_next = b_{l+1}."""
    before, after = sp.symbols("before after")
    (found,) = sp.solve(z * f - b_next * after - b * before, after)
    return found.diff(z, f), -found.diff(before)


def next_polar(A: sp.Expr, C: sp.Expr, z: sp.Expr, f: sp.Expr, before: sp.Expr) -> sp.Expr:
    """Return f_{l+1} by the three-term recurrence, from f = f_l and before = f_{l−1}."""
    return A * z * f - C * before


def circle_waves(m: sp.Expr, phi: sp.Expr) -> list[sp.Expr]:
    """The harmonics of degree m on S¹ before they are normalised, in their order."""
    return [sp.sin(m * phi), sp.cos(m * phi)] if m else [sp.S.One]


@cache
def circle_norm(m: int) -> sp.Expr:
    """Return the factor that normalises the harmonics of degree m on S¹, alike for all m ≥ 1."""
    phi, degree = sp.Symbol("phi"), k if m else 0
    (square,) = {sp.integrate(Y**2, (phi, 0, 2 * sp.pi)) for Y in circle_waves(degree, phi)}
    return 1 / sp.sqrt(square)


def turn(cos1: sp.Expr, sin1: sp.Expr, cos2: sp.Expr, sin2: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The cosine and the sine of the sum of two angles."""
    product = sp.expand((cos1 + sp.I * sin1) * (cos2 + sp.I * sin2))
    return product.coeff(sp.I, 0), product.coeff(sp.I)


def circle_gradients(m: sp.Symbol, wave: sp.Matrix, x: sp.Matrix) -> sp.Matrix:
    """Return the gradients of `wave` = (sin mφ, cos mφ) at x = (cos φ, sin φ), as rows."""
    phi = sp.Symbol("phi")
    waves, point = sp.Matrix(circle_waves(m, phi)), sp.Matrix([sp.cos(phi), sp.sin(phi)])
    names = dict(zip([*waves, *point], [*wave, *x], strict=True))
    return (waves.diff(phi) * point.diff(phi).T).xreplace(names)


def southward(xi: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """e_θ = ∂x/∂θ: one of its coordinates along the equator, and its last."""
    return _derivative(s * xi), _derivative(z)


def lifted_gradient(Y: sp.Expr, dY: sp.Expr, south: sp.Expr, over_s: sp.Expr) -> sp.Expr:
    """A coordinate of ∇(f Y), from those of e_θ and of ∇Y. A parallel is the equator times s."""
    return _derivative(f * Y) * south + over_s * dY


def derivative_weights() -> tuple[sp.Expr, sp.Expr]:
    """(up, down) in s f_l' = up b_{l+1} f_{l+1} + down b_l f_{l−1}.

    It is Δ(z S) = z ΔS + S Δz + 2 ∇z·∇S, degree by degree, where ∇z·∇S = −s S'.
    """
    up, down = (
        sp.factor((eigenvalue(l + i, d) - eigenvalue(l, d) - eigenvalue(1, d)) / 2) for i in (1, -1)
    )
    return up, down


def polar_square(n: sp.Expr, index: sp.Expr) -> sp.Expr:
    """The squared factor of s^k p_n^(index, index) in f_{n+k,k}."""
    return 1 / (jacobi.mass(index, index) * jacobi.norm(n, index, index))


@cache
def zonal_derivative() -> sp.Expr:
    """f_l0' / f_l1, by the rule for the derivative of a Jacobi polynomial."""
    index, n = jacobi_index(d), sp.Symbol("n", integer=True, positive=True)
    derivative = _derivative(z) / s * jacobi.derivative_factor(n + 1, index, index)
    ratio = polar_square(n + 1, index) / polar_square(n, index + 1)
    square = sp.gammasimp(sp.powsimp(sp.expand_func(derivative**2 * ratio)))
    return sp.sign(derivative) * sp.sqrt(sp.factor(square.subs(n, l - 1)))


def _derivative(expr: sp.Expr) -> sp.Expr:
    """∂/∂θ of an expression in s, z and f."""
    return z * expr.diff(s) - s * expr.diff(z) + df * expr.diff(f)


def _outflow(radial: sp.Expr) -> sp.Expr:
    """The divergence of radial × e_θ. Its mean over the sphere is 0."""
    return sp.expand(_derivative(s ** (d - 1) * radial) / s ** (d - 1))


@cache
def meridional_flow() -> tuple[sp.Expr, sp.Expr]:
    """(u, w) for the flow u Y e_θ + w ∇Y that has u ∝ f/s, no divergence, and norm √λ_l.

    With the flows f W, for the divergence-free W of the equator, these span K_l.
    """
    inner = eigenvalue(k, d - 1)
    u = f / s
    w = sp.expand(s * _outflow(u)) / inner  # the divergence of w ∇Y is −λ_k w Y / s
    gradient = df**2 + inner * f**2 / s**2  # |∇S|², of mean λ_l
    flux, square = sp.symbols("flux square")
    rest = inner * (u**2 + inner * w**2) - gradient - flux * _outflow(z * f**2 / s) - square * f**2
    (found,) = sp.solve(
        sp.Poly(sp.expand(sp.cancel(rest) * s**2), f, df, s, z).coeffs(), [flux, square], dict=True
    )
    size = sp.factor(eigenvalue(l, d) + found[square]) / inner
    scale = sp.sqrt(eigenvalue(l, d) / size)
    return scale * u, scale * w


def level_flow() -> sp.Expr:
    """The factor that gives f W the norm √λ_l, where a flow W of the equator has √λ_k."""
    return sp.sqrt(sp.factor(eigenvalue(l, d) / eigenvalue(k, d - 1)))


def chiral_flows(level: sp.Expr, meridional: sp.Expr) -> list[sp.Expr]:
    """F₊ and F₋ on S³. The curl exchanges the two kinds of flow, and these are its eigenvectors."""
    vectors = [vector for _, _, (vector,) in reversed(sp.Matrix([[0, 1], [1, 0]]).eigenvects())]
    return [sp.factor((v / v[0]).normalized().dot([level, meridional])) for v in vectors]


def complex_harmonic(m: sp.Expr, sign: int, cosine: sp.Expr, sine: sp.Expr) -> sp.Expr:
    """Y_lM of S² for M = ±m ≠ 0, from S_lm and S_l,−m.

    Definition: it has norm 1, the wave exp(iMφ), and for M > 0 Condon and Shortley's (−1)^M.
    """
    phi = sp.Symbol("phi", real=True)
    wave = sp.exp(sp.I * sign * k * phi).rewrite(sp.cos) * circle_norm(0) / circle_norm(1)
    found = sp.factor(wave.subs(dict(zip(circle_waves(k, phi), (sine, cosine), strict=True))))
    return (-1) ** m * found if sign > 0 else found


def plane_flow(d_theta: sp.Matrix, d_phi: sp.Matrix) -> sp.Matrix:
    """East and north of ∇χ + x × ∇ψ on S², from ∂/∂θ and (1/s) ∂/∂φ of the pair (χ, ψ)."""
    east, north, x = (sp.eye(3)[:, i] for i in range(3))
    chi, psi = (d_phi[i] * east - d_theta[i] * north for i in range(2))
    return (chi + x.cross(psi))[:2, :]


def plane_flow_modes(m: sp.Symbol, values: sp.Matrix, derivatives: sp.Matrix) -> sp.Matrix:
    """Return the Fourier coefficients of order m of the flow ∇χ + x × ∇ψ on S².

    `values` holds the coefficients of the potentials over s, and `derivatives` those of their
    derivatives in θ. Their rows are χ and ψ, and the rows of the result are east and north. In all
    three, the columns belong to cos mφ and sin mφ.
    """
    phi = sp.Symbol("phi")
    waves = sp.Matrix([sp.cos(m * phi), sp.sin(m * phi)])
    flow = plane_flow(derivatives * waves, (values * waves).diff(phi)).expand()
    return sp.Matrix(2, 2, lambda i, j: flow[i].coeff(waves[j]))


def plane_flow_adjoint(m: sp.Symbol, along: sp.Matrix, across: sp.Matrix) -> sp.Matrix:
    """Apply the adjoint of `plane_flow_modes`: from a flow to the coefficients of χ and ψ.

    The arguments are laid out as in `plane_flow_modes`, and are integrals in z: of the flow's waves
    times f', and times f / s.
    """
    potentials = sp.Matrix(2, 2, sp.symbols("value:4"))
    derivatives = sp.Matrix(2, 2, sp.symbols("derivative:4"))
    modes = plane_flow_modes(m, potentials, derivatives)

    def entry(i: int, j: int) -> sp.Expr:
        from_derivative = sum(modes.diff(derivatives[i, j]).multiply_elementwise(along))
        from_value = sum(modes.diff(potentials[i, j]).multiply_elementwise(across))
        return from_derivative + from_value

    return sp.Matrix(2, 2, entry)
