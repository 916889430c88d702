"""Claims that check the derivations' starting points, each by another route."""

from itertools import permutations, product
from typing import Any

import numpy as np
import sympy as sp
from scipy.linalg import expm, solve_discrete_lyapunov
from scipy.special import sph_harm_y

from ... import (
    Autoregression,
    CayleyPlane,
    Diffusion,
    MovingAverage,
    Sphere,
    ZonalSeries,
    euclidean,
    generated,
    symbolic,
)
from ..._support._checks import Array
from ...generated import _projective
from ...generated._rotations import clebsch
from ...spaces._projective_gaps import jordan
from ...symbolic import _bessel as bessel
from ...symbolic import _blocks as blocks
from ...symbolic import _spaces as spaces
from ...symbolic._symbols import z
from .._claim import Below, Cases, Equal, Scope, claim
from .._references import _oracle as oracle
from .._references._cubature import geodesic


@claim("jacobi:rodrigues", "exact", wrong="the index β")
def rodrigues(scope: Scope) -> Cases:
    """$P_n(1) p_n$ is SymPy's Jacobi polynomial."""
    alpha, beta = sp.Rational(2, 3), sp.Rational(-1, 5)
    for n in scope.degrees():
        at_one = sp.gammasimp(spaces.at_one(n, scope.pick(alpha, beta)))
        found = at_one * symbolic.jacobi(n, alpha, beta, z)
        yield Equal(f"n = {n}", found, sp.jacobi(n, alpha, beta, z))


@claim("lu:theorem-4.2/curl", "exact", wrong="the eigenvalue l")
def curl(scope: Scope) -> Cases:
    """On $S³$ the curl of $B_l$ in $x$ is $(l + 1) C_l$."""
    (_, at, y), t = next(oracle.pairs(3, scope.rng())), sp.Symbol("t")
    signs = {order: sp.LeviCivita(*order) for order in permutations(range(4))}
    for l in scope.degrees(1, 2):
        p = [oracle.zonal(l, 3)(at.dot(y), n) for n in range(4)]
        derivatives = []
        for axis in range(4):  # B along a line, to first order
            x = at + t * sp.eye(4)[:, axis]
            A = oracle.gradients(
                p[1] + t * y[axis] * p[2], p[2] + t * y[axis] * p[3], x, y
            ).expand()
            start, change, moved = A.subs(t, 0), A.diff(t).subs(t, 0), at + sp.eye(4)[:, axis]
            derivatives.append(
                oracle.wedges(change - start, at, y) + oracle.wedges(start, moved, y)
            )
        found = sp.zeros(4)
        for (i, j, k, m), sign in signs.items():
            found[j, :] += sign * at[i] * derivatives[k][m, :]
        yield Equal(f"l = {l}", found, scope.pick(l + 1, l) * symbolic.cross(l, at, y))


def _raising(j: int) -> np.typing.NDArray[np.float64]:
    """Return the matrix of the raising operator J₊ of spin j, on the states from m = −j up."""
    m = np.arange(-j, j)
    return np.diag(np.sqrt(j * (j + 1) - m * (m + 1)), -1)


@claim("ogura:coupling", "numeric", 1e-13, wrong="the spins exchanged")
def coupling(scope: Scope) -> Cases:
    """The Clebsch–Gordan coefficients are orthonormal, carry $J₊$ of two spins to that of their
    sum, and have Condon and Shortley's sign; and Wigner's $d$ is $exp(−iθ J_y)$.
    For spins to 3.
    """
    for j1, j2 in product(range(4), repeat=2):
        first, second = np.eye(2 * j1 + 1), np.eye(2 * j2 + 1)
        both = np.kron(_raising(j1), second) + np.kron(first, _raising(j2))
        for j in range(abs(j1 - j2), j1 + j2 + 1):
            C = np.zeros((len(first), len(second), 2 * j + 1))
            for m1, m2 in product(range(-j1, j1 + 1), range(-j2, j2 + 1)):
                if abs(m1 + m2) <= j:
                    spins = scope.pick((j1, m1, j2, m2), (j2, m2, j1, m1))
                    C[m1 + j1, m2 + j2, m1 + m2 + j] = clebsch(*spins, j)
            case, flat = f"{j1} and {j2} to {j}", C.reshape(len(both), -1)
            yield Equal(f"{case}, norm", flat.T @ flat, np.eye(2 * j + 1))
            yield Equal(f"{case}, J₊", both @ flat, flat @ _raising(j), 1)
            yield Below(f"{case}, sign", 0, C[-1, :, -1].sum(), 1)
    for j in range(4):
        m, turn = np.arange(-j, j + 1), (_raising(j).T - _raising(j)) / 2
        yield Equal(f"d of degree {j}", generated.wigner_d(j, m[:, None], m, 2.5), expm(2.5 * turn))


@claim("ogura:scalar-waves", "numeric", 1e-13, wrong="the conjugate")
def scalar_waves(scope: Scope) -> Cases:
    """A solid harmonic of rank 0 is $j_l$ times SciPy's $Y_{ls}$."""
    x = scope.rng().standard_normal((3, 3))
    r, phi = np.linalg.norm(x, axis=1), np.arctan2(x[:, 1], x[:, 0])
    for l in scope.degrees(0, 8):
        for s in range(-l, l + 1):
            Y = sph_harm_y(l, s, np.arccos(x[:, 2] / r), scope.pick(phi, -phi))
            expected = euclidean.bessel(l, 0, 0, 0, r) * Y
            yield Equal(
                f"l = {l}, s = {s}",
                euclidean.solid_harmonic(0, 0, l, s, x)[:, 0],
                expected,
                abs(expected / Y).max(),
            )


