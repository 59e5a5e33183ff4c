"""What every European option says of its dates and of where its volatility came from."""

from typing import Any

import numpy as np
import pandas as pd

from ...calibration.market import Market
from ...calibration.parameter_rows import parameter_rows
from ...calibration.results import Results
from ...calibration.shocks.shock import Shock
from ...models.arrays import Bools, Dates, Floats
from ...models.market.dates import as_dates
from ..product import Product, day_of, doubts, grouped
from ..values import Values


def can_be_exercised(market: Market, expiry: Dates, maturity: Dates) -> Bools:
    """An option lives through the day of its expiry, which must come before its maturity."""
    return np.asarray((expiry >= as_dates(market.as_of)) & (expiry < maturity))


def exercise_values(options: Product, expiry: Dates, start: Market, end: Market) -> Floats:
    """What the options that expire in a period pay: their value at expiry, on its first quotes."""
    cash, model = np.zeros(len(options)), options.primary_models[0]
    expired = np.flatnonzero((expiry >= as_dates(start.as_of)) & (expiry < as_dates(end.as_of)))
    for at in (expired[each] for each in grouped(expiry[expired])):
        day = day_of(expiry[at])
        market = start if day == start.as_of else start.rolled_to(day)
        cash[at] = options.take(at).value(market, model).pv
    return cash


def refusing_dates(values: Values, market: Market, expiry: Dates, maturity: Dates) -> Values:
    """The values, with a cause for each option that cannot be exercised."""
    dead = ~can_be_exercised(market, expiry, maturity)
    causes = [
        f"it expires on {day}, which must lie from {market.as_of} to before its maturity. "
        "Correct it, or remove it from the book"
        for day in expiry[dead]
    ]
    return values.refuse(dead, "option_dates", causes)


def shocked_vols(market: Market, vol_pct: Floats, underlyings: Any) -> Floats:
    """Volatilities as decimals, after the market's shock. One that would be negative is NaN."""
    shock = market.shock or Shock()
    factors = pd.Series(shock.volatilities, dtype=float).reindex(underlyings, fill_value=1.0)
    vols = vol_pct / 100 * factors.to_numpy() + shock.volatility
    return np.where(vols < 0, np.nan, vols)


def volatility_remarks(held: pd.DataFrame, vol_pct: Floats, source: Any, warn: bool) -> Results:
    """Each option's volatility as a parameter, and a finding where no quote gave it."""
    stated = held["vol_pct"].notna().to_numpy()
    source, findings = np.where(stated, "assumed", source), []
    for kind, words in {"estimated": "estimated from history", "assumed": "assumed"}.items():
        at = ~stated & (source == kind) & warn
        texts = [
            f"has no vol_pct and no option_quotes, so a volatility of {vol:.3g}% is {words}"
            for vol in vol_pct[at]
        ]
        findings += doubts(
            held[at], "warning" if kind == "assumed" else "info", f"vol_{kind}", texts
        )
    rows = parameter_rows(held["position_id"], {"black_vol_pct": (vol_pct, source)})
    return Results({"parameters": rows}, findings)
