"""Tables as geodesists keep them: without headers, and with errors under many names."""

import numpy as np
import pandas as pd
import pytest

import symsph as ss

from ..support import close

COLUMNS = ["lon", "lat", "", "u", "v", "u_error", "v_error", "correlation"]
ROWS = "10.5 40 99 1.5 -2 0.1 0.2 0.3 ABCD\n11 41.5 98 3 4 0.4 0.5 -0.6 0801\n"


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        ROWS.replace(" ", ","),
        ROWS.replace(".", ","),
        ROWS.replace(" ", ";").replace(".", ","),
        ROWS.replace("ABCD", "Mont Blanc"),
        "* 12 40 sites\n Long. Lat. H E & N Rate E & N +- RHO SITE\n" + ROWS + "> the end\n",
        "lat lon h v u a b c name\n" + ROWS,
    ],
)
def test_columns_are_named_by_the_caller(read, text):
    found = read(text, columns=COLUMNS)
    close([found.lon, found.lat], [[10.5, 11], [40, 41.5]])
    close([found.values, found.errors], [[[1.5, -2], [3, 4]], [[0.1, 0.2], [0.4, 0.5]]])
    close(found.error_correlation, [0.3, -0.6])
    assert found.along is None


@pytest.mark.parametrize("mark", ["", "# ", "* ", "!", "// "])
def test_units_after_spaces_belong_to_their_names(read, mark):
    found = read(f"{mark}lon (deg) lat (deg) ve [mm yr-1] vn (m/yr)\n1 2 3 4\n")
    assert (found.values.tolist(), found.units) == ([[3, 4000]], "mm yr-1")


def test_a_first_row_at_fault_is_no_title(read):
    assert "without a position, the first at line 1" in str(
        read(ROWS.replace("10.5", "NA"), columns=COLUMNS)
    )
    with pytest.raises(ValueError, match="line 1: lon = 'far'"):
        read(ROWS.replace("10.5", "far"), columns=COLUMNS)
    assert len(read("*A 1 2 3 4\nB 5 6 7 8\n", columns=["", "lon", "lat", "u", "v"]).lon) == 2


def test_columns_are_read_as_a_header_is(read):
    found = read(ROWS, columns=["lon", "lat", "time", "u (cm/s)", "v (m/s)"], time=98)
    assert (found.values.tolist(), found.units) == ([[3, 400]], "cm/s")
    assert (found.errors, found.error_correlation) == (None, None)
    frame = pd.DataFrame([[1, 2, 3, 4, 5, 6]])
    close(ss.read_observations(frame, columns=COLUMNS[:5]).values, [[4, 5]])


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (ROWS, None, r"line 1, is '10.5 40 99 1.5.*--columns or columns="),
        (ROWS, ["x", "y", "u", "v"], "expected lon and lat among them"),
        (ROWS, [*COLUMNS, "name", "more"], "line 1 has 9 fields.*10 columns are named"),
        (ROWS.replace(" 98", "").replace("0801", "B"), COLUMNS[:5], "line 2 has 8 fields"),
        (ROWS, [0, 1], "expected a list of names"),
    ],
)
def test_columns_that_do_not_fit(read, text, columns, message):
    with pytest.raises(ValueError, match=message):
        read(text, columns=columns)


@pytest.mark.parametrize(
    "names",
    [
        "E.vel N.vel U.vel E.sig N.sig U.sig",
        "ve vn vu sig_e sig_n sig_u",
        "ve vn vz err_ve err_vn err_vz",
        "Ve Vn Vu sVe sVn sVu",
        "VE VN VU SigmaVE SigmaVN SigmaVU",
        "ve vn vu sde sdn sdu",
        "v_east v_north v_up s_east s_north s_up",
        "Ve Vn Vu dVe dVn dVu",
        "ve vn vh σe σn σh",
        "Evel Nvel Uvel E+- N+- U+-",
        "u v w uerr verr werr",
        "u v w eu ev ew",
        "uwnd vwnd omega uwnd_stdev vwnd_stdev omega_stdev",
        "u v w std_ew std_ns std_up",
        "u v t zonal_standard_deviation meridional_standard_deviation t_standard_deviation",
        "vel_e_mmyr vel_n_mmyr vel_u_mmyr unc_e_mmyr unc_n_mmyr unc_u_mmyr",
    ],
)
def test_errors_are_known_by_the_pattern_of_their_names(read, names):
    found = read(f"lon lat {names}\n1 2 3 4 5 6 7 8\n")
    close([found.values, found.errors], [[[3, 4]], [[6, 7]]])
    assert found.notes[-1].endswith(f"errors or flags: {names.split()[-1]!r}")


