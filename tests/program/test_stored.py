"""What each release stored still opens. tests/stored has a folder for each version, which never changes."""

import os
import re
import shutil
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import TOP, csv, run, table

INPUT_TIME_S = 1_700_000_000  # of the inputs when the checkpoints were made


@pytest.fixture(params=sorted(path.name for path in TOP.glob("tests/stored/[0-9]*")), autouse=True)
def stored(request, in_a_folder_of_its_own):
    shutil.copytree(TOP / "tests/stored" / request.param, ".", dirs_exist_ok=True)
    return request.param


def test_tables_open_whole():
    for name, variable in (("soundings.nc", "tm"), ("pw.nc", "pw"), ("pw.csv", "pw")):
        rows = pd.read_csv(name) if name.endswith("csv") else xr.load_dataset(name).rename({variable: "a"})
        values = rows.pw_mm if name.endswith("csv") else rows.a
        run("compare", name, name, "--var", variable, "--strict", "--pairs=pairs.csv", "-o", "-")
        assert list(pd.read_csv("pairs.csv").iloc[:, 5]) == pytest.approx(list(np.asarray(values)), abs=1e-3)


def test_the_model_gives_what_it_gave():
    then = pd.read_csv("eval.csv")
    now = table("eval", "model.nc", csv("points.csv", then.drop(columns=["tm_k", "tm_sigma_k", "pi", "flag"])))
    pd.testing.assert_frame_equal(now[["tm_k", "tm_sigma_k", "pi"]], then[["tm_k", "tm_sigma_k", "pi"]], atol=2e-3)


def test_the_field_gives_its_own_water():
    field = xr.load_dataset("field.nc").isel(time=0, latitude=1, longitude=1)
    place = {"latitude": field.latitude.item(), "longitude": field.longitude.item(), "height_m": 0}
    point = csv("point.csv", {"station": ["A"], "time": str(field.time.values)[:19], "pw_mm": field.pw.item()} | place)
    assert table("compare", "field.nc", point).rms[0] < 0.01


def test_the_radiometer_coefficients_apply():
    rows = table(
        "radiometer", "retrieve", TOP / "tests/samples/tables/brightness.csv", "--coefficients=coefficients.csv"
    )
    february = pd.read_csv("coefficients.csv").iloc[1]
    tau = [np.log((february[f"tmr{i}_k"] - 2.73) / (february[f"tmr{i}_k"] - rows[f"tb{i}_k"])) for i in (1, 2)]
    assert list(rows.pw_mm) == pytest.approx(
        list(february.pw_c0_mm + february.pw_c1_mm * tau[0] + february.pw_c2_mm * tau[1]), abs=1e-3
    )


def date_inputs():
    for path in Path("inputs").iterdir():
        os.utime(path, (INPUT_TIME_S, INPUT_TIME_S))


def assert_results_are_as_stored():
    for name in ("soundings.nc", "pw.nc"):
        now, then = xr.load_dataset(Path("results") / name), xr.load_dataset(name)
        xr.testing.assert_allclose(now.drop_vars(set(now.variables) - set(then.variables)), then)  # a release may add


def test_the_settings_run_and_older_checkpoints_are_redone(stored):
    """Those hold records that did not pass the checks of today's readers."""
    version = re.search(r"checkpoint_version = (\d+)", (TOP / "src/core/version.hpp").read_text())[1]
    date_inputs()
    assert ("from checkpoints" in run("run", "settings.toml").stderr) == stored.endswith(f"checkpoints-{version}")
    assert_results_are_as_stored()


def own_checkpoints():
    """Those of a run that has read its inputs, and has lost its results."""
    date_inputs()
    shutil.rmtree("results")
    run("run", "settings.toml")
    for path in Path("results").glob("*.nc"):
        path.unlink()
    paths = list(Path("results/.checkpoints/files").iterdir())
    assert len(paths) == 2
    return paths


def test_checkpoints_alone_supply_the_records():
    own_checkpoints()
    for path in Path("inputs").iterdir():
        path.write_bytes(bytes(path.stat().st_size))
    date_inputs()
    run("run", "settings.toml")
    assert_results_are_as_stored()


@pytest.mark.parametrize(
    "words", ["compare pw.nc soundings.nc", "eval model.nc eval.csv", "compare field.nc soundings.nc"]
)
def test_a_newer_format_gets_a_clear_message(words):
    with netCDF4.Dataset(words.split()[1], "a") as file:
        file.tropogrid_format_version = np.int32(99)
    assert "upgrade tropogrid" in run(*words.split(), "-o", "-", status=1).stderr


def test_a_newer_checkpoint_gets_a_clear_message():
    for path in own_checkpoints():
        with h5py.File(path, "a") as file:
            file["tropogrid_format_version"][0] = ord("9")
    assert "upgrade tropogrid" in run("run", "settings.toml", status=1).stderr


def crc64(data, polynomial):
    crc = 2**64 - 1
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (polynomial if crc & 1 else 0)
    return crc ^ (2**64 - 1)


@pytest.mark.parametrize("change", ["none", "another release", "cut short", "too long"])
def test_a_checkpoint_that_does_not_fit_is_redone(change):
    """Its checksum is right, so only what it holds can tell."""
    for path in own_checkpoints():
        with h5py.File(path, "a") as file:
            content = file["content"][:].tobytes()
            content = {"cut short": content[:-9], "too long": 8 * b"\x7f" + content[8:]}.get(change, content)
            checksum = "".join(f"{crc64(content, key):016x}" for key in (0xC96C5795D7870F42, 0x95AC9329AC4BC9B5))
            del file["content"], file["checksum"]
            file["content"], file["checksum"] = (np.frombuffer(text, "u1") for text in (content, checksum.encode()))
            if change == "another release":
                del file["maker"]
                file["maker"] = np.frombuffer(b"tropogrid 0.0.9", "u1")
    assert ("from checkpoints" in run("run", "settings.toml").stderr) == (change == "none")
    xr.testing.assert_allclose(xr.load_dataset("results/pw.nc").pw, xr.load_dataset("pw.nc").pw)
