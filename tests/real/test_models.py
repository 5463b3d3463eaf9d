"""Models of Tm on years that they were not fitted to, and weather-model fields."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.interpolate import RegularGridInterpolator
from support import REAL, csv, needs_real_data, rms, run, table, usable

pytestmark = needs_real_data
GPT3 = REAL / "models/gpt3_5.grd"
PLACE = ["time", "latitude", "longitude", "height_m"]
WEATHER = ["ts_k", "es_hpa", "ps_hpa", "zwd_mm"]
SITES = {
    "tucson": ("31,34,-112,-109", "2016-01-01"),
    "perth": ("-33,-30,114,117", "2016-01-01"),
    "kirov": ("57,60,48,51", "1999-01-01"),
}


def errors(model, rows, *predictors):
    result = table("eval", model, csv("points.csv", rows[[*PLACE, *predictors]]))
    return result.tm_k - rows.tm_k.values, result.tm_sigma_k


def errors_of_lapsed_gpt3(rows, k_per_km=6.5):
    """GPT3's Tm is that of its grid's ground. This carries it to the height of each row."""
    cells = pd.DataFrame(np.loadtxt(GPT3, skiprows=1, usecols=(0, 1, 23))).pivot(index=0, columns=1, values=2)
    ground_m = RegularGridInterpolator((cells.index, cells.columns), cells.values)((rows.latitude, rows.longitude))
    return errors(GPT3, rows)[0] - k_per_km * (rows.height_m.values - ground_m) / 1000


def test_later_years_beat_bevis_and_gpt3():
    gains, free_shares = [], []
    for site, (region, split) in SITES.items():
        run("fit", REAL / "sondes" / site, "--to", split, f"--region={region}", "--step=1", "-o", "model.nc")
        run("sonde", REAL / "sondes" / site, "--from", split, "-o", "later.nc")
        rows = usable(table("sonde", REAL / "sondes" / site, "--from", split))
        later = xr.load_dataset("later.nc")
        high = later.isel(obs=later.flag == 0).tm_profile.interp(profile_height=rows.height_m.median() + 3000)
        aloft = rows.assign(height_m=float(high.profile_height), tm_k=high.values).dropna(subset="tm_k")

        full, full_sigma = errors("model.nc", rows, "ts_k", "es_hpa", "ps_hpa", "zwd_mm")
        free, free_sigma = errors("model.nc", rows)
        bevis, only_ts = (rms(errors(model, rows, "ts_k")[0]) for model in ("bevis", "model.nc"))
        earlier = usable(table("sonde", REAL / "sondes" / site, "--to", split))
        line = rms(np.polyval(np.polyfit(earlier.ts_k, earlier.tm_k, 1), rows.ts_k) - rows.tm_k)
        print(f"the station's own line in Ts {line:.2f}")
        assert only_ts < line
        gpt3 = rms(errors(GPT3, rows)[0])
        up, gpt3_up = (rms(errors(model, aloft)[0]) for model in ("model.nc", GPT3))
        covered, free_covered = np.mean(abs(full) < 2 * full_sigma), np.mean(abs(free) < 2 * free_sigma)
        print(site, len(rows), f"bevis {bevis:.2f} ts {only_ts:.2f} full {rms(full):.2f} ({covered:.1%})", end=" ")
        print(f"gpt3 {gpt3:.2f} free {rms(free):.2f} ({free_covered:.1%}); 3 km up {gpt3_up:.2f} {up:.2f}")
        lapsed = {rate: [rms(errors_of_lapsed_gpt3(part, rate)) for part in (rows, aloft)] for rate in (5, 5.5, 6, 6.5)}
        print(
            "gpt3 by lapse rate, on the ground and 3 km up:", {rate: np.round(two, 2) for rate, two in lapsed.items()}
        )
        assert (np.array([rms(free), up]) < 1.05 * np.array(lapsed[6.5])).all()  # level with it, or better
        gains.append(1 - rms(full) / bevis)
        assert gains[-1] >= 0.35
        assert site != "tucson" or only_ts <= bevis - 1.2
        assert rms(free) <= gpt3 and up < gpt3_up / 2
        assert 0.92 <= covered <= 0.98
        free_shares.append(free_covered)
    assert np.mean(gains) >= 0.4
    assert 0.92 <= np.mean(free_shares) <= 0.98


@pytest.mark.parametrize("campaign", ["hungary-2022", "hungary"])
def test_between_stations_the_fit_beats_every_baseline(campaign):
    """Each station is predicted by a fit of its own to all others, so this does not rest on `fit`'s scores."""
    rows = usable(table("sonde", REAL / campaign / "soundings.csv")).reset_index(drop=True)
    region = f"--region={rows.latitude.min() // 1},{rows.latitude.max() // 1 + 1}"
    region += f",{rows.longitude.min() // 1},{rows.longitude.max() // 1 + 1}"
    found = {name: [] for name in ("ts", "full", "series", "free", "line", "mean")}
    for station, own in rows.groupby("station"):
        others = rows[rows.station != station]
        run("fit", csv("others.csv", others), region, "--step=1", "-o", "model.nc")
        for name, predictors in {"ts": ["ts_k"], "full": WEATHER, "series": ["station", *WEATHER], "free": []}.items():
            found[name].append(np.column_stack(errors("model.nc", own, *predictors)))
        for name, predictors in {"line": ["ts_k", "height_m", "latitude"], "mean": ["height_m", "latitude"]}.items():
            slopes = np.linalg.lstsq(others[predictors].assign(one=1), others.tm_k, rcond=None)[0]
            found[name].append(np.column_stack([own[predictors].assign(one=1) @ slopes - own.tm_k, 0 * own.tm_k]))
    found = {name: np.concatenate(parts).T for name, parts in found.items()}
    scores = {name: rms(error) for name, (error, _) in found.items()}
    scores |= {"bevis": rms(70.2 + 0.72 * rows.ts_k - rows.tm_k), "gpt3_lapse": rms(errors_of_lapsed_gpt3(rows))}
    covered = {name: np.mean(abs(found[name][0]) < 2 * found[name][1]) for name in ("ts", "full", "series", "free")}
    print(campaign, len(rows), rows.station.nunique(), pd.DataFrame({"K": scores, "covered": covered}).round(3))
    assert scores["series"] < scores["ts"] < min(scores["line"], scores["bevis"])
    assert scores["free"] < scores["gpt3_lapse"] and min(covered.values()) > 0.9

    run("fit", REAL / campaign / "soundings.csv", region, "--step=1", "--gpt3", GPT3, "-o", "model.nc")
    stated = xr.load_dataset("model.nc")[["cv_left_out", "cv_group", "cv_model", "cv_rmse"]].to_dataframe()
    stated = stated.query("cv_left_out == 'station' and cv_group == 'all'").set_index("cv_model").cv_rmse
    print("fit's own scores:", stated[["ts", "full", "series"]].round(2).to_dict())
    for name in ("bevis", "gpt3_lapse"):
        assert stated[name] == pytest.approx(scores[name], rel=0.01), name
    # Its own take their scales from all stations, and score a model only on the rows that have all its terms.
    for name in ("ts", "full", "series"):
        assert stated[name] == pytest.approx(scores[name], rel=0.15), name


