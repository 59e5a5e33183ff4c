"""Euro and yen markets, with indices that are known only by their quotes, and index options."""

import numpy as np
import pandas as pd

from ...models.market.cds_dates import standard_maturity
from .pools import INDEX
from .world import World

MODELS: tuple[str, ...] = ()
SETTINGS = """[[scenarios.custom]]
name = "Dollar rallies, volatility jumps"
fx_pct = -8
vol_points = 15
"""
EUROPE, JAPAN = "DEMO_EUROPE", "DEMO_JAPAN"
_MARKETS = {"EUR": ("ESTR", 2.0, EUROPE, 58), "JPY": ("TONA", 0.6, JAPAN, 62)}
"""The overnight rate and its level, and the index and its five-year spread."""
_RATE_SLOPE = {"1Y": 0.0, "2Y": 0.05, "5Y": 0.3, "10Y": 0.6}
_SPREAD_SLOPE = {"3Y": 0.62, "5Y": 1.0}


def tables(world: World) -> dict[str, pd.DataFrame]:
    """Rows for input tables, by the table's name."""
    random, days = world.random("currencies"), pd.DataFrame({"date": world.dates})

    def walk(daily_deviation: float, shared: float = 0) -> np.ndarray:
        own = random.standard_normal(world.days)
        credit = world.credit_shocks.mean(axis=1) / world.credit_shocks.mean(axis=1).std()
        path = daily_deviation * np.cumsum(shared * credit + np.sqrt(1 - shared**2) * own)
        return np.asarray(path - path[-1])

    rates, indices = [], []
    for currency, (curve, level, index, spread) in _MARKETS.items():
        rate, factor = level + walk(0.02), np.exp(walk(0.02, shared=0.8))
        own = days.assign(currency=currency)
        rates += [
            own.assign(curve=curve, instrument="ois", tenor=tenor, rate_pct=(rate + more).round(4))
            for tenor, more in _RATE_SLOPE.items()
        ]
        indices += [
            own.assign(pool=index, tenor=tenor, quoted_spread_bp=(spread * share * factor).round(3))
            for tenor, share in _SPREAD_SLOPE.items()
        ]
    pairs = [
        days.assign(base=base, quote=quote, rate=(level * np.exp(walk(0.005))).round(4))
        for base, quote, level in (("EUR", "USD", 1.15), ("USD", "JPY", 144))
    ]
    expiry = (world.dates[-1] + 96).item()
    smile = pd.DataFrame({"strike_bp": [50, 60, 80, 100], "vol_pct": [42, 47, 58, 67]})
    vols = days.assign(factor=np.exp(walk(0.03, shared=0.6))).merge(smile, how="cross")
    vols["vol_pct"] = (vols["vol_pct"] * vols.pop("factor")).round(2)
    return {
        "rates": pd.concat(rates),
        "index_quotes": pd.concat(indices).assign(coupon_bp=100, recovery_pct=40),
        "fixings": days.assign(index="SOFR", rate_pct=(100 * world.rate_factors[:, 0]).round(2)),
        "fx_rates": pd.concat(pairs),
        "option_quotes": vols.assign(pool=EUROPE, expiry=expiry),
        "positions": _positions(world, expiry),
    }


def _positions(world: World, expiry: object) -> pd.DataFrame:
    rows = [
        ("cds_index", "sell", 20e6, "EUR", EUROPE, None, None, None),
        ("index_option", "buy", 60e6, "EUR", EUROPE, "payer", 70, None),
        ("index_option", "sell", 60e6, "EUR", EUROPE, "payer", 95, None),
        ("cds_index", "buy", 2e9, "JPY", JAPAN, None, None, None),
        ("index_option", "sell", 20e6, "USD", INDEX, "receiver", 110, 45),
    ]
    columns = ["product", "side", "notional", "currency", "pool"]
    book = pd.DataFrame(rows, columns=[*columns, "option_type", "strike_bp", "vol_pct"])
    book["expiry"] = pd.Series(expiry, book.index).where(book["strike_bp"].notna())
    book.loc[3, ["trade_date", "trade_price"]] = str(world.dates[-1]), -1.88
    return book.assign(
        position_id=[f"MACRO-{number + 1}" for number in range(len(book))],
        book="Macro",
        strategy="Tail hedge",
        coupon_bp=100,
        maturity=standard_maturity(world.as_of, 60).item(),
    )
