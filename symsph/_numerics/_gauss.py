"""Gauss–Jacobi quadrature.

LAPACK finds the nodes as eigenvalues. Newton's method then gives each its gap from the nearer end
to full precision, which the weights there need.
"""

import math

from .._runtime._jit import Array, inner
from .._runtime._lapack import tridiagonal_eigenvalues
from ..generated import _gauss as formulas
from ..generated._gauss import first_entries, matrix_entries
from ._matern import log_normaliser
from ._polynomials import mantissa_and_exponent, scaled


@inner
def _log_mass(alpha: float, beta: float) -> float:
    """Return the log of the weight's integral, with the large terms of its three Γ cancelled."""
    a, b = alpha + 1, beta + 1
    small, large = (a, b) if a < b else (b, a)
    tilt = (large - small) / (a + b)  # each of a and b is their mean times 1 ± tilt
    below = math.log1p(-tilt) if tilt < 0.5 else math.log(2 * small / (a + b))
    above, rest = math.log1p(tilt), log_normaliser(a + b)
    of_small, of_large = log_normaliser(small), log_normaliser(large)
    return formulas.log_mass(small, large, below, above, of_small, of_large, rest)


@inner
def _at_gap(
    n: int, alpha: float, beta: float, side: float, gap: float, order: int
) -> tuple[float, int]:
    """Return a derivative of p_n at z = side (1 − gap), as a mantissa near 1 and a power of 2."""
    near, far = (gap, 2 - gap) if side > 0 else (2 - gap, gap)
    mantissa, exponent = mantissa_and_exponent(n, alpha, beta, near, far, order)
    mantissa, shift = math.frexp(mantissa)
    return mantissa, exponent + shift


@inner
def _newton(n: int, alpha: float, beta: float, side: float, gap: float) -> tuple[float, float]:
    """Refine a node's distance from z = side. Return it, and roughly log₂ of the node's weight."""
    for _ in range(50):
        value, power = _at_gap(n, alpha, beta, side, gap, 0)
        derivative, exponent = _at_gap(n, alpha, beta, side, gap, 1)
        change = side * scaled(value / derivative, power - exponent)
        gap += change
        if abs(change) <= 1e-12 * gap:
            break
    return gap, math.log2(formulas.weight(gap, 2 - gap, derivative)) - 2 * exponent


@inner
def gauss_jacobi(n: int, alpha: float, beta: float, out: Array) -> None:
    """Write the n nodes and the n weights as the two rows of `out`."""
    nodes, weights, log_mass = out[0], out[1], _log_mass(alpha, beta)
    if log_mass > 709.78:
        raise ValueError("alpha, beta: the sum of the weights is beyond the largest double")
    for k in range(n):
        nodes[k], square = matrix_entries(k, alpha, beta) if k else first_entries(alpha, beta)
        weights[k] = math.sqrt(square)
    tridiagonal_eigenvalues(nodes, weights)

    mirrored = n // 2 if alpha == beta else 0  # so many nodes are the mirror images of others
    gaps, largest = weights, -math.inf  # each gap waits in the place of its weight
    for i in range(mirrored, n):
        side = 1.0 if nodes[i] >= 0 else -1.0
        gaps[i], size = _newton(n, alpha, beta, side, 1 - side * nodes[i])
        largest = size if size > largest else largest

    # A common power of 2 keeps the weights in range until they are scaled to their sum.
    common = (int(log_mass / math.log(2)) if log_mass < 690 else 995) - int(largest)
    for i in range(mirrored, n):
        side, gap = 1.0 if nodes[i] >= 0 else -1.0, gaps[i]
        derivative, exponent = _at_gap(n, alpha, beta, side, gap, 1)
        nodes[i] = side * (1 - gap)
        weights[i] = scaled(formulas.weight(gap, 2 - gap, derivative), common - 2 * exponent)
    for i in range(mirrored):
        nodes[i], weights[i] = -nodes[n - 1 - i], weights[n - 1 - i]
    if alpha == beta and n % 2:
        nodes[mirrored] = 0.0

    total = 0.0
    for i in range(n):
        total += weights[i]
    for i in range(n):
        weights[i] *= math.exp(log_mass) / total
