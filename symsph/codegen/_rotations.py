"""Template: what fields in R³ need."""

import sympy as sp

from ..symbolic import _rotations as rotations
from ..symbolic._rotations import L, length, nu, power, t, x
from ._source import by_logarithms, code, formula, horner, render, statement

_TEMPLATE = '''
"""Spherical Bessel functions, their generalisations to fields of any rank, and plane waves."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ._jit import Array, inner, jit

_DIRECT = 12.0  # radians over half a panel that a Gauss rule of 32 nodes takes by itself

# By helicity from −1: the amplitude of a derivative's wave, over RATE t and the field's.
RATE = $rate
DERIVATIVES = {
    $derivatives
}


$formulas


def _coupling(j1: int, m1: int, j2: int, m2: int, j: int) -> Fraction:
    """The square of a Clebsch–Gordan coefficient, with its sign, but for a factor."""
    total = 0
    for k in range(max($low), min($high) + 1):
        $term
    $weight
    return Fraction(total * abs(total), weight)


@lru_cache(maxsize=4096)
def _norm(j1: int, j2: int, j: int) -> Fraction:
    """That factor, from the state m = j."""
    indices = range(j - j1, j2 + 1)
    return sum((abs(_coupling(j1, j - m2, j2, m2, j)) for m2 in indices), Fraction())


def clebsch(j1: int, m1: int, j2: int, m2: int, j: int) -> float:
    """⟨j1 m1 j2 m2 | j, m1 + m2⟩, in exact arithmetic up to the last root."""
    if not (abs(j1 - j2) <= j <= j1 + j2 and abs(m1) <= j1 and abs(m2) <= j2 and abs(m1 + m2) <= j):
        return 0.0
    square = _coupling(j1, m1, j2, m2, j) / _norm(j1, j2, j)
    return math.copysign(math.sqrt(abs(square)), square)


def block_weight(first: int, second: int, a: int, b: int, L: int) -> float:
    """The factor of Y_{L,a−b} in entry (a, b) of the tensor of degree L between two ranks."""
    size = $block_weight
    return size * clebsch(first, a, second, -b, L)


def solid_weight(rank: int, n: int, l: int, L: int) -> complex:
    """The factor of j_L ⟨L, s − a, λ, a | l s⟩ Y_{L,s−a} in component a of J^{ls}_{(λ)n}."""
    size = $solid_size
    return 1j ** (($solid_phase) % 4) * size * clebsch(L, 0, rank, n, l)


@inner
def spherical(x: float, out: Array) -> None:
    """Fill `out` with j_0(x), j_1(x), …, for x ≥ 0.

    The recurrence is stable upwards while L < x. Beyond, it runs downwards for the ratios.
    """
    count, ratio = len(out), 0.0
    rising = int(x) if x < count - 1 else count - 1
    if rising < count - 1:
        for L in range(count + 8 + int(6 * math.sqrt(x)), rising, -1):
            ratio = x / (_step(L, 1.0) - x * ratio)
            if count > L:
                out[L] = ratio
    out[0], second = _start(x) if x > 1e-9 else (1.0, 0.0)  # j_0 rounds to 1; 1 / x may overflow
    for L in range(1, rising + 1):
        out[L] = _step(L - 1, x) * out[L - 1] - out[L - 2] if L > 1 else second
    for L in range(rising + 1, count):
        out[L] *= out[L - 1]


@jit
def spherical_table(count: int, x: Array) -> Array:
    """j_L for L in range(count), as an array (x, L)."""
    out = np.empty((len(x), count))
    for i in range(len(x)):
        spherical(x[i], out[i])
    return out


@inner
def _envelopes(x: float, of_cos: Array, of_sin: Array) -> None:
    """Fill in the slowly varying factors in j_L(x) = of_cos[L] cos x + of_sin[L] sin x."""
    cos0, sin0, cos1, sin1 = _first_envelopes(x)
    for L in range(len(of_cos)):
        of_cos[L], of_sin[L], step = cos0, sin0, _step(L + 1, x)
        cos0, sin0, cos1, sin1 = cos1, sin1, step * cos1 - cos0, step * sin1 - sin0


@jit
def hankel_rule(
    edges: Array, count: int, rates: Array, nodes: Array, weights: Array, to_legendre: Array
) -> Array:
    """Weights (rates, L, panels × nodes) for the integral against j_L(rate t)."""
    size = len(nodes)
    out = np.empty((len(rates), count, len(edges) * size))
    first, second, moments = np.empty(count), np.empty(count), np.empty(size)
    parts = np.empty((2, size))
    for r, rate in enumerate(rates):
        for p in range(len(edges)):
            centre, half = (edges[p, 0] + edges[p, 1]) / 2, (edges[p, 1] - edges[p, 0]) / 2
            if rate * half <= _DIRECT:
                for i in range(size):
                    spherical(rate * (centre + half * nodes[i]), first)
                    for L in range(count):
                        out[r, L, p * size + i] = half * weights[i] * first[L]
                continue
            # The integral of P_k(u) exp(iωu) is a multiple of j_k(ω), with a power of i.
            spherical(rate * half, moments)
            parts[:] = 0.0
            for k in range(size):
                factor = $moment * (1 if $phase % 4 < 2 else -1) * half * moments[k]
                for i in range(size):
                    parts[$phase % 2, i] += factor * to_legendre[k, i]
            cos, sin = math.cos(rate * centre), math.sin(rate * centre)
            for i in range(size):
                _envelopes(rate * (centre + half * nodes[i]), first, second)
                real, imag = (
                    cos * parts[0, i] - sin * parts[1, i],
                    sin * parts[0, i] + cos * parts[1, i],
                )
                for L in range(count):
                    out[r, L, p * size + i] = first[L] * real + second[L] * imag
    return out


@jit
def plane_waves(wavenumbers: Array, of_cos: Array, of_sin: Array, x: Array) -> Array:
    """Σ of_cos[w] cos 2πκ·x + of_sin[w] sin 2πκ·x, as (components, n), for x of shape (3, n)."""
    out, waves = np.zeros((of_cos.shape[1], x.shape[1])), np.empty((2, x.shape[1]))
    for w in range(len(wavenumbers)):
        k0, k1, k2 = wavenumbers[w, 0], wavenumbers[w, 1], wavenumbers[w, 2]
        for i in range(x.shape[1]):
            turns = k0 * x[0, i] + k1 * x[1, i] + k2 * x[2, i]
            u = turns - np.rint(turns)
            # Taylor series for half of the angle. Unlike the library's functions, they vectorise.
            square = u * u
            $half_angle
            $double_angle
        for c in range(len(out)):
            a, b = of_cos[w, c], of_sin[w, c]
            for i in range(x.shape[1]):
                out[c, i] += a * waves[0, i] + b * waves[1, i]
    return out


@jit
def densities(t: Array, length: float, power: float, nu: float) -> Array:
    """The von Kármán spectrum of unit variance, or for an infinite ν the Gaussian one."""
    out = np.empty(len(t))
    for i in range(len(t)):
        at = max(t[i], 1e-140)
        if nu < math.inf:
            out[i] = _von_karman(at, length, power, nu)
        else:
            out[i] = _gaussian(at, length, power)
    return out
'''


