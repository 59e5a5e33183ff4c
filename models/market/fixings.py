"""The past fixings of one floating rate."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bools, Dates, Floats
from .calendars import settlement_calendar
from .dates import DAY, as_dates
from .day_counts import DayCount

NO_DAY = np.datetime64("NaT", "D")


@dataclass(frozen=True)
class Fixings:
    """Rates as decimals, by the ascending days on which they were fixed.

    No rate is fixed on a holiday of the currency's market, so the one before it holds over.
    """

    currency: str = ""
    dates: Dates = field(default_factory=lambda: as_dates([]))
    rates: Floats = field(default_factory=lambda: np.empty(0))
    stand_in: "Fixings | None" = None
    """Rates for the days that are missing: the latest by each day, or else the first. A day that
    is filled so is still reported as missing."""

    @classmethod
    def of(
        cls, currency: str, dates: ArrayLike, rates: ArrayLike, stand_in: "Fixings | None" = None
    ) -> Self:
        """Fixings from days in any order."""
        days = as_dates(dates)
        order = np.argsort(days)
        return cls(currency, days[order], np.asarray(rates, dtype=np.float64)[order], stand_in)

    def on(self, days: Dates) -> tuple[Floats, Dates]:
        """The rate in force on each day, and the business day whose fixing it lacks, or NaT."""
        if not len(days):
            return np.empty(0), days
        first, last = days.min().item().year, days.max().item().year
        calendar = settlement_calendar(self.currency, first - 1, last)
        needed = np.busday_offset(days, 0, roll="backward", busdaycal=calendar)
        latest = np.searchsorted(self.dates, days, side="right") - 1
        found: Bools = np.append(self.dates, NO_DAY)[latest] >= needed
        rates = np.where(found, np.append(self.rates, np.nan)[latest], np.nan)
        if self.stand_in is not None and len(self.stand_in.dates):
            nearest = (np.searchsorted(self.stand_in.dates, days, side="right") - 1).clip(0)
            rates = np.where(found, rates, self.stand_in.rates[nearest])
        return rates, np.where(found, NO_DAY, needed)

    def compounded(self, starts: Dates, ends: Dates, day_count: DayCount) -> tuple[Floats, Dates]:
        """What 1 grew to overnight from each start to its end, and the first missing day."""
        if not len(starts):
            return np.empty(0), starts
        days = np.arange(starts.min(), ends.max() + DAY)
        rates, missing = self.on(days)
        # Interest is simple over a weekend or a holiday, and is added at the next fixing.
        calendar = settlement_calendar(self.currency, days[0].item().year, days[-1].item().year)
        fixed = np.is_busday(days, busdaycal=calendar) | np.isin(days, self.dates)
        number = np.arange(len(days))
        last_fixed = np.maximum.accumulate(np.where(fixed, number, 0))
        next_fixed = np.minimum.accumulate(np.where(fixed, number, len(days))[::-1])[::-1]
        daily = np.where(np.isnan(rates), 0, rates) * day_count.fraction(days, as_dates(days + DAY))
        held = number - last_fixed
        logs = np.append(0, np.cumsum(np.log1p(daily * (held + 1)) - np.log1p(daily * held)))
        first, last = np.searchsorted(days, starts), np.searchsorted(days, ends)
        joined = np.minimum(next_fixed[first], last)
        growth = (1 + daily[first] * (joined - first)) * np.exp(logs[last] - logs[joined])

        unknown = np.append(0, np.cumsum(np.isnan(rates)))
        gaps = np.append(np.flatnonzero(~np.isnat(missing)), len(days))
        gap = gaps[np.searchsorted(gaps, first)]
        return (
            np.where(unknown[last] > unknown[first], np.nan, growth),
            np.where(gap < last, np.append(missing, NO_DAY)[gap], NO_DAY),
        )
