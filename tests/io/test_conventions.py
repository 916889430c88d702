"""CF and NetCDF's rules, each on a file that is built here."""

import tracemalloc
import zipfile

import numpy as np
import pyproj
import pytest
import xarray as xr

import symsph as ss
from symsph.io._netcdf import need_netcdf

from ..support import close

netCDF4 = need_netcdf()
LON, LAT = np.array([10.0, 12, 14, 16]), np.array([40.0, 42, 44])
U = np.arange(12.0).reshape(3, 4)
HOURS = {"units": "hours since 2020-01-01"}
GRID = {"lon": ("lon", LON), "lat": ("lat", LAT), "v": ("lat lon", U)}


@pytest.mark.parametrize(
    ("kind", "mark", "said"),
    [
        ("i2", -32767, {"scale_factor": np.float32(0.01), "add_offset": np.float32(200)}),
        ("i4", -2147483647, {}),
        ("u2", 65535, {"missing_value": np.uint16(999)}),
        ("f4", 9.969209968386869e36, {"valid_min": 0.0}),
        ("f4", -999.9, {"missing_value": -999.9}),
        ("f4", -5, {"missing_value": np.float32([-4, -5]), "_FillValue": -6}),
        ("f4", 76, {"valid_max": np.float32(75)}),
        ("f8", -1, {"valid_min": 0}),
        ("f4", 76, {"valid_max": np.float32(75), "scale_factor": 0.5}),
        ("i2", 200, {"valid_range": np.int16([0, 11]), "scale_factor": -0.5}),
        ("i2", 200, {"valid_range": np.float32([0, 5.5]), "scale_factor": 0.5}),
        ("i1", -1, {"_Unsigned": "true", "missing_value": np.int8(-1), "scale_factor": 2.0}),
        ("i2", -3, {"_Unsigned": "true", "valid_range": np.int16([0, -6])}),
        ("f4", -9999, {}),
    ],
)
def test_what_is_missing(write, kind, mark, said):
    stored = np.where(U == 5, mark, U).astype(kind)
    path = write(**GRID, u=("lat lon", stored, said))
    expected = np.where(U == 5, np.nan, U) * said.get("scale_factor", 1) + said.get("add_offset", 0)
    with xr.open_dataset(path, decode_cf=False) as raw:
        for source in (path, raw):
            found = ss.read_observations(source).values[:, 0]
            np.testing.assert_allclose(found, expected.ravel(), rtol=1e-6)


def test_what_is_not_missing(write):
    for said in ({}, {"_FillValue": -9999}):
        found = ss.read_observations(write(**GRID, u=("lat lon", np.where(U, U, 99), said)))
        assert found.values[0, 0] == 99
    assert ss.read_observations(write(**GRID, u=("lat lon", np.int8(U - 127)))).values[0, 0] == -127
    with pytest.warns(UserWarning, match="holds -999, which the file does not declare"):
        ss.read_observations(write(**GRID, u=("lat lon", np.where(U, U, -999), said)))


@pytest.mark.parametrize(
    ("name", "said", "east"),
    [
        ("dir_to", {"standard_name": "wind_from_direction"}, -1),
        ("d", {"standard_name": "sea_water_velocity_to_direction"}, 1),
        ("d", {"standard_name": "direction_of_sea_ice_velocity"}, 1),
        ("wdir", {"long_name": "direction towards which the wind blows"}, 1),
        ("wdir", {"comment": "Oceanographic convention, rounded to 5 degrees"}, 1),
        ("wdir", {"comment": "converted to degrees to match the buoys"}, -1),
    ],
)
def test_directions(write, name, said, east):
    polar = {"speed": ("lat lon", 1 + 0 * U), name: ("lat lon", 90 + 0 * U, said)}
    close(
        ss.read_observations(write(lon=GRID["lon"], lat=GRID["lat"], **polar)).values[0], [east, 0]
    )


