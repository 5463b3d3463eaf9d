"""The two Hungarian campaigns, scored against soundings that the solution did not see."""

import pytest
import xarray as xr
from browser import LAPTOP, PHONE, opened
from campaigns import PERIODS
from support import TOP, needs_real_data, run

pytestmark = needs_real_data


def test_the_example_settings_solve_the_second_week():
    run("run", TOP / "config/hungary.toml", ranks=2)
    field = xr.open_dataset("results/hungary/field.nc")
    assert (field.sizes["time"], field.sizes["latitude"], field.sizes["longitude"]) == (168, 18, 43)
    assert xr.load_dataset("results/hungary/maps.nc").tm.notnull().all()
    score = PERIODS["8-14 February 2024"].score("results/hungary/field.nc")
    assert score.profiles == 42 and score.ppm <= 2.2 and 0.92 <= score.covered <= 0.98
    for width in (LAPTOP, PHONE):
        with opened("results/hungary/report.html", width) as report:
            assert "outside the model" in report.one("#attention").text
            report.assert_sound(width)


@pytest.mark.parametrize(
    ("name", "launches", "limit_ppm", "surface_gain"),
    [("15-27 March 2022", 104, 3.2, 0.15), ("8-14 February 2024", 42, 2.2, 0.15), ("3-7 February 2024", 31, 2.76, 0.1)],
)
def test_one_set_of_defaults_is_right_in_every_period(name, launches, limit_ppm, surface_gain):
    period = PERIODS[name]
    period.prepare(run)
    scores = {}
    for label, options in {"defaults": (), "tuned": ("--tune",), "surface": ("--met=surface.csv",)}.items():
        run(*period.tomo("slants.nc"), *options, "-o", f"{label}.nc", ranks=2)
        scores[label] = period.score(f"{label}.nc")
    print(name, scores, f"regression {period.regression('defaults.nc'):.2f}")
    assert scores["defaults"].profiles == launches and scores["defaults"].ppm <= limit_ppm
    assert 0.92 <= scores["defaults"].covered <= 0.98
    assert scores["tuned"].ppm <= 1.03 * scores["defaults"].ppm
    assert scores["surface"].ppm <= (1 - surface_gain) * scores["defaults"].ppm
