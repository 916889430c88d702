import pickle
import tracemalloc

import numpy as np
import pytest

import symsph as ss

from ..support import MATERN, S2, close, unit
from .support import covariance, draw

X, NEW = S2.random(60, rng=0), S2.random(9, rng=1)
Y = draw(MATERN, X, 0.3, 3)
GP = ss.GaussianProcess(MATERN, 0.3)
SMOOTH = ss.TangentMatern(1, 0.7, 0.6, 4.5, 5.5, 4)
SERIES = ss.TangentSeries(S2, [5, 1, 0.5, 0.2], [3, 2, 0.3, 0.1], [1, -1, 0.2, 0.1])


def textbook(y, extra=lambda a, b: 0):
    """The mean and covariance at NEW for one replicate, with more prior covariance if given."""
    seen = ~np.isnan(y.ravel())
    cross = (MATERN.gram(NEW, X) + extra(NEW, X))[:, seen]
    weights = np.linalg.solve((covariance(MATERN, X, 0.3) + extra(X, X))[seen][:, seen], cross.T).T
    prior = MATERN.gram(NEW) + extra(NEW, NEW)
    return (weights @ y.ravel()[seen]).reshape(-1, 2), prior - weights @ cross.T


def test_replicates():
    found = pickle.loads(pickle.dumps(GP.condition(X, Y))).predict(NEW, covariance=True)
    close(found.mean, [textbook(y)[0] for y in Y], 1e-12)
    close(found.covariance, textbook(Y[0])[1], 1e-12)
    close(found.variance, found.covariance.diagonal().reshape(9, 2), 1e-12)
    assert GP.condition(X, Y[0]).predict(NEW).mean.shape == (9, 2)
    assert GP.condition(X, Y[0]).predict(NEW[:0]).variance.shape == (0, 2)


def test_replicates_with_different_gaps():
    y = Y.copy()
    y[0, ::2, 0] = y[1] = np.nan
    found = GP.condition(X, y).predict(NEW, covariance=True)
    means, covariances = zip(*map(textbook, y), strict=True)
    close(found.mean, means, 1e-12)
    close(found.covariance, covariances, 1e-12)
    assert found.variance.shape == (3, 9, 2)


def test_an_unknown_mean_is_the_limit_of_a_vague_prior():
    def columns(x):
        return np.column_stack([np.ones(len(x)), x[:, 2]])

    y = Y[0] + 3
    mean, joint = textbook(y, lambda a, b: 1e7 * np.kron(columns(a) @ columns(b).T, np.eye(2)))
    posterior = GP.condition(X, y, covariates=columns(X))
    found = posterior.predict(NEW, covariates=columns(NEW), covariance=True)
    close(found.mean, mean, 1e-5)
    close(found.covariance, joint, 1e-5)
    with pytest.raises(ValueError, match="0 columns: expected 2"):
        posterior.predict(NEW)


def test_without_noise_it_interpolates():
    posterior = ss.GaussianProcess(MATERN).condition(X, Y[0])
    found = posterior.predict(X)
    close(found.mean, Y[0], 1e-10)
    assert 0 <= found.variance.min() <= found.variance.max() < 1e-12
    close(posterior.simulate(X, size=2, rng=0), [Y[0]] * 2, 1e-6)


def test_a_scalar_field_keeps_its_shape():
    found = ss.GaussianProcess(ss.ZonalSeries(S2, [1, 1]), 0.1).condition(X, X[:, 0]).predict(NEW)
    close(found.mean, NEW[:, 0], 1e-2)
    assert found.variance.shape == (9,)


def test_memory_is_bounded():
    x, new = S2.random(300, rng=0), S2.random(60_000, rng=1)
    posterior = GP.condition(x, np.ones((300, 2)))
    tracemalloc.start()
    found = posterior.predict(new)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 160e6  # all the cross-covariances would take 576 MB
    close(found.mean[-5:], posterior.predict(new[-5:]).mean, 1e-11)


@pytest.mark.parametrize("quantity", ["field", "streamfunction"])
def test_draws_have_the_posterior_moments(quantity):
    posterior = GP.condition(X[:8], Y[0, :8], covariates=np.ones(8))
    options = {"covariates": np.ones(9)} if quantity == "field" else {"radius": 3}
    expected = posterior.predict(NEW, quantity, covariance=True, **options)
    draws = posterior.simulate(NEW, quantity, size=40_000, rng=0, **options)
    scale = expected.variance.max()
    close(draws.mean(axis=0), expected.mean, 4.5 * np.sqrt(scale / 40_000))
    close(np.cov(draws.reshape(40_000, -1).T), expected.covariance, 4.5 * scale / np.sqrt(20_000))


