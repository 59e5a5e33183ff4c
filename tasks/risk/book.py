"""The positions that have a primary value, with their terms."""

import numpy as np
import pandas as pd

from ..family import CURVE_KEY
from ..intensity.bonds import issuer_of
from ..market import Market

BOND_PRODUCTS = ("bond", "asset_swap")


def valuations(market: Market) -> pd.DataFrame:
    """Every value of every position, with `is_primary`."""
    from ..valuation import mark_primary  # It imports the registry, which imports this family.

    return mark_primary(market.results("valuations"))


def valued_positions(market: Market) -> pd.DataFrame:
    """With `model`, `pv` and `amount`, the signed notional. A bond has its issuer's curve."""
    values = valuations(market)
    values = values.loc[values["is_primary"], ["position_id", "model", "pv"]]
    held = market.table("positions").merge(values, on="position_id")
    held["amount"] = held["notional"] * np.where(held["side"] == "buy", 1, -1)
    if (bonds := held["product"].isin(BOND_PRODUCTS)).any():
        terms = issuer_of(market, held[bonds])
        for column in (*CURVE_KEY, "maturity"):
            held[column] = held[column].mask(bonds, terms[column])
    return held
