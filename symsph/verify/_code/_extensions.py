"""Claims about kernels that are made of others, or go beyond the papers' own examples."""

from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, stats

import symsph as ss

from ..._kernel_numerics._helmholtz import QUANTITIES, quantity
from ..._support._checks import Array
from ...kernels._base import covariance_of
from ...spaces._spacetime import split_times
from .._claim import Cases, Equal, Mean, Scope, claim
from .._papers._ma import PHI
from .._references import _cubature as cubature
from .._references import _oracle as oracle
from ._kernels import S2, by_bessel, series


def _jacobians(function: Any, x: Array, step: float = 0.01) -> Array:
    """Return the Jacobian of a function on R³ along a new last axis, by sixth-order differences."""
    stencil = {1: 45, 2: -9, 3: 1, -1: -45, -2: 9, -3: -1}
    moved = [sum(w * function(x + k * step * e) for k, w in stencil.items()) for e in np.eye(3)]
    return np.stack(moved, axis=-1) / (60 * step)


@claim("ogura:ranks", "numeric", 1e-9, wrong="the whole gradient for the strain")
def ranks(scope: Scope) -> Cases:
    """Fields of rank 2 have the covariances of the traceless Hessian of a scalar, and of the strain
    of an incompressible flow with helicity, by differences of the lower rank's kernel.
    """
    x, y = 0.6 * scope.rng().standard_normal((2, 3))
    Gaussian, forms = ss.euclidean.Gaussian, ss.euclidean.traceless(np.eye(5))
    yield Equal("the basis", np.einsum("aij,bij->ab", forms, forms), np.eye(5))
    for name, lower, field in [
        ("Hessian", ss.EuclideanField([0], Gaussian()).with_gradient(), 1),
        ("strain", ss.HelicalField(None, Gaussian(2, 1, 1), Gaussian(1, 1.3, 1)), 0),
    ]:

        def along(x: Array, y: Array, lower: Any = lower) -> Array:
            return _jacobians(lambda at: lower(at, y)[-3:], x)

        found, once = lower.with_gradient(field)(x, y), along(x, y)
        twice = _jacobians(lambda at, along=along: along(x, at)[:, -3:], y)
        yield Equal(
            f"{name}, with the field", found[-5:, :-5], np.einsum("aik,ijk->aj", forms, once)
        )
        expected = np.einsum("aik,ijkl,bjl->ab", forms, twice, forms)
        yield Equal(name, found[-5:, -5:], expected * scope.pick(1, 2))


@claim("ogura:ranks/samplers", "statistical", wrong="the mirror image")
def samplers(scope: Scope) -> Cases:
    """Both samplers give correlated fields of ranks 2 and 3, with helicity, their covariance."""
    shell = ss.euclidean.Gaussian(1, 4, 30)

    def both(t: Array) -> Array:
        return np.multiply.outer(shell(t), [[1, 0.8], [0.8, 1]])

    kernel = ss.EuclideanField([2, 3], both, [None, both], [both, None, shell])
    x = np.array([[0, 0, 0], [0.3, 0.2, -0.4]])
    for method, size in [("waves", 3000), ("kl", 150)]:
        draws = ss.simulate(kernel, x, size, scope.rng(), method=method, waves=3, tolerance=0.01)
        yield Mean(method, cubature.products(draws), kernel.gram(scope.pick(x, -x)))


def _sides(x: Array) -> list[Array]:
    """Return P_x and Q_x, which take a gradient at x to a curl-free and a divergence-free flow."""
    return [np.eye(3) - np.outer(x, x), np.cross(np.eye(3), x)]


@claim("fan:theorem-1/metric", "numeric", 1e-8, wrong="the inverse metric")
def metric(scope: Scope) -> Cases:
    """With a metric, `TangentMatern` is (1), (2) and (4) for the differences of its potentials'
    covariances; and so is a flow from a caller's own $C(h)$.
    """
    G = np.array([[1, 0.3, 0.1], [0.3, 2, -0.4], [0.1, -0.4, 0.7]])
    x, y = S2.random(2, scope.rng())

    def block(covariances: dict[tuple[int, int], Any]) -> Any:
        return sum(
            -_sides(x)[i]
            @ _jacobians(partial(_jacobians, C, step=3e-3), x - y, 3e-3)
            @ _sides(y)[j].T
            for (i, j), C in covariances.items()
        )

    def matern(size: float, nu: float, h: Array) -> Any:
        return size * ss.generated.matern(np.sqrt(h @ scope.pick(G, linalg.inv(G)) @ h), nu, 1.5)

    shapes = {(0, 0): (4, 2.5), (1, 1): (1, 3.5), (0, 1): (0.8, 3), (1, 0): (0.8, 3)}
    expected = block({at: partial(matern, *shape) for at, shape in shapes.items()})
    yield Equal("a metric", ss.TangentMatern(2, 1, 0.4, 2.5, 3.5, 1.5, metric=G)(x, y), expected)

    class Mine(ss.Kernel):
        kind = "divergence-free"

        def stationary_potential(self, h: Array) -> Array:
            return np.cos(h[0] + 2 * h[2]) / (1 + h[1] ** 2)

    yield Equal("C(h)", Mine()(x, y), block({(1, 1): Mine().stationary_potential}))


