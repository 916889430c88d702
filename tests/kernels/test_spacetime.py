import pickle

import numpy as np
import pytest
from scipy import stats

import symsph as ss

from ..inference.support import draw
from ..inference.test_gradients import assert_gradient
from ..support import S2, close

RP2 = ss.RealProjective(2)
SIGMA = np.array([[[2, 1], [1, 1]], [[1, -0.5], [-0.5, 3.0]]])
PHI = np.array([[0.5, 0.3], [-0.2, 0.1]])
PAIR = ss.SpectralMatern(RP2, [1, 2], [2, 3], 2, 0.3, degree=8)
TEMPORAL = [
    ss.MovingAverage(PAIR, PHI),
    ss.Autoregression(PAIR, PHI),
    ss.Diffusion(PAIR, 0.5, 0.1, delays=[0, 0.4]),
    ss.Autoregression(ss.HodgeMatern(S2, 1, 2, 0.4, degree=8), -0.6),
    ss.Diffusion(ss.HodgeHeat(ss.Sphere(3), rho=0.3, a=2)),
    ss.Diffusion(ss.SpectralHeat(ss.CayleyPlane(), a=3)),
]


def sample(kernel, n, times=4):
    return kernel.space.random(n, 0), np.arange(n) % times


def test_the_moving_average_has_phi_sigma_at_lag_plus_one():
    kernel = ss.MovingAverage(ss.ZonalSeries(RP2, SIGMA), PHI)
    x, y = RP2.random(2, 0)
    spatial = ss.ZonalSeries(RP2, SIGMA)(x, y)
    close(kernel((x, 4), (y, 3)), PHI @ spatial, 1e-15)
    close(kernel((x, 3), (y, 4)), spatial @ PHI.T, 1e-15)
    close(kernel((x, 3), (y, 3)), spatial + PHI @ spatial @ PHI.T, 1e-15)
    close(kernel((x, 5), (y, 3)), 0)


def test_the_autoregression_is_an_infinite_moving_average():
    kernel = ss.Autoregression(ss.ZonalSeries(RP2, SIGMA), PHI)
    powers = [np.linalg.matrix_power(PHI, k) for k in range(80)]
    expected = sum(ahead @ SIGMA @ P.T for ahead, P in zip(powers[2:], powers, strict=False))
    close(kernel.coefficients(2), expected, 1e-14)
    close(kernel.coefficients(-2), expected.mT, 1e-14)


def test_diffusion_is_not_separable():
    kernel = ss.Diffusion(ss.ZonalSeries(S2, [1, 1, 1]), 0.5, 0.1)
    close(kernel.coefficients(-2), np.exp(-2 * (0.5 + 0.1 * np.array([0, 2, 6]))), 1e-15)


@pytest.mark.parametrize("kernel", TEMPORAL)
def test_gram_matrices(kernel):
    points = sample(kernel, 14)
    gram = kernel.gram(points)
    close(kernel.gram(points, points), gram, 1e-13)
    assert np.linalg.eigvalsh(gram)[0] > -1e-12
    tangent = kernel.space in (S2, ss.Sphere(3))
    series = ss.SpaceTimeSeries(kernel.space, kernel.coefficients, tangent=tangent)
    close(series.gram(points), gram, 8 * np.finfo(float).eps * gram.max())  # by another route
    close(pickle.loads(pickle.dumps(kernel)).gram(points), gram)
    assert kernel.gram((points[0][:0], [])).shape == (0, 0)


@pytest.mark.parametrize(
    "kernel",
    [
        *TEMPORAL,
        PAIR,
        ss.SpectralMatern(ss.QuaternionProjective(2), nu=2.5, a=2, degree=20),
        ss.SpectralHeat(S2, [1, 2, 1], [2, 3, 2], np.eye(3) * 0.8 + 0.2),
        ss.HodgeMatern(S2, 1, 2, 0.3, 2, 3, 2, tolerance=1e-9),
    ],
)
def test_gradients(kernel):
    x = sample(kernel, 16) if kernel in TEMPORAL else kernel.space.random(16, 0)
    factor = np.linalg.cholesky((gram := kernel.gram(x)) + 0.2 * np.eye(len(gram)))
    assert_gradient(
        kernel, x, (factor @ np.random.default_rng(0).normal(size=len(gram))).reshape(16, -1)
    )


def test_fit_and_forecast():
    truth = ss.Autoregression(ss.SpectralHeat(RP2, 1.0, 2.0), 0.7)
    x = np.repeat(RP2.random(20, 0), 6, axis=0), np.tile(np.arange(6), 20)
    factor = np.linalg.cholesky(truth.gram(x) + 0.01 * np.eye(120))
    y = (np.random.default_rng(1).normal(size=(30, 120)) @ factor.T)[..., None]
    fit = ss.GaussianProcess(ss.Autoregression(ss.SpectralHeat(RP2), 0.0)).fit(x, y)
    gain = fit.log_likelihood - ss.GaussianProcess(truth, 0.1).log_likelihood(x, y)
    assert 0 < 2 * gain < stats.chi2(4).isf(1e-3)
    now, later = (fit.condition().predict((x[0][:1], t)).mean for t in (5, 7))
    close(later, fit.params["phi"] ** 2 * now, 1e-10)
    ours, best = (
        m.cross_validate(x, y, 3).scores["MSPE"]
        for m in (fit.model, ss.GaussianProcess(truth, 0.1))
    )
    close(ours, best, rtol=0.01)


