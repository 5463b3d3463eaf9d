"""Made-up tables as people and their programs write them. Each must give what its clean form gives."""

import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from ascents import ascent
from support import csv, run, table

TIMES = pd.date_range("2020-02-13 12:00", periods=30, freq="30min")
STEP = np.arange(len(TIMES))
PLACE = {"latitude": 47.12, "longitude": -13.12, "height_m": 152.4}
VALUES = {"ztd_mm": 2401.25 + STEP, "ps_hpa": 1001.25 + STEP / 10, "ts_k": 283.15 + STEP / 10, "rh_pct": 60.0 + STEP}
CLEAN = pd.DataFrame({"station": "GRAZ", "time": TIMES.strftime("%Y-%m-%dT%H:%M:%SZ")} | PLACE | VALUES)
MET = CLEAN[["station", "time", "ps_hpa", "ts_k", "rh_pct"]]
DELAYS = CLEAN.drop(columns=["ps_hpa", "ts_k", "rh_pct"])


def assert_as_clean(*arguments, clean=CLEAN):
    """Returns the messages."""
    expected = table("pwv", csv("clean.csv", clean))
    messages = run("pwv", *arguments, "--strict", "-o", "other.csv").stderr
    pd.testing.assert_frame_equal(pd.read_csv("other.csv"), expected, atol=2e-3, rtol=0)
    assert set(expected.flag) == {"ok"}
    return messages


def replaced(column, columns):
    return CLEAN.drop(columns=column).assign(**columns)


@pytest.mark.parametrize(
    ("column", "heading", "scale", "offset"),
    [
        ("latitude", "Lat", 1, 0),
        ("longitude", "Longitude (°W)", -1, 0),
        ("height_m", "Height (m)", 1, 0),
        ("height_m", "elevation_ft", 1 / 0.3048, 0),
        ("ztd_mm", "ZTD(m)", 1e-3, 0),
        ("ztd_mm", "Zenith total delay [cm]", 0.1, 0),
        ("ps_hpa", "Stn Press (kPa)", 0.1, 0),
        ("ps_hpa", "pressure_Pa", 100, 0),
        ("ts_k", "Temp (°C)", 1, -273.15),
        ("ts_k", "tmpf", 1.8, -459.67),
        ("rh_pct", "RH%", 1, 0),
    ],
)
def test_usual_names_and_stated_units(column, heading, scale, offset):
    assert_as_clean(csv("saved.csv", replaced(column, {heading: CLEAN[column] * scale + offset})))


@pytest.mark.parametrize(
    ("column", "heading", "scale", "offset", "unit"),
    [("ztd_mm", "ZTD", 1e-3, 0, "m"), ("ps_hpa", "Pressure", 100, 0, "Pa"), ("ts_k", "Temp", 1, -273.15, "°C")],
)
def test_a_unit_from_the_values_is_said(column, heading, scale, offset, unit):
    messages = assert_as_clean(csv("saved.csv", replaced(column, {heading: CLEAN[column] * scale + offset})))
    assert f"'{heading}' was read as {column} in {unit}," in messages


def test_a_unit_that_the_values_leave_open_is_asked_for():
    met = csv("met.csv", MET.drop(columns="ts_k").assign(Temp=41.0))
    result = run("pwv", csv("ztd.csv", DELAYS), "--met", met, "-o", "pw.csv")
    assert "suit both °C and °F" in result.stderr and set(pd.read_csv("pw.csv").temperature_source) == {"none"}
    assert set(table("pwv", "ztd.csv", "--met", met, "--column", "Temp=ts_f").ts_k) == {278.15}


DAYS = (TIMES - pd.Timestamp("1970-01-01")) / pd.Timedelta("1D")
HOURS = TIMES.hour + TIMES.minute / 60
FORMS_OF_TIME = {
    "date and time": {"time": TIMES.strftime("%H:%M:%S"), "date": TIMES.strftime("%Y-%m-%d")},
    "date, hour and minute": {"time": TIMES.strftime("%Y-%m-%d"), "hour": TIMES.hour, "minute": TIMES.minute},
    "date and digits": {"Date": TIMES.strftime("%Y%m%d"), "Time": TIMES.strftime("%H%M")},
    "parts": {"Year": 2020, "Month": 2, "Day": TIMES.day, "Hour": TIMES.hour, "Minute": TIMES.minute},
    "day of year": {"year": 2020, "doy": TIMES.dayofyear, "hour": HOURS},
    "its fraction": {"year": 2020, "DOY": (TIMES.dayofyear + HOURS / 24).values.round(4)},
    "its seconds": {"YY": 20, "DOY": TIMES.dayofyear, "SOD": 3600 * HOURS},
    "MJD": {"MJD": (DAYS + 40587).values.round(5)},
    "MJD as time": {"time": DAYS + 40587},
    "decimal year": {"decimal_year": 2020 + (TIMES.dayofyear - 1 + HOURS / 24) / 366},
    "serial": {"time": DAYS + 25569},
    "date and MJD": {"date": TIMES.strftime("%Y-%m-%d"), "mjd": DAYS + 40587},
    "date and day of year": {"date": TIMES.strftime("%Y-%m-%d"), "doy": TIMES.dayofyear + HOURS / 24},
    "six digits": {"date": TIMES.strftime("%Y%m%d"), "time": TIMES.strftime("%H%M%S").astype(int)},
    "SINEX": {"epoch": TIMES.strftime("%y:%j:") + (3600 * HOURS).astype(int).astype(str).str.zfill(5)},
    "a stated offset": {"Time (UTC+8)": TIMES + pd.Timedelta("8h")},
    "Unix": {"timestamp": (DAYS * 86400).values.round()},
}