@pytest.mark.parametrize(
    ("names", "options", "errors"),
    [
        ("ve vn SE SN sve svn", {}, [[7, 8]]),
        ("vx vy a b sig_x sig_y", {"u": "vx", "v": "vy"}, [[7, 8]]),
        ("dE/dt dN/dt SXd SYd SEd SNd", {"u": "dE/dt", "v": "dN/dt"}, [[7, 8]]),
        ("u100 v100 u10 v10 u10_err v10_err", {"u": "u100", "v": "v100"}, None),
        ("u v err_lon err_lat sig_x sig_y", {}, None),
        ("u v u_err_var v_err_var u_error_95 v_error_95", {}, None),
        ("u v a b sig_e flag", {}, None),
        ("u v a b sig_e sig_n", {"errors": False}, None),
    ],
)
def test_errors_of_other_things_are_only_named(read, names, options, errors):
    found = read(f"lon lat {names}\n1 2 3 4 5 6 7 8\n", **options)
    assert (found.errors if errors is None else found.errors.tolist()) == errors
    unused = names.split()[4:] if errors is None else set(names.split()[2:4]) - {"a", "b"}
    assert all(repr(name) in found.notes[-1] for name in unused)


def test_only_numeric_columns_are_named_as_unused(read):
    found = read("lon,lat,u,v,qc_flag,status,rms,signal,site,SST\n1,2,3,4,0,open,1,1,1,1\n")
    assert found.notes[-1].endswith("flags: 'qc_flag', 'rms'")


@pytest.mark.parametrize(
    ("name", "value"),
    [("Corr", 0.5), ("RHO", 0.5), ("CorEN", 0.5), ("Rne", 0.5), ("uv_corr", 0.5), ("cov_en", 3)],
)
def test_a_correlation(read, name, value):
    found = read(f"lon lat ve vn se sn Reu {name}\n1 2 3 4 2 3 0.9 {value}\n")
    assert found.error_correlation.tolist() == [0.5]


def test_what_was_only_inferred_cannot_refuse_a_file(read):
    text = "lon lat ve vn sig_e sig_n rho\n1 2 3 4 0.1 0.2 1025\n"
    found = read(text)
    assert (found.errors.tolist(), found.error_correlation) == ([[0.1, 0.2]], None)
    assert "the correlation was passed over: line 2: rho = 1025" in str(found)
    with pytest.raises(ValueError, match="from −1 to 1"):
        read(text, correlation="rho")
    for cell in ("NaN", "-1", "high"):
        with pytest.warns(UserWarning, match="errors were passed over: line 2: sig_e"):
            assert read(text.replace("0.1", cell)).errors is None


def test_correlations_follow_their_replicates(read):
    rows = [f"{t} {i} 0 1 1 1 1 0.{t}{i}" for t in (1, 2) for i in (3, 4)]
    found = read("\n".join(["time lon lat u v su sv corr", *rows[:3]]))
    np.testing.assert_array_equal(found.error_correlation, [[0.13, 0.14], [0.23, np.nan]])


def test_a_few_impossible_positions_are_left_out():
    frame = pd.DataFrame({"lon": np.linspace(60, 89, 200), "lat": 10.0, "u": 1, "v": 2})
    stray = frame.copy()
    stray.loc[7, "lat"], stray.loc[9, "lon"] = 120, -790.2
    found = ss.read_observations(stray)
    close(found.lon, frame.lon.drop([7, 9]))
    assert "left out 2 with an impossible position, the first at row 7" in str(found)
    stray.loc[:20, "lat"] = 120
    for table in (stray, frame.assign(lat=frame.lon + 1.2, lon=10)):
        with pytest.raises(ValueError, match="are lon and lat swapped"):
            ss.read_observations(table)


@pytest.mark.parametrize(
    ("name", "count", "first_error", "correlated"),
    [
        ("NorCal_stationvels.txt", 284, [0.18, 0.13], False),
        ("england_2016.vel", 346, [0.15, 0.15], True),
        ("noaa-gdp-8707978-19871003.csv", 24, [0.0517, 0.0235], False),
        ("RDLi_SEAB_2019_01_01_0000.ruv", 404, 2.957, False),
    ],
)
def test_real_tables(data, name, count, first_error, correlated):
    found = ss.read_observations(data / name)
    assert (len(found.values), found.errors[0].tolist()) == (count, first_error)
    assert (found.error_correlation is not None) == correlated
