"""Standard CDS dates, and the few holidays that the ISDA model observes."""

from datetime import date
from enum import StrEnum
from functools import cache

import holidays
import numpy as np

from ..arrays import Dates, Ints
from .dates import DAY, as_dates, date_in_month, day_of_month, month_number

_SEMIANNUAL_FROM = np.datetime64("2015-12-20")
_JUNETEENTH_FROM = np.datetime64("2022-06-21")


class CdsCalendar(StrEnum):
    """The days, beside weekends, on which no CDS coupon is paid and no cash settles."""

    WEEKENDS = "weekends"
    NEW_YORK = "new_york"
    """Juneteenth alone, and only for trades from 2022-06-21 on."""
    TOKYO = "tokyo"
    """Japan's holidays that fall on 20 to 23 March or September."""

    def business_days(self, trade_date: date) -> np.busdaycalendar:
        """The calendar of a contract that is valued on that day."""
        too_early = self is CdsCalendar.NEW_YORK and as_dates(trade_date) < _JUNETEENTH_FROM
        return _business_days(CdsCalendar.WEEKENDS if too_early else self)


@cache
def _business_days(calendar: CdsCalendar) -> np.busdaycalendar:
    closed: list[date] = []
    if calendar is CdsCalendar.NEW_YORK:
        sunday = 6
        nineteenths = [date(year, 6, 19) for year in range(2022, 2200)]
        closed = [day.replace(day=20) if day.weekday() == sunday else day for day in nineteenths]
    elif calendar is CdsCalendar.TOKYO:
        japan = holidays.country_holidays("JP", years=range(1990, 2100))
        closed = [day for day in japan if day.month in (3, 9) and 20 <= day.day <= 23]
    return np.busdaycalendar(holidays=closed)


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


def coupon_dates(
    trade_date: date, last_maturity: Dates, calendar: CdsCalendar = CdsCalendar.WEEKENDS
) -> Dates:
    """Adjusted coupon dates, from the one before the trade's accrual period to past maturity."""
    first = int(_last_roll_month(as_dates(trade_date))) - 3
    months = np.arange(first, int(month_number(last_maturity)) + 4, 3)
    open_days = calendar.business_days(trade_date)
    return np.busday_offset(date_in_month(months, 20), 0, roll="forward", busdaycal=open_days)


def step_in_date(trade_date: date) -> Dates:
    """The day up to which premium has accrued."""
    return as_dates(trade_date) + DAY


def cash_settlement_date(trade_date: date, calendar: CdsCalendar = CdsCalendar.WEEKENDS) -> Dates:
    """Three business days after the trade, when the upfront and the accrued premium are paid."""
    open_days = calendar.business_days(trade_date)
    return as_dates(np.busday_offset(trade_date, 3, roll="backward", busdaycal=open_days))


def _last_roll_month(dates: Dates) -> Ints:
    """The month of the last 20 March, June, September or December, on or before each date."""
    month = month_number(dates) - (day_of_month(dates) < 20)
    return month - (month + 1) % 3
