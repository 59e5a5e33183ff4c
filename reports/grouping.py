"""A frame's groups as plain arrays, since a frame for each trace of a chart costs too much."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd


def grouped(
    rows: pd.DataFrame, keys: Sequence[str], *columns: str
) -> dict[tuple[Any, ...], tuple[Any, ...]]:
    """For each value of the keys, in the order in which they first appear: its rows' columns."""
    places = defaultdict(list)
    for place, key in enumerate(zip(*(rows[name].tolist() for name in keys), strict=True)):
        places[key].append(place)
    arrays = [rows[name].to_numpy() for name in columns]
    return {
        key: tuple(values[at] for values in arrays)
        for key, listed in places.items()
        for at in [np.array(listed)]
    }
