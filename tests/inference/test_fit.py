import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import chi2

import symsph as ss

from ..support import S2, close
from .support import draw, grid

TRUE = {"sigma1": 1, "sigma2": 1.5, "rho": 0.5, "nu1": 2.2, "nu2": 3, "a": 3}
KERNEL = ss.TangentMatern(**TRUE)
BLANK = ss.GaussianProcess(ss.TangentMatern())
X = grid(8, 24)
Y = draw(KERNEL, X, (0.2, 0.4), 40)


@pytest.fixture(scope="module")
def fit():
    return BLANK.fit(X, Y)


def test_it_recovers_the_truth(fit):
    assert fit.converged
    assert not fit.at_bound
    assert {name: fit.params[name] for name in TRUE} == pytest.approx(TRUE, rel=0.15)
    gain = fit.log_likelihood - ss.GaussianProcess(KERNEL, (0.2, 0.4)).log_likelihood(X, Y)
    assert 0 < 2 * gain < chi2(8).ppf(0.999)
    close(fit.log_likelihood, fit.model.log_likelihood(X, Y), rtol=1e-13)
    assert fit.aic == pytest.approx(16 - 2 * fit.log_likelihood)


def test_another_optimiser_finds_nothing_better(fit):
    def loss(v):
        return -ss.GaussianProcess(ss.TangentMatern(*v[:6]), v[6:]).log_likelihood(X, Y)

    other = minimize(loss, list(fit.params.values()), method="Nelder-Mead", options={"maxfev": 150})
    assert -other.fun < fit.log_likelihood + 1e-4


def test_it_prints_and_pickles(fit):
    lines = str(pickle.loads(pickle.dumps(fit))).splitlines()
    assert [line.split()[0] for line in lines[1:-1]] == [*fit.params, "log-likelihood", "AIC"]
    assert float(lines[-2].split()[1]) == pytest.approx(fit.aic, abs=1e-3)


@pytest.mark.parametrize(("degrees", "unit"), [(0.45, 1e-10), (0.45, 1e4), (8, 1), (85, 1e-3)])
def test_any_extent_and_unit(degrees, unit):
    lon, lat = np.random.default_rng(0).uniform(-degrees, degrees, (2, 120))
    x, a = ss.lonlat(lon=180 + 2 * lon, lat=lat), 3 / np.radians(degrees)
    truth = ss.GaussianProcess(ss.TangentMatern(unit / a, unit / a, 0.4, 2, 3, a), 0.1 * unit)
    y = draw(truth.kernel, x, truth.noise, 3)
    found = BLANK.fit(x, y)
    assert found.converged
    assert found.log_likelihood > truth.log_likelihood(x, y)
    assert found.params["a"] == pytest.approx(a, rel=0.5)


def test_a_divergence_free_model():
    y = draw(ss.TangentMatern(0, 1, 0, 2, 3, 3), X, 0.1, 10)
    pure, free = BLANK.fit(X, y, fixed={"sigma1": 0}), BLANK.fit(X, y)
    assert pure.fixed == ("sigma1", "rho", "nu1")
    assert pure.aic == pytest.approx(10 - 2 * pure.log_likelihood)
    assert pure.params["nu2"] == pytest.approx(3, rel=0.1)
    assert "no effect" in str(pure)
    assert 0 <= free.log_likelihood - pure.log_likelihood + 1e-3 < 6


def test_no_noise_ends_on_its_bound():
    x = S2.random(80, rng=0)
    y = draw(KERNEL, x, 0.05, 5)
    found = ss.GaussianProcess(KERNEL, 0.5).fit(x, y, errors=0.2)
    assert (found.params["tau"], found.model.noise) == (0, 0)
    assert found.at_bound == ("tau",)
    assert found.converged


def test_fixed_and_bounded(fit):
    gp = ss.GaussianProcess(KERNEL, (1, 1))
    found = gp.fit(
        X, Y, fixed=["a"], bounds={"nu2": (1, 2.5), "rho": (None, 0.25), "tau1": (0.3, None)}
    )
    assert [found.params[name] for name in ("a", "rho", "nu2", "tau1")] == [3, 0.25, 2.5, 0.3]
    assert (found.fixed, found.at_bound) == (("a",), ("rho", "nu2", "tau1"))
    assert found.converged
    assert found.log_likelihood < fit.log_likelihood
    assert BLANK.fit(X, Y, fixed=fit.params).log_likelihood == fit.log_likelihood


def test_rho_can_end_on_the_edge_of_validity():
    y = draw(ss.TangentMatern(1, 1, 1, 2.5, 2.5, 3), X, 0.01, 10, seed=1)
    found = BLANK.fit(X, y, fixed={"nu1": 2.3, "nu2": 2.7, "tau1": 0.5, "tau2": 0.5})
    assert "rho" in found.at_bound
    assert found.converged


