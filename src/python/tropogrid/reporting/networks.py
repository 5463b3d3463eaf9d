"""Figures of `adjust` and `grid`."""

from typing import Any

import numpy as np
import pandas as pd

from . import series
from .geography import MapFrame
from .outputs import Array, Output
from .sheet import BLUE, GREY, RED, Sheet, new_figure

MOST_LINES = 200


def draw_biases(page: Sheet, rows: pd.DataFrame) -> None:
    days = rows.groupby([rows["time"].dt.floor("D"), "station"], observed=True)["ztd_bias_mm"].mean().unstack()
    days = days.asfreq("D") if series.usual_step(days.index.to_series()).days == 1 else days
    marker = "." if len(days) < 3 else ""
    figure = new_figure(3.4)
    axes = figure.add_subplot()
    shown = days.iloc[:, :: days.shape[1] // MOST_LINES + 1]
    axes.plot(days.index, shown.values, color=GREY, lw=0.5, marker=marker, rasterized=True)
    axes.plot(days.index, days.median(axis=1), color=BLUE, lw=2, marker=marker, label="median of the network")
    departures = days.sub(days.median(axis=1), axis=0).abs().max().dropna()
    if departures.max() > 1:
        worst = departures.idxmax()
        axes.plot(days.index, days[worst], color=RED, marker=marker, label=f"furthest from it: {worst}")
    if len(days) == 1:
        axes.set_xlim(days.index[0] - pd.Timedelta(days=1), days.index[0] + pd.Timedelta(days=1))
    axes.set(xlabel="time (UTC)", ylabel="subtracted from ZTD (mm)")
    axes.legend(ncol=2, loc="lower right", bbox_to_anchor=(1, 1))
    page.figure(figure, "biases", f"The bias that was subtracted at each of {days.shape[1]} stations, by day.")


def draw_adjustment(page: Sheet, water: Output, outputs: list[Output]) -> None:
    rows = water.usable()
    if rows.empty:
        return
    if rows["ztd_bias_mm"].any():
        draw_biases(page, rows)
    else:
        page.text("No bias was subtracted.")
    series.draw_water(page, water, outputs)


def draw_stations(page: Sheet, stations: Output, _: list[Output]) -> None:
    rows = stations.table.assign(use=stations.table["use"].astype(str).str.lower() == "true")
    page.text(f"{rows['use'].sum()} of {len(rows)} stations are fit to use.")
    rows = rows.sort_values(["use", "error_mm"], ascending=[True, False])
    columns = ["station", "centre", "n", "bias_mm", "sd_mm", "error_mm", "reason"]
    shown = rows[columns].astype({"n": int}).assign(use=np.where(rows["use"], "yes", "no"))
    page.table(shown, "Zenith delays by station, the worst first.", 15)


def around_zero(values: Array) -> dict[str, Any]:
    limit = max(float(np.abs(np.nan_to_num(values)).max()), 1e-3)
    return {"cmap": "BrBG", "vmin": -limit, "vmax": limit}


def draw_climate(page: Sheet, maps: Output, frame: MapFrame) -> None:
    normals = np.ma.masked_invalid(maps.values("pw_normal"))
    figure = new_figure(frame.figure_height(2 if np.isfinite(maps.values("pw_trend")).any() else 1, 2))
    panels = [
        (normals.mean(axis=0).filled(np.nan), "Mean of the normals", "mm", {"cmap": "YlGnBu"}),
        (
            (normals.max(axis=0) - normals.min(axis=0)).filled(np.nan),
            "Wettest month minus driest",
            "mm",
            {"cmap": "plasma"},
        ),
    ]
    trend = maps.values("pw_trend")
    if np.isfinite(trend).any():
        panels.append((trend, "Trend", "mm a year", around_zero(trend)))
        panels.append((maps.values("pw_trend_sigma"), "Its standard error", "mm a year", {"cmap": "magma_r"}))
    for i, (values, title, unit, style) in enumerate(panels):
        frame.draw(figure, (len(panels) // 2, 2, i + 1), values, title, unit, **style)
    page.figure(figure, "water-climate", f"The climate of precipitable water.{frame.key()}")

    anomalies = [np.ma.masked_invalid(maps.values("pw_anomaly", step)).mean() for step in maps.steps]
    means = np.array([np.nan if value is np.ma.masked else value for value in anomalies])
    if len(means) > 12:
        figure = new_figure(2.6)
        axes = figure.add_subplot()
        axes.bar(maps.times()[maps.steps], means, width=28, color=np.where(means > 0, BLUE, RED))
        axes.set(xlabel="month", ylabel="anomaly of PW (mm)")
        page.figure(figure, "water-anomalies", "Each month minus its normal, averaged over the nodes.")


def draw_water_maps(page: Sheet, maps: Output, _: list[Output]) -> None:
    frame = MapFrame.of(maps)
    if maps.has("pw_normal"):
        draw_climate(page, maps, frame)
        return
    with_values = (
        step for step in np.roll(maps.steps, len(maps.steps) // 2) if np.isfinite(maps.values("pw", step)).any()
    )
    step = next(with_values, None)
    if step is None:
        return
    figure = new_figure(frame.figure_height(1, 2))
    frame.draw(figure, (1, 2, 1), maps.values("pw", step), "Precipitable water", "mm", cmap="YlGnBu")
    frame.draw(figure, (1, 2, 2), maps.values("pw_sigma", step), "Its standard error", "mm", cmap="magma_r")
    page.figure(figure, "water-maps", f"{maps.times()[step]:%Y-%m-%d %H:%M} UTC.{frame.key()}")


def draw_points(page: Sheet, points: Output, _: list[Output]) -> None:
    page.table(points.table[["time", "latitude", "longitude", "pw_mm", "pw_sigma_mm", "flag"]], "The points.", 10)
