"""Gaussian processes. Import the public names from `symsph`.

The modules here hold what a user sees: the process, its posterior, its fit and its scores.
`solvers` factorises covariance matrices, and `optimisation` maximises the likelihood.
"""

from ._eofs import vector_eofs
from ._process import GaussianProcess
from ._replicates import replicate
from ._scores import scores

__all__ = ["GaussianProcess", "replicate", "scores", "vector_eofs"]
