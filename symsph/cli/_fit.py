"""`symsph fit`."""

import json
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from .. import (
    BivariateMatern,
    FullTangentMatern,
    GaussianProcess,
    HodgeMatern,
    Sphere,
    TangentMatern,
)
from .._support._extras import optional
from .._support._files import printable, replacing
from ..inference._fit import Fit
from ..inference._tables import Words, fit_table, score_table
from ..io._models import document
from ..io._observations import Observations
from ..kernels._base import Kernel, family_of
from ._common import AsJson, Settings, progress, settings
from ._fitted_data import record_of
from ._outputs import EARTH_RADIUS, check_outputs, new_axes, save_plot
from ._reading import Files, given_options, observe, with_reading_options


class Model(StrEnum):
    tangent_matern = "tangent-matern"
    curl_free = "curl-free"
    divergence_free = "divergence-free"
    full_tangent_matern = "full-tangent-matern"
    hodge_matern = "hodge-matern"
    bivariate_matern = "bivariate-matern"


class Mean(StrEnum):
    zero = "zero"
    constant = "constant"


ModelOption = Annotated[
    Model,
    typer.Option(help="The kernel, or with --formula its kind.", metavar="NAME", show_default=True),
]


def build_kernel(
    model: Model, formula: str | None, values: dict[str, float]
) -> tuple[Kernel, dict[str, float]]:
    """Return the kernel that the options describe, and the parameters that its name fixes."""
    if formula:
        from ..formulas import FormulaKernel

        if model not in (Model.curl_free, Model.divergence_free):
            raise ValueError(
                "--formula gives a potential: add --model curl-free or --model divergence-free"
            )
        return FormulaKernel(formula, Sphere(2), values, kind=model.value), {}
    others: dict[Model, Kernel] = {
        Model.full_tangent_matern: FullTangentMatern(),
        Model.hodge_matern: HodgeMatern(Sphere(2), tolerance=1e-3),
        Model.bivariate_matern: BivariateMatern(),
    }
    kernel = others.get(model, TangentMatern())
    fixed = {Model.curl_free: {"sigma2": 0.0}, Model.divergence_free: {"sigma1": 0.0}}.get(
        model, {}
    )
    known = family_of(kernel).values
    if unknown := [name for name in values if name not in known or name in fixed]:
        raise ValueError(
            f"--set {unknown[0]}: the parameters of {model} are "
            + ", ".join(name for name in known if name not in fixed)
        )
    return family_of(kernel).at(values | fixed), fixed


def mean_covariates(mean: str, count: int) -> Any:
    """Return the covariates of a constant mean at so many points, or None for a mean of 0."""
    return np.ones(count) if mean == Mean.constant else None


@contextmanager
def _cluster(address: str | None) -> Iterator[Executor | None]:
    """Connect to a Dask scheduler and yield its executor; or yield None without an address."""
    if address is None:
        yield None
        return
    with optional("distributed", "dask").Client(
        address, timeout=10, set_as_default=False
    ) as client:
        if not client.nthreads():
            raise ValueError(f"the scheduler at {address} has no worker")
        yield client.get_executor(pure=False)


