"""Decide whether two exact expressions are equal for all values of their symbols.

A claim passes only if rules prove it, and a second route that evaluates the sides at numbers
agrees. It is refuted only by values at which both sides are defined and differ.

`_search` splits the domain into cases, and in each tries the rules:

- `_standard_form` and `_normal_form` do the algebra, with `_families`, `_contiguous`, `_bessel`,
  `_gamma` and `_powers` for the relations between functions;
- `_integrals` uses orthogonality, `_induction` and `_telescoping` use recurrences, and `_series`
  uses generating functions.

`_conditions` decides the conditions of all those rules. `_second_route` chooses the numbers that
`_evaluation` puts in, with `_numbers`, `_definitions` and `_limits`.
"""

from ._description import Description
from ._verdicts import (
    Progress,
    Proved,
    Refuted,
    Undecided,
    Verdict,
    at_most,
    different,
    equal,
    short,
)

__all__ = [
    "Description",
    "Progress",
    "Proved",
    "Refuted",
    "Undecided",
    "Verdict",
    "at_most",
    "different",
    "equal",
    "short",
]
