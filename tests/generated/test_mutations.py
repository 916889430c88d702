"""A wrong formula, or a wrong loop over one, makes a claim of `symsph verify` fail."""

import re
import shutil

import numpy as np
import pytest

from symsph import verify
from symsph._kernel_numerics import _tangent_loops
from symsph._numerics import _matern

from ..support import ROOT, python

# A module, a claim, and a pattern whose first match is replaced.
MUTATIONS = [
    ("generated/_arrays", "generated:dynamics", r"B \+ phi @ B", "B - phi @ B"),
    ("generated/_bases", "generated:harmonics", r"last = -s", "last = s"),
    ("generated/_blocks", "generated:tables", r"fp \* g00 - fx", "fp * g00 + fx"),
    ("generated/_blocks", "lu:theorem-3.2", r"(def tile_s2.*?g00) - fx", r"\1 + fx"),
    ("generated/_constants", "generated:constants", r"(def eigenvalue.*?) \+ 1", r"\1 - 1"),
    ("generated/_counts", "generated:omega", r"volume \*= 2", "volume *= 3"),
    ("generated/_evaluators", "generated:jacobi", r"int\(n\), alpha, beta", "int(n), beta, alpha"),
    ("generated/_flows", "lu:theorem-3.2", r"(def cross_s2.*?return )", r"\1-"),
    ("generated/_gauss", "generated:domains/gauss", r"- rest", "+ rest"),
    ("generated/_harmonics", "generated:harmonics", "down = -d", "down = d"),
    ("generated/_jacobi", "generated:flows", r"factor \*= deriv", "factor /= deriv"),
    ("generated/_matern", "generated:matern", r"mode \* rise", "mode * rise / 2"),
    ("generated/_models", "generated:rho-bound", r"(def rho_bound.*?)3 / 2", r"\g<1>5 / 2"),
    ("generated/_pairs", "generated:flows", r"(def cosine.*?return )", r"\1-"),
    ("generated/_polynomials", "generated:jacobi", r"(def derivative_f.*?return )", r"\g<1>2 * "),
    ("generated/_portable", "generated:portable", r"nu / 2 \+ xp", "nu / 3 + xp"),
    ("generated/_projective", "generated:distances", r"(def rest.*?)/ 2", r"\1/ 3"),
    ("generated/_rotations", "generated:rotations", r"\(-1\)\*\*k", "1**k"),
    ("generated/_spectra", "generated:spectra", r"(def log_heat.*?value = )-", r"\1"),
    ("generated/_stationary", "fan:theorem-1/metric", r"-ddk \* t0", "ddk * t0"),
    ("generated/_wigner", "generated:domains/wigner", "if m > n", "if m < n"),
    ("_numerics/_gauss", "generated:domains/gauss", r"common - 2 \*", "common -"),
    ("_numerics/_harmonics", "generated:harmonics", r"= sin, cos", "= cos, sin"),
    ("_numerics/_polynomials", "generated:jacobi", r"factor \* ratios", "factor / ratios"),
    ("_numerics/_tangent", "generated:tangent-matern", r"c12, nu12, a", "c12, nu1, a"),
    ("_kernel_numerics/_table_lookup", "generated:tables", r"even \+ x", "even - x"),
]
WITHOUT_FORMULAS = {"__init__", "_portable_evaluators"}


def uncompiled(folder, *ids):
    """Without numba's compiler, which would take minutes over all the copies. Tables need it."""
    options = ["--max-degree", 2, "--max-dim", 3]
    off = str(int("generated:tables" not in ids))
    return python("-m", "symsph", "verify", *ids, *options, cwd=folder, NUMBA_DISABLE_JIT=off)


def test_the_unchanged_modules_pass_and_all_are_mutated():
    run = uncompiled(ROOT, *{id for _, id, *_ in MUTATIONS} - {"generated:tables"})
    assert run.returncode == 0, run.stdout
    modules = {path.stem for path in (ROOT / "generated").glob("*.py")} - WITHOUT_FORMULAS
    assert {f"generated/{name}" for name in modules} <= {module for module, *_ in MUTATIONS}


@pytest.mark.parametrize("mutation", MUTATIONS, ids=lambda mutation: " ".join(mutation[:2]))
def test_a_changed_module_makes_verify_exit_1(mutation, tmp_path):
    module, id, pattern, replacement = mutation
    caches = shutil.ignore_patterns("*.nb?")
    copy = shutil.copytree(ROOT / "symsph", tmp_path / "symsph", ignore=caches)
    path = copy / f"{module}.py"
    text, count = re.subn(pattern, replacement, path.read_text("utf-8"), count=1, flags=re.S)
    path.write_text(text, "utf-8")
    run = uncompiled(tmp_path, id)
    assert (count, run.returncode) == (1, 1), run.stdout + run.stderr
    assert "residual" in run.stdout


@pytest.mark.parametrize(
    ("id", "module", "name", "spoil"),
    [
        ("kernels:quantities", _tangent_loops, "laplacian", np.negative),
        ("kernels:gradients", _matern, "parameter_derivatives", lambda found: 3 * found),
    ],
)
def test_a_spoiled_loop_fails_its_claim(monkeypatch, id, module, name, spoil):
    original = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: spoil(original(*arguments)))
    assert not verify.run(id, max_degree=3, max_dim=3)
