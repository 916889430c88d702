"""What a file declares of its datum, units, packing and quality decides how it is read."""

import numpy as np
import pyproj
import pytest
import xarray as xr

import symsph as ss

from ..support import close
from .test_conventions import GRID, LAT, LON, U

WINDS = GRID | {"u": ("lat lon", U)}


def projected(write, attrs, x, y, names=("eastward_wind", "northward_wind"), values=(1.0, 0.0)):
    axes = {
        name: (name, np.array(at, float), {"standard_name": f"projection_{name}_coordinate"})
        for name, at in {"x": x, "y": y}.items()
    }
    winds = {
        letter: ("y x", np.full((len(y), len(x)), value), said)
        for letter, name, value in zip("uv", names, values, strict=True)
        for said in [{"standard_name": name, "grid_mapping": "crs"}]
    }
    return write(crs=("", 0, attrs), **axes, **winds)


@pytest.mark.parametrize(
    ("code", "lon", "lat"),
    [(27572, 2.35, 48.85), (31281, 10.3, 47.2), (20790, -9.1, 38.7), (2263, -74, 40.7)],
    ids=["Paris in grads", "Ferro", "Lisbon", "feet"],
)
def test_a_projections_meridian_and_units(write, code, lon, lat):
    crs = pyproj.CRS(code)
    point = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    x, y = np.array(point) * crs.axis_info[0].unit_conversion_factor
    found = ss.read_observations(projected(write, {"crs_wkt": crs.to_wkt()}, [x], [y]))
    close([*found.lon, *found.lat], [lon, lat], 3e-3)  # the datums differ by some 100 m


def test_longitudes_from_another_meridian(write):
    mapping = {"grid_mapping_name": "latitude_longitude", "longitude_of_prime_meridian": 2.5}
    mapped = dict.fromkeys("uv", ("lat lon", U, {"grid_mapping": "crs"}))
    close(ss.read_observations(write(**GRID | mapped, crs=("", 0, mapping))).lon[:4], LON + 2.5)


def test_the_skew_of_an_equal_area_grid_is_noted(write):
    mapping, names = pyproj.CRS(6931).to_cf(), ("x_wind", "y_wind")
    found = ss.read_observations(projected(write, mapping, [3e6], [3e6], names, (3.0, 4.0)))
    assert round(found.lat[0]) == 51
    assert "y taken as perpendicular to x; the grid's own y axis is up to 6." in str(found)
    close(np.hypot(*found.values[0]), 5, 1e-12)
    conformal = projected(write, pyproj.CRS(3413).to_cf(), [3e6], [3e6], names)
    assert "own y axis" not in str(ss.read_observations(conformal))


@pytest.mark.parametrize(
    ("name", "said", "sign"),
    [
        ("longitude_w", {"units": "degrees_east"}, 1),
        ("lon_west", {"units": "degreesE"}, 1),
        ("lon_w", {"standard_name": "longitude"}, 1),
        ("lon_e", {"standard_name": "longitude", "units": "degrees_west"}, -1),
    ],
)
def test_declared_units_beat_a_name(write, name, said, sign):
    path = write(**{name: ("lon", LON, said)}, lat=GRID["lat"], u=WINDS["u"], v=WINDS["v"])
    close(ss.read_observations(path).lon[:4], sign * LON)


def test_a_row_of_units_beats_a_name(read):
    found = read("lon_w,lat_s,u_knots,v\ndegrees_east,degrees_north,m/s,m/s\n1,2,3,4\n")
    assert (*found.lon, *found.lat, *found.values[0], found.units) == (1, 2, 3, 4, "m/s")


@pytest.mark.parametrize(
    "form",
    ["tendency_of_{}", "tendency_of_{}_due_to_advection", "square_of_{}", "{}_shear"],
)
def test_what_is_derived_from_the_wind_is_not_the_wind(write, form):
    derived = {
        f"{letter}_x": ("lat lon", -U, {"standard_name": form.format(f"{way}ward_wind")})
        for letter, way in {"u": "east", "v": "north"}.items()
    }
    close(ss.read_observations(write(**WINDS, **derived)).values[:, 0], U.ravel())
    with pytest.raises(ValueError, match="neither u and v"):
        ss.read_observations(write(lon=GRID["lon"], lat=GRID["lat"], **derived))


@pytest.mark.parametrize(
    ("kind", "limits"),
    [("i1", np.int16([0, 250])), ("i1", np.int8([0, -6])), ("i2", np.int32([0, 65000]))],
)
def test_a_valid_range_marks_numbers_as_unsigned(write, kind, limits):
    stored = (U * (20 if kind == "i1" else 5000)).astype(f"u{kind[1]}")
    said = {"valid_range": limits, "scale_factor": 0.5, "add_offset": -9.0}
    path = write(**GRID, u=("lat lon", stored.view(kind), said))
    for source in (path, xr.load_dataset(path)):
        close(ss.read_observations(source).values[:, 0], stored.ravel() / 2 - 9)


