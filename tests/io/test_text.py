import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest

import symsph as ss

from ..support import close

CLEAN = "name,lon,lat,u,v\nÅs,10.5,59.25,1.5,-2\nb,-120,-3,,0.25\nc,240,0,3,4\n"
VALUES = [[1.5, -2], [np.nan, 0.25], [3, 4]]


def zipped(text):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("winds.csv", text)
    return buffer.getvalue()


VARIANTS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    **{module.__name__: module.compress(CLEAN.encode()) for module in (gzip, bz2, lzma)},
    "zip": zipped(CLEAN),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": "#" + CLEAN.replace(",,", ",MM,").replace(",", "   "),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("10.5,59.25,1.5", '"10,5","59,25","1,5"').replace(
        "0.25", '"0,25"'
    ),
    "capitals": CLEAN.upper(),
    "title": "Winds by lon and lat, 2020\n\n" + CLEAN,
    "units": CLEAN.replace("v\n", "v\n,deg,deg,m/s,m s-1\n"),
    "long names": CLEAN.replace(
        "lon,lat,u,v", "Longitude (°E), Latitude ,Eastward wind [m/s],wind_north"
    ),
    "empty rows": CLEAN.replace("\nb", "\n\n,,,,\n# a remark\nb") + "\n\n",
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "minus signs": CLEAN.replace("-", "−"),
    "hemispheres": CLEAN.replace("-120,-3", "120W,3°S"),
    **{
        mark: CLEAN.replace(",,", f",{mark},")
        for mark in ("NA", "nan", "#N/A", "-", "-9999", "99.0")
    },
}


@pytest.mark.parametrize("name", VARIANTS)
def test_variants_read_like_the_clean_file(read, name):
    found = read(VARIANTS[name])
    np.testing.assert_array_equal(found.values, VALUES)
    close([found.lon, found.lat], [[10.5, -120, 240], [59.25, -3, 0]])


def test_speed_and_direction(read):
    text = "lat,lon,DD,wspd,wdir\n0,0,9,15,160\n0,1,9,0,\n"
    text += "0,2,9,2,0\n0,3,9,2,360\n0,4,9,2,N\n0,5,9,3,VRB\n"
    found = read(text)
    close(found.values[0], [-5.1303, 14.0954], 1e-4)
    close(found.values[1:], [[0, 0], [0, -2], [0, -2], [0, -2]])
    assert "left out 1 without a value, the first at line 7" in str(found)
    close(read(text, towards=True).values, -found.values)
    close(read(text.replace("wdir", "wind_to_direction")).values, -found.values)


def test_names_errors_and_units(read):
    text = "x,y,a (kt),b (kt),u_err,v_err\n1,2,3,4,0.1,0.2\n"
    found = read(text, lon="x", lat="y", u="A", v="b (kt)")
    assert (found.values.tolist(), found.errors.tolist(), found.units) == (
        [[3, 4]],
        [[0.1, 0.2]],
        "kt",
    )
    assert read(text, lon="x", lat="y", u="a", v="b", errors=False).errors is None


def test_times_are_replicates(read):
    text = "time,lon,lat,u,v\n2020-01-01,0,0,1,2\n2020-01-01,1,0,3,4\n2020-01-02,1,0,5,6\n"
    np.testing.assert_array_equal(read(text).values, [[[1, 2], [3, 4]], [[np.nan] * 2, [5, 6]]])
    for time in ("2020-01-02T00:00", "@1", "@-1"):
        close(read(text, time=time).values, [[5, 6]])
    assert "taken as one" in str(read(text.replace("02,1", "02,2")))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("1,2,3,4\n", {}, "no header"),
        ("lon,lat,u,v\n", {}, "no row"),
        ("lon,lat,p\n1,2,3\n", {}, "neither u and v"),
        ("lon,lat,u10,u100,v10\n1,2,3,4,5\n", {}, "'u10' and 'u100' could each be u"),
        ("lon,lat,u (kt),v (Pa)\n1,2,3,4\n", {}, "in Pa, which cannot be converted"),
        (CLEAN.replace("59.25", "120"), {}, "line 2: lat = 120.*swapped"),
        (CLEAN.replace("-120", "-790.2"), {}, "line 3: lon = -790.2"),
        (CLEAN.replace("240", "NaN").replace("-120", ""), {}, "line 3: lon = nan; 2 of 3"),
        (CLEAN.replace("0.25", "fast"), {}, "line 3: v = 'fast'"),
        (CLEAN.replace("0.25", "0,25"), {}, "line 3 has 6 fields"),
        (CLEAN.replace("0.25", '"1,250"'), {}, "one decimal mark"),
        (CLEAN[:-3], {}, "line 4 has 4 fields"),
        (CLEAN, {"u": "east"}, "u = 'east' is not among"),
        (CLEAN, {"time": 3}, "no time column"),
        ("lon,lat,speed,dir\n0,0,1,400\n", {}, "up to 360"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], {}, "cut short"),
        (b"MATLAB\0\0\1\2", {}, "not text"),
    ],
)
def test_refusals(read, content, options, message):
    with pytest.raises(ValueError, match=f"winds.dat: .*{message}"):
        read(content, **options)


def test_what_names_say_of_signs(read):
    found = read("Longitude (degW),lat_S,speed,direction_to\n70,30,1,90\n")
    close([*found.lon, *found.lat, *found.values[0]], [-70, -30, 1, 0])
    for unit in ("degrees", "DEGREES", "degs", "degrees_north", "deg N/S"):
        assert read(f"lon,lat ({unit}),u,v\n70,30,1,2\n").lat == 30
    with pytest.raises(ValueError, match="give --towards, or --from"):
        read("lon,lat,speed,current_direction\n70,30,1,90\n")