@pytest.mark.parametrize("n", [30, 700], ids=["exact", "tabulated"])
@pytest.mark.parametrize("kernel", [SMOOTH, SERIES, SMOOTH + 2 * SERIES])
def test_the_parts_are_derivatives_of_the_potentials(kernel, n):
    x = S2.random(n, rng=2)
    posterior, h = ss.GaussianProcess(kernel, 0.3).condition(x, draw(kernel, x, 0.3)[0]), 1e-3
    new = np.concatenate([NEW, x[:1]])
    steps = np.stack(
        [np.zeros((10, 3)), *S2.frame(new).swapaxes(0, 1), *-S2.frame(new).swapaxes(0, 1)]
    )
    around = unit(new + h * steps).reshape(-1, 3)
    gradient = np.array([[0, 1, 0, -1, 0], [0, 0, 1, 0, -1]]) / (2 * h)
    stencils = {
        "curl_free": ("potential", gradient),
        "divergence_free": ("streamfunction", [[0, -1], [1, 0]] @ gradient),
        "divergence": ("potential", np.array([[-4, 1, 1, 1, 1]]) / h**2),
        "vorticity": ("streamfunction", np.array([[-4, 1, 1, 1, 1]]) / h**2),
    }
    for name, (source, stencil) in stencils.items():
        found = posterior.predict(new, name, covariance=True)
        scalar = posterior.predict(around, source, covariance=True)
        weights = np.einsum("as,ij->iasj", stencil, np.eye(10)).reshape(-1, 50)
        close(found.mean.ravel(), weights @ scalar.mean, 1e-4 * abs(found.mean).max())
        if len(stencil) == 2:
            close(found.covariance, weights @ scalar.covariance @ weights.T, 1e-4)
    parts = [
        posterior.predict(new, name).mean for name in ("curl_free", "divergence_free", "field")
    ]
    close(parts[0] + parts[1], parts[2], 1e-9)


def test_priors_of_the_scalars():
    far = ss.GaussianProcess(SERIES, 1e9).condition(X, Y[0])
    degrees = np.arange(4)
    for name, row, power in [("potential", SERIES.a, 0), ("vorticity", SERIES.b, 2)]:
        series = ss.ZonalSeries(S2, row * (degrees > 0) * (degrees * (degrees + 1)) ** power)
        close(far.predict(NEW, name, covariance=True).covariance, series.gram(NEW), 1e-11)
    # ν = 2.5: k' = a²/3 and k'' = a⁴/3 at z = 1, where Δ²k = 4k' + 8k''.
    rough = ss.GaussianProcess(ss.TangentMatern(1, 1, 0, 2.5, 2.5, 3), 1e9).condition(X, Y[0])
    close(rough.predict(X[:2], "divergence").variance, [4 * 3 + 8 * 27] * 2, rtol=1e-12)


def test_signs_and_radius_for_a_solid_rotation():
    x = S2.random(200, rng=0)
    wind = np.column_stack([np.hypot(x[:, 0], x[:, 1]), np.zeros(200)])
    posterior = ss.GaussianProcess(SMOOTH, 1e-4).condition(x, wind)
    close(posterior.predict(NEW, "streamfunction", radius=2).mean, -2 * NEW[:, 2], 2e-3)
    close(posterior.predict(NEW, "vorticity", radius=2).mean, NEW[:, 2], 2e-2)
    close(posterior.predict(NEW, "potential").mean, 0, 2e-3)


@pytest.mark.parametrize("d", [1, 3, 4])
def test_parts_on_other_spheres(d):
    sphere, a, b = ss.Sphere(d), [0, 1, 0.5], [1, 0.7, 0.2]
    c = np.multiply(b, d == 3) / 2
    x, new, kernel = (
        sphere.random(12, rng=0),
        sphere.random(3, rng=1),
        ss.TangentSeries(sphere, a, b, c),
    )
    y = draw(kernel, x, 0.3)[0]
    posterior = ss.GaussianProcess(kernel, 0.3).condition(x, y)
    weights = np.linalg.solve(covariance(kernel, x, 0.3), y.ravel())
    parts = {"curl_free": (a, None, None), "divergence_free": (None, b, c)}
    for name, rows in parts.items():
        expected = ss.TangentSeries(sphere, *rows).gram(new, x) @ weights
        close(posterior.predict(new, name).mean.ravel(), expected, 1e-11)
    with pytest.raises(ValueError, match="S² alone"):
        posterior.predict(new, "vorticity")


def test_refusals():
    posterior = GP.condition(X, Y)
    with pytest.raises(ValueError, match=r"infinite variance.*nu1 > 2"):
        posterior.predict(NEW, "divergence")
    assert np.isfinite(posterior.predict(X, "vorticity").variance).all()
    with pytest.raises(ValueError, match="quantity = 'curl'"):
        posterior.predict(NEW, "curl")
    with pytest.raises(ValueError, match="needs a tangent kernel"):
        ss.GaussianProcess(ss.BivariateMatern(), 1).condition(X, Y).predict(NEW, "potential")
    with pytest.raises(ValueError, match="covariance needs"):
        posterior.predict(S2.random(10**6, rng=0), covariance=True)


def test_points_with_leading_axes():
    x, new = S2.random(20, 0), ss.lonlat(lon=[0, 10, 20], lat=[[0], [30]])
    y = np.random.default_rng(0).standard_normal((4, 20, 2))
    posterior = ss.GaussianProcess(ss.TangentMatern(), 1).condition(x, y, covariates=x[:, :2])
    grid, flat = (posterior.predict(p, covariates=p[..., :2]) for p in (new, new.reshape(6, 3)))
    close(grid.mean, flat.mean.reshape(4, 2, 3, 2), 0)
    close(grid.variance, flat.variance.reshape(2, 3, 2), 0)
    assert posterior.simulate(new, "potential", size=5).shape == (5, 4, 2, 3)
