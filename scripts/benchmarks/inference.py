"""Likelihoods, fits and predictions."""

from collections.abc import Iterator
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
        yield costs(what, ours, "one Cholesky factorisation", cholesky(2 * len(winds[0])), 400)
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


def _scattered(n: int) -> tuple[Any, Any]:
    return S2.random(n, rng=0), np.random.default_rng(1).standard_normal((n, 2))


def vecchia_likelihood(n: int) -> float:
    """The time of one, with its ordering and neighbours."""
    gp = ss.GaussianProcess(ss.TangentMatern(*OPTIMUM), NOISE, "vecchia")
    gp.log_likelihood(*_scattered(1000))
    return best(partial(gp.log_likelihood, *_scattered(n)), 3 if n < 10**6 else 2)


def vecchia_prediction(m: int) -> float:
    """The time to predict at m points from 10⁵."""
    posterior = ss.GaussianProcess(ss.TangentMatern(*OPTIMUM), NOISE, "vecchia").condition(
        *_scattered(10**5)
    )
    return best(partial(posterior.predict, S2.random(m, rng=2)), 1)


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
    (small, low), (large, high) = (apart(vecchia_prediction, m) for m in (10**5, 10**6))
    yield costs("Prediction at 10⁶ points from 10⁵", large, "at 10⁵", small)
    yield Row(
        "Its peak memory", f"{high:.2f} GB", f"at 10⁵: {low:.2f} GB", f"{high / low:.2f}×", "", None
    )
    if winds := quikscat():
        blank = [ss.GaussianProcess(ss.TangentMatern(), solver=s) for s in ("vecchia", "dense")]
        ours, theirs = (gp.fit(*winds).model for gp in blank)
        reached, optimum = (
            ss.GaussianProcess(m.kernel, m.noise).log_likelihood(*winds) for m in (ours, theirs)
        )
        yield within("QuikSCAT, exact log-likelihood at the Vecchia fit", reached, optimum, 0.001)
        found, expected = (m.cross_validate(*winds).scores["MSPE"].mean() for m in (ours, theirs))
        yield within("Its MSPE over five folds", found, expected, 0.02)


def within(what: str, ours: float, dense: float, most: float) -> Row:
    gap = abs(ours / dense - 1)
    return Row(
        what, f"{ours:.7g}", f"dense: {dense:.7g}", f"{gap:.4%} apart", f"≤ {most:.1%}", gap <= most
    )
