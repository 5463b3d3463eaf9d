"""Makes the benchmarks' inputs once, and finds them again later. All are made up, from the levels of a real file."""

import gzip
import os
import re
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd


def real(name: str) -> Path:
    return Path(os.environ["TROPOGRID_REAL_DATA"]) / name


def gzip_to(path: Path, text: bytes) -> None:
    draft = path.with_suffix(".part")
    with draft.open("wb") as file:
        subprocess.run(["igzip", "-3", "-c"], input=text, stdout=file, check=True)
    draft.rename(path)


def igra_files(folder: Path, pattern: Path, soundings: int, every: int = 1) -> list[Path]:
    """100 stations, each with its own draw of the soundings in the zipped `pattern`, and every `every`th level."""
    paths = [folder / f"ZZB{station:08}-data.txt.gz" for station in range(100)]
    if paths[-1].exists():
        return paths
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(pattern) as archive:
        ascents = [block.splitlines(keepends=True) for block in archive.read(archive.namelist()[0]).split(b"#")[1:]]
    times = pd.date_range("2000", periods=soundings, freq="12H").strftime("%Y %m %d %H")
    for station, path in enumerate(paths):
        place = f"{310000 + station // 10 * 42000:7} {-1180000 + station % 10 * 62000:8}\n".encode()
        choices = np.random.default_rng(station).integers(len(ascents), size=soundings)
        parts = []
        for time, choice in zip(times, choices, strict=True):
            header, *levels = ascents[choice]
            date = f"#{path.name[:11]} {time} 9999 {len(levels[::every]):4}".encode()
            parts.append(date + header[35:54] + place + b"".join(levels[::every]))
        gzip_to(path, b"".join(parts))
    return paths


def sterling_like(name: str, soundings: int, every: int = 1) -> list[Path]:
    return igra_files(Path(name), real("sondes/igra2/USM00072403-data-beg2016.txt.zip"), soundings, every)


def zipped(files: list[Path]) -> list[Path]:
    """The same as NOAA ships them, in a folder beside theirs."""
    paths = [Path(f"{file.parent}-zip", file.stem + ".zip") for file in files]
    paths[0].parent.mkdir(exist_ok=True)
    for file, path in zip(files, paths, strict=True):
        if not path.exists():
            with zipfile.ZipFile(path.with_suffix(".part"), "w", zipfile.ZIP_DEFLATED) as archive:
                archive.writestr(file.stem, gzip.decompress(file.read_bytes()))
            path.with_suffix(".part").rename(path)
    return paths


SINEX_HEADER = """%=TRO 2.00 SIM 2024:001:00000 SIM 2015:001:00000 2020:001:00000 P MIX
+TROP/DESCRIPTION
 TIME SYSTEM                   UTC
 TROPO PARAMETER NAMES           TROTOT   STDDEV    PRESS   TEMDRY
 TROPO PARAMETER UNITS            1e+03    1e+03        1        1
-TROP/DESCRIPTION
+SITE/ID
*STATION__ PT __DOMES__ T _STATION_DESCRIPTION__ _LONGITUDE _LATITUDE_ _HGT_ELI_ _HGT_MSL_
 @@@@00SIM  A --------- P                         13.000000  47.000000   147.000   100.000
-SITE/ID
+TROP/SOLUTION
*STATION__ ____EPOCH_____   TROTOT   STDDEV    PRESS   TEMDRY
"""


def sinex_files(folder: Path) -> list[Path]:
    """100 stations for five years at five minutes, a file for each station and year, in order of station."""
    folder.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(1)
    for year in range(2015, 2020):
        if (folder / f"B099_{year}.tro.gz").exists():
            continue
        steps = np.arange(365 * 288)
        ztd = 2400 + 60 * np.sin(steps / 700) + random.normal(0, 1.5, len(steps))
        rows = zip(steps, ztd, 1001 + 8 * np.sin(steps / 300), 285 + 7 * np.sin(steps / 45.8), strict=True)
        lines = (
            f" @@@@00SIM {year}:{1 + i // 288:03}:{i % 288 * 300:05} {z:8.1f}      1.2 {p:8.1f} {t:8.1f}\n"
            for i, z, p, t in rows
        )
        text = (SINEX_HEADER + "".join(lines) + "-TROP/SOLUTION\n%=ENDTRO\n").encode()
        for station in range(100):
            gzip_to(folder / f"B{station:03}_{year}.tro.gz", re.sub(b"@@@@", b"B%03d" % station, text))
    return sorted(folder.glob("*.gz"))


