"""The package's kernels beside the same formulas in NumPy. It needs a build with -DTROPOGRID_PYTHON_KERNELS=ON."""

import importlib
import sys
import timeit
from collections.abc import Callable
from typing import Any

import numpy as np
from measure import TOP, measure, show, tropogrid

COUNT = 2_000_000


def goff_gratch(temperature_k: Any) -> Any:
    ratio = 373.16 / temperature_k
    power = -7.90298 * (ratio - 1) + 5.02808 * np.log10(ratio) - 1.3816e-7 * (10 ** (11.344 * (1 - 1 / ratio)) - 1)
    return 1013.246 * 10 ** (power + 8.1328e-3 * (10 ** (-3.49149 * (ratio - 1)) - 1))


def seconds(work: Callable[[], Any]) -> float:
    return min(timeit.repeat(work, number=1, repeat=5))


def python() -> None:
    sys.path.append(str(TOP / "build/share/tropogrid/python"))
    package = importlib.import_module("tropogrid")
    kernels, random = package.kernels, np.random.default_rng(1)
    ts_k, latitude = random.uniform(265, 295, COUNT), random.uniform(45, 49, COUNT)
    pairs = {
        "saturation_pressure": (lambda: kernels.saturation_pressure(ts_k), lambda: goff_gratch(ts_k)),
        "saastamoinen_hydrostatic": (
            lambda: kernels.saastamoinen_hydrostatic(1000, latitude, 300),
            lambda: 2276.8 / (1 - 0.00266 * np.cos(np.radians(2 * latitude)) - 0.28e-6 * 300),
        ),
        "pi": (lambda: kernels.pi(ts_k), lambda: 1e5 / 461.5 / (3.739e5 / ts_k + 22.1)),
    }
    for name, (ours, numpy) in pairs.items():
        np.testing.assert_allclose(ours(), numpy(), rtol=2e-3)
        show(f"`kernels.{name}`, time over NumPy's", f"{seconds(ours) / seconds(numpy):.2f}")

    measure(tropogrid("simulate", "--receivers=1", "-o", "simulated"))
    measure(tropogrid("fit", "simulated/sondes", "--region=45,49,12,18", "--step=0.5", "-o", "simulated.nc"))
    model, times = package.Model("simulated.nc"), np.datetime64("2024-01-01", "s") + 10 * np.arange(COUNT)
    at_one = seconds(lambda: model(47, 15, 300, times, ts_k=ts_k)) / COUNT
    at_many = seconds(lambda: model(latitude[:50_000], 15, 300, times[0], ts_k=280)) / 50_000
    show(
        "a fitted `Model`, µs for a point: at one place, and each at its own",
        f"{1e6 * at_one:.2f}, {1e6 * at_many:.1f}",
    )
