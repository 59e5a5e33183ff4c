"""The instruments that a discount curve is built from, as cash flows worth nothing at par."""

from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from typing import Self

import numpy as np

from ..arrays import Dates, Floats
from .conventions import CONVENTIONS as CONVENTIONS
from .conventions import RateConventions as RateConventions
from .dates import Tenor, add_months, as_dates, month_number, years_between
from .discount import DiscountCurve


class Instrument(StrEnum):
    """What a quoted rate is the rate of."""

    PAR_YIELD = "par_yield"
    ZERO = "zero"
    DEPOSIT = "deposit"
    SWAP = "swap"
    OIS = "ois"


@dataclass(frozen=True)
class RateQuote:
    """One point of a curve. The rate is a decimal."""

    instrument: Instrument
    tenor: Tenor
    rate: float
    maturity: date | None = None
    """The day on which it ends, if it was quoted so. `tenor` then holds the days until then."""

    @classmethod
    def maturing(cls, today: date, instrument: Instrument, maturity: date, rate: float) -> Self:
        """A quote that is given by its last day, and not by a tenor."""
        if maturity <= today:
            raise ValueError(f"its maturity, {maturity}, is not after {today}")
        return cls(instrument, Tenor(days=(maturity - today).days), rate, maturity)

    @classmethod
    def from_discount_factor(cls, today: date, maturity: date, factor: float) -> Self:
        """The zero rate that gives this factor, so that rate shocks move it like any other."""
        if not factor > 0:
            raise ValueError(f"its discount factor, {factor:g}, is not positive")
        quote = cls.maturing(today, Instrument.ZERO, maturity, 0.0)
        return replace(quote, rate=-float(np.log(factor)) / quote.tenor.years)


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
    lag, months, day_count = conventions.spot_days, 0, conventions.money_market
    if quote.instrument is Instrument.OIS:
        index = conventions.overnight_index
        lag, months, day_count = index.spot_days, 12, index.day_count
    elif quote.instrument is Instrument.SWAP:
        months, day_count = conventions.swap_months, conventions.swap_day_count
    spot, tenor = spot_date(today, lag), quote.tenor
    if tenor == Tenor(days=1) or (quote.maturity and as_dates(quote.maturity) <= spot):
        spot = spot_date(today, 0)
    if quote.maturity:
        ends = _period_ends_until(spot, as_dates(quote.maturity), months)
    else:
        ends = _period_ends(spot, tenor, months) if months else tenor.after(spot)[None]
        ends = np.busday_offset(ends, 0, roll="modifiedfollowing" if tenor.months else "forward")
    accruals = day_count.fraction(np.append(spot, ends[:-1]), ends)
    return ParLoan(float(years_between(today, spot)), years_between(today, ends), accruals)


def spot_date(today: date, lag: int) -> Dates:
    """The weekday on which a deposit or a swap that is traded today starts."""
    return as_dates(np.busday_offset(today, lag, roll="backward" if lag else "forward"))


def _government_loan(today: date, quote: RateQuote) -> ParLoan:
    """A zero rate, or a par yield: simple interest under six months, then half-yearly coupons."""
    end = quote.tenor.after(today)
    if quote.instrument is Instrument.ZERO or end < add_months(today, 6):
        years = years_between(today, end)[None]
        return ParLoan(0.0, years, years, continuous=quote.instrument is Instrument.ZERO)
    if quote.maturity:
        periods = int(month_number(end) - month_number(as_dates(today))) // 6 + 1
        rolls = years_between(today, add_months(end, -6 * np.arange(periods, -1, -1)))
        payments = rolls[rolls > 0]
        stub = 0.5 * payments[0] / (payments[0] - rolls[rolls <= 0][-1])
    else:
        payments = years_between(today, _period_ends(as_dates(today), quote.tenor, 6))
        stub = quote.tenor.years - 0.5 * (len(payments) - 1)
    return ParLoan(0.0, payments, np.append(stub, np.full(len(payments) - 1, 0.5)))


def _period_ends_until(start: Dates, maturity: Dates, months: int) -> Dates:
    """Adjusted ends of periods up to a stated last day. With no `months` there is one period."""
    if not months:
        return maturity[None]
    whole = int(month_number(maturity) - month_number(start))
    back = np.arange(whole // months, 0, -1) * months
    # A vendor states a standard tenor's adjusted end, whose periods still roll on the spot day.
    standard = np.busday_offset(add_months(start, whole), 0, roll="modifiedfollowing") == maturity
    rolls = add_months(start, whole - back) if standard else add_months(maturity, -back)
    rolls = np.busday_offset(rolls, 0, roll="modifiedfollowing")
    return np.append(rolls[rolls > start], maturity)


def _period_ends(start: Dates, tenor: Tenor, months: int) -> Dates:
    """Unadjusted ends of periods counted back from maturity, so that any stub comes first."""
    offsets = np.arange(tenor.months, 0, -months)[::-1] if tenor.months else np.array([0])
    return add_months(start, offsets) + np.timedelta64(tenor.days, "D")
