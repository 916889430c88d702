"""Sums, products and integrals, which each bind one variable or several."""

import sympy as sp

BINDERS = (sp.Sum, sp.Product, sp.Integral)


def outer_body(binder: sp.Expr) -> sp.Expr:
    """Return what the outermost limits act on. With several limits, that is a binder itself."""
    inner = binder.limits[:-1]
    return binder.func(binder.function, *inner) if inner else binder.function
