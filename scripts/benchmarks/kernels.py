"""Gram matrices."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.polynomial.legendre import legval
from scipy.spatial.distance import pdist
from scipy.special import kv

import symsph as ss
from symsph._runtime._machine import chunks, parallel_map

from .common import OPTIMUM, S2, gram_of
from .timing import Row, best, costs, extra_memory, faster, show


def kernels() -> Iterator[Row]:
    """Gram matrices at 2,000 points. Each call builds a new kernel, and so a new table."""
    x, spectrum = S2.random(2000, rng=0), 1 / (1 + np.arange(513.0)) ** 3
    grams: dict[str, Callable[[], Any]] = {
        "TangentMatern.gram": partial(gram_of, x),
        "TangentSeries.gram, degree 512": lambda: ss.TangentSeries(
            S2, spectrum, spectrum, spectrum / 2
        ).gram(x),
        "ZonalSeries.gram, degree 24": lambda: ss.ZonalSeries(S2, spectrum[:25]).gram(x),
    }
    names, (matern, series, zonal) = list(grams), (best(work, 40) for work in grams.values())
    *_, nu1, nu2, a = OPTIMUM
    scaled, dots = a * pdist(x), x @ x.T
    orders = [nu - lower for nu in (nu1, nu2, (nu1 + nu2) / 2) for lower in (1, 2)]
    bessel = best(lambda: [kv(order, scaled) for order in orders], 3)
    yield faster(names[0], matern, "six kv calls on the upper triangle", bessel, 50)
    yield costs(names[1], series, "that Matérn Gram", matern, 3)
    yield faster(names[2], zonal, "legval", best(lambda: legval(dots, spectrum[:25]), 5), 25)
    yield costs(names[0], matern, "filling its output", best(lambda: fill(4000), 40), 2)
    yield costs(names[2], zonal, "filling its output", best(lambda: fill(2000), 40), 3)
    few, more = (best(partial(gram_of, x[:n]), 100) for n in (50, 500))
    yield costs("TangentMatern.gram, 50 points", few, "500 points", more, 0.2)
    for name, work in grams.items():
        yield extra_memory(name, work)


def fill(side: int) -> None:
    """Allocate and write a square matrix, on all threads."""
    out = np.empty((side, side))
    parallel_map(lambda rows: out[rows].fill(1), chunks(side, 128))


def spectral() -> Iterator[Row]:
    """The spectral Matérn Gram matrix of 2,000 points, with 25 levels."""
    from geometric_kernels.kernels import MaternGeometricKernel
    from geometric_kernels.spaces import Hypersphere

    def row(d: int) -> Row:
        x, parameters = ss.Sphere(d).random(2000, rng=0), {"nu": [1.5], "lengthscale": [0.5]}
        peer = MaternGeometricKernel(Hypersphere(d), 25)
        theirs = partial(peer.K, {name: np.array(value) for name, value in parameters.items()}, x)

        def ours() -> Any:
            return ss.SpectralMatern(ss.Sphere(d), nu=1.5, a=3**0.5 / 0.5, degree=24).gram(x)

        what = (
            f"SpectralMatern.gram on S^{d}, within {abs(ours() - theirs()).max():.0e} of the peer"
        )
        return faster(what, best(ours, 40), "GeometricKernels", best(theirs, 2), 300)

    yield from map(row, (2, 5))


def formulas() -> Iterator[Row]:
    """The Tangent Matérn Model from its formula. Each Gram matrix is a new kernel's first."""
    x, values = (
        S2.random(2000, rng=0),
        dict(zip(["s1", "s2", "rho", "nu1", "nu2", "a"], OPTIMUM, strict=True)),
    )
    matern = "2^(1-{0})/gamma({0})*(a*r)^{0}*besselk({0}, a*r)".format
    cross = "rho*s1*s2*" + matern("((nu1+nu2)/2)")
    matrix = [["s1^2*" + matern("nu1"), cross], [cross, "s2^2*" + matern("nu2")]]
    build = partial(ss.FormulaKernel, matrix, S2, values, kind="potentials")
    first, fresh = best(build, 1), [build() for _ in range(20)]
    theirs = ss.TangentMatern(*OPTIMUM).gram(x)
    what = f"Compiled Matérn Gram, within {abs(build().gram(x) - theirs).max() / theirs.max():.0e}"
    built_in = best(partial(gram_of, x), 20)
    yield costs(what, best(lambda: fresh.pop().gram(x), 20), "TangentMatern.gram", built_in, 2)
    yield costs("Compiling and checking it, at first", first, "that Gram", built_in)
    yield costs("The same for new parameters", best(build), "that Gram", built_in)


def start() -> Iterator[Row]:
    """A new process with a warm cache."""
    ours = "import symsph as ss; ss.TangentMatern(1, 1, 0, 2, 3, 1).gram(ss.Sphere(2).random(200))"
    first, bare = (
        best(partial(subprocess.run, [sys.executable, "-c", script], check=True), 5)
        for script in (ours, "import numba, scipy.linalg")
    )
    peer, ratio = f"importing numba and scipy.linalg: {show(bare)}", f"{first / bare:.2f}× the time"
    yield Row("Import and first Gram", show(first), peer, ratio, "about 1 s", None)


def times() -> Iterator[Row]:
    """Gram matrices of 1,000 points whose times all differ, against those on 5 regular times."""
    x, rng = S2.random(1000, rng=0), np.random.default_rng(0)
    spectrum, regular = 1 / (1 + np.arange(101.0)) ** 3, rng.integers(5, size=1000)
    scalar, flow = ss.ZonalSeries(S2, spectrum), ss.HodgeMatern(S2, degree=100)
    real, whole = rng.uniform(0, 5, 1000), rng.permutation(1000)
    cases: dict[str, tuple[Callable[[], Any], Any]] = {
        "Diffusion of a scalar": (lambda: ss.Diffusion(scalar), real),
        "Diffusion of a flow": (lambda: ss.Diffusion(flow), real),
        "The same, 100 times slower": (lambda: ss.Diffusion(flow, 1, 1e-3), real),
        "Diffusion of a TangentMatern": (lambda: ss.Diffusion(ss.TangentMatern()), real),
        "SpaceTimeSeries": (
            lambda: ss.SpaceTimeSeries(S2, lambda t: spectrum ** (1 + abs(t))),
            real,
        ),
        "Autoregression": (lambda: ss.Autoregression(flow, 0.9), whole),
        "With a Φ for each degree": (lambda: ss.Autoregression(scalar, 0.9 * spectrum**0.1), whole),
    }

    def gram(build: Callable[[], Any], t: Any) -> Any:
        return build().gram((x, t))

    for name, (build, t) in cases.items():
        ours, theirs = (best(partial(gram, build, own), 3) for own in (t, regular))
        yield costs(f"{name}, times that all differ", ours, "5 times", theirs, 10)
