"""The algorithms behind the public evaluators, for numba.

They hold loops, ranges and orders of operation. Every formula is a call of `symsph.generated`.
"""
