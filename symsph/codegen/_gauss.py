"""Template: Gauss–Jacobi quadrature."""

import sympy as sp

from ..symbolic import _jacobi as jacobi
from ..symbolic import _matern as matern
from ..symbolic._jacobi import alpha, beta, n
from ..symbolic._symbols import far, near
from ._jacobi import SHIFTS, SHIFTS_FROM_1
from ._source import code, formula, render

_TEMPLATE = '''
"""Gauss–Jacobi quadrature.

LAPACK finds the nodes as eigenvalues. Newton's method then gives each its gap from the nearer end
to full precision, which the weights there need.
"""

import math
from typing import Any

import numpy as np
from llvmlite import binding
from numba import config, types
from numba.extending import get_cython_function_address
from scipy.linalg import lapack

from ._jit import Array, allocating, inner
from ._matern import log_normaliser
from ._polynomials import scaled, split

# By a name, and not by its address, so that the compiled code can be cached.
_address = get_cython_function_address("scipy.linalg.cython_lapack", "dsterf")
binding.add_symbol("symsph_dsterf", _address)
_dsterf: Any = types.ExternalFunction("symsph_dsterf", types.void(*[types.voidptr] * 4))


$formulas


@allocating
def _compiled(diagonal: Array, beside: Array) -> None:
    """Of a symmetric tridiagonal matrix, ascending, in the place of its diagonal."""
    sizes = np.empty(2, np.int32)
    sizes[0] = len(diagonal)
    _dsterf(sizes.ctypes, diagonal.ctypes, beside.ctypes, sizes[1:].ctypes)
    if sizes[1]:
        raise ArithmeticError("LAPACK's dsterf did not converge")


def _interpreted(diagonal: Array, beside: Array) -> None:
    diagonal[:] = lapack.dsterf(diagonal, beside[: max(len(beside) - 1, 1)])[0]


_eigenvalues = _interpreted if config.DISABLE_JIT else _compiled


@inner
def _log_mass(alpha: float, beta: float) -> float:
    """Of the weight, with the large terms of its three gamma functions cancelled."""
    a, b = alpha + 1, beta + 1
    small, large = (a, b) if a < b else (b, a)
    tilt = (large - small) / (a + b)  # each of a and b is their mean times 1 ± tilt
    below = math.log1p(-tilt) if tilt < 0.5 else math.log(2 * small / (a + b))
    above, rest = math.log1p(tilt), log_normaliser(a + b)
    of_small, of_large = log_normaliser(small), log_normaliser(large)
    return $log_mass


@inner
def rule(n: int, alpha: float, beta: float, out: Array) -> None:
    """Write the nodes and the weights as two rows."""
    nodes, weights, log_mass = out[0], out[1], _log_mass(alpha, beta)
    if log_mass > 709.78:
        raise ValueError("alpha, beta: the sum of the weights is beyond the largest double")
    for k in range(n):
        nodes[k], square = _entries(k, alpha, beta) if k else _first_entries(alpha, beta)
        weights[k] = math.sqrt(square)
    _eigenvalues(nodes, weights)
    largest, wanted = -math.inf, int(log_mass / math.log(2)) if log_mass < 690 else 995
    for sweep in range(2):  # the first finds the exponent that keeps the weights in range
        for i in range(n - 1, n // 2 - 1 if alpha == beta else -1, -1):
            side = 1.0 if nodes[i] >= 0 else -1.0
            gap = weights[i] if sweep else 1 - side * nodes[i]
            for _ in range(50):
                near, far = (gap, 2 - gap) if side > 0 else (2 - gap, gap)
                slope, exponent = split(n, alpha, beta, near, far, 1)
                slope, shift = math.frexp(slope)
                exponent += shift
                if sweep:
                    break
                value, power = split(n, alpha, beta, near, far, 0)
                change = side * scaled(value / slope, power - exponent)
                gap += change
                if abs(change) <= 1e-12 * gap:
                    break
            if sweep:
                nodes[i] = side * (1 - gap)
                weights[i] = scaled(_weight(near, far, slope), wanted - int(largest) - 2 * exponent)
            else:
                weights[i], size = gap, math.log2(_weight(gap, 2 - gap, slope)) - 2 * exponent
                largest = size if size > largest else largest
    total = 0.0
    for i in range(n):
        if alpha == beta and 2 * i < n:
            nodes[i], weights[i] = -nodes[n - 1 - i] if 2 * i + 1 < n else 0.0, weights[n - 1 - i]
        total += weights[i]
    for i in range(n):
        weights[i] *= math.exp(log_mass) / total
'''


def _log_mass() -> str:
    small, large, below, above = sp.symbols("small large below above", positive=True)
    names = sp.symbols("of_small of_large rest")
    normalisers = dict(zip([small, large, small + large], names, strict=True))

    def logarithm(x: sp.Expr) -> sp.Expr:
        if not isinstance(x, sp.gamma):
            return sp.log(x)
        rest = (matern.log_normaliser() - sp.loggamma(matern.nu)).subs(matern.nu, *x.args)
        return normalisers[x.args[0]] - rest

    whole = sp.expand_log(sp.log(jacobi.mass(small - 1, large - 1)), force=True)
    whole, mean = whole.replace(sp.log, logarithm), sp.log(small + large) - sp.log(2)
    logarithms = {sp.log(small): mean + below, sp.log(large): mean + above}
    return code(sp.expand(whole.xreplace(logarithms)))


def source() -> str:
    def entries(degree: sp.Expr) -> dict[str, sp.Expr]:
        found = jacobi.matrix_entries(degree, alpha, beta)
        return dict(zip(["diagonal", "square"], found, strict=True))

    slope = sp.Symbol("slope")
    formulas = [
        formula(
            "_entries",
            [n, alpha, beta],
            entries(n),
            "Of Jacobi's matrix: (n, n), and the square of (n, n + 1).",
            via=SHIFTS_FROM_1,
        ),
        formula("_first_entries", [alpha, beta], entries(sp.S.Zero), "At n = 0.", via=SHIFTS),
        formula(
            "_weight",
            [near, far, slope],
            jacobi.christoffel(near * far, slope),
            "Gauss's weight, but for a constant.",
        ),
    ]
    return render(_TEMPLATE, formulas="\n\n\n".join(formulas), log_mass=_log_mass())
