"""export --station-table, on made-up delays."""

from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
from readers import bufr_values, read_obsoul
from support import csv, iso, run, table

LATITUDES = {"AAAA": 47.0, "NEAR": 47.05, "BBBB": 48.0, "POOR": 49.0, "NEWS": 50.0}
TABLE = pd.DataFrame(
    [
        ("AAAA", "GFZ", 900, 4.0, 5.0, 4.5, True),
        ("AAAA", "COE", 800, -3.0, 3.0, 6.5, True),
        ("AAAA", "FEW", 30, 0.0, 1.0, 2.0, True),
        ("NEAR", "", 900, 1.0, 4.0, 3.0, True),
        ("BBBB", "", 900, 10.0, 6.0, 7.0, True),
        ("POOR", "", 900, 50.0, 20.0, 25.0, False),
    ],
    columns=["station", "centre", "n", "bias_mm", "sd_mm", "error_mm", "use"],
).assign(latitude=lambda rows: rows.station.map(LATITUDES), longitude=15.0, height_m=200.0)
ALL = ("AAAA:GFZ", "AAAA:COE", "AAAA:FEW", "NEAR", "BBBB", "POOR", "NEWS")


def delays(names=ALL, **more):
    values = {"time": iso("2024-06-01", 4, "1h"), "longitude": 15, "height_m": 200, "ztd_mm": 2400, "ztd_sigma_mm": 1}
    return pd.concat(pd.DataFrame(values | {"station": name, "latitude": LATITUDES[name[:4]]} | more) for name in names)


def exported(rows, *options, listed=TABLE, variable="zenithTotalDelay"):
    """Each series' mean value and error, in mm."""
    if isinstance(listed, pd.DataFrame):
        listed = csv("stations.csv", listed)
    path = csv("in.csv", rows) if isinstance(rows, pd.DataFrame) else rows
    message = run("export", path, "--format=ioda", "--station-table", listed, *options, "-o", "out.nc").stderr
    with netCDF4.Dataset("out.nc") as file:
        scale = 1000 if file[f"ObsValue/{variable}"].units == "m" else 1
        values = pd.DataFrame({part: scale * file[f"{part}/{variable}"][:] for part in ("ObsValue", "ObsError")})
        means = values.astype(float).groupby(file["MetaData/stationProductName"][:]).mean().round(2)
    return {name: tuple(row) for name, row in means.iterrows()}, message


def test_each_site_has_one_centre_less_its_bias_and_with_its_own_error():
    found, message = exported(delays())
    assert found == {"AAAA-COE_": (2403, 6.5), "NEAR-TROP": (2399, 3), "BBBB-TROP": (2390, 7)}
    for reason in ("have a better centre: 8", "the station table refuses: 4", "not in the station table: 4"):
        assert reason in message
    assert "warning" not in message


def test_the_set_does_not_depend_on_what_has_arrived():
    assert set(exported(delays(), "--thin-km=20")[0]) == {"AAAA-COE_", "BBBB-TROP"}
    assert set(exported(delays(["AAAA:GFZ", "NEAR", "BBBB"]), "--thin-km=20")[0]) == {"BBBB-TROP"}
    assert set(exported(delays(), "--thin-km=20", "--block=AAAA")[0]) == {"NEAR-TROP", "BBBB-TROP"}


def test_a_bias_is_not_given_to_another_centre_or_place():
    rows = pd.concat([delays(["AAAA", "BBBB"]), delays(["NEAR"], height_m=230)])
    found, message = exported(rows)
    assert set(found) == {"BBBB-TROP"} and "data name none: 4" in message and "at another place: 4" in message


def test_after_the_end_of_the_table_its_last_bias_holds():
    listed = TABLE.assign(last_bias_mm=TABLE.bias_mm + 8, last_time="2024-06-01T01:00:00Z")
    assert exported(delays(["BBBB"]), listed=listed)[0]["BBBB-TROP"][0] == (2390 + 2382) / 2


