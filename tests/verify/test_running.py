"""Claims keep their digits, end in time, and run side by side."""

import json
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp

from symsph import verify
from symsph.verify import Below, Equal, claim

from ..support import python

TINY = sp.besselj(200, 1)
with mpmath.workdps(60):
    PI, NEAR_PI = +mpmath.pi, mpmath.pi + mpmath.mpf(10) ** -25


@pytest.mark.parametrize(
    ("case", "tolerance", "status"),
    [
        (Equal("c", sp.pi, sp.pi + 1e-20), 1e-30, "failed"),
        (Equal("c", sp.pi, sp.pi + 1e-20), 1e-19, "passed"),
        (Equal("c", TINY, -7 * TINY), 1e-12, "failed"),
        (Equal("c", TINY, mpmath.besselj(200, 1)), 1e-12, "passed"),
        (Equal("c", [PI, 1], [NEAR_PI, 1]), 1e-30, "failed"),
        (Equal("c", mpmath.matrix([[PI]]), sp.Matrix([sp.pi])), 1e-50, "passed"),
        (Equal("c", sp.exp(1000), 2 * sp.exp(1000)), 1e-12, "failed"),
        (Equal("c", sp.exp(1000) * sp.sqrt(2) * sp.I, sp.sqrt(-2 * sp.exp(2000))), 0, "passed"),
        (Equal("c", 2**60 + 1, 2**60), 0, "failed"),
        (Equal("c", Fraction(1, 3), 1 / 3), 1e-20, "failed"),
        (Equal("c", sp.sin(1) ** 2 + sp.cos(1) ** 2 - 1, 0), 1e-12, "passed"),
        (Equal("c", [sp.pi, np.nan], [sp.pi, 1]), 1e-12, "failed"),
        (Below("c", 2 * TINY, TINY), 1e-12, "failed"),
        (Below("c", TINY, 2 * TINY), 1e-12, "passed"),
    ],
)
def test_a_numeric_claim_keeps_the_digits_and_range_of_its_operands(case, tolerance, status):
    (result,) = verify.run(claim("mine", "numeric", tolerance)(lambda _: [case])).results
    assert result.status == status
    assert status == "passed" or "residual" in result.failure


CLAIMS = """
import os
from symsph.verify import Equal, claim


@claim("mine:python", "symbolic")
def endless(scope):
    yield Equal("first", 1, 1)
    while True:
        pass


@claim("mine:compiled", "exact")
def compiled(scope):
    yield Equal("a power that takes hours", pow(3, 7**10**7, 5**10**5), 0)


@claim("mine:crash", "exact")
def crash(scope):
    os._exit(7)


@claim("mine:fine", "exact")
def fine(scope):
    print("a remark")
    yield Equal("it", 1, 1)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only there do claims run in processes")
def test_a_claim_that_runs_out_of_time_is_undecided_and_the_rest_go_on(tmp_path):
    (path := tmp_path / "mine.py").write_text(CLAIMS, "utf-8")
    run = python("-m", "symsph", "verify", path, "--time-limit", 0.5, "--json")
    results = json.loads(run.stdout)["claims"]
    assert [r["status"] for r in results] == ["undecided", "undecided", "failed", "passed"]
    assert all("time limit of 0.5 s" in r["evidence"] for r in results[:2])
    assert "status 7" in results[2]["failure"]
    assert (run.returncode, "a remark" in run.stderr) == (1, True)


def test_the_limit_holds_without_processes(monkeypatch):
    def endless(scope):
        while True:
            pass

    monkeypatch.setattr("symsph.verify._workers._may_fork", lambda: False)
    (result,) = verify.run(claim("mine", "exact")(endless), time_limit=0.2).results
    assert (result.status, "time limit of 0.2 s" in result.failure) == ("undecided", True)


@pytest.mark.parametrize("limit", [0, -1, float("nan"), "long"])
def test_a_limit_is_a_positive_number(limit):
    with pytest.raises(ValueError, match="time_limit"):
        verify.run("constants:omega", time_limit=limit)


def test_importing_the_verifier_compiles_nothing(tmp_path):
    run = python("-c", "import symsph.verify", NUMBA_CACHE_DIR=str(tmp_path))
    assert (run.returncode, list(tmp_path.rglob("*.nbc"))) == (0, [])


WHERE = """
import os
from symsph.verify import Equal, claim

loaded_in = os.getpid()
where = claim("mine", "exact")(lambda _: [Equal("process", os.getpid(), loaded_in)])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only there do claims run in processes")
def test_results_do_not_depend_on_the_cores(tmp_path):
    (path := tmp_path / "mine.py").write_text(WHERE, "utf-8")
    names, found = ["constants", "ma:table-2", "lu:lemma-2.1", path], []
    for cores in ("1", "3"):
        run = python("-m", "symsph", "verify", *names, "--json", SYMSPH_NUM_THREADS=cores)
        *results, in_the_first_process = json.loads(run.stdout)["claims"]
        assert (in_the_first_process["status"] == "passed") == (cores == "1")
        found.append([result | {"seconds": 0} for result in results])
    assert found[0] == found[1]
