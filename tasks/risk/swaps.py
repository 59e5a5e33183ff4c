"""Sensitivities of interest-rate swaps."""

from typing import Any

import numpy as np
import pandas as pd

from ..counterparty.swaps import swap_terms
from ..market import Market
from .jacobians import rate_jacobian
from .rows import Risks


def swap_risks(market: Market, positions: pd.DataFrame, risks: Risks) -> None:
    """Swaps with the same dates share their legs. Past fixings stay as they were."""
    for currency, held in positions.groupby("currency"):
        rates, tenors = rate_jacobian(market, str(currency))
        dates = held.groupby(["start_date", "maturity"], dropna=False, sort=False)
        terms: Any = dates.head(1).to_dict("records")
        swaps = [swap_terms(market, row)[0] for row in terms]
        # The floating leg is 1 at the start less 1 at the end. No quote moves a start in the past.
        years = np.concatenate([np.append(max(swap.starts[0], 0), swap.ends) for swap in swaps])
        accruals = np.concatenate([np.append(0, swap.accruals) for swap in swaps])
        last = np.cumsum([len(swap.ends) + 1 for swap in swaps]) - 1
        first = np.append(0, last[:-1] + 1)
        slopes = (rates.log_discounts(years) * rates.curve.factor(years)).T
        floating = slopes[first] - slopes[last]
        annuity = np.add.reduceat(accruals[:, None] * slopes, first)
        swap, fixed = dates.ngroup().to_numpy(), held[["fixed_rate_pct"]].to_numpy() / 100
        risks.add("ir01", held, floating[swap] - fixed * annuity[swap], tenors)
