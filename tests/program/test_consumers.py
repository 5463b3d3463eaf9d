"""The rules by which WRFDA, JEDI, DACE, HARMONIE and DART take or drop an export. All data are made up."""

import re
from pathlib import Path

import fields
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from readers import bufr_values, little_r_levels, read_little_r, read_obsoul, read_with_midgard, read_with_pydartdiags
from support import checker, csv, iso, output_of, run, table

PLACE = {"latitude": 49.144, "longitude": -12.879, "height_m": 620.4}


def delays(station="WTZR00DEU:COE", start="2024-06-01", count=8, step="15min", **more):
    values = {"ztd_mm": 2300 + np.arange(count) / 10, "ztd_sigma_mm": 2.6, "ps_hpa": 940 + np.arange(count) / 50}
    return pd.DataFrame({"station": station, "time": iso(start, count, step), "ts_k": 290} | PLACE | values | more)


def export(rows, form, *options, output="out", **more):
    return run("export", csv("in.csv", rows), f"--format={form}", *options, "-o", output, **more).stderr


def ioda(path, name):
    with netCDF4.Dataset(path) as file:
        return file[name][:]


@pytest.fixture(scope="module")
def humid(tmp_path_factory):
    """A weather model, delays far wetter than it, and their tomography without terrain or any field of pressure."""
    folder = tmp_path_factory.mktemp("humid")
    model = fields.saved(fields.field(), folder / "model.nc")
    places = [(45.5, 0, 400), (46.5, 0, 420), (46, 1, 380), (46, 0.4, 410)]
    rows = pd.DataFrame(places, columns=list(PLACE)).assign(station=list("ABCD"), time=fields.TIMES[0], ztd_mm=2520)
    run("pwv", csv(folder / "ztd.csv", rows), "--met", model, "-o", folder / "pw.nc")
    run("tomo", folder / "pw.nc", "--prior", model, "--region=45.5,46.5,0,1", "--step=0.5", "-o", folder / "field.nc")
    return folder


def profiles(humid, form, *more):
    return run("export", humid / "field.nc", *more, f"--format={form}", "--min-error-reduction=0", "-o", "out").stderr


def test_fm_35_passes_off_nothing_as_measured_but_humidity(humid):
    profiles(humid, "little_r")
    reports, levels = read_little_r("out")[0], little_r_levels("out")
    assert {(report[1], float(report[5])) for report in reports} == {("35 ", -888888)}
    assert (levels.t_flag == 64).all() and levels.t.between(190, 300).all() and (levels.pa > 15000).all()


def test_no_level_exceeds_saturation(humid):
    assert "lowered to saturation" in profiles(humid, "little_r")
    levels = little_r_levels("out")
    assert levels.rh.max() == 100 and (levels.dewpoint <= levels.t).all()
    profiles(humid, "ioda", "--field", humid / "model.nc")
    vapour = fields.vapour_hpa(ioda("out", "ObsValue/specificHumidity"), ioda("out", "MetaData/pressure") / 100)
    assert (vapour / fields.saturation_hpa(ioda("out", "MetaData/airTemperature"))).max() == pytest.approx(1, abs=0.01)


def misplacement_m(levels):
    """At 46° N, 0.5° E, up to 8 km, at about 13 m for a thousandth and a half of the pressure."""
    reports = read_little_r("out")[0]
    middle = [(float(report[3]), float(report[4])) for report in reports].index((46, 0.5))
    column = np.array_split(levels, len(reports))[middle].query("height_m <= 8000")
    true_hpa = fields.pressure_at(fields.warmth(46, 0.5), column.height_m * (1 - column.height_m / 6.37e6))
    return np.abs(8000 * np.log(column.pa / 100 / true_hpa)).max()


def test_levels_have_the_best_pressure_at_hand(humid):
    assert "climatological pressure" in profiles(humid, "little_r")
    assert misplacement_m(little_r_levels("out")) < 80
    for more in ([humid / "pw.nc"], ["--field", humid / "model.nc"]):
        assert "climatological" not in profiles(humid, "little_r", *more)
        assert misplacement_m(little_r_levels("out")) < 20


