"""Products, metrics, two scales and time series of any kernel, through the ordinary calls."""

import pickle

import numpy as np
import pytest
from scipy import stats

import symsph as ss
from symsph.euclidean import Gaussian, VonKarman

from ..inference.test_gradients import assert_gradient
from ..support import MATERN, S2, close
from .test_written import GRID, Tilted

PHI = np.array([[0.5, 0.3], [-0.2, 0.1]])
METRIC = np.array([[1, 0.3, 0.1], [0.3, 2, -0.4], [0.1, -0.4, 0.7]])
SMOOTH, TAPER = ss.TangentMatern(1, 2, 0.3, 3, 3.5, 2), ss.SpectralHeat(S2, 1.5, 2, degree=8)
BASIS = np.random.default_rng(0).standard_normal((3, 2, 9))


class Stretched(ss.Kernel):
    kind, axial = "divergence-free", True
    sigma = ss.Parameter(2.0, low=0)
    m = ss.Parameter(3.0, low=0)

    def stationary_potential(self, h):
        s = 2 * np.sqrt(h[0] ** 2 + h[1] ** 2 + self.m * h[2] ** 2)
        return self.sigma**2 * (1 + s) * np.exp(-s)


KERNELS = {
    "tapered": SMOOTH * TAPER,
    "two scalars": TAPER * ss.SpectralMatern(S2, degree=5) * Tilted(),
    "tapered in time": TAPER * ss.Autoregression(SMOOTH, 0.5),
    "a product in R³": ss.EuclideanField([0], Gaussian()) * ss.HelicalField(plus=Gaussian()),
    "on S¹": ss.TangentMatern(space=ss.Sphere(1)),
    "on S⁴": ss.TangentMatern(1, 2, nu1=1.7, space=ss.Sphere(4)),
    "axial": ss.TangentMatern(1, 2, 0.3, 1.6, 3, 2, metric=2.5),
    "a metric": ss.TangentMatern(1, 2, 0.3, 1.6, 3, 2, metric=METRIC),
    "C(h)": Stretched(),
    "separable": ss.Autoregression(MATERN + 2 * SMOOTH, 0.5),
    "separable, not isotropic": ss.Diffusion(Stretched(), 0.7, 0),
    "separable in R³": ss.MovingAverage(ss.HelicalField(plus=Gaussian()), 0.5),
    "two fields": ss.Autoregression(ss.BivariateMatern(rho=0.3), PHI),
    "coupled": ss.MovingAverage(SMOOTH, PHI),
    "diffusing": ss.Diffusion(SMOOTH, 0.5, 0.2, [0, 0.4], degree=30),
    "two scales": ss.TwoScale(SMOOTH, BASIS, [1, 2, 3], 0.6),
    "ranks": ss.EuclideanField([2], Gaussian(), [None, VonKarman(2, nu=1.5)]),
    "strain": ss.HelicalField(None, Gaussian(), Gaussian(2, 0.5)).with_gradient(),
}
each = pytest.mark.parametrize("kernel", KERNELS.values(), ids=KERNELS)


def points(kernel, n):
    rng = np.random.default_rng(0)
    x = kernel.space.random(n, rng) if hasattr(kernel.space, "random") else rng.random((n, 3))
    try:
        kernel.gram(x[:1])
    except ValueError:
        return x, np.arange(n) % 4
    return x


@each
def test_the_ordinary_calls(kernel, tmp_path):
    ss.testing.check_kernel(kernel, examples=4)
    ss.save(kernel, tmp_path / "kernel.json")
    assert ss.load(tmp_path / "kernel.json", kernels=[Stretched, Tilted]) == kernel
    assert pickle.loads(pickle.dumps(kernel)) == kernel
    x = points(kernel, 10)
    y = ss.simulate(kernel, x, 2, rng=0)
    law = stats.multivariate_normal(cov=kernel.gram(x) + np.eye(y[0].size))
    for solver in ("auto", "vecchia"):
        found = ss.GaussianProcess(kernel, 1, solver).log_likelihood(x, y)
        close(found, law.logpdf(y.reshape(2, -1)).sum(), rtol=1e-11)
    assert_gradient(kernel, x, y, "auto")


