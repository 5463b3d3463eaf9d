"""`grid` on simulated networks whose true water vapour is known."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from networks import PI, PLACE, as_rows, measured, plainly_kriged, scattered, true_water
from support import assert_follows_cf, csv, output_of, rms, run, table

PLACES = scattered(150, 1)
TIMES = pd.date_range("2020-06-01", periods=60, freq="3h")
TRUTH = true_water(PLACES, TIMES, 2)
ROWS = as_rows(PLACES, measured(TRUTH, 3))
IS_OUT = ROWS.station.isin(PLACES.index[::5])
REGION = ("--region=45,48,10,14.5", "--step=0.25")


def errors_left_out(rows, *options):
    points = csv("points.csv", ROWS[IS_OUT][["time", *PLACE]])
    found = table("grid", csv("pw.csv", rows[~rows.station.isin(PLACES.index[::5])]), "--at", points, *options)
    return found.pw_mm - ROWS.pw_mm[IS_OUT].values, found


def test_points_beat_plain_kriging_and_their_sigma_covers():
    errors, found = errors_left_out(ROWS)
    assert rms(errors) < rms(plainly_kriged(ROWS, IS_OUT, 2500))
    assert rms(errors) < 1.05 * rms(plainly_kriged(ROWS, IS_OUT, 2200))  # which is told the true scale height
    assert 0.92 <= np.mean(abs(errors) < 2 * found.pw_sigma_mm) <= 0.98
    np.testing.assert_allclose(found[PLACE], ROWS[IS_OUT][PLACE])
    np.testing.assert_allclose(found.pw_mm / found.zwd_mm, PI, rtol=0.01)


def test_bad_stations_and_gaps_do_little_harm():
    random, pw_mm = np.random.default_rng(4), measured(TRUTH, 3)
    pw_mm[["S001", "S022", "S063"]] += [8, -6, 15]
    pw_mm["S044"] += random.normal(0, 5, len(TIMES))
    pw_mm = (pw_mm + 25 * (random.random(pw_mm.shape) < 0.005)).mask(random.random(pw_mm.shape) < 0.1)
    assert rms(errors_left_out(as_rows(PLACES, pw_mm), "--max-gap=0s")[0]) < 1.12 * rms(errors_left_out(ROWS)[0])


def test_a_second_centre_does_not_flatter_the_errors():
    twice = pd.concat([ROWS.assign(station=ROWS.station + centre) for centre in (":A", ":B")])
    errors = []
    for rows in (ROWS, twice):
        run("grid", csv("pw.csv", rows), *REGION, "--every=1d", "-o", "maps.nc")
        errors.append(xr.load_dataset("maps.nc").left_out_rms_mm)
    assert errors[1] == pytest.approx(errors[0], rel=0.15)


def test_a_point_that_cannot_be_served_keeps_its_row():
    points = pd.DataFrame({"name": list("abcde"), "time": ["2020-06-02", "", "2021-01-01", *2 * ["2020-06-03"]]})
    points = points.assign(latitude=[46, 46, 46, 46, 20], longitude=12, height_m=[0, 0, 0, np.nan, 0])
    found = table("grid", csv("pw.csv", ROWS), "--at", csv("points.csv", points))
    assert list(found.name) == list("abcde")
    assert list(found.flag) == ["ok", "undated", "outside_model", "no_height", "outside_model"]


def terrain():
    latitude, longitude = np.arange(44, 49, 0.25), np.arange(9, 16, 0.25)
    height_m = 500 + 500 * np.sin(3 * latitude)[:, None] * np.cos(2 * longitude)
    ground = xr.DataArray(height_m, {"latitude": latitude, "longitude": longitude}, attrs={"units": "m"})
    ground.to_dataset(name="elevation").to_netcdf("terrain.nc")
    return "terrain.nc"


def test_maps_on_terrain_agree_with_points_and_with_any_number_of_ranks():
    words = ("grid", csv("pw.csv", ROWS), *REGION, "--terrain", terrain(), "--every=3h")
    assert "left out in turn" in run(*words, "-o", "maps.nc").stderr
    run(*words, "-o", "shared.nc", ranks=3, threads=2)
    maps = xr.load_dataset("maps.nc")
    xr.testing.assert_equal(maps, xr.load_dataset("shared.nc"))
    assert maps.pw.dims == ("time", "latitude", "longitude") and list(maps.time.values) == list(TIMES.values)
    nodes = maps[["pw", "pw_sigma", "map_height"]].isel(time=[7, 55]).to_dataframe().reset_index()
    points = nodes.rename(columns={"map_height": "height_m"})[["time", *PLACE]]
    found = table("grid", "pw.csv", "--at", csv("points.csv", points))
    assert rms((found.pw_mm - nodes.pw) / nodes.pw_sigma) < 0.15
    assert_follows_cf("maps.nc")
    assert "pw_sigma" in output_of("cdo", "-s", "showname", "maps.nc")
    assert table("compare", "maps.nc", "pw.csv").rms[0] < 0.6
    assert "damaged" not in run("report", "maps.nc", "-o", "report.html").stderr


def test_a_time_without_data_is_missing_and_a_lone_station_serves():
    lone = ROWS[(ROWS.station == "S000") & ~ROWS.time.between("2020-06-02", "2020-06-03")]
    run("grid", csv("pw.csv", lone), *REGION, "--every=3h", "--height", PLACES.height_m[0], "-o", "maps.nc")
    maps = xr.load_dataset("maps.nc")
    assert maps.pw.sel(time="2020-06-02").isnull().all()
    np.testing.assert_allclose(maps.pw[0], lone.pw_mm.iloc[0], rtol=1e-4)
    assert maps.pw_sigma[0].max() > 2 * maps.pw_sigma[0].min()


YEARS = pd.date_range("2010-01-01", "2017-12-31", freq="D")


def climate_of(pw_mm, places, *options):
    words = ("--region=46,47,11,13", "--step=1", "--monthly", "-o", "climate.nc")
    run("grid", csv("pw.csv", as_rows(places, pw_mm)), *words, *options)
    return xr.load_dataset("climate.nc")


def with_a_node(count, seed):
    """A network, and the truth at it and at the node 46 N 12 E."""
    places = scattered(count, seed)
    node = pd.DataFrame([[46.0, 12.0, 0.0]], ["node"], PLACE)
    truth = true_water(pd.concat([places, node]).rename_axis("station"), YEARS, seed, trend_per_year=0.1)
    return places, truth.drop(columns="node"), truth.node


def test_monthly_means_normals_and_anomalies():
    places, truth, at_node = with_a_node(20, 5)
    pw_mm = measured(truth, 6).mask(np.random.default_rng(7).random(truth.shape) < 0.3)
    pw_mm["2012-03-03":"2012-04-30"] = np.nan
    climate = climate_of(pw_mm, places).sel(latitude=46, longitude=12)
    errors = (climate.pw - at_node.resample("MS").mean().values).values
    assert list(np.flatnonzero(np.isnan(errors))) == [26, 27] and np.nanmax(abs(errors)) < 1
    assert np.nanmean(abs(errors) / climate.pw_sigma < 2) > 0.9
    np.testing.assert_allclose(climate.pw_normal[6], climate.pw[6::12].mean(), atol=1e-4)
    np.testing.assert_allclose(climate.pw_anomaly[6::12], climate.pw[6::12] - climate.pw_normal[6], atol=1e-4)
    assert_follows_cf("climate.nc")
    assert "pw_trend" in output_of("cdo", "-s", "showname", "climate.nc")
    assert "damaged" not in run("report", "climate.nc", "-o", "report.html").stderr


def test_stations_that_come_and_go_make_no_trend():
    places, truth, _ = with_a_node(20, 8)
    pw_mm = measured(truth, 9)
    pw_mm.loc[:"2012-12-31", places.index[::2]] = np.nan
    pw_mm.loc["2015-01-01":, places.index[1::2]] = np.nan
    unlike = pw_mm + np.tile([1.5, -1.5], 10)  # the moist ones join, and the dry ones leave
    assert abs(climate_of(unlike, places).pw_trend - climate_of(pw_mm, places).pw_trend).max() < 0.02  # of 0.45


def test_a_network_that_is_replaced_at_once_keeps_its_trend_with_a_warning():
    places, truth, _ = with_a_node(20, 8)
    pw_mm = truth.add(np.linspace(0, 4, len(YEARS)), axis=0)
    whole = climate_of(pw_mm, places).pw_trend
    pw_mm.loc[:"2013-12-31", places.index[::2]] = pw_mm.loc["2014-01-01":, places.index[1::2]] = np.nan
    assert climate_of(pw_mm, places).pw_trend.mean() == pytest.approx(whole.mean(), abs=0.1)
    assert "before 2014-01" in run("grid", "pw.csv", *REGION, "--monthly", "-o", "climate.nc").stderr


def test_after_adjusting_the_true_trend_lies_within_two_sigma():
    scores = []
    for seed in range(100):
        places, truth, _ = with_a_node(8, seed)
        random, pw_mm = np.random.default_rng(1000 + seed), measured(truth, seed)
        for station in places.index:
            start, length = random.integers(len(YEARS)), random.integers(400)
            pw_mm[station].iloc[start : start + length] = np.nan
            pw_mm[station].iloc[random.integers(len(YEARS)) :] += random.normal(0, 1.5) * (random.random() < 0.7)
        run("adjust", csv("raw.csv", as_rows(places, pw_mm)), "-o", "adjusted.nc")
        run("grid", "adjusted.nc", "--region=46,47,11,13", "--step=1", "--monthly", "-o", "climate.nc")
        climate = xr.load_dataset("climate.nc").sel(latitude=46, longitude=12)
        scores.append(float((climate.pw_trend - 0.1) / climate.pw_trend_sigma))
    print(f"{np.mean(np.abs(scores) < 2):.0%} within 2 sigma; RMS of error over sigma {rms(scores):.2f}")
    assert 0.92 <= np.mean(np.abs(scores) < 2) <= 0.98


@pytest.mark.parametrize(
    ("words", "message"),
    [("", "--region"), ("--at=pw.csv --monthly", "--at"), (" ".join(REGION) + " --monthly --every=1h", "not both")],
)
def test_options_that_do_not_go_together(words, message):
    assert message in run("grid", csv("pw.csv", ROWS[:9]), *words.split(), "-o", "maps.nc", status=2).stderr
