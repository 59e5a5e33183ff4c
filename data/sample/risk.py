"""A basis book with its history, a recovery lock, and the desk's limits."""

import numpy as np
import pandas as pd

from ...models.market.bond_schedule import Bonds, BondSchedule
from ...models.market.cds_dates import standard_maturity
from ...models.market.dates import add_months
from ...models.products.bond_analytics import price_at_spread
from ...models.products.cds import cds_legs
from .world import RECOVERY, World

MODELS: tuple[str, ...] = ()
SETTINGS = """[risk]
sector_correlation_pct = 35
recovery_deviation_pct = 25
"""
BASIS_BOOK = "Negative basis"
_BASIS, _DAILY_BASIS_MOVE, _COUPON = 0.004, 0.00015, 0.05
_LIMITS = (
    ("cs01", 40_000, None, None, None),
    ("ir01", 50_000, None, None, None),
    ("value_at_risk", 400_000, None, None, None),
    ("value_at_risk", 150_000, "High yield", None, None),
    ("jump_to_default", 30e6, None, None, None),
    ("notional", 250e6, None, "Financials", None),
    ("cs01", 15_000, None, None, "BB"),
    ("Credit crisis", 25e6, None, None, None),
)


def tables(world: World) -> dict[str, pd.DataFrame]:
    """The basis book holds a bond on asset swap, and protection on its issuer."""
    firms, maturity = world.firms, standard_maturity(world.as_of, 60).item()
    firm = firms.index[firms["rating"] == "BBB"][-1]
    entity = firms["entity"][firm]
    bond = {"bond_id": f"{entity}-BASIS", "entity": entity, "maturity": maturity, "frequency": 2}
    bond |= {"coupon_pct": 100 * _COUPON, "day_count": "30/360", "settlement_days": 1}
    bond |= {"issue_date": add_months(standard_maturity(world.as_of, 60), -120).item()}
    trade = {"book": BASIS_BOOK, "side": "buy", "notional": 20e6, "coupon_bp": 100}
    lock = {"book": "Basis and options", "side": "buy", "notional": 5e6, "strike_pct": 35}
    positions = [
        {"position_id": "LOCK-1", "product": "recovery_lock", "entity": firms["entity"].iloc[0]}
        | {"maturity": maturity, **lock},
        {"position_id": "BASIS-1", "product": "asset_swap", "bond_id": bond["bond_id"], **trade},
        {
            "position_id": "BASIS-2",
            "product": "cds",
            "entity": entity,
            "maturity": maturity,
            **trade,
        },
    ]
    quotes = pd.DataFrame({"date": world.dates, "clean_price": _prices(world, firm).round(3)})
    return {
        "bonds": pd.DataFrame([bond]),
        "bond_quotes": quotes.assign(bond_id=bond["bond_id"]),
        "positions": pd.DataFrame(positions),
        "limits": pd.DataFrame(_LIMITS, columns=["measure", "limit", "book", "sector", "rating"]),
    }


def _prices(world: World, firm: int) -> np.ndarray:
    """The bond's spread is its issuer's five-year CDS spread, plus a basis that wanders."""
    bond = Bonds.of(standard_maturity(world.as_of, np.array([60])), _COUPON)
    walk = world.random("basis").normal(0, _DAILY_BASIS_MOVE, world.days).cumsum()
    prices = []
    for day, basis in enumerate(_BASIS + walk - walk[-1]):
        curves, today = world.hazard_curves(day), world.today(day)
        legs = cds_legs(curves, today, standard_maturity(today, np.array([60])))
        spread = legs.par_spread(RECOVERY)[:, firm] + basis
        prices.append(price_at_spread(BondSchedule.build(today, bond), spread, curves.discount))
    return 100 * np.concatenate(prices)
