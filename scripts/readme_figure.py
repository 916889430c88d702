"""Draw docs/winds.png: a simulated wind, and what 250 noisy stations tell of it."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import symsph as ss


def main() -> None:
    rng, kernel = np.random.default_rng(4), ss.TangentMatern(0.5, 2, 0.3, 3, 3.5, 5)
    truth, lon, lat = ss.draw(kernel, rng), np.arange(-80.0, 21), np.arange(0.0, 66)
    east, north = rng.normal([-35, 33], [17, 11], (250, 2)).T
    stations = ss.lonlat(lon=east, lat=north)
    fit = ss.GaussianProcess(ss.TangentMatern()).fit(stations, rng.normal(truth(stations), 0.5))
    found = fit.condition().predict(ss.lonlat(lon=lon, lat=lat[:, None]).reshape(-1, 3))

    figure = Figure((12, 3.9), layout="constrained")
    left, right = figure.subplots(1, 2)
    psi = truth.on_grid(lon=lon, lat=lat, quantity="streamfunction")
    deviation = np.sqrt(found.variance.mean(axis=1)).reshape(psi.shape)
    for ax, title, winds, background, label in [
        (left, "A simulated wind", truth.on_grid(lon=lon, lat=lat), psi, "streamfunction"),
        (
            right,
            "Predicted from stations",
            found.mean.reshape(*psi.shape, 2),
            deviation,
            "standard deviation",
        ),
    ]:
        ss.plot.vectors(
            winds, lon=lon, lat=lat, background=background, label=label, arrows=24, ax=ax
        )
        ax.set_title(title, loc="left")
    right.scatter(east, north, 5, "tab:green")
    right.set(xlim=left.get_xlim(), ylim=left.get_ylim())
    figure.savefig(Path(__file__).parents[1] / "docs" / "winds.png", dpi=100)


if __name__ == "__main__":
    main()
