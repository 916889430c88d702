"""The derivations. Every formula in `symsph.generated` starts here.

The four constants below are public: SymPy expressions or integers in, SymPy expressions out.
"""

from ._constants import dim_H, eigenvalue, omega
from ._norms import dim_K

__all__ = ["dim_H", "dim_K", "eigenvalue", "omega"]
