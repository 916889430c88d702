"""Prints what fields in R³ need: coupling coefficients, Bessel functions, waves and spectra."""

import sympy as sp

from ..symbolic import _rotations as rotations
from ..symbolic._rotations import L, length, nu, power, t, x
from ._module import module
from ._source import by_logarithms, code, formula, function, horner, render, statement

_DERIVATIVES = """
# By helicity from −1: the amplitude of a derivative's wave, over RATE t and the field's.
RATE = $rate
DERIVATIVES = {
    $derivatives
}
"""

# These are not compiled, because their integers outgrow 64 bits.
_COUPLING = '''
def _coupling(j1: int, m1: int, j2: int, m2: int, j: int) -> Fraction:
    """Return the square of a Clebsch–Gordan coefficient, with its sign, times `_norm`."""
    total = 0
    for k in range(max($low), min($high) + 1):
        $term
    $weight
    return Fraction(total * abs(total), weight)


@lru_cache(maxsize=4096)
def _norm(j1: int, j2: int, j: int) -> Fraction:
    """Return the factor by which `_coupling` is too large, from the state m = j."""
    indices = range(j - j1, j2 + 1)
    return sum((abs(_coupling(j1, j - m2, j2, m2, j)) for m2 in indices), Fraction())


def clebsch(j1: int, m1: int, j2: int, m2: int, j: int) -> float:
    """Return ⟨j1 m1 j2 m2 | j, m1 + m2⟩, in exact arithmetic up to the last root."""
    if not (abs(j1 - j2) <= j <= j1 + j2 and abs(m1) <= j1 and abs(m2) <= j2 and abs(m1 + m2) <= j):
        return 0.0
    square = _coupling(j1, m1, j2, m2, j) / _norm(j1, j2, j)
    return math.copysign(math.sqrt(abs(square)), square)


def block_weight(first: int, second: int, a: int, b: int, L: int) -> float:
    """Return the factor of Y_{L,a−b} in entry (a, b) of the tensor of degree L for two ranks."""
    size = $block_weight
    return size * clebsch(first, a, second, -b, L)


def solid_weight(rank: int, n: int, l: int, L: int) -> complex:
    """Return the factor of j_L ⟨L, s − a, λ, a | l s⟩ Y_{L,s−a} in component a of J^{ls}_{(λ)n}."""
    size = $solid_size
    return 1j ** (($solid_phase) % 4) * size * clebsch(L, 0, rank, n, l)
'''


def _derivatives() -> str:
    """Return the source of the table of what the gradient, divergence and curl do to a wave."""
    derivatives = rotations.derivative_factors()
    rate = max(derivatives["gradient"])
    rows = (
        f'"{name}": ({", ".join(code(f / rate) for f in factors)}),'
        for name, factors in derivatives.items()
    )
    return render(_DERIVATIVES, rate=code(rate), derivatives="\n".join(rows))


def _coupling() -> str:
    """Return the source of the functions that give Clebsch–Gordan coefficients exactly."""
    term, low, high = rotations.coupling_term()
    solid_phase, solid_size = rotations.solid_weight(*sp.symbols("rank l"))
    return render(
        _COUPLING,
        low=", ".join(map(code, low)),
        high=", ".join(map(code, high)),
        term=statement("total +=", term),
        weight=statement("weight =", rotations.coupling_weight()),
        block_weight=code(rotations.block_weight(sp.Symbol("b"))),
        solid_phase=code(solid_phase),
        solid_size=code(solid_size),
    )


def _bessel() -> list[str]:
    """Return the functions that start and advance the recurrence for j_L."""
    start, waves = rotations.bessel_start(), {"cos": sp.cos(x), "sin": sp.sin(x)}
    return [
        formula(
            "bessel_step", [L, x], rotations.bessel_step(), "Return g in j_{L+1} + j_{L−1} = g j_L."
        ),
        formula(
            "bessel_start",
            [x],
            {"first": start[0], "second": sp.expand(start[1] * x) / x},
            "Return j_0, and j_1 for x ≥ 1.",
        ),
        formula(
            "first_envelopes",
            [x],
            {f"{w}{i}": e.expand().coeff(waves[w]) for i, e in enumerate(start) for w in waves},
            "Return the factors of cos x and sin x in j_0 and in j_1.",
        ),
        function(
            "wave_moment",
            ["L: int"],
            "tuple[float, int]",
            "Return c and p in ∫ P_L(u) exp(ixu) du = c i^p j_L(x).",
            f"return {', '.join(map(code, rotations.wave_moment()))}",
        ),
    ]


def _unit_wave() -> str:
    """Return cos 2πu and sin 2πu as polynomials, which vectorise where the library's do not."""
    u, cos, sin = sp.symbols("u cos sin")

    def even_series(name: str, of_u: sp.Expr) -> str:
        coefficients = sp.Poly(of_u.series(u, 0, 22).removeO(), u).all_coeffs()
        return horner(name, coefficients[::-2], "square")

    doubled = (
        sp.expand_trig(f(2 * x)).subs({sp.cos(x): cos, sp.sin(x): u * sin})
        for f in (sp.cos, sp.sin)
    )
    lines = [
        "square = u * u",
        even_series("cos", sp.cos(sp.pi * u)),
        even_series("sin", sp.sin(sp.pi * u) / u),
        f"return {', '.join(map(code, doubled))}",
    ]
    doc = "Return cos 2πu and sin 2πu for |u| ≤ 1/2, from Taylor's series for half of the angle."
    body = "\n".join(lines)
    return function("unit_wave", ["u: float"], "tuple[float, float]", doc, body, "inlined")


def source() -> str:
    """Return the text of the generated module of formulas for fields in R³."""
    spectra = [
        formula(
            kind,
            arguments,
            by_logarithms(rotations.density(kind)),
            f"Return {name} spectrum of unit variance, at the wavenumber t.",
        )
        for kind, name, arguments in [
            ("gaussian", "the Gaussian", [t, length, power]),
            ("von_karman", "von Kármán's", [t, length, power, nu]),
        ]
    ]
    return module(
        "Coupling coefficients, spherical Bessel functions, waves and spectra, for fields in R³.",
        _derivatives(),
        _coupling(),
        *_bessel(),
        _unit_wave(),
        *spectra,
    )
