"""A formula's kernel in closed form, and as a module that stands alone."""

from __future__ import annotations

import builtins
import keyword
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp

from .._formula_language import _calculus as calculus
from .._formula_language._bound import TooHardError, bounded
from .._formula_language._calls import substituted
from .._formula_language._covariance import check_kind
from .._formula_language._entry import Entry
from .._formula_language._formula import Formula, as_space
from .._formula_language._functions import Hypergeometric, Matern, near, prepared, r, sine, theta
from .._formula_language._sources import Source, as_source, matrix_size, parsed
from .._kernel_numerics._layouts import Matrix
from ..codegen import _formula as template
from ..codegen._driver import save
from ..spaces import Sphere
from ..spaces._compact import gaps_at
from ..spaces._geometry import geometry_of
from ..symbolic import _flows as flows
from ..symbolic import _matern as matern
from ..symbolic import _symbols as sym
from ._check import check
from ._kernel import FormulaKernel

_TERMS = 12  # of the series that a module uses next to x = ±y
_TRIALS = (0.7, 2.7)  # the second serves a smoothness, which a flow needs above 1
_TOLERANCE = 1e-10  # of a module's derivatives, over their size
_TAKEN = {*dir(builtins), *keyword.kwlist, *template.RESERVED}


def derive(
    formula: Any,
    space: Any = "S2",
    params: Mapping[str, float] | None = None,
    *,
    kind: str = "scalar",
) -> Derivation:
    """Derive the kernel of a formula, to read it or to write it as a module.

    The arguments are those of `FormulaKernel`, but a parameter may be left without a value. It is
    then taken to be positive, and positive definiteness is not checked.

    Examples
    --------
    >>> ss.derive("exp(c*z)", "S2", kind="curl-free").parameters
    ('c',)
    """
    return Derivation(formula, space, params or {}, str(kind).replace("_", "-"))


