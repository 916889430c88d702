"""Template: evaluators for any library of the array API. A written formula shares its parts."""

import sympy as sp
from sympy.codegen.cfunctions import expm1

from ..symbolic import _blocks as blocks
from ..symbolic import _flows as flows
from ..symbolic import _jacobi as jacobi
from ..symbolic import _matern as matern
from ..symbolic._blocks import vector
from ..symbolic._constants import jacobi_index
from ..symbolic._jacobi import alpha, beta, n
from ..symbolic._matern import a, mode, nu, order, t
from ..symbolic._symbols import d, ddk, dk, far, l, near, z
from ._flows import reflexive_factors
from ._jacobi import SHIFTS, SHIFTS_FROM_1
from ._printer import ARRAYS, NUMBA
from ._source import by_logarithms, formula, render, statement

_INPUT = '''
def _refuse_masked(name: str, value: Any) -> None:
    """Raise if NumPy masks an entry of an array, or of a list of them."""
    if isinstance(value, list | tuple):
        for item in value:
            _refuse_masked(name, item)
    elif np.ma.is_masked(value):
        raise ValueError(f"{name}: expected no masked entries; fill them or leave them out")


def _leading(values: Any) -> list[Any]:
    """The arrays that decide the result's library and precision. NumPy's yield to any other's."""
    arrays = [value for value in values if compat.is_array_api_obj(value)]
    others = [array for array in arrays if not compat.is_numpy_array(array)]
    return others or arrays or [np.ones(())]


def _precision(*values: Any) -> Any:
    """The floating type of a result that is computed from these values."""
    arrays = _leading(values)
    xp = compat.array_namespace(*arrays)
    if real := [array for array in arrays if xp.isdtype(array.dtype, "real floating")]:
        return xp.result_type(*real)
    return xp.asarray(0.0, device=compat.device(arrays[0])).dtype


def _arrays(**given: Any) -> tuple[Any, ...]:
    """The caller's namespace, and then each value as one of its arrays, of at least 32 bits."""
    leading, dtype = _leading(given.values()), _precision(*given.values())
    xp, device = compat.array_namespace(*leading), compat.device(leading[0])
    if xp.finfo(dtype).bits < 32:  # half precision has too little range for the working
        dtype = xp.float32

    def convert(name: str, value: Any) -> Any:
        _refuse_masked(name, value)
        try:
            if not any(value is array for array in leading):
                kind = None if np.iscomplexobj(value) or value is None else dtype
                value = xp.asarray(value, dtype=kind, device=device)
            elif compat.is_numpy_array(value):  # it may be a scalar, or of a subclass
                value = np.asarray(value)
            if xp.isdtype(value.dtype, ("bool", "integral", "real floating")):
                return xp.astype(value, dtype)
        except (TypeError, ValueError, RuntimeError):
            pass
        raise ValueError(f"{name}: expected a real number or a regular array of them")

    return xp, *(convert(name, value) for name, value in given.items())


def _constant(xp: Any, value: Any, spacing: float) -> Any:
    """The value rounded down to a multiple of `spacing`, which makes its derivatives 0."""
    return xp.floor(value / spacing) * spacing


def _alike(xp: Any, *values: Any) -> list[Any]:
    """Arrays of one kind, from values of which some may be plain numbers."""
    like = next(value for value in values if compat.is_array_api_obj(value))
    return [value + xp.zeros((), dtype=like.dtype, device=compat.device(like)) for value in values]


def _require(xp: Any, valid: Any, rule: str) -> Any:
    """Raise, or where values are being traced and cannot be seen, give NaN to add to the result."""
    try:
        broken = not xp.all(valid)
    except (TypeError, RuntimeError):
        return xp.where(valid, 0, xp.full_like(valid, math.nan, dtype=xp.float32))
    if broken:
        raise ValueError(rule)
    return 0
'''

