"""Starts the program. It is a process of its own, so that no failure of it can end the interpreter."""

import contextlib
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from .built import MPIEXEC
from .errors import Error, TropogridWarning, UsageError, missing_library

ERROR_MARK = "tropogrid: error: "
WARNING_MARK = "warning: "
WRONG_USAGE = 2
PATIENCE_S = 10  # for the program to remove its temporary files


def find_program() -> Path:
    """A wheel has it within the package. A build, or CMake's installation, has the package in share/."""
    package = Path(__file__).absolute().parent
    for folder in (package, *package.parents[3:4]):
        if (folder / "bin/tropogrid").is_file():
            return folder / "bin/tropogrid"
    raise Error(f"the program is missing from {package}: install tropogrid again")


def launcher(ranks: int) -> list[str]:
    if "TROPOGRID_MPIRUN" in os.environ:
        words = shlex.split(os.environ["TROPOGRID_MPIRUN"])
    else:
        words = [MPIEXEC if shutil.which(MPIEXEC) else "mpirun"]
    if not words or shutil.which(words[0]) is None:
        raise Error("ranks needs MPI's launcher: install openmpi-bin, or set TROPOGRID_MPIRUN, for example to srun")
    return [*words, "-n", str(ranks)]


def environment(ranks: int | None) -> dict[str, str]:
    if ranks is None:  # though Python itself may be a task of srun
        defaults = {"TROPOGRID_ALONE": "1"}
    else:  # Open MPI would refuse a container's root, and more ranks than cores
        names = ("OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "OMPI_MCA_rmaps_base_oversubscribe")
        defaults = dict.fromkeys(names, "1")
    return defaults | {"TROPOGRID_PYTHON": sys.executable} | dict(os.environ)


def stop(process: "subprocess.Popen[str]") -> None:
    for number in (signal.SIGTERM, signal.SIGKILL):
        with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
            os.killpg(process.pid, number)
            process.wait(PATIENCE_S)
            return


def failure_of(status: int, lines: Sequence[str]) -> Error:
    text = "".join(lines).strip()
    if ERROR_MARK in text:
        before, _, message = text.partition(ERROR_MARK)
        message = message.split("\n-----")[0]  # what mpirun adds
        faults = [line for line in before.splitlines() if line.startswith(WARNING_MARK)]
        return (UsageError if status == WRONG_USAGE else Error)("\n".join([message, *faults]))
    ending = f"was ended by {signal.Signals(-status).name}" if status < 0 else f"failed with status {status}"
    return Error(missing_library(text) or f"the program {ending}\n{text[-2000:]}".strip())


def run(words: Sequence[str], ranks: int | None, variables: Mapping[str, str], reword: Callable[[str], str]) -> str:
    """Returns the standard output. Messages pass through `reword`, and are shown as they come."""
    command = [*([] if ranks is None else launcher(ranks)), str(find_program()), *words]
    lines: list[str] = []
    has_failed = False
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as printed,
        subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            env=environment(ranks) | dict(variables),
            start_new_session=True,  # a second signal would make mpirun leave its ranks no time
        ) as process,
    ):
        try:
            for line in map(reword, process.stderr or ()):
                lines.append(line)
                has_failed = has_failed or line.startswith(ERROR_MARK)
                if not has_failed and not line.startswith(WARNING_MARK):
                    print(line, end="", file=sys.stderr, flush=True)
            process.wait()
        except BaseException:
            stop(process)
            raise
        if process.returncode != 0:
            raise failure_of(process.returncode, lines)
        for line in lines:
            if line.startswith(WARNING_MARK):
                warnings.warn(line.removeprefix(WARNING_MARK).rstrip(), TropogridWarning, stacklevel=4)
        printed.seek(0)
        return printed.read()


def main() -> None:
    """The command `tropogrid` of a wheel."""
    for number in (signal.SIGPIPE, signal.SIGXFSZ):  # Python ignores these, and the program would inherit that
        signal.signal(number, signal.SIG_DFL)
    os.environ.setdefault("TROPOGRID_PYTHON", sys.executable)
    program = str(find_program())
    os.execv(program, [program, *sys.argv[1:]])