def _horner(name: str, function: sp.Expr, u: sp.Symbol) -> str:
    """An even function of |u| ≤ 1/2, to rounding."""
    coefficients = sp.Poly(function.series(u, 0, 22).removeO(), u).all_coeffs()
    return horner(name, coefficients[::-2], "square")


def source() -> str:
    rank, l, u, cos, sin = sp.symbols("rank l u cos sin")
    (term, low, high), (moment, phase) = rotations.coupling_term(), rotations.wave_moment()
    start, (solid_phase, solid_size) = rotations.bessel_start(), rotations.solid_weight(rank, l)
    derivatives = rotations.derivative_factors()
    rate = max(derivatives["gradient"])
    waves = {"cos": sp.cos(x), "sin": sp.sin(x)}
    slow = {f"{w}{i}": e.expand().coeff(waves[w]) for i, e in enumerate(start) for w in waves}
    doubled = (
        sp.expand_trig(f(2 * x)).subs({sp.cos(x): cos, sp.sin(x): u * sin})
        for f in (sp.cos, sp.sin)
    )
    formulas = [
        formula("_step", [L, x], rotations.bessel_step(), "g in j_{L+1} + j_{L−1} = g j_L."),
        formula(
            "_start",
            [x],
            {"first": start[0], "second": sp.expand(start[1] * x) / x},
            "j_0, and j_1 for x ≥ 1.",
        ),
        formula("_first_envelopes", [x], slow, "The factors of cos x and sin x in those two."),
        *(
            formula(f"_{kind}", arguments, by_logarithms(rotations.density(kind)), "A spectrum.")
            for kind, arguments in [
                ("gaussian", [t, length, power]),
                ("von_karman", [t, length, power, nu]),
            ]
        ),
    ]
    return render(
        _TEMPLATE,
        formulas="\n\n\n".join(formulas),
        low=", ".join(map(code, low)),
        high=", ".join(map(code, high)),
        term=statement("total +=", term),
        weight=statement("weight =", rotations.coupling_weight()),
        rate=code(rate),
        moment=code(moment),
        phase=code(phase.subs(L, sp.Symbol("k"))),
        derivatives="\n".join(
            f'"{name}": ({", ".join(code(f / rate) for f in factors)}),'
            for name, factors in derivatives.items()
        ),
        block_weight=code(rotations.block_weight(sp.Symbol("b"))),
        solid_phase=code(solid_phase),
        solid_size=code(solid_size),
        half_angle="\n".join(
            [_horner("cos", sp.cos(sp.pi * u), u), _horner("sin", sp.sin(sp.pi * u) / u, u)]
        ),
        double_angle=f"waves[0, i], waves[1, i] = {', '.join(map(code, doubled))}",
    )