@pytest.mark.parametrize("name", ["tapered", "on S⁴", "separable", "coupled", "diffusing"])
def test_draws_by_a_series(name):
    x = points(kernel := KERNELS[name], 3)
    options = {"method": "waves", "waves": 1} if name == "on S⁴" else {"method": "kl"}
    if name == "on S⁴":
        kernel = ss.TangentMatern(1, 2, 0, 8, 8, space=ss.Sphere(4))
    draws = ss.simulate(kernel, x, 3000, 0, tolerance=0.02, **options).reshape(3000, -1)
    products, gram = draws[:, :, None] * draws[:, None], kernel.gram(x)
    assert (
        abs(products.mean(0) - gram) < 5 * products.std(0) / 3000**0.5 + 0.02 * gram.max()
    ).all()


def test_a_callers_covariance_is_the_built_in_one_even_at_close_points():
    theirs = ss.TangentMatern(0, 2, nu2=1.5, a=2, metric=3)
    x = ss.lonlat(lon=np.append(0, np.geomspace(1e-11, 180, 30)), lat=40)
    close(Stretched().gram(x), theirs.gram(x), 1e-10)
    close(
        ss.TangentMatern(1, 2, 0.3, 3, 3.5, 1, metric=4 * np.eye(3)).gram(GRID),
        SMOOTH.gram(GRID),
        1e-12,
    )


@pytest.mark.parametrize("metric", [2.5, np.diag([2, 2, 5])])
def test_an_axial_metric_keeps_the_dft_solver(metric):
    kernel, y = ss.TangentMatern(metric=metric), ss.simulate(SMOOTH, GRID, rng=0)
    fast, dense = (ss.GaussianProcess(kernel, 0.5, solver) for solver in ("dft", "dense"))
    close(fast.log_likelihood(GRID, y), dense.log_likelihood(GRID, y), rtol=1e-12)
    assert_gradient(kernel, GRID, y, "auto")
    parts = [
        fast.condition(GRID, y).predict(GRID[:3], n).mean
        for n in ("curl_free", "divergence_free", "field")
    ]
    close(parts[0] + parts[1], parts[2], 1e-12)


def test_a_metric_is_recovered():
    truth, x = ss.TangentMatern(0, 1, nu2=2.5, a=3, metric=4), S2.random(100, rng=0)
    y = ss.simulate(truth, x, 20, rng=0)
    fit = ss.GaussianProcess(ss.TangentMatern(metric=1)).fit(x, y, fixed={"sigma1": 0})
    close(fit.params["metric"], 4, rtol=0.15)


def test_turbulence_is_recovered():
    truth = ss.HelicalField(None, VonKarman(3, 1, nu=0.8), VonKarman(1, 1, nu=0.8))
    x = np.random.default_rng(0).uniform(0, 4, (60, 3))
    start = ss.HelicalField(None, VonKarman(), VonKarman())
    fit = ss.GaussianProcess(start, 0).fit(x, ss.simulate(truth, x, 300, rng=0), fixed=["tau"])
    close(list(fit.params.values())[:-1], [3, 1, 0.8, 1 / 3, 1, 0.8], rtol=0.15)


def test_the_ball_serves_von_karman_and_says_what_it_omits():
    kernel = ss.HelicalField(None, VonKarman(), VonKarman())
    with pytest.warns(RuntimeWarning, match="leaves out 0.0"):
        field = ss.draw(kernel, 0, ball=0.5, method="kl")
    t = np.geomspace(80 / np.pi, 1e20, 4000)
    close(field.omitted, np.trapezoid(4 * np.pi * t**3 * VonKarman()(t), np.log(t)), 2e-4)
    assert np.isfinite(field([[0, 0.3, 0.4], [0, 0, 0]])).all()
    assert 0.1 < ss.draw(kernel, 0, ball=0.5, method="kl", tolerance=0.2).omitted <= 0.2


