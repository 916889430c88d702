"""Draw docs/winds.png: a wind from 250 simulated stations. cartopy's data add the coasts."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import symsph as ss


def main() -> None:
    rng = np.random.default_rng(4)
    truth = ss.draw(ss.TangentMatern(0.8, 2.5, 0.3, 3, 3.5, 6), rng)
    lon, lat = rng.normal([-35, 42], [17, 9], (250, 2)).T
    table = np.column_stack([lon, lat, rng.normal(truth(ss.lonlat(lon=lon, lat=lat)), 0.5)])
    picture = Path(__file__).resolve().parents[1] / "docs" / "winds.png"
    with TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "w.csv"), table, delimiter=",", header="lon,lat,u (m/s),v (m/s)")
        for arguments in (
            ["fit", "w.csv", "-o", "model.json"],
            ["predict", "model.json", "--parts", "--region=-75,5,22,62", "--plot", str(picture)],
        ):
            subprocess.run([sys.executable, "-m", "symsph", *arguments], cwd=folder, check=True)


if __name__ == "__main__":
    main()
