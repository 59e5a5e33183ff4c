"""The CDS that pays only once a second name has defaulted too."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from ...calibration.market import Market
from ...calibration.pools.fitted import NamedPools
from ...calibration.pools.members import pair_name
from ...calibration.shocks.pool_jacobian import PoolJacobian
from ...models.arrays import Floats
from ...models.products.pool import Pool, PoolModel
from ...models.products.pool_swaps import contingent_cds_legs, index_legs
from ...models.risk.pool_risk import PoolRisk, contingent_risk, index_risk
from ...models.risk.rate_jacobian import RateJacobian
from ...models.risk.write_downs import WriteDowns, basket_write_downs
from ..product import Texts
from ..values import Risks, Values
from .on_correlation import OnCorrelation
from .on_pool import OnPool, shares_and_recoveries


@dataclass(frozen=True)
class ContingentCds(OnCorrelation):
    """Pays the loss on `entity` when both names have defaulted. The two are a pool of their own."""

    name = "contingent_cds"
    priced_under = NamedPools

    entity: Texts
    second_entity: Texts

    @classmethod
    def implied_terms(cls, market: Market, rows: pd.DataFrame) -> pd.DataFrame:
        return pair_name(rows).to_frame("pool")

    def _waiting_on_one(self, market: Market, pool: Pool) -> tuple[Pool, bool]:
        """After one default it is a CDS on the other name, and whether that name is `entity`."""
        is_alive = self.entity[0] not in self.defaulted(market)["entity"].to_numpy()
        known = pool.recovered / (pool.lost + pool.recovered)
        return Pool.of(pool.curves, pool.recoveries if is_alive else known), is_alive

    def price(self, market: Market, model: PoolModel, maturity: date) -> Values:
        if not model.pool.defaults:
            return self.swap_values(contingent_cds_legs(model, market.as_of, maturity))
        single = self._waiting_on_one(market, model.pool)[0]
        return self.swap_values(index_legs(single, market.as_of, maturity))

    def pool_slopes(
        self, market: Market, model: PoolModel, maturity: date, rates: RateJacobian
    ) -> PoolRisk:
        if not model.pool.defaults:
            return contingent_risk(model, market.as_of, maturity, self.coupon_bp / 1e4, rates)
        single, is_alive = self._waiting_on_one(market, model.pool)
        risk = index_risk(single, market.as_of, self.maturity, self.coupon_bp / 1e4, rates)
        return replace(risk, recoveries=risk.recoveries * is_alive)

    def add_slopes(
        self, market: Market, model: PoolModel, jacobian: PoolJacobian, risks: Risks
    ) -> tuple[Floats, Floats]:
        """With one name left, correlation no longer matters."""
        kind = OnPool if model.pool.defaults else OnCorrelation
        return kind.add_slopes(self, market, model, jacobian, risks)

    def write_downs(self, gone: pd.DataFrame) -> WriteDowns:
        own = shares_and_recoveries(gone)[1][(gone["entity"] == self.entity[0]).to_numpy()].sum()
        second = np.full(len(self), 2)
        return basket_write_downs(np.full(len(gone), own), second, second)
