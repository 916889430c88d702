"""The derivations. Every formula in `symsph.generated` starts here.

The names below are public: SymPy expressions or integers in, SymPy expressions out.
"""

from ._constants import dim_H, eigenvalue, omega
from ._norms import dim_K
from ._spaces import Constants

__all__ = ["Constants", "dim_H", "dim_K", "eigenvalue", "omega"]
