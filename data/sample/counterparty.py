"""The made-up book's netting sets: swaps, a trigger, wrong-way protection and collateral."""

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
    # The same swap and CDS on two names, once on open terms and once with collateral.
    swaps, dealer = (
        swaps.assign(product="swap"),
        world.firms.query("rating == 'A'")["entity"].iloc[0],
    )
    mixed = pd.concat(
        [
            swaps.iloc[[1]].assign(notional=15e6),
            protection.assign(notional=5e6),
            protection.assign(entity=firm, side="sell", notional=5e6),
        ]
    )
    twins = [
        mixed.assign(
            position_id=[f"{terms}-{number}" for number in (1, 2, 3)],
            counterparty=dealer,
            netting_set=f"{dealer}-{terms}",
        )
        for terms in ("OPEN", "CSA")
    ]
    book = pd.concat([swaps, protection, option, *twins], ignore_index=True)
    terms = {"threshold": 100_000, "minimum_transfer": 25_000, "margin_period_days": 14}
    return {
        "positions": book.assign(book="Bilateral"),
        "collateral": pd.DataFrame([{"netting_set": f"{dealer}-CSA", **terms}]),
    }
