"""Values computed from the papers' definitions at 50 digits, by every path."""

from functools import cache

import numpy as np
import pytest

import symsph as ss
from symsph.kernels._base import covariance_of

from ..support import close, reference

CASES = reference("tangent_series") + reference("tangent_matern")


@cache
def series(d, degree, a, b, c):
    return ss.TangentSeries(ss.Sphere(d), *np.outer([a, b, c], np.arange(degree + 1) == degree))


def kernel_of(case):
    if "params" in case:
        return ss.TangentMatern(**case["params"])
    return series(*(case[name] for name in ("d", "degree", "a", "b", "c")))


@pytest.mark.parametrize("case", CASES)
def test_small_sets(case):
    k, x, y, value = kernel_of(case), case["x"], case["y"], np.array(case["value"])
    d, framed = k.space.dim, k.space.frame(x) @ value @ k.space.frame(y).T
    close(k(x, y), value, case["atol"])
    close(k.gram([x], [y]), framed, case["atol"])
    close(k.gram([x, y])[:d, d:], framed, case["atol"])
    close(k.gram([y, x])[d:, :d], framed, case["atol"])


@pytest.mark.parametrize("case", CASES)
def test_large_sets(case):
    k, x, y, value = kernel_of(case), case["x"], case["y"], np.array(case["value"])
    d, framed = k.space.dim, k.space.frame(x) @ value @ k.space.frame(y).T
    n = int(np.sqrt(2 * covariance_of(k).plan.worthwhile)) + 1
    assert covariance_of(k).radial(n * n // 2) is covariance_of(k).table
    crowd = np.vstack([x, k.space.random(n - 2, rng=0), y])
    close(k.gram(crowd)[:d, -d:], framed, case["atol"])
    close(k(crowd[: n // 2 + 1, None], crowd)[0, -1], value, case["atol"])