def test_ioda_has_no_invented_pressure(humid):
    profiles(humid, "ioda")
    assert ioda("out", "MetaData/pressure").mask.all()
    profiles(humid, "ioda", humid / "pw.nc")
    assert ioda("out", "MetaData/pressure").count() == ioda("out", "MetaData/height").size


def test_nodes_under_the_ground_are_left_out_without_a_terrain(humid):
    assert "nodes below the ground: 18" in profiles(humid, "ioda")
    assert ioda("out", "MetaData/height").min() == 500
    ground = (0 * fields.axis("lat", [45.0, 47]) + 0 * fields.axis("lon", [-1.0, 2]) + 1100).assign_attrs(units="m")
    profiles(humid, "ioda", "--terrain", fields.saved(ground.to_dataset(name="elevation"), "ground.nc"))
    assert ioda("out", "MetaData/height").min() == 1250


def test_fm_116_has_refractivity_in_the_dew_point_and_the_place_in_the_wind(humid):
    profiles(humid, "little_r", "--var=refractivity", "--field", humid / "model.nc")
    reports, levels = read_little_r("out")[0], little_r_levels("out")
    assert {report[1] for report in reports} == {"116"} and (levels.t_flag == 64).all()
    place = {"latitude": levels.u, "longitude": levels.v, "height": levels.height_m}
    solved = xr.load_dataset(humid / "field.nc").wet_refractivity[0]
    wet = solved.sel({name: xr.DataArray(values.values) for name, values in place.items()}).values
    vapour_hpa = wet / (22.1 / levels.t + 3.739e5 / levels.t**2)
    np.testing.assert_allclose(
        levels.dewpoint, 77.6 * (levels.pa / 100 - 0.378 * vapour_hpa) / levels.t + wet, atol=0.01
    )


def test_3_07_024_has_all_that_dace_asks_for(campaign):
    inputs = (campaign / "ztd", "--orbits", campaign / "orbits", "--to=2024-06-01T01:00:00Z")
    rows = table("slant", *inputs)
    assert "mapped from the zenith" in export(rows, "bufr", "--centre=GFZ")
    for key, column in (
        ("pathDelayDueToNeutralAtmosphere", rows.std_mm),
        ("pathDelayDueToNeutralHydrostaticAtmosphere", rows.shd_mm),
        ("estimatedErrorInNeutralAtmospherePathDelay", rows.std_sigma_mm),
    ):
        np.testing.assert_allclose(sorted(expanded("out", key)), sorted(column / 1000), atol=7e-5)
    assert {text.strip() for text in bufr_values("out", "processingCentreIdCode")} == {"GFZ_"}
    assert (set(bufr_values("out", "timeSignificance")), set(bufr_values("out", "timePeriod"))) == ({30}, {0})
    assert set(bufr_values("out", "satelliteClassification")) <= {401, 402, 403, 404}
    assert all(1.8 < value < 2.6 for value in bufr_values("out", "zenithPathDelayDueToNeutralAtmosphere"))
    assert all(40 < value < 55 for value in bufr_values("out", "geoidUndulation"))
    assert "no total delay" in export(rows.drop(columns="std_mm"), "bufr")


def expanded(path, key):
    """By pybufrkit, which gives each subset its own value where ecCodes gives one for all."""
    number = {"pathDelayDueToNeutralAtmosphere": 38, "estimatedErrorInNeutralAtmospherePathDelay": 39}.get(key, 90)
    text = output_of(checker("python"), checker("pybufrkit"), "decode", "-m", path)
    return [float(value) for value in re.findall(rf"0150{number} .* ([\d.]+)$", text, re.MULTILINE)]


def test_bufr_names_have_a_hyphen_as_their_fifth_character():
    names = ("WTZR00DEU:COE", "WTZR01DEU:COE", "onsa", "AB", "Hohenpeiss")
    message = export(pd.concat(delays(name) for name in names), "bufr")
    found = {name.strip() for name in bufr_values("out", "stationOrSiteName")}
    assert found == {"WTZR-COE_", "WTZR01DEU-COE_", "ONSA-TROP", "AB__-TROP", "Hohenpeiss-TROP"}
    assert "DACE dismisses a station that has no code of four characters to itself: Hohenpeiss, WTZR01DEU" in message


