"""Observations that share a position, under Vecchia's solver."""

import numpy as np
import pytest

import symsph as ss

from ....support import S2, close
from ...support import assert_gradient, solution
from .support import KERNELS, SMOOTH, assert_equals_dense, points, random_data


def repeated(kernel, stations, n):
    """Random data with gaps, errors and covariates, at n points among so many stations."""
    _, y, known = random_data(kernel, n)
    x, rows = points(kernel, stations, 0), np.random.default_rng(0).permutation(n) % stations
    return (x[0][rows], x[1][rows]) if isinstance(x, tuple) else x[rows], y, known


@pytest.mark.parametrize("kernel", [SMOOTH, KERNELS[4], KERNELS[7]])
@pytest.mark.parametrize(("stations", "n"), [(1, 8), (30, 300)])
def test_few_stations_are_exact_however_often_they_repeat(kernel, stations, n):
    assert_equals_dense(kernel, *repeated(kernel, stations, n), {}, {"inducing": 7})


def test_a_prediction_does_not_depend_on_the_other_points():
    x, new = np.repeat(S2.random(30, 0), 50, axis=0), S2.random(100, 1)
    y = np.random.default_rng(0).standard_normal((30, 50, 2))
    posterior = ss.GaussianProcess(SMOOTH, 0.3, "vecchia").condition(x, y.reshape(-1, 2))
    of_means = ss.GaussianProcess(SMOOTH, 0.3 / np.sqrt(50), "dense")
    exact = of_means.condition(x[::50], y.mean(axis=1)).predict(new)
    close(posterior.predict(new).mean, exact.mean, 1e-10)
    close([posterior.predict(point).mean[0] for point in new], exact.mean, 1e-10)


def test_gradients():
    x, y, known = repeated(SMOOTH, 140, 250)
    settings = [{"neighbours": 3, "inducing": inducing} for inducing in (0, 9)]
    assert_gradient(SMOOTH, x, y, "vecchia", *settings, **known)


def test_the_information_of_the_noise_is_fishers():
    (x, y, _), derivatives = repeated(SMOOTH, 5, 12), list(np.eye(2))
    solved = solution(ss.GaussianProcess(SMOOTH, 0.3, "vecchia"), x, y[1:])
    inverse = np.linalg.inv(SMOOTH.gram(x) + 0.09 * np.eye(24))
    moves = [inverse * np.tile(D, 12) for D in derivatives]
    _, information = solved.gradient_and_information(derivatives)
    close(information, np.einsum("aij,bji->ab", moves, moves), rtol=1e-10)


def test_one_of_a_stations_values_may_have_no_noise():
    x, y = np.tile(S2.random(6, 0), (3, 1)), np.random.default_rng(0).standard_normal((18, 2))
    errors = np.where(np.arange(18) // 4 == 2, 0, 0.5)
    ours, dense = (ss.GaussianProcess(SMOOTH, solver=solver) for solver in ("vecchia", "dense"))
    found, exact = (gp.log_likelihood(x, y, errors=errors) for gp in (ours, dense))
    close(found, exact, rtol=1e-12)


def test_the_poles_keep_their_meridians():
    x = np.tile(ss.lonlat(lon=[0, 90, 180], lat=90), (2, 1))
    y = np.random.default_rng(0).standard_normal((6, 2))
    ours, dense = (ss.GaussianProcess(SMOOTH, 0.3, solver) for solver in ("vecchia", "dense"))
    close(ours.log_likelihood(x, y), dense.log_likelihood(x, y), rtol=1e-12)


def test_many_repeats_cost_only_their_stations():
    x, y = np.tile(S2.random(2, 0), (50_000, 1)), np.zeros((100_000, 2))
    (solver,) = solution(ss.GaussianProcess(SMOOTH, 0.3, "vecchia"), x, y).problem.solvers
    assert len(solver.neighbourhoods.points) == 2
    with pytest.raises(ValueError, match="rows 0 and 2 of x are the same position"):
        ss.GaussianProcess(SMOOTH, solver="vecchia").log_likelihood(x, y)
