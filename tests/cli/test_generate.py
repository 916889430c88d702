import functools
import json
import shutil
from pathlib import Path

import pytest

from symsph.codegen import _driver

from ..support import ROOT, python

derived = functools.cache(_driver.sources)


@pytest.fixture(autouse=True)
def _derived_once(monkeypatch):
    monkeypatch.setattr(_driver, "sources", lambda: dict(derived()))


@pytest.fixture
def copy(tmp_path):
    """The generated folder of another checkout."""
    (tmp_path / "symsph" / "codegen").mkdir(parents=True)
    junk = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(ROOT / "generated", tmp_path / "generated", ignore=junk)


def test_the_committed_modules_are_current_under_another_hash_seed():
    run = python("-m", "symsph", "generate", "--check", PYTHONHASHSEED="12345")
    assert run.returncode == 0, run.stdout + run.stderr


def test_drift_is_shown_and_then_mended(symsph, copy):
    edited = copy / "_constants.py"
    edited.write_bytes(edited.read_bytes().replace(b"d / 2 - 1", b"d / 2 + 1"))
    (copy / "_old.py").write_text(_driver.MARK)
    (copy / "_matern.py").unlink()
    run = symsph("generate", "--check", "--output", copy)
    assert run.status == 1
    for line in ["-    return d / 2 + 1", "stale file: _old.py", "+++ derived/_matern.py"]:
        assert line in run.out
    assert (copy / "_old.py").exists()

    files = json.loads(symsph("generate", "--output", copy, "--json").out)["files"]
    assert [files[f"_{m}.py"] for m in ("constants", "old", "gauss")] == [
        "written",
        "removed",
        "unchanged",
    ]
    assert json.loads(symsph("generate", "--check", "--output", copy, "--json").out)["up_to_date"]


def test_a_users_file_is_never_touched(symsph, tmp_path):
    (tmp_path / "__init__.py").write_text("mine")
    run = symsph("generate", "--output", tmp_path)
    assert (run.status, [p.read_text() for p in tmp_path.iterdir()]) == (2, ["mine"])
    assert "__init__.py" in run.err
    assert symsph("generate", "--output", tmp_path / "__init__.py").status == 2


def test_a_failed_write_leaves_the_old_file(symsph, copy, monkeypatch):
    (copy / "_gauss.py").write_text(_driver.MARK)
    before = {path: path.read_bytes() for path in copy.iterdir()}

    def fail(path, text, **_):
        path.write_bytes(b"half")
        raise OSError("No space left on device")

    monkeypatch.setattr(Path, "write_text", fail)
    assert symsph("generate", "--output", copy).status == 2
    assert {path: path.read_bytes() for path in copy.iterdir()} == before


def test_the_output_is_a_package_of_its_own(symsph, tmp_path):
    assert symsph("generate", "--output", tmp_path / "mine").status == 0
    assert symsph("generate", "--check", "--output", tmp_path / "mine").status == 0
    script = """
import sys, mine, mine._portable_evaluators as portable
print(mine.matern(0.0, 1.0, 1.0), portable.matern(0.0, 1.0, 1.0), "symsph" in sys.modules)
"""
    assert python("-c", script, cwd=tmp_path).stdout == "1.0 1.0 False\n"
