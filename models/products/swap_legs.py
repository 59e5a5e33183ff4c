"""Standard interest-rate swaps as dated payments, with each leg's own dates and day count.

One curve both forecasts and discounts. Amounts are on a notional of 1, to the payer of fixed.
"""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from ..arrays import Bools, Dates, Floats, Ints
from ..market.conventions import SwapTerms
from ..market.dates import add_months, as_dates, month_number, years_between
from ..market.discount import DiscountCurve
from ..market.fixings import NO_DAY, Fixings


@dataclass(frozen=True)
class Periods:
    """The accrual periods of one leg of many swaps, end to end. Each is paid on its last day."""

    owner: Ints
    starts: Dates
    ends: Dates

    @classmethod
    def build(cls, starts: Dates, maturities: Dates, months: int) -> Self:
        """Periods count back from maturity, so a stub comes first. Dates are modified following."""
        counts = (month_number(maturities) - month_number(starts)) // months + 1
        owner = np.repeat(np.arange(len(starts)), counts)
        back = np.cumsum(counts)[owner] - 1 - np.arange(len(owner))
        ends = _adjusted(add_months(maturities[owner], -months * back))
        begins = _adjusted(starts)[owner]
        opens = np.maximum(_adjusted(add_months(maturities[owner], -months * (back + 1))), begins)
        return cls(owner, opens, ends).take(ends > begins)

    def take(self, rows: Bools) -> Self:
        """The periods that are marked."""
        return type(self)(self.owner[rows], self.starts[rows], self.ends[rows])


@dataclass(frozen=True)
class SwapFlows:
    """Payments that are worth what the swaps are, on any curve of the day.

    A floating payment that is not yet fixed stands as 1 at its period's start less 1 at its end.
    """

    owner: Ints
    years: Floats
    floating: Floats
    accruals: Floats
    """What a fixed rate of 1 pays at each time."""
    fixed_rate: Floats
    accrued: Floats
    """Floating less fixed, from the start of each leg's current period to today."""
    missing_fixing: Dates
    """The first day whose fixing each swap lacks, or NaT. With no stand-in its value is NaN."""
    paid_years: Floats
    """The end of the period that each entry belongs to."""

    @property
    def amounts(self) -> Floats:
        """Floating less fixed, at each of `years`."""
        return np.asarray(self.floating - self.fixed_rate[self.owner] * self.accruals)

    def value(self, curve: DiscountCurve) -> Floats:
        """The dirty value of each swap, which is zero once it has matured."""
        return self._present_value(self.amounts, curve)

    def par_rate(self, curve: DiscountCurve) -> Floats:
        """The fixed rate at which each swap's dirty value is zero."""
        floating, annuity = (self._present_value(a, curve) for a in (self.floating, self.accruals))
        return floating / np.where(annuity > 0, annuity, np.nan)

    def _present_value(self, amounts: Floats, curve: DiscountCurve) -> Floats:
        return _total(self.owner, amounts * curve.factor(self.years), len(self.fixed_rate))


@dataclass(frozen=True)
class SwapLegs:
    """Swaps on one floating index, over their whole lives. Rates are decimals."""

    terms: SwapTerms
    fixed_rate: Floats
    fixed: Periods
    floating: Periods

    @classmethod
    def build(cls, terms: SwapTerms, starts: Dates, maturities: Dates, fixed_rate: Floats) -> Self:
        """Each swap must start before it matures."""
        starts, maturities = as_dates(starts), as_dates(maturities)
        if not (_adjusted(starts) < _adjusted(maturities)).all():
            raise ValueError("A swap must start before it matures")
        return cls(
            terms,
            np.asarray(fixed_rate, dtype=np.float64),
            Periods.build(starts, maturities, terms.fixed_months),
            Periods.build(starts, maturities, terms.floating_months),
        )

    def flows(self, today: date, fixings: Fixings) -> SwapFlows:
        """What is still to be paid after today."""
        now, count = as_dates(today), len(self.fixed_rate)
        fixed = self.fixed.take(self.fixed.ends > now)
        floating = self.floating.take(self.floating.ends > now)
        earned, missing = self._interest(floating, now, fixings)
        if self.terms.index.months:
            days = self._fixing_days(floating)
            # Today's rate is taken from the curve until it has been published.
            known = (days < now) | ((days == now) & np.isnat(missing))
            whole = self._interest(floating, floating.ends, fixings)[0]
            opening, closing = np.where(known, 0.0, 1.0), np.where(known, whole, -1.0)
            earned, missing = np.where(known, earned, 0.0), np.where(known, missing, NO_DAY)
        else:
            opening, closing = 1 + earned, np.full(len(earned), -1.0)
        day_count = self.terms.fixed_day_count
        elapsed = day_count.fraction(fixed.starts, np.maximum(fixed.starts, now))
        dates = np.concatenate([np.maximum(floating.starts, now), floating.ends, fixed.ends])
        return SwapFlows(
            np.concatenate([floating.owner, floating.owner, fixed.owner]),
            years_between(now, dates),
            np.concatenate([opening, closing, np.zeros(len(elapsed))]),
            np.append(np.zeros(2 * len(opening)), day_count.fraction(fixed.starts, fixed.ends)),
            self.fixed_rate,
            _total(floating.owner, earned, count)
            - self.fixed_rate * _total(fixed.owner, elapsed, count),
            _first_day(floating.owner, missing, count),
            years_between(now, np.concatenate([floating.ends, floating.ends, fixed.ends])),
        )

    def cash_between(self, start: date, end: date, fixings: Fixings) -> tuple[Floats, Dates]:
        """Floating less fixed, paid after `start` and by `end`, and the first fixing it lacks."""
        count = len(self.fixed_rate)
        fixed, floating = (
            leg.take((leg.ends > as_dates(start)) & (leg.ends <= as_dates(end)))
            for leg in (self.fixed, self.floating)
        )
        received, missing = self._interest(floating, floating.ends, fixings)
        accruals = self.terms.fixed_day_count.fraction(fixed.starts, fixed.ends)
        paid = self.fixed_rate * _total(fixed.owner, accruals, count)
        cash = _total(floating.owner, received, count) - paid
        return cash, _first_day(floating.owner, missing, count)

    def _interest(self, periods: Periods, until: Dates, fixings: Fixings) -> tuple[Floats, Dates]:
        """The floating interest of each period up to a day, and the fixing that it lacks."""
        index, ends = self.terms.index, np.maximum(periods.starts, until)
        if index.months:
            rates, missing = fixings.on(self._fixing_days(periods))
            return rates * index.day_count.fraction(periods.starts, ends), missing
        begun = ends > periods.starts
        growth, missing = np.ones(len(ends)), np.full(len(ends), NO_DAY)
        growth[begun], missing[begun] = fixings.compounded(
            periods.starts[begun], ends[begun], index.day_count
        )
        return growth - 1, missing

    def _fixing_days(self, periods: Periods) -> Dates:
        return np.busday_offset(periods.starts, -self.terms.index.spot_days)


def _adjusted(dates: Dates) -> Dates:
    return np.busday_offset(dates, 0, roll="modifiedfollowing")


def _total(owner: Ints, amounts: Floats, count: int) -> Floats:
    return np.bincount(owner, amounts, count).astype(np.float64)


def _first_day(owner: Ints, days: Dates, count: int) -> Dates:
    first = np.full(count, NO_DAY)
    np.fmin.at(first, owner, days)
    return first
