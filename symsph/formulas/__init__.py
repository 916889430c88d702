"""Kernels from a user's own formulas. Import the public names from `symsph`."""

from ._check import check
from ._derive import derive
from ._kernel import FormulaKernel
from ._valid_values import valid_values

__all__ = ["FormulaKernel", "check", "derive", "valid_values"]
