"""Share prices and balance sheets of the made-up market, from assets that are known."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ...models.market.cds_dates import standard_maturity
from ...models.structural.default_map import DefaultCurve
from ...models.structural.merton import Merton
from .world import World

MODELS: tuple[str, ...] = (
    "kou",
    "black_cox_pde",
    "kim_ramaswamy_sundaresan",
    "longstaff_schwartz",
    "briys_de_varenne",
    "saa_requejo_santa_clara",
    "pai_kopriva",
    "pai_kopriva_floor",
)
SETTINGS = "[structural]\nmost_slow_firms = 3\n"
_MOST_PRICES = 1_000_000
_VENDOR_FIRMS = 2
_PAST_YEARS, _PAST_FIRMS = 4, 400
TRUE_MAP = DefaultCurve(-3.5, 1.5, 1.5, 1.0)
"""How often the firms of the vendor's archive failed."""


def true_firms(world: World) -> Merton:
    """Today's firms. Their five-year default risk is that of their CDS, give or take a little."""
    random, five = world.random("assets"), np.array([5.0])
    vol = random.uniform(0.15, 0.3, world.names)
    vol[(world.firms["sector"] == "Financials").to_numpy()] /= 4
    distance = ndtri(world.hazard_curves().building_blocks(five).survival[0])
    distance = np.maximum(distance + random.normal(0.15, 0.25, world.names), 0.3)
    debt = 1e6 * random.lognormal(8.5, 1, world.names).round()
    cover = np.exp(distance * vol * np.sqrt(5) + vol**2 * 5 / 2)
    return Merton(world.discount(), debt * world.discount().factor(np.ones(1)) * cover, vol, debt)


def tables(world: World) -> dict[str, pd.DataFrame]:
    """Rows for input tables, by the table's name. Assets fall on the days that spreads widen."""
    firms, entities = true_firms(world), world.firms["entity"].to_numpy()
    own = world.random("asset shocks").standard_normal((world.days, world.names))
    walk = np.cumsum(0.6 * own - 0.8 * world.credit_shocks, axis=0) / np.sqrt(252)
    assets = firms.asset_value * np.exp(firms.asset_vol * (walk - walk[-1]))
    vol, debt = (np.tile(each, world.days) for each in (firms.asset_vol, firms.default_point))
    paths = Merton(firms.discount, assets.ravel(), vol, debt)
    equity = paths.equity_value().reshape(assets.shape)
    shares = (equity[-1] / world.random("shares").uniform(20, 200, world.names)).round()
    index = pd.MultiIndex.from_product([world.dates, entities], names=["date", "entity"])
    rows = pd.DataFrame(
        {
            "close": (equity / shares).ravel().round(4),
            "default_point": debt,
            "asset_value": paths.asset_value.round(),
            "asset_vol_pct": (100 * vol).round(4),
            "edf_pct": (100 * paths.default_probability(np.ones(1), 0.25)[0]).round(4),
        },
        index,
    ).reset_index()
    listed = entities[:-_VENDOR_FIRMS][: _MOST_PRICES // world.days]
    by_vendor = rows["entity"].isin(entities[-_VENDOR_FIRMS:])
    sheet = pd.DataFrame(
        {
            "entity": entities,
            "short_term_debt": 0.25 * firms.default_point,
            "long_term_debt": 1.5 * firms.default_point,
            "total_liabilities": 1.75 * firms.default_point,
            "shares_outstanding": shares,
        }
    )
    sheet = sheet[sheet["entity"].isin(listed)]
    ends = pd.date_range(
        end=pd.Timestamp(world.as_of) - pd.Timedelta(days=45), periods=6, freq="QE"
    )
    sheets = [sheet.assign(period_end=e, available_from=e + pd.Timedelta(days=40)) for e in ends]
    archive, failures = _archive(world)
    current = rows[by_vendor & rows["date"].isin(world.dates[::-21])].drop(columns="close")
    return {
        "equity_prices": rows.loc[rows["entity"].isin(listed), ["date", "entity", "close"]],
        "balance_sheets": pd.concat(sheets),
        "kmv": pd.concat([current, archive]),
        "credit_events": failures,
        "positions": _positions(world),
    }


def _archive(world: World) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A vendor's rows of past year ends, for firms that it no longer covers, and their defaults."""
    random, number = world.random("past firms"), np.arange(_PAST_YEARS * _PAST_FIRMS)
    year = world.as_of.year - 3 - number // _PAST_FIRMS
    distance = random.normal(3.5, 2, len(number))
    rows = pd.DataFrame(
        {
            "date": pd.to_datetime([f"{each}-12-31" for each in year]),
            "entity": [f"PAST{each:04}" for each in number],
            "default_point": 1e9,
            "asset_value": (
                1e9 * world.discount().factor(np.ones(1)) * np.exp(0.2 * distance + 0.02)
            ).round(),
            "asset_vol_pct": 20.0,
        }
    )
    failed = rows[random.random(len(rows)) < TRUE_MAP.probability(distance)]
    day = failed["date"] + pd.to_timedelta(random.integers(30, 330, len(failed)), "D")
    return rows, failed[["entity"]].assign(date=day, recovery_pct=40.0, settlement_date=day)


def _positions(world: World) -> pd.DataFrame:
    """They are on the firm nearest to default, which the slow models fit too."""
    riskiest = int(true_firms(world).distance_to_default(np.ones(1)).argmin())
    return pd.DataFrame(
        {
            "position_id": ["FIRM-DEBT-1", "FIRM-CDS-1"],
            "book": "Basis and options",
            "product": ["firm_debt", "firm_cds"],
            "side": "buy",
            "notional": 2e6,
            "entity": world.firms["entity"].iloc[riskiest],
            "maturity": standard_maturity(world.as_of, 60).item(),
            "coupon_bp": [np.nan, 500],
        }
    )
