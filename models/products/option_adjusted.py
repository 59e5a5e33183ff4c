"""Bonds at a spread over a Hull-White short rate, with their calls, puts and floors valued.

The option-adjusted spread (OAS) is continuous, Act/365F, so a bond with no option has its Z-spread.
Prices are clean, on the face value outstanding, for each bond's settlement date.

A bond's payments are discounted exactly. What its calls and puts take from that comes from the PDE
of the state x of `HullWhite`, which runs from maturity back to the first day of exercise, where x
is normal. The PDE works in today's money, so its grid depends on neither the curve nor the spread,
and a price is a continuous function of both.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..market.bond_schedule import BondSchedule
from ..market.bond_terms import DATE_SLACK
from ..market.dates import DAY, as_dates, years_between
from ..market.discount import DiscountCurve
from ..market.short_rates.exercise_lattice import ExerciseLattice
from ..numerics.roots import find_roots
from .bond_analytics import price_at_spread, riskless_values, z_spread
from .bond_calls import Calls, ExerciseWindows
from .floating_coupons import project_coupons

_AMERICAN_STEP = 0.3
"""The step of an American right, in the root of the days ahead: 3 days in a month, 11 in a year."""
_DAYS = 1 << 20
"""A bond and a day are sorted together, as the bond's number times this plus the day."""
_BUMP = 1e-4


class _Stops(NamedTuple):
    """The days on which the lattice of each bond stops: payments, and chances to exercise."""

    bond: Ints
    days: Ints
    paid_years: Floats
    payment: Ints
    """The payment that falls due on that day, or else the next."""
    is_due: Floats
    call: Floats
    put: Floats
    accrued: Floats
    """The share of that payment's coupon that exercise pays beside the clean price."""


@dataclass(frozen=True)
class OptionAdjustedBonds:
    """Bonds prepared once, to be valued on any curve of the day at any spreads."""

    schedule: BondSchedule
    rate_vol: float
    mean_reversion: float
    _stops: _Stops
    _lattice: ExerciseLattice
    _rate_share: Floats

    @classmethod
    def build(
        cls,
        schedule: BondSchedule,
        calls: Calls | None = None,
        rate_vol: float = 0.01,
        mean_reversion: float = 0.03,
        spread_vol: Floats | float = 0.0,
        fineness: int = 1,
    ) -> Self:
        """`schedule` runs to maturity. Both volatilities are normal, in decimals a year.

        A spread moves independently of rates and reverts as they do, so the variances add.
        `fineness` divides every step of the lattice.
        """
        calls = calls or Calls(np.empty(0, np.intp), as_dates([]), np.empty(0))
        stops = _stops(schedule, calls.windows(schedule), fineness)
        # Once its coupon floats, a bond's worth to its issuer depends on the spread alone.
        fixed = ~schedule.floating[
            np.minimum(stops.payment + (stops.is_due > 0), len(schedule.owner) - 1)
        ]
        exercised = np.isfinite(stops.call) | np.isfinite(stops.put)
        on_rates = np.bincount(stops.bond, fixed & exercised, len(schedule)) > 0
        vols = np.maximum(np.hypot(rate_vol * on_rates, spread_vol), 1e-9)
        lattice = ExerciseLattice.build(
            stops.bond, stops.days / 365, vols, mean_reversion, fineness
        )
        share = (rate_vol * on_rates / vols) ** 2
        return cls(schedule, rate_vol, mean_reversion, stops, lattice, share)

    @property
    def has_option(self) -> Bools:
        """Whether each bond has a call or a put ahead, or a floor under a coupon not yet set."""
        schedule = self.schedule
        floored = ~np.isnan(schedule.bonds.floor) & (schedule.floating[schedule.last])
        return np.asarray(floored | np.isin(np.arange(len(schedule)), self._stops.bond))

    def prices(self, discount: DiscountCurve, spreads: Floats) -> Floats:
        """The prices at these spreads, which may have a leading axis of scenarios."""
        on_curve, every = _OnCurve(self, discount), np.arange(len(self.schedule))
        rows = np.reshape(spreads, (-1, max(len(every), 1)))
        dirty = np.reshape([on_curve.dirty(row, every) for row in rows], np.shape(spreads))
        return np.asarray(dirty - self.schedule.accrued)

    def oas(self, prices: Floats, discount: DiscountCurve) -> Floats:
        """The spreads at which the bonds are worth these prices, or NaN where none is."""
        on_curve, dirty = _OnCurve(self, discount), prices + self.schedule.accrued
        spreads = z_spread(on_curve.schedule, prices, discount)
        rows = np.unique(self._stops.bond)

        def excess(spread: Floats, which: Ints) -> Floats:
            return np.log(dirty[rows[which]] / on_curve.dirty(spread, rows[which]))

        spreads[rows] = find_roots(excess, spreads[rows], lower=-2.0, upper=20.0, tolerance=1e-9)
        return spreads

    def option_value(self, discount: DiscountCurve, spreads: Floats) -> Floats:
        """The price with no options less the price with them: above zero for a call."""
        plain = price_at_spread(project_coupons(self.schedule, discount), spreads, discount)
        difference = plain - self.prices(discount, spreads)
        return np.where(self.has_option, difference, 0 * np.abs(spreads))

    def effective_duration(self, discount: DiscountCurve, spreads: Floats) -> Floats:
        """Minus the slope of the log dirty price in a parallel move of zero rates, at one OAS."""
        down, up = (
            self.prices(
                DiscountCurve(discount.knots, discount.log_discounts - move * discount.knots),
                spreads,
            )
            for move in (-_BUMP, _BUMP)
        )
        return self._duration(down, up)

    def spread_duration(self, discount: DiscountCurve, spreads: Floats) -> Floats:
        """Minus the slope of the log dirty price in the OAS."""
        return self._duration(*self.prices(discount, spreads + np.array([[-_BUMP], [_BUMP]])))

    def _duration(self, down: Floats, up: Floats) -> Floats:
        accrued = self.schedule.accrued
        return np.asarray(np.log((down + accrued) / (up + accrued)) / (2 * _BUMP))


