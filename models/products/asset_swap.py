"""The par asset swap: a bond, with its coupons swapped for the floating rate plus a spread.

The buyer pays par for the package. The swap starts at settlement, pays quarterly on Act/360, and
goes on if the bond defaults. Bond prices are clean, from the market or from `bond_prices`.
"""

import numpy as np

from ..arrays import Floats
from ..market.bond_schedule import Bonds, BondSchedule
from ..market.discount import DiscountCurve
from .bond_analytics import riskless_values
from .cds import ACT_360


def asset_swap_spread(schedule: BondSchedule, price: Floats, discount: DiscountCurve) -> Floats:
    """The spread at which the package is worth par."""
    return _shortfall(schedule, price, discount) / _floating_annuity(schedule, discount)


def asset_swap_value(
    schedule: BondSchedule, price: Floats, discount: DiscountCurve, spread: Floats | float
) -> Floats:
    """The value at settlement of the bond and the swap together, on a face value of 1."""
    return (
        1 + spread * _floating_annuity(schedule, discount) - _shortfall(schedule, price, discount)
    )


def _shortfall(schedule: BondSchedule, price: Floats, discount: DiscountCurve) -> Floats:
    riskless = schedule.total(schedule.payments * riskless_values(schedule, discount))
    return riskless - price - schedule.accrued


def floating_leg(schedule: BondSchedule) -> tuple[BondSchedule, Floats]:
    """The swap's quarterly dates, and what a spread of 1 pays on each."""
    legs = Bonds.of(
        schedule.end,
        1.0,
        frequency=4,
        accrual_start=schedule.settlement,
        settlement_days=0,
        currency=schedule.bonds.currency,
    )
    floating = BondSchedule.build(schedule.today, legs)
    # Unlike a bond, a swap accrues up to the business day on which it pays.
    starts = np.roll(floating.years, 1)
    starts[floating.first] = floating.settlement_years
    accruals = (floating.years - starts) * ACT_360
    # The swap's notional falls with the face that a sinking fund repays.
    for bond in np.flatnonzero(schedule.total(schedule.repayments)):
        ours, theirs = floating.owner == bond, schedule.owner == bond
        period = np.searchsorted(schedule.dates[theirs][:-1], floating.dates[ours])
        accruals[ours] *= schedule.outstanding[theirs][period]
    return floating, accruals


def _floating_annuity(schedule: BondSchedule, discount: DiscountCurve) -> Floats:
    floating, accruals = floating_leg(schedule)
    return floating.total(accruals * riskless_values(floating, discount))
