"""The nth-to-default basket."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from ...calibration.market import Market
from ...calibration.pools.fitted import NamedPools
from ...models.arrays import Floats, Ints
from ...models.products.pool import PoolModel
from ...models.products.pool_swaps import PoolLegs, nth_to_default_legs
from ...models.risk.basket_risk import basket_risk
from ...models.risk.pool_risk import PoolRisk
from ...models.risk.rate_jacobian import RateJacobian
from ...models.risk.write_downs import WriteDowns, basket_write_downs
from ..values import Values
from .on_correlation import OnCorrelation
from .on_pool import shares_and_recoveries


@dataclass(frozen=True)
class NthToDefault(OnCorrelation):
    """Protection on the pool's `nth` default. The notional is that of each default it covers."""

    name = "nth_to_default"
    priced_under = NamedPools

    nth: Ints

    @property
    def first_covered(self) -> Ints:
        """The number of the first default that pays. `nth` is that of the last."""
        return self.nth

    @property
    def covered(self) -> Floats:
        """1 where a position pays a first, second, ... default, shaped (defaults, positions)."""
        order = np.arange(1, self.nth.max() + 1)[:, None]
        return np.asarray((order >= self.first_covered) & (order <= self.nth), float)

    def swap_values(self, legs: PoolLegs) -> Values:
        """A basket's upfront is on the notional of one name, however many it still covers."""
        values = super().swap_values(legs)
        values.upfront = values.upfront * legs.outstanding
        return values

    def price(self, market: Market, model: PoolModel, maturity: date) -> Values:
        values, size = Values.blank(len(self)), len(model.pool) + model.pool.defaults
        if len(at := np.flatnonzero(self.nth <= size)):
            values.put(at, self.take(at).price_possible(market, model, maturity))
        words = f"its pool has {size} names, so it has no default {{}}"
        return values.refuse(
            self.nth > size, "bad_terms", [*map(words.format, self.nth[self.nth > size])]
        )

    def price_possible(self, market: Market, model: PoolModel, maturity: date) -> Values:
        """The values of baskets whose pool has as many names as they cover."""
        legs = nth_to_default_legs(model, market.as_of, maturity, int(self.nth.max()))
        return self.swap_values(legs.combined(self.covered))

    def pool_slopes(
        self, market: Market, model: PoolModel, maturity: date, rates: RateJacobian
    ) -> PoolRisk:
        return basket_risk(model, market.as_of, maturity, self.covered, self.coupon_bp / 1e4, rates)

    def write_downs(self, gone: pd.DataFrame) -> WriteDowns:
        return basket_write_downs(shares_and_recoveries(gone)[1], self.first_covered, self.nth)
