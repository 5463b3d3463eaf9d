"""Data for the page's scripts."""

import base64
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .geography import BORDERS, COASTS, outlines_within


def packed(values: NDArray[Any]) -> str:
    """Whole numbers, as the steps from each to the next, which deflate well. They wrap around."""
    flat = values.ravel()
    steps = np.diff(flat, prepend=flat.dtype.type(0)).astype(flat.dtype.newbyteorder("<"))
    return base64.b64encode(zlib.compress(steps.tobytes())).decode()


def map_frame(west: float, east: float, south: float, north: float) -> dict[str, Any]:
    """Its edges, coasts and borders. East may exceed 180."""
    middle, half = (west + east) / 2, (east - west) / 2
    frame: dict[str, Any] = {"x": [west, east], "y": [south, north]}
    for name, theme in (("coasts", COASTS), ("borders", BORDERS)):
        lines = outlines_within(theme, middle, (-half, south), (half, north))
        frame[name] = [np.round(line + np.array([middle, 0]), 3 if half < 10 else 2).tolist() for line in lines]
    return frame
