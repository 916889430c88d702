import gzip

import numpy as np
import pytest
import xarray as xr

import symsph as ss
from symsph.io._netcdf import need_netcdf

from ..support import close

U = np.arange(48.0).reshape(2, 2, 3, 4) / 4
LON, LAT = np.array([0, 10, 20, 30.0]), np.array([5, 0, -5.0])


def winds():
    need_netcdf()
    dims, times = ("t", "plev", "y", "x"), np.array(["2020-01-01", "2020-02-01"], "datetime64[ns]")
    return xr.Dataset(
        {
            "A": (dims, U.copy(), {"standard_name": "eastward_wind", "units": "m s-1"}),
            "B": (dims, -U, {"standard_name": "northward_wind", "units": "m/s"}),
        },
        {
            "t": times,
            "plev": [850, 200],
            "y": ("y", LAT, {"units": "degrees_north"}),
            "x": ("x", LON, {"standard_name": "longitude"}),
        },
    )


def test_cf_names_packing_fill_values_and_selection(tmp_path):
    dataset, path = winds(), tmp_path / "w.nc"
    dataset["A"][1, 1, 0, 1] = np.nan
    packed = {"dtype": "int16", "scale_factor": 0.25, "add_offset": 3.0, "_FillValue": -9999}
    dataset.transpose("x", "t", "y", "plev").to_netcdf(path, encoding={"A": packed})
    found = ss.read_observations(path, time="2020-02-01", level=200)
    np.testing.assert_array_equal(
        found.values, np.stack([dataset["A"][1, 1], -U[1, 1]], -1).reshape(12, 2)
    )
    close([found.lon, found.lat], [np.tile(LON, 3), np.repeat(LAT, 4)])
    assert ss.read_observations(path, level="@0").values.shape == (2, 12, 2)
    assert ss.read_observations(path, level="@0") == ss.read_observations(path, level=850)
    for options, message in [({}, "2 levels of plev"), ({"level": 500}, "matches 0 of 850, 200")]:
        with pytest.raises(ValueError, match=message):
            ss.read_observations(path, **options)


def test_two_files_one_compressed(tmp_path):
    dataset, paths = winds().isel(plev=0), [tmp_path / "v.nc", tmp_path / "u.nc"]
    for name, path in zip("BA", paths, strict=True):
        dataset[[name]].to_netcdf(path, format="NETCDF3_CLASSIC")
    paths[0].write_bytes(gzip.compress(paths[0].read_bytes()))
    close(ss.read_observations(paths).values[..., 0], U[:, 0].reshape(2, 12))
    with pytest.raises(ValueError, match="second file"):
        ss.read_observations(paths[1])
    dataset[["A"]].assign_coords(plev=500).to_netcdf(paths[1])
    with pytest.raises(ValueError, match="differ in their plev"):
        ss.read_observations(paths)
    dataset[["A"]].assign_coords(t=[1, 2]).to_netcdf(paths[1])
    with pytest.raises(ValueError, match="differ in their t"):
        ss.read_observations(paths)


def test_curvilinear_coordinates_and_a_valid_range(tmp_path):
    need_netcdf()
    lon, lat = LON + LAT[:, None], LAT[:, None] + LON / 10
    arrays = {"nav_lon": lon, "nav_lat": lat, "uo": U[0, 0], "vo": U[0, 1]}
    dataset = xr.Dataset({name: (("j", "i"), a) for name, a in arrays.items()})
    dataset["vo"].attrs["valid_range"] = [0.0, 5.6]
    dataset.to_netcdf(tmp_path / "w.nc")
    found = ss.read_observations(tmp_path / "w.nc")
    close([found.lon, found.lat], [lon.ravel(), lat.ravel()])
    assert np.argwhere(np.isnan(found.values)).tolist() == [[11, 1]]


def test_a_file_that_is_cut_short(tmp_path):
    xr.concat([winds().isel(plev=0)] * 50, "t").to_netcdf(
        path := tmp_path / "w.nc", format="NETCDF3_CLASSIC"
    )
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(ValueError, match="cut short"):
        ss.read_observations(path)


def test_npz(tmp_path):
    path = tmp_path / "w.npz"
    np.savez(path, lon=LON, lat=LAT, u=U[:, 0].mT, v=U[:, 1].mT)
    close(ss.read_observations(path, time="@1").values[:, 1], U[1, 1].ravel())
    np.savez_compressed(path, Lon=LON, Lat=LON, u=U[0, 0], v=U[0, 1])
    assert ss.read_observations(path).values.shape == (3, 4, 2)
    np.savez(path, lon=LON, lat=LAT, level=[850, 500], u=U[0], v=U[1])
    close(ss.read_observations(path, level=500).values[:, 0], U[0, 1].ravel())
    np.savez(path, uwnd=U[0, 0], vwnd=U[0, 1])
    with pytest.warns(UserWarning, match="no coordinates"):
        assert ss.read_observations(path).lat[0] == 90
    assert ss.read_observations(path, lon="0:270", lat="-90:90").lat[0] == -90
    np.savez(path, lon=LON, lat=LON, u=LON.astype(object), v=LON)
    with pytest.raises(ValueError, match="allow_pickle"):
        ss.read_observations(path)
