"""Likelihoods, fits and predictions."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import symsph as ss

from .common import NOISE, OPTIMUM, S2, cholesky, quikscat
from .timing import Row, apart, best, costs, faster


def likelihood() -> Iterator[Row]:
    """108 months at 1,070 sites."""
    if winds := quikscat():

        def work() -> float:
            return ss.GaussianProcess(ss.TangentMatern(*OPTIMUM), NOISE).log_likelihood(*winds)

        what = f"QuikSCAT log-likelihood, {work():.5f}"
        yield costs(what, best(work), "one Cholesky factorisation", cholesky(2 * len(winds[0])), 2)


def fitting() -> Iterator[Row]:
    """Whole fits from no starting values, and the DFT solver on a 50 × 100 grid."""
    blank = ss.GaussianProcess(ss.TangentMatern())
    if winds := quikscat():
        what = f"QuikSCAT fit, to {blank.fit(*winds).log_likelihood:.3f}"
        ours = best(lambda: blank.fit(*winds), 2)
        yield costs(what, ours, "one Cholesky factorisation", cholesky(2 * len(winds[0])), 60)
    yield _clusters(blank)
    lon, lat = np.meshgrid(3.6 * np.arange(100), np.linspace(-50, 50, 50))
    x, truth = ss.lonlat(lon=lon.ravel(), lat=lat.ravel()), (1, 1, 0.5, 3, 4, 2)
    noise = 0.1 * np.random.default_rng(1).standard_normal((len(x), 2))
    y = ss.simulate(ss.TangentMatern(*truth), x, rng=0)[0] + noise

    def work(solver: str) -> float:
        return ss.GaussianProcess(ss.TangentMatern(*truth), 0.1, solver).log_likelihood(x, y)

    what = f"DFT likelihood, 50 × 100, within {abs(work('dft') / work('dense') - 1):.0e} of dense"
    dense = best(lambda: work("dense"), 2)
    yield faster(what, best(lambda: work("dft")), "the dense solver", dense, 100)
    yield costs(
        "Whole fit on that grid", best(lambda: blank.fit(x, y), 3), "one dense likelihood", dense
    )


def _clusters(blank: Any, n: int = 2458) -> Row:
    """Simulated stations like a GNSS network's: in tight clusters, with errors of their own."""
    rng = np.random.default_rng(0)
    centres = rng.uniform([-125, 30], [-110, 48], (40, 2))
    lon, lat = (centres[rng.integers(40, size=n)] + rng.normal(0, 0.15, (n, 2))).T
    x, errors = ss.lonlat(lon=lon, lat=lat), rng.lognormal(-1, 0.7, (n, 2))
    y = ss.simulate(ss.TangentMatern(0.1, 0.2, 0, 1.6, 1.9, 30), x, rng=0, method="factor")[0]
    y += rng.normal([-20, 10], np.hypot(errors, 0.3))
    ours = best(lambda: blank.fit(x, y, errors=errors, covariates=np.ones(n)), 1)
    what = f"Fit to {n:,} clustered stations with errors"
    return costs(what, ours, "one Cholesky factorisation", cholesky(2 * n, 3), 60)


def _scattered(n: int) -> tuple[Any, Any]:
    return S2.random(n, rng=0), np.random.default_rng(1).standard_normal((n, 2))


def vecchia_likelihood(n: int) -> float:
    """The time of one, with its ordering and neighbours."""
    gp = ss.GaussianProcess(ss.TangentMatern(*OPTIMUM), NOISE, "vecchia")
    gp.log_likelihood(*_scattered(1000))
    return best(partial(gp.log_likelihood, *_scattered(n)), 3 if n < 10**6 else 1)


def vecchia_prediction(m: int) -> float:
    """The time to predict at m points from 10⁵."""
    gp = ss.GaussianProcess(ss.TangentMatern(*OPTIMUM), NOISE, "vecchia")
    return best(partial(gp.condition(*_scattered(10**5)).predict, S2.random(m, rng=2)), 1)


