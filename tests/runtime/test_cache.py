"""Cached machine code is used only while it is whole, and while its sources are the same."""

import importlib
import runpy
import shutil
import sys
from unittest import mock

import numba
import pytest

from symsph._runtime import _jit

from ..support import ROOT, python


@pytest.fixture
def compile_anew(tmp_path, monkeypatch):
    """A function that does what a new process would, and says whether the cache served."""
    (tmp_path / "cached_example.py").write_text("def double(x):\n    return 2 * x\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    module = importlib.import_module("cached_example")

    def run():
        routine = _jit.jit(module.double)
        assert routine(21) == 42
        return bool(routine.stats.cache_hits)

    yield run
    del sys.modules["cached_example"]


def with_a_flipped_bit(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        *((suffix, lambda data: data[: len(data) // 2]) for suffix in ("nbi", "nbc")),
        *((suffix, lambda data: b"") for suffix in ("nbi", "nbc")),
        *((suffix, lambda data: bytes(len(data))) for suffix in ("nbi", "nbc")),
        ("nbc", with_a_flipped_bit),
    ],
)
def test_a_damaged_file_is_compiled_again_and_mended(compile_anew, tmp_path, suffix, damage):
    assert [compile_anew(), compile_anew()] == [False, True]
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [compile_anew(), compile_anew()] == [False, True]


def test_an_edited_formula_renews_its_callers_and_no_others(tmp_path):
    junk = shutil.ignore_patterns("*.nb?")
    package = shutil.copytree(ROOT / "symsph", tmp_path / "symsph", ignore=junk)
    script = """
import numpy as np
from symsph.generated._constants import eigenvalue
from symsph.spaces._sphere_gaps import pair_gaps
print(pair_gaps(np.eye(2)[:1], np.eye(2)[1:])[0, 0], eigenvalue(2, 0, 0))
print(len(pair_gaps.stats.cache_hits), len(eigenvalue.stats.cache_hits))
"""

    def run():
        return python("-c", script, cwd=tmp_path, NUMBA_CACHE_DIR="").stdout.split()

    assert run() == ["1.0", "6", "0", "0"]
    formula = package / "generated" / "_pairs.py"
    formula.write_text(formula.read_text("utf-8").replace("/ 2", "/ 4.0"), "utf-8")
    assert run() == ["0.5", "6", "0", "1"]


def test_the_fingerprint_follows_every_form_of_relative_import(tmp_path):
    files = {
        "__init__.py": "",
        "top.py": "from .inner import (\n    first as one,\n    second,\n)\nfrom .plain import x\n",
        "plain.py": "def late():\n    from .lazy import y\n",
        "inner/__init__.py": "",
        "inner/first.py": "from ..deep import z\n",
        **dict.fromkeys(["inner/second.py", "deep.py", "lazy.py", "unused.py"], ""),
    }

    def fingerprint(edited):
        for name, text in files.items():
            (tmp_path / "example" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "example" / name).write_text(text + "#" * (name == edited))
        sources = runpy.run_path(ROOT / "symsph" / "_runtime" / "_sources.py")
        return sources["fingerprint"]("example.top")

    with mock.patch.dict(sys.modules, example=mock.Mock(__path__=[tmp_path / "example"])):
        ignored = {name for name in files if fingerprint(name) == fingerprint(None)}
    assert ignored == {"__init__.py", "inner/__init__.py", "unused.py"}
