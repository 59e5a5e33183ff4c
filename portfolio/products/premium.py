"""The running premium of every contract that has the standard CDS's dates."""

from dataclasses import dataclass

import numpy as np

from ...calibration.market import Market
from ...calibration.rate_terms import conventions_of
from ...models.arrays import Dates, Floats
from ...models.market.cds_dates import CdsCalendar
from ...models.market.dates import DAY, as_dates
from ...models.risk.cash_flows import period_starts


@dataclass(frozen=True)
class PremiumDates:
    """The coupon periods of some contracts. Lengths are in years of 360 days."""

    calendar: CdsCalendar
    maturities: Dates

    @classmethod
    def of(cls, market: Market, currency: str, maturities: Dates) -> "PremiumDates":
        """On the currency's calendar of CDS holidays."""
        known = conventions_of(market.settings, currency)
        return cls(known.cds_calendar if known else CdsCalendar.WEEKENDS, maturities)

    def paid_to(self, days: Dates) -> Dates:
        """The day up to which coupons have left the value at each day's close."""
        if not len(self.maturities):
            return self.maturities
        days = np.broadcast_to(days, len(self.maturities))
        starts = period_starts(days, self.maturities, self.calendar)
        return as_dates(np.where(days >= self.maturities, self.maturities + DAY, starts))

    def accrued(self, days: Dates) -> Floats:
        """The premium that is owed on a default, up to and including its day."""
        before_the_end = np.minimum(days, self.maturities - DAY)
        return np.asarray((days + DAY - self.paid_to(before_the_end)) / DAY / 360)

    def paid(self, first: Dates, last: Dates) -> Floats:
        """The periods whose coupons leave the value after one day's close and by another's."""
        return np.asarray((self.paid_to(last) - self.paid_to(first)) / DAY / 360)
