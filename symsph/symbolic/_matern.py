"""The Matérn correlation on the sphere, and the potentials of the Tangent Matérn Model.

Fan et al. (3) is a Gaussian of the chord r whose squared width has a gamma distribution:

    M = E exp(−a² r² / 4U),   U ~ Gamma(ν),   r² = 2 (1 − z).

Every derivative is then an expectation of the same kind. With U ∝ eᵗ the integrand is analytic
and log-concave in t, so the trapezoidal rule converges geometrically, and it stays in range where
K_ν overflows.
"""

from collections.abc import Sequence
from functools import cache

import sympy as sp
from sympy.codegen.cfunctions import log1p

from ._symbols import near

nu, a, r = sp.symbols("nu a r", positive=True)
order = sp.Symbol("order", integer=True, nonnegative=True)
t = sp.Symbol("t", real=True)
U = sp.Symbol("U", positive=True)

mode = sp.Symbol("mode", positive=True)  # U where the integrand is largest

w = sp.Symbol("w", positive=True)  # squared wavenumber

sigma1, sigma2, nu1, nu2 = sp.symbols("sigma1 sigma2 nu1 nu2", positive=True)
nu12, a1, a2, a12 = sp.symbols("nu12 a1 a2 a12", positive=True)
rho = sp.Symbol("rho", real=True)


def correlation() -> sp.Expr:
    """M(r; ν, a) in closed form; Fan et al. (3)."""
    return 2 ** (1 - nu) / sp.gamma(nu) * (a * r) ** nu * sp.besselk(nu, a * r)


@cache
def closed_derivative(order: int) -> sp.Expr:
    """Return the derivative in z, of a given order, of the Matérn correlation in closed form.

    Each derivative lowers the order of K, by K_{μ+1} = K_{μ−1} + 2μ K_μ / x.
    """
    if not order:
        return correlation()
    x, mu = a * r, nu - order + 1
    derivative = -closed_derivative(order - 1).diff(r) / chord_gap().diff(r)
    above = sp.besselk(mu - 1, x) + 2 * mu * sp.besselk(mu, x) / x  # DLMF 10.29.1
    return sp.powsimp(
        sp.expand(derivative.subs(sp.besselk(mu + 1, x), above), func=False, power_exp=False)
    )


def at_origin(count: int) -> sp.Expr:
    """Return the derivative of M in z of order `count` at z = 1, for ν above that order."""
    return sp.Mul(*(growth_at_origin().subs(order, k) for k in range(count)))


def taylor_at_origin(derivatives: Sequence[sp.Expr]) -> sp.Expr:
    """Taylor's polynomial in 1 − z of a function whose value and derivatives at z = 1 are given."""
    return sp.Add(*(k * (-near) ** j / sp.factorial(j) for j, k in enumerate(derivatives)))


def chord_gap() -> sp.Expr:
    """1 − z, for a chord r."""
    return r**2 / 2


def mixing_density() -> sp.Expr:
    """The density of U."""
    return U ** (nu - 1) * sp.exp(-U) / sp.gamma(nu)


def gaussian() -> sp.Expr:
    """The correlation given U, as a function of 1 − z."""
    return sp.exp(-(a**2) * r**2 / (4 * U)).subs(r**2, 2 * near)


def rate(centre: sp.Expr = nu) -> sp.Expr:
    """The factor that each derivative in z puts under the integral, at U = centre eᵗ."""
    return (-gaussian().diff(near) / gaussian()).subs(U, centre * sp.exp(t))


def log_normaliser() -> sp.Expr:
    """Minus the log density of t at its mode, t = 0. Large terms cancel here as ν grows."""
    return sp.loggamma(nu) + nu - nu * sp.log(nu)


def log_integrand(centre: sp.Expr = nu) -> sp.Expr:
    """The logarithm of the integrand of M over t, plus `log_normaliser`."""
    integrand = (U * mixing_density() * gaussian()).subs(U, centre * sp.exp(t))
    logarithm = sp.expand_log(sp.log(integrand), force=True)
    return sp.expand(logarithm + log_normaliser().subs(sp.loggamma(nu), sp.log(sp.gamma(nu))))


