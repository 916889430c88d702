"""Tables in text. They are split by the csv module, which can say the line of each fault."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import chain
from operator import ne

from ._codar import is_codar, read_codar
from ._names import Names
from ._roles import assign_roles
from ._source import UNCERTAINTY_ROLES, Raw, Request
from ._table import MISSING, Row, columns_by_role, number_in, read_table, table_names
from ._unpack import VALUES_PER_LINE, check_value_limit

_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_BYTE_ORDER_MARKS = [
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
_SEARCHED = 500  # lines, among which a table must start
_COMMENTS = ("#", "%")


def _decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Decode text: as asked, by its byte order mark, as UTF-8, or else as Windows-1252."""
    encoding = encoding or next(
        (name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None
    )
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
    """Split the lines from the index `start` on into cells, and skip the empty ones."""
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
    """Return a line of names without a comment's mark or a label such as "Format:".

    A label is known by its words, or because the table has a field for each name but it.
    """
    line = re.sub(r"^ *([#%*!]+|//)", "", lines[index])
    if not (label := _LABEL.match(line)):
        return line
    rest = line[label.end() :].lstrip(" ")
    rows = (cells for _, cells in _rows(lines[index + 1 : index + 50], 0, delimiter))
    first = next((cells for cells in rows if not cells[0].startswith(_COMMENTS)), [])

    def width(text: str) -> int:
        return sum(len(cells) for _, cells in _rows([text], 0, delimiter))

    if rest.startswith(delimiter) and width(line) != len(first):  # else it heads a column
        rest = rest[1:]
    if _LABEL_WORDS.fullmatch(label[1]) or width(rest) == len(first) != width(line):
        return rest
    return line


def _with_units_joined(words: list[str]) -> list[str]:
    """Join to each name the brackets that follow it, which spaces have split off."""
    names: list[str] = []
    for word in words:
        is_open = names and re.search(r"[(\[][^)\]]*$", names[-1])
        if is_open or (names and word.startswith(("(", "["))):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _splits(lines: list[str], word: str = "") -> Iterator[tuple[int, str, list[str]]]:
    """Yield the index, a delimiter and the cells, for each way to split each of the first lines.

    Only lines that hold `word`, in any case, are split.
    """
    for index, line in enumerate(lines[:_SEARCHED]):
        if word not in line.casefold():
            continue
        for delimiter in (d for d in _DELIMITERS if d in line or d == " "):
            for _, cells in _rows([_without_label(lines, index, delimiter)], 0, delimiter):
                yield index, delimiter, _with_units_joined(cells) if delimiter == " " else cells


def _find_header(lines: list[str], request: Request) -> tuple[int, str, Names]:
    """Find the first line that names a longitude and a latitude, and if wanted the values too.

    Returns the line's index, its delimiter and its names.
    """
    refusals: dict[tuple[bool, int], ValueError] = {}
    for index, delimiter, cells in _splits(lines, "" if request.names.get("lat") else "lat"):
        names = table_names(cells, request)
        lon, lat = names.candidates("lon"), names.candidates("lat")
        if not (lon and lat) or lon == lat:
            continue
        try:
            if not request.positions_only:
                assign_roles(names, request)
            return index, delimiter, names
        except ValueError as error:  # a title can have those words too
            refusals.setdefault((delimiter != " ", len(cells)), error)
    raise refusals[max(refusals)] if refusals else _no_header(lines)


def _no_header(lines: list[str]) -> ValueError:
    """Explain how to read a table in which no line names a longitude and a latitude."""
    above: dict[str, list[str]] = {}  # the last line before the numbers, by each delimiter
    for index, delimiter, cells in _splits(lines):
        numbers = sum(number_in(cell) not in (None, "nan") for cell in cells)
        if numbers < 2 or lines[index].lstrip().startswith(_COMMENTS):
            above[delimiter] = cells
            continue
        message = (
            "found no header that names a longitude and a latitude; its first row, on line "
            f"{index + 1}, is {' '.join(lines[index].split())[:200]!r}. Name its columns in order "
            "with --columns or columns=, as in --columns lon,lat,u,v; an empty name skips a column"
        )
        if len(header := above.get(delimiter, [])) == len(cells):
            message += f". Or, if the two are among {header}, name them with --lon and --lat"
        return ValueError(message)
    if (first := next((line.strip()[:120] for line in lines if line.strip()), None)) is None:
        return ValueError("it is empty")
    return ValueError(f"found no header and no row of numbers; the file begins {first!r}")


def _is_comment(cells: list[str]) -> bool:
    """Whether a row starts with the mark of a comment, and not with Excel's #N/A."""
    return cells[0].startswith(_COMMENTS) and cells[0].casefold() not in MISSING


def _rows_below_header(
    lines: list[str], request: Request
) -> tuple[list[Row], Names, dict[str, str]]:
    """Return the rows of a table that has a header, its names, and any units below those."""
    start, delimiter, names = _find_header(lines, request)
    header, columns = names.titles, columns_by_role(names, request)
    needed = max(i for i, name in enumerate(header) if name and "(optional)" not in name) + 1
    rows: list[Row] = []
    units: dict[str, str] = {}
    for line, cells in _rows(lines, start + 1, delimiter):
        fits = needed <= len(cells) and not any(cells[len(header) :])
        padded = cells + [""] * (len(header) - len(cells))
        if fits and not rows and _is_row_of_units(padded, columns):
            units |= {r: units.get(r) or padded[i].strip("()[]") for r, i in columns.items()}
        elif cells != header and not _is_comment(cells):
            if not fits:
                remedy = ": if the header is at fault, name the columns with --columns or columns="
                raise ValueError(
                    f"line {line} has {len(cells)} fields between {_DELIMITERS[delimiter]}, and "
                    f"the header on line {start + 1} has {needed}{'' if rows else remedy}"
                )
            rows.append((line, padded))
    if not rows:
        raise ValueError(f"it has no row after the header on line {start + 1}")
    return rows, names, units


def _is_row_of_units(cells: list[str], columns: dict[str, int]) -> bool:
    """Whether a row has words, and no number, where positions and values are expected."""
    found = {number_in(cells[i], r) for r, i in columns.items() if r not in UNCERTAINTY_ROLES}
    return None in found and found <= {None, "nan"}


def _first_position(lines: list[str], columns: dict[str, int]) -> tuple[int, str, list[str]]:
    """Return the index, the delimiter and the cells of the first line that has a position."""
    lon, lat = columns["lon"], columns["lat"]
    for index, line in enumerate(lines[:_SEARCHED]):
        for delimiter in _DELIMITERS:
            for _, cells in _rows([line], 0, delimiter):
                if _count_numbers(cells, {"lon": lon, "lat": lat}) == 2 and not _is_comment(cells):
                    return index, delimiter, cells
    raise ValueError(
        f"found no row with numbers in columns {lon + 1} and {lat + 1}, which are named as the "
        "longitude and the latitude"
    )


def _count_numbers(cells: list[str], columns: dict[str, int]) -> int:
    """Count the cells of some columns, by role, that hold a number which is not missing."""
    numbers = (number_in(cells[i], role) for role, i in columns.items() if i < len(cells))
    return sum(number not in (None, "nan") for number in numbers)


def _rows_by_columns(lines: list[str], request: Request) -> tuple[list[Row], Names]:
    """Return the rows of a table whose columns the caller named, without any titles above it."""
    names = table_names(request.columns or (), request)
    columns = columns_by_role(names, request)
    needed = max(i for i, name in enumerate(names.titles) if name) + 1
    start, delimiter, first = _first_position(lines, columns)

    def widths(cells: list[str]) -> tuple[int, int, int]:
        """Count the cells: all, without the words at the end, and with those as one name."""
        numeric = max([needed, *(i + 1 for i, cell in enumerate(cells) if number_in(cell))])
        return len(cells), numeric, min(numeric + 1, len(cells))

    # An earlier line is a row too, if only its position is missing or at fault.
    earlier = [
        (index + 1, cells)
        for index in range(start)
        for _, cells in _rows([lines[index]], 0, delimiter)
        if len(cells) == len(first) and _count_numbers(cells, columns) >= len(columns) / 2
    ]
    rows = []
    for line, cells in chain(earlier, _rows(lines, start, delimiter)):
        fits = len(cells) == len(first) or not all(map(ne, widths(cells), widths(first)))
        is_marked = cells[0].startswith(("*", ">"))  # as GAMIT and GMT mark their comments
        if _is_comment(cells) or (is_marked and (0 in columns.values() or not fits)):
            continue
        fields = f"line {line} has {len(cells)} fields between {_DELIMITERS[delimiter]}"
        if len(cells) < needed:
            raise ValueError(f"{fields}, and {needed} columns are named")
        if not fits:
            raise ValueError(f"{fields}, and line {start + 1} has {len(first)}")
        rows.append((line, cells))
    return rows, names


def read_text(data: bytes, request: Request) -> Raw:
    """Read a table from the bytes of a text file."""
    notes: list[str] = []
    count = max(data.count(b"\n"), data.count(b"\r"))
    check_value_limit(VALUES_PER_LINE * count, f"its {count:,} lines, at {VALUES_PER_LINE} each,")
    lines = io.StringIO(_decode(data, request.encoding, notes), newline=None).readlines()
    if (longest := max(map(len, lines), default=0)) > _LONGEST:
        raise ValueError(f"it has a line of {longest:,} characters, and the limit is {_LONGEST:,}")
    if is_codar(lines[:_SEARCHED]):
        return read_codar(lines, request, notes)
    if request.columns is None:
        rows, names, units = _rows_below_header(lines, request)
    else:
        (rows, names), units = _rows_by_columns(lines, request), {}
    written = sum(bool(re.search(r"[^\s,;|\"]", line)) for line in lines)
    if (skipped := written - len(rows) - (request.columns is None)) > 0:
        notes.append(f"skipped {skipped} line{'s' * (skipped > 1)} of titles, units or comments")
    return read_table(rows, names, units, "line {}".format, request, notes)
