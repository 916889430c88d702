"""`symsph predict`, `symsph simulate` and `symsph decompose`."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from .. import GaussianProcess, draw, helmholtz
from .. import simulate as simulate_at
from .._kernel_numerics._helmholtz import QUANTITIES, SCALARS, quantity
from .._kernel_numerics._layouts import Tangent
from .._support._checks import number
from .._support._units import same_units
from ..io._grids import Places
from ..io._models import read_document
from ..io._results import Results
from ..kernels._base import Kernel, covariance_of
from ..spaces._sphere import S2
from ._common import Settings, note, progress, settings
from ._fit import Model, ModelOption, build_kernel, mean_covariates
from ._fitted_data import FittedData
from ._outputs import EARTH_RADIUS, Output, Plot, Radius, UnitsRow, check_outputs, deliver
from ._places import Grid, MaskName, PointsFile, Region, choose_places, grid_file, parse_region
from ._reading import Files, given_options, observe, with_reading_options

Parts = Annotated[
    bool,
    typer.Option("--parts", help="Add the two parts, their potentials, vorticity and divergence."),
]


def _load(path: Path) -> tuple[GaussianProcess, dict[str, Any], list[float]]:
    """Read a model's file: the process, the record of its data, and the fitted mean."""
    model, content = read_document(path)
    gp = model if isinstance(model, GaussianProcess) else GaussianProcess(model)
    layout = covariance_of(gp.kernel).layout
    if layout.geometry != S2 or layout.components != 2:
        raise ValueError(f"{path} holds {layout}: the commands need two components on Sphere(2)")
    source, fit = content.get("data", {}), content.get("fit", {})
    kinds = {"files": list, "options": dict, "digest": str, "mean": str, "units": str}
    sound = isinstance(source, dict) and all(
        isinstance(source.get(k, kind()), kind) for k, kind in kinds.items()
    )
    if not (sound and isinstance(fit, dict) and np.shape(mean := fit.get("mean", [0, 0])) == (2,)):
        raise ValueError(f'{path}: its "data" or "fit" is not as `symsph fit` writes it')
    return gp, source, [number("mean", value) for value in mean]


def _quantities(gp: GaussianProcess, parts: bool) -> list[str]:
    """List the quantities to write, and note any that the kernel is too rough to have."""
    covariance = covariance_of(gp.kernel)
    if parts and not isinstance(covariance.layout, Tangent):
        raise ValueError(f"--parts needs a tangent kernel, not {covariance.layout}")
    names = []
    for name in QUANTITIES if parts else QUANTITIES[:1]:
        try:
            quantity(covariance, name)
            names.append(name)
        except ValueError as error:
            note(f"left out the {name}: {error}")
    return names


@with_reading_options
def predict(
    model: Annotated[Path, typer.Argument(metavar="MODEL.json", help="From `symsph fit`.")],
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE [FILE]]", help="The data. Default: those that were fitted."),
    ] = None,
    output: Output = None,
    grid: Grid = None,
    mask: MaskName = None,
    region: Region = None,
    points: PointsFile = None,
    parts: Parts = False,
    radius: Radius = EARTH_RADIUS,
    plot: Plot = None,
    units_row: UnitsRow = False,
    **reading: Any,
) -> None:
    """Predict the field, with standard deviations, on a grid or at listed points.

    Example: symsph predict model.json --grid 0.25 --parts -o winds.nc --plot map.png
    """
    gp, source, _ = _load(model)
    fitted = FittedData(model, source)
    check_outputs(output, plot, [*(files or fitted.files()), points, grid_file(grid)])
    number("--radius", radius, above=0)
    found = fitted.observe(files, given_options(reading))
    if found.units and source.get("units") and not same_units(found.units, source["units"]):
        raise ValueError(
            f"the data are in {found.units}, and the model was fitted in {source['units']}"
        )
    where, mean = choose_places(grid, mask, region, points, found), source.get("mean", "zero")
    labels, x = found._leading | found._chosen, where.x
    results = Results(where, labels, found.units, "prediction", has_mean=mean != "zero")
    with progress("predicting"):
        posterior = gp.condition(
            found.x,
            found.values,
            errors=found.errors,
            covariates=mean_covariates(mean, len(found.lon)),
        )
        for name in _quantities(gp, parts):
            known = mean_covariates(mean, len(x)) if name == "field" else None
            prediction = posterior.predict(x, name, covariates=known, radius=radius)
            results.add(name, prediction.mean)
            results.add(name, np.sqrt(prediction.variance), deviations=True)
    deliver(results, output, plot, units_row, found)


