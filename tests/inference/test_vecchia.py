import runpy
import tracemalloc
import warnings

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import symsph as ss
from symsph.covariances._helmholtz import QUANTITIES
from symsph.inference import _ordering, _problem
from symsph.inference._data import check
from symsph.inference._model import solve
from symsph.kernels._base import covariance_of, family_of

from ..kernels.test_euclidean import HELICAL
from ..kernels.test_spacetime import TEMPORAL
from ..support import MATERN, ROOT, S2, close
from .support import draw
from .test_gradients import assert_gradient

SMOOTH = ss.TangentMatern(1, 0.5, -0.6, 2.6, 3.5, 3)
KERNELS = [
    SMOOTH,
    ss.BivariateMatern(1, 2, -0.4, 0.3, 1, 3),
    ss.HodgeHeat(ss.Sphere(3), rho=0.3, a=2),
    ss.HodgeHeat(ss.Sphere(4), a=2),
    ss.SpectralHeat(ss.CayleyPlane(), a=3),
    1.0 * HELICAL,
    TEMPORAL[1],
    TEMPORAL[3],
]


def points(kernel, n, seed):
    if not hasattr(kernel.space, "random"):
        return np.random.default_rng(seed).uniform(0, 2, (n, 3))
    x = kernel.space.random(n, seed)
    return (x, np.arange(n) % 3) if kernel in TEMPORAL else x


def problem(kernel, n):
    rng, p = np.random.default_rng(1), covariance_of(kernel).layout.components
    y = rng.standard_normal((3, n, p))
    y[0, 3, 0] = y[0, 5] = np.nan
    return points(kernel, n, 0), y, {"errors": rng.random(n), "covariates": rng.random((n, 2))}


@pytest.mark.parametrize("inducing", [0, 7])
@pytest.mark.parametrize("kernel", KERNELS)
def test_with_all_neighbours_it_is_the_dense_solver(kernel, inducing):
    (x, y, known), new = problem(kernel, 17), points(kernel, 5, 2)
    ours, dense = (
        ss.GaussianProcess(kernel, 0.3, solver, inducing=inducing)
        for solver in ("vecchia", "dense")
    )
    close(ours.log_likelihood(x, y, **known), dense.log_likelihood(x, y, **known), rtol=1e-12)
    for name in QUANTITIES if kernel.space == S2 and kernel != KERNELS[1] else ["field"]:
        covariates = np.ones((5, 2)) if name == "field" else None
        found, expected = (
            gp.condition(x, y, **known).predict(new, name, covariates=covariates, covariance=True)
            for gp in (ours, dense)
        )
        close([found.mean, found.variance], [expected.mean, expected.variance], 1e-10)
        close(found.covariance, expected.covariance, 1e-10)
        assert found.approximation == expected.approximation == 0


@pytest.mark.parametrize("inducing", [0, 9])
@pytest.mark.parametrize("kernel", KERNELS)
def test_gradients(kernel, inducing):
    x, y, known = problem(kernel, 140)
    assert_gradient(kernel, x, y, "vecchia", {"neighbours": 3, "inducing": inducing}, **known)


def test_the_information_is_fishers():
    x, y, _ = problem(SMOOTH, 12)
    data, family = check(covariance_of(SMOOTH).layout, x, y[1:]), family_of(SMOOTH)
    solution = solve(ss.GaussianProcess(SMOOTH, 0.3, "vecchia"), data)
    slopes = list(map(family.slope, family.unknowns))
    moves = [np.linalg.solve(SMOOTH.gram(x) + 0.09 * np.eye(24), D.gram(x)) for D in slopes]
    close(solution.derivatives(slopes)[1], np.einsum("aij,bji->ab", moves, moves), 1e-10)


