"""Atomic file output, and text that is safe to show."""

import os
import re
import shutil
import stat
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Escape control characters, and the bytes of a name that is not Unicode."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def _is_stream(path: Path) -> bool:
    """Whether a path leads to a pipe or a device, which can be written but not replaced."""
    return path.is_fifo() or path.is_char_device()


def scratch_for(path: Path) -> Path:
    """Return an unused name with the suffix of `path`, beside the file that any links lead to."""
    folder = Path(tempfile.gettempdir()) if _is_stream(path) else _target(path).parent
    return folder / f".{uuid.uuid4().hex[:12]}{path.suffix[:8]}"


def _target(path: Path) -> Path:
    """Follow symbolic links to their end, which need not exist."""
    return Path(os.path.realpath(path))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` if the block ends without an error.

    A symbolic link stays, and the file to which it leads is replaced. A replaced file keeps its
    mode, and its owner and group where the system allows that.
    """
    scratch, before = scratch_for(path), None
    try:
        with suppress(FileNotFoundError):
            before = path.stat()
        if before:  # the old file may be private, so others must not read the new one meanwhile
            scratch.touch(0o600)
        yield scratch
        if _is_stream(path):
            with scratch.open("rb") as source, path.open("wb") as stream:
                shutil.copyfileobj(source, stream)
            return
        if before:
            _copy_permissions(before, scratch)
        scratch.replace(_target(path))
    except OSError as error:
        if error.filename == str(scratch):
            error.filename, error.filename2 = str(path), None
        raise
    finally:
        scratch.unlink(missing_ok=True)


def _copy_permissions(before: os.stat_result, path: Path) -> None:
    """Give a file the group, the owner and the mode of another, as far as that is allowed."""
    if hasattr(os, "chown"):
        for owner, group in [(-1, before.st_gid), (before.st_uid, -1)]:
            with suppress(OSError):
                os.chown(path, owner, group)
    with suppress(PermissionError):  # some file systems have no modes
        path.chmod(stat.S_IMODE(before.st_mode))
