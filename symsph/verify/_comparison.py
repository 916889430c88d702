"""Compare the two sides of one case: exactly, or by a residual."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from . import _prover as prover
from ._claim import Below, Case, Differ, Mean
from ._prover import Proved, Refuted, Undecided, Verdict, short

_LARGEST_EXACT_DOUBLE = 2**53


def exact_verdict(case: Case, progress: prover.Progress) -> Verdict:
    """Decide a case entry by entry. `Differ` needs one entry that differs, and the others all."""
    left, right = _expressions(case.left), _expressions(case.right)
    if len(left) != len(right) or not left:
        raise ValueError(f"{case.case}: the sides have {len(left)} and {len(right)} entries")
    if floats := sp.Tuple(*left, *right).atoms(sp.Float):
        raise TypeError(f"{case.case}: a floating-point number in an exact claim: {floats.pop()}")

    proof, undecided = Proved(), None
    for first, second in dict.fromkeys(zip(left, right, strict=True)):
        if isinstance(case, Differ):
            verdict = prover.different(first, second)
        elif isinstance(case, Below):
            verdict = prover.at_most(first, second)
        else:
            verdict = prover.equal(first, second, progress)
        if isinstance(verdict, Proved if isinstance(case, Differ) else Refuted):
            return verdict
        if isinstance(verdict, Undecided):
            undecided = undecided or verdict
        elif isinstance(verdict, Proved):
            proof.how.add(verdict.how)
    return undecided or (Refuted("the sides are equal") if isinstance(case, Differ) else proof)


def residual(case: Case, tolerance: float) -> float:
    """Return the largest error of a case: relative to its scale, or in standard errors."""
    left, right = np.asarray(_listed(case.left)), np.asarray(_listed(case.right))
    if left.shape[isinstance(case, Mean) :] != right.shape:
        raise ValueError(f"{case.case}: the sides have shapes {left.shape} and {right.shape}")
    if not right.size or (isinstance(case, Mean) and len(left) < 2):
        raise ValueError(f"{case.case}: there is nothing to compare")
    if not isinstance(case, Mean) and _exceeds_doubles(left, right, np.asarray(case.scale or 0)):
        return _precise_residual(case, left, right, tolerance)

    left, right = _doubles(left), _doubles(right)
    if isinstance(case, Mean):
        errors = left.std(axis=0, ddof=1) / math.sqrt(len(left)) + 1e-13
        return float((abs(left.mean(axis=0) - right) / errors).max())
    errors = np.maximum(left - right, 0) if isinstance(case, Below) else abs(left - right)
    error = float(errors.max())
    scale = float(abs(right).max() if case.scale is None else case.scale)
    if not 0 <= scale < math.inf:
        return math.nan
    return error / scale if scale else error and math.inf


def both_sides(case: Case, exact: bool) -> str:
    """Show both sides of a case that failed. Of arrays, show the entries furthest apart."""
    left, right, where, apart = case.left, case.right, "", ""
    if not exact:
        left, right = np.asarray(_listed(left)), np.asarray(_listed(right))
        if isinstance(case, Mean) or not _exceeds_doubles(left, right):
            left, right = _doubles(left), _doubles(right)
            left = left.mean(axis=0) if isinstance(case, Mean) else left
            errors = left - right if isinstance(case, Below) else abs(left - right)
            worst = int(np.argmax(np.nan_to_num(errors, nan=np.inf)))
        else:
            sizes = _precise_errors(case, left, right, 0.0)
            worst = sizes.index(sp.nan if sp.nan in sizes else max(sizes))
            apart = f", which are {sizes[worst].evalf(3)} apart"
        at = tuple(map(int, np.unravel_index(worst, right.shape)))
        left, right, where = left[at], right[at], f" at {list(at)}" * bool(at)
    return f"left{where} = {short(left)}, right = {short(right)}{apart}"


def _expressions(side: Any) -> list[sp.Expr]:
    """Return the entries of a side as a flat list of SymPy expressions."""
    entries = sp.flatten([side.tolist() if isinstance(side, np.ndarray | sp.MatrixBase) else side])
    if text := next((entry for entry in entries if isinstance(entry, str)), None):
        raise TypeError(f"a side is a number or a SymPy expression, and not the text {text!r}")
    return [
        sp.sympify(int(e) if isinstance(e, bool | np.bool_) else e, strict=True) for e in entries
    ]


def _listed(side: Any) -> Any:
    """Return a side that NumPy takes without rounding: mpmath's matrices would become doubles."""
    return side.tolist() if type(side).__module__.startswith("mpmath.matrices") else side


