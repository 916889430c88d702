"""Template: the constants of S^d."""

import sympy as sp

from ..symbolic import _constants as constants
from ..symbolic._symbols import d
from ._printer import by_logarithms, code, formula, render

_TEMPLATE = '''
"""Constants of the sphere S^d."""

import math

from ._jit import jit


$volume


$index


def multiplicity(l: int, d: int) -> int:
    """dim H_l. Not compiled, because it outgrows 64 bits."""
    return $count
'''


def source() -> str:
    return render(
        _TEMPLATE,
        volume=formula("volume", [d], by_logarithms(constants.omega(d)), "ω_d; Lu (2.2)."),
        index=formula("jacobi_index", [d], constants.jacobi_index(d), "α = β on S^d."),
        count=code(constants.harmonic_count(sp.Symbol("l"), d)),
    )