def test_bufr_states_the_sampling_interval():
    export(pd.concat([delays(), delays("ONSA", step="5min")]), "bufr", "--thin-time=1h")
    assert set(bufr_values("out", "timePeriod")) == {5, 15}


def stamps_in(form, path):
    if form == "ioda":
        return pd.to_datetime(ioda(path, "MetaData/dateTime"), unit="s")
    if form == "dart":
        return pd.DatetimeIndex(read_with_pydartdiags(path).time)
    return pd.to_datetime([report[2] for report in read_little_r(path)[0]])


@pytest.mark.parametrize(
    ("form", "hours"), [("little_r", range(9, 15)), ("ioda", range(10, 16)), ("dart", range(10, 16))]
)
def test_epochs_in_gps_time_fall_into_their_systems_window(form, hours):
    rows = table("pwv", csv("ztd.csv", delays(start="2024-05-31T23:59:42", count=24, step="1h")))
    export(rows, form, "--cycle=6h", output="out{cycle}")
    assert list(stamps_in(form, "out2024060112")) == [pd.Timestamp(2024, 6, 1, hour) for hour in hours]


def test_a_series_of_half_minutes_keeps_its_seconds_where_the_format_has_them():
    rows = delays(start="2024-06-01T08:59:42", count=6, step="30s")
    export(rows, "little_r")
    assert list(stamps_in("little_r", "out")) == list(pd.to_datetime(rows.time).dt.tz_localize(None))
    export(rows, "bufr")
    assert sorted(bufr_values("out", "minute")) == [0, 1, 2]


def test_ioda_has_the_centre_and_nceps_quality_marker():
    export(delays(), "ioda", "--error-floor=8")
    assert set(ioda("out", "MetaData/productName")) == {"COE_"}
    assert set(ioda("out", "MetaData/stationProductName")) == {"WTZR-COE_"}
    marker = ioda("out", "QualityMarker/zenithTotalDelay")
    assert marker.dtype == np.int32 and set(marker) == {3}
    np.testing.assert_allclose(ioda("out", "ObsError/zenithTotalDelay"), 0.008)


GRADIENTS = {"gn_mm": 0.5, "ge_mm": -0.25, "gn_sigma_mm": 0.11, "ge_sigma_mm": 0.17}


def test_midgard_reads_all_of_a_cost_716_file_that_crosses_midnight():
    rows = delays(start="2024-06-01T23:00", **GRADIENTS)
    export(rows, "cost716", "--status=oper")
    found = read_with_midgard("out", "wtzr")
    np.testing.assert_allclose(found.trop_zenith_total, rows.ztd_mm / 1000)
    assert found.trop_gradient_east_sigma.values == pytest.approx(0.00017) and set(found.status) == {"OPER"}
    assert list(table("pwv", "out").time) == list(rows.time)


@pytest.mark.parametrize(("count", "step"), [(60, "1h"), (4, "13h"), (300, "1min")])
def test_cost_716_starts_a_block_where_the_date_would_be_lost(count, step):
    rows = delays(start="2024-06-01T22:00", count=count, step=step)
    export(rows, "cost716")
    assert Path("out").read_text().count("COST-716") > 1
    assert list(table("pwv", "out").time) == list(rows.time)


@pytest.mark.parametrize("form", ["bufr", "cost716", "sinex-tro"])
def test_the_errors_of_gradients_pass_through_pwv_and_adjust(form):
    run("pwv", csv("ztd.csv", delays(**GRADIENTS)), "-o", "pw.nc")
    run("adjust", "pw.nc", "-o", "adjusted.nc")
    run("export", "adjusted.nc", f"--format={form}", "-o", "out")
    again = table("pwv", "out")
    assert (set(again.gn_sigma_mm), set(again.ge_sigma_mm)) == ({0.11}, {0.17})
    if form == "bufr":
        assert list(bufr_values("out", "estimatedErrorInPathDelayDifference"))[:2] == pytest.approx([0.00011, 0.00017])