def dense_likelihood(n: int) -> float:
    gp = ss.GaussianProcess(ss.TangentMatern(*OPTIMUM), NOISE, "dense")
    return best(partial(gp.log_likelihood, *_scattered(n)), 3)


def scale() -> Iterator[Row]:
    """The Vecchia solver with 30 neighbours."""
    dense = dense_likelihood(5000)
    (small, low), (large, high) = (apart(vecchia_likelihood, n) for n in (10**5, 10**6))
    yield costs("Vecchia likelihood, 10⁵ points", small, "dense, 5,000 points", dense, 2)
    yield costs("The same, 10⁶ points", large, "10⁵ points", small, 13)
    yield Row(
        "Its peak memory",
        f"{high:.2f} GB",
        f"10⁵ points: {low:.2f} GB",
        f"{high / low:.1f}×",
        "< 4 GB",
        high < 4,
    )
    seconds, peak = apart(vecchia_prediction, 10**5)
    yield costs(
        f"Prediction at 10⁵ points from 10⁵, in {peak:.1f} GB", seconds, "that likelihood", small
    )
    if winds := quikscat():
        blank = [ss.GaussianProcess(ss.TangentMatern(), solver=s) for s in ("vecchia", "dense")]
        ours, theirs = (gp.fit(*winds).model for gp in blank)
        reached, optimum = (
            ss.GaussianProcess(m.kernel, m.noise).log_likelihood(*winds) for m in (ours, theirs)
        )
        row = f"{reached:.2f}", f"dense: {optimum:.2f}", f"{optimum - reached:.2f} lower"
        yield Row("QuikSCAT, exact log-likelihood at the Vecchia fit", *row, "", None)


def boosted(n: int = 20_000) -> Iterator[Row]:
    """A scalar likelihood beside GPBoost's, on rings, where the DFT solver gives the exact one.

    Each side has the first of its settings that comes within 1 of that, or else its last.
    """
    import gpboost

    lat = np.degrees(np.arcsin(np.linspace(-0.99, 0.99, 80)))
    x = ss.lonlat(lon=np.arange(n // 80) * 360 / (n // 80), lat=lat[:, None]).reshape(-1, 3)
    kernel = ss.FormulaKernel("(1 + r/c) * exp(-r/c)", "S2", {"c": 0.2})
    y = ss.simulate(kernel, x, rng=0)[0, :, 0] + np.random.default_rng(1).normal(0, 0.5, n)
    exact = ss.GaussianProcess(kernel, 0.5, "dft").log_likelihood(x, y)

    def ours(neighbours: int) -> float:
        gp = ss.GaussianProcess(kernel, 0.5, "vecchia", neighbours=neighbours)
        return gp.log_likelihood(x, y)

    def theirs(neighbours: int, inducing: int) -> float:
        options = {"num_neighbors": neighbours, "num_ind_points": inducing, "seed": 0}
        model = gpboost.GPModel(
            gp_coords=x, cov_function="matern", cov_fct_shape=1.5, gp_approx="vif", **options
        )
        return -model.neg_log_likelihood(cov_pars=np.array([0.25, 1, 0.2 * 3**0.5]), y=y)

    def first(*settings: Callable[[], float]) -> tuple[float, float]:
        for work in settings:
            start, error = time.perf_counter(), abs(work() - exact)
            if error < 1:
                break
        return min(time.perf_counter() - start, best(work, 1)), error

    (own, error), (peer, its) = (
        first(partial(ours, 30), partial(ours, 60)),
        first(*(partial(theirs, *s) for s in [(30, 200), (30, 600), (60, 1200)])),
    )
    yield faster(
        f"Scalar likelihood, {n:,} points, off by {error:.2f}",
        own,
        f"GPBoost, off by {its:.2f}",
        peer,
    )