@claim("jacobi:bessel-series", "symbolic", wrong="the opposite sign")
def bessel_series(scope: Scope) -> Cases:
    """The series and recurrence by which a written module finds $I_ν$ solve Bessel's equation."""
    (power, b, y), x, k = bessel.arguments(), bessel.x, bessel.k
    term = power * y**k
    following = term * bessel.term_ratio().subs({bessel.b: b, bessel.y: scope.pick(y, -y)})
    image = x * (x * following.diff(x)).diff(x) - bessel.nu**2 * following
    yield Equal("each power of x", sp.simplify(image / (x**2 * term)), 1)
    shares = [bessel.b / (bessel.b + k), bessel.b * (bessel.b + 1) * k / (bessel.b + k) / bessel.y]
    yield Equal("recurrence, over term k of F_b", shares[0] + bessel.step() * shares[1], 1)
    nu, first = sp.Rational(2, 3), power / sp.gamma(b)
    yield Equal("the first term", first.subs(bessel.nu, nu), sp.besseli(nu, x).as_leading_term(x))
    regular = [sp.gamma(bessel.b + j) / sp.gamma(bessel.b) for j in (1, 2)]
    for j, (found, factor) in enumerate(
        zip(bessel.regular_step(), (1, bessel.step()), strict=True)
    ):
        yield Equal(f"over Γ, factor {j}", found, sp.expand_func(factor * regular[j]))


@claim("constants:distances", "exact", wrong="the antipode")
def distances(scope: Scope) -> Cases:
    """The variables of a formula are $θ$, $2 sin(θ/2)$ and $sin θ$, where $z = cos θ$."""
    for theta in (sp.pi / 3, sp.pi / 2, 2 * sp.pi / 3):
        gaps = 1 - sp.cos(theta), 1 + sp.cos(theta)
        found = [e.doit() for e in blocks.distances(*scope.pick(gaps, gaps[::-1]))]
        yield Equal(f"θ = {theta}", found, [2 * sp.sin(theta / 2), theta, sp.sin(theta)])
        yield Equal(f"θ = {theta}, gaps", [e.doit() for e in blocks.gaps_at(theta)], list(gaps))


@claim("generated:dynamics", "numeric", 1e-12, wrong="Φ transposed")
def dynamics(scope: Scope) -> Cases:
    """The covariances in time are those of each equation written as a linear state-space model."""
    rng, sphere = scope.rng(), Sphere(2)
    root, phi = rng.standard_normal((2, 2)), rng.uniform(-0.45, 0.45, (2, 2))
    noise, I = root @ root.T, np.eye(2)
    series = ZonalSeries(sphere, [0 * noise, 0 * noise, noise])
    models = [
        (Autoregression, phi, noise, I),
        (
            MovingAverage,
            np.kron([[0, 0], [1, 0]], I),
            np.kron(np.diag([1, 0]), noise),
            np.hstack([I, phi]),
        ),
    ]
    for (model, step, shock, view), lag in product(models, range(4)):
        steady = solve_discrete_lyapunov(step, shock)
        expected = view @ np.linalg.matrix_power(step, lag) @ steady @ view.T
        kernel = model(series, scope.pick(phi, phi.T))
        found = [kernel.coefficients(lag), kernel.coefficients(-lag).mT]
        yield Equal(
            f"{model.__name__}, lag {lag}", found, [[0 * I, 0 * I, expected]] * 2, noise.max()
        )
    # The Laplacian of P_2, by its definition.
    P = sp.legendre(2, z)
    generator = 0.3 * float(sp.cancel(((1 - z**2) * P.diff(z)).diff(z) / P)) - 0.7
    for lag in (-0.4, 0, 1.5):
        found = Diffusion(series, 0.7, 0.3, [0, 0.25]).coefficients(lag)[2]
        apart = abs(lag + np.array([[0, 0.25], [-0.25, 0]]))
        yield Equal(f"Diffusion, lag {lag}", found, noise * np.exp(generator * apart))


@claim("generated:algebras", "numeric", 1e-13, wrong="the product without signs")
def algebras(scope: Scope) -> Cases:
    """The octonions of the generated code have $|a b| = |a| |b|$, and a number times its conjugate
    is its squared length. Points of the Cayley plane are idempotent.
    """
    a, b = scope.rng().standard_normal((2, 8))
    places = np.bitwise_xor.outer(np.arange(8), np.arange(8)).ravel()

    def times(a: Array, b: Array) -> Any:
        return np.bincount(
            places, (scope.pick(_projective.SIGNS, np.ones((8, 8))) * np.outer(a, b)).ravel()
        )

    yield Equal("lengths", times(a, b) @ times(a, b), (a @ a) * (b @ b))
    yield Equal("conjugate", times(a, _projective.CONJUGATE * a), (a @ a) * np.eye(8)[0])
    x = CayleyPlane().random(3, scope.rng())
    yield Equal("idempotent", jordan(x, x), x)
    ends = geodesic(CayleyPlane(), [0, 1, 3.14])
    yield Equal("near the far end", CayleyPlane().distance(ends[0], ends[1:]), [1, 3.14])
