"""CODAR's tabular format, in which HF radars give radial velocities and total vectors.

Lines of the form "%Key: value" describe the file. The table of type LLUV has the velocities, in
columns with four-letter codes. Later tables hold the instrument's diagnostics.
"""

import re
from dataclasses import replace

import numpy as np
from scipy.special import cosdg, sindg

from .._support._checks import Array
from ._source import Raw, Request
from ._table import Row, number_in, read_table, table_names

_KEY = re.compile(r"\s*%(\w+):(.*)")
_NOT_CALCULATED = 999
# The bits of VFLG for a point that is deleted, has no solution, is too fast, is invalid, lies
# outside the valid area, lacks angular resolution, or is hidden.
_FAILED = 1 | 8 | 32 | 64 | 128 | 256 | 512
# The columns that may give each standard deviation, from the best down. ETMP is the spread over
# the time of a measurement, and ESPC that over its cell.
_RADIAL_ERRORS = {"component_error": ("ETMP", "ESPC")}
_TOTAL_ERRORS = {"u_error": ("UQAL",), "v_error": ("VQAL",)}


def is_codar(lines: list[str]) -> bool:
    """Whether the first lines of a file declare a table of velocities in this format."""
    declared = any(re.match(r"\s*%(File|Table)Type:\s*LLUV", line, re.I) for line in lines)
    return declared and any(re.match(r"\s*%TableColumnTypes:", line, re.I) for line in lines)


class _Table:
    """The first table of a file, with the keys that come before its end."""

    def __init__(self, lines: list[str]) -> None:
        self.keys: dict[str, str] = {}
        self.rows: list[Row] = []
        for number, line in enumerate(lines, 1):
            if key := _KEY.match(line):
                if key[1].casefold() == "tableend":
                    break
                self.keys[key[1].casefold()] = key[2].partition("%%")[0].strip()
            elif (cells := line.split()) and not cells[0].startswith("%"):
                self.rows += [(number, cells)] if "tablecolumntypes" in self.keys else []
        self.header = self.keys.get("tablecolumntypes", "").upper().split()
        declared = self.keys.get("tablerows", "")
        if declared.isdecimal() and len(self.rows) < int(declared):
            raise ValueError(f"it is cut short: its table has {len(self.rows)} of {declared} rows")
        if not self.rows:
            raise ValueError("its table has no row")
        for number, cells in self.rows:
            if len(cells) != len(self.header):
                raise ValueError(
                    f"line {number} has {len(cells)} fields, and %TableColumnTypes has "
                    f"{len(self.header)}"
                )

    @property
    def is_radial(self) -> bool:
        """Whether it holds radial or elliptical velocities, and not total vectors."""
        types = f"{self.keys.get('filetype')} {self.keys.get('tabletype')}"
        return bool(re.search(r"LLUV\s+(rdl|elp)", types, re.I))

    @property
    def units(self) -> str:
        """The unit of its velocities."""
        declared = re.match(r'"(.+?)"', self.keys.get("uvunits", ""))
        return declared[1] if declared else "cm/s"

    def numbers(self, code: str) -> Array:
        """Return a column, with NaN where it has no number or none was calculated."""
        column = self.header.index(code)
        texts = [number_in(cells[column]) or "nan" for _, cells in self.rows]
        values = np.array([text.replace(",", ".") for text in texts], dtype=float)
        return np.where((values == _NOT_CALCULATED) & (code != "VFLG"), np.nan, values)

    def replace(self, code: str, values: Array) -> None:
        """Put other numbers in a column."""
        column = self.header.index(code)
        for (_, cells), value in zip(self.rows, values, strict=True):
            cells[column] = repr(float(value))


def _leave_out_failures(table: _Table, keep: bool, notes: list[str]) -> None:
    """Drop the rows that the vector flag marks as failed, unless they are to be kept."""
    failed = np.nan_to_num(table.numbers("VFLG")).astype(int) & _FAILED != 0
    which = f"{failed.sum():,} flagged as failed by 'VFLG'"
    if failed.any() and keep:
        notes.append(f"kept {which}")
    elif failed.all():
        raise ValueError(f"it has only {which}: --keep-flagged or keep_flagged=True keeps them")
    elif failed.any():
        notes.append(f"left out {which} (--keep-flagged or keep_flagged=True keeps them)")
        table.rows = [row for row, lost in zip(table.rows, failed, strict=True) if not lost]


def _complete_errors(table: _Table, codes: tuple[str, ...], notes: list[str]) -> str | None:
    """Return the first of some columns that has standard deviations, after filling in the rest.

    A radar gives none where it had too few samples. The next column stands in there, or else the
    largest of the others, since so few samples make a poor measurement.
    """
    found = [c for c in codes if c in table.header and not np.isnan(table.numbers(c)).all()]
    if not found:
        return None
    errors = table.numbers(found[0])
    stand_ins = {repr(code): table.numbers(code) for code in found[1:]}
    stand_ins["the largest of the others"] = np.full(len(errors), np.nanmax(errors))
    for source, values in stand_ins.items():
        if (missing := np.isnan(errors) & ~np.isnan(values)).any():
            errors[missing] = values[missing]
            notes.append(f"{missing.sum():,} without {found[0]!r} have {source} as their error")
    table.replace(found[0], errors)
    return found[0]


def _radial_request(table: _Table, request: Request, notes: list[str]) -> Request:
    """Ask for the radial velocity and its bearing, even if VELU and VELV were named."""
    if any(request.names.get(role) for role in ("u", "v", "speed", "direction")):
        notes.append("the names given for vectors were passed over, since a radar measures none")
    defaults = {"component": "VELO", "bearing": "HEAD" if "HEAD" in table.header else "BEAR"}
    names = {r: request.names.get(r) for r in ("lon", "lat", "component_error")}
    names |= {role: request.names.get(role) or code for role, code in defaults.items()}
    towards = request.towards
    if names["bearing"] == "BEAR" and {"VELO", "BEAR", "VELU", "VELV"} <= set(table.header):
        velo, bear, east, north = map(table.numbers, ("VELO", "BEAR", "VELU", "VELV"))
        towards = bool(np.nansum(velo * (east * sindg(bear) + north * cosdg(bear))) > 0)
    return replace(request, names=names, towards=towards)


def read_codar(lines: list[str], request: Request, notes: list[str]) -> Raw:
    """Read the radial velocities or the total vectors of a file."""
    if request.columns is not None:
        raise ValueError("it is in CODAR's format, which names its columns: leave out --columns")
    table = _Table(lines)
    if not request.positions_only:
        if "VFLG" in table.header:
            _leave_out_failures(table, request.keep_flagged, notes)
        if table.is_radial:
            request = _radial_request(table, request, notes)
        sources = _RADIAL_ERRORS if table.is_radial else _TOTAL_ERRORS
        if request.errors and request.infer_errors:
            names = {
                role: request.names.get(role) or _complete_errors(table, codes, notes)
                for role, codes in sources.items()
            }
            request = replace(request, names=request.names | (names if all(names.values()) else {}))
        if "CQAL" in table.header:
            table.replace("CQAL", np.nan_to_num(table.numbers("CQAL")))
    units = dict.fromkeys(
        ("u", "v", "speed", "component", *_RADIAL_ERRORS, *_TOTAL_ERRORS), table.units
    )
    raw = read_table(
        table.rows, table_names(table.header, request), units, "line {}".format, request, notes
    )
    unused = [code for code in raw.unused if code != "VFLG"]
    return replace(raw, unused=unused, has_component=False, towards=request.towards)
