"""Opens what tropogrid wrote, NetCDF or CSV, as tables and grids."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import Error

Array = NDArray[np.float64]

FORMAT_VERSION = 1
MOST_ROWS = 2_000_000  # of a table; a longer one is sampled evenly, since no figure could show more

# A column that tells each kind of CSV table, the most particular first.
TELLING_COLUMNS = {
    "pw_c0_mm": "radiometer",
    "tmr1_k": "sky",
    "phase_deg": "harmonics",
    "noise_amplitude": "spectrum",
    "white_sigma_per_year": "trend",
    "step_sigma": "steps",
    "rate_mm_h": "rates",
    "peak_time": "events",
    "hit_rate": "scores",
    "last_bias_mm": "stations",
    "ztd_bias_mm": "adjust",
    "pressure_source": "pwv",
    "swd_mm": "slant",
    "tm_sigma_k": "eval",
    "top_m": "sonde",
    "station_b": "pairs",
    "correlation": "compare",
    "pw_mm": "water",
}


AXES = ("obs", "time", "month", "height", "latitude", "longitude", "tm_bin", "ts_bin")
# The figures are labelled with these.
USUAL_UNITS = {
    ("mm", "kg m-2"): ("pw", "pw_sigma", "zwd", "ztd", "swd", "ztd_bias", "pw_anomaly", "pw_normal"),
    ("K",): ("tm", "tm_sigma", "ts", "tm_mean"),
    ("m",): ("height", "map_height"),
}
MAY_BE_EMPTY = ("fit", "harmonics", "steps", "events", "scores")


class UnusableFileError(Error):
    """A file cannot be drawn. The message gives the cause."""


def as_times(counts: Array, units: str) -> pd.DatetimeIndex:
    """xarray saves a file with units of its own choice."""
    step, origin = units.split(" since ")
    seconds = counts * (pd.Timedelta(1, step.rstrip("s")) / pd.Timedelta(seconds=1))
    return pd.to_datetime(np.round(seconds + pd.Timestamp(origin).timestamp()), unit="s")


@dataclass
class Output:
    path: Path
    kind: str
    attributes: dict[str, Any] = field(default_factory=dict)
    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    dataset: Any = None
    steps: NDArray[np.intp] = field(default_factory=lambda: np.zeros(0, np.intp))  # of a grid, within the period
    name: str = ""  # on the page

    def __post_init__(self) -> None:
        self.name = self.name or self.path.name

    def has(self, name: str) -> bool:
        return self.dataset is not None and name in self.dataset.variables

    def values(self, name: str, index: Any = Ellipsis) -> Array:
        """With the axes in their usual order. `index` is along the first."""
        variable = self.dataset[name]
        axes = sorted(variable.dimensions, key=lambda axis: AXES.index(axis) if axis in AXES else len(AXES))
        is_cut = index is not Ellipsis
        values = variable[
            tuple(index if axis == axes[0] else slice(None) for axis in variable.dimensions) if is_cut else ...
        ]
        kept = axes[1:] if isinstance(index, int | np.integer) else axes
        stored = [axis for axis in variable.dimensions if axis in kept]
        return np.asarray(np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)).transpose(
            [stored.index(axis) for axis in kept]
        )

    def times(self) -> pd.DatetimeIndex:
        return as_times(self.values("time"), self.dataset["time"].units)

    def usable(self) -> pd.DataFrame:
        return self.table[self.table["flag"] == "ok"] if "flag" in self.table else self.table


def flag_texts(names: list[str], bits: Array) -> pd.Series:
    codes = np.unique(bits[bits >= 0])
    texts = {code: "+".join(n for i, n in enumerate(names) if int(code) >> i & 1) or "ok" for code in codes}
    return pd.Series(bits).map(texts)


def texts_of(variable: Any, rows: slice) -> Any:
    if variable.dtype is str:
        return variable[rows]
    variable.set_auto_chartostring(False)  # netCDF4 would count letters, and not bytes
    letters = np.ascontiguousarray(np.ma.filled(variable[rows], b""))
    return np.char.decode(letters.view(f"S{letters.shape[1]}")[:, 0], "utf-8", "replace")


def netcdf_table(output: Output) -> pd.DataFrame:
    dataset = output.dataset
    rows = slice(None, None, len(dataset.dimensions["obs"]) // MOST_ROWS + 1)
    columns: dict[str, Any] = {}
    for name, variable in dataset.variables.items():
        if "column" not in variable.ncattrs() or "profile_height" in variable.dimensions:
            continue
        if variable.dtype is str or variable.dtype.kind == "S":
            columns[variable.column] = texts_of(variable, rows)
            continue
        values = np.ma.filled(np.ma.asarray(variable[:][rows], dtype=float), np.nan)
        if name == "station_index":
            series = output.values("series") if output.has("series") else np.arange(len(dataset["station"]))
            columns["station"] = pd.Categorical.from_codes(pd.Index(series).get_indexer(values), dataset["station"][:])
        elif " since " in getattr(variable, "units", ""):
            columns[name] = as_times(values, variable.units)
        elif name == "flag":
            columns[name] = flag_texts(variable.flag_meanings.split(), values)
        elif "flag_meanings" in variable.ncattrs():
            columns[name] = pd.Categorical.from_codes(values.astype(int), variable.flag_meanings.split())
        else:
            columns[variable.column] = values
    return pd.DataFrame(columns)


def require_usual_form(variables: Any) -> None:
    for units, names in USUAL_UNITS.items():
        for name in set(names) & set(variables):
            if getattr(variables[name], "units", units[0]) not in units:
                raise UnusableFileError(f"its {name} is in {variables[name].units}: convert it back to {units[0]}")
    for name in {"time", "height", "latitude", "longitude"} & set(variables):
        if variables[name].ndim == 0:
            raise UnusableFileError(f"it has lost its axis of {name}: select with a list, as in isel({name}=[0])")


def open_netcdf(path: Path) -> Output:
    dataset = netCDF4.Dataset(path.resolve())
    attributes = {name: dataset.getncattr(name) for name in dataset.ncattrs()}
    if "tropogrid_kind" not in attributes:
        raise UnusableFileError("tropogrid did not write it")
    if attributes["tropogrid_format_version"] > FORMAT_VERSION:
        raise UnusableFileError("it has a newer format version: upgrade tropogrid")
    require_usual_form(dataset.variables)
    output = Output(path, attributes["tropogrid_kind"], attributes, dataset=dataset)
    if "obs" in dataset.dimensions:
        output.table = netcdf_table(output)
    return output


def read_csv_table(path: Path) -> pd.DataFrame:
    texts = dict.fromkeys(("station", "station_b", "group", "flag"), str)
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        separator, decimal = (";", ",") if ";" in file.readline() else (",", ".")
    table = pd.read_csv(path, sep=separator, decimal=decimal, dtype=texts, keep_default_na=False, na_values=[""])
    if "time" in table and table["time"].astype(str).str.contains(r"^\d\d?[/.]").any():
        raise UnusableFileError("here, times are read only as ISO 8601, such as 2024-02-09T12:00:00Z")
    for column in {"time", "peak_time"} & set(table):
        table[column] = pd.to_datetime(table[column], utc=True).dt.tz_localize(None)
    if "station" in table:
        table["station"] = table["station"].str.replace(r"^'(?=[=+\-@'])", "", regex=True)
    return table


def open_csv(path: Path) -> Output:
    table = read_csv_table(path)
    kind = next((kind for column, kind in TELLING_COLUMNS.items() if column in table), None)
    if kind is None:
        raise UnusableFileError("it is not one of tropogrid's tables")
    if kind == "water" and not {"station", "time"} <= set(table):
        raise UnusableFileError("a table of pw_mm needs station and time")
    if kind == "water":
        table = table.assign(**dict.fromkeys({"latitude", "longitude", "height_m"} - set(table), np.nan))
    return Output(path, kind, table=table)


def within(times: Any, start: str | None, end: str | None) -> NDArray[np.bool_]:
    """An epoch less than a minute early counts as the one that was asked for."""
    keep = np.ones(len(times), bool)
    if start:
        keep &= np.asarray(times > pd.Timestamp(start).tz_localize(None) - pd.Timedelta(minutes=1))
    if end:
        keep &= np.asarray(times <= pd.Timestamp(end).tz_localize(None) - pd.Timedelta(minutes=1))
    return keep


def open_output(path: Path, start: str | None, end: str | None) -> Output:
    try:
        with path.open("rb") as file:
            is_netcdf = file.read(4) == b"\x89HDF"
        output = open_netcdf(path) if is_netcdf else open_csv(path)
    except (OSError, ValueError, KeyError) as fault:
        raise UnusableFileError(f"it is damaged, or not one of tropogrid's outputs ({fault})") from fault
    if "time" in output.table:
        output.table = output.table[within(output.table["time"], start, end)]
    elif output.has("time"):
        output.steps = np.flatnonzero(within(output.times(), start, end))
    if output.kind not in MAY_BE_EMPTY and output.table.empty and output.steps.size == 0:
        raise UnusableFileError("it has nothing to draw in the period")
    return output
