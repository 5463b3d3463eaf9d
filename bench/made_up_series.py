"""Made-up series of delays and weather, which differ from station to station. They are written once."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from inputs import SINEX_HEADER, gzip_to
from scipy.signal import lfilter

STEPS_PER_YEAR = 365 * 288


def station_series(station: int, count: int, step: str = "5min", start: str = "2015") -> pd.DataFrame:
    """With weather that lasts two days, the noise of each instrument, and the usual digits."""
    random = np.random.default_rng([station, pd.Timestamp(start).year])
    latitude, longitude, height_m = np.random.default_rng(station).uniform([40, -100, 0], [52, -80, 900]).round(4)
    times = pd.date_range(start, periods=count, freq=step)
    kept = np.exp(-pd.Timedelta(step) / pd.Timedelta("2d"))
    wet, press, warm = lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.normal(size=(3, count)))
    season, sun = -np.cos(2 * np.pi * times.dayofyear.values / 365), -np.cos(2 * np.pi * (times.hour.values - 2) / 24)
    ps_hpa = 1015 * np.exp(-height_m / 8300) + 6 * press
    return pd.DataFrame(
        {"station": f"B{station:03}", "time": np.char.add(np.datetime_as_string(times.values, "s"), "Z")}
        | {"latitude": latitude, "longitude": longitude, "height_m": round(height_m, 1)}
        | {"ztd_mm": (2.277 * ps_hpa + 90 * np.exp(0.4 * season + 0.25 * wet) + random.normal(0, 1.5, count)).round(1)}
        | {"ztd_sigma_mm": random.uniform(0.8, 1.8, count).round(1), "ps_hpa": ps_hpa.round(1)}
        | {"ts_k": (283 - height_m / 154 + 9 * season + 3 * sun + 3 * warm).round(1)}
    )


def written_once(path: Path, parts: Iterator[pd.DataFrame]) -> Path:
    if not path.exists():
        with path.with_suffix(".part").open("w") as file:
            for number, rows in enumerate(parts):
                rows.to_csv(file, header=number == 0, index=False)
        path.with_suffix(".part").rename(path)
    return path


def delay_table(stations: int, count: int = STEPS_PER_YEAR, step: str = "5min") -> Path:
    path = Path(f"delays-{stations}x{count}-{step}.csv")
    return written_once(path, (station_series(station, count, step) for station in range(stations)))


def point_table(stations: int) -> Path:
    """A year of surface weather at each station."""
    series = (station_series(station, STEPS_PER_YEAR) for station in range(stations))
    return written_once(
        Path(f"points-{stations}.csv"), (rows.drop(columns=["ztd_mm", "ztd_sigma_mm"]) for rows in series)
    )


def yearly_sinex_files(stations: int, years: int = 1) -> list[Path]:
    """A gzipped file for each station and year, in order of station."""
    Path("yearly").mkdir(exist_ok=True)
    paths = {
        (s, year): Path(f"yearly/B{s:03}_{year}.tro.gz") for s in range(stations) for year in range(2015, 2015 + years)
    }
    for (station, year), path in paths.items():
        if path.exists():
            continue
        rows = station_series(station, STEPS_PER_YEAR, start=str(year))
        first = rows.iloc[0]
        place = f"{first.longitude:10.6f} {first.latitude:10.6f} {first.height_m + 45:9.3f} {first.height_m:9.3f}"
        header = SINEX_HEADER.replace("@@@@", first.station).replace(" 13.000000  47.000000   147.000   100.000", place)
        lines = (
            f" {first.station}00SIM {year}:{1 + i // 288:03}:{i % 288 * 300:05} {z:8.1f} {dz:8.1f} {p:8.1f} {t:8.1f}\n"
            for i, (z, dz, p, t) in enumerate(rows[["ztd_mm", "ztd_sigma_mm", "ps_hpa", "ts_k"]].values.tolist())
        )
        gzip_to(path, (header + "".join(lines) + "-TROP/SOLUTION\n%=ENDTRO\n").encode())
    return list(paths.values())
