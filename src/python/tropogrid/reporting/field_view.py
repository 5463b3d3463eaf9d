"""Grids for the page's player, which steps through their times and heights."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np

from .embedding import map_frame, packed
from .geography import MOST_STATIONS
from .outputs import Array, Output
from .tomography import above_ground

MOST_VALUES = 2_500_000  # of a layer, a byte each
MOST_TIMES = 400
MOST_NODES, MOST_NODES_OF_A_CUBE = 160, 64  # along a side
HIGHEST_M = 9000
STEPS = 254  # between a level's least and greatest value; one more means missing
DIVERGING = "BrBG"


@dataclass
class Layer:
    title: str
    unit: str
    colours: str
    read: Callable[[int], Array]  # of a time step


def layers_of(output: Output) -> list[Layer]:
    def stored(name: str, title: str, unit: str, colours: str) -> list[Layer]:
        read = above_ground if name.startswith("wet_") else Output.values
        return [Layer(title, unit, colours, lambda step: read(output, name, step))] if output.has(name) else []

    def increment(step: int) -> Array:
        return above_ground(output, "wet_refractivity", step) - output.values("wet_refractivity_prior", step)

    return [
        *stored("wet_refractivity", "Wet refractivity", "ppm", "YlGnBu"),
        *(
            [Layer("Wet refractivity minus the prior", "ppm", DIVERGING, increment)]
            * output.has("wet_refractivity_prior")
        ),
        *stored("wet_refractivity_sigma", "Standard error of wet refractivity", "ppm", "magma_r"),
        *stored("tm", "Tm", "K", "viridis"),
        *stored("tm_sigma", "Standard error of Tm", "K", "magma_r"),
        *stored("pi", "Π = PW / ZWD", "", "plasma"),
        *stored("pw", "Precipitable water", "mm", "YlGnBu"),
        *stored("pw_sigma", "Standard error of precipitable water", "mm", "magma_r"),
        *stored("pw_anomaly", "Anomaly of precipitable water", "mm", DIVERGING),
    ]


def encoded(layer: Layer, values: Array) -> dict[str, Any]:
    """`values` are by time, level, row and column. Each level has one scale for all times."""
    masked = np.ma.masked_invalid(values).swapaxes(0, 1).reshape(values.shape[1], -1)
    low, high = masked.min(axis=1).filled(0), masked.max(axis=1).filled(0)
    if layer.colours == DIVERGING:
        high = np.maximum(np.abs(low), np.abs(high))
        low = -high
    high = np.maximum(high, low + 1e-3)
    codes = np.round((values - low[:, None, None]) / (high - low)[:, None, None] * STEPS)
    colours = matplotlib.colormaps[layer.colours](np.linspace(0, 1, STEPS + 1), bytes=True)[:, :3]
    return {
        "title": layer.title,
        "unit": layer.unit,
        "colours": colours.tolist(),
        "low": low.tolist(),
        "high": high.tolist(),
        "codes": packed(np.where(np.isfinite(codes), codes, STEPS + 1).astype(np.uint8)),
    }


def time_labels(output: Output) -> list[str]:
    form = "%Y-%m-%d %H:%M UTC"
    if output.has("pw_normal"):
        form = "%B %Y"
    elif output.has("tm") and "mean" in getattr(output.dataset["tm"], "cell_methods", ""):
        form = "%B"
    return list(output.times().strftime(form))


def edges_of(nodes: Array, spacing: float) -> tuple[float, float]:
    return float(nodes.min() - spacing / 2), float(nodes.max() + spacing / 2)


def field_view_of(output: Output, heading: str) -> dict[str, Any] | None:
    layers = layers_of(output) if output.steps.size else []
    if not layers:
        return None
    is_cube = output.has("wet_refractivity")
    latitudes, longitudes = output.values("latitude"), output.values("longitude")
    stride = (max(len(latitudes), len(longitudes)) - 1) // (MOST_NODES_OF_A_CUBE if is_cube else MOST_NODES) + 1
    rows, columns = np.argsort(latitudes)[::stride], np.arange(len(longitudes))[::stride]
    heights = output.values("height") if is_cube else np.zeros(1)
    levels = np.argsort(heights)[: max((heights <= HIGHEST_M).sum(), 1)]
    most_times = min(max(MOST_VALUES // (len(levels) * len(rows) * len(columns)), 1), MOST_TIMES)
    steps = output.steps[:: (len(output.steps) - 1) // most_times + 1]

    def thinned(values: Array) -> Array:
        cube = values[levels] if values.ndim == 3 else values[None]
        return np.asarray(cube[:, rows][:, :, columns])

    x, y = np.unwrap(longitudes[columns], period=360), latitudes[rows]
    spacing = max(float(np.diff(axis).max(initial=0)) for axis in (x, y)) or 0.5
    shown = [f"{len(steps)} of {len(output.steps)} times"] * (len(steps) < len(output.steps))
    shown += [f"one node in {stride} along each side"] * (stride > 1)
    labels = time_labels(output)
    has_few_sites = output.has("site_north") and len(output.values("site_north")) <= MOST_STATIONS
    sites = [output.values(f"site_{side}") for side in ("east", "north") if has_few_sites]
    return {
        "title": heading,
        "file": output.name,
        "remark": f"This shows {' and '.join(shown)}." if shown else "",
        "frame": map_frame(*edges_of(x, spacing), *edges_of(y, spacing)),
        "x": x.tolist(),
        "y": y.tolist(),
        "heights": heights[levels].tolist(),
        "times": [labels[step] for step in steps],
        "sites": [site for site in np.round(sites, 3).T.tolist() if np.isfinite(site).all()],
        "layers": [encoded(layer, np.stack([thinned(layer.read(step)) for step in steps])) for layer in layers],
    }
