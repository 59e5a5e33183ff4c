"""The interest-rate swap, with the conventions of the curve that discounts it."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from ...calibration.fixings import past_fixings, swap_terms
from ...calibration.market import Market
from ...calibration.rate_terms import conventions_of, no_conventions
from ...calibration.results import Results
from ...models.arrays import Bools, Dates, Floats
from ...models.counterparty import Contract, RateGrid
from ...models.counterparty.future_values import Payments
from ...models.market.dates import as_dates, years_between
from ...models.market.rate_instruments import spot_date
from ...models.products.swap import Swap
from ...models.products.swap_legs import SwapFlows, SwapLegs
from ..product import Product, Promise, doubts
from ..values import Settlement, Values


@dataclass(frozen=True)
class InterestRateSwap(Product):
    """The buyer pays fixed. Its par spread is the par fixed rate."""

    name = "swap"
    primary_models = ("riskless",)
    optional = {"start_date": "it starts at spot, and so starts afresh each day"}
    marks = {"start_date": "new_trades"}

    fixed_rate_pct: Floats
    start_date: Dates

    def marked(self, market: Market) -> Self:
        lag = swap_terms(market.origin, self.currency).index.spot_days
        spot = spot_date(market.origin.as_of, lag)
        return replace(self, start_date=np.where(np.isnat(self.start_date), spot, self.start_date))

    def _legs(self, market: Market) -> SwapLegs:
        terms, starts = swap_terms(market.origin, self.currency), self.marked(market).start_date
        return SwapLegs.build(terms, starts, self.maturity, self.fixed_rate_pct / 100)

    def _flows(self, market: Market) -> SwapFlows:
        terms = (each.tobytes() for each in (self.start_date, self.maturity, self.fixed_rate_pct))
        return market.for_schedules.once(
            ("swap flows", self.currency, *terms),
            lambda: self._legs(market).flows(
                market.as_of, past_fixings(market.origin, self.currency)
            ),
        )

    def _starts_in_time(self, market: Market) -> Bools:
        dates = self.marked(market).start_date, self.maturity
        start, end = (np.busday_offset(each, 0, roll="modifiedfollowing") for each in dates)
        return np.asarray(start < end)

    def value(self, market: Market, model: str) -> Values:
        values = Values.blank(len(self))
        if model not in self.primary_models or self.currency not in market.curves.discount_names:
            return values
        if conventions_of(market.settings, self.currency) is None:
            return values.refuse(self.row >= 0, "no_conventions", no_conventions(self.currency))
        live, sound = self.maturity > as_dates(market.as_of), self._starts_in_time(market)
        if len(at := np.flatnonzero(live & sound)):
            flows, curve = self.take(at)._flows(market), market.discount(self.currency)
            values.put(at, Values(flows.value(curve), flows.accrued, flows.par_rate(curve)))
        cause = "it does not start before it matures. Check its start_date and its maturity"
        return values.refuse(live & ~sound, "swap_dates", cause)

    def on_default(self, market: Market) -> Settlement:
        return Settlement.none(len(self))

    def cash_between(self, start: Market, end: Market) -> Floats:
        known = end if self.currency in end.curves.discount_names else start
        fixings = past_fixings(known.origin, self.currency)
        return self._legs(start).cash_between(start.as_of, end.as_of, fixings)[0]

    def remarks(self, market: Market, model: str, held: pd.DataFrame) -> Results:
        missing, index = self._flows(market).missing_fixing, swap_terms(market, self.currency).index
        texts = [
            f"needs the {index.name} fixing of {day}, which is not in fixings. The shortest quote "
            f"of the {self.currency} curve on that day, or the nearest, stands in. Deliver fixings"
            for day in missing[~np.isnat(missing)]
        ]
        return Results(
            findings=doubts(held[~np.isnat(missing)], "warning", "fixings_assumed", texts)
        )

    def promises(self, market: Market) -> list[Promise]:
        return [self.take(np.array([each]))._promise(market) for each in range(len(self))]

    def flows(self, market: Market) -> Payments:
        """A rate that is not yet fixed compounds the short rate through its period."""
        flows = self._flows(market)
        return Payments(flows.owner, flows.years, flows.amounts, flows.paid_years)

    def _promise(self, market: Market) -> Promise:
        """The floating leg compounds the short rate, from a growth that gives its value today."""
        curve, flows, periods = (
            market.discount(self.currency),
            self._flows(market),
            self._legs(market).floating,
        )
        periods = periods.take(periods.ends > as_dates(market.as_of))
        starts, ends = (
            years_between(market.as_of, each) for each in (periods.starts, periods.ends)
        )
        factors, is_fixed = curve.factor(flows.years), flows.accruals != 0
        growth = float(flows.floating @ factors + curve.factor(ends[-1])) if starts[0] < 0 else 1.0
        floating = Swap(starts, ends, np.zeros(len(ends)), 0.0, growth)
        years, fixed = flows.years[is_fixed], flows.amounts[is_fixed]
        on_grid = partial(_contract, floating, years, fixed)
        return Promise(np.union1d(ends, years), on_grid, float(flows.accruals @ factors))


def _contract(floating: Swap, years: Floats, fixed: Floats, grid: RateGrid) -> Contract:
    return Contract.swap(grid, floating) + Contract.of_payments(grid, years, fixed[:, None])
