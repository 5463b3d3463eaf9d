"""`slant --field` against the separate integrator of tests/rays.py, on the same rays through ERA5."""

import sys
import time

import numpy as np
import pandas as pd
from inputs import real
from measure import TOP, measure, show, tropogrid

RAYS = 200_000
FOR_THE_PEER = 4000  # at once, which is where NumPy is quickest


def rays() -> None:
    sys.path.append(str(TOP / "tests"))
    from rays import Air

    field = real("fields/ERA-5_2018_03_27_T13_00_00.nc")
    random = np.random.default_rng(1)
    places = random.uniform([18, -103, 200], [19.3, -95, 2500], (RAYS // 40, 3)).round(3).repeat(40, axis=0)
    table = pd.DataFrame(places, columns=["latitude", "longitude", "height_m"]).assign(
        station=[f"S{i // 40:04}" for i in range(RAYS)],
        time="2018-03-27T13:00:00Z",
        azimuth_deg=random.uniform(0, 360, RAYS).round(3),
        elevation_deg=np.where(np.arange(RAYS) // 40 % 2, 5, random.uniform(5, 90, RAYS).round(3)),
        swd_mm=100,
    )
    table.to_csv("rays.csv", index=False)
    own = measure(tropogrid("slant", "rays.csv", "--field", field, "--cutoff=5", "-o", "traced.csv"), repeats=2)
    sample = pd.read_csv("traced.csv").sample(FOR_THE_PEER, random_state=1)
    air = Air(field)
    start = time.perf_counter()
    errors = (sample["model_std_mm"] - air.delays_mm(sample))[sample["elevation_deg"] == 5]
    ratio = (time.perf_counter() - start) / FOR_THE_PEER / (own.seconds / RAYS)
    show(
        "`slant --field`, speed over the separate integrator", f"{ratio:.0f} ({1e6 * own.seconds / RAYS:.0f} µs a ray)"
    )
    rms = np.sqrt((errors**2).mean())
    show(f"its difference over {len(errors)} rays at 5°: RMS and largest", f"{rms:.1f} and {errors.abs().max():.1f} mm")
