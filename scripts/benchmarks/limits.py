"""How close the code comes to the machine's limits, and how it grows."""

from collections.abc import Iterator
from functools import partial
from typing import Any, cast

import numpy as np

import symsph as ss
from symsph._runtime._machine import chunks, parallel_map
from symsph.kernels._base import covariance_of
from symsph.spaces._geometry import geometry_of

from .common import S2, cholesky, gram_of
from .inference import dense_likelihood
from .timing import Row, apart, best, costs, show


def limits() -> Iterator[Row]:
    """How close the inner loops come to what the machine allows."""
    matrix, distances = np.ones((3000, 3000)), np.linspace(0, np.pi, 10**6)
    peak = 3000**3 / best(lambda: matrix @ matrix.copy(), 5)  # multiply-adds in a second
    x, kernel = ss.lonlat(lon=np.degrees(distances), lat=0), ss.ZonalSeries(S2, np.ones(513))
    gaps = geometry_of(S2).pair_gaps(x, np.tile(x[0], (len(x), 1)))
    parts = [gaps[:, part].copy() for part in chunks(len(x), 8192)]
    ours = best(lambda: parallel_map(cast(Any, covariance_of(kernel)).exact, parts))
    yield costs(
        "Series of degree 512 at 10⁶ points",
        ours,
        "its 4 operations a term at BLAS's peak",
        4 * 513e6 / peak,
    )

    yield costs(
        "Dense likelihood, 5,000 points",
        dense_likelihood(5000),
        "its Cholesky factorisation",
        cholesky(10_000, 2),
    )


def gram(n: int) -> float:
    return best(partial(gram_of, S2.random(n, rng=0)), 3)


def synthesis(n: int) -> float:
    return best(partial(ss.simulate, ss.HodgeMatern(S2, degree=22), S2.random(n, rng=0)), 5)


def growth() -> Iterator[Row]:
    """Time, and the peak memory of a whole process, at ten times the points."""
    for what, work, n in [
        ("TangentMatern.gram", gram, 1000),
        ("Dense likelihood", dense_likelihood, 500),
        ("Flow of degree 22", synthesis, 10**5),
    ]:
        (small, low), (large, high) = (apart(work, size) for size in (n, 10 * n))
        ours, peer = f"{show(large)}, {high:.2f} GB", f"{n:,} points: {show(small)}, {low:.2f} GB"
        yield Row(
            f"{what}, {10 * n:,} points", ours, peer, f"{large / small:.0f}× the time", "", None
        )
