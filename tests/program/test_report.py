"""The quick start's messages, and its report in a browser. The campaign is simulated."""

import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from browser import LAPTOP, PHONE, opened
from support import SMALL_REGION, TOP, csv, iso, output_of, rms, run, table

CUBE = ".player.cube"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    (folder / "messages.txt").write_text(run("run", TOP / "config/demo.toml", ranks=2, cwd=folder).stderr)
    return folder / "results/demo"


@pytest.fixture(scope="module")
def report(demo):
    with opened(demo / "report.html") as report:
        yield report


def test_the_quick_start_prints_one_screen(demo):
    lines = [line for line in (demo / "../../messages.txt").read_text().splitlines() if not line.endswith("%")]
    assert len(lines) <= 35 and sum(": wrote " in line for line in lines) == 12
    assert any("by Bevis's formula" in line for line in lines)


def test_verbose_adds_the_tables(demo):
    words = ("fit", demo / "soundings.nc", *SMALL_REGION, "--from=2024-01-01", "-o", "model.nc")
    brief, whole = run(*words).stderr, run(*words, "--verbose").stderr
    assert "winter" in whole and "For the region as a whole" in whole and len(brief.splitlines()) < 12


@pytest.mark.parametrize("width", [LAPTOP, PHONE])
def test_the_page_leads_with_its_findings_and_fits_the_screen(demo, width):
    page = demo / "report.html"
    assert not re.search(r'(src|href)="(?!data:|#)', page.read_text())
    with opened(page, width) as report:
        headings = [heading.text for heading in report.all("h2")]
        assert headings[:4] == ["How good the results are", "What needs attention", "What was left out", "The network"]
        assert report.count("table, img", "it.checkVisibility()") == 0
        assert len(report.all("img")) == len(list(page.with_name("report_figures").glob("*.pdf"))) >= 12
        report.assert_sound(width)
        assert not {"full", "ts", "weather free"} & {heading.text for heading in report.all("th")}


def test_the_summary_has_the_files_numbers(demo, report):
    text = report.one("#quality").text
    scores = xr.load_dataset(demo / "model.nc")[["cv_left_out", "cv_model", "cv_group", "cv_rmse"]].to_dataframe()
    errors = scores.query("cv_left_out == 'station' and cv_group == 'all'").set_index("cv_model").cv_rmse
    assert f"{errors['ts']:.2f} K\nfrom Ts" in text and f"{errors['bevis']:.2f} K\nBevis's formula" in text

    campaign = demo / "campaign"
    bevis = table("pwv", campaign / "ztd", "--met", campaign / "met", "--model=bevis").query("flag == 'ok'")
    both = bevis.merge(pd.read_csv(campaign / "truth/pw.csv"), on=["station", "time"])
    assert f"{rms(both.pw_mm_x - both.pw_mm_y):.2f} mm\nthe same with Bevis's Tm" in text
    unfit = pd.read_csv(demo / "stations.csv").query("not use").station
    assert len(unfit) and all(name in report.one("#attention").text for name in unfit)
    assert "a negative wet delay (3)" in report.one("#losses").text


def test_any_station_can_be_chosen(demo, report):
    before = report.picture_of("#series")
    report.choose("select[name=Station]", "A039")
    assert report.picture_of("#series") != before and "a negative wet delay (3)" in report.one("#network").text
    report.point_at("#series", 300, 60)
    value, time = re.search(r"adjusted.nc: (.*) mm at (.*)", report.one("#network .readout").text).groups()
    water = xr.load_dataset(demo / "adjusted.nc")
    chosen = (water.station_index == list(water.station.values).index("A039")) & (water.time == np.datetime64(time))
    assert float(value) == pytest.approx(water.pw[chosen].item(), abs=0.006)

    report.point_at("#stations", 50, 10, click=True)  # the north-west corner
    place = water.isel(
        series=list(water.station.values).index(report.one("select[name=Station]").get_property("value"))
    )
    assert place.station_latitude > 48.3 and place.station_longitude < 13


@pytest.mark.parametrize("canvas", ["Map", "Section"])
def test_maps_and_sections_step_through_the_files_values(demo, report, canvas):
    field, selector = xr.load_dataset(demo / "field.nc"), f"{CUBE} canvas[aria-label={canvas}]"
    report.choose(f"{CUBE} select[name=Section]", "S–N")
    for x, y in ((90, 60), (250, 200), (400, 220)):
        before = report.picture_of(selector)
        report.click(f"{CUBE} button[aria-label='next time']")
        assert report.picture_of(selector) != before
        report.point_at(selector, x, y)
        found = re.match(r"About (.*) ppm at (.*)°N, (.*)°E, (.*) m", report.one(f"{CUBE} .readout").text)
        value, latitude, longitude, height = map(float, found.groups())
        level = field.wet_refractivity.sel(height=height)
        time = report.one(f"{CUBE} output").text.removesuffix(" UTC")
        expected = level.sel(time=time, latitude=latitude, longitude=longitude).item()
        assert value == pytest.approx(expected, abs=np.ptp(level.values) / 100)


def test_a_model_of_one_month_says_which_it_has_not_seen(demo):
    ts = np.random.default_rng(1).normal(280, 5, 62)
    place = {"station": "A", "latitude": 47, "longitude": 13, "height_m": 100, "time": iso("2020-03-01", 62, "12H")}
    run("fit", csv("march.csv", place | {"ts_k": ts, "tm_k": 70 + 0.72 * ts}), *SMALL_REGION, "-o", "model.nc")
    run("report", "model.nc", "--strict", "-o", "page.html")
    assert "in or near Jan, May, Jun, Jul, Aug, Sep, Oct, Nov, Dec." in Path("page.html").read_text()
    assert "in or near" not in (demo / "report.html").read_text()


def test_users_text_is_shown_and_never_run(campaign):
    name = "</script><script>$x$"
    run("pwv", csv("ztd.csv", pd.read_csv(campaign / "truth/pw.csv").replace("A001", name)), "-o", "pw.csv")
    run("report", "pw.csv", "--title=<b>&", "-o", "page.html")
    assert "<script>" not in Path("page.html").read_text()
    with opened("page.html") as report:
        report.choose("select[name=Station]", name)
        assert report.one("h1").text == "<b>&"
        report.assert_sound(LAPTOP)


def test_a_network_across_the_date_line_and_a_station_without_a_place():
    rows = [
        {"station": name, "time": time, "latitude": -17, "longitude": longitude, "height_m": 5, "pw_mm": 40 + i}
        for name, longitude in (("FIJI", 178.4), ("SAMO", -171.7), ("LOST", np.nan))
        for i, time in enumerate(iso("2020-01-01", 5, "1D"))
    ]
    run("report", csv("pw.csv", rows), "--strict", "-o", "page.html")
    with opened("page.html", PHONE) as report:
        report.choose("select[name=Station]", "LOST")
        report.point_at("#stations", 320, 80, click=True)
        assert report.one("select[name=Station]").get_property("value") == "SAMO"
        report.assert_sound(PHONE)


def test_without_its_libraries_the_report_says_what_to_install(results, monkeypatch):
    output_of(sys.executable, "-m", "venv", "--without-pip", "bare")
    monkeypatch.setenv("TROPOGRID_PYTHON", "bare/bin/python")
    assert "python3-cartopy" in run("report", results / "maps.nc", "-o", "page.html", status=1).stderr
    run("map", "unb3m", *SMALL_REGION, "--monthly", "-o", "map.nc")
