"""Every stage that shares work gives on 7 and 16 ranks what it gives on one. The campaign is simulated, and has fewer
stations, rows of its grid and windows than there are ranks."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import SMALL_REGION, TOP, csv, iso, run

MANY = pytest.mark.parametrize("ranks", [7, 16])


def assert_same(first, second, atol=0.0):
    one, other = xr.load_dataset(first), xr.load_dataset(second)
    assert set(one.variables) == set(other.variables)
    for name in set(one.variables) - {"iterations"}:
        if one[name].dtype.kind == "f":
            np.testing.assert_allclose(other[name], one[name], rtol=1e-9, atol=atol, err_msg=name)
        else:
            np.testing.assert_array_equal(other[name], one[name], err_msg=name)
    assert (one.attrs.get("used"), one.attrs.get("left_out")) == (other.attrs.get("used"), other.attrs.get("left_out"))


def assert_shared_as_alone(*arguments, ranks, options=(), atol=0.0):
    run(*arguments, "-o", "alone.nc")
    run(*arguments, *options, "-o", "shared.nc", ranks=ranks)
    assert_same("alone.nc", "shared.nc", atol)


@MANY
def test_the_pipeline(campaign, results, ranks):
    shutil.copytree(campaign, "copy", ignore=shutil.ignore_patterns("results"))
    run("run", "copy/campaign.toml", "--only=sonde,fit,map,pwv,slant,tomo,compare", ranks=ranks)
    assert len(list(results.glob("*.nc"))) >= 6
    for path in results.glob("*.nc"):
        assert_same(path, Path("copy/results") / path.name, atol=0.01 if path.name == "field.nc" else 1e-9)


@MANY
@pytest.mark.parametrize("stage", ["eval", "harmonics", "events", "radiometer"])
def test_the_other_tables(campaign, results, ranks, stage):
    words = {
        "eval": ["eval", results / "model.nc", campaign / "truth/pw.csv"],
        "harmonics": ["harmonics", results / "soundings.nc", "--var=pw"],
        "events": ["events", results / "pw.nc"],
        "radiometer": ["radiometer", "simulate", campaign / "sondes", "--to=2023-07-01"],
    }[stage]
    assert_shared_as_alone(*words, ranks=ranks)


@MANY
def test_a_campaign_and_an_export(campaign, results, ranks):
    sizes = ("--sondes=4", "--receivers=12", "--years=1", "--from=2024-06-01", "--to=2024-06-01T13:00:00Z")
    run("simulate", *SMALL_REGION, *sizes, "-o", "again", ranks=ranks)
    assert Path("again/slants.csv").read_bytes() == (campaign / "slants.csv").read_bytes()
    assert_same(campaign / "truth/field.nc", "again/truth/field.nc")
    words = ("export", results / "pw.nc", "--format=little_r", "-o")
    run(*words, "alone.txt")
    run(*words, "shared.txt", ranks=ranks)
    assert Path("shared.txt").read_bytes() == Path("alone.txt").read_bytes()


@MANY
def test_a_model_and_its_maps_in_many_bands(campaign, results, ranks):
    fine = ("--region=46,48,12,15", "--step=0.04")
    assert_shared_as_alone("fit", results / "soundings.nc", *fine, ranks=ranks, atol=1e-9)
    Path("shared.nc").rename("model.nc")
    series = ("--from=2024-01-01", "--to=2024-01-15", "--every=1d", "--terrain", campaign / "terrain.nc")
    assert_shared_as_alone("map", "model.nc", "--step=0.02", *series, ranks=ranks)

    nodes = xr.load_dataset("shared.nc").isel(time=13, longitude=77).to_dataframe().reset_index()
    nodes.rename(columns={"map_height": "height_m"})[["latitude", "longitude", "height_m", "time"]].to_csv("points.csv")
    run("eval", "model.nc", "points.csv", "-o", "points.nc")
    np.testing.assert_allclose(nodes.tm, xr.load_dataset("points.nc").tm, atol=1e-3)


@MANY
def test_long_tables_are_read_in_pieces_and_written_in_shared_chunks(ranks):
    times = iso("2020-01-01", 9001, "15min")
    rows = pd.DataFrame({"station": np.repeat([f"S{i:02}" for i in range(11)], len(times)), "time": np.tile(times, 11)})
    noise = np.random.default_rng(1).normal(0, 2, len(rows)).round(1)
    wave = np.sin(np.arange(len(rows)) / 15).round(2)
    rows = rows.assign(
        latitude=47, longitude=13, height_m=100, ztd_mm=2400 + noise, ps_hpa=1000 + wave, ts_k=285 + wave
    )
    rows.to_csv("delays.csv", index=False)
    assert_shared_as_alone("pwv", "delays.csv", ranks=ranks)
    np.testing.assert_allclose(xr.load_dataset("shared.nc").ztd, rows.ztd_mm, atol=1e-3)
    Path("shared.nc").rename("pw.nc")
    run("pwv", "pw.nc", "-o", "alone.csv")
    run("pwv", "pw.nc", "-o", "shared.csv", ranks=ranks)
    assert Path("shared.csv").read_bytes() == Path("alone.csv").read_bytes()
    assert len(pd.read_csv("shared.csv")) == len(rows)


@pytest.mark.parametrize(
    ("ranks", "per_solve", "origin", "options"),
    [
        (7, 7, "mapped", ["--leave-out=A003", "--tune"]),
        (7, 2, "measured", ["--window=1h", "--wind-north=5"]),
        (7, 3, "measured", ["--method=damped"]),
        (7, 7, "measured", ["--method=mart"]),
        (16, 16, "measured", ["--exact-sigma-limit=10", "--leave-out=A003"]),
        (16, 5, "mapped", ["--causal"]),
    ],
)
def test_teams_of_any_size(campaign, results, ranks, per_solve, origin, options):
    slants = results / "slants.nc" if origin == "mapped" else campaign / "slants.csv"
    extras = ("--met", campaign / "met", "--soundings", results / "soundings.nc", "--terrain", campaign / "terrain.nc")
    words = ("tomo", slants, *extras, *SMALL_REGION, "--to=2024-06-01T05:00:00Z", *options)
    assert_shared_as_alone(*words, ranks=ranks, options=[f"--ranks-per-solve={per_solve}"], atol=0.01)


@MANY
def test_one_solve_on_a_fine_grid_with_many_stations(ranks):
    random = np.random.default_rng(1)
    place = {"latitude": (46, 48.2), "longitude": (12, 14.2), "height_m": (0, 900)}
    rows = pd.DataFrame({name: random.uniform(*limits, 2100) for name, limits in place.items()})
    rows = rows.loc[rows.index.repeat(10)].rename_axis("station").assign(time="2024-06-01")
    sine = random.uniform(0.4, 1, len(rows))
    zenith = (150 + 20 * np.sin(2 * rows.longitude)) * np.exp(-rows.height_m / 2200) + random.normal(0, 3, len(rows))
    zenith.iloc[::997] += 90
    angles = {"azimuth_deg": random.uniform(0, 360, len(rows)), "elevation_deg": np.degrees(np.arcsin(sine))}
    rows.assign(**angles, swd_mm=zenith / sine, swd_sigma_mm=3 / sine).to_csv("slants.csv")
    grid = ("--region=46,48.2,12,12.4", "--step=0.1", "--heights=0,1000,2500,5000,9000")
    assert_shared_as_alone("tomo", "slants.csv", *grid, ranks=ranks, atol=0.02)
    assert "outlying delays: " in xr.load_dataset("shared.nc").left_out


@MANY
def test_a_field_in_several_bands(campaign, ranks):
    grid = ("--region=46,48,12,15", "--step=0.02", "--heights=0,2000,8000", "--terrain", campaign / "terrain.nc")
    words = ("tomo", campaign / "slants.csv", *grid, "--to=2024-06-01T02:00:00Z", "--window=0s")
    assert_shared_as_alone(*words, ranks=ranks, atol=0.01)
    field = xr.load_dataset("shared.nc")
    assert field.pw.encoding["chunksizes"][1] < len(field.latitude)
    assert abs(field.pw.diff("latitude")).max() < 1
    np.testing.assert_array_equal(field.below_ground, (field.height < field.ground_height).astype(int))


@pytest.mark.parametrize(("ranks", "per_solve"), [(4, 2), (7, 2), (16, 0)])
def test_the_tasks_of_an_array(campaign, ranks, per_solve):
    shutil.copytree(campaign, "copy", ignore=shutil.ignore_patterns("results"))
    config = Path("copy/campaign.toml")
    settings = f'[tomo]\ninputs = "slants.csv"\nwindow = "1h"\nranks_per_solve = {per_solve}'
    config.write_text(config.read_text().replace("[tomo]", settings))
    run("run", config, "--only=sonde,tomo", "-o", "whole")
    run("run", config, "--only=sonde")
    for part in range(2):
        run("run", config, "--part", part, "--parts=2", ranks=ranks)
    assert "windows from checkpoints: 4" in run("run", config, "--only=tomo", ranks=3).stderr
    whole, merged = (xr.load_dataset(f"{folder}/field.nc") for folder in ("whole", "copy/results"))
    for name in ("wet_refractivity", "wet_refractivity_sigma", "site_rms", "site_zenith_bias", "observation_count"):
        np.testing.assert_allclose(merged[name], whole[name], atol=0.01)


def test_a_failure_in_one_team_ends_all_with_one_message(campaign):
    words = ("tomo", campaign / "slants.csv", *SMALL_REGION, "--window=1h", "--ranks-per-solve=2", "-ksp_max_it", "2")
    assert run(*words, "-o", "field.nc", ranks=16, status=1).stderr.count("error:") == 1
    assert not list(Path().iterdir())


def test_a_fault_late_in_a_file_that_is_cut_has_its_own_line():
    header, row = (TOP / "tests/samples/tables/delays.csv").read_text().splitlines(keepends=True)[:2]
    Path("delays.csv").write_text(header + 30_000 * row + row.replace("T", "?") + 1000 * row)
    assert "delays.csv:30002" in run("pwv", "delays.csv", "-o", "pw.csv", ranks=7).stderr


@pytest.mark.parametrize("ranks", [3, 7])
def test_a_long_table_of_points_is_cut_and_keeps_its_order(ranks):
    ts_k = np.random.default_rng(1).uniform(270, 290, 60_000).round(2)
    csv("points.csv", {"latitude": 47, "longitude": 13, "height_m": 300, "ts_k": ts_k})
    run("eval", "bevis", "points.csv", "-o", "tm.nc", ranks=ranks)
    np.testing.assert_allclose(xr.load_dataset("tm.nc").tm, 70.2 + 0.72 * ts_k, atol=1e-9)
