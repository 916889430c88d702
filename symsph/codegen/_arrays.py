"""Template: the formulas that NumPy evaluates on whole arrays."""

import sympy as sp

from ..symbolic import _dynamics as dynamics
from ..symbolic import _flows as flows
from ..symbolic import _harmonics as harmonics
from ..symbolic._blocks import matrix
from ..symbolic._symbols import d
from ._printer import ARRAYS
from ._source import render, statement

_TEMPLATE = '''
"""Formulas on whole arrays: covariances in time, and changes of basis.

None is compiled, so those in time take the complex steps by which a fit differentiates them.
"""

from typing import Any

import numpy as xp


def moving_average(phi: Any, B: Any) -> tuple[Any, Any, Any]:
    """The covariances at the lags −1, 0 and 1, for innovations of covariance B."""
    return $moving_average


def next_variance(phi: Any, steady: Any, B: Any) -> Any:
    """Of an autoregression, one step after it is `steady`."""
    return $next_variance


def autoregression(phi: Any, steady: Any, lag: int) -> Any:
    """Its covariance at a lag from 0 up."""
    return $autoregression


def diffusion(rate: Any, diffusivity: Any, eigenvalue: Any, lag: Any) -> Any:
    """The correlation of one eigenfunction, at a lag from 0 up."""
    return $diffusion


def projections(d: int, z: Any, fp: Any, fw: Any, fx: Any) -> tuple[tuple[Any, Any], ...]:
    """For A, B and C: (u, v) in the trace u λ p + v (1 − z²) p' against a kernel's factors."""
    a = $onto_a
    b = $onto_b
    c = ($onto_c2) if d == 2 else ($onto_c3)
    return a, b, c


def level_flow(l: int, k: int, d: int) -> float:
    """The factor of f_lk W in a flow of degree l, for a flow W of degree k on the equator."""
    return $level


def chiral_flows(level: Any, meridional: Any) -> tuple[Any, Any]:
    """F₊ and F₋ on S³."""
    $plus
    $minus
    return plus, minus


def on_real_harmonics(m: Any, above: Any, below: Any) -> tuple[Any, Any]:
    """The factors of S_lm and S_l,−m, from those of Y_lm and Y_l,−m, for m > 0."""
    $cosine
    $sine
    return cosine, 1j * sine


def flow_adjoint(m: int, along: Any, across: Any) -> tuple[tuple[Any, Any], tuple[Any, Any]]:
    """The inner products of a flow with the gradients of S_lm and S_l,−m, and with those turned.

    The arguments are (east or north, cos mφ or sin mφ, …): integrals in z of the flow's waves
    times f_lm', and times f_lm / s.
    """
    (a00, a01), (a10, a11) = along
    (b00, b01), (b10, b11) = across
    norm = $norm if m else $constant
    chi = $chi
    psi = $psi
    return chi, psi
'''


def source() -> str:
    m, above, below, cosine, sine, norm = sp.symbols("m above below cosine sine norm")
    plus, minus = harmonics.chiral_flows(*sp.symbols("level meridional"))
    total: sp.Expr = sum(
        factor * harmonics.complex_harmonic(m, sign, cosine, sine)
        for factor, sign in [(above, 1), (below, -1)]
    )
    adjoint = harmonics.plane_flow_adjoint(m, matrix("a", 2, 2), matrix("b", 2, 2)) / norm
    next_variance, autoregression = map(ARRAYS, dynamics.autoregression())
    return render(
        _TEMPLATE,
        moving_average=", ".join(ARRAYS(dynamics.moving_average(lag)) for lag in (-1, 0, 1)),
        next_variance=next_variance,
        autoregression=autoregression,
        diffusion=ARRAYS(dynamics.diffusion()),
        **{
            f"onto_{name}": ", ".join(map(ARRAYS, flows.projection(term, dim)))
            for name, term, dim in [
                ("a", flows.curl_free(), d),
                ("b", flows.divergence_free(), d),
                *((f"c{dim}", flows.cross(dim), dim) for dim in (2, 3)),
            ]
        },
        level=ARRAYS(harmonics.level_flow()),
        plus=statement("plus =", plus, ARRAYS),
        minus=statement("minus =", minus, ARRAYS),
        cosine=statement("cosine =", sp.factor(total.diff(cosine)), ARRAYS),
        sine=statement("sine =", sp.factor(total.diff(sine) / sp.I), ARRAYS),
        norm=float(harmonics.circle_norm(1).n(30)),
        constant=float(harmonics.circle_norm(0).n(30)),
        chi=", ".join(map(ARRAYS, adjoint[0, :])),
        psi=", ".join(map(ARRAYS, adjoint[1, :])),
    )
