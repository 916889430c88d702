"""Predictions under Vecchia's solver, and its estimates of their errors."""

import tracemalloc
import warnings
from functools import cache

import numpy as np
import pytest

import symsph as ss
from symsph.inference.solvers.vecchia import _accuracy, _prediction

from ....support import MATERN, S2, close, unit
from ...support import draw, excess
from .support import SMOOTH, SWEEP, random_data


@pytest.mark.parametrize(
    "case", [("regional", 4, 0.4, 2), ("clustered", 2.5, 0.07, 0.3), ("global", 1.5, 0.07, 0.01)]
)
def test_part_of_the_sweep(case):
    for name, (added, deviation, _) in SWEEP["predictions"](SWEEP["Case"](*case), 1200).items():
        assert added < 0.02, name
        assert deviation < 0.05, name


def test_poor_settings_are_known_to_be_poor():
    case = SWEEP["Case"]("regional", 2.5, 0.4, 2)
    kernel, x, y, known = case.data(1200, 30)
    new = case.places(40, np.random.default_rng(2))
    exact = ss.GaussianProcess(kernel, 2, "dense").condition(x, y, **known).predict(new)
    poor = ss.GaussianProcess(kernel, 2, "vecchia", neighbours=1, inducing=0)
    with pytest.warns(RuntimeWarning, match="raise neighbours from 1"):
        found = poor.condition(x, y, **known).predict(new)
    assert 1 / 3 < found.approximation / excess(found, exact) < 3

    fixed = ["nu1", "nu2", "rho"]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = poor.fit(x, y, **known, fixed=fixed)
    assert any("standard errors: raise neighbours" in str(w.message) for w in caught)
    dense = ss.GaussianProcess(fit.model.kernel, fit.model.noise, "dense")
    lost = dense.fit(x, y, **known, fixed=fixed).log_likelihood - dense.log_likelihood(
        x, y, **known
    )
    assert 1 / 3 < fit.approximation / np.sqrt(2 * lost) < 3


@cache
def both_posteriors(kernel, n, noise, replicates=1, **settings):
    """The posteriors of Vecchia's solver and of the dense one, at random points."""
    x = S2.random(n, 0)
    y = draw(kernel, x, noise, replicates)
    y = y if replicates > 1 else y[0]
    return (
        ss.GaussianProcess(kernel, noise, "vecchia", **settings).condition(x, y),
        ss.GaussianProcess(kernel, noise, "dense").condition(x, y),
    )


HEAT = ss.SpectralHeat(S2, a=5)


def test_a_smooth_field_with_little_noise_is_predicted_well():
    ours, dense = both_posteriors(HEAT, 1500, 1e-4, 40)
    found, exact = (posterior.predict(S2.random(40, 1)) for posterior in (ours, dense))
    assert max(excess(found, exact), found.approximation) < 0.005


def once(function):
    """A stand-in for a function, which repeats its first result."""
    results = []

    def repeat(*arguments):
        if not results:
            results.append(function(*arguments))
        return results[0]

    return repeat


def test_without_skeletons_its_error_is_known(monkeypatch):
    monkeypatch.setattr(_prediction.PredictorChoice, "_from_all_data", lambda *_: None)
    monkeypatch.setattr(_prediction, "choose_settings", once(_prediction.choose_settings))
    (ours, dense), new = both_posteriors(HEAT, 1500, 1e-4, 40), S2.random(40, 1)
    exact = dense.predict(new)
    for blocks in (25, 16):  # all of them, and a sample
        monkeypatch.setattr(_accuracy, "_MOST_BLOCKS", blocks)
        with warnings.catch_warnings(action="ignore"):
            found = ours.predict(new)
        assert excess(found, exact) > 0.005
        assert 1 / 2 < found.approximation / excess(found, exact) < 2


@pytest.mark.parametrize(("nu", "noise", "known"), [(3, 1.0, True), (6, 0.001, False)])
def test_a_potential_without_skeletons_knows_its_error_or_says_so(nu, noise, known):
    kernel = ss.TangentMatern(0.1, 0.1, nu1=nu, nu2=nu, a=10)
    ours, dense = both_posteriors(kernel, 600, noise, 40, neighbours=1, inducing=0)
    with pytest.warns(RuntimeWarning, match="adds about" if known else "is not known"):
        found = ours.predict(S2.random(6, 1), "potential")
    error = excess(found, dense.predict(S2.random(6, 1), "potential"))
    if known:
        assert 1 / 2 < found.approximation / error < 2
    else:
        assert (found.approximation, error > 1) == (np.inf, True)


def test_no_single_point_among_tight_clusters_is_far_off():
    kernel, rng, new = ss.SpectralHeat(S2, a=8), np.random.default_rng(1), S2.random(200, 5)
    x = unit(np.repeat(S2.random(200, 0), 12, axis=0) + 1e-5 * rng.standard_normal((2400, 3)))
    y = draw(kernel, x, 0.5, 20)
    found, exact = (
        ss.GaussianProcess(kernel, 0.5, solver, inducing=100).condition(x, y).predict(new)
        for solver in ("vecchia", "dense")
    )
    assert ((found.mean - exact.mean) ** 2 / exact.variance).mean(axis=0).max() < 0.05


def test_without_noise_it_returns_the_data():
    x = S2.random(300, 0)
    y = draw(MATERN, x, 0)[0]
    found = ss.GaussianProcess(MATERN, solver="vecchia").condition(x, y).predict(x[:20])
    close(found.mean, y[:20], 1e-8)
    assert found.approximation < 1e-6


@pytest.mark.parametrize("name", ["field", "streamfunction"])
def test_joint_covariances_and_draws_across_cells(name):
    new = np.concatenate([S2.random(12, 1), ss.lonlat(lon=np.arange(12) * 6, lat=20)])
    ours, dense = both_posteriors(SMOOTH, 1500, 0.5)
    found, exact = (posterior.predict(new, name, covariance=True) for posterior in (ours, dense))
    scale = np.sqrt(np.outer(exact.variance, exact.variance))
    close(found.covariance / scale, exact.covariance / scale, 0.03)
    close(found.variance, ours.predict(new, name).variance, rtol=1e-8)
    draws = ours.simulate(new, name, size=5000, rng=0).reshape(5000, -1)
    close(np.cov(draws.T) / scale, exact.covariance / scale, 0.1)


def test_prediction_takes_bounded_memory():
    (x, y, _), peaks = random_data(MATERN, 500), []
    posterior = ss.GaussianProcess(MATERN, 0.3, "vecchia").condition(x, y[1])
    for m in (40_000, 120_000):
        new = S2.random(m, 1)
        tracemalloc.start()
        posterior.predict(new)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert (peaks[1] - peaks[0]) / 80_000 < 8 * 120  # less than one point's covariances
