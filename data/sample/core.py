"""Rates, CDS quotes, firms and CDS positions of the made-up market."""

import numpy as np
import pandas as pd

from ...models.market.cds_dates import standard_maturity
from ...models.market.dates import Tenor
from ...models.market.rate_instruments import CONVENTIONS, RateQuote, par_loan
from ...models.products.cds import cds_legs
from .world import CDS_MONTHS, CURVES, RECOVERY, World

MODELS: tuple[str, ...] = ()
SETTINGS = ""
_MOST_QUOTES = 1_000_000


def tables(world: World) -> dict[str, pd.DataFrame]:
    """Rows for input tables, by the table's name."""
    firms = world.firms
    return {
        "rates": _rates(world),
        "cds_quotes": _cds_quotes(world),
        "entities": firms[["entity", "name", "sector"]],
        "ratings": firms[["entity", "rating"]].assign(date=world.dates[0], agency="S&P"),
        "positions": _positions(world),
    }


def _rates(world: World) -> pd.DataFrame:
    rows = []
    for day in range(world.days):
        today = world.today(day)
        for curve, (instrument, tenors) in CURVES.items():
            discount = world.discount(day, curve)
            for tenor in tenors:
                quote = RateQuote(instrument, Tenor.parse(tenor), 0.0)
                rate = par_loan(today, quote, CONVENTIONS["USD"]).par_rate(discount)
                rows.append((today, curve, "USD", instrument.value, tenor, round(100 * rate, 6)))
    columns = ["date", "curve", "currency", "instrument", "tenor", "rate_pct"]
    return pd.DataFrame(rows, columns=columns)


def _cds_quotes(world: World) -> pd.DataFrame:
    days = min(world.days, max(2, _MOST_QUOTES // (world.names * len(CDS_MONTHS))))
    spreads = []
    for day in range(-days, 0):
        maturities = standard_maturity(world.today(day), CDS_MONTHS)
        legs = cds_legs(world.hazard_curves(day), world.today(day), maturities)
        spreads.append(legs.par_spread(RECOVERY).T)
    tenors = [f"{months // 12}Y" for months in CDS_MONTHS]
    index = pd.MultiIndex.from_product(
        [world.dates[-days:], world.firms["entity"], tenors], names=["date", "entity", "tenor"]
    )
    quotes = pd.DataFrame({"par_spread_bp": (1e4 * np.ravel(spreads)).round(4)}, index=index)
    return quotes.reset_index().assign(recovery_pct=100 * RECOVERY)


def _positions(world: World) -> pd.DataFrame:
    random, size = world.random("book"), world.positions
    firms = world.firms.iloc[random.integers(world.names, size=size)]
    high_yield = firms["rating"].isin(["BB", "B", "CCC"]).to_numpy()
    return pd.DataFrame(
        {
            "position_id": [f"CDS-{number + 1:03d}" for number in range(size)],
            "book": np.where(high_yield, "High yield", "Investment grade"),
            "product": "cds",
            "side": random.choice(["buy", "sell"], size),
            "notional": random.choice([2, 5, 10, 20], size) * np.where(high_yield, 5e5, 1e6),
            "entity": firms["entity"].to_numpy(),
            "maturity": standard_maturity(world.as_of, 6 * random.integers(2, 21, size)),
            "coupon_bp": np.where(high_yield, 500, 100),
        }
    )
