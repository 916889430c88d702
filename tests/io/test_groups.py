"""Variables in the groups of a NetCDF file."""

import numpy as np
import pytest
import xarray as xr

import symsph as ss

from ..support import close
from .test_conventions import LAT, LON, U

AXES = {"lon": ("lon", LON), "lat": ("lat", LAT)}
SWATH_LON, SWATH_LAT = np.meshgrid(LON, LAT)


def winds(folder, dims="lat lon", scale=1, **said):
    return {f"{folder}/{name}": (dims, scale * U, said) for name in "uv"}


LAYOUTS = {
    "coordinates above": AXES | winds("a/b"),
    "coordinates beside": {f"a/{name}": axis for name, axis in AXES.items()} | winds("a"),
    "the nearest coordinates": {"a/lon": ("lon", LON), "lon": ("lon", -LON), "lat": AXES["lat"]}
    | winds("a"),
    "a group of positions": {"nav/longitude": ("y x", SWATH_LON), "nav/lat": ("y x", SWATH_LAT)}
    | winds("data", "y x"),
    "paths": {
        "other/lon": ("y x", -SWATH_LON),
        "nav/a": ("y x", SWATH_LON, {"units": "degrees_east"}),
        "nav/b": ("y x", SWATH_LAT, {"units": "degrees_north"}),
    }
    | winds("data", "y x", coordinates="/nav/a ../nav/b"),
    "a group for each": AXES | {"east/u": ("lat lon", U), "north/v": ("lat lon", U)},
    "the root first": AXES | winds("") | winds("old", scale=2),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_variables_are_found_in_groups(write, name):
    found = ss.read_observations(write(**LAYOUTS[name]))
    close(
        [found.lon, found.lat, found.values[:, 1]],
        [SWATH_LON.ravel(), SWATH_LAT.ravel(), U.ravel()],
    )


def test_one_of_several_groups_is_chosen_by_path(write):
    errors = {f"b/{name}_error": ("lat lon", 3 + 0 * U) for name in "uv"}
    path = write(**AXES, **winds("a"), **winds("b", scale=2), **errors)
    with pytest.raises(ValueError, match="'/a', '/b' each hold values"):
        ss.read_observations(path)
    for options in ({"u": "b/u", "v": "/b/v"}, {"u": "b/u"}):
        found = ss.read_observations(path, **options)
        close([found.values[:, 1], found.errors[:, 0]], [2 * U.ravel(), np.full(12, 3)])
    found = ss.read_observations(path, u="a/u", v="b/v", errors=False)
    close(found.values.T, [U.ravel(), 2 * U.ravel()])


def test_times_and_flags_from_other_groups(write):
    flag = {"flag_values": [0, 1], "flag_meanings": "good bad"}
    stacked = "time lat lon", [U, 2 * U], {"ancillary_variables": "/quality/q"}
    path = write(
        **AXES,
        time=("time", [0, 24], {"units": "hours since 2020-01-01"}),
        **dict.fromkeys(["a/u", "a/v"], stacked),
        **{"quality/q": ("lat lon", np.int8(U == 0), flag)},
    )
    close(ss.read_observations(path, time="2020-01-02").values[:, 0], 2 * U.ravel()[1:])


def test_groups_that_each_define_their_dimensions(tmp_path):
    path = tmp_path / "w.nc"
    for group, arrays in {
        "nav": {"lon": SWATH_LON, "lat": SWATH_LAT},
        "data": {"a": U, "b": -U},
    }.items():
        dataset = xr.Dataset({name: (("y", "x"), array) for name, array in arrays.items()})
        dataset.to_netcdf(path, group=group, mode="a" if path.exists() else "w")
    found = ss.read_observations(path, u="a", v="b")
    close([found.lon, found.values[:, 1]], [SWATH_LON.ravel(), -U.ravel()])
