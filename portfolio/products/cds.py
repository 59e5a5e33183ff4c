"""The standard credit default swap."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...calibration.market import Market
from ...calibration.results import Calibration
from ...models.arrays import Dates, Floats, Ints
from ...models.counterparty import Contract, RateGrid
from ...models.market.cds_dates import coupon_dates
from ...models.market.dates import years_between
from ...models.products.cds import ACT_360, CdsLegs, cds_legs
from ..product import Promise
from ..values import Values
from .on_one_name import OnOneName
from .premium import accrued_years, paid_years


@dataclass(frozen=True)
class Cds(OnOneName):
    """Protection that pays the loss on default, for a running coupon."""

    name = "cds"
    primary_models = ("isda",)

    coupon_bp: Floats

    def recovered(self, recovery: Floats) -> Floats:
        """The part of the notional that protection does not pay, given what the debt recovers."""
        return recovery

    def legs(self, market: Market, fit: Calibration, name: Ints) -> CdsLegs:
        """Each position's protection leg and premium leg."""
        maturities, row = np.unique(self.maturity, return_inverse=True)
        return cds_legs(fit.model, market.as_of, maturities).pick(row, name)

    def price(self, market: Market, fit: Calibration, name: Ints) -> Values:
        legs, coupon = self.legs(market, fit, name), self.coupon_bp / 1e4
        recovery = self.recovered(fit.recovery[name])
        return Values(
            legs.value(coupon, recovery),
            -coupon * legs.accrual,
            legs.par_spread(recovery),
            legs.upfront(coupon, recovery),
        )

    def default_payment(self, market: Market, day: Dates, recovery: Floats) -> Floats:
        premium = self.coupon_bp / 1e4 * accrued_years(day, self.maturity)
        return 1 - self.recovered(recovery) - premium

    def cash_between(self, start: Market, end: Market) -> Floats:
        return -self.coupon_bp / 1e4 * paid_years(start, end, self.maturity)

    def promises(self, market: Market) -> list[Promise]:
        annuity = np.zeros(len(self))
        for at, fit, name in market.curves_under(self.primary_models[0], self.curve):
            assert fit is not None
            annuity[at] = self.take(at).legs(market, fit, name).clean_annuity
        recoveries = self.recovered(market.names.recovery[self.curve])
        terms = self.maturity, self.coupon_bp / 1e4 * ACT_360, recoveries, annuity, self.curve
        found = []
        for maturity, premium, recovery, each_annuity, curve in zip(*terms, strict=True):
            years = _period_ends(market, maturity)
            on_grid = partial(_contract, years, premium, 1 - recovery)
            protection = years[-1], premium, recovery
            found.append(Promise(years[1:], on_grid, each_annuity, curve, protection))
        return found


def _contract(years: Floats, premium: float, loss: float, grid: RateGrid) -> Contract:
    return Contract.cds(grid, years, premium, loss)


def _period_ends(market: Market, maturity: Dates) -> Floats:
    """The start of the current period, and each coupon date to come."""
    years = years_between(market.as_of, coupon_dates(market.as_of, maturity))
    last = years_between(market.as_of, maturity)
    # The coupon that falls due tomorrow goes to the holder of today's close.
    first = np.searchsorted(years, 1.5 / 365) - 1
    return np.append(years[first:][years[first:] < last], last)
