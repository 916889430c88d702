"""A derivation and one entry make an evaluator, as docs/development.md shows."""

import dataclasses
import re

import numba
import numpy as np
import pytest
import sympy as sp

from symsph import symbolic
from symsph.codegen import _entry, _public, _public_portable

from ..support import ROOT, close


@pytest.fixture
def entry(monkeypatch):
    """The manual's example, with its twin put into `symsph.symbolic`."""
    manual = (ROOT / "docs" / "development.md").read_text("utf-8")
    twin, entry = re.findall(r"```py\n(.*?)```", manual, re.S)
    names = {"sp": sp, **vars(_entry)}
    exec(twin, names)
    monkeypatch.setattr(symbolic, "poisson", names["poisson"], raising=False)
    return eval(entry, names)


def load(printer, entry, path):
    path.write_text(printer.source([entry]), "utf-8")
    names = {"__name__": __name__, "__package__": "symsph.generated", "__spec__": None}
    exec(compile(path.read_text("utf-8"), path, "exec"), names)
    return names[entry.name]


@pytest.mark.parametrize("printer", [_public, _public_portable])
def test_each_form_has_the_twins_values_and_the_entrys_checks(entry, printer, tmp_path):
    poisson = load(printer, entry, tmp_path / "printed.py")
    exact = [float(symbolic.poisson(*sample)) for sample in entry.samples]
    close(poisson(*np.array(entry.samples, float).T), exact, rtol=1e-14)
    if printer is _public:
        close(numba.njit(lambda: poisson(0.5, 1.0))(), 6, rtol=1e-14)
    with pytest.raises(ValueError, match=r"^t.*: expected a number with 0 < t <= 0.99"):
        poisson(1.0, 0.5)
    assert "The rate of decay. Each is a number with 0 < t <= 0.99." in poisson.__doc__


def test_a_result_that_is_not_a_real_number_needs_a_routine(entry):
    with pytest.raises(ValueError, match="poisson needs a routine"):
        _public.source([dataclasses.replace(entry, result=_entry.BLOCK)])
