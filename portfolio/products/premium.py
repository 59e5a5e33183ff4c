"""The running premium of every contract that has the standard CDS's dates."""

import numpy as np

from ...calibration.market import Market
from ...models.arrays import Dates, Floats
from ...models.market.dates import DAY, as_dates
from ...models.risk.cash_flows import period_starts


def accrued_years(days: Dates, maturities: Dates) -> Floats:
    """The premium is owed up to and including the day of a default."""
    if not len(days):
        return np.empty(0)
    return np.asarray((days + DAY - period_starts(days, maturities)) / DAY / 360)


def paid_years(start: Market, end: Market, maturities: Dates) -> Floats:
    """The length of the periods whose coupons have left the value between two markets' days."""
    first, last = (
        period_starts(np.full(len(maturities), as_dates(market.as_of)), maturities)
        for market in (start, end)
    )
    return np.asarray((last - first) / DAY / 360)
