"""The error of `tomo` against the Hungarian soundings, under other options than the defaults."""

import subprocess
import sys
from typing import NamedTuple

import xarray as xr
from inputs import real
from measure import Command, measure, show, tropogrid

INGREDIENTS = {
    "zenith delays, one epoch at a time": ["--window=0s", "--no-gradients", "--station-bias=0"],
    "and gradients": ["--window=0s", "--station-bias=0"],
    "and neighbouring epochs": ["--station-bias=0"],
    "and biases (the default)": [],
    "the default without wind": ["--wind-east=0"],
    "`--causal`": ["--causal"],
    "`--method mart`": ["--method=mart"],
    "`--method damped`": ["--method=damped"],
}


class Period(NamedTuple):
    campaign: str
    start: str
    end: str
    prior_limit: str  # the option that keeps its own soundings out of the prior


PERIODS = (
    Period("hungary-2022", "2022-03-15", "2022-03-28", "--prior-to=2022-03-15"),
    Period("hungary", "2024-02-08", "2024-02-15", "--prior-to=2024-02-08"),
    Period("hungary", "2024-02-03", "2024-02-08", "--prior-from=2024-02-08"),
)


def prepare(command: str) -> None:
    """Runs `pwv` or `slant` on each campaign."""
    for campaign in {period.campaign for period in PERIODS}:
        folder = real(campaign)
        words: Command = (
            [folder / "trp"] if campaign == "hungary" else [folder / "delays.csv.gz", "--met", folder / "vmf1"]
        )
        words += ["--stations", next(folder.glob("*.CRD"))]
        words += ["--orbits", folder / "orbits"] if command == "slant" else []
        measure(tropogrid(command, *words, "-o", f"{campaign}-{command}.nc"), threads=2)


def score(period: Period, command: str, options: list[str]) -> str:
    """In ppm, and the share within 2 sigma, of a solution from that command's output."""
    soundings = real(f"{period.campaign}/soundings.csv")
    words: Command = ["tomo", f"{period.campaign}-{command}.nc", "--prior", soundings, period.prior_limit]
    words += ["--region=45.5,49.75,15.5,26", "--step=0.25", f"--from={period.start}", f"--to={period.end}"]
    measure(tropogrid(*words, *options, "-o", "solved.nc"), threads=2)
    field = xr.load_dataset("solved.nc")
    has_sigma = bool(field.wet_refractivity_sigma.notnull().any())
    field[["wet_refractivity", "wet_refractivity_prior", "wet_refractivity_sigma"]].fillna(1).to_netcdf("scored.nc")
    scorer: Command = [sys.executable, real("../tools/score_tomography.py"), "scored.nc", soundings]
    lines = [line.split() for line in subprocess.check_output(scorer, text=True).splitlines()]
    return f"{lines[1][-1]} ({lines[3][2]})" if has_sigma else lines[1][-1]


def ingredients() -> None:
    prepare("slant")
    for label, options in INGREDIENTS.items():
        show(label, " | ".join(score(period, "slant", options) for period in PERIODS[:2]))


def causal_windows() -> None:
    prepare("pwv")
    for window in ("0s", "3h", "9h"):
        options = ["--causal", f"--window={window}"]
        show(f"`{' '.join(options)}`", " | ".join(score(period, "pwv", options) for period in PERIODS))
