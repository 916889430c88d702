"""Prints the block fp P_x P_y + fw W + fx X, in ambient coordinates and in frames.

The loop over a tile is a template, because it is written out for each dimension.
"""

from functools import partial

import sympy as sp

from ..symbolic import _blocks as blocks
from ..symbolic._blocks import matrix, vector
from ..symbolic._symbols import near
from ._module import module
from ._printer import NUMBA, Python
from ._source import Packed, assign, code, formula, function, named, render, unpack

_DOC = """
Blocks of the tangent kernel fp P_x P_y + fw W + fx X.

`gaps` has the rows 1 − z and 1 + z, and `radial` the rows fp, fw and fx, with a column for each
pair of points. A tile is every x with every y, and y varies fastest. Its points come as oriented
bases (n, d + 1, d + 1): the point itself, then the rows of its frame.
"""

_COPIES = '''
@jit
def by_coordinate(y: Array) -> Array:
    """Return bases with the index of the point last, so that loops over points vectorise."""
    columns = np.empty((y.shape[1], y.shape[2], len(y)))
    for j in range(len(y)):
        for a in range(y.shape[1]):
            for k in range(y.shape[2]):
                columns[a, k, j] = y[j, a, k]
    return columns


@inner
def _copy(source: Array, target: Array) -> None:
    """Copy an array to the start of another."""
    for j in range(len(source)):
        target[j] = source[j]
'''

_TILE = '''
@jit
def tile_s$d(
    x: Array, y: Array, gaps: Array, radial: Array, out: Array, row: int, column: int
) -> None:
    """Write a tile's blocks into `out` from (row, column) on, on S^$d."""
    columns = by_coordinate(y)
    # Rows are built in buffers that cannot overlap, which lets the loop over j vectorise.
    $buffers
    for i in range(len(x)):
        $load_x
        $rows
        for j in range(len(y)):
            $load_y
            $products
            $factors
            $block
        $store
'''


def ambient_formulas(target: Python) -> list[str]:
    """Return the functions for the entries of a block that compiled and portable code share."""
    printed = partial(formula, target=target)
    along, entry = sp.symbols("xk yk hk"), sp.symbols("delta xi xj yi yj")
    tensors = sp.symbols("pp u v")
    return [
        printed(
            "tangents",
            [*along, *sp.symbols("xh yh")],
            named("u v", blocks.tangents(*along)),
            "Return coordinate k of u = P_x y and v = P_y x, from h = y − x, x·h and y·h.",
        ),
        printed(
            "projection",
            [*entry, near],
            blocks.projection(*entry),
            "Return entry (i, j) of P_x P_y, where delta is that of the identity.",
        ),
        printed(
            "reflexive_entry",
            [blocks.factors.fp, blocks.factors.fw, *tensors],
            blocks.reflexive(*tensors),
            "Return an entry of fp P_x P_y + fw W, from those of P_x P_y, P_x y and P_y x.",
        ),
    ]


def chiral_statements(d: int) -> tuple[list[str], str]:
    """Return the arguments and the statements of a function that adds fx X to `out`, on S^d."""
    vectors = {name: vector(name, d + 1) for name in "xyuv"}
    X = blocks.ambient_chiral(*vectors.values())
    used = [name for name in vectors if X.has(vectors[name][0])]
    arguments = [f"{name}: Array" for name in used] + ["near: float"] * X.has(near)
    loads = [unpack(vectors[name], (f"{name}[{k}]" for k in range(d + 1))) for name in used]
    entries = {f"out[{i}, {j}]": blocks.factors.fx * e for (i, j), e in sorted(X.todok().items())}
    return arguments, "\n".join([*loads, assign(entries, "+=")])


def _add_chiral(d: int) -> str:
    """Return the source of the function that adds fx X to an ambient block of S^d."""
    arguments, body = chiral_statements(d)
    doc = f"Add fx X to an ambient block of S^{d}, where u = P_x y and v = P_y x."
    return function(f"add_chiral_s{d}", [*arguments, "fx: float", "out: Array"], "None", doc, body)


