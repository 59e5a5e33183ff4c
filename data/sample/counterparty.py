"""The made-up book's netting sets: offsetting swaps, a trigger, and wrong-way protection."""

import pandas as pd

from ...models.market.cds_dates import standard_maturity
from ...models.market.dates import add_months
from .world import World

MODELS: tuple[str, ...] = ()
SETTINGS = '[counterparty]\nown_rating = "A"\nsimultaneous_pct = 10\n'


def tables(world: World) -> dict[str, pd.DataFrame]:
    """Rows for input tables, by the table's name."""
    by_rating = world.firms.groupby("rating")["entity"].last()
    bank, firm, name = by_rating["A"], by_rating["BBB"], by_rating["BB"]
    swaps = pd.DataFrame(
        [
            ("SWAP-1", "buy", 50e6, 0, 60, 3.8, name, f"{name}-ISDA", None),
            ("SWAP-2", "sell", 30e6, -5, 79, 4.1, name, f"{name}-ISDA", None),
            ("SWAP-3", "buy", 40e6, 0, 84, 3.7, firm, f"{firm}-ISDA", "BB+"),
        ],
        columns=[
            *("position_id", "side", "notional", "start_date", "maturity", "fixed_rate_pct"),
            *("counterparty", "netting_set", "trigger_rating"),
        ],
    )
    for column in ("start_date", "maturity"):
        swaps[column] = add_months(world.as_of, swaps[column].to_numpy())
    protection = pd.DataFrame(
        {
            "position_id": "CDS-OTC",
            "product": "cds",
            "side": "buy",
            "notional": 10e6,
            "entity": name,
            "maturity": standard_maturity(world.as_of, 60).reshape(1),
            "coupon_bp": 100,
            "counterparty": bank,
            "netting_set": f"{bank}-ISDA",
        }
    )
    option = protection.assign(
        position_id="OPTION-OTC",
        product="cds_option",
        coupon_bp=None,
        expiry=add_months(world.as_of, 6).item(),
        strike_bp=200,
        option_type="payer",
        vol_pct=50,
        netting_set=f"{bank}-OPTIONS",
    )
    book = pd.concat([swaps.assign(product="swap"), protection, option], ignore_index=True)
    return {"positions": book.assign(book="Bilateral")}
