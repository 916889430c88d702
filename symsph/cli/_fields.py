"""`symsph predict`, `symsph simulate` and `symsph decompose`."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from .. import GaussianProcess, draw, helmholtz
from .. import simulate as simulate_at
from .._checks import number
from .._units import same_units
from ..covariances._helmholtz import QUANTITIES, SCALARS, quantity
from ..covariances._layouts import Tangent
from ..io._models import read_document
from ..io._results import Places, Results
from ..kernels._base import covariance_of
from ..spaces._sphere import S2
from . import _data as data
from ._common import Settings, note, progress, settings
from ._fit import Model, ModelOption, build, covariates, digest

Parts = Annotated[
    bool,
    typer.Option("--parts", help="Add the two parts, their potentials, vorticity and divergence."),
]


def _load(path: Path) -> tuple[GaussianProcess, dict[str, Any], list[float]]:
    """The process, what its file says of the data, and the fitted mean."""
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


@data.reads
def predict(
    model: Annotated[Path, typer.Argument(metavar="MODEL.json", help="From `symsph fit`.")],
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE [FILE]]", help="The data. Default: those that were fitted."),
    ] = None,
    output: data.Output = None,
    step: data.Step = None,
    region: data.Region = None,
    points: data.PointsFile = None,
    parts: Parts = False,
    radius: data.Radius = data.EARTH,
    plot: data.Plot = None,
    **reading: Any,
) -> None:
    """Predict the field, with standard deviations, on a grid or at listed points.

    Example: symsph predict model.json --grid 0.25 --parts -o winds.nc --plot map.png
    """
    gp, source, _ = _load(model)
    given = data.given(reading)
    # How to read the data holds for another file too. Which time or level to take does not.
    saved = {
        k: v
        for k, v in source.get("options", {}).items()
        if not files or k not in ("time", "level")
    }
    stored = not files
    if not files:
        if not source.get("files"):
            raise ValueError(f"{model} does not name its data: give the FILE after it")
        files = [model.resolve().parent / str(name) for name in source["files"]]
        if missing := [path for path in files if not path.exists()]:
            raise ValueError(
                f"{missing[0]}, which {model} was fitted to, is gone: give the FILE after the model"
            )
    data.check_outputs(output, plot, [*files, points])
    number("--radius", radius, above=0)
    found = data.observe(files, saved | given)
    if stored and not given and digest(found) != source.get("digest"):
        raise ValueError(
            f"{files[0]} has changed since the fit: fit again, or give it after the model to use "
            "it as it is"
        )
    if found.units and source.get("units") and not same_units(found.units, source["units"]):
        raise ValueError(
            f"the data are in {found.units}, and the model was fitted in {source['units']}"
        )
    where, mean = data.places(step, region, points, found), source.get("mean", "zero")
    labels, x = found._leading | found._chosen, where.x
    results = Results(where, labels, found.units, "prediction", has_mean=mean != "zero")
    with progress("predicting"):
        posterior = gp.condition(
            found.x, found.values, errors=found.errors, covariates=covariates(mean, len(found.lon))
        )
        for name in _quantities(gp, parts):
            known = covariates(mean, len(x)) if name == "field" else None
            prediction = posterior.predict(x, name, covariates=known, radius=radius)
            results.add(name, prediction.mean)
            results.add(name, np.sqrt(prediction.variance), deviations=True)
    data.finish(results, output, plot, found)


def simulate(
    saved: Annotated[
        Path | None, typer.Argument(metavar="[MODEL.json]", help="Default: --model with --set.")
    ] = None,
    output: data.Output = None,
    model: ModelOption = Model.tangent_matern,
    formula: Annotated[str | None, typer.Option(help="The covariance of a potential.")] = None,
    values: Settings = None,
    step: data.Step = None,
    region: data.Region = None,
    points: data.PointsFile = None,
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
    radius: data.Radius = data.EARTH,
    plot: data.Plot = None,
) -> None:
    """Draw fields from a model, on a grid or at points.

    Example: symsph simulate --set sigma1=0.5,a=3 --random 500 --noise 0.2 --seed 1 -o winds.csv
    """
    data.check_outputs(output, plot, [points])
    if saved and (values or formula or model != Model.tangent_matern):
        raise ValueError("give MODEL.json, or --model and --set, but not both")
    if random and (points or step is not None):
        raise ValueError("give one of --random, --points and --grid")
    gp, source, mean = (
        _load(saved)
        if saved
        else (GaussianProcess(build(model, formula, settings(values))[0]), {}, [0.0, 0.0])
    )
    if seed is None:
        note(f"seed {(seed := int(np.random.default_rng().integers(2**31)))}")
    rng, where = np.random.default_rng(seed), data.places(step, region, points)
    if random:
        west, east, south, north = data.bounds(region)
        heights = rng.uniform(np.sin(np.radians(south)), np.sin(np.radians(north)), random)
        where = Places(rng.uniform(west, east, random), np.degrees(np.arcsin(heights)), grid=False)
    results = Results(
        where,
        {"replicate": np.arange(size)} if size > 1 else {},
        source.get("units", ""),
        "simulation",
        has_mean=any(mean),
    )
    names, x = _quantities(gp, parts), where.x
    drawn: dict[str, list[Any]] = {name: [] for name in names}
    with progress("drawing"):
        if not parts and (not where.grid or len(x) <= 2000):
            drawn["field"] = list(simulate_at(gp.kernel, x, size, rng, tolerance=tolerance))
        while len(drawn["field"]) < size:
            field = draw(gp.kernel, rng, tolerance=tolerance)
            if not drawn["field"]:
                note(
                    f"degrees up to {field.degree:,}, which leave out {field.omitted:.2g} of the "
                    "variance"
                )
            for name in names:
                found = (
                    field.on_grid(lon=where.lon, lat=where.lat, quantity=name, radius=radius)
                    if where.grid
                    else field(x, name, radius=radius)
                )
                drawn[name].append(found.reshape(len(x), *[2] * (name not in SCALARS)))
    for name, draws in drawn.items():
        array = np.array(draws if size > 1 else draws[0])
        results.add(
            name,
            array + mean + rng.normal(0, number("--noise", noise), array.shape)
            if name == "field"
            else array,
        )
    data.finish(results, output, plot)


@data.reads
def decompose(
    files: data.Files,
    output: data.Output = None,
    degree: Annotated[
        int | None, typer.Option(help="The last. Default: all that the grid resolves.")
    ] = None,
    radius: data.Radius = data.EARTH,
    plot: data.Plot = None,
    **reading: Any,
) -> None:
    """Split winds on a global grid into curl-free and divergence-free parts.

    For stations or a region, use `symsph fit` and `symsph predict --parts`.

    Example: symsph decompose uwnd.nc vwnd.nc -o parts.nc --plot map.png
    """
    data.check_outputs(output, plot, [*files])
    found = data.observe(files, reading | {"errors": False}, levels=True)
    axes, indices = zip(*map(_axis, (found.lon, found.lat)), strict=True)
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
    data.finish(results, output, plot, found)


def _axis(values: Any) -> tuple[Any, Any]:
    """The distinct values in the file's order, and the place of each value among them."""
    _, first, index = np.unique(values, return_index=True, return_inverse=True)
    return values[np.sort(first)], np.argsort(np.argsort(first))[index]
