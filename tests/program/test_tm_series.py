"""Tm from a station's series, on simulated stations, and the built-in model `global`."""

import numpy as np
import pandas as pd
import pytest
from support import SMALL_REGION, csv, iso, rms, run, table

PLACE = {"station": "A", "latitude": 47.0, "longitude": 13.0, "height_m": 100.0}


def station(start, count):
    """Its Tm holds the temperatures of half a day before and after. Without one of them it is 1.2 K wrong."""
    random = np.random.default_rng(count)
    ts_k = 283 + 6 * np.sqrt(3) * random.uniform(-1, 1, count + 2)
    tm_k = 272 + 0.4 * (ts_k[1:-1] - 283) + 0.2 * (ts_k[:-2] - 283) + 0.2 * (ts_k[2:] - 283)
    values = {"ts_k": ts_k[1:-1], "zwd_mm": 100.0, "tm_k": tm_k + random.normal(0, 0.3, count)}
    return pd.DataFrame(PLACE | {"time": iso(start, count, "12H")} | values)


LATER = station("2015", 400)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("series")
    run("fit", csv(folder / "tm.csv", station("2010", 3000)), *SMALL_REGION, "-o", folder / "model.nc")
    return folder / "model.nc"


def evaluated(model, rows, *options):
    return pd.Series(
        table("eval", model, csv("points.csv", rows.drop(columns="tm_k")), *options).tm_k.values, rows.index
    )


def test_rows_of_a_station_inform_each_other_in_any_order(model):
    errors = [
        rms((evaluated(model, rows, *options) - LATER.tm_k)[2:-2])
        for rows, options in ((LATER, []), (LATER, ["--causal"]), (LATER.drop(columns="station"), []))
    ]
    assert errors == pytest.approx([0.3, np.hypot(0.3, 1.2), np.hypot(0.3, 1.7)], abs=0.15)
    assert evaluated(model, LATER.sample(frac=1, random_state=1)).sort_index().equals(evaluated(model, LATER))


def test_a_long_table_of_mixed_stations_keeps_its_order_and_its_series(model):
    """Several blocks of rows. Rows outside the period are not written, and still inform those within."""
    rows = pd.concat(LATER.assign(station=f"S{number}") for number in range(300)).sample(frac=1, random_state=2)
    points = csv("many.csv", rows.drop(columns="tm_k"))
    got = table("eval", model, points, "--from=2015-02-01", ranks=3)
    wanted = rows[rows.time >= "2015-02"]
    assert list(got.station) == list(wanted.station) and list(got.time) == list(wanted.time)
    assert list(got.tm_k) == list(evaluated(model, LATER)[wanted.index])
    assert rms((got.tm_k.values - wanted.tm_k).drop([398, 399])) == pytest.approx(0.3, abs=0.1)


def test_causal_values_do_not_depend_on_later_rows(model):
    assert evaluated(model, LATER[:50], "--causal").equals(evaluated(model, LATER, "--causal")[:50])


def test_a_row_between_gaps_stands_alone(model):
    sparse = LATER[::7]
    assert evaluated(model, sparse).equals(evaluated(model, sparse.drop(columns="station")))


@pytest.mark.parametrize("options", [[], ["--causal"]])
def test_pwv_uses_the_series_as_eval_does(model, options):
    delays = LATER.drop(columns=["zwd_mm", "tm_k"]).assign(ps_hpa=1000 + np.sin(LATER.index))
    delays["ztd_mm"] = 2.2764 * delays.ps_hpa + 100
    rows = table("pwv", csv("ztd.csv", delays), "--model", model, *options)
    np.testing.assert_allclose(rows.tm_k, evaluated(model, LATER, *options), atol=0.05)


def test_delays_alone_get_the_global_model():
    delays = PLACE | {"time": iso("2020-01-10", 3, "3D"), "ztd_mm": [2310, 2350, 2400]}
    rows = table("pwv", csv("ztd.csv", delays))
    assert set(rows.tm_source) == {"blind"} and rows.tm_k.is_monotonic_increasing  # winter's moist air is mild
    np.testing.assert_allclose(evaluated("global", rows[["time", *PLACE, "zwd_mm", "tm_k"]]), rows.tm_k, atol=0.05)


def test_the_global_model_is_sane_everywhere():
    random = np.random.default_rng(1)
    points = pd.DataFrame(random.uniform([-90, -180, 0], [90, 180, 3000], (2000, 3)), columns=list(PLACE)[1:])
    points = points.assign(time=iso("2020", 2000, "4H"), tm_k=0)
    low, high = evaluated("global", points), evaluated("global", points.assign(height_m=points.height_m + 1000))
    assert low.between(215, 296).all() and (low - high).between(3, 7).all()
