"""What was left out, and why."""

import pandas as pd

from .outputs import Output
from .sheet import Sheet
from .words import reason_in_words


def counts_in(output: Output, attribute: str) -> dict[str, int]:
    items = (item.rsplit(": ", 1) for item in output.attributes.get(attribute, "").split("; ") if item)
    return {name: int(count) for name, count in items}


def first_flags(output: Output) -> pd.Series:
    return output.table["flag"].astype(str).str.split("+").str[0]


def left_out_of(output: Output) -> dict[str, int]:
    """By reason, as the program words it, the most frequent first."""
    counts = counts_in(output, "left_out")
    for name, label in (("skipped_records", "damaged records"), ("skipped_files", "unreadable files")):
        if output.attributes.get(name, 0):
            counts[label] = int(output.attributes[name])
    if not output.attributes and "flag" in output.table:
        counts = {
            f"flagged {flag}": count for flag, count in first_flags(output).value_counts().items() if flag != "ok"
        }
    return dict(sorted(counts.items(), key=lambda item: -item[1]))


def counts_by_station(output: Output) -> pd.DataFrame:
    """A column for each flag, and one called ok."""
    if not output.attributes and {"station", "flag"} <= set(output.table):
        counts = pd.crosstab(output.table["station"], first_flags(output))
    else:
        lines = [line.rsplit("\t", 2) for line in output.attributes.get("counts_by_station", "").splitlines()]
        rows = pd.DataFrame(lines, columns=["station", "reason", "count"]).astype({"count": int})
        counts = rows.pivot(index="station", columns="reason", values="count")
    columns = ["ok", *counts.columns.drop("ok", errors="ignore")]
    return counts.reindex(columns=columns).fillna(0).astype(int).rename_axis(columns=None)


def draw_tallies(page: Sheet, output: Output) -> None:
    counts = [(reason_in_words(reason), count) for reason, count in left_out_of(output).items()]
    if counts:
        page.table(pd.DataFrame(counts, columns=["reason", "count"]), "What was left out, and why.")
    elif output.attributes or "flag" in output.table:
        page.text("Nothing was left out.")
    stations = counts_by_station(output)
    lost = stations.drop(columns="ok").sum(axis=1).sort_values(ascending=False)
    if lost.any():
        page.table(stations.loc[lost[lost > 0].index].reset_index(), "The same by station and flag.", most=15)
    lines = output.attributes.get("faults", "").splitlines() + output.attributes.get("comment", "").splitlines()
    if lines:
        page.bullets(lines)
