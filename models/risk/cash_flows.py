"""Fixed payments of many contracts, to be valued on many curves."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Dates, Floats, Ints
from ..market.bond_schedule import BondSchedule
from ..market.cds_dates import CdsCalendar, coupon_dates
from ..market.dates import DAY, as_dates
from ..market.discount import DiscountCurve


@dataclass(frozen=True)
class CashFlows:
    """`amounts` at `years`, each of one `owner`, which is valued for its time of `settlement`."""

    owner: Ints
    years: Floats
    amounts: Floats
    settlement: Floats

    @classmethod
    def on(cls, schedule: BondSchedule, amounts: Floats) -> Self:
        """Payments on the dates of some bonds."""
        return cls(schedule.owner, schedule.years, amounts, schedule.settlement_years)

    def values(self, curve: DiscountCurve, spreads: Floats | None = None) -> Floats:
        """Each owner's, with its continuous spread over the curve."""
        logs = curve.log_discount(self.years) - curve.log_discount(self.settlement)[self.owner]
        if spreads is not None:
            logs -= spreads[self.owner] * (self.years - self.settlement[self.owner])
        return self.total(self.amounts * np.exp(logs))

    def total(self, each: Floats) -> Floats:
        """Sum a number for each payment into one for each owner."""
        return np.bincount(self.owner, each, len(self.settlement)).astype(np.float64)


def period_starts(
    days: Dates, maturities: Dates, calendar: CdsCalendar = CdsCalendar.WEEKENDS
) -> Dates:
    """The coupon date from which a standard CDS of each maturity accrues at each day's close."""
    grid = coupon_dates(days.min().item(), days.max(), calendar)
    current = np.searchsorted(grid, days + DAY, side="right")
    return as_dates(grid[np.minimum(current, np.searchsorted(grid, maturities)).clip(1) - 1])
