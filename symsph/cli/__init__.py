"""The `symsph` command. Its options are public; these modules are not."""

import io
import sys
import warnings
from typing import Annotated, Any

import typer

from .. import __version__
from .._support._extras import MissingExtraError
from ._common import say
from ._fields import decompose, predict, simulate
from ._fit import fit
from ._formulas import check, derive
from ._generate import generate
from ._verify import verify

_ClickError: Any = next(k for k in typer.BadParameter.__mro__ if k.__name__ == "ClickException")
_app = typer.Typer(
    help="Isotropic random fields on spheres. Exit status: 0 success, 1 failed check, 2 bad input.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)
for _command in (fit, predict, simulate, decompose, check, derive, verify, generate):
    _app.command()(_command)


@_app.callback(invoke_without_command=True)
def _options(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        print(f"symsph {__version__}")
        raise typer.Exit


def main() -> None:
    """Run the command line."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # the output has Greek letters, a pipe may not
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        try:
            sys.exit(_app(prog_name="symsph", standalone_mode=False) or 0)
        except _ClickError as error:
            if message := error.format_message():  # without arguments, the help is printed
                command = getattr(getattr(error, "ctx", None), "command_path", "symsph")
                stop = "" if message.endswith((".", "?", ")")) else "."
                say(f"error: {message}{stop} See `{command} --help`.")
        except (ValueError, OSError, MemoryError, MissingExtraError) as error:
            if isinstance(error, OSError) and error.filename:
                say(f"error: {error.filename}: {error.strerror}")
            else:
                say(f"error: {str(error) or 'out of memory'}")
        sys.exit(2)
