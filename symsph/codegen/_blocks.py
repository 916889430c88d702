"""Template: from pairs of points to gaps, and from radial factors to blocks."""

import sympy as sp

from ..symbolic import _blocks as blocks
from ..symbolic._blocks import matrix, vector
from ..symbolic._symbols import near
from ._source import assign, code, render, statement, unpack

_TEMPLATE = '''
"""Blocks of the tangent kernel fp P_x P_y + fw W + fx X.

`gaps` has the rows 1 − z and 1 + z, and `radial` the rows fp, fw and fx, with a column for each
pair of points. A tile is every x with every y, and y varies fastest. Its points come as oriented
bases (n, d + 1, d + 1): the point itself, then the rows of its frame.
"""

import numpy as np

from ._jit import Array, inner, jit
from ._lanes import scratch

# Points whose 1 − z is below this, a chord of 1e-29, are one point. It keeps the singular factors
# of a rough potential in range, and makes one point of a pole given with several meridians.
COINCIDENT = 2.0**-194
UNIT_TOLERANCE = 1e-5  # on the length of a point: single precision passes


@jit
def _by_coordinate(y: Array) -> Array:
    """Bases with the index of the point last, so that loops over points vectorise."""
    columns = np.empty((y.shape[1], y.shape[2], len(y)))
    for j in range(len(y)):
        for a in range(y.shape[1]):
            for k in range(y.shape[2]):
                columns[a, k, j] = y[j, a, k]
    return columns


@inner
def _copy(source: Array, target: Array) -> None:
    for j in range(len(source)):
        target[j] = source[j]


@jit
def tile_gaps(x: Array, y: Array) -> Array:
    """The gaps of a tile, from its bases or from arrays (n, 1, d + 1) of points alone."""
    gaps = np.empty((2, len(x) * len(y)))
    columns = _by_coordinate(y[:, :1])
    for i in range(len(x)):
        near, far = gaps[0, i * len(y) :], gaps[1, i * len(y) :]
        if x.shape[2] == 3:  # in one pass
            x0, x1, x2 = x[i, 0, 0], x[i, 0, 1], x[i, 0, 2]
            for j in range(len(y)):
                y0, y1, y2 = columns[0, 0, j], columns[0, 1, j], columns[0, 2, j]
                $gaps_s2
                near[j] = 0.0 if gap < COINCIDENT else gap
            continue
        near[: len(y)], far[: len(y)] = 0.0, 0.0
        for k in range(x.shape[2]):
            xk, column = x[i, 0, k], columns[0, k]
            for j in range(len(y)):
                yk = column[j]
                $gap_terms
        for j in range(len(y)):
            near[j] = 0.0 if near[j] < COINCIDENT else near[j]
    return gaps


@jit
def pair_gaps(x: Array, y: Array) -> Array:
    """The gaps of the pairs x[j], y[j], from two arrays (n, d + 1)."""
    gaps = np.zeros((2, len(x)))
    near, far = gaps[0], gaps[1]
    for j in range(len(x)):
        for k in range(x.shape[1]):
            xk, yk = x[j, k], y[j, k]
            $gap_terms
        near[j] = 0.0 if near[j] < COINCIDENT else near[j]
    return gaps


$chiral


@inner
def block(x: Array, y: Array, near: float, fp: float, fw: float, fx: float, out: Array) -> None:
    """Write the ambient block of one pair."""
    size = len(x)
    u, v, xh, yh = scratch(size), scratch(size), 0.0, 0.0
    for k in range(size):
        xh, yh = xh + x[k] * (y[k] - x[k]), yh + y[k] * (y[k] - x[k])
    for k in range(size):
        xk, yk = x[k], y[k]
        hk = yk - xk
        $ambient_vectors
    for i in range(size):
        for j in range(size):
            delta, xi, xj, yi, yj = 1.0 if i == j else 0.0, x[i], x[j], y[i], y[j]
            pp = $ambient_projection
            out[i, j] = $ambient_entry
    if fx != 0 and size == 3:
        _add_chiral_s2(x, y, u, v, near, fx, out)
    elif fx != 0 and size == 4:
        _add_chiral_s3(x, u, fx, out)


@jit
def ambient(x: Array, y: Array, gaps: Array, radial: Array) -> Array:
    """The blocks of the pairs x[n], y[n], as an array (n, d + 1, d + 1)."""
    out = np.empty((len(x), x.shape[1], x.shape[1]))
    for n in range(len(x)):
        block(x[n], y[n], gaps[0, n], radial[0, n], radial[1, n], radial[2, n], out[n])
    return out


$tiles


@jit
def tile(x: Array, y: Array, gaps: Array, radial: Array, out: Array, row: int, column: int) -> None:
    """Write a tile's blocks into `out` from (row, column) on, on a sphere without an X."""
    d = x.shape[1] - 1
    u, v = np.empty(d), np.empty(d)
    for i in range(len(x)):
        for j in range(len(y)):
            fp, fw = radial[0, i * len(y) + j], radial[1, i * len(y) + j]
            for a in range(d):
                u[a] = v[a] = 0.0
                for k in range(d + 1):
                    e, f, h = x[i, a + 1, k], y[j, a + 1, k], y[j, 0, k] - x[i, 0, k]
                    $frame_vectors
            for a in range(d):
                for b in range(d):
                    pp = 0.0
                    for k in range(d + 1):
                        e, f = x[i, a + 1, k], y[j, b + 1, k]
                        pp += $frame_projection
                    out[row + d * i + a, column + d * j + b] = $frame_entry
'''