def test_a_mean_in_covariates():
    colatitude = np.arccos(X[:, 2])
    covariates, beta = np.vander(colatitude, 3, increasing=True), [[5, 10], [5, -15], [-1, 3]]
    found = BLANK.fit(X, Y + covariates @ beta, covariates=covariates)
    close(found.coefficients, beta, 3)
    close(found.coefficients - BLANK.fit(X, Y, covariates=covariates).coefficients, beta, 1e-4)
    assert found.aic == pytest.approx(28 - 2 * found.log_likelihood)


def test_a_kernel_without_parameters_is_scaled_and_sums_are_named():
    series = ss.TangentSeries(S2, 1 / np.arange(1, 9) ** 3)
    found = ss.GaussianProcess(series, 1).fit(X, draw(7 * series, X, 0.2, 40))
    assert found.params == pytest.approx({"scale": 7, "tau": 0.2}, rel=0.1)
    both = ss.GaussianProcess(series + KERNEL).fit(X, Y, fixed={"0.scale": 0})
    assert both.params["1.a"] == pytest.approx(3, rel=0.15)


def test_the_full_model_holds_the_parsimonious_one(fit):
    full = ss.GaussianProcess(ss.FullTangentMatern()).fit(X, Y)
    assert full.converged
    assert 0 < full.log_likelihood - fit.log_likelihood < 8


def test_restarts_do_not_depend_on_the_executor(fit):
    here = BLANK.fit(X, Y, restarts=2, rng=5)
    with ThreadPoolExecutor(2) as pool:
        assert BLANK.fit(X, Y, restarts=2, rng=5, executor=pool).params == here.params
    assert here.evaluations > fit.evaluations
    assert here.log_likelihood >= fit.log_likelihood


def test_a_likelihood_without_a_maximum_warns():
    x = S2.random(40, rng=0)
    rotation = np.einsum("nak,nk->na", S2.frame(x), np.cross([0, 0, 1], x))
    with pytest.warns(RuntimeWarning, match="did not converge"):
        found = BLANK.fit(x, rotation, fixed={"tau1": 0, "tau2": 0})
    assert not found.converged
    assert "NOT CONVERGED" in str(found)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": ["kappa"]}, "no parameter is named 'kappa'.*sigma1.*tau2"),
        ({"fixed": {"nu1": 0.5}}, "nu1 = 0.5"),
        ({"fixed": {"tau1": -1}}, "tau1 = -1"),
        ({"fixed": {"rho": 2}}, "rho = 2"),
        ({"bounds": {"a": (2, 1)}}, "in order"),
        ({"bounds": {"a": 3}}, "bounds of a = 3"),
        ({"bounds": {"nu1": (0, 1)}}, "must be above 1"),
        ({"bounds": {"rho": (2, 3)}}, "bounds of rho lie outside"),
        ({"fixed": {"a": 5}, "bounds": {"a": (1, 2)}}, "outside its bounds"),
        ({"restarts": -1}, "restarts = -1"),
        ({"executor": 4}, "executor = 4"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        BLANK.fit(X, Y, **options)


def test_data_that_do_not_vary_are_refused():
    with pytest.raises(ValueError, match="component 1 of y does not vary"):
        BLANK.fit(X, Y * [1, 0])


def test_the_bootstrap_matches_the_spread_over_new_data():
    gp, x = ss.GaussianProcess(KERNEL, 0.3), grid(4, 12)
    options = {"fixed": ["nu1", "nu2", "a"], "covariates": np.ones(48)}
    fits = [gp.fit(x, 9 + draw(KERNEL, x, 0.3, 8, seed), **options) for seed in range(40)]
    found = fits[0].bootstrap(40, rng=0)
    for name in ("sigma1", "sigma2", "rho"):
        spread = np.std([fit.params[name] for fit in fits], ddof=1)
        assert abs(np.log(found.standard_errors[name] / spread)) < 3.5 / np.sqrt(39)
    assert found.standard_errors["a"] == 0
    assert "40 replicates" in str(found)
    with ThreadPoolExecutor(2) as pool:
        close(fits[0].bootstrap(3, rng=0, executor=pool).samples["rho"], found.samples["rho"][:3])


@pytest.mark.parametrize(
    "start", [BLANK, ss.GaussianProcess(ss.TangentMatern(5, 1e-4, -0.5, 4.9, 1.1, 300), (3, 1e-3))]
)
def test_quikscat(data, quikscat, start):
    found = start.fit(*quikscat)
    assert found.converged
    assert found.log_likelihood >= -45125.52
    close(list(found.params.values()), np.load(data / "authors_results.npz")["mle_tmm"], rtol=0.01)


def test_quikscat_bivariate(quikscat):
    assert ss.GaussianProcess(ss.BivariateMatern()).fit(*quikscat).log_likelihood >= -46994.9
