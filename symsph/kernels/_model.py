"""Kernels with radial functions of their own, which are tabulated once where that pays."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from .._checks import Array
from ..generated import _flows
from ..spaces._quadrature import radial_rule
from ._base import Derived, Kernel, Rule
from ._layouts import Layout
from ._spectrum import as_valid, funk_hecke
from ._table import Plan, Radial, Table

_DERIVED_TOLERANCE = 1e-12  # for derivatives, which cancel more than the kernel does


class Model(Kernel):
    """A new kernel needs `_layout`, `_exact` and `_plan`; to be fitted, also `_exact_slopes`."""

    @abstractmethod
    def _exact(self, gaps: Array) -> Array:
        """The radial functions, evaluated directly."""

    @abstractmethod
    def _plan(self) -> Plan:
        """How to tabulate them."""

    def _exact_slopes(self, gaps: Array) -> Array:
        """Their derivatives in the parameters, as an array (parameters, functions, pairs)."""
        raise NotImplementedError

    @property
    def _breaks(self) -> Sequence[float]:
        """Distances at which the radial functions are not smooth."""
        return ()

    def _spectrum(self, degree: int) -> Array:
        found = funk_hecke(self._layout, self._exact, 0, degree, self._breaks)
        return as_valid(self._layout, *found)

    def _radial(self, pairs: int) -> Radial:
        return self._table if pairs >= self._plan().worthwhile else self._exact

    @cached_property
    def _table(self) -> Table:
        return Table(self._exact, self._layout.sizes, self._plan())

    def _slopes(self) -> list[Kernel]:
        return self._derive(self._layout, self._exact_slopes, len(self._parameters()))

    def _derive(self, layout: Layout, exact: Radial, count: int) -> list[Kernel]:
        """Kernels that share a table, from a function with values (count, functions, pairs)."""
        plan = self._plan()
        plan = replace(plan, tolerance=max(plan.tolerance, _DERIVED_TOLERANCE))
        table = cache(lambda: Table(lambda gaps: np.concatenate(exact(gaps)), layout.sizes, plan))
        part = cache(lambda index: table().part(index, count))

        def radial(index: int, pairs: int) -> Radial:
            return part(index) if pairs >= plan.worthwhile else lambda gaps: exact(gaps)[index]

        return [Derived(layout, partial(radial, index)) for index in range(count)]


class PotentialModel(Model):
    """The tangent kernel A[k_a] + B[k_b] + C[k_c]."""

    @abstractmethod
    def _potentials(self, gaps: Array, order: int) -> Array:
        """k_a, k_b and k_c with their derivatives in z, as an array (order + 1, 3, pairs)."""

    def _exact(self, gaps: Array) -> Array:
        return self._factors(gaps, self._potentials(gaps, 2))

    def _spectrum(self, degree: int) -> Array:
        def slopes(gaps: Array) -> Array:
            return self._potentials(gaps, 1)[1]

        return as_valid(self._layout, *funk_hecke(self._layout, slopes, 1, degree, self._breaks))

    def _factors(self, gaps: Array, potentials: Array) -> Array:
        return _flows.factors(self.space.dim, gaps, potentials[1], potentials[2])

    def _from_potentials(self, layout: Layout, order: int, rule: Rule) -> Kernel:
        # The field does not see a constant in a potential, so each is taken with mean 0.
        degree = self._plan().degree
        nodes, weights = radial_rule(*self._layout.space._spatial._indices, degree, self._breaks)
        means = 0.0 if order else (self._potentials(nodes, 0)[0] @ weights)[:, None]

        def exact(gaps: Array) -> Array:
            return rule(gaps, self._potentials(gaps, order) - means)[None]

        return self._derive(layout, exact, 1)[0]
