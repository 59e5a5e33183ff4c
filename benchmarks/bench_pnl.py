"""IBM's real year of 2024 with a book that trades each month, and a large book's explanation."""

import shutil
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import pandas as pd

from benchmarks.timing import Result
from hazardline.data.outputs.scenarios import MARKET_CAUSES
from hazardline.data.sample import core
from hazardline.data.sample.world import World
from hazardline.portfolio.pnl.explanation import explain_pnl
from hazardline.portfolio.valued_book import ValuedBook
from hazardline.tasks import publication, stages
from tests.desk import MARKET, REAL_SETTINGS, Desk

NOTIONAL, COUPON = 1e7, 0.01
COUPON_DAYS = pd.to_datetime(
    ["2023-12-20", "2024-03-20", "2024-06-20", "2024-09-20", "2024-12-20"]
).to_series()


def trades(days):
    """One trade a month, which is closed three months on. The short ones mature instead."""
    firsts = days.groupby(days.dt.month).nth(1).tolist()
    for number, day in enumerate(firsts):
        row = {"position_id": f"T{number:02d}", "trade_date": day, "trade_price": -2.5}
        row |= {"side": ("buy", "sell")[number % 2], "maturity": pd.Timestamp("2029-06-20")}
        if number in (1, 4):
            row |= {"maturity": COUPON_DAYS.iloc[number // 2 + 1], "trade_price": -0.1}
        elif number + 3 < len(firsts):
            row |= {"close_date": firsts[number + 3], "close_price": -2.6}
        yield row


def cash_by_hand(row, last):
    """To the buyer: the prices, and the premium for each day of cover that has been settled."""
    start = row["trade_date"] + pd.Timedelta(days=1)
    prices = -row["trade_price"] / 100
    if pd.notna(row["close_date"]):
        end, prices = row["close_date"] + pd.Timedelta(days=1), prices + row["close_price"] / 100
    elif row["maturity"] <= last:
        end = row["maturity"] + pd.Timedelta(days=1)
    else:
        end = COUPON_DAYS[last + pd.Timedelta(days=1) >= COUPON_DAYS].max()
    return NOTIONAL * (prices - COUPON * (end - start).days / 360)


def ibm(desk):
    inbox = MARKET / "2024-12-13"
    desk.copy(inbox / "cds_market_data_eod.xlsx", inbox / "2024-daily-treasury-rates.csv")
    shutil.copy(REAL_SETTINGS / "hazardline.toml", desk.root)
    desk.ingest()
    days = desk.sql("SELECT DISTINCT date FROM cds_quotes WHERE year(date) = 2024 ORDER BY 1")
    days = days["date"][days["date"].between("2024-01-02", "2024-12-13")]
    book = pd.DataFrame(trades(days)).set_index("position_id")
    terms = {"product": "cds", "entity": "IBM", "notional": NOTIONAL, "coupon_bp": 1e4 * COUPON}
    desk.deliver("positions.csv", book.assign(**terms).reset_index())
    with patch.object(publication, "write_reports", lambda run: {}):
        for day in days:
            desk.publish(str(day.date()), analyses=["sensitivities"] * (day.month in (8, 9)))

    sign = book["side"].map({"buy": 1, "sell": -1})
    cash = sign * book.apply(cash_by_hand, axis=1, last=days.iloc[-1])
    by_hand = cash.add(desk.latest("valuations").set_index("position_id")["pv"], fill_value=0)
    profit = desk.latest("pnl_history").set_index("position_id")["year_to_date"]
    detail = f"{len(days)} days and {len(book)} trades, with a P&L of {profit.sum():,.2f}"
    claim = "IBM's 2024: the year's P&L against last value plus cash by hand, largest gap"
    yield Result(claim, (profit - by_hand).abs().max(skipna=False), 0.01, detail, True)

    parts = desk.sql("FROM pnl_explain").pivot_table("pnl", ["as_of", "position_id"], "cause")
    moves = parts.filter(MARKET_CAUSES).sum(axis=1).abs().sum()
    residual = parts.filter(["residual"]).fillna(0).abs().to_numpy().sum()
    yield Result("Its residual, %", 100 * residual / moves, 1, f"Of {moves:,.0f}", True)
    both = desk.sql("""
        SELECT any_value(e.pnl) AS explained,
               sum(s.value * (q.par_spread_bp - p.par_spread_bp)) AS linear
        FROM pnl_explain e
        JOIN sensitivities s ON s.as_of = e.previous_as_of AND s.position_id = e.position_id
        JOIN cds_quotes p ON p.date = e.previous_as_of AND p.tenor = s.bucket
        JOIN cds_quotes q ON q.date = e.as_of AND q.tenor = s.bucket
        WHERE e.cause = 'spreads' AND s.measure = 'cs01'
          AND e.as_of <> '2024-09-20'
        GROUP BY e.as_of, e.position_id""")
    gap = (both["explained"] - both["linear"]).abs().sum() / both["explained"].abs().sum()
    claim = "Its spreads' part against CS01 times the quotes' moves, %"
    yield Result(claim, 100 * gap, 1, "August and September, without the roll date", True)


def large_book(desk):
    world = World(1000, 100_000, days=2)
    for name, rows in core.tables(world).items():
        desk.deliver(f"{name}.csv", rows)
    desk.publish(str(world.dates[0]), analyses=())
    start = time.process_time()
    draft = desk.valued()
    valuing = time.process_time() - start
    stages.look_back(draft.folder)
    start = time.process_time()
    explain_pnl(ValuedBook.of(type(draft).open(draft.folder).inputs))
    seconds = time.process_time() - start
    claim = "Explaining 100,000 CDS, over the time to take their snapshot and value them"
    return Result(claim, seconds / valuing, 1, f"{seconds:.1f} s against {valuing:.1f} s", True)


def measure():
    with tempfile.TemporaryDirectory() as folder:
        yield large_book(Desk(Path(folder) / "large"))
        if MARKET.is_dir():
            yield from ibm(Desk(Path(folder) / "ibm"))