@claim("fan:equation-14", "numeric", 1e-11, wrong="a small scale that persists")
def two_scales(scope: Scope) -> Cases:
    """`TwoScale` has the covariance of (14), and its solver the likelihood and the predictions of
    the dense one, with gaps too.
    """
    rng, small = scope.rng(), series(2)
    basis, sites, times = rng.standard_normal((3, 2, 9)), S2.random(4, rng), np.array([0, 1, 3])
    sigma, phi = np.array([1, 2, 0.5]), np.array([0.8, -0.4, 0.0])
    kernel, x = ss.TwoScale(small, basis, sigma, phi), (np.tile(sites, (3, 1)), np.repeat(times, 4))
    chi, psi = (
        np.concatenate([ss.harmonics(S2, l, sites, kind) for l in (1, 2)], axis=1)
        for kind in ("gradient", "divergence_free")
    )
    flows = S2.frame(sites) @ (basis[:, 0, 1:] @ chi + basis[:, 1, 1:] @ psi).mT
    lags = abs(np.subtract.outer(times, times))
    expected = np.kron(scope.pick(0.0, 0.5) ** lags, small.gram(sites))
    for j, flow in enumerate(flows.reshape(-1, 3).T):
        expected += np.kron(sigma[j] ** 2 * phi[j] ** lags, np.outer(flow, flow))
    yield Equal("(14)", kernel.gram(x), expected)
    S = np.concatenate([ss.harmonics(S2, l, sites) for l in (1, 2)], axis=1)
    laplacian = -np.repeat([2, 6], [3, 5])
    for name, values in [
        ("potential", S @ basis[:, 0, 1:].T),
        ("streamfunction", S @ basis[:, 1, 1:].T),
        ("divergence", laplacian * S @ basis[:, 0, 1:].T),
        ("vorticity", laplacian * S @ basis[:, 1, 1:].T),
    ]:
        whole, part = (quantity(covariance_of(k), name).prior for k in (kernel, small))
        found = whole.gram(np.hstack([sites, split_times([0] * len(sites))])) - part.gram(sites)
        yield Equal(f"{name}, large scales", found, values * sigma**2 @ values.T)
    y, new = rng.standard_normal((12, 2)), (S2.random(3, rng), [1, 2, 3])
    y[5, 0] = y[8] = np.nan
    both = [ss.GaussianProcess(kernel, [0.3, 0.5], name) for name in ("auto", "dense")]
    yield Equal("likelihood", *(gp.log_likelihood(x, y) for gp in both))
    for name in QUANTITIES:
        ours, dense = (gp.condition(x, y).predict(new, name, covariance=True) for gp in both)
        yield Equal(name, ours.mean, dense.mean)
        yield Equal(f"{name}, covariance", ours.covariance, dense.covariance)


@claim("lu:matern", "numeric", 1e-12, wrong="no factor d − 1")
def on_every_sphere(scope: Scope) -> Cases:
    """On $S^d$, `TangentMatern` is the definitions (2.4) and (2.5) for its two potentials, and its
    parts have the variances that it states.
    """
    for d in scope.dims(1):
        kernel = ss.TangentMatern(2, 3, 0, 1.5, 2.75, 2, space=ss.Sphere(d))
        _, x, y = next(oracle.pairs(d, scope.rng()))
        r, at = np.array(float((x - y).norm())), (oracle.doubles(x), oracle.doubles(y))
        A, B = (
            oracle.gradients(float(by_bessel(r, nu, 2, 1)), float(by_bessel(r, nu, 2, 2)), x, y)
            for nu in (1.5, 2.75)
        )
        yield Equal(f"d = {d}", kernel(*at), oracle.doubles(4 * A + 9 * oracle.wedges(B, x, y)))
        variance = 16 + scope.pick(d - 1, 1) * 36 / 3.5
        yield Equal(f"d = {d}, variance", kernel.gram(at[0])[0, 0], variance)


@claim("ma:theorem-2/mixing", "statistical", wrong="a Gaussian field")
def mixing(scope: Scope) -> Cases:
    """An elliptically contoured field has the kernel's covariance, and the fourth moments of its
    mixing law.
    """
    kernel, x = ss.ZonalSeries(S2, [0.25, 0.75]), S2.random(2, scope.rng())
    for law in (stats.uniform(0, 5), (lambda rng, size: rng.random(size), 1 / 3)):
        draws = ss.simulate(kernel, x, 40_000, scope.rng(), mixing=law)
        yield Mean("covariance", cubature.products(draws), kernel.gram(x))
        yield Mean("fourth moment", draws[:, 0] ** 4, np.array([3 * scope.pick(1.8, 1)]))


