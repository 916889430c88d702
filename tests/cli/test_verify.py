import json
from xml.etree import ElementTree

import sympy as sp

from symsph import verify
from symsph.verify import _constants
from symsph.verify._report import typeset


def test_selection_and_json(symsph):
    run = symsph("verify", "constants", "lu:lemma-2.1/A", "--json")
    claims = json.loads(run.out)["claims"]
    assert run.status == 0
    assert [c["id"] for c in claims][-2:] == ["constants:dim-K", "lu:lemma-2.1/A"]
    assert {(c["status"], c["method"]) for c in claims} == {("passed", "symbolic")}


def test_a_failure_is_explained_and_the_rest_still_run(symsph, monkeypatch):
    monkeypatch.setattr(_constants, "omega", lambda d: sp.pi**d)
    run = symsph("verify", "constants")
    assert run.status == 1
    assert "(2.2): the sides differ by" in run.out
    assert run.out.endswith("3 passed, 1 failed\n")


def test_list(symsph):
    assert "lu:lemma-2.2/norm-B (symbolic)\n    (B_l, B_l) =" in symsph("verify", "--list").out


def test_bad_input(symsph):
    run = symsph("verify", "lu:lemma-2")
    assert (run.status, run.out) == (2, "")
    assert "no claim is named 'lu:lemma-2'" in run.err
    assert symsph("verify", "--max-dim", "0").status == 2


def test_self_test_and_report(symsph, tmp_path):
    run = symsph("verify", "lu:lemma-2.2/norm-B", "--self-test", "--report", tmp_path / "r.html")
    assert (run.status, "refuted: the norm of A_l" in run.out) == (0, True)
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "<msub><mi>B</mi><mrow><mi>l</mi></mrow></msub>" in page
    assert "http" not in page
    assert symsph("verify", "--report", tmp_path / "missing" / "r.html").status == 2


def test_every_statement_typesets():
    for claim in verify.claims():
        tree = ElementTree.fromstring(f"<p>{typeset(claim.marked)}</p>")
        assert not set("$^{}") & set("".join(tree.itertext())), claim.id
