"""What the two ways of calling an evaluator, from Python and from `numba.njit`, know about it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Loop:
    """The compiled routines of an evaluator, and the layout of their arguments and results.

    The routines do all the checking, and raise ValueError("name: rule").

    Attributes
    ----------
    many : callable
        `many(*rows, out, base, count)` writes `count` results into `out`, from `base` on. Each
        argument is an array of doubles that has one row, or a row for every result.
    one : callable or None
        Computes one result from plain arguments, without allocating.
    names : sequence of str
        The arguments, in order.
    vectors : sequence of str
        The arguments whose last axis does not broadcast.
    size : str or None
        The argument that sets the shape of a result, and so must be one number.
    shape : callable or None
        Returns the shape of one result, from `size` and the length of the first vector.
    dtype : type
        The type of the results.
    columns : bool
        Whether `out` has the results along its last axis, and not its first.
    pair : bool
        Whether a result is returned as its two rows.
    """

    many: Callable[..., None]
    one: Callable[..., Any] | None
    names: Sequence[str]
    vectors: Sequence[str] = ()
    size: str | None = None
    shape: Callable[[float, int], tuple[int, ...]] | None = None
    dtype: Any = np.float64
    columns: bool = False
    pair: bool = False
