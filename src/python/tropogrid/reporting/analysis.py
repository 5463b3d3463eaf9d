"""Figures of `harmonics` and `events`."""

import numpy as np
import pandas as pd
from matplotlib.ticker import LogFormatter

from .comparison import unit_of
from .outputs import Output
from .series import MOST_PANELS, with_gaps
from .sheet import BLUE, GREEN, GREY, ORANGE, RED, Sheet, new_figure

BUSIEST = pd.Timedelta(days=30)


def unit_in(output: Output) -> str:
    return unit_of(output.attributes["variable"]) if "variable" in output.attributes else "unit of the series"


def readable(rows: pd.DataFrame) -> pd.DataFrame:
    for column in {"period_days", "period_sigma_days"} & set(rows):
        rows = rows.assign(**{column: rows[column].map(lambda days: f"{days:.6g}" if days >= 0 else "")})
    if "false_alarm" in rows:
        rows = rows.assign(false_alarm=rows["false_alarm"].map(lambda chance: f"{chance:.1g}" if chance >= 0 else ""))
    return rows


def draw_table(page: Sheet, output: Output, _: list[Output]) -> None:
    unit = f" Values are in {unit_in(output)}." if "variable" in output.attributes else ""
    page.table(readable(output.table), f"{output.attributes.get('title', output.kind.capitalize())}.{unit}")


def draw_spectrum(page: Sheet, spectrum: Output, outputs: list[Output]) -> None:
    stations = spectrum.table["station"].unique()[:MOST_PANELS]
    figure = new_figure(0.6 + 2.4 * len(stations))
    panels = figure.subplots(len(stations), 1, sharex=True, squeeze=False)[:, 0]
    for axes, station in zip(panels, stations, strict=True):
        own = spectrum.table[spectrum.table["station"] == station]
        axes.loglog(own["period_days"], own["amplitude"], color=BLUE, lw=0.5, label="series")
        axes.loglog(own["period_days"], own["noise_amplitude"], color=ORANGE, label="fitted noise")
        for found in (output.table for output in outputs if output.kind == "harmonics"):
            peaks = found[found["station"] == station]
            axes.plot(peaks["period_days"], peaks["amplitude"], "o", mfc="none", color=RED, label="significant")
        axes.set(ylabel=f"amplitude ({unit_in(spectrum)})")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(LogFormatter())
        axes.set_title(str(station), loc="left")
    panels[0].legend(loc="upper left")
    panels[-1].set(xlabel="period (days)")
    page.figure(
        figure,
        "spectrum",
        "The amplitude spectrum without the trend. At short periods, each point is its band's highest.",
    )


def draw_rates(page: Sheet, rates: Output, outputs: list[Output]) -> None:
    station = rates.table["station"].value_counts().idxmax()
    rows = rates.table[rates.table["station"] == station]
    end = rows.set_index("time")["rate_mm_h"].abs().rolling(BUSIEST).sum().idxmax()
    rows = with_gaps(rows[rows["time"].between(end - BUSIEST, end)])
    figure = new_figure(4.4)
    upper, lower = figure.subplots(2, 1, sharex=True, height_ratios=(2, 1))
    upper.plot(rows["time"], rows["pw_mm"], color=GREY, lw=0.9)
    for events in (output.table for output in outputs if output.kind == "events"):
        rises = events[(events["station"] == station) & (events["kind"] == "rise")]
        rises = rises[rises["time"].between(rows["time"].min(), end)]
        for outcome, colour, label in (
            ("hit", GREEN, "rise, then rain"),
            ("false_alarm", ORANGE, "rise, no rain"),
            ("unjudged", BLUE, "rise"),
        ):
            for number, rise in enumerate(rises[rises["outcome"] == outcome].itertuples()):
                upper.axvspan(
                    rise.time, rise.peak_time, color=colour, alpha=0.35, lw=0, label=None if number else label
                )
        hits = rises.dropna(subset="lead_h")
        if len(hits):
            starts = hits["time"] + pd.to_timedelta(hits["lead_h"], "h")
            upper.plot(
                starts,
                np.full(len(hits), 0.95),
                "v",
                color=BLUE,
                transform=upper.get_xaxis_transform(),
                label="that rain begins",
            )
        if len(rises):
            upper.legend(ncol=4, loc="lower right", bbox_to_anchor=(1, 0.98))
    upper.set(ylabel="PW (mm)")
    upper.set_title(str(station), loc="left")
    lower.plot(rows["time"], rows["rate_mm_h"], lw=0.7)
    lower.set(ylabel="rate (mm/h)", xlabel="time (UTC)")
    page.figure(
        figure, "rates", "The smoothed series and its rate of change. Of a long series, the most changeable month."
    )


def draw_events(page: Sheet, events: Output, _: list[Output]) -> None:
    rows = events.table.dropna(axis=1, how="all").drop(columns=["latitude", "longitude", "height_m"], errors="ignore")
    if rows.empty:
        page.text("No episode was found.")
        return
    page.table(readable(rows.sort_values("change_mm", key=abs, ascending=False)), "The largest episodes.", most=15)
