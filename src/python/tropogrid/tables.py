"""A table in its three shapes: rows as the files hold them, a DataFrame, and (station, time)."""

from __future__ import annotations

import contextlib
import datetime
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from .arguments import is_path
from .errors import UsageError
from .reporting.outputs import flag_texts, read_csv_table

if TYPE_CHECKING:
    from .arguments import Duration, PathLike

UNIT_OF_SUFFIX = {"_mm": "mm", "_hpa": "hPa", "_k": "K", "_m": "m", "_km": "km", "_pct": "%", "_deg": "degree"}
POSITION = ("latitude", "longitude", "height")
SAME_PLACE_DEG, NEAR_DEG = 0.01, 0.5
MOST_EMPTY_CELLS = 50_000_000  # beyond ten for each row


def from_columns(rows: pd.DataFrame) -> xr.Dataset:
    """As in NetCDF, the unit leaves the name."""
    variables = {}
    for column in map(str, rows.columns):
        suffix = next((suffix for suffix in UNIT_OF_SUFFIX if column.endswith(suffix)), "")
        attributes = {"column": column} | ({"units": UNIT_OF_SUFFIX[suffix]} if suffix else {})
        variables[column.removesuffix(suffix)] = ("obs", rows[column].to_numpy(), attributes)
    return xr.Dataset(variables)


def open_result(path: Path, load: bool = True) -> xr.Dataset:
    with path.open("rb") as file:
        if file.read(3) not in (b"\x89HD", b"CDF"):
            return from_columns(read_csv_table(path))
    return (xr.load_dataset if load else xr.open_dataset)(path, engine="netcdf4", decode_timedelta=False)


def is_by_station(dataset: xr.Dataset) -> bool:
    return {"station", "time"} <= set(dataset.coords) and not {"obs", "series"} & {*dataset.dims, *dataset.variables}


def as_dataset(table: PathLike | xr.Dataset | pd.DataFrame) -> xr.Dataset:
    if isinstance(table, pd.DataFrame):
        return from_columns(table.reset_index(drop=table.index.names == [None]))
    dataset = open_result(Path(table)) if is_path(table) else table
    if isinstance(dataset, xr.Dataset) and is_by_station(dataset):
        return as_rows(dataset)
    if not isinstance(dataset, xr.Dataset) or "obs" not in dataset.dims:
        raise UsageError("it is not one of tropogrid's tables, whose rows lie along obs")
    return dataset


def heading_of(variable: xr.DataArray) -> str:
    """The name with the unit that the variable states now, which need not be the one that it was written in."""
    name, column, units = str(variable.name), variable.attrs.get("column"), variable.attrs.get("units", "")
    suffix = column.removeprefix(name) if column else ""
    is_usual = units in ("", "1", UNIT_OF_SUFFIX.get(suffix, units)) or (suffix, units) == ("_mm", "kg m-2")
    if column and is_usual:
        return str(column)
    return name if units in ("", "1") or units.startswith("degree") and name in POSITION else f"{name} [{units}]"


def suits_positions(table: xr.Dataset, places: np.ndarray[Any, Any]) -> bool:
    """Whether the rows lie where their stations do. A station may have moved a little, or be on a ship."""
    if not {"latitude", "longitude", "station_latitude", "station_longitude"} <= set(table.variables):
        return True
    if table["latitude"].dims != ("obs",) or table["station_latitude"].ndim != 1:
        return False
    listed = table["station_latitude"].values + 1j * table["station_longitude"].values
    own = table["latitude"].values + 1j * table["longitude"].values
    apart = np.abs(own - np.append(listed, np.nan)[places])
    is_anothers = np.isin(own, listed) & (apart > SAME_PLACE_DEG)
    apart = apart[np.isfinite(apart)]
    is_moving = len(pd.unique(own)) > len(own) / 2 + len(listed)
    return not is_anothers.any() and (is_moving or apart.size == 0 or apart.min() < NEAR_DEG)


def stations_of(table: xr.Dataset) -> np.ndarray[Any, Any]:
    """Of each row."""
    if "station_index" not in table.variables:
        if table["station"].dims != ("obs",):
            raise UsageError("without station_index, its rows have no station: select after by_station or to_table")
        return table["station"].values
    if table["station_index"].dims == ("obs",) and table["station"].dims == ("series",):
        places = table["station_index"].fillna(-1).values
        series = table.indexes["series"] if "series" in table.coords else pd.RangeIndex(table.sizes["series"])
        places = series.get_indexer(places)  # it may have been cut or sorted
        if suits_positions(table, places):
            return np.array([*table["station"].values, None], object)[places]
    raise UsageError(
        "its station_index no longer points to the rows' stations. Join tables, compute with them or select a "
        "station after by_station or to_table"
    )


def to_table(table: PathLike | xr.Dataset) -> pd.DataFrame:
    """The table as its CSV file would hold it: with units in the names, and stations and flags as text."""
    dataset = as_dataset(table)
    columns: dict[str, Any] = {}
    for name, variable in ((name, dataset[name]) for name in dataset.variables):
        values, meanings = variable.values, variable.attrs.get("flag_meanings", "").split()
        if name == "station_index" or name == "station" and "station_index" not in dataset.variables:
            columns["station"] = stations_of(dataset)
        elif name == "flag" and meanings:
            columns["flag"] = flag_texts(meanings, values).to_numpy()
        elif meanings and variable.dims == ("obs",):
            columns[str(name)] = pd.Series(values).map(dict(enumerate(meanings))).to_numpy()
        elif variable.dims == ("obs",) and name != "obs":
            columns[heading_of(variable)] = values
    leading = [name for name in ("station", "time", "latitude", "longitude") if name in columns]
    return pd.DataFrame({name: columns[name] for name in (*leading, *columns)})


