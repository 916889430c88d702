"""Prints flows on S² whose potentials are stationary in R³, written out entry by entry."""

import sympy as sp

from ..symbolic import _stationary as stationary
from ..symbolic._blocks import matrix
from ._module import module
from ._source import assign, render, statement, unpack

_DOC = "Flows on S² from the covariances of their potentials' gradients; Fan et al., Theorem 1."

_TEMPLATE = '''
@jit
def gaps(metric: Array, h: Array) -> Array:
    """Return half of the squared length of each h, under the metric."""
    $metric
    out = np.empty(len(h))
    for n in range(len(h)):
        $h
        $gap
    return out


@jit
def gradients(metric: Array, h: Array, first: Array, second: Array) -> Array:
    """Return the covariances (rows, n, 3, 3) of the gradients of potentials.

    `first` and `second` are the potentials' derivatives (rows, n), at z = 1 − `gaps`.
    """
    $metric
    out = np.empty((len(first), len(h), 3, 3))
    for row in range(len(first)):
        for n in range(len(h)):
            $h
            dk, ddk = first[row, n], second[row, n]
            $gradients
    return out


@jit
def flow(x: Array, y: Array, a: Array, b: Array, c: Array, e: Array) -> Array:
    """Return the blocks (n, 3, 3), from the gradients' covariances for χχ, ψψ, χψ and ψχ."""
    out = np.empty((len(x), 3, 3))
    for n in range(len(x)):
        $points
        $moments
        $flow
    return out
'''


def source() -> str:
    """Return the text of the generated module of flows with stationary potentials."""
    x, y, h = (sp.Matrix(sp.symbols(f"{name}:3")) for name in "xyh")
    metric = sp.Matrix(3, 3, lambda i, j: sp.Symbol(f"g{min(i, j)}{max(i, j)}"))
    moments = {name: matrix(name, 3, 3) for name in "abce"}
    places = [(i, j) for i in range(3) for j in range(3)]

    def vector(v: sp.Matrix, name: str) -> str:
        """Return a statement that reads the coordinates of v from row n of the array `name`."""
        return unpack(v, (f"{name}[n, {i}]" for i in range(3)))

    def block(target: str, entries: sp.Matrix) -> str:
        """Return statements that write a 3 × 3 matrix into `out`, at the indices `target`."""
        return assign({f"out[{target}, {i}, {j}]": entries[i, j] for i, j in places})

    filled = render(
        _TEMPLATE,
        metric="\n".join(f"g{i}{j} = metric[{i}, {j}]" for i, j in places if i <= j),
        h=vector(h, "h"),
        gap=statement("out[n] =", stationary.gap(metric, h)),
        gradients=block("row, n", stationary.metric_gradients(metric, h)),
        points=f"{vector(x, 'x')}\n{vector(y, 'y')}",
        moments="\n".join(
            unpack(moment[i, :], (f"{name}[n, {i}, {j}]" for j in range(3)))
            for name, moment in moments.items()
            for i in range(3)
        ),
        flow=block("n", stationary.flow(x, y, list(moments.values()))),
    )
    return module(_DOC, filled)
