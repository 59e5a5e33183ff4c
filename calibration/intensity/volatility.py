"""The volatility of each name's spread."""

import numpy as np
import pandas as pd

from ...models.market.short_rates.fitting import MIN_OBSERVATIONS
from ..inputs import Inputs
from ..results import CURVE_KEY
from ..spread_history import diffusive_moves, spread_history


def spread_vols(inputs: Inputs, names: pd.DataFrame) -> pd.DataFrame:
    """The lognormal `vol` of each name's 5Y spread, as a decimal, and its `source`."""
    settings, entities = inputs.settings.intensity, frozenset(names["entity"])
    totals = inputs.once(("spread_moves", entities), lambda: _move_totals(inputs, sorted(entities)))
    totals = names[CURVE_KEY].merge(totals, how="left", on=CURVE_KEY).set_axis(names.index)
    enough = totals["moves"] >= MIN_OBSERVATIONS
    vol = (totals["square"] / totals["years"]).where(enough) ** 0.5
    return pd.DataFrame(
        {
            "vol": vol.fillna(settings.spread_vol_pct / 100).astype(float),
            "source": np.where(enough, "estimated", "assumed"),
        }
    )


def _move_totals(inputs: Inputs, entities: list[str]) -> pd.DataFrame:
    days = inputs.settings.intensity.history_days
    past = diffusive_moves(
        inputs, spread_history(inputs, days, {"tenor": ["5Y"], "entity": entities})
    )
    moves = past[CURVE_KEY].assign(
        square=past["move"] ** 2,
        years=(past["date"] - past["before"]).dt.days / 365,
        moves=past["move"] != 0,
    )
    totals: pd.DataFrame = moves.groupby(CURVE_KEY).sum()
    return totals.reset_index()
