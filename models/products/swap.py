"""Interest-rate swaps on one curve, which both forecasts and discounts."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from ..arrays import Floats
from ..market.dates import add_months, as_dates, month_number, years_between
from ..market.day_counts import DayCount
from ..market.discount import DiscountCurve


@dataclass(frozen=True)
class Swap:
    """The periods still to be paid, in years from today. Values are per unit, to the fixed payer.

    Both legs are paid at each period's end. The floating one is the short rate, compounded.
    """

    starts: Floats
    ends: Floats
    accruals: Floats
    fixed_rate: float
    past_growth: float = 1.0
    """What 1 has grown to at the floating rate since the current period began."""

    @classmethod
    def of(
        cls,
        today: date,
        start: date,
        maturity: date,
        fixed_rate: float,
        months: int = 12,
        day_count: DayCount = DayCount.ACT_360,
    ) -> Self:
        """Periods count back from maturity, so a stub comes first. Dates are modified following."""
        first, last = as_dates(start), as_dates(maturity)
        back = np.arange(int(month_number(last) - month_number(first)) // months, -1, -1)
        rolls = np.busday_offset(add_months(last, -months * back), 0, roll="modifiedfollowing")
        begin = np.busday_offset(first, 0, roll="modifiedfollowing")
        dates = np.append(begin, rolls[rolls > begin])
        years = years_between(today, dates)
        if not (live := years[1:] > 0).any():
            raise ValueError(f"From {start} to {maturity} there is no payment after {today}")
        accruals = day_count.fraction(dates[:-1], dates[1:])
        return cls(years[:-1][live], years[1:][live], accruals[live], fixed_rate)

    def growths(self, curve: DiscountCurve) -> Floats:
        """1 plus each period's forward floating payment."""
        forward = curve.factor(np.maximum(self.starts, 0)) / curve.factor(self.ends)
        return np.asarray(forward * np.where(self.starts < 0, self.past_growth, 1))

    def annuity(self, curve: DiscountCurve) -> float:
        """Today's value of a fixed rate of 1."""
        return float(self.accruals @ curve.factor(self.ends))

    def par_rate(self, curve: DiscountCurve) -> float:
        """The fixed rate at which it is worth nothing."""
        return float((self.growths(curve) - 1) @ curve.factor(self.ends)) / self.annuity(curve)

    def value(self, curve: DiscountCurve) -> float:
        """The dirty value."""
        return (self.par_rate(curve) - self.fixed_rate) * self.annuity(curve)

    @property
    def accrued(self) -> float:
        """Floating less fixed, so far in the current period."""
        elapsed = max(-self.starts[0], 0) / (self.ends[0] - self.starts[0])
        return float(self.past_growth - 1 - self.fixed_rate * self.accruals[0] * elapsed)
