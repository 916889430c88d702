import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import symsph as ss
from symsph._support._frozen import rebuilt

from ..support import MATERN, S2, close

SERIES = ss.TangentSeries(S2, a=[0, 1, 0.5], b=[0, 1], c=[0, 0.5])
ZONAL = ss.ZonalSeries(S2, [1, 0.5, 0.25])
KERNELS = [MATERN, SERIES, ZONAL, MATERN + 2 * SERIES]


def test_leading_axes_broadcast():
    x, y = S2.random(4, rng=0), S2.random(5, rng=1)
    assert MATERN(x[:, None], y).shape == (4, 5, 3, 3)
    close(MATERN(x[:, None], y)[2, 3], MATERN(x[2], y[3]))
    assert ZONAL(x[:, None], y).shape == (4, 5)
    assert isinstance(ZONAL(x[0], y[0]), float)
    with pytest.raises(ValueError, match=r"x \(4, 3\) and y \(5, 3\)"):
        MATERN(x, y)


@pytest.mark.parametrize("k", KERNELS)
def test_no_points(k):
    none, some = np.empty((0, 3)), S2.random(2, rng=0)
    assert k.gram(none).shape == (0, 0)
    assert k.gram(some, none).shape == (len(k.gram(some)), 0)
    assert len(k(none, none)) == 0


@pytest.mark.parametrize("n", [3, 300])
def test_sums_and_scalings(n):
    x = S2.random(n, rng=0)
    k = np.float64(2) * (MATERN + SERIES * 3) + SERIES
    close(k.gram(x), 2 * MATERN.gram(x) + 7 * SERIES.gram(x), 1e-13)
    close(k(x, x[::-1]), 2 * MATERN(x, x[::-1]) + 7 * SERIES(x, x[::-1]), 1e-13)
    assert sum([ZONAL, ZONAL]) == ZONAL + ZONAL


def test_sums_and_scalings_refused():
    with pytest.raises(ValueError, match=r"tangent kernel on Sphere\(2\) and a scalar kernel"):
        MATERN + ZONAL
    with pytest.raises(ValueError, match=r"Sphere\(2\) .* Sphere\(3\)"):
        ZONAL + ss.ZonalSeries(ss.Sphere(3), [1])
    with pytest.raises(ValueError, match=r"factor = -1\.0"):
        -1 * MATERN
    with pytest.raises(ValueError, match="one must be scalar"):
        MATERN * MATERN
    with pytest.raises(TypeError):
        MATERN + 1.0


@pytest.mark.parametrize("value", [*KERNELS, S2, ss.GaussianProcess(MATERN, (0.1, 0.2))])
def test_objects_are_values(value):
    copy = pickle.loads(pickle.dumps(value))
    assert copy == value
    assert hash(copy) == hash(value)
    assert eval(repr(value), {name: getattr(ss, name) for name in ss.__all__}) == value
    assert value != ss.Sphere(9)
    with pytest.raises(AttributeError, match="immutable"):
        value.a = 1


def test_coefficients_are_copied_and_read_only():
    a = np.ones(3)
    k = pickle.loads(pickle.dumps(ss.TangentSeries(S2, a=a)))
    a[1] = 5
    assert k.a[1] == 1
    with pytest.raises(ValueError, match="read-only"):
        k.a[1] = 2


def test_any_memory_layout_of_points():
    x = S2.random(6, rng=0)
    frozen = np.asfortranarray(x)
    frozen.flags.writeable = False
    close(MATERN.gram(frozen[::2]), MATERN.gram(x[::2].tolist()))
    close(MATERN.gram(x.astype(np.float32)), MATERN.gram(x), 1e-5)


def test_the_result_does_not_depend_on_threads(monkeypatch):
    x, results = S2.random(400, rng=0), []
    for threads in "135":
        monkeypatch.setenv("SYMSPH_NUM_THREADS", threads)
        fresh = rebuilt(
            MATERN,
        )
        with ThreadPoolExecutor(3) as pool:
            results += pool.map(fresh.gram, [x] * 3)
    assert all(np.array_equal(result, results[0]) for result in results)
    monkeypatch.setenv("SYMSPH_NUM_THREADS", "0")
    with pytest.raises(ValueError, match="SYMSPH_NUM_THREADS = '0'"):
        MATERN.gram(x)


@pytest.mark.parametrize("k", [MATERN, ZONAL])
def test_little_memory_beyond_the_output(k, monkeypatch):
    monkeypatch.setenv("SYMSPH_NUM_THREADS", "2")
    x = S2.random(2000, rng=0)
    k.gram(x[:400])
    tracemalloc.start()
    size = (
        rebuilt(
            k,
        )
        .gram(x)
        .nbytes
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert size < peak < 1.1 * size


def test_a_result_that_cannot_fit_is_refused():
    x = np.tile([1.0, 0, 0], (10**6, 1))
    with pytest.raises(ValueError, match=r"2,000,000 × 2,000,000 matrix needs 32,000\.0 GB"):
        MATERN.gram(x)
    with pytest.raises(MemoryError, match="pairs"):
        MATERN(x[:, None], x)
