"""The terms of fixed and zero-coupon bonds, and the payments that follow from them."""

from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Bools, Dates, Floats, Ints
from .calendars import settlement_calendar
from .dates import DAY, as_dates, date_in_month, day_of_month, month_number, years_between
from .day_counts import DayCount

ACT_ACT = "ACT/ACT"
DAY_COUNTS = ("ACT/360", "ACT/365F", "30/360", "30E/360", ACT_ACT)
FREQUENCIES = (0, 1, 2, 3, 4, 6, 12)


@dataclass(frozen=True)
class Bonds:
    """Bonds with a face value of 1, one entry for each. Make them with `Bonds.of`."""

    maturity: Dates
    coupon: Floats
    frequency: Ints
    day_count: NDArray[np.str_]
    accrual_start: Dates
    first_coupon: Dates
    settlement_days: Ints
    currency: NDArray[np.str_]

    @classmethod
    def of(
        cls,
        maturity: ArrayLike | date | list[date],
        coupon: ArrayLike,
        *,
        frequency: ArrayLike = 2,
        day_count: ArrayLike = "30/360",
        accrual_start: ArrayLike | date | list[date] = "NaT",
        first_coupon: ArrayLike | date | list[date] = "NaT",
        settlement_days: ArrayLike = 1,
        currency: ArrayLike = "USD",
    ) -> Self:
        """Each term is one value or one for each bond. The coupon is a decimal a year.

        `frequency` is coupons a year, or 0 for a zero-coupon bond. "ACT/ACT" is ICMA's rule. With
        no `first_coupon`, coupon dates are counted back from maturity.
        """
        terms: list[Any] = [
            np.atleast_1d(as_dates(maturity)),
            np.asarray(coupon, dtype=np.float64),
            np.asarray(frequency, dtype=np.intp),
            np.asarray(day_count, dtype=np.str_),
            as_dates(accrual_start),
            as_dates(first_coupon),
            np.asarray(settlement_days, dtype=np.intp),
            np.asarray(currency, dtype=np.str_),
        ]
        terms = list(np.broadcast_arrays(*terms))
        return cls(*terms)

    def __len__(self) -> int:
        return len(self.maturity)

    def take(self, rows: Ints | Bools) -> Self:
        """Some of the bonds, in the given order."""
        return replace(self, **{f.name: getattr(self, f.name)[rows] for f in fields(self)})

    def settlement(self, today: date) -> Dates:
        """When a trade made today settles. A bond that does not yet accrue settles when it does."""
        dates = self.following(np.full(len(self), as_dates(today)), today, self.settlement_days)
        return as_dates(np.fmax(dates, self.accrual_start))

    def following(
        self, dates: Dates, today: date, days: Ints | int = 0, owner: Ints | None = None
    ) -> Dates:
        """Each date moved to a business day of its bond, and then on by `days` of them."""
        moved, days = dates.copy(), np.broadcast_to(days, dates.shape)
        last_year = 1971 + int(month_number(np.append(dates, as_dates(today))).max()) // 12
        for currency in np.unique(self.currency):
            calendar = settlement_calendar(str(currency), today.year, -(-last_year // 20) * 20)
            rows = (self.currency == currency)[slice(None) if owner is None else owner]
            # From a holiday, the first business day is one day on, not none.
            closed = (days[rows] > 0) & ~np.is_busday(dates[rows], busdaycal=calendar)
            moved[rows] = np.busday_offset(
                dates[rows], days[rows] - closed, roll="forward", busdaycal=calendar
            )
        return moved

    def faults(self, today: date) -> NDArray[np.str_]:
        """Why each bond has no schedule, or "" where it has one."""
        checks = {
            "it has no maturity date": np.isnat(self.maturity),
            "it matures on or before its settlement date": self.maturity <= self.settlement(today),
            "its coupon is missing or negative": ~(self.coupon >= 0),
            "its frequency must be 0, 1, 2, 3, 4, 6 or 12": ~np.isin(self.frequency, FREQUENCIES),
            f"its day count must be one of {', '.join(DAY_COUNTS)}": ~np.isin(
                self.day_count, DAY_COUNTS
            ),
            "it has a coupon but a frequency of 0": (self.frequency == 0) & (self.coupon > 0),
            "its first coupon is not between the start of accrual and maturity": (
                (self.first_coupon > self.maturity) | (self.first_coupon <= self.accrual_start)
            ),
        }
        return np.select(list(checks.values()), list(checks), "")


@dataclass(frozen=True)
class BondSchedule:
    """The payments due after settlement. Those of all bonds lie end to end in flat arrays."""

    today: date
    bonds: Bonds
    settlement: Dates
    end: Dates
    """Maturity, or the call date that the schedule runs to."""
    redemption: Floats
    accrued: Floats
    first: Ints
    """The position of each bond's first payment."""
    owner: Ints
    """The bond of each payment."""
    dates: Dates
    """The unadjusted date of each payment."""
    years: Floats
    """From today to each payment, on a business day."""
    yield_years: Floats
    """From settlement to each payment, by the bond's day count."""
    coupons: Floats

    @classmethod
    def build(
        cls, today: date, bonds: Bonds, end: Dates | None = None, redemption: Floats | float = 1.0
    ) -> Self:
        """To maturity, or to an earlier `end` that pays `redemption` and accrued interest."""
        faults = bonds.faults(today)
        if (faults != "").any():
            row = int(np.argmax(faults != ""))
            raise ValueError(f"The bond at position {row} has no schedule: {faults[row]}")
        settlement, grid = bonds.settlement(today), _CouponGrid(bonds)
        end = bonds.maturity if end is None else end
        every = np.arange(len(bonds))
        last = grid.period(every, end - DAY) + 1
        current = grid.period(every, settlement)
        in_first = settlement < bonds.first_coupon
        opening = np.minimum(np.where(in_first, 0, current + 1), last)
        counts = last - opening + 1
        first = np.cumsum(counts) - counts
        owner = np.repeat(every, counts)
        dates = grid.date(owner, np.arange(len(owner)) + (opening - first)[owner])
        dates[first + counts - 1] = end

        # A first period whose start is not given is taken as regular, or as long if it must be.
        regular = grid.date(every, current)
        start = np.where(in_first & ~np.isnat(bonds.accrual_start), bonds.accrual_start, regular)
        start = np.fmax(start, bonds.accrual_start)
        starts = np.roll(dates, 1)
        starts[first] = start
        fractions = grid.fraction[owner]
        odd = np.isin(bonds.day_count, (DayCount.ACT_360, DayCount.ACT_365F))[owner]
        odd[first] |= start != grid.date(every, opening - 1)
        odd[first + counts - 1] |= end != grid.date(every, last)
        fractions[odd] = grid.accrual(owner[odd], starts[odd], dates[odd])
        elapsed = grid.accrual(every, start, settlement)
        running = np.cumsum(fractions)
        return cls(
            today,
            bonds,
            settlement,
            end,
            np.broadcast_to(redemption, len(bonds)),
            bonds.coupon * elapsed,
            first,
            owner,
            dates,
            years_between(today, bonds.following(dates, today, owner=owner)),
            running - (running[first] - fractions[first] + elapsed)[owner],
            bonds.coupon[owner] * fractions,
        )

    def __len__(self) -> int:
        return len(self.first)

    @property
    def last(self) -> Ints:
        """The position of each bond's last payment."""
        return np.asarray(np.append(self.first, len(self.owner))[1:] - 1)

    @property
    def payments(self) -> Floats:
        """Coupons, with the redemption added to the last."""
        amounts = self.coupons.copy()
        amounts[self.last] += self.redemption
        return amounts

    @property
    def settlement_years(self) -> Floats:
        """From today to each bond's settlement."""
        return years_between(self.today, self.settlement)

    @property
    def compounding(self) -> Ints:
        """How often a year each yield compounds: with the coupons, and twice if there are none."""
        return _periods_a_year(self.bonds)

    def total(self, values: Floats) -> Floats:
        """Sum a number for each payment into one for each bond."""
        return np.add.reduceat(values, self.first)

    def take(self, rows: Ints) -> Self:
        """The schedules of some of the bonds, in the given order."""
        counts = (self.last - self.first + 1)[rows]
        first = np.cumsum(counts) - counts
        owner = np.repeat(np.arange(len(rows)), counts)
        flows = np.arange(len(owner)) + (self.first[rows] - first)[owner]
        parts = {n: getattr(self, n)[rows] for n in ("settlement", "end", "redemption", "accrued")}
        parts |= {n: getattr(self, n)[flows] for n in ("dates", "years", "yield_years", "coupons")}
        return replace(self, bonds=self.bonds.take(rows), first=first, owner=owner, **parts)


def _periods_a_year(bonds: Bonds) -> Ints:
    return np.where(bonds.frequency == 0, 2, bonds.frequency)


def _is_month_end(dates: Dates) -> Bools:
    return np.asarray(day_of_month(dates + DAY) == 1)


class _CouponGrid:
    """Each bond's regular dates without end, numbered from its first coupon or its maturity."""

    def __init__(self, bonds: Bonds) -> None:
        anchor = np.where(np.isnat(bonds.first_coupon), bonds.maturity, bonds.first_coupon)
        self.day_count = bonds.day_count
        self.fraction = 1 / _periods_a_year(bonds)
        self.step = 12 // _periods_a_year(bonds)
        self.month = month_number(anchor)
        day, last_day = day_of_month(anchor), day_of_month(bonds.maturity)
        # 30 November may mean each 30th or each month's end. The bond's other dates tell which.
        start = np.where(np.isnat(bonds.accrual_start), anchor, bonds.accrual_start)
        keeps_day = (day_of_month(start) == day) & ~_is_month_end(start)
        month_end = _is_month_end(bonds.maturity) & ~keeps_day
        self.day = np.where(
            _is_month_end(anchor), np.where(month_end, 31, np.maximum(day, last_day)), day
        )

    def date(self, bond: Ints, number: Ints) -> Dates:
        months = self.month[bond] + number * self.step[bond]
        if not len(months):
            return as_dates([])
        # NumPy converts months to days slowly, so each month is converted once.
        low = months.min()
        firsts = date_in_month(np.arange(low, months.max() + 2), 1).astype(np.intp)
        days = np.minimum(firsts[months - low] + self.day[bond], firsts[months - low + 1]) - 1
        return as_dates(days)

    def period(self, bond: Ints, dates: Dates) -> Ints:
        """The number of the last regular date on or before each date."""
        number = (month_number(dates) - self.month[bond]) // self.step[bond]
        return np.asarray(number - (self.date(bond, number) > dates))

    def accrual(self, bond: Ints, start: Dates, end: Dates) -> Floats:
        """The part of a year between two dates, by each bond's day count."""
        years = np.empty(len(bond))
        for name in DAY_COUNTS:
            rows = (self.day_count == name)[bond]
            which, first, last = bond[rows], start[rows], end[rows]
            if name == ACT_ACT:
                periods = self._position(which, last) - self._position(which, first)
                years[rows] = periods * self.fraction[which]
                continue
            years[rows] = DayCount(name).fraction(first, last)
            if name == DayCount.THIRTY_360:
                years[rows] -= self._february_days(which, first, last) / 360
        return years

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
