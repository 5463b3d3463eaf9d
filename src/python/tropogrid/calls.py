"""Makes a function of a command."""

import difflib
import functools
import inspect
import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

from . import program
from .arguments import CommandLine, Option
from .errors import UsageError

Function = TypeVar("Function", bound=Callable[..., Any])

WITHOUT_DATASET = ("inspect", "export", "report", "simulate", "run")


def work_folder(values: Mapping[str, Any]) -> str | None:
    """One that all ranks see."""
    if values.get("scratch") is not None:
        os.makedirs(values["scratch"], exist_ok=True)
        return os.path.abspath(values["scratch"])
    spans_nodes = values.get("ranks") is not None and os.environ.get("SLURM_JOB_NUM_NODES", "1") != "1"
    return os.getcwd() if spans_nodes else None


def result_of(name: str, printed: str, written: list[Path], is_kept: bool) -> Any:
    if name not in WITHOUT_DATASET:
        from .tables import open_result

        return open_result(written[0], load=not is_kept)
    if name == "inspect":
        return printed
    print(printed, end="")
    if name == "export":
        return written
    return written[0] if written else None


def call(name: str, options: Sequence[Option], values: dict[str, Any]) -> Any:
    ranks: Any = values.get("ranks")
    if ranks is not None and not (hasattr(ranks, "__index__") and ranks >= 1):
        raise UsageError(f"ranks: it is a whole number from 1, not {ranks!r}")
    if values.get("output") == "-":
        raise UsageError("output: leave it out, and the result is returned without a file")
    with tempfile.TemporaryDirectory(prefix="tropogrid-", dir=work_folder(values)) as folder:
        line = CommandLine(Path(folder))
        is_kept = values.get("output") is not None
        if not is_kept and name not in WITHOUT_DATASET:
            values["output"] = line.new_path("result.nc")
        words = name.split()
        for option in options:
            if values.get(option.keyword) is not None:
                words += line.words(option, values[option.keyword])
        listing = Path(folder, "outputs")
        listing.touch()

        def reword(message: str) -> str:
            return "" if message.startswith(f"{name}: wrote {folder}") else line.reword(message)

        printed = program.run(words, ranks, {"TROPOGRID_OUTPUT_LIST": str(listing)}, reword)
        written = [Path(os.fsdecode(path)) for path in listing.read_bytes().splitlines() if path != b"-"]
        return result_of(name, printed, written, is_kept)


def command(name: str, *options: Option) -> Callable[[Function], Function]:
    """Gives a body to a function that has the options as its parameters."""

    def decorate(declared: Function) -> Function:
        signature = inspect.signature(declared)

        @functools.wraps(declared)
        def function(*given: Any, **keywords: Any) -> Any:
            if "from" in keywords:
                keywords["from_"] = keywords.pop("from")
            for keyword in keywords.keys() - signature.parameters.keys():
                hints = difflib.get_close_matches(keyword, signature.parameters, 1, 0.5)
                raise TypeError(
                    f"{declared.__name__} has no option {keyword}"
                    + "".join(f"; did you mean {hint}?" for hint in hints)
                )
            for place, option in enumerate(option for option in options if option.positional):
                if option.keyword in keywords and len(given) == place:
                    given += (keywords.pop(option.keyword),)
            return call(name, options, dict(signature.bind(*given, **keywords).arguments))

        return cast(Function, function)

    return decorate


class Group:
    """A command of two words: `radiometer.train(...)`, or `radiometer("train", ...)`."""

    def __init__(self, name: str, **members: Callable[..., Any]) -> None:
        self._name = name
        self._members = members

    def __call__(self, member: str, *given: Any, **keywords: Any) -> Any:
        if not isinstance(member, str) or member not in self._members:
            raise UsageError(f"the first argument of {self._name} is one of {', '.join(self._members)}")
        return self._members[member](*given, **keywords)

    def __getattr__(self, member: str) -> Callable[..., Any]:
        if member.startswith("_") or member not in self._members:
            raise AttributeError(member)
        return self._members[member]

    def __dir__(self) -> list[str]:
        return list(self._members)
