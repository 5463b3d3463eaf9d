"""Maps with coasts and borders from Natural Earth files on this machine. Nothing is downloaded."""

import functools
import os
from pathlib import Path
from typing import Any

import cartopy.crs as ccrs
import numpy as np
from cartopy.io import shapereader
from cartopy.mpl.ticker import LatitudeFormatter, LongitudeFormatter
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .outputs import Array, Output
from .sheet import add_colour_bar

NATURAL_EARTH = Path(os.environ.get("TROPOGRID_NATURAL_EARTH", "/usr/share/magics"))
COASTS, BORDERS = "_land", "admin_0_boundary_lines_land"
MOST_STATIONS = 400


@functools.cache
def outlines(scale: str, theme: str) -> list[Array]:
    """Empty if the files are not installed."""
    lines = []
    for path in NATURAL_EARTH.glob(f"{scale}/*{theme}.shp"):
        if theme == COASTS and path.stem.endswith(BORDERS):
            continue
        for geometry in shapereader.Reader(str(path)).geometries():
            edge = geometry.boundary if "Polygon" in geometry.geom_type else geometry
            lines += [np.asarray(part.coords)[:, :2] for part in getattr(edge, "geoms", [edge])]
    return lines


def outlines_within(
    theme: str, middle: float, lowest: tuple[float, float], highest: tuple[float, float]
) -> list[Array]:
    """The parts that reach into a box. Longitudes count from `middle`, in the box's corners too."""
    parts = []
    for line in outlines("50m" if highest[0] - lowest[0] < 80 else "110m", theme):
        for shifted in (line + np.array([turn - middle, 0]) for turn in (-360, 0, 360)):
            if (shifted.max(axis=0) < lowest).any() or (shifted.min(axis=0) > highest).any():
                continue
            starts, ends = shifted[:-1], shifted[1:]
            crosses = ((np.maximum(starts, ends) >= lowest) & (np.minimum(starts, ends) <= highest)).all(axis=1)
            edges = np.flatnonzero(np.diff(crosses, prepend=False, append=False))
            parts += [shifted[first : end + 1] for first, end in edges.reshape(-1, 2)]
    return parts


class MapFrame:
    """The extent of an output's grid, in which any number of panels can be drawn."""

    def __init__(self, latitudes: Array, longitudes: Array, sites: tuple[Array, Array] | None = None) -> None:
        self._middle = float(longitudes.min() + longitudes.max()) / 2
        self._latitudes = latitudes
        self._offsets = longitudes - self._middle
        self._sites = sites if sites is not None and len(sites[0]) <= MOST_STATIONS else None
        self._half = max(float(np.diff(axis).max(initial=0)) for axis in (latitudes, longitudes)) / 2 or 0.25
        self._narrowing = max(np.cos(np.radians(latitudes.mean())), 0.2)

    @classmethod
    def of(cls, output: Output) -> "MapFrame":
        sites = (output.values("site_north"), output.values("site_east")) if output.has("site_north") else None
        return cls(output.values("latitude"), output.values("longitude"), sites)

    def figure_height(self, rows: int, columns: int) -> float:
        """In inches, for panels that fill the page's width."""
        shape = (np.ptp(self._latitudes) + 2 * self._half) / (
            (np.ptp(self._offsets) + 2 * self._half) * self._narrowing
        )
        return rows * (min(max(shape, 0.3), 1.3) * (9 / columns - 1.3) + 0.65)

    def key(self) -> str:
        """A sentence to end a caption with, or nothing."""
        return "" if self._sites is None else " Triangles are the stations."

    def offset(self, longitudes: Any) -> Array:
        return np.asarray((np.asarray(longitudes) - self._middle + 180) % 360 - 180)

    def add_axes(self, figure: Figure, place: tuple[int, int, int], title: str) -> Any:
        axes: Any = figure.add_subplot(*place, projection=ccrs.PlateCarree(central_longitude=self._middle))
        west, east = max(self._offsets.min() - self._half, -180), min(self._offsets.max() + self._half, 180)
        south, north = max(self._latitudes.min() - self._half, -90), min(self._latitudes.max() + self._half, 90)
        ticks = MaxNLocator(4, steps=[1, 2, 3, 5, 10])
        axes.set_xticks(
            [
                x - self._middle
                for x in ticks.tick_values(west + self._middle, east + self._middle)
                if west <= x - self._middle <= east
            ]
        )
        axes.set_yticks([y for y in ticks.tick_values(south, north) if south <= y <= north])
        axes.xaxis.set_major_formatter(LongitudeFormatter())
        axes.yaxis.set_major_formatter(LatitudeFormatter())
        axes.set(xlim=(west, east), ylim=(south, north), title=title, aspect=1 / self._narrowing)
        for theme, width in ((COASTS, 0.6), (BORDERS, 0.35)):
            near = outlines_within(theme, self._middle, (west, south), (east, north))
            axes.add_collection(LineCollection(near, colors="0.15", linewidths=width, zorder=3), autolim=False)
        return axes

    def draw(
        self, figure: Figure, place: tuple[int, int, int], values: Array, title: str, unit: str, **style: Any
    ) -> Any:
        """A field with its colour bar, and the stations."""
        axes = self.add_axes(figure, place, title)
        edges = [np.append(axis - self._half, axis[-1] + self._half) for axis in (self._offsets, self._latitudes)]
        mesh = axes.pcolormesh(*edges, np.ma.masked_invalid(values), rasterized=True, **style)
        add_colour_bar(figure, mesh, cax=axes.inset_axes([1.03, 0, 0.04, 1], transform=axes.transAxes), label=unit)
        if self._sites is not None:
            axes.plot(
                self.offset(self._sites[1]), self._sites[0], "^", ms=3.5, mfc="white", mec="black", mew=0.5, zorder=4
            )
        return axes
