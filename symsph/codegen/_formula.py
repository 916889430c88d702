"""Template: a user's formula as a module of its own, for numba or for the array API.

A user's parameters are the only names without an underscore in the functions that take them.
"""

import ast
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import sympy as sp

from ..symbolic import _blocks as blocks
from ..symbolic import _flows as flows
from ..symbolic import _symbols as sym
from ..symbolic._rounding import magnitude
from . import _embedding, _special
from . import _formula_parts as parts
from ._driver import Module, build
from ._flows import reflexive_factors
from ._printer import ARRAYS, Python
from ._source import assign, render, statement
from ._special import NUMBA, PRECISE

TARGETS = {"numba": NUMBA, "portable": ARRAYS}
near, far, r, theta, sine, s = sp.symbols("_near _far _r _theta _sine _s", positive=True)
_IMPORTS = {
    "importlib": "import importlib",
    "math": "import math",
    "Any": "from typing import Any",
    "compat": "import array_api_compat as compat",
    "mpmath": "import mpmath",
    "np": "import numpy as np",
    "njit": "from numba import njit",
    "objmode": "from numba import objmode",
    "special": "from scipy import special",
    "matern": "from symsph.generated import matern",
}
RESERVED = {*_IMPORTS, "x", "y", "xp", "radial", "kernel"}


class End(NamedTuple):
    """A derivative at z = 1 or z = −1."""

    limit: sp.Expr | None
    terms: Sequence[sp.Expr]  # of its series in s, if the formula itself is 0/0 there
    chordal: bool  # whether s is the chord, and not the distance from this end


class Derivative(NamedTuple):
    """One derivative in z of one entry of a formula."""

    pieces: Sequence[tuple[sp.Expr, sp.Basic]]  # each with its condition; the last has none
    ends: tuple[End, End]
    closed: sp.Expr  # with Bessel's K for Matérn's function


@dataclass(frozen=True)
class Written:
    """What a module is to hold."""

    summary: str
    kind: str
    dim: int | None  # of the space, if it is a sphere
    index: Sequence[Sequence[int]] | None  # the entry at each place, of a matrix of scalars
    parameters: Sequence[str]
    derivatives: dict[tuple[int, int], Derivative]  # by entry and order

    def name(self, entry: int, order: int) -> str:
        """Return the name of the generated function for one derivative of one entry."""
        return f"_derivative{order}" + f"_{entry}" * bool(entry)

    @property
    def given(self) -> str:
        """The parameters as text to append to a list of arguments, each after a comma."""
        return "".join(f", {name}" for name in self.parameters)


def module(written: Written, target: Python, guarded: bool = False) -> str:
    """The text. With `guarded`, a value that doubles may have spoiled is taken again by mpmath."""
    template = partial(_body, written, target, guarded)
    return build(Module(template, mark="# Written by `symsph derive`."))


def _body(written: Written, target: Python, guarded: bool) -> str:
    """Return the source of a formula's module: its docstring, imports and functions."""
    function = partial(_compiled, guarded=guarded) if target is NUMBA else _portable_derivative
    sections = [
        *(
            function(written.name(*key), derivative, written.given)
            for key, derivative in written.derivatives.items()
        ),
        *_frame(written, target),
        *[render(parts.SETTLED, variables=_variables(PRECISE))] * guarded,
    ]
    for name, helper in (_special.compiled() if target is NUMBA else _special.portable()).items():
        if name in _names(sections):
            sections.append(helper)
    if "_in_python" in _names(sections):
        sections.insert(0, render(parts.IN_PYTHON))
    used = _names(sections)
    imports = [line for name, line in _IMPORTS.items() if name in used]
    packages = dict.fromkeys(line.split()[1].split(".")[0] for line in imports)
    notes = [f"It imports {', '.join(packages)}."]
    notes += ["It takes special functions from SciPy, JAX or PyTorch."] * ("importlib" in used)
    notes += ["Where doubles would lose digits it calls mpmath, which is slow."] * guarded
    doc = "\n\n".join(textwrap.fill(text, 96) for text in (written.summary, " ".join(notes)))
    return f'"""{doc}\n"""\n\n' + "\n\n\n".join(["\n".join(imports), *sections])


