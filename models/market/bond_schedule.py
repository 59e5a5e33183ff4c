"""The payments that follow from the terms of bonds."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from ..arrays import Bools, Dates, Floats, Ints
from .bond_conventions import BondKind, bond_conventions
from .bond_terms import DATE_SLACK
from .bond_terms import DAY_COUNTS as DAY_COUNTS
from .bond_terms import Bonds as Bonds
from .coupon_grid import CouponGrid, periods_a_year
from .dates import DAY, add_months, as_dates, years_between
from .day_counts import DayCount

_BY_BOND = ("settlement", "end", "redemption", "accrued", "yield_accrued", "factor")
_BY_PAYMENT = (
    *("dates", "years", "yield_years", "coupons"),
    *("starts", "accruals", "outstanding", "repayments", "floating"),
)
_none: Callable[[], Any] = partial(np.empty, 0)


@dataclass(frozen=True)
class BondSchedule:
    """The payments due after settlement. Those of all bonds lie end to end in flat arrays.

    Amounts are on a face value of 1 that is outstanding at settlement, as prices are.
    """

    today: date
    bonds: Bonds
    settlement: Dates
    end: Dates
    """Maturity, or the call date that the schedule runs to."""
    redemption: Floats
    accrued: Floats
    """Below zero for a bond that trades without its next coupon."""
    first: Ints
    """The position of each bond's first payment."""
    owner: Ints
    """The bond of each payment."""
    dates: Dates
    """The day to which each payment accrues."""
    years: Floats
    """From today to each payment, on a business day."""
    yield_years: Floats
    """From settlement to each payment, by the bond's day count."""
    coupons: Floats
    """A `floating` coupon stands at today's rate until `project_coupons` sets it."""
    starts: Dates = field(default_factory=_none)
    """The day from which each payment accrues."""
    accruals: Floats = field(default_factory=_none)
    """What a rate of 1 earns on a face value of 1 in each period."""
    outstanding: Floats = field(default_factory=_none)
    """The face value during each period."""
    repayments: Floats = field(default_factory=_none)
    """What a sinking fund pays with each coupon before the last."""
    floating: Bools = field(default_factory=_none)
    """Whether each coupon's rate is still to be set."""
    yield_accrued: Floats = field(default_factory=_none)
    """The accrued interest that the yield assumes, which in Canada is not what is paid."""
    factor: Floats = field(default_factory=_none)
    """The share of each bond's original face value that is outstanding."""

    @classmethod
    def build(
        cls, today: date, bonds: Bonds, end: Dates | None = None, redemption: Floats | float = 1.0
    ) -> Self:
        """To maturity, or to an earlier `end` that pays `redemption` and accrued interest."""
        faults = bonds.faults(today)
        if (faults != "").any():
            row = int(np.argmax(faults != ""))
            raise ValueError(f"The bond at position {row} has no schedule: {faults[row]}")
        settlement, end = bonds.settlement(today), bonds.maturity if end is None else end
        periods = _all_periods(bonds, settlement, end)
        owner, dates, lengths = periods.owner, periods.ends, periods.lengths
        first = np.searchsorted(owner, np.arange(len(bonds)))
        outstanding, repayments = _sinking_fund(bonds, periods)
        factor = outstanding[first]
        coupons = bonds.coupon[owner] * periods.accruals * outstanding / factor[owner]

        ex_dividend = settlement > _last_day_with(bonds, today, dates[first], np.arange(len(bonds)))
        forgone = np.where(ex_dividend, coupons[first], 0)
        coupons[first] -= forgone
        accrued, yield_accrued = (
            np.where(bonds.trades_flat, 0, bonds.coupon * each[first] - forgone)
            for each in (periods.earned, periods.elapsed)
        )
        running = np.cumsum(lengths)
        return cls(
            today,
            bonds,
            settlement,
            end,
            np.broadcast_to(redemption, len(bonds)),
            accrued,
            first,
            owner,
            dates,
            years_between(today, bonds.following(dates, today, owner=owner)),
            running - (running - lengths + periods.elapsed)[first][owner],
            coupons,
            periods.starts,
            periods.accruals,
            outstanding / factor[owner],
            repayments / factor[owner],
            periods.indexed & (index_resets(bonds, owner, periods.starts) > settlement[owner]),
            yield_accrued,
            factor,
        )

    def __len__(self) -> int:
        return len(self.first)

    @property
    def last(self) -> Ints:
        """The position of each bond's last payment."""
        return np.asarray(np.append(self.first, len(self.owner))[1:] - 1)

    @property
    def payments(self) -> Floats:
        """Coupons and a sinking fund's repayments, with the redemption added to the last."""
        amounts, last = self.coupons + self.repayments, self.last
        amounts[last] += self.redemption * self.outstanding[last]
        return amounts

    @property
    def settlement_years(self) -> Floats:
        """From today to each bond's settlement."""
        return years_between(self.today, self.settlement)

    @property
    def compounding(self) -> Ints:
        """How often a year each yield compounds: with the coupons, or as its currency's do."""
        return periods_a_year(self.bonds)

    def total(self, values: Floats) -> Floats:
        """Sum a number for each payment into one for each bond."""
        return np.add.reduceat(values, self.first)

    def take(self, rows: Ints) -> Self:
        """The schedules of some of the bonds, in the given order."""
        counts = (self.last - self.first + 1)[rows]
        first = np.cumsum(counts) - counts
        owner = np.repeat(np.arange(len(rows)), counts)
        flows = np.arange(len(owner)) + (self.first[rows] - first)[owner]
        parts = {name: getattr(self, name)[rows] for name in _BY_BOND}
        parts |= {name: getattr(self, name)[flows] for name in _BY_PAYMENT}
        return replace(self, bonds=self.bonds.take(rows), first=first, owner=owner, **parts)

    def coupons_paid_by(self, day: date) -> Floats:
        """The coupons that have left each bond's price by a trade on a later day."""
        settlement = self.bonds.settlement(day)[self.owner]
        without = settlement > _last_day_with(self.bonds, self.today, self.dates, self.owner)
        return self.total(self.coupons * without)

    def accrued_share(self, payment: Ints, dates: Dates) -> Floats:
        """The share of each of those payments' coupons that has accrued by a day in its period."""
        starts, ends = self.starts[payment], self.dates[payment]
        thirty = np.isin(self.bonds.day_count, ("30/360", "30E/360"))[self.owner[payment]]
        so_far, whole = (
            np.where(thirty, DayCount.THIRTY_360.fraction(starts, d), years_between(starts, d))
            for d in (dates, ends)
        )
        return np.asarray(so_far / np.where(whole > 0, whole, 1))


