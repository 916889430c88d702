"""Pickles load and work in another process, and so do those of commit 3ca3b5c."""

import pickle
from pathlib import Path

import symsph as ss

from ..support import python


def test_those_of_the_first_release():
    stored = Path(__file__).with_name("first_release.pickle").read_bytes()
    verdict, formula_kernel, matern = pickle.loads(stored)
    assert (verdict.valid, verdict.degree) == (False, 0)
    assert repr(verdict).startswith("not positive definite on Sphere(2)")
    assert formula_kernel == 2 * ss.FormulaKernel("exp(c*z)", "S2", {"c": 1.0})
    assert matern == ss.TangentMatern(a=3)


def test_a_derivation_keeps_its_entries_in_another_process(tmp_path):
    derivation = ss.derive("exp(c*z)", "S2", kind="divergence-free")
    (tmp_path / "derivation").write_bytes(pickle.dumps(derivation))
    script = "import pickle; print(pickle.load(open('derivation', 'rb')).entries())"
    assert python("-c", script, cwd=tmp_path).stdout == f"{derivation.entries()}\n"
