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
from symsph import testing
from symsph.kernels._base import covariance_of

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


def points(d, most=8):
    """Up to so many points of S^d, which favour the places where kernels go wrong."""
    return st.integers(2, most).flatmap(lambda n: testing.points(ss.Sphere(d), n))


def with_points(kernels):
    return kernels.flatmap(lambda k: st.tuples(st.just(k), points(k.space.dim)))


def rotations(d):
    return seeds.map(lambda seed: special_ortho_group.rvs(d + 1, random_state=seed))


# These keep the isotropic kernels on spheres whose rounding is within about 1e-13.


def tangent_series():
    short = testing.kernels(ss.TangentSeries).filter(lambda k: len(k.a) <= 12)
    # On S¹, b above degree 0 adds rounding of its size, and no variance.
    return short.filter(lambda k: k.space.dim > 1 or k.b.max() <= 10 * variance(k))


def tangent_materns(least=1.05):
    isotropic = testing.kernels(ss.TangentMatern).filter(lambda k: covariance_of(k).isotropic)
    return isotropic.filter(lambda k: k.space == S2 and min(k.nu1, k.nu2) >= least)


def zonal_series():
    on_spheres = testing.kernels(ss.ZonalSeries).filter(lambda k: isinstance(k.space, ss.Sphere))
    return on_spheres.filter(lambda k: len(k.coefficients) <= 41)
