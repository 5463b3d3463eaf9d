"""Two days of hourly cycles on the Hungarian files."""

import numpy as np
import pandas as pd
from cycles import HOUR, Service, assert_same, last_versions, products
from support import REAL, needs_real_data

pytestmark = needs_real_data
HUNGARY = REAL / "hungary"
REACH = 12 * HOUR  # each file estimates its last 12 hours again
KEPT = pd.Timedelta("4d") + REACH


def service(name):
    given = {"stations.csv": HUNGARY / "WEEK2300.CRD", "orbits": HUNGARY / "orbits"}
    return Service(name, given, (45.5, 49, 16, 23), 0.5)


def due(path):
    """CO24032A.TRP ends with the first hour of day 32."""
    return pd.Timestamp("2024") + pd.Timedelta(days=int(path.name[4:7]) - 1, hours=ord(path.name[7]) - ord("A") + 1)


def test_48_cycles_equal_one_causal_run_over_the_same_arrivals():
    first = pd.Timestamp("2024-02-08T06")
    cycles = pd.date_range(first + HOUR, periods=48, freq=HOUR)
    random = np.random.default_rng(1)
    files = sorted((HUNGARY / "trp").iterdir())
    arrivals = {path: due(path) + HOUR * random.choice([0, 0, 0, 0, 1, 2, 4]) for path in files}
    live, whole = service("live"), service("whole")

    def take_in(since, until):
        for path in files:
            if since < arrivals[path] <= until:
                live.deliver(path)
                whole.deliver(path)
            if since < arrivals[path] + 2 * HOUR <= until and due(path).hour % 5 == 0:
                live.deliver(path, path.name + ".again")

    take_in(pd.Timestamp("2024"), first)
    live.cycle(pd.Timestamp("2024-02-01"), first, "--only=pwv,adjust,tomo")
    delivered = []
    for number, cycle in enumerate(cycles):
        take_in(cycle - HOUR, cycle)
        for path in live.inbox.iterdir():
            if due(path) < cycle - KEPT:
                path.unlink()
        if number == 17:  # that of midnight, which closes a day
            live.killed_cycle(cycle - REACH, cycle)
        else:
            delivered.append(products(live.cycle(cycle - REACH, cycle), cycle - REACH))

    text = (whole.folder / "cycle.toml").read_text()
    (whole.folder / "cycle.toml").write_text(text.replace("\nstate =", "\n# state =").replace(" - 2d", " - 30d"))
    expected = products(whole.cycle(cycles[0] - REACH, cycles[-1]), cycles[0] - REACH)
    assert expected[2].sizes["time"] == 60 and expected[0].ztd_bias.abs().max() > 1
    assert_same(last_versions(delivered), expected)
