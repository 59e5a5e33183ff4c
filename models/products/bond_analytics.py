"""Yields, durations and spreads, which need no model of default.

Prices are clean, on a face value of 1, for each bond's settlement date. Rates are decimals. A price
that no rate explains gives NaN.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Dates, Floats, Ints
from ..market.bond_conventions import YieldRule
from ..market.bond_schedule import BondSchedule
from ..market.dates import DAY, add_months, as_dates, years_between
from ..market.discount import DiscountCurve
from ..numerics.roots import find_roots
from .bond_calls import Calls as Calls
from .bond_calls import Redemptions as Redemptions

_BILLS = (YieldRule.SIMPLE_360, YieldRule.SIMPLE_365, YieldRule.US_BILL)


def price_from_yield(schedule: BondSchedule, yields: Floats) -> Floats:
    """The price at a yield that is quoted by each bond's `YieldRule`."""
    counted, period = _as_the_yield_counts(schedule)
    with np.errstate(invalid="ignore", divide="ignore"):
        price = counted.total(_present_values(counted, period, yields)) - counted.accrued
        if (rows := _is_long_us_bill(schedule, period)).any():
            price = np.where(rows, 1 / (1 + yields / 2) / (1 + yields * (period - 0.5)), price)
        if (rows := schedule.bonds.yield_rule == YieldRule.JAPANESE).any():
            years = _japanese_years(schedule)
            simple = (schedule.bonds.coupon * years + schedule.redemption) / (1 + yields * years)
            price = np.where(rows, simple, price)
    return price


def bond_yield(schedule: BondSchedule, price: Floats) -> Floats:
    """The inverse of `price_from_yield`."""
    counted, period = _as_the_yield_counts(schedule)
    yields = _compound_yield(counted, period, price)
    with np.errstate(invalid="ignore", divide="ignore"):
        price = np.where(price > 0, price, np.nan)
        if (rows := _is_long_us_bill(schedule, period)).any():
            gain = 1 / price - 1
            root = 2 * gain / (period + np.sqrt(period**2 + (2 * period - 1) * gain))
            yields = np.where(rows, root, yields)
        if (rows := schedule.bonds.yield_rule == YieldRule.JAPANESE).any():
            gain = (schedule.redemption - price) / _japanese_years(schedule)
            yields = np.where(rows, (schedule.bonds.coupon + gain) / price, yields)
    return yields


def modified_duration(schedule: BondSchedule, yields: Floats) -> Floats:
    """Minus the derivative of the log of the dirty price in the compounded yield."""
    counted, period = _as_the_yield_counts(schedule)
    yields = _without_simple_yields(schedule, yields)
    values = _present_values(counted, period, yields)
    mean_time = counted.total(values * counted.yield_years) / counted.total(values)
    return mean_time / (1 + yields * period)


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


def price_at_spread(schedule: BondSchedule, spreads: Floats, discount: DiscountCurve) -> Floats:
    """The inverse of `z_spread`."""
    years = schedule.years - schedule.settlement_years[schedule.owner]
    factors = riskless_values(schedule, discount) * np.exp(-spreads[schedule.owner] * years)
    return schedule.total(schedule.payments * factors) - schedule.accrued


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
    period, yields = _as_the_yield_counts(schedule)[1], _without_simple_yields(schedule, yields)
    half_yearly = 2 * ((1 + yields * period) ** (0.5 / np.where(period > 0, period, np.nan)) - 1)
    quoted = np.where(schedule.compounding == 2, yields, half_yearly)
    years = years_between(schedule.today, schedule.end)
    return np.asarray(quoted - np.interp(years, government.knots, par))


def _as_the_yield_counts(schedule: BondSchedule) -> tuple[BondSchedule, Floats]:
    """The schedule with its yields' own times and accrued, and their compounding period."""
    rule, last, years = schedule.bonds.yield_rule, schedule.last, schedule.yield_years
    in_last_period: Bools = schedule.first == last
    by_days = np.isin(rule, _BILLS) | (in_last_period & (rule == YieldRule.CANADIAN))
    if by_days.any():
        settlement = schedule.settlement
        leap = (rule == YieldRule.US_BILL) * _leap_days(settlement, add_months(settlement, 12))
        year = np.where(rule == YieldRule.SIMPLE_360, 360, 365 + leap)
        days = 365 * (schedule.years[last] - schedule.settlement_years)
        years = np.where(by_days[schedule.owner], (days / year)[schedule.owner], years)
    simple = by_days | (in_last_period & (rule != YieldRule.COMPOUND))
    accrued = np.where(by_days, schedule.accrued, schedule.yield_accrued)
    period = np.where(simple, years[last], 1 / schedule.compounding)
    return replace(schedule, yield_years=years, accrued=accrued), period


def _is_long_us_bill(schedule: BondSchedule, years: Floats) -> Bools:
    return np.asarray((schedule.bonds.yield_rule == YieldRule.US_BILL) & (years > 0.5))


def _leap_days(start: Dates, end: Dates) -> Ints:
    """How many 29 Februaries lie after each start, up to its end."""
    marches = as_dates(np.arange("1970-03", "2400-03", 12, dtype="datetime64[M]"))
    leap = marches[marches - as_dates(add_months(marches, -1)) == 29 * DAY] - DAY
    return np.searchsorted(leap, end, side="right") - np.searchsorted(leap, start, side="right")


def _japanese_years(schedule: BondSchedule) -> Floats:
    """The life in years of 365 days, which from a year on leaves out each 29 February."""
    years = years_between(schedule.settlement, schedule.end)
    return np.asarray(years - (years > 1) * _leap_days(schedule.settlement, schedule.end) / 365)


def _without_simple_yields(schedule: BondSchedule, yields: Floats) -> Floats:
    """Japan's simple yields as compounded ones. The others are unchanged."""
    if not (rows := schedule.bonds.yield_rule == YieldRule.JAPANESE).any():
        return yields
    price = price_from_yield(schedule, yields)
    return np.where(rows, _compound_yield(*_as_the_yield_counts(schedule), price), yields)


def _compound_yield(schedule: BondSchedule, period: Floats, price: Floats) -> Floats:
    rate = _flat_rate(schedule, schedule.payments, schedule.yield_years, price)
    with np.errstate(over="ignore", invalid="ignore"):
        return np.asarray(np.expm1(rate * period) / period)


def _present_values(schedule: BondSchedule, period: Floats, yields: Floats) -> Floats:
    # On 30/360 no time may be left, and the price is then the payment at any yield.
    rate = np.log1p(yields * period) / np.where(period > 0, period, 1)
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