def test_thinning_keeps_the_same_stations_in_every_cycle():
    better_first = np.repeat([2.0, 9.0], [14, 10])
    near = [
        delays(name, count=24, step="1h", ztd_sigma_mm=sigma) for name, sigma in (("AAAA", better_first), ("BBBB", 4))
    ]
    export(pd.concat(near), "ioda", "--cycle=6h", "--thin-km=20", output="out{cycle}")
    files = sorted(Path().glob("out2*"))
    assert len(files) == 5 and len({name for path in files for name in ioda(path, "MetaData/stationName")}) == 1


def test_obsoul_and_the_white_list_suit_pregpssol():
    rows = pd.concat([delays(start="2024-06-01T11:00"), delays("0012", "2024-06-01T11:00", step="5min", latitude=-5.0)])
    export(rows, "obsoul", "--cycle=6h", "--white-list=list", output="out{cycle}")
    cycle, reports, stations = read_obsoul("out2024060112", "list")
    assert (
        cycle == "2024060112" and list(stations.name) == ["0012TROP", "WTZRCOE_"] and list(stations.minutes) == [5, 15]
    )
    place = ["name", "latitude", "longitude", "height_m", "minutes"]
    pd.testing.assert_frame_equal(reports[place].drop_duplicates(ignore_index=True), stations[place])
    own = reports[reports.name == "WTZRCOE_"]
    assert list(own.clock[:2]) == [110000, 111500] and set(own.date) == {20240601}
    np.testing.assert_allclose(own.ztd_m, delays().ztd_mm / 1000, atol=1e-6)
    assert own.iloc[0][[*PLACE, "error_m"]].tolist() == pytest.approx([*PLACE.values(), 0.0026])


def test_darts_own_reader_finds_pw_in_order_of_time():
    rows = table("pwv", csv("ztd.csv", pd.concat([delays(), delays("ONSA", longitude=11.9)])))
    export(rows, "dart")
    found = read_with_pydartdiags("out")
    expected = rows.sort_values("time", kind="stable")
    assert set(found.type) == {"GPS_PRECIPITABLE_WATER"} and set(found.vert_unit) == {"undefined"}
    assert list(pd.to_datetime(found.time, utc=True)) == list(pd.to_datetime(expected.time))
    np.testing.assert_allclose(found.observation, expected.pw_mm, atol=1e-4)
    np.testing.assert_allclose(found.obs_err_var, expected.pw_sigma_mm**2, atol=1e-5)
    np.testing.assert_allclose(found[["latitude", "longitude"]], expected[["latitude", "longitude"]] % 360, atol=1e-6)
    links = np.array([text.split()[:2] for text in found.linked_list], dtype=int)
    assert links.tolist() == [[before or -1, (before + 2) % 17 or -1] for before in range(16)]


def test_an_error_under_2_mm_draws_a_warning():
    assert "warning: 8 delays state an error under 2 mm" in export(delays(ztd_sigma_mm=0.8), "little_r", "--quiet")
    assert "warning" not in export(delays(ztd_sigma_mm=0.8), "little_r", "--error-floor=2")


@pytest.mark.parametrize("form", ["bufr", "cost716", "sinex-tro"])
def test_a_long_export_is_whole_across_its_parts(form):
    rows = pd.concat(delays(name, count=17000, step="10min", ztd_mm=2300, ps_hpa=np.nan) for name in ("AAAA", "BBBB"))
    export(rows, form)
    assert table("pwv", "out")[["station", "time"]].values.tolist() == rows[["station", "time"]].values.tolist()


@pytest.mark.parametrize("form", ["little_r", "ioda"])
def test_thinning_to_the_cycle_leaves_one_epoch(form):
    export(delays(start="2024-05-31T23:59:42", count=96), form, "--cycle=6h", "--thin-time=6h", output="out{cycle}")
    assert list(stamps_in(form, "out2024060112")) == [pd.Timestamp("2024-06-01T12")]
