"""The options that say where a result is wanted: on a grid, or at listed points."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from .._runtime._machine import require_memory
from .._support._checks import number
from ..io._grids import Places, read_grid
from ..io._observations import Observations, read
from ..io._source import Request
from ..spaces._lonlat import unwrap
from ._common import note

Grid = Annotated[
    str | None,
    typer.Option(
        "--grid", metavar="DEGREES|FILE", help="The grid's spacing, or a file whose grid to take."
    ),
]
MaskName = Annotated[
    str | None,
    typer.Option(
        "--mask",
        metavar="NAME",
        help="The mask in a --grid file, or 'none'. Default: as the file says.",
    ),
]
Region = Annotated[
    str | None, typer.Option(metavar="W,E,S,N", help="The grid's bounds, or 'global'.")
]
PointsFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Listed positions, in place of a grid.")
]
Bounds = tuple[float, float, float, float]  # west, east, south and north, in degrees
_CELLS_ACROSS = 80  # of a grid whose spacing is not given


def grid_file(grid: str | None) -> Path | None:
    """Return the file that --grid names, or None if that is a spacing or is not given."""
    try:
        float(grid or 0)
    except ValueError:
        return Path(str(grid))
    return None


def parse_region(region: str | None) -> Bounds:
    """Return the bounds that --region gives, with east above west. The default is the globe."""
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


def choose_places(
    grid: str | None,
    mask: str | None,
    region: str | None,
    points: Path | None,
    around: Observations | None = None,
) -> Places:
    """Return listed points, a file's grid, or a regular grid: round the data, or over the globe."""
    path = grid_file(grid)
    if points and (grid is not None or region):
        raise ValueError("give --points, or --grid and --region, but not both")
    if mask is not None and path is None:
        raise ValueError("--mask is of a gridded file: give that to --grid")
    if points:
        with _about_positions("--points"):
            found = read(points, Request(positions_only=True))
        note(f"--points has {found}")
        return Places(found.lon, found.lat, grid=False, others=found._others)
    if path is None:
        return _regular_grid(float(grid) if grid else None, region, around)
    if not path.exists():
        raise ValueError(f"--grid {grid}: expected a spacing in degrees, or a file that exists")
    if region:
        raise ValueError(f"{path} gives the whole grid: leave out --region")
    with _about_positions("--grid"):
        places, summary = read_grid(path, mask)
    note(f"--grid has {summary}" + "; --mask none keeps them" * ("masked" in summary))
    return places


@contextmanager
def _about_positions(option: str) -> Iterator[None]:
    """Reword a refusal of an option's file, to which the options for reading do not apply."""
    try:
        yield
    except ValueError as error:
        remedy = ": call the two lon and lat in the file, on a first line if it is a table"
        cause = re.sub(r"[.:] ([Nn]ame|choose one with --l|if the header).*", remedy, str(error))
        raise ValueError(f"{option} {cause}") from None


def _bounds_of(data: Observations) -> Bounds:
    """Return bounds that hold some observations, or the whole cap if they go round a pole."""
    lon, south, north = unwrap(data.lon), data.lat.min(), data.lat.max()
    if np.ptp(lon) > 240 and south > 50:
        return -180, 180, south, 90
    if np.ptp(lon) > 240 and north < -50:
        return -180, 180, -90, north
    west, east = (lon.min(), lon.max()) if np.ptp(lon) < 330 else (-180, 180)
    return west, east, south, north


def _regular_grid(step: float | None, region: str | None, around: Observations | None) -> Places:
    """Lay a grid over a region, or else round some data, with bounds that are whole steps."""
    bounds = parse_region(region) if region or around is None else _bounds_of(around)
    west, east, south, north = bounds
    if step is None:
        rough = max(east - west, north - south, 1e-3) / _CELLS_ACROSS
        steps = 10.0 ** math.floor(math.log10(rough)) * np.array([1, 2, 2.5, 5, 10])
        step = float(steps[steps >= rough][0])
    step = number("--grid", step, least=1e-6, most=180)
    if not region:
        west, south = (step * math.floor(bound / step) for bound in (west, south))
        east, north = (step * math.ceil(bound / step) for bound in (east, north))
    columns, rows = (int(span / step + 1e-9) + 1 for span in (east - west, north - south))
    require_memory(40 * columns * rows, f"a grid of {rows:,} × {columns:,}", "give a larger --grid")
    lon = (west + step * np.arange(columns, dtype=float)).round(10)
    lat = (south + step * np.arange(rows, dtype=float)).round(10)
    return Places(lon[lon < west + 360 - 1e-9], lat[abs(lat) <= 90], grid=True)
