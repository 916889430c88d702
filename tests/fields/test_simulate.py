import pickle

import numpy as np
import pytest
from scipy import stats

import symsph as ss
from symsph._support._frozen import rebuilt

from ..kernels.test_spacetime import PHI, RP2, SIGMA
from ..spaces.families import SPACES
from ..support import MATERN, S2, close, unit

A, B = np.array([5, 1, 0.3]), np.array([2, 0.5, 0.4])
FLOWS = [
    ss.TangentSeries(ss.Sphere(d), A, B, {2: np.sqrt(A * B), 3: -B}.get(d, 0 * B) * 0.9)
    for d in (1, 2, 3, 4)
]
SCALARS = [ss.ZonalSeries(ss.Sphere(d), SIGMA) for d in (1, 2, 3)]


def misfit(draws, gram):
    """The largest error of a sample covariance, in its own standard errors."""
    flat = draws.reshape(len(draws), -1)
    products = flat[:, :, None] * flat[:, None]
    return abs((products.mean(axis=0) - gram) / stats.sem(products)).max()


@pytest.mark.parametrize("method", ["factor", "kl", "waves"])
@pytest.mark.parametrize("kernel", [*FLOWS, *SCALARS])
def test_sample_covariances(kernel, method):
    x = kernel.space.random(4, 0)
    draws = ss.simulate(kernel, x, 4000, 1, method=method, waves=2)
    assert misfit(draws, kernel.gram(x)) < 4.5
    if getattr(kernel, "c", np.zeros(1)).any():
        assert misfit(draws, rebuilt(kernel, c=-kernel.c).gram(x)) > 10


@pytest.mark.parametrize("space", SPACES[4::2], ids=repr)
def test_one_wave_has_the_covariance_and_is_not_gaussian(space):
    kernel, x = ss.ZonalSeries(space, [0, 1]), space.random(3, 0)
    draws = ss.simulate(kernel, x, 8000, 1, method="waves", waves=1)
    assert misfit(draws, kernel.gram(x)) < 4.5
    assert stats.kurtosis(draws[:, 0, 0]) > 1
    assert abs(stats.kurtosis(ss.simulate(kernel, x[0], 500, 1, method="waves", waves=60))) < 0.9


@pytest.mark.parametrize(
    ("kernel", "method"),
    [
        (ss.MovingAverage(ss.ZonalSeries(RP2, SIGMA), PHI), "waves"),
        (ss.Autoregression(SCALARS[1], PHI) + 0.1 * ss.MovingAverage(SCALARS[1], 0.5), "kl"),
        (ss.Diffusion(SCALARS[2], delays=[0, 1]), "kl"),
    ],
)
def test_lagged_cross_covariances(kernel, method):
    x, t = np.repeat(kernel.space.random(2, 0), 3, axis=0), np.tile([0, 1, 2], 2)
    draws = ss.simulate(kernel, (x, t), 5000, 1, method=method, waves=1)
    assert misfit(draws, kernel.gram((x, t))) < 4.5
    assert misfit(draws, kernel.gram((x, -t))) > 7


def test_flows_in_time():
    kernel, x = ss.Autoregression(FLOWS[1], -0.6), (S2.random(4, 0), [0, 0, 1, 2])
    assert misfit(ss.simulate(kernel, x, 4000, 1, method="kl"), kernel.gram(x)) < 4.5
    field = ss.draw(kernel, 0, times=[0, 1])
    close(field.on_grid(lon=[5], lat=[7])[1, 0, 0], field((ss.lonlat(lon=5, lat=7), 1)), 1e-13)


def test_the_matern_model_has_a_sampler():
    kernel, x = ss.TangentMatern(1, 1, 0.8, 3, 3.5, 2), S2.random(4, 0)
    assert misfit(ss.simulate(kernel, x, 3000, 1, method="kl"), kernel.gram(x)) < 4.5
    field = ss.draw(kernel, 0, tolerance=1e-5)
    left = 1 - kernel.spectrum(field.degree).gram(x[0])[0, 0] / kernel.gram(x[0])[0, 0]
    close(field.omitted, left, 1e-12)
    assert 5e-6 < field.omitted <= 1e-5


def test_student_fields():
    draws = ss.simulate(ss.ZonalSeries(S2, [1, 3]), [0, 0, 1], 5000, 0, df=5)[:, 0, 0]
    assert stats.kstest(draws / 2, stats.t(5, scale=np.sqrt(3 / 5)).cdf).pvalue > 1e-3
    assert stats.kstest(draws / 2, "norm").pvalue < 1e-6


@pytest.mark.parametrize("method", ["kl", "waves"])
@pytest.mark.parametrize("kernel", FLOWS)
def test_parts_and_potentials(kernel, method):
    field, x = ss.draw(kernel, 3, method=method, waves=5), kernel.space.random(6, 0)
    close(field(x), ss.simulate(kernel, x, rng=3, method=method, waves=5)[0], 1e-14)
    close(pickle.loads(pickle.dumps(field))(x), field(x))
    close(field(x, "curl_free") + field(x, "divergence_free"), field(x), 1e-13)
    steps = 1e-4 * kernel.space.frame(x)

    def slopes(name):
        ahead, behind = (field(unit(x[:, None] + sign * steps), name) for sign in (1, -1))
        curvature = (ahead + behind - 2 * field(x, name)[:, None]).sum(axis=1) / 1e-8
        return (ahead - behind) / 2e-4, curvature

    close(slopes("potential")[0], field(x, "curl_free"), 1e-6)
    close(slopes("potential")[1] / 2, field(x, "divergence", radius=2), 1e-5)
    if kernel.space == S2:
        close(slopes("streamfunction")[0][:, ::-1] * [-1, 1], field(x, "divergence_free"), 1e-6)
        close(slopes("streamfunction")[1], field(x, "vorticity"), 1e-5)