@claim("ma:theorem-4/potentials", "numeric", 1e-11, wrong="the transpose of Φ")
def driven_potentials(scope: Scope) -> Cases:
    """A flow whose potentials drive each other has the covariance of their coefficients' vector
    autoregression, and so has each of its quantities with it.
    """
    flow, (x, times) = series(2), (S2.random(4, scope.rng()), np.array([0, 1, 3, 2]))
    phi = scope.pick(PHI, PHI.T)
    whole = dict.fromkeys(["field", "vorticity", "potential", "curl_free"], np.zeros((4, 2, 4, 2)))
    for l in (1, 2, 3):
        B = np.array([[flow.a[l], flow.c[l]], [flow.c[l], flow.b[l]]]) * S2.volume / (2 * l + 1)
        steady = linalg.solve_discrete_lyapunov(phi, B)
        S = ss.harmonics(S2, l, x)[:, None] * [[1], [0]]
        lagged = np.array([np.linalg.matrix_power(phi, t) @ steady for t in range(4)])
        lags = np.subtract.outer(times, times)
        across = np.where(lags[..., None, None] >= 0, lagged[abs(lags)], lagged[abs(lags)].mT)
        F = [
            S2.frame(x) @ ss.harmonics(S2, l, x, kind).mT
            for kind in ("gradient", "divergence_free")
        ]
        loadings = [F, [0 * S, -l * (l + 1) * S], [S, 0 * S], [F[0], 0 * S]]
        for name, left in zip(whole, loadings, strict=True):
            whole[name] = whole[name] + np.einsum("pnam,nkpq,qkbm->nakb", left, across, F)
    gram, y = whole["field"].reshape(8, 8), scope.rng().standard_normal((4, 2))
    for given in (PHI, np.tile(PHI, (4, 1, 1))):
        kernel = ss.Autoregression(flow, given)
        yield Equal(f"Φ of shape {given.shape}", kernel.gram((x, times)), gram)
        posterior = ss.GaussianProcess(kernel, 1).condition((x, times), y)
        for name, cross in whole.items():
            found = posterior.predict((x, times), name).mean.reshape(4, -1)
            expected = cross.reshape(4, 2, 8) @ np.linalg.solve(gram + np.eye(8), y.ravel())
            yield Equal(name, found, expected[:, : found.shape[1]])


@claim("ma:theorem-4/kernels", "numeric", 1e-11, wrong="twice the diffusivity")
def any_kernel(scope: Scope) -> Cases:
    """The three families give any kernel the covariance that they give its series, degree by
    degree; and times that all differ give what single pairs do.
    """
    rng = scope.rng()
    x, pair = S2.random(40, rng), ss.BivariateMatern(1, 2, 0.3, 9, 10, 2)
    whole, real = (x, rng.integers(0, 9, 40)), (x, rng.uniform(0, 3, 40))
    phi: Any
    for kernel, phi in [(ss.TangentMatern(1, 2, 0.3, 10, 11, 2), 0.6), (pair, PHI)]:
        cut = kernel.spectrum(60)
        for family in (ss.Autoregression, ss.MovingAverage):
            each = np.multiply.outer(np.ones(61), phi)
            yield Equal(
                family.__name__, family(kernel, phi).gram(whole), family(cut, each).gram(whole)
            )
        found = ss.Diffusion(kernel, 0.5, 0.2, [0, 0.3], degree=60).gram(real)
        expected = ss.Diffusion(cut, 0.5, scope.pick(0.2, 0.4), [0, 0.3])
        rows = [expected.gram((x[i], real[1][i]), real) for i in range(8)]
        yield Equal("Diffusion", found[:16], np.concatenate(rows))
    rough = ss.TangentMatern(nu1=1.3)
    yield Equal("at one time", ss.Diffusion(rough, degree=5).gram((x, 0)), rough.gram(x))


@claim("kernels:products", "numeric", 1e-12, wrong="the sum")
def products(scope: Scope) -> Cases:
    """A product's blocks are those of its factors multiplied, and its spectrum gives them back."""
    for d in scope.dims(1, 4):
        taper, x = ss.ZonalSeries(ss.Sphere(d), [1, 2, 0.5]), ss.Sphere(d).random(4, scope.rng())
        for other in (series(d), taper):
            gram, kernel = other.gram(x), other * taper
            factors = np.kron(taper.gram(x), np.ones((len(gram) // 4,) * 2))
            expected = scope.pick(gram * factors, gram + factors)
            yield Equal(repr(kernel), [kernel.gram(x), kernel.spectrum().gram(x)], [expected] * 2)
