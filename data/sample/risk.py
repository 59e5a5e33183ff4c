"""A recovery lock in the made-up book."""

import pandas as pd

from ...models.market.cds_dates import standard_maturity
from .world import World

MODELS: tuple[str, ...] = ()
SETTINGS = ""


def tables(world: World) -> dict[str, pd.DataFrame]:
    """Rows for input tables, by the table's name."""
    lock = {
        "position_id": "LOCK-1",
        "book": "Basis and options",
        "product": "recovery_lock",
        "side": "buy",
        "notional": 5e6,
        "entity": world.firms["entity"].iloc[0],
        "maturity": standard_maturity(world.as_of, 60).item(),
        "strike_pct": 35,
    }
    return {"positions": pd.DataFrame([lock])}
