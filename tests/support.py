"""Helpers and hypothesis strategies that the tests share."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from hypothesis import strategies as st
from scipy.stats import special_ortho_group

import symsph as ss
from symsph.generated._models import rho_bound

ROOT = Path(__file__).parents[1]
EPS = np.finfo(float).eps
S2 = ss.Sphere(2)
MATERN = ss.TangentMatern(1.0, 0.5, -0.6, 1.6, 2.5, 3.0)


def reference(name):
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


def close(found, expected, atol=0.0, rtol=0.0):
    assert np.shape(found) == np.shape(expected) or np.ndim(expected) == 0
    np.testing.assert_allclose(found, expected, rtol=rtol, atol=atol, equal_nan=False)


def python(*arguments, cwd=None, **environment):
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, "PYTHONUTF8": "1", **environment},
        capture_output=True,
        encoding="utf-8",
        timeout=400,
    )


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def variance(kernel):
    """The largest variance of a component, or a tiny number if all are 0."""
    return max(kernel.gram(kernel.space.random(1, rng=0)).max(), 1e-300)


seeds = st.integers(0, 2**32 - 1)


@st.composite
def points(draw, d, most=8):
    """Points of S^d, each free, on an axis, or at or near ± an earlier one."""
    rng = np.random.default_rng(draw(seeds))
    found = []
    for _ in range(draw(st.integers(2, most))):
        kind = draw(st.sampled_from(["free", "axis", "same", "near"][: 4 if found else 2]))
        point = unit(rng.standard_normal(d + 1))
        if kind == "axis":
            point = np.eye(d + 1)[draw(st.integers(0, d))]
        elif kind == "same":
            point = found[-1]
        elif kind == "near":
            point = unit(found[-1] + point * 10.0 ** -draw(st.integers(1, 12)))
        found.append(point * draw(st.sampled_from([1, -1])))
    return np.array(found)


def rotations(d):
    return seeds.map(lambda seed: special_ortho_group.rvs(d + 1, random_state=seed))


def _spectra(size):
    return st.lists(st.just(0.0) | st.floats(1e-3, 1), min_size=size, max_size=size).map(np.array)


@st.composite
def tangent_series(draw, dims=(1, 2, 3, 4, 6)):
    """Valid series, with c often on its bound."""
    d, size = draw(st.sampled_from(dims)), draw(st.integers(1, 12))
    a, b = draw(_spectra(size)), draw(_spectra(size))
    share = draw(st.sampled_from([-1, 1]) | st.floats(-1, 1))
    return ss.TangentSeries(ss.Sphere(d), a, b, share * {2: np.sqrt(a * b), 3: b}.get(d, 0 * a))


@st.composite
def tangent_materns(draw, least=1.05):
    nu1, nu2 = (draw(st.sampled_from([2.0, 3.0]) | st.floats(least, 30)) for _ in range(2))
    rho = draw(st.sampled_from([-1, 1]) | st.floats(-1, 1)) * rho_bound(nu1, nu2)
    sigma1, sigma2 = draw(_spectra(2))
    return ss.TangentMatern(sigma1, sigma2, rho, nu1, nu2, 10 ** draw(st.floats(-1, 2)))


@st.composite
def zonal_series(draw):
    return ss.ZonalSeries(
        ss.Sphere(draw(st.integers(1, 6))), draw(_spectra(draw(st.integers(1, 30))))
    )


def with_points(kernels):
    return kernels.flatmap(lambda k: st.tuples(st.just(k), points(k.space.dim)))
