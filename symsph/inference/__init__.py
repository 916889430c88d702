"""Gaussian processes. Import the public names from `symsph`."""

from ._process import GaussianProcess

__all__ = ["GaussianProcess"]