def _names(sections: list[str]) -> set[str]:
    """Return every variable name that occurs in some sections of source code."""
    tree = ast.parse("\n".join(sections))
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}


def _statements(values: dict[str, sp.Expr], target: Python) -> str:
    """Return the statements that assign each expression to its name."""
    return assign(values, target=target, prefix="_t")


def _variables(target: Python) -> str:
    """Return the statements that compute r, θ and sin θ from 1 − z and 1 + z."""
    values = zip((r, theta, sine), blocks.distances(near, far), strict=True)
    return "\n".join(statement(f"{name} =", value, target) for name, value in values)


def _series(end: End, gap: sp.Symbol, target: Python) -> tuple[str, str]:
    """Statements for `_sum`, and the size of its last terms."""
    chord, distance, _ = blocks.distances(gap, far if gap == near else near)
    names = [f"_term{k}" for k in range(len(end.terms))]
    lines = [
        f"_s = {target(chord if end.chordal else distance)}",
        _statements(dict(zip(names, end.terms, strict=True)), target),
        f"_sum = {' + '.join(reversed(names))}",
    ]
    return "\n".join(lines), " + ".join(f"abs({name})" for name in names[1:][-2:])


def _under(head: str, *lines: str) -> str:
    """Return a compound statement: `head` and a colon, with the lines indented below."""
    return f"{head}:\n" + textwrap.indent("\n".join(lines), "    ")


def _compiled(name: str, derivative: Derivative, given: str, guarded: bool) -> str:
    """Return the source of a numba function that evaluates one derivative of a formula.

    If `guarded`, the function falls back on mpmath where doubles would lose digits.
    """
    lines = ['"""A derivative in z of the formula, from 1 − z and 1 + z."""']
    slow = f"{name}_precisely(_near, _far{given})"
    for gap, end in zip((near, far), derivative.ends, strict=True):
        if end.limit is None:
            lines.append(_under(f"if {gap} <= {parts.COINCIDENT}", f"return {slow}"))
            continue
        limit = _statements({"_value": end.limit}, NUMBA)
        leave = f"return float(_value){f' if abs(_value) < math.inf else {slow}' * guarded}"
        lines.append(_under(f"if {gap} <= {parts.COINCIDENT}", limit, leave))
        if end.terms:
            terms, tail = _series(end, gap, NUMBA)
            leave = _under(f"if {tail} < 1e-15 * abs(_sum)", "return _sum")
            lines.append(_under(f"if {gap} < 0.1", terms, leave))
    lines.append("_r, _theta, _sine = _variables(_near, _far)")
    for piece, condition in derivative.pieces:
        body = [_statements({"_value": piece}, NUMBA), "return float(_value)"]
        if guarded:
            body[0] = _statements({"_value": piece, "_size": magnitude(piece)}, NUMBA)
            body[1] += f" if _size <= 4e3 * abs(_value) < math.inf else {slow}"
        lines += body if condition is sp.true else [_under(f"if {NUMBA(condition)}", *body)]
    text = '@njit(error_model="numpy")\n' + _under(f"def {name}(_near, _far{given})", *lines)
    precise = {
        "name": name,
        "given": given,
        "value": statement("return", derivative.closed, PRECISE) if guarded else "",
    }
    return f"{text}\n\n\n{render(parts.PRECISELY, **precise)}" if guarded else text


def _portable_derivative(name: str, derivative: Derivative, given: str) -> str:
    """Return the source of an array API function that evaluates one derivative of a formula."""

    def cases() -> Iterator[list[str]]:
        for gap, end in zip((near, far), derivative.ends, strict=True):
            limit = _statements({"_value": end.limit}, ARRAYS)
            yield [limit, f"return {gap} <= {parts.COINCIDENT}, _value"]
            if end.terms:
                terms, tail = _series(end, gap, ARRAYS)
                small = f"{tail} < 4 * xp.finfo(_s.dtype).eps * abs(_sum)"
                yield [terms, f"return ({gap} < 0.1) & ({small}), _sum"]
        for piece, condition in derivative.pieces:
            yield [
                "_r, _theta, _sine = _variables(xp, _near, _far)",
                _statements({"_value": piece}, ARRAYS),
                f"return {True if condition is sp.true else ARRAYS(condition)}, _value",
            ]

    bodies = {f"_case{k}": lines for k, lines in enumerate(cases())}
    return _under(
        f"def {name}(xp, _near, _far{given})",
        '"""A derivative in z of the formula, from 1 − z and 1 + z."""\n',
        *(
            _under(f"def {case}(_near, _far{given})", *lines) + "\n"
            for case, lines in bodies.items()
        ),
        f"return _first(xp, [{', '.join(bodies)}], _near, _far{given})",
    )


