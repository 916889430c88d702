"""Evaluators for NumPy, JAX, PyTorch and any other library of the array API.

They take the arguments of their namesakes in `symsph.generated`, broadcast alike, and return the
caller's type of array in its precision. They can be compiled, mapped and differentiated.
"""

from .generated._portable_evaluators import *  # noqa: F403
from .generated._portable_evaluators import __all__ as __all__
