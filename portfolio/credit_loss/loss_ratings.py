"""The rating that each name starts from in the credit loss, and each rating's spread."""

import numpy as np
import pandas as pd

from ...calibration.market import Market
from ...calibration.rating.migration import rated_entities
from ...calibration.rating.spreads import name_spreads, nearest_five_years, spreads_by_rating
from ...models.arrays import Floats
from ...models.market.rating_scale import notches
from ...models.rating import Generator

_YEARS = 5.0


def rating_spreads(market: Market, generator: Generator) -> Floats:
    """Five-year spreads as decimals, from the currency with the most quotes.

    A rating with none lies on the line through the others' logarithms, or at its real-world rate
    of loss if that is higher. None is tighter than a better rating's.
    """
    defaults = generator.transitions(np.array([_YEARS]))[0, :-1, -1]
    loss = 1 - market.settings.cds.recovery_pct / 100
    spreads = -loss * np.log1p(-defaults) / _YEARS
    rows = spreads_by_rating(market, generator.scale)
    if len(rows):
        rows = rows[rows["currency"] == rows.groupby("currency")["quotes"].sum().idxmax()]
        rows = rows.sort_values("months", key=lambda months: (months - 12 * _YEARS).abs())
        state, quoted = rows.drop_duplicates("state")[["state", "market_bp"]].to_numpy().T
        level, state = generator.scale.notches, state.astype(np.intp)
        if len(state) > 1:
            line = np.polyfit(level[state], np.log(quoted / 1e4), 1)
            spreads = np.maximum(spreads, np.exp(np.polyval(line, level)))
        best = state.min()
        spreads[state] = quoted / 1e4
        spreads[:best] = np.minimum(spreads[:best], spreads[best])
    return np.asarray(np.maximum.accumulate(spreads))


def starting_ratings(
    market: Market, generator: Generator, entities: "pd.Index[str]", spreads: Floats
) -> pd.DataFrame:
    """`state` and `source` of each entity. Its spread implies one where the matrix has none."""
    scale = generator.scale
    given = rated_entities(market, scale).set_index("entity")["state"].reindex(entities)
    given, implied = given.where(given.between(0, len(scale) - 1)), pd.Series(np.nan, entities)
    if given.isna().any():
        curves = nearest_five_years(name_spreads(market, from_bonds=True))
        own = curves.groupby("entity")["spread_bp"].min().reindex(entities).to_numpy(float) / 1e4
        gaps = np.abs(np.log(own[:, None] / np.maximum(spreads, 1e-8)))
        implied[:] = np.where(np.isnan(own), np.nan, gaps.argmin(axis=1))
    assumed = np.abs(scale.notches - notches(market.settings.risk.unrated)).argmin()
    source = np.select([given.notna(), implied.notna()], ["given", "implied"], "assumed")
    state = given.fillna(implied).fillna(int(assumed)).astype(int)
    return pd.DataFrame({"state": state, "source": source})
