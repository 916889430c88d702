"""Template: from the derivatives of potentials to radial factors, and Lu's series."""

import sympy as sp

from ..symbolic import _flows as flows
from ..symbolic._blocks import cosine
from ..symbolic._symbols import d, ddk, dk, far, l, near, z
from ._source import code, formula, render

_TEMPLATE = '''
"""The radial factors fp, fw and fx of A[k_a] + B[k_b] + C[k_c], and Lu's series.

`gaps` has the rows 1 − z and 1 + z. Arrays of potentials have the rows k_a, k_b and k_c.
"""

import math

import numpy as np

from ._constants import jacobi_index
from ._jacobi import derivative
from ._jit import Array, inner, jit

Three = tuple[float, float, float]


$formulas


@inner
def _regular(highest: float, near: float) -> float:
    """A highest derivative may be infinite where x = y, as what it multiplies vanishes faster."""
    return highest if near or math.isfinite(highest) else 0.0


@inner
def radial(d: int, near: float, far: float, first: Three, second: Three) -> Three:
    """The radial factors on S^d, from the first and second derivatives of the potentials."""
    dda, ddb, ddc = _regular(second[0], near), _regular(second[1], near), _regular(second[2], near)
    fp, fw = _reflexive(d, $cosine, near, far, first[0], dda, first[1], ddb)
    fx = _cross_s2(far, first[2], ddc) if d == 2 else _cross_s3(first[2]) if d == 3 else 0.0
    return fp, fw, fx


@jit
def factors(d: int, gaps: Array, first: Array, second: Array) -> Array:
    """`radial`, for many pairs."""
    out = np.empty((3, gaps.shape[1]))
    for i in range(gaps.shape[1]):
        slopes = first[0, i], first[1, i], first[2, i]
        bends = second[0, i], second[1, i], second[2, i]
        out[0, i], out[1, i], out[2, i] = radial(d, gaps[0, i], gaps[1, i], slopes, bends)
    return out


@inner
def chiral_weight(l: int, d: int) -> int:
    """The factor of p_l in the potential of C_l."""
    return $weight_s3 if d == 3 else $weight_s2


@jit
def tensor_sizes(d: int, gaps: Array) -> Array:
    """The norms of P_x P_y, W and X. Where there is no X, its factor is 0 and any size serves."""
    out = np.empty((3, gaps.shape[1]))
    for i in range(gaps.shape[1]):
        near, far = gaps[0, i], gaps[1, i]
        out[0, i], out[1, i], out[2, i] = _sizes_s2(near, far) if d == 2 else _sizes_s3(near, far)
    return out


@jit
def laplacian(d: int, gaps: Array, k: Array) -> Array:
    """From the rows k, k', … those of Δk, which are two fewer."""
    out = np.empty((len(k) - 2, gaps.shape[1]))
    for n in range(len(out)):
        for i in range(gaps.shape[1]):
            near, far = gaps[0, i], gaps[1, i]
            z, highest = $cosine, _regular(k[n + 2, i], near)
            out[n, i] = _laplacian(d, n, z, near, far, k[n, i], k[n + 1, i], highest)
    return out


@jit
def series_potentials(d: int, coefficients: Array) -> Array:
    """The coefficients of p_l in k_a, k_b and k_c, from the rows a, b and c."""
    potentials = coefficients.copy()
    for l in range(potentials.shape[1]):
        potentials[2, l] *= chiral_weight(l, d)
    return potentials


@jit
def series_factors(d: int, coefficients: Array, gaps: Array) -> Array:
    """The radial factors of Σ a_l A_l + b_l B_l + c_l C_l, from the rows a, b and c."""
    potentials, alpha = series_potentials(d, coefficients), jacobi_index(d)
    first = derivative(potentials, alpha, alpha, 1, gaps)
    second = derivative(potentials, alpha, alpha, 2, gaps)
    out = factors(d, gaps, first, second)
    if d == 1 and coefficients.shape[1]:
        for i in range(gaps.shape[1]):
            near, far = gaps[0, i], gaps[1, i]
            fp, fw = circulation($cosine)
            out[0, i] += coefficients[1, 0] * fp
            out[1, i] += coefficients[1, 0] * fw
    return out
'''


def reflexive_factors() -> tuple[list[sp.Symbol], dict[str, sp.Expr]]:
    """fp and fw of A[k_a] + B[k_b], after the arguments that they take."""
    da, dda, db, ddb = slopes = sp.symbols("da dda db ddb")
    kernels = [(flows.curl_free(), da, dda), (flows.divergence_free(), db, ddb)]
    return [d, z, near, far, *slopes], {
        name: sum(
            flows.without_cancellation(getattr(kernel, name)).xreplace({dk: first, ddk: second})
            for kernel, first, second in kernels
        )
        for name in ("fp", "fw")
    }


def _formulas() -> list[str]:
    factor = flows.without_cancellation
    circulation = {"fp": flows.circulation().fp, "fw": flows.circulation().fw}
    sizes = {
        dim: dict(zip(["PP", "W", "X"], flows.tensor_sizes(dim), strict=True)) for dim in (2, 3)
    }
    n, k = sp.Symbol("n", integer=True), sp.Symbol("k")
    return [
        formula(
            "_laplacian",
            [d, n, z, near, far, k, dk, ddk],
            flows.laplacian(n, k, dk, ddk),
            "The nth derivative of Δk, from the nth of k and the next two.",
        ),
        formula("_reflexive", *reflexive_factors(), "Lu (2.4), (2.5)."),
        formula("_cross_s2", [far, dk, ddk], factor(flows.cross(2).fx), "fx on S²; Lu (5.31)."),
        formula("_cross_s3", [dk], factor(flows.cross(3).fx), "fx on S³; Lu (4.3)."),
        formula("circulation", [z], circulation, "The degree-0 mode of S¹.", decorator="inner"),
        *(formula(f"_sizes_s{k}", [near, far], sizes[k], f"Norms on S^{k}.") for k in sizes),
    ]


def source() -> str:
    return render(
        _TEMPLATE,
        formulas="\n\n\n".join(_formulas()),
        cosine=code(cosine(near, far)),
        weight_s2=code(flows.chiral_weight(l, 2)),
        weight_s3=code(flows.chiral_weight(l, 3)),
    )