@cache
def stirling(terms: int) -> sp.Expr:
    """Stirling's series: the first terms of `log_normaliser` about ν = ∞."""
    series = sp.expand(log_normaliser().series(nu, sp.oo, 2 * terms - 1).removeO())
    tail, logarithms = series.as_independent(sp.log)
    return sp.logcombine(2 * logarithms) / 2 + tail


def normaliser_derivative_step() -> sp.Expr:
    """Return the derivative of `log_normaliser` at ν, less its derivative at ν + 1.

    Repeating this step raises ν into the range where Stirling's series is accurate.
    """
    derivative = log_normaliser().diff(nu)
    return sp.expand_func(derivative - derivative.subs(nu, nu + 1))


def normaliser_step() -> sp.Expr:
    """Return `log_normaliser` at ν minus its value at ν + 1, with nothing large to cancel."""
    step = log_normaliser() - log_normaliser().subs(nu, nu + 1)
    step = step.subs(sp.loggamma(nu + 1), sp.loggamma(nu) + sp.log(nu))
    return sp.collect(
        sp.expand(step.subs(sp.log(nu + 1), sp.log(nu) + log1p(1 / nu)), func=False), log1p(1 / nu)
    )


def reach(leading: sp.Expr, trailing: sp.Expr, drop: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Two bounds on the t at which leading (eᵗ − 1 − t) + trailing (e⁻ᵗ − 1 + t) reaches `drop`.

    That is how the log of the integrand falls from its peak. Each term gives a bound by itself,
    from its quadratic start and its growth far from the peak together.
    """
    start = (sp.exp(t) - 1 - t).diff(t, 2).subs(t, 0) / 2
    first, second = (drop / c + sp.sqrt(drop / c / start) for c in (leading, trailing))
    return log1p(first), second


def smoothness_score(normaliser_derivative: sp.Symbol) -> sp.Expr:
    """Return the factor that a derivative in ν puts under the integral.

    `normaliser_derivative` is the derivative of `log_normaliser` in ν. At a fixed U, only the
    mixing density depends on ν.
    """
    score = sp.expand(mixing_density().diff(nu) / mixing_density()).subs(U, nu * sp.exp(t))
    return sp.expand(sp.expand_log(score) + log_normaliser().diff(nu) - normaliser_derivative)


def derivative_in_a(value: sp.Expr, following: sp.Expr) -> sp.Expr:
    """The derivative in a of k^(order), from its `value` and the `following` derivative in z."""
    integrand = rate() ** order * gaussian()
    factor = sp.Symbol("factor")
    score = sp.expand(integrand.diff(a).subs(U, nu * sp.exp(t)) / integrand.subs(U, nu * sp.exp(t)))
    score = sp.expand(score.subs(sp.exp(-t), factor / rate().subs(t, 0)))
    return sp.factor(score.coeff(factor, 0) * value + score.coeff(factor, 1) * following)


@cache
def peak() -> sp.Expr:
    """U where the integrand is largest."""
    derivative = sp.expand(log_integrand(mode).diff(t).subs(t, 0) * mode)
    _, linear, constant = sp.Poly(derivative, mode).monic().all_coeffs()
    return -linear / 2 + sp.sqrt(linear**2 / 4 - constant)


@cache
def cusp() -> sp.Expr:
    """The leading term of 1 − M as r → 0, for ν < 1.

    Only small U matter then, so the density loses its exp(−U). The integral is taken by parts,
    and with U replaced by its inverse.
    """
    mass = sp.integrate(mixing_density() * sp.exp(U), U)
    derivative = gaussian().subs(near, chord_gap()).diff(U)
    return sp.gammasimp(_euler(sp.powdenest((mass * derivative).subs(U, 1 / U) / U**2, force=True)))


def step() -> sp.Expr:
    """A trapezoidal step h whose error is below rounding, for derivatives up to `order`.

    The relative error is |K_{μ+iy}(ar) / K_μ(ar)| with y = 2π/h and μ = ν − order. It falls as
    exp(−πy/2) for a broad integrand, and as exp(−y²/2c) for a narrow one of curvature
    c ≤ ν + order + ar. The two terms under the root put both below 1e-17.
    """
    return 2 * sp.pi / sp.sqrt(750 + 100 * (nu + order + a * sp.sqrt(2 * near)))


@cache
def growth_at_origin() -> sp.Expr:
    """k^(order+1)(1) / k^(order)(1), for ν > order + 1; beyond that the derivative is infinite."""
    excess = sp.Symbol("excess", positive=True)  # ν − order
    moment = _mean(U ** (excess - nu)).subs(excess, nu - order)
    return sp.gammasimp(rate().subs(t, sp.log(1 / nu)) * moment.subs(order, order + 1) / moment)


@cache
def spectral_density() -> sp.Expr:
    """The Fourier transform of M over R³, as a function of the squared wavenumber w."""
    x = sp.Symbol("x", real=True)
    line = sp.integrate(gaussian().subs(near, x**2 / 2), (x, -sp.oo, sp.oo))
    variance = 1 / rate().subs(t, sp.log(U / nu))
    return _mean(line**3 * sp.exp(-variance * w / 2))


def _mean(function: sp.Expr) -> sp.Expr:
    """E f(U) for f = c U^p exp(−qU)."""
    return _euler(function * mixing_density())


def _euler(integrand: sp.Expr) -> sp.Expr:
    """Euler's integral of c U^p exp(−qU) from 0 to ∞."""
    integrand = sp.powsimp(integrand)
    decay, power = sp.Poly(sp.expand(U * integrand.diff(U) / integrand), U).all_coeffs()
    constant = sp.simplify(integrand.subs(U, 1) * sp.exp(-decay))
    return constant * sp.gamma(power + 1) / sp.factor(-decay) ** (power + 1)


def parsimonious() -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """(amplitude, ν, a) of C₁₁, C₂₂ and C₁₂ in the parsimonious bivariate Matérn model.

    As the potentials of A, B and C, they give the Tangent Matérn Model; Fan et al. (5).
    """
    shared = {nu12: (nu1 + nu2) / 2, a1: a, a2: a, a12: a}
    return [tuple(entry.subs(shared) for entry in row) for row in full()]


def full() -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """Return (amplitude, ν, a) of C₁₁, C₂₂ and C₁₂ in the full bivariate Matérn model.

    The model is that of Fan et al., supplement S2.
    """
    return [(sigma1**2, nu1, a1), (sigma2**2, nu2, a2), (rho * sigma1 * sigma2, nu12, a12)]


def coherence_bound(model: list[tuple[sp.Expr, sp.Expr, sp.Expr]]) -> sp.Expr:
    """The largest |ρ| for which the spectral matrix at w is positive semidefinite."""
    f11, f22, f12 = (spectral_density().subs({nu: row[1], a: row[2]}) for row in model)
    ratio = sp.powsimp(sp.powdenest(f11 * f22 / f12**2, force=True), force=True)
    return sp.Mul(*(sp.sqrt(factor) for factor in sp.Mul.make_args(ratio)))


@cache
def rho_bound() -> sp.Expr:
    """Return the largest valid |ρ| of the parsimonious model, which is the same at every w."""
    return coherence_bound(parsimonious())


def critical_wavenumbers() -> list[sp.Expr]:
    """The coefficients of the quadratic in w whose roots make the full model's bound stationary."""
    log_derivative = sp.expand_log(sp.log(coherence_bound(full())), force=True).diff(w)
    return [
        sp.collect(c, [a1, a2, a12])
        for c in sp.Poly(sp.numer(sp.together(log_derivative)), w).all_coeffs()
    ]
