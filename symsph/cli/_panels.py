"""The maps of a result: the flow, its uncertainty, and its two parts."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from .._support._checks import Array
from .._support._extras import optional
from ..io._grids import Places
from ..io._observations import Observations
from ..io._results import Results
from ..io._times import label_text
from ..plot import literal, pale, thinned
from ..spaces._lonlat import unwrap
from ._map import Map

_ARROWS = 26  # across a panel


@dataclass(frozen=True)
class _Panel:
    """What one map shows: shaded scalars, and perhaps arrows."""

    title: str
    label: str  # of the colour bar
    scalars: Array
    colours: Any  # a colour map, or None for a potential
    vectors: Array | None = None


def _with_superscripts(units: str) -> str:
    """Write CF's m2 s-1 as m² s⁻¹."""
    powers = str.maketrans("-123", "⁻¹²³", "*^")
    return re.sub(r"(?<=[a-z])(\*\*|\^)?-?[123]\b", lambda m: m[0].translate(powers), units)


def _panels(replicate: Any, units: str, has_mean: bool) -> list[_Panel]:
    """List the panels for the quantities that a dataset of one replicate holds."""

    def flow(suffix: str) -> Array:
        return np.stack([replicate[f"u{suffix}"], replicate[f"v{suffix}"]], axis=-1)

    def label(name: str, unit: str) -> str:
        return f"{name} ({_with_superscripts(unit)})" if unit else name

    speed = np.linalg.norm(flow(""), axis=-1)
    panels = [_Panel("Flow", label("speed", units), speed, pale(), flow(""))]
    if "u_sd" in replicate:
        deviation = np.sqrt((flow("_sd") ** 2).mean(axis=-1))
        caption = label("standard deviation", units)
        panels.append(_Panel("Uncertainty", caption, deviation, pale("BuPu")))
    for part, name in {"divergence_free": "streamfunction", "curl_free": "potential"}.items():
        if name in replicate:
            title = f"{part.replace('_', '-').capitalize()} part"
            title += " of the flow less the mean" if has_mean else ""
            caption = label(name, replicate[name].attrs.get("units", ""))
            panels.append(_Panel(title, caption, replicate[name].values, None, flow(f"_{part}")))
    return panels


class _GridLayer:
    """Draws values on a grid of parallels and meridians: as contours, under evenly laid arrows."""

    def __init__(self, places: Places) -> None:
        lon, columns = np.unique(unwrap(places.lon), return_index=True)
        lat, rows = np.unique(places.lat, return_index=True)
        if 1e-3 < 360 - np.ptp(lon) < 1.01 * np.diff(lon).max():  # it goes round, so close it
            lon, columns = np.append(lon, lon[0] + 360), np.append(columns, columns[0])
        self._lon, self._lat, self._ascending = lon, lat, np.ix_(rows, columns)
        self.map = Map(lon[0], min(lon[-1], lon[0] + 360), lat[0], lat[-1])

    def shade(self, ax: Any, values: Array, levels: Array, colours: Any, frame: Any) -> Any:
        """Fill the contours of some values, and return what the colour bar needs."""
        x, y = self.map.project(self._lon, self._lat[:, None])
        contours = ax.contourf(x, y, values[self._ascending], levels, cmap=colours)
        contours.set(edgecolor="face", linewidth=0.2, clip_path=frame)
        return contours

    def arrows(self, vectors: Array, count: int) -> tuple[Array, Array, Array]:
        """Return the longitudes, latitudes and vectors of about `count` arrows across the map."""
        lon, lat = self.map.lattice(count)
        interpolate = RegularGridInterpolator((self._lat, self._lon), vectors[self._ascending])
        return lon, lat, interpolate((lat, lon))


class _PointLayer:
    """Draws values at points, or at the cells of a curvilinear grid: as dots, under arrows."""

    def __init__(self, places: Places) -> None:
        lon, self._lat = places.degrees()
        self._lon, self._select = unwrap(lon), places.select
        self._marker = (
            ("s", max(1.6e5 / len(lon), 1)) if places.grid and len(lon) > 400 else ("o", 45)
        )
        pad = 0.06 * (max(np.ptp(self._lon), np.ptp(self._lat)) or 10)
        if places.grid:  # a pole's longitudes would make that margin too wide
            pad = min(pad, 1)
        west, east = self._lon.min() - pad, self._lon.max() + pad
        south, north = max(self._lat.min() - pad, -90), min(self._lat.max() + pad, 90)
        self.map = Map(west, min(east, west + 360), south, north)

    def shade(self, ax: Any, values: Array, levels: Array, colours: Any, frame: Any) -> Any:
        """Colour a dot for each value, and return what the colour bar needs."""
        (marker, area), (x, y) = self._marker, self.map.project(self._lon, self._lat)
        scale = {"cmap": colours, "vmin": levels[0], "vmax": levels[-1]}
        return ax.scatter(x, y, area, self._select(values.ravel()), marker=marker, **scale)

    def arrows(self, vectors: Array, count: int) -> tuple[Array, Array, Array]:
        """Return longitudes, latitudes and vectors, thinned to about `count` across the map."""
        lon, lat, vectors = self._lon, self._lat, self._select(vectors.reshape(-1, 2))
        if len(lon) <= count**2:
            return lon, lat, vectors
        rows = thinned(self.map.project(lon, lat).T * count / self.map.size.max())
        return lon[rows], lat[rows], vectors[rows]


