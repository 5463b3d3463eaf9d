"""Figures of `fit`, `map` and `eval`."""

import calendar

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm

from .geography import MapFrame
from .outputs import Output
from .sheet import BLUE, RED, Sheet, add_colour_bar, new_figure
from .words import model_in_words

SHOWN_MODELS = ("full", "ts", "linear", "weather_free", "bevis", "gpt3_lapse")


def draw_regression(page: Sheet, model: Output) -> None:
    counts = model.values("sample_count")
    if not model.has("regional_tm_a") or not counts.any():
        return
    ts, tm = model.values("ts_bin"), model.values("tm_bin")
    span = ts[counts.any(axis=0)][[0, -1]] + np.array([-2, 2])
    a, b = float(model.values("regional_tm_a")), float(model.values("regional_tm_b"))
    figure = new_figure(4.2, 6)
    axes = figure.add_subplot()
    mesh = axes.pcolormesh(
        ts, tm, np.ma.masked_equal(counts, 0), cmap="cividis_r", norm=LogNorm(1, max(counts.max(), 2)), rasterized=True
    )
    axes.plot(span, a + b * span, color=BLUE, label=f"this region: {a:.1f} + {b:.3f} Ts")
    axes.plot(span, 70.2 + 0.72 * span, "--", color=RED, label="Bevis: 70.2 + 0.72 Ts")
    axes.set(
        xlabel="surface temperature Ts (K)",
        ylabel="Tm (K)",
        xlim=span,
        ylim=tm[counts.any(axis=1)][[0, -1]] + np.array([-4, 4]),
    )
    axes.legend(loc="upper left")
    add_colour_bar(figure, mesh, label="rows in a bin of 1 K by 1 K")
    page.figure(
        figure, "tm-against-ts", "Tm against the surface temperature, with the regional regression and Bevis's."
    )


def validation_of(model: Output) -> pd.DataFrame:
    names = ["left_out", "model", "group", "label", "rmse", "bias"]
    return pd.DataFrame(
        {name: model.dataset[f"cv_{name}"][:] for name in names} if model.has("cv_rmse") else None, columns=names
    )


def draw_scores(page: Sheet, model: Output) -> None:
    scores = validation_of(model)
    scores["cell"] = [f"{rmse:.2f} ({bias:+.2f})" for rmse, bias in zip(scores["rmse"], scores["bias"], strict=True)]
    for left_out, part in scores.groupby("left_out", sort=False):
        models = list(
            dict.fromkeys([part["model"].iloc[0], *(name for name in SHOWN_MODELS if name in set(part["model"]))])
        )
        order = part.assign(rank=part["group"].map(["all", "season", "elevation", "height", "station"].index))
        labels = order.sort_values("rank", kind="stable")["label"].drop_duplicates()
        table = (
            part.drop_duplicates(["label", "model"])
            .pivot(index="label", columns="model", values="cell")
            .loc[labels, models]
        )
        page.table(
            table.rename(columns=model_in_words).rename_axis(index="rows", columns=None).reset_index(),
            f"The RMS error of Tm in K, and its bias in brackets, with each {left_out} left out in turn.",
        )


def unseen_months(model: Output) -> list[str]:
    """Those that no node has data in or near."""
    shares = np.ma.masked_invalid(model.values("unseen_share")) if model.has("unseen_share") else []
    return [calendar.month_abbr[month] for month, nodes in enumerate(shares, 1) if nodes.min() > 0.5]


def draw_model(page: Sheet, model: Output, _: list[Output]) -> None:
    annual = [
        ("tm_mean", "Annual mean of Tm", "K", "viridis"),
        ("tm_annual_amplitude", "Amplitude of its annual cycle", "K", "plasma"),
    ]
    slopes = [
        ("tm_b", "b in Tm = a + b Ts", "K per K", "cividis"),
        ("tm_lapse_rate", "Fall of Tm with height", "K per km", "cividis"),
    ]
    panels = [panel for panel in ([] if unseen_months(model) else annual) + slopes if model.has(panel[0])]
    if panels:
        frame = MapFrame.of(model)
        rows = (len(panels) + 1) // 2
        figure = new_figure(frame.figure_height(rows, 2))
        for i, (name, title, unit, colours) in enumerate(panels):
            frame.draw(figure, (rows, 2, i + 1), model.values(name), title, unit, cmap=colours)
        page.figure(figure, "coefficients", f"Coefficients at the height of the surrounding stations.{frame.key()}")
    draw_regression(page, model)
    draw_scores(page, model)


def draw_maps(page: Sheet, maps: Output, _: list[Output]) -> None:
    frame = MapFrame.of(maps)
    times = maps.times()
    monthly = "mean" in getattr(maps.dataset["tm"], "cell_methods", "")
    steps = [step for step in maps.steps if np.isfinite(maps.values("tm", step)).any()]
    layers = [("tm", "Tm", "K", "viridis"), ("pi", "Π = PW / ZWD", "mm per mm", "plasma")]
    layers += (
        [("pw", "Precipitable water", "mm", "YlGnBu"), ("zwd", "Zenith wet delay", "mm", "YlGnBu")]
        if maps.has("pw")
        else []
    )
    layers += [] if maps.has("pw") else [("tm_sigma", "Standard error of Tm", "K", "magma_r")]
    for step in dict.fromkeys(steps[:1] + steps[len(steps) // 2 :][:1]):
        when = f"{times[step]:%B}" if monthly else f"{times[step]:%Y-%m-%d %H:%M} UTC"
        figure = new_figure(frame.figure_height(2, 2))
        for i, (name, title, unit, colours) in enumerate(layers):
            frame.draw(figure, (2, 2, i + 1), maps.values(name, step), title, unit, cmap=colours)
        if len(layers) < 4 and np.nanstd(maps.values("map_height")) > 0:
            frame.draw(
                figure, (2, 2, 4), maps.values("map_height"), "Height of the map", "m above sea level", cmap="cividis"
            )
        page.figure(figure, "maps", f"Maps for {when}.")


def draw_points(page: Sheet, points: Output, _: list[Output]) -> None:
    rows = points.usable()
    figure = new_figure(3.2)
    left, right = figure.subplots(1, 2)
    left.hist(rows["tm_k"].dropna(), bins=40)
    left.set(xlabel="Tm (K)", ylabel="points")
    right.plot(rows["height_m"], rows["tm_sigma_k"], ".", ms=3, rasterized=True)
    right.set(xlabel="height (m)", ylabel="standard error of Tm (K)")
    page.figure(figure, "points", f"Tm and its error at {len(rows)} points.")