@pytest.mark.parametrize("lon", [np.arange(0, 360, 2.0), np.arange(-180, 180, 45.0), [3, 1, 50]])
@pytest.mark.parametrize("quantity", ["field", "vorticity"])
def test_grids_are_points(lon, quantity):
    field, lat = ss.draw(MATERN, 0, degree=40), np.array([90, 30, 0, -30, -47, -90])
    expected = field(ss.lonlat(lon=lon, lat=lat[:, None]), quantity)
    found = field.on_grid(lon=lon, lat=lat, quantity=quantity)
    close(found, expected, 1e-13 * abs(expected).max())


def test_synthesis_is_the_sum_of_the_basis_at_high_degree(monkeypatch):
    monkeypatch.setenv("SYMSPH_SHT", "0")
    field = ss.draw(ss.TangentSeries(S2, np.eye(1, 2001, 2000)[0]), 0)
    x = ss.lonlat(lon=[0, 10, 20, 30], lat=[90, 89.9, 68.4, -30])
    vectors = field._coefficients[0, 0, 0, 2000**2 :] @ ss.harmonics(S2, 2000, x, "gradient")
    close(field(x), np.einsum("nak,nk->na", S2.frame(x), vectors), 1e-8)


def test_ducc0_gives_the_same_field(monkeypatch):
    pytest.importorskip("ducc0")
    lon, lat, x = np.arange(0, 360, 1.25), np.linspace(-90, 90, 145), S2.random(5000, 0)
    x[:2] = ss.lonlat(lon=[30, 70], lat=[90, -90])
    found = []
    for setting in "01":
        monkeypatch.setenv("SYMSPH_SHT", setting)
        field = ss.draw(MATERN, 0, degree=140)
        grid = field.on_grid(lon=lon, lat=lat)
        parts = ss.helmholtz(grid[..., 0], grid[..., 1], lon=lon, lat=lat)
        found.append([field(x), field(x, "potential"), grid, parts.coefficients, parts.potential])
    for ours, theirs in zip(*found, strict=True):
        close(ours, theirs, 1e-10)
        assert (ours != theirs).any()


@pytest.mark.parametrize("method", ["kl", "waves"])
def test_threads_do_not_change_a_field(method, monkeypatch):
    found = []
    for threads in "13":
        monkeypatch.setenv("SYMSPH_NUM_THREADS", threads)
        found.append(
            ss.simulate(MATERN, S2.random(9000, 0), 2, 0, method=method, degree=9, waves=3)
        )
    close(*found)


def test_auto():
    x = S2.random(3000, 0)
    for kernel, points, method in [(MATERN, x[:50], "factor"), (FLOWS[1], x, "kl")]:
        close(ss.simulate(kernel, points, rng=0), ss.simulate(kernel, points, rng=0, method=method))
    with pytest.warns(RuntimeWarning, match="only nearly Gaussian"):
        ss.simulate(ss.ZonalSeries(RP2, [1, 1]), RP2.random(13000, 0), waves=2)
    assert ss.simulate(MATERN, x[:0], 2).shape == (2, 0, 2)


def test_a_singular_covariance_has_a_factor():
    draws = ss.simulate(MATERN, S2.random(3, 0)[[0, 1, 2, 0]], 5, 0, method="factor")
    close(draws[:, 0], draws[:, 3], 1e-13)


def test_the_amplitudes_of_a_wave_are_recovered():
    kernel, x = ss.Autoregression(ss.ZonalSeries(RP2, SIGMA), PHI), RP2.random(9, 0)
    field = ss.draw(kernel, 0, times=range(3), method="waves", waves=1)
    values = field((x, np.arange(3)[:, None]))
    close(ss.wave_amplitudes(RP2, field.poles, x, values, 1), field.amplitudes[:, 0], 1e-13)
    with pytest.raises(ValueError, match="do not determine degree 9"):
        ss.wave_amplitudes(RP2, field.poles, x, values, 9)
    with pytest.raises(ValueError, match="not drawn at this time"):
        field((x, 3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ss.simulate(MATERN, [0, 0, 1], method="fast"), "method = 'fast'"),
        (lambda: ss.simulate(MATERN, [0, 0, 1], df=2), "df > 2"),
        (lambda: ss.simulate(MATERN, [0, 0, 1], size=-1), "size = -1"),
        (lambda: ss.simulate("matern", [0, 0, 1]), "expected a kernel"),
        (lambda: ss.draw(ss.ZonalSeries(RP2, [1]), method="kl"), "needs a sphere"),
        (lambda: ss.draw(ss.Diffusion(FLOWS[1])), "needs them"),
        (lambda: ss.draw(FLOWS[2])([0, 0, 0, 1], "vorticity"), "S² alone"),
        (lambda: ss.draw(FLOWS[2]).on_grid(lon=[0], lat=[0]), r"Sphere\(2\)"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
