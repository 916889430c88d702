"""Prints the constants of the compact spaces."""

import sympy as sp

from ..symbolic import _constants as constants
from ..symbolic import _jacobi as jacobi
from ..symbolic import _spaces as spaces
from ..symbolic._jacobi import alpha, beta, n
from ..symbolic._symbols import d
from ._module import module
from ._printer import NUMBA, Python
from ._source import by_logarithms, code, formula, render, statement

_DOC = "Constants of the compact two-point homogeneous spaces, from their Jacobi indices α and β."

_TEMPLATE = '''
def sphere_multiplicity(l: int, d: int) -> int:
    """Return dim H_l on S^d. It is not compiled, because it outgrows 64 bits."""
    return $count


def multiplicity(l: int, alpha: Fraction, beta: Fraction) -> int:
    """Return dim H_l on any space, in exact arithmetic."""
    count = $first if l else Fraction(1)
    for n in range(1, l):
        $grow
    return int(count)


def weinstein(dim: int, line: int) -> int:
    """Return the volume over that of S^dim in exact arithmetic, from that of a line upwards."""
    count, beta = Fraction(1), Fraction(jacobi_index(line))
    for twice in range(line - 2, dim - 3, 2):
        alpha = Fraction(twice, 2)
        count *= $weinstein_step
    return int(count * $odd_step if (dim - line) % 2 else count)
'''


def jacobi_index(target: Python) -> str:
    """Return the function for a sphere's Jacobi index that compiled and portable code share."""
    index = constants.jacobi_index(d)
    return formula("jacobi_index", [d], index, "Return α = β on S^d.", target=target)


def source() -> str:
    """Return the text of the generated module of constants of the compact spaces."""
    ratio, first = (spaces.multiplicity_ratio(k, alpha, beta) for k in (n, sp.S.Zero))
    growth = sp.gammasimp(spaces.at_one(n + 1, alpha) / spaces.at_one(n, alpha))
    line, half = sp.Symbol("line", integer=True), sp.S.Half
    indices = dict(zip(["alpha", "beta"], spaces.indices(d, line), strict=True))

    def weinstein_step(step: sp.Expr, beta: sp.Expr) -> str:
        """Return the factor by which Weinstein's integer grows when α grows by `step`."""
        quotient = spaces.weinstein(alpha + step, beta) / spaces.weinstein(alpha, beta)
        return code(sp.factor(sp.gammasimp(sp.powsimp(quotient))))

    formulas = [
        jacobi_index(NUMBA),
        formula(
            "indices",
            [d, line],
            indices,
            "Return α and β, from the dimensions of the space and of its lines.",
            decorator="jit",
        ),
        formula(
            "volume",
            [alpha, beta],
            by_logarithms(spaces.volume(alpha, beta)),
            "Return the volume of the space; Ma and Malyarenko (4).",
            decorator="jit",
        ),
        formula(
            "eigenvalue",
            [n, alpha, beta],
            jacobi.eigenvalue(n, alpha, beta),
            "Return the eigenvalue of −Δ at degree n.",
            decorator="jit",
        ),
        formula(
            "multiplicity_ratio", [n, alpha, beta], ratio, "Return dim H_{n+1} / dim H_n for n ≥ 1."
        ),
        formula("first_multiplicity", [alpha, beta], first, "Return dim H_1."),
        formula("growth_at_one", [n, alpha], growth, "Return P_{n+1}(1) / P_n(1)."),
    ]
    filled = render(
        _TEMPLATE,
        count=code(constants.harmonic_count(sp.Symbol("l"), d)),
        first=code(first),
        grow=statement("count *=", ratio),
        weinstein_step=weinstein_step(sp.S.One, beta),
        odd_step=weinstein_step(half, -half),  # only the real numbers have an odd dimension
    )
    return module(_DOC, *formulas, filled)
