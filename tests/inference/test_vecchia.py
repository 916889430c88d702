import tracemalloc

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import symsph as ss
from symsph.covariances._helmholtz import QUANTITIES
from symsph.inference import _ordering, _problem, _vecchia
from symsph.inference._data import check
from symsph.inference._model import solve
from symsph.kernels._base import covariance_of, family_of

from ..kernels.test_euclidean import HELICAL
from ..kernels.test_spacetime import TEMPORAL
from ..support import MATERN, S2, close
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


@pytest.mark.parametrize("kernel", KERNELS)
def test_with_all_neighbours_it_is_the_dense_solver(kernel):
    (x, y, known), new = problem(kernel, 17), points(kernel, 5, 2)
    ours, dense = (ss.GaussianProcess(kernel, 0.3, solver) for solver in ("vecchia", "dense"))
    close(ours.log_likelihood(x, y, **known), dense.log_likelihood(x, y, **known), rtol=1e-12)
    for name in QUANTITIES if kernel.space == S2 and kernel != KERNELS[1] else ["field"]:
        covariates = np.ones((5, 2)) if name == "field" else None
        found, expected = (
            gp.condition(x, y, **known).predict(new, name, covariates=covariates)
            for gp in (ours, dense)
        )
        close([found.mean, found.variance], [expected.mean, expected.variance], 1e-10)


@pytest.mark.parametrize("kernel", KERNELS)
def test_gradients(kernel):
    x, y, known = problem(kernel, 60)
    assert_gradient(kernel, x, y, "vecchia", **known)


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
    sets, order = _ordering.conditioning_sets(x, count := min(5, n - 1))
    taken = sets[order, -1]
    assert sorted(taken) == list(range(n))
    distances = cdist(x[taken], x[taken])
    for k in range(1, n):
        close(distances[k, :k].min(), distances[k:, :k].min(axis=1).max(), 1e-15)
        chosen = sets[order[k], : min(k, count)]
        assert set(chosen) <= set(taken[:k])
        close(cdist(x[taken[[k]]], x[chosen])[0], np.sort(distances[k, :k])[:count], 1e-15)


def test_a_fit_is_close_to_the_dense_one_and_orders_once(monkeypatch):
    x, calls, original = S2.random(300, 0), [], _ordering.conditioning_sets
    monkeypatch.setattr(_ordering, "conditioning_sets", lambda *a: calls.append(1) or original(*a))
    y = draw(MATERN, x, 0.5, 4)
    ours, dense = (
        ss.GaussianProcess(ss.TangentMatern(), solver=s).fit(x, y) for s in ("vecchia", "dense")
    )
    assert (ours.converged, len(calls)) == (True, 1)
    exact = ss.GaussianProcess(ours.model.kernel, ours.model.noise).log_likelihood(x, y)
    assert 0 < dense.log_likelihood - exact < 1


def test_potentials_come_from_a_subset(monkeypatch):
    (x, y, _), new = problem(SMOOTH, 90), S2.random(4, 5)
    monkeypatch.setattr(_vecchia, "_SUBSET", 40)
    posterior = ss.GaussianProcess(SMOOTH, 0.3, "vecchia").condition(x, y[1])
    with pytest.warns(RuntimeWarning, match="from 40 of the 90 points"):
        found = posterior.predict(new, "streamfunction")
    sets, order = _ordering.conditioning_sets(x, 1)
    at = sets[order[:40], -1]
    expected = (
        ss.GaussianProcess(SMOOTH, 0.3).condition(x[at], y[1, at]).predict(new, "streamfunction")
    )
    close([found.mean, found.variance], [expected.mean, expected.variance], 1e-11)


def test_draws_invert_the_whitening():
    x, y, _ = problem(SMOOTH, 80)
    gp = ss.GaussianProcess(SMOOTH, 0.3, "vecchia", neighbours=4)
    (factor,) = solve(gp, check(covariance_of(SMOOTH).layout, x, y[1:])).factors()
    white = y[1:].reshape(2, -1).T.copy()
    close(factor.whiten(factor.colour(white)), white, 1e-12)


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
    monkeypatch.setattr(_problem, "_DENSE_UP_TO", 60)
    with pytest.warns(RuntimeWarning, match="Vecchia's approximation with 30 neighbours"):
        posterior = ss.GaussianProcess(MATERN, 0.3).condition(x, y)
    with pytest.raises(ValueError, match='needs solver="dense"'):
        posterior.simulate(x)
    with pytest.raises(ValueError, match="singular"):
        ss.GaussianProcess(ss.TangentSeries(S2, [0, 1]), solver="vecchia").log_likelihood(x, y)
    with pytest.raises(ValueError, match="neighbours = 0"):
        ss.GaussianProcess(MATERN, neighbours=0)
