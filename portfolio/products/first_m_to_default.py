"""The first-m-to-default basket."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from ...calibration.market import Market
from ...models.arrays import Ints
from ...models.pools.recursion import MixtureModel
from ...models.pools.reduction import first_m_by_reduction
from ...models.products.pool import PoolModel
from ..product import grouped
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
            legs = first_m_by_reduction(model, market.as_of, maturity, int(self.nth[at[0]]))
            values.put(at, self.take(at).swap_values(legs))
        return values
