"""A symbolic claim is proved, refuted, or said to be undecided."""

import pytest
import sympy as sp

from symsph import symbolic, verify
from symsph.symbolic import jacobi
from symsph.verify import Below, Differ, Equal, claim

n, a, b, z, t = sp.symbols("n a b z t")
positive = sp.Symbol("p", positive=True)
P = [jacobi(n + k, 0, 0, z) for k in range(3)]
X, Y = [0, 0, 1], [sp.sin(t), 0, sp.cos(t)]


@pytest.mark.parametrize(
    ("left", "right", "status"),
    [
        ((n + 2) * P[2], (2 * n + 3) * z * P[1] - (n + 1) * P[0], "passed"),
        ((n + 2) * P[2], (2 * n + 1) * z * P[1] - (n + 1) * P[0], "failed"),
        ((P[2] - P[0]).diff(z), (2 * n + 3) * P[1], "passed"),
        (P[1].diff(z), (n + 1) * (n + 2) / 2 * jacobi(n, 1, 1, z), "passed"),
        (jacobi(n, 0, 0, -z), (-1) ** n * P[0], "passed"),
        (jacobi(n, a, b, -z), (-1) ** n * jacobi(n, a, b, z), "failed"),
        (
            symbolic.divergence_free(n, X, Y)[1, 1],
            (n * (n + 1) * P[0] - z * P[0].diff(z)).subs(z, sp.cos(t)),
            "passed",
        ),
        (sp.atan(positive) + sp.atan(1 / positive), sp.pi / 2, "undecided"),
        (sp.sqrt(positive**2), positive, "passed"),
        (sp.sqrt(z**2), z, "failed"),
        (symbolic.dim_H(n, 3), n**2, "failed"),
    ],
)
def test_verdicts(left, right, status):
    report = verify.run(claim("mine", "symbolic")(lambda _: [Equal("it", left, right)]))
    assert (report.results[0].status, report.passed) == (status, status == "passed")
    assert ("could not decide" in str(report)) == (status == "undecided")
    assert ("refutes it at" in str(report)) == (status == "failed")


def test_a_false_case_outweighs_an_undecided_one():
    hard = Equal("hard", sp.atan(positive) + sp.atan(1 / positive), sp.pi / 2)
    (result,) = verify.run([claim("mine", "exact")(lambda _: [hard, Equal("easy", 1, 2)])]).results
    assert (result.status, result.failure[:5]) == ("failed", "easy:")


@pytest.mark.parametrize(
    ("case", "status"),
    [
        (Below("c", [1, 2], [2, 2]), "passed"),
        (Below("c", -positive, 0), "passed"),
        (Below("c", sp.pi, 3), "failed"),
        (Differ("c", positive, 0), "passed"),
        (Differ("c", z, z), "failed"),
        (Differ("c", z, 0), "undecided"),
    ],
)
def test_exact_inequalities(case, status):
    assert verify.run(claim("mine", "exact")(lambda _: [case])).results[0].status == status
