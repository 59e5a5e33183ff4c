"""Tenors and date arithmetic on arrays of days."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Dates, Floats, Ints

DAY = np.timedelta64(1, "D")


def as_dates(values: ArrayLike | date | list[date]) -> Dates:
    """Dates of any usual type, as an array of days."""
    return np.asarray(values, dtype="datetime64[D]")


def years_between(start: Dates | date, end: Dates | date) -> Floats:
    """Act/365F, the clock of every curve and model."""
    return np.asarray((as_dates(end) - as_dates(start)) / DAY / 365, dtype=np.float64)


def month_number(dates: Dates) -> Ints:
    """Months since January 1970."""
    return dates.astype("datetime64[M]").astype(np.intp)


def day_of_month(dates: Dates) -> Ints:
    """1 to 31."""
    return np.asarray(dates - dates.astype("datetime64[M]")).astype(np.intp) + 1


def date_in_month(month: Ints, day: Ints | int) -> Dates:
    """That day of a month counted as in `month_number`, or the last day of a shorter month."""
    first = np.asarray(month).astype("datetime64[M]")
    last = as_dates(first + np.timedelta64(1, "M")) - DAY
    return as_dates(np.minimum(as_dates(first) + (day - 1) * DAY, last))


def add_months(dates: Dates | date, months: Ints | int) -> Dates:
    """The same day of a later or earlier month."""
    days = as_dates(dates)
    return date_in_month(month_number(days) + months, day_of_month(days))


@dataclass(frozen=True)
class Tenor:
    """A length of time in calendar months and days."""

    months: int = 0
    days: int = 0

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read `5Y`, `18M`, `2W` or `1D`. A fraction of a month counts 30 days to the month."""
        match = re.fullmatch(r"(\d+(?:\.\d+)?)([DWMY])", text)
        if not match or float(match[1]) == 0:
            raise ValueError(f'"{text}" is not a tenor such as 6M or 5Y')
        count, unit = float(match[1]), match[2]
        if unit in "DW":
            return cls(days=round(count * (7 if unit == "W" else 1)))
        months = round(count * (12 if unit == "Y" else 1), 6)
        return cls(int(months), round(months % 1 * 30))

    @property
    def years(self) -> float:
        """The nominal length, for sorting and labels."""
        return self.months / 12 + self.days / 365

    def after(self, start: Dates | date) -> Dates:
        """The unadjusted date that lies this long after `start`."""
        return add_months(start, self.months) + self.days * DAY
