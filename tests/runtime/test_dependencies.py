"""What the package assumes of numba and of SciPy."""

import ctypes
import re

import numpy as np
import pytest

from symsph._runtime import _numba_internals
from symsph._runtime._lapack import integer_bits
from symsph._support import _blas

from ..support import ROOT, python


def test_one_module_holds_every_private_use_of_numba():
    private = re.compile(r"numba\.(core|np)\b(?! import cgutils)|_nrt\b|_numba_type_")
    users = {
        p.name for p in (ROOT / "symsph").glob("*/**/*.py") if private.search(p.read_text("utf-8"))
    }
    assert users == {"_numba_internals.py"}


def test_this_numba_has_every_private_part():
    """If this fails, the package works but is slower, until that module is brought up to date."""
    assert len(_numba_internals.supported_options(allocates=False)) == 2
    assert _numba_internals.linking_options()
    assert None not in (_numba_internals._FunctionCache, _numba_internals._CacheFile)


def test_without_the_private_parts_of_numba():
    script = """
from contextlib import ExitStack
from unittest import mock
import numba, numba.extending
from numba.core import caching, codegen, compiler, cpu
from numba.core.typing import templates

gone = [(codegen, "JITCodeLibrary"), (compiler, "Compiler"), (caching, "IndexDataCacheFile"),
        (cpu, "CPUTargetOptions"), (templates, "builtin_registry")]
with ExitStack() as hidden:  # only while symsph looks for them, since numba itself needs them
    for module, name in gone:
        hidden.enter_context(mock.patch.dict(vars(module)))
        delattr(module, name)
    from symsph._runtime import _numba_internals as internals
from symsph import generated as g

print(internals.linking_options(), internals.supported_options(allocates=False))
print(g.dim_H(3, 2), numba.njit(lambda: g.dim_H(4, 2))())
print(g._evaluators._dim_H_loop.stats.cache_path)
"""
    run = python("-c", script)
    assert run.stdout == "{} {}\n7 9\nNone\n", run.stderr


@pytest.mark.parametrize(("integer", "bits"), [("int", 32), ("int64_t", 64)])
def test_the_width_of_lapacks_integers_is_read_from_a_signature(integer, bits):
    double = "__pyx_t_5scipy_6linalg_13cython_lapack_d *"
    capsule = f'<capsule object "void ({integer} *, {double}, {double}, {integer} *)" at 0x1>'
    assert integer_bits(capsule) == bits
    with pytest.raises(ImportError, match="width of LAPACK's integers"):
        integer_bits(capsule.replace(integer, "short"))


def test_a_lapack_of_64_bits_is_given_integers_of_64_bits(monkeypatch):
    def dpotrf(triangle, size, matrix, stride, failed):
        assert [ctypes.sizeof(integer._obj) for integer in (size, stride, failed)] == [8] * 3
        failed._obj.value = size._obj.value

    monkeypatch.setattr(_blas, "_Integer", ctypes.c_int64)
    monkeypatch.setattr(_blas, "_routine", lambda *_: dpotrf)
    assert _blas.factorise(np.eye(3)) == 2
