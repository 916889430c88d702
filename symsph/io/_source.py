"""What every reader is given, and what it gives back."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import Array, Indices
from .._extras import optional


@dataclass(frozen=True)
class Request:
    names: dict[str, str | None]  # by role
    choices: dict[str, Any]  # of a time and of a level
    errors: bool = True
    encoding: str | None = None
    values: bool = True  # or only positions


@dataclass
class Raw:
    """Numbers as the file has them. Columns are (..., n), with the axes of `leading` first."""

    lon: Array
    lat: Array
    columns: dict[str, Array]  # by role
    names: dict[str, str]
    units: dict[str, str]
    place: Callable[[int], str]  # where the file has a point
    leading: dict[str, Any] = field(default_factory=dict)  # the labels along each axis
    table: bool = False
    times: Any = None  # of each row of a table
    notes: list[str] = field(default_factory=list)


def unpack(path: Path) -> bytes:
    """A file's bytes, out of any compression."""
    data = path.read_bytes()
    openers: dict[bytes, Callable[[bytes], bytes]] = {
        b"\x1f\x8b": gzip.decompress,
        b"BZh": bz2.decompress,
        b"\xfd7zXZ": lzma.decompress,
    }
    try:
        for magic, opener in openers.items():
            if data.startswith(magic):
                return opener(data)
        if data.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            members = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
            if all(name.endswith(".npy") for name in members):
                return data
            if len(members) != 1:
                raise ValueError(
                    "it is a spreadsheet or an archive of several files: save one as CSV"
                )
            return archive.read(members[0])
    except (
        OSError,
        EOFError,
        RuntimeError,
        lzma.LZMAError,
        zlib.error,
        zipfile.BadZipFile,
    ) as error:
        raise ValueError(f"it is damaged or cut short ({error})") from None
    return data


def choose(role: str, labels: Any, wanted: Any) -> Indices:
    """Where `labels` have a value; "@k" stands for the kth of the distinct ones, from 0."""
    pandas = optional("pandas", "io")
    codes, distinct = pandas.factorize(np.asarray(labels))
    shown = [label_text(label) for label in distinct]
    text = str(wanted).strip()
    if text.startswith("@") and text[1:].removeprefix("-").isdecimal():
        found = list(range(len(shown)))[int(text[1:]) :][:1] * (int(text[1:]) >= -len(shown))
    else:
        found = [i for i, label in enumerate(shown) if _same(label, text)]
        if re.fullmatch(r"\d{4}(-\d\d)?", text) and re.match(
            r"\d{4}-", shown[0]
        ):  # a year or month
            found = [i for i, label in enumerate(shown) if label.startswith(text)]
    if len(found) != 1:
        some = ", ".join(shown if len(shown) <= 12 else [*shown[:8], "…", shown[-1]])
        raise ValueError(
            f"{role} = {wanted!r} matches {len(found)} of {some}: give one of them, or its place "
            f"from @0 to @{len(shown) - 1}"
        )
    return np.flatnonzero(codes == found[0])


def label_text(label: Any) -> str:
    if isinstance(label, np.datetime64):
        return str(np.datetime_as_string(label, unit="auto"))
    if hasattr(label, "isoformat"):  # a date of another calendar
        return str(label.isoformat()).removesuffix("T00:00:00").removesuffix(":00")
    return f"{label:.7g}" if isinstance(label, float | np.floating) else str(label)


def _same(label: str, text: str) -> bool:
    label, text = label.removesuffix("Z"), text.removesuffix("Z")
    for convert in (float, np.datetime64):
        try:
            return bool(convert(label) == convert(text))
        except ValueError:
            continue
    return label == text