class _OnCurve:
    """All that a price needs of one curve, worked out once for any number of spreads."""

    def __init__(self, bonds: OptionAdjustedBonds, discount: DiscountCurve) -> None:
        schedule = project_coupons(bonds.schedule, discount, bonds.rate_vol, bonds.mean_reversion)
        stops, settled = bonds._stops, schedule.settlement_years
        self.schedule, self.lattice = schedule, bonds._lattice
        payments, factors = schedule.payments, riskless_values(schedule, discount)
        self.values, self.years = payments * factors, schedule.years - settled[schedule.owner]
        self.stop_years = stops.paid_years - settled[stops.bond]
        logs = discount.log_discount(stops.paid_years) - discount.log_discount(settled)[stops.bond]
        at_stop, interest = np.exp(logs), stops.accrued * schedule.coupons[stops.payment]
        # A floating coupon is 1 lent at its period's start and repaid at its end.
        opened = factors[np.maximum(np.arange(len(factors)) - 1, 0)]
        lent = schedule.floating * schedule.outstanding * opened * bonds._rate_share[schedule.owner]
        self.amounts = np.stack(
            [
                stops.is_due * payments[stops.payment] * at_stop,
                (stops.call + interest) * at_stop,
                (stops.put + interest) * at_stop,
                stops.is_due * lent[stops.payment],
            ]
        )

    def dirty(self, spreads: Floats, rows: Ints) -> Floats:
        """The dirty prices of some of the bonds."""
        every = np.zeros(len(self.schedule))
        every[rows] = spreads
        straight = self.schedule.total(
            self.values * np.exp(-every[self.schedule.owner] * self.years)
        )
        options = self.lattice.option_values(rows, spreads, self.stop_years, self.amounts)
        return np.asarray(straight[rows] - options)


def _stops(schedule: BondSchedule, windows: ExerciseWindows, fineness: int) -> _Stops:
    """From each bond's first day of exercise to its maturity. A bond with no right has none."""
    today = as_dates(schedule.today)
    due = schedule.owner * _DAYS + ((schedule.dates - today) // DAY)
    window, days = _exercise_days(
        (windows.opens - today) // DAY, (windows.closes - today) // DAY, fineness
    )
    chances = windows.bond[window] * _DAYS + days
    # Inside an American window, each coupon date is a chance too.
    inside = [
        np.searchsorted(due, windows.bond * _DAYS + (d - today) // DAY)
        for d in (windows.opens, windows.closes)
    ]
    counts = inside[1] - inside[0]
    covering = np.repeat(np.arange(len(counts)), counts)
    coupon = np.arange(len(covering)) + (inside[1] - np.cumsum(counts))[covering]
    window, chances = np.append(window, covering), np.append(chances, due[coupon])
    # A floating coupon is only called on a coupon date: the next, or one just before.
    nearest = np.searchsorted(due, chances - DATE_SLACK // DAY).clip(
        schedule.first[windows.bond[window]]
    )
    payment = np.minimum(np.searchsorted(due, chances), schedule.last[windows.bond[window]])
    chances = np.where(schedule.floating[payment], due[nearest], chances)
    live = chances < due[schedule.last][windows.bond[window]]
    window, chances = window[live], chances[live]

    earliest = np.full(len(schedule), np.iinfo(np.intp).max)
    np.minimum.at(earliest, windows.bond[window], chances)
    keys = np.union1d(chances, due[due >= earliest[schedule.owner]])
    bond, days = np.divmod(keys, _DAYS)
    payment, dates = np.searchsorted(due, keys), today + days * DAY
    is_due = due[payment] == keys
    call, put = np.full(len(keys), np.inf), np.full(len(keys), -np.inf)
    at, is_put = np.searchsorted(keys, chances), windows.is_put[window]
    prices = windows.prices[window] * schedule.outstanding[(payment + is_due)[at]]
    np.minimum.at(call, at[~is_put], prices[~is_put])
    np.maximum.at(put, at[is_put], prices[is_put])
    paid = years_between(today, schedule.bonds.following(dates, schedule.today, owner=bond))
    paid = np.where(is_due, schedule.years[payment], paid)
    accrued = np.where(is_due, 0, schedule.accrued_share(payment, dates))
    return _Stops(bond, days, paid, payment, is_due * 1.0, call, put, accrued)


def _exercise_days(opens: Ints, closes: Ints, fineness: int) -> tuple[Ints, Ints]:
    """Days from the first of each window to its last, further apart the further ahead they lie."""
    first, last = np.sqrt(opens), np.sqrt(closes)
    steps = np.ceil((last - first) * fineness / _AMERICAN_STEP).astype(np.intp)
    window = np.repeat(np.arange(len(steps)), steps + 1)
    number = np.arange(len(window)) - (np.cumsum(steps + 1) - steps - 1)[window]
    place = first[window] + (last - first)[window] * number / np.maximum(steps, 1)[window]
    return window, np.rint(place**2).astype(np.intp)
