"""Kernels that a user writes, against the built-in ones that they equal."""

import pickle
import runpy

import numpy as np
import pytest
from scipy import special, stats

import symsph as ss

from ..inference.test_gradients import assert_gradient
from ..support import ROOT, S2, close

X = S2.random(90, rng=0)
GRID = ss.lonlat(lon=np.arange(0, 360, 45), lat=np.array([[-50], [0], [30], [90 - 1e-3]]))
GRID = GRID.reshape(-1, 3)
MATERN = ss.TangentMatern(2, 0, 0, 2.5, 2.5, 3)


class Pair(ss.Kernel):
    sigma = ss.Parameter(2.0, low=0)
    a = ss.Parameter(3.0, low=0)

    def at_distance(self, theta):
        matrix = [[self.sigma**2, 0.3 * self.sigma], [0.3 * self.sigma, 1]]
        return np.multiply.outer(np.exp(-2 * self.a * np.sin(theta / 2)), matrix)


class Potential(ss.Kernel):
    sigma = ss.Parameter(2.0, low=0)
    nu = ss.Parameter(2.5, low=1.1, high=8)

    def potential(self, z):
        s, nu = 3 * np.sqrt(2 * (1 - z)), self.nu
        return self.sigma**2 * 2 ** (1 - nu) / special.gamma(nu) * s**nu * special.kv(nu, s)


class Degrees(ss.Kernel):
    space = S2
    scale = ss.Parameter(0.5, low=0, high=1)

    def by_degree(self):
        return self.scale ** np.arange(6)


class Block(ss.Kernel):
    tangent = axial = True
    a = ss.Parameter(3.0, low=0)

    def block(self, x, y):
        return ss.TangentMatern(2, 0, 0, 2.5, 2.5, self.a)(x, y)


class Tilted(ss.Kernel):
    slope = ss.Parameter(0.5)

    def block(self, x, y):
        return np.exp(self.slope * (x[:, 0] + y[:, 0]) - np.linalg.norm(x - y, axis=1))

    def gradients(self, x, y):
        return {"slope": (x[:, 0] + y[:, 0]) * self.block(x, y)}


TWINS = [
    (Pair(), ss.BivariateMatern(2, 1, 0.3, 0.5, 0.5, 3)),
    (Potential(), MATERN),
    (Degrees(), ss.ZonalSeries(S2, 0.5 ** np.arange(6))),
    (Block(), MATERN),
    (Block() + 2 * Potential(), 3 * MATERN),
]
each = pytest.mark.parametrize(("mine", "theirs"), TWINS, ids=lambda k: type(k).__name__)


def written(**members):
    return type("Mine", (ss.Kernel,), members)


@each
def test_it_is_its_built_in_twin(mine, theirs):
    x, size = S2.random(300, rng=1), theirs.gram(X[0]).max()
    close(mine.gram(x), theirs.gram(x), 1e-12 * size)
    assert np.array_equal(mine.gram(x), mine.gram(x).T)
    close(mine.gram(X, x), theirs.gram(X, x), 1e-12 * size)
    close(mine(X[:5, None], X[:5]), theirs(X[:5, None], X[:5]), 1e-12 * size)
    assert pickle.loads(pickle.dumps(mine)) == mine
    ss.testing.check_kernel(mine, examples=8)


@each
@pytest.mark.parametrize("solver", ["dense", "dft", "vecchia"])
def test_every_solver(mine, theirs, solver):
    y = ss.simulate(mine, GRID, 2, rng=0)
    ours, expected = (ss.GaussianProcess(k, 0.5, solver, neighbours=6) for k in (mine, theirs))
    close(ours.log_likelihood(GRID, y), expected.log_likelihood(GRID, y), 1e-9)
    found, wanted = (gp.condition(GRID, y).predict(X[:5]) for gp in (ours, expected))
    close([found.mean[0], found.variance], [wanted.mean[0], wanted.variance], 1e-9)
    assert_gradient(mine, GRID, y, solver)


def test_without_symmetry():
    kernel, y = Tilted(), ss.simulate(Tilted(), GRID, rng=0)[0]
    matrix = kernel(GRID[:, None], GRID) + np.eye(len(GRID))
    expected = stats.multivariate_normal(cov=matrix).logpdf(y[:, 0])
    for gp in (
        ss.GaussianProcess(kernel, 1),
        ss.GaussianProcess(kernel, 1, "vecchia", neighbours=40),
    ):
        close(gp.log_likelihood(GRID, y), expected, 1e-10)
        cross = kernel(X[:3, None], GRID)
        left = kernel(X[:3], X[:3]) - (cross @ np.linalg.inv(matrix) * cross).sum(axis=1)
        close(gp.condition(GRID, y).predict(X[:3]).variance[:, 0], left, 1e-10)
    assert_gradient(kernel, GRID, y)
    for refused, why in [
        (lambda: ss.GaussianProcess(kernel, 1, "dft").log_likelihood(GRID, y), "axial"),
        (lambda: ss.simulate(kernel, X, method="kl"), "not isotropic"),
        (lambda: ss.draw(kernel + Degrees()), "not isotropic"),
        (kernel.spectrum, "no spectrum"),
        (
            lambda: ss.GaussianProcess(Block(), 1).condition(X, X[:, :2]).predict(X, "vorticity"),
            "parts",
        ),
    ]:
        with pytest.raises(ValueError, match=why):
            refused()


