import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import symsph as ss
from symsph import generated, symbolic

from ..support import S2, close, points


@given(st.integers(1, 5).flatmap(lambda d: points(d, 3)), st.integers(1, 6))
def test_addition_theorems(x, l):
    d, (p, q) = x.shape[1] - 1, x[-2:]
    sphere = ss.Sphere(d)
    S, G, F = (
        ss.harmonics(sphere, l, [p, q], k) for k in ("scalar", "gradient", "divergence_free")
    )
    H, K, scale = sphere.multiplicity(l), int(symbolic.dim_K(l, d)), sphere.eigenvalue(l)
    assert (S.shape, G.shape, F.shape) == ((2, H), (2, H, d + 1), (2, K, d + 1))
    close(sphere.volume / H * S[0] @ S[1], sphere.zonal(l, sphere.distance(p, q)), 1e-13)
    close(sphere.volume / H * G[0].T @ G[1], generated.curl_free(l, p, q), 1e-14 * scale)
    share = (d - 1) * sphere.volume / max(K, 1)
    close(share * F[0].T @ F[1], generated.divergence_free(l, p, q), 1e-14 * scale)
    if d == 2:
        close(share * (G[0].T @ F[1] + F[0].T @ G[1]), generated.cross(l, p, q), 1e-12)
    if d == 3:
        plus, minus = (ss.harmonics(sphere, l, [p, q], kind) for kind in ("plus", "minus"))
        found = share * (plus[0].T @ plus[1] - minus[0].T @ minus[1])
        close(found, generated.cross(l, p, q), 1e-12)


@pytest.mark.parametrize("l", [0, 1, 7, 300])
def test_conventions_against_scipy(l):
    theta, phi = np.array([0, 1e-3, 0.7, 2.0, np.pi]), np.array([0, 1.0, -2.0, 3.0, 0])
    x, m = ss.lonlat(lon=np.degrees(phi), lat=90 - np.degrees(theta)), np.arange(-l, l + 1)
    Y = special.sph_harm_y(l, abs(m), theta[:, None], phi[:, None]) * (-1.0) ** m
    close(ss.harmonics(S2, l, x), np.where(m < 0, Y.imag, Y.real) * np.where(m, 2**0.5, 1), 1e-10)


def test_stable_at_degree_2000():
    x = ss.lonlat(lon=[0, 10, 20, 30, 40], lat=[90, 89.9, 68.4, 30, -90])
    S, G = ss.harmonics(S2, 2000, x), ss.harmonics(S2, 2000, x, "gradient")
    close(S @ S.T * 4 * np.pi / 4001, S2.zonal(2000, S2.distance(x[:, None], x)), 1e-9)
    close((G**2).sum(axis=(1, 2)) * 4 * np.pi / 4001, 2000 * 2001, rtol=1e-9)


def test_shapes_and_refusals():
    assert ss.harmonics(S2, 2, S2.random(6, 0).reshape(2, 3, 3), "gradient").shape == (2, 3, 5, 3)
    assert ss.harmonics(S2, 2, np.empty((0, 3))).shape == (0, 5)
    close(ss.harmonics(ss.Sphere(1), 0, [1, 0], "divergence_free"), [[0, (2 * np.pi) ** -0.5]])
    with pytest.raises(ValueError, match="on S³"):
        ss.harmonics(S2, 1, [0, 0, 1], "plus")
    with pytest.raises(ValueError, match="GB"):
        ss.harmonics(ss.Sphere(9), 200, np.eye(10)[0])