MAPPINGS = {
    "rotated": (
        {
            "grid_mapping_name": "rotated_latitude_longitude",
            "grid_north_pole_longitude": -162.0,
            "grid_north_pole_latitude": 39.25,
        },
        ("grid_longitude", "grid_latitude", "degrees", 1),
    ),
    "polar": (
        {
            "grid_mapping_name": "polar_stereographic",
            "straight_vertical_longitude_from_pole": -45.0,
            "latitude_of_projection_origin": 90.0,
            "standard_parallel": 70.0,
            "earth_radius": 6371e3,
        },
        ("projection_x_coordinate", "projection_y_coordinate", "km", 1000),
    ),
}


@pytest.mark.parametrize("layout", ["mapping", "lonlat", "transposed", "top down", "angle"])
@pytest.mark.parametrize("name", MAPPINGS)
def test_a_grids_components_are_turned(write, name, layout):
    attrs, (*standard, units, scale) = MAPPINGS[name]
    x, y = (20 + LON / 20) * (100 if scale > 1 else 1), LAT / 20 * (100 if scale > 1 else 1)
    y = y[::-1] if layout == "top down" else y
    crs = pyproj.CRS.from_cf(attrs)
    change = pyproj.Transformer.from_crs(crs, crs.source_crs, always_xy=True)
    X, Y = np.meshgrid(x * scale, y * scale)
    lon, lat = change.transform(X, Y)
    bearing = pyproj.Geod(a=1, f=0).inv(lon, lat, *change.transform(X + 1e-6 * X.max(), Y))[0]
    s, c = np.sin(np.radians(bearing)), np.cos(np.radians(bearing))
    said = {"grid_mapping": "crs"} if layout == "mapping" else {}
    fields = {
        "a": (3 * s + 4 * c, said | {"standard_name": "x_wind"}),
        "b": (4 * s - 3 * c, said | {"standard_name": "y_wind"}),
    }
    others = {"crs": ("", 0, attrs)} if said else {}
    if layout == "mapping":
        for axis, values, own in zip("xy", (x, y), standard, strict=True):
            others[axis] = axis, values, {"standard_name": own, "units": units}
    else:
        fields |= {"lon": (lon, {}), "lat": (lat, {})}
    if layout == "angle":
        fields["angle"] = 90 - bearing, {"standard_name": "angle_of_rotation_from_east_to_x"}
    dims, turn = ("x y", np.transpose) if layout == "transposed" else ("y x", np.asarray)
    path = write(**others, **{n: (dims, turn(a), own) for n, (a, own) in fields.items()})
    found = ss.read_observations(path)
    close([found.lon, found.lat], [turn(lon).ravel(), turn(lat).ravel()], 1e-9)
    close(found.values, np.tile([3, 4], (12, 1)), 1e-3)
    assert abs(ss.read_observations(path, grid_relative=False).values - [3, 4]).max() > 0.5


def test_a_grid_that_says_too_little(write):
    attrs, (*standard, _, _) = MAPPINGS["rotated"]
    axes = {
        "lon": ("lon", LON, {"standard_name": standard[0]}),
        "lat": ("lat", LAT, {"standard_name": standard[1]}),
    }
    with pytest.raises(ValueError, match="rotated pole"):
        ss.read_observations(write(**axes, u=("lat lon", U), v=("lat lon", U)))
    mapped = "lat lon", U, {"grid_mapping": "crs"}
    path = write(**axes, crs=("", 0, attrs), u=mapped, v=mapped)
    with pytest.raises(ValueError, match="--grid-relative or --earth-relative"):
        ss.read_observations(path)
    assert ss.read_observations(path, grid_relative=True).lat.min() > 70
    flagged = "n", LON, {"GRIB_uvRelativeToGrid": 1}
    path = write(lon=("n", LON), lat=("n", LON), u=flagged, v=flagged)
    with pytest.raises(ValueError, match="directions the file does not give"):
        ss.read_observations(path)


def test_wrf(write):
    lon, lat = (np.stack([own] * 2) for own in np.broadcast_arrays(-LAT[:, None], LON / 100))
    dims, ones = "Time south_north west_east", np.ones((2, 3, 4)) * [[[1]], [[2]]]
    path = write(
        attrs={"MAP_PROJ": 1},
        XLONG=(dims, lon),
        XLAT=(dims, lat),
        U10=(dims, ones),
        V10=(dims, 0 * ones),
    )
    close(ss.read_observations(path).values[:, 0], [[0, 1], [0, 2]], 1e-9)
    close(ss.read_observations(path, time="@1").values[0], [0, 2], 1e-9)


