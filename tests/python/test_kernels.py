"""The kernels and Model on arrays."""

import inspect

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import csv, table

import tropogrid

kernels = pytest.importorskip("tropogrid.kernels", reason="build with -DTROPOGRID_PYTHON_KERNELS=ON")


@pytest.mark.parametrize(
    ("name", "arguments", "expected", "tolerance"),
    [
        ("saturation_pressure", [293.15], 23.37, 0.02),  # Smithsonian tables
        ("dewpoint", [6.107], 273.15, 0.02),
        ("specific_humidity", [10, 1000], 0.622 * 10 / (1000 - 3.78), 1e-6),
        ("vapour_pressure", [0.622 * 10 / (1000 - 3.78), 1000], 10, 1e-3),
        ("virtual_temperature", [300, 20, 1000], 300 / (1 - 0.378 * 0.02), 1e-3),
        ("vapour_density", [23.37, 293.15], 17.27, 0.01),
        ("geometric_height", [10000, 45.5], 10015.8, 0.5),  # US Standard Atmosphere
        ("geopotential_height", [10015.8, 45.5], 10000, 0.5),
        ("standard_pressure", [5000], 540.2, 0.3),
        ("geoid_undulation", [0, 0], 17.16, 0.05),  # EGM96
        ("wet_refractivity", [10, 280], 22.1 * 10 / 280 + 3.739e5 * 10 / 280**2, 1e-9),
        ("pi", [270], 1e5 / 461.5 / (3.739e5 / 270 + 22.1), 1e-9),
        ("saastamoinen_hydrostatic", [1000, 45, 0], 2276.8, 0.1),
        ("saastamoinen_wet", [290, 10], 2.277 * (1255 / 290 + 0.05) * 10, 0.05),
        ("hopfield_hydrostatic", [1000, 273.16], 77.6e-3 * 1000 / 273.16 * 40136 / 5, 0.5),
        ("askne_nordius_wet", [10, 270, 3], 1e-3 * (22.1 + 3.739e5 / 270) * 287.05 / 9.80665 / 4 * 10, 0.05),
        ("chen_herring", [30], 1 / (0.5 * np.tan(np.pi / 6) + 0.0032), 1e-9),
    ],
)
def test_known_values(name, arguments, expected, tolerance):
    assert getattr(kernels, name)(*arguments) == pytest.approx(expected, abs=tolerance)


def test_results_of_several_parts_are_in_their_order():
    for ratios in (
        kernels.niell(5, 45, 0, 28),
        kernels.herring(5, 45, 0, 283),
        kernels.vmf1(5, 1.2e-3, 5.5e-4, 45, 0, 6e4),
    ):
        assert ratios.hydrostatic == pytest.approx(10.15, abs=0.05) and ratios.wet == pytest.approx(10.77, abs=0.06)
    air = kernels.lifted(1013.25, 288.15, 0, 1000)
    assert air.temperature_k == pytest.approx(281.65) and air.pressure_hpa == pytest.approx(898.7, abs=0.2)
    blind = kernels.unb3m(45, 0, np.nan)  # the table of Leandro et al. (2006)
    assert (blind.pressure_hpa, blind.temperature_k) == pytest.approx((1015.75, 283.15)) and blind.zhd_mm > blind.zwd_mm
    assert kernels.gas_absorption(22.235, 1013, 288, 10).vapour == pytest.approx(0.18 / 4.343, rel=0.05)


def test_no_value_breaks_a_kernel():
    odd = [np.nan, np.inf, -np.inf, 0, -1e300, 1e300, 45]
    for name, function in inspect.getmembers(kernels, inspect.isfunction):
        if function.__module__ == kernels.__name__ and name != "integrate_columns":
            count = len(inspect.signature(function).parameters.keys() - {"constants"})
            function(*np.meshgrid(*[odd] * count, sparse=True))
            assert np.isnan(function(*[np.nan] * count)).all(), name


