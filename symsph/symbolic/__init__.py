"""The derivations. Every formula in `symsph.generated` starts here.

Each evaluator there has a twin here, with the same arguments: SymPy expressions or numbers in, and
SymPy expressions out. Points are sequences or matrices.
"""

from ._constants import dim_H, eigenvalue, omega
from ._kernels import (
    cross,
    curl_free,
    divergence_free,
    matern,
    tangent_kernel,
    tangent_matern,
    tangent_series,
)
from ._norms import dim_K
from ._polynomials import gauss_jacobi, jacobi, jacobi_all, jacobi_identities, jacobi_series
from ._spaces import Constants
from ._waves import bessel, harmonic_gradients_all, harmonics_all, wigner_d

__all__ = [
    "Constants",
    "bessel",
    "cross",
    "curl_free",
    "dim_H",
    "dim_K",
    "divergence_free",
    "eigenvalue",
    "gauss_jacobi",
    "harmonic_gradients_all",
    "harmonics_all",
    "jacobi",
    "jacobi_all",
    "jacobi_identities",
    "jacobi_series",
    "matern",
    "omega",
    "tangent_kernel",
    "tangent_matern",
    "tangent_series",
    "wigner_d",
]
