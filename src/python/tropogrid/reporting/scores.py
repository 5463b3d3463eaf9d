"""How good each result is, beside its baselines."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from .climatology import validation_of
from .comparison import unit_of
from .measures import rms
from .outputs import Output
from .words import VARIABLES, counted, model_in_words

Errors = dict[str, float]  # by what gave them

WEATHER_FREE = ("zwd", "weather_free", "mean", "gpt3", "gpt3_lapse")


@dataclass
class Score:
    what: str
    method: str
    unit: str
    results: Errors
    baselines: Errors
    within_2_sigma: float = np.nan  # the share of values
    is_an_error: bool = True  # so that less is better

    def __post_init__(self) -> None:
        self.results = {name: float(value) for name, value in self.results.items() if np.isfinite(value)}
        self.baselines = {name: float(value) for name, value in self.baselines.items() if np.isfinite(value)}


def of_model(model: Output, _: list[Output]) -> list[Score]:
    rows = validation_of(model).query("group == 'all'")
    if rows.empty:
        return []
    left_out = rows["left_out"].iloc[-1]  # a station, if there are several
    errors = rows[rows["left_out"] == left_out].set_index("model")["rmse"]

    def named(*names: str) -> Errors:
        return {model_in_words(name): errors[name] for name in names if name in errors}

    method = f"RMS error, with each {left_out} left out in turn"
    best = errors.index[0] if errors.index[0] not in WEATHER_FREE else "ts"
    gpt3 = "gpt3_lapse" if "gpt3_lapse" in errors else "gpt3"
    return [
        Score("Tm from surface weather", method, "K", named(best, "ts"), named("linear", f"{best}_fields", "bevis")),
        Score("Tm without weather", method, "K", named("weather_free"), named(gpt3, "mean")),
    ]


def sources_of(output: Output) -> tuple[str, str]:
    return Path(output.attributes.get("source_a", "A")).name, Path(output.attributes.get("source_b", "B")).name


def with_bevis(pairs: Output, outputs: list[Output]) -> float:
    """The RMS that the same pairs would have if A's Tm were Bevis's."""
    water = next((one for one in outputs if one.path.name == sources_of(pairs)[0] and "tm_source" in one.table), None)
    if water is None or pairs.attributes.get("variable") != "pw_mm" or "k3" not in water.attributes:
        return np.nan
    rows, k2, k3 = water.usable(), water.attributes["k2_prime"], water.attributes["k3"]
    ratio = (k3 / rows["tm_k"] + k2) / (k3 / (70.2 + 0.72 * rows["ts_k"]) + k2)
    shifts = rows[["station", "time"]].assign(shift=rows["pw_mm"] * (ratio - 1))
    left, right = (table.astype({"station": str}).sort_values("time") for table in (pairs.table, shifts))
    both = pd.merge_asof(left, right, on="time", by="station", direction="nearest", tolerance=pd.Timedelta(hours=1))
    if both["shift"].isna().any() or (rows["tm_source"] == "bevis").all():
        return np.nan
    return rms(both["difference_mm"] + both["shift"])


def of_comparison(statistics: Output, outputs: list[Output]) -> list[Score]:
    row, variable = statistics.table.iloc[0], statistics.attributes.get("variable", "")
    first, second = sources_of(statistics)
    baselines = {"its prior": row["prior_rms"]} if "prior_rms" in row else {}
    for pairs in (one for one in outputs if one.kind == "pairs" and sources_of(one) == (first, second)):
        if len(pairs.table) == row["n"]:
            baselines["the same with Bevis's Tm"] = with_bevis(pairs, outputs)
    if not np.isfinite(list(baselines.values())).any():
        baselines = {f"the mean of {second}": row.get("b_sd", np.nan)}
    what = f"{VARIABLES.get(variable, statistics.name)} against {second}"
    method = f"RMS difference over {counted(row['n'], 'pair')}; the bias is {row['bias']:+.2f}"
    if any(
        one.kind == "adjust" and one.path.name == first and second in one.attributes.get("inputs", "")
        for one in outputs
    ):
        method += "; these also served to adjust it"
    unit = unit_of(variable) if variable else ""
    return [Score(what, method, unit, {first: row["rms"]}, baselines, row.get("within_2_sigma", np.nan))]


def of_pairs(pairs: Output, outputs: list[Output]) -> list[Score]:
    """Unless their statistics are on the page too."""
    if any(one.kind == "compare" and sources_of(one) == sources_of(pairs) for one in outputs):
        return []
    second = next(column for column in pairs.table if column.split("_")[0] == "b")
    difference = pairs.table[f"difference{second[1:]}"]
    row = {"n": len(difference), "bias": difference.mean(), "rms": rms(difference), "b_sd": pairs.table[second].std()}
    return of_comparison(Output(pairs.path, "compare", pairs.attributes, pd.DataFrame([row])), outputs)


def of_water(water: Output, outputs: list[Output]) -> list[Score]:
    """Unless a comparison has measured it."""
    is_compared = any(one.kind in ("compare", "pairs") and water.path.name in sources_of(one) for one in outputs)
    if is_compared or "pw_sigma_mm" not in water.table or water.usable().empty:
        return []
    method = "the error that it states; no comparison on this page checks it"
    return [
        Score(
            f"Precipitable water in {water.name}",
            method,
            "mm",
            {"median σ": water.usable()["pw_sigma_mm"].median()},
            {},
        )
    ]


def of_water_maps(maps: Output, _: list[Output]) -> list[Score]:
    about = maps.attributes
    if not about.get("left_out_count", 0) > 0:
        return []
    results = {maps.name: about["left_out_mean_absolute_error_mm"]}
    baselines = {"plain kriging": about["left_out_plain_kriging_error_mm"]}
    method = "mean absolute error, with each station left out in turn"
    return [
        Score("Precipitable water between stations", method, "mm", results, baselines, about["left_out_within_2_sigma"])
    ]


def of_field(field: Output, _: list[Output]) -> list[Score]:
    if not field.has("site_rms"):
        return []
    sites = pd.DataFrame({name: field.values(f"site_{name}") for name in ("delays", "rms", "prior_rms", "left_out")})
    is_independent = bool(sites["left_out"].any())
    sites = sites[sites["left_out"] == is_independent]
    method = "RMS at the stations left out" if is_independent else "RMS at the stations used: a fit, not a test"
    results = {field.name: rms(sites["rms"], sites["delays"])}
    return [
        Score("The field's wet delays", method, "mm", results, {"its prior": rms(sites["prior_rms"], sites["delays"])})
    ]


def of_warnings(scores: Output, _: list[Output]) -> list[Score]:
    rows = scores.table
    rains = rows["hits"] + rows["misses"]
    if not rains.sum():
        return []
    results = {"rises of PW": 100 * rows["hits"].sum() / rains.sum()}
    chance = {"chance": 100 * (rows["hit_rate_by_chance"] * rains).sum() / rains.sum()}
    method = f"the share of {counted(rains.sum(), 'rain')} that began during a warning"
    return [Score("Warnings of rain", method, "%", results, chance, is_an_error=False)]


def of_radiometer(coefficients: Output, _: list[Output]) -> list[Score]:
    error = rms(coefficients.table["pw_sigma_mm"], coefficients.table["n"])
    return [
        Score("PW from simulated brightness", "RMS error on soundings left out", "mm", {coefficients.name: error}, {})
    ]


SCORERS: dict[str, Callable[[Output, list[Output]], list[Score]]] = {
    "fit": of_model,
    "pwv": of_water,
    "adjust": of_water,
    "grid": of_water_maps,
    "points": of_water_maps,
    "tomo": of_field,
    "compare": of_comparison,
    "pairs": of_pairs,
    "scores": of_warnings,
    "radiometer": of_radiometer,
}


def scores_of(output: Output, outputs: list[Output]) -> list[Score]:
    scores = SCORERS[output.kind](output, outputs) if output.kind in SCORERS else []
    return [score for score in scores if score.results]
