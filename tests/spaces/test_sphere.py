import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import symsph as ss

from ..support import MATERN, S2, close, points


@given(st.integers(1, 6).flatmap(points))
def test_frames_are_orthonormal_and_oriented(x):
    bases = np.concatenate([x[:, None], ss.Sphere(x.shape[1] - 1).frame(x)], axis=1)
    close(bases @ bases.swapaxes(1, 2) - np.eye(x.shape[1]), 0, 2e-15)
    close(np.linalg.det(bases), 1, 1e-14)


def test_frames_on_the_globe_are_east_and_north():
    lon, lat, step = np.array([0, 100, -170.0]), np.array([0, 45, -80.0]), 1e-5
    x = ss.lonlat(lon=lon, lat=lat)
    east = (ss.lonlat(lon=lon + step, lat=lat) - x) / np.cos(np.radians(lat))[:, None]
    north = ss.lonlat(lon=lon, lat=lat + step) - x
    close(S2.frame(x), np.stack([east, north], axis=1) / np.radians(step), 1e-6)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_pole_keeps_its_meridian(dtype):
    gradient = [1, 0, 0]  # of cos(lat) cos(lon)
    north, south = (ss.lonlat(lon=[0, 90], lat=lat).astype(dtype) for lat in (90, -90))
    close(S2.frame(north) @ gradient, [[0, -1], [-1, 0]], 1e-15)
    close(S2.frame(south) @ gradient, [[0, 1], [-1, 0]], 1e-15)
    close(S2.frame([0, 0, 1]), S2.frame(north[0]), 1e-15)


def test_distance_is_accurate_at_both_ends():
    close(S2.distance([1, 0, 0], [1, 1e-12, 0]), 1e-12, rtol=1e-15)
    close(S2.distance([1, 0, 0], [[-1, 1e-12, 0], [0, 1, 0]]), [np.pi - 1e-12, np.pi / 2], 1e-15)


def test_draws_are_uniform_and_seeded():
    x = ss.Sphere(4).random(5000, rng=0)
    assert stats.kstest((x[:, 2] + 1) / 2, stats.beta(2, 2).cdf).pvalue > 0.01
    close(ss.Sphere(4).random(5000, rng=np.random.default_rng(0)), x)


def test_lonlat():
    close(ss.lonlat(lon=[0, 90, 180], lat=0), [[1, 0, 0], [0, 1, 0], [-1, 0, 0]])
    close(ss.lonlat(lon=-120, lat=33), ss.lonlat(lon=240, lat=33))
    assert ss.lonlat(lon=np.zeros(5), lat=np.zeros((4, 1))).shape == (4, 5, 3)
    with pytest.raises(TypeError):
        ss.lonlat(0, 0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ss.lonlat(lon=[0, 1], lat=[0, 120]), r"lat\[1\] = 120.0 \(row 1\).*swapped"),
        (lambda: ss.lonlat(lon=[-790.2, 1], lat=0), r"lon\[0\] = -790.2"),
        (lambda: ss.lonlat(lon=[0, 1, np.nan], lat=0), r"lon\[2\] = nan"),
        (lambda: ss.lonlat(lon=0, lat=np.ma.array([0, 1], mask=[0, 1])), r"lat\[1\].*masked"),
        (lambda: ss.lonlat(lon=[0, 1], lat=[0, 1, 2]), r"lon \(2,\) and lat \(3,\)"),
        (lambda: MATERN.gram([[1, 0, 0], [np.nan, 0, 0]]), r"x\[1\].*row 1.*finite"),
        (lambda: MATERN([1, 0, 0], [[1, 0, 0], [0, 6371, 0]]), r"y\[1\].*unit vector"),
        (lambda: MATERN.gram([[0, 0, 0]]), r"x\[0\].*unit vector"),
        (lambda: MATERN.gram([[10, 20]]), r"shape \(1, 2\).*lonlat"),
        (lambda: MATERN.gram([[[1, 0, 0]]]), "reshape"),
        (lambda: MATERN.gram([[1, 0, 0], [1, 0]]), "regular array"),
        (lambda: ss.Sphere(0), "d = 0: expected an integer from 1"),
        (lambda: ss.Sphere(2.5), "d = 2.5"),
        (lambda: S2.multiplicity(-1), "l = -1"),
        (lambda: S2.zonal(2, [0, 90]), r"distance\[1\] = 90.0.*radians"),
        (lambda: S2.random(3, rng="seed"), "rng = 'seed'"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
