"""Each command as a function gives what the program gives. The campaign is simulated."""

import datetime
import inspect
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import SMALL_REGION, run, table

import tropogrid

REGION = {"region": (46, 48, 12, 15), "step": 0.5}


def assert_same(ours, path):
    xr.testing.assert_equal(ours, xr.load_dataset(path, decode_timedelta=False))


@pytest.fixture(scope="module")
def water(campaign):
    return tropogrid.pwv(campaign / "ztd", met=campaign / "met")


def test_every_command_and_option_is_there_with_its_help():
    common, *sections = run("--reference").stdout.split("\n## ")[1:]
    stub = Path(tropogrid.__file__).with_name("commands.pyi").read_text()
    for section in sections:
        name = section.split("\n")[0].replace(" ", "_")
        function = getattr(tropogrid, name)
        text = section + ("" if name in ("run", "inspect") else common)
        options = re.findall(r"^\| `(?:-o, )?(?:--)?([a-z0-9-]+)[^`]*` \| (.{10})", text, re.M)
        keywords = {"from_" if option == "from" else option.replace("-", "_") for option, _ in options}
        assert set(inspect.signature(function).parameters) == keywords | {"ranks"}
        assert all(words.split(" |")[0] in function.__doc__ for _, words in options) and f"def {name}(" in stub
    assert run("--version").stdout.split()[1] == tropogrid.__version__


def test_datasets_pass_from_one_function_to_the_next(campaign, results):
    soundings = tropogrid.sonde(campaign / "sondes")
    assert_same(soundings, results / "soundings.nc")
    model = tropogrid.fit(soundings, **REGION)
    run("fit", results / "soundings.nc", *SMALL_REGION, "-o", "model.nc")
    assert_same(model, "model.nc")
    run("map", "model.nc", "--time=2024-06-01T06:00:00Z", "--time=2024-07-01", "-o", "maps.nc")
    times = [pd.Timestamp("2024-06-01T08:00+02:00"), datetime.date(2024, 7, 1)]
    assert_same(tropogrid.map(model, time=times), "maps.nc")

    water = tropogrid.pwv(campaign / "ztd", met=campaign / "met", model=model)
    run("pwv", campaign / "ztd", "--met", campaign / "met", "--model=model.nc", "-o", "pw.nc")
    assert_same(water, "pw.nc")
    terrain = xr.load_dataset(campaign / "terrain.nc")
    run("grid", "pw.nc", *SMALL_REGION, "--every=3h", "--terrain", campaign / "terrain.nc", "-o", "water.nc")
    assert_same(tropogrid.grid(water, **REGION, every=np.timedelta64(3, "h"), terrain=terrain), "water.nc")
    run("tomo", "pw.nc", *SMALL_REGION, "--prior", results / "soundings.nc", "--to=2024-06-01T03:00Z", "-o", "field.nc")
    field = tropogrid.tomo(water, prior=soundings, to=water.time.min() + np.timedelta64(3, "h"), **REGION)
    assert_same(field, "field.nc")
    expected = table("compare", "field.nc", results / "soundings.nc", "--var=wet_refractivity").rms[0]
    assert tropogrid.compare(field, soundings, var="wet_refractivity").rms[0] == pytest.approx(expected, abs=1e-5)


def test_ranks_give_the_same_and_leave_nothing_behind(campaign, water, capsys):
    shared = tropogrid.pwv(campaign / "ztd", met=[campaign / "met"], ranks=3, timings=True, scratch="work")
    xr.testing.assert_equal(shared, water)
    assert "timings of pwv" in capsys.readouterr().err and os.listdir() == ["work"] and not os.listdir("work")


