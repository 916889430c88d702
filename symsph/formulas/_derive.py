"""A formula's kernel in closed form, and as a numba module that stands alone."""

import builtins
import keyword
import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp
from sympy.printing.pycode import PythonCodePrinter

from ..codegen._printer import render
from ..spaces import Sphere
from ..spaces._compact import gaps_at
from ..symbolic import _flows as flows
from ..symbolic import _symbols as sym
from . import _calculus as calculus
from ._bound import TooHardError, bounded
from ._entry import Entry
from ._formula import Formula, a_space
from ._functions import Matern, near, prepared, r, sine, theta
from ._kernel import KINDS, FormulaKernel, check_kind
from ._parser import exact, parameter_names, parse

_TERMS = 12  # of the series that a module uses next to x = ±y
_MODULE = '''
# Written by `symsph derive`.
"""The $kind kernel of $formula on $space."""

import math

import numpy as np
from numba import njit


$derivatives


@njit
def radial(theta$parameters):
    """$meaning, at a distance from 0 to π."""
    if not 0 <= theta <= math.pi:
        raise ValueError("theta must be from 0 to pi")
    _near, _far = 2 * math.sin(theta / 2) ** 2, 2 * math.sin((math.pi - theta) / 2) ** 2
    return _radial(_near, _far$parameters)


@njit
def _radial(_near, _far$parameters):
    $radial
'''
_ON_SPHERES = '''
@njit
def kernel(x, y$parameters):
    """E Z(x) Z(y)ᵀ, for unit vectors of length $width."""
    if not (len(x) == len(y) == $width and abs((x * x).sum() - 1) + abs((y * y).sum() - 1) < 1e-12):
        raise ValueError("x and y must be unit vectors of length $width")
    _near, _far = ((x - y) ** 2).sum() / 2, ((x + y) ** 2).sum() / 2
    $block
'''
_BLOCK = """\
_fp, _fw = _radial(_near, _far$parameters)
_z, _h = 1 - _near, y - x if _near < _far else y + x  # either has the tangent part of y
_u, _v = _h - x * (x * _h).sum(), (y * (y * _h).sum() - _h) * (1 if _near < _far else -1)
_PP = np.eye($width) - np.outer(x, x) - np.outer(y, y) + _z * np.outer(x, y)
return _fp * _PP + _fw * np.outer(_u, _v)"""
_TAKEN = {*dir(builtins), *keyword.kwlist, "x", "y", "np", "math", "njit", "radial", "kernel"}


