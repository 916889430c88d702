"""The random size of an elliptically contoured field."""

from typing import Any

import numpy as np

from .._support._checks import Array, floats, number, require


def draw_scales(df: float | None, mixing: Any, size: int, rng: np.random.Generator) -> Array:
    """Return a random factor for each draw, with a mean square of 1; see `simulate`."""
    if df is not None and mixing is not None:
        raise ValueError("give df or mixing, but not both")
    if df is not None:
        df = number("df", df, above=2, why="with fewer, a Student field has no covariance")
        return np.sqrt((df - 2) / rng.chisquare(df, size))
    if mixing is None:
        return np.ones(size)
    if hasattr(mixing, "rvs"):
        draws = mixing.rvs(size=size, random_state=rng)
        mean_square = mixing.var() + mixing.mean() ** 2
    elif hasattr(mixing, "sample"):
        draws, mean_square = mixing.sample(size, rng=rng), mixing.moment(2)
    elif isinstance(mixing, tuple | list) and len(mixing) == 2 and callable(mixing[0]):
        draws, mean_square = mixing[0](rng, size), mixing[1]
    else:
        raise ValueError(
            f"mixing = {mixing!r}: expected a distribution of scipy.stats, or a pair of a function "
            "sample(rng, size) and the mean square of its draws"
        )
    why = "the field has no covariance otherwise"
    mean_square = number("E U² of mixing", mean_square, above=0, why=why)
    draws = floats("mixing", draws)
    if draws.shape != (size,):
        raise ValueError(f"mixing gave shape {draws.shape}: expected ({size},)")
    require("mixing", draws, np.isfinite(draws), "expected a finite draw")
    return draws / np.sqrt(mean_square)
