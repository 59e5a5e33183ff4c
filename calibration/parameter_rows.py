"""To and from rows of the `parameters` table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..models.arrays import Bools, Dates, Floats
from ..models.market.dates import as_dates


def parameter_rows(subjects: Any, values: Mapping[str, tuple[Any, Any]]) -> pd.DataFrame:
    """From each parameter's value and source, both one for all subjects or one for each."""
    rows = [
        pd.DataFrame(
            {"subject": np.asarray(subjects), "name": name, "value": value, "source": source}
        )
        for name, (value, source) in values.items()
    ]
    return pd.concat(rows).dropna(subset="value").sort_values("subject", kind="stable")


def published(parameters: pd.DataFrame, subjects: pd.DataFrame) -> pd.DataFrame:
    """A column for each parameter and a row for each subject, in order."""
    ours = parameters[parameters["subject"].isin(subjects["subject"])]
    return ours.pivot(index="subject", columns="name", values="value").loc[subjects["subject"]]


def step_values(prefix: str, ends: Dates, rates: Floats, used: Bools) -> dict[str, tuple[Any, str]]:
    """Rates that are flat up to each quote that was used, for `parameter_rows`."""
    percent = np.where(used, 100 * rates, np.nan)
    return {f"{prefix}{end}": (row, "fitted") for end, row in zip(ends, percent, strict=True)}


def published_steps(prefix: str, table: pd.DataFrame) -> tuple[Dates, Floats]:
    """The inverse of `step_values`: ascending dates, and rates shaped (dates, subjects)."""
    names = sorted(str(name) for name in table if str(name).startswith(prefix))
    ends = as_dates([name.removeprefix(prefix) for name in names])
    return ends, table[names].T.bfill().ffill().to_numpy(dtype=float) / 100
