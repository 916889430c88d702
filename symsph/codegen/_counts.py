"""Template: the constants of S^d, with exact integers."""

import sympy as sp

from ..symbolic import _constants as constants
from ..symbolic import _spectra as spectra
from ..symbolic._norms import dim_K
from ..symbolic._symbols import d, l
from ._source import code, render

_TEMPLATE = '''
"""The constants of S^d. An integer is exact, or else refused."""

import math

from ._jit import inner

_LARGEST = 2**63 - 1


@inner
def _times(count: int, factor: int) -> int:
    if factor and count > _LARGEST // factor:
        raise ValueError("l, d: the result does not fit in 64 bits; symsph.symbolic gives it")
    return count * factor


@inner
def _cancel(above: int, below: int) -> tuple[int, int]:
    """A fraction in its lowest terms."""
    common, rest = above, below
    while rest:
        common, rest = rest, common % rest
    return above // common, below // common


@inner
def _scale(count: int, p: int, q: int, r: int, u: int, v: int) -> int:
    """count p q r / (u v), which is whole, with nothing larger on the way."""
    for _ in range(2):
        count, u = _cancel(count, u)
        p, u = _cancel(p, u)
        q, u = _cancel(q, u)
        r, u, v = r // u, v, u
    return _times(_times(_times(count, p), q), r)


@inner
def eigenvalue(l: int, d: int) -> int:
    return _times($eigenvalue)


@inner
def dim_H(l: int, d: int) -> int:
    """By its growth in the smaller of l and d, which overflows within 64 steps or ends."""
    if l < d:
        count = $first_degree if l else $constants
        for k in range(1, l):
            count = _scale(count, $by_degree)
    else:
        count = $circle
        for k in range(1, d):
            count = _scale(count, $by_dimension)
    return count


@inner
def dim_K(l: int, d: int) -> int:
    if l == 0 or d == 1:
        return $exceptions
    return _scale(dim_H(l, d), $share)


@inner
def omega(d: int) -> float:
    volume = $odd if d % 2 else $even
    for k in range(d % 2, d - 1, 2):
        volume *= $omega_step
        if volume == 0:
            break
    return volume
'''


def _factors(*products: sp.Expr) -> str:
    return ", ".join(code(factor) for e in products for factor in e.as_ordered_factors())


def _ratio(ratio: sp.Expr) -> str:
    above, below = sp.fraction(sp.factor(sp.gammasimp(ratio)))
    return _factors(*[sp.S.One] * (3 - len(above.args)), above, below)


def source() -> str:
    k, count = sp.Symbol("k", integer=True, positive=True), constants.dim_H(l, d)
    omega, eigenvalue = constants.omega, constants.eigenvalue(l, d)
    return render(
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
