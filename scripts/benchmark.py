"""Measure symsph against peers in the same run.

    python scripts/benchmark.py [SECTION ...]

Each time is the best of several calls. Rows on real winds need SYMSPH_DATA to name a folder that
holds quikscat_residuals.npz. The peers come with the `bench` extra.
"""

import argparse
import os
import platform
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest import mock

import numba
import numpy as np
from numpy.polynomial.legendre import legval
from scipy.linalg import lapack
from scipy.spatial.distance import pdist
from scipy.special import eval_jacobi, gamma, kv
from timing import Row, apart, best, costs, extra_memory, faster, show

import symsph as ss
from symsph import generated
from symsph._machine import chunks, spread

S2 = ss.Sphere(2)
OPTIMUM = (0.029113, 0.054502, 0.281048, 1.757815, 2.034309, 9.471898)  # Fan et al., Table 1
NOISE = (0.210497, 0.196141)


def cholesky(size: int, repeats: int = 15) -> float:
    """The time of LAPACK's factorisation alone: in place, with no copy and no check."""
    times = []
    for _ in range(repeats):
        matrix = np.full((size, size), 0.5, order="F")
        np.fill_diagonal(matrix, 1)
        times.append(best(partial(lapack.dpotrf, matrix, lower=1, overwrite_a=1, clean=0), 1))
    return min(times)


def gram_of(x: Any) -> Any:
    return ss.TangentMatern(*OPTIMUM).gram(x)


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
    spread(lambda rows: out[rows].fill(1), chunks(side, 128))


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


def start() -> Iterator[Row]:
    """A new process with a warm cache."""
    ours = "import symsph as ss; ss.TangentMatern(1, 1, 0, 2, 3, 1).gram(ss.Sphere(2).random(200))"
    first, bare = (
        best(partial(subprocess.run, [sys.executable, "-c", script], check=True), 5)
        for script in (ours, "import numba, scipy.linalg")
    )
    peer, ratio = f"importing numba and scipy.linalg: {show(bare)}", f"{first / bare:.2f}× the time"
    yield Row("Import and first Gram", show(first), peer, ratio, "about 1 s", None)


def quikscat() -> tuple[Any, Any] | None:
    if not (folder := os.environ.get("SYMSPH_DATA")):
        print("QuikSCAT rows skipped: SYMSPH_DATA is not set", file=sys.stderr)
        return None
    winds = np.load(Path(folder) / "quikscat_residuals.npz")
    return ss.lonlat(lon=winds["lon"], lat=winds["lat"]), np.stack([winds["u"], winds["v"]], -1)


def likelihood() -> Iterator[Row]:
    """108 months at 1,070 sites."""
    if winds := quikscat():

        def work() -> float:
            return ss.GaussianProcess(ss.TangentMatern(*OPTIMUM), NOISE).log_likelihood(*winds)

        what = f"QuikSCAT log-likelihood, {work():.5f}"
        yield costs(what, best(work), "one Cholesky factorisation", cholesky(2 * len(winds[0])), 2)


def fitting() -> Iterator[Row]:
    """Whole fits from no starting values, and the DFT solver on a 50 × 100 grid."""
    blank = ss.GaussianProcess(ss.TangentMatern())
    if winds := quikscat():
        what = f"QuikSCAT fit, to {blank.fit(*winds).log_likelihood:.3f}"
        ours = best(lambda: blank.fit(*winds), 2)
        yield costs(what, ours, "one Cholesky factorisation", cholesky(2 * len(winds[0])), 400)
    lon, lat = np.meshgrid(3.6 * np.arange(100), np.linspace(-50, 50, 50))
    x, truth = ss.lonlat(lon=lon.ravel(), lat=lat.ravel()), (1, 1, 0.5, 3, 4, 2)
    noise = 0.1 * np.random.default_rng(1).standard_normal((len(x), 2))
    y = ss.simulate(ss.TangentMatern(*truth), x, rng=0)[0] + noise

    def work(solver: str) -> float:
        return ss.GaussianProcess(ss.TangentMatern(*truth), 0.1, solver).log_likelihood(x, y)

    what = f"DFT likelihood, 50 × 100, within {abs(work('dft') / work('dense') - 1):.0e} of dense"
    dense = best(lambda: work("dense"), 2)
    yield faster(what, best(lambda: work("dft")), "the dense solver", dense, 100)
    yield costs(
        "Whole fit on that grid", best(lambda: blank.fit(x, y), 3), "one dense likelihood", dense
    )