@pytest.mark.parametrize(
    "said",
    [{"units": "mbar"}, {"units": "kPa"}, {"units": "m"}, {"standard_name": "model_level_number"}],
)
def test_vertical_coordinates(write, said):
    winds = "k lat lon", [U, 2 * U]
    path = write(**GRID | {"k": ("k", [0.1, 0.2], said), "u": winds, "v": winds})
    with pytest.raises(ValueError, match="2 levels of k"):
        ss.read_observations(path)
    close(ss.read_observations(path, level=0.2).values[:, 0], 2 * U.ravel())


STATIONS = {"lon": ("station", [1.0, 2]), "lat": ("station", [3.0, 4])}
SAMPLES = {
    "time": ("obs", [0, 1, 2, 0, 2], HOURS),
    "u": ("obs", [1.0, 2, 3, 4, 6]),
    "v": ("obs", np.zeros(5)),
}
PADDED = [[1, 2, 3], [4, 6, -1.0]]
GEOMETRIES = {
    "points": SAMPLES | {"lon": ("obs", [1.0, 1, 1, 2, 2]), "lat": ("obs", [3.0, 3, 3, 4, 4])},
    "contiguous": STATIONS | SAMPLES | {"n": ("station", [3, 2], {"sample_dimension": "obs"})},
    "indexed": STATIONS
    | SAMPLES
    | {"i": ("obs", [0, 0, 0, 1, 1], {"instance_dimension": "station"})},
    "incomplete": STATIONS
    | {"time": ("station obs", [[0, 1, 2], [0, 2, -1.0]], HOURS | {"_FillValue": -1})}
    | dict.fromkeys("uv", ("station obs", PADDED, {"_FillValue": -1, "coordinates": "time"})),
    "unwritten": STATIONS
    | {"time": ("station obs", [[0, 1, 2], [0, 2, 9.969209968386869e36]], HOURS)}
    | dict.fromkeys("uv", ("station obs", PADDED, {"_FillValue": -1})),
    "trajectories": {
        name: ("n time", np.repeat(own[1], 3).reshape(2, 3)) for name, own in STATIONS.items()
    }
    | {"time": ("time", [0, 1, 2], HOURS)}
    | dict.fromkeys("uv", ("n time", [[1, 2, 3], [4, np.nan, 6]])),
    "orthogonal": STATIONS
    | {"time": ("time", [0, 1, 2], HOURS), "alt": ("station", [5, 9], {"positive": "up"})}
    | dict.fromkeys("uv", ("station time", [[1, 2, 3], [4, np.nan, 6]], {"coordinates": "alt"})),
}


@pytest.mark.parametrize("name", GEOMETRIES)
def test_sampling_geometries(write, name):
    path = write(**GEOMETRIES[name])
    np.testing.assert_array_equal(
        ss.read_observations(path).values[..., 0], [[1, 4], [2, np.nan], [3, 6]]
    )
    last = ss.read_observations(path, time="2020-01-01T02:00")
    close([last.lon, last.lat, last.values[:, 0]], [[1, 2], [3, 4], [3, 6]])
    close(ss.read_observations(path, round_times="3h", time="@1").values[:, 0], [3, 6])


def test_profiles(write):
    depth = {"positive": "down"}
    shaped = {"coordinates": "d"}
    for variables in (
        {"d": ("obs", [5, 9, 5, 9], depth), "n": ("station", [2, 2], {"sample_dimension": "obs"})}
        | dict.fromkeys("uv", ("obs", [1.0, 2, 3, 4], shaped)),
        {"d": ("station k", [[5, 9], [9, 5]], depth)}
        | dict.fromkeys("uv", ("station k", [[1.0, 2], [4, 3]], shaped)),
        {"d": ("k", [5, 9], depth)}
        | dict.fromkeys("uv", ("station k", [[1.0, 2], [3, 4]], shaped)),
    ):
        path = write(**STATIONS, **variables, time=("station", [0, 1], HOURS))
        with pytest.raises(ValueError, match="2 levels"):
            ss.read_observations(path)
        close(ss.read_observations(path, level=9).values[:, 0], [2, 4])


