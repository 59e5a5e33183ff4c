"""Bonds, their quotes, and positions in bonds and single-name derivatives."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.market.bond_schedule import Bonds
from ...models.market.cds_dates import standard_maturity
from ...models.market.dates import DAY, add_months, as_dates
from ...models.products.bond import bond_prices
from ...models.products.bond_analytics import Calls, Redemptions
from ...models.products.cds import cds_legs
from .world import RECOVERY, World

MODELS: tuple[str, ...] = ("cir_bonds",)
SETTINGS = "[intensity]\nsimulated_paths = 100\n"
_YEARS = np.array([2, 3, 5, 7, 10, 20])
_NAMES_PER_ISSUER = 5
_QUOTED_DAYS = 5
_ILLIQUIDITY, _NOISE = 0.004, 0.0004
"""The hazard rate that bonds show beyond CDS, and the noise in each bond's yield."""
_PRIVATE = {"entity": "OSTERVALE", "name": "Ostervale Water", "sector": "Utilities"}


def tables(world: World) -> dict[str, pd.DataFrame]:
    """Every fifth firm has bonds, and so has one more firm, which has no CDS."""
    terms = _terms(world)
    calls = terms[terms["redemption"] == "callable"]
    calls = calls.assign(call_date=add_months(as_dates(calls["maturity"]), -3), call_price=100.0)
    return {
        "bonds": terms,
        "bond_calls": calls[["bond_id", "call_date", "call_price"]],
        "bond_quotes": _quotes(world, terms, calls),
        "entities": pd.DataFrame([_PRIVATE]),
        "positions": _positions(world, terms),
    }


def _terms(world: World) -> pd.DataFrame:
    """`firm` is the column of the world's curves that prices the bond."""
    random = world.random("bonds")
    firms = np.append(np.arange(0, world.names, _NAMES_PER_ISSUER), world.firms["level"].argmin())
    entities = np.append(world.firms["entity"].to_numpy()[firms[:-1]], _PRIVATE["entity"])
    firm, entity = np.repeat(firms, len(_YEARS)), np.repeat(entities, len(_YEARS))
    years = np.tile(_YEARS, len(firms))
    maturity = add_months(world.as_of, 12 * years) - random.integers(0, 200, len(years)) * DAY
    coupon = 4 + 50 * world.firms["level"].to_numpy()[firm] + random.normal(0, 0.8, len(years))
    return pd.DataFrame(
        {
            "bond_id": [f"{name}-{term}Y" for name, term in zip(entity, years, strict=True)],
            "entity": entity,
            "firm": firm,
            "coupon_pct": np.round(8 * coupon) / 8,
            "maturity": maturity,
            "frequency": 2,
            "day_count": "30/360",
            "issue_date": add_months(maturity, -12 * (years + 2)),
            "settlement_days": 1,
            "redemption": np.where(years == 7, "callable", "bullet"),
        }
    )


def _quotes(world: World, terms: pd.DataFrame, calls: pd.DataFrame) -> pd.DataFrame:
    random = world.random("bond quotes")
    bonds = Bonds.of(as_dates(terms["maturity"]), terms["coupon_pct"] / 100)
    dated = Calls(calls.index.to_numpy(), as_dates(calls["call_date"]), np.ones(len(calls)))
    illiquidity = _ILLIQUIDITY * random.lognormal(0, 0.5, world.names)
    noise, rows = random.normal(0, _NOISE, len(terms)), []
    for day in range(-min(world.days, _QUOTED_DAYS), 0):
        curves, ways = world.hazard_curves(day), Redemptions.build(world.today(day), bonds, dated)
        curves = replace(curves, hazards=curves.hazards + illiquidity)
        prices = bond_prices(curves, ways.schedule, terms["firm"].to_numpy()[ways.bond], RECOVERY)
        years = ways.schedule.years[ways.schedule.last][: len(terms)]
        quoted = 100 * prices[ways.lowest(prices)] * np.exp(noise * years / (1 + years / 25))
        rows.append(terms[["bond_id"]].assign(date=world.dates[day], clean_price=quoted.round(3)))
    return pd.concat(rows)


def _positions(world: World, terms: pd.DataFrame) -> pd.DataFrame:
    first, private = terms.iloc[: len(_YEARS)], terms["bond_id"].iloc[-3]
    entity, five_years = first["entity"].iloc[0], standard_maturity(world.as_of, np.array([60]))
    spread = (
        1e4 * cds_legs(world.hazard_curves(), world.as_of, five_years).par_spread(RECOVERY)[0, 0]
    )
    derivative = {"entity": entity, "maturity": five_years[0].item()}
    option = {**derivative, "expiry": add_months(five_years, -54)[0].item(), "option_type": "payer"}
    rows = [
        ("BOND-1", "bond", "buy", 5e6, {"bond_id": first["bond_id"].iloc[2]}),
        ("BOND-2", "bond", "buy", 2e6, {"bond_id": first["bond_id"].iloc[3]}),
        ("BOND-3", "bond", "buy", 3e6, {"bond_id": private}),
        (
            "ASW-1",
            "asset_swap",
            "buy",
            4e6,
            {"bond_id": first["bond_id"].iloc[2], "coupon_bp": round(spread)},
        ),
        ("BIN-1", "binary_cds", "buy", 2e6, {**derivative, "coupon_bp": round(1.5 * spread)}),
        ("OPT-1", "cds_option", "buy", 1e7, {**option, "strike_bp": round(1.1 * spread)}),
        (
            "OPT-2",
            "cds_option",
            "sell",
            1e7,
            {**option, "strike_bp": round(0.9 * spread), "option_type": "receiver"},
        ),
        ("OPT-3", "spread_option", "buy", 5e6, {**option, "strike_bp": round(spread)}),
    ]
    columns = ("position_id", "product", "side", "notional")
    book = [{**dict(zip(columns, row[:4], strict=True)), **row[4]} for row in rows]
    return pd.DataFrame(book).assign(book="Basis and options")
