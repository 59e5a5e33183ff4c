"""The credit default swap on an index."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from ...calibration.market import Market
from ...calibration.pools.fitted import CopulaPools
from ...calibration.results import Results
from ...models.products.pool import PoolModel
from ...models.products.pool_swaps import index_legs
from ...models.risk.pool_risk import PoolRisk, index_risk
from ...models.risk.rate_jacobian import RateJacobian
from ...models.risk.write_downs import WriteDowns, tranche_write_downs
from ..product import day_of, grouped
from ..values import Values
from .on_pool import OnPool, shares_and_recoveries


@dataclass(frozen=True)
class CdsIndex(OnPool):
    """At the index's quotes where there are some. `index_values` has it on the members' curves."""

    name = "cds_index"
    priced_under = CopulaPools

    def price(self, market: Market, model: PoolModel, maturity: date) -> Values:
        return self.swap_values(index_legs(model.pool, market.as_of, maturity))

    def pool_slopes(
        self, market: Market, model: PoolModel, maturity: date, rates: RateJacobian
    ) -> PoolRisk:
        return index_risk(model.pool, market.as_of, self.maturity, self.coupon_bp / 1e4, rates)

    def write_downs(self, gone: pd.DataFrame) -> WriteDowns:
        whole = np.zeros(len(self)), np.ones(len(self))
        return tranche_write_downs(*shares_and_recoveries(gone), *whole)

    def remarks(self, market: Market, model: str, held: pd.DataFrame) -> Results:
        if self.stands_as_one_name(market):
            return Results()
        members, own = self.standard(market).fitted.members.pool, np.empty(len(self))
        for at in grouped(self.maturity):
            legs = index_legs(members, market.as_of, day_of(self.maturity[at]))
            own[at] = legs.value(self.coupon_bp[at] / 1e4)
        rows = held[["position_id", "currency", "pv"]].assign(intrinsic_pv=held["amount"] * own)
        return Results({"index_values": rows.assign(basis_pv=rows["pv"] - rows["intrinsic_pv"])})
