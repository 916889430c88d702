"""Fields of any rank in R³: coupling, generalised Bessel functions and Cartesian blocks; Ogura.

A plane wave of a field of rank λ is i^λ A_n e_n exp(2πi κ·x), where e_n is the canonical vector of
helicity n about κ. With that phase, a field and its derivatives have real cross-spectra, as in
Ogura (4.7) and (4.17).
"""

from functools import cache

import sympy as sp

from . import _jacobi as jacobi
from ._constants import dim_H, omega

j1, m1, j2, m2, j, k = sp.symbols("j1 m1 j2 m2 j k", integer=True)
L = sp.Symbol("L", integer=True, nonnegative=True)
x = sp.Symbol("x", positive=True)


@cache
def coupling_term() -> tuple[sp.Expr, list[sp.Expr], list[sp.Expr]]:
    """Term k of a sum that ⟨j1 m1 j2 m2 | j m⟩ is a multiple of, with the bounds on k.

    Definition: a spin j is a form of degree 2j in a spinor (u, v), with u^(j+m) v^(j−m) for the
    state m. Three have the one invariant [12]^a [13]^b [23]^c, where [12] = u₁v₂ − v₁u₂; van der
    Waerden (1932). The sum is its coefficient of a monomial, by the binomial theorem.
    """
    a, b, c, p, q = sp.symbols("a b c p q")  # k, p and q count the v₁, the v₁ and the u₂ taken
    degrees = [a + b - 2 * j1, a + c - 2 * j2, b + c - 2 * j, k + p - (j1 - m1), k + q - (j2 + m2)]
    found = sp.solve(degrees, [a, b, c, p, q])
    choices = [(found[a], k), (found[b], found[p]), (found[c], found[q])]
    ends = [[sp.solve(chosen - end, k)[0] for end in (0, power)] for power, chosen in choices]
    low, high = zip(ends[0], ends[1][::-1], ends[2][::-1], strict=True)
    return (-1) ** k * sp.prod(sp.binomial(*pair) for pair in choices), list(low), list(high)


def monomial_weight(rank: sp.Expr, index: sp.Expr) -> sp.Expr:
    """Return 1 over the squared norm of the monomial u^(j+m) v^(j−m), for j = rank, m = index.

    It is the monomial's coefficient in the invariant (|u|² + |v|²)^2j.
    """
    return sp.binomial(2 * rank, rank - index)


def coupling_weight() -> sp.Expr:
    """Return the divisor of the squared sum of `coupling_term`, before |j m⟩ is normalised."""
    return sp.prod(monomial_weight(*state) for state in [(j1, m1), (j2, m2), (j, m1 + m2)])


@cache
def wave_moment() -> tuple[sp.Expr, sp.Expr]:
    """(c, p) in ∫ P_L(u) exp(ixu) du = c i^p j_L(x), by the leading power of x on each side."""
    i, step = sp.Dummy(), jacobi.recurrence(sp.Symbol("degree", positive=True), 0, 0)[0]

    def moment(degree: sp.Expr) -> sp.Expr:  # but for the leading coefficient of P_L
        integral = jacobi.mass(0, 0) * jacobi.norm(degree, 0, 0) / sp.gamma(degree + 1)
        return (i * x) ** degree * integral / _leading(degree)

    growth = sp.powsimp(moment(L + 1) / moment(L)) / step.subs(*step.free_symbols, L)
    if sp.simplify(sp.gammasimp(growth)) != i:
        raise ArithmeticError("a degree does not bring one factor i")
    return moment(sp.S.Zero), L