def test_a_dataframe_goes_in_with_its_index_and_its_time_zone():
    times = pd.date_range("2024-01-01 01:00", periods=3, freq="60min", tz="Europe/Vienna")
    place = {"station": "0012", "latitude": 45, "longitude": 15, "height_m": 0}
    rows = pd.DataFrame(place | {"ztd_mm": 2400.0, "ps_hpa": 1000, "Temp": [10, 15, np.nan]}, times)
    water = tropogrid.to_table(tropogrid.pwv(rows, column={"Temp": "ts_c"}, to="2024-01-01T02:00Z"))
    assert list(water.station) == ["0012"] * 2 and list(water.time.dt.hour) == [0, 1]
    np.testing.assert_allclose(water.tm_k, 70.2 + 0.72 * np.array([283.15, 288.15]), atol=1e-4)
    np.testing.assert_allclose(water.zhd_mm, 2276.8, atol=0.1)
    assert list(rows.columns) == [*place, "ztd_mm", "ps_hpa", "Temp"]


def test_a_stations_number_stays_whole_when_a_gap_has_made_it_a_float():
    rows = pd.DataFrame({"station": [12843, np.nan, 12982], "time": pd.Timestamp("2024-01-01"), "ztd_mm": 2400.0})
    with pytest.warns(tropogrid.TropogridWarning, match="row 1"):
        water = tropogrid.pwv(rows.assign(latitude=45.0, longitude=15.5, height_m=0.0))
    assert list(tropogrid.to_table(water).station) == ["12843", "12982"]


def test_a_users_own_dataset_is_read_in_its_units():
    delays = xr.Dataset(
        {"ztd": (("station", "time"), [[2.4, 2.41], [2.3, np.nan]], {"units": "m"})},
        {
            "station": ["AAAA", "BBBB"],
            "time": pd.date_range("2024-01-01", periods=2),
            "lat": ("station", [45, 46], {"units": "degrees_north"}),
            "lon": ("station", [15, 16], {"units": "degrees_east"}),
            "height": ("station", [0, 0.4], {"units": "km"}),
        },
    )
    water = tropogrid.pwv(delays)
    np.testing.assert_allclose(water.ztd, [2400, 2410, 2300])
    np.testing.assert_allclose(water.height, [0, 0, 400])


def test_by_station_and_to_table_hold_the_rows_of_the_csv(campaign, water):
    rows = table("pwv", campaign / "ztd", "--met", campaign / "met")
    ours = tropogrid.to_table(water)
    assert set(rows) <= set(ours) and list(ours.station) == list(rows.station)
    assert list(ours.flag) == list(rows.flag) and list(ours.pressure_source) == list(rows.pressure_source)
    expected = rows.assign(pw_mm=rows.pw_mm.where(rows.flag == "ok")).pivot(
        index="station", columns="time", values="pw_mm"
    )
    for source in (water, "table.csv", rows):
        cells = tropogrid.by_station(source)
        assert cells.pw.dims == ("station", "time") and cells.latitude.dims == ("station",)
        np.testing.assert_allclose(cells.pw, expected, atol=1e-3)
    hourly = tropogrid.by_station(water, every="1h").pw
    np.testing.assert_allclose(hourly[:, 0], expected.iloc[:, :2].mean(axis=1), atol=1e-3)


def test_flagged_values_are_masked_and_a_selection_goes_back_in(campaign, water):
    water = water.copy(deep=True)
    water.flag[1] = 1 << 15
    cells = tropogrid.by_station(water)
    assert np.isnan(cells.pw[0, 1]) and cells.flag[0, 1] == 1 << 15
    assert tropogrid.by_station(water, keep_flagged=True).pw[0, 1] == water.pw[1]
    chosen = cells.sel(station=["A001", "A004"]).isel(time=slice(0, 10))
    for first in (chosen, chosen.pw + 2, tropogrid.to_table(water).query("station in ('A001', 'A004')")):
        statistics = tropogrid.compare(first, water, by="station")
        assert list(statistics.group.values) == ["all", "A001", "A004"]
        assert statistics.bias[0] == pytest.approx(2 if isinstance(first, xr.DataArray) else 0, abs=1e-4)
    assert tropogrid.compare(chosen, water).n == 19


