"""Bases, simulation and decomposition. Import the public names from `symsph`."""

from ._bases import harmonics
from ._helmholtz import helmholtz
from ._simulate import draw, simulate
from ._waves import wave_amplitudes

__all__ = ["draw", "harmonics", "helmholtz", "simulate", "wave_amplitudes"]