def scores_of_a_series(site):
    region, split = SITES[site]
    run("fit", REAL / "sondes" / site, "--to", split, f"--region={region}", "--step=1", "-o", "model.nc")
    rows = usable(table("sonde", REAL / "sondes" / site, "--from", split))
    alone = rms(errors("model.nc", rows, *WEATHER)[0])
    series, sigma = errors("model.nc", rows, "station", *WEATHER)
    past = table("eval", "model.nc", "points.csv", "--causal").tm_k - rows.tm_k.values
    covered = np.mean(abs(series) < 2 * sigma)
    print(f"{site}: alone {alone:.2f}, past {rms(past):.2f}, series {rms(series):.2f} ({covered:.1%})")
    return {"alone": alone, "past": rms(past), "series": rms(series), "covered": covered}


def test_a_stations_series_improves_tm():
    sites = pd.DataFrame(map(scores_of_a_series, SITES))
    assert (sites.series <= np.minimum(2.4, sites.past)).all() and sites.past.mean() < 0.95 * sites.alone.mean()
    assert sites.covered.min() >= 0.92 and sites.covered.mean() <= 0.98


def test_the_default_is_no_worse_than_gpt3():
    stations = ("--stations", REAL / "sondes/igra2-station-list.txt")
    rows = usable(table("sonde", REAL / "sondes", REAL / "hungary-2022/soundings.csv", *stations))
    rows = rows[rows.groupby("station").time.transform("size") >= 30].reset_index()
    ours, sigma = errors("global", rows, "zwd_mm")
    others = {
        name: errors(model, rows)[0] for name, model in {"free": "global", "gpt3": GPT3, "unb3m": "unb3m"}.items()
    }
    sites = pd.DataFrame(others | {"ours": ours}).groupby(rows.station).agg(rms)
    sites["covered"] = (abs(ours) < 2 * sigma).groupby(rows.station).mean()
    print(sites.round(2), sites.mean().round(2), len(sites), (sites.ours - sites.gpt3).max(), sep="\n")
    assert sites.ours.mean() <= sites.gpt3.mean() and (sites[["ours", "free"]].max(axis=1) < sites.gpt3 + 1).all()
    assert 0.92 <= sites.covered.mean() <= 0.98


