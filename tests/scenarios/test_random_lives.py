"""Over any range of dates, a position's P&L is its change in value plus the cash that it paid.

The cash is a matter of contract, so it cannot hang on which days in between were run. A workspace
that runs every day, with its gaps and corrections, must agree with one that runs only the ends.
"""

import os
from random import Random

import pandas as pd
import pytest

from hazardline.data.outputs.scenarios import MARKET_CAUSES
from tests.desk import Desk
from tests.portfolio.small_market import NOTIONAL, TERMS, tables
from tests.scenarios.small_book import SPREADS, cds_quotes, rates

DAYS = ("2025-03-17", "2025-03-19", "2025-03-21", "2025-03-26")
"""A roll and a coupon date lie between the second and the third."""
STATIC = ("kmv", "pools", "bonds", "ratings", "transitions", "fixings")


def lives(random):
    """Several positions in each product, with the days on which each is traded, cut and closed."""
    for product, terms in TERMS.items():
        for number in range(6):
            row = {"position_id": f"{product} {number}", "product": product} | terms
            row |= {"side": random.choice(["buy", "sell"]), "notional": NOTIONAL}
            first, last = sorted(random.sample(DAYS, 2))
            if number in (1, 3):
                row |= {"trade_date": first, "trade_price": random.uniform(0, 9)}
            if number in (2, 3):
                row |= {"close_date": last, "close_price": random.uniform(0, 9)}
            if number == 4 and "expiry" in terms:
                row["expiry"] = DAYS[0]
            elif number == 4 and "maturity" in terms:
                row["maturity"] = "2025-03-20"
            elif number == 4:
                row["bond_id"] = "SHORT"
            if number == 5:
                row["cut_on"] = last
            yield row


def book_on(day, book):
    cut = book["cut_on"] <= day
    rows = book.assign(date=day, notional=book["notional"].mask(cut, 0.6 * NOTIONAL))
    return rows.drop(columns="cut_on")


def run(root, days, book, moves, event, lost):
    desk, fixed = Desk(root), tables()
    short = pd.DataFrame([("SHORT", "BETA", 5, "2025-03-24")], columns=fixed["bonds"].columns)
    fixed["bonds"] = pd.concat([fixed["bonds"], short])
    fixed["ratings"]["date"] = fixed["kmv"]["date"] = DAYS[0]
    past = pd.bdate_range("2024-12-01", DAYS[-1])
    fixed["fixings"] = pd.DataFrame({"date": past, "index": "SOFR", "rate_pct": 4.3})
    for name in STATIC:
        desk.deliver(f"{name}.csv", fixed[name])
    for day in days:
        factor, added = moves[day]
        held = book_on(day, book)
        held["notional"] = (
            held["notional"].astype(object).mask(held["position_id"].isin(lost.get(day, ())), "x")
        )
        today = {"rates": rates(day, added_bp=added), "cds_quotes": cds_quotes(day, factor=factor)}
        for name, rows in (
            today | {"rating_spreads": tables(day)["rating_spreads"], "positions": held}
        ).items():
            desk.deliver(f"{name}_{day}.csv", rows)
        recovery = event["recovery_pct"] + 10 * (day != DAYS[-1])
        desk.deliver("credit_events.csv", pd.DataFrame([event | {"recovery_pct": recovery}]))
        desk.publish(day, ["jlt", "gaussian_copula", "merton", "black_cox"], ["pnl_explain"])
    parts = desk.sql("FROM pnl_explain").pivot_table("pnl", "position_id", "cause", "sum")
    pv = desk.sql("FROM valuations WHERE is_primary").pivot(
        index="position_id", columns="as_of", values="pv"
    )
    ids = book["position_id"]
    return parts.reindex(ids).fillna(0), pv.reindex(ids).fillna(0)


@pytest.mark.parametrize("seed", range(int(os.environ.get("HAZARDLINE_LIVES", "1"))))
def test_the_pnl_of_a_range_does_not_hang_on_the_days_between(tmp_path_factory, seed):
    """Each seed is six lives of each product. HAZARDLINE_LIVES asks for more seeds."""
    random = Random(seed)
    book = pd.DataFrame(lives(random))
    moves = {day: (random.uniform(0.8, 1.3), random.uniform(-20, 20)) for day in DAYS}
    default, auction = sorted(
        random.sample(["2025-03-18", "2025-03-24", *DAYS[1:], "2025-04-30"], 2)
    )
    event = {"date": default, "entity": random.choice(list(SPREADS)[:2]), "recovery_pct": 25}
    event["settlement_date"] = auction
    uncut = list(book["position_id"][book["cut_on"].isna()])
    lost = {day: random.sample(uncut, 20) for day in DAYS[1:-1]}
    (daily, pv), (once, _) = (
        run(tmp_path_factory.mktemp("life"), days, book, moves, event, lost)
        for days in (DAYS, (DAYS[0], DAYS[-1]))
    )
    change = (pv.iloc[:, -1] - pv.iloc[:, 0]).to_dict()
    assert daily.sum(axis=1).to_dict() == pytest.approx(change, abs=1e-3)
    assert daily["not_priced"].abs().max() < 1e-3
    profit, whole = (each.filter(MARKET_CAUSES).sum(axis=1) for each in (daily, once))
    # An asset swap's floating leg is paid day by day, at each day's rate. And until the auction, a
    # tranche's coupons and trades are on the notional that the first recovery leaves.
    near = {"asset_swap": 1e-4 * NOTIONAL, "tranche": 0.01 * NOTIONAL}
    for each in uncut:
        assert profit[each] == pytest.approx(whole[each], abs=near.get(each.split()[0], 0.01)), each

    # What is left after a cut earns as if it had been that size, and the rest until the cut.
    for row in book.dropna(subset="cut_on").to_dict("records"):
        before = pv.loc[row["position_id"]].iloc[DAYS.index(row["cut_on"]) - 1]
        assert daily.loc[row["position_id"], "closed_trades"] == pytest.approx(-0.4 * before)
