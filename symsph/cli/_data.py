"""The options that say how to read a file, and where to put a result."""

import inspect
import math
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

import numpy as np
import typer

from .._checks import number
from .._extras import optional
from .._files import replacing
from .._machine import reserve
from ..covariances._helmholtz import SCALARS
from ..io._netcdf import need_netcdf
from ..io._observations import Observations, read
from ..io._results import SUFFIXES, Places, Results
from ..io._source import Request
from ..spaces._lonlat import unwrap
from ._common import note, writable

F = TypeVar("F", bound=Callable[..., None])
EARTH = 6.371e6  # metres
_ROLES = ("lon", "lat", "u", "v", "speed", "direction", "u_error", "v_error")


def _reading(*names: str, help: str) -> Any:
    return typer.Option(*names, help=help, rich_help_panel="Reading", show_default=False)


Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE [FILE]", help="Text, NetCDF or npz; u and v may be in two NetCDF files."
    ),
]
_READING = {
    "lon": (str, _reading(help="Name of the longitude.")),
    "lat": (str, _reading(help="Name of the latitude.")),
    "u": (str, _reading("--u", help="Name of the eastward component.")),
    "v": (str, _reading("--v", help="Name of the northward component.")),
    "speed": (str, _reading(help="Name of the speed.")),
    "direction": (str, _reading(help="Name of the direction, in degrees.")),
    "towards": (
        bool,
        _reading("--towards/--from", help="What it means. Default: as the file says."),
    ),
    "u_error": (str, _reading(help="Name of that component's standard deviation.")),
    "v_error": (str, _reading(help="Name of that component's standard deviation.")),
    "errors": (bool, _reading("--errors/--no-errors", help="Use the file's, if any (default).")),
    "keep_flagged": (
        bool,
        _reading(
            "--keep-flagged/--drop-flagged",
            help="Values that a CF flag marks as failed. Default: drop them.",
        ),
    ),
    "time": (str, _reading(help="One value, or @K for the Kth from 0.")),
    "level": (str, _reading(help="One value, or @K for the Kth from 0.")),
    "round_times": (str, _reading(help="Group reports by a step, such as 1h or 10min.")),
    "grid_relative": (
        bool,
        _reading(
            "--grid-relative/--earth-relative",
            help="Whether u and v need turning. Default: as the file says.",
        ),
    ),
    "encoding": (str, _reading(help="Of a text file that is not Unicode.")),
}

Output = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", help="A .csv, .tsv or .nc file. Default: CSV on standard output."
    ),
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE.png", help="Draw the result.")]
Step = Annotated[
    float | None, typer.Option("--grid", metavar="DEGREES", help="The grid's spacing.")
]
Region = Annotated[
    str | None, typer.Option(metavar="W,E,S,N", help="The grid's bounds, or 'global'.")
]
PointsFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Listed positions, in place of a grid.")
]
Radius = Annotated[float, typer.Option(help="The sphere's radius, in metres.")]


def reads(command: F) -> F:
    """Give a command the options for reading a file, in place of its `**reading`."""
    signature, keyword = inspect.signature(command), inspect.Parameter.KEYWORD_ONLY
    added = [
        inspect.Parameter(name, keyword, default=None, annotation=Annotated[kind | None, option])
        for name, (kind, option) in _READING.items()
        if "error" not in name or command.__name__ != "decompose"
    ]
    own = [*list(signature.parameters.values())[:-1], *added]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
    vars(command)["__signature__"] = signature.replace(parameters=own)
    return command


def given(reading: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in reading.items() if value is not None}


def request_of(options: Mapping[str, Any], levels: bool = False) -> Request:
    """What the options of a command, or those that a model saved, ask of the reader."""
    names, choices = (
        {key: options.get(key) for key in keys} for keys in (_ROLES, ("time", "level"))
    )
    others: dict[str, Any] = {
        key: options.get(key) for key in ("encoding", "towards", "grid_relative", "round_times")
    }
    others |= {"keep_flagged": bool(options.get("keep_flagged")), "levels": levels}
    return Request(names, choices, options.get("errors") is not False, **others)


def observe(files: list[Path], options: Mapping[str, Any], levels: bool = False) -> Observations:
    found = read(files, request_of(options, levels))
    note(f"read {found}")
    return found