@pytest.mark.parametrize("form", FORMS_OF_TIME)
def test_forms_of_time(form):
    assert_as_clean(csv("saved.csv", replaced("time", FORMS_OF_TIME[form])))


LOCAL = TIMES - pd.Timedelta("6h")


@pytest.mark.parametrize(
    ("title", "columns"),
    [
        ("", {"Date/Time (LST)": LOCAL}),
        ("", {"Time (GALT)": LOCAL}),
        ("", {"time": LOCAL, "tz_cd": "CST"}),
        ("#DEBUG: Time Zone -> America/Chicago\n", {"valid": LOCAL}),
    ],
)
def test_local_time_needs_its_offset(title, columns):
    path = Path("saved.csv")
    path.write_text(title + replaced("time", columns).to_csv(index=False))
    assert "--utc-offset" in run("pwv", path, "-o", "-", status=1).stderr
    assert_as_clean(path, "--utc-offset=-6h")


def test_an_offset_that_shifts_nothing_is_a_warning_even_when_quiet():
    path = csv("zoneless.csv", CLEAN.assign(time=TIMES.strftime("%Y-%m-%d %H:%M")))
    assert "warning: in a table, 'time' was taken as UTC" in assert_as_clean(path, "--utc-offset=-6h", "--quiet")
    assert assert_as_clean(path, "--quiet") == ""
    path = csv("local.csv", CLEAN.assign(time=LOCAL))
    assert assert_as_clean(path, "--utc-offset=-6h", "--column", "time=local_time", "--quiet") == ""


def test_eval_takes_its_time_from_parts():
    points = CLEAN[["station", "time", *PLACE]]
    parts = points.drop(columns="time").assign(**FORMS_OF_TIME["parts"])
    expected = table("eval", "unb3m", csv("clean.csv", points))
    assert list(table("eval", "unb3m", csv("parts.csv", parts)).tm_k) == list(expected.tm_k)


def test_aligned_columns_under_a_commented_header():
    lines = CLEAN.assign(time=TIMES).to_string(index=False).splitlines()
    Path("saved.txt").write_text("# Our network\n#" + "\n ".join(lines) + "\n")
    assert_as_clean("saved.txt")


def test_a_printed_data_frame():
    Path("saved.txt").write_text(CLEAN.to_string() + "\n")
    assert_as_clean("saved.txt")


def test_a_mast_beside_an_elevation_and_a_plain_sigma():
    saved = replaced("height_m", {"Elevation": 152.4, "Height": 2})
    saved.insert(saved.columns.get_loc("ztd_mm") + 1, "sigma (cm)", 0.25)
    assert_as_clean(csv("saved.csv", saved), clean=CLEAN.assign(ztd_sigma_mm=2.5))


def test_units_in_a_row_of_their_own():
    rows = CLEAN.assign(ztd_mm=CLEAN.ztd_mm / 1000, ts_k=CLEAN.ts_k - 273.15).to_csv(header=False, index=False)
    Path("saved.csv").write_text("Site,Date,Lat,Lon,Height,ZTD,P,T,RH\n,UTC,deg,deg,m,m,hPa,°C,%\n" + rows)
    assert "suits its values" not in assert_as_clean("saved.csv")


def test_workbooks_with_their_own_dates():
    DELAYS.assign(time=TIMES).to_excel("ztd.xlsx", index=False)
    MET.assign(time=TIMES).set_axis(["Station", "Time", "Pressure", "Temp", "RH"], axis=1).to_excel("met.xlsx")
    assert_as_clean("ztd.xlsx", "--met", "met.xlsx")


@pytest.mark.parametrize("marker", [-9999, -999.9, 999.9, "M", "NA", "#N/A", "////", "-"])
def test_a_missing_marker_empties_its_cell(marker):
    path = csv("saved.csv", CLEAN.assign(rh_pct=marker, gn_mm=marker))
    assert_as_clean(path, clean=CLEAN.drop(columns="rh_pct"))
    levels = ascent().astype(object)
    levels.loc[3, "rh_pct"] = np.nan
    assert table("sonde", csv("a.csv", levels.fillna(marker))).equals(table("sonde", csv("b.csv", levels)))


