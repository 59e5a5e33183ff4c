"""Interest-rate swaps as fixed payments, so that a new curve costs one sum."""

from typing import Any

import numpy as np

from ...models.arrays import Floats
from ...models.market.dates import as_dates, years_between
from ...models.products.swap import Swap
from ...models.risk.cash_flows import CashFlows
from ..counterparty.swaps import floating_growth, swap_terms
from ..market import Market
from .moves import Scene
from .parts import Part


class Swaps(Part):
    """Those whose primary model is `riskless`."""

    def prepare(self) -> None:
        self.swaps = self._terms(self.market)
        self.flows = _flows(self.swaps)

    def _terms(self, market: Market) -> list[Swap | None]:
        def terms(row: dict[Any, Any]) -> Swap | None:
            try:
                return swap_terms(market, row)[0]
            except ValueError:
                return None

        return [terms(row) for row in self.rows.to_dict("records")]

    def values(self, scene: Scene, causes: Any) -> Floats:
        flows = self.flows if scene.move.as_of is None else _flows(self._terms(scene.market))
        return self.amounts * flows.values(scene.market.discount(self.currency))

    def coupons(self, later: Market) -> Floats:
        """Floating less fixed, of each period that has ended."""
        today, net = as_dates(self.market.as_of), np.zeros(len(self.swaps))
        for number, swap in enumerate(self.swaps):
            assert swap is not None
            for period in np.flatnonzero(swap.ends <= years_between(today, later.as_of)):
                days = np.arange(round(365 * swap.starts[period]), round(365 * swap.ends[period]))
                growth = floating_growth(later, self.currency, today + days)[0]
                net[number] += growth - 1 - swap.fixed_rate * swap.accruals[period]
        return self.amounts * net


def _flows(swaps: list[Swap | None]) -> CashFlows:
    """The floating leg is worth what 1 has grown to, less 1 at the end. One that is over is NaN."""
    years, amounts = [], []
    for swap in swaps:
        if swap is None:
            years.append(np.zeros(1))
            amounts.append(np.full(1, np.nan))
            continue
        years.append(np.concatenate([[max(swap.starts[0], 0)], swap.ends, swap.ends[-1:]]))
        amounts.append(np.concatenate([[swap.past_growth], -swap.fixed_rate * swap.accruals, [-1]]))
    owner = np.repeat(np.arange(len(swaps)), [len(each) for each in years])
    return CashFlows(owner, np.concatenate(years), np.concatenate(amounts), np.zeros(len(swaps)))
