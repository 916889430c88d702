"""Covariances with radial functions of their own, which are tabulated once where that pays."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from .._support._checks import Array
from ..spaces._quadrature import radial_rule
from . import _tangent_loops
from ._interface import Covariance, Rule
from ._isotropic import Isotropic
from ._layouts import Layout
from ._spectrum import as_valid, funk_hecke
from ._table import Plan, Radial, Table

DERIVED_TOLERANCE = 1e-12  # for derivatives, which cancel more than the kernel does


class Tabulated(Isotropic):
    """An isotropic covariance that evaluates `exact` for few pairs, and a table of it for many."""

    breaks: Sequence[float] = ()  # distances at which they are not smooth

    def __init__(self, layout: Layout, exact: Radial, plan: Plan) -> None:
        super().__init__(layout, lambda n: self.table if n >= plan.worthwhile else self.exact)
        self.exact, self.plan = exact, plan

    @cached_property
    def table(self) -> Table:
        """The table of the radial functions, built on first use."""
        return Table(self.exact, self.layout.sizes, self.plan)

    def spectrum(self, degree: int) -> Array:
        """Return the coefficients (radial functions, degree + 1), by the Funk–Hecke formula."""
        rows, errors = funk_hecke(self.layout.space, self.exact, 0, degree, self.breaks)
        return as_valid(self.layout, rows, errors)

    def kinks(self) -> Sequence[float]:
        """Return the distances at which the radial functions are not smooth."""
        return self.breaks

    def derive(self, layout: Layout, exact: Radial, count: int) -> list[Covariance]:
        """Return `count` covariances that share one table, laid out like this covariance's.

        `exact` takes gaps to all their radial functions, as an array (count, functions, pairs).
        """
        plan = replace(self.plan, tolerance=max(self.plan.tolerance, DERIVED_TOLERANCE))
        table = cache(lambda: Table(lambda gaps: np.concatenate(exact(gaps)), layout.sizes, plan))
        part = cache(lambda index: table().part(index, count))

        def radial(index: int, pairs: int) -> Radial:
            """Return one covariance's radial functions, from the table if the pairs are many."""
            return part(index) if pairs >= plan.worthwhile else lambda gaps: exact(gaps)[index]

        return [Isotropic(layout, partial(radial, index)) for index in range(count)]


class Potentials(Tabulated):
    """The flow A[k_a] + B[k_b] + C[k_c].

    `potentials(gaps, order)` gives k_a, k_b and k_c with their derivatives in z, as an array
    (order + 1, 3, pairs).
    """

    def __init__(
        self, layout: Layout, potentials: Callable[[Array, int], Array], plan: Plan
    ) -> None:
        super().__init__(layout, lambda gaps: self.factors(gaps, potentials(gaps, 2)), plan)
        self.potentials = potentials

    def factors(self, gaps: Array, potentials: Array) -> Array:
        """Return the radial functions (3, pairs) of potentials given with two derivatives."""
        return _tangent_loops.factors(self.layout.space.dim, gaps, potentials[1], potentials[2])

    def spectrum(self, degree: int) -> Array:
        """Return a, b and c as (3, degree + 1), from the potentials' first derivatives."""

        def derivatives(gaps: Array) -> Array:
            return self.potentials(gaps, 1)[1]

        rows, errors = funk_hecke(self.layout.space, derivatives, 1, degree, self.breaks)
        return as_valid(self.layout, rows, errors)

    def from_potentials(self, layout: Layout, order: int, rule: Rule) -> Covariance:
        """Return the tabulated covariance that `rule` makes of the potentials."""
        # The field does not see a constant in a potential, so each is taken with mean 0.
        nodes, weights = radial_rule(layout.space, self.degree or 0, self.breaks)
        means = 0.0 if order else (self.potentials(nodes, 0)[0] @ weights)[:, None]

        def exact(gaps: Array) -> Array:
            return rule(gaps, self.potentials(gaps, order) - means)[None]

        return self.derive(layout, exact, 1)[0]
