"""From a file to a map."""

import io
import json
import os
import shutil
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import symsph as ss

from ..support import close

pytestmark = pytest.mark.filterwarnings("default::UserWarning")
REGION = ["--region", "170,-170,-10,10"]


@pytest.fixture
def fitted(symsph, tmp_path, monkeypatch):
    """A model of stations on both sides of the date line."""
    monkeypatch.chdir(tmp_path)
    symsph(
        "simulate",
        "--set",
        "a=9,nu1=3,nu2=3",
        "--random",
        60,
        *REGION,
        "--noise",
        0.3,
        "--seed",
        1,
        "-o",
        "w.csv",
    )
    run = symsph(
        "fit", "w.csv", "-o", "m.json", "--mean", "constant", "--fix", "nu1=3,nu2=3", "--json"
    )
    assert run.status == 0, run.err
    return json.loads(run.out)


def test_the_commands_give_what_python_does(symsph, fitted, tmp_path):
    data, gp = ss.read_observations("w.csv"), ss.load("m.json")
    close(
        gp.log_likelihood(data.x, data.values, covariates=np.ones(60)),
        fitted["log_likelihood"],
        1e-9,
    )
    assert fitted["params"]["a"] == gp.kernel.a
    posterior = gp.condition(data.x, data.values, covariates=np.ones(60))
    table = pd.read_csv(io.StringIO(symsph("predict", "m.json", "--points", "w.csv").out))
    expected = posterior.predict(data.x, covariates=np.ones(60))
    close(
        table[["u", "v", "u_sd", "v_sd"]],
        np.hstack([expected.mean, np.sqrt(expected.variance)]),
        1e-10,
    )

    assert (
        symsph("predict", "m.json", "--grid", 2, "--parts", "-o", "p.nc", "--plot", "p.png").status
        == 0
    )
    with xr.open_dataset("p.nc") as found:
        assert (found.lon.min(), found.lon.max(), found.lat.units) == (170, 190, "degrees_north")
        x = ss.lonlat(lon=found.lon[3], lat=found.lat[2])
        close(
            found.vorticity[2, 3],
            posterior.predict(x, "vorticity", radius=6.371e6).mean[0],
            rtol=1e-9,
        )
        close(
            found.u_curl_free_sd[2, 3] ** 2,
            posterior.predict(x, "curl_free").variance[0, 0],
            rtol=1e-9,
        )
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("command", ["predict", "simulate"])
def test_what_leaves_out_the_mean_says_so(symsph, fitted, monkeypatch, command):
    figures = []
    monkeypatch.setattr("symsph.cli._outputs.save_plot", lambda figure, _: figures.append(figure))
    run = symsph(
        command, "m.json", *REGION, "--grid", 5, "--parts", "-o", "p.nc", "--plot", "p.png"
    )
    assert "less the mean" in run.err
    for name, variable in xr.load_dataset("p.nc").data_vars.items():
        assert ("less the mean" in variable.long_name) == (name not in ("u", "v", "u_sd", "v_sd"))
    titles = [ax.get_title("left") for ax in figures[0].axes]
    assert ["less the mean" in title for title in titles] == [
        *[False] * (len(titles) - 2),
        True,
        True,
    ]


def test_a_rate_and_its_deviation_are_converted_alike(symsph, fitted):
    pd.read_csv("w.csv").rename(columns={"u": "u (cm/s)"}).to_csv("cm.csv", index=False)
    runs = [symsph("predict", "m.json", f, "--grid", 10, "--parts") for f in ("w.csv", "cm.csv")]
    plain, converted = (pd.read_csv(io.StringIO(run.out)) for run in runs)
    for name in plain:
        scale = 0.01 if name.startswith(("vorticity", "divergence")) else 1
        close(converted[name], scale * plain[name], rtol=1e-12)


