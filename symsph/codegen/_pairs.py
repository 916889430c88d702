"""Prints the gaps 1 − z and 1 + z of a pair of points on a sphere."""

import sympy as sp

from ..symbolic import _blocks as blocks
from ..symbolic._blocks import vector
from ..symbolic._symbols import far, near
from ._module import module
from ._printer import NUMBA, Python
from ._source import formula, named


def formulas(target: Python) -> list[str]:
    """Return the functions that both compiled and portable code call."""
    coordinates = sp.symbols("xk yk")
    return [
        formula(
            "gap_terms",
            coordinates,
            named("near far", blocks.gap_terms(*coordinates)),
            "Return what one coordinate of two points adds to 1 − z and to 1 + z.",
            target=target,
        ),
        formula(
            "cosine",
            [near, far],
            blocks.cosine(near, far),
            "Return z, from 1 − z and 1 + z.",
            target=target,
        ),
    ]


def source() -> str:
    """Return the text of the generated module that finds 1 − z and 1 + z from two points."""
    x, y = vector("x", 3), vector("y", 3)
    terms = zip(*map(blocks.gap_terms, x, y), strict=True)
    return module(
        "The gaps `near` = 1 − z and `far` = 1 + z of two unit vectors, where z = x·y.",
        *formulas(NUMBA),
        formula(
            "gaps_s2",
            [*x, *y],
            named("near far", (sp.factor_terms(sum(by_axis)) for by_axis in terms)),
            "Return 1 − z and 1 + z, from the coordinates of two points of S².",
        ),
    )
