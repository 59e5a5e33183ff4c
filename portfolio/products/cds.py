"""The standard credit default swap."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...calibration.market import Market
from ...calibration.results import Calibration
from ...models.arrays import Dates, Floats, Ints
from ...models.counterparty import Contract, RateGrid
from ...models.counterparty.future_values import Protection
from ...models.market.cds_dates import CdsCalendar, coupon_dates
from ...models.market.dates import as_dates, years_between
from ...models.products.cds import ACT_360, CdsLegs, cds_legs
from ..product import Promise
from ..values import Values
from .on_one_name import OnOneName
from .premium import PremiumDates


@dataclass(frozen=True)
class Cds(OnOneName):
    """Protection that pays the loss on default, for a running coupon."""

    name = "cds"
    primary_models = ("isda", "bond_implied", "proxy")
    optional = {"start_date": ""}

    coupon_bp: Floats
    start_date: Dates
    """Protection and premium begin then. An earlier default ends the contract with no payment."""

    def recovered(self, recovery: Floats) -> Floats:
        """The part of the notional that protection does not pay, given what the debt recovers."""
        return recovery

    def legs(self, market: Market, fit: Calibration, name: Ints) -> CdsLegs:
        """Each position's protection leg and premium leg."""
        span = (self.maturity.astype(np.int64) << 32) + (
            self._from(market) - as_dates(market.as_of)
        ).astype(np.int64)
        _, first, row = np.unique(span, return_index=True, return_inverse=True)
        ends, begins = self.maturity[first], self.start_date[first]
        return cds_legs(fit.model, market.as_of, ends, begins).pick(row, name)

    def _from(self, market: Market) -> Dates:
        """Today, or a later start."""
        return as_dates(np.fmax(self.start_date, as_dates(market.as_of)))

    def price(self, market: Market, fit: Calibration, name: Ints) -> Values:
        if (late := self.start_date >= self.maturity).any():
            values = Values.blank(len(self))
            if len(at := np.flatnonzero(~late)):
                values.put(at, self.take(at).price(market, fit, name[at]))
            return values.refuse(late, "bad_terms", "its start_date must lie before its maturity")
        legs, coupon = self.legs(market, fit, name), self.coupon_bp / 1e4
        recovery = self.recovered(fit.recovery[name])
        return Values(
            legs.value(coupon, recovery),
            -coupon * legs.accrual,
            legs.par_spread(recovery),
            legs.upfront(coupon, recovery),
        )

    def default_payment(self, market: Market, day: Dates, recovery: Floats) -> Floats:
        accrued = PremiumDates.of(market, self.currency, self.maturity).accrued(day)
        cash = 1 - self.recovered(recovery) - self.coupon_bp / 1e4 * accrued
        return np.where(day < self.start_date, 0, cash)

    def accrued(self, market: Market) -> Floats:
        today = np.full(len(self), as_dates(market.as_of))
        years = PremiumDates.of(market, self.currency, self.maturity).accrued(today)
        return np.where(self.start_date > today, 0, -self.coupon_bp / 1e4 * years)

    def cash_between(self, start: Market, end: Market) -> Floats:
        dates = PremiumDates.of(start, self.currency, self.maturity)
        return -self.coupon_bp / 1e4 * dates.paid(self._from(start), self._from(end))

    def promises(self, market: Market) -> list[Promise | None]:
        """A contract that starts later, or stands on another currency's curve, has none."""
        annuity = np.zeros(len(self))
        for at, fit, name in market.curves_under(self.primary_models[0], self.curve, self.currency):
            assert fit is not None
            annuity[at] = self.take(at).legs(market, fit, name).clean_annuity
        recoveries = self.recovered(market.names.recovery[self.curve])
        terms = self.maturity, self.coupon_bp / 1e4 * ACT_360, recoveries, annuity, self.curve
        found = []
        for maturity, premium, recovery, each_annuity, curve in zip(*terms, strict=True):
            years = _period_ends(market, maturity, market.discount(self.currency).cds_calendar)
            on_grid = partial(_contract, years, premium, 1 - recovery)
            protection = years[-1], premium, recovery
            found.append(Promise(years[1:], on_grid, each_annuity, curve, protection))
        plain = ~(self.start_date > as_dates(market.as_of)) & ~self.borrows_curve(market)
        return [each if is_plain else None for each, is_plain in zip(found, plain, strict=True)]

    def flows(self, market: Market) -> Protection | None:
        """There are none if some contract starts later."""
        if (self.start_date > as_dates(market.as_of)).any():
            return None
        calendar = market.discount(self.currency).cds_calendar
        return Protection(
            self.curve,
            years_between(market.as_of, self.maturity),
            self.coupon_bp / 1e4,
            1 - self.recovered(market.names.recovery[self.curve]),
            _period_ends(market, self.maturity.max(), calendar)[:-1],
        )


def _contract(years: Floats, premium: float, loss: float, grid: RateGrid) -> Contract:
    return Contract.cds(grid, years, premium, loss)


def _period_ends(market: Market, maturity: Dates, calendar: CdsCalendar) -> Floats:
    """The start of the current period, and each coupon date to come."""
    years = years_between(market.as_of, coupon_dates(market.as_of, maturity, calendar))
    last = years_between(market.as_of, maturity)
    # The coupon that falls due tomorrow goes to the holder of today's close.
    first = np.searchsorted(years, 1.5 / 365) - 1
    return np.append(years[first:][years[first:] < last], last)