@pytest.mark.parametrize("kind", [object, "category"])
def test_each_time_keeps_its_own_zone(kind):
    times = pd.Series([pd.Timestamp("2024-01-01T08:00+08:00"), pd.Timestamp("2024-01-01T01:00Z")], dtype=object)
    rows = pd.DataFrame({"station": b"AB", "time": times.astype(kind), "ztd_mm": 2400})
    water = tropogrid.to_table(tropogrid.pwv(rows.assign(latitude=45, longitude=15, height_m=0)))
    assert list(water.time.dt.hour) == [0, 1] and list(water.station) == ["AB", "AB"]


def test_a_table_whose_rows_have_lost_their_stations_is_refused(water):
    rows = tropogrid.to_table(water)[["station", "time", "latitude", "longitude", "height_m", "ztd_mm"]]
    parts = [tropogrid.pwv(rows[rows.station != name]) for name in ("A012", "A001")]
    joined = xr.concat(parts, "obs", data_vars="minimal", coords="minimal", compat="override")
    for spoilt in (joined, water - water, water + 1, water.where(water.station == "A003", drop=True)):
        for use in (tropogrid.by_station, tropogrid.to_table, tropogrid.adjust):
            with pytest.raises(tropogrid.UsageError, match="no longer points"):
                use(spoilt)
    with pytest.raises(tropogrid.UsageError, match="to_table"):
        tropogrid.adjust(water.to_dataframe())
    assert set(tropogrid.to_table(water.isel(obs=water.station_index == 2)).station) == {"A003"}


def test_one_station_or_one_time_goes_back_in(water):
    cells = tropogrid.by_station(water)
    stacked = cells.stack(cell=("station", "time"))
    for chosen, count in ((cells.sel(station="A003"), 26), (cells.isel(time=0), 12), (stacked, 312)):
        statistics = tropogrid.compare(chosen, water)
        assert statistics.n == count and statistics.rms < 1e-4
    assert len(tropogrid.to_table(cells)) == 312
    for every in (3600, "0h", "1mo"):
        with pytest.raises(tropogrid.UsageError, match="every"):
            tropogrid.by_station(water, every=every)


def test_figures_take_the_layout_and_the_units_from_the_data(water):
    maps = tropogrid.grid(water, **REGION, every="6h")
    turned = tropogrid.figures(maps.transpose("longitude", "time", "latitude", ...), to="2024-06-01T01:00Z")
    drawn = turned["water-maps"].axes[0].collections[-1].get_array()
    np.testing.assert_array_equal(drawn.ravel(), maps.pw[0].values.ravel())
    with pytest.raises(tropogrid.Error, match="pw is in cm"):
        tropogrid.figures(water.assign(pw=(water.pw / 10).assign_attrs(units="cm")))
    with pytest.raises(tropogrid.Error, match="select with a list"):
        tropogrid.figures(maps.isel(time=0))


def test_profiles_keep_their_heights_and_slants_are_refused(results):
    assert tropogrid.by_station(results / "soundings.nc").tm_profile.dims == ("station", "time", "profile_height")
    with pytest.raises(tropogrid.UsageError, match="several rows for one time"):
        tropogrid.by_station(results / "slants.nc")


def test_the_commands_that_make_files_say_which(campaign, water):
    files = tropogrid.export(water, format="cost716", cycle=datetime.timedelta(hours=6), output="out/ztd.txt")
    assert sorted(files) == sorted(Path("out").iterdir()) and len(files) == 3
    kept = tropogrid.adjust(water, station_table="stations.csv", output="adjusted.csv", **{"from": "2024-06-01"})
    np.testing.assert_array_equal(kept.pw, pd.read_csv("adjusted.csv").pw_mm)
    assert "median σ" in tropogrid.report(water, "stations.csv", output="page.html").read_text()
    assert "SINEX" in tropogrid.inspect(campaign / "ztd")
    assert tropogrid.run(campaign / "campaign.toml", only="sonde", output="again") == Path("again")
    skies = tropogrid.radiometer.simulate(campaign / "sondes", to="2023-06-10", frequencies=[23.8, 31.4])
    xr.testing.assert_equal(skies, tropogrid.radiometer("simulate", campaign / "sondes", to="2023-06-10"))


