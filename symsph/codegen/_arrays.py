"""Prints the formulas that NumPy evaluates on whole arrays."""

import sympy as sp

from ..symbolic import _dynamics as dynamics
from ..symbolic import _flows as flows
from ..symbolic import _harmonics as harmonics
from ..symbolic._blocks import matrix
from ..symbolic._projections import projection_norm
from ..symbolic._symbols import d
from ._module import module
from ._printer import ARRAYS
from ._source import render, statement

_DOC = """
Formulas on whole arrays: covariances in time, and changes of basis.

None is compiled, so those in time take the complex steps by which a fit differentiates them.
"""

_TEMPLATE = '''
def moving_average(phi: Any, B: Any) -> tuple[Any, Any, Any]:
    """Return a moving average's covariances at the lags −1, 0 and 1, for innovations B."""
    return $moving_average


def next_variance(phi: Any, steady: Any, B: Any) -> Any:
    """Return the variance of an autoregression, one step after it is `steady`."""
    return $next_variance


def autoregression(phi: Any, steady: Any, lag: int) -> Any:
    """Return the covariance of an autoregression at a lag from 0 up."""
    return $autoregression


def diffusion(rate: Any, diffusivity: Any, eigenvalue: Any, lag: Any) -> Any:
    """Return the correlation of one eigenfunction under diffusion, at a lag from 0 up."""
    return $diffusion


def projections(d: int, z: Any, fp: Any, fw: Any, fx: Any) -> tuple[tuple[Any, Any], ...]:
    """Return for A, B and C the (u, v) in the trace u λ p + v (1 − z²) p' against a kernel."""
    a = $onto_a
    b = $onto_b
    c = ($onto_c2) if d == 2 else ($onto_c3)
    return a, b, c


def projection_norms(d: int, l: Any) -> tuple[Any, Any, Any]:
    """Return for A_l, B_l and C_l the mean of their own `projections`, times dim H_l / λ_l."""
    a = $norm_a
    b = $norm_b
    c = $norm_c2 if d == 2 else $norm_c3
    return a, b, c


def level_flow(l: int, k: int, d: int) -> float:
    """Return the factor of f_lk W in a flow of degree l, for the equator's W of degree k."""
    return $level


def chiral_flows(level: Any, meridional: Any) -> tuple[Any, Any]:
    """Return the flows F₊ and F₋ of S³."""
    $plus
    $minus
    return plus, minus


def on_real_harmonics(m: Any, above: Any, below: Any) -> tuple[Any, Any]:
    """Return the factors of S_lm and S_l,−m, from those of Y_lm and Y_l,−m, for m > 0."""
    $cosine
    $sine
    return cosine, 1j * sine


def flow_adjoint(m: int, along: Any, across: Any) -> tuple[tuple[Any, Any], tuple[Any, Any]]:
    """Return a flow's inner products with the gradients of S_lm and S_l,−m, plain and turned.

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


def _projections() -> dict[str, str]:
    """Return the parts of the template that find the coefficients of a tangent kernel."""
    terms = {"a": (flows.curl_free(), d), "b": (flows.divergence_free(), d)}
    terms |= {f"c{dim}": (flows.cross(dim), dim) for dim in (2, 3)}
    parts = {}
    for name, (term, dim) in terms.items():
        parts[f"onto_{name}"] = ", ".join(map(ARRAYS, flows.projection(term, dim)))
        parts[f"norm_{name}"] = ARRAYS(projection_norm(term, dim))
    return parts


def source() -> str:
    """Return the text of the generated module of formulas on whole arrays."""
    m, above, below, cosine, sine, norm = sp.symbols("m above below cosine sine norm")
    plus, minus = harmonics.chiral_flows(*sp.symbols("level meridional"))
    total: sp.Expr = sum(
        factor * harmonics.complex_harmonic(m, sign, cosine, sine)
        for factor, sign in [(above, 1), (below, -1)]
    )
    adjoint = harmonics.plane_flow_adjoint(m, matrix("a", 2, 2), matrix("b", 2, 2)) / norm
    next_variance, autoregression = map(ARRAYS, dynamics.autoregression())
    filled = render(
        _TEMPLATE,
        moving_average=", ".join(ARRAYS(dynamics.moving_average(lag)) for lag in (-1, 0, 1)),
        next_variance=next_variance,
        autoregression=autoregression,
        diffusion=ARRAYS(dynamics.diffusion()),
        **_projections(),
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
    return module(_DOC, filled)
