"""Evaluators for NumPy, JAX, PyTorch and any other library of the array API.

They take the arguments of their namesakes in `symsph.generated`, broadcast alike, and return the
caller's type of array in its precision. They can be compiled, mapped and differentiated.
"""

from .generated._portable import jacobi, matern, tangent_matern, tangent_series

__all__ = ["jacobi", "matern", "tangent_matern", "tangent_series"]
