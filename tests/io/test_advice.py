"""The advice of every refusal works when it is followed as written."""

import ast
import re
import shlex

import numpy as np
import pytest

import symsph as ss

from ..support import ROOT
from .test_conventions import GRID, HOURS, LAT, LON, MAPPINGS, U
from .test_radials import TABLE, codar

CELLS, STACK = ("lat lon", U), ("k lat lon", [U, U])
WINDS = GRID | {"u": CELLS}
EAST = {"units": "degrees_east"}
ROTATED = {
    "lon": ("lon", LON, {"standard_name": "grid_longitude"}),
    "lat": ("lat", LAT, {"standard_name": "grid_latitude"}),
}
SKEWED = {"lon": ("y x", LON + LAT[:, None]), "lat": ("y x", LAT[:, None] + LON / 9)}
SPARSE = "time,lon,lat,u,v\n" + "".join(
    f"2020-01-01T00:{i // 60:02}:{i % 60:02},{i % 120},0,1,1\n" for i in range(240)
)
ONE_COMPONENT = "--component a --bearing b"

# A file's content, the options that get it refused, and each way to follow the advice. Content
# is text, the variables of a NetCDF file, or a list with the arrays of an npz file.
CASES = [
    ("1 2 3 4\n", "", ["--columns lon,lat,u,v"]),
    ("x y u v\n1 2 3 4\n", "", ["--columns lon,lat,u,v", "--lon x --lat y"]),
    ("lon lat u v up rate\n1 2 3 4 5\n", "", ["--columns lon,lat,u,v"]),
    ("lon,lat,u,v,u\n1,2,3,4,5\n", "", ["--columns lon,lat,u,v"]),
    (
        "lon,lat,a,b\n1,2,3,4\n",
        "",
        ["--u a --v b", "--speed a --direction b", ONE_COMPONENT, "--columns lon,lat,u,v"],
    ),
    ("lon,lat,u10,u100,v\n1,2,3,4,5\n", "", ["--u u10", "--u u100"]),
    ("lon,lat,u,v,u_sd,su,sv\n1,2,3,4,5,6,7\n", "", ["--u-error u_sd", "--u-error su"]),
    ("lon,lat,u,v,a,b\n1,2,3,4,5,6\n", "--u-error a", ["--u-error a --v-error b"]),
    ("lon,lat,u,v,a,b,c\n1,2,3,4,5,6,0\n", "--correlation c", ["--u-error a --v-error b"]),
    ("lon,lat,u,v,su,sv\n1,2,3,4,5,\n", "", ["--no-errors"]),
    ("lon,lat,u (m/s),v,su (Pa),sv\n1,2,3,4,5,6\n", "--u-error su", ["--no-errors"]),
    ("lon,lat,speed,current_dir\n1,2,3,4\n", "", ["--towards", "--from"]),
    ("lon,lat,speed,dir\n1,2,-3,4\n", "", ["--component speed --bearing dir"]),
    ("lon,lat,vr (inbound),direction\n1,2,3,4\n", "", ["--towards", "--from"]),
    ("lon,lat,los,az,incidence\n1,2,3,4,5\n", "", ["--component los --bearing az"]),
    ("lon,lat,level,u,v\n1,2,3,4,5\n1,2,6,4,5\n", "", ["--level 3"]),
    (SPARSE, "", ["--time @0", "--round-times 2min"]),
    (codar(TABLE.assign(VFLG=128)), "", ["--keep-flagged"]),
    (codar(TABLE), "--columns lon,lat,u,v", ["leave out --columns"]),
    (WINDS, "--columns lon,lat,u,v", ["leave out --columns"]),
    (GRID | {"k": ("k", [1, 2], {"units": "hPa"}), "u": STACK, "v": STACK}, "", ["--level 2"]),
    (WINDS | {"lon": ("lon", LON, EAST), "b": ("lon", LON, EAST)}, "", ["--lon b"]),
    ({"a": ("lon", LON), "lat": GRID["lat"], "u": CELLS, "v": CELLS}, "", ["--lon a"]),
    (ROTATED | dict.fromkeys("uvab", CELLS), "", ["--lon a --lat b"]),
    (
        ROTATED
        | {"crs": ("", 0, MAPPINGS["rotated"][0])}
        | dict.fromkeys("uv", (*CELLS, {"grid_mapping": "crs"})),
        "",
        ["--grid-relative", "--earth-relative"],
    ),
    (
        dict.fromkeys(["lon", "lat", "u", "v"], ("n", LON, {"comment": "grid-relative"})),
        "",
        ["--earth-relative"],
    ),
    (
        SKEWED
        | {"u": ("y x", U, {"standard_name": "x_wind"}), "v": ("n", LON)}
        | {"lon2": ("n", LON), "lat2": ("n", LON)},
        "",
        ["--earth-relative"],
    ),
    (
        {"lon": GRID["lon"], "lat": GRID["lat"]}
        | dict.fromkeys(["a/u", "a/v", "b/u", "b/v"], CELLS),
        "",
        ["--u /a/u --v /a/v"],
    ),
    (WINDS | {"u_err": ("k", [1.0, 2]), "v_err": CELLS}, "", ["--no-errors"]),
    ([{"a": LON, "b": LAT, "u": U, "v": U, "time": [1]}], "--lat b", ["--lon a", "--lon 0:3"]),
]