def simulate(
    saved: Annotated[
        Path | None, typer.Argument(metavar="[MODEL.json]", help="Default: --model with --set.")
    ] = None,
    output: Output = None,
    model: ModelOption = Model.tangent_matern,
    formula: Annotated[str | None, typer.Option(help="The covariance of a potential.")] = None,
    values: Settings = None,
    grid: Grid = None,
    mask: MaskName = None,
    region: Region = None,
    points: PointsFile = None,
    random: Annotated[
        int,
        typer.Option(
            min=0, metavar="N", help="N random positions in the region, in place of a grid."
        ),
    ] = 0,
    size: Annotated[int, typer.Option(min=1, help="The number of draws.")] = 1,
    noise: Annotated[float, typer.Option(min=0, help="Standard deviation of noise to add.")] = 0.0,
    seed: Annotated[int | None, typer.Option(min=0, help="Default: a new one.")] = None,
    tolerance: Annotated[
        float, typer.Option(help="Share of the variance that may be left out.")
    ] = 1e-3,
    parts: Parts = False,
    radius: Radius = EARTH_RADIUS,
    plot: Plot = None,
    units_row: UnitsRow = False,
) -> None:
    """Draw fields from a model, on a grid or at points.

    Example: symsph simulate --set sigma1=0.5,a=3 --random 500 --noise 0.2 --seed 1 -o winds.csv
    """
    check_outputs(output, plot, [points, grid_file(grid)])
    if saved and (values or formula or model != Model.tangent_matern):
        raise ValueError("give MODEL.json, or --model and --set, but not both")
    if random and (points or grid is not None):
        raise ValueError("give one of --random, --points and --grid")
    gp, source, mean = (
        _load(saved)
        if saved
        else (GaussianProcess(build_kernel(model, formula, settings(values))[0]), {}, [0.0, 0.0])
    )
    if seed is None:
        note(f"seed {(seed := int(np.random.default_rng().integers(2**31)))}")
    rng, where = np.random.default_rng(seed), choose_places(grid, mask, region, points)
    if random:
        west, east, south, north = parse_region(region)
        heights = rng.uniform(np.sin(np.radians(south)), np.sin(np.radians(north)), random)
        where = Places(rng.uniform(west, east, random), np.degrees(np.arcsin(heights)), grid=False)
    results = Results(
        where,
        {"replicate": np.arange(size)} if size > 1 else {},
        source.get("units", ""),
        "simulation",
        has_mean=any(mean),
    )
    with progress("drawing"):
        drawn = _draw_fields(gp.kernel, _quantities(gp, parts), where, size, rng, tolerance, radius)
    for name, draws in drawn.items():
        array = np.array(draws if size > 1 else draws[0])
        if name == "field":
            array = array + mean + rng.normal(0, number("--noise", noise), array.shape)
        results.add(name, array)
    deliver(results, output, plot, units_row)


def _draw_fields(
    kernel: Kernel,
    names: list[str],
    where: Places,
    size: int,
    rng: np.random.Generator,
    tolerance: float,
    radius: float,
) -> dict[str, list[Any]]:
    """Draw `size` fields, and return a list of each named quantity at the wanted places."""
    x = where.x
    if names == ["field"] and (not where.has_axes or len(x) <= 2000):
        return {"field": list(simulate_at(kernel, x, size, rng, tolerance=tolerance))}
    drawn: dict[str, list[Any]] = {name: [] for name in names}
    for count in range(size):
        field = draw(kernel, rng, tolerance=tolerance)
        if count == 0:
            omitted = f"{field.omitted:.2g} of the variance"
            note(f"degrees up to {field.degree:,}, which leave out {omitted}")
        for name in names:
            if where.has_axes:
                values = field.on_grid(lon=where.lon, lat=where.lat, quantity=name, radius=radius)
                drawn[name].append(where.select(values.reshape(-1, *values.shape[2:])))
            else:
                drawn[name].append(field(x, name, radius=radius))
    return drawn


@with_reading_options
def decompose(
    files: Files,
    output: Output = None,
    degree: Annotated[
        int | None, typer.Option(help="The highest degree. Default: all that the grid resolves.")
    ] = None,
    radius: Radius = EARTH_RADIUS,
    plot: Plot = None,
    units_row: UnitsRow = False,
    **reading: Any,
) -> None:
    """Split winds on a global grid into curl-free and divergence-free parts.

    For stations or a region, use `symsph fit` and `symsph predict --parts`.

    Example: symsph decompose uwnd.nc vwnd.nc -o parts.nc --plot map.png
    """
    check_outputs(output, plot, [*files])
    found = observe(files, reading | {"errors": False}, keep_levels=True)
    axes, indices = zip(*map(_distinct_in_order, (found.lon, found.lat)), strict=True)
    where, cells = Places(axes[0], axes[1], grid=True), indices[1] * len(axes[0]) + indices[0]
    if len(np.unique(cells)) != len(cells) or len(cells) != np.prod(where.shape):
        raise ValueError(
            f"its {len(cells):,} positions are not a whole grid of {len(axes[1]):,} latitudes and "
            f"{len(axes[0]):,} longitudes: use `symsph fit`, then `symsph predict --parts`"
        )
    winds = found.values[..., np.argsort(cells), :]
    leading = winds.shape[:-2]
    east, north = np.moveaxis(winds, -1, 0).reshape(2, *leading, *where.shape)
    results = Results(where, found._leading | found._chosen, found.units, "decomposition")
    with progress("decomposing"):
        parts = helmholtz(east, north, lon=where.lon, lat=where.lat, radius=radius, degree=degree)
        note(f"degrees up to {parts.degree:,}")
        results.add("field", winds)
        for name in QUANTITIES[1:]:
            values = getattr(parts, name)
            results.add(
                name,
                values.reshape(*leading, -1)
                if name in SCALARS
                else np.stack(values, axis=-1).reshape(winds.shape),
            )
    deliver(results, output, plot, units_row, found)


def _distinct_in_order(values: Any) -> tuple[Any, Any]:
    """Return the distinct values in the file's order, and the index of each value among them."""
    _, first, index = np.unique(values, return_index=True, return_inverse=True)
    return values[np.sort(first)], np.argsort(np.argsort(first))[index]