def test_gpt3_matches_its_authors_code():
    cases = pd.read_csv(REAL / "models/gpt3_5_vmf3_cases.tsv", sep="\t")
    time = pd.to_datetime(cases.mjd - 40587, unit="D").dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    points = {
        "time": time,
        "latitude": np.degrees(cases.lat_rad),
        "longitude": np.degrees(cases.lon_rad),
        "height_m": 0,
    }
    np.testing.assert_allclose(table("eval", GPT3, csv("points.csv", points)).tm_k, cases.Tm_K, atol=0.002)


@pytest.mark.parametrize(
    "pattern",
    [
        "ERA-5_2018*",
        "ERA-5_2019*",
        "ERA-5_S43*",
        "ERA5_N30*",
        "NCMR*",
        "PLEV*",
        "ci_test*",
        "era5_re*",
        "gfs*",
        "jra3*",
        "wrfout*",
    ],
)
def test_a_field_gives_its_own_maps(pattern):
    run("map", next((REAL / "fields").glob(pattern)), "-o", "map.nc")
    maps = xr.load_dataset("map.nc")
    assert maps.tm.count() > 0.7 * maps.tm.size
    assert 225 < maps.tm.min() < maps.tm.max() < 300 and maps.pw.min() > 0 and maps.pw.max() < 85
    np.testing.assert_allclose(maps.pw, maps.pi * maps.zwd, rtol=1e-5)


def test_a_fields_tm_is_that_of_a_plain_integration():
    path = next((REAL / "fields").glob("GMAO*"))
    column = xr.load_dataset(path).isel(x=5, y=5).sel(z=slice(0, 15000))
    point = {
        "time": ["2020-01-30T12:00:00Z"],
        "latitude": float(column.y),
        "longitude": float(column.x),
        "height_m": float(column.z[0]),
    }
    expected = np.trapz(column.e / column.t, column.z) / np.trapz(column.e / column.t**2, column.z)
    assert table("eval", path, csv("point.csv", point)).tm_k[0] == pytest.approx(expected, abs=0.15)


def test_what_a_field_lacks_is_named():
    assert "no humidity" in run("map", next((REAL / "fields").glob("hedy*")), "-o", "map.nc", status=1).stderr


def test_a_month_of_reanalysis_is_fitted_alike_by_any_number_of_ranks():
    path = REAL / "fields/PLEV_202001.nc"
    run("map", path, "-o", "own.nc")
    own = xr.load_dataset("own.nc")
    south, west = own.latitude[0].item(), own.longitude[0].item()
    region = f"--region={south},{south + 0.75},{west},{west + 1}"
    for ranks in (1, 3):
        run("fit", path, region, "--step=0.25", "-o", f"model{ranks}.nc", ranks=ranks)
    xr.testing.assert_allclose(xr.load_dataset("model1.nc").tm_b, xr.load_dataset("model3.nc").tm_b, rtol=1e-9)
    run("map", "model1.nc", "--from=2020-01-01", "--to=2020-02-01", "--every=6h", "-o", "fitted.nc")
    assert xr.load_dataset("fitted.nc").tm.mean() == pytest.approx(own.tm.mean().item(), abs=0.7)
