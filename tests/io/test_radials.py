"""Files that hold one component of each vector."""

import numpy as np
import pandas as pd
import pytest

import symsph as ss

from ..support import close

# Thirty cells round a radar at (10, 0), with CODAR's signs: positive towards the radar.
BEAR = np.tile(np.arange(20.0, 120, 10), 3)
RANGE, VELO = np.repeat([0.1, 0.2, 0.3], 10), np.arange(30) - 9.5
ALONG = -np.stack([np.sin(np.radians(BEAR)), np.cos(np.radians(BEAR))], axis=1)
CELLS = pd.DataFrame({"LOND": 10 - RANGE * ALONG[:, 0], "LATD": -RANGE * ALONG[:, 1]})
TABLE = CELLS.assign(VELU=VELO * ALONG[:, 0], VELV=VELO * ALONG[:, 1], VELO=VELO, BEAR=BEAR)
TABLE = TABLE.assign(HEAD=BEAR + 180)


def codar(table, kind="RDL9"):
    return (
        f"%CTF: 1.00\n%TableType: LLUV {kind}\n%TableColumnTypes: {' '.join(table)}\n"
        f"%TableRows: {len(table)}\n%TableStart:\n%% Longitude Latitude U comp V comp\n"
        f"{table.to_csv(sep=' ', header=False, index=False)}%TableEnd:\n"
        "%TableType: rads rad1\n%TableColumnTypes: TIME AMP1\n%TableStart: 2\n -1800 0.2\n%End:\n"
    )


def assert_radials(found, sign=1):
    assert (found.values.shape, found.along.shape) == ((30,), (30, 2))
    close(np.hypot(*found.along.T), np.ones(30), 1e-15)
    close(found.values[:, None] * found.along, sign * VELO[:, None] * ALONG, 1e-12)


@pytest.mark.parametrize("options", [{}, {"u": "VELU", "v": "VELV"}])
@pytest.mark.parametrize("absent", [[], ["HEAD"], ["HEAD", "VELU", "VELV"]])
def test_codars_format(read, absent, options):
    found = read(codar(TABLE.drop(columns=absent)), **options)
    assert_radials(found)
    assert (found.units, found.errors) == ("cm/s", None)


def test_codars_flags_and_errors(read):
    table = TABLE[:6].assign(
        VFLG=[0, 128, 2, 0, 0, 1], ESPC=[1, 1, 1, 7, 999, 1], ETMP=[2, 3, 4, 999, 999, 5]
    )
    found = read(codar(table))
    close([found.values, found.errors], [VELO[[0, 2, 3, 4]], [2, 4, 7, 4]])
    assert "left out 2 flagged as failed by 'VFLG'" in str(found)
    kept = read(codar(table), keep_flagged=True, errors=False)
    assert (len(kept.values), kept.errors) == (6, None)
    with pytest.raises(ValueError, match="cut short: its table has 5 of 6 rows"):
        read("\n".join(codar(table).splitlines()[:11]))


def test_codars_totals_are_vectors(read):
    table = CELLS.assign(VELU=3, VELV=4, UQAL=2, VQAL=5, CQAL=-4, VELO=5, HEAD=36.87)
    for source in (codar(table, "TOT4"), table.to_csv(index=False)):
        found = read(source)
        assert (found.along, found.values[0].tolist()) == (None, [3, 4])
    found = read(codar(table, "TOT4"))
    assert [*found.errors[0], found.error_correlation[0]] == [2, 5, -0.4]


@pytest.mark.parametrize(
    ("component", "bearing", "sign"),
    [
        ("radial_velocity", "bearing", -1),
        ("Radial speed (cm/s)", "direction", -1),
        ("v_los", "azimuth", -1),
        ("velocity", "heading", -1),
        ("radial velocity (towards the radar)", "bearing", 1),
        ("VELO", "BEAR", 1),
    ],
)
def test_a_table_with_a_component_and_its_bearing(component, bearing, sign):
    table = CELLS.assign(**{component: VELO, bearing: BEAR, "sigma": 0.5})
    found = ss.read_observations(table)
    assert_radials(found, sign)
    close(found.errors, np.full(30, 0.5))
    assert_radials(ss.read_observations(table, towards=sign > 0), -sign)


def test_named_components(read):
    text = CELLS.assign(a=VELO, b=BEAR + 180, c=2).to_csv(index=False)
    assert_radials(read(text, component="a", bearing="b", component_error="c"))
    found = read(text, columns=["lon", "lat", "component", "bearing", "component_error"])
    assert_radials(found)
    assert found.errors[0] == 2


def test_u_and_v_that_are_only_the_radial():
    table = TABLE.rename(columns={"VELU": "u", "VELV": "v"})
    assert_radials(ss.read_observations(table))
    assert_radials(ss.read_observations(table.drop(columns="HEAD"), u="u", v="v"))
    assert ss.read_observations(table.assign(u=table.u + 9)).along is None
    with pytest.warns(RuntimeWarning, match=r"away from lon 10\.00, lat -?0\.00"):
        ss.read_observations(table.drop(columns="VELO"))


def test_a_bearing_that_changes_with_time(write):
    table = pd.DataFrame(
        {"time": [1, 1, 2, 2, 3, 3], "lon": [0, 1] * 3, "lat": 0, "vr": np.arange(6.0)}
    ).assign(bearing=[0, 90, 0, 90, 0, 180])
    path = write(
        lon=("n", [0.0, 1]),
        lat=("n", [0.0, 0]),
        **{name: ("time n", table[name].to_numpy().reshape(3, 2)) for name in ("vr", "bearing")},
    )
    for found in map(ss.read_observations, (table, path)):
        close(found.along, [[0, 1], [1, 0], [0, -1]])
        expected = [[0, 1, np.nan], [2, 3, np.nan], [4, np.nan, 5]]
        np.testing.assert_array_equal(found.values, expected)


def test_a_radars_polar_grid_in_netcdf(write):
    def cells(values, **said):
        return "range bearing", np.reshape(values, (3, 10)), said

    path = write(
        bearing=("bearing", BEAR[:10]),
        lon=cells(CELLS.LOND),
        lat=cells(CELLS.LATD),
        w=cells(VELO, standard_name="radial_sea_water_velocity_toward_instrument"),
        u=cells(TABLE.VELU),
        v=cells(TABLE.VELV),
    )
    assert_radials(ss.read_observations(path))
    assert_radials(ss.read_observations(path, component="w"))


@pytest.mark.parametrize("command", ["fit", "predict", "decompose"])
def test_the_commands_refuse_one_component(symsph, tmp_path, command):
    (path := tmp_path / "site.ruv").write_text(codar(TABLE))
    ss.save(ss.TangentMatern(), model := tmp_path / "m.json")
    run = symsph(command, *[model] * (command == "predict"), path, "--u", "VELU", "--v", "VELV")
    assert (run.status, run.out) == (2, "")
    assert "holds one component of each vector" in run.err.splitlines()[-1]
