"""An index with tranche quotes, a basket, and a correlation book for the made-up market."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.market.cds_dates import standard_maturity
from ...models.market.dates import years_between
from ...models.pools.base_correlation import BaseCorrelations
from ...models.products.pool import Pool
from ...models.products.pool_swaps import index_legs, tranche_legs
from .world import RECOVERY, World

MODELS: tuple[str, ...] = ()
SETTINGS = "[chen_filipovic]\nown_index_pct = 20\nrate_share_pct = 10\ninfection_pct = 10\n"
INDEX, BASKET = "DEMO_IG", "DEMO_BASKET"
EDGES = np.array([0, 0.03, 0.07, 0.15, 1])
SKEW = np.array([0.3, 0.39, 0.54])
"""The last day's true base correlations at five years."""
INDEX_FACTOR = 0.96
"""The index trades at this multiple of its members' hazard rates."""
_QUOTED_DAYS, _MOST_MEMBERS = 3, 125
_SHIFTS = {60: 0.0, 84: -0.015}


def tables(world: World) -> dict[str, pd.DataFrame]:
    """Rows for input tables, by the table's name."""
    firms = world.firms
    members = firms[~firms["rating"].isin(["B", "CCC"])].head(_MOST_MEMBERS)
    basket = firms.sort_values("level", ascending=False).iloc[len(firms) // 8 :].head(5)["entity"]
    pools = [members[["entity"]].assign(pool=INDEX), basket.to_frame().assign(pool=BASKET)]
    return {
        "pools": pd.concat(pools),
        "tranche_quotes": _quotes(world, members),
        "positions": _positions(world, basket.iloc[0], basket.iloc[-1]),
    }


def _quotes(world: World, members: pd.DataFrame) -> pd.DataFrame:
    """Five years are quoted on every day, for value at risk, and seven on the last few."""
    moves = world.random("skew").normal(0, 0.006, _QUOTED_DAYS).cumsum()
    earlier = world.random("past skew").normal(0, 0.004, (2, world.days)).cumsum(axis=1)
    moves = np.append(moves[0] + earlier[0, ::-1], moves)
    factors = INDEX_FACTOR * np.exp(np.append(earlier[1, ::-1], np.zeros(_QUOTED_DAYS)))
    rows = []
    for day in range(-world.days, 0):
        today, curves = world.today(day), world.hazard_curves(day)
        pool = Pool.of(replace(curves, hazards=curves.hazards[:, members.index]), RECOVERY)
        for months, shift in list(_SHIFTS.items())[: 1 + (day >= -_QUOTED_DAYS)]:
            end = standard_maturity(today, months)
            index = pool.scaled(years_between(today, end).reshape(1), factors[day].reshape(1))
            skew = BaseCorrelations(index, EDGES[1:-1], SKEW + shift + moves[day] - moves[-1])
            upfronts = tranche_legs(skew, today, end, EDGES[:-1], EDGES[1:]).upfront(0.01)
            terms = {
                "attach_pct": np.append(100 * EDGES[:-1], 0).round(),
                "detach_pct": np.append(100 * EDGES[1:], 100).round(),
                "running_bp": [100] * 4 + [1e4 * index_legs(index, today, end).par_spread.item()],
                "upfront_pct": np.append(100 * upfronts, np.nan),
            }
            quotes = pd.DataFrame(terms).round(4)
            rows.append(quotes.assign(date=today, pool=INDEX, tenor=f"{months // 12}Y"))
    return pd.concat(rows)


def _positions(world: World, first: str, second: str) -> pd.DataFrame:
    columns = [
        "product",
        "side",
        "notional",
        "pool",
        "coupon_bp",
        "attach_pct",
        "detach_pct",
        "nth",
    ]
    rows = [
        ("cds_index", "buy", 50e6, INDEX, 100, None, None, None),
        ("tranche", "sell", 3e6, INDEX, 100, 0, 3, None),
        ("tranche", "buy", 10e6, INDEX, 100, 7, 15, None),
        ("tranche", "sell", 5e6, INDEX, 100, 5, 9, None),
        ("nth_to_default", "sell", 5e6, BASKET, 500, None, None, 2),
        ("first_m_to_default", "buy", 2e6, BASKET, 500, None, None, 2),
        ("contingent_cds", "buy", 10e6, None, 50, None, None, None),
        ("cash_flow_cdo", "buy", 4e6, INDEX, 500, 10, 25, None),
    ]
    book = pd.DataFrame(rows, columns=columns)
    book.loc[book["pool"].isna(), ["entity", "second_entity"]] = first, second
    return book.assign(
        position_id=[f"POOL-{number + 1}" for number in range(len(book))],
        book="Correlation",
        maturity=np.repeat(standard_maturity(world.as_of, 60), len(book)),
    )
