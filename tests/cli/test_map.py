import numpy as np
import pytest

import symsph as ss
from symsph.cli._map import Map

from ..support import close

S2 = ss.Sphere(2)


@pytest.mark.parametrize(
    "box",
    [
        (170, 190, -10, 10),
        (-180, 180, 60, 90),
        (0, 360, -90, -50),
        (0, 360, -90, 90),
        (5, 6, 45, 46),
    ],
)
def test_a_maps_arrows_point_along_the_flow(box):
    page = Map(*box)
    lon, lat = page.lattice(20)
    assert len(lon) > 150
    x = ss.lonlat(lon=lon, lat=lat)
    moved = x + 1e-7 * np.einsum("a,nak->nk", [3, 4], S2.frame(x))
    further = lon + (np.degrees(np.arctan2(moved[:, 1], moved[:, 0])) - lon + 180) % 360 - 180
    step = page.project(
        further, np.degrees(np.arctan2(moved[:, 2], np.hypot(*moved.T[:2])))
    ) - page.project(lon, lat)
    close(
        page.project_vectors(lon, lat, np.tile([3, 4], (len(x), 1))),
        5 * step / np.hypot(*step),
        1e-3,
    )
