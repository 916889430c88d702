import math
import pickle

import numpy as np
import pytest

import symsph as ss
from symsph.euclidean import Gaussian, VonKarman
from symsph.kernels._base import covariance_of

from ..fields.test_simulate import misfit
from ..support import close, reference

HELICAL = ss.HelicalField(Gaussian(0.5, 0.7), Gaussian(2, 0.5, 1), Gaussian(0.3, 0.6))
SOLENOIDAL = ss.HelicalField(plus=Gaussian(2, 1, 1), minus=Gaussian(1, 1, 1))
PRESSURE = ss.EuclideanField([0], Gaussian(1, 0.8))
POINTS = np.random.default_rng(0).uniform(-0.4, 0.4, (120, 3))


def jacobian(f, x):
    """The derivatives along a last axis, to fourth order."""
    stencil = {-2: 1, -1: -8, 1: 8, 2: -1}
    return (
        np.stack([sum(w * f(x + k * h) for k, w in stencil.items()) for h in 1e-3 * np.eye(3)], -1)
        / 12e-3
    )


def curl(J):
    return np.stack([J[..., j, i] - J[..., i, j] for i, j in [(1, 2), (2, 0), (0, 1)]], -1)


@pytest.mark.parametrize("case", reference("euclidean_vector"))
def test_reference(case):
    w0, w1, w2 = case["widths"]
    kernel = ss.HelicalField(
        longitudinal=lambda t: np.exp(-w0 * t**2),
        plus=lambda t: t**2 * np.exp(-w1 * t**2),
        minus=lambda t: math.exp(-w2 * t**2),
    )
    close(kernel(case["x"], case["y"]), case["value"], case["atol"])
    close(kernel.gram(case["x"], case["y"]), case["value"], case["atol"])


@pytest.mark.parametrize(
    "kernel",
    [HELICAL.with_divergence(), ss.HelicalField(plus=VonKarman(1, 1e-3)), PRESSURE.with_gradient()],
)
def test_tables(kernel):
    x = POINTS * np.geomspace(1e-6, 1e3, len(POINTS))[:, None]
    gram, p = kernel.gram(x), covariance_of(kernel).layout.components
    sizes = np.sqrt(np.outer(gram.diagonal(), gram.diagonal()))[-p:]
    close(gram[-p:] / sizes, kernel.gram(x[-1], x) / sizes, 2e-12)
    close(gram[:p] / sizes, kernel.gram(x[0], x) / sizes, 2e-12)
    assert np.linalg.eigvalsh(gram).min() > -1e-10 * gram.max()


def test_fields_with_their_derivatives():
    x, y = POINTS[:2]
    J = jacobian(lambda p: HELICAL(p, y).T, x)
    close(HELICAL.with_curl()(x, y)[3:, :3], curl(J).T, 1e-9)
    close(HELICAL.with_divergence()(x, y)[3, :3], np.trace(J, axis1=1, axis2=2), 1e-9)
    close(PRESSURE.with_gradient()(x, y)[1:, 0], jacobian(lambda p: PRESSURE(p, y), x), 1e-9)
    close(PRESSURE(x, y), np.exp(-((x - y) ** 2).sum() / 1.28), 1e-14)
    ranks = [k.rank for k in (HELICAL, HELICAL.with_curl(), SOLENOIDAL, PRESSURE.with_gradient())]
    assert ranks == [3, 3, 2, 1]
    assert (HELICAL.degenerate, SOLENOIDAL.degenerate) == (False, True)
    assert pickle.loads(pickle.dumps(HELICAL.with_curl())) == HELICAL.with_curl()


@pytest.mark.parametrize("method", ["kl", "waves"])
@pytest.mark.parametrize("kernel", [HELICAL.with_divergence(), PRESSURE + 2 * PRESSURE])
def test_samplers(kernel, method):
    x, size = POINTS[:3], 500 if method == "kl" else 4000
    draws = ss.simulate(kernel, x, size, 0, method=method, waves=20, tolerance=0.02)
    assert misfit(draws, kernel.gram(x)) < 4.5
    if covariance_of(kernel).layout.components > 1:
        assert misfit(draws, kernel.gram(-x)) > 7


@pytest.mark.parametrize("options", [{"ball": 7}, {"method": "waves"}])
def test_solenoidal_draws(options):
    field, x = ss.draw(SOLENOIDAL.with_curl(), 0, **options), 9 * POINTS
    J, values = jacobian(lambda p: field(p)[:, :3], x), field(x)
    close(np.trace(J, axis1=1, axis2=2), 0, 1e-9)
    close(curl(J), values[:, 3:], 1e-8)
    assert (values[:, :3] * values[:, 3:]).sum(axis=1).mean() > 0.5
    assert field.omitted <= 1e-3


def test_equal_component_variances():
    x = np.random.default_rng(0).uniform(0, 200, (3000, 3))
    close(ss.simulate(SOLENOIDAL, x, 20, 0, method="waves").var(axis=(0, 1)), 1, 0.04)


def test_conditioning_on_velocity_gives_vorticity():
    kernel = SOLENOIDAL.with_curl()
    truth = ss.draw(kernel, 0, method="waves")(POINTS)
    y = np.where(np.arange(6) < 3, truth, np.nan)
    found = ss.GaussianProcess(kernel, 1e-4).condition(POINTS, y).predict(POINTS[:9])
    close(found.mean, truth[:9], 0.05)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ss.HelicalField(plus=1.0), "expected a function"),
        (lambda: ss.HelicalField(), "is 0 at every"),
        (lambda: ss.HelicalField(plus=lambda t: 1.0), "not integrable"),
        (lambda: ss.HelicalField(plus=VonKarman()).with_curl(), "not integrable"),
        (lambda: ss.EuclideanField([-1], Gaussian()), "rank"),
        (lambda: ss.EuclideanField([0, 0], Gaussian()), r"of shape \(\d+, 2, 2\)"),
        (lambda: ss.draw(HELICAL, method="kl"), "give ball"),
        (lambda: ss.draw(HELICAL, ball=1)([2, 0, 0]), "radius 1"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_ball_that_is_too_large_says_what_it_omits():
    with pytest.warns(RuntimeWarning, match="leaves out 0.99"):
        ss.draw(HELICAL, ball=100, method="kl")
