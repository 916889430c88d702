"""A file as the grid of a result, and what is written on it."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import symsph as ss
from symsph.io._netcdf import need_netcdf

from ..support import close

LON, LAT = np.array([10.0, 12, 14, 16]), np.array([44.0, 42, 40])
SEA = np.array([[1, 1, 0, 0], [1, 1, 1, 0], [1, 1, 1, 1]], dtype=bool)
HOLES = np.where(SEA, 1.0, np.nan)
PREDICT = ["predict", "m.json", "w.csv"]


@pytest.fixture(autouse=True)
def stations(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ss.save(ss.GaussianProcess(ss.TangentMatern(a=9), noise=0.1), "m.json")
    table = pd.DataFrame({"lon": [11, 13, 15], "lat": [41, 43, 42], "u (kt)": [1, 2, 3], "v": 1})
    table.to_csv("w.csv", index=False)
    return table


def write_grid(**variables):
    arrays = {name: (("lat", "lon"), *value) for name, value in variables.items()}
    xr.Dataset(arrays, {"lon": LON, "lat": LAT}).to_netcdf("g.nc")


def predicted_at(lon, lat):
    data = ss.read_observations("w.csv")
    return (
        ss.load("m.json").condition(data.x, data.values).predict(ss.lonlat(lon=lon, lat=lat)).mean
    )


@pytest.mark.parametrize(
    ("variables", "options", "kept"),
    [
        ({}, [], True),
        ({"mask": [SEA]}, [], SEA),
        ({"a": [np.int8(~SEA), {"standard_name": "land_binary_mask"}]}, [], SEA),
        ({"mask": [2 - SEA, {"flag_values": [1, 2], "flag_meanings": "water land"}]}, [], SEA),
        ({"depth": [HOLES]}, [], SEA),
        ({"depth": [1.0 * SEA], "uo": [HOLES], "vo": [HOLES]}, [], SEA),
        ({"mask": [SEA]}, ["--mask", "none"], True),
        ({"mask": [SEA], "land": [~SEA]}, ["--mask", "land"], ~SEA),
    ],
)
def test_a_files_grid_and_mask(symsph, variables, options, kept):
    write_grid(**variables)
    run = symsph(*PREDICT, "--grid", "g.nc", *options, "-o", "p.nc")
    assert run.status == 0, run.err
    found = xr.load_dataset("p.nc")
    expected = np.where(kept, predicted_at(LON, LAT[:, None])[..., 0], np.nan)
    np.testing.assert_allclose(found.u.transpose("lat", "lon"), expected, 1e-10)
    close(found.lat, LAT)


def test_a_curvilinear_grid(symsph):
    lon, lat = LON + LAT[:, None] / 9, LAT[:, None] + LON / 9
    arrays = {"lon_rho": lon, "lat_rho": lat, "mask_rho": SEA}
    xr.Dataset({name: (("j", "i"), a) for name, a in arrays.items()}).to_netcdf("g.nc")
    assert symsph(*PREDICT, "--grid", "g.nc", "-o", "p.nc", "--plot", "p.png").status == 0
    found = xr.load_dataset("p.nc")
    close([found.lon, found.lat], [lon, lat])
    assert found.u.dims == ("j", "i")
    np.testing.assert_allclose(found.v, predicted_at(lon, lat)[..., 1] * HOLES, 1e-10)


@pytest.mark.parametrize("parts", [[], ["--parts"]])
def test_a_table_as_a_grid_for_draws(symsph, parts):
    lon, lat = np.meshgrid(LON, LAT)
    pd.DataFrame({"lon": lon[SEA], "lat": lat[SEA]}).to_csv("g.csv", index=False)
    run = symsph("simulate", "--set", "a=1,nu1=4,nu2=4", "--grid", "g.csv", "--size", 2, *parts)
    found = pd.read_csv(io.StringIO(run.out))
    assert (found.u.notna().to_numpy().reshape(2, 3, 4) == SEA[::-1]).all()


@pytest.mark.parametrize(
    ("variables", "options", "advice", "followed"),
    [
        ({}, "--grid w.csv", "give it to --points", "--points w.csv"),
        ({}, "--grid g.nc --region 0,1,0,1", "leave out --region", "--grid g.nc"),
        ({}, "--mask none", "give that to --grid", "--mask none --grid g.nc"),
        ({"mask": [0 * SEA]}, "--grid g.nc", "give --mask none", "--grid g.nc --mask none"),
        (
            {"mask": [SEA], "umask": [SEA]},
            "--grid g.nc",
            "one with --mask",
            "--grid g.nc --mask umask",
        ),
        ({"a": [SEA]}, "--grid g.nc --mask b", "one of ['a']", "--grid g.nc --mask a"),
        ({}, "--grid 1,5", "a spacing in degrees", "--grid 1.5"),
    ],
)
def test_advice_about_a_grid_works(symsph, variables, options, advice, followed):
    write_grid(**variables)
    run = symsph(*PREDICT, *options.split())
    assert (run.status, advice in run.err.splitlines()[-1]) == (2, True)
    assert symsph(*PREDICT, *followed.split()).status == 0


@pytest.mark.parametrize("option", ["--points", "--grid"])
def test_advice_about_unnamed_positions_works(symsph, tmp_path, option):
    (path := tmp_path / "p.txt").write_text(rows := "1 2\n1 3\n2 2\n2 3\n")
    assert symsph(*PREDICT, option, path).err.endswith("on a first line if it is a table\n")
    path.write_text("lon lat\n" + rows)
    assert len(symsph(*PREDICT, option, path).out.splitlines()) == 5


def test_a_grid_is_not_overwritten(symsph):
    write_grid()
    assert "an input too" in symsph(*PREDICT, "--grid", "g.nc", "-o", "g.nc").err


def test_the_units_of_a_table_are_said(symsph):
    run = symsph(*PREDICT, "--grid", 2)
    assert run.out.startswith("lon,lat,u,v,u_sd,v_sd\n10.0,")
    assert "units: u, v, u_sd, v_sd in kt" in run.err
    symsph(*PREDICT, "--grid", 2, "--units-row", "-o", "p.csv")
    found = ss.read_observations("p.csv")
    assert found.units == "kt"
    close(found.values[:, 0], pd.read_csv(io.StringIO(run.out)).u, 1e-12)


@pytest.mark.parametrize(
    ("times", "calendar"),
    [
        (["2020-01-02", "2020-01-03T06:00", "2020-01-01"], "proleptic_gregorian"),
        (["2020-02-30", "2020-03-01", "2020-02-29"], "360_day"),
        (["9", "10", "8"], None),
    ],
)
def test_times_from_a_table_are_a_cf_coordinate(symsph, stations, times, calendar):
    tables = [stations.assign(time=time, v=i) for i, time in enumerate(times)]
    pd.concat(tables).to_csv("w.csv", index=False)
    assert symsph(*PREDICT, "--points", "w.csv", "-o", "p.nc").status == 0
    with need_netcdf().Dataset("p.nc") as file:
        assert (np.diff(file["time"][:]) > 0).all()
        assert vars(file["time"]).get("calendar") == calendar
        assert "_FillValue" not in vars(file["time"])
        close(file["v"][:, 0], [2, 0, 1], 0.1)
        assert file["u"].units == "knot"
        assert {variable.dtype for variable in file.variables.values()} <= {
            np.dtype("f8"),
            np.dtype("i4"),
            np.dtype("S1"),
        }


def test_replicates_are_numbered_in_a_type_that_cf_has(symsph):
    symsph("simulate", "--random", 3, "--size", 2, "-o", "s.nc")
    replicate = xr.load_dataset("s.nc").replicate
    assert (replicate.dtype, replicate.standard_name) == ("int32", "realization")
