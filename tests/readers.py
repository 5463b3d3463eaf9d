"""Reads exports with programs that are not ours, or with the edit descriptors of their consumers."""

import json
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
from support import TOP, checker, output_of


def bufr_values(path, key):
    text = output_of("bufr_dump", "-jf", path)
    return np.concatenate([np.atleast_1d(item["value"]) for item in json.loads(text)["messages"] if item["key"] == key])


def read_little_r(path):
    output_of("gfortran", TOP / "tests/program/little_r_reader.f90", "-o", "reader")
    lines = [line.split(",") for line in output_of("./reader", input=Path(path).read_text()).splitlines()]
    return [line[1:] for line in lines if line[0] == "report"], [line[1:] for line in lines if line[0] == "level"]


def little_r_levels(path):
    names = ["pa", "height_m", "t", "dewpoint", "speed", "direction", "u", "v", "rh", "thickness", "t_flag"]
    return pd.DataFrame(read_little_r(path)[1], columns=names).astype(float)


def read_obsoul(observations, white_list):
    """The reports and the list, as PREGPSSOL finds its way through them."""
    output_of("gfortran", TOP / "tests/program/obsoul_reader.f90", "-o", "obsoul")
    reports, stations = output_of("./obsoul", observations, white_list).split("LIST\n")
    cycle, reports = reports.split("\n", 1)
    place = ["name", "latitude", "longitude", "height_m", "minutes"]
    return (
        cycle,
        pd.read_csv(StringIO(reports), names=[*place, "date", "clock", "error_m", "ztd_m"]),
        pd.read_csv(StringIO(stations), names=[*place, "bias_m", "sd_mm", "error_m"]),
    )


def table_from(script):
    """Of a script that sets `rows`, run among the packages of tests/requirements.txt."""
    return pd.read_csv(StringIO(output_of(checker("python"), "-c", f"{script}\nprint(rows.to_csv(index=False))")))


def read_with_midgard(path, station):
    return table_from(
        "import pandas; from midgard import parsers\n"
        f"parser = parsers.parse_file('cost', '{path}')\n"
        f"rows = pandas.DataFrame(parser.data['{station}']).assign(status=parser.meta['{station}']['file_status'])"
    )


def read_with_pydartdiags(path):
    return table_from(f"from pydartdiags.obs_sequence.obs_sequence import ObsSequence\nrows = ObsSequence('{path}').df")
