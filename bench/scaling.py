"""Counts what each of many oversubscribed ranks does, and from that models 1,000 cores."""

import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from inputs import daily_sinex_files, sinex_files, sterling_like
from measure import TOP, Command, measure, show, tropogrid
from tomography import large_problem

SAMPLES = TOP / "tests/samples"
RANKS = (1, 4, 16, 48)
COUNTED = ["work_s", "memory", "sent", "gathered", "messages", "collectives", "opens", "file_bytes"]

# The model's cluster. All are assumed.
CORES = 1000
NETWORK_BYTES_S = 10e9 / 64  # for each core of a node
MESSAGE_S = 5e-6
COLLECTIVE_S = 100e-6
GATHERED_BYTES_S = 100e6  # at which a rank works through what all ranks receive alike
FILE_SYSTEMS_BYTES_S = (100e9, 10e9)


@dataclass
class Run:
    ranks: pd.DataFrame
    serial_s: float  # on work that only the first rank can do


def counted(arguments: Command, ranks: int) -> Run:
    counts = Path("counts.txt")
    counts.unlink(missing_ok=True)
    command = tropogrid(*arguments, "--timings", "-o", "scaling.nc", ranks=ranks)
    preload = ["env", f"LD_PRELOAD={TOP}/build/bench/libbench_counters.so", f"TROPOGRID_COUNTS={counts}"]
    messages = measure([*command[:4], *preload, *command[4:]]).messages
    whole = next(line.split() for line in messages.splitlines() if line.startswith("    all "))
    return Run(pd.read_csv(counts, sep=" ", names=COUNTED), float(whole[-1]))


def modelled_seconds(run: Run, empty: Run) -> tuple[float, float]:
    """For a job so much larger that each of 1,000 ranks has the share that it had here, with its bytes of files."""
    growth = CORES / len(run.ranks)
    busiest = run.ranks.max()
    seconds = (
        busiest.work_s
        + growth * max(run.serial_s - empty.serial_s, 0)
        + growth * busiest.gathered / GATHERED_BYTES_S
        + busiest.sent / NETWORK_BYTES_S
        + growth**0.5 * busiest.messages * MESSAGE_S
        + busiest.collectives * COLLECTIVE_S
    )
    return seconds, growth * (run.ranks.file_bytes.sum() - empty.ranks.file_bytes.sum())


def fitted(soundings: int, step: float) -> Command:
    table = Path(f"soundings{soundings}.nc")
    if not table.exists():
        measure(tropogrid("sonde", *sterling_like(f"thin{soundings}", soundings, 8), "-o", table), threads=2)
    return ["fit", table, "--region=30,70,-120,-60", f"--step={step}"]


def mapped(step: float, days: int) -> Command:
    model = Path(f"model{step}.nc")
    if not model.exists():
        measure(tropogrid(*fitted(1000, step), "-o", model), threads=2)
    end = pd.Timestamp("2020") + pd.Timedelta(days=days)
    return ["map", model, f"--step={step / 5}", "--from=2020-01-01", f"--to={end:%F}", "--every=12h"]


# Each gives a job of a minute or so, and one that does next to nothing.
JOBS: dict[str, Callable[[], tuple[Command, Command]]] = {
    "tomo": lambda: (large_problem(213), large_problem(3)),
    "sonde": lambda: (
        ["sonde", *sterling_like("igra10000", 10000)],
        ["sonde", SAMPLES / "igra/soundings.txt"],
    ),
    "pwv by station": lambda: (["pwv", *sinex_files(Path("sinex"))], ["pwv", SAMPLES / "sinex/delays.tro"]),
    "pwv by day": lambda: (["pwv", *daily_sinex_files(Path("daily"))], ["pwv", SAMPLES / "sinex/delays.tro"]),
    "fit": lambda: (fitted(10000, 0.1), fitted(10, 20)),
    "map": lambda: (mapped(0.25, 48), mapped(20, 1)),
}


def scaling(names: list[str] | None = None) -> None:
    build: Command = ["cmake", "--build", TOP / "build", "--target", "bench_counters"]
    subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
    show("Job | Ranks | Work of all, over one's | Busiest, s | Its MB | Sent, MB | Opens", "Serial, %")
    model = {}
    for name in names or JOBS:
        job, trifle = JOBS[name]()
        alone_s = 0.0
        for ranks in RANKS:
            run, empty = counted(job, ranks), counted(trifle, ranks)
            alone_s = alone_s or run.ranks.work_s.sum()
            busiest = run.ranks.max()
            memory_mb = (busiest.memory - empty.ranks.memory.max()) / 1e6
            cells = f"{busiest.work_s:.1f} | {memory_mb:.0f} | {busiest.sent / 1e6:.1f} | {busiest.opens:.0f}"
            label = f"{name if ranks == 1 else ''} | {ranks} | {run.ranks.work_s.sum() / alone_s:.2f}"
            show(f"{label} | {cells}", f"{100 * run.serial_s / alone_s:.2f}")
        model[name] = (alone_s * CORES / RANKS[-1], *modelled_seconds(run, empty))

    limits = " | ".join(f"with files at {speed / 1e9:.0f} GB/s" for speed in FILE_SYSTEMS_BYTES_S)
    show("Model | One core, s | Files, GB | 1,000 cores over one", limits)
    for name, (alone_s, seconds, file_bytes) in model.items():
        limited = " | ".join(f"{alone_s / (seconds + file_bytes / speed):.0f}" for speed in FILE_SYSTEMS_BYTES_S)
        show(f"{name} | {alone_s:.0f} | {file_bytes / 1e9:.0f} | {alone_s / seconds:.0f}", limited)
