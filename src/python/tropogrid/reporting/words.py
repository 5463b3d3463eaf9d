"""The names in the files, in a reader's words."""

MODELS = {
    "series": "from a series of surface weather and ZWD",
    "past": "from surface weather and ZWD, and their past",
    "daily_series": "from a daily series of weather and ZWD",
    "series_ts_zwd": "from a series of Ts and ZWD",
    "past_ts_zwd": "from Ts and ZWD, and their past",
    "full": "from surface weather and ZWD",
    "ts_es_zwd": "from Ts, humidity and ZWD",
    "ts_zwd": "from Ts and ZWD",
    "ts_es_ps": "from surface weather",
    "ts_es": "from Ts and humidity",
    "ts": "from Ts and the time",
    "linear": "a straight line in Ts, fitted here",
    "zwd": "from ZWD and the time",
    "weather_free": "from the time alone",
    "mean": "the local mean",
    "bevis": "Bevis's formula",
    "gpt3": "GPT3 as published",
    "gpt3_lapse": "GPT3 with a standard lapse rate",
}

FLAGS = {
    "no_position": "no position",
    "no_temperature": "no temperature",
    "no_humidity": "no humidity",
    "no_height": "no height",
    "no_surface": "no level at the ground",
    "few_levels": "too few levels",
    "humidity_ends_low": "humidity ends too low",
    "humidity_gap": "a gap in the humidity",
    "out_of_range": "an impossible value",
    "supersaturated": "far above saturation",
    "hydrostatic": "heights that do not suit the pressures",
    "outside_model": "outside the model",
    "undated": "no time",
    "no_tm": "no Tm",
    "ztd_invalid": "an impossible delay",
    "ztd_spike": "a spike in the delay",
    "large_sigma": "a large formal error",
    "negative_zwd": "a negative wet delay",
    "barometer_stuck": "a stuck barometer",
    "barometer_failing": "a failing barometer",
    "low_elevation": "too near the horizon",
    "superadiabatic": "air too unstable to be true",
    "mixed_launches": "two launches mixed",
    "product_mismatch": "disagrees with the product's own values",
}

PRESSURE_SOURCES = {
    "sensor": "their own barometer",
    "nearby": "a barometer nearby",
    "field": "a weather model",
    "vmf": "VMF",
    "product": "their product",
    "blind": "a climatology",
}

VARIABLES = {
    "pw_mm": "Precipitable water",
    "ztd_mm": "The total delay",
    "zwd_mm": "The wet delay",
    "zhd_mm": "The hydrostatic delay",
    "tm_k": "Tm",
    "gn_mm": "The north gradient",
    "ge_mm": "The east gradient",
    "wet_refractivity": "Wet refractivity",
}

UNITS = {
    "mm_h": "mm/h",
    "m_s": "m/s",
    "mm": "mm",
    "k": "K",
    "hpa": "hPa",
    "deg": "°",
    "h": "h",
    "m": "m",
    "days": "days",
}


def model_in_words(name: str) -> str:
    if name.endswith("_fields"):
        return "the fields' model, uncorrected"
    if name.startswith("timeless_"):
        return f"{model_in_words(name.removeprefix('timeless_'))}, undated"
    return MODELS.get(name, name.replace("_", " "))


def reason_in_words(reason: str) -> str:
    flag = reason.removeprefix("flagged ")
    return reason if flag == reason else FLAGS.get(flag, flag.replace("_", " "))


def used_in_words(what: str) -> str:
    start, link, source = what.partition("with pressure from ")
    return start + link + PRESSURE_SOURCES.get(source, source)


def column_in_words(column: str) -> str:
    """As pw sigma (mm) for pw_sigma_mm."""
    for suffix, unit in UNITS.items():
        if column.endswith(f"_{suffix}"):
            return f"{column.removesuffix(suffix).replace('_', ' ')}({unit})"
    return column.replace("_", " ")


def counted(count: float, thing: str) -> str:
    return f"{count:,.0f} {thing}{'' if count == 1 else 's'}"
