"""Past moves of implied volatilities, from `option_quotes`."""

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from .moves import Moves, median_of_others
from .window import Calendar, Window


def volatility_moves(calendar: Calendar, window: Window, underlyings: list[str]) -> Moves:
    """Each underlying's whole surface moves in proportion. One with no quotes takes the others'."""
    rows = calendar.rows("option_quotes")
    rows = rows.assign(on=rows["pool"].fillna(rows["entity"]), log=np.log(rows["vol_pct"]))
    rows = rows.fillna({"strike_bp": -1, "strike_price": -1})
    levels = pd.DataFrame(
        {name: _level(calendar, quotes) for name, quotes in rows.groupby("on")},
        range(len(calendar)),
    )
    market = median_of_others(np.diff(window.levels(levels.to_numpy(float)), axis=0))
    return Moves.of(
        pd.DataFrame({"subject": underlyings}),
        window.levels(levels.reindex(columns=underlyings).to_numpy(float)),
        stand_ins={"the median of the quoted volatilities": lambda _: market},
    )


def _level(calendar: Calendar, quotes: pd.DataFrame) -> Floats:
    """It moves as the median option that is quoted on both days, or else as the median quote."""
    logs = calendar.table(quotes, "log", ["expiry", "strike_bp", "strike_price"]).dropna(how="all")
    moves = logs.diff().median(axis=1).fillna(logs.median(axis=1).diff()).fillna(0)
    return moves.cumsum().reindex(range(len(calendar))).to_numpy()
