"""The past days whose quotes are read, and those of them between which moves are taken."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Dates, Ints
from ...models.market.cds_dates import RollRule, standard_maturity
from ...models.market.dates import DAY, as_dates
from ..inputs import Inputs, Only


@dataclass(frozen=True)
class Calendar:
    """Ascending business days, none after the day of the inputs."""

    inputs: Inputs
    days: Dates

    def __len__(self) -> int:
        return len(self.days)

    @property
    def reach(self) -> int:
        """The calendar days from the first of them to today."""
        return int((as_dates(self.inputs.as_of) - self.days[0]) / DAY)

    @property
    def only(self) -> Only:
        """For `Inputs.history`, so that a window long ago does not read all the years since."""
        is_recent = self.reach < 1.5 * len(self) + 30
        return {} if is_recent else {"date": self.days.astype(str).tolist()}

    @property
    def contracts(self) -> Ints:
        """A number for each day, which changes when the standard contracts roll."""
        rule = RollRule(self.inputs.settings.cds.roll_rule)
        return standard_maturity(self.days, 60, rule).astype(np.intp)

    def rows(self, table: str, **only: list[str]) -> pd.DataFrame:
        """A table's rows of these days, each with the number of its `day`."""
        return self.numbered(self.inputs.history(table, self.reach, {**only, **self.only}))

    def numbered(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Those of some dated rows that fall on these days, with the number of each one's `day`."""
        day = pd.Index(self.days).get_indexer(pd.Index(as_dates(rows["date"])))
        return rows.assign(day=day)[day >= 0]

    def table(self, rows: pd.DataFrame, values: str, columns: Any) -> pd.DataFrame:
        """Numbered rows with a row for each day, and a column for each value of `columns`."""
        wide = rows.pivot_table(values, "day", columns, "last")
        return wide.reindex(range(len(self))).astype(float)


@dataclass(frozen=True)
class Window:
    """Moves are taken from each of the calendar's `ends` to the next."""

    ends: Ints
    look_back: int = 0
    """An end with no quote takes the last of so many days before it.

    The ends are then far apart, so a roll or a change of source does not void a move.
    """

    def levels(self, on_calendar: Any) -> Any:
        """The levels at the ends."""
        found = on_calendar[self.ends]
        for lag in range(1, self.look_back + 1):
            found = np.where(np.isnan(found), on_calendar[np.maximum(self.ends - lag, 0)], found)
        return found

    def stretches(self, on_calendar: Any) -> Any:
        """The stretches at the ends."""
        found = on_calendar[self.ends]
        return np.zeros_like(found) if self.look_back else found
