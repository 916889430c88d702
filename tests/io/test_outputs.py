"""Where an output goes, and the units in which it is written."""

import os
import stat
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr

import symsph as ss
from symsph._support._files import replacing
from symsph._support._units import factor

from ..support import close

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links, modes and pipes")


@posix
@pytest.mark.parametrize(
    ("option", "suffix", "start"),
    [("-o", "csv", b"lon,"), ("-o", "nc", b"\x89HDF"), ("--plot", "svg", b"<?xml")],
)
def test_a_link_is_written_through(symsph, tmp_path, option, suffix, start):
    (target := tmp_path / "store" / "latest").parent.mkdir()
    target.write_text("old")
    target.chmod(0o640)
    (link := tmp_path / f"out.{suffix}").symlink_to("store/latest")
    assert symsph("simulate", "--random", 5, option, link).status == 0
    assert link.is_symlink()
    assert target.read_bytes().startswith(start)
    assert stat.S_IMODE(target.stat().st_mode) == 0o640
    assert list(target.parent.iterdir()) == [target]


@posix
def test_links_that_lead_to_no_file(symsph, tmp_path):
    for name, target in {"new.json": "made.json", "loop.csv": "loop.csv", "a.csv": "no/b"}.items():
        (tmp_path / name).symlink_to(target)
    ss.save(ss.TangentMatern(a=3), tmp_path / "new.json")
    assert ss.load(tmp_path / "made.json").a == 3
    for name in ("loop.csv", "a.csv"):
        run = symsph("simulate", "--random", 5, "-o", tmp_path / name)
        assert (run.status, "cannot write" in run.err) == (2, True)


@posix
@pytest.mark.parametrize("mode", [0o600, 0o444, 0o775])
def test_a_replaced_file_keeps_its_mode(tmp_path, mode):
    (path := tmp_path / "kept").write_text("old")
    path.chmod(mode)
    with replacing(path) as scratch:
        scratch.write_text("new")
        assert stat.S_IMODE(scratch.stat().st_mode) == 0o600
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", mode)


@posix
def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    (link := tmp_path / "m.json").symlink_to(pipe)
    with ThreadPoolExecutor(1) as pool:
        received = pool.submit(pipe.read_text)
        ss.save(ss.TangentMatern(), link)
    assert "TangentMatern" in received.result()
    assert pipe.is_fifo()


@pytest.mark.parametrize(
    ("units", "target", "expected"),
    [
        ("1e-2 m s-1", "1e2 m s-1", 1e-4),
        ("1e+2 m/s", "10^-2 m/s", 1e4),
        ("Mm/s", "mm/s", 1e9),
        ("M/S", "MM/S", 1000),
        ("MM/YR", "mm/yr", 1),
        ("[m/s]", "m s**-1", 1),
        ("Cells/Step", "cells step-1", 1),
        ("m s", "m s-1", None),
        ("m s-2", "m s2", None),
        ("-1 m/s", "1 m/s", None),
    ],
)
def test_signs_and_case_count_in_a_unit(units, target, expected):
    assert factor(units, target) == expected


RATES = [
    ("m/s", "s-1", 1),
    ("cm/s", "s-1", 0.01),
    ("CM S-1", "s-1", 0.01),
    ("1e-2 m s-1", "s-1", 0.01),
    ("knots", "s-1", 1852 / 3600),
    ("km/h", "h-1", 1000),
    ("km day-1", "day-1", 1000),
    ("mm/yr", "yr-1", 0.001),
    ("mm", "1", 0.001),
    ("Pa", "Pa m-1", 1),
]


def solid_rotation(units):
    lon, lat = np.arange(0, 360, 30), np.arange(-90, 91, 30)
    u = xr.DataArray(np.cos(np.radians(lat))[:, None] + 0 * lon, {"lat": lat, "lon": lon})
    return xr.Dataset({"u": u.assign_attrs(units=units), "v": (0 * u).assign_attrs(units=units)})


@pytest.mark.parametrize(("units", "rate", "scale"), RATES)
def test_rates_are_per_unit_of_time(symsph, tmp_path, units, rate, scale):
    flow = solid_rotation(units)
    flow.to_netcdf(tmp_path / "w.nc")
    run = symsph("decompose", tmp_path / "w.nc", "--radius", 4, "-o", tmp_path / "p.nc")
    assert f"vorticity in {rate}" in run.err
    for parts in (xr.load_dataset(tmp_path / "p.nc"), ss.helmholtz(flow.u, flow.v, radius=4)):
        assert (parts.vorticity.units, parts.divergence.units) == (rate, rate)
        close(parts.vorticity[-1, 0], scale / 2, rtol=1e-12)
        close(parts.streamfunction[-1, 0], -4, 1e-12)


def test_a_radius_in_kilometres():
    flow = solid_rotation("m/s")
    vorticity = ss.helmholtz(flow.u, flow.v, radius=4, radius_unit="km").vorticity
    assert vorticity.units == "s-1"
    close(vorticity[-1, 0], 2 / 4000, rtol=1e-12)