class Derivation:
    """A formula's kernel.

    Attributes
    ----------
    parameters : tuple of str
        Those without a value, in the order in which a module's functions take them.
    """

    def __init__(self, formula: Any, space: Any, values: Mapping[str, float], kind: str) -> None:
        self._source, self._space, self._kind = as_source(formula), as_space(space), kind
        self._values = dict(values)
        self._orders = (0,) if kind == "scalar" else (1, 2)
        check_kind(kind, self._space, matrix_size(self._source))
        names = parsed(self._source, frozenset(values)).symbols
        self.parameters = tuple(name for name in names if name not in values)
        known = Formula(self._source, dict.fromkeys(self.parameters, 0.7) | dict(values)).params
        if not self.parameters:  # then it can be checked whole
            self._check(values)
        given = {name: known[name] for name in values}
        exprs = bounded("rewriting the formula", lambda: _with_values(self._source, given))
        # Which piece holds at an end, and whether a module is right, are found at trial values.
        for start in _TRIALS:
            symbols = (sp.Symbol(name, positive=True) for name in self.parameters)
            self._trial = {symbol: start + 0.01 * i for i, symbol in enumerate(symbols)}
            self._entries = [Entry(expr, self._trial) for expr in exprs]
            if not self._fault_at_trial_values():
                break
        self._ends = [self._limits(entry) for entry in self._entries]

    def __reduce__(self) -> tuple[Any, ...]:
        """Derive anew on loading, since the entries are in symbols that belong to one process."""
        return type(self), (self._source, self._space, self._values, self._kind)

    def _check(self, values: Mapping[str, float]) -> None:
        """Refuse a formula that is not positive definite at these values."""
        try:
            FormulaKernel(self._source, self._space, values, kind=self._kind)
        except ValueError:  # it checks in doubles alone
            if self._kind != "scalar" or not check(self._source, self._space, values).valid:
                raise

    def _fault_at_trial_values(self) -> str | None:
        """Say why the kernel is not finite and continuous at the trial values, if it is not."""
        return next(filter(None, (entry.fault(self._orders[0]) for entry in self._entries)), None)

    def _limits(self, entry: Entry) -> list[sp.Expr | None]:
        """Return the limits at z = 1 and z = −1 of the lowest derivative that the kernel needs."""
        order = self._orders[0]
        ends = [calculus.limit(entry.piece(far), order, far) for far in (False, True)]
        if any(end is not None and end.has(sp.zoo, sp.oo, -sp.oo) for end in ends):
            raise ValueError(
                entry.fault(order)
                or "the kernel is infinite at x = ±y, unless the parameters have special values"
            )
        return ends

    def entries(self) -> dict[str, sp.Expr]:
        """The radial functions in the caller's variables, and their limits at x = ±y.

        A flow's kernel is longitudinal × n_x n_yᵀ + transverse × Σ m mᵀ, along and across the
        geodesic. For a matrix each name has its place, and with kind="potentials" the entries are
        those of each potential's own kernel: A, B, and "chiral" for the factor of X in C.
        """
        size = matrix_size(self._source) or 1
        places = [f"[{i}, {j}]" * (size > 1) for i in range(size) for j in range(i, size)]
        A, B = flows.curl_free(), flows.divergence_free()
        kernels = {"curl-free": [A], "divergence-free": [B], "potentials": [A, flows.cross(2), B]}
        found: dict[str, sp.Expr] = {}
        for k, (place, entry) in enumerate(zip(places, self._entries, strict=True)):
            forms = {"k": sym.dk} if self._kind == "scalar" else _forms(kernels[self._kind][k])
            forms = {name + place: e.subs(sym.d, self._space.dim) for name, e in forms.items()}
            found |= self._closed(entry.expr, forms, self._ends[k])
        return found

    def _closed(
        self, expr: sp.Expr, forms: dict[str, sp.Expr], ends: list[sp.Expr | None]
    ) -> dict[str, sp.Expr]:
        """Put one formula's derivatives into the radial functions, and add their limits."""
        z, (angle, chord) = sp.Symbol("z", real=True), sp.symbols("theta r", positive=True)
        cosine = sp.cos(angle) if expr.has(theta) else 1 - chord**2 / 2 if expr.has(r) else z
        derivatives = (calculus.derivative(expr, order) for order in self._orders)
        slopes = dict(zip([sym.dk, sym.ddk], derivatives, strict=False))
        found = {
            name: sp.collect(sp.expand(form), list(slopes))
            .subs(1 - sym.z**2, sine**2 if expr.has(theta) else 1 - sym.z**2)
            .xreplace(slopes | {sym.z: cosine})
            for name, form in forms.items()
        }
        for place, sign, end in zip(("x = y", "x = −y"), (1, -1), ends, strict=True):
            for name, form in forms.items():
                if end is not None and not name.startswith("chiral"):  # that one may be infinite
                    found[f"{name} at {place}"] = form.subs({sym.z: sign, sym.dk: end})
        shown = {near: 1 - z, r: chord, theta: angle, sine: sp.sin(angle)}
        return {name: _simplified(sp.S(e).xreplace(shown)) for name, e in found.items()}

    def source(self, target: str = "numba") -> str:
        """A module with `radial(theta, …)`, and on a sphere `kernel(x, y, …)`.

        It is run first, and compared with the formula.

        Parameters
        ----------
        target : {"numba", "portable"}
            Compiled code for one pair of points, or code on arrays for NumPy, JAX and PyTorch.
        """
        if target not in template.TARGETS:
            raise ValueError(f"target = {target!r}: expected one of {tuple(template.TARGETS)}")
        if unsound := self._fault_at_trial_values():
            raise ValueError(f"{unsound}; give the parameters values at which that is not so")
        if target == "portable" and any(e.expr.has(Hypergeometric) for e in self._entries):
            raise ValueError('hyp2f1 cannot be written for arrays: take the target "numba"')
        written, printer = self._module_contents(), template.TARGETS[target]
        fault: str | None = "its limit at x = ±y was not found"
        if all(end is not None for ends in self._ends for end in ends):
            text = template.module(written, printer)
            if not (fault := self._fault(written, text, target)):
                return text
        if target == "portable":
            raise ValueError(
                f'the formula cannot be written for arrays, as {fault}; the target "numba" '
                "raises the precision where it must"
            )
        text = template.module(written, printer, guarded=True)
        if fault := self._fault(written, text, target):
            raise ValueError(f"the formula cannot be written, as {fault}")
        return text

    def write(self, path: str | PathLike[str], target: str = "numba") -> None:
        """Put `source` in a file, which is replaced only when the whole is ready."""
        save(Path(path), self.source(target))

    def _module_contents(self) -> template.Written:
        """Gather what the generator needs for a module, under names that are safe in Python."""
        names = {near: template.near, r: template.r, theta: template.theta, sine: template.sine}
        names[calculus.s], parameters = template.s, list[str]()
        for symbol in self._trial:  # each name is an identifier that starts with a letter
            name = symbol.name
            while name in {*_TAKEN, *parameters, *self.parameters} - ({symbol.name} - _TAKEN):
                name += "_"
            parameters.append(name)
            names[symbol] = sp.Symbol(name, positive=True)

        def derivative(entry: Entry, ends: list[sp.Expr | None], order: int) -> template.Derivative:
            whole = _renamed(calculus.derivative(entry.expr, order), names)
            pieces = whole.args if isinstance(whole, sp.Piecewise) else [(whole, sp.true)]
            first, second = (
                _end(entry.piece(far), order, far, limit, names)
                for far, limit in zip((False, True), ends, strict=True)
            )
            return template.Derivative(pieces, (first, second), _as_bessel(whole))

        size, space = matrix_size(self._source), self._space
        shown = {near: 1 - sp.Symbol("z"), r: sp.Symbol("r"), theta: sp.Symbol("theta")}
        plain = ", ".join(str(_readable(entry.expr).xreplace(shown)) for entry in self._entries)
        return template.Written(
            summary=f"The {self._kind} kernel of {plain} on {space}.",
            kind=self._kind,
            dim=space.dim if isinstance(space, Sphere) else None,
            index=Matrix(geometry_of(space), size).index.tolist() if size else None,
            parameters=parameters,
            derivatives={
                (k, order): derivative(entry, self._ends[k], order)
                for k, entry in enumerate(self._entries)
                for order in self._orders
            },
        )

    def _fault(self, written: template.Written, text: str, target: str) -> str | None:
        """Run a module, and say how it differs from the formula near the ends and the kinks."""
        space: dict[str, Any] = {}
        exec(compile(text, "<derived>", "exec"), space)  # printed from a tree that was parsed
        trial = list(self._trial.values())
        small = gaps_at(np.append(np.geomspace(1e-20, 0.1, 60), np.linspace(0.15, 1.55, 15)))
        for (k, order), entry in ((key, self._entries[key[0]]) for key in written.derivatives):
            inner = np.outer(np.array(entry.breaks, dtype=float), 1 - np.array([0, 1e-10, 1e-6]))
            inner = np.stack([inner.ravel(), 2 - inner.ravel()])
            gaps = np.concatenate([[[0, 2], [2, 0]], small, small[::-1], inner], axis=1)
            function = space[written.name(k, order)]
            try:
                if target == "numba":
                    found = np.array([function(*gap, *trial) for gap in gaps.T])
                else:
                    found = function(np, *gaps, *map(np.asarray, trial))
            except ValueError as error:
                return f"in double precision {error}"
            errors = abs(found - entry(gaps, self._orders[-1])[order])
            errors *= (gaps[0] * gaps[1]) ** (order == 2)  # what the second derivative multiplies
            if not errors.max() <= _TOLERANCE * (
                entry.size(min(order, 1), self._orders[-1]) or np.inf
            ):
                return f"in double precision it errs by {errors.max():.0e}"
        return None


