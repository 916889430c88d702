"""Skeletons of ever finer tolerance, until a prediction is accurate or there is no room."""

from .._checks import Array
from .._machine import TooLargeError, memory
from ..covariances._interface import Quantity
from ._neighbours import Neighbourhoods
from ._residual import Residual
from ._skeletons import Skeletons
from ._solver import Krige, SingularError

_GOOD = 0.005  # an error of a prediction, at which nothing better is tried
_TOLERANCES = 1e-2, 3e-4, 1e-5
_ROOM = 5e8 / 30**2  # the numbers that skeletons may hold, over the square of `neighbours`


class Refinement:
    def __init__(self, near: Neighbourhoods, residual: Residual) -> None:
        self._near, self._residual = near, residual
        self._kept: dict[float, Skeletons | type[ValueError]] = {}

    def krige(self, target: Quantity, beta: Array, x: Array) -> Krige | None:
        found, room = None, min(_ROOM * self._near.neighbours**2, memory() / 16)
        for tolerance in _TOLERANCES:
            skeletons = self._kept.get(tolerance) or self._made(tolerance, room)
            if 0 in self._residual.group.replicates:  # those of every group could fill memory
                self._kept[tolerance] = skeletons
            if isinstance(skeletons, Skeletons):
                found, room = skeletons.krige(target, beta, x), room - skeletons.size
            if skeletons is TooLargeError or (found and found.error <= _GOOD):
                break
        return found

    def _made(self, tolerance: float, room: float) -> Skeletons | type[ValueError]:
        """Or why not. Too large an error can leave the matrix indefinite."""
        own, points = self._residual, self._near.embed(self._residual.group.x)
        try:
            return Skeletons(own.group, own.covariance, own.noise, points, tolerance, room)
        except (SingularError, TooLargeError) as error:
            return type(error)
