"""Exports of made-up delays, read back by programs that are not ours."""

import re
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from readers import bufr_values, read_little_r
from support import checker, csv, iso, output_of, run, table

TIMES = iso("2024-06-01", 24, "30min")


@pytest.fixture
def converted():
    sites = [("0012", 47.0, 130.0), ("NEAR", 47.05, 200.0), ("WTZR", 49.0, 620.0)]
    series = {"time": TIMES, "ztd_sigma_mm": 1.5, "gn_mm": 0.5, "ge_mm": -0.25, "ts_k": 290.0}
    parts = [
        pd.DataFrame(series).assign(
            station=name,
            latitude=latitude,
            longitude=-13.5,
            height_m=height,
            ztd_mm=2450 - height / 3 + np.arange(24),
            ps_hpa=1010 - height / 9 + np.arange(24) / 10,
        )
        for name, latitude, height in sites
    ]
    run("pwv", csv("ztd.csv", pd.concat(parts)), "-o", "pw.csv")
    return pd.read_csv("pw.csv", dtype={"station": str})


def test_bufr_is_read_by_eccodes_and_pybufrkit(converted):
    run("export", "pw.csv", "--format=bufr", "-o", "out.bufr")
    delays = [value for value in bufr_values("out.bufr", "atmosphericPathDelayInSatelliteSignal") if value]
    np.testing.assert_allclose(sorted(delays), sorted(converted.ztd_mm / 1000), atol=6e-5)
    text = output_of(checker("python"), checker("pybufrkit"), "decode", "-m", "out.bufr")
    water = [float(value) for value in re.findall(r"013016 .* ([\d.]+)$", text, re.MULTILINE)]
    np.testing.assert_allclose(sorted(water), sorted(converted.pw_mm), atol=0.051)
    assert "0012-TROP" in text


def test_slants_go_to_bufr(campaign):
    rows = pd.read_csv(campaign / "slants.csv")[:40]
    run("export", csv("slants.csv", rows), "--format=bufr", "-o", "out.bufr")
    values = bufr_values("out.bufr", "wetPathDelayDueToNeutralAtmosphere")
    np.testing.assert_allclose(sorted(values), sorted(rows.swd_mm / 1000), atol=6e-5)


@pytest.mark.parametrize(("variable", "code"), [("ztd", "114"), ("pw", "111")])
def test_little_r_is_in_cm_with_its_error_in_tenths_of_mm(converted, variable, code):
    run("export", "pw.csv", "--format=little_r", "--var", variable, "--error-floor=5", "-o", "out.txt")
    reports, _ = read_little_r("out.txt")
    assert len(reports) == 72
    assert reports[0][:3] == ["0012", code, "20240601000000"]
    expected = [47, -13.5, 130, converted[f"{variable}_mm"][0] / 10, 50]
    assert [float(value) for value in reports[0][3:]] == pytest.approx(expected, abs=1e-3)


def test_ioda_has_jedis_names_and_units(converted):
    run("export", "pw.csv", "--format=ioda", "-o", "out.nc")
    with netCDF4.Dataset("out.nc") as file:
        delay = file["ObsValue/zenithTotalDelay"]
        assert (delay.units, delay.dimensions) == ("m", ("Location",))
        np.testing.assert_allclose(np.sort(delay[:]), np.sort(converted.ztd_mm) / 1000, atol=1e-6)
        assert file["MetaData/dateTime"][0] == 1717200000
        assert set(file["MetaData/stationElevation"][:]) == {130, 200, 620}
        assert file["MetaData/stationIdentification"][0].startswith("0012")


def test_sinex_is_read_by_gnssanalysis(converted):
    run("export", "pw.csv", "--format=sinex-tro", "-o", "out.tro")
    script = (
        "from gnssanalysis.gn_io import trop;"
        "rows = trop.read_tro_solution('out.tro', trop_mode='Bernese');"
        "print(rows.xs('VAL', axis=1, level=1)['TROTOT'].sum())"
    )
    assert float(output_of(checker("python"), "-c", script)) == pytest.approx(converted.ztd_mm.sum(), abs=3)


@pytest.mark.parametrize("form", ["bufr", "cost716", "sinex-tro"])
def test_an_export_reads_back(converted, form):
    run("export", "pw.csv", "--format", form, "-o", "out")
    again = table("pwv", "out")
    assert list(again.time) == list(converted.time)
    for column, resolution in (("ztd_mm", 0.1), ("gn_mm", 0.01), ("ps_hpa", 0.1), ("height_m", 1), ("longitude", 1e-5)):
        np.testing.assert_allclose(again[column], converted[column], atol=0.51 * resolution, err_msg=column)


def test_cycles_thinning_and_blocking(converted):
    options = ("--cycle=6h", "--window=3h", "--thin-time=1h", "--thin-km=20", "--block=WTZR")
    run("export", "pw.csv", "--format=little_r", *options, "-o", "out_{cycle}.txt")
    files = sorted(Path().glob("out_*"))
    reports, _ = read_little_r(files[1])
    assert len(files) == 3
    assert len({report[0] for report in reports} & {"0012", "NEAR"}) == 1
    assert {report[2][8:12] for report in reports} == {"0500", "0600", "0700"} and len(reports) == 3


def test_flagged_rows_and_values_that_do_not_fit_are_reported(converted):
    converted.loc[0, "flag"] = "ztd_spike"
    message = run("export", csv("pw.csv", converted), "--format=bufr", "--error-floor=150", "-o", "out.bufr").stderr
    assert "cannot hold" in message and "flagged before: 1" in message
    assert set(bufr_values("out.bufr", "estimatedErrorInAtmosphericPathDelay")) == {None}


def test_profiles_are_given_only_where_gnss_reduced_the_error(results):
    options = (results / "field.nc", "--to=2024-06-01T01:00:00Z", "--min-error-reduction=0.4")
    run("export", *options, "--format=ioda", "-o", "out.nc")
    run("export", *options, "--format=little_r", "-o", "out.txt")
    field = xr.load_dataset(results / "field.nc").isel(time=0)
    expected = int(((field.error_reduction >= 0.4) & (field.below_ground == 0)).sum())
    assert 0 < expected < field.error_reduction.size
    assert netCDF4.Dataset("out.nc").dimensions["Location"].size == len(read_little_r("out.txt")[1]) == expected