def test_arguments_broadcast_in_any_layout():
    pressure, latitude = np.linspace(900, 1050, 50_001)[::-2, None], np.float32([0, 45, 90])
    expected = 2.2768 * pressure / (1 - 0.00266 * np.cos(np.radians(2.0 * latitude)) - 0.28e-6 * 100)
    np.testing.assert_allclose(kernels.saastamoinen_hydrostatic(pressure, latitude, 100), expected, rtol=5e-5)
    assert kernels.pi([]).shape == (0,) and isinstance(kernels.pi(270), float)
    assert np.isnan(kernels.pi(np.ma.masked_equal([270, -999], -999))[1])
    assert list(kernels.pi(pd.Series([270, 280], ["a", "b"])).index) == ["a", "b"]
    labelled = kernels.wet_refractivity(xr.DataArray([5, 10], dims="x"), xr.DataArray([270, 280, 290], dims="y"))
    assert labelled.sizes == {"x": 2, "y": 3} and labelled[1, 1] == kernels.wet_refractivity(10, 280)
    assert kernels.pi(270, constants="rueger") != kernels.pi(270)
    with pytest.raises(ValueError, match="not one of bevis"):
        kernels.pi(270, constants="mine")


def test_an_isothermal_column_has_its_closed_form():
    height_m = np.linspace(30000, 0, 61)[:, None]
    vapour_hpa = np.array([10, 20, np.nan]) * np.exp(-height_m / 2000)
    column = kernels.integrate_columns(height_m, 1000 * np.exp(-height_m / 8000), 280, vapour_hpa, axis=0)
    np.testing.assert_allclose(column.pw_mm, 100 * np.array([10, 20, np.nan]) * 2000 / 461.5 / 280, rtol=1e-5)
    np.testing.assert_allclose(column.tm_k, [280, 280, np.nan], rtol=1e-5)


@pytest.mark.parametrize("as_given", [str, xr.load_dataset])
def test_a_model_gives_what_eval_gives(results, as_given):
    model = tropogrid.Model(as_given(results / "model.nc"))
    latitude, ts_k = xr.DataArray([46.2, 47.9, 60], dims="place"), xr.DataArray([275, 290, np.nan], dims="case")
    time = xr.DataArray(pd.date_range("2024-04-01", periods=2, freq="31h"), dims="time")
    ours = model.evaluate(latitude, 13, 400, time, ts_k=ts_k, zwd_mm=80)
    rows = xr.Dataset({"latitude": latitude, "t": time, "ts_k": ts_k, **ours._asdict()}).to_dataframe()
    points = rows[["latitude", "ts_k"]].assign(time=rows.t, longitude=13, height_m=400, zwd_mm=80)
    expected = table("eval", results / "model.nc", csv("points.csv", points))
    assert list(rows.flag) == list(expected.flag) and set(rows.flag) == {"ok", "outside_model"}
    for column in ("tm_k", "tm_sigma_k", "pi"):
        np.testing.assert_allclose(rows[column], expected[column], atol=1e-3)
    np.testing.assert_allclose(tropogrid.eval(model, points).tm, rows.tm_k, atol=1e-9)
    assert model(46.2, 13, 400, "2024-04-01T02:00+02:00", ts_k=275, zwd_mm=80).tm_k == rows.tm_k.iloc[0]


def test_a_model_refuses_what_the_program_would():
    bevis = tropogrid.Model("bevis")
    assert bevis(45, 0, 0, ts_k=[280, 290]).tm_k == pytest.approx([271.8, 279.0])
    with pytest.raises(tropogrid.Error, match="ts_k is 20, .* give it in K"):
        bevis(45, 0, 0, ts_k=20)
    with pytest.raises(tropogrid.Error, match="metres"):
        bevis(45, 0, 0, zwd_mm=0.1)
    with pytest.warns(tropogrid.TropogridWarning, match="sea level"):
        bevis(45, 0, 3000, ts_k=280, ps_hpa=1013)
    with pytest.raises(tropogrid.Error, match="no such built-in model"):
        tropogrid.Model("bevs")
    with pytest.raises(tropogrid.UsageError, match="ts_mean_k"):
        tropogrid.Model("emardson-derks")(45, 0, 0, ts_k=280)
    with pytest.raises(tropogrid.UsageError, match="height_m is in km"):
        bevis(45, 0, xr.DataArray(1.5, attrs={"units": "km"}), ts_k=280)
    with pytest.raises(tropogrid.UsageError, match="ISO 8601"):
        bevis(45, 0, 0, "01/06/2024", ts_k=280)
