"""The synthetic tranche."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from ...calibration.market import Market
from ...calibration.shocks.pool_jacobian import PoolJacobian
from ...data.findings import Finding
from ...models.arrays import Floats
from ...models.pools.base_correlation import BaseCorrelations, Blend
from ...models.products.pool import PoolModel
from ...models.products.pool_swaps import tranche_legs
from ...models.risk.pool_risk import PoolRisk, tranche_risk
from ...models.risk.rate_jacobian import RateJacobian
from ...models.risk.responses import between_quotes
from ...models.risk.write_downs import WriteDowns, tranche_write_downs
from ..product import doubts
from ..values import Risks, Values
from .delta_hedge import delta_hedged
from .on_correlation import OnCorrelation
from .on_pool import shares_and_recoveries


@dataclass(frozen=True)
class Tranche(OnCorrelation):
    """Protection on a layer of the pool's loss. The notional is the tranche's original one."""

    name = "tranche"

    attach_pct: Floats
    detach_pct: Floats

    @property
    def layer(self) -> tuple[Floats, Floats]:
        """The attachment and the detachment, as decimals."""
        return self.attach_pct / 100, self.detach_pct / 100

    def price(self, market: Market, model: PoolModel, maturity: date) -> Values:
        return self.swap_values(tranche_legs(model, market.as_of, maturity, *self.layer))

    def pool_slopes(
        self, market: Market, model: PoolModel, maturity: date, rates: RateJacobian
    ) -> PoolRisk:
        return tranche_risk(model, market.as_of, maturity, *self.layer, self.coupon_bp / 1e4, rates)

    def write_downs(self, gone: pd.DataFrame) -> WriteDowns:
        return tranche_write_downs(*shares_and_recoveries(gone), *self.layer)

    def strikes_used(self, skew: BaseCorrelations) -> Floats:
        return skew.quoted_at

    def slopes(self, market: Market, model: str) -> Risks:
        risks = super().slopes(market, model)
        if len(live := self.take(~self.has_ended(market))):
            hedged = delta_hedged(live, market, model, risks)
            factor, low, high = self.standard(market).fitted.pool.what_is_left(*live.layer)
            terms = hedged.terms.assign(
                tranche_factor=factor, current_attach_pct=100 * low, current_detach_pct=100 * high
            )
            risks.hedged.append(hedged._replace(terms=terms))
        return risks

    def add_slopes(
        self, market: Market, model: PoolModel, jacobian: PoolJacobian, risks: Risks
    ) -> tuple[Floats, Floats]:
        contracts, contract = self.distinct()
        bespoke = [between_quotes(model, edges) for edges in np.column_stack(contracts.layer)]
        text = (
            "lies between its pool's base correlations, so part of its risk to each name is "
            "interpolated from four names"
        )
        risks.notes.append((self.row[np.array(bespoke)[contract]], "risk_interpolated", text))
        return super().add_slopes(market, model, jacobian, risks)

    def doubts_on_skew(self, skew: PoolModel, held: pd.DataFrame) -> list[Finding]:
        skews = (skew.first, skew.second) if isinstance(skew, Blend) else (skew,)
        top = min(each.detachments[-1] for each in skews if isinstance(each, BaseCorrelations))
        edges, most = np.array(self.layer), skew.pool.greatest_loss
        above = ((edges > top + 1e-9) & (edges < most - 1e-9)).any(axis=0)
        text = f"reaches above the last base correlation, at {100 * top:g}%"
        return doubts(held[above], "warning", "extrapolated", text)