@pytest.mark.parametrize("n", [1, 2, 700])
def test_ordering_and_neighbours_against_brute_force(n):
    x = np.random.default_rng(0).random((n, 3)) ** 3
    x[n // 2 :: 7] = x[0]
    taken = _ordering.spread_out(x)
    sets = _ordering.predecessors(x[taken], count := min(5, n - 1))
    assert sorted(taken) == list(range(n))
    distances = cdist(x[taken], x[taken])
    for k in range(1, n):
        close(distances[k, :k].min(), distances[k:, :k].min(axis=1).max(), 1e-15)
        chosen = sets[k, : min(k, count)]
        assert 0 <= chosen.min() <= chosen.max() < k
        close(distances[k, chosen], np.sort(distances[k, :k])[:count], 1e-15)


def test_a_fit_is_close_to_the_dense_one_and_orders_once(monkeypatch):
    x, calls, original = S2.random(400, 0), [], _ordering.spread_out
    monkeypatch.setattr(_ordering, "spread_out", lambda *a: calls.append(1) or original(*a))
    y = draw(MATERN, x, 0.5, 4)
    ours, dense = (
        ss.GaussianProcess(ss.TangentMatern(), solver=s).fit(x, y) for s in ("vecchia", "dense")
    )
    assert (ours.converged, len(calls)) == (True, 2)  # and once for the estimate of its error
    assert ours.log_likelihood == ours.model.log_likelihood(x, y)
    exact = ss.GaussianProcess(ours.model.kernel, ours.model.noise).log_likelihood(x, y)
    assert 0 < dense.log_likelihood - exact < 0.5**2 / 2
    assert dense.approximation == 0 < ours.approximation < 0.5


SWEEP = runpy.run_path(str(ROOT / "scripts" / "vecchia_sweep.py"))


@pytest.mark.parametrize(
    "case", [("regional", 4, 0.4, 2), ("clustered", 2.5, 0.07, 0.3), ("global", 1.5, 0.07, 0.01)]
)
def test_part_of_the_sweep(case):
    for name, (excess, deviation, _) in SWEEP["predictions"](SWEEP["Case"](*case), 1200).items():
        assert excess < 0.02, name
        assert deviation < 0.05, name


def test_poor_settings_are_known_to_be_poor():
    case = SWEEP["Case"]("regional", 2.5, 0.4, 2)
    kernel, x, y, known = case.data(1200, 30)
    new = case.places(40, np.random.default_rng(2))
    exact = ss.GaussianProcess(kernel, 2, "dense").condition(x, y, **known).predict(new)
    poor = ss.GaussianProcess(kernel, 2, "vecchia", neighbours=1, inducing=0)
    with pytest.warns(RuntimeWarning, match="raise neighbours from 1"):
        found = poor.condition(x, y, **known).predict(new)
    assert (
        1 / 3 < found.approximation / np.mean((found.mean - exact.mean) ** 2 / exact.variance) < 3
    )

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


def test_the_rank_follows_the_problem():
    def rank(kernel, noise):
        data = check(covariance_of(kernel).layout, S2.random(2000, 0), np.zeros((2000, 2)))
        solution = solve(ss.GaussianProcess(kernel, noise, "vecchia"), data)
        return solution.problem.tuned(solution.covariance, solution.noise).solvers[0].inducing

    assert rank(ss.TangentMatern(0.01, 0.01, a=50), 0.01) == 0 < rank(SMOOTH, 2)


@pytest.mark.parametrize("name", ["field", "streamfunction"])
def test_joint_covariances_and_draws_across_cells(name):
    x, new = S2.random(1500, 0), S2.random(12, 1)
    new = np.concatenate([new, ss.lonlat(lon=np.arange(12) * 6, lat=20)])
    ours, dense = (
        ss.GaussianProcess(SMOOTH, 0.5, solver).condition(x, draw(SMOOTH, x, 0.5)[0])
        for solver in ("vecchia", "dense")
    )
    found, exact = (own.predict(new, name, covariance=True) for own in (ours, dense))
    scale = np.sqrt(np.outer(exact.variance, exact.variance))
    close(found.covariance / scale, exact.covariance / scale, 0.03)
    close(found.variance, ours.predict(new, name).variance, rtol=1e-8)
    draws = ours.simulate(new, name, size=5000, rng=0).reshape(5000, -1)
    close(np.cov(draws.T) / scale, exact.covariance / scale, 0.1)


def test_draws_have_the_density_of_the_likelihood():
    gp = ss.GaussianProcess(SMOOTH, 0.3, "vecchia", neighbours=2, inducing=5)
    layout, x = covariance_of(SMOOTH).layout, S2.random(200, 0)
    y = solve(gp, check(layout, x, np.zeros((2000, 200, 2)))).draw(np.random.default_rng(0))
    (factor,) = solve(gp, check(layout, x, y)).factors()
    close(factor.square(np.empty(0)) / y.size, 1, 5 * np.sqrt(2 / y.size))


def test_threads_do_not_matter(monkeypatch):
    (x, y, _), found = problem(MATERN, 3000), []
    for threads in "13":
        monkeypatch.setenv("SYMSPH_NUM_THREADS", threads)
        found.append(ss.GaussianProcess(MATERN, 0.3, "vecchia").log_likelihood(x, y[1]))
    assert found[0] == found[1]


def test_prediction_takes_bounded_memory():
    (x, y, _), peaks = problem(MATERN, 500), []
    posterior = ss.GaussianProcess(MATERN, 0.3, "vecchia").condition(x, y[1])
    for m in (40_000, 120_000):
        new = S2.random(m, 1)
        tracemalloc.start()
        posterior.predict(new)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert (peaks[1] - peaks[0]) / 80_000 < 8 * 120  # less than one point's covariances


def test_auto_says_so_and_refusals(monkeypatch):
    x, y, _ = problem(MATERN, 50)
    monkeypatch.setattr(_problem, "DENSE_UP_TO", 60)
    with pytest.warns(RuntimeWarning, match="Vecchia's approximation with 30 neighbours"):
        ss.GaussianProcess(MATERN, 0.3).condition(x, y)
    with pytest.raises(ValueError, match="singular"):
        ss.GaussianProcess(ss.TangentSeries(S2, [0, 1]), solver="vecchia").log_likelihood(x, y)
    with pytest.raises(ValueError, match="neighbours = 0"):
        ss.GaussianProcess(MATERN, neighbours=0)
    with pytest.raises(ValueError, match="inducing = -1"):
        ss.GaussianProcess(MATERN, inducing=-1)
