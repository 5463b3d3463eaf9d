"""Total slant delays, and rays through made-up weather models."""

from pathlib import Path

import fields
import numpy as np
import pandas as pd
import pytest
from rays import Air
from support import csv, iso, run, table

PLACE = {"station": "A", "latitude": 46.0, "longitude": 0.5, "height_m": 300.0}
WIDE = {"latitudes": np.arange(41, 51.1, 0.5), "longitudes": np.arange(-6, 7.1, 0.5)}
START = "2021-07-01T00:00:00Z"


def rays(elevations=(5, 30, 90), azimuths=(0, 90, 180, 270), time=START, **values):
    directions = [{"azimuth_deg": azimuth, "elevation_deg": angle} for angle in elevations for azimuth in azimuths]
    return pd.DataFrame(directions).assign(time=time, **PLACE, **(values or {"swd_mm": 500}))


def traced(rows, *options, **more):
    return table("slant", csv("rays.csv", rows), "--field=field.nc", "--cutoff=3", *options, **more)


def test_the_total_maps_back_to_the_zenith_delay(campaign, results):
    rows = table("slant", campaign / "ztd", "--met", campaign / "met", "--orbits", campaign / "orbits", "--cutoff=80")
    water = table("pwv", results / "pw.nc").assign(time=lambda rows: pd.to_datetime(rows.time).dt.round("min"))
    both = rows.assign(time=pd.to_datetime(rows.time)).merge(water, on=["station", "time"])
    sine = np.sin(np.radians(both.elevation_deg))
    assert len(both) > 10
    np.testing.assert_allclose(both.shd_mm + both.swd_mm, both.std_mm, atol=0.011)
    np.testing.assert_allclose(both.shd_mm * sine, both.zhd_mm, atol=0.2)
    np.testing.assert_allclose(both.std_mm * sine, both.ztd_mm, atol=0.6)  # the gradients


def test_rays_agree_with_a_separate_integrator():
    upper = np.array([70.0, 50, 30, 20, 10, 7, 5, 3, 2, 1])
    level = fields.axis("level", np.concatenate([fields.LEVELS, upper]), units="millibars")
    north, east = fields.axis("latitude", WIDE["latitudes"]), fields.axis("longitude", WIDE["longitudes"])
    model = fields.cubes(fields.warmth(north, east), level.clip(min=100))
    isothermal = 287.05 * model.t * np.log(level.clip(min=100) / level)
    model["z"] = (model.z + isothermal).assign_attrs(model.z.attrs)
    model["q"] = model.q.where(level >= 100, 3e-6)
    fields.saved(model.expand_dims(time=fields.TIMES[:1]))
    rows = traced(rays())
    errors = (rows.model_std_mm - Air("field.nc").delays_mm(rows)).abs().groupby(rows.elevation_deg).max()
    assert errors[5] < 5 and errors[90] < 1


def test_rays_are_interpolated_between_snapshots_on_any_number_of_ranks():
    fields.saved(fields.field(**WIDE))
    given = pd.concat(rays([10], [45], time) for time in iso(START, 16, "1h"))
    delays = traced(given).model_std_mm
    assert delays[:7].values == pytest.approx(np.linspace(delays[0], delays[6], 7), abs=0.01)
    assert delays[6] - delays[0] > 10 and delays[13] == delays[12] and delays[14:].isna().all()
    pd.testing.assert_series_equal(traced(given, ranks=3, threads=2).model_std_mm, delays)


def test_a_ray_that_leaves_the_field_says_how_much_it_lost():
    fields.saved(fields.field(latitudes=np.arange(45.5, 46.6, 0.5)))
    shares = traced(rays([5, 90], [0])).model_outside_pct
    assert 45 < shares[0] < 60 and shares[1] == 0  # it leaves at 5.3 km, where the pressure is half


def test_a_measured_total_gets_its_wet_part_from_the_field():
    fields.saved(fields.field(**WIDE))
    model = traced(rays())
    given = model[[*PLACE, "time", "azimuth_deg", "elevation_deg"]].assign(std_mm=model.model_std_mm + 7)
    np.testing.assert_allclose(traced(given).swd_mm, model.model_swd_mm + 7, atol=0.02)
    assert "without a zenith delay" in run("slant", "rays.csv", "-o", "out.csv", status=1).stderr


@pytest.fixture
def sky():
    """A day of orbits, and the zenith delay of a model that is far moister in the east."""
    fields.saved(fields.field(**WIDE, weather=lambda when, north, east: 0 * when.dt.hour + 0 * north + 1.5 * east))
    sizes = ("--sondes=1", "--receivers=1", "--years=1", "--from=2021-07-01", "--to=2021-07-01T06:00:00Z")
    run("simulate", "--region=45,47,0,2", "--step=1", *sizes, "-o", "sky")
    return {"time": [START], "ztd_mm": traced(rays([90], [0])).model_std_mm[0]} | PLACE


def test_the_mapping_of_the_field_gives_back_its_own_slants(sky):
    def departures(delays, *options):
        rows = table("slant", csv("ztd.csv", delays), "--field=field.nc", "--orbits=sky/orbits", "--cutoff=5", *options)
        return (rows.std_mm - rows.model_std_mm).abs().max()

    assert departures(sky, "--mapping=field") < 0.2 and departures(sky) > 20
    low = traced(rays([7])).model_std_mm
    mapping = 1 / (np.sin(np.radians(7)) * np.tan(np.radians(7)) + 0.0032)
    gradients = {"gn_mm": (low[0] - low[2]) / 2 / mapping, "ge_mm": (low[1] - low[3]) / 2 / mapping}
    assert departures(sky | gradients, "--mapping=field") < departures(sky) / 5  # they are not counted twice
    assert (
        "needs a weather model"
        in run("slant", "ztd.csv", "--orbits=sky/orbits", "--mapping=field", "-o", "a.csv", status=2).stderr
    )


def test_the_report_has_a_page_of_departures(sky):
    delays = pd.concat(
        pd.DataFrame(sky | {"time": iso(START, 6, "1h"), "station": name, "ztd_mm": sky["ztd_mm"] + bias})
        for name, bias in (("GOOD", 0), ("HIGH", 12))
    )
    run(
        "slant", csv("ztd.csv", delays), "--field=field.nc", "--orbits=sky/orbits", "--mapping=field", "-o", "slants.nc"
    )
    table("compare", "ztd.csv", "field.nc", "--var=ztd", "--pairs=pairs.nc")
    assert run("report", "slants.nc", "pairs.nc", "--strict", "-o", "report.html").stderr.count("arning") == 0
    page = Path("report.html").read_text()
    assert page.count("mean 6.0 mm, RMS 8.5 mm") == 2 and page.index("<td>HIGH") < page.index("<td>GOOD")
