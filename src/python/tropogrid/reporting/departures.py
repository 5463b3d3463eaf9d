"""The page of O − B: observations minus a weather model's background, by station and time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib import dates

from .measures import rms
from .outputs import Output
from .series import usual_step
from .sheet import BLUE, GREY, Sheet, new_figure

MOST_STATIONS = 80  # in the picture
MOST_COLUMNS = 240
STEPS = ("1h", "3h", "6h", "1D", "5D", "30D")


@dataclass
class Departures:
    what: str
    rows: pd.DataFrame  # station, time and value, in mm; for slants, elevation_deg too


def departures_of(output: Output) -> Departures | None:
    rows = output.table
    if output.kind == "slant" and "model_std_mm" in rows:
        angle = np.radians(rows["elevation_deg"])
        mapping = 1 / (np.sin(angle) + 0.00143 / (np.tan(angle) + 0.0445))  # Chao (1972)
        found = Departures(
            "slant total delay, as at the zenith", rows.assign(value=rows["std_mm"] - rows["model_std_mm"])
        )
        found.rows["value"] /= mapping
    elif output.kind == "pairs" and output.attributes.get("b_is_a_field") == "true" and "difference_mm" in rows:
        what = output.attributes["variable"].removesuffix("_mm").upper()
        found = Departures(what, rows.assign(value=rows["difference_mm"]))
    else:
        return None
    found.rows = found.rows.dropna(subset="value").astype({"station": str})
    return found if len(found.rows) else None


def draw_grid(page: Sheet, departures: Departures, stations: pd.DataFrame) -> None:
    rows = departures.rows
    span = rows["time"].max() - rows["time"].min()
    least = max(span / MOST_COLUMNS, usual_step(rows["time"].drop_duplicates().sort_values()))
    step = next((step for step in map(pd.Timedelta, STEPS) if step >= least), least.ceil("D"))
    slots = rows["time"].dt.round(step)
    times = pd.date_range(slots.min(), slots.max(), freq=step)
    shown = stations.head(MOST_STATIONS).sort_values("mean")
    cells = rows.groupby(["station", slots])["value"].mean().unstack().reindex(index=shown.index, columns=times)

    height = 0.6 + 0.13 * max(len(shown), 8)
    figure = new_figure(height + 2.2)
    (grid, side), (course, corner) = figure.subplots(
        2, 2, sharex="col", sharey="row", width_ratios=[4, 1], height_ratios=[height, 1.4]
    )
    corner.set_visible(False)
    limit = max(float(np.nanpercentile(np.abs(cells), 99)), 0.1)
    edges = dates.date2num([*(times - step / 2), times[-1] + step / 2])
    places = np.arange(len(shown))
    grid.set_facecolor("#dddddd")
    mesh = grid.pcolormesh(edges, np.arange(len(shown) + 1) - 0.5, cells, cmap="RdBu_r", vmin=-limit, vmax=limit)
    grid.set_yticks(places, shown.index, fontsize=7)
    figure.colorbar(mesh, ax=grid, location="top", label="O − B (mm)", extend="both", shrink=0.6, aspect=35)
    side.axvline(0, color=GREY, lw=0.6)
    side.errorbar(shown["mean"], places, xerr=shown["std"].fillna(0), fmt="o", ms=2.5, lw=0.8)
    side.set_xlabel("mean and sd (mm)")
    side.tick_params(labelbottom=True)
    network = rows.groupby(slots)["value"].agg(["mean", "std"]).reindex(times)
    course.axhline(0, color=GREY, lw=0.6)
    band = (network["mean"] - network["std"], network["mean"] + network["std"])
    course.fill_between(times, *band, color=BLUE, alpha=0.25, lw=0)
    course.plot(times, network["mean"], color=BLUE, marker="." if len(times) < 50 else "")
    course.set(xlabel="time (UTC)", ylabel="network (mm)")
    which = "" if len(shown) == len(stations) else f" at the {len(shown)} stations with the largest RMS"
    caption = f"O − B of {departures.what}{which}. Grey has no data. Below: the mean and the sd over all stations."
    page.figure(figure, "departures", caption)


def draw_departures(page: Sheet, output: Output) -> None:
    departures = departures_of(output)
    if departures is None:
        return
    values = departures.rows["value"]
    page.heading("O − B")
    page.text(
        f"Observed minus the weather model, of {departures.what}: mean {values.mean():.1f} mm, "
        f"RMS {rms(values):.1f} mm, over {len(values)} values."
    )
    stations = values.groupby(departures.rows["station"]).agg(["count", "mean", "std", rms])
    stations = stations.sort_values("rms", ascending=False)
    draw_grid(page, departures, stations)
    names = {"count": "n", "mean": "mean (mm)", "std": "sd (mm)", "rms": "RMS (mm)"}
    page.table(stations.rename(columns=names).reset_index(), "O − B by station, the worst first.", 10)
