"""What every reader is given, and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from .._support._checks import Array

# A role is what a column or a variable stands for. A caller may give the name of each of these.
VALUE_ROLES = ("u", "v", "speed", "direction", "component", "bearing")
ERROR_ROLES = ("u_error", "v_error", "component_error")
ROLES = ("lon", "lat", *VALUE_ROLES, *ERROR_ROLES, "correlation")
ANGLE_ROLES = ("lon", "lat", "direction", "bearing")
UNCERTAINTY_ROLES = (*ERROR_ROLES, "correlation", "covariance")


@dataclass(frozen=True)
class Request:
    """How a file is to be read. Most attributes are the options of `read_observations`."""

    names: dict[str, str | None] = field(default_factory=dict)  # by role
    choices: dict[str, Any] = field(default_factory=dict)  # of a time and of a level
    columns: tuple[str, ...] | None = None
    errors: bool = True
    encoding: str | None = None
    towards: bool | None = None
    grid_relative: bool | None = None
    round_times: Any = None
    keep_flagged: bool = False
    positions_only: bool = False  # with what else the file says of each position
    keep_levels: bool = False  # whether several levels may stay as an axis
    one_component: bool = False  # whether to pass over u and v, for a component and its bearing
    infer_errors: bool = True  # or take only those with a standard name or an explicit one
    infer_correlation: bool = True

    @classmethod
    def from_options(cls, options: Mapping[str, Any], **others: Any) -> Self:
        """Build a request from the options of a call, of a command, or of a saved model.

        `others` are the attributes for which there is no option.
        """
        return cls(
            names={role: options.get(role) for role in ROLES},
            choices={role: options.get(role) for role in ("time", "level")},
            columns=_column_names(options.get("columns")),
            errors=options.get("errors") is None or bool(options["errors"]),
            encoding=options.get("encoding"),
            towards=options.get("towards"),
            grid_relative=options.get("grid_relative"),
            round_times=options.get("round_times"),
            keep_flagged=bool(options.get("keep_flagged")),
            **others,
        )


def _column_names(columns: Any) -> tuple[str, ...] | None:
    """Check a list of names, or split one text at its commas."""
    if columns is None:
        return None
    names = columns.split(",") if isinstance(columns, str) else columns
    try:
        return tuple("" if name is None else name.strip() for name in names)
    except (TypeError, AttributeError):
        raise ValueError(f"columns = {columns!r}: expected a list of names") from None


class ColumnError(ValueError):
    """The column or variable with some role cannot be used."""

    def __init__(self, role: str, message: str) -> None:
        super().__init__(message)
        self.role = role


@dataclass(frozen=True)
class Column:
    """Numbers as the file has them, (..., n), and what it says of them."""

    values: Array
    name: str
    units: str = ""
    standard_name: str = ""
    long_name: str = ""
    comment: str = ""
    least_fill: float = 0.0  # the size from which a number made of nines may mark a missing one
    remarks: tuple[str, ...] = ()  # on its flags and its valid range
    flags: tuple[str, ...] = ()  # the names of those that were consulted


@dataclass
class Raw:
    """Columns by role, with lon and lat. Those of values have the axes of `leading` first."""

    columns: dict[str, Column]
    place: Callable[[int], str]  # where the file has a point, in words for a message
    leading: dict[str, Any] = field(default_factory=dict)  # the labels along each axis
    chosen: dict[str, Any] = field(default_factory=dict)  # the time and the level, if one was
    is_table: bool = False
    times: Any = None  # of each row of a table
    axes: Array | None = None  # (n, 2, 2): the east and north of the components' own directions
    skew: Array | None = None  # (n,): degrees by which the grid's own axes miss a right angle
    others: dict[str, Any] = field(default_factory=dict)  # the columns beside bare positions
    unused: list[str] = field(default_factory=list)  # names that look like errors or flags
    has_component: bool = False  # whether it has names for one component and its bearing
    towards: bool | None = None  # the sense of its bearings, if the format settles that
    notes: list[str] = field(default_factory=list)
