"""Prediction from all the data, under the Vecchia solver."""

import pickle

import numpy as np
import pytest

import symsph as ss
from symsph._kernel_numerics._helmholtz import quantity
from symsph.inference.solvers.vecchia import _prediction, _skeletons
from symsph.inference.solvers.vecchia._accuracy import Probes
from symsph.inference.solvers.vecchia._neighbourhoods import Neighbourhoods
from symsph.inference.solvers.vecchia._patches import Surroundings
from symsph.inference.solvers.vecchia._residual import Residual
from symsph.kernels._base import covariance_of

from ....support import S2, close
from ...support import draw, solution
from .support import KERNELS, SMOOTH, points, random_data


def test_an_interpolation_reaches_beyond_half_the_digits():
    rng = np.random.default_rng(0)
    left, right = (np.linalg.qr(rng.standard_normal((n, 60)))[0] for n in (90, 60))
    matrix = left * np.logspace(12, -12, 60) @ right
    chosen, others, T = _skeletons.interpolative_decomposition(matrix)
    assert sorted([*chosen, *others]) == list(range(60))
    assert np.linalg.norm(matrix[:, others] - matrix[:, chosen] @ T, axis=0).max() < 1
    assert len(chosen) <= (np.linalg.svd(matrix)[1] > 0.01).sum()


def test_a_sample_stands_for_all_outside_a_patch():
    places = np.random.default_rng(0).random((50_000, 2))
    places = places[np.argsort(np.linalg.norm(places - 0.5, axis=1))]
    rows, counts = Surroundings(places).sample_outside(0, 100)
    assert set(range(100, 180)) <= set(rows)
    assert (rows.min(), len(set(rows))) == (100, len(rows))
    assert len(rows) < 2000
    close(counts.sum(), 49_900, rtol=0.1)


def errors(kernel, name, tolerance, n):
    """The errors of the means and of the covariance, against the dense solver; and the estimate."""
    (x, y, known), field = random_data(kernel, n), covariance_of(kernel)
    gp, geometry = ss.GaussianProcess(kernel, 0.1, "dense"), field.layout.geometry
    (dense,) = solution(gp, x, y[0], errors=known["errors"]).factors()
    group, new = dense.group, geometry.points("x", points(kernel, 12, 2))
    group.y[:] = dense.draw(np.random.default_rng(0)) * group.observed.reshape(-1, 1)
    residual, target = (
        Residual(group, field, 0.01 + group.errors, np.arange(0)),
        quantity(field, name),
    )
    ours = _skeletons.Skeletons(residual, geometry.embed(group.x), tolerance, 1e9)

    mean, explained = ours.predictor(target, np.empty(0)).predict(new, True)
    exact_mean, exact = dense.predictor(target, np.empty(0), new).predict(new, True)
    deviations = np.sqrt(target.prior.variances(new).ravel() - exact.diagonal())
    probes = Probes(Neighbourhoods(geometry, group.x, 30), residual, target, new)
    return (
        np.mean(((mean - exact_mean).T / deviations) ** 2),
        abs((explained - exact) / np.outer(deviations, deviations)).max(),
        probes.accuracy(*ours.probe_weights(target, probes)).error,
    )


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_fine_tolerance_gives_the_dense_solver(kernel, monkeypatch):
    monkeypatch.setattr(_skeletons, "_LEAF_VALUES", 40)
    monkeypatch.setattr(_skeletons, "_CROSS_HELD", 4000)  # the covariance is made in parts
    excess, covariance, estimate = errors(kernel, "field", 1e-9, 160)
    assert max(excess, estimate) < 1e-12
    assert covariance < 1e-6


@pytest.mark.parametrize("name", ["curl_free", "streamfunction"])
def test_it_knows_its_error(name):
    excess, _, estimate = errors(SMOOTH, name, 0.1, 1000)
    assert 1e-6 < excess < 0.02
    assert 1 / 3 < estimate / excess < 10


def test_without_room_there_is_a_warning_and_more_neighbours_make_room():
    kernel, x, new = ss.TangentMatern(0.1, 0.1, a=10), S2.random(800, 0), S2.random(4, 1)
    y = draw(kernel, x, 0.01)[0]
    exact = ss.GaussianProcess(kernel, 0.01, "dense").condition(x, y).predict(new, "potential")
    few, more = (
        ss.GaussianProcess(kernel, 0.01, "vecchia", neighbours=count).condition(x, y)
        for count in (1, 10)
    )
    with pytest.warns(RuntimeWarning, match="raise neighbours from 1"):
        few.predict(new, "potential")
    found = more.predict(new, "potential")
    assert np.mean((found.mean - exact.mean) ** 2 / exact.variance) < 0.002
    assert np.array_equal(
        pickle.loads(pickle.dumps(more)).predict(new, "potential").mean, found.mean
    )


def test_the_tolerance_is_refined_until_it_serves(monkeypatch):
    monkeypatch.setattr(_prediction, "_TOLERANCES", (1e4, 1, 1e-3))
    x, new = S2.random(800, 0), S2.random(20, 1)
    y = draw(SMOOTH, x, 0.1)[0]
    found, exact = (
        ss.GaussianProcess(SMOOTH, 0.1, solver).condition(x, y).predict(new, "streamfunction")
        for solver in ("vecchia", "dense")
    )
    assert 0 < found.approximation < 1e-4
    assert np.mean((found.mean - exact.mean) ** 2 / exact.variance) < 1e-4