@cache
def coupling_link(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    """g_L² in m c_L = g_{L+1} c_{L+1} + g_L c_{L−1}, for c_L = ⟨λ m μ −m | L 0⟩.

    The third component of one spin is a vector's, so it links L to L ± 1 alone. The equation at
    m = μ and at m = μ − 1 then fixes g, as J² gives the ratio of those two coefficients.
    """
    square = first * (first + 1) + second * (second + 1) - 2 * second**2  # ⟨J²⟩ at m = μ

    def ratio(degree: sp.Expr) -> sp.Expr:
        return degree * (degree + 1) - square

    up, down = sp.symbols("up down")  # the two terms on the right, over c_L, at m = μ
    edge, inward = second - up - down, (second - 1) * ratio(L) - up * ratio(L + 1)
    found = sp.solve([edge, inward - down * ratio(L - 1)], [up, down])
    return sp.factor(found[down] * found[up].subs(L, L - 1))


def wigner_jacobi(l: sp.Expr, m: sp.Expr, n: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """(k, α, β) in d^l_{mn} ∝ sin^α(θ/2) cos^β(θ/2) p_k^(α,β)(cos θ).

    Definition: Edmonds (4.1.23). α and β are the least powers of the sine and the cosine in a form
    of degree 2l in them. The claim generated:domains/wigner compares it with Wigner's sum.
    """
    alpha, beta = sp.Abs(m - n), sp.Abs(m + n)
    return l - (alpha + beta) / 2, alpha, beta


def wigner_sign(m: sp.Expr, n: sp.Expr) -> sp.Expr:
    """The power of −1 that goes with `wigner_jacobi`.

    Definition: d^l_{mn} is ⟨l m| exp(−iθ J_y) |l n⟩, in which each step from n up to m has the
    factor −θ J₊ / 2. The claim generated:domains/wigner compares it with Wigner's sum.
    """
    return sp.Piecewise((m - n, m > n), (0, True))


@cache
def wigner_square(k: sp.Expr, alpha: sp.Expr, beta: sp.Expr) -> sp.Expr:
    """The square of the constant in `wigner_jacobi`. By unitarity, d² has the mean 1 / (2l + 1)."""
    weight = jacobi.mass(alpha, beta) / jacobi.mass(0, 0) / 2 ** (alpha + beta)
    mean = weight * jacobi.norm(k, alpha, beta)
    return sp.gammasimp(sp.powsimp(1 / ((2 * k + alpha + beta + 1) * mean)))


def bessel_phase(first: sp.Expr, second: sp.Expr, m: sp.Expr, n: sp.Expr) -> sp.Expr:
    """The power of i that goes with ⟨λ m μ −m | L 0⟩ ⟨λ n μ −n | L 0⟩ j_L in j^{λμ}_{mn}.

    j^{λμ}_{mn}(x) is i^(μ−λ) times the mean of d^λ_{mn} d^μ_{mn} exp(ix cos θ). The product of the
    d is (−1)^(m−n) times that coupling of P_L, and the mean of P_L exp(ix cos θ) is i^L j_L.
    """
    return (second - first) + 2 * (m - n) + wave_moment()[1]


def solid_weight(rank: sp.Expr, l: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The power of i and the factor of ⟨L 0 λ n | l n⟩ j_L Y^l_{Lλ} in a solid harmonic.

    Definition: it is i^(λ−l) times the mean over κ of plane waves against the helicity harmonic of
    degree l; Ogura (3.9). On the axis a harmonic of norm 1 is the root of dim H over 4π, which
    gives the part of orbital degree L. The claim ogura:theorem-2/addition checks it.
    """
    return wave_moment()[1] + rank - l, sp.sqrt(dim_H(L, 2) / dim_H(l, 2))


def block_weight(b: sp.Expr) -> sp.Expr:
    """The factor of ⟨λ a μ −b | L M⟩ Y_LM(e) in the tensor T_L(e), on the canonical vectors.

    Definition: T_L couples a rank λ with the conjugate of a rank μ, whose vector b is (−1)^b times
    the vector −b. Its harmonic is scaled to 1 on the axis. The claim ogura:ranks checks it.
    """
    return (-1) ** sp.Abs(b) * sp.sqrt(omega(2) / dim_H(L, 2))


def _leading(degree: sp.Expr) -> sp.Expr:
    """Definition: j_L begins with x^L / (2L + 1)!!; DLMF 10.52.1."""
    half = sp.Rational(3, 2)
    return (x / 2) ** degree * sp.gamma(half) / sp.gamma(degree + half)


def bessel_start() -> list[sp.Expr]:
    """j_0, the mean of exp(ix cos θ), and j_1 = −j_0'."""
    c = sp.Symbol("c", real=True)
    first = sp.integrate(sp.cos(x * c), (c, -1, 1)) / 2
    return [first, sp.factor(-first.diff(x))]


def bessel_step() -> sp.Expr:
    """g in j_{L+1} + j_{L−1} = g j_L, from the leading power of each."""
    return sp.factor(sp.expand_func(sp.powsimp(_leading(L - 1) / _leading(L))))


t, length, nu = sp.symbols("t length nu", positive=True)


def derivative_factors() -> dict[str, list[sp.Expr]]:
    """Return what the gradient, divergence and curl multiply a plane wave's amplitude by, over t.

    Each has three factors, for the helicities −1, 0 and 1.
    """
    position, axis = sp.Matrix(sp.symbols("x:3", real=True)), sp.eye(3)[:, 2]
    wave = sp.exp(2 * sp.pi * sp.I * t * axis.dot(position))
    e = [sp.Matrix([1, -sp.I, 0]), axis, sp.Matrix([1, sp.I, 0])]
    scalars, vectors = (
        [sp.Matrix([wave * int(n == 1)]) for n in (0, 1, 2)],
        [sp.I * wave * v for v in e],
    )

    def curl(field: sp.Matrix) -> sp.Matrix:
        return sum(
            (sp.eye(3)[:, i].cross(field.diff(position[i])) for i in range(3)), sp.zeros(3, 1)
        )

    def ratios(images: list[sp.Matrix], waves: list[sp.Matrix]) -> list[sp.Expr]:
        """Return each image as a multiple of the matching wave, divided by the wavenumber t."""
        pairs = zip(images, waves, strict=True)
        return [sp.simplify((w.H * v)[0] / (t * (w.H * w)[0] or 1)) for v, w in pairs]

    return {
        "gradient": ratios([f.jacobian(position).T for f in scalars], vectors),
        "divergence": ratios([sp.Matrix([v.jacobian(position).trace()]) for v in vectors], scalars),
        "curl": ratios(list(map(curl, vectors)), vectors),
    }


power = sp.Symbol("power", nonnegative=True)


def density(kind: str) -> sp.Expr:
    """A Gaussian or von Kármán spectrum of the wavenumber t, with 4π ∫ F t² dt = 1.

    In u = (2π t length)², the integral is one of Euler's two.
    """
    u, order = sp.Symbol("u", positive=True), power + sp.Rational(3, 2)
    shape, mass = {
        "gaussian": (sp.exp(-u / 2), 2**order * sp.gamma(order)),
        "von_karman": ((1 + u) ** -(nu + order), sp.beta(order, nu).rewrite(sp.gamma)),
    }[kind]
    square = (2 * sp.pi * t * length) ** 2
    shell = 4 * sp.pi * t**2 / square.diff(t) / sp.sqrt(square)
    return (u**power * shape).subs(u, square) / (mass * shell)
