"""The HTML page, and the PNG and PDF files of its figures."""

import base64
import html
import json
import os
import shutil
from collections.abc import Iterable
from pathlib import Path
from types import TracebackType
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from .sheet import Sheet
from .summary import Summary
from .words import column_in_words

WIDEST_TABLE = 115  # in letters; further columns follow in a table of their own
WIDEST_CELL = 30  # beyond which its text wraps
SCRIPTS = ("plot.js", "network.js", "fields.js")


def resource(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def table_html(rows: pd.DataFrame) -> str:
    decimals = "{:.2f}".format
    rows = rows.rename(columns=lambda name: column_in_words(str(name)))

    def width_of(name: str) -> int:
        cells = (decimals(cell) if isinstance(cell, float) else str(cell) for cell in rows[name])
        return min(max(map(len, [*name.split(), *cells, ""])), WIDEST_CELL) + 2

    first, *others = rows.columns
    parts = [[first]]
    for name in others:
        if sum(map(width_of, [*parts[-1], name])) > WIDEST_TABLE:
            parts.append([first])
        parts[-1].append(name)
    tables = (rows[part].to_html(index=False, border=0, na_rep="", float_format=decimals) for part in parts)
    return "".join(f'<div class="scrolls">{table}</div>' for table in tables)


class Page(Sheet):
    """Collects the report. The page and its folder of figures appear only if the `with` block ends well."""

    def __init__(self, path: Path, title: str) -> None:
        self._path = path
        self._title = title
        self._folder = path.with_name(f"{path.stem}_figures")
        self._draft = path.with_name(f".{path.stem}-{os.getpid()}.tmp")
        self._body: list[str] = []
        self._views: dict[str, Any] = {"network": None, "fields": []}
        self.summary = Summary()
        self._figures = 0

    def __enter__(self) -> "Page":
        self._draft.mkdir(parents=True)
        return self

    def __exit__(
        self, kind: type[BaseException] | None, value: BaseException | None, trace: TracebackType | None
    ) -> None:
        try:
            if kind is None:
                self._publish()
        finally:
            shutil.rmtree(self._draft, ignore_errors=True)

    def set_network_view(self, view: dict[str, Any] | None) -> None:
        self._views["network"] = view

    def add_field_view(self, view: dict[str, Any] | None) -> None:
        self._views["fields"] += [view] if view else []

    def section(self, heading: str, file_name: str, command: str) -> None:
        """What follows is folded away under this heading."""
        label = f"{html.escape(heading)} <small>{html.escape(file_name)}</small>"
        self._body.append(f'{"</details>" if self._body else ""}<details class="file"><summary>{label}</summary>')
        if command:
            self._body.append(f"<details><summary>Command</summary><code>{html.escape(command)}</code></details>")

    def heading(self, text: str) -> None:
        self._body.append(f"<h3>{html.escape(text)}</h3>")

    def text(self, text: str) -> None:
        self._body.append(f"<p>{html.escape(text)}</p>")

    def bullets(self, lines: Iterable[str]) -> None:
        self._body.append("<ul>" + "".join(f"<li>{html.escape(line)}</li>" for line in lines) + "</ul>")

    def table(self, rows: pd.DataFrame, caption: str, most: int = 40) -> None:
        caption += f" The first {most} of {len(rows)} rows." if len(rows) > most else ""
        self._body.append(
            f"<figure><figcaption>{html.escape(caption)}</figcaption>{table_html(rows.head(most))}</figure>"
        )

    def figure(self, figure: Figure, name: str, caption: str) -> None:
        self._figures += 1
        stem = self._draft / f"{self._figures:02}-{name}"
        figure.savefig(stem.with_suffix(".png"), dpi=150, bbox_inches="tight")
        figure.set_layout_engine(None)
        figure.savefig(stem.with_suffix(".pdf"), dpi=300, bbox_inches="tight")
        data = base64.b64encode(stem.with_suffix(".png").read_bytes()).decode()
        self._body.append(
            f'<figure><div class="scrolls"><img alt="{html.escape(caption)}" src="data:image/png;base64,{data}"></div>'
            f"<figcaption><b>Figure {self._figures}.</b> {html.escape(caption)}</figcaption></figure>"
        )

    def _html(self) -> str:
        title = html.escape(self._title)
        views = json.dumps(self._views, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
        network = '<section id="network"><h2>The network</h2></section>' if self._views["network"] else ""
        fields = '<section id="fields"><h2>Maps and sections</h2></section>' if self._views["fields"] else ""
        details = "\n".join(self._body)
        return (
            '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">'
            f'<meta name="viewport" content="width=device-width"><title>{title}</title>'
            f"<style>{resource('page.css')}</style></head>\n<body><h1>{title}</h1>\n{self.summary.html()}{network}{fields}\n"
            "<noscript><p>The maps here need JavaScript. The details have them as pictures.</p></noscript>\n"
            f'<section id="details"><h2>Details</h2>{details}</details></section>\n'
            f'<script type="application/json" id="views">{views}</script>\n'
            f'<script type="module">{"".join(map(resource, SCRIPTS))}</script></body></html>\n'
        )

    def _publish(self) -> None:
        draft = self._draft / "page.html"
        draft.write_text(self._html(), encoding="utf-8", errors="replace")
        self._folder.mkdir(exist_ok=True)
        for old in self._folder.glob("[0-9][0-9]*-*.p[nd][gf]"):
            old.unlink()
        for figure in self._draft.glob("[0-9]*"):
            figure.replace(self._folder / figure.name)
        draft.replace(self._path)
