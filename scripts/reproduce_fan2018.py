"""Reproduce Fan, Paul, Lee and Matsuo (2018): Tables 1 and 2, and sections 3.2 and 3.3.

WIND_MAT is MixedMatern/tests/real/wind.mat of github.com/minjay/div_curl. The paper has 200
bootstrap replicates, 20 splits and 500 replicates; 0 leaves that part out.
"""

import argparse
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat

import symsph as ss

Array = NDArray[np.float64]

NAMES = ["σ₁", "σ₂", "ρ", "ν₁", "ν₂", "1/a", "τ₁", "τ₂"]
MODELS = {
    "PARS-BM": ss.GaussianProcess(ss.BivariateMatern()),
    "TMM": ss.GaussianProcess(ss.TangentMatern()),
}
BOUNDS = {"PARS-BM": {}, "TMM": {"nu1": (1, 5), "nu2": (1, 5)}}  # section 3.2
TRUTH, NOISE = ss.TangentMatern(1, 1, 0.5, 3, 4, 2), 0.1  # (16)

# As published: estimates, their standard errors, and the log-likelihood.
TABLE_1 = {
    "PARS-BM": (
        [0.429, 0.396, -0.080, 1.239, 1.132, 0.058, 0.218, 0.203],
        [3.14e-3, 3.09e-3, 6.88e-3, 0.038, 0.035, 1.45e-3, 1.37e-3, 1.61e-3],
        -46995,
    ),
    "TMM": (
        [0.029, 0.055, 0.281, 1.758, 2.034, 0.106, 0.210, 0.196],
        [4.25e-4, 8.05e-4, 7.05e-3, 0.022, 0.020, 1.80e-3, 1.48e-3, 1.48e-3],
        -45126,
    ),
}
# As published: MSPE, MAE, LogS and CRPS, for u and for v.
TABLE_2 = {
    "PARS-BM": [[0.1191, 0.2650, 0.3153, 0.1891], [0.1062, 0.2531, 0.2595, 0.1795]],
    "TMM": [[0.1126, 0.2587, 0.2933, 0.1845], [0.1034, 0.2495, 0.2484, 0.1772]],
}
RULES = ["MSPE", "MAE", "LogS", "CRPS"]


