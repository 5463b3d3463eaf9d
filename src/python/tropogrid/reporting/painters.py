"""What draws each kind of output."""

from collections.abc import Callable, Iterable
from pathlib import Path

import matplotlib

from . import analysis, climatology, comparison, networks, sensors, series, tomography
from .departures import draw_departures
from .outputs import Output, UnusableFileError, open_output
from .sheet import STYLE, Sheet
from .tallies import draw_tallies

Painter = Callable[[Sheet, Output, list[Output]], None]

# By kind of output, in the order of the page: its heading, and what draws it.
PAINTERS: dict[str, tuple[str, Painter]] = {
    "sonde": ("Soundings", series.draw_soundings),
    "fit": ("Models of Tm", climatology.draw_model),
    "map": ("Maps", climatology.draw_maps),
    "eval": ("Tm at points", climatology.draw_points),
    "pwv": ("Precipitable water", series.draw_water),
    "water": ("Precipitable water", series.draw_water),
    "adjust": ("Adjusted precipitable water", networks.draw_adjustment),
    "stations": ("Stations", networks.draw_stations),
    "grid": ("Maps of precipitable water", networks.draw_water_maps),
    "points": ("Precipitable water at points", networks.draw_points),
    "sky": ("Simulated brightness", sensors.draw_skies),
    "radiometer": ("Radiometer coefficients", sensors.draw_coefficients),
    "swaths": ("MODIS", sensors.draw_swaths),
    "harmonics": ("Periods", analysis.draw_table),
    "spectrum": ("Spectrum", analysis.draw_spectrum),
    "trend": ("Trends", analysis.draw_table),
    "steps": ("Steps", analysis.draw_table),
    "rates": ("Rates of change", analysis.draw_rates),
    "events": ("Episodes", analysis.draw_events),
    "scores": ("Warnings of rain", analysis.draw_table),
    "compare": ("Comparison", comparison.draw_statistics),
    "pairs": ("Pairs", comparison.draw_pairs),
    "slant": ("Slants", tomography.draw_slants),
    "tomo": ("Tomography", tomography.draw_field),
}


def open_all(paths: Iterable[Path], start: str | None, end: str | None) -> tuple[list[Output], list[str]]:
    """The outputs in the order of the page, and why the other files cannot be drawn."""
    outputs, faults = [], []
    for path in paths:
        try:
            output = open_output(path, start, end)
            if output.kind not in PAINTERS:
                raise UnusableFileError(f"there is nothing to draw of the kind {output.kind!r}")
            outputs.append(output)
        except UnusableFileError as fault:
            faults.append(f"{path}: {fault}")
    for output in outputs:
        if sum(other.path.name == output.path.name for other in outputs) > 1:
            output.name = f"{output.path.parent.name}/{output.path.name}"
    return sorted(outputs, key=lambda output: list(PAINTERS).index(output.kind)), faults


def paint(sheet: Sheet, output: Output, outputs: list[Output]) -> None:
    with matplotlib.rc_context(STYLE):
        PAINTERS[output.kind][1](sheet, output, outputs)
        draw_tallies(sheet, output)
        draw_departures(sheet, output)
