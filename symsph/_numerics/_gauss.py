"""Gauss–Jacobi quadrature.

LAPACK finds the nodes as eigenvalues. Newton's method then gives each its gap from the nearer end
to full precision, which the weights there need.
"""

import math

from .._runtime._jit import Array, inner
from .._runtime._lapack import tridiagonal_eigenvalues
from ..generated import _gauss as formulas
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
def gauss_jacobi(n: int, alpha: float, beta: float, out: Array) -> None:
    """Write the n nodes and the n weights as the two rows of `out`."""
    nodes, weights, log_mass = out[0], out[1], _log_mass(alpha, beta)
    if log_mass > 709.78:
        raise ValueError("alpha, beta: the sum of the weights is beyond the largest double")
    for k in range(n):
        nodes[k], square = (
            formulas.matrix_entries(k, alpha, beta) if k else formulas.first_entries(alpha, beta)
        )
        weights[k] = math.sqrt(square)
    tridiagonal_eigenvalues(nodes, weights)
    largest, wanted = -math.inf, int(log_mass / math.log(2)) if log_mass < 690 else 995
    for sweep in range(2):  # the first finds the exponent that keeps the weights in range
        for i in range(n - 1, n // 2 - 1 if alpha == beta else -1, -1):
            side = 1.0 if nodes[i] >= 0 else -1.0
            gap = weights[i] if sweep else 1 - side * nodes[i]
            for _ in range(50):
                near, far = (gap, 2 - gap) if side > 0 else (2 - gap, gap)
                derivative, exponent = mantissa_and_exponent(n, alpha, beta, near, far, 1)
                derivative, shift = math.frexp(derivative)
                exponent += shift
                if sweep:
                    break
                value, power = mantissa_and_exponent(n, alpha, beta, near, far, 0)
                change = side * scaled(value / derivative, power - exponent)
                gap += change
                if abs(change) <= 1e-12 * gap:
                    break
            if sweep:
                nodes[i] = side * (1 - gap)
                weights[i] = scaled(
                    formulas.weight(near, far, derivative), wanted - int(largest) - 2 * exponent
                )
            else:
                weights[i], size = (
                    gap,
                    math.log2(formulas.weight(gap, 2 - gap, derivative)) - 2 * exponent,
                )
                largest = size if size > largest else largest
    total = 0.0
    for i in range(n):
        if alpha == beta and 2 * i < n:
            nodes[i], weights[i] = -nodes[n - 1 - i] if 2 * i + 1 < n else 0.0, weights[n - 1 - i]
        total += weights[i]
    for i in range(n):
        weights[i] *= math.exp(log_mass) / total