@pytest.mark.parametrize(
    ("header", "stamps"),
    [
        ("date,time", ["2020-01-01,12:00", "2020-01-02,12:00"]),
        ("YY,MM,DD,hh,mm", ["2020,1,1,12,0", "2020,1,2,12,0"]),
    ],
)
def test_a_time_in_several_columns(read, header, stamps):
    text = f"{header},lon,lat,u,v\n" + "".join(f"{t},0,0,{i},1\n" for i, t in enumerate(stamps))
    close(read(text).values, [[[0, 1]], [[1, 1]]])
    close(read(text, time="2020-01-02T12:00").values, [[1, 1]])
    with pytest.raises(ValueError, match="matches 2 of"):
        read(text, time="2020")


def test_levels_and_repeats_are_not_pooled_silently(read):
    text = "lon,lat,pressure_hPa,u,v\n0,0,850,1,2\n0,0,500,3,4\n"
    close(read(text, level=500).values, [[3, 4]])
    with pytest.raises(ValueError, match="2 levels"):
        read(text)
    with pytest.warns(UserWarning, match="1 of 2 rows repeat"):
        read(text.replace("500", "850"))
    assert read(text.replace("0,0,500", "1,0,500")).values.shape == (2, 2)


@pytest.mark.parametrize(
    ("u", "v", "scale"),
    [
        ("u (10 m) [m/s]", "v (10 m) [kt]", 1852 / 3600),
        ("u [m/s] (10 m)", '"v (km/h, at 10 m)"', 1 / 3.6),
        ("u (ms-1)", "v (cm s**-1)", 0.01),
        ("u (M/S)", "v (MPH)", 0.44704),
        ("u_m_s", "v_kts", 1852 / 3600),
        ("u (knots)", "v (kn)", 1),
        ("u (m s⁻¹)", "v (0.1 meters per second)", 0.1),
        ("u (east)", "v (north)", 1),
        ("u (mm/yr)", "v (m/a)", 1000),
    ],
)
def test_units_are_converted(read, u, v, scale):
    close(read(f"lon,lat,{u},{v}\n1,2,3,4\n").values, [[3, 4 * scale]], 1e-12)


@pytest.mark.parametrize(
    ("name", "east"),
    [
        ("direction (towards)", 1),
        ("dir [deg] (to)", 1),
        ("wind direction (blowing to; degrees from north)", 1),
        ("current direction (oceanographic)", 1),
        ("direction (from)", -1),
        ("direction relative to true north", -1),
        ("direction (0 to 360)", -1),
        ("current direction (coming from)", -1),
        ("current direction (deg from N)", None),
        ("ice drift direction", None),
    ],
)
def test_what_a_header_says_of_a_direction(read, name, east):
    text = f"lon,lat,speed,{name}\n1,2,1,90\n"
    if east is None:
        with pytest.raises(ValueError, match="--towards"):
            read(text)
    else:
        close(read(text).values, [[east, 0]])


def test_an_angle_from_the_east(read):
    found = read("lon,lat,speed,direction (towards; counterclockwise from east)\n1,2,1,90\n")
    close(found.values, [[0, 1]])


def test_a_row_without_a_position_is_left_out(read):
    found = read(CLEAN.replace("240", "-999"))
    assert len(found.lon) == 2
    assert "left out 1 without a position, the first at line 4" in str(found)


def test_one_instant_has_many_spellings_and_times_can_be_rounded(read):
    stamps = ["2020-01-01T00:00Z", "2019-12-31 19:00:00-05:00", "2020-01-01 01:00 UTC"]
    stamps += ["2020-01-01T06:30+05:30"]
    text = "time,lon,lat,u,v\n" + "".join(f"{t},{i % 2},0,{i},0\n" for i, t in enumerate(stamps))
    close(read(text).values[..., 0], [[0, 1], [2, 3]])
    close(read(text, time="2020-01-01T02:00+01:00").values[:, 0], [2, 3])
    late = text.replace("19:00:00", "18:52:10").replace("06:30", "06:59")
    close(read(late, round_times="1h").values[..., 0], [[0, 1], [2, 3]])
    close(read(late, round_times="60min", time="2020-01-01T01").values[:, 0], [2, 3])
    with pytest.raises(ValueError, match="a duration"):
        read(text, round_times="10")
    with pytest.raises(ValueError, match="'noon' cannot be rounded"):
        read(text.replace(stamps[0], "noon"), round_times="h")


def test_a_data_frame():
    frame = pd.read_csv(io.StringIO(CLEAN)).assign(u=[np.pi, None, 3])
    np.testing.assert_array_equal(ss.read_observations(frame).values[:, 0], [np.pi, np.nan, 3])
    twice = pd.concat([frame, frame]).set_index(pd.to_datetime(["2020"] * 3 + ["2021"] * 3))
    assert ss.read_observations(twice).values.shape == (2, 3, 2)
    assert len(ss.read_observations(frame.set_index(["lat", "lon"])).lon) == 3
    with pytest.raises(ValueError, match="DataFrame: row 1: lat = 95"):
        ss.read_observations(frame.assign(lat=[0, 95, 0]))
    with pytest.raises(ValueError, match="got dict"):
        ss.read_observations({})


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_limits(read, monkeypatch, pack):
    data = pack(b"lon,lat,u,v\n" + b"1,2,3,4\n" * 1000)
    for name, limit in {"SYMSPH_MAX_BYTES": "8e3", "SYMSPH_MAX_VALUES": "10000"}.items():
        with monkeypatch.context() as patch:
            patch.setenv(name, limit)
            with pytest.raises(ValueError, match=f"limit.*raise {name}"):
                read(data)
