"""What users would otherwise run.

peers.py siphon IGRA.gz                parses and integrates soundings, and prints the seconds that this took
peers.py netcdf ERA5.nc...             reads t, q and z, time by time, and tells the seconds on standard error
peers.py kriging DAY.csv sigma|values  kriges each hour to 200 by 200 nodes, and tells the seconds likewise
"""

import gzip
import sys
import time
from datetime import datetime

import pandas as pd


def integrate_with_siphon(path: str) -> None:
    from metpy.calc import precipitable_water
    from metpy.units import units
    from siphon.simplewebservice.igra2 import IGRAUpperAir

    start = time.perf_counter()
    reader = IGRAUpperAir()
    reader.suffix, reader.begin_date, reader.end_date = "-data.txt", datetime(1900, 1, 1), datetime(2100, 1, 1)
    with gzip.open(path, "rt") as file:
        selected = reader._select_date_range(file.readlines())
    reader._get_data_raw = lambda: selected  # in place of the download
    levels, _ = reader._get_data()
    for _, ascent in levels.dropna(subset=["pressure", "dewpoint"]).groupby("date"):
        if len(ascent) > 3:
            precipitable_water(ascent.pressure.values * units.hPa, ascent.dewpoint.values * units.degC)
    print(time.perf_counter() - start)


def read_with_netcdf(paths: list[str]) -> None:
    import netCDF4

    start = time.perf_counter()
    for path in paths:
        with netCDF4.Dataset(path) as file:
            file.set_auto_maskandscale(False)
            for name in "tqz":
                file[name].set_var_chunk_cache(1 << 30)  # so that each chunk is inflated once
                for step in range(len(file[name])):
                    file[name][step]
    print(time.perf_counter() - start, file=sys.stderr)


def krige_with_scipy(path: str, with_sigma: bool) -> None:
    import numpy as np
    from scipy.linalg import cho_factor, cho_solve, solve_triangular
    from scipy.spatial.distance import cdist

    rows = pd.read_csv(path)
    nodes = (0.05 * np.indices((200, 200)).reshape(2, -1).T + [40, 0]) * [111, 79]
    start = time.perf_counter()
    for _, hour in rows.groupby("time"):
        km = hour[["latitude", "longitude"]].values * [111, 79]
        values = hour.pw_mm * np.exp(hour.height_m / 2200)
        factors = cho_factor(np.exp(-cdist(km, km) / 300) + 0.01 * np.eye(len(km)), lower=True)
        covariances = np.exp(cdist(nodes, km) / -300)
        maps = [values.mean() + covariances @ cho_solve(factors, values - values.mean())]
        if with_sigma:
            maps.append(
                1 - np.square(solve_triangular(factors[0], covariances.T, lower=True, check_finite=False)).sum(0)
            )
    print(time.perf_counter() - start, file=sys.stderr)


if __name__ == "__main__":
    if sys.argv[1] == "kriging":
        krige_with_scipy(sys.argv[2], sys.argv[3] == "sigma")
    elif sys.argv[1] == "netcdf":
        read_with_netcdf(sys.argv[2:])
    else:
        integrate_with_siphon(sys.argv[2])
