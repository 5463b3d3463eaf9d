#!/usr/bin/python3 -B
"""Runs the benchmarks and prints what docs/performance.md holds. It needs a build, and TROPOGRID_REAL_DATA."""

import argparse
import os
import subprocess
from collections.abc import Callable
from pathlib import Path

from campaign_scores import causal_windows, ingredients
from inputs import real, sterling_like, zipped
from measure import PROGRAM, TOP, measure, peer_python, show, show_growth, show_sharing, side_by_side, tropogrid
from python_kernels import python
from ray_tracing import rays
from reanalysis import reanalysis
from scaling import scaling
from series import evaluation, export, harmonics, pipeline, pwv
from tomography import huge_solve, hungary, large_solve, threads, zenith_delays
from water_maps import grid


def sonde() -> None:
    files = sterling_like("igra", 1000)
    whole, from_zip, inflate = side_by_side(
        tropogrid("sonde", *files, "-o", "a.nc"),
        tropogrid("sonde", *zipped(files), "-o", "a.nc"),
        ["igzip", "-t", *files],
    )
    show(
        "`sonde`, 1.06 GB of gzipped text, time over `igzip -t`",
        f"{whole.seconds / inflate.seconds:.1f} ({whole.seconds:.1f} s)",
    )
    show("the same from zip files", f"{from_zip.seconds / inflate.seconds:.1f}")
    show("the same over `gzip -t`", f"{whole.seconds / measure(['gzip', '-t', *files]).seconds:.2f}")
    siphon = float(subprocess.check_output([peer_python(), TOP / "bench/peers.py", "siphon", files[0]]))
    show("`sonde`, speed over siphon with MetPy", f"{siphon * len(files) / whole.seconds:.0f}")
    show_growth("sonde", measure(tropogrid("sonde", *files[:10], "-o", "a.nc"), repeats=2), whole)
    show_sharing("sonde", sterling_like("long", 4000))


def fit() -> None:
    costs = []
    for soundings in (1000, 10000):
        measure(tropogrid("sonde", *sterling_like(f"thin{soundings}", soundings, 8), "-o", "a.nc"), threads=2)
        costs.append(measure(tropogrid("fit", "a.nc", "--region=30,69.75,-120,-60.25", "--step=0.25", "-o", "b.nc")))
    reading = 10 * measure(tropogrid("sonde", *sterling_like("igra", 1000), "-o", "a.nc")).seconds
    show(
        "`fit`, 1 million soundings, 160 by 240 nodes, time over reading them",
        f"{costs[1].seconds / reading:.1f} ({costs[1].seconds:.0f} s)",
    )
    show_growth("fit", *costs)


def uneven() -> None:
    """One plain file of 1 GB, and a hundred that are a thousandth of its size or less."""
    huge = Path("huge.txt")
    if not huge.exists():
        with huge.open("wb") as file:
            subprocess.run(["igzip", "-dc", *sterling_like("igra", 1000)], stdout=file, check=True)
    files = [huge, *sterling_like("tiny", 10)]
    alone, shared = (measure(tropogrid("sonde", *files, "-o", "a.nc", ranks=ranks), repeats=2) for ranks in (1, 2))
    show(
        "`sonde`, one plain file of 1 GB among small ones, speed of 2 ranks over 1",
        f"{alone.seconds / shared.seconds:.2f}",
    )


def start() -> None:
    small = tropogrid("sonde", real("sondes/wyoming/html/sounding.html"), "-o", "a.csv")
    show("one small file, without a launcher", f"{measure(small, repeats=5).seconds:.2f} s")
    show("`--help`", f"{measure([PROGRAM, '--help'], repeats=5).seconds:.2f} s")


def kernels() -> None:
    subprocess.run(
        ["cmake", "--build", TOP / "build", "--target", "bench_kernels"], check=True, stdout=subprocess.DEVNULL
    )
    text = subprocess.check_output(
        TOP / "build/bench/bench_kernels", env=os.environ | {"OMP_NUM_THREADS": "1"}, text=True
    )
    for line in text.splitlines():
        show(*line.split("|"))


OF_SERIES = (pwv, evaluation, harmonics, export, pipeline)
OF_TOMO = (hungary, zenith_delays, threads, large_solve, huge_solve, ingredients, causal_windows)
BENCHMARKS: dict[str, Callable[[], None]] = {
    work.__name__: work
    for work in (sonde, fit, reanalysis, *OF_SERIES, rays, grid, uneven, start, kernels, python, scaling, *OF_TOMO)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(BENCHMARKS)} (default: all)")
    parser.add_argument("--folder", type=Path, default=TOP / "build/bench/work", help="for 20 GB of inputs and results")
    arguments = parser.parse_args()
    if "TROPOGRID_REAL_DATA" not in os.environ or not set(arguments.names) <= set(BENCHMARKS):
        parser.error("set TROPOGRID_REAL_DATA to the folder of real files, and name only benchmarks that exist")
    os.environ["TROPOGRID_REAL_DATA"] = str(real("").resolve())
    arguments.folder.mkdir(parents=True, exist_ok=True)
    os.chdir(arguments.folder)
    for name in arguments.names or BENCHMARKS:
        BENCHMARKS[name]()
