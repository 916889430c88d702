"""Prints the constants of S^d, as products of their ratios in exact integers."""

import sympy as sp

from ..symbolic import _constants as constants
from ..symbolic import _spectra as spectra
from ..symbolic._norms import dim_K
from ..symbolic._symbols import d, l
from ._module import module
from ._source import code, render

_DOC = "The constants of S^d. An integer is exact, or else refused."

_TEMPLATE = '''
@inner
def eigenvalue(l: int, d: int) -> int:
    """Return λ_l."""
    return exact_product($eigenvalue)


@inner
def dim_H(l: int, d: int) -> int:
    """Return dim H_l, by its growth in the smaller of l and d.

    That product ends, or overflows, within 64 steps.
    """
    if l < d:
        count = $first_degree if l else $constants
        for k in range(1, l):
            count = times_ratio(count, $by_degree)
    else:
        count = $circle
        for k in range(1, d):
            count = times_ratio(count, $by_dimension)
    return count


@inner
def dim_K(l: int, d: int) -> int:
    """Return dim K_l."""
    if l == 0 or d == 1:
        return $exceptions
    return times_ratio(dim_H(l, d), $share)


@inner
def omega(d: int) -> float:
    """Return the volume of S^d."""
    volume = $odd if d % 2 else $even
    for k in range(d % 2, d - 1, 2):
        volume *= $omega_step
        if volume == 0:
            break
    return volume
'''


def _factors(*products: sp.Expr) -> str:
    """Return the factors of some products, as the arguments of a call."""
    return ", ".join(code(factor) for e in products for factor in e.as_ordered_factors())


def _ratio(ratio: sp.Expr) -> str:
    """Return the three factors above and the two below, as `times_ratio` takes them."""
    above, below = sp.fraction(sp.factor(sp.gammasimp(ratio)))
    return _factors(*[sp.S.One] * (3 - len(above.args)), above, below)


def source() -> str:
    """Return the text of the generated module of constants of S^d."""
    k, count = sp.Symbol("k", integer=True, positive=True), constants.dim_H(l, d)
    omega, eigenvalue = constants.omega, constants.eigenvalue(l, d)
    filled = render(
        _TEMPLATE,
        eigenvalue=_factors(eigenvalue),
        constants=code(constants.dim_H(0, d)),
        first_degree=code(constants.dim_H(1, d)),
        by_degree=_ratio(count.subs(l, k + 1) / count.subs(l, k)),
        circle=code(constants.dim_H(l, 1)),
        by_dimension=_ratio(count.subs(d, k + 1) / count.subs(d, k)),
        exceptions=f"{dim_K(0, 1)} if l == 0 and d == 1 else {dim_K(0, 2)}",
        share=_ratio(spectra.flow_share()),
        even=code(omega(0)),
        odd=code(omega(1)),
        omega_step=code(sp.factor(sp.expand_func(sp.powsimp(omega(k + 2) / omega(k))))),
    )
    return module(_DOC, filled)