@pytest.mark.parametrize("suffix", ["nc", "csv"])
def test_simulated_parts_are_the_decomposed_ones(symsph, tmp_path, suffix):
    drawn, split = tmp_path / f"drawn.{suffix}", tmp_path / "split.nc"
    options = ["--formula", "z + z^3", "--model", "divergence-free", "--grid", 15, "--size", 2]
    assert symsph("simulate", *options, "--seed", 0, "--parts", "-o", drawn).status == 0
    assert symsph("decompose", drawn, "-o", split, "--plot", tmp_path / "m.png").status == 0
    expected = xr.load_dataset(drawn) if suffix == "nc" else pd.read_csv(drawn)
    for name in ("streamfunction", "vorticity", "v_divergence_free"):
        values = expected[name].values.ravel()
        close(xr.load_dataset(split)[name].values.ravel(), values, 1e-12 * abs(values).max())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "absent.csv"], "absent.csv: No such file"),
        (["fit", "w.csv", "--fix", "b=1"], "'b'"),
        (["fit", "w.csv", "--solver", "dft"], "complete rings"),
        (["predict", "w.csv"], "not a model"),
        (["predict", "m.json", "--region", "1,2"], "four numbers"),
        (["predict", "m.json", "--grid", "1e-6"], "GB"),
        (["predict", "m.json", "-o", "w.csv"], "an input too"),
        (["predict", "m.json", "-o", "p.xlsx"], ".csv or"),
        (["simulate", "--set", "nu1=1"], "nu1 = 1"),
        (["fit", "w.csv", "--folds", "many"], "--folds"),
        (["fit", "w.csv", "-o", "x" * 300 + ".json"], "too long"),
        (["fit", "w.csv", "-o", "absent/m.json"], "cannot write"),
        (["decompose", "w.csv"], "not a whole grid"),
    ],
)
def test_bad_input(symsph, fitted, arguments, message):
    run = symsph(*arguments)
    assert (run.status, run.out) == (2, "")
    assert message in run.err.splitlines()[-1]
    assert run.err.splitlines()[-1].startswith("error: ")


def test_the_way_to_read_directions_is_remembered(symsph, fitted):
    table = pd.read_csv("w.csv")
    polar = {"speed": np.hypot(table.u, table.v), "dir": np.degrees(np.arctan2(table.u, table.v))}
    table[["lon", "lat"]].assign(**polar).to_csv("c.csv", index=False)
    symsph("fit", "c.csv", "--towards", "--fix", "nu1=3,nu2=3", "-o", "c.json")
    runs = [
        symsph("predict", "c.json", *more, "--grid", 10).out for more in ([], ["c.csv"], ["--from"])
    ]
    saved, named, overridden = (pd.read_csv(io.StringIO(out)).u for out in runs)
    close([named, -overridden], [saved, saved], 1e-12)


def test_changed_data_are_noticed(symsph, fitted, tmp_path):
    pd.read_csv("w.csv")[1:].to_csv("w.csv", index=False)
    assert "has changed since the fit" in symsph("predict", "m.json").err
    assert symsph("predict", "m.json", "w.csv", "--grid", 10).status == 0


