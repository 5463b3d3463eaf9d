"""Our NetCDF, opened by other people's tools."""

import shutil
from pathlib import Path

import pytest
import xarray as xr
from browser import LAPTOP, opened
from support import assert_follows_cf, output_of, run


def test_every_file_follows_cf(results):
    run("eval", results / "model.nc", results / "pw.nc", "-o", "eval.nc")
    files = [*results.glob("*.nc"), Path("eval.nc")]
    assert len(files) == 9
    assert_follows_cf(*files)


@pytest.mark.parametrize("name", ["soundings", "pw", "slants", "maps", "field"])
def test_xarray_decodes_times_of_compressed_files(results, name):
    data = xr.load_dataset(results / f"{name}.nc")
    assert data.time.dtype.kind == "M"
    assert max(data.data_vars.values(), key=lambda values: values.size).encoding["zlib"]
    assert name in ("maps", "field") or data.featureType.startswith("timeSeries")


@pytest.mark.parametrize(("name", "variable"), [("maps", "tm"), ("field", "wet_refractivity"), ("model", "tm_b")])
def test_cdo_works_on_the_grids(results, name, variable):
    path = shutil.copy(results / f"{name}.nc", ".")  # CDO splits a path at its spaces
    assert "lonlat" in output_of("cdo", "sinfo", path)
    output_of("cdo", "timmean", path, "mean.nc")
    output_of("cdo", "remapbil,lon=13_lat=47", "mean.nc", "point.nc")
    values = xr.load_dataset(path)[variable].sel(latitude=47, longitude=13)
    assert xr.load_dataset("point.nc")[variable].mean() == pytest.approx(values.mean().item(), rel=1e-4)


OTHER_STAGES = """
data = "{campaign}"
[radiometer_simulate]
inputs = "sondes"
[radiometer_train]
inputs = "sondes"
[radiometer_retrieve]
inputs = "{{output}}/brightness.nc"
[harmonics]
inputs = "{{output}}/radiometer.nc"
spectrum = "spectrum.nc"
trend = "trend.nc"
steps = "steps.nc"
[events]
inputs = "truth/pw.csv"
min_change = 1
rates = "rates.nc"
scores = "scores.nc"
[report]
strict = true
"""


def test_the_other_stages_run_from_a_file_follow_cf_and_are_drawn(campaign):
    Path("other.toml").write_text(OTHER_STAGES.format(campaign=campaign))
    run("run", "other.toml")
    files = list(Path("results").glob("*.nc"))
    assert_follows_cf(*files)
    assert len(files) == Path("results/report.html").read_text().count('<details class="file"') == 10
    with opened("results/report.html") as report:
        report.assert_sound(LAPTOP)
    assert all(xr.load_dataset(path).tropogrid_format_version == 1 for path in files)
