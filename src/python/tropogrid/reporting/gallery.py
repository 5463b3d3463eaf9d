"""The report's figures, for Python."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from ..arguments import CommandLine, Option, text_of
from ..errors import Error
from .painters import open_all, paint
from .sheet import Sheet

if TYPE_CHECKING:
    from ..arguments import Input, Time


class Gallery(Sheet):
    def __init__(self) -> None:
        self.figures: dict[str, Figure] = {}

    def figure(self, figure: Figure, name: str, caption: str) -> None:
        key, number = name, 1
        while key in self.figures:
            number += 1
            key = f"{name}-{number}"
        figure.set_label(caption)
        self.figures[key] = figure


def files_in(path: Path) -> list[Path]:
    return sorted(file for file in path.iterdir() if file.suffix in (".nc", ".csv")) if path.is_dir() else [path]


def figures(
    *inputs: Input, from_: Time | None = None, to: Time | None = None, station: str | None = None
) -> dict[str, Figure]:
    """The figures that `report` draws of these outputs, by name. Each has its caption as its label.

    A map shows a time from the middle of the period. `station` chooses whose series is drawn.
    """
    start, end = (None if time is None else text_of(time, "TIME") for time in (from_, to))
    gallery = Gallery()
    with tempfile.TemporaryDirectory(prefix="tropogrid-") as folder:
        line = CommandLine(Path(folder))
        paths = [path for one in inputs for path in line.words(Option("inputs", "inputs", "DATA", True, True), one)]
        outputs, faults = open_all((file for path in paths for file in files_in(Path(path))), start, end)
        try:
            if faults:
                raise Error(line.reword("\n".join(faults)))
            having = [one for one in outputs if "station" in one.table and (one.table["station"] == station).any()]
            if station is not None and not having:
                raise Error(f"none of the inputs has a series of {station}")
            for output in having:
                output.table = output.table[output.table["station"] == station]
            for output in outputs:
                paint(gallery, output, outputs)
        finally:
            for output in outputs:
                if output.dataset is not None:
                    output.dataset.close()
    return gallery.figures