def test_pw_and_slants_lose_the_same_bias():
    water = table("pwv", csv("ztd.csv", delays(["BBBB"], ps_hpa=990 + np.arange(4) / 10, ts_k=290)))
    value, error = exported(water, "--var=pw", variable="precipitableWater")[0]["BBBB-TROP"]
    assert (value, error) == pytest.approx(((water.pw_mm - 10 * water.pi).mean(), 7 * water.pi.mean()), abs=0.01)
    ray = delays(["BBBB"])[:1].drop(columns="ztd_mm").assign(azimuth_deg=0, elevation_deg=30, swd_mm=300, std_mm=4800)
    run("export", csv("rays.csv", ray), "--format=bufr", "--station-table=stations.csv", "-o", "out")
    assert bufr_values("out", "pathDelayDueToNeutralAtmosphere") == pytest.approx([4.78], abs=1e-4)
    assert bufr_values("out", "estimatedErrorInNeutralAtmospherePathDelay") == pytest.approx([0.014], abs=1e-4)


@pytest.mark.parametrize(("options", "in_list_m"), [((), 0), (("--keep-bias",), 0.01)])
def test_harmonie_ends_with_the_bias_subtracted_once(options, in_list_m):
    inputs = (csv("in.csv", delays(["BBBB", "POOR"])), "--station-table", csv("stations.csv", TABLE))
    run("export", *inputs, *options, "--format=obsoul", "--white-list=list", "-o", "out")
    _, reports, stations = read_obsoul("out", "list")
    assert stations.iloc[0].tolist() == ["BBBBTROP", 48, 15, 200, 60, *map(pytest.approx, (in_list_m, 6, 0.007))]
    assert len(stations) == 1 and reports.ztd_m.values - in_list_m == pytest.approx(2.39)


@pytest.mark.parametrize("name", ["stations.csv", "stations.nc"])
def test_adjusts_own_table_serves_and_corrects_nothing_twice(name):
    grid = [{"station": f"S{i:03}", "latitude": 47 + i // 4 / 10, "longitude": 15 + i % 4 / 7} for i in range(16)]
    rows = pd.concat(pd.DataFrame(place | {"time": iso("2024-06-01", 120, "1h"), "height_m": 200}) for place in grid)
    noise = np.random.default_rng(1).normal(size=len(rows))
    water = table("pwv", csv("ztd.csv", rows.assign(ztd_mm=2400 + 20 * np.sin(rows.index / 9) + noise)))
    biased = water.station == water.station[0]
    water.loc[biased, ["ztd_mm", "zwd_mm"]] += 20
    for path in ("stations.csv", name):
        run("adjust", csv("pw.csv", water), "--station-table", path, "-o", "adjusted.nc")
    listed = pd.read_csv("stations.csv").iloc[0]
    key = f"{listed.station[:4]}-TROP"
    from_raw, (from_adjusted, message) = exported("pw.csv", listed=name)[0], exported("adjusted.nc", listed=name)
    assert listed.bias_mm > 5 and "not subtracted again" in message
    expected = (water.ztd_mm[biased].mean() - listed.bias_mm, listed.error_mm)
    assert from_raw[key] == pytest.approx(expected, abs=0.02) and from_adjusted[key] == pytest.approx(
        expected, abs=0.02
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("False", "perhaps", "stations.csv:7: use is"),
        ("NEAR", "BBBB", "stations.csv:6: .BBBB. is listed twice"),
        (",7.0,", ",0.007,", "stations.csv:6: error_mm is 0.007"),
        ("bias_mm", "offset", "no column bias_mm"),
    ],
)
def test_a_fault_in_the_table_is_fatal(old, new, words):
    Path("stations.csv").write_text(TABLE.to_csv(index=False).replace(old, new))
    words_given = (csv("in.csv", delays()), "--format=ioda", "--station-table=stations.csv", "-o", "out.nc")
    assert pd.Series([run("export", *words_given, status=1).stderr]).str.contains(words)[0]


def test_three_columns_make_a_table():
    listed = pd.DataFrame({"station": ["BBBB"], "bias_mm": 10, "error_mm": 7})
    assert exported(delays(), listed=listed)[0] == {"BBBB-TROP": (2390, 7)}