def fields() -> Iterator[Row]:
    """Synthesis without ducc0. Each call draws new coefficients, but for the grid."""
    import ducc0
    import gstools

    os.environ["SYMSPH_SHT"] = "0"
    x, spectrum = S2.random(100_000, rng=0), 1 / (1 + np.arange(513.0)) ** 3
    kernel = ss.TangentSeries(S2, spectrum[:23], spectrum[:23])  # 2 × 528 modes
    ours = best(lambda: ss.simulate(kernel, x, rng=0))
    places = np.degrees([np.arcsin(x[:, 2]), np.arctan2(x[:, 1], x[:, 0])])
    peer = gstools.SRF(gstools.Gaussian(latlon=True, len_scale=0.2), mode_no=1000)
    for name, rust, least in [("GSTools", False, 10), ("its Rust back end", True, None)]:
        gstools.config.USE_GSTOOLS_CORE = rust
        theirs = best(lambda: peer(places, seed=0), 2)
        yield faster("Flow on S², 1,056 modes, 10⁵ points", ours, f"{name}, scalar", theirs, least)

    field = ss.draw(ss.TangentSeries(S2, spectrum, spectrum), rng=0)
    lon, lat = np.arange(1080) / 3, np.linspace(90, -90, 514)
    alm = np.ones((2, 513 * 257), dtype=complex)
    options = {"spin": 1, "lmax": 512, "geometry": "CC", "ntheta": len(lat), "nphi": len(lon)}
    theirs = best(lambda: ducc0.sht.synthesis_2d(alm=alm, nthreads=0, **options), 40)
    ours = best(lambda: field.on_grid(lon=lon, lat=lat), 40)
    yield costs("Flow of degree 512 on a 514 × 1080 grid", ours, "ducc0", theirs, 3)
    del os.environ["SYMSPH_SHT"]


def turbulence() -> Iterator[Row]:
    """An incompressible field in R³. Each call builds a new kernel and draws new modes."""
    import gstools

    x, spectrum = np.random.default_rng(0).uniform(0, 20, (100_000, 3)), ss.euclidean.Gaussian()
    ours = best(
        lambda: ss.simulate(ss.HelicalField(None, spectrum, spectrum), x, method="waves"), 5
    )
    peer = gstools.SRF(gstools.Gaussian(dim=3), generator="VectorField", mode_no=1000)
    for name, rust, least in [("GSTools", False, 10), ("its Rust back end", True, None)]:
        gstools.config.USE_GSTOOLS_CORE = rust
        theirs = best(lambda: peer(x.T, seed=0), 2)
        yield faster(
            "Incompressible field in R³, 1,000 modes, 10⁵ points", ours, name, theirs, least
        )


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


def _scattered(n: int) -> tuple[Any, Any]:
    return S2.random(n, rng=0), np.random.default_rng(1).standard_normal((n, 2))


def vecchia_likelihood(n: int) -> float:
    """The time of one, with its ordering and neighbours."""
    gp = ss.GaussianProcess(ss.TangentMatern(*OPTIMUM), NOISE, "vecchia")
    gp.log_likelihood(*_scattered(1000))
    return best(partial(gp.log_likelihood, *_scattered(n)), 3 if n < 10**6 else 2)


def vecchia_prediction(m: int) -> float:
    """The time to predict at m points from 10⁵."""
    posterior = ss.GaussianProcess(ss.TangentMatern(*OPTIMUM), NOISE, "vecchia").condition(
        *_scattered(10**5)
    )
    return best(partial(posterior.predict, S2.random(m, rng=2)), 1)


