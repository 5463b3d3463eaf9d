"""What several parts of the report work out."""

import numpy as np
import pandas as pd


def rms(values: pd.Series, weights: pd.Series | None = None) -> float:
    """Of the values that are known."""
    known = values.dropna()
    total = len(known) if weights is None else weights[known.index].sum()
    squares = known**2 * (1 if weights is None else weights[known.index])
    return float(np.sqrt(squares.sum() / total)) if total else np.nan
