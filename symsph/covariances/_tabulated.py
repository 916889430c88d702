"""Covariances with radial functions of their own, which are tabulated once where that pays."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from .._checks import Array
from ..spaces._quadrature import radial_rule
from . import _tangent_loops
from ._interface import Covariance, Rule
from ._isotropic import Isotropic
from ._layouts import Layout
from ._spectrum import as_valid, funk_hecke
from ._table import Plan, Radial, Table

DERIVED_TOLERANCE = 1e-12  # for derivatives, which cancel more than the kernel does


class Tabulated(Isotropic):
    """`exact` evaluates the radial functions directly."""

    breaks: Sequence[float] = ()  # distances at which they are not smooth

    def __init__(self, layout: Layout, exact: Radial, plan: Plan) -> None:
        super().__init__(layout, lambda n: self.table if n >= plan.worthwhile else self.exact)
        self.exact, self.plan = exact, plan

    @cached_property
    def table(self) -> Table:
        return Table(self.exact, self.layout.sizes, self.plan)

    def spectrum(self, degree: int) -> Array:
        found = funk_hecke(self.layout.space, self.exact, 0, degree, self.breaks)
        return as_valid(self.layout, *found)

    def kinks(self) -> Sequence[float]:
        return self.breaks

    def derive(self, layout: Layout, exact: Radial, count: int) -> list[Covariance]:
        """Covariances that share a table, from a function with values (count, functions, pairs)."""
        plan = replace(self.plan, tolerance=max(self.plan.tolerance, DERIVED_TOLERANCE))
        table = cache(lambda: Table(lambda gaps: np.concatenate(exact(gaps)), layout.sizes, plan))
        part = cache(lambda index: table().part(index, count))

        def radial(index: int, pairs: int) -> Radial:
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
        """The radial functions of any such array."""
        return _tangent_loops.factors(self.layout.space.dim, gaps, potentials[1], potentials[2])

    def spectrum(self, degree: int) -> Array:
        def slopes(gaps: Array) -> Array:
            return self.potentials(gaps, 1)[1]

        return as_valid(self.layout, *funk_hecke(self.layout.space, slopes, 1, degree, self.breaks))

    def from_potentials(self, layout: Layout, order: int, rule: Rule) -> Covariance:
        # The field does not see a constant in a potential, so each is taken with mean 0.
        nodes, weights = radial_rule(layout.space, self.degree or 0, self.breaks)
        means = 0.0 if order else (self.potentials(nodes, 0)[0] @ weights)[:, None]

        def exact(gaps: Array) -> Array:
            return rule(gaps, self.potentials(gaps, order) - means)[None]

        return self.derive(layout, exact, 1)[0]
