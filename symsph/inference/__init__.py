"""Gaussian processes. Import the public names from `symsph`."""

from ._eofs import vector_eofs
from ._process import GaussianProcess
from ._replicates import replicate
from ._scores import scores

__all__ = ["GaussianProcess", "replicate", "scores", "vector_eofs"]
