"""What every reader is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from .._checks import Array


@dataclass(frozen=True)
class Request:
    names: dict[str, str | None]  # by role
    choices: dict[str, Any]  # of a time and of a level
    errors: bool = True
    encoding: str | None = None
    towards: bool | None = None
    grid_relative: bool | None = None
    round_times: Any = None
    keep_flagged: bool = False
    values: bool = True  # or only positions, with what else the file says of each
    levels: bool = False  # whether several may stay as an axis


@dataclass(frozen=True)
class Column:
    """Numbers as the file has them, (..., n), and what it says of them."""

    values: Array
    name: str
    units: str = ""
    standard_name: str = ""
    long_name: str = ""
    comment: str = ""
    doubt: float = 0.0  # the size from which a number made of nines may mark a missing one
    remarks: tuple[str, ...] = ()  # on its flags and its valid range


@dataclass
class Raw:
    """Columns by role, with lon and lat. Those of values have the axes of `leading` first."""

    columns: dict[str, Column]
    place: Callable[[int], str]  # where the file has a point
    leading: dict[str, Any] = field(default_factory=dict)  # the labels along each axis
    chosen: dict[str, Any] = field(default_factory=dict)  # the time and the level, if one was
    table: bool = False
    times: Any = None  # of each row of a table
    axes: Array | None = None  # (n, 2, 2): the east and north of the components' own directions
    skew: Array | None = None  # (n,): degrees by which the grid's own axes miss a right angle
    others: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