def scale() -> Iterator[Row]:
    """The Vecchia solver with 30 neighbours."""
    dense = dense_likelihood(5000)
    (small, low), (large, high) = (apart(vecchia_likelihood, n) for n in (10**5, 10**6))
    yield costs("Vecchia likelihood, 10⁵ points", small, "dense, 5,000 points", dense, 2)
    yield costs("The same, 10⁶ points", large, "10⁵ points", small, 13)
    yield Row(
        "Its peak memory",
        f"{high:.2f} GB",
        f"10⁵ points: {low:.2f} GB",
        f"{high / low:.1f}×",
        "< 4 GB",
        high < 4,
    )
    (small, low), (large, high) = (apart(vecchia_prediction, m) for m in (10**5, 10**6))
    yield costs("Prediction at 10⁶ points from 10⁵", large, "at 10⁵", small)
    yield Row(
        "Its peak memory", f"{high:.2f} GB", f"at 10⁵: {low:.2f} GB", f"{high / low:.2f}×", "", None
    )
    if winds := quikscat():
        blank = [ss.GaussianProcess(ss.TangentMatern(), solver=s) for s in ("vecchia", "dense")]
        ours, theirs = (gp.fit(*winds).model for gp in blank)
        reached, optimum = (
            ss.GaussianProcess(m.kernel, m.noise).log_likelihood(*winds) for m in (ours, theirs)
        )
        yield within("QuikSCAT, exact log-likelihood at the Vecchia fit", reached, optimum, 0.001)
        found, expected = (m.cross_validate(*winds).scores["MSPE"].mean() for m in (ours, theirs))
        yield within("Its MSPE over five folds", found, expected, 0.02)


def within(what: str, ours: float, dense: float, most: float) -> Row:
    gap = abs(ours / dense - 1)
    return Row(
        what, f"{ours:.7g}", f"dense: {dense:.7g}", f"{gap:.4%} apart", f"≤ {most:.1%}", gap <= most
    )


def limits() -> Iterator[Row]:
    """How close the inner loops come to what the machine allows."""
    matrix, distances = np.ones((3000, 3000)), np.linspace(0, np.pi, 10**6)
    peak = 3000**3 / best(lambda: matrix @ matrix.copy(), 5)  # multiply-adds in a second
    x, kernel = ss.lonlat(lon=np.degrees(distances), lat=0), ss.ZonalSeries(S2, np.ones(513))
    gaps = S2._pair_gaps(x, np.tile(x[0], (len(x), 1)))
    parts = [gaps[:, part].copy() for part in chunks(len(x), 8192)]
    ours = best(lambda: spread(kernel._exact, parts))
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
    stack = np.tile(0.5 + np.eye(62) / 2, (1000, 1, 1))
    lapack_alone = 100 * best(lambda: np.linalg.cholesky(stack))
    yield costs(
        "Vecchia likelihood, 10⁵ points",
        vecchia_likelihood(10**5),
        "LAPACK on its matrices, in turn",
        lapack_alone,
    )


def gram(n: int) -> float:
    return best(partial(gram_of, S2.random(n, rng=0)), 3)


def dense_likelihood(n: int) -> float:
    gp = ss.GaussianProcess(ss.TangentMatern(*OPTIMUM), NOISE, "dense")
    return best(partial(gp.log_likelihood, *_scattered(n)), 3)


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


_ALL = (
    polynomials,
    blocks,
    harmonics,
    cold,
    kernels,
    spectral,
    formulas,
    start,
    likelihood,
    fitting,
    fields,
    turbulence,
    scale,
    limits,
    growth,
)
SECTIONS = {section.__name__: section for section in _ALL}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; default: all")
    chosen = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(chosen) - set(SECTIONS):
        parser.error(f"no section is named {', '.join(sorted(unknown))}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| What | symsph | Peer | Ratio | Target |\n|---|---|---|---|---|")
    for name in chosen:
        for row in SECTIONS[name]():
            target = row.target + {True: ", met", False: ", MISSED", None: ""}[row.met]
            print(f"| {row.what} | {row.ours} | {row.peer} | {row.ratio} | {target} |", flush=True)


if __name__ == "__main__":
    main()