@pytest.mark.parametrize("kind", ["i2", "i8"])
def test_a_dataset_that_has_lost_its_packing(write, tmp_path, kind):
    said = {"valid_range": np.array([0, 3000], kind), "scale_factor": 0.5, "add_offset": -2.25}
    packed = xr.load_dataset(write(**GRID, u=("lat lon", np.int16(U), said)))
    packed.where(packed.lat > 0).to_netcdf(saved := tmp_path / "saved.nc")
    for source in (packed.where(packed.lat > 0), packed.interp(lat=LAT), saved):
        close(ss.read_observations(source).values[:, 0], U.ravel() / 2 - 2.25, 1e-12)


@pytest.mark.parametrize(
    ("said", "lost"),
    [
        ({"flag_values": [1, 3, 4], "flag_meanings": "pass suspect fail"}, [4]),
        ({"flag_values": [1, 2], "flag_meanings": "no_failure bad_data"}, [2]),
        ({"flag_masks": [1, 8], "flag_meanings": "near_coast qc_fails"}, [8, 9, 10, 11]),
        ({"flag_masks": [6, 6], "flag_values": [2, 6], "flag_meanings": "good invalid"}, [6, 7]),
    ],
)
def test_failed_values_are_left_out(write, said, lost):
    winds = dict.fromkeys("uv", ("lat lon", U, {"ancillary_variables": "q"}))
    path = write(**GRID | winds, q=("lat lon", np.int8(U), said))
    found = ss.read_observations(path)
    close(found.values[:, 0], np.delete(U, lost))
    assert f"left out {len(lost)} of 'u' flagged as failed by 'q' (--keep-flagged" in str(found)
    close(ss.read_observations(path, keep_flagged=True).values[:, 0], U.ravel())


def test_a_flag_drops_only_its_own_variable(write):
    flag = "lat lon", np.int8(U), {"flag_values": [0, 4], "flag_meanings": "good bad"}
    found = ss.read_observations(write(**WINDS, u_qc=flag, other=flag))
    assert np.argwhere(np.isnan(found.values)).tolist() == [[4, 0]]
    assert "'other'" in str(found)
    assert len(ss.read_observations(write(**WINDS, QCflag=flag)).lon) == 11
    heat = "lat lon", U, {"ancillary_variables": "QCflag"}
    assert len(ss.read_observations(write(**WINDS, QCflag=flag, t=heat)).lon) == 12


@pytest.mark.parametrize("label", ["# Format: ", "%TableColumnTypes: ", "Fields = ", "#Key:"])
def test_a_label_is_no_column_and_up_is_not_u(read, label):
    found = read(f"{label}lon lat VE VN VU SE SN SU\n1 2 3 4 5 6 7 8\n")
    assert [*found.lon, *found.lat, *found.values[0], *found.errors[0]] == [1, 2, 3, 4, 6, 7]


def test_errors_and_their_correlation_are_turned_with_the_grid(write):
    def cells(value, **said):
        return "y x", np.full((3, 4), value), said

    lon, lat = np.meshgrid(LON, LAT)
    path = write(
        lon=("y x", lon),
        lat=("y x", lat),
        angle=cells(30.0, standard_name="angle_of_rotation_from_east_to_x"),
        u=cells(1.0, standard_name="x_wind"),
        v=cells(0.0, standard_name="y_wind"),
        a=cells(2.0, long_name="Standard deviation of the zonal wind"),
        b=("", 3.0, {"long_name": "Standard deviation of the meridional wind"}),
        corr_uv=cells(0.5),
    )
    found, (c, s) = ss.read_observations(path), (np.sqrt(0.75), 0.5)
    turn = np.array([[c, -s], [s, c]])
    covariance = turn @ [[4, 3], [3, 9]] @ turn.T
    close(found.errors[0] ** 2, np.diag(covariance), 1e-12)
    close(found.error_correlation[0] * found.errors[0].prod(), covariance[0, 1], 1e-12)


@pytest.mark.parametrize(
    ("calendar", "day"),
    [("360_day", "2001-02-29"), ("noleap", "2001-03-01"), ("all_leap", "2001-02-29")],
)
def test_times_are_rounded_in_their_own_calendar(write, calendar, day):
    said = {"units": "minutes since 2001-02-28 23:00", "calendar": calendar}
    path = write(
        time=("n", [50, 70, 1490, 1510], said),
        lon=("n", [1.0, 2, 1, 2]),
        **dict.fromkeys(["lat", "u", "v"], ("n", [1.0, 2, 1, 2])),
    )
    assert ss.read_observations(path, round_times="1h").values.shape == (2, 2, 2)
    assert ss.read_observations(path, round_times="1h", time=f"{day} 00:00").values.shape == (2, 2)


def test_a_table_in_a_calendar_of_360_days(read):
    stamps = ["2001-02-30T23:50", "2001-03-01T00:10", "2001-02-30T06:00Z", "2001-02-30 07:10+01:00"]
    text = "time,lon,lat,u,v\n" + "".join(f"{t},{i % 2},0,{i},0\n" for i, t in enumerate(stamps))
    close(read(text, round_times="1h").values[..., 0], [[0, 1], [2, 3]])
    with pytest.raises(ValueError, match="'2001-02-31T23:50' cannot be rounded"):
        read(text.replace("30T23", "31T23"), round_times="1h")