def daily_sinex_files(folder: Path) -> list[Path]:
    """500 stations at five minutes, a file for each of 320 days."""
    paths = [folder / f"network_{day:03}.tro.gz" for day in range(1, 321)]
    if paths[-1].exists():
        return paths
    folder.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(1)
    names = [f"B{station:03}" for station in range(500)]
    header = re.sub(r".*@@@@.*\n", lambda line: "".join(line[0].replace("@@@@", name) for name in names), SINEX_HEADER)
    steps = np.arange(288)
    lines = []
    for name in names:
        ztd = 2400 + 20 * np.sin(steps / 45.8) + random.normal(0, 1.5, len(steps))
        rows = zip(steps, ztd, 1001 + 2 * np.sin(steps / 22.9), 285 + 7 * np.sin(steps / 45.8), strict=True)
        lines += [f" {name}00SIM 2015:###:{i * 300:05} {z:8.1f}      1.2 {p:8.1f} {t:8.1f}\n" for i, z, p, t in rows]
    text = (header + "".join(lines) + "-TROP/SOLUTION\n%=ENDTRO\n").encode()
    for day, path in enumerate(paths, 1):
        gzip_to(path, text.replace(b"###", b"%03d" % day))
    return paths


def true_zenith_mm(north: np.ndarray, east: np.ndarray, height: np.ndarray | float) -> np.ndarray:
    """Of the air behind `slant_table`, in degrees from its corner."""
    return (150 + 30 * np.sin(east / 2 + north / 3) + 8 * np.sin(3 * east) * np.cos(4 * north)) * np.exp(-height / 2200)


def southern_edge(side: int) -> float:
    """A large network lies astride the equator, to keep clear of the pole."""
    return 35 if side < 300 else -(side // 20)


def true_slant_mm(
    south: float, north: np.ndarray, east: np.ndarray, height: np.ndarray, azimuth: np.ndarray, sine: np.ndarray
) -> np.ndarray:
    """By Gauss-Laguerre quadrature over height. Rays are straight above an Earth of 4/3 its radius, for bending."""
    radius = 6371e3 * 4 / 3
    total = np.zeros_like(north)
    for rise, weight in zip(*np.polynomial.laguerre.laggauss(6), strict=True):
        cosine = np.sqrt(1 - sine**2) * radius / (radius + 2200 * rise)
        reach = radius * (np.arccos(cosine) - np.arcsin(sine)) / 111195  # in degrees
        y, x = north + reach * np.cos(azimuth), east + reach * np.sin(azimuth) / np.cos(np.radians(south + north))
        total += weight * true_zenith_mm(y, x, height) / np.sqrt(1 - cosine**2)
    return total


def slant_table(path: Path, side: int) -> Path:
    """As many rays as a grid of `side` by `side` by 22 nodes at 0.1° has unknowns, 40 to a station."""
    if path.exists():
        return path
    random = np.random.default_rng(1)
    stations = side * side * 22 // 40
    north, east, height = (np.repeat(random.uniform(0, most, stations), 40) for most in (side / 10, side / 10, 800))
    azimuth, sine = random.uniform(0, 2 * np.pi, len(north)), random.uniform(0.15, 1, len(north))
    slant = true_slant_mm(southern_edge(side), north, east, height, azimuth, sine)
    place = {"latitude": southern_edge(side) + north, "longitude": east, "height_m": height}
    angles = {"azimuth_deg": np.degrees(azimuth), "elevation_deg": np.degrees(np.arcsin(sine))}
    delays = {"swd_mm": slant + random.normal(0, 3, len(north)) / sine, "swd_sigma_mm": 3 / sine}
    names = {"station": np.arange(len(north)) // 40, "time": "2024-06-01"}
    pd.DataFrame(names | place | angles | delays).round(4).to_csv(path, index=False)
    return path


def wet_delay_table(path: Path, stations: int, hours: int, scatter_m: float = 0) -> Path:
    """Hourly zenith wet delays over ten degrees each way. Each day's heights are off by `scatter_m`."""
    random = np.random.default_rng(1)
    north, east, height = (np.tile(random.uniform(0, most, stations), hours) for most in (10, 10, 1500))
    hour, station = np.divmod(np.arange(stations * hours), stations)
    zenith = (150 + 30 * np.sin(east / 2 + north / 3 - hour / 7)) * np.exp(-height / 2200)
    height += random.normal(0, scatter_m, (hours, stations))[hour // 24, station]
    names = {"station": station, "time": pd.Timestamp("2024-06-01") + pd.to_timedelta(hour, "h")}
    place = {"latitude": 35 + north, "longitude": east, "height_m": height}
    pd.DataFrame(names | place | {"zwd_mm": zenith + random.normal(0, 3, len(hour))}).round(4).to_csv(path, index=False)
    return path
