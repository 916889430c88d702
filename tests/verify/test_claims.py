import numpy as np
import pytest
import sympy as sp

from symsph import euclidean, generated, verify
from symsph._kernel_numerics import _table
from symsph.generated import _arrays, _models
from symsph.symbolic import _flows, _jacobi
from symsph.verify._claim import Below, Claim, Differ, Equal, Mean, Scope
from symsph.verify._runner import judge

x = sp.Symbol("x")


@pytest.mark.parametrize("id", [claim.id for claim in verify.claims()])
def test_passes_and_its_wrong_variant_fails(id):
    for self_test in (False, True):
        report = verify.run(id, self_test=self_test)
        assert report.passed, report


def test_every_result_of_the_papers_has_a_claim():
    results = """
    lu:lemma-2.1 lu:lemma-2.2 lu:theorem-2.3 lu:theorem-2.4 lu:theorem-3.1 lu:theorem-3.2
    lu:corollary-3.2.1 lu:lemma-4.1 lu:theorem-4.2 lu:theorem-4.3 ma:lemma-1 ma:lemma-2 ma:lemma-3
    ma:theorem-1 ma:theorem-2 ma:theorem-3 ma:theorem-4 ma:theorem-5 ma:corollary-1 ma:table-2
    fan:theorem-1 fan:proposition-1 fan:proposition-2 ogura:theorem-1 ogura:theorem-2
    """
    ids = [claim.id for claim in verify.claims()]
    assert set(results.split()) <= {id.split("/")[0] for id in ids}
    assert len(set(ids)) == len(ids)
    proved = {claim.id.split("/")[0] for claim in verify.claims() if claim.method == "symbolic"}
    assert len(proved & set(results.split()) - {"ma:table-2"}) == 24


@pytest.mark.parametrize(
    ("method", "cases", "failure"),
    [
        ("exact", lambda _: [Equal("c", x, x + sp.Rational(1, 10**40))], "differ"),
        ("exact", lambda _: [Equal("c", [x, 1], [x])], "raised"),
        ("exact", lambda _: [Equal("c", x / 2, 0.25 * x)], "floating-point"),
        ("exact", lambda _: [Equal("c", sp.nan, sp.nan)], "differ"),
        ("exact", lambda _: [Differ("c", x, x)], "are equal"),
        ("exact", lambda _: [True], "yields Equal"),
        ("numeric", lambda _: [Equal("c", [1, 2], [1, 3])], "left at [1] = 2.0, right = 3.0"),
        ("numeric", lambda _: [Equal("c", 1, np.inf)], "residual"),
        ("exact", lambda _: [], "checked nothing"),
        ("numeric", lambda _: [Equal("c", 1, 1), Equal("d", 1 + 1e-8j, 1)], "d: residual"),
        ("numeric", lambda _: [Equal("c", [1, np.nan], [1, 1])], "residual nan"),
        ("numeric", lambda _: [Equal("c", [1, 1], 1)], "shapes"),
        ("numeric", lambda _: [Below("c", [0, 1.1], [1, 1])], "residual"),
        ("numeric", lambda _: [Below("c", np.nan, 1)], "residual nan"),
        ("numeric", lambda _: [Differ("c", 1.0001, 1)], "agree"),
        ("numeric", lambda _: 1 / 0, "ZeroDivisionError"),
        ("statistical", lambda _: [Mean("c", np.arange(100) % 2, 0.9)], "residual 7.9"),
        ("statistical", lambda _: [Equal("c", 1, 2)], "nothing else does"),
    ],
)
def test_the_runner_fails_what_it_should(method, cases, failure):
    tolerance = {"exact": None, "numeric": 1e-9, "statistical": 6}[method]
    result = judge(Claim("test", method, "", "", cases, tolerance), Scope())
    assert result.status == "failed"
    assert failure in result.failure


@pytest.mark.parametrize("cases", [lambda _: [Equal("c", 1, 1)], lambda _: 1 / 0, lambda _: []])
def test_a_self_test_needs_a_refutation(cases):
    assert (
        judge(Claim("test", "exact", "", "", cases, None), Scope(self_test=True)).status == "failed"
    )


def scaled(value):
    return value * (1 + 1e-10)


def other_fw(radial):
    return radial._replace(fw=-radial.fw)


@pytest.mark.parametrize(
    ("id", "module", "name", "spoil"),
    [
        ("jacobi:recurrence", _jacobi, "recurrence", lambda step: (step[0], -step[1])),
        ("jacobi:derivative", _jacobi, "derivative_factor", lambda f: 2 * f),
        ("jacobi:equation", _jacobi, "eigenvalue", lambda e: e + 1),
        ("jacobi:norm", _jacobi, "norm", lambda h: 2 * h),
        ("jacobi:orthogonality", _jacobi, "norm", lambda h: 2 * h),
        ("jacobi:reflection", _jacobi, "reflection_ratio", lambda r: -r),
        ("lu:lemma-2.1/A", _flows, "curl_free", other_fw),
        ("lu:lemma-2.1/B", _flows, "divergence_free", other_fw),
        ("lu:lemma-2.2/curl-free", _flows, "curl_free", other_fw),
        ("lu:lemma-2.2/divergence-free", _flows, "divergence_free", other_fw),
        ("lu:lemma-2.2/norm-B", _flows, "divergence_free", other_fw),
        ("lu:lemma-2.2/orthogonal", _flows, "divergence_free", other_fw),
        ("lu:lemma-2.2/quadrature", generated, "curl_free", scaled),
        ("lu:theorem-4.2/entries", _flows, "chiral_s3", lambda star: -7 * star),
        ("kernels:densities", euclidean, "densities", lambda density: 1.01 * density),
        ("generated:dynamics", _arrays, "autoregression", lambda matrix: 2 * matrix),
        ("generated:dynamics", _arrays, "diffusion", lambda decay: decay**9),
        ("generated:jacobi", generated, "jacobi", scaled),
        ("generated:flows", generated, "cross", np.negative),
        ("generated:matern", generated, "matern", scaled),
        ("generated:rho-bound", _models, "rho_bound", scaled),
        ("generated:tangent-matern", generated, "tangent_matern", np.transpose),
        ("generated:tables", _table, "look_up", lambda found: (scaled(found[0]), found[1])),
    ],
)
def test_a_spoiled_formula_fails_its_claim(monkeypatch, id, module, name, spoil):
    _flows.divergence_free(), _flows.cross(3)  # cached before anything that it calls is spoiled
    original = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: spoil(original(*arguments)))
    assert not verify.run(id, max_degree=3, max_dim=3)