def test_fit_on_the_cayley_plane():
    space = ss.CayleyPlane()
    x, truth = space.random(60, 0), ss.ZonalSeries(space, [0, 4])
    fit = ss.GaussianProcess(ss.ZonalSeries(space, [0, 1])).fit(x, draw(truth, x, 0.3, 40))
    close(list(fit.params.values()), [4, 0.3], rtol=0.1)


def test_helmholtz_parts_in_time():
    kernel = TEMPORAL[3]
    x = sample(kernel, 12)
    posterior = ss.GaussianProcess(kernel, 0.1).condition(x, np.cos(np.arange(24)).reshape(12, 2))
    parts = [posterior.predict(x, name).mean for name in ("curl_free", "divergence_free", "field")]
    close(parts[0] + parts[1], parts[2], 1e-11)
    assert posterior.predict(x, "vorticity").variance.min() > 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ss.SpaceTimeSeries(S2, lambda t: [1, 1 + abs(t)]), "degree 1.*semidefinite"),
        (lambda: ss.SpaceTimeSeries(S2, lambda t: [np.exp(-abs(t - 1))]), r"degree 0.*B\(−t\)"),
        (lambda: ss.SpaceTimeSeries(S2, lambda t: np.ones(1 + abs(t))), "has shape"),
        (lambda: ss.SpaceTimeSeries(S2, [1, 2]), "function"),
        (lambda: ss.Autoregression(PAIR, 2 * np.eye(2)), "eigenvalue of size 2"),
        (lambda: ss.MovingAverage(ss.TangentMatern(), [0.5]), "spectrum"),
        (lambda: TEMPORAL[0].gram((RP2.random(2, 0), [0, 0.5])), "whole numbers"),
        (lambda: TEMPORAL[0].gram(RP2.random(3, 0)), "a pair"),
        (lambda: TEMPORAL[0].spectrum(), "no spectrum"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(ValueError, match=message):
        make()


EPOCH = 1_700_000_000_123_456_789  # nanoseconds since 1970, where doubles are 256 apart
ON_S2 = [
    TEMPORAL[3],
    ss.Diffusion(ss.SpectralHeat(S2, a=3)),
    ss.MovingAverage(ss.TangentMatern(), 0.5),
    ss.TwoScale(ss.TangentMatern(), np.eye(2, 8, 2).reshape(2, 2, 4), 1.0, 0.7),
]


@pytest.mark.parametrize("kernel", ON_S2)
@pytest.mark.parametrize(
    "shift",
    [
        lambda t: t + EPOCH,
        lambda t: t - EPOCH,
        lambda t: t.astype(np.uint64) + np.uint64(2**64 - 9),
        lambda t: [10**25 + int(time) for time in t],
    ],
)
def test_lags_of_large_integer_times_are_exact(kernel, shift):
    x, t = sample(kernel, 12)
    late = shift(t)
    close(kernel.gram((x, late)), kernel.gram((x, t)))
    close(kernel((x, late), (x[::-1], late[::-1])), kernel((x, t), (x[::-1], t[::-1])))
    close(ss.simulate(kernel, (x, late), rng=0), ss.simulate(kernel, (x, t), rng=0))


@pytest.mark.parametrize("kernel", [ON_S2[0], ON_S2[3]])
@pytest.mark.parametrize("solver", ["auto", "vecchia"])
def test_inference_at_large_integer_times(kernel, solver):
    x, t = sample(kernel, 160)
    y, gp = ss.simulate(kernel, (x, t), rng=0)[0], ss.GaussianProcess(kernel, 0.1, solver)

    def results(times):
        mean = gp.condition((x, times), y).predict((x[:5], times[1:6])).mean
        scores = gp.cross_validate((x, times), y, 2).scores["MSPE"]
        return np.r_[gp.log_likelihood((x, times), y), mean.ravel(), scores.ravel()]

    close(results(t + EPOCH), results(t))


def test_a_field_keeps_large_integer_times():
    x, t = sample(TEMPORAL[3], 8)
    early, late = (ss.draw(TEMPORAL[3], 0, times=times) for times in (t, t + EPOCH))
    assert late.times.tolist() == [EPOCH + k for k in range(4)]
    close(late((x, t + EPOCH)), early((x, t)))
    with pytest.raises(ValueError, match=f"= {EPOCH + 4} .* not drawn"):
        late((x, t + EPOCH + 1))
