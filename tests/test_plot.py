import numpy as np
import pytest
from matplotlib.figure import Figure

import symsph as ss

from .inference.support import draw
from .support import MATERN, S2, close


def axes(**options):
    return Figure().add_subplot(**options)


def test_a_cluster_across_the_date_line_stays_together():
    ax = axes()
    assert (
        ss.plot.vectors([[1, 0], [0, 2], [np.nan, 1]], lon=[179, -179, 178], lat=[0, 1, 2], ax=ax)
        is ax
    )
    close([ax.collections[0].X, ax.collections[0].V], [[179, 181], [0, 2]])


def test_arrows_on_a_map_point_the_right_way():
    crs = pytest.importorskip("cartopy.crs")
    ax = axes(projection=crs.Orthographic(20, 70))
    arrows = ss.plot.vectors([[3, 4], [1, 1]], lon=[20, 30], lat=[70, 60], ax=ax).collections[0]
    close([arrows.U[0], arrows.V[0]], [3, 4], 0.01)
    lon, lat = np.arange(0, 360, 10), np.arange(-90, 91, 10)
    ss.plot.vectors(np.ones((19, 36, 2)), lon=lon, lat=lat, background=np.ones((19, 36)), ax=ax)
    ax.figure.draw_without_rendering()


def test_correlations():
    x = S2.random(40, 0)
    binned = ss.GaussianProcess(MATERN, 0.1).covariances(x, draw(MATERN, x, 0.1, 5), 6)
    model, points = ss.plot.correlation(binned, radius=6371, ax=axes()).lines[2:4]
    close(points.get_xdata(), 6371 * binned.distance)
    close(model.get_ydata(), binned.fitted[:, 1, 1] / binned.fitted[0, 1, 1], 1e-15)
    assert model.get_label() == "transverse"


def test_a_spectrum_sums_to_the_variance():
    lines = ss.plot.spectrum(ss.HodgeHeat(S2, 2, 3), ax=axes()).lines
    close([np.nansum(line.get_ydata()) for line in lines], [4, 9], 1e-12)
    lon, lat = np.arange(0, 360, 30), np.arange(-90, 91, 30)
    u = np.cos(np.radians(lat))[:, None] + 0 * lon
    close(
        ss.plot.spectrum(ss.helmholtz(u, 0 * u, lon=lon, lat=lat), ax=axes())
        .lines[-1]
        .get_ydata()[0],
        1 / 3,
        1e-13,
    )


def test_refusals():
    with pytest.raises(ValueError, match=r"\(3, 2\), lon \(2,\)"):
        ss.plot.vectors(np.ones((3, 2)), lon=[0, 1], lat=[0, 1])
    with pytest.raises(ValueError, match="expected a kernel"):
        ss.plot.spectrum([1, 2])


def test_a_verdicts_negative_coefficients_are_marked():
    positive, negative = ss.plot.spectrum(ss.check("1 - z^2 + z^3/10"), ax=axes()).lines
    assert (positive.get_xdata().tolist(), negative.get_xdata().tolist()) == ([0, 1, 3], [2])
    close(negative.get_ydata(), [2 / 3], 1e-15)
