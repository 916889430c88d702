"""A saved model reads its data as they were fitted, whichever release saved it."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from ..support import close

TABLE = pd.DataFrame(
    np.random.default_rng(0).uniform(1, 9, (12, 4)), columns=["lon", "lat", "ve", "vn"]
)
FIT = ["--fix", "nu1=3,nu2=3,a=9,rho=0", "-o", "m.json"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def as_first_release(*unknown_options):
    """Remove from a model what the first release did not record, and options that mimic it."""
    model = json.loads(Path("m.json").read_text())
    del model["data"]["errors"]
    for option in unknown_options:
        del model["data"]["options"][option]
    Path("m.json").write_text(json.dumps(model))


def predicted(symsph, *arguments):
    run = symsph("predict", "m.json", *arguments, "--grid", 5)
    assert run.status == 0, run.err
    return pd.read_csv(io.StringIO(run.out))


@pytest.mark.parametrize(
    ("names", "were_used"),
    [(["sig_e", "sig_n"], False), (["SE", "SN"], True), (["SE", "SN", "corr"], True)],
)
def test_an_older_model_keeps_the_errors_of_its_fit(symsph, names, were_used):
    TABLE.assign(**dict.fromkeys(names, 0.9)).to_csv("w.csv", index=False)
    symsph("fit", "w.csv", *FIT, "--errors" if were_used else "--no-errors")
    expected = predicted(symsph)
    as_first_release("errors")
    close([predicted(symsph), predicted(symsph, "w.csv")], [expected, expected])
    assert predicted(symsph, "--errors").equals(expected) == were_used


def test_an_older_model_of_values_that_were_misread(symsph):
    dataset = xr.Dataset.from_dataframe(TABLE)
    flag = {"flag_values": [0, 1], "flag_meanings": "good bad"}
    dataset.assign(ve_qc=("index", np.int8(TABLE.ve > 7), flag)).to_netcdf("w.nc")
    symsph("fit", "w.nc", *FIT, "--keep-flagged")
    as_first_release("keep_flagged")
    run = symsph("predict", "m.json")
    assert (run.status, run.out) == (2, "")
    assert "was misread by the earlier symsph" in run.err
    assert "fit again" in run.err
    assert "warning: " in symsph("predict", "m.json", "w.nc", "--grid", 5).err
    symsph("fit", "w.nc", *FIT)
    predicted(symsph)


def test_an_older_model_that_took_variances_for_errors(symsph):
    TABLE.assign(u_err_var=0.5, v_err_var=0.5).to_csv("w.csv", index=False)
    symsph("fit", "w.csv", *FIT, "--u-error", "u_err_var", "--v-error", "v_err_var")
    as_first_release("u_error", "v_error")
    run = symsph("predict", "m.json")
    assert (run.status, "fit again" in run.err, "'u_err_var'" in run.err) == (2, True, True)


def test_changed_errors_are_noticed(symsph):
    TABLE.assign(sig_e=0.5, sig_n=0.5).to_csv("w.csv", index=False)
    symsph("fit", "w.csv", *FIT)
    assert not predicted(symsph).equals(predicted(symsph, "--no-errors"))
    TABLE.assign(sig_e=0.5, sig_n=0.6).to_csv("w.csv", index=False)
    assert "has changed since the fit" in symsph("predict", "m.json").err


def test_saved_columns_serve_only_a_file_that_needs_them(symsph):
    for name in ("w.txt", "same.txt"):
        TABLE.to_csv(name, sep=" ", header=False, index=False)
    TABLE[["lat", "lon", "vn", "ve"]].to_csv("named.csv", index=False)
    symsph("fit", "w.txt", *FIT, "--columns", "lon,lat,u,v")
    close([predicted(symsph, "same.txt"), predicted(symsph, "named.csv")], [predicted(symsph)] * 2)


def test_advice_about_lost_or_changed_data_works(symsph):
    TABLE.to_csv("w.csv", index=False)
    symsph("fit", "w.csv", *FIT)
    expected = predicted(symsph)
    Path("w.csv").rename("moved.csv")
    assert "is gone: give the FILE after the model" in symsph("predict", "m.json").err
    close(predicted(symsph, "moved.csv"), expected)
    TABLE.assign(ve=2 * TABLE.ve, vn=2 * TABLE.vn).to_csv("w.csv", index=False)
    assert "give it after the model to use it as it is" in symsph("predict", "m.json").err
    close(predicted(symsph, "w.csv").u, 2 * expected.u, 1e-9)