_POINTS = '''
def _unit(xp: Any, name: str, x: Any, tolerance: float) -> Any:
    """Checked and normalised. A point that is a unit vector to rounding keeps its bits."""
    square = xp.sum(x * x, axis=-1, keepdims=True)
    shown = np.format_float_scientific(tolerance, precision=0, trim="-", exp_digits=1)
    rule = f"{name}: expected unit vectors, of length 1 ± {shown}"
    fault = _require(xp, abs(xp.sqrt(square) - 1) <= tolerance, rule)
    constant = _constant(xp, square, 2.0**-60)
    exact = abs(square - 1) <= 4 * xp.finfo(x.dtype).eps
    return x / xp.sqrt(xp.where(exact, 1 + (square - constant), square)) + fault


def _pair(xp: Any, x: Any, y: Any, precision: Any = None) -> tuple[Any, Any, Any, Any]:
    """Two points, broadcast, and their gaps 1 − z and 1 + z.

    `precision` is the floating type that the caller held them in, if that may be a coarser one.
    """
    if not (x.ndim and y.ndim and x.shape[-1] == y.shape[-1] > 1):
        raise ValueError("x, y: expected vectors of one length, from 2 up")
    tolerance = max(1e-5, float(xp.finfo(x.dtype if precision is None else precision).eps))
    x, y = xp.broadcast_arrays(_unit(xp, "x", x, tolerance), _unit(xp, "y", y, tolerance))
    near, far = xp.sum($near, axis=-1), xp.sum($far, axis=-1)
    # Points this close are one point. Their gap loses its value, but must keep its derivatives.
    least = float(xp.finfo(x.dtype).smallest_normal)
    negligible = xp.where(near < max(2.0**-194, least), near, 0.0)
    return x, y, near - _constant(xp, negligible, least), far
'''

_BLOCK = '''
$chiral


def _block(xp: Any, x: Any, y: Any, near: Any, fp: Any, fw: Any, fx: Any) -> Any:
    """fp P_x P_y + fw W + fx X."""
    size, h = x.shape[-1], y - x
    xh, yh = (xp.sum(point * h, axis=-1, keepdims=True) for point in (x, y))
    u, v = $tangents
    xi, xj, yi, yj = x[..., None], x[..., None, :], y[..., None], y[..., None, :]
    delta = xp.eye(size, dtype=x.dtype, device=compat.device(x))
    pp = $projection
    block = $reflexive
    if fx is None:
        return block
    x, y, u, v = (xp.unstack(vector, axis=-1) for vector in (x, y, u, v))
    entries = _chiral_s2(xp, near, *x, *y, *u, *v) if size == 3 else _chiral_s3(xp, *x, *u)
    X = xp.stack([entry + 0 * near for entry in entries], axis=-1)
    return block + fx[..., None, None] * xp.reshape(X, (*near.shape, size, size))
'''

_MATERN = '''
# The trapezoidal rule has a fixed number of nodes. Both ends of the integrand fall within a few
# units of t, so they get nodes at most _STEP apart, and the plateau between them takes the rest.
_NODES, _STEP = [k - 31.5 for k in range(64)], 0.24
_STRETCH = [$stretch for u in _NODES]
_STRETCH_SLOPE = [$stretch_slope for u in _NODES]


$formulas


def _log_normaliser(xp: Any, nu: Any) -> Any:
    """log Γ(ν), less the terms that grow with ν."""
    return _stirling(xp, 1 / (nu + 8)) + sum(_normaliser_step(xp, nu + k) for k in range(8))


def _matern_at_origin(xp: Any, order: int, nu: Any, w: Any) -> Any:
    """`_matern` at a negligible w, as a Taylor polynomial, so that it can be differentiated.

    The polynomial leaves out each term whose coefficient is infinite.
    """
    derivatives = [xp.ones_like(nu)]
    for k in range(order + 2):
        exists = nu > k + 1
        growth = _growth_at_origin(xp, xp.where(exists, nu, k + 2.0), k)
        derivatives.append(xp.where(exists, derivatives[k] * growth, 0.0))
    value = _taylor(xp, w, *derivatives[order:])
    return xp.where(nu > 1, value, math.inf) if order == 1 else value


def _matern(xp: Any, order: int, nu: Any, w: Any) -> Any:
    """(−d/dw)^order of the Matérn correlation at √(2w).

    An infinite second derivative at 0 is given as 0, which is what it multiplies in a flow.
    """
    nu, w = _alike(xp, nu, w)
    origin, beyond = w < float(xp.finfo(w.dtype).smallest_normal) ** (1 / 3), w > 1e10
    at_origin = _matern_at_origin(xp, order, nu, xp.where(origin, w, 0.0))
    w = xp.where(origin | beyond, 1.0, w)

    # U at the peak and the other root of its quadratic, each by the form that does not cancel.
    excess = nu - order
    large = _peak(xp, w, xp.where(excess < 0, -excess, excess))
    small = $other
    mode, other = xp.where(excess < 0, small, large), xp.where(excess < 0, large, small)

    # A derivative in w must be a quadrature as good as the value's. So the nodes do not move with
    # w, and reach far enough left for that derivative, whose terms have a further factor e⁻ᵗ.
    decay = xp.where(mode > 1.001, mode - 1, 0.001)
    left, right = (
        _constant(xp, xp.minimum(*_reach(xp, *pair)), 2.0**-10) + 2.0**-10
        for pair in [(other, decay), (mode, other)]
    )
    step = (left + right) / len(_NODES)
    step = xp.where(step < _STEP, step, _STEP)
    rest = left + right - len(_NODES) * step

    u, stretch, slope = (
        xp.asarray(table, dtype=w.dtype, device=compat.device(w))
        for table in (_NODES, _STRETCH, _STRETCH_SLOPE)
    )
    t = ((right - left) / 2)[..., None] + step[..., None] * u + rest[..., None] * stretch
    terms = xp.exp(_fall(xp, t, mode[..., None], other[..., None]))
    # Two sums, because XLA (jaxlib 0.10.2, on the CPU) fuses a single one wrongly from 64 rows up.
    total = step * xp.sum(terms, axis=-1) + rest * xp.sum(terms * slope, axis=-1)
    value = total * xp.exp(_log_height(xp, mode / nu, w, nu, order) - _log_normaliser(xp, nu))
    return xp.where(origin, at_origin, xp.where(beyond, 0.0, value))
'''