def step_of(every: Any) -> pd.Timedelta:
    with contextlib.suppress(ValueError):
        if isinstance(every, str | datetime.timedelta | np.timedelta64):
            step = pd.Timedelta(re.sub("d$", "D", every) if isinstance(every, str) else every)
            if step >= pd.Timedelta(seconds=1):
                return step
    raise UsageError(f"every: give a duration such as '1h', not {every!r}. For months, use xarray's resample")


class Cells:
    """Where each row lies in (station, time)."""

    def __init__(self, table: xr.Dataset, every: Duration | None) -> None:
        times = pd.DatetimeIndex(pd.to_datetime(table["time"].values, utc=True)).tz_localize(None)
        step = None if every is None else step_of(every)
        self.rows, self.stations = pd.factorize(stations_of(table))
        columns, self.times = pd.factorize(times if step is None else times.floor(step), sort=True)
        self.is_placed = (self.rows >= 0) & (columns >= 0)
        self.shape = (len(self.stations), len(self.times))
        self.places = self.rows * len(self.times) + columns
        if self.shape[0] * self.shape[1] > MOST_EMPTY_CELLS + 10 * len(times):
            raise UsageError("the stations share few times, so most cells would be empty: give every, such as '1h'")
        if step is None and pd.Series(self.places[self.is_placed]).duplicated().any():
            raise UsageError("a station has several rows for one time: select among them, or give every for their mean")

    def spread(self, values: np.ndarray[Any, Any], is_used: np.ndarray[Any, Any], how: str) -> np.ndarray[Any, Any]:
        chosen = is_used & self.is_placed
        groups = pd.DataFrame(values.reshape(len(values), -1)[chosen]).groupby(self.places[chosen]).agg(how)
        whole = groups.reindex(np.arange(self.shape[0] * self.shape[1]))
        return np.asarray(whole.to_numpy().reshape(*self.shape, *values.shape[1:]))


def by_station(
    series: PathLike | xr.Dataset | pd.DataFrame, *, every: Duration | None = None, keep_flagged: bool = False
) -> xr.Dataset:
    """Turns a table of series, such as the result of `pwv`, into a Dataset on (station, time).

    The values of a flagged row are NaN unless `keep_flagged`; `flag` still says why. With `every`, each cell is the
    mean of the interval that starts at its time. A position that is constant at each station becomes its coordinate.
    """
    table = as_dataset(series)
    if "time" not in table.variables or "station" not in table.variables:
        raise UsageError("a table of series needs station and time")
    if table.sizes["obs"] == 0:
        raise UsageError("the table has no rows")
    cells = Cells(table, every)
    everything = np.ones(table.sizes["obs"], bool)
    is_ok = pd.Series(table["flag"].values).isin([0, "ok"]).to_numpy() if "flag" in table else everything
    result = xr.Dataset(coords={"station": np.asarray(cells.stations, object), "time": cells.times}, attrs=table.attrs)
    for name, variable in table.variables.items():
        if "obs" not in variable.dims or name in ("station", "station_index", "time", "obs"):
            continue
        variable = variable.transpose("obs", ...)
        if name in POSITION and (each := pd.Series(variable.values).groupby(cells.rows)).nunique().max() <= 1:
            result.coords[name] = ("station", each.first().loc[0:].to_numpy(), variable.attrs)
            continue
        if name == "flag":  # a cell is ok if all the rows of its mean are
            values = cells.spread(variable.values, is_ok != keep_flagged, "first")
            values = np.where(pd.isna(values), cells.spread(variable.values, everything, "first"), values)
        else:
            how = "mean" if variable.dtype.kind == "f" else "first"
            values = cells.spread(variable.values, is_ok | keep_flagged, how)
        result[name] = (("station", "time", *variable.dims[1:]), values, variable.attrs)
    return result.assign_coords(
        {name: table[name] for name in result.dims if name not in result.coords and name in table.coords}
    )


def as_rows(cells: xr.Dataset) -> xr.Dataset:
    """Undoes `by_station`."""
    cells = cells.expand_dims([name for name in ("station", "time") if name not in cells.dims])
    rows = cells.stack(obs=("station", "time")).reset_index("obs").transpose("obs", ...)
    has_values = np.zeros(rows.sizes["obs"], bool)
    for variable in rows.data_vars.values():
        if variable.dims == ("obs",):
            has_values |= variable.notnull().values
    rows = rows.isel(obs=has_values).reset_coords()
    for name in [name for name in POSITION if name in rows and rows[name].ndim == 0]:  # of a single station
        rows[name] = rows[name].expand_dims(obs=rows.sizes["obs"])
    rows["station"] = ("obs", rows["station"].values.astype(str), {"column": "station"})
    rows["time"].attrs["column"] = "time"
    return rows
