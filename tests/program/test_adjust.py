"""`adjust` on simulated networks with known faults."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from networks import PI, as_rows, measured, scattered, true_water
from support import assert_follows_cf, csv, rms, run, table

PLACES = scattered(25, 1)
TIMES = pd.date_range("2020-03-01", periods=4 * 240, freq="6h")
TRUTH = true_water(PLACES, TIMES, 2)
NO_FAULT = 0 * TRUTH
LOW = PLACES.height_m.idxmin()  # on a mountain, the seasons of the height factor would add to a small step
STEP_AT = pd.Timestamp("2020-07-10")


def network(bias_mm=NO_FAULT, name="pw.csv"):
    return csv(name, as_rows(PLACES, measured(TRUTH, 3) + PI * bias_mm))


def soundings(stations=("S001", "S007", "S012", "S020", "S022")):
    rows = as_rows(PLACES, measured(TRUTH[list(stations)][::2], 4, 0.8))
    return csv("soundings.csv", rows.assign(station="R" + rows.station).drop(columns="ztd_mm"))


def subtracted(*arguments, **options):
    rows = table("adjust", *arguments, "--station-table", "stations.csv", **options)
    return rows.assign(time=pd.to_datetime(rows.time).dt.tz_localize(None)).pivot(
        index="time", columns="station", values="ztd_bias_mm"
    )


def verdicts():
    return pd.read_csv("stations.csv").set_index("station")


def faults():
    bias_mm = NO_FAULT.assign(S003=12.0, S015=-9.0)
    bias_mm.loc[STEP_AT:, "S009"] = 10.0
    bias_mm.loc["2020-05-01":"2020-05-25", "S018"] = -15.0
    return bias_mm


@pytest.mark.parametrize("with_reference", [False, True])
def test_a_network_without_faults_is_left_almost_untouched(with_reference):
    bias_mm = subtracted(network(), *(["--reference", soundings()] if with_reference else []))
    assert rms(bias_mm) < 0.3 and verdicts().use.all() and verdicts().steps.isna().all()


@pytest.mark.parametrize("options", [[], ["--causal"]])
def test_so_is_a_sparse_one_whose_stations_come_and_go(options):
    places = PLACES.assign(latitude=6 * PLACES.latitude - 240, longitude=6 * PLACES.longitude - 60)
    pw_mm = measured(true_water(places, TIMES, 6), 7) * np.exp((45 - places.latitude) / 30)
    for i, station in enumerate(places.index):
        pw_mm.loc[TIMES[: 20 * i].union(TIMES[20 * i + 480 :]), station] = np.nan
    assert np.nanstd(subtracted(csv("pw.csv", as_rows(places, pw_mm)), *options)) < 1.5


def test_a_step_of_all_stations_reaches_those_without_a_reference():
    bias_mm = NO_FAULT.add(12.0 * (TIMES >= STEP_AT), axis=0)
    assert rms(subtracted(network(bias_mm), "--reference", soundings(["S001", "S007"])) - bias_mm) < 2


def test_sigma_grows_where_the_reference_ends():
    early = csv("early.csv", pd.read_csv(soundings()).query("time < '2020-06'"))
    rows = table("adjust", network(), "--reference", early)
    assert rows.pw_sigma_mm[rows.time > "2020-09"].min() > 1.5 * rows.pw_sigma_mm[rows.time < "2020-06"].max()


def test_neighbours_show_biases_and_steps():
    errors = subtracted(network(faults())) - faults()
    assert rms(errors) < 0.8 and errors.abs().mean().max() < 2
    stations = verdicts()
    assert list(stations.steps.dropna().index) == ["S009", "S018"]
    assert abs(pd.Timestamp(stations.steps["S009"]).tz_localize(None) - STEP_AT) <= pd.Timedelta("2D")
    assert (stations.bias_mm["S003"], stations.last_bias_mm["S009"]) == pytest.approx((12, 10), abs=1.5)


def test_what_is_subtracted_is_written_and_its_error_is_carried():
    before = pd.read_csv(network(faults())).sort_values(["station", "time"], ignore_index=True)
    after = table("adjust", "pw.csv", "--reference", soundings())
    np.testing.assert_allclose(after.ztd_mm + after.ztd_bias_mm, before.ztd_mm, atol=0.02)
    np.testing.assert_allclose(after.pw_mm + PI * after.ztd_bias_mm, before.pw_mm, atol=0.005)
    assert (after.pw_sigma_mm > 0.52).all() and after.pw_sigma_mm.max() < 0.9


def drifting():
    return NO_FAULT.add(np.linspace(20, -10, len(TIMES)), axis=0)


def test_a_drift_of_the_whole_network_needs_a_reference():
    assert rms(subtracted(network(drifting()))) < 0.5
    assert rms(subtracted("pw.csv", "--reference", soundings()) - drifting()) < 1.2


def test_a_reference_may_have_pw_alone():
    reference = csv("reference.csv", pd.read_csv(soundings()).drop(columns=["zwd_mm", "pi"]))
    assert rms(subtracted(network(drifting()), "--reference", reference, "--strict") - drifting()) < 1.2


def test_a_known_change_is_taken_at_its_time_even_if_small():
    bias_mm, when = NO_FAULT.copy(), "2020-07-10 06:00"
    bias_mm.loc[when:, LOW] = 2.5
    changes = csv("changes.csv", {"station": [LOW.lower(), "S010", "NONE"], "time": when})
    found = subtracted(network(bias_mm), "--changes", changes)[LOW].diff()
    assert found[when] == pytest.approx(2.5, abs=0.8) and (found.drop(when).dropna() == 0).all()
    assert list(verdicts().steps.dropna().index) == [LOW]


def test_causal_biases_do_not_depend_on_later_data():
    words = (network(faults() + drifting()), "--reference", soundings(), "--causal")
    whole, early = subtracted(*words), subtracted(*words, "--to=2020-05-10")
    pd.testing.assert_frame_equal(whole[: len(early)], early)
    assert (whole[:4] == 0).all(axis=None) and rms((whole - faults() - drifting())[40:]) < 2.5


def test_the_table_says_which_stations_not_to_use_and_why():
    bias_mm = NO_FAULT.assign(S004=np.random.default_rng(5).normal(0, 20, len(TIMES)), S005=45.0)
    bias_mm.loc["2020-03-02":, "S006"] = np.nan
    subtracted(csv("pw.csv", pd.read_csv(network(bias_mm)).assign(ztd_sigma_mm=0.7)))
    stations = verdicts()
    assert list(stations.reason[~stations.use].str.split(":").str[0]) == ["noisy", "a large bias", "too few data"]
    assert stations.error_mm["S004"] == pytest.approx(20, rel=0.15) and stations.error_mm.median() < 5


def test_a_station_that_states_no_error_gets_that_which_pwv_assumes():
    subtracted(network())
    assert verdicts().error_mm.min() == pytest.approx(5, abs=0.1)


def test_a_lone_station_is_left_alone_and_a_reference_that_never_meets_is_named():
    lone = csv("lone.csv", as_rows(PLACES, TRUTH[["S000"]] + 3))
    far = csv("far.csv", pd.read_csv(soundings()).assign(latitude=10.0))
    assert "--reference gave nothing" in run("adjust", lone, "--reference", far, "-o", "-").stderr
    assert (subtracted(lone) == 0).all(axis=None) and "not checked" in verdicts().reason["S000"]


def test_any_number_of_ranks_gives_the_same():
    words = (network(faults() + drifting()), "--reference", soundings())
    alone, stations = subtracted(*words), verdicts()
    pd.testing.assert_frame_equal(subtracted(*words, ranks=3, threads=2), alone)
    pd.testing.assert_frame_equal(verdicts(), stations)


def test_the_output_has_the_columns_of_pwv_and_serves_in_its_place(results):
    run(
        "adjust",
        results / "pw.nc",
        "--reference",
        results / "soundings.nc",
        "--station-table=t.nc",
        "-o",
        "adjusted.nc",
    )
    before, after = xr.load_dataset(results / "pw.nc"), xr.load_dataset("adjusted.nc")
    assert set(after.variables) == set(before.variables) | {"ztd_bias"}
    for name in ("ps", "tm", "zhd", "gn", "pressure_source", "tm_source", "flag"):
        np.testing.assert_array_equal(after[name], before[name])
    assert_follows_cf("adjusted.nc", "t.nc")
    run("export", "adjusted.nc", "--format=cost716", "-o", "obs.txt")
    run("tomo", "adjusted.nc", "--region=46,48,12,15", "--step=1", "--every=6h", "-o", "field.nc")
    assert "damaged" not in run("report", "adjusted.nc", "t.nc", "-o", "report.html").stderr


def test_raw_delays_are_refused_with_the_remedy():
    delays = csv("ztd.csv", as_rows(PLACES, TRUTH[:4]).drop(columns=["pw_mm", "zwd_mm"]))
    assert "pwv first" in run("adjust", delays, "-o", "-", status=1).stderr
