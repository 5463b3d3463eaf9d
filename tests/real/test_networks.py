"""Real networks, adjusted against soundings, and mapped with every fifth station left out."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from networks import PI, PLACE, distances_km, plainly_kriged
from support import REAL, csv, needs_real_data, rms, run, table, usable

pytestmark = needs_real_data
DELAYS = {
    "california": [REAL / "california"],
    "hungary": [REAL / "hungary/trp", "--stations", REAL / "hungary/WEEK2300.CRD"],
    "hungary-2022": [REAL / "hungary-2022/delays.csv.gz", "--met", REAL / "hungary-2022/vmf1"]
    + ["--stations", REAL / "hungary-2022/METEONET.CRD"],
    "suominet": [*REAL.glob("gnss/suominet/Csu*")],
}


def against(path, soundings):
    statistics = table("compare", path, csv("scored.csv", soundings), "--max-km=15", "--pairs=pairs.csv").iloc[0]
    return pd.read_csv("pairs.csv", dtype={"station_b": str}), statistics.within_2_sigma * statistics.n


@pytest.mark.parametrize("campaign", ["hungary-2022", "hungary"])
def test_adjusted_delays_agree_with_soundings_that_were_left_out(campaign):
    run("pwv", *DELAYS[campaign], "-o", "pw.nc")
    soundings = usable(table("sonde", REAL / campaign / "soundings.csv"))
    raw, raw_covered = against("pw.nc", soundings)
    scores = {}
    for mode in ((), ("--causal",)):
        errors, covered = [], 0
        for site in raw.station_b.unique():
            others = csv("others.csv", soundings[soundings.station != site])
            run("adjust", "pw.nc", "--reference", others, *mode, "-o", "adjusted.nc")
            pairs, count = against("adjusted.nc", soundings[soundings.station == site])
            errors, covered = [*errors, *pairs.difference_mm], covered + count
        scores[mode] = rms(errors), covered / len(errors)
    times = pd.to_datetime(raw.time)
    running = [
        raw.difference_mm[(raw.station_b != site) & (abs(times - time) <= pd.Timedelta("2D"))].mean()
        for site, time in zip(raw.station_b, times, strict=True)
    ]
    print(f"{campaign}, {len(raw)} pairs: raw {rms(raw.difference_mm):.2f} ({raw_covered / len(raw):.1%}), {scores}")
    print(f"less a running mean of the other sites: {rms(raw.difference_mm - running):.2f}")
    error_mm, share = scores[()]
    assert error_mm <= min(1.2, 1.02 * rms(raw.difference_mm)) and share >= 0.92
    assert share <= 0.98 or campaign == "hungary"


def test_the_step_of_sa46_is_removed():
    suominet = REAL / "gnss/suominet"
    run("pwv", *suominet.glob("SA46dy_*"), "--stations", REAL / "gnss/suominet-stations.csv", "-o", "pw.nc")
    run("sonde", REAL / "sondes/tucson", "-o", "soundings.nc")
    run("adjust", "pw.nc", "--reference=soundings.nc", "--station-table=stations.csv", "-o", "adjusted.nc")
    steps_mm = []
    for path in ("pw.nc", "adjusted.nc"):
        run("compare", path, "soundings.nc", "--pairs=pairs.csv", "-o", "-")
        pairs = pd.read_csv("pairs.csv")
        steps_mm.append(pairs.difference_mm.groupby(pairs.time >= "2013-07-06").mean().diff().iloc[1])
    found = pd.read_csv("stations.csv").steps[0].split()
    print(f"the step of PW is {steps_mm[0]:.2f} mm, and then {steps_mm[1]:.2f}; found {found}")
    assert steps_mm[0] < -1 and abs(steps_mm[1]) < 0.15 and any(time.startswith("2013") for time in found)


def left_out(rows, fold, *options):
    is_out = rows.station.isin(np.sort(rows.station.unique())[fold::5])
    found = table("grid", csv("pw.csv", rows[~is_out]), "--at", csv("at.csv", rows[is_out][["time", *PLACE]]), *options)
    return is_out, found.pw_mm - rows.pw_mm[is_out].values, found.pw_sigma_mm


def scored(name, rows, folds):
    """The mean absolute error over that of plain kriging at its best scale height, and the share within 2 sigma."""
    ours, covered, plain = [], [], {2000: [], 2500: [], 3000: []}
    for fold in folds:
        is_out, errors, sigmas = left_out(rows, fold)
        ours.append(errors.abs())
        covered.append(errors.abs() < 2 * sigmas)
        for height_m, parts in plain.items():
            parts.append(abs(plainly_kriged(rows, is_out, height_m)))
    best = min(plain.values(), key=lambda parts: np.concatenate(parts).mean())
    error_mm, plain_mm, share = (np.concatenate(parts).mean() for parts in (ours, best, covered))
    by_fold = [round(own.mean() / other.mean(), 3) for own, other in zip(ours, best, strict=True)]
    print(f"{name}: {error_mm:.3f} mm, plain {plain_mm:.3f}, {share:.1%} within 2 sigma; by fold {by_fold}")
    return error_mm / plain_mm, share


@pytest.mark.parametrize("network", DELAYS)
def test_maps_beat_plain_kriging_at_stations_left_out(network):
    rows = usable(table("pwv", *DELAYS[network]))
    rows = rows[rows.groupby("time").station.transform("size") >= 30]
    places = rows.groupby("station")[PLACE].first()
    if network == "suominet":  # `grid` gives no value at an island 1000 km from its stations
        rows = rows[~rows.station.isin(places.index[np.sort(distances_km(places))[:, 3] > 1000])]
    ratio, share = scored(network, rows, range(2 if network == "california" else 5))
    assert ratio <= 0.95 and 0.92 <= share <= 0.98


def sampled(pattern, count):
    """Stations with simulated noise, on the ground of a real model atmosphere."""
    field = next((REAL / "fields").glob(pattern))
    run("map", field, "-o", "map.nc")
    nodes = xr.load_dataset("map.nc")[["pw", "map_height"]].isel(time=[0]).to_dataframe().dropna().reset_index()
    rows = nodes.sample(count, random_state=1).rename(columns={"map_height": "height_m"})
    noise_mm = np.random.default_rng(1).normal(0, 0.7, count)
    return field, rows.assign(station=[f"S{i:03}" for i in range(count)], pw_mm=rows.pw + noise_mm).drop(columns="pw")


def test_a_tropical_network():
    ratio, share = scored("NCMR", sampled("NCMR*", 400)[1], range(5))
    assert ratio <= 1 and 0.92 <= share <= 0.98


def test_a_field_serves_as_background_and_as_reference():
    field, rows = sampled("NCMR*", 100)
    wetter = rows.assign(pw_mm=rows.pw_mm + 15 * PI)
    assert rms(left_out(wetter, 0, "--background", field)[1]) < min(1, rms(left_out(wetter, 0)[1]))
    adjusted = table("adjust", csv("pw.csv", wetter), "--reference", field)
    assert adjusted.ztd_bias_mm.mean() == pytest.approx(15, abs=3)
