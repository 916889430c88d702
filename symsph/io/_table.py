"""Rows of cells as numbers by role: what text files and DataFrames have in common."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._support._checks import Array
from ._names import Names, plain, unit_in
from ._roles import assign_roles, has_component, unused_errors_and_flags
from ._source import ANGLE_ROLES, Column, ColumnError, Raw, Request
from ._times import select_rows

MISSING = {
    *("", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "missing", "mm", "m", "nd"),
    *("-", "--", "---", "–", "—", "?", ".", "\\n"),
}
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.ASCII)
_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split()  # noqa: SIM905
_HEMISPHERES = {"lon": "ew", "lat": "ns"}
Row = tuple[int, list[str]]  # a line number, and its cells


def table_names(header: Sequence[str], request: Request) -> Names:
    """Return the names of a table's columns, with those that the request gives for roles."""
    return Names([(name,) for name in header], request.names, "table")


def number_in(cell: str, role: str = "") -> str | None:
    """Return a cell's number as `float` reads it, but for a decimal comma; or None if it has none.

    A mark for a missing number gives "nan". The role says whether compass points and the letters
    of hemispheres are numbers.
    """
    text = cell.casefold().replace("−", "-").lstrip("'")
    if text in MISSING or (role == "direction" and text in ("vrb", "var", "variable", "calm")):
        return "nan"
    if role in ("direction", "bearing") and text in _COMPASS:
        return f"{_COMPASS.index(text) * 225}e-1"
    if role in _HEMISPHERES and text[-1] in _HEMISPHERES[role] and text[0] not in "+-":
        text = "+-"[_HEMISPHERES[role].index(text[-1])] + text[:-1].rstrip()
    text = text.removesuffix("°").rstrip() if role in ANGLE_ROLES else text
    return text if _NUMBER.fullmatch(text) else None


def _numbers(
    rows: list[Row],
    columns: dict[str, int],
    header: list[str],
    place: Callable[[int], str],
    notes: list[str],
) -> dict[str, Array]:
    """Read the column of each role. One decimal mark must serve them all."""
    found = {}
    marks: dict[str, str] = {}
    for role, column in columns.items():
        texts = []
        for line, cells in rows:
            if (text := number_in(cells[column], role)) is None:
                raise ColumnError(
                    role,
                    f"{place(line)}: {header[column]} = {cells[column]!r} is not a number or a "
                    "mark for a missing one",
                )
            for mark in ".,":
                if mark in text:
                    marks.setdefault(mark, f"{cells[column]!r} on {place(line)}")
            texts.append(text.replace(",", "."))
        found[role] = np.array(texts, dtype=float)
    if len(marks) > 1:
        raise ValueError(
            f"{marks['.']} has a point and {marks[',']} a comma: use one decimal mark, and none "
            "for thousands"
        )
    notes += ["decimal commas"] * ("," in marks)
    return found


def _times(rows: list[Row], names: Names) -> list[str] | None:
    """Return each row's time: from one column, a date and a time, or a year, a month and so on."""
    header = list(map(plain, names.titles))
    parts: list[int] = []
    for pattern in ("year|yr|yy(yy)?", "month|mon?|mm", "day|dy|dd", "hour|hr|hh", "min(ute)?|mm"):
        later = range(parts[-1] + 1 if parts else 0, len(header))
        if (column := next((i for i in later if re.fullmatch(pattern, header[i])), None)) is None:
            break
        parts.append(column)
    one = names.candidates("time")[:1]
    if len(parts) > 1 and not (one and header[one[0]] in ("replicate", "realization")):
        form = "{}-{:0>2}-{:0>2}T{:0>2}:{:0>2}"[: 7 * len(parts) - 5]
        return [form.format(*(cells[i] for i in parts)) for _, cells in rows]
    if one and "date" in header and header[one[0]] == "time":
        one.insert(0, header.index("date"))
    return ["T".join(cells[i] for i in one) for _, cells in rows] if one else None


def columns_by_role(names: Names, request: Request) -> dict[str, int]:
    """Return the index of each column that is to be read."""
    columns = {role: index for role in ("lon", "lat") if (index := names.find(role)) is not None}
    if len(columns) < 2 and request.columns is not None:
        raise ValueError(f"columns = {list(request.columns)}: expected lon and lat among them")
    if len(columns) < 2:
        raise ValueError(
            f"found no longitude and latitude among {names.listed()}: name them with lon= and lat="
        )
    return columns if request.positions_only else columns | assign_roles(names, request)


def _is_numeric(rows: list[Row], column: int) -> bool:
    """Whether a column has a number among its first thousand cells."""
    return any(number_in(cells[column]) not in (None, "nan") for _, cells in rows[:1000])


def read_table(
    rows: list[Row],
    names: Names,
    units: dict[str, str],
    place: Callable[[int], str],
    request: Request,
    notes: list[str],
) -> Raw:
    """Read the rows at the chosen time and level.

    `units` are those of a row below the header, by role. `place` puts a row's number in words.
    """
    header, columns = names.titles, columns_by_role(names, request)

    def texts(column: int) -> Any:
        return np.array([cells[column] for _, cells in rows], dtype=object)

    raw = Raw({}, lambda i: place(rows[i][0]), is_table=not request.positions_only, notes=notes)
    if request.positions_only:
        for i in (i for i, name in enumerate(header) if name and i not in columns.values()):
            raw.others[header[i] + f"_{i + 1}" * (header[i] in raw.others)] = texts(i)
    else:
        unused = unused_errors_and_flags(names, columns.values())
        raw.unused = [header[i] for i in unused if _is_numeric(rows, i)]
        raw.has_component = has_component(names)
        levels = next(map(texts, names.candidates("level")), None)
        heights = list(map(texts, names.candidates("height")))
        lon, lat, times = texts(columns["lon"]), texts(columns["lat"]), _times(rows, names)
        kept, raw.times, raw.chosen = select_rows(lon, lat, times, levels, heights, request, notes)
        rows = [rows[i] for i in kept]
    for role, values in _numbers(rows, columns, header, place, notes).items():
        name, below = header[columns[role]], units.get(role, "")
        unit = unit_in(name, role in ANGLE_ROLES, below)
        raw.columns[role] = Column(values, name, unit, long_name=below)
    return raw


def read_frame(frame: Any, request: Request) -> Raw:
    """Read a DataFrame as a text file is read. An index of dates or with a name is a column."""
    header = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    if request.columns is not None:
        if len(request.columns) > len(header):
            raise ValueError(f"columns has {len(request.columns)} names for {len(header)} columns")
        header = [*request.columns, *[""] * (len(header) - len(request.columns))]
    labels = frame.index
    if any(labels.names) or labels.dtype.kind == "M":
        frame = frame.reset_index(
            allow_duplicates=True, names=None if any(labels.names) else "time"
        )
        index_names = frame.columns[: labels.nlevels].get_level_values(0)
        header = [*map(str, index_names), *header]
    if not len(frame):
        raise ValueError("it has no row")
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [(i, [str(cell).strip() for cell in row]) for i, row in enumerate(cells)]
    names = table_names(header, request)
    return read_table(rows, names, {}, lambda i: f"row {labels[i]}", request, [])
