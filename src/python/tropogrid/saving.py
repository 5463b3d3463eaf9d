"""Saves a DataFrame or a Dataset for the program to read."""

import datetime
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from .errors import UsageError
from .tables import as_rows, heading_of, is_by_station, stations_of, to_table

STATION_DIMENSIONS = {"station", "stations", "site", "sites", "station_id"}
TAKE_ONLY_TABLES = ("points", "at", "stations", "changes")


def plain_cell(cell: Any) -> Any:
    """Of a column whose cells may each have their own type, or their own time zone."""
    if isinstance(cell, datetime.datetime) and cell is not pd.NaT and cell.tzinfo is not None:
        return cell.isoformat()
    return cell.decode("utf-8", "replace") if isinstance(cell, bytes) else cell


def save_table(rows: pd.DataFrame, stem: Path) -> Path:
    if "station_index" in rows.columns and "series" in (*rows.index.names, *rows.columns):
        raise UsageError("to_dataframe gives every station all rows: use tropogrid.to_table")
    for name in rows.index.names:
        if name is not None and name not in rows.columns:
            rows = rows.assign(**{str(name): rows.index.get_level_values(name)})
    if isinstance(rows.index, pd.DatetimeIndex) and rows.index.name is None and "time" not in rows.columns:
        rows = rows.assign(time=rows.index)
    rows = rows.reset_index(drop=True)
    for name, column in rows.items():
        if column.dtype.kind == "O" and not isinstance(column.dtype, pd.StringDtype):
            rows[name] = column.astype(object).map(plain_cell)
        elif isinstance(column.dtype, pd.DatetimeTZDtype):
            rows[name] = column.dt.tz_convert("UTC").dt.round("s").dt.strftime("%Y-%m-%dT%H:%M:%SZ")
        elif name == "flag" and column.dtype.kind in "iuf":  # bits, as a Dataset has them
            rows[name] = column.eq(0).map({True: "ok", False: "other"})
        elif column.dtype.kind == "f" and column.abs().max() < 2**53 and column.dropna().mod(1).eq(0).all():
            rows[name] = column.astype("Int64")  # one gap makes floats of stations' numbers, or of years
    rows.to_csv(stem.with_suffix(".csv"), index=False, date_format="%Y-%m-%dT%H:%M:%S")
    return stem.with_suffix(".csv")


def save_netcdf(dataset: xr.Dataset, stem: Path) -> Path:
    dataset = dataset.copy()
    dataset.encoding = {}
    for variable in dataset.variables.values():
        # The file's own packing may not suit values that were changed since.
        variable.encoding = (
            {"units": "seconds since 1970-01-01", "dtype": "float64"} if variable.dtype.kind == "M" else {}
        )
    dataset.to_netcdf(stem.with_suffix(".nc"), engine="netcdf4")
    return stem.with_suffix(".nc")


def flattened(dataset: xr.Dataset) -> pd.DataFrame:
    """A row for each cell that holds a value."""
    rows = dataset.to_dataframe().dropna(how="all", subset=list(dataset.data_vars) or None)
    rows = rows.reset_index([name for name in dataset.dims if name in dataset.coords]).reset_index(drop=True)
    return rows.rename(columns={name: heading_of(dataset[name]) for name in rows.columns})


def is_series(dataset: xr.Dataset) -> bool:
    """Rather than a grid, or an instrument's file."""
    if STATION_DIMENSIONS & {str(name).lower() for name in (*dataset.dims, *dataset.variables)}:
        return True
    return len(dataset.dims) <= 1 and "source" not in dataset.encoding


def save(data: Any, stem: Path, option: str) -> Path:
    if isinstance(data, pd.Series | pd.DataFrame):
        return save_table(pd.DataFrame(data), stem)
    dataset = data.to_dataset() if isinstance(data, xr.DataArray) else data
    if stacked := [name for name in dataset.dims if isinstance(dataset.indexes.get(name), pd.MultiIndex)]:
        dataset = dataset.unstack(stacked)
    if "station_index" in dataset.variables and "series" in dataset.dims:
        stations_of(dataset)  # refuses one whose rows have lost their stations
    if "tropogrid_kind" in dataset.attrs:
        return save_netcdf(as_rows(dataset) if is_by_station(dataset) else dataset, stem)
    if "station_index" in dataset.variables:  # ours, after arithmetic has dropped its attributes
        return save_table(to_table(dataset), stem)
    if option in TAKE_ONLY_TABLES or is_series(dataset):
        return save_table(flattened(dataset), stem)
    return save_netcdf(dataset, stem)
