"""Turns Python's values into the words of a command line."""

from __future__ import annotations

import datetime
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from .errors import UsageError

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    import xarray as xr

    from .model import Model

    PathLike: TypeAlias = str | os.PathLike[str]
    Input: TypeAlias = PathLike | pd.DataFrame | xr.Dataset | xr.DataArray | Model
    Time: TypeAlias = str | datetime.date | np.datetime64
    Duration: TypeAlias = str | datetime.timedelta | np.timedelta64

MOST_PATHS = 500  # on a command line, whose length is limited


class Option(NamedTuple):
    keyword: str
    name: str  # on the command line
    kind: str  # DATA, empty for a flag, or the name of its value in the help, such as TIME
    many: bool
    positional: bool


def is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def is_data(value: Any) -> bool:
    """Told without importing pandas or xarray."""
    return hasattr(value, "to_csv") or hasattr(value, "to_netcdf")


def is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not is_path(value) and getattr(value, "ndim", 1) > 0


def time_text(value: Any) -> str:
    import pandas as pd

    if isinstance(value, numbers.Number):
        raise TypeError("give a date or a text, such as '2024-02-09T12:00Z'")
    time = pd.Timestamp(value)
    return str((time.tz_convert("UTC") if time.tzinfo else time).strftime("%Y-%m-%dT%H:%M:%SZ"))


def duration_text(value: Any) -> str:
    import numpy as np
    import pandas as pd

    if not isinstance(value, datetime.timedelta | np.timedelta64):
        raise TypeError("give a timedelta or a text with the unit, such as '1h'")
    return f"{pd.Timedelta(value).total_seconds():.0f}s"


def text_of(value: Any, kind: str) -> str:
    if hasattr(value, "dims") and value.ndim == 0:  # such as water.time.min()
        value = value.values[()]
    if is_path(value):
        return os.fsdecode(value)
    if kind == "TIME":
        return time_text(value)
    if kind == "DURATION":
        return duration_text(value)
    if "," in kind and is_list(value):
        return ",".join(text_of(part, "NUMBER") for part in value)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return repr(float(value)).removesuffix(".0")
    raise TypeError(f"it cannot be a {type(value).__name__}")


class CommandLine:
    """Data in memory are saved to `folder`, under the name of their keyword."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._saved = 0

    def words(self, option: Option, value: Any) -> list[str]:
        try:
            if option.kind == "":
                return [f"--{option.name}"] if self._truth(value) else []
            texts = self._paths(option, value) if option.kind == "DATA" else self._texts(option, value)
        except (TypeError, ValueError) as fault:
            raise UsageError(f"{option.keyword}: {fault}") from fault
        if option.positional:
            return [f"./{text}" if text.startswith("-") else text for text in texts]
        return [word for text in texts for word in ([f"--{option.name}={text}"] if text else [f"--{option.name}", ""])]

    def reword(self, message: str) -> str:
        """Names a table in memory by its keyword, and a line of it by the row's place, from 0."""

        def name(found: re.Match[str]) -> str:
            return f"<{found[1]}>" + (f", row {int(found[2]) - 2}" if found[2] else "")

        return re.sub(rf"{re.escape(str(self._folder))}/\d+/(\w+)\.\w+(?::(\d+))?", name, message)

    def new_path(self, stem: str) -> Path:
        self._saved += 1
        (self._folder / str(self._saved)).mkdir()
        return self._folder / str(self._saved) / stem

    @staticmethod
    def _truth(value: Any) -> bool:
        if value not in (True, False):
            raise TypeError(f"it is True or False, not {value!r}")
        return bool(value)

    @staticmethod
    def _texts(option: Option, value: Any) -> list[str]:
        if isinstance(value, Mapping) and "=" in option.kind:
            return [f"{key}={meant}" for key, meant in value.items()]
        return [text_of(part, option.kind) for part in (value if option.many and is_list(value) else [value])]

    def _paths(self, option: Option, value: Any) -> list[str]:
        if hasattr(type(value), "sources"):  # a Model
            value = value.sources
        if is_path(value):
            return [os.fsdecode(value)]
        if is_data(value):
            from .saving import save

            stem = self.new_path(value.attrs.get("tropogrid_kind", option.keyword))
            return [str(save(value, stem, option.name))]
        if not is_list(value) or isinstance(value, Mapping | bytes):
            raise TypeError(f"give a path, a DataFrame or a Dataset, not a {type(value).__name__}")
        parts = [self._paths(option, part) for part in value]
        if option.name == "sources" and len(parts) > 1:  # of compare, where each is one word
            return [part[0] if len(part) == 1 else self._listed(option, part) for part in parts]
        paths = [path for part in parts for path in part]
        is_too_many = len(paths) > (MOST_PATHS if option.many else 1)
        return [self._listed(option, paths)] if is_too_many else paths

    def _listed(self, option: Option, paths: list[str]) -> str:
        listing = self.new_path(f"{option.keyword}.txt")
        listing.write_bytes(b"".join(os.fsencode(os.path.abspath(path)) + b"\n" for path in paths))
        return f"@{listing}"
