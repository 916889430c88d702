import mpmath
import numpy as np
import pytest
from numpy.polynomial import legendre

import symsph as ss

from ..support import EPS, S2, close


@pytest.mark.parametrize(
    ("d", "coefficients", "message"),
    [
        (2, {"a": [0, 1, -1e-30]}, r"degree 2 .* a ≥ 0: a\[2\] = -1e-30"),
        (5, {"b": [0, -2]}, r"degree 1 .* b ≥ 0"),
        (2, {"a": [0, 1, 1], "b": [0, 4, 4], "c": [0, 2, -2.000001]}, "degree 2 .* c² ≤ ab"),
        (2, {"a": [0, 1], "c": [0, 1e-200]}, "degree 1 .* c² ≤ ab"),
        (3, {"a": [0, 9], "b": [0, 1], "c": [0, -1.1]}, r"degree 1 .* \|c\| ≤ b"),
        (4, {"a": [0, 1], "b": [0, 1], "c": [0, 0.1]}, "degree 1 .* only on S² and S³"),
        (1, {"a": [0, 1], "b": [1], "c": [0.1]}, "degree 0 .* only on S² and S³"),
        (2, {"a": [0, np.nan]}, "degree 1 .* finite"),
        (2, {"b": np.ma.array([0, 1, 2], mask=[0, 0, 1])}, "degree 2 .* finite"),
        (2, {"a": 1.0}, r"a has shape \(\)"),
        (2, {"a": []}, r"a has shape \(0,\)"),
        (2, {"a": [0, 1j]}, "a = .* real number"),
        (2, {"a": [0, 1e308]}, "variance beyond"),
        (2, {}, "needs coefficients"),
    ],
)
def test_refusals_name_the_degree_and_the_rule(d, coefficients, message):
    with pytest.raises(ValueError, match=message):
        ss.TangentSeries(ss.Sphere(d), **coefficients)


def test_zonal_refusals():
    with pytest.raises(ValueError, match=r"degree 3 .* ≥ 0"):
        ss.ZonalSeries(S2, [1, 0, 1, -1])
    with pytest.raises(ValueError, match="space = 2: expected a sphere or"):
        ss.ZonalSeries(2, [1])


def test_omitted_coefficients_are_zero():
    assert ss.TangentSeries(S2, a=[0, 1], b=[0, 0, 2]) == ss.TangentSeries(
        S2, [0, 1, 0], [0, 0, 2], [0, 0, 0]
    )


def test_degree_zero_vanishes_above_the_circle():
    close(ss.TangentSeries(S2, [1], [1], [1]).gram(S2.random(3, rng=0)), 0)


def test_flows_on_the_circle():
    angles = np.array([0, 0.3, np.pi, 4, 0.3 + np.pi])
    x, lag = np.c_[np.cos(angles), np.sin(angles)], angles[:, None] - angles
    k = ss.TangentSeries(ss.Sphere(1), a=[7, 2, 0, 0.5], b=[3, 7])
    expected = 3 + 2 * np.cos(lag) + 0.5 * 9 * np.cos(3 * lag)
    close(k.gram(x), expected, 1e-13)
    tangents = np.c_[-x[:, 1], x[:, 0]]
    close(k(x[:, None], x), np.einsum("ab,ai,bj->abij", expected, tangents, tangents), 1e-13)


@pytest.mark.parametrize("n", [5, 700])
@pytest.mark.parametrize("degree", [0, 1, 7, 8, 24])
def test_zonal_series_is_a_legendre_series(n, degree):
    coefficients, x = np.random.default_rng(0).random(degree + 1), S2.random(n, rng=1)
    k, expected = ss.ZonalSeries(S2, coefficients), legendre.legval(x @ x.T, coefficients)
    tolerance = (100 + 2 * degree**2) * EPS * coefficients.sum()  # legval is given a rounded z
    close(k.gram(x), expected, tolerance)
    close(k(x[:, None], x), expected, tolerance)


@pytest.mark.parametrize("angle", [1e-5, 1e-3, 1.0, np.pi - 1e-3])
def test_error_grows_only_linearly_with_degree(angle):
    degree, y = 2000, [np.cos(angle), np.sin(angle), 0]
    with mpmath.workdps(40):
        expected = float(mpmath.legendre(degree, y[0] / mpmath.hypot(y[0], y[1])))
    k = ss.ZonalSeries(S2, (np.arange(degree + 1) == degree) * 1.0)
    close(k([1, 0, 0], y), expected, degree * EPS)
