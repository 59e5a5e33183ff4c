"""Coupons that follow an index, projected on the curve that discounts them."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from ..arrays import Floats, Ints
from ..market.bond_schedule import BondSchedule, index_resets
from ..market.dates import years_between
from ..market.discount import DiscountCurve
from ..market.short_rates import gaussian
from ..numerics.roots import find_roots


def project_coupons(
    schedule: BondSchedule, discount: DiscountCurve, rate_vol: float = 0.0, speed: float = 0.0
) -> BondSchedule:
    """The schedule with each floating coupon at its forward index plus the margin.

    A floor holds that rate up. With a `rate_vol`, the normal volatility of a Hull-White short rate
    that reverts at `speed`, each coupon also gets its floor's time value.
    """
    if not schedule.floating.any():
        return schedule
    rows, bonds = np.flatnonzero(schedule.floating), schedule.bonds
    owner = schedule.owner[rows]
    resets = years_between(schedule.today, index_resets(bonds, owner, schedule.starts[rows]))
    rates = _index_rates(schedule, rows, discount)
    terms = years_between(schedule.starts[rows], schedule.dates[rows])
    on_swaps = bonds.index_months[owner] > 12
    for months in np.unique(bonds.index_months[owner[on_swaps]]):
        alike = bonds.index_months[owner] == months
        rates[alike] = _swap_rates(
            discount, resets[alike], months / 12, bonds.frequency[owner[alike]]
        )
        terms[alike] = months / 12
    # The index moves by its bond's loading on the short rate, in the units of its day count.
    periods = years_between(schedule.starts[rows], schedule.dates[rows])
    loading = (
        gaussian.loading(speed, terms)
        / terms
        * (periods / schedule.accruals[rows] + rates * periods)
    )
    deviation = rate_vol * loading * np.sqrt(gaussian.state_variance(speed, resets))
    rates += bonds.margin[owner]
    rates += np.nan_to_num(_normal_call(bonds.floor[owner] - rates, deviation))
    coupons = schedule.coupons.copy()
    coupons[rows] = rates * schedule.accruals[rows] * schedule.outstanding[rows]
    return replace(schedule, coupons=coupons)


def discount_margin(schedule: BondSchedule, price: Floats, discount: DiscountCurve) -> Floats:
    """The margin over the forward index, simple in each period, that discounts to the clean price.

    A floater at par on a reset date has its own margin.
    """
    schedule = project_coupons(schedule, discount)
    owner, payments = schedule.owner, schedule.payments
    starts = np.maximum(schedule.starts, schedule.settlement[owner])
    opens, closes = (years_between(schedule.today, each) for each in (starts, schedule.dates))
    growth = discount.factor(opens) / discount.factor(closes)
    accruals = schedule.accruals * (closes - opens) / years_between(schedule.starts, schedule.dates)

    def excess(margin: Floats, which: Ints) -> Floats:
        margins = np.zeros(len(schedule))
        margins[which] = margin
        steps = np.log(np.maximum(growth + margins[owner] * accruals, 1e-3))
        running = np.cumsum(steps)
        logs = running - (running - steps)[schedule.first][owner]
        return np.asarray(price + schedule.accrued - schedule.total(payments * np.exp(-logs)))[
            which
        ]

    return find_roots(excess, np.where(price > 0, 0.01, np.nan), lower=-0.9, tolerance=1e-12)


def _index_rates(schedule: BondSchedule, rows: Ints, discount: DiscountCurve) -> Floats:
    opens, closes = (
        years_between(schedule.today, d[rows]) for d in (schedule.starts, schedule.dates)
    )
    return np.asarray(
        (discount.factor(opens) / discount.factor(closes) - 1) / schedule.accruals[rows]
    )


def _swap_rates(discount: DiscountCurve, starts: Floats, years: float, frequency: Ints) -> Floats:
    """Forward par rates, paid as often as each bond's coupons."""
    times = np.arange(1, round(years * frequency.max()) + 1) / frequency[:, None]
    annuity = np.sum(discount.factor(starts[:, None] + times) * (times < years + 1e-9), axis=1)
    return np.asarray(
        (discount.factor(starts) - discount.factor(starts + years)) * frequency / annuity
    )


def _normal_call(gain: Floats, deviation: Floats) -> Floats:
    """Bachelier's mean of the positive part of a normal variable."""
    d = np.clip(gain / np.maximum(deviation, 1e-100), -40, 40)
    return np.asarray(gain * ndtr(d) + deviation * np.exp(-d * d / 2) / np.sqrt(2 * np.pi))