_TEMPLATE = '''
"""Evaluators for NumPy, JAX, PyTorch and any other library of the array API.

No branch depends on a value, and no `where` hides a NaN, so they can be traced and differentiated.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import count
from typing import Any

import array_api_compat as compat
import numpy as np

$shared


$formulas


def _whole(name: str, value: Any) -> Any:
    """Integers that set the length of a loop, as a NumPy array."""
    _refuse_masked(name, value)
    try:
        array = np.asarray(value)
        if array.dtype.kind in "iuf" and np.all(array == np.floor(array, dtype=float).clip(0, 1e9)):
            return array.astype(int)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name}: expected integers from 0 to 1e9 that are not being traced")


def _polynomials(xp: Any, alpha: Any, beta: Any, near: Any, far: Any, order: int) -> Iterator[Any]:
    """A derivative of p_n for n = 0, 1, …, by the recurrence from the nearer of z = ±1."""
    mirrored = far < near
    near, zero = xp.where(mirrored, far, near), 0 * (near + alpha + beta)
    a, b = alpha + order, beta + order
    first, second = xp.where(mirrored, b + zero, a + zero), xp.where(mirrored, a + zero, b + zero)
    if isinstance(alpha, float) and alpha == beta:  # then the coefficients are plain numbers
        first = second = a
    yield from [zero] * order
    p, rise, at_end = 1 + zero, zero, 1 + zero
    for n in count():
        lowered = [(n + order - j, alpha + j, beta + j) for j in range(order)]
        factor = math.prod(_derivative_factor(xp, *indices) for indices in lowered)
        yield factor * at_end * p
        A, C = _step(xp, n, first, second) if n else _first_step(xp, first, second)
        $rise
        p, at_end = p + rise, xp.where(mirrored, at_end * _reflection_ratio(xp, n, a, b), at_end)


def jacobi(n: Any, alpha: Any, beta: Any, z: Any, order: Any = 0) -> Any:
    """The normalised Jacobi polynomial P_n^(α,β)(z) / P_n^(α,β)(1), or a derivative of it.

    The arguments are those of `symsph.generated.jacobi`. `n` and `order` set the length of a loop,
    so they cannot be traced.
    """
    n, order = _whole("n", n), _whole("order", order)
    precision = _precision(alpha, beta, z)
    xp, alpha, beta, z = _arrays(alpha=alpha, beta=beta, z=z)
    found = 0 * (alpha + beta + z) + _require(xp, xp.isfinite(z), "z: expected a finite number")
    for name, index in [("alpha", alpha), ("beta", beta)]:
        valid = (index > -1) & xp.isfinite(index)
        found = found + _require(xp, valid, f"{name}: expected a finite number above -1")
    found = found + xp.zeros(np.broadcast(n, order).shape, dtype=z.dtype, device=compat.device(z))
    for k in np.unique(order).tolist():
        values = _polynomials(xp, alpha, beta, 1 - z, 1 + z, k)
        for degree, value in zip(range(n.max(initial=0) + 1), values, strict=False):
            if (wanted := np.array((n == degree) & (order == k))).any():
                found = found + xp.where(xp.asarray(wanted, device=compat.device(z)), value, 0.0)
    rule = "n, alpha, beta, z: the recurrence overflows; symsph.generated.jacobi has more range"
    return xp.astype(found + _require(xp, xp.isfinite(found), rule), precision)


def matern(r: Any, nu: Any, a: Any) -> Any:
    """The Matérn correlation 2^(1−ν) (ar)^ν K_ν(ar) / Γ(ν); Fan et al. (3).

    The arguments are those of `symsph.generated.matern`, with ν from 0.15 to 1e4. At r = 0, the
    first derivative in r exists for ν > 1/2 and the second for ν > 1. Otherwise each is given as 0.
    """
    precision = _precision(r, nu, a)
    xp, r, nu, a = _arrays(r=r, nu=nu, a=a)
    fault = _require(xp, r >= 0, "r: expected a distance, r >= 0")
    fault = fault + _require(xp, (nu >= 0.15) & (nu <= 1e4), "nu: expected 0.15 <= nu <= 1e4")
    fault = fault + _require(xp, (a > 0) & (a <= 1e30), "a: expected 0 < a <= 1e30")
    within = a * r < 1e6  # further out the correlation is 0, and r = inf would spoil gradients
    r = xp.where(within, a * xp.where(within, r, 0.0), 1e6)
    return xp.astype(_matern(xp, 0, nu, $chord_gap) + fault, precision)


def _tangent(
    xp: Any, x: Any, y: Any, near: Any, far: Any, first: Any, second: Any, flow: Any
) -> Any:
    """From the derivatives of three potentials, and the weight of the flow round S¹."""
    d, z = x.shape[-1] - 1, $cosine
    fp, fw = _reflexive(xp, d, z, near, far, first[0], second[0], first[1], second[1])
    fx = _cross_s2(xp, far, first[2], second[2]) if d == 2 else _cross_s3(xp, first[2])
    if d == 1:
        loop = _circulation(xp, z)
        fp, fw = fp + flow * loop[0], fw + flow * loop[1]
    return _block(xp, x, y, near, fp, fw, fx if d in (2, 3) else None)


def tangent_series(x: Any, y: Any, a: Any, b: Any, c: Any) -> Any:
    """Σ a_l A_l + b_l B_l + c_l C_l at (x, y), of shape (..., d + 1, d + 1); Lu (2.12).

    The arguments are those of `symsph.generated.tangent_series`.
    """
    precision = _precision(x, y, a, b, c)
    xp, x, y, *rows = _arrays(x=x, y=y, a=a, b=b, c=c)
    x, y, near, far = _pair(xp, x, y, precision)
    d, zero = x.shape[-1] - 1, 0 * near
    for name, row in zip("abc", rows, strict=True):
        if not row.ndim:
            raise ValueError(f"{name}: expected a vector, or an array of them")
        valid = xp.all(xp.isfinite(row), axis=-1)
        zero = zero + _require(xp, valid, f"{name}: expected finite numbers")
        zero = zero + 0 * xp.sum(row, axis=-1)
    if d not in (2, 3):
        zero = zero + _require(xp, xp.all(rows[2] == 0, axis=-1), "c: C_l exists only on S² and S³")
    sums = [[zero] * 3, [zero] * 3]
    for order, totals in enumerate(sums, 1):
        values = _polynomials(xp, $index, $index, near, far, order)
        for l, value in zip(range(max(row.shape[-1] for row in rows)), values, strict=False):
            for k, weight in enumerate([1, 1, $weight_s3 if d == 3 else $weight_s2]):
                if l < rows[k].shape[-1]:
                    totals[k] = totals[k] + weight * rows[k][..., l] * value
    flow = rows[1][..., 0] if rows[1].shape[-1] else 0
    return xp.astype(_tangent(xp, x, y, near, far, sums[0], sums[1], flow), precision)


def tangent_matern(
    x: Any, y: Any, sigma1: Any, sigma2: Any, rho: Any, nu1: Any, nu2: Any, a: Any
) -> Any:
    """The Tangent Matérn Model at (x, y) on S², of shape (..., 3, 3); Fan et al. (5).

    The arguments are those of `symsph.generated.tangent_matern`. At x = y, first derivatives in
    the points exist if both ν are above 3/2, and second derivatives if both are above 2.
    """
    given = {"sigma1": sigma1, "sigma2": sigma2, "rho": rho, "nu1": nu1, "nu2": nu2, "a": a}
    precision = _precision(x, y, *given.values())
    xp, x, y, sigma1, sigma2, rho, nu1, nu2, a = _arrays(x=x, y=y, **given)
    x, y, near, far = _pair(xp, x, y, precision)
    if x.shape[-1] != 3:
        raise ValueError("x: expected points of S², of length 3")
    fault = _require(xp, (a > 0) & (a <= 1e30), "a: expected 0 < a <= 1e30")
    for k, sigma, nu in [(1, sigma1, nu1), (2, sigma2, nu2)]:
        valid = (sigma >= 0) & xp.isfinite(sigma)
        fault = fault + _require(xp, valid, f"sigma{k}: expected a finite number from 0 up")
        fault = fault + _require(xp, (nu > 1) & (nu <= 1e4), f"nu{k}: expected 1 < nu{k} <= 1e4")
    bound = _rho_bound(xp, nu1, nu2) * (1 + max(1e-10, 100 * xp.finfo(x.dtype).eps))
    fault = fault + _require(xp, abs(rho) <= bound, "rho: beyond the bound that nu1 and nu2 set")
    *amplitudes, nu12 = _amplitudes(xp, sigma1, sigma2, rho, nu1, nu2)
    potentials, scale = list(zip(amplitudes, (nu1, nu2, nu12), strict=True)), $scale
    first, second = (
        [c * scale**order * _matern(xp, order, nu, scale * near) + fault for c, nu in potentials]
        for order in (1, 2)
    )
    return xp.astype(_tangent(xp, x, y, near, far, first, second, 0), precision)
'''


