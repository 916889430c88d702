import numpy as np
import pytest
import sympy as sp

from symsph import generated
from symsph.generated import _matern
from symsph.kernels import _table
from symsph.symbolic import _flows, _jacobi
from symsph.verify._claim import Claim, Equal
from symsph.verify._runner import CLAIMS, Scope, run, select

x = sp.Symbol("x")


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.id)
def test_passes(claim):
    result = run(claim, Scope())
    assert result.status == "passed", result.failure


@pytest.mark.parametrize(
    ("tolerance", "cases", "failure"),
    [
        (None, lambda _: [Equal("c", x, x + sp.Rational(1, 10**40))], "differ"),
        (None, lambda _: [Equal("c", [x, 1], [x])], "raised"),
        (None, lambda _: [Equal("c", x / 2, 0.25 * x)], "floating-point"),
        (None, lambda _: [Equal("c", sp.nan, sp.nan)], "differ"),
        (None, lambda _: [], "checked nothing"),
        (1e-9, lambda _: [Equal("c", 1, 1), Equal("d", 1 + 1e-8, 1)], "d: residual"),
        (1e-9, lambda _: [Equal("c", [1, np.nan], [1, 1])], "residual nan"),
        (1e-9, lambda _: [Equal("c", [1, 1], 1)], "shapes"),
        (1e-9, lambda _: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_the_runner_fails_what_it_should(tolerance, cases, failure):
    result = run(Claim("test", "numeric" if tolerance else "exact", "", cases, tolerance), Scope())
    assert result.status == "failed"
    assert failure in result.failure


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
        ("generated:jacobi", generated, "jacobi", scaled),
        ("generated:flows", generated, "cross", np.negative),
        ("generated:matern", generated, "matern", scaled),
        ("generated:rho-bound", _matern, "rho_bound", scaled),
        ("generated:tangent-matern", generated, "tangent_matern", np.transpose),
        ("generated:tables", _table, "look_up", lambda found: (scaled(found[0]), found[1])),
    ],
)
def test_a_spoiled_formula_fails_its_claim(monkeypatch, id, module, name, spoil):
    _flows.divergence_free()  # cached before anything that it calls is spoiled
    original = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: spoil(original(*arguments)))
    assert run(select([id])[0], Scope(3, 3)).status == "failed"