_CHIRAL = '''
@inner
def _add_chiral_s$d(
    $arguments, fx: float, out: Array
) -> None:
    """Add fx X to an ambient block of S^$d."""
    $body
'''

_TILE = '''
@jit
def tile_s$d(
    x: Array, y: Array, gaps: Array, radial: Array, out: Array, row: int, column: int
) -> None:
    """Write a tile's blocks into `out` from (row, column) on, on S^$d."""
    columns = _by_coordinate(y)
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


def chiral_statements(d: int) -> tuple[list[str], str]:
    """Those that add fx X to `out`, after the arguments that they need."""
    vectors = {name: vector(name, d + 1) for name in "xyuv"}
    X = blocks.ambient_chiral(*vectors.values())
    used = [name for name in vectors if X.has(vectors[name][0])]
    arguments = [f"{name}: Array" for name in used] + ["near: float"] * X.has(near)
    loads = [unpack(vectors[name], (f"{name}[{k}]" for k in range(d + 1))) for name in used]
    entries = {f"out[{i}, {j}]": blocks.factors.fx * e for (i, j), e in sorted(X.todok().items())}
    return arguments, "\n".join([*loads, assign(entries, "+=")])


def _chiral(d: int) -> str:
    arguments, body = chiral_statements(d)
    return render(_CHIRAL, d=d, arguments=", ".join(arguments), body=body)


def geometry(d: int, column: str = "columns[{}, {}, j]") -> dict[str, str]:
    """The parts of a tile loop that load two bases, and take g = P_x P_y, u and v from them."""
    x, y, h = (vector(name, d + 1) for name in "xyh")
    e, f = matrix("e", d, d + 1), matrix("f", d, d + 1)
    names = [*matrix("g", d, d), *vector("u", d), *vector("v", d)]
    values = [entry for part in blocks.frame_products(e, f, h) for entry in part]

    def load(basis: sp.Matrix, source: str) -> str:
        return "\n".join(
            unpack(basis[a, :], (source.format(a, k) for k in range(d + 1))) for a in range(d + 1)
        )

    return {
        "load_x": load(sp.Matrix([x.T, e]), "x[i, {}, {}]"),
        "load_y": load(sp.Matrix([y.T, f]), column) + "\n" + unpack(h, map(code, y - x)),
        "products": assign(dict(zip(names, values, strict=True))),
    }


def _tile(d: int) -> str:
    block = blocks.frame_block(matrix("g", d, d), vector("u", d), vector("v", d))
    factors = [f for f in (near, *blocks.factors) if block.has(f)]
    sources = {near: "gaps[0", **{f: f"radial[{k}" for k, f in enumerate(blocks.factors)}}
    offset = ["", *(f" + {k}" for k in range(1, d))]
    rows = [f"{f}_row = {sources[f]}, i * len(y) :]" for f in factors]
    entries = {f"out{a}[{d} * j{offset[b]}]": block[a, b] for a in range(d) for b in range(d)}
    return render(
        _TILE,
        d=d,
        **geometry(d),
        rows="\n".join(rows),
        factors=unpack(factors, (f"{f}_row[j]" for f in factors)),
        block=assign(entries),
        buffers="\n".join(f"out{a} = np.empty({d} * len(y))" for a in range(d)),
        store="\n".join(f"_copy(out{a}, out[row + {d} * i{offset[a]}, column:])" for a in range(d)),
    )


def gaps_s2(*names: str) -> str:
    """Statements for 1 − z and 1 + z of two points of S²."""
    by_axis = [blocks.gap_terms(*sp.symbols(f"x{k} y{k}")) for k in range(3)]
    return "\n".join(
        statement(f"{name} =", sp.factor_terms(sum(terms)))
        for name, terms in zip(names, zip(*by_axis, strict=True), strict=True)
    )


def source() -> str:
    xk, yk, delta, xi, xj, yi, yj, pp = sp.symbols("xk yk delta xi xj yi yj pp")
    hk = sp.Symbol("hk")
    e, f, h = (sp.Matrix([symbol]) for symbol in sp.symbols("e f h"))
    (ef,), (eh,), (fh,) = blocks.frame_products(e, f, h)
    gaps = dict(zip(["near[j]", "far[j]"], blocks.gap_terms(xk, yk), strict=True))
    return render(
        _TEMPLATE,
        gaps_s2=gaps_s2("gap", "far[j]"),
        gap_terms=assign(gaps, "+="),
        chiral="\n\n\n".join(_chiral(d) for d in (2, 3)),
        ambient_vectors=assign(
            dict(zip(["u[k]", "v[k]"], blocks.tangents(xk, yk, hk), strict=True))
        ),
        ambient_projection=code(blocks.projection(delta, xi, xj, yi, yj)),
        ambient_entry=code(blocks.reflexive(pp, sp.Symbol("u[i]"), sp.Symbol("v[j]"))),
        tiles="\n\n\n".join(_tile(d) for d in (2, 3)),
        frame_vectors=assign({"u[a]": eh, "v[a]": fh}, "+="),
        frame_projection=code(ef),
        frame_entry=code(blocks.reflexive(pp, sp.Symbol("u[a]"), sp.Symbol("v[b]"))),
    )
