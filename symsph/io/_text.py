"""Tables in text. They are split by the csv module, which can say the line of each fault."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._checks import Array
from ._names import Names, plain, unit_in
from ._radials import refuse_radial_file
from ._source import Column, Raw, Request
from ._times import select
from ._unpack import ROW, allow

_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "<na>",
    "nan",
    "null",
    "none",
    "missing",
    "mm",
    "m",
    "nd",
    "-",
    "--",
    "---",
    "–",
    "—",
    "?",
    ".",
    "\\n",
}
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.ASCII)
_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split()  # noqa: SIM905
_HEMISPHERES = {"lon": "ew", "lat": "ns"}
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_LABEL = re.compile(r"\s*([A-Za-z][\w .-]{0,40}?) ?[:=]")
_LABEL_WORDS = re.compile(
    r"(.*[ _])?(format|fields?|cols|header|names|variables)|.*column.*", re.IGNORECASE
)
_LONGEST = 10**6  # characters in a line
Row = tuple[int, list[str]]  # a line number, and its cells


def _decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not encoding and data[:2].count(0) == 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding = {encoding!r} is not known") from None
    except UnicodeError as error:
        if encoding:
            raise ValueError(f"it is not in {encoding} ({error})") from None
        text = data.decode("cp1252", errors="replace")  # which changes no digit
        notes.append("it is not UTF-8, so its names were read as Windows-1252")
    if "\0" in text.rstrip("\0"):
        raise ValueError("it holds NUL bytes, so it is not text, and it is neither NetCDF nor npz")
    return text.replace("\ufeff", "").rstrip("\0\x1a")


def _rows(lines: list[str], start: int, delimiter: str) -> Iterator[Row]:
    """Those that hold something."""
    source = (
        (" ".join(line.split()) for line in lines[start:]) if delimiter == " " else lines[start:]
    )
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cells := [cell.strip().strip("\u200b") for cell in cells]):
                yield start + reader.line_num, cells
    except csv.Error as error:
        raise ValueError(f"line {start + reader.line_num} cannot be read ({error})") from None


def _without_label(lines: list[str], index: int, delimiter: str) -> str:
    """A line of names, without a comment's mark or a label such as "Format:" before them.

    A label is known by its words, or because the table has a field for each name but it.
    """
    line = re.sub(r"^ *[#%]+", "", lines[index])
    if not (label := _LABEL.match(line)):
        return line
    rest = line[label.end() :].lstrip(" ")
    rows = (cells for _, cells in _rows(lines[index + 1 : index + 50], 0, delimiter))
    first = next((cells for cells in rows if not cells[0].startswith(("#", "%"))), [])

    def width(text: str) -> int:
        return sum(len(cells) for _, cells in _rows([text], 0, delimiter))

    if rest.startswith(delimiter) and width(line) != len(first):  # else it heads a column
        rest = rest[1:]
    if _LABEL_WORDS.fullmatch(label[1]) or width(rest) == len(first) != width(line):
        return rest
    return line


def _header(lines: list[str], request: Request) -> tuple[int, str, Names]:
    """The first line that names a longitude and a latitude, and if wanted the values too."""
    refusals: dict[tuple[bool, int], ValueError] = {}
    for index, line in enumerate(lines[:500]):
        if not request.names.get("lat") and "lat" not in line.casefold():
            continue
        for delimiter in (d for d in _DELIMITERS if d in line or d == " "):
            for _, cells in _rows([_without_label(lines, index, delimiter)], 0, delimiter):
                names = Names([(cell,) for cell in cells], request.names)
                lon, lat = names.candidates("lon"), names.candidates("lat")
                if not (lon and lat) or lon == lat:
                    continue
                try:
                    if request.values:
                        names.values(request.errors)
                    return index, delimiter, names
                except ValueError as error:  # a title can have those words too
                    refusals.setdefault((delimiter != " ", len(cells)), error)
    if refusals:
        raise refusals[max(refusals)]
    if (first := next((line.strip()[:120] for line in lines if line.strip()), None)) is None:
        raise ValueError("it is empty")
    raise ValueError(
        f"found no header that names a longitude and a latitude; the file begins {first!r}. Add "
        "one, or name its columns with --lon and --lat"
    )


def _cell(text: str, role: str) -> str | None:
    """A number as `float` reads it but for a decimal comma, or None."""
    text = text.casefold().replace("−", "-").lstrip("'")
    if text in _MISSING or (role == "direction" and text in ("vrb", "var", "variable", "calm")):
        return "nan"
    if role == "direction" and text in _COMPASS:
        return f"{_COMPASS.index(text) * 225}e-1"
    if role in _HEMISPHERES and text[-1] in _HEMISPHERES[role] and text[0] not in "+-":
        text = "+-"[_HEMISPHERES[role].index(text[-1])] + text[:-1].rstrip()
    text = text.removesuffix("°").rstrip() if role in (*_HEMISPHERES, "direction") else text
    return text if _NUMBER.fullmatch(text) else None


def _numbers(
    rows: list[Row],
    columns: dict[str, int],
    header: list[str],
    place: Callable[[int], str],
    notes: list[str],
) -> dict[str, Array]:
    found = {}
    marks: dict[str, str] = {}
    for role, column in columns.items():
        texts = []
        for line, cells in rows:
            if (text := _cell(cells[column], role)) is None:
                raise ValueError(
                    f"{place(line)}: {header[column]} = {cells[column]!r} is not a number or a "
                    "mark for a missing one"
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
    """From one column, from a date and a time, or from a year, a month and so on."""
    header = [plain(name) for name, *_ in names.known]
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


def _roles(names: Names, request: Request) -> dict[str, int]:
    columns = {role: index for role in ("lon", "lat") if (index := names.find(role)) is not None}
    if len(columns) < 2:
        raise ValueError("found no longitude and latitude: name them with lon= and lat=")
    return columns | (names.values(request.errors) if request.values else {})


def _table(
    rows: list[Row],
    names: Names,
    units: dict[str, str],
    place: Callable[[int], str],
    request: Request,
    notes: list[str],
) -> Raw:
    """`units` are those of a row below the header, and `place` words the number of a row."""
    header, columns = [name for name, *_ in names.known], _roles(names, request)

    def texts(column: int) -> Any:
        return np.array([cells[column] for _, cells in rows], dtype=object)

    times, chosen, others = None, {}, {}  # type: ignore[var-annotated]
    if request.values:
        named, heights = (list(map(texts, names.candidates(r))) for r in ("level", "height"))
        lon, lat, stamps = texts(columns["lon"]), texts(columns["lat"]), _times(rows, names)
        kept, times, chosen = select(lon, lat, stamps, (*named, None)[0], heights, request, notes)
        rows = [rows[i] for i in kept]
    else:
        for i in (i for i, name in enumerate(header) if name and i not in columns.values()):
            others[header[i] + f"_{i + 1}" * (header[i] in others)] = texts(i)
    found = {}
    for role, values in _numbers(rows, columns, header, place, notes).items():
        name, below = header[columns[role]], units.get(role, "")
        unit = unit_in(name, role in ("lon", "lat", "direction"), below)
        found[role] = Column(values, name, unit, long_name=below)
    return Raw(
        found,
        lambda i: place(rows[i][0]),
        chosen=chosen,
        table=request.values,
        times=times,
        others=others,
        notes=notes,
    )


def read_frame(frame: Any, request: Request) -> Raw:
    """A DataFrame, by the rules of a text file. An index of dates or with a name is a column."""
    labels = frame.index
    if any(labels.names) or labels.dtype.kind == "M":
        frame = frame.reset_index(
            allow_duplicates=True, names=None if any(labels.names) else "time"
        )
    if not len(frame):
        raise ValueError("it has no row")
    header = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [(i, [str(cell).strip() for cell in row]) for i, row in enumerate(cells)]
    names = Names([(name,) for name in header], request.names)
    return _table(rows, names, {}, lambda i: f"row {labels[i]}", request, [])


def read_text(data: bytes, request: Request) -> Raw:
    notes: list[str] = []
    count = max(data.count(b"\n"), data.count(b"\r"))
    allow(ROW * count, f"its {count:,} lines, at {ROW} each,")
    lines = io.StringIO(_decode(data, request.encoding, notes), newline=None).readlines()
    if (longest := max(map(len, lines), default=0)) > _LONGEST:
        raise ValueError(f"it has a line of {longest:,} characters, and the limit is {_LONGEST:,}")
    if request.values:
        refuse_radial_file(lines)
    start, delimiter, names = _header(lines, request)
    header = [name for name, *_ in names.known]
    columns, units = _roles(names, request), {}  # type: ignore[var-annotated]
    named = max(i for i, name in enumerate(header) if name) + 1

    rows: list[Row] = []
    skipped = sum(bool(line.strip()) for line in lines[:start])
    for line, cells in _rows(lines, start + 1, delimiter):
        whole = named <= len(cells) and not any(cells[len(header) :])
        wordy = whole and all(_cell(cells[c], role) in (None, "nan") for role, c in columns.items())
        if wordy and not rows and any(_cell(cells[c], role) is None for role, c in columns.items()):
            units |= {
                role: units.get(role) or cells[c].strip("()[]") for role, c in columns.items()
            }
        elif cells != header and (
            not cells[0].startswith(("#", "%")) or cells[0].casefold() in _MISSING
        ):
            if not whole:
                raise ValueError(
                    f"line {line} has {len(cells)} fields between {_DELIMITERS[delimiter]}, and "
                    f"the header on line {start + 1} has {named}"
                )
            rows.append((line, cells))
            continue
        skipped += 1
    if not rows:
        raise ValueError(f"it has no row after the header on line {start + 1}")
    notes += [f"skipped {skipped} line{'s' * (skipped > 1)} of titles, units or comments"] * bool(
        skipped
    )
    return _table(rows, names, units, "line {}".format, request, notes)
