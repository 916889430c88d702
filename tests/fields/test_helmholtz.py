import numpy as np
import pytest
import xarray as xr
from scipy.special import roots_legendre

import symsph as ss

from ..support import MATERN, S2, close

LON, LAT = np.arange(0, 360, 7.5), np.linspace(90, -90, 25)
GAUSS = np.degrees(np.arcsin(roots_legendre(24)[0]))
NAMES = ("potential", "streamfunction", "divergence", "vorticity")


def winds(lon=LON, lat=LAT, degree=22):
    field = ss.draw(MATERN, 0, degree=degree)
    return field, *np.moveaxis(field.on_grid(lon=lon, lat=lat), 2, 0)


@pytest.mark.parametrize(
    "lat",
    [LAT, LAT[::-1], LAT[1:-1], LAT[1:] + 3.75, LAT[1:], np.linspace(-90, 90, 26), GAUSS],
    ids=["poles", "rising", "no poles", "centres", "one pole", "even count", "Gaussian"],
)
@pytest.mark.parametrize("lon", [LON, np.linspace(-180, 180, 49), LON[::-1] + 1])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_synthesis_then_analysis(lon, lat, dtype):
    field, u, v = winds(lon, lat)
    found = ss.helmholtz(u, v, lon=lon.astype(dtype), lat=lat.astype(dtype), radius=3)
    close(found.coefficients[:, : 23**2], field._coefficients[0, 0], 1e-13)
    close(found.coefficients[:, 23**2 :], 0, 1e-13)
    for name in NAMES:
        close(getattr(found, name), field.on_grid(lon=lon, lat=lat, quantity=name, radius=3), 1e-11)
    for name in ("curl_free", "divergence_free"):
        close(
            np.stack(getattr(found, name), 2), field.on_grid(lon=lon, lat=lat, quantity=name), 1e-11
        )


def test_a_high_degree_comes_back(monkeypatch):
    monkeypatch.setenv("SYMSPH_SHT", "0")
    lon, lat = np.arange(0, 360, 0.5), np.linspace(-90, 90, 361)
    field = ss.draw(ss.TangentSeries(S2, np.ones(360), np.ones(360)), 0)
    found = ss.helmholtz(*np.moveaxis(field.on_grid(lon=lon, lat=lat), 2, 0), lon=lon, lat=lat)
    close(found.coefficients, field._coefficients[0, 0], 1e-11)


def test_signs():
    sin, cos = (f(np.radians(LAT))[:, None] + 0 * LON for f in (np.sin, np.cos))
    found = ss.helmholtz([cos, 0 * cos], [0 * cos, cos], lon=LON, lat=LAT)
    close(found.streamfunction, [-sin, 0 * sin], 1e-14)
    close(found.vorticity, [2 * sin, 0 * sin], 1e-12)
    close(found.potential, [0 * sin, sin], 1e-14)
    close(found.divergence, [0 * sin, -2 * sin], 1e-12)


def test_the_spectrum_estimates_the_coefficients():
    kernel = ss.TangentSeries(S2, [0, 1, 2], [0, 3, 1], [0, -1, 1])
    x = ss.lonlat(lon=LON[::6], lat=LAT[::6, None])
    u, v = ss.simulate(kernel, x.reshape(-1, 3), 4000, 0, method="kl").T.mT.reshape(2, -1, 5, 8)
    found = ss.helmholtz(u, v, lon=LON[::6], lat=LAT[::6], degree=2).spectrum
    close(found.mean(axis=0), [kernel.a, kernel.b, kernel.c], 0.12)


def test_labelled_arrays():
    _, *plain = winds()
    coords = {"y": ("y", LAT, {"units": "degrees_north"}), "Longitude": LON}
    u, v = (xr.DataArray(w, coords, attrs={"units": "m/s"}).expand_dims(t=[1, 2]).T for w in plain)
    found = ss.helmholtz(u, v.T, radius=2.0)
    assert found.vorticity.dims == u.dims
    units = [a.units for a in (found.vorticity, found.potential, found.curl_free[0])]
    assert units == ["s-1", "m2 s-1", "m/s"]
    expected = ss.helmholtz(*plain, lon=LON, lat=LAT, radius=2.0).vorticity
    close(found.vorticity.sel(t=2).values.T, expected, 1e-12)
    with pytest.raises(ValueError, match="differ in their coordinate 't'"):
        ss.helmholtz(u, v.assign_coords(t=[2, 3]))


def test_windspharm(data):
    known = np.load(data / "windspharm_regular.npz")
    found = ss.helmholtz(
        known["uwnd"],
        known["vwnd"],
        lon=np.arange(144) * 2.5,
        lat=np.linspace(90, -90, 73),
        radius=6.3712e6,
    )
    assert found.degree == 71
    for name, key, error in zip(
        NAMES, ("chi", "psi", "div", "vrt"), (1e-4, 1e-4, 1e-3, 1e-3), strict=True
    ):
        close(getattr(found, name), known[key], error * abs(known[key]).max())


ONES = np.ones((25, 48))


@pytest.mark.parametrize(
    ("u", "options", "message"),
    [
        (ONES.T, {}, r"\(48, 25\).*\(25, 48\)"),
        (ONES, {"lon": LON / 2}, "do not go evenly round"),
        (ONES, {"lat": LAT / 2}, "go from -45 to 45"),
        (ONES, {"lat": np.r_[90, np.linspace(30, -30, 23), -90]}, "too uneven"),
        (ONES, {"degree": 24}, "up to 23"),
        (ONES * np.where(LON == 15, np.nan, 1), {}, r"u\[0, 2\] = nan"),
        (ONES * LON, {"lon": np.linspace(0, 360, 48)}, "column 47 repeats"),
        (ONES, {"lon": None}, "lon and lat are needed"),
    ],
)
def test_refusals(u, options, message):
    with pytest.raises(ValueError, match=message):
        ss.helmholtz(u, u, **{"lon": LON, "lat": LAT, **options})
