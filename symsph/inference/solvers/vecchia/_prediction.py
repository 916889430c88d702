"""The choice of a way to predict: from the nearby data where they are enough, or else from all."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from ...._kernel_numerics._interface import Quantity
from ...._runtime._machine import TooLargeError, memory
from ...._support._checks import Array
from .._interface import Predictor, SingularError
from ._accuracy import Accuracy, Probes
from ._cells import CellKriging, choose_settings
from ._conditionals import Conditionals

if TYPE_CHECKING:
    from ._skeletons import Skeletons

_TOLERANCES = 1e-2, 3e-4, 1e-5  # of the skeletons, in the order in which they are tried
_SKELETON_ROOM = 5e8 / 30**2  # the numbers that they may hold, over the square of `neighbours`


class _Candidate(NamedTuple):
    predictor: Predictor
    accuracy: Accuracy


class PredictorChoice:
    """The predictors of one factor. What they need is built when first asked for, and kept."""

    def __init__(self, conditionals: Conditionals, inducing_choices: list[int]) -> None:
        self._conditionals, self._inducing_choices = conditionals, inducing_choices
        self._by_inducing = {len(conditionals.residual.inducing): conditionals}
        self._skeletons: dict[float, Skeletons | type[ValueError]] = {}

    def choose(self, target: Quantity, beta: Array, x: Array) -> Predictor:
        """Return the first predictor that is accurate at x, or else the best, with its error."""
        conditionals = self._conditionals
        if len(conditionals.neighbourhoods.blocks) == 1:  # so few data are all used, exactly
            kriging = CellKriging(conditionals, target, beta, len(conditionals.group.x))
            return self._cell_predictor(kriging)
        probes = Probes(conditionals.neighbourhoods, conditionals.residual, target, x)
        if target.integral:
            best = self._from_all_data(target, beta, probes)
            best = best or self._from_nearby_data(target, beta, x, probes)
        else:
            best = self._from_nearby_data(target, beta, x, probes)
            other = None if best.accuracy.is_good else self._from_all_data(target, beta, probes)
            if other and other.accuracy < best.accuracy:
                best = other
        return best.predictor._replace(error=best.accuracy.error)

    def _cell_predictor(self, kriging: CellKriging) -> Predictor:
        """Return a kriging by cells as a `Predictor`."""
        return Predictor(self._conditionals.columns.shape[1] + 2, kriging.predict)

    def _from_nearby_data(
        self, target: Quantity, beta: Array, x: Array, probes: Probes
    ) -> _Candidate:
        """Return a predictor that kriges each cell from nearby data, with its accuracy."""
        neighbourhoods = self._conditionals.neighbourhoods
        inducing, count = choose_settings(self._conditionals, target, x, self._inducing_choices)
        if inducing not in self._by_inducing:
            residual = self._conditionals.residual.with_inducing(neighbourhoods.order[:inducing])
            self._by_inducing[inducing] = Conditionals(neighbourhoods, residual)
        conditionals = self._by_inducing[inducing]
        kriging = CellKriging(conditionals, target, beta, count)
        accuracy = probes.accuracy(*kriging.probe_weights(probes))
        return _Candidate(self._cell_predictor(kriging), accuracy)

    def _from_all_data(self, target: Quantity, beta: Array, probes: Probes) -> _Candidate | None:
        """Refine skeletons until they are accurate or out of room. Return None if none fit."""
        neighbours, found = self._conditionals.neighbourhoods.neighbours, None
        room = min(_SKELETON_ROOM * neighbours**2, memory() / 16)
        for tolerance in _TOLERANCES:
            skeletons = self._skeletons.get(tolerance) or self._build_skeletons(tolerance, room)
            if 0 in self._conditionals.group.replicates:  # those of every group could fill memory
                self._skeletons[tolerance] = skeletons
            if skeletons is TooLargeError:
                break
            if isinstance(skeletons, type):
                continue
            accuracy = probes.accuracy(*skeletons.probe_weights(target, probes))
            found = _Candidate(skeletons.predictor(target, beta), accuracy)
            room -= skeletons.size
            if accuracy.is_good:
                break
        return found

    def _build_skeletons(self, tolerance: float, room: float) -> Skeletons | type[ValueError]:
        """Return skeletons, or the kind of error that stopped them.

        They may need too much room, or too large a tolerance may leave their matrix indefinite.
        """
        from ._skeletons import Skeletons  # SciPy's trees are slow to import

        residual, points = self._conditionals.residual, self._conditionals.neighbourhoods.points
        try:
            return Skeletons(residual, points, tolerance, room)
        except (SingularError, TooLargeError) as error:
            return type(error)
