"""Rays through real weather models, against their columns and against a separate integrator."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from rays import Air
from support import REAL, csv, needs_real_data, table

pytestmark = needs_real_data
MEXICO = REAL / "fields/ERA-5_2018_03_27_T13_00_00.nc"


def rays_at(places, time, elevations):
    """The delays are made up: only the directions count."""
    return pd.DataFrame(
        {"station": f"S{i:02}", "time": time, "latitude": latitude, "longitude": longitude, "height_m": height_m}
        | {"azimuth_deg": azimuth, "elevation_deg": elevation, "swd_mm": 100}
        for i, (latitude, longitude, height_m) in enumerate(places)
        for elevation in elevations
        for azimuth in range(0, 360, 45)
    )


def test_slants_agree_with_a_separate_integrator():
    places = [(18.63, -95.1, 200), (18.1, -103.4, 200), (19.33, -99.18, 2280), (17.9, -93.3, 450), (18.6, -100.7, 900)]
    rays = rays_at(places, "2018-03-27T13:00:00Z", (3, 5, 15, 90))
    rows = table("slant", csv("rays.csv", rays), "--field", MEXICO, "--cutoff=3")
    errors = (rows.model_std_mm - Air(MEXICO).delays_mm(rows)).abs().groupby(rows.elevation_deg).max()
    print(errors)
    assert errors[5] < 5 and errors[15] < 2 and errors[90] < 1 and errors[3] < 10
    assert rows[rows.elevation_deg == 5].groupby("station").model_std_mm.agg(np.ptp).max() > 100


@pytest.mark.parametrize(
    ("name", "time", "place"),
    [
        ("ERA-5_2018_03_27_T13_00_00.nc", "2018-03-27T13:00:00Z", (19.33, -99.18, 2280)),
        ("ERA-5_2019_11_17_T20_51_58.nc", "2019-11-17T21:00:00Z", (-3.87, -38.43, 30)),
        ("GMAO_2020_01_30_T12_00_00_32N_36N_121W_114W.nc", "2020-01-30T12:00:00Z", (34.2, -118.17, 460)),
        ("series/wrf-2005-08-07/wrfprs_ruc13_12.tm00_G212", "2005-08-07T12:00:00Z", (36.6, -97.5, 320)),
        ("ERA5_N30_N40_E120_E140_20101017_14.grb", "2010-10-17T14:00:00Z", (36.1, 127.37, 90)),
    ],
)
def test_a_vertical_ray_has_the_delay_of_the_column(name, time, place):
    field = REAL / "fields" / name
    rays = rays_at([place], time, (5, 90))
    rows = table("slant", csv("rays.csv", rays), "--field", field, "--cutoff=5")
    delay = csv("ztd.csv", rays[:1].drop(columns=["swd_mm", "azimuth_deg", "elevation_deg"]).assign(ztd_mm=2300))
    table("compare", delay, field, "--var=ztd", "--pairs=pairs.nc")
    column_mm = float(xr.load_dataset("pairs.nc").b[0])
    assert rows.model_std_mm[rows.elevation_deg == 90].values == pytest.approx(column_mm, abs=0.1)
    assert rows.model_std_mm[rows.elevation_deg == 5].values / column_mm == pytest.approx(10.18, abs=0.12)  # Niell's
