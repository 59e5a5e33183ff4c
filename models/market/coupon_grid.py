"""Bonds' regular coupon dates, and the interest between any two days."""

import numpy as np

from ..arrays import Bools, Dates, Floats, Ints
from .bond_conventions import ACT_ACT, CANADIAN, JAPANESE, bond_conventions
from .bond_terms import DATE_SLACK, Bonds
from .dates import DAY, as_dates, date_in_month, day_of_month, month_number, years_between
from .day_counts import DayCount


def periods_a_year(bonds: Bonds) -> Ints:
    """The coupons a year, or for a zero-coupon bond those that are usual in its currency."""
    periods = bonds.frequency.copy()
    for currency in np.unique(bonds.currency[periods == 0]):
        zero = (bonds.currency == currency) & (bonds.frequency == 0)
        periods[zero] = bond_conventions(str(currency)).frequency
    return periods


def _is_month_end(dates: Dates) -> Bools:
    return np.asarray(day_of_month(dates + DAY) == 1)


class CouponGrid:
    """Each bond's regular dates without end, numbered from its first coupon, its last or maturity.

    A floater's dates move off weekends, by the modified following rule. Others are unadjusted.
    """

    def __init__(self, bonds: Bonds) -> None:
        final = np.where(np.isnat(bonds.last_coupon), bonds.maturity, bonds.last_coupon)
        anchor = np.where(np.isnat(bonds.first_coupon), final, bonds.first_coupon)
        self.floats = (
            ~np.isnan(bonds.margin) & np.isnat(bonds.reset_date) & (bonds.index_months <= 12)
        )
        self.day_count = bonds.day_count
        self.fraction = 1 / periods_a_year(bonds)
        self.step = 12 // periods_a_year(bonds)
        self.month = month_number(anchor)
        day, last_day = day_of_month(anchor), day_of_month(final)
        # 30 November may mean each 30th or each month's end. The bond's other dates tell which.
        start = np.where(np.isnat(bonds.accrual_start), anchor, bonds.accrual_start)
        keeps_day = (day_of_month(start) == day) & ~_is_month_end(start)
        month_end = _is_month_end(final) & ~keeps_day
        self.day = np.where(
            _is_month_end(anchor), np.where(month_end, 31, np.maximum(day, last_day)), day
        )

    def date(self, bond: Ints, number: Ints) -> Dates:
        """The regular date with each number."""
        months = self.month[bond] + number * self.step[bond]
        if not len(months):
            return as_dates([])
        # NumPy converts months to days slowly, so each month is converted once.
        low = months.min()
        firsts = date_in_month(np.arange(low, months.max() + 2), 1).astype(np.intp)
        days = np.minimum(firsts[months - low] + self.day[bond], firsts[months - low + 1]) - 1
        return self.adjusted(bond, as_dates(days))

    def adjusted(self, bond: Ints, dates: Dates) -> Dates:
        """Each date as its bond accrues to it."""
        if not self.floats.any():
            return dates
        return np.where(self.floats[bond], np.busday_offset(dates, 0, "modifiedfollowing"), dates)

    def is_regular(self, bond: Ints, dates: Dates) -> Bools:
        """Whether each date is a regular one, or as near as a move to a business day leaves it."""
        nearest = self.date(bond, self.period(bond, as_dates(dates + DATE_SLACK)))
        return np.asarray(dates - nearest <= DATE_SLACK)

    def period(self, bond: Ints, dates: Dates) -> Ints:
        """The number of the last regular date on or before each date."""
        number = (month_number(dates) - self.month[bond]) // self.step[bond]
        return np.asarray(number - (self.date(bond, number) > dates))

    def accrual(self, bond: Ints, start: Dates, end: Dates) -> Floats:
        """The part of a year between two dates, as each bond's yield counts it."""
        years = np.empty(len(bond))
        for name in np.unique(self.day_count).tolist():
            rows = (self.day_count == name)[bond]
            which, first, last = bond[rows], start[rows], end[rows]
            if name in (ACT_ACT, CANADIAN, JAPANESE):
                periods = self._position(which, last) - self._position(which, first)
                years[rows] = periods * self.fraction[which]
                continue
            years[rows] = DayCount(name).fraction(first, last)
            if name == DayCount.THIRTY_360:
                years[rows] -= self._february_days(which, first, last) / 360
        return years

    def interest(self, bond: Ints, start: Dates, end: Dates) -> Floats:
        """What a coupon of 1 a year earns between two dates of one coupon period."""
        earned = self.accrual(bond, start, end)
        rows = np.isin(self.day_count, (CANADIAN, JAPANESE))[bond]
        if not rows.any():
            return earned
        bond, start, end = bond[rows], start[rows], end[rows]
        whole, number = self.fraction[bond], self.period(bond, end)
        opened = np.maximum(self.date(bond, number), start)
        elapsed, to_come = (
            years_between(opened, end),
            years_between(end, self.date(bond, number + 1)),
        )
        late = whole - np.where(self.day_count[bond] == CANADIAN, to_come, 0)
        # Whole periods before the current one earn equal coupons, and a stub earns by the day.
        first = self.period(bond, as_dates(start - DAY)) + 1
        stub = years_between(start, np.minimum(self.date(bond, first), opened))
        earlier = stub + whole * np.maximum(number - first, 0)
        earned[rows] = earlier + np.where(elapsed < whole, elapsed, late)
        return earned

    def _position(self, bond: Ints, dates: Dates) -> Floats:
        number = self.period(bond, dates)
        opened = self.date(bond, number)
        return np.asarray(number + (dates - opened) / (self.date(bond, number + 1) - opened))

    def _february_days(self, bond: Ints, start: Dates, end: Dates) -> Ints:
        """The US rule for month-end bonds: a period from February's last day starts on the 30th."""
        day = day_of_month(start)
        applies = (self.day[bond] >= 30) & (day < 30) & _is_month_end(start) & (end > start)
        last = day_of_month(end)
        return np.where(applies, 30 - day + np.where(_is_month_end(end), last - 30, 0), 0)