def _bases(d: int) -> tuple[sp.Matrix, sp.Matrix]:
    """Return symbols for the bases at x and at y: the point, then the rows of its frame."""
    x, y = vector("x", d + 1), vector("y", d + 1)
    return sp.Matrix([x.T, matrix("e", d, d + 1)]), sp.Matrix([y.T, matrix("f", d, d + 1)])


def _frame_products(d: int) -> str:
    """Return statements for g = P_x P_y, u = P_x y and v = P_y x, in the frames of two bases."""
    (at_x, at_y), h = _bases(d), vector("h", d + 1)
    names = [*matrix("g", d, d), *vector("u", d), *vector("v", d)]
    values = [e for part in blocks.frame_products(at_x[1:, :], at_y[1:, :], h) for e in part]
    chord = unpack(h, map(code, at_y[0, :] - at_x[0, :]))
    return f"{chord}\n{assign(dict(zip(names, values, strict=True)))}"


def _frame_block(d: int) -> sp.Matrix:
    """Return the block in frames, in the symbols that `_frame_products` assigns."""
    return blocks.frame_block(matrix("g", d, d), vector("u", d), vector("v", d))


def _frame_block_s2() -> str:
    """Return the source of the function that gives one block of S² in frames."""
    at_x, at_y = map(Packed, ("at_x", "at_y"), _bases(2))
    lines = [
        *(f"{basis.pattern()} = {basis.name}" for basis in (at_x, at_y)),
        _frame_products(2),
        assign(named("k00 k01 k10 k11", _frame_block(2))),
        "return k00, k01, k10, k11",
    ]
    return function(
        "frame_block_s2",
        ["at_x: Any", "at_y: Any", *(f"{name}: Lanes" for name in (near, *blocks.factors))],
        "tuple[Lanes, Lanes, Lanes, Lanes]",
        "Return the entries of a block of S² in frames, from two bases that are tuples of rows.",
        "\n".join(lines),
        "inlined",
    )


def _tile(d: int) -> str:
    """Return the source of the loop that writes the blocks of every x with every y, on S^d."""

    def load(basis: sp.Matrix, source: str) -> str:
        """Return statements that read a basis, where `source` is a format of its two indices."""
        return "\n".join(
            unpack(basis[a, :], (source.format(a, k) for k in range(d + 1))) for a in range(d + 1)
        )

    block, (at_x, at_y) = _frame_block(d), _bases(d)
    factors = [f for f in (near, *blocks.factors) if block.has(f)]
    sources = {near: "gaps[0", **{f: f"radial[{k}" for k, f in enumerate(blocks.factors)}}
    offset = ["", *(f" + {k}" for k in range(1, d))]
    rows = [f"{f}_row = {sources[f]}, i * len(y) :]" for f in factors]
    entries = {f"out{a}[{d} * j{offset[b]}]": block[a, b] for a in range(d) for b in range(d)}
    return render(
        _TILE,
        d=d,
        load_x=load(at_x, "x[i, {}, {}]"),
        load_y=load(at_y, "columns[{}, {}, j]"),
        products=_frame_products(d),
        rows="\n".join(rows),
        factors=unpack(factors, (f"{f}_row[j]" for f in factors)),
        block=assign(entries),
        buffers="\n".join(f"out{a} = np.empty({d} * len(y))" for a in range(d)),
        store="\n".join(f"_copy(out{a}, out[row + {d} * i{offset[a]}, column:])" for a in range(d)),
    )


def source() -> str:
    """Return the text of the generated module of blocks of tangent kernels."""
    coordinates = sp.symbols("e f h")
    terms = blocks.frame_products(*(sp.Matrix([symbol]) for symbol in coordinates))
    return module(
        _DOC,
        *ambient_formulas(NUMBA),
        *map(_add_chiral, (2, 3)),
        formula(
            "frame_terms",
            coordinates,
            named("pp u v", (term[0] for term in terms)),
            "Return what one coordinate of two frames and of h = y − x adds to P_x P_y, u and v.",
        ),
        _frame_block_s2(),
        _COPIES,
        *map(_tile, (2, 3)),
    )