def _doubles(side: Any) -> Any:
    """Return a side as an array of doubles, which is complex only if it must be."""
    array = np.array(side, dtype=complex)
    return array if array.imag.any() else array.real


def _exceeds_doubles(*arrays: Any) -> bool:
    """Say whether some entries may have more digits, or a wider range, than doubles."""
    return any(
        array.dtype in (object, np.longdouble, np.clongdouble)
        or (array.dtype.kind in "iu" and abs(array).max() > _LARGEST_EXACT_DOUBLE)
        for array in arrays
    )


def _precise_residual(case: Case, left: Any, right: Any, tolerance: float) -> float:
    """Return the relative residual of sides that doubles cannot hold."""
    errors = _precise_errors(case, left, right, tolerance)
    scales = [abs(_exactly(s).evalf(20)) for s in ([case.scale] if case.scale else right.flat)]
    if not all(value.is_finite for value in errors + scales) or (case.scale or 0) < 0:
        return math.nan
    error, scale = max(errors), 0 if case.scale == 0 else max(scales)
    if error == 0 or scale == 0:
        return 0.0 if error == 0 else math.inf
    return max(float(error / scale), math.ulp(0))


def _precise_errors(case: Case, left: Any, right: Any, tolerance: float) -> list[sp.Expr]:
    """Return each entry's error. SymPy raises its precision as far as the sides cancel."""
    most_digits = 100 + (math.ceil(-math.log10(min(tolerance, 1))) if tolerance else 300)
    errors = []
    for first, second in zip(left.flat, right.flat, strict=True):
        difference = (_exactly(first) - _exactly(second)).evalf(20, maxn=most_digits)
        if not difference.is_number:
            raise TypeError(f"{case.case}: a numeric claim takes numbers, and not {difference}")
        if difference.is_Float and not difference.is_comparable:  # no digit of it is significant
            difference = sp.S.Zero
        if isinstance(case, Below):
            errors.append(max(difference, sp.S.Zero) if difference.is_real else sp.nan)
        else:
            errors.append(abs(difference) if difference.is_finite else sp.nan)
    return errors


def _exactly(value: Any) -> sp.Expr:
    """Return a number of any library as an expression, with each float as the rational it is."""
    if isinstance(value, complex | np.complexfloating):
        return _exactly(value.real) + sp.I * _exactly(value.imag)
    if isinstance(value, float | np.floating | Decimal):
        finite = value.is_finite() if isinstance(value, Decimal) else np.isfinite(value)
        return sp.Rational(*value.as_integer_ratio()) if finite else sp.nan
    if isinstance(value, bool | int | np.bool_ | np.integer):
        return sp.Integer(int(value))
    if hasattr(value, "_mpf_") and not isinstance(value, sp.Basic):
        value = sp.Float(value._mpf_, precision=max(value._mpf_[3], 53))
    elif hasattr(value, "_mpc_"):
        return _exactly(value.real) + sp.I * _exactly(value.imag)
    expr = sp.Rational(value) if isinstance(value, Fraction) else sp.sympify(value, strict=True)
    return expr.xreplace({number: sp.Rational(number) for number in expr.atoms(sp.Float)})
