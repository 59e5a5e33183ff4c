"""Historical scenarios on a large book, and the fast replay's error."""

import json
import resource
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
from tests.desk import Desk
from tests.scenarios.small_book import analysed

NAMES, POSITIONS = 1000, 10_000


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


def measure():
    yield large_book()
    with tempfile.TemporaryDirectory() as folder:
        yield fast_against_full(Desk(Path(folder) / "demo"))


if __name__ == "__main__":
    print(json.dumps(timed(sys.argv[1])))
