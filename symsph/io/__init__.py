"""Files. Import the public names from `symsph`."""

from ._models import load, save
from ._observations import read_observations

__all__ = ["load", "read_observations", "save"]
