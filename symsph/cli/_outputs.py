"""The options that say where a result goes, and the writing and drawing of it."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .._support._extras import optional
from .._support._files import replacing
from ..io._netcdf import need_netcdf
from ..io._observations import Observations
from ..io._results import SUFFIXES, Results
from ._common import note, writable

EARTH_RADIUS = 6.371e6  # metres
Output = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", help="A .csv, .tsv or .nc file. Default: CSV on standard output."
    ),
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE.png", help="Draw the result.")]
UnitsRow = Annotated[
    bool, typer.Option("--units-row", help="In a table, write the units below the names.")
]
Radius = Annotated[float, typer.Option(help="The sphere's radius, in metres.")]


def check_outputs(
    output: Path | None,
    plot: Path | None,
    inputs: list[Path | None],
    suffixes: tuple[str, ...] = SUFFIXES,
) -> None:
    """Refuse, before any work, outputs that cannot be written or that would replace an input."""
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


def new_axes(size: tuple[float, float]) -> Any:
    """Return the axes of a new figure, whose size is in inches."""
    return optional("matplotlib.figure", "plot").Figure(size, layout="constrained").add_subplot()


def save_plot(figure: Any, path: Path) -> None:
    """Write a figure, in the format that the path's suffix names."""
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=150, bbox_inches="tight")


def _note_units(results: Results) -> None:
    """Say the units of each quantity, for which a plain table has no place."""
    names: dict[str, list[str]] = {}
    for name, variable in results.dataset.data_vars.items():
        names.setdefault(variable.attrs.get("units", ""), []).append(name)
    if results.units:
        note("units: " + "; ".join(f"{', '.join(names[unit])} in {unit}" for unit in names))
    elif "u_curl_free" in results.dataset:
        note(
            "units: u, v and their parts are in the data's unit, which is not stated; potentials "
            "in that times metres; vorticity and divergence in that per metre"
        )
    else:
        note("units: u and v are in the data's unit, which is not stated")


def deliver(
    results: Results,
    output: Path | None,
    plot: Path | None,
    units_row: bool,
    data: Observations | None = None,
) -> None:
    """Write results, to standard output if no file is named, and map their first replicate."""
    if data is not None:
        results.dataset.attrs["comment"] = f"read {data}"
    if results.has_mean and "u_curl_free" in results.dataset:
        note("the parts, potentials, vorticity and divergence are of the flow less the mean")
    _note_units(results)
    if output and output.suffix.lower() == ".nc":
        results.write_netcdf(output)
    elif output or not plot:
        results.write_table(output, units_row)
    if plot:
        from ._panels import draw_panels

        save_plot(draw_panels(results, data), plot)
