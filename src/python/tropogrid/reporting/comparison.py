"""Figures of `compare`."""

import calendar
import math

import pandas as pd

from .measures import rms
from .outputs import Output
from .sheet import GREY, RED, Sheet, new_figure

UNITS = {"mm": "mm", "k": "K"}


def unit_of(column: str) -> str:
    return UNITS.get(column.rsplit("_", 1)[-1], "ppm")


def draw_monthly_bias(page: Sheet, months: pd.DataFrame, unit: str) -> None:
    """`months` has the columns month, bias and sd."""
    figure = new_figure(2.8)
    axes = figure.add_subplot()
    axes.axhline(0, color=GREY, lw=0.6)
    axes.errorbar(months["month"], months["bias"], months["sd"], fmt="o-", capsize=3)
    axes.set_xticks(range(1, 13), calendar.month_abbr[1:])
    axes.set(xlim=(0.5, 12.5), xlabel="month", ylabel=f"A − B ({unit})")
    page.figure(figure, "monthly-bias", "The mean and the standard deviation of the difference, by month.")


def draw_statistics(page: Sheet, statistics: Output, _: list[Output]) -> None:
    rows, about = statistics.table, statistics.attributes
    unit = unit_of(about["variable"]) if "variable" in about else "the variable's unit"
    if "variable" in about:
        page.text(f"{about['variable']}: A is {about['source_a']}, and B is {about['source_b']}.")
    shown = rows.drop(columns=["by", "b_sd"], errors="ignore").dropna(axis=1, how="all").astype({"n": int})
    page.table(shown, f"Statistics of A minus B, in {unit}.")
    kinds = rows.get("by", pd.Series("all", rows.index))
    if (kinds == "month").any():
        draw_monthly_bias(page, rows[kinds == "month"].assign(month=lambda months: months["group"].astype(int)), unit)
    if (kinds == "height").any():
        layers = rows[kinds == "height"]
        height_km = layers["group"].str.removesuffix(" m").astype(float) / 1000
        figure = new_figure(4, 5)
        axes = figure.add_subplot()
        for column, label in (("rms", "RMS"), ("prior_rms", "RMS of the prior"), ("bias", "bias")):
            if column in layers:
                axes.plot(layers[column], height_km, label=label)
        axes.axvline(0, color=GREY, lw=0.6)
        axes.set(xlabel=f"A − B ({unit})", ylabel="height (km)")
        axes.legend()
        page.figure(figure, "error-by-height", "The difference by height.")


def draw_pairs(page: Sheet, pairs: Output, _: list[Output]) -> None:
    rows = pairs.table
    first, second = (next(column for column in rows if column.split("_")[0] == letter) for letter in "ab")
    unit, difference = unit_of(first), rows[first] - rows[second]
    figure = new_figure(4)
    scatter, histogram = figure.subplots(1, 2)
    span = [rows[[first, second]].min().min(), rows[[first, second]].max().max()]
    scatter.plot(rows[second], rows[first], ".", ms=2.5, alpha=0.6, rasterized=True)
    scatter.plot(span, span, color=RED, lw=0.8)
    scatter.set(xlabel=f"B ({unit})", ylabel=f"A ({unit})", aspect=1)
    histogram.hist(difference, bins=min(40, 2 * math.isqrt(len(rows))))
    histogram.set(xlabel=f"A − B ({unit})", ylabel="pairs")
    summary = f"{len(rows)} pairs: bias {difference.mean():.2f}, RMS {rms(difference):.2f} {unit}."
    page.figure(figure, "scatter", summary)
    months = difference.groupby(rows["time"].dt.month.rename("month")).agg(bias="mean", sd="std").reset_index()
    if len(months) > 1:
        draw_monthly_bias(page, months, unit)
