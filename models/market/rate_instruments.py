"""The instruments that a discount curve is built from, as cash flows worth nothing at par."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

import numpy as np

from ..arrays import Dates, Floats
from .dates import Tenor, add_months, as_dates, years_between
from .day_counts import DayCount
from .discount import DiscountCurve


class Instrument(StrEnum):
    """What a quoted rate is the rate of."""

    PAR_YIELD = "par_yield"
    ZERO = "zero"
    DEPOSIT = "deposit"
    SWAP = "swap"
    OIS = "ois"


@dataclass(frozen=True)
class RateConventions:
    """A currency's money-market and swap conventions. Only weekends are holidays."""

    spot_days: int = 2
    money_market: DayCount = DayCount.ACT_360
    swap_months: int = 6
    swap_day_count: DayCount = DayCount.THIRTY_360


_ACT_365 = DayCount.ACT_365F
CONVENTIONS = {
    "USD": RateConventions(),
    "EUR": RateConventions(swap_months=12),
    "CHF": RateConventions(swap_months=12),
    "GBP": RateConventions(0, _ACT_365, 6, _ACT_365),
    "JPY": RateConventions(2, _ACT_365, 6, _ACT_365),
    "CAD": RateConventions(1, _ACT_365, 6, _ACT_365),
    "AUD": RateConventions(1, _ACT_365, 6, _ACT_365),
}


@dataclass(frozen=True)
class RateQuote:
    """One point of a curve. The rate is a decimal."""

    instrument: Instrument
    tenor: Tenor
    rate: float


@dataclass(frozen=True)
class ParLoan:
    """1 lent at `start`, which earns the rate times `accruals` at `payments` and is then repaid.

    A swap's floating leg is worth par on a single curve, so every instrument has this form.
    """

    start: float
    payments: Floats
    accruals: Floats
    continuous: bool = False

    def par_rate(self, curve: DiscountCurve) -> float:
        """The rate at which the loan is worth nothing today."""
        factors = curve.factor(np.append(self.start, self.payments))
        if self.continuous:
            return float(np.log(factors[0] / factors[-1]) / self.accruals[0])
        return float((factors[0] - factors[-1]) / (self.accruals @ factors[1:]))


def par_loan(today: date, quote: RateQuote, conventions: RateConventions) -> ParLoan:
    """The dates and accruals behind a quote."""
    if quote.instrument in (Instrument.ZERO, Instrument.PAR_YIELD):
        return _government_loan(today, quote)
    overnight = quote.tenor == Tenor(days=1)
    lag = 0 if overnight else conventions.spot_days
    spot = as_dates(np.busday_offset(today, lag, roll="backward" if lag else "forward"))
    if quote.instrument is Instrument.DEPOSIT:
        ends, day_count = quote.tenor.after(spot)[None], conventions.money_market
    elif quote.instrument is Instrument.OIS:
        ends, day_count = _period_ends(spot, quote.tenor, 12), conventions.money_market
    else:
        ends = _period_ends(spot, quote.tenor, conventions.swap_months)
        day_count = conventions.swap_day_count
    ends = np.busday_offset(ends, 0, roll="modifiedfollowing" if quote.tenor.months else "forward")
    accruals = day_count.fraction(np.append(spot, ends[:-1]), ends)
    return ParLoan(float(years_between(today, spot)), years_between(today, ends), accruals)


def _government_loan(today: date, quote: RateQuote) -> ParLoan:
    """A zero rate, or a par yield: simple interest under six months, then half-yearly coupons."""
    tenor = quote.tenor
    if quote.instrument is Instrument.ZERO or tenor.months < 6:
        years = years_between(today, tenor.after(today))[None]
        return ParLoan(0.0, years, years, continuous=quote.instrument is Instrument.ZERO)
    payments = years_between(today, _period_ends(as_dates(today), tenor, 6))
    accruals = np.full(len(payments), 0.5)
    accruals[0] = tenor.years - 0.5 * (len(payments) - 1)
    return ParLoan(0.0, payments, accruals)


def _period_ends(start: Dates, tenor: Tenor, months: int) -> Dates:
    """Unadjusted ends of periods counted back from maturity, so that any stub comes first."""
    offsets = np.arange(tenor.months, 0, -months)[::-1] if tenor.months else np.array([0])
    return add_months(start, offsets) + np.timedelta64(tenor.days, "D")