def _formula(*parts: object, **options: object) -> str:
    return formula(*parts, **options, target=ARRAYS)  # type: ignore[arg-type]


def input_part() -> str:
    return render(_INPUT)


def points_part() -> str:
    gaps = map(ARRAYS, blocks.gap_terms(*sp.symbols("x y")))
    return render(_POINTS, **dict(zip(["near", "far"], gaps, strict=True)))


def block_part() -> str:
    def chiral(dim: int, used: str) -> str:
        vectors = {name: vector(name, dim + 1) for name in "xyuv"}
        X = blocks.ambient_chiral(*vectors.values())
        arguments = [near] * X.has(near) + [entry for name in used for entry in vectors[name]]
        entries = {f"X{i}{j}": X[i, j] for i in range(X.rows) for j in range(X.cols)}
        return _formula(f"_chiral_s{dim}", arguments, entries, f"The entries of X on S^{dim}.")

    def widened(expr: sp.Expr, **axes: str) -> str:
        names = {s: sp.Symbol(axes[s.name]) for s in expr.free_symbols if s.name in axes}
        return ARRAYS(expr.xreplace(names))

    both = {name: f"{name}[..., None, None]" for name in ("near", "fp", "fw")}
    reflexive = blocks.reflexive(*sp.symbols("pp u v"))
    return render(
        _BLOCK,
        chiral=f"{chiral(2, 'xyuv')}\n\n\n{chiral(3, 'xu')}",
        tangents=", ".join(ARRAYS(e) for e in blocks.tangents(*sp.symbols("x y h"))),
        projection=widened(blocks.projection(*sp.symbols("delta xi xj yi yj")), **both),
        reflexive=widened(reflexive, u="u[..., None]", v="v[..., None, :]", **both),
    )


