"""Draws tropogrid's outputs into one self-contained HTML page. `tropogrid report` runs it."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

import analysis
import climatology
import comparison
import networks
import sensors
import series
import tomography
from departures import draw_departures
from outputs import Output, UnusableFileError, open_output
from page import Page
from tallies import draw_tallies

Painter = Callable[[Page, Output, list[Output]], None]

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


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tropogrid report")
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--output", required=True, type=Path)
    parser.add_argument("--title", default="tropogrid report")
    parser.add_argument("--start")
    parser.add_argument("--end")
    parser.add_argument("--strict", action="store_true")
    return parser.parse_args()


def open_all(arguments: argparse.Namespace) -> tuple[list[Output], list[str]]:
    outputs, faults = [], []
    for path in arguments.files:
        try:
            output = open_output(path, arguments.start, arguments.end)
            if output.kind not in PAINTERS:
                raise UnusableFileError(f"there is nothing to draw of the kind {output.kind!r}")
            outputs.append(output)
        except UnusableFileError as fault:
            faults.append(f"{path}: {fault}")
    return sorted(outputs, key=lambda output: list(PAINTERS).index(output.kind)), faults


def main() -> int:
    arguments = parse_arguments()
    outputs, faults = open_all(arguments)
    for fault in faults:
        print(f"warning: {fault}", file=sys.stderr)
    if not outputs or (faults and arguments.strict):
        return 1
    try:
        with Page(arguments.output, arguments.title) as page:
            for output in outputs:
                heading, paint = PAINTERS[output.kind]
                page.section(heading, output.path.name, output.attributes.get("command_line", ""))
                try:
                    paint(page, output, outputs)
                    draw_tallies(page, output)
                    draw_departures(page, output)
                except (KeyError, TypeError, ValueError) as fault:  # a table that was edited by hand
                    faults.append(f"{output.path}: it is not as tropogrid wrote it ({fault})")
                    print(f"warning: {faults[-1]}", file=sys.stderr)
                    if arguments.strict or len(outputs) == 1:
                        raise SystemExit(1) from fault
            if faults:
                page.section("Files that were not drawn", "", "")
                page.bullets(faults)
    except OSError as fault:
        print(f"cannot write {arguments.output}: {fault}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
