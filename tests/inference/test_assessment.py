import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import symsph as ss

from ..support import MATERN, S2, close
from .support import draw

X = S2.random(60, rng=0)
GP = ss.GaussianProcess(MATERN, (0.3, 0.5))
Y = draw(MATERN, X, GP.noise, 4)


def test_scores_follow_their_definitions():
    found = ss.scores([1.5, np.nan], [0.2, 7], 4)
    below = quad(lambda t: norm.cdf(t, 0.2, 2) ** 2, -np.inf, 1.5)[0]
    above = quad(lambda t: norm.sf(t, 0.2, 2) ** 2, 1.5, np.inf)[0]
    expected = [1.3**2, 1.3, -norm.logpdf(1.5, 0.2, 2), below + above]
    close(np.concatenate(list(found.values())), expected, 1e-9)
    with pytest.raises(ValueError, match=r"variance\[0\] = 0"):
        ss.scores([1.0], [1.0], 0)


def test_a_split_is_scored_with_the_noise_and_errors():
    train, errors = np.arange(60) < 40, np.linspace(0, 1, 60)
    found = GP.cross_validate(X, Y, [(train, np.arange(40, 60))], errors=errors)
    p = GP.condition(X[:40], Y[:, :40], errors=errors[:40]).predict(X[40:])
    variance = p.variance + np.square(GP.noise) + errors[40:, None] ** 2
    for name, expected in ss.scores(Y[:, 40:], p.mean, variance).items():
        close(found.scores[name], [expected], 1e-13)


def test_folds_and_refitting():
    poor = ss.GaussianProcess(ss.TangentMatern(a=30))
    before, after = (poor.cross_validate(X, Y, 3, refit=refit) for refit in (False, True))
    assert (after.scores["LogS"] < before.scores["LogS"]).all()
    assert len(set(after.models)) == 3
    assert "3 splits" in str(after)


def test_a_failed_split_loses_no_other():
    x = np.concatenate([X[:1], X[:-1]])
    with pytest.warns(RuntimeWarning, match="1 of 2 splits failed.*same position"):
        found = ss.GaussianProcess(MATERN).cross_validate(x, Y, [([0, 1], [2]), ([1, 2], [3])])
    assert list(found.failures) == [0]
    assert found.scores["MAE"].shape == (1, 2)


@pytest.mark.parametrize(
    ("splits", "message"),
    [
        (1, "splits = 1"),
        (61, "only 60"),
        ([([0, 1], [1])], "row 1 in both"),
        ([([0], [60])], "60"),
        ([], "empty"),
    ],
)
def test_bad_splits(splits, message):
    with pytest.raises(ValueError, match=message):
        GP.cross_validate(X, Y, splits)


def test_the_authors_cross_validation(data, quikscat):
    theirs = np.load(data / "authors_results.npz")
    kernel = ss.TangentMatern(0.029113, 0.054503, 0.281047, 1.757812, 2.034312, 9.47189)
    splits = zip(theirs["cv_train"], theirs["cv_test"], strict=True)
    found = ss.GaussianProcess(kernel, (0.210496, 0.196141)).cross_validate(*quikscat, splits)
    for name, values in found.scores.items():
        close(values.T, [theirs[f"cv_tmm_fixed_{name}_{c}"] for c in "uv"], 1e-8)


@pytest.mark.parametrize("rotate", [True, False])
def test_empirical_covariances_tend_to_the_fitted_ones(rotate):
    x = np.concatenate([X[:20], X[:1], -X[:1]])
    y = draw(MATERN, x, GP.noise, 20_000)
    y[::2, 3, 0] = np.nan
    found = GP.covariances(x, y, 6, rotate=rotate)
    close(found.empirical, found.fitted, 4 * found.fitted.max() / np.sqrt(20_000))  # 4 σ of a pair
    assert found.distance[0] == 0
    assert found.pairs[0, 0, 0] == 22 * 20_000 - 10_000
    close(found.fitted[0], MATERN.gram(x[0]) + np.diag(np.square(GP.noise)), 1e-12)


def test_longitudinal_is_along_the_geodesic():
    x = ss.lonlat(lon=10, lat=[0, 30])  # northwards, with the west on the left
    found = GP.covariances(x, [[1, 2], [3, 5]], [0.4, 0.6])
    close(found.distance, [0, np.pi / 6], 1e-15)
    close(found.empirical[1], [[10, -5.5], [-5.5, 3]], 1e-14)


def test_vector_eofs():
    y = draw(MATERN, X, 0.1, 12) + 4
    eofs = ss.vector_eofs(y, explained=0.8)
    count, flat = len(eofs.patterns), eofs.patterns.reshape(-1, 120)
    assert eofs.explained[:-1].sum() < 0.8 <= eofs.explained.sum()
    close(flat @ flat.T, np.eye(count), 1e-13)
    close(eofs.residual.reshape(12, -1) @ flat.T, 0, 1e-12)
    close(eofs.large_scale + eofs.residual, y, 1e-13)
    close((eofs.residual**2).sum() / (12 * y.var(axis=0).sum()), 1 - eofs.explained.sum(), 1e-13)
    close(ss.vector_eofs(y, 0).large_scale[5], y.mean(axis=0), 1e-13)
    with pytest.raises(ValueError, match="only 12 EOFs"):
        ss.vector_eofs(y, 13)


def test_two_scales():
    x, large = S2.random(150, rng=1), ss.TangentSeries(S2, b=[0, 30])
    y = draw(large + ss.TangentMatern(0.1, 0.1, 0, 3, 3, 8), x, 0.05, 30)
    both = ss.vector_eofs(y[:, 20:], 3).fit(ss.GaussianProcess(ss.TangentMatern()), x[20:])
    assert both.large.params["a"] < both.small.params["a"]
    found = both.predict(x[:20])
    assert 0.6 < np.mean((found.mean - y[:, :20]) ** 2 / found.variance) < 1.6
