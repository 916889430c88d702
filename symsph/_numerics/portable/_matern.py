"""The Matérn correlation at a distance."""

from typing import Any

from ...generated._portable import chord_gap
from ._mixture import matern_derivative


def matern(xp: Any, r: Any, nu: Any, a: Any) -> Any:
    """Return the correlation at the distances r."""
    within = a * r < 1e6  # further out the correlation is 0, and r = inf would spoil gradients
    scaled = xp.where(within, a * xp.where(within, r, 0.0), 1e6)
    return matern_derivative(xp, 0, nu, chord_gap(xp, scaled))
