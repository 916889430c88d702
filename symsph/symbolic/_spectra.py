"""Spectral densities: the variance of one eigenfunction of −Δ, by its eigenvalue."""

import sympy as sp

from . import _flows as flows
from ._constants import dim_H
from ._norms import general_dim_K, trace
from ._symbols import d, l

eigenvalue, nu, a = sp.symbols("eigenvalue nu a", positive=True)


def log_matern() -> sp.Expr:
    """The log of Matérn's density, relative to that of a constant.

    Definition: Z solves (a² − Δ)^(ν/2 + d/4) Z = white noise; Lindgren, Rue and Lindström (2011).
    The claim generated:spectra compares the kernels' spectra with it.
    """
    return -2 * (nu / 2 + d / 4) * sp.log(1 + eigenvalue / a**2)


def log_heat() -> sp.Expr:
    """The limit of `log_matern` as ν grows, with a²/2ν held and then called a²."""
    return sp.limit(log_matern().subs(a, a * sp.sqrt(2 * nu)), nu, sp.oo)


def flow_share() -> sp.Expr:
    """dim K_l / dim H_l."""
    return sp.factor(sp.gammasimp(general_dim_K() / dim_H(l, d)))


def flow_eigenvalue() -> sp.Expr:
    """The eigenvalue of the Hodge Laplacian on K_l.

    By Lu (2.5), B_l is δd applied to a kernel that is 1/dim H_l times the projection onto K_l.
    """
    return sp.factor(trace(flows.divergence_free()) / flow_share())
