"""Historical scenarios on a large book, the fast replay's error, and IBM's explained days."""

import json
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import Result
from hazardline.calibration.shocks.history import past_moves
from hazardline.data.sample import core, write_sample
from hazardline.data.sample.world import World
from hazardline.portfolio import replay
from hazardline.portfolio.scenarios import run_scenarios
from hazardline.portfolio.value_at_risk import historical_risk
from hazardline.portfolio.valued_book import ValuedBook
from hazardline.tasks.draft import Draft
from tests.desk import MARKET, REAL_SETTINGS, Desk
from tests.scenarios.small_book import analysed, publish_day

NAMES, POSITIONS = 1000, 10_000
IBM_BOOK = """
    position_id,product,side,notional,entity,maturity,coupon_bp,expiry,strike_bp
    5Y,cds,buy,10000000,IBM,2029-06-20,100,,
    2Y,cds,sell,10000000,IBM,2026-06-20,100,,
    9Y,cds,sell,5000000,IBM,2033-06-20,500,,
    binary,binary_cds,buy,2000000,IBM,2029-06-20,60,,
    option,cds_option,buy,10000000,IBM,2030-06-20,,2025-06-20,45"""


def large_draft(folder):
    """A valued book of CDS with 260 days of six tenors for every name."""
    core._MOST_QUOTES = 2_000_000
    desk = Desk(Path(folder))
    for name, rows in core.tables(World(NAMES, POSITIONS)).items():
        desk.deliver(f"{name}.csv", rows)
    return str(desk.valued().folder)


def timed(folder):
    start = time.process_time()
    book = ValuedBook.of(Draft.open(Path(folder)).inputs)
    days = historical_risk(book).tables["portfolio_risk"]["observations"].iloc[0]
    seconds = time.process_time() - start
    run_scenarios(book)
    standard = time.process_time() - start - seconds
    return int(days), seconds, standard, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def large_book():
    with tempfile.TemporaryDirectory() as folder:
        # A child's peak memory starts from its parent's, so the parent must stay small.
        with ProcessPoolExecutor(1) as writer:
            draft = writer.submit(large_draft, folder).result()
        command = [sys.executable, "-m", "benchmarks.bench_scenarios", draft]
        days, seconds, standard, peak = json.loads(subprocess.check_output(command))
    assert days == 250
    claim = "250 historical scenarios on 10,000 CDS on 1,000 names, peak GiB"
    detail = f"{seconds:.1f} s with reading the history, and {standard:.1f} s for the standard set"
    return Result(claim, peak, 2, detail, True)


def fast_against_full(desk):
    write_sample(desk.workspace, World())
    market = analysed(desk, models=["default"])
    book = ValuedBook.of(market)
    history = past_moves(market, market.names, np.flatnonzero(book.curves), {"USD"}, 250, 60)
    gains = np.zeros((2, 250, len(book.rows)))
    for found, method in zip(gains, (replay.fast, replay.in_full), strict=True):
        for at, days, part in method(book, history):
            found[days, at] += part
    books = [pd.DataFrame(each.T).groupby(book.rows["book"]).sum().T for each in gains]
    fast, full = (each.assign(ALL=each.sum(axis=1)).quantile(0.01) for each in books)
    misses = 100 * (fast / full - 1).abs()
    others = misses.drop(["ALL", misses.idxmax()]).max()
    detail = f"{misses.idxmax()}; other books at most {others:.2f}%, and ALL {misses['ALL']:.2f}%"
    return Result(
        "The fast VaR's largest miss among the demo's books, %", misses.max(), 5, detail, True
    )


def ibm(desk):
    """Each day's causes, and the same from the day before's sensitivities times the moves."""
    inbox = MARKET / "2024-12-13"
    desk.copy(inbox / "cds_market_data_eod.xlsx", inbox / "2024-daily-treasury-rates.csv")
    shutil.copy(REAL_SETTINGS / "hazardline.toml", desk.root)
    desk.deliver("positions.csv", IBM_BOOK)
    desk.ingest()
    days = desk.sql("SELECT DISTINCT date FROM cds_quotes ORDER BY 1")["date"].astype(str)
    for day in days[days.between("2024-08-01", "2024-09-30")]:
        publish_day(desk, day, "sensitivities", models=["isda"])
    parts = desk.sql("FROM pnl_explain").pivot(
        index=["as_of", "position_id"], columns="cause", values="pnl"
    )
    moves = parts.drop(columns="coupons").sum(axis=1).abs().sum()
    residual = parts.filter(["residual"]).fillna(0).abs().to_numpy().sum()
    detail = f"{len(parts.groupby('as_of'))} days, on absolute moves of {moves:,.0f}"
    yield Result("Residual of IBM's real days, %", 100 * residual / moves, 1, detail, True)
    both = desk.sql("""
        SELECT any_value(e.pnl) AS explained,
               sum(s.value * (q.par_spread_bp - p.par_spread_bp)) AS linear
        FROM pnl_explain e
        JOIN sensitivities s ON s.as_of = e.previous_as_of AND s.position_id = e.position_id
        JOIN cds_quotes p ON p.date = e.previous_as_of AND p.tenor = s.bucket
        JOIN cds_quotes q ON q.date = e.as_of AND q.tenor = s.bucket
        WHERE e.cause = 'spreads' AND s.measure = 'cs01' AND e.as_of <> '2024-09-20'
          AND e.position_id <> 'option'
        GROUP BY e.as_of, e.position_id""")
    gap = (both["explained"] - both["linear"]).abs().sum() / both["explained"].abs().sum()
    claim = "Their spreads' part against CS01 times the quotes' moves, %"
    yield Result(claim, 100 * gap, 1, "CDS only, and without the roll date", True)


def measure():
    yield large_book()
    with tempfile.TemporaryDirectory() as folder:
        yield fast_against_full(Desk(Path(folder) / "demo"))
        if MARKET.is_dir():
            yield from ibm(Desk(Path(folder) / "ibm"))


if __name__ == "__main__":
    print(json.dumps(timed(sys.argv[1])))
