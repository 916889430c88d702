"""Compression, and the limits that keep a small file from taking all memory."""

import bz2
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ZIP = b"PK\x03\x04"
VALUES_PER_LINE = 20  # what a line of text counts as
_DEFAULTS = {"SYMSPH_MAX_BYTES": 3e8, "SYMSPH_MAX_VALUES": 1e8}
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}


def _limit(name: str) -> int:
    """Read a limit from its environment variable, or return its default."""
    setting = os.environ.get(name) or _DEFAULTS[name]
    try:
        if (limit := int(float(setting))) > 0:
            return limit
    except (ValueError, OverflowError):
        pass
    raise ValueError(f"{name} = {setting!r}: expected a number from 1 up")


def check_value_limit(values: int, what: str, remedy: str = "") -> None:
    """Refuse to load so many values, if they are beyond the limit."""
    if values > (limit := _limit("SYMSPH_MAX_VALUES")):
        raise ValueError(
            f"{what} would be {values:,} values, and the limit is {limit:,}: "
            f"{remedy}raise SYMSPH_MAX_VALUES"
        )


@contextmanager
def reporting_damage() -> Iterator[None]:
    """Turn whatever the libraries raise on a broken file into one ValueError."""
    try:
        yield
    except (
        OSError,
        EOFError,
        OverflowError,
        RuntimeError,
        lzma.LZMAError,
        zlib.error,
        zipfile.BadZipFile,
    ) as error:
        cause = getattr(error, "strerror", None) or error
        raise ValueError(f"it is damaged or cut short ({cause})") from None


def unpack(path: Path) -> bytes:
    """Return a file's bytes, out of any compression. An npz archive stays as it is."""
    data = path.read_bytes()
    with reporting_damage():
        for magic, opener in _OPENERS.items():
            if data.startswith(magic):
                return _read_within_limit(opener(io.BytesIO(data)))
        if not data.startswith(ZIP):
            return data
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        if all(name.endswith(".npy") for name in members):
            return data
        if len(members) != 1:
            raise ValueError("it is a spreadsheet or an archive of several files: save one as CSV")
        return _read_within_limit(archive.open(members[0]))


def _read_within_limit(stream: Any) -> bytes:
    """Read and close a stream, and refuse it as soon as it passes SYMSPH_MAX_BYTES."""
    limit, out = _limit("SYMSPH_MAX_BYTES"), io.BytesIO()
    with stream:
        while part := stream.read(2**20):
            if out.tell() + len(part) > limit:
                raise ValueError(
                    f"it unpacks to more than the limit of {limit:,} bytes: unpack it yourself, or "
                    "raise SYMSPH_MAX_BYTES"
                )
            out.write(part)
    return out.getvalue()
