"""Runs commands and measures them."""

import itertools
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

TOP = Path(__file__).resolve().parent.parent
PROGRAM = TOP / "build/bin/tropogrid"
Command = list[str | Path]


@dataclass
class Cost:
    seconds: float
    cpu_seconds: float
    peak_mb: float
    messages: str


def remove_output(command: Command) -> None:
    """Freeing the blocks of an older one can take a tenth of a run."""
    for before, word in itertools.pairwise(map(str, command)):
        if (before == "-o" or word.endswith(".parquet")) and Path(word).is_file():
            Path(word).unlink()


def measure(*commands: Command, threads: int = 1, repeats: int = 1) -> Cost:
    """Runs the commands at the same time. Of several repeats, the fastest counts."""
    environment = os.environ | {
        "OMP_NUM_THREADS": str(threads),
        "OMPI_MCA_hwloc_base_binding_policy": "none",
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    }
    costs = []
    for _ in range(repeats):
        for command in commands:
            remove_output(command)
        start = time.perf_counter()
        # A child's own peak starts from its parent's, so GNU time, which is small, stands between.
        timed: list[Command] = [["/usr/bin/time", "-f", "%U %S %M", *command] for command in commands]
        processes = [
            subprocess.Popen(words, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
            for words in timed
        ]
        messages = [process.communicate()[1] for process in processes]
        seconds = time.perf_counter() - start
        if any(process.returncode for process in processes):
            raise RuntimeError("".join(messages))
        used = [[float(word) for word in message.splitlines()[-1].split()] for message in messages]
        cpu_seconds, peak_mb = sum(user + system for user, system, _ in used), max(kb for *_, kb in used) / 1000
        costs.append(Cost(seconds, cpu_seconds, peak_mb, "".join(messages)))
    return min(costs, key=lambda cost: cost.seconds)


def tropogrid(*arguments: str | Path, ranks: int = 0) -> Command:
    launcher: Command = ["mpirun", "--oversubscribe", "-n", str(ranks)] if ranks else []
    return [*launcher, PROGRAM, *arguments, "--quiet"]


def show(what: str, value: str) -> None:
    print(f"| {what} | {value} |", flush=True)


def show_growth(stage: str, small: Cost, large: Cost) -> None:
    show(f"`{stage}`, ten times the input: time", f"{large.seconds / small.seconds:.1f}")
    show(f"`{stage}`, ten times the input: memory", f"{large.peak_mb / small.peak_mb:.2f} ({large.peak_mb:.0f} MB)")


def show_sharing(stage: str, files: list[Path]) -> None:
    half = len(files) // 2
    apart = measure(
        tropogrid(stage, *files[:half], "-o", "a.nc"), tropogrid(stage, *files[half:], "-o", "b.nc"), repeats=2
    )
    ranks = measure(tropogrid(stage, *files, "-o", "a.nc", ranks=2), repeats=2)
    threads = measure(tropogrid(stage, *files, "-o", "a.nc"), threads=2, repeats=2)
    shares = (f"{apart.seconds / cost.seconds:.0%}" for cost in (ranks, threads))
    show(f"`{stage}`, 2 ranks and 2 threads, of two half-size runs", " and ".join(shares))


def side_by_side(*commands: Command, repeats: int = 3) -> list[Cost]:
    """In turns, so that a change of the machine's speed meets all alike. The fastest run of each counts."""
    turns = [[measure(command) for command in commands] for _ in range(repeats)]
    return [min(costs, key=lambda cost: cost.seconds) for costs in zip(*turns, strict=True)]


def peer_python() -> str:
    """With the packages of bench/requirements.txt."""
    words: Command = [TOP / "workflows/python-tools.sh", "bench", TOP / "bench/requirements.txt"]
    return subprocess.check_output(words, text=True).strip() + "/bin/python"