@with_reading_options
def fit(
    files: Files,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="MODEL.json", help="Save the model.")
    ] = None,
    model: ModelOption = Model.tangent_matern,
    formula: Annotated[str | None, typer.Option(help="The covariance of a potential.")] = None,
    values: Settings = None,
    fix: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="Hold a parameter.")
    ] = None,
    mean: Annotated[Mean, typer.Option(help="The mean of each component.")] = Mean.zero,
    solver: Annotated[str, typer.Option(help="auto, dense, dft or vecchia.")] = "auto",
    neighbours: Annotated[int, typer.Option(min=1, help="For the Vecchia solver.")] = 30,
    inducing: Annotated[
        int | None, typer.Option(min=0, help="Vecchia's inducing points; by default as needed.")
    ] = None,
    restarts: Annotated[int, typer.Option(min=0, help="Further searches from random starts.")] = 0,
    bootstrap: Annotated[int, typer.Option(min=0, help="Replicates for standard errors.")] = 0,
    folds: Annotated[int, typer.Option(min=0, help="Folds of cross-validation.")] = 0,
    seed: Annotated[int, typer.Option(min=0, help="For restarts, the bootstrap and folds.")] = 0,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Run restarts, the bootstrap and folds on Dask."),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE.png", help="Draw the data's correlations and the model's."),
    ] = None,
    as_json: AsJson = False,
    **reading: Any,
) -> None:
    """Fit a model to vectors by maximum likelihood. Exit 1 if it does not converge.

    Several times are independent replicates. The models are tangent-matern, curl-free,
    divergence-free, full-tangent-matern, hodge-matern and bivariate-matern.

    Example: symsph fit stations.csv --mean constant -o model.json
    """
    check_outputs(output, plot, [*files], (".json",))
    if 1 in (bootstrap, folds):
        raise ValueError("--bootstrap and --folds need 2 or more")
    kernel, fixed = build_kernel(model, formula, settings(values))
    if clash := fixed.keys() & settings(fix, "--fix").keys():
        raise ValueError(f"--fix {min(clash)}: the model {model} holds it at 0")
    gp, fixed = (
        GaussianProcess(kernel, solver=solver, neighbours=neighbours, inducing=inducing),
        fixed | settings(fix, "--fix"),
    )
    found = observe(files, reading)
    count, free = np.isfinite(found.values).sum(), len(family_of(kernel).unknowns) + 2 - len(fixed)
    if count <= free + 2 * (mean == Mean.constant):
        raise ValueError(
            f"{count} values cannot determine {free} parameters: give more, or --fix some"
        )
    x, y, known = (
        found.x,
        found.values,
        {"errors": found.errors, "covariates": mean_covariates(mean, len(found.lon))},
    )

    def save_model(result: Fit[Any], report: dict[str, Any]) -> None:
        if output:
            source = record_of(files, given_options(reading), found, output) | {"mean": mean.value}
            with replacing(output) as scratch:
                scratch.write_text(document(result, fit=report, data=source), encoding="utf-8")

    with _cluster(scheduler) as pool, progress("fitting"):
        result = gp.fit(x, y, **known, fixed=fixed, restarts=restarts, rng=seed, executor=pool)
        keys = (
            "params",
            "log_likelihood",
            "aic",
            "converged",
            "fixed",
            "at_bound",
            "approximation",
        )
        report = {key: getattr(result, key) for key in keys}
        report["mean"] = result.coefficients.ravel().tolist() or [0.0, 0.0]
        words = Words(("u", "v"), printable(found.units))
        tables: list[object] = [fit_table(result, words, ["mean"])]
        save_model(result, report)  # whatever happens next
        if bootstrap:
            resampled = result.bootstrap(bootstrap, rng=seed, executor=pool)
            report["standard_errors"] = resampled.standard_errors
            tables.append(resampled)
        if folds:
            held_out = result.model.cross_validate(x, y, folds, **known, rng=seed, executor=pool)
            report["scores"] = {
                name: s.mean(axis=0).tolist() for name, s in held_out.scores.items()
            }
            tables.append(score_table(held_out, words))
    save_model(result, report)
    print(json.dumps(report) if as_json else "\n\n".join(map(str, tables)))
    if plot:
        _plot_correlations(result.model, found, known, plot)
    if not result.converged:
        raise typer.Exit(1)


def _plot_correlations(
    gp: GaussianProcess, found: Observations, known: dict[str, Any], path: Path
) -> None:
    """Draw the correlations of the data against distance, beside those of the model."""
    from ..plot import correlation

    rows = np.random.default_rng(0).permutation(len(found.lon))[:2500]  # pairs grow as the square
    errors, covariates = known["errors"], known["covariates"]
    known = {
        "errors": None if errors is None else errors[..., rows, :],
        "covariates": None if covariates is None else covariates[rows],
    }
    x = found.x[rows]
    reach = float(np.quantile(Sphere(2).distance(x[:200, None], x[:200]), 0.7)) or 1.0
    binned = gp.covariances(
        x, found.values[..., rows, :], reach * np.linspace(0, 1, 25) ** 1.5, **known
    )
    ax = correlation(binned, radius=EARTH_RADIUS / 1000, ax=new_axes((7, 4.5)))
    ax.set_title(f"pairs among {len(rows):,} positions", loc="left")
    save_plot(ax.figure, path)