def index_resets(bonds: Bonds, owner: Ints, starts: Dates) -> Dates:
    """The day from which the rate of each period runs: its start, or a swap rate's last reset."""
    origin = np.where(np.isnat(bonds.reset_date), bonds.accrual_start, bonds.reset_date)
    origin = np.where(np.isnat(origin), bonds.maturity, origin)
    resets, rows = starts.copy(), (bonds.index_months > 12)[owner]
    if rows.any():
        origin, months = origin[owner[rows]], bonds.index_months[owner[rows]]
        passed = 12 * years_between(origin, starts[rows]) + 0.5
        resets[rows] = add_months(origin, (passed // months).astype(np.intp) * months)
    return resets


def _last_day_with(bonds: Bonds, today: date, dates: Dates, owner: Ints) -> Dates:
    """The last day of settlement on which a buyer gets the coupon of each date."""
    days = bonds.ex_dividend_days[owner]
    if not days.any():
        return as_dates(dates - DAY)
    return np.where(days > 0, bonds.following(dates, today, -days, owner), dates - DAY)


class _Periods(NamedTuple):
    """Coupon periods in order. `lengths` and `elapsed` are years as the yield counts them."""

    owner: Ints
    starts: Dates
    ends: Dates
    lengths: Floats
    accruals: Floats
    elapsed: Floats
    earned: Floats
    indexed: Bools


def _all_periods(bonds: Bonds, settlement: Dates, end: Dates) -> _Periods:
    """The periods up to each bond's reset, and then those after it, which have their own terms."""
    resets = ~np.isnat(bonds.reset_date) & ~np.isnan(bonds.margin)
    if not resets.any():
        return _periods(bonds, settlement, end)
    reset = np.where(resets, bonds.reset_date, bonds.maturity)
    before, after = np.flatnonzero(settlement < reset), np.flatnonzero(end > reset)
    fixed = replace(
        bonds,
        maturity=reset,
        last_coupon=np.where(resets, as_dates("NaT"), bonds.last_coupon),
        margin=np.where(resets, np.nan, bonds.margin),
    )
    early = _periods(fixed.take(before), settlement[before], np.minimum(end, reset)[before])
    late = _periods(_after_reset(bonds.take(after)), settlement[after], end[after])
    parts = early._replace(owner=before[early.owner]), late._replace(owner=after[late.owner])
    joined: list[Any] = [np.concatenate(each) for each in zip(*parts, strict=True)]
    order = np.argsort(joined[0], kind="stable")
    return _Periods(*(each[order] for each in joined))


def _after_reset(bonds: Bonds) -> Bonds:
    """A money-market index brings its own frequency and day count. A swap rate changes neither."""
    floats = np.isin(bonds.index_months, (1, 2, 3, 4, 6, 12))
    frequency = np.where(floats, 12 // np.maximum(bonds.index_months, 1), bonds.frequency)
    counts = [bond_conventions(each, BondKind.FLOATER).day_count for each in bonds.currency]
    return replace(
        bonds,
        frequency=frequency,
        day_count=np.where(floats, np.array(counts, dtype=np.str_), bonds.day_count),
        accrual_start=bonds.reset_date,
        first_coupon=np.minimum(add_months(bonds.reset_date, 12 // frequency), bonds.maturity),
        last_coupon=as_dates("NaT"),
        reset_date=as_dates("NaT"),
    )


def _periods(bonds: Bonds, settlement: Dates, end: Dates) -> _Periods:
    """The periods of bonds that have one frequency and day count, from settlement to `end`."""
    grid, every = CouponGrid(bonds), np.arange(len(bonds))
    settlement = np.fmax(settlement, bonds.accrual_start)
    end = np.maximum(grid.adjusted(every, end), settlement + DAY)
    last = grid.period(every, as_dates(end - DAY)) + 1
    if (stated := ~np.isnat(bonds.last_coupon)).any():
        # After the last coupon date there is one period, however long.
        final = np.where(stated, bonds.last_coupon + DATE_SLACK, end)
        last = np.minimum(last, grid.period(every, final) + 1)
    current = np.minimum(grid.period(every, settlement), last - 1)
    in_first = settlement < grid.adjusted(every, bonds.first_coupon)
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
    lengths, accruals = grid.fraction[owner], grid.fraction[owner]
    odd = np.isin(bonds.day_count, (DayCount.ACT_360, DayCount.ACT_365F))[owner]
    odd[first] |= start != grid.date(every, opening - 1)
    odd[first + counts - 1] |= end != grid.date(every, last)
    lengths[odd] = grid.accrual(owner[odd], starts[odd], dates[odd])
    accruals[odd] = grid.interest(owner[odd], starts[odd], dates[odd])
    elapsed, earned = np.zeros((2, len(owner)))
    elapsed[first] = grid.accrual(every, start, settlement)
    earned[first] = grid.interest(every, start, settlement)
    indexed = ~np.isnan(bonds.margin)[owner]
    return _Periods(owner, starts, dates, lengths, accruals, elapsed, earned, indexed)


def _sinking_fund(bonds: Bonds, periods: _Periods) -> tuple[Floats, Floats]:
    """The original face that is outstanding in each period, and what is repaid at its end."""
    outstanding, repayments = np.ones(len(periods.owner)), np.zeros(len(periods.owner))
    rows = np.flatnonzero(bonds.sink_amounts.sum(axis=1)[periods.owner])
    owner = periods.owner[rows]
    due, amounts = bonds.sink_dates[owner] - DATE_SLACK, bonds.sink_amounts[owner]
    earlier = due <= periods.starts[rows, None]
    outstanding[rows] -= np.sum(amounts * earlier, axis=1)
    goes_on = np.append(periods.owner[1:], -1)[rows] == owner
    now = ~earlier & (due <= periods.ends[rows, None]) & goes_on[:, None]
    repayments[rows] = np.sum(amounts * bonds.sink_prices[owner] * now, axis=1)
    return outstanding, repayments
