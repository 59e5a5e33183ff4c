"""A small fund of bonds with calls, floating coupons and a sinking fund, and an unquoted name."""

import numpy as np
import pandas as pd

from ...models.arrays import Floats, Ints
from ...models.market.bond_schedule import Bonds, BondSchedule
from ...models.market.cds_dates import standard_maturity
from ...models.market.dates import add_months, as_dates
from ...models.products import Calls, OptionAdjustedBonds, cds_legs
from .world import RECOVERY, World

MODELS: tuple[str, ...] = ()
SETTINGS = ""
_QUOTED_DAYS, _ILLIQUIDITY = 5, 0.0025
_UNQUOTED = {"entity": "WESTHOLM", "name": "Westholm Engineering", "sector": "Industrials"}
_KINDS = ("CALL", "PUT", "SINK", "FRN", "FIXFLOAT")
# The bond, months from today, the price, the kind, the style, and a sink's share.
_RIGHTS = (
    (0, 20, 102.0, "call", "american", np.nan),
    (0, 44, 100.0, "call", "american", np.nan),
    (1, 56, 100.0, "put", "european", np.nan),
    (2, 56, 100.0, "sink", None, 30.0),
    (2, 80, 100.0, "sink", None, 30.0),
    (4, 56, 100.0, "call", "european", np.nan),
)


def tables(world: World) -> dict[str, pd.DataFrame]:
    """Each bond is of a firm with no other, and trades a little wider than that firm's CDS."""
    safe = world.firms[world.firms["rating"].isin(["AA", "A", "BBB", "BB"])]
    firms = np.resize(safe.index[safe.index % 5 > 0], len(_KINDS))
    spreads = _spreads(world, -1)[firms]
    entities = world.firms["entity"].to_numpy()[firms]
    floats = np.isin(_KINDS, ("FRN", "FIXFLOAT"))
    terms = pd.DataFrame(
        {
            "bond_id": [f"{name}-{kind}" for name, kind in zip(entities, _KINDS, strict=True)],
            "entity": entities,
            "coupon_pct": np.round(800 * (0.043 + spreads)) / 8,
            "maturity": add_months(world.as_of, np.array([116, 176, 104, 44, 116])),
            "issue_date": add_months(world.as_of, -16),
            "frequency": [2, 2, 2, 4, 2],
            "day_count": ["30/360", "30/360", "30/360", "ACT/360", "30/360"],
            "settlement_days": 1,
            "coupon_type": ["fixed", "fixed", "fixed", "floating", "variable"],
            "reference_rate": pd.Series(floats).map({True: "3M"}),
            "margin_bp": np.where(floats, np.round(1e4 * spreads) + 60, np.nan),
            "floor_pct": [np.nan, np.nan, np.nan, 2.0, np.nan],
            "reset_date": np.append(as_dates(["NaT"] * 4), add_months(world.as_of, 56)),
        }
    )
    columns = ["bond", "months", "call_price", "kind", "style", "amount_pct"]
    rights = pd.DataFrame(_RIGHTS, columns=columns)
    rights["call_date"] = add_months(world.as_of, rights["months"].to_numpy())
    rights["bond_id"] = terms["bond_id"].to_numpy()[rights["bond"]]
    book = terms[["bond_id"]].assign(
        position_id=[f"FUND-{kind}" for kind in _KINDS], product="bond"
    )
    protection: dict[str, object] = {
        "position_id": "FUND-PROXY",
        "product": "cds",
        "entity": _UNQUOTED["entity"],
    }
    protection |= {"maturity": standard_maturity(world.as_of, 60).item(), "coupon_bp": 100}
    rating = {
        "date": world.today(0),
        "entity": _UNQUOTED["entity"],
        "rating": "BBB",
        "agency": "S&P",
    }
    return {
        "bonds": terms,
        "bond_calls": rights,
        "bond_quotes": _quotes(world, firms, terms, rights),
        "entities": pd.DataFrame([_UNQUOTED]),
        "ratings": pd.DataFrame([rating]),
        "positions": pd.concat([book, pd.DataFrame([protection])]).assign(
            side="buy", notional=2e6, book="Bond fund"
        ),
    }


def _spreads(world: World, day: int) -> Floats:
    ends = standard_maturity(world.today(day), np.array([60, 120]))
    legs = cds_legs(world.hazard_curves(day), world.today(day), ends)
    return np.asarray(legs.par_spread(RECOVERY).max(axis=0) + _ILLIQUIDITY)


def _quotes(world: World, firms: Ints, terms: pd.DataFrame, rights: pd.DataFrame) -> pd.DataFrame:
    sinks, options = rights.query("kind == 'sink'"), rights.query("kind != 'sink'")
    bonds = Bonds.of(
        as_dates(terms["maturity"]),
        terms["coupon_pct"] / 100,
        frequency=terms["frequency"],
        day_count=terms["day_count"].to_list(),
        margin=terms["margin_bp"] / 1e4,
        floor=terms["floor_pct"] / 100,
        reset_date=as_dates(terms["reset_date"]),
        index_months=3,
    ).with_sinks(sinks["bond"], as_dates(sinks["call_date"]), sinks["amount_pct"] / 100)
    calls = Calls(
        options["bond"].to_numpy(),
        as_dates(options["call_date"]),
        options["call_price"].to_numpy() / 100,
        options["style"].to_numpy(str),
        (options["kind"] == "put").to_numpy(),
    )
    rows = []
    for day in range(-min(world.days, _QUOTED_DAYS), 0):
        prepared = OptionAdjustedBonds.build(
            BondSchedule.build(world.today(day), bonds), calls, 0.008
        )
        prices = 100 * prepared.prices(world.discount(day), _spreads(world, day)[firms])
        rows.append(terms[["bond_id"]].assign(date=world.dates[day], clean_price=prices.round(3)))
    return pd.concat(rows)