def matern_part() -> str:
    u, w, other, large, ratio, inverse = sp.symbols("u w other large ratio inverse", positive=True)
    unit = {a: 1, near: w}
    stretch = sp.erf(u / 10) / 2
    logarithm = matern.log_integrand(mode) + order * sp.log(matern.rate(mode))
    logarithm = sp.expand_log(logarithm.subs(unit), force=True)
    second = -sp.expand(logarithm).coeff(sp.exp(-t))  # the other root, but for its sign
    fall = sp.expand(logarithm - logarithm.subs(t, 0)).subs(w, sp.solve(second - other, w)[0])
    fall = fall.xreplace({sp.exp(t): 1 + expm1(t), sp.exp(-t): 1 + expm1(-t)})
    fall = sp.expand(fall.subs(nu, sp.solve(fall.diff(t).subs(t, 0), nu)[0]), func=False)
    height = sp.expand(logarithm.subs(t, 0).subs(mode, nu * ratio), force=True)
    bounds = dict(zip(["first", "second"], matern.reach(mode, other, 34), strict=True))
    derivatives = sp.symbols("value slope curvature")
    formulas = [
        _formula("_peak", [w, nu], matern.peak().subs(unit), "U where the integrand is largest."),
        _formula("_reach", [mode, other], bounds, "Two t at which it has fallen by e⁻³⁴ or more."),
        _formula(
            "_fall", [t, mode, other], sp.collect(fall, [mode, other]), "Its log, from there."
        ),
        _formula(
            "_log_height",
            [ratio, w, nu, order],
            sp.collect(height, [nu * sp.log(ratio), order]).collect(nu),
            "Its log at the peak U = ν ratio, plus the log normaliser.",
        ),
        _formula(
            "_stirling",
            [inverse],
            matern.stirling(10).subs(nu, 1 / inverse),
            "The log normaliser, from 1/ν, for ν from 8.",
        ),
        _formula("_normaliser_step", [nu], matern.normaliser_step(), "At ν, less that at ν + 1."),
        _formula(
            "_growth_at_origin",
            [nu, order],
            matern.growth_at_origin().subs(unit),
            "The next derivative over this one, at w = 0.",
        ),
        _formula(
            "_taylor",
            [w, *derivatives],
            matern.taylor_at_origin(derivatives).subs(unit),
            "A function of w, from its value and two derivatives in −w at 0.",
        ),
    ]
    return render(
        _MATERN,
        formulas="\n\n\n".join(formulas),
        stretch=NUMBA(stretch),
        stretch_slope=NUMBA(stretch.diff(u)),
        other=ARRAYS(second.subs(mode, large)),
    )


