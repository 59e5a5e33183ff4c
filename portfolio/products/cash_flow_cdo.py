"""A part of a cash-flow CDO."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from ...calibration.market import Market
from ...models.arrays import Dates, Floats
from ...models.market.dates import as_dates, years_between
from ...models.products.cash_flow_cdo import cash_flow_cdo
from ...models.products.pool import PoolModel
from ...models.risk.pool_risk import PoolRisk, cdo_risk
from ...models.risk.rate_jacobian import RateJacobian
from ...models.risk.write_downs import WriteDowns, cdo_write_downs
from ..values import Values
from .on_correlation import OnCorrelation
from .on_pool import shares_and_recoveries

_COUPONS_A_YEAR = 2


@dataclass(frozen=True)
class CashFlowCdo(OnCorrelation):
    """The notional is the part's original face value, and `coupon_bp` is the bonds' coupon."""

    name = "cash_flow_cdo"

    attach_pct: Floats
    detach_pct: Floats

    def price(self, market: Market, model: PoolModel, maturity: date) -> Values:
        attach, detach = self.attach_pct / 100, self.detach_pct / 100
        years, bounds = float(years_between(market.as_of, maturity)), np.union1d(attach, detach)
        parts = cash_flow_cdo(model, years, bounds, _COUPONS_A_YEAR)
        inside = (bounds[:-1] >= attach[:, None]) & (bounds[1:] <= detach[:, None])
        face, coupon = inside / (detach - attach)[:, None], self.coupon_bp / 1e4
        pv = face @ (parts.recoveries + parts.principal) + coupon * (face @ parts.annuity)
        return Values(pv, coupon * (-years % (1 / _COUPONS_A_YEAR)) * (face @ parts.outstanding))

    def pool_slopes(
        self, market: Market, model: PoolModel, maturity: date, rates: RateJacobian
    ) -> PoolRisk:
        terms = self.attach_pct / 100, self.detach_pct / 100, self.coupon_bp / 1e4
        return cdo_risk(model, market.as_of, maturity, *terms, rates, _COUPONS_A_YEAR)

    def write_downs(self, gone: pd.DataFrame) -> WriteDowns:
        layer = self.attach_pct / 100, self.detach_pct / 100
        return cdo_write_downs(*shares_and_recoveries(gone), *layer)

    def premium_on_default(self, market: Market, days: Dates) -> Floats:
        """A bond that defaults pays no accrued interest."""
        return np.zeros(len(self))

    def accrued(self, market: Market) -> Floats:
        today = np.full(len(self), as_dates(market.as_of))
        years = -years_between(market.as_of, self.maturity) % (1 / _COUPONS_A_YEAR)
        return np.asarray(self.coupon_bp / 1e4 * years * self.outstanding(market, today))

    def coupons(self, market: Market, first: Dates, last: Dates) -> Floats:
        """The principal is repaid at maturity."""
        before, after = (
            np.ceil(_COUPONS_A_YEAR * years_between(day, self.maturity) - 1e-9).clip(0)
            for day in (first, last)
        )
        interest = self.coupon_bp / 1e4 * (before - after) / _COUPONS_A_YEAR
        return np.asarray(interest + ((before > 0) & (after == 0)))
