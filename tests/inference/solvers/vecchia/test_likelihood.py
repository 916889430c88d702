"""Vecchia's likelihood: its ordering, gradient, draws and fits."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import symsph as ss
from symsph.inference.solvers import _choice
from symsph.inference.solvers.vecchia import _ordering
from symsph.kernels._base import family_of

from ....support import MATERN, S2, close
from ...support import assert_gradient, draw, solution
from .support import KERNELS, SMOOTH, assert_equals_dense, random_data


@pytest.mark.parametrize("kernel", KERNELS)
def test_with_all_neighbours_it_is_the_dense_solver(kernel):
    assert_equals_dense(kernel, *random_data(kernel, 17), {"inducing": 0}, {"inducing": 7})


@pytest.mark.parametrize("kernel", KERNELS)
def test_gradients(kernel):
    x, y, known = random_data(kernel, 140)
    settings = [{"neighbours": 3, "inducing": inducing} for inducing in (0, 9)]
    assert_gradient(kernel, x, y, "vecchia", *settings, **known)


def test_the_information_is_fishers():
    (x, y, _), family = random_data(SMOOTH, 12), family_of(SMOOTH)
    solved = solution(ss.GaussianProcess(SMOOTH, 0.3, "vecchia"), x, y[1:])
    derivatives = list(map(family.derivative, family.unknowns))
    moves = [np.linalg.solve(SMOOTH.gram(x) + 0.09 * np.eye(24), D.gram(x)) for D in derivatives]
    _, information = solved.gradient_and_information(derivatives)
    close(information, np.einsum("aij,bji->ab", moves, moves), 1e-10)


@pytest.mark.parametrize("n", [1, 2, 700])
def test_ordering_and_neighbours_against_brute_force(n):
    x = np.random.default_rng(0).random((n, 3)) ** 3
    x[n // 2 :: 7] = x[0]
    taken = _ordering.max_min_order(x)
    sets = _ordering.predecessors(x[taken], count := min(5, n - 1))
    assert sorted(taken) == list(range(n))
    distances = cdist(x[taken], x[taken])
    for k in range(1, n):
        close(distances[k, :k].min(), distances[k:, :k].min(axis=1).max(), 1e-15)
        chosen = sets[k, : min(k, count)]
        assert 0 <= chosen.min() <= chosen.max() < k
        close(distances[k, chosen], np.sort(distances[k, :k])[:count], 1e-15)


def test_a_fit_is_close_to_the_dense_one_and_orders_once(monkeypatch):
    x, calls, original = S2.random(400, 0), [], _ordering.max_min_order
    monkeypatch.setattr(_ordering, "max_min_order", lambda *a: calls.append(1) or original(*a))
    y = draw(MATERN, x, 0.5, 4)
    ours, dense = (
        ss.GaussianProcess(ss.TangentMatern(), solver=s).fit(x, y) for s in ("vecchia", "dense")
    )
    assert (ours.converged, len(calls)) == (True, 2)  # and once for the estimate of its error
    assert ours.log_likelihood == ours.model.log_likelihood(x, y)
    exact = ss.GaussianProcess(ours.model.kernel, ours.model.noise).log_likelihood(x, y)
    assert 0 < dense.log_likelihood - exact < 0.5**2 / 2
    assert dense.approximation == 0 < ours.approximation < 0.5


def test_the_rank_follows_the_problem():
    def rank(kernel, noise):
        gp = ss.GaussianProcess(kernel, noise, "vecchia")
        solved = solution(gp, S2.random(2000, 0), np.zeros((2000, 2)))
        fixed = solved.problem.with_fixed_settings(solved.covariance, solved.noise)
        return fixed.solvers[0].inducing

    assert rank(ss.TangentMatern(0.01, 0.01, a=50), 0.01) == 0 < rank(SMOOTH, 2)


@pytest.mark.parametrize("repeats", [1, 4])
def test_draws_have_the_density_of_the_likelihood(repeats):
    gp = ss.GaussianProcess(SMOOTH, 0.3, "vecchia", neighbours=2, inducing=5)
    x = np.tile(S2.random(200 // repeats, 0), (repeats, 1))
    errors = np.linspace(0, 1, 200) * (repeats > 1)
    y = solution(gp, x, np.zeros((2000, 200, 2)), errors=errors).draw(np.random.default_rng(0))
    (factor,) = solution(gp, x, y, errors=errors).factors()
    close(factor.quadratic_form(np.empty(0)) / y.size, 1, 5 * np.sqrt(2 / y.size))


def test_threads_do_not_matter(monkeypatch):
    (x, y, _), found = random_data(MATERN, 3000), []
    for threads in "13":
        monkeypatch.setenv("SYMSPH_NUM_THREADS", threads)
        found.append(ss.GaussianProcess(MATERN, 0.3, "vecchia").log_likelihood(x, y[1]))
    assert found[0] == found[1]


def test_auto_says_so_and_refusals(monkeypatch):
    x, y, _ = random_data(MATERN, 50)
    monkeypatch.setattr(_choice, "DENSE_UP_TO", 60)
    with pytest.warns(RuntimeWarning, match="Vecchia's approximation with 30 neighbours"):
        ss.GaussianProcess(MATERN, 0.3).condition(x, y)
    with pytest.raises(ValueError, match="singular"):
        ss.GaussianProcess(ss.TangentSeries(S2, [0, 1]), solver="vecchia").log_likelihood(x, y)
    with pytest.raises(ValueError, match="neighbours = 0"):
        ss.GaussianProcess(MATERN, neighbours=0)
    with pytest.raises(ValueError, match="inducing = -1"):
        ss.GaussianProcess(MATERN, inducing=-1)
