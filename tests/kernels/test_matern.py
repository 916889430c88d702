import numpy as np
import pytest
from scipy.special import gamma

import symsph as ss

from ..support import S2, close, variance

GOOD = {"sigma1": 1.0, "sigma2": 0.5, "rho": 0.3, "nu1": 1.5, "nu2": 2.5, "a": 2.0}


def matern(**changes):
    return ss.TangentMatern(**{**GOOD, **changes})


@pytest.mark.parametrize(
    ("name", "value", "rule"),
    [
        ("nu1", 1.0, "nu1 > 1"),
        ("nu2", 0.5, "no gradient"),
        ("nu2", np.inf, "finite"),
        ("sigma1", -1.0, "sigma1 ≥ 0"),
        ("sigma2", np.nan, "finite"),
        ("a", 0.0, "a > 0"),
        ("a", [1.0, 2.0], "one finite number"),
        ("rho", "0.1", "real number"),
        ("rho", -0.99, r"\|rho\| ≤ 0.96"),
    ],
)
def test_refusals(name, value, rule):
    with pytest.raises(ValueError, match=f"{name} = .*{rule}"):
        matern(**{name: value})


def test_the_bound_on_rho_is_sharp():
    bound = np.sqrt(gamma(3) / gamma(1.5) * gamma(4) / gamma(2.5)) * gamma(2) / gamma(3.5)
    assert matern(rho=bound).rho == bound
    assert matern(rho=-1, nu1=2.5).rho == -1
    with pytest.raises(ValueError, match="rho"):
        matern(rho=bound * (1 + 1e-8))


def test_variance_is_proposition_1():
    expected = 2.0**2 * (1 / (2 * 0.5) + 0.5**2 / (2 * 1.5))
    close(matern().gram(S2.random(1, rng=0)), expected * np.eye(2), 1e-14)


@pytest.mark.parametrize("crowd", [0, 200])
@pytest.mark.parametrize("k", [matern(), matern(nu1=2), ss.TangentSeries(S2, *[[0, 1, 1]] * 3)])
def test_continuous_where_the_dot_product_rounds_past_one(k, crowd):
    x = ss.lonlat(lon=113.9192428, lat=22.4876533)
    moved = ss.lonlat(lon=113.9192428 + 1e-9, lat=22.4876533)
    gram = k.gram(np.vstack([x, x, moved, -x, -moved, S2.random(2 * crowd, rng=0)]))
    assert np.isfinite(gram).all()
    blocks = gram[:2, :10].reshape(2, 5, 2).swapaxes(0, 1) / variance(k)
    close(blocks[1], np.eye(2), 1e-14)
    close(blocks[2], np.eye(2), 1e-9)
    close(blocks[4], blocks[3], 1e-9)


@pytest.mark.parametrize("n", [3, 200])
def test_extreme_ranges(n):
    x = S2.random(n, rng=0)
    short = matern(a=1e9)
    close(short.gram(np.vstack([x, -x])) / variance(short), np.eye(4 * n), 1e-14)
    # So long a range leaves only degree 1.
    long = matern(nu1=100, nu2=100, a=1e-3, rho=0)
    scale = 1e-6 / 198
    limit = ss.TangentSeries(S2, a=[0, scale], b=[0, scale / 4])
    close(long.gram(x), limit.gram(x), 1e-7 * scale)


@pytest.mark.parametrize("gap", [1e-15, 1e-25, 1e-29, 1e-160, 1e-320])
def test_a_rough_field_is_bounded_at_any_separation(gap):
    k = matern(nu1=1.001, nu2=1.001, rho=1)
    gram = k.gram([[1, 0, 0], [1, gap, gap]])
    assert np.linalg.eigvalsh(gram).min() >= -1e-13 * variance(k)


def test_a_pole_is_one_point_in_the_frame_of_each_meridian():
    k = matern(nu1=1.05, rho=0)
    gram = k.gram(ss.lonlat(lon=[0, 90], lat=90)) / variance(k)
    close(gram[:2, 2:], [[0, -1], [1, 0]], 1e-15)


def test_equivalent_longitudes_give_one_result():
    lat = [10, 11, 12, 13]
    grams = [
        matern(nu1=1.05, rho=0).gram(ss.lonlat(lon=lon, lat=lat))
        for lon in ([-120, 179.5, -179.5, -180], [240, 179.5, 180.5, 180], [60, -0.5, 0.5, 0])
    ]
    close(grams[1], grams[0])
    close(grams[2], grams[0], 1e-13)


def test_a_rough_kernel_is_tangent_at_close_points():
    x = S2.random(50, rng=0)
    y = x + np.geomspace(1e-14, 1e-3, 50)[:, None] * x[::-1]
    blocks = ss.TangentMatern(1, 1, 0.5, 1.05, 1.01)(x, y / np.linalg.norm(y, axis=1)[:, None])
    close(np.einsum("ni,nij->nj", x, blocks), 0, 1e-13)