def _rho_bound() -> str:
    """With each log Γ as the log normaliser and its large terms, for want of a gamma function."""
    return render(
        '''
def _log_gamma(xp: Any, nu: Any) -> Any:
    $large
    return _log_normaliser(xp, nu) + large


def _rho_bound(xp: Any, nu1: Any, nu2: Any) -> Any:
    """The largest valid |ρ|; Fan et al., section 2.3."""
    $bound
''',
        large=statement("large =", sp.loggamma(nu) - matern.log_normaliser(), ARRAYS),
        bound=statement("return", by_logarithms(matern.rho_bound()), ARRAYS),
    )


def source() -> str:
    (c11, *_), (c22, *_), (c12, nu12, _) = matern.parsimonious()
    model = [matern.sigma1, matern.sigma2, matern.rho, matern.nu1, matern.nu2]
    first, later = (dict(zip("AC", jacobi.recurrence(k, alpha, beta), strict=True)) for k in (0, n))
    indices, circulation = [n, alpha, beta], flows.circulation()
    fx = {dim: flows.without_cancellation(flows.cross(dim).fx) for dim in (2, 3)}
    formulas = [
        _formula("_first_step", indices[1:], first, "`_step` at n = 0.", via=SHIFTS),
        _formula("_step", indices, later, "A and C of the recurrence.", via=SHIFTS_FROM_1),
        _formula("_derivative_factor", indices, jacobi.derivative_factor(*indices), "p_n'(1)."),
        _formula(
            "_reflection_ratio",
            indices,
            jacobi.reflection_ratio(*indices),
            "p_{n+1}(−1) / p_n(−1).",
        ),
        _formula("_reflexive", *reflexive_factors(), "Lu (2.4), (2.5)."),
        _formula("_cross_s2", [far, dk, ddk], fx[2], "fx on S²; Lu (5.31)."),
        _formula("_cross_s3", [dk], fx[3], "fx on S³; Lu (4.3)."),
        _formula("_circulation", [z], {"fp": circulation.fp, "fw": circulation.fw}, "B_0 on S¹."),
        _formula(
            "_amplitudes",
            model,
            {"c11": c11, "c22": c22, "c12": c12, "nu12": nu12},
            "Of the parsimonious bivariate Matérn model.",
        ),
        _rho_bound(),
    ]
    return render(
        _TEMPLATE,
        shared="\n\n\n".join(["", input_part(), points_part(), block_part(), matern_part()])[2:],
        formulas="\n\n\n".join(formulas),
        rise=statement("rise =", jacobi.next_rise(*sp.symbols("A C near p rise")), ARRAYS),
        chord_gap=ARRAYS(matern.chord_gap()),
        cosine=ARRAYS(blocks.cosine(near, far)),
        index=ARRAYS(jacobi_index(d)),
        weight_s2=ARRAYS(flows.chiral_weight(l, 2)),
        weight_s3=ARRAYS(flows.chiral_weight(l, 3)),
        scale=ARRAYS(matern.rate() / matern.rate().subs(a, 1)),
    )
