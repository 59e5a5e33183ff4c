"""The first-m-to-default basket."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from ...calibration.market import Market
from ...calibration.results import Results
from ...models.arrays import Ints
from ...models.pools.recursion import MixtureModel
from ...models.pools.reduction import (
    ReductionError,
    equal_width_buckets,
    first_m_by_reduction,
    first_to_default_hedge,
)
from ...models.products.pool import Pool, PoolModel
from ..product import doubts, grouped
from ..values import Values
from .nth_to_default import NthToDefault


@dataclass(frozen=True)
class FirstMToDefault(NthToDefault):
    """Protection on each of the pool's first `nth` defaults (Huge §3.7.1)."""

    name = "first_m_to_default"

    @property
    def first_covered(self) -> Ints:
        return np.ones_like(self.nth)

    def price_possible(self, market: Market, model: PoolModel, maturity: date) -> Values:
        by_reduction = market.settings.pools.basket_engine == "reduction"
        together: float = getattr(model, "together", 0)
        if together or not (by_reduction and isinstance(model, MixtureModel)):
            return super().price_possible(market, model, maturity)
        values = Values.blank(len(self))
        for at in grouped(self.nth):
            legs = first_m_by_reduction(
                model, market.as_of, maturity, int(self.nth[at[0]]), _buckets(market, model.pool)
            )
            values.put(at, self.take(at).swap_values(legs))
        return values

    def remarks(self, market: Market, model: str, held: pd.DataFrame) -> Results:
        """With `basket_hedges`. A contract on some of a bucket's names lists the first of them."""
        parts = [super().remarks(market, model, held)]
        if model != self.primary_models[0]:
            return parts[0]
        fitted = self.standard(market).fitted
        names, buckets = fitted.members.names["entity"].to_numpy(), _buckets(market, fitted.pool)
        buckets = np.arange(len(names)) if buckets is None else buckets
        rank = pd.Series(buckets).groupby(buckets).cumcount().to_numpy()
        for at in grouped(self.nth):
            if (left := int(self.nth[at[0]]) - fitted.pool.defaults) < 1:
                continue
            try:
                hedge = first_to_default_hedge(np.bincount(buckets), left)
            except ReductionError as error:
                text = f"has no rows in basket_hedges. {error}"
                parts.append(Results(findings=doubts(held.iloc[at], "info", "no_hedge", text)))
                continue
            listed = [";".join(sorted(names[rank < kept[buckets]])) for kept in hedge.kept]
            contracts = pd.DataFrame({"names": listed, "notional": hedge.amounts})
            rows = held.iloc[at][["position_id", "amount"]].merge(contracts, how="cross")
            rows["notional"] *= rows.pop("amount")
            parts.append(Results({"basket_hedges": rows[rows["notional"] != 0]}))
        return Results.joined(parts)


def _buckets(market: Market, pool: Pool) -> Ints | None:
    """Equal intervals of the names' chances of default by the benchmark, if the settings ask."""
    settings = market.settings.pools
    chances = pool.default_probabilities(np.array([settings.benchmark_years]))[0]
    return equal_width_buckets(chances, settings.buckets) if settings.buckets else None