def show(title: str, head: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [head, ["---"] * len(head), *rows]
    print(f"## {title}\n", *(f"| {' | '.join(line)} |" for line in lines), "", sep="\n", flush=True)


def as_in_paper(params: dict[str, Any]) -> Array:
    """The parameters along a first axis, with 1/a for a."""
    return np.array([1 / value if name == "a" else value for name, value in params.items()])


def table_1(x: Array, y: Array, size: int, rng: np.random.Generator, pool: Executor | None) -> None:
    head, columns = [""], [[*NAMES, "Log-likelihood"]]
    for name, gp in MODELS.items():
        fit = gp.fit(x, y, bounds=BOUNDS[name])
        ours = [f"{value:.3f}" for value in as_in_paper(fit.params)]
        if size:
            samples = as_in_paper(fit.bootstrap(size, rng=rng, executor=pool).samples)
            ours = [
                f"{v} ({e:.2e})" for v, e in zip(ours, samples.std(axis=1, ddof=1), strict=True)
            ]
        values, errors, likelihood = TABLE_1[name]
        theirs = [f"{v:.3f} ({e:.2e})" for v, e in zip(values, errors, strict=True)]
        head += [name, "published"]
        columns += [[*ours, f"{fit.log_likelihood:.2f}"], [*theirs, str(likelihood)]]
    show("Table 1: estimates (bootstrap standard errors)", head, zip(*columns, strict=True))


def split(held_out: NDArray[np.bool_], rng: np.random.Generator) -> tuple[Any, Any]:
    """Half of all points, drawn from outside a region, and the rest."""
    train = np.sort(rng.choice(np.flatnonzero(~held_out), len(held_out) // 2, replace=False))
    return train, np.setdiff1d(np.arange(len(held_out)), train)


def table_2(x: Array, y: Array, splits: list[Any], pool: Executor | None) -> None:
    rows = []
    for name, gp in MODELS.items():
        found = gp.cross_validate(x, y, splits, refit=True, bounds=BOUNDS[name], executor=pool)
        for i, component in enumerate("uv"):
            pairs = zip(RULES, TABLE_2[name][i], strict=True)
            cells = [
                f"{found.scores[rule][:, i].mean():.4f} / {value:.4f}" for rule, value in pairs
            ]
            rows.append([name, component, *cells])
    show(
        f"Table 2: scores over {len(splits)} splits, here / published", ["Model", "", *RULES], rows
    )


def observe(x: Array, rng: np.random.Generator) -> Array:
    return ss.simulate(TRUTH, x, rng=rng)[0] + rng.normal(0, NOISE, (len(x), 2))


def study(work: Any, size: int, rng: np.random.Generator, pool: Executor | None) -> Array:
    return np.array(list(ss.replicate(work, size, rng, executor=pool).results.values()))


def estimate(x: Array, rng: np.random.Generator) -> Array:
    return as_in_paper(MODELS["TMM"].fit(x, observe(x, rng), bounds=BOUNDS["TMM"]).params)


def section_3_2(size: int, rng: np.random.Generator, pool: Executor | None) -> None:
    rows = [["true", "1", "1", "0.5", "3", "4", "0.5", "0.1", "0.1"]]
    for rings in (10, 15, 20):
        # The authors' code has these latitudes, strictly inside ±40°, where the paper says ±50°.
        lon, lat = np.meshgrid(
            180 / rings * np.arange(2 * rings), np.linspace(-40, 40, rings + 2)[1:-1]
        )
        work = partial(estimate, ss.lonlat(lon=lon.ravel(), lat=lat.ravel()))
        found = study(work, size, rng, pool)
        pairs = zip(np.median(found, axis=0), found.std(axis=0, ddof=1), strict=True)
        rows.append([f"{rings} × {2 * rings}", *(f"{m:.3f} ({s:.3f})" for m, s in pairs)])
    show(f"Section 3.2: median (standard deviation) of {size} fits", ["Grid", *NAMES], rows)


def healpix(side: int) -> tuple[Array, Array]:
    """The longitudes and latitudes of the 12 side² pixel centres."""
    lon, lat = [], []
    for ring in range(1, 4 * side):
        quarter = min(ring, side, 4 * side - ring)
        height = np.sign(2 * side - ring) * (1 - quarter**2 / (3 * side**2))
        shift = 0.5
        if quarter == side:
            height, shift = (4 - 2 * ring / side) / 3, (ring - side + 1) % 2 / 2
        lon.append((np.arange(4 * quarter) + shift) * 90 / quarter)
        lat.append(np.full(4 * quarter, np.degrees(np.arcsin(height))))
    return np.concatenate(lon), np.concatenate(lat)


def predict(rng: np.random.Generator) -> list[list[float]]:
    lon, lat = healpix(8)
    x = ss.lonlat(lon=lon, lat=lat)
    y, splits = observe(x, rng), [split((lon - rng.uniform(0, 360)) % 360 < 30, rng)]
    found = [
        gp.cross_validate(x, y, splits, refit=True, bounds=BOUNDS[n]) for n, gp in MODELS.items()
    ]
    return [[float(model.scores[rule].mean()) for rule in RULES] for model in found]


def section_3_3(size: int, rng: np.random.Generator, pool: Executor | None) -> None:
    found = study(predict, size, rng, pool)
    medians = zip(MODELS, np.median(found, axis=0), strict=True)
    rows = [[name, *(f"{score:.4f}" for score in scores)] for name, scores in medians]
    rows.append(["TMM is better in", *map(str, (found[:, 1] < found[:, 0]).sum(axis=0))])
    show(f"Section 3.3: median scores of {size} replicates", ["Model", *RULES], rows)


def run(options: argparse.Namespace, pool: Executor | None) -> None:
    winds = loadmat(options.wind_mat)
    lon, lat = np.degrees(winds["phi"].ravel()), 90 - np.degrees(winds["theta"].ravel())
    x, y = ss.lonlat(lon=lon, lat=lat), winds["samples"].reshape(-1, len(lon), 2)
    streams = np.random.default_rng(options.seed).spawn(4)
    table_1(x, y, options.bootstrap, streams[0], pool)
    if options.splits:
        middle = [abs(v - (v.min() + v.max()) / 2) for v in (lon, lat)]
        region = (middle[0] <= 10) & (middle[1] <= 20)
        table_2(x, y, [split(region, streams[1]) for _ in range(options.splits)], pool)
    if options.replicates:
        section_3_2(options.replicates, streams[2], pool)
        section_3_3(options.replicates, streams[3], pool)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wind_mat", metavar="WIND_MAT", type=Path)
    for name, default in {"bootstrap": 10, "splits": 3, "replicates": 10, "seed": 0}.items():
        parser.add_argument(f"--{name}", type=int, default=default, help=f"default: {default}")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster to run on")
    options = parser.parse_args()
    if not options.wind_mat.is_file():
        parser.error(f"{options.wind_mat} is not a file")
    if min(options.splits, options.seed) < 0 or any(
        n < 2 and n for n in (options.bootstrap, options.replicates)
    ):
        parser.error("no number may be negative, and --bootstrap and --replicates may not be 1")
    start = time.perf_counter()
    if options.scheduler:
        with import_module("distributed").Client(options.scheduler) as client:
            run(options, client.get_executor(pure=False))
    else:
        run(options, None)
    print(f"Took {time.perf_counter() - start:.0f} s.")


if __name__ == "__main__":
    main()