class Derivation:
    """Parameters with values become numbers. The others stay, and are taken to be positive."""

    def __init__(self, text: str, space: Any, values: Mapping[str, float], kind: str) -> None:
        self.space, self.kind, self.order = a_space(space), kind, 2 * (kind != "scalar")
        if kind not in KINDS[:3]:
            raise ValueError(f"kind = {kind!r}: expected one of {KINDS[:3]}")
        check_kind(kind, self.space, 0)
        names = dict.fromkeys(parameter_names(text))
        self.free = [sp.Symbol(name, positive=True) for name in names if name not in values]
        self.trial = {symbol: 0.7 + 0.01 * i for i, symbol in enumerate(self.free)}
        Formula(text, {symbol.name: value for symbol, value in self.trial.items()} | dict(values))
        if not self.free:  # then it can be checked whole
            FormulaKernel(text, self.space, values, kind=kind)
        self.expr = bounded("rewriting the formula", lambda: prepared(parse(text, exact(values))))
        # Which piece holds at an end, and whether a module is right, are found at those values.
        self.entry = Entry(self.expr, self.trial)
        self.ends = [
            calculus.limit(self.entry.piece(far), self.order // 2, far) for far in (False, True)
        ]
        if any(end is not None and end.has(sp.zoo, sp.oo, -sp.oo) for end in self.ends):
            raise ValueError(
                self.entry.fault(self.order // 2)
                or "the kernel is infinite at x = ±y, unless --set gives special values"
            )

    def _flow(self) -> flows.Radial:
        flow = flows.curl_free() if self.kind == "curl-free" else flows.divergence_free()
        return flows.Radial(*(e.subs(sym.d, self.space.dim) for e in flow))

    def entries(self) -> dict[str, sp.Expr]:
        """The radial functions in the caller's variables, and their limits."""
        z, (angle, chord) = sp.Symbol("z", real=True), sp.symbols("theta r", positive=True)
        cosine = (
            sp.cos(angle) if self.expr.has(theta) else 1 - chord**2 / 2 if self.expr.has(r) else z
        )
        if not self.order:
            found, ends = {"k": self.expr}, [{"k": end} for end in self.ends]
        else:
            flow, slopes = (
                self._flow(),
                {
                    sym.dk: calculus.derivative(self.expr, 1),
                    sym.ddk: calculus.derivative(self.expr, 2),
                },
            )
            forms = {"longitudinal": flow.longitudinal(), "transverse": flow.transverse()}
            found = {
                name: sp.collect(sp.expand(form), list(slopes))
                .subs(1 - sym.z**2, sine**2 if self.expr.has(theta) else 1 - sym.z**2)
                .xreplace(slopes | {sym.z: cosine})
                for name, form in forms.items()
            }
            ends = [
                {
                    name: end if end is None else form.subs({sym.z: sign, sym.dk: end})
                    for name, form in forms.items()
                }
                for sign, end in zip((1, -1), self.ends, strict=True)
            ]
        for place, values in zip(("x = y", "x = −y"), ends, strict=True):
            found |= {f"{name} at {place}": e for name, e in values.items() if e is not None}
        shown = {near: 1 - z, r: chord, theta: angle, sine: sp.sin(angle)}
        return {name: _tidy(sp.S(e).xreplace(shown)) for name, e in found.items()}

    def module(self) -> str:
        """Its source, once that has been run and compared with the formula."""
        if self.expr.has(Matern, sp.besselj, sp.besseli, sp.besselk):
            raise ValueError("numba alone has no Bessel function: use symsph.FormulaKernel")
        names: dict[sp.Symbol, sp.Symbol] = {}
        for symbol in self.free:  # the parser has let in only letters, digits and underscores
            name = symbol.name
            while name in _TAKEN or (
                name != symbol.name and name in [s.name for s in (*self.free, *names.values())]
            ):
                name += "_"
            names[symbol] = sp.Symbol(name)
        parameters = "".join(f", {name}" for name in names.values())
        names |= {v: sp.Symbol(f"_{v.name}") for v in (near, r, theta, sine, calculus.s)}
        call, block = f"(_near, _far{parameters})", f"return _radial(_near, _far{parameters})"
        radial, meaning = f"return _derivative0{call}", "The covariance"
        if self.order:
            plain = {
                sym.dk: sp.Symbol("_dk"),
                sym.ddk: sp.Symbol("_ddk"),
                sym.z: sp.Symbol("_z"),
                sym.near: sp.Symbol("_near"),
                sym.far: sp.Symbol("_far"),
            }
            fp, fw = (
                _python(flows.without_cancellation(e).xreplace(plain)) for e in self._flow()[:2]
            )
            radial = f"_z, _dk, _ddk = 1 - _near, _derivative1{call}, _derivative2{call}"
            radial += f"\nreturn {fp}, {fw}"
            meaning = "The factors of P_x P_y and (P_x y)(P_y x)ᵀ in the kernel"
            block = render(_BLOCK, parameters=parameters, width=self.space.dim + 1)
        parts = [self._function(n, names, parameters) for n in ((1, 2) if self.order else (0,))]
        source = render(
            _MODULE + ("\n" + _ON_SPHERES) * isinstance(self.space, Sphere),
            kind=self.kind,
            formula=self.expr.xreplace(
                {near: 1 - sp.Symbol("z"), r: sp.Symbol("r"), theta: sp.Symbol("theta")}
            ),
            space=self.space,
            derivatives="\n\n\n".join(parts),
            parameters=parameters,
            meaning=meaning,
            radial=radial,
            block=block,
            width=self.space.dim + 1,
        )
        self._compare(source)
        return source + "\n"

    def _function(self, n: int, names: dict[sp.Symbol, sp.Symbol], parameters: str) -> str:
        lines = ["_r, _sine = math.sqrt(2 * _near), math.sqrt(_near * _far)"]
        lines.append("_theta = 2 * math.atan2(math.sqrt(_near), math.sqrt(_far))")
        for far, end in zip((False, True), self.ends, strict=True):
            gap, other = ("_far", "_near") if far else ("_near", "_far")
            angle, piece = (
                f"2 * math.atan2(math.sqrt({gap}), math.sqrt({other}))",
                self.entry.piece(far),
            )
            if n < 2 and end is None:
                raise ValueError(
                    "the limit at x = ±y was not found: give the parameters values with --set"
                )
            value = _python(sp.S(end).xreplace(names)) if n < 2 else "0.0  # it multiplies 0"
            lines += [f"if {gap} < 1e-60:", f"    return {value}"]
            direct = calculus.from_end(calculus.derivative(piece, n), far).subs(calculus.s, 0)
            terms = calculus.series(piece, n, far, _TERMS) if direct.has(sp.nan, sp.zoo) else None
            if terms and len(terms) > 1:
                powers = [(c * calculus.s**p).xreplace(names) for p, c in terms.items()]
                lines += [f"if {gap} < 0.1:  # a series, if its last terms are below rounding"]
                lines += [f"    _s = {'_r' if calculus.chordal(piece, far) else angle}"]
                lines += [f"    _t{i} = {_python(term)}" for i, term in enumerate(powers)]
                tail = " + ".join(
                    f"abs(_t{i})" for i in range(max(len(powers) - 2, 1), len(powers))
                )
                lines += [
                    f"    _sum = {' + '.join(f'_t{i}' for i in reversed(range(len(powers))))}"
                ]
                lines += [f"    if {tail} < 1e-15 * abs(_sum):", "        return _sum"]
        lines.append(f"return {_python(calculus.derivative(self.expr, n).xreplace(names))}")
        body = textwrap.indent("\n".join(lines), "    ")
        return (
            f'@njit(error_model="numpy")\ndef _derivative{n}(_near, _far{parameters}):\n'
            f'    """Derivative {n} in z of the formula, from 1 − z and 1 + z."""\n{body}'
        )

    def _compare(self, source: str) -> None:
        space: dict[str, Any] = {}
        exec(
            compile(source, "<derived>", "exec"), space
        )  # printed from the tree, and not the caller's text
        small = np.geomspace(1e-12, 1.5, 60)
        gaps = np.concatenate([[[0, 2], [2, 0]], gaps_at(small), gaps_at(small)[::-1]], axis=1)
        inner = np.array(self.entry.breaks, dtype=float)
        gaps = np.concatenate([gaps, [inner, 2 - inner]], axis=1)
        exact_values = self.entry(gaps, self.order)
        for n in (1, 2) if self.order else (0,):
            found = np.array(
                [space[f"_derivative{n}"](*gap, *self.trial.values()) for gap in gaps.T]
            )
            error = (abs(found - exact_values[n]) * (gaps[0] * gaps[1]) ** (n == 2)).max()
            if not error <= 1e-10 * (self.entry.size(min(n, 1), self.order) or math.inf):
                raise ValueError(
                    f"in double precision alone this formula errs by {error:.0e}: use "
                    "symsph.FormulaKernel, which raises the precision where it must"
                )


def _python(expr: sp.Expr) -> str:
    """Whole exponents stay whole. Other numbers become doubles, since numba's integers overflow."""
    large = {
        n: sp.Float(n, 17) for n in sp.S(expr).atoms(sp.Rational) if max(abs(n.p), n.q) > 2**31
    }
    text = PythonCodePrinter({"strict": True}).doprint(sp.S(expr).xreplace(large))
    return f"{text}.0" if sp.S(expr).is_Integer and not large else text


def _tidy(expr: sp.Expr) -> sp.Expr:
    expr = expr.replace(
        Matern,
        lambda n, nu, w: (
            Matern(n, nu, w).as_bessel() if w else sp.prod(1 / (2 * (nu - k - 1)) for k in range(n))
        ),
    )
    try:
        return min(
            [expr, bounded("simplifying", lambda: sp.simplify(expr), 5_000_000)], key=sp.count_ops
        )
    except TooHardError:  # it is right as it stands
        return expr
