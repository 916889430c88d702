"""Measure the Vecchia solver's errors against an exact solver, and its own estimates of them.

    python scripts/vecchia_sweep.py [--cases 27] [--size 3000] [--fits]
    python scripts/vecchia_sweep.py --grid --size 100000 --cases 14

Each case is a Tangent Matérn field with gaps and known errors, or with --grid on complete rings,
where the DFT solver is exact. The 81 combinations of the factors come in a fixed random order.
"""

import argparse
import itertools
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import cholesky

import symsph as ss

S2 = ss.Sphere(2)
QUANTITIES = [
    "field",
    "curl_free",
    "divergence_free",
    "potential",
    "streamfunction",
    "divergence",
    "vorticity",
]
REPLICATES = 30  # over which a difference of the means is averaged


@dataclass(frozen=True)
class Case:
    points: str
    nu: float
    length: float  # 1/a, over the extent of the points
    noise: float  # over the field's standard deviation

    def places(self, n: int, rng: np.random.Generator) -> Any:
        if self.points == "regional":
            return ss.lonlat(lon=rng.uniform(0, 30, n), lat=rng.uniform(20, 50, n))
        if self.points == "clustered":
            centres = np.random.default_rng(0).uniform([0, 20], [30, 50], (25, 2))
            lon, lat = (centres[rng.integers(25, size=n)] + rng.normal(0, 0.7, (n, 2))).T
            return ss.lonlat(lon=lon, lat=lat)
        if self.points == "grid":
            rings = round((n / 5) ** 0.5)
            lat = np.degrees(np.arcsin((np.arange(rings) + 0.5) * 2 / rings - 1))
            lon = np.linspace(0, 360, n // rings, endpoint=False)
            return ss.lonlat(lon=lon, lat=lat[:, None]).reshape(-1, 3)
        return S2.random(n, rng)

    def data(self, n: int, replicates: int) -> tuple[Any, Any, Any, dict[str, Any]]:
        rng = np.random.default_rng(1)
        a = 1 / (self.length * (0.5 if self.points in ("regional", "clustered") else 3))
        sigma = np.sqrt(self.nu - 1) / a  # so that each component has variance 1
        kernel, x = ss.TangentMatern(sigma, sigma, 0.3, self.nu, self.nu, a), self.places(n, rng)
        if self.points == "grid":
            lon, lat = np.degrees([np.arctan2(x[:, 1], x[:, 0]), np.arcsin(x[:, 2])])
            grid = {"lon": lon[lat == lat[0]], "lat": np.unique(lat)}
            fields = (ss.draw(kernel, rng, degree=1200).on_grid(**grid) for _ in range(replicates))
            y, errors = np.reshape(list(fields), (replicates, -1, 2)), np.zeros(len(x))
            y += self.noise * rng.standard_normal(y.shape)
        else:
            errors, gram = self.noise * rng.random(n), kernel.gram(x)
            gram[np.diag_indices(2 * n)] += np.repeat(self.noise**2 + errors**2, 2)
            y = (rng.standard_normal((replicates, 2 * n)) @ cholesky(gram)).reshape(-1, n, 2)
            y[:, rng.random((n, 2)) < 0.05] = np.nan
        return kernel, x, y, {"errors": errors}


def cases(count: int, grid: bool = False) -> Iterator[Case]:
    layouts = ["grid"] if grid else ["regional", "global", "clustered"]
    every = list(itertools.product(layouts, [1.5, 2.5, 4], [0.02, 0.07, 0.4], [0.01, 0.3, 2]))
    return (Case(*every[i]) for i in np.random.default_rng(0).permutation(len(every))[:count])


def predictions(case: Case, n: int) -> dict[str, tuple[float, float, float]]:
    """For each quantity: the excess squared error, the error of the deviation, and the estimate."""
    kernel, x, y, known = case.data(n, REPLICATES)
    rng = np.random.default_rng(2)
    new = case.places(60, rng) if case.points != "grid" else S2.random(60, rng)
    new[::2] = Case("regional", 0, 0, 0).places(30, rng) if case.points == "clustered" else new[::2]
    exact, ours = (
        ss.GaussianProcess(kernel, case.noise, solver).condition(x, y, **known)
        for solver in ("dft" if case.points == "grid" else "dense", "vecchia")
    )
    found = {}
    for name in QUANTITIES[: None if case.nu > 2 else -2]:
        right, own = exact.predict(new, name), ours.predict(new, name)
        excess = np.mean((own.mean - right.mean) ** 2 / right.variance)
        deviation = np.mean(abs(np.sqrt(own.variance / right.variance) - 1))
        found[name] = float(excess), float(deviation), own.approximation
    return found


def fits(case: Case, n: int) -> tuple[float, float]:
    """The root of twice the exact log-likelihood that is lost, and the solver's estimate.

    To second order, no parameter is off by more standard errors than that.
    """
    kernel, x, y, known = case.data(n, 1)
    ours = ss.GaussianProcess(kernel, case.noise, "vecchia").fit(x, y, **known)
    exact = ss.GaussianProcess(
        ours.model.kernel, ours.model.noise, "dft" if case.points == "grid" else "dense"
    )
    lost = exact.fit(x, y, **known).log_likelihood - exact.log_likelihood(x, y, **known)
    return float(np.sqrt(2 * max(lost, 0))), ours.approximation


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--cases", type=int, default=27)
    parser.add_argument("--size", type=int, default=3000)
    parser.add_argument("--grid", action="store_true")
    parser.add_argument("--fits", action="store_true", help="in place of predictions")
    options = parser.parse_args()
    warnings.simplefilter("ignore", RuntimeWarning)  # the estimates are printed
    for case in cases(options.cases, options.grid):
        if options.fits:
            print(
                case,
                "off by {:.2f} standard errors, estimated {:.2f}".format(*fits(case, options.size)),
                flush=True,
            )
            continue
        print(case, "excess, deviation, estimated excess")
        for name, figures in predictions(case, options.size).items():
            print(f"    {name:16}", *(f"{figure:8.2%}" for figure in figures), flush=True)
