"""These tests run on the package of the build, unless one is installed."""

import importlib.util
import sys

from support import BUILD

if importlib.util.find_spec("tropogrid") is None:
    sys.path.append(str(BUILD / "share/tropogrid/python"))
