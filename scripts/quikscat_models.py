"""Two models of the QuikSCAT winds beyond Fan et al.'s own: a metric, and section 2.5 in time.

    python scripts/quikscat_models.py FOLDER

The folder holds quikscat_residuals.npz and quikscat_anomalies.npz.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

import symsph as ss
from symsph.generated import harmonic_gradients_all

TRAINING, PATTERNS, DEGREE = 84, 12, 24


def read(path: Path) -> tuple[Any, Any]:
    winds = np.load(path)
    return ss.lonlat(lon=winds["lon"], lat=winds["lat"]), np.stack([winds["u"], winds["v"]], -1)


def metrics(x: Any, y: Any) -> None:
    for name, metric in [("isotropic", None), ("axial", 1.0), ("any metric", np.eye(3))]:
        print(name, ss.GaussianProcess(ss.TangentMatern(metric=metric)).fit(x, y), "", sep="\n")


def potentials(x: Any, patterns: Any) -> Any:
    """Those of some flows, by ridge regression on the harmonics."""
    along = ss.Sphere(2).frame(x) @ harmonic_gradients_all(DEGREE, x).mT
    design = np.concatenate([along, along[:, ::-1] * [[-1], [1]]], axis=2).reshape(2 * len(x), -1)
    normal = design.T @ design
    normal += 1e-3 * normal.diagonal().mean() * np.eye(len(normal))
    found = np.linalg.solve(normal, design.T @ patterns.reshape(len(patterns), -1).T)
    return found.T.reshape(len(patterns), 2, -1)


def forecasts(x: Any, y: Any) -> None:
    """The basis and the parameters come from the first months. Each later one is then forecast."""
    y = y - y[:TRAINING].mean(axis=0)

    def until(month: int) -> tuple[Any, Any]:
        return (np.tile(x, (month, 1)), np.repeat(np.arange(month), len(x))), y[:month].reshape(
            -1, 2
        )

    eofs = ss.vector_eofs(y[:TRAINING], PATTERNS)
    basis, sigma = potentials(x, eofs.patterns), eofs.amplitudes.std(axis=0)
    start = ss.TwoScale(ss.TangentMatern(), basis, sigma, np.full(PATTERNS, 0.5))
    print(fit := ss.GaussianProcess(start).fit(*until(TRAINING)))
    months = range(TRAINING, len(y))
    ahead = [fit.model.condition(*until(month)).predict((x, month)) for month in months]
    means = {
        "two scales": [one.mean for one in ahead],
        "persistence": y[TRAINING - 1 : -1],
        "the mean": 0,
    }
    for name, mean in means.items():
        print(f"{name:12} RMSE {np.sqrt(np.mean((y[TRAINING:] - mean) ** 2)):.3f} m/s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    metrics(*read(folder / "quikscat_residuals.npz"))
    forecasts(*read(folder / "quikscat_anomalies.npz"))
