"""Yields, durations and spreads, which need no model of default.

Prices are clean, on a face value of 1, for each bond's settlement date. Rates are decimals. A price
that no rate explains gives NaN.
"""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from ..arrays import Bools, Dates, Floats, Ints
from ..market.bond_schedule import Bonds, BondSchedule
from ..market.dates import as_dates, years_between
from ..market.discount import DiscountCurve
from ..numerics.roots import find_roots

CALL_NOTICE = np.timedelta64(30, "D")


@dataclass(frozen=True)
class Calls:
    """Dates from which the issuer may redeem: one entry for each, with its bond's position."""

    bond: Ints
    dates: Dates
    prices: Floats


@dataclass(frozen=True)
class Redemptions:
    """Each way in which the bonds may end: first all at maturity, and then at each call."""

    schedule: BondSchedule
    bond: Ints

    @classmethod
    def build(cls, today: date, bonds: Bonds, calls: Calls | None = None) -> Self:
        """A bond whose call date has passed can be called at that price with 30 days' notice."""
        bond, end, price = np.arange(len(bonds)), bonds.maturity, np.ones(len(bonds))
        if calls is not None and len(calls.bond):
            order = np.lexsort((as_dates(calls.dates), calls.bond))
            owner, dates = calls.bond[order], as_dates(calls.dates)[order]
            settlement = bonds.settlement(today)[owner]
            past = dates <= settlement
            superseded = np.append(past[1:] & (owner[1:] == owner[:-1]), False)
            dates = np.where(past, settlement + CALL_NOTICE, dates)
            live = ~superseded & (dates < bonds.maturity[owner])
            bond, end = np.append(bond, owner[live]), np.append(end, dates[live])
            price = np.append(price, calls.prices[order][live])
        return cls(BondSchedule.build(today, bonds.take(bond), end, price), bond)

    def lowest(self, values: Floats) -> Ints:
        """For each bond, the row of `schedule` with the least of `values`."""
        order = np.lexsort((values, self.bond))
        return order[np.flatnonzero(np.diff(self.bond[order], prepend=-1))]


def price_from_yield(schedule: BondSchedule, yields: Floats) -> Floats:
    """The street convention: compounded with the coupons, and simple in the last period."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return schedule.total(_present_values(schedule, yields)) - schedule.accrued


def bond_yield(schedule: BondSchedule, price: Floats) -> Floats:
    """The inverse of `price_from_yield`."""
    rate = _flat_rate(schedule, schedule.payments, schedule.yield_years, price)
    period = _compounding_years(schedule)
    with np.errstate(over="ignore", invalid="ignore"):
        return np.asarray(np.expm1(rate * period) / period)


def modified_duration(schedule: BondSchedule, yields: Floats) -> Floats:
    """Minus the derivative of the log of the dirty price in the yield."""
    values = _present_values(schedule, yields)
    mean_time = schedule.total(values * schedule.yield_years) / schedule.total(values)
    return mean_time / (1 + yields * _compounding_years(schedule))


def riskless_values(schedule: BondSchedule, discount: DiscountCurve) -> Floats:
    """The value at settlement of 1 on each payment date."""
    settled = discount.log_discount(schedule.settlement_years)[schedule.owner]
    return np.exp(discount.log_discount(schedule.years) - settled)


def z_spread(schedule: BondSchedule, price: Floats, discount: DiscountCurve) -> Floats:
    """The continuous spread (Act/365F) over the curve at which the payments are worth the price."""
    years = schedule.years - schedule.settlement_years[schedule.owner]
    return _flat_rate(
        schedule, schedule.payments * riskless_values(schedule, discount), years, price
    )


def g_spread(schedule: BondSchedule, yields: Floats, government: DiscountCurve) -> Floats:
    """The yield, half-yearly, over government par yields joined by lines between the knots."""
    ends = government.knots[:, None] - np.arange(2 * government.knots[-1] + 1) / 2
    # A few leap days do not make one more coupon.
    paid = ends > np.minimum(0.1, ends[:, :1] / 2)
    accruals = paid * 0.5
    stub = paid.sum(axis=1) - 1
    accruals[np.arange(len(ends)), stub] = ends[np.arange(len(ends)), stub]
    annuity = np.sum(accruals * government.factor(np.maximum(ends, 0)), axis=1)
    par = (1 - government.factor(government.knots)) / annuity
    period = _compounding_years(schedule)
    half_yearly = 2 * ((1 + yields * period) ** (0.5 / period) - 1)
    quoted = np.where(schedule.compounding == 2, yields, half_yearly)
    years = years_between(schedule.today, schedule.end)
    return np.asarray(quoted - np.interp(years, government.knots, par))


def _compounding_years(schedule: BondSchedule) -> Floats:
    in_last_period: Bools = schedule.first == schedule.last
    return np.where(in_last_period, schedule.yield_years[schedule.last], 1 / schedule.compounding)


def _present_values(schedule: BondSchedule, yields: Floats) -> Floats:
    period = _compounding_years(schedule)
    rate = np.log1p(yields * period) / period
    return np.asarray(schedule.payments * np.exp(-rate[schedule.owner] * schedule.yield_years))


def _flat_rate(schedule: BondSchedule, amounts: Floats, years: Floats, price: Floats) -> Floats:
    """The continuous rate at which `amounts` at `years` are worth the dirty price."""
    with np.errstate(invalid="ignore", divide="ignore"):
        total = schedule.total(amounts)
        target = np.log(np.where(price > 0, price + schedule.accrued, np.nan))
        # The log price is nearly a parabola in the rate, with the mean and variance of the times.
        mean = schedule.total(amounts * years) / total
        variance = schedule.total(amounts * years**2) / total - mean**2
        fall = np.log(total) - target
        guess = 2 * fall / (mean + np.sqrt(np.maximum(mean**2 - 2 * variance * fall, 0)))
    counts = schedule.last - schedule.first + 1

    def excess(rate: Floats, which: Ints) -> Floats:
        sizes = counts[which]
        starts = np.cumsum(sizes) - sizes
        rows: Ints | slice = slice(None)
        if len(which) < len(counts):
            rows = np.arange(sizes.sum()) + np.repeat(schedule.first[which] - starts, sizes)
        values = amounts[rows] * np.exp(np.repeat(-rate, sizes) * years[rows])
        return np.asarray(target[which] - np.log(np.add.reduceat(values, starts)))

    return find_roots(excess, guess, tolerance=1e-12)
