"""What the package raises and warns with. The messages are the program's."""

import re

# The Debian package for the start of a library's name.
PACKAGES = {
    "libpetsc": "libpetsc-real-dev",
    "libmpi": "libopenmpi-dev",
    "libnetcdf": "libnetcdf-c++4-dev",
    "libhdf5": "libhdf5-dev",
    "libmfhdf": "libhdf4-alt-dev",
    "libdf": "libhdf4-alt-dev",
    "libGeographic": "libgeographiclib-dev",
    "libopenblas": "libopenblas-openmp-dev",
    "libdate": "libhowardhinnant-date-dev",
    "libexpat": "libexpat1-dev",
    "libgomp": "libgomp1",
}


class Error(RuntimeError):
    """A command failed."""


class UsageError(Error, ValueError):
    """The options are wrong, or do not go together."""


class TropogridWarning(UserWarning):
    """A record or a file was skipped, or an input served nothing."""


def missing_library(message: str) -> str | None:
    """Says what to install, if the message is the system loader's."""
    found = re.search(r"(lib[\w+-]+)(\.so[\d.]*): cannot open shared object file", message)
    if found is None:
        return None
    package = next((package for start, package in PACKAGES.items() if found[1].startswith(start)), f"{found[1]}-dev")
    return (
        f"tropogrid needs the system library {found[1]}{found[2]}, which is missing. "
        f"On Debian or Ubuntu: apt install {package}. On a cluster, load the modules that it was built with."
    )