def test_a_product_has_one_size():
    y = ss.simulate(KERNELS["tapered"], GRID, 20, rng=0)
    fit = ss.GaussianProcess(KERNELS["tapered"], 0.1).fit(GRID, y, fixed=["0.nu1", "0.nu2", "0.a"])
    assert [name for name in fit.params if name[0] == "1"] == ["1.a"]


def test_a_callers_coefficients_at_times_that_all_differ():
    def coefficients(lag):
        return np.array([1, 2, 3]) * max(1 - abs(lag) / 0.7, 0) + (lag == 0)

    kernel, x, t = (
        ss.SpaceTimeSeries(S2, coefficients),
        S2.random(60, 0),
        np.random.default_rng(0).random(60),
    )
    expected = np.maximum(1 - abs(t[:, None] - t) / 0.7, 0) * ss.ZonalSeries(S2, [1, 2, 3]).gram(x)
    close(kernel.gram((x, t)), expected + 3 * np.eye(60), 1e-13)


def vorticity(kernel):
    return ss.GaussianProcess(kernel, 1).condition(GRID, GRID[:, :2]).predict(GRID, "vorticity")


@pytest.mark.parametrize(
    ("call", "why"),
    [
        (lambda: SMOOTH * SMOOTH, "one must be scalar"),
        (lambda: TAPER * ss.ZonalSeries(ss.Sphere(3), [1]), "one space"),
        (lambda: vorticity(KERNELS["tapered"]), "spectrum"),
        (lambda: vorticity(KERNELS["axial"]), "two parts"),
        (lambda: ss.TangentMatern(rho=0.1, space=ss.Sphere(3)), "S² alone"),
        (lambda: ss.TangentMatern(space=ss.RealProjective(2)), "Sphere"),
        (lambda: ss.TangentMatern(metric=-1), "metric = -1"),
        (lambda: ss.TangentMatern(metric=np.triu(METRIC)), "symmetric"),
        (lambda: ss.TangentMatern(metric=2, space=ss.Sphere(3)), r"Sphere\(2\)"),
        (
            lambda: ss.GaussianProcess(KERNELS["a metric"], 1, "dft").log_likelihood(
                GRID, GRID[:, :2]
            ),
            "axial",
        ),
        (lambda: ss.Autoregression(KERNELS["separable"], 0.5), "space alone"),
        (lambda: ss.Autoregression(SMOOTH, [0.1, 0.2]), "spectrum"),
        (lambda: ss.Autoregression(KERNELS["on S⁴"], PHI), "1 × 1"),
        (lambda: ss.Autoregression(KERNELS["axial"], PHI), "isotropic"),
        (lambda: ss.Diffusion(Tilted()), "expected 0"),
        (lambda: ss.draw(KERNELS["tapered in time"], times=[0]), "factor"),
        (lambda: ss.draw(KERNELS["a product in R³"]), "factor"),
        (lambda: ss.TwoScale(TAPER, BASIS), "tangent"),
        (lambda: ss.TwoScale(SMOOTH, BASIS[..., :8]), "basis has shape"),
        (lambda: ss.TwoScale(SMOOTH, BASIS, phi=1), "stationary"),
        (lambda: ss.EuclideanField([1], plus=[None, Gaussian()]), "rank from 2"),
        (lambda: ss.simulate(SMOOTH, GRID, mixing=stats.t(2)), "no covariance"),
        (lambda: ss.simulate(SMOOTH, GRID, mixing=np.ones), "a pair"),
        (lambda: ss.simulate(SMOOTH, GRID, df=3, mixing=stats.t(3)), "not both"),
        (
            type(
                "Rough",
                (ss.Kernel,),
                {"stationary_potential": lambda _, h: np.exp(-np.sqrt(h @ h))},
            ),
            "too rough",
        ),
    ],
)
def test_refusals(call, why):
    with pytest.raises(ValueError, match=why):
        call()
