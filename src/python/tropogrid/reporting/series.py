"""Figures of `sonde` and `pwv`, and of other sources of precipitable water."""

import numpy as np
import pandas as pd

from .outputs import Output
from .sheet import BLUE, GREY, RED, Sheet, new_figure

MOST_PANELS = 4
NEAR_KM = 50


def distance_km(rows: pd.DataFrame, latitude: float, longitude: float) -> pd.Series:
    east = ((rows["longitude"] - longitude + 180) % 360 - 180) * np.cos(np.radians(latitude))
    return 111.2 * np.hypot(rows["latitude"] - latitude, east)


def soundings_of(outputs: list[Output]) -> pd.DataFrame:
    tables = [output.usable() for output in outputs if output.kind == "sonde"]
    return pd.concat(tables) if tables else pd.DataFrame(columns=["time", "latitude", "longitude", "height_m", "pw_mm"])


def usual_step(times: pd.Series) -> pd.Timedelta:
    """Of rising times."""
    return times.diff().iloc[1:].median() if len(times) > 1 else pd.Timedelta(0)


def with_gaps(rows: pd.DataFrame) -> pd.DataFrame:
    """Adds an empty row in each gap, so that no line is drawn across it."""
    steps = rows["time"].diff()
    gaps = pd.DataFrame({"time": rows["time"][steps > 4 * usual_step(rows["time"])] - pd.Timedelta(seconds=1)})
    return pd.concat([rows, gaps]).sort_values("time") if len(gaps) else rows


def draw_soundings(page: Sheet, sondes: Output, _: list[Output]) -> None:
    rows = sondes.usable()
    if rows.empty:
        return
    stations = rows["station"].value_counts().loc[lambda counts: counts > 0].index
    figure = new_figure(4.2)
    upper, lower = figure.subplots(2, 1, sharex=True)
    for station in stations[:MOST_PANELS]:
        own = rows[rows["station"] == station]
        upper.plot(own["time"], own["pw_mm"], ".", ms=2 if len(own) > 500 else 5, label=f" {station}", rasterized=True)
        lower.plot(own["time"], own["tm_k"], ".", ms=2 if len(own) > 500 else 5, rasterized=True)
    upper.set(ylabel="PW (mm)")
    lower.set(ylabel="Tm (K)", xlabel="time (UTC)")
    upper.legend(ncol=MOST_PANELS, markerscale=3, loc="lower left", bbox_to_anchor=(0, 1))
    page.figure(figure, "soundings", f"The longest records among {len(stations)} stations and {len(rows)} soundings.")


def draw_water(page: Sheet, water: Output, outputs: list[Output]) -> None:
    rows = water.usable()
    if rows.empty:
        return
    sondes = soundings_of(outputs)
    sondes = sondes[sondes["time"].between(rows["time"].min(), rows["time"].max())] if len(sondes) else sondes
    places = rows.groupby("station", observed=True)[["latitude", "longitude", "height_m"]].first()
    # The stations nearest to soundings are the ones worth showing.
    places["nearest"] = [
        distance_km(sondes, p.latitude, p.longitude).min() if len(sondes) else 0 for p in places.itertuples()
    ]
    shown = places.sort_values("nearest", kind="stable").head(MOST_PANELS)

    figure = new_figure(0.6 + 1.7 * len(shown))
    panels = figure.subplots(len(shown), 1, sharex=True, squeeze=False)[:, 0]
    for axes, (station, place) in zip(panels, shown.iterrows(), strict=True):
        own = with_gaps(rows[rows["station"] == station])
        if "pw_sigma_mm" in own and own["pw_sigma_mm"].notna().any():
            band = 2 * own["pw_sigma_mm"]
            axes.fill_between(
                own["time"],
                own["pw_mm"] - band,
                own["pw_mm"] + band,
                color=BLUE,
                alpha=0.25,
                lw=0,
                label="±2σ",
                rasterized=True,
            )
        axes.plot(
            own["time"],
            own["pw_mm"],
            marker="." if len(own) < 30 else "",
            color=BLUE,
            lw=0.9,
            label="series",
            rasterized=len(own) > 5000,
        )
        near = sondes[distance_km(sondes, place.latitude, place.longitude) < NEAR_KM] if len(sondes) else sondes
        if len(near):
            axes.plot(
                near["time"],
                near["pw_mm"],
                "o",
                ms=4 if len(near) < 100 else 1.5,
                color=RED,
                label=f"soundings within {NEAR_KM} km",
            )
        flagged = water.table[(water.table["station"] == station) & (water.table.get("flag", "ok") != "ok")]
        if len(flagged):
            axes.plot(
                flagged["time"],
                np.full(len(flagged), 0.04),
                "|",
                color=GREY,
                transform=axes.get_xaxis_transform(),
                label="flagged",
            )
        axes.set(ylabel="PW (mm)")
        axes.set_title(f"{station}, {place.height_m:.0f} m".removesuffix(", nan m"), loc="left")
    panels[0].legend(ncol=4, loc="lower right", bbox_to_anchor=(1, 0.97))
    panels[-1].set(xlabel="time (UTC)")
    page.figure(figure, "precipitable-water", f"Precipitable water at {len(shown)} of {len(places)} stations.")