def _with_values(source: Source, values: Mapping[str, float]) -> list[sp.Expr]:
    """Return the upper triangle, with some parameters as the decimals that they print as."""
    written, _, symbols = parsed(source, frozenset(values))
    numbers = {symbols[name]: sp.Rational(repr(value)) for name, value in values.items()}
    return [prepared(substituted(entry, numbers)) for entry in written]


def _forms(kernel: flows.Radial) -> dict[str, sp.Expr]:
    """Return a flow's radial functions by name, in terms of its potential's derivatives."""
    if kernel.fx != 0:
        return {"chiral": kernel.fx}
    return {"longitudinal": kernel.longitudinal(), "transverse": kernel.transverse()}


def _end(
    piece: sp.Expr, order: int, far: bool, limit: sp.Expr | None, names: dict[sp.Symbol, sp.Symbol]
) -> template.End:
    """Return a derivative's limit at one end, with a series if the formula is 0/0 there."""
    direct = calculus.from_end(calculus.derivative(piece, order), far).subs(calculus.s, 0)
    series = calculus.series(piece, order, far, _TERMS) if direct.has(sp.nan, sp.zoo) else None
    terms = [(c * calculus.s**power).xreplace(names) for power, c in (series or {}).items()]
    limit = sp.S.Zero if order == 2 else limit  # the second derivative multiplies 0
    return template.End(
        None if limit is None else _renamed(sp.S(limit), names),
        terms if len(terms) > 1 else [],
        calculus.uses_chord(piece, far),
    )


def _renamed(expr: sp.Expr, names: dict[sp.Symbol, sp.Symbol]) -> sp.Expr:
    """Rename the symbols for a module, and write each constant Matérn function as Bessel's K."""
    constants = {f: _as_bessel(f) for f in expr.atoms(Matern) if not f.free_symbols}
    return expr.xreplace(names | constants)


def _as_bessel(expr: sp.Expr) -> sp.Expr:
    """Write each Matérn function in terms of Bessel's K, or as its limit at 0."""

    def rewrite(n: sp.Expr, nu: sp.Expr, w: sp.Expr) -> sp.Expr:
        if w == 0:
            return matern.at_origin(n).subs({matern.nu: nu, matern.a: 1}, simultaneous=True)
        return Matern(n, nu, w).as_bessel()

    return expr.replace(Matern, rewrite)


def _readable(expr: sp.Expr) -> sp.Expr:
    """Replace the package's own functions by SymPy's."""
    return _as_bessel(expr).replace(Hypergeometric, lambda *args: Hypergeometric(*args).as_hyper())


def _simplified(expr: sp.Expr) -> sp.Expr:
    """Return the shorter of an expression and what SymPy's `simplify` makes of it."""
    expr = _readable(expr)
    try:
        return min(
            [expr, bounded("simplifying", lambda: sp.simplify(expr), 5_000_000)], key=sp.count_ops
        )
    except TooHardError:  # it is right as it stands
        return expr
