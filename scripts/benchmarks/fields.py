"""Draws of fields."""

import os
from collections.abc import Iterator

import numpy as np

import symsph as ss

from .common import S2
from .timing import Row, best, costs, faster


def fields() -> Iterator[Row]:
    """Synthesis without ducc0. Each call draws new coefficients, but for the grid."""
    import ducc0
    import gstools

    os.environ["SYMSPH_SHT"] = "0"
    x, spectrum = S2.random(100_000, rng=0), 1 / (1 + np.arange(513.0)) ** 3
    kernel = ss.TangentSeries(S2, spectrum[:23], spectrum[:23])  # 2 × 528 modes
    ours = best(lambda: ss.simulate(kernel, x, rng=0))
    places = np.degrees([np.arcsin(x[:, 2]), np.arctan2(x[:, 1], x[:, 0])])
    peer = gstools.SRF(gstools.Gaussian(latlon=True, len_scale=0.2), mode_no=1000)
    for name, rust, least in [("GSTools", False, 10), ("its Rust back end", True, None)]:
        gstools.config.USE_GSTOOLS_CORE = rust
        theirs = best(lambda: peer(places, seed=0), 2)
        yield faster("Flow on S², 1,056 modes, 10⁵ points", ours, f"{name}, scalar", theirs, least)

    field = ss.draw(ss.TangentSeries(S2, spectrum, spectrum), rng=0)
    lon, lat = np.arange(1080) / 3, np.linspace(90, -90, 514)
    alm = np.ones((2, 513 * 257), dtype=complex)
    options = {"spin": 1, "lmax": 512, "geometry": "CC", "ntheta": len(lat), "nphi": len(lon)}
    theirs = best(lambda: ducc0.sht.synthesis_2d(alm=alm, nthreads=0, **options), 40)
    ours = best(lambda: field.on_grid(lon=lon, lat=lat), 40)
    yield costs("Flow of degree 512 on a 514 × 1080 grid", ours, "ducc0", theirs, 3)
    del os.environ["SYMSPH_SHT"]


def turbulence() -> Iterator[Row]:
    """An incompressible field in R³. Each call builds a new kernel and draws new modes."""
    import gstools

    x, spectrum = np.random.default_rng(0).uniform(0, 20, (100_000, 3)), ss.euclidean.Gaussian()
    ours = best(
        lambda: ss.simulate(ss.HelicalField(None, spectrum, spectrum), x, method="waves"), 5
    )
    peer = gstools.SRF(gstools.Gaussian(dim=3), generator="VectorField", mode_no=1000)
    for name, rust, least in [("GSTools", False, 10), ("its Rust back end", True, None)]:
        gstools.config.USE_GSTOOLS_CORE = rust
        theirs = best(lambda: peer(x.T, seed=0), 2)
        yield faster(
            "Incompressible field in R³, 1,000 modes, 10⁵ points", ours, name, theirs, least
        )
