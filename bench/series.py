"""The commands that stream tables: pwv, eval, harmonics, export and run."""

import os
import shutil
import subprocess
from pathlib import Path

from inputs import sterling_like
from made_up_series import STEPS_PER_YEAR, delay_table, point_table, yearly_sinex_files
from measure import TOP, Command, Cost, measure, peer_python, show, show_growth, show_sharing, side_by_side, tropogrid


def pwv() -> None:
    peer: Command = ["env", "POLARS_MAX_THREADS=1", peer_python(), TOP / "bench/polars_peer.py", "a.parquet"]
    files = yearly_sinex_files(40)
    for kind, inputs in {"CSV": [delay_table(40)], "gzipped SINEX": files}.items():
        ours, polars = side_by_side(tropogrid("pwv", *inputs, "-o", "a.nc"), [*peer, *inputs])
        show(
            f"`pwv`, 4.2 million rows of {kind}: time and memory over Polars'",
            f"{ours.seconds / polars.seconds:.2f} ({ours.seconds:.1f} s), {ours.peak_mb / polars.peak_mb:.2f}",
        )
    many = yearly_sinex_files(40, 4)
    show_growth("pwv", *(measure(tropogrid("pwv", *part, "-o", "a.nc")) for part in (many[:16], many)))
    show_sharing("pwv", many)


def evaluation() -> None:
    """Beside pwv, which is given 40 stations where eval has 100."""
    measure(tropogrid("sonde", *sterling_like("thin1000", 1000, 8), "-o", "a.nc"), threads=2)
    measure(tropogrid("fit", "a.nc", "--region=30,70,-120,-60", "--step=2", "-o", "model.nc"), threads=2)
    delays = measure(tropogrid("pwv", delay_table(40), "-o", "a.nc"), repeats=2)
    for model in ("bevis", "model.nc"):
        small, large = (measure(tropogrid("eval", model, point_table(count), "-o", "a.nc")) for count in (10, 100))
        show(
            f"`eval {model}`, 10.5 million points: time by row over `pwv`'s",
            f"{0.4 * large.seconds / delays.seconds:.2f}",
        )
        show_growth(f"eval {model}", small, large)


def water(stations: int, count: int, step: str) -> Path:
    path = Path(f"water-{stations}x{count}.nc")
    measure(tropogrid("pwv", delay_table(stations, count, step), "-o", path))
    return path


def show_gain(what: str, *words: str | Path) -> None:
    """Over the program that TROPOGRID_BASELINE names, if any."""
    ours = tropogrid(*words)
    if "TROPOGRID_BASELINE" not in os.environ:
        show(what, f"{measure(ours, repeats=3).seconds:.2f} s")
        return
    now, before = side_by_side(ours, [os.environ["TROPOGRID_BASELINE"], *ours[1:]])
    show(f"{what}, speed over the baseline", f"{before.seconds / now.seconds:.1f} ({now.seconds:.2f} s)")


def harmonics() -> None:
    words = ("--steps", "steps.csv", "-o", "a.csv")
    for stations, count, step in ((20, 1440, "1D"), (20, 1440, "1h"), (100, 288, "5min"), (1, 28800, "1h")):
        show_gain(
            f"`harmonics --steps`, {stations} by {count} rows at {step}",
            "harmonics",
            water(stations, count, step),
            *words,
        )
    costs = (measure(tropogrid("harmonics", water(1, years * STEPS_PER_YEAR, "5min"), *words)) for years in (1, 10))
    show_growth("harmonics", *costs)


def export() -> None:
    for name in ("bufr", "ioda", "little_r", "cost716"):
        show_gain(
            f"`export` of 28,800 rows as {name}", "export", water(20, 1440, "1h"), "--format", name, "-o", "a.out"
        )
    lengths = (STEPS_PER_YEAR // 4, STEPS_PER_YEAR * 10 // 4)
    show_growth(
        "export", *(measure(tropogrid("export", water(20, n, "5min"), "--format=bufr", "-o", "a.out")) for n in lengths)
    )


def pipeline() -> None:
    soundings, delays = sterling_like("igra", 1000)[0].parent, Path("delays.txt")
    delays.write_text("\n".join(str(path.resolve()) for path in yearly_sinex_files(40)))
    Path("run.toml").write_text(f'output = "run"\n[sonde]\ninputs = "{soundings}"\n[pwv]\ninputs = "@{delays}"\n')
    alone: list[float] = []
    whole: list[Cost] = []
    for _ in range(3):
        shutil.rmtree("run", ignore_errors=True)
        subprocess.run(["sync"], check=True)
        whole.append(measure(tropogrid("run", "run.toml")))
        stages = (("sonde", soundings), ("pwv", f"@{delays}"))
        alone.append(sum(measure(tropogrid(*words, "-o", f"{words[0]}.nc")).seconds for words in stages))
    show(
        "`run` of `sonde` and `pwv` with checkpoints, time over the two alone",
        f"{min(c.seconds for c in whole) / min(alone):.2f}",
    )
