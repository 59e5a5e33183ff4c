"""The volatility of each name's spread."""

import numpy as np
import pandas as pd

from ...models.market.cds_dates import RollRule, standard_maturity
from ...models.market.dates import as_dates
from ...models.market.short_rates.fitting import MIN_OBSERVATIONS
from ..family import CURVE_KEY
from ..market import Market


def spread_vols(market: Market, names: pd.DataFrame) -> pd.DataFrame:
    """For each row of `names`: the lognormal `vol` of its 5Y spread, a decimal, and its `source`.

    A move does not count if it is from one priority of source to another, across a roll to the
    next standard contract, or so large that the checks doubt it.
    """
    settings, entities = market.settings.intensity, frozenset(names["entity"])
    totals = market.once(("spread_moves", entities), lambda: _move_totals(market, sorted(entities)))
    totals = names[CURVE_KEY].merge(totals, how="left", on=CURVE_KEY).set_axis(names.index)
    enough = totals["moves"] >= MIN_OBSERVATIONS
    vol = (totals["square"] / totals["years"]).where(enough) ** 0.5
    return pd.DataFrame(
        {
            "vol": vol.fillna(settings.spread_vol_pct / 100).astype(float),
            "source": np.where(enough, "estimated", "assumed"),
        }
    )


def _move_totals(market: Market, entities: list[str]) -> pd.DataFrame:
    settings = market.settings.intensity
    only = {"tenor": ["5Y"], "entity": entities}
    past = market.history("cds_quotes", settings.history_days, dict(only))
    past["log"] = np.log(past["par_spread_bp"].fillna(past["quoted_spread_bp"]))
    past = past.dropna(subset="log").sort_values("date", kind="stable")
    days, day = np.unique(as_dates(past["date"]), return_inverse=True)
    ends = standard_maturity(days, 60, RollRule(market.settings.cds.roll_rule))
    past["contract"] = ends.astype(int)[day]
    steps = past.groupby(CURVE_KEY)[["log", "date", "priority", "contract"]].diff()
    sound = steps["log"].abs() < np.log(market.settings.checks.jump_factor)
    sound &= (steps["priority"] == 0) & (steps["contract"] == 0)
    moves = past[CURVE_KEY].assign(
        square=steps["log"] ** 2, years=steps["date"].dt.days / 365, moves=steps["log"] != 0
    )
    totals: pd.DataFrame = moves[sound].groupby(CURVE_KEY).sum()
    return totals.reset_index()