def _radial(written: Written, target: Python) -> tuple[str, str]:
    """The body of `_radial`, and what it gives."""
    call = f"({'xp, ' * (target is ARRAYS)}_near, _far{written.given})"
    if written.kind == "scalar":
        if written.index is None:
            return f"return {written.name(0, 0)}{call}", "The covariance"
        lines = [f"_k{e} = {written.name(e, n)}{call}" for e, n in written.derivatives]
        rows = [f"[{', '.join(f'_k{e}' for e in row)}]" for row in written.index]
        if target is ARRAYS:
            rows = [f"xp.stack({row}, axis=-1)" for row in rows]
        matrix = "np.array([{}])" if target is NUMBA else "xp.stack([{}], axis=-2)"
        return "\n".join([*lines, f"return {matrix.format(', '.join(rows))}"]), "The covariances"

    (*_, da, dda, db, ddb), factors = reflexive_factors()
    slopes = {"A": (da, dda), "B": (db, ddb), "C": (sym.dk, sym.ddk)}
    kernels = {"curl-free": "A", "divergence-free": "B", "potentials": "ACB"}[written.kind]
    values = dict.fromkeys([da, dda, db, ddb], sp.S.Zero)
    values |= {sym.d: written.dim, sym.near: near, sym.far: far, sym.z: blocks.cosine(near, far)}
    lines = []
    for entry, order in written.derivatives:
        slope = slopes[kernels[entry]][order - 1]
        values[slope] = sp.Symbol(f"_{slope}")
        lines.append(f"_{slope} = {written.name(entry, order)}{call}")
    if "C" in kernels:
        factors["fx"] = flows.without_cancellation(flows.cross(2).fx)
    found = {f"_{name}": factor.xreplace(values) for name, factor in factors.items()}
    lines += [_statements(found, target), f"return {', '.join(found)}"]
    tensors = "P_x P_y, (P_x y)(P_y x)ᵀ and X" if "C" in kernels else "P_x P_y and (P_x y)(P_y x)ᵀ"
    return "\n".join(lines), f"The factors of {tensors} in the kernel"


def _frame(written: Written, target: Python) -> Iterator[str]:
    """The public functions, and what they need beside the derivatives."""
    radial, meaning = _radial(written, target)
    names, chiral = written.parameters, written.kind == "potentials"
    fill = {
        "given": written.given,
        "floats": "".join(f", float({name})" for name in names),
        "named": "".join(f", {name}={name}" for name in names),
        "radial": radial,
        "meaning": meaning,
        "variables": _variables(target),
        "gaps": ", ".join(map(target, blocks.gaps_at(sp.Symbol("theta")))),
        "width": (written.dim or 0) + 1,
    }
    if target is ARRAYS:
        yield render(parts.PORTABLE, **fill)
        if written.dim:
            block = f"_block(xp, x, y, _near, *_found{', None' * (not chiral)})"
            yield render(
                parts.PORTABLE_KERNEL, **fill, block=block if written.kind != "scalar" else "_found"
            )
            yield from [
                _embedding.points_part(),
                *[_embedding.block_part()] * (written.kind != "scalar"),
            ]
        yield _embedding.input_part()
        return
    yield render(parts.COMPILED, **fill)
    if written.dim:
        gaps = map(NUMBA, blocks.gap_terms(*sp.symbols("x y")))
        block = "_found" if written.kind == "scalar" else "_block(x, y, _near, _found)"
        yield render(
            parts.COMPILED_KERNEL,
            **fill,
            block=block,
            **dict(zip(["near", "far"], gaps, strict=True)),
        )
        if written.kind != "scalar":
            yield parts.compiled_block(chiral)
