"""Template: the constants of the compact spaces."""

import sympy as sp

from ..symbolic import _constants as constants
from ..symbolic import _jacobi as jacobi
from ..symbolic import _spaces as spaces
from ..symbolic._jacobi import alpha, beta, n
from ..symbolic._symbols import d
from ._source import by_logarithms, code, formula, render, statement

_TEMPLATE = '''
"""Constants of the compact two-point homogeneous spaces, from their Jacobi indices α and β."""

import math
from fractions import Fraction

import numpy as np

from ._jit import Array, inner, jit


$formulas


@jit
def by_degree(alpha: float, beta: float, degrees: int) -> Array:
    """The rows λ_n, log dim H_n and log P_n(1), from degree 0."""
    out = np.zeros((3, degrees))
    for n in range(degrees - 1):
        ratio = _ratio(n, alpha, beta) if n else _first_ratio(alpha, beta)
        out[0, n + 1] = eigenvalue(n + 1, alpha, beta)
        out[1, n + 1] = out[1, n] + math.log(ratio)
        out[2, n + 1] = out[2, n] + math.log(_growth_at_one(n, alpha))
    return out


def sphere_multiplicity(l: int, d: int) -> int:
    """dim H_l on S^d. Not compiled, because it outgrows 64 bits."""
    return $count


def multiplicity(l: int, alpha: Fraction, beta: Fraction) -> int:
    """dim H_l on any space, in exact arithmetic."""
    count = $first if l else Fraction(1)
    for n in range(1, l):
        $grow
    return int(count)


def weinstein(dim: int, line: int) -> int:
    """The volume over that of S^dim, in exact arithmetic, from that of a line upwards."""
    count, beta = Fraction(1), Fraction(jacobi_index(line))
    for twice in range(line - 2, dim - 3, 2):
        alpha = Fraction(twice, 2)
        count *= $weinstein_step
    return int(count * $odd_step if (dim - line) % 2 else count)
'''


def source() -> str:
    ratio, first = (spaces.multiplicity_ratio(k, alpha, beta) for k in (n, sp.S.Zero))
    growth = sp.gammasimp(spaces.at_one(n + 1, alpha) / spaces.at_one(n, alpha))
    line, half = sp.Symbol("line", integer=True), sp.S.Half
    indices = dict(zip(["alpha", "beta"], spaces.indices(d, line), strict=True))

    def weinstein_step(step: sp.Expr, beta: sp.Expr) -> str:
        quotient = spaces.weinstein(alpha + step, beta) / spaces.weinstein(alpha, beta)
        return code(sp.factor(sp.gammasimp(sp.powsimp(quotient))))

    formulas = [
        formula("jacobi_index", [d], constants.jacobi_index(d), "α = β on S^d."),
        formula("indices", [d, line], indices, "From the dimensions of the space and its lines."),
        formula(
            "volume",
            [alpha, beta],
            by_logarithms(spaces.volume(alpha, beta)),
            "Ma and Malyarenko (4).",
        ),
        formula("eigenvalue", [n, alpha, beta], jacobi.eigenvalue(n, alpha, beta), "Of −Δ."),
        formula("_ratio", [n, alpha, beta], ratio, "dim H_{n+1} / dim H_n."),
        formula("_first_ratio", [alpha, beta], first, "dim H_1, where `_ratio` can be 0/0."),
        formula("_growth_at_one", [n, alpha], growth, "P_{n+1}(1) / P_n(1)."),
    ]
    return render(
        _TEMPLATE,
        formulas="\n\n\n".join(formulas),
        count=code(constants.harmonic_count(sp.Symbol("l"), d)),
        first=code(first),
        grow=statement("count *=", ratio),
        weinstein_step=weinstein_step(sp.S.One, beta),
        odd_step=weinstein_step(half, -half),  # only the real numbers have an odd dimension
    )