def test_a_kink_does_not_spoil_the_spectrum():
    askey = written(at_distance=lambda _, theta: np.maximum(1 - theta / 0.7, 0) ** 2)()
    expected = ss.FormulaKernel("max(0, 1 - theta/0.7)^2").spectrum(200).coefficients
    close(askey.spectrum(200).coefficients, expected, 1e-12)


@pytest.mark.parametrize(
    ("kernel", "names", "differenced"),
    [
        (Pair(), ["sigma", "a"], ("sigma", "a")),
        (Potential(), ["sigma", "nu"], ()),
        (Degrees(), ["scale_", "scale"], ("scale",)),
        (Tilted(), ["scale", "slope"], ()),
    ],
    ids=lambda k: type(k).__name__,
)
def test_a_fit_adds_a_scale_only_where_none_is_and_owns_to_differences(kernel, names, differenced):
    y = ss.simulate(kernel, X[:30], 5, rng=0)
    y += 0.2 * np.random.default_rng(1).standard_normal(y.shape)
    fit = ss.GaussianProcess(kernel, 0.2).fit(X[:30], y)
    assert list(fit.params) == [*names, "tau"]
    assert fit.differenced == differenced
    assert ("by differences" in str(fit)) == bool(differenced)


def test_saving_needs_the_class_and_runs_nothing(tmp_path):
    model, path = ss.GaussianProcess(Block(a=2) + MATERN, 0.1), tmp_path / "model.json"
    ss.save(model, path)
    assert ss.load(path, kernels=[Block]) == model
    with pytest.raises(ValueError, match="needs the kernel 'Block'"):
        ss.load(path)
    with pytest.raises(ValueError, match=r"parameters \['a'\], not \[\]"):
        ss.load(path, kernels=[type("Block", (ss.Kernel,), {})])


def test_check_kernel_finds_a_users_faults():
    gaussian = written(at_distance=lambda _, theta: np.exp(-(theta**2) / 4))
    with pytest.raises(AssertionError, match="positive semidefiniteness"):
        ss.testing.check_kernel(gaussian())
    wrong = type("Wrong", (Tilted,), {"gradients": lambda self, x, y: {"slope": self.block(x, y)}})
    with pytest.raises(AssertionError, match="gradient in slope"):
        ss.testing.check_kernel(wrong())


@pytest.mark.parametrize(
    ("build", "why"),
    [
        (ss.Kernel, "expected one of the methods"),
        (written(__init__=lambda self: ss.Kernel.__init__(self)), "defines __init__"),
        (lambda: Pair(b=1), "no parameter 'b'"),
        (lambda: Pair(a=-1), "a ≥ 0"),
        (lambda: Pair("S2"), "expected a sphere"),
        (lambda: ss.Parameter(3, 0, 1), "default = 3"),
        (written(at_distance=lambda _, theta: np.sin(theta) / theta), r"\(0.0,\) is not finite"),
        (written(at_distance=lambda _, theta: theta[1:]), "of shape"),
        (written(at_distance=lambda _, theta: 1 / 0), "no finite value"),
        (written(by_degree=lambda _: [1, -1]), "degree 1 breaks"),
        (written(by_degree=lambda _: [1, 1], tangent=True), r"\(a, b, c\)"),
        (written(potential=lambda _, z: np.exp(-np.arccos(z))), "too rough"),
        (written(potential=lambda _, z: z if z > 0 else 0), "cannot be differentiated"),
        (written(potential=lambda _, z: np.where(z > 0, z, 0)), "cannot be differentiated"),
        (written(block=lambda _, x, y: x[:, 0]), r"k\(y, x\)"),
        (written(block=lambda _, x, y: x[:, 0] * y[:, 0], axial=True), "axial"),
        (written(block=lambda _, x, y: x[..., None] * y[:, None], tangent=True), "of a flow"),
    ],
)
def test_refusals(build, why):
    with pytest.raises((ValueError, TypeError), match=why):
        build()


@pytest.mark.parametrize("name", ["distance", "potential", "degrees", "block"])
def test_the_examples_recover_their_parameters(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = ROOT / "docs" / "examples" / f"{name}.py"
    assert len(path.read_text("utf-8").splitlines()) <= 25
    found = runpy.run_path(str(path))
    for parameter, value in found["fit"].params.items():
        if not parameter.startswith("tau"):
            close(value, getattr(found["kernel"], parameter, 1), rtol=0.25)