def test_a_value_that_looks_like_a_marker_stays():
    assert set(table("pwv", csv("saved.csv", CLEAN.assign(ps_hpa=999.9)[:5])).ps_hpa) == {999.9}


def test_options_settle_the_rest():
    saved = CLEAN.assign(ts_k=CLEAN.ts_k - 273.15, gn_mm="fehlt").rename(columns={"ts_k": "Wärme", "station": "Ort"})
    path = csv("saved.csv", saved)
    assert_as_clean(path, "--column", "Wärme=ts_c", "--column", "ort=station", "--missing", "fehlt")
    assert "no table has the column 'Tmep'" in assert_as_clean("clean.csv", "--column", "Tmep=ts_c", "--quiet")
    assert "no column that tropogrid reads" in run("pwv", path, "--column=a=warmth", "-o", "-", status=2).stderr


def siphon():
    levels = ascent()
    air = {"pressure": levels.pressure_hpa, "height": levels.height_m, "temperature": levels.temperature_k - 273.15}
    rest = {"dewpoint": air["temperature"] - 5, "direction": 200, "speed": 10, "u_wind": 3.4, "v_wind": 9.4}
    site = {"station": "ABC", "station_number": 99001, "time": "2020-05-01 12:00:00", "latitude": 45.5}
    return pd.DataFrame(air | rest | site | {"longitude": -10.0, "elevation": 0.0, "pw": 33.0})


def test_siphon_in_a_folder():
    Path("folder").mkdir()
    siphon().to_csv("folder/siphon.csv")
    clean = ascent().assign(station="ABC", dewpoint_k=ascent().temperature_k - 5).drop(columns="rh_pct")
    assert table("sonde", "folder", "--strict").equals(table("sonde", csv("clean.csv", clean)))


def test_raider():
    saved = {"ID": "GRAZ", "Date": TIMES.strftime("%Y-%m-%d"), "ZTD": CLEAN.ztd_mm / 1000, "times": 3600 * HOURS}
    saved |= {"sigZTD": 0.002, "Lat": 47.12, "Lon": -13.12, "Hgt_m": 200.0}
    clean = DELAYS.drop(columns="height_m").assign(ellipsoidal_height_m=200.0, ztd_sigma_mm=2.0)
    assert_as_clean(csv("saved.csv", saved), clean=clean)


def test_the_long_tables_of_the_cds():
    shared = {"primary_station_id": "GRAZ", "report_timestamp": TIMES.strftime("%Y-%m-%d %H:%M:%S+00:00")}
    shared |= {"latitude": 47.12, "longitude": -13.12, "height_of_station_above_sea_level": 152.4}
    variables = [("zenith_total_delay", "mm", CLEAN.ztd_mm), ("air_pressure", "Pa", 100 * CLEAN.ps_hpa)]
    variables += [("air_temperature", "K", CLEAN.ts_k), ("relative_humidity", "%", CLEAN.rh_pct)]
    names = ("observed_variable", "units", "observation_value")
    rows = pd.concat(pd.DataFrame(shared | dict(zip(names, variable, strict=True))) for variable in variables)
    assert_as_clean(csv("saved.csv", rows))


def test_a_table_that_is_not_used_is_named_with_the_reason():
    Path("folder").mkdir()
    csv("folder/levels.csv", ascent())
    csv("folder/dry.csv", ascent().drop(columns="rh_pct"))
    message = run("sonde", "folder", "-o", "-").stderr
    assert "dry.csv" in message and "dewpoint_k" in message
    run("sonde", "folder", "--strict", "-o", "-", status=1)


def test_names_match_across_case_and_unicode_forms():
    met = csv("met.csv", MET.assign(station=unicodedata.normalize("NFD", "MÜHL")))
    assert_as_clean(csv("ztd.csv", DELAYS.assign(station="Mühl")), "--met", met, clean=CLEAN.assign(station="Mühl"))


LONG = "Observatorium_Mühlviertel_Nordturm_Antenne_"


def test_long_names_survive_a_comparison_and_its_report():
    rows = pd.concat([CLEAN.assign(station=LONG + "1"), CLEAN.assign(station=LONG + "2", latitude=41.0)])
    run("pwv", csv("ztd.csv", rows), "-o", "pw.nc")
    for pairs in ("pairs.csv", "pairs.nc"):
        run("compare", "pw.nc", "pw.nc", "--pairs", pairs, "-o", "-")
        assert "damaged" not in run("report", pairs, "-o", "report.html").stderr
    assert set(pd.read_csv("pairs.csv").station_b) == {LONG + "1", LONG + "2"}


@pytest.mark.parametrize("form", ["bufr", "little_r", "ioda", "cost716", "sinex-tro"])
def test_an_export_keeps_a_long_name_or_says_that_it_cannot(form):
    run("pwv", csv("ztd.csv", pd.concat([CLEAN, CLEAN.assign(station=LONG, latitude=41.0)])), "-o", "pw.nc")
    messages = run("export", "pw.nc", "--format", form, "-o", "exported").stderr
    assert form == "ioda" or LONG in messages
