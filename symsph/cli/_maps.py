"""The maps of a result: the flow, its uncertainty, and its two parts."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from .._checks import Array
from .._extras import optional
from ..io._observations import Observations
from ..io._results import Results
from ..io._times import label_text
from ..plot import literal, pale, thinned
from ..spaces._lonlat import unwrap
from ._chart import Chart

_ARROWS = 26  # across a panel


@dataclass(frozen=True)
class _Panel:
    title: str
    label: str
    scalars: Array
    colours: Any
    vectors: Array | None = None


def _raised(units: str) -> str:
    """CF's m2 s-1 as m² s⁻¹."""
    powers = str.maketrans("-123", "⁻¹²³", "*^")
    return re.sub(r"(?<=[a-z])(\*\*|\^)?-?[123]\b", lambda own: own[0].translate(powers), units)


def _panels(first: Any, units: str, has_mean: bool) -> list[_Panel]:
    def flow(part: str) -> Array:
        return np.stack([first[f"u{part}"], first[f"v{part}"]], axis=-1)

    def label(name: str, unit: str) -> str:
        return name + f" ({_raised(unit)})" * bool(unit)

    found = [
        _Panel("Flow", label("speed", units), np.linalg.norm(flow(""), axis=-1), pale(), flow(""))
    ]
    if "u_sd" in first:
        deviation = np.sqrt((flow("_sd") ** 2).mean(axis=-1))
        found.append(
            _Panel(
                "Uncertainty",
                label("standard deviation", units),
                deviation,
                pale("BuPu"),
            )
        )
    for part, name in {"divergence_free": "streamfunction", "curl_free": "potential"}.items():
        if name in first:
            title, unit = (
                f"{part.replace('_', '-').capitalize()} part",
                first[name].attrs.get("units", ""),
            )
            if has_mean:
                title += " of the flow less the mean"
            found.append(
                _Panel(title, label(name, unit), first[name].values, None, flow(f"_{part}"))
            )
    return found


class _Sheet:
    """Where the values lie: at points, or on a grid that rises and is closed if it goes round."""

    def __init__(self, results: Results) -> None:
        lon, lat = unwrap(results.places.lon), results.places.lat
        self.grid = results.places.grid and min(len(lon), len(lat)) > 1
        if self.grid:
            (lon, columns), (lat, rows) = (np.unique(a, return_index=True) for a in (lon, lat))
            if 1e-3 < 360 - np.ptp(lon) < 1.01 * np.diff(lon).max():
                lon, columns = np.append(lon, lon[0] + 360), np.append(columns, columns[0])
            self._index = np.ix_(rows, columns)
        elif results.places.grid:
            lon, lat = (a.ravel() for a in np.meshgrid(lon, lat))
        pad = 0 if self.grid else 0.06 * (max(np.ptp(lon), np.ptp(lat)) or 10)
        west, east = lon.min() - pad, min(lon.max() + pad, lon.min() - pad + 360)
        self.lon, self.lat = lon, lat
        self.chart = Chart(west, east, max(lat.min() - pad, -90), min(lat.max() + pad, 90))

    def shade(self, ax: Any, panel: _Panel, frame: Any) -> Any:
        library, values = optional("matplotlib", "plot"), panel.scalars
        low, high = values.min(), values.max()
        if panel.colours is None:  # a potential has no level of its own
            colours = library.colors.ListedColormap(
                library.colormaps["RdBu_r"](np.linspace(0.14, 0.86, 256))
            )
        else:
            colours = panel.colours
        levels = library.ticker.MaxNLocator(22, steps=[1, 2, 2.5, 5, 10]).tick_values(
            low, high + 1e-9 * (abs(high) or 1)
        )
        if not self.grid:
            return ax.scatter(
                *self.chart.xy(self.lon, self.lat),
                45,
                values.ravel(),
                cmap=colours,
                vmin=levels[0],
                vmax=levels[-1],
            )
        shown = ax.contourf(
            *self.chart.xy(self.lon, self.lat[:, None]), values[self._index], levels, cmap=colours
        )
        shown.set(edgecolor="face", linewidth=0.2, clip_path=frame)
        return shown

    def arrows(self, ax: Any, vectors: Array, units: str) -> None:
        chart, count = (
            self.chart,
            round(_ARROWS * max(self.chart.size.max() / self.chart.size.min() / 1.4, 1) ** 0.6),
        )
        if self.grid:
            lon, lat = chart.lattice(count := min(count, 60))
            vectors = RegularGridInterpolator((self.lat, self.lon), vectors[self._index])(
                (lat, lon)
            )
        else:
            lon, lat, vectors = self.lon, self.lat, vectors.reshape(-1, 2)
            if len(lon) > count**2:
                rows = thinned(chart.xy(lon, lat).T * count / chart.size.max())
                lon, lat, vectors = lon[rows], lat[rows], vectors[rows]
        if not len(lon):
            return
        fast, cell = np.quantile(np.hypot(*vectors.T), 0.97) or 1.0, chart.size.max() / count
        drawn = ax.quiver(
            *chart.xy(lon, lat),
            *chart.turned(lon, lat, vectors),
            pivot="middle",
            units="xy",
            scale=fast / (1.15 * cell),
            width=cell / 15,
            headwidth=4,
            zorder=4,
        )
        key = float(f"{fast:.1g}")
        ax.quiverkey(
            drawn,
            0.95,
            1.04,
            key,
            literal(f"{key:g} {_raised(units)}".strip()),
            labelpos="W",
            fontproperties={"size": 9},
        )