def _shade(ax: Any, layer: _GridLayer | _PointLayer, panel: _Panel, frame: Any) -> None:
    """Draw a panel's scalars, with a colour bar."""
    library, colours = optional("matplotlib", "plot"), panel.colours
    if colours is None:  # a potential has no level of its own, so its colours span its range
        colours = library.colors.ListedColormap(
            library.colormaps["RdBu_r"](np.linspace(0.14, 0.86, 256))
        )
    low, high = np.nanmin(panel.scalars), np.nanmax(panel.scalars)
    locator = library.ticker.MaxNLocator(22, steps=[1, 2, 2.5, 5, 10])
    levels = locator.tick_values(low, high + 1e-9 * (abs(high) or 1))
    shading = layer.shade(ax, panel.scalars, levels, colours, frame)
    left = 1.11 if layer.map.is_polar else 1.04  # a polar map has labels on that side
    bar = ax.figure.colorbar(shading, cax=ax.inset_axes((left, 0.08, 0.028, 0.84)))
    bar.set_label(literal(panel.label), fontsize=9)
    bar.ax.tick_params(labelsize=8)
    bar.formatter.set_powerlimits((-3, 4))
    bar.formatter.set_useMathText(True)


def _draw_arrows(ax: Any, layer: _GridLayer | _PointLayer, vectors: Array, units: str) -> None:
    """Draw arrows, of which all but the fastest fit between their neighbours, and their key."""
    size = layer.map.size
    count = min(round(_ARROWS * max(size.max() / size.min() / 1.4, 1) ** 0.6), 60)
    lon, lat, vectors = layer.arrows(vectors, count)
    if not (shown := np.isfinite(vectors).all(axis=1)).any():
        return
    lon, lat, vectors = lon[shown], lat[shown], vectors[shown]
    fast, spacing = np.quantile(np.hypot(*vectors.T), 0.97) or 1.0, size.max() / count
    arrows = ax.quiver(
        *layer.map.project(lon, lat),
        *layer.map.project_vectors(lon, lat, vectors),
        pivot="middle",
        units="xy",
        scale=fast / (1.15 * spacing),
        width=spacing / 15,
        headwidth=4,
        zorder=4,
    )
    key = float(f"{fast:.1g}")
    text = literal(f"{key:g} {_with_superscripts(units)}".strip())
    ax.quiverkey(arrows, 0.95, 1.04, key, text, labelpos="W", fontproperties={"size": 9})


def _draw_stations(ax: Any, on: Map, data: Observations, colour: str) -> None:
    """Mark the observed positions that lie on a map, with smaller dots the more there are."""
    lon, on_map = on.locate(data.lon, data.lat)
    x, y = on.project(lon[on_map], data.lat[on_map])
    area = float(np.clip(1500 / len(lon), 0.3, 8))
    ax.scatter(x, y, area, color=colour, lw=0, zorder=3, rasterized=len(lon) > 5000)


def _new_figure(count: int, on: Map) -> tuple[Any, Any]:
    """Return a figure, and its axes in rows and columns that suit so many maps of one shape."""
    aspect = float(np.clip(on.size[1] / on.size[0], 0.15, 1.5))
    columns = 3 if count == 3 else 2
    if count == 1 or (aspect < 0.55 and count < 4):
        columns = 1
    rows, width = count // columns, 8 if columns == 1 and aspect < 0.8 else 6
    size = columns * (width + 0.9), rows * ((width - 0.5) * aspect + 0.7) + 0.3
    figure = optional("matplotlib.figure", "plot").Figure(size, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def draw_panels(results: Results, data: Observations | None) -> Any:
    """Return a figure with the maps of the first replicate."""
    replicate, places = results.first_replicate(), results.places
    is_surface = places.has_axes and min(places.shape) > 1
    layer = _GridLayer(places) if is_surface else _PointLayer(places)
    panels = _panels(replicate, results.units, results.has_mean)
    figure, axes = _new_figure(len(panels), layer.map)
    for ax, panel in zip(axes.flat, panels, strict=True):
        _shade(ax, layer, panel, layer.map.draw_frame(ax))
        title = panel.title
        if panel.vectors is not None:
            _draw_arrows(ax, layer, panel.vectors, results.units)
        if data is not None and "u_sd" in replicate and panel.colours is not None:
            _draw_stations(ax, layer.map, data, "k" if panel.vectors is None else "tab:blue")
            title += ", and the stations" if panel.vectors is None else ""
        ax.set_title(title, loc="left", fontsize=11, pad=12)
    scalars = (label for label in replicate.coords.values() if not label.ndim)
    if labels := [f"{label.name} {label_text(label.values[()])}" for label in scalars]:
        figure.suptitle(literal(", ".join(labels)), fontsize=11)
    return figure
