"""The stations of all outputs, for the page's map and its chart of any one of them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .climatology import validation_of
from .concerns import stations_with_large_losses
from .embedding import map_frame, packed
from .measures import rms
from .outputs import Output
from .scores import sources_of
from .series import NEAR_KM, distance_km
from .tallies import counts_by_station
from .words import model_in_words, reason_in_words

WITH_SERIES = ("sonde", "pwv", "adjust", "water")
OF_SOUNDINGS = ("sonde", "fit", "map", "sky")
MOST_POINTS = 400_000  # of a file
MOST_POINTS_OF_A_STATION = 4100
MOST_FLAGS = 200
MEANS = ("10min", "30min", "1h", "3h", "6h", "1D", "5D", "30D", "365D")
PER_MM = 100


@dataclass
class Station:
    latitude: float = np.nan
    longitude: float = np.nan
    height_m: float = np.nan
    launches_sondes: bool = False
    needs_attention: bool = False
    facts: list[tuple[str, str]] = field(default_factory=list)  # the file, and what it says
    series: list[dict[str, Any]] = field(default_factory=list)


def minutes_of(times: pd.Series) -> np.ndarray[Any, Any]:
    """Since 1970."""
    return np.asarray(((times - pd.Timestamp(0)) / pd.Timedelta(minutes=1)).round(), np.int32)


def series_of(output: Output, rows: pd.DataFrame, most: int) -> dict[str, Any]:
    is_ok = rows["flag"] == "ok" if "flag" in rows else pd.Series(True, rows.index)
    values = rows[is_ok].reindex(columns=["time", "pw_mm", "pw_sigma_mm"]).dropna(subset=["time", "pw_mm"])
    values, flagged, label = values.sort_values("time"), rows["time"][~is_ok].dropna(), output.name
    if len(values) > most:
        span = values["time"].max() - values["time"].min()
        step = next((step for step in MEANS if span / pd.Timedelta(step) <= most), MEANS[-1])
        values = values.groupby(values["time"].dt.floor(step) + pd.Timedelta(step) / 2)[["pw_mm", "pw_sigma_mm"]].mean()
        values, label = values.reset_index(), f"{label}, means of {step.replace('D', 'd')}"
    hundredths = np.round(PER_MM * values[["pw_mm", "pw_sigma_mm"]].fillna(0).to_numpy(float).T).astype(np.int32)
    return {
        "label": label,
        "isSoundings": output.kind == "sonde",
        "points": packed(np.vstack([minutes_of(values["time"]), hundredths])),
        "flagged": minutes_of(flagged.iloc[:: len(flagged) // MOST_FLAGS + 1]).tolist(),
    }


def span_of(longitudes: np.ndarray[Any, Any]) -> tuple[float, float]:
    """West and east, the short way round."""
    rising = np.sort((longitudes + 180) % 360 - 180)
    gaps = np.diff(rising, append=rising[0] + 360)
    west = float(rising[(gaps.argmax() + 1) % len(rising)])
    return west, west + 360 - float(gaps.max())


class NetworkView:
    def __init__(self) -> None:
        self._stations: dict[str, Station] = {}

    def add(self, output: Output) -> None:
        self._add_places(output)
        self._add_counts(output)
        if output.kind in WITH_SERIES:
            groups = output.table.groupby("station", observed=True)
            most = min(MOST_POINTS // max(len(groups), 1), MOST_POINTS_OF_A_STATION)
            for name, rows in groups:
                self._stations.setdefault(str(name), Station()).series.append(series_of(output, rows, most))
        self._add_verdicts(output)

    def data(self) -> dict[str, Any] | None:
        if not self._stations:
            return None
        places = pd.DataFrame([(one.latitude, one.longitude) for one in self._stations.values()], list(self._stations))
        places = places.set_axis(["latitude", "longitude"], axis=1).dropna()
        sondes = (
            places[
                [self._stations[name].launches_sondes and bool(self._stations[name].series) for name in places.index]
            ]
            if len(places)
            else places
        )
        stations = [self._described(name, sondes) for name in sorted(self._stations)]
        return {"frame": self._frame(places) if len(places) else None, "stations": stations, "perMm": PER_MM}

    def _described(self, name: str, sondes: pd.DataFrame) -> dict[str, Any]:
        station = self._stations[name]
        distances = distance_km(sondes, station.latitude, station.longitude).drop(name, errors="ignore")
        is_near = not station.launches_sondes and distances.min() < NEAR_KM
        place = [station.longitude, station.latitude]
        return {
            "name": name,
            "place": np.round(place, 4).tolist() if np.isfinite(place).all() else None,
            "height": round(station.height_m) if np.isfinite(station.height_m) else None,
            "launchesSondes": station.launches_sondes,
            "needsAttention": station.needs_attention,
            "facts": station.facts,
            "series": station.series,
            "nearSonde": {"name": distances.idxmin(), "km": round(distances.min())} if is_near else None,
        }

    @staticmethod
    def _frame(places: pd.DataFrame) -> dict[str, Any]:
        west, east = span_of(places["longitude"].to_numpy())
        south, north = places["latitude"].min(), places["latitude"].max()
        narrowing = max(np.cos(np.radians((south + north) / 2)), 0.2)
        width = 1.14 * max((east - west) * narrowing, north - south, 3)
        half_width, half_height = min(width / narrowing / 2, 180), max(1.14 * (north - south), 0.6 * width) / 2
        x, y = (west + east) / 2, (south + north) / 2
        return map_frame(x - half_width, x + half_width, max(y - half_height, -90), min(y + half_height, 90))

    def _add_places(self, output: Output) -> None:
        position = ["latitude", "longitude", "height_m"]
        if output.has("site_name"):
            columns = (output.values(f"site_{name}") for name in ("north", "east", "height"))
            places = pd.DataFrame(dict(zip(position, columns, strict=True)), output.dataset["site_name"][:])
        elif {"station", *position} <= set(output.table) and output.kind != "stations":
            places = output.table.groupby("station", observed=True)[position].first()
        else:
            return
        for name, *place in places.itertuples():
            station = self._stations.setdefault(str(name), Station(launches_sondes=output.kind in OF_SOUNDINGS))
            if not np.isfinite(station.latitude):
                station.latitude, station.longitude, station.height_m = map(float, place)

    def _say(self, output: Output, name: Any, text: str, is_grave: bool = False) -> None:
        if station := self._stations.get(str(name)):
            station.facts.append((output.name, text))
            station.needs_attention |= is_grave

    def _add_counts(self, output: Output) -> None:
        if output.kind not in WITH_SERIES:
            return
        grave = set(stations_with_large_losses(output))
        for name, counts in counts_by_station(output).iterrows():
            lost = [f"{reason_in_words(f'flagged {flag}')} ({n:,})" for flag, n in counts.items() if n and flag != "ok"]
            text = f"{counts['ok']:,} rows used" + (f"; left out: {', '.join(lost)}" if lost else "")
            self._say(output, name, text, name in grave)

    def _add_verdicts(self, output: Output) -> None:
        if output.kind == "stations":
            for row in output.table.itertuples():
                is_fit = str(row.use).lower() == "true"
                name = row.station if row.station in self._stations else f"{row.station}:{row.centre}"
                if name not in self._stations:
                    self._stations[row.station] = Station(row.latitude, row.longitude, row.height_m)
                    name = row.station
                self._say(output, name, f"{'fit' if is_fit else 'not fit'} to use: {row.reason}", not is_fit)
        if output.kind == "pairs" and "difference_mm" in output.table:
            for name, differences in output.table.groupby("station", observed=True)["difference_mm"]:
                against = f"against {sources_of(output)[1]}: bias {differences.mean():+.2f} mm"
                self._say(output, name, f"{against}, RMS {rms(differences):.2f} mm")
        if output.kind == "fit":
            scores = validation_of(output).query("group == 'station'").drop_duplicates(["label", "left_out"])
            for row in scores.drop_duplicates("label", keep="last").itertuples():
                self._say(output, row.label, f"Tm {model_in_words(row.model)}: {row.rmse:.2f} K RMS")
        if output.has("site_rms"):
            what = (
                "its delays differ from the field" if output.kind == "tomo" else "its PW differs from its neighbours'"
            )
            for name, error in zip(output.dataset["site_name"][:], output.values("site_rms"), strict=True):
                if np.isfinite(error):
                    self._say(output, name, f"{what} by {error:.2f} mm RMS")
