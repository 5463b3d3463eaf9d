"""GNSS meteorology. Each command of the program is a function of the same name:

    model = tropogrid.fit("igra/", region=(44, 50, 15, 27), step=0.5)
    water = tropogrid.pwv(delays, model=model)
    tropogrid.by_station(water).pw.plot()

Its keywords are the command's options, with _ for -, and `from_` for --from. An input is a path, a DataFrame or a
Dataset. The result is the Dataset that `-o OUT.nc` would hold.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from . import commands
from .built import VERSION as __version__
from .calls import Group
from .commands import *  # noqa: F403
from .errors import Error, TropogridWarning, UsageError

if TYPE_CHECKING:
    from . import kernels
    from .model import Model
    from .reporting.gallery import figures
    from .tables import by_station, to_table

radiometer = Group(
    "radiometer",
    simulate=commands.radiometer_simulate,
    train=commands.radiometer_train,
    retrieve=commands.radiometer_retrieve,
)

# These load NumPy, xarray or matplotlib, which the command line should not wait for.
_LOADED_LATER = {"Model": "model", "figures": "reporting.gallery", "by_station": "tables", "to_table": "tables"}

__all__ = ["Error", "Model", "TropogridWarning", "UsageError", "__version__"]
__all__ += ["by_station", "figures", "kernels", "radiometer", "to_table"]
__all__ += commands.__all__

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "kernels":
            return importlib.import_module(".kernels", __name__)
        if name not in _LOADED_LATER:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f".{_LOADED_LATER[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)
