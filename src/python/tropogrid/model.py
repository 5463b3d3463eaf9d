"""Models of Tm, evaluated in this process."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
import warnings
import weakref
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arguments import is_data, is_path
from .broadcasting import Flat, native, on_arrays, with_labels
from .errors import TropogridWarning, UsageError

if TYPE_CHECKING:
    from collections.abc import Sequence

    import xarray as xr

    from .arguments import PathLike


# By argument: how a DataArray may spell its unit.
KELVIN, HECTOPASCAL = ("K", "kelvin"), ("hPa", "mbar", "mb", "millibar", "millibars")
UNITS = {
    "height_m": ("m", "metre", "metres", "meter", "meters", "gpm"),
    "ps_hpa": HECTOPASCAL,
    "ts_k": KELVIN,
    "es_hpa": HECTOPASCAL,
    "zwd_mm": ("mm",),
    "ts_mean_k": KELVIN,
}


class Estimate(NamedTuple):
    tm_k: Any
    tm_sigma_k: Any
    pi: Any
    flag: Any  # "ok", or the reasons against the value


def seconds_since_1970(time: Any) -> NDArray[np.float64]:
    import pandas as pd

    if getattr(getattr(time, "dtype", None), "kind", "") == "M" and getattr(time.dtype, "tz", None):
        time = pd.DatetimeIndex(time).tz_convert(None)
    times = np.asarray(time)
    if times.dtype.kind in "biufm":
        raise UsageError("time: give dates, or texts such as '2024-02-09T12:00Z'")
    if times.dtype.kind != "M":
        if not all(re.match(r"\d{4}-\d\d", text) for text in times.flat if isinstance(text, str)):
            raise UsageError("time: a text must be ISO 8601, such as '2024-02-09T12:00Z'")
        each = pd.to_datetime([pd.Timestamp(one) for one in times.ravel().tolist()], utc=True)
        times = each.tz_localize(None).to_numpy().reshape(times.shape)
    return np.asarray((times - np.datetime64(0, "s")) / np.timedelta64(1, "s"))


def flag_texts(bits: Any) -> Any:
    texts = np.empty(np.shape(bits), object)
    texts[...] = "ok"
    for code in np.unique(np.asarray(bits)[bits != 0]):
        texts[bits == code] = native.flag_text(int(code))
    return texts[()]


class Model:
    """The result of `fit` or its file, a GPT3 grid, weather-model fields, or a built-in name such as "bevis"."""

    def __init__(self, source: PathLike | xr.Dataset | Sequence[PathLike], constants: str = "bevis") -> None:
        parts: Any = [source] if is_path(source) or is_data(source) else source
        self._sources = [self._path_of(part) for part in parts]
        self._model = native.Model(self._sources, constants)

    @property
    def sources(self) -> list[str]:
        """Its name, or the paths of its files."""
        return list(self._sources)

    def evaluate(
        self,
        latitude: ArrayLike,
        longitude: ArrayLike,
        height_m: ArrayLike,
        time: Any = None,
        *,
        ts_k: ArrayLike = np.nan,
        es_hpa: ArrayLike = np.nan,
        ps_hpa: ArrayLike = np.nan,
        zwd_mm: ArrayLike = np.nan,
        ts_mean_k: ArrayLike = np.nan,
    ) -> Estimate:
        """Tm and Π from the best form that each point's values allow. The arguments broadcast, and times are UTC.

        Each point stands alone; `tropogrid.eval` also lets the rows of a station inform each other. `ts_mean_k` is
        the place's long-term mean, which the built-in quadratic models need.
        """
        if self._model.needs_mean_temperature() and np.isnan(np.asarray(ts_mean_k, float)).all():
            raise UsageError("this model needs ts_mean_k, the long-term mean of Ts at each place")
        remarks: set[str] = set()

        def fill(arguments: Flat, results: Flat) -> None:
            remarks.update(self._model.evaluate(arguments, results))

        def compute(when: Any, *numbers: Any) -> tuple[Any, ...]:
            *values, bits = on_arrays(fill, (*numbers, np.nan if when is None else seconds_since_1970(when)), 4)
            return (*values, flag_texts(bits))

        given = (time, latitude, longitude, height_m, ps_hpa, ts_k, es_hpa, zwd_mm, ts_mean_k)
        for (name, spellings), value in zip(UNITS.items(), given[3:], strict=True):
            if (units := getattr(value, "attrs", {}).get("units", spellings[0])) not in spellings:
                raise UsageError(f"{name} is in {units}: convert it to {spellings[0]}")
        estimate = Estimate(*with_labels(compute, given, 4))
        for remark in sorted(remarks):
            warnings.warn(f"the input {remark}", TropogridWarning, stacklevel=2)
        return estimate

    __call__ = evaluate

    def __repr__(self) -> str:
        return f"Model({', '.join(map(repr, self._sources))})"

    def _path_of(self, part: Any) -> str:
        if is_path(part):
            return os.path.abspath(part) if os.path.exists(part) else os.fsdecode(part)
        from .saving import save_netcdf

        folder = tempfile.mkdtemp(prefix="tropogrid-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return str(save_netcdf(part, Path(folder, "model")))
