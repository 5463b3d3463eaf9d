"""The benchmarks of `tomo`."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import xarray as xr
from inputs import slant_table, southern_edge, true_zenith_mm, wet_delay_table
from measure import TOP, Command, measure, show, tropogrid


def hungary() -> None:
    measure(tropogrid("run", TOP / "config/hungary.toml", "--only=sonde,slant", "-o", "hungary"))

    def solve(first: int, end: int, ranks: int = 0) -> Command:
        grid = ("--region=45.5,49.75,15.5,26", "--step=0.25", f"--from=2024-02-{first:02}", f"--to=2024-02-{end:02}")
        prior = ("--prior=hungary/soundings.nc", "--prior-to=2024-02-08")
        return tropogrid("tomo", "hungary/slants.nc", *prior, *grid, "-o", f"{first}.nc", ranks=ranks)

    show("`tomo`, Hungary, CPU time for an epoch", f"{measure(solve(8, 15)).cpu_seconds / 168:.3f} s")
    share = measure(solve(8, 11), solve(11, 14)).seconds / measure(solve(8, 14, ranks=2)).seconds
    show("`tomo`, 2 ranks, of two half-size runs", f"{share:.0%}")


def zenith_delays() -> None:
    grid = ("--region=35,45,0,10", "--step=0.25")
    dense = measure(tropogrid("tomo", wet_delay_table(Path("dense.csv"), 820, 24), *grid, "-o", "a.nc"))
    show("`tomo`, 820 zenith delays, CPU time for an epoch", f"{dense.cpu_seconds / 24:.2f} s")
    fixed, scattered = (
        measure(tropogrid("tomo", wet_delay_table(Path("days.csv"), 60, 8 * 24, scatter_m), *grid, "-o", "a.nc"))
        for scatter_m in (0, 0.002)
    )
    show("`tomo`, eight days, time with 2 mm of scatter over none", f"{scattered.seconds / fixed.seconds:.2f}")


def large_problem(side: int) -> Command:
    """As many measured rays as unknowns, on `side` by `side` by 22 nodes."""
    south = southern_edge(side)
    region = f"--region={south},{south + (side - 1) / 10:.1f},0,{(side - 1) / 10}"
    return ["tomo", slant_table(Path(f"slants{side}.csv"), side), region, "--step=0.1", "--length-km=400"]


def errors_of(path: str) -> str:
    """Against the air that the rays were made from: of the delay above 400 m, and of the field up to 5 km."""
    field = xr.load_dataset(path).isel(time=0)
    east, north = np.meshgrid(field.longitude, field.latitude - field.latitude[0])
    heights = np.arange(400, 12001, 100)
    texts = []
    for name in ("wet_refractivity", "wet_refractivity_prior"):
        cube = field[name].sel(height=slice(0, 5000))
        ppm = cube.values - [true_zenith_mm(north, east, height) / 2.2 for height in cube.height.values]
        smooth = (field[name] * np.exp(field.height / 2000)).interp(height=heights) * np.exp(-heights / 2000)[
            :, None, None
        ]
        mm = (
            smooth.integrate("height").values / 1000
            - true_zenith_mm(north, east, 400)
            + true_zenith_mm(north, east, 12000)
        )
        texts.append(f"{np.sqrt(np.mean(mm**2)):.1f} mm, {np.sqrt(np.mean(ppm**2)):.1f} ppm")
    return f"{texts[0]} (the prior: {texts[1]})"


def large_solve() -> None:
    """TROPOGRID_BASELINE may name the program of another commit, which then runs on the second core."""
    tenth, whole = large_problem(67), large_problem(213)
    baseline = os.environ.get("TROPOGRID_BASELINE")
    with ThreadPoolExecutor() as pool:
        other = pool.submit(measure, [baseline, *whole, "--quiet", "-o", "baseline.nc"]) if baseline else None
        small = measure(tropogrid(*tenth, "-o", "a.nc"))
        large = measure(tropogrid(*whole, "-o", "a.nc"))
    show("`tomo`, 1 million unknowns and rays", f"{large.seconds:.0f} s, {large.peak_mb / 1000:.1f} GB")
    show("the same, time over a tenth of both", f"{large.seconds / small.seconds:.1f}")
    show("its error against the truth", errors_of("a.nc"))
    if other:
        show("the same, speed over the baseline's", f"{other.result().seconds / large.seconds:.1f}")
        show("the baseline's error", errors_of("baseline.nc"))


def threads() -> None:
    one, two = (measure(tropogrid(*large_problem(67), "-o", "a.nc"), threads=count, repeats=2) for count in (1, 2))
    show("`tomo`, one solve of 100,000 unknowns, speed on 2 threads over 1", f"{one.seconds / two.seconds:.1f}")


def huge_solve() -> None:
    try:
        cost = measure(tropogrid(*large_problem(674), "-o", "huge.nc"), threads=2)
        show("`tomo`, 10 million unknowns and rays", f"{cost.cpu_seconds:.0f} s of CPU, {cost.peak_mb / 1000:.1f} GB")
        show("its error against the truth", errors_of("huge.nc"))
    except RuntimeError as refusal:
        if "GB of memory" not in str(refusal):
            raise
        show("`tomo`, 10 million unknowns and rays", str(refusal).splitlines()[0])
