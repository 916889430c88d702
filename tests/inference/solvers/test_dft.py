import numpy as np
import pytest

import symsph as ss
from symsph.inference._model import prepare
from symsph.inference.solvers._dft import Dft
from symsph.kernels._base import covariance_of

from ...support import MATERN, S2, close
from ..support import checked, covariance, draw, grid

RNG = np.random.default_rng(0)
GRIDS = {
    "even": grid(5, 8),
    "odd": grid(4, 9),
    "with poles": grid(5, 6, reach=90),
    "one ring": grid(1, 12),
    "shuffled": RNG.permutation(grid(6, 10)),
    "ragged rings": ss.lonlat(
        lon=[*range(7, 367, 90), *range(-180, 180, 30)], lat=[60] * 4 + [5] * 12
    ),
}


def solver(gp, x, y, **options):
    return prepare(gp, checked(gp.kernel, x, y, **options)).solvers[0]


@pytest.mark.parametrize("x", GRIDS.values(), ids=GRIDS)
@pytest.mark.parametrize(
    "kernel", [MATERN, ss.BivariateMatern(rho=0.5), ss.ZonalSeries(S2, [1, 2, 3])]
)
def test_it_equals_the_dense_solver(kernel, x):
    y, new = draw(kernel, x, 0.3, 3), S2.random(7, rng=1)
    options = {"errors": abs(x[:, 2]), "covariates": 1 + x[:, 0]}
    fast, dense = (ss.GaussianProcess(kernel, 0.3, name) for name in ("auto", "dense"))
    assert isinstance(solver(fast, x, y, **options), Dft)
    close(fast.log_likelihood(x, y, **options), dense.log_likelihood(x, y, **options), rtol=1e-11)
    found, expected = (
        gp.condition(x, y, **options).predict(new, covariates=new[:, 0], covariance=True)
        for gp in (fast, dense)
    )
    close(found.mean, expected.mean, 1e-10)
    close(found.covariance, expected.covariance, 1e-10)


@pytest.mark.parametrize("name", ["even", "odd"])
def test_its_draws_have_the_covariance(name):
    x = GRIDS[name]
    grid = solver(ss.GaussianProcess(MATERN), x, np.zeros((len(x), 2)))
    root = grid.factorise(covariance_of(MATERN), np.full((len(x), 2), 0.25)).colour(
        np.eye(2 * len(x))
    )
    close(root @ root.T, covariance(MATERN, x, 0.5), 1e-12)


X = GRIDS["even"]
Y = draw(MATERN, X, 0.3)[0]
GAP = np.where(np.arange(80).reshape(40, 2) == 7, np.nan, Y)
NUDGED = np.concatenate([X[:3], ss.lonlat(lon=[135 + 1e-7], lat=-50), X[4:]])
REGION = ss.lonlat(lon=np.tile(np.arange(8), 5), lat=np.repeat(np.arange(5), 8))


@pytest.mark.parametrize(
    ("x", "y", "errors", "why"),
    [
        (REGION, Y, None, "from its place"),
        (NUDGED, Y, None, "row 3 of x is 1e-07° from its place"),
        (X[1:], Y[1:], None, "no common factor"),
        (X, GAP, None, "missing at row 3"),
        (X, Y, np.arange(40.0), "errors vary"),
    ],
)
def test_it_is_chosen_only_where_it_is_exact(x, y, errors, why):
    assert not isinstance(solver(ss.GaussianProcess(MATERN, 0.3), x, y, errors=errors), Dft)
    with pytest.raises(ValueError, match=why):
        ss.GaussianProcess(MATERN, 0.3, "dft").log_likelihood(x, y, errors=errors)


def test_other_refusals():
    gp = ss.GaussianProcess(ss.ZonalSeries(ss.Sphere(3), [1]), 1, "dft")
    with pytest.raises(ValueError, match=r"on Sphere\(3\)"):
        gp.log_likelihood(np.eye(4), np.ones(4))
    with pytest.raises(ValueError, match="singular"):
        ss.GaussianProcess(ss.ZonalSeries(S2, [1, 1]), solver="dft").log_likelihood(X, Y[:, 0])
    with pytest.raises(ValueError, match="same position"):
        ss.GaussianProcess(MATERN, solver="dft").log_likelihood(GRIDS["with poles"], Y[:30])
