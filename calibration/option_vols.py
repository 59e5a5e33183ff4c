"""The volatility of an option that states none: from `option_quotes`, else from history."""

from typing import Any

import numpy as np
import pandas as pd

from ..models.arrays import Floats
from ..models.market.dates import as_dates, years_between
from .inputs import Inputs
from .intensity.volatility import spread_vols


def option_vols(inputs: Inputs, options: pd.DataFrame, on: str = "entity") -> pd.DataFrame:
    """The `vol`, a decimal, and its `source` for each row of `options`.

    The rows have `CURVE_KEY`, `expiry`, `strike_bp` and `strike_price`. For an index, `on` is
    "pool" and `entity` holds the pool. History gives a spread's volatility, whatever the strike.
    """
    quotes, vols = inputs.table("option_quotes"), np.full(len(options), np.nan)
    quotes = quotes[quotes["expiry"] > pd.Timestamp(inputs.as_of)]
    for name, surface in quotes[quotes[on].isin(options["entity"])].groupby(on):
        in_price = surface["strike_price"].notna()
        for strike, rows in (
            ("strike_bp", surface[~in_price]),
            ("strike_price", surface[in_price]),
        ):
            at = ((options["entity"] == name) & options[strike].notna()).to_numpy()
            if len(rows) and at.any():
                vols[at] = _on_surface(inputs, rows, strike, options[at])
    found = pd.DataFrame({"vol": vols, "source": "fitted"}, options.index)
    if (unquoted := np.isnan(vols)).any():
        found.loc[unquoted] = spread_vols(inputs, options[unquoted])
    return found


def _on_surface(inputs: Inputs, quotes: pd.DataFrame, strike: str, options: pd.DataFrame) -> Floats:
    """Linear in strike and in total variance, and flat beyond the quotes.

    An expiry's quote with no strike serves all strikes if that expiry has no others.
    """
    years, variances = [], []
    expiry: Any
    for expiry, rows in quotes.groupby("expiry"):
        rows = (
            rows.dropna(subset=strike) if rows[strike].notna().any() else rows.fillna({strike: 0})
        ).sort_values(strike)
        years.append(float(years_between(inputs.as_of, expiry.date())))
        variances.append(
            years[-1] * np.interp(options[strike], rows[strike], rows["vol_pct"] / 100) ** 2
        )
    own = years_between(inputs.as_of, as_dates(options["expiry"].to_numpy())).clip(
        years[0], years[-1]
    )
    weights = np.array([np.interp(own, years, unit) for unit in np.eye(len(years))])
    return np.asarray(np.sqrt((weights * variances).sum(axis=0) / own))
