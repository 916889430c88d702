import json
from xml.etree import ElementTree

import pytest
import sympy as sp

from symsph import verify
from symsph._support._display import typeset
from symsph.verify._papers import _constants


def test_selection_and_json(symsph):
    run = symsph("verify", "constants", "lu:lemma-2.1/A", "--json")
    claims = json.loads(run.out)["claims"]
    assert run.status == 0
    assert [c["id"] for c in claims][-2:] == ["constants:distances", "lu:lemma-2.1/A"]
    assert [c["method"] for c in claims] == ["symbolic"] * 4 + ["exact", "symbolic"]
    assert {c["status"] for c in claims} == {"passed"}


def test_a_failure_is_explained_and_the_rest_still_run(symsph, monkeypatch):
    monkeypatch.setattr(_constants, "omega", lambda d: sp.pi**d)
    run = symsph("verify", "constants")
    assert run.status == 1
    assert "(2.2): the sides differ by" in run.out
    assert run.out.endswith("4 passed, 1 failed\n")


def test_a_usage_error_ends_its_sentence_once(symsph):
    assert "32. See `symsph verify --help`." in symsph("verify", "--max-degree", "99").err
    assert "'verify'? See `symsph --help`." in symsph("verfy").err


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


MINE = """
from symsph.symbolic import dim_H
from symsph.verify import Equal, claim

print("loading")


@claim("mine:square", "exact")
def square(scope):
    '''Up to degree $l$ there are $(l + 1)²$ harmonics on <S²>, $^$.'''
    for l in range(scope.max_degree + 1):
        yield Equal(f"degree {l}", sum(dim_H(n, 2) for n in range(l + 1)), (l + 1) ** 2)


@claim("mine:other", "numeric")
def other(scope):
    yield Equal("sum", 0.1 + 0.2, 0.3)
"""


def test_a_users_claims(symsph, tmp_path):
    (path := tmp_path / "mine.py").write_text(MINE, "utf-8")
    run = symsph("verify", path, "--json", "--report", tmp_path / "r.html")
    assert (run.status, [c["cases"] for c in json.loads(run.out)["claims"]]) == (0, [9, 1])
    assert "&lt;S²&gt;" in (tmp_path / "r.html").read_text("utf-8")
    assert symsph("verify", path, "mine:other").out.endswith("1 passed, 0 failed\n")
    assert symsph("verify", path, "--self-test").out.endswith("0 failed, 2 skipped\n")

    path.write_text(MINE.replace("** 2)", "** 2 + (l == 7))"), "utf-8")
    run = symsph("verify", path)
    assert (run.status, "degree 7: the sides differ by -1; left = 64, right = 65" in run.out) == (
        1,
        True,
    )
    assert symsph("verify", path, "--max-degree", 6).status == 0


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (None, "no such file"),
        ("x = 1", "holds no claim"),
        ("def (", "SyntaxError"),
        ("\nraise SystemExit", "at line 2"),
        (MINE.replace('"exact"', '"sure"'), "method = 'sure'"),
        (MINE.replace("mine:other", "mine:square"), "two claims"),
        (MINE.replace("0.1 + 0.2", "bytearray(2**60)"), "mine:other ran out of memory"),
    ],
)
def test_a_file_that_cannot_run_is_exit_2(symsph, tmp_path, text, reason):
    if text:
        (tmp_path / "mine.py").write_text(text, "utf-8")
    run = symsph("verify", tmp_path / "mine.py")
    assert (run.status, reason in run.err) == (2, True), run.err


def test_the_report_opens_with_the_numbered_results_and_says_what_ran(symsph):
    run = symsph("verify", "lu:theorem-2.3", "ma:lemma-3", "--max-degree", 3, "--max-dim", 4)
    assert [line.split() for line in run.out.splitlines()[1:3]] == [
        ["lu:theorem-2.3", "symbolic", "passed", "5"],
        ["ma:lemma-3", "symbolic", "passed", "2"],
    ]
    assert "dimensions 2 to 4; all five families; degrees 0 to 3" in run.out
    assert (
        symsph("verify", "--max-degree", 33).status == symsph("verify", "--max-dim", 13).status == 2
    )