def test_a_missing_extra_gets_its_install_command(symsph, fitted, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    run = symsph("predict", "m.json", "--plot", "m.png")
    assert (run.status, 'pip install "symsph[plot]"' in run.err) == (2, True)


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_a_broken_run_leaves_the_output_file(symsph, fitted, tmp_path, monkeypatch, error):
    def halfway(self, path, **_):
        path.write_text("half")
        raise error

    (tmp_path / "p.csv").write_text("kept")
    monkeypatch.setattr(pd.DataFrame, "to_csv", halfway)
    assert symsph("predict", "m.json", "--grid", 10, "-o", "p.csv").status in (2, 130, 1)
    assert (tmp_path / "p.csv").read_text() == "kept"
    assert len(list(tmp_path.iterdir())) == 3


def test_points_keep_their_columns_and_text_stays_text(symsph, fitted, tmp_path):
    table = pd.read_csv("w.csv").rename(columns={"u": "u ($x^{$\x1b[2J)"})
    pd.concat([table.assign(time=t, level=850) for t in ("=1+1", "b")]).to_csv("t.csv", index=False)
    (tmp_path / "p.csv").write_text(
        "id,lon,lat,u,=a/b\n007,175,0,-3,@x\nB\x1b,176,1,4,+y\nc,,1,5,z\n"
    )
    run = symsph("predict", "m.json", "t.csv", "--points", "p.csv")
    assert "\x1b" not in run.out + run.err
    found = pd.read_csv(io.StringIO(run.out))
    assert found.iloc[0][["time", "id", "input_u", "'=a/b"]].tolist() == ["'=1+1", "007", -3, "'@x"]
    chosen = ["predict", "m.json", "t.csv", "--time", "@0", "--level", "850.0"]
    assert symsph(*chosen, "--points", "p.csv", "-o", "p.nc", "--plot", "p.png").status == 0
    saved = xr.load_dataset("p.nc")
    assert (saved.time, saved.level, saved.id[0], saved.input_u[0]) == ("=1+1", 850, "007", -3)
    assert symsph(*chosen, "--grid", 5, "--parts", "--plot", "p.png").status == 0
    assert symsph(*chosen, "--grid", 5).out.partition("\n")[0].endswith("level,time")


def test_a_fit_names_components_and_units(symsph, fitted):
    pd.read_csv("w.csv").rename(columns={"u": "u (kt)"}).to_csv("k.csv", index=False)
    out = symsph("fit", "k.csv", "--mean", "constant", "--fix", "nu1=3,nu2=3", "--folds", 2).out
    rows = {line.partition("  ")[0]: line.split() for line in out.splitlines()}
    assert (rows["mean of v"][-1], rows["MAE"][-1], rows["tau1"][2:]) == (
        "kt",
        "kt",
        ["kt", "noise", "of", "u"],
    )
    assert rows["score"] == ["score", "u", "v", "unit"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have only Unicode names")
def test_odd_names_lose_nothing(symsph, fitted, tmp_path):
    (folder := tmp_path / os.fsdecode(b"\xe9t\xe9")).mkdir()
    shutil.copy("w.csv", folder / "w.csv")
    long = "m" * 245 + ".json"
    assert symsph("fit", folder / "w.csv", "--fix", "nu1=3,nu2=3", "-o", long).status == 0
    assert symsph("predict", long, "--grid", 5, "-o", folder / "p.nc").status == 0
    assert len(ss.read_observations(folder / "p.nc").lon) == 25


def test_a_fit_is_kept_if_what_follows_fails(symsph, fitted):
    run = symsph("fit", "w.csv", "--fix", "nu1=3,nu2=3", "--folds", 100, "-o", "kept.json")
    assert (run.status, ss.load("kept.json").kernel.nu1) == (2, 3)


@pytest.mark.filterwarnings("default::RuntimeWarning")
@pytest.mark.parametrize(("gap", "status"), [(0.2, 0), (5, 2)])
def test_a_seam(symsph, tmp_path, gap, status):
    lon, lat = np.arange(-180, 181, 30), np.arange(-90, 91, 30)
    u = 10 * np.cos(np.radians(lat))[:, None] + gap * np.sign(lon) * (abs(lon) == 180) / 2
    np.savez(tmp_path / "w.npz", lon=lon, lat=lat, u=u, v=0 * u)
    run = symsph("decompose", tmp_path / "w.npz")
    assert (run.status, f"differ by up to {gap}" in run.err) == (status, True)
    assert status or abs(pd.read_csv(io.StringIO(run.out)).u_curl_free).max() < 1e-12


@pytest.mark.parametrize(
    "command", ["fit", "predict", "simulate", "decompose", "check", "derive", "verify", "generate"]
)
def test_help_has_an_example(symsph, command):
    assert f"Example: symsph {command}" in symsph(command, "--help").out


@pytest.mark.parametrize(
    ("names", "shape"),
    [
        (["texas-wind.csv"], (186, 2)),
        (["alps-gps-velocity.csv.xz"], (186, 2)),
        (["ndbc_latest_obs_20180730.txt"], (638, 2)),
        (["Ustorm.cdf", "Vstorm.cdf"], (64, 964, 2)),
        (["uv300.nc"], (2, 8192, 2)),
        (["uwnd_mean.nc", "vwnd_mean.nc"], (12, 10512, 2)),
        (["quikscat_residuals.npz"], (108, 1070, 2)),
    ],
)
def test_real_files(symsph, data, tmp_path, names, shape):
    paths, plot = [data / name for name in names], tmp_path / "map.png"
    found = ss.read_observations(paths)
    assert (found.values.shape, "negated" in str(found)) == (shape, False)
    if len(shape) == 2:
        assert symsph("fit", *paths, "-o", tmp_path / "m.json", "--plot", plot).status == 0
        assert symsph("predict", tmp_path / "m.json", "--plot", plot).status == 0
    elif shape[1] > 8000:
        assert symsph("decompose", *paths, "--plot", plot).status == 0
