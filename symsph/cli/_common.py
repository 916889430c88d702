"""What the commands share: options, progress, and checks that come before long work."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.text import Text

from .._support._checks import number
from .._support._files import printable, scratch_for

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A parameter's value. May be repeated."),
]
_QUIET = 5.0  # seconds between lines of progress, where they cannot overwrite each other


def note(message: str) -> None:
    """Tell the user something on standard error, after the program's name."""
    say(f"symsph: {message}")


def say(message: str) -> None:
    """Print to standard error, with escapes for whatever a terminal would act on."""
    print(*map(printable, message.split("\n")), sep="\n", file=sys.stderr)


def settings(pairs: list[str] | None, option: str = "--set") -> dict[str, float]:
    """Parse the NAME=VALUE pairs of an option, which may be repeated or joined by commas."""
    found = {}
    for pair in (part for given in pairs or [] for part in given.split(",")):
        name, _, value = (text.strip() for text in pair.partition("="))
        if name in found:
            raise ValueError(f"{option} gives {name} twice")
        try:
            found[name] = number(name, float(value))
        except ValueError:
            raise ValueError(
                f"{option} {pair}: expected NAME=VALUE, with a finite number"
            ) from None
    return found


class _Relay(logging.Handler):
    """Passes the text of each log record to a function."""

    def __init__(self, show: Callable[[str], None]) -> None:
        super().__init__()
        self._show = show

    def emit(self, record: logging.LogRecord) -> None:
        """Show the message of a log record."""
        self._show(record.getMessage())


@contextmanager
def progress(title: str) -> Iterator[None]:
    """Show the package's log on standard error while some work runs."""
    console, log, last = Console(stderr=True), logging.getLogger("symsph"), time.monotonic()
    with console.status(title) as status:

        def show(message: str) -> None:
            nonlocal last
            status.update(Text(printable(f"{title}: {message}")))
            if not console.is_terminal and time.monotonic() > last + _QUIET:
                last = time.monotonic()
                note(f"{title}: {message}")

        relay, level = _Relay(show), log.level
        log.addHandler(relay)
        log.setLevel(logging.INFO)
        try:
            yield
        finally:
            log.removeHandler(relay)
            log.setLevel(level)


def writable(path: Path | None, *suffixes: str) -> None:
    """Refuse an output path now that would be refused after the work."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{path}: expected a name that ends in {' or '.join(suffixes)}")
    try:
        if path.is_dir():
            raise IsADirectoryError(0, "it is a folder")
        with suppress(FileNotFoundError):
            path.stat()  # the name may be too long, or a loop of links
        (scratch := scratch_for(path)).write_bytes(b"\n")
        scratch.unlink()
    except OSError as error:
        raise ValueError(f"cannot write {path}: {error.strerror}") from None