def test_gathered_cells_and_one_station(write):
    cells = dict.fromkeys("uv", ("sea", [1.0, 2])) | {
        "sea": ("sea", [1, 11], {"compress": "lat lon"})
    }
    found = ss.read_observations(write(**GRID | cells))
    close([found.lon, found.lat], [[12, 16], [40, 44]])
    path = write(lon=("", 1.0), lat=("", 2.0), **SAMPLES | {"time": ("obs", np.arange(5), HOURS)})
    assert ss.read_observations(path).values.shape == (5, 1, 2)


def test_a_staggered_grid_and_a_dataset():
    east = {"units": "degrees_east"}
    dataset = xr.Dataset(
        {
            "u": (("lat", "xu"), U[:, :2], {"units": "m/s"}),
            "v": (("lat", "lon"), U, {"units": "cm/s"}),
        },
        {"lon": ("lon", LON, east), "xu": ("xu", [11, 13], east), "lat": LAT},
    )
    found = ss.read_observations(dataset)
    close(found.lon, [11, 13] * 3 + [*LON] * 3)
    close(np.nan_to_num(found.values).sum(axis=1), [*U[:, :2].ravel(), *U.ravel() / 100], 1e-15)
    assert np.isnan(found.values).sum() == 18


@pytest.mark.parametrize("dims", ["t lat lon", "record lat lon"])
@pytest.mark.parametrize(
    "form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"]
)
def test_any_cut_is_noticed(write, form, dims):
    path = write(form, **GRID | dict.fromkeys("uv", (dims, [U, U], {"note": "odd"})))
    if form != "NETCDF4":  # without the spare room that the library leaves at the end
        path.write_bytes(path.read_bytes().rstrip(b"\0") + bytes(6))
    whole = path.read_bytes()
    assert ss.read_observations(path).values.shape == (2, 12, 2)
    for size in (len(whole) - 1, len(whole) - 100, 60, 9):
        path.write_bytes(whole[:size])
        with pytest.raises(ValueError, match="damaged or cut short"):
            ss.read_observations(path)


def test_damage_inside(tmp_path):
    noise = np.random.default_rng(0).random((200, 200))
    dataset = xr.Dataset(
        dict.fromkeys("uv", (("lat", "lon"), noise)), {"lon": noise[0], "lat": noise[1]}
    )
    dataset.to_netcdf(tmp_path / "w.nc", encoding={name: {"zlib": True} for name in "uv"})
    np.savez_compressed(tmp_path / "w.npz", lon=noise[0], lat=noise[1], u=noise, v=noise)
    for path in tmp_path.iterdir():
        data = bytearray(path.read_bytes())
        data[-150_000:-149_000] = bytes(1000)
        path.write_bytes(data)
        with pytest.raises(ValueError, match="damaged"):
            ss.read_observations(path)


def test_only_what_is_chosen_is_read(tmp_path):
    with netCDF4.Dataset(path := tmp_path / "w.nc", "w") as file:
        for name, size in {"time": 50_000, "lat": 90, "lon": 180}.items():
            file.createDimension(name, size)
            file.createVariable(name, "f4", name)[:] = np.arange(size)
        for name in "uv":
            file.createVariable(name, "f4", ("time", "lat", "lon"), chunksizes=(1, 90, 180))[7] = 1
    with pytest.raises(ValueError, match=r"1,620,000,000 values.*--time.*SYMSPH_MAX_VALUES"):
        ss.read_observations(path)
    tracemalloc.start()
    found = ss.read_observations(path, time=7)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (found.values == 1).all()
    assert peak < 1e8
    with netCDF4.Dataset(path, "a") as file:
        file.createDimension("huge", 2**40)
        file.createVariable("huge", "f8", "huge", chunksizes=[1000])
    with pytest.raises(ValueError, match=r"'huge' alone.*limit"):
        ss.read_observations(path)


def test_an_npz_header_that_overstates(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "w.npz", "w") as archive:
        for name in ("lon", "lat", "u", "v"):
            with archive.open(f"{name}.npy", "w") as member:
                header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
                np.lib.format.write_array_header_1_0(member, header)
    with pytest.raises(ValueError, match="shorter than its shape"):
        ss.read_observations(path)
