"""Cycles of config/near-real-time.toml on a simulated campaign."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from cycles import HOUR, Service, assert_same, products
from support import SMALL_REGION, TOP, csv, iso, run, table

START, LAST = pd.Timestamp("2024-06-01"), pd.Timestamp("2024-06-06T03")


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    """Six days of delays, a file for each, with one station 28 mm too high."""
    folder = tmp_path_factory.mktemp("days")
    sizes = ("--sondes=1", "--receivers=40", "--years=1", "--from=2024-06-01", "--to=2024-06-07")
    run("simulate", *SMALL_REGION, *sizes, "-o", folder)
    run("pwv", folder / "ztd", "-o", folder / "all.csv")
    rows = pd.read_csv(folder / "all.csv")[["station", "time", "latitude", "longitude", "height_m", "ztd_mm"]]
    rows.loc[rows.station == rows.station[0], "ztd_mm"] += 28
    csv(folder / "places.csv", rows.groupby("station", as_index=False).first().drop(columns=["time", "ztd_mm"]))
    for date, own in rows.groupby(rows.time.str[:10]):
        csv(folder / f"day-{date}.csv", own)
    return folder


def service(name, days, files):
    given = {"met": days / "met", "orbits": days / "orbits", "stations.csv": days / "places.csv"}
    made = Service(name, given, (46, 48, 12, 15), 1)
    for path in files:
        made.deliver(path)
    return made


def test_the_state_stands_for_the_files_that_are_gone(days):
    files = sorted(days.glob("day-*"))
    live = service("live", days, files)
    live.cycle(START, LAST - 24 * HOUR, "--only=pwv,adjust,tomo")
    expected = products(service("whole", days, files).cycle(START, LAST), LAST)
    for path in live.inbox.glob("day-2024-06-01*"):
        path.unlink()
    found = products(live.cycle(LAST, LAST, ranks=2), LAST)
    assert found[0].ztd_bias.max() > 8
    assert_same(found, (expected[0], expected[1].loc[LAST:], expected[2].sel(time=[LAST])))

    damaged = live.folder / "results/state/adjust-2024-06-02.csv"
    damaged.write_text(damaged.read_text()[:-20])
    with pytest.raises(AssertionError, match=r"adjust-2024-06-02.csv:41: the line is cut short"):
        live.cycle(LAST + HOUR, LAST + HOUR)


def test_a_cycle_uses_nothing_from_the_future(days):
    cycle = pd.Timestamp("2024-06-03T12")
    files = sorted(days.glob("day-*"))
    replayed = service("replayed", days, files)
    replayed.cycle(LAST, LAST, "--only=pwv,adjust,tomo")  # which leaves later days in the state
    rows = pd.concat(map(pd.read_csv, files))
    on_time = service("on-time", days, [Path(csv("past.csv", rows[rows.time <= "2024-06-03T12:00:00Z"]))])
    assert_same(*(products(one.cycle(cycle - HOUR, cycle), cycle - HOUR) for one in (replayed, on_time)))


def test_a_causal_conversion_is_the_same_wherever_the_record_ends():
    hours = np.arange(72)
    rows = pd.DataFrame({"station": "A", "time": iso("2024-06-01", 72, "1h"), "latitude": 47, "longitude": 15})
    rows = rows.assign(height_m=100, ztd_mm=2450 + 90 * (hours == 30), ts_k=290, ps_hpa=1000 + np.sin(hours / 9))
    rows.loc[40:41, "ps_hpa"] = np.nan
    rows.loc[50:, "ps_hpa"] = 999.0
    whole = table("pwv", csv("ztd.csv", rows), "--causal")
    assert set(whole.flag[62:]) == {"barometer_stuck"}
    for count in (31, 42, 56, 64):
        pd.testing.assert_frame_equal(table("pwv", csv("ztd.csv", rows[:count]), "--causal"), whole[:count])


@pytest.mark.parametrize("text", ["2024-06-03 - 2d", "2024-05-31T23:30:00Z+30min", "2024-06-01T02:00+01:00 - 1h"])
def test_a_time_may_have_a_duration_added(text):
    rows = {"station": "A", "time": iso("2024-05-31", 48, "1h"), "latitude": 47, "longitude": 15, "height_m": 0}
    assert table("pwv", csv("ztd.csv", rows | {"ztd_mm": 2400}), "--from", text).time[0] == "2024-06-01T00:00:00Z"


@pytest.mark.parametrize(("with_soundings", "ranks"), [(True, 0), (False, 2)])
def test_an_hour_without_data_keeps_the_last_field(days, with_soundings, ranks):
    rows = pd.read_csv(days / "day-2024-06-01.csv")
    run("pwv", csv("ztd.csv", rows[rows.time <= "2024-06-01T06:00:00Z"]), "-o", "pw.nc")
    options = ["--causal", "--from=2024-06-01T06:00", "--to=2024-06-01T08:00", f"--ranks-per-solve={ranks}"]
    options += ["--prior", days / "sondes", "--prior-to=2024-06-01"] if with_soundings else []
    run("tomo", "pw.nc", *SMALL_REGION, *options, "-o", "f.nc", ranks=ranks)
    field = xr.load_dataset("f.nc")
    last, carried = (field.wet_refractivity - field.wet_refractivity_prior).values.reshape(2, -1)
    assert np.corrcoef(last, carried)[0, 1] > 0.8 and field.pw_sigma[1].mean() > field.pw_sigma[0].mean()
    assert float(field.pw[1].mean()) == pytest.approx(float(field.pw[0].mean()), rel=0.05)


@pytest.mark.parametrize("ranks", [0, 2])
def test_a_stage_that_fails_does_not_hold_up_the_exports(days, ranks):
    cycle = pd.Timestamp("2024-06-02T03")
    live = service("live", days, sorted(days.glob("day-*")))
    (live.folder / "data/orbits").unlink()
    (live.folder / "data/orbits").mkdir()
    results = live.cycle(cycle, cycle, "--quiet", status=1, ranks=ranks)
    assert {"field.nc", "ztd.bufr", "ztd.little_r", "report.html"} <= {path.name for path in results.iterdir()}
    assert not (results / "slants.nc").exists()


@pytest.mark.parametrize("stored", sorted(TOP.glob("tests/stored/state-*")), ids=lambda path: path.name)
def test_a_stored_state_still_tells_its_biases(stored):
    """Four made-up days, on which S000 was 50 mm too high, and the network too wet for a sounding."""
    shutil.copytree(stored, ".", dirs_exist_ok=True)
    assert table("adjust", "last.csv", "--causal", "--state=state").ztd_bias_mm[0] == pytest.approx(50, abs=10)
    run("tomo", "last.csv", "--causal", "--state=state", "--region=47,47.2,15,15.2", "--step=0.2", "-o", "field.nc")
    field = xr.load_dataset("field.nc")
    assert float(field.site_zenith_bias[0]) == pytest.approx(50, abs=15) and field.network_drift[0] > 3