def test_each_figure_of_the_report_can_be_had(results, water):
    import matplotlib

    files = [results / f"{name}.nc" for name in ("soundings", "model", "maps", "field", "slants")]
    before = dict(matplotlib.rcParams)
    figures = tropogrid.figures(*files, water)
    tropogrid.report(*files, water, output="page.html")
    drawn = sorted(path.stem[3:] for path in Path("page_figures").glob("*.png"))
    assert sorted(re.sub(r"-\d$", "", name) for name in figures) == drawn and dict(matplotlib.rcParams) == before
    (axes,) = tropogrid.figures(water, station="A007")["precipitable-water"].axes
    np.testing.assert_allclose(axes.lines[0].get_ydata(), tropogrid.by_station(water).pw.sel(station="A007"))


@pytest.mark.parametrize("ranks", [None, 2])
def test_errors_are_exceptions_with_the_programs_message(ranks):
    said = run("sonde", "absent", "-o", "a.nc", status=1).stderr
    with pytest.raises(tropogrid.Error) as failure:
        tropogrid.sonde("absent", ranks=ranks)
    assert f"tropogrid: error: {failure.value}\n" == said
    with pytest.raises(tropogrid.UsageError, match="--step"):
        tropogrid.fit("absent", region=(46, 48, 12, 15), step=-1, ranks=ranks)


@pytest.mark.parametrize(
    ("keywords", "kind", "words"),
    [
        ({"max_gaps": "1h"}, TypeError, "did you mean max_gap"),
        ({"max_gap": 3}, ValueError, "max_gap: give a timedelta"),
        ({"to": 2024}, ValueError, "to: give a date"),
        ({"causal": "no"}, ValueError, "causal: it is True or False"),
        ({"met": 5}, ValueError, "met: give a path"),
        ({"ranks": 0}, ValueError, "ranks"),
    ],
)
def test_a_wrong_argument_is_named(keywords, kind, words):
    with pytest.raises(kind, match=words):
        tropogrid.pwv("any", **keywords)


def test_a_damaged_row_is_a_warning_that_names_it(water):
    rows = tropogrid.to_table(water)[["station", "time", "latitude", "longitude", "height_m", "ztd_mm"]]
    rows.loc[7, "latitude"] = 95
    with pytest.warns(tropogrid.TropogridWarning, match="<inputs>, row 7: .*95"):
        assert tropogrid.pwv(rows).sizes["obs"] == len(rows) - 1
    with pytest.raises(tropogrid.Error, match="row 7"):
        tropogrid.pwv(rows, strict=True)


INTERRUPTED = """
import sys, tropogrid
try:
    tropogrid.tomo(sys.argv[1], region=(46, 48, 12, 15), step=0.01, output="out/field.nc", ranks=eval(sys.argv[2]))
except BaseException as stop:
    print(type(stop).__name__, stop)
print(tropogrid.map("unb3m", region=(46, 48, 12, 15), step=1, monthly=True, quiet=True).sizes["time"])
"""


@pytest.mark.parametrize(("ranks", "victim"), [(None, "python"), (2, "python"), (None, "program")])
def test_the_interpreter_outlives_ctrl_c_and_a_killed_program(campaign, ranks, victim):
    path = {"PYTHONPATH": str(Path(tropogrid.__file__).parent.parent)}
    words = [sys.executable, "-B", "-c", INTERRUPTED, campaign / "slants.csv", str(ranks)]
    with subprocess.Popen(words, env=os.environ | path, stdout=subprocess.PIPE, text=True) as python:
        while not list(Path().glob("out/.*")) and python.poll() is None:
            time.sleep(0.05)
        program = int(subprocess.check_output(["pgrep", "-P", str(python.pid)]))
        os.kill(*((python.pid, signal.SIGINT) if victim == "python" else (program, signal.SIGKILL)))
        stop, later = python.communicate(timeout=100)[0].splitlines()
    assert later == "12" and not Path(f"/proc/{program}").exists()
    assert stop.startswith("KeyboardInterrupt") and not os.listdir("out") if victim == "python" else "SIGKILL" in stop
