"""Each currency's conventions for rates and CDS, in one table.

The terms of `deposit` and `swap` curves in ten currencies, and of `ois` curves in the first six,
are those that give the test grids of the ISDA CDS Standard Model. The overnight terms of CAD, HKD,
SGD and NZD are the swap market's, and no grid checks them.
"""

from dataclasses import dataclass

from .cds_dates import CdsCalendar
from .day_counts import DayCount

STANDARD_RECOVERY = {
    "senior_unsecured": 0.4,
    "senior_secured": 0.4,
    "senior_non_preferred": 0.4,
    "subordinated": 0.2,
    "junior_subordinated": 0.2,
}
"""The recovery that a CDS quote assumes if it states none, from ISDA's settings for fees."""


@dataclass(frozen=True)
class FloatingIndex:
    """A rate that is fixed for `months` at a time, or overnight if `months` is zero."""

    name: str
    months: int
    day_count: DayCount
    spot_days: int
    """Weekdays from a trade to its start. A term rate is fixed that long before its period."""


@dataclass(frozen=True)
class SwapTerms:
    """The two legs of a standard interest-rate swap."""

    index: FloatingIndex
    fixed_months: int
    fixed_day_count: DayCount

    @property
    def floating_months(self) -> int:
        """The length of a floating period. An overnight rate is paid with the fixed leg."""
        return self.index.months or self.fixed_months


@dataclass(frozen=True)
class RateConventions:
    """A currency's money-market and swap conventions. Only weekends are holidays for rates."""

    spot_days: int = 2
    money_market: DayCount = DayCount.ACT_360
    swap_months: int = 6
    swap_day_count: DayCount = DayCount.THIRTY_360
    term_index: str = "IBOR"
    """The name of the swaps' floating rate, without its term."""
    floating_months: int = 3
    overnight: FloatingIndex | None = None
    """The overnight rate. Without it, an OIS takes the spot lag and day count of deposits."""
    cds_calendar: CdsCalendar = CdsCalendar.WEEKENDS

    @property
    def overnight_index(self) -> FloatingIndex:
        """The rate that this currency's OIS compound."""
        return self.overnight or FloatingIndex("OVERNIGHT", 0, self.money_market, self.spot_days)

    def swap_terms(self, overnight: bool) -> SwapTerms:
        """The terms of a swap position against the overnight rate, or against the term rate."""
        if overnight:
            index = self.overnight_index
            day_count = _as_traded(index.day_count)
            return SwapTerms(
                FloatingIndex(index.name, 0, day_count, index.spot_days), 12, day_count
            )
        months, day_count = self.floating_months, _as_traded(self.money_market)
        index = FloatingIndex(f"{self.term_index}{months}M", months, day_count, self.spot_days)
        return SwapTerms(index, self.swap_months, _as_traded(self.swap_day_count))


def _as_traded(day_count: DayCount) -> DayCount:
    """ISDA's curves read ACT/365 as Act/Act (ISDA), but a swap that is held accrues Act/365F."""
    return DayCount.ACT_365F if day_count is DayCount.ACT_ACT_ISDA else day_count


_A360, _A365, _30_360 = DayCount.ACT_360, DayCount.ACT_ACT_ISDA, DayCount.THIRTY_360
_CDS_CALENDARS = {"USD": CdsCalendar.NEW_YORK, "JPY": CdsCalendar.TOKYO}
# Spot lag, deposits; the fixed leg; the floating leg; the overnight rate, its day count and lag.
_TABLE = {
    "USD": (2, _A360, 6, _30_360, "USDLIBOR", 3, "SOFR", _A360, 2),
    "EUR": (2, _A360, 12, _30_360, "EURIBOR", 6, "ESTR", _A360, 2),
    "CHF": (2, _A360, 12, _30_360, "CHFLIBOR", 6, "SARON", _A360, 2),
    "GBP": (0, _A365, 6, _A365, "GBPLIBOR", 6, "SONIA", _A365, 0),
    "JPY": (2, _A360, 6, _A365, "JPYLIBOR", 6, "TONA", _A365, 2),
    "AUD": (2, _A365, 6, _A365, "BBSW", 6, "AONIA", _A365, 1),
    "CAD": (0, _A365, 6, _A365, "CDOR", 3, "CORRA", _A365, 1),
    "HKD": (0, _A365, 3, _A365, "HIBOR", 3, "HONIA", _A365, 2),
    "SGD": (2, _A365, 6, _A365, "SOR", 6, "SORA", _A365, 2),
    "NZD": (0, _A365, 6, _A365, "BKBM", 6, "NZIONA", _A365, 2),
}
CONVENTIONS = {
    currency: RateConventions(
        *row[:6],
        FloatingIndex(row[6], 0, row[7], row[8]),
        _CDS_CALENDARS.get(currency, CdsCalendar.WEEKENDS),
    )
    for currency, row in _TABLE.items()
}