def check_outputs(
    output: Path | None,
    plot: Path | None,
    inputs: list[Path | None],
    suffixes: tuple[str, ...] = SUFFIXES,
) -> None:
    writable(output, *suffixes)
    writable(plot, ".png", ".pdf", ".svg")
    for target in filter(None, (output, plot)):
        if target.exists() and any(
            path and path.exists() and target.samefile(path) for path in inputs
        ):
            raise ValueError(f"{target} is an input too: choose another name")
    if suffixes == SUFFIXES:
        optional("xarray", "io")
    if output and output.suffix.lower() == ".nc":
        need_netcdf()
    if plot:
        optional("matplotlib.figure", "plot")
    if plot and suffixes == SUFFIXES:
        optional("pyproj", "io")


def bounds(region: str | None) -> tuple[float, float, float, float]:
    if region in (None, "global"):
        return -180.0, 180.0, -90.0, 90.0
    try:
        west, east, south, north = map(float, str(region).split(","))
    except ValueError:
        raise ValueError(f"--region {region}: expected four numbers, W,E,S,N") from None
    east += 360 * (east < west)
    if not (-360 <= west < east <= min(west + 360, 540) and -90 <= south < north <= 90):
        raise ValueError(f"--region {region}: expected W,E,S,N in degrees, with S below N")
    return west, east, south, north


def places(
    step: float | None, region: str | None, points: Path | None, around: Observations | None = None
) -> Places:
    """Listed points, or a grid: by default about 80 across the data, or the globe."""
    if points:
        if step is not None or region:
            raise ValueError("give --points, or --grid and --region, but not both")
        try:
            found = read(points, Request({}, {}, values=False))
        except ValueError as error:
            cause = re.sub(r"[.:] (Add one|name).*", ": call them lon and lat", str(error))
            raise ValueError(f"--points {cause}") from None
        note(f"--points has {found}")
        return Places(found.lon, found.lat, grid=False, others=found._others)
    west, east, south, north = bounds(region)
    if not region and around is not None:
        lon = unwrap(around.lon)
        south, north = around.lat.min(), around.lat.max()
        west, east = (lon.min(), lon.max()) if np.ptp(lon) < 330 else (west, east)
        if np.ptp(lon) > 240 and (south > 50 or north < -50):  # stations round a pole
            west, east, south, north = (
                -180,
                180,
                -90 if north < 0 else south,
                90 if south > 0 else north,
            )
    if step is None:
        rough = max(east - west, north - south, 1e-3) / 80
        steps = 10.0 ** math.floor(math.log10(rough)) * np.array([1, 2, 2.5, 5, 10])
        step = float(steps[steps >= rough][0])
    step = number("--grid", step, least=1e-6, most=180)
    if not region:  # round bounds
        west, east, south, north = (
            step * f(v / step)
            for f, v in zip([math.floor, math.ceil] * 2, (west, east, south, north), strict=True)
        )
    counts = [int(span / step + 1e-9) + 1 for span in (east - west, north - south)]
    reserve(
        40 * counts[0] * counts[1],
        f"a grid of {counts[1]:,} × {counts[0]:,}",
        "give a larger --grid",
    )
    lon, lat = (
        (start + step * np.arange(count, dtype=float)).round(10)
        for start, count in zip((west, south), counts, strict=True)
    )
    return Places(lon[lon < west + 360 - 1e-9], lat[abs(lat) <= 90], grid=True)


def new_axes(size: tuple[float, float]) -> Any:
    return optional("matplotlib.figure", "plot").Figure(size, layout="constrained").add_subplot()


def save_plot(figure: Any, path: Path) -> None:
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=150, bbox_inches="tight")


def _describe_parts(results: Results) -> None:
    """Say what a CSV file has no place for."""
    written = results.dataset.data_vars
    if results.has_mean and "u_curl_free" in written:
        note("the parts, potentials, vorticity and divergence are of the flow less the mean")
    if results.units and (scalars := [name for name in SCALARS if name in written]):
        note("units: " + ", ".join(f"{name} in {written[name].units}" for name in scalars))


def finish(
    results: Results, output: Path | None, plot: Path | None, data: Observations | None = None
) -> None:
    """Write and draw. The maps are of the first replicate."""
    if data is not None:
        results.dataset.attrs["comment"] = f"read {data}"
    _describe_parts(results)
    if output or not plot:
        results.write(output)
    if plot:
        from ._maps import atlas

        save_plot(atlas(results, data), plot)
