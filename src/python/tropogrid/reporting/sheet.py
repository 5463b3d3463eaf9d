"""What the figures are drawn on, and their style."""

import io
from collections.abc import Iterable
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

# Okabe and Ito's colours, which people with any common colour deficiency can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, GREY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#666666"

STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.prop_cycle": matplotlib.cycler(color=[BLUE, ORANGE, GREEN, RED, PURPLE, GREY]),
    "legend.frameon": False,
    "date.converter": "concise",
    "pdf.fonttype": 42,
    "text.parse_math": False,  # a station's name may hold a dollar sign
}


class NotebookFigure(Figure):
    """A notebook shows it even though pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=100, bbox_inches="tight")
        return picture.getvalue()


def new_figure(height: float, width: float = 9.0) -> Figure:
    """The size is in inches."""
    return NotebookFigure(figsize=(width, height), layout="constrained")


def add_colour_bar(figure: Figure, colours: Any, **options: Any) -> None:
    """With plain numbers, also on a logarithmic scale."""
    figure.colorbar(colours, format="%g", **options).ax.yaxis.set_minor_formatter(LogFormatter())


class Sheet:
    """It takes what is said and drawn of an output, and keeps none of it."""

    def heading(self, text: str) -> None: ...

    def text(self, text: str) -> None: ...

    def bullets(self, lines: Iterable[str]) -> None: ...

    def table(self, rows: pd.DataFrame, caption: str, most: int = 40) -> None: ...

    def figure(self, figure: Figure, name: str, caption: str) -> None: ...
