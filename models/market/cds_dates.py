"""Standard CDS dates. As in the ISDA model, only weekends are holidays."""

from datetime import date
from enum import StrEnum

import numpy as np

from ..arrays import Dates, Ints
from .dates import DAY, as_dates, date_in_month, day_of_month, month_number

_SEMIANNUAL_FROM = np.datetime64("2015-12-20")


class RollRule(StrEnum):
    """When the maturity of a quoted tenor moves on."""

    BY_DATE = "by_date"
    """The market's rule on the trade date: quarterly before 2015-12-20, then twice a year."""
    QUARTERLY = "quarterly"
    SEMIANNUAL = "semiannual"


def standard_maturity(
    trade_date: Dates | date, months: Ints | int, rule: RollRule = RollRule.BY_DATE
) -> Dates:
    """The unadjusted maturity of a standard contract whose tenor is a multiple of three months."""
    trade = as_dates(trade_date)
    roll = _last_roll_month(trade)
    semiannual = (
        trade >= _SEMIANNUAL_FROM if rule is RollRule.BY_DATE else rule is RollRule.SEMIANNUAL
    )
    june_or_december = roll % 6 == 5
    return date_in_month(roll + months + np.where(semiannual & june_or_december, 0, 3), 20)


def coupon_dates(trade_date: date, last_maturity: Dates) -> Dates:
    """Adjusted coupon dates, from the one before the trade's accrual period to past maturity."""
    first = int(_last_roll_month(as_dates(trade_date))) - 3
    months = np.arange(first, int(month_number(last_maturity)) + 4, 3)
    return np.busday_offset(date_in_month(months, 20), 0, roll="forward")


def step_in_date(trade_date: date) -> Dates:
    """The day up to which premium has accrued."""
    return as_dates(trade_date) + DAY


def cash_settlement_date(trade_date: date) -> Dates:
    """Three business days after the trade, when the upfront and the accrued premium are paid."""
    return as_dates(np.busday_offset(trade_date, 3, roll="backward"))


def _last_roll_month(dates: Dates) -> Ints:
    """The month of the last 20 March, June, September or December, on or before each date."""
    month = month_number(dates) - (day_of_month(dates) < 20)
    return month - (month + 1) % 3
