"""The generator behind `symsph generate`: derivations in, numba source out. Private."""
