"""Applies a compiled function of flat arrays to numbers, arrays, Series and DataArrays of any shape."""

import importlib
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import missing_library

Flat = list[NDArray[np.float64]]

AT_ONCE = 16384  # values; between two such runs Ctrl-C is heard

try:
    native: Any = importlib.import_module("._native", __package__)
except ModuleNotFoundError as fault:
    raise ImportError("this tropogrid was built without its kernels for Python: install it with pip") from fault
except ImportError as fault:
    raise ImportError(missing_library(str(fault)) or str(fault)) from fault


def as_floats(value: Any) -> NDArray[np.float64]:
    if hasattr(value, "magnitude"):
        raise TypeError("give plain numbers, in the unit that the argument's name says")
    if np.ma.isMaskedArray(value):
        return np.asarray(value.astype(float).filled(np.nan))
    if (
        hasattr(value, "isna") and value.ndim == 1 and value.dtype.kind in "biuf"
    ):  # pandas's own missing value is not a float
        return np.asarray(value.to_numpy(float, na_value=np.nan))
    if np.asarray(value).dtype.kind in "mM":
        raise TypeError("give a number here, not a time")
    return np.asarray(value, float)


def on_arrays(fill: Callable[[Flat, Flat], Any], given: Sequence[Any], count: int) -> tuple[Any, ...]:
    operands: Any = [*map(as_floats, given), *[None] * count]
    uses: Any = [["readonly", "contig", "aligned"]] * len(given) + [["writeonly", "allocate", "contig"]] * count
    with np.nditer(operands, ["external_loop", "buffered", "zerosize_ok"], uses, buffersize=AT_ONCE) as runs:
        for run in runs:
            fill(list(run[: len(given)]), list(run[len(given) :]))
        results = runs.operands[len(given) :]
    return tuple(result[()] for result in results)


def with_labels(compute: Callable[..., tuple[Any, ...]], given: Sequence[Any], count: int) -> tuple[Any, ...]:
    """DataArrays broadcast by the names of their dimensions. Series must share their index."""
    xr, pd = sys.modules.get("xarray"), sys.modules.get("pandas")
    if xr and any(isinstance(value, xr.DataArray) for value in given):
        results = xr.apply_ufunc(
            lambda *arrays: compute(*arrays) if count > 1 else compute(*arrays)[0],
            *(value.compute() if isinstance(value, xr.DataArray) else value for value in given),
            output_core_dims=[()] * count,
            keep_attrs=False,
        )
        return tuple(result.rename(None) for result in (results if count > 1 else [results]))
    indexes = [value.index for value in given if pd and isinstance(value, pd.Series)]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise ValueError("the Series have different indexes: align them first")
    results = compute(*given)
    if pd and indexes and np.shape(results[0]) == indexes[0].shape:
        return tuple(pd.Series(result, indexes[0]) for result in results)
    return results


def apply(name: str, *given: Any, count: int = 1, constants: str = "bevis") -> Any:
    """One result, or a tuple of `count`."""

    def fill(arguments: Flat, results: Flat) -> None:
        getattr(native, name)(arguments, results, constants)

    results = with_labels(lambda *arrays: on_arrays(fill, arrays, count), given, count)
    return results if count > 1 else results[0]
