"""The options that say how to read a file."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from ..io._observations import Observations, read
from ..io._source import Request
from ._common import note

F = TypeVar("F", bound=Callable[..., None])


def _option(*names: str, help: str) -> Any:
    """Declare an option that the help lists under "Reading"."""
    return typer.Option(*names, help=help, rich_help_panel="Reading", show_default=False)


Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE [FILE]", help="Text, NetCDF or npz; u and v may be in two NetCDF files."
    ),
]
_READING = {
    "columns": (
        str,
        _option(help="A table's columns in order, such as lon,lat,,u,v. An empty name skips one."),
    ),
    "lon": (str, _option(help="Name of the longitude.")),
    "lat": (str, _option(help="Name of the latitude.")),
    "u": (str, _option("--u", help="Name of the eastward component.")),
    "v": (str, _option("--v", help="Name of the northward component.")),
    "speed": (str, _option(help="Name of the speed.")),
    "direction": (str, _option(help="Name of the direction, in degrees.")),
    "towards": (
        bool,
        _option(
            "--towards/--from",
            help="Whether a direction is where the flow goes. Default: as the file says.",
        ),
    ),
    "u_error": (str, _option(help="Name of the standard deviation of u.")),
    "v_error": (str, _option(help="Name of the standard deviation of v.")),
    "correlation": (str, _option(help="Name of the correlation of the errors of u and v.")),
    "component": (str, _option(help="Name of a single component, such as a radial velocity.")),
    "bearing": (str, _option(help="Name of a single component's direction, in degrees.")),
    "component_error": (str, _option(help="Name of a single component's standard deviation.")),
    "errors": (
        bool,
        _option(
            "--errors/--no-errors", help="Use the file's standard deviations, if any (default)."
        ),
    ),
    "keep_flagged": (
        bool,
        _option(
            "--keep-flagged/--drop-flagged",
            help="Values that a flag marks as failed. Default: drop them.",
        ),
    ),
    "time": (str, _option(help="Take one time: its value, or @K for the Kth from 0.")),
    "level": (str, _option(help="Take one level: its value, or @K for the Kth from 0.")),
    "round_times": (str, _option(help="Group reports by a step, such as 1h or 10min.")),
    "grid_relative": (
        bool,
        _option(
            "--grid-relative/--earth-relative",
            help="Whether u and v need turning. Default: as the file says.",
        ),
    ),
    "encoding": (str, _option(help="The encoding of a text file that is not Unicode.")),
}


def with_reading_options(command: F) -> F:
    """Give a command the options for reading a file, in place of its `**reading`."""
    signature, keyword = inspect.signature(command), inspect.Parameter.KEYWORD_ONLY
    added = [
        inspect.Parameter(name, keyword, default=None, annotation=Annotated[kind | None, option])
        for name, (kind, option) in _READING.items()
        if not name.endswith(("error", "errors", "correlation")) or command.__name__ != "decompose"
    ]
    parameters = [*list(signature.parameters.values())[:-1], *added]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    vars(command)["__signature__"] = signature.replace(parameters=parameters)
    return command


def given_options(reading: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that were set on the command line."""
    return {key: value for key, value in reading.items() if value is not None}


def observe(files: list[Path], options: Mapping[str, Any], **others: Any) -> Observations:
    """Read vectors as the options say, and tell what was read. `others` go into the request."""
    found = read(files, Request.from_options(options, **others))
    note(f"read {found}")
    if found.along is not None:
        raise ValueError(
            f"{files[0]} holds one component of each vector, as a radar's radial file does, and "
            "this command needs both: give it total vectors. In Python, read_observations gives "
            "the component and its direction"
        )
    if found.error_correlation is not None:
        note("the two errors of a vector are taken as independent: their correlation is not used")
    return found
