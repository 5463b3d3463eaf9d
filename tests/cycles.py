"""Plays a near-real-time service with config/near-real-time.toml: files arrive, and a cycle runs each hour."""

import os
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pandas as pd
import xarray as xr
from support import TOP, command, run

HOUR = pd.Timedelta("1h")
STAGES = "--only=pwv,adjust,slant,tomo,export"


def stamp(moment):
    return f"{moment:%Y-%m-%dT%H:%M:%SZ}"


class Service:
    """`given` are the paths that stand for met, orbits and stations.csv."""

    def __init__(self, folder, given, region, step):
        self.folder = Path(folder).resolve()
        self.inbox = self.folder / "data/ztd"
        self.inbox.mkdir(parents=True)
        text = (TOP / "config/near-real-time.toml").read_text()
        text = re.sub(r"(?m)^region = .*\nstep = .*$", f"region = {list(region)}\nstep = {step}", text)
        for name, path in given.items():
            (self.folder / "data" / name).symlink_to(path)
        (self.folder / "cycle.toml").write_text(text if "met" in given else text.replace('met = "met"\n', ""))

    def deliver(self, path, name=None):
        shutil.copy(path, self.inbox / (name or path.name))

    def results(self, cycle):
        return self.folder / f"results/cycle-{stamp(cycle)}"

    def cycle(self, start, cycle, *options, **more):
        times = {"START": stamp(start), "CYCLE": stamp(cycle)}
        run("run", "cycle.toml", *(options or [STAGES]), environment=times, cwd=self.folder, **more)
        return self.results(cycle)

    def killed_cycle(self, start, cycle):
        """It dies once adjust has written its state, and before the field is there."""
        times = {"START": stamp(start), "CYCLE": stamp(cycle)}
        words = command("run", "cycle.toml", STAGES)
        with subprocess.Popen(words, env=os.environ | times, cwd=self.folder, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None and not (self.results(cycle) / "adjusted.nc").exists():
                time.sleep(0.001)
            process.kill()
        assert process.returncode == -signal.SIGKILL and not (self.results(cycle) / "ztd.little_r").exists()


def series(path, columns):
    data = xr.load_dataset(path)
    rows = pd.DataFrame({name: data[name].values for name in ("time", *columns)})
    rows["station"] = data.station.values[data.station_index.values]
    return rows.set_index(["time", "station"]).sort_index()


def products(folder, start):
    """From `start` on: the adjusted delays, the sum of each station's slants, and the field."""
    water = series(folder / "adjusted.nc", ["ztd", "pw", "pw_sigma", "ztd_bias", "flag"]).loc[start - HOUR / 60 :]
    slants = series(folder / "slants.nc", ["std"]).astype(float).groupby(level=[0, 1]).sum()
    field = xr.load_dataset(folder / "field.nc")[["wet_refractivity", "wet_refractivity_sigma"]]
    return water, slants, field


def last_versions(delivered):
    """Of the products of consecutive cycles, what the latest one with each epoch said."""
    water, slants, fields = zip(*delivered, strict=True)
    tables = [pd.concat(parts) for parts in (water, slants)]
    latest = [rows[~rows.index.duplicated(keep="last")].sort_index() for rows in tables]
    return *latest, xr.concat(fields, "time").drop_duplicates("time", keep="last")


def assert_same(found, expected):
    for own, other in zip(found[:2], expected[:2], strict=True):
        pd.testing.assert_frame_equal(own, other, rtol=0, atol=1e-3)
    xr.testing.assert_allclose(found[2], expected[2], rtol=0, atol=1e-3)
