"""A default on the made-up market's last day, a book that trades, and two scenarios."""

import pandas as pd

from ...models.market.cds_dates import standard_maturity
from .world import World

MODELS: tuple[str, ...] = ()
SETTINGS = """[[scenarios.custom]]
name = "High yield sells off"
ratings = ["BB", "B", "CCC"]
spread_pct = 60

[[scenarios.custom]]
name = "Curve steepens"
steepen_bp = 50
"""
DEFAULTER = {"entity": "HARROWMERE", "name": "Harrowmere Stores", "sector": "Consumer"}


def tables(world: World) -> dict[str, pd.DataFrame]:
    """The firm is quoted in points upfront, and is no part of any pool."""
    days, entity = world.dates[-2:], DEFAULTER["entity"]
    quotes = pd.DataFrame({"date": days, "entity": entity, "tenor": "5Y", "upfront_pct": 58.0})
    event = {"date": days[-1:], "entity": entity, "recovery_pct": 31.5}
    closed, opened = world.firms["entity"].iloc[[1, 2]]
    book = pd.DataFrame(
        [
            (days[0], "SPEC-1", "buy", 1e6, entity, 500),
            (days[0], "SPEC-2", "sell", 2e6, closed, 100),
            (days[-1], "SPEC-1", "buy", 1e6, entity, 500),
            (days[-1], "SPEC-3", "sell", 2e6, opened, 100),
        ],
        columns=["date", "position_id", "side", "notional", "entity", "coupon_bp"],
    ).drop_duplicates(["date", "position_id"])
    maturity = standard_maturity(world.as_of, 60).item()
    book = book.assign(strategy="Event driven")
    return {
        "entities": pd.DataFrame([DEFAULTER]),
        "cds_quotes": quotes.assign(coupon_bp=500, recovery_pct=25),
        "credit_events": pd.DataFrame(event),
        "positions": book.assign(book="Special situations", product="cds", maturity=maturity),
    }