@pytest.fixture
def refusal(symsph, monkeypatch):
    """Run `fit` as far as its reading, and return the refusal, or None if there is none."""

    class Read(BaseException):
        pass

    def stop(message):
        if message.startswith("read "):
            raise Read

    def run(*arguments):
        monkeypatch.setattr("symsph.cli._reading.note", stop)
        try:
            return symsph("fit", *arguments).err.splitlines()[-1]
        except Read:
            return None

    return run


@pytest.fixture
def store(tmp_path, write):
    def run(content):
        if isinstance(content, dict):
            return write(**content)
        if isinstance(content, list):
            np.savez(path := tmp_path / "w.npz", **content[0])
        else:
            (path := tmp_path / "w.txt").write_text(content)
        return path

    return run


def options_in(text):
    return set(re.findall(r"--[a-z][a-z-]*", text))


def advice_in_source():
    """Yield each piece of text in the readers that names an option, docstrings and notes apart."""
    for path in (ROOT / "symsph" / "io").glob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        passed_over = {
            id(inner)
            for node in ast.walk(tree)
            if isinstance(node, ast.Expr)  # a docstring, or a call that notes, warns or limits
            for inner in ast.walk(node)
        }
        for node in ast.walk(tree):
            is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
            if is_text and id(node) not in passed_over and options_in(node.value):
                yield path.name, node.value


def test_every_piece_of_advice_works(refusal, store):
    messages = []
    for content, options, remedies in CASES:
        path, given = store(content), shlex.split(options)
        messages.append(message := refusal(path, *given))
        assert message, (content, options)
        assert options_in(message) <= options_in(" ".join([*remedies, options])), message
        for remedy in remedies:
            assert options_in(remedy) <= options_in(message), message
            followed = [] if remedy.startswith("leave out") else given + shlex.split(remedy)
            assert refusal(path, *followed) is None, (message, remedy)
    # The advice about a file given to --grid is followed in tests/cli/test_grids.py.
    untried = [
        (name, text)
        for name, text in advice_in_source()
        if name != "_grids.py" and not any(text in message for message in messages)
    ]
    assert not untried


def test_advice_at_the_limit_of_values(refusal, write, monkeypatch):
    stack = {"k": ("k", [1, 2], HOURS), "u": STACK, "v": STACK}
    monkeypatch.setenv("SYMSPH_MAX_VALUES", "30")
    assert "choose a --time, or raise SYMSPH_MAX_VALUES" in refusal(path := write(**GRID | stack))
    assert refusal(path, "--time", "@0") is None
    monkeypatch.setenv("SYMSPH_MAX_VALUES", "20")
    assert "--" not in refusal(path, "--time", "@0")
    monkeypatch.setenv("SYMSPH_MAX_VALUES", "48")
    assert refusal(path) is None


def test_no_advice_is_given_that_cannot_work(read):
    for text, absent in [
        ("1 2 3 4\n", "--lon"),
        ("lon,lat,u\n1,2,3\n", "second file"),
        (SPARSE.replace("2020-01-01T", "shift "), "--round-times"),
    ]:
        with pytest.raises(ValueError, match="--") as error:
            read(text)
        assert absent not in str(error.value)


def test_a_second_file(write, tmp_path):
    first = write(**GRID).rename(tmp_path / "v.nc")
    with pytest.raises(ValueError, match="give a second file that holds the other"):
        ss.read_observations(first)
    second = write(lon=GRID["lon"], lat=GRID["lat"], u=CELLS)
    assert ss.read_observations([first, second]).values.shape == (12, 2)
