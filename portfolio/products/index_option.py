"""The option on a CDS index."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from ...calibration.market import Market
from ...calibration.option_vols import option_vols
from ...calibration.pools.fitted import CopulaPools
from ...calibration.results import Results
from ...data.inputs import SENIORITIES
from ...models.arrays import Bools, Dates, Floats
from ...models.market.dates import as_dates
from ...models.products.index_option import IndexOptions
from ...models.products.pool import Pool, PoolModel
from ...models.products.pool_swaps import index_legs
from ...models.risk.index_option_risk import index_option_risk, options_on_pool
from ...models.risk.pool_risk import PoolRisk
from ...models.risk.rate_jacobian import RateJacobian
from ...models.risk.write_downs import WriteDowns
from ..product import RiskFactors, Texts, day_of, doubts, grouped
from ..values import Values
from .on_pool import OnPool, shares_and_recoveries
from .option_terms import (
    can_be_exercised,
    exercise_values,
    refusing_dates,
    shocked_vols,
    volatility_remarks,
)


@dataclass(frozen=True)
class IndexOption(OnPool):
    """A payer or a receiver, struck in spread or in price. Its par spread is the forward spread.

    It does not knock out: on exercise, the payer collects the losses since the option was traded.
    """

    name = "index_option"
    priced_under = CopulaPools
    optional = {
        "option_type": "it is taken for a payer",
        **dict.fromkeys(("strike_bp", "strike_price", "vol_pct"), ""),
    }
    marks = {"vol_pct": "volatility"}
    is_option = True

    expiry: Dates
    strike_bp: Floats
    strike_price: Floats
    option_type: Texts
    vol_pct: Floats

    def _volatilities(self, market: Market) -> pd.DataFrame:
        """A price's volatility from history is the spread's, times the price's elasticity to it."""
        terms = {name: getattr(self, name) for name in ("expiry", "strike_bp", "strike_price")}
        rows = pd.DataFrame(terms).assign(
            entity=self.pool, currency=self.currency, seniority=SENIORITIES[0]
        )
        found = option_vols(market.origin, rows, "pool")
        elasticity = np.ones(len(self))
        convert = ~np.isnan(self.strike_price) & (found["source"] != "fitted").to_numpy()
        for at in (np.flatnonzero(convert)[each] for each in grouped(self.maturity[convert])):
            legs = index_legs(
                self.standard(market).fitted.pool, market.origin.as_of, day_of(self.maturity[at])
            )
            price = 1 - legs.upfront(self.coupon_bp[at] / 1e4)
            elasticity[at] = legs.protection / legs.outstanding / price
        return found.assign(vol=found["vol"] * elasticity)

    def marked(self, market: Market) -> Self:
        if not (blank := np.isnan(self.vol_pct)).any():
            return self
        return replace(
            self, vol_pct=np.where(blank, 100 * self._volatilities(market)["vol"], self.vol_pct)
        )

    def _terms(self, market: Market, pool: Pool) -> IndexOptions:
        gone, factor = self.defaulted(market), pool.weights.sum()
        days, (shares, recoveries) = (
            as_dates(gone["default"].to_numpy()),
            shares_and_recoveries(gone),
        )
        since = ~np.isnat(days) & ~(days < self.trade_date[:, None])
        in_price = ~np.isnan(self.strike_price)
        return IndexOptions.of(
            self.expiry,
            self.maturity,
            self.coupon_bp / 1e4,
            np.where(in_price, self.strike_price / 100, self.strike_bp / 1e4),
            in_price=in_price,
            payer=self.option_type != "receiver",
            factor=factor,
            losses=since @ (shares * (1 - recoveries)),
            strike_factor=factor + since @ shares,
        )

    def price(self, market: Market, model: PoolModel, maturity: date) -> Values:
        values = Values.blank(len(self))
        vols = shocked_vols(market, self.marked(market).vol_pct, [self.pool])
        struck = np.fmax(self.strike_bp, self.strike_price) > 0
        live = can_be_exercised(market, self.expiry, self.maturity) & struck & ~np.isnan(vols)
        if len(at := np.flatnonzero(live)):
            found = options_on_pool(
                model.pool, market.as_of, self.take(at)._terms(market, model.pool), vols[at]
            )
            values.put(at, Values(found.value, par_spread=found.forward_spread))
        values.refuse(
            ~struck, "bad_terms", "an index_option needs a strike_bp above 0, or a strike_price"
        )
        values.refuse(np.isnan(vols), "not_revalued", "its volatility would be negative")
        return refusing_dates(values, market, self.expiry, self.maturity)

    def pool_slopes(
        self, market: Market, model: PoolModel, maturity: date, rates: RateJacobian
    ) -> PoolRisk:
        terms, vols = self._terms(market, model.pool), self.marked(market).vol_pct / 100
        return index_option_risk(
            model.pool, market.as_of, terms, vols, rates, not self.stands_as_one_name(market)
        )

    def write_downs(self, gone: pd.DataFrame) -> WriteDowns:
        """A default pays nothing until the option is exercised, and there is no premium."""
        return WriteDowns(*np.zeros((2, len(gone) + 1, len(self))))

    def risk_factors(self, market: Market, model: str) -> RiskFactors:
        return replace(super().risk_factors(market, model), last_day=self.expiry)

    def has_ended(self, market: Market) -> Bools:
        return np.asarray(self.expiry < as_dates(market.as_of))

    def cash_between(self, start: Market, end: Market) -> Floats:
        return exercise_values(self, self.expiry, start, end)

    def accrued(self, market: Market) -> Floats:
        return np.zeros(len(self))

    def outstanding(self, market: Market, days: Dates) -> Floats:
        """The premium is paid on the whole notional."""
        return np.ones(len(self))

    def remarks(self, market: Market, model: str, held: pd.DataFrame) -> Results:
        source = self._volatilities(market)["source"] if np.isnan(self.vol_pct).any() else ""
        found = volatility_remarks(held, self.marked(market).vol_pct, source, True)
        unsure = np.isnat(self.trade_date) & self.defaulted(market)["default"].notna().any()
        text = "has no trade_date, so it collects the loss of every credit event of its index"
        return Results.joined(
            [found, Results(findings=doubts(held[unsure], "warning", "term_assumed", text))]
        )
