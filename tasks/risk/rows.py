"""From arrays of slopes to rows of `sensitivities`."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...data.findings import Finding
from ...data.outputs.risk import TOTAL
from ...models.arrays import Floats, Ints

BUMPS = {"cs01": 1e-4, "ir01": 1e-4, "recovery01": 0.01, "correlation01": 0.01}
_ROUNDING = 1e-12
"""Of the notional. Below this a tenor's slope is the rounding of a difference."""


@dataclass
class Risks:
    """Rows in the making. `position` is the index of a row of `valued_positions`."""

    parts: list[pd.DataFrame] = field(default_factory=list)
    deltas: list[pd.DataFrame] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def add(
        self,
        measure: str,
        held: pd.DataFrame,
        slopes: Floats,
        tenors: ArrayLike | None = None,
        names: Ints | None = None,
    ) -> None:
        """`slopes` are on a notional of 1: one for each row of `held`, or (rows, tenors).

        `tenors` are the same for all rows, or else a table in which `names` finds each one's.
        """
        values = slopes * BUMPS.get(measure, 1)
        columns = pd.Series([TOTAL], dtype="str").array.take(np.zeros(len(held), np.intp))
        row = np.arange(len(held))
        if tenors is not None:
            at = np.nonzero(np.abs(values) > _ROUNDING)
            labels = pd.Series(np.ravel(tenors), dtype="str")
            cells = at[1] if names is None else names[at[0]] * values.shape[1] + at[1]
            which = np.append(cells, np.full(len(held), -1))
            columns = labels.array.take(which, allow_fill=True, fill_value=TOTAL)
            totals = np.where(np.abs(values) <= _ROUNDING, 0, values).sum(axis=1)
            row, values = np.append(at[0], row), np.append(values[at], totals)
        by_name = measure not in ("ir01", "correlation01")
        part = {
            "position": held.index.to_numpy()[row],
            "measure": pd.Series([measure], dtype="str").array.take(np.zeros_like(row)),
            "entity": held["entity"].array.take(np.where(by_name, row, -1), allow_fill=True),
            "bucket": columns,
            "value": values * held["amount"].to_numpy()[row] + 0.0,
        }
        self.parts.append(pd.DataFrame(part))
