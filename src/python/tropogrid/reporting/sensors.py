"""Figures of `radiometer` and `modis`."""

import calendar

import numpy as np

from .geography import MapFrame
from .outputs import Output
from .sheet import Sheet, new_figure


def draw_skies(page: Sheet, skies: Output, _: list[Output]) -> None:
    rows = skies.usable()
    if rows.empty:
        return
    figure = new_figure(3.6)
    panels = figure.subplots(1, 2, sharex=True)
    for channel, axes in enumerate(panels, 1):
        dots = axes.scatter(
            rows["pw_mm"], rows[f"tb{channel}_k"], 3, rows["liquid_mm"], cmap="viridis", rasterized=True
        )
        axes.set(xlabel="PW (mm)", ylabel="brightness temperature (K)")
        axes.set_title(f"{rows[f'frequency{channel}_ghz'].iloc[0]:g} GHz", loc="left")
    figure.colorbar(dots, ax=panels, label="modelled cloud liquid (mm)")
    page.figure(figure, "brightness", f"The zenith sky, simulated from {len(rows)} soundings.")


def draw_coefficients(page: Sheet, coefficients: Output, _: list[Output]) -> None:
    rows = coefficients.table[
        ["station", "month", "n", "tmr1_k", "tmr2_k", "pw_c0_mm", "pw_c1_mm", "pw_c2_mm", "pw_sigma_mm"]
    ]
    named = rows.assign(month=[calendar.month_abbr[int(month)] for month in rows["month"]]).astype({"n": int})
    page.table(named, "PW = c0 + c1 τ1 + c2 τ2, and its error on soundings that were left out.", most=48)


def draw_swaths(page: Sheet, swaths: Output, _: list[Output]) -> None:
    frame = MapFrame.of(swaths)
    step = max(swaths.steps, key=lambda step: int(np.isfinite(swaths.values("pw", step)).sum()))
    figure = new_figure(frame.figure_height(1, 2))
    frame.draw(figure, (1, 2, 1), swaths.values("pw", step), "Precipitable water", "mm", cmap="viridis")
    frame.draw(
        figure, (1, 2, 2), swaths.values("pixel_count", step), "Usable pixels", "pixels to a node", cmap="cividis"
    )
    page.figure(figure, "swath", f"The granule with the most values, at {swaths.times()[step]:%Y-%m-%d %H:%M} UTC.")