def atlas(results: Results, data: Observations | None) -> Any:
    """A figure of the first replicate."""
    first, sheet = results.first(), _Sheet(results)
    panels, chart = _panels(first, results.units, results.has_mean), sheet.chart
    shape = float(np.clip(chart.size[1] / chart.size[0], 0.15, 1.5))
    columns = (
        1
        if len(panels) == 1 or (shape < 0.55 and len(panels) < 4)
        else 3
        if len(panels) == 3
        else 2
    )
    rows, width = len(panels) // columns, 8 if columns == 1 and shape < 0.8 else 6
    size = columns * (width + 0.9), rows * ((width - 0.5) * shape + 0.7) + 0.3
    figure = optional("matplotlib.figure", "plot").Figure(size, layout="constrained")
    for ax, panel in zip(figure.subplots(rows, columns, squeeze=False).flat, panels, strict=True):
        frame = chart.draw(ax)
        shown = sheet.shade(ax, panel, frame)
        bar = figure.colorbar(
            shown, cax=ax.inset_axes((1.04 + 0.07 * chart.polar, 0.08, 0.028, 0.84))
        )
        bar.set_label(literal(panel.label), fontsize=9)
        bar.ax.tick_params(labelsize=8)
        bar.formatter.set_powerlimits((-3, 4))
        bar.formatter.set_useMathText(True)
        if panel.vectors is not None:
            sheet.arrows(ax, panel.vectors, results.units)
        title = panel.title
        if data is not None and "u_sd" in first and panel.colours is not None:
            lon, inside = chart.within(data.lon, data.lat)
            dots = {
                "s": float(np.clip(1500 / len(lon), 0.3, 8)),
                "lw": 0,
                "zorder": 3,
                "rasterized": len(lon) > 5000,
            }
            ax.scatter(
                *chart.xy(lon[inside], data.lat[inside]),
                color="k" if panel.vectors is None else "tab:blue",
                **dots,
            )
            title += ", and the stations" * (panel.vectors is None)
        ax.set_title(title, loc="left", fontsize=11, pad=12)
    which = [f"{n} {label_text(first[n].values[()])}" for n in first.coords if not first[n].ndim]
    if which:
        figure.suptitle(literal(", ".join(which)), fontsize=11)
    return figure
