"""The norms by which a tangent kernel's inner products with Lu's terms give its coefficients."""

import sympy as sp

from . import _flows as flows
from ._constants import dim_H, eigenvalue
from ._norms import inner_product, integrate, p
from ._symbols import d, ddk, dk, far, l, near, z


def projection_norm(term: flows.Radial, dim: sp.Expr) -> sp.Expr:
    """Return (T_l, T) dim H_l / λ_l, where T is the term A, B or C of the potential p_l on S^dim.

    T_l is Lu's A_l, B_l or C_l. It is T itself, except that C_l has a `chiral_weight`.
    """
    if term.fx:
        square = 2 * (flows.tensor_sizes(dim).fx * term.fx) ** 2  # X has two entries of that size
        square = square.subs(
            {near: 1 - z, far: 1 + z, dk: p.derivative, ddk: p.second_derivative()}
        )
        product = flows.chiral_weight(l, dim) * integrate(sp.cancel(square.subs(d, dim)), p, p, dim)
    else:
        product = inner_product(term, p, term, p)
    return sp.factor(sp.gammasimp(product * dim_H(l, dim) / eigenvalue(l, dim)))
