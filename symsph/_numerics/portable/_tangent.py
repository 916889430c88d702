"""Lu's series and the Tangent Matérn Model at pairs of points."""

from typing import Any

from ..._runtime._array_api import require
from ...generated import _portable as formulas
from ._blocks import ambient_block
from ._mixture import log_normaliser, matern_derivative
from ._points import Pair
from ._polynomials import polynomials


def _from_potentials(xp: Any, pair: Pair, first: Any, second: Any, flow: Any) -> Any:
    """Return blocks, from the derivatives of three potentials and the weight of S¹'s flow."""
    x, y, near, far = pair
    d, z = x.shape[-1] - 1, formulas.cosine(xp, near, far)
    fp, fw = formulas.reflexive(xp, d, z, near, far, first[0], second[0], first[1], second[1])
    fx = None
    if d == 1:
        circle = formulas.circulation(xp, z)
        fp, fw = fp + flow * circle[0], fw + flow * circle[1]
    elif d == 2:
        fx = formulas.cross_s2(xp, far, first[2], second[2])
    elif d == 3:
        fx = formulas.cross_s3(xp, first[2])
    return ambient_block(xp, x, y, near, fp, fw, fx)


def tangent_series(xp: Any, pair: Pair, a: Any, b: Any, c: Any) -> Any:
    """Return Σ a_l A_l + b_l B_l + c_l C_l at pairs of points."""
    x, _, near, far = pair
    d, rows = x.shape[-1] - 1, (a, b, c)
    zero = sum((0 * xp.sum(row, axis=-1) for row in rows), 0 * near)  # of the result's shape
    if d not in (2, 3):
        zero = zero + require(xp, xp.all(c == 0, axis=-1), "c: C_l exists only on S² and S³")
    index, first, second = formulas.jacobi_index(xp, d), [zero] * 3, [zero] * 3
    for order, totals in [(1, first), (2, second)]:
        values = polynomials(xp, index, index, near, far, order)
        for l, value in zip(range(max(row.shape[-1] for row in rows)), values, strict=False):
            for k, weight in enumerate([1, 1, formulas.chiral_weight(l, d)]):
                if l < rows[k].shape[-1]:
                    totals[k] = totals[k] + weight * rows[k][..., l] * value
    return _from_potentials(xp, pair, first, second, b[..., 0] if b.shape[-1] else 0)


def _log_gamma(xp: Any, nu: Any) -> Any:
    """Return log Γ(ν), which the array API lacks."""
    return log_normaliser(xp, nu) + formulas.log_gamma_growth(xp, nu)


def tangent_matern(
    xp: Any, pair: Pair, sigma1: Any, sigma2: Any, rho: Any, nu1: Any, nu2: Any, a: Any
) -> Any:
    """Return the blocks of the Tangent Matérn Model at pairs of points."""
    x, _, near, _ = pair
    if x.shape[-1] != 3:
        raise ValueError("x: expected points of S², of length 3")
    bound = formulas.rho_bound(xp, nu1, nu2, _log_gamma)
    valid = abs(rho) <= bound * (1 + max(1e-10, 100 * xp.finfo(x.dtype).eps))
    fault = require(xp, valid, "rho: beyond the bound that nu1 and nu2 set")
    *amplitudes, nu12 = formulas.amplitudes(xp, sigma1, sigma2, rho, nu1, nu2)
    potentials = list(zip(amplitudes, (nu1, nu2, nu12), strict=True))
    scale = formulas.gap_scale(xp, a)

    def derivatives(order: int) -> list[Any]:
        return [
            amplitude * scale**order * matern_derivative(xp, order, nu, scale * near) + fault
            for amplitude, nu in potentials
        ]

    return _from_potentials(xp, pair, derivatives(1), derivatives(2), 0)
