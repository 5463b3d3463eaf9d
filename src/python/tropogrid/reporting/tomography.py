"""Figures of `slant` and `tomo`."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm

from .geography import MapFrame
from .outputs import Array, Output
from .sheet import BLUE, GREY, RED, Sheet, new_figure

MOST_PROFILES = 4
SLICES_M = (500, 1500, 3000)


def draw_slants(page: Sheet, slants: Output, _: list[Output]) -> None:
    rows = slants.table
    station = rows["station"].iloc[0]
    own = rows[rows["station"] == station].head(5000)
    figure = new_figure(3.8)
    sky: Any = figure.add_subplot(1, 2, 1, projection="polar", theta_direction=-1, theta_offset=np.pi / 2)
    at_zenith = own["swd_mm"] * np.sin(np.radians(own["elevation_deg"]))
    dots = sky.scatter(
        np.radians(own["azimuth_deg"]), 90 - own["elevation_deg"], c=at_zenith, s=5, cmap="viridis", rasterized=True
    )
    sky.set_rgrids([30, 60, 90], ["60°", "30°", "0°"])
    sky.set_thetagrids([0, 90, 180, 270], ["N", "E", "S", "W"])
    figure.colorbar(dots, label="slant wet delay × sin(elevation) (mm)", shrink=0.8)
    axes = figure.add_subplot(1, 2, 2)
    axes.hist(rows["elevation_deg"], bins=np.arange(0, 91, 3))
    axes.set(xlabel="elevation (degrees)", ylabel="slants")
    page.figure(
        figure, "sky", f"The sky over {station}, and the elevations at all {rows['station'].nunique()} stations."
    )


def above_ground(field: Output, name: str, step: int) -> Array:
    cube = field.values(name, step)
    return np.where(field.values("below_ground") == 1, np.nan, cube) if field.has("below_ground") else cube


def draw_slices(page: Sheet, field: Output, step: int, when: str) -> None:
    frame, heights = MapFrame.of(field), field.values("height")
    cube = above_ground(field, "wet_refractivity", step)
    figure = new_figure(frame.figure_height(2, 2))
    for i, level in enumerate(np.abs(heights - wanted).argmin() for wanted in SLICES_M):
        frame.draw(
            figure, (2, 2, i + 1), cube[level], f"Wet refractivity at {heights[level]:.0f} m", "ppm", cmap="YlGnBu"
        )
    if field.has("pw"):
        frame.draw(figure, (2, 2, 4), field.values("pw", step), "Precipitable water", "mm", cmap="viridis")
    page.figure(figure, "slices", f"Slices at {when}. Blank cells lie below the ground.{frame.key()}")


def draw_sections(page: Sheet, field: Output, step: int, when: str) -> None:
    longitudes, heights_km = field.values("longitude"), field.values("height") / 1000
    row = len(field.values("latitude")) // 2
    solved, prior, reduction = (
        above_ground(field, name, step)[:, row]
        for name in ("wet_refractivity", "wet_refractivity_prior", "error_reduction")
    )
    limit = max(np.nanmax(np.abs(solved - prior), initial=0), 0.1)
    panels: list[tuple[Array, str, dict[str, Any]]] = [
        (solved, "wet refractivity (ppm)", {"cmap": "YlGnBu", "vmin": 0}),
        (solved - prior, "minus the prior (ppm)", {"cmap": "BrBG", "vmin": -limit, "vmax": limit}),
        (100 * reduction, "error removed (%)", {"cmap": "magma", "vmin": 0, "vmax": 100}),
    ]
    figure = new_figure(6)
    for axes, (values, label, style) in zip(figure.subplots(3, 1, sharex=True), panels, strict=True):
        figure.colorbar(
            axes.pcolormesh(
                longitudes, heights_km, np.ma.masked_invalid(values), shading="nearest", rasterized=True, **style
            ),
            label=label,
            pad=0.01,
            aspect=12,
        )
        axes.set(ylabel="height (km)", ylim=(heights_km[0], min(heights_km[-1], 9)), facecolor="0.6")
    axes.set(xlabel="longitude (degrees east)")
    page.figure(
        figure,
        "section",
        f"A section along latitude {field.values('latitude')[row]:.2f}° at {when}. Grey is ground, or no value.",
    )


def draw_coverage(page: Sheet, field: Output, step: int, when: str) -> None:
    frame, heights = MapFrame.of(field), field.values("height")
    counts = field.values("ray_count", step)
    figure = new_figure(frame.figure_height(1, 2))
    for i, level in enumerate(np.abs(heights - wanted).argmin() for wanted in (1500, 5000)):
        crossed = np.where(counts[level] > 0, counts[level], np.nan)
        frame.draw(
            figure,
            (1, 2, i + 1),
            crossed,
            f"Rays at {heights[level]:.0f} m",
            "rays near the node",
            cmap="cividis_r",
            norm=LogNorm(1, max(counts.max(), 2)),
        )
    page.figure(
        figure,
        "ray-coverage",
        f"Ray coverage at {when}. Blank cells have no ray, and are known only through the prior's correlations.",
    )


def launches_within(field: Output, outputs: list[Output]) -> list[tuple[Output, Any, int]]:
    """Soundings with profiles that fall on an epoch and inside the grid: their file, row and step."""
    latitudes, longitudes, times = field.values("latitude"), field.values("longitude"), field.times()[field.steps]
    found = []
    for sondes in (output for output in outputs if output.kind == "sonde" and output.has("wet_refractivity")):
        if len(sondes.dataset.dimensions["obs"]) > 2_000_000:
            continue  # its table is a sample, whose rows no longer number the profiles
        rows = sondes.usable()
        rows = rows[
            rows["latitude"].between(*latitudes[[0, -1]])
            & ((rows["longitude"] - longitudes[0]) % 360 <= np.ptp(longitudes))
        ]
        nearest = times.get_indexer(rows["time"], method="nearest", tolerance=pd.Timedelta(minutes=30))
        found += [
            (sondes, row, int(field.steps[i])) for row, i in zip(rows.itertuples(), nearest, strict=True) if i >= 0
        ]
    return found[:: max(len(found) // MOST_PROFILES, 1)][:MOST_PROFILES]


def column_at(field: Output, name: str, step: int, latitude: float, longitude: float) -> Array:
    latitudes, longitudes = field.values("latitude"), field.values("longitude")
    east = longitudes[0] + (longitude - longitudes[0]) % 360
    along = np.apply_along_axis(lambda values: np.interp(east, longitudes, values), 2, field.values(name, step))
    return np.asarray(np.apply_along_axis(lambda values: np.interp(latitude, latitudes, values), 1, along))


def draw_profiles(page: Sheet, field: Output, outputs: list[Output]) -> None:
    launches = launches_within(field, outputs)
    if not launches:
        return
    heights_km = field.values("height") / 1000
    figure = new_figure(4, 1 + 2 * MOST_PROFILES if len(launches) > 2 else 6)
    panels = figure.subplots(1, len(launches), sharey=True, squeeze=False)[0]
    for axes, (sondes, launch, step) in zip(panels, launches, strict=True):
        solved, sigma, prior = (
            column_at(field, "wet_refractivity" + suffix, step, launch.latitude, launch.longitude)
            for suffix in ("", "_sigma", "_prior")
        )
        axes.fill_betweenx(
            heights_km, np.maximum(solved - 2 * sigma, 0), solved + 2 * sigma, color=BLUE, alpha=0.2, lw=0, label="±2σ"
        )
        axes.plot(prior, heights_km, "--", color=GREY, label="prior")
        axes.plot(solved, heights_km, color=BLUE, label="tomography")
        axes.plot(
            sondes.values("wet_refractivity", launch.Index),
            sondes.values("profile_height") / 1000,
            color=RED,
            lw=1,
            label="sounding",
        )
        axes.axhspan(0, launch.height_m / 1000, color="0.6", zorder=3)
        axes.set(
            xlabel="wet refractivity (ppm)",
            xlim=(0, None),
            ylim=(0, 9),
            title=f"{launch.station}\n{launch.time:%Y-%m-%d %H:%M}",
        )
    panels[0].set(ylabel="height (km)")
    panels[0].legend()
    page.figure(
        figure,
        "profiles",
        "Profiles against soundings. They are independent only if these soundings were not in the prior.",
    )


def draw_field(page: Sheet, field: Output, outputs: list[Output]) -> None:
    steps = (
        field.steps[field.values("observation_count")[field.steps] > 0]
        if field.has("observation_count")
        else field.steps
    )
    step = int(steps[len(steps) // 2] if len(steps) else field.steps[0])
    when = f"{field.times()[step]:%Y-%m-%d %H:%M} UTC"
    draw_slices(page, field, step, when)
    if not field.has("wet_refractivity_prior"):
        return  # the truth of a simulation
    page.text(f"The prior is from {field.attributes['prior']}. {len(steps)} of {len(field.steps)} epochs have data.")
    draw_sections(page, field, step, when)
    draw_profiles(page, field, outputs)
    draw_coverage(page, field, step, when)
    columns = {
        "delays": "site_delays",
        "rejected": "site_rejected",
        "left out": "site_left_out",
        "lasting bias": "site_zenith_bias",
        "mean": "site_bias",
        "RMS": "site_rms",
        "RMS of the prior": "site_prior_rms",
    }
    sites = pd.DataFrame(
        {"station": field.dataset["site_name"][:]}
        | {label: field.values(name) for label, name in columns.items() if field.has(name)}
    )
    sites = sites.astype(dict.fromkeys(("delays", "rejected", "left out"), int)).sort_values("RMS", ascending=False)
    page.table(sites, "Delays minus the field's, as at the zenith, in mm; the worst stations first.", most=10)
