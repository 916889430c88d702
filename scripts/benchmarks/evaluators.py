"""The compiled evaluators."""

import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from tempfile import TemporaryDirectory
from typing import Any
from unittest import mock

import numba
import numpy as np
from scipy.special import eval_jacobi, gamma, kv

import symsph as ss
from symsph import generated

from .common import OPTIMUM, S2
from .timing import Row, best, costs, extra_memory, faster


def polynomials() -> Iterator[Row]:
    """Jacobi polynomials and the Matérn function. SciPy has one thread, and so has symsph here."""
    z, nu = np.random.default_rng(0).uniform(-1, 1, 200_000), OPTIMUM[3]
    r = 5 * (z + 1)

    @numba.njit  # type: ignore[untyped-decorator]
    def each(evaluate: Any, before: Any, values: Any, after: Any) -> float:
        total = 0.0
        for value in values:
            total += evaluate(*before, value, *after)
        return total

    with mock.patch.dict(os.environ, SYMSPH_NUM_THREADS="1"):
        for n, least in [(12, 4), (150, 10)]:
            theirs = best(partial(eval_jacobi, n, 1.0, 0.5, z), 5)
            ours = best(partial(each, generated.jacobi, (n, 1.0, 0.5), z, ()), 5)
            yield faster(f"jacobi, degree {n}, one by one in njit", ours, "eval_jacobi", theirs, 1)
            ours = best(partial(generated.jacobi, n, 1.0, 0.5, z))
            yield faster(f"jacobi, degree {n}, as an array", ours, "eval_jacobi", theirs, least)
        theirs = best(lambda: 2 ** (1 - nu) / gamma(nu) * r**nu * kv(nu, r), 5)
        ours = best(partial(each, generated.matern, (), r, (nu, 1.0)), 5)
        yield faster("matern, one by one in njit", ours, "its formula with kv", theirs, 1)
        ours = best(partial(generated.matern, r, nu, 1.0))
        yield faster("matern, as an array", ours, "its formula with kv", theirs, 20)


def blocks() -> Iterator[Row]:
    """Lu's A_8 at 200,000 pairs, on one thread."""
    x, y = S2.random(400_000, rng=0).reshape(2, -1, 3)
    kernel = ss.TangentSeries(S2, np.eye(9)[8], [0])

    @numba.njit  # type: ignore[untyped-decorator]
    def each(x: Any, y: Any, out: Any) -> None:
        for i in range(len(x)):
            generated.curl_free(8, x[i], y[i], out=out[i])

    with mock.patch.dict(os.environ, SYMSPH_NUM_THREADS="1"):
        ours, theirs = (
            best(partial(each, x, y, np.empty((len(x), 3, 3)))),
            best(lambda: kernel(x, y)),
        )
    yield costs("curl_free, degree 8, one by one in njit", ours, "a kernel's call", theirs)


def harmonics() -> Iterator[Row]:
    """All the harmonics of S² up to a degree. Both sides use every core."""
    from sphericart import SphericalHarmonics

    for degree, n in [(8, 200_000), (32, 20_000), (8, 2000), (32, 2000)]:
        x, peer = S2.random(n, rng=0), SphericalHarmonics(degree)
        for ours, theirs, most in [
            (generated.harmonics_all, peer.compute, 1.2),
            (generated.harmonic_gradients_all, peer.compute_with_gradients, 1.5),
        ]:
            what, time = (
                f"{ours.__name__}, degree {degree}, {n:,} points",
                best(partial(ours, degree, x), 30),
            )
            yield costs(what, time, "sphericart", best(partial(theirs, x), 30), most)
    x = S2.random(20_000, rng=0)
    yield extra_memory("harmonics_all, degree 32", lambda: generated.harmonics_all(32, x))
    small, large = (best(partial(generated.harmonics_all, 32, p)) for p in (x, np.tile(x, (10, 1))))
    yield costs("The same at 200,000 points", large, "20,000", small)


def cold() -> Iterator[Row]:
    """The first call of an evaluator, with an empty cache."""
    script = """
import time, numba
from symsph.generated import *
x, start = [0.0, 0.6, 0.8], time.perf_counter()
{}
print(time.perf_counter() - start)"""

    def first(call: str) -> float:
        with TemporaryDirectory() as cache:
            command = [sys.executable, "-c", script.format(call)]
            return float(
                subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": cache})
            )

    least = min(first("numba.njit(lambda x: x)(0)") for _ in range(3))
    for call in [
        "dim_H(8, 2)",
        "jacobi(8, 0, 0, 0.5)",
        "gauss_jacobi(8, 0, 0)",
        "harmonics_all(8, x)",
        "wigner_d(8, 1, 0, 0.5)",
        "bessel(2, 1, 1, 0, 0.5)",
        "matern(1, 1.5, 1)",
        "curl_free(8, x, x)",
        "tangent_matern(x, x, 1, 1, 0, 2, 3, 1)",
    ]:
        ours = min(first(call) for _ in range(2))
        row = costs(f"First {call.partition('(')[0]}", ours, "compiling f(x) = x", least)
        yield replace(row, target="≤ 2 s", met=ours <= 2)
