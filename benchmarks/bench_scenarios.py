"""Historical scenarios on a large book, and the fast replay's error."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

from benchmarks.timing import Result
from hazardline.data.sample import core, write_sample
from hazardline.data.sample.world import World
from hazardline.portfolio.replay import Replay
from hazardline.portfolio.scenarios import run_scenarios
from hazardline.portfolio.value_at_risk import historical_risk, past_of
from hazardline.portfolio.valued_book import ValuedBook
from hazardline.tasks.draft import Draft
from tests.desk import Desk
from tests.scenarios.small_book import analysed

NAMES, DAYS = 1000, 500


def large_draft(folder, positions):
    """A valued book of CDS with two years of six tenors for every name."""
    core._MOST_QUOTES = 4_000_000
    desk = Desk(Path(folder))
    desk.configure(f"[scenarios]\nvar_days = {DAYS}")
    for name, rows in core.tables(World(NAMES, positions, DAYS + 10)).items():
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


def large_book(positions):
    with tempfile.TemporaryDirectory() as folder:
        # A child's peak memory starts from its parent's, so the parent must stay small.
        with ProcessPoolExecutor(1) as writer:
            draft = writer.submit(large_draft, folder, positions).result()
        command = [sys.executable, "-m", "benchmarks.bench_scenarios", draft]
        days, seconds, standard, peak = json.loads(subprocess.check_output(command))
    assert days == DAYS
    return seconds, standard, peak


def large_books():
    """The time has the reading of the history, both horizons and the contributions in it."""
    (few, standard, _), (many, _, peak) = large_book(10_000), large_book(100_000)
    claim = f"Value at risk over {DAYS} days on 100,000 CDS on {NAMES:,} names"
    yield Result(f"{claim}, peak GiB", peak, 4, f"{many:.1f} s", True)
    detail = (
        f"{many:.1f} s against {few:.1f} s. The standard scenarios on 10,000 take {standard:.1f} s"
    )
    yield Result(f"{claim}, time over that on 10,000", many / few, 12, detail, True)


def fast_against_full(desk):
    write_sample(desk.workspace, World())
    market = analysed(desk, models=["default"])
    book = ValuedBook.of(market)
    history, key = past_of(book).history, [book.rows["book"], book.rows["currency"]]
    gains = (Replay(book, in_full).gains(history) for in_full in (False, True))
    books = [pd.DataFrame(each.T).groupby(key).sum().xs("USD", level=1).T for each in gains]
    fast, full = (each.assign(ALL=each.sum(axis=1)).quantile(0.01) for each in books)
    misses = 100 * (fast / full - 1).abs()
    others = misses.drop(["ALL", misses.idxmax()]).max()
    detail = f"{misses.idxmax()}; other books at most {others:.2f}%, and ALL {misses['ALL']:.2f}%"
    return Result(
        "The fast VaR's largest miss among the demo's books, %", misses.max(), 5, detail, True
    )


def measure():
    yield from large_books()
    with tempfile.TemporaryDirectory() as folder:
        yield fast_against_full(Desk(Path(folder) / "demo"))


if __name__ == "__main__":
    print(json.dumps(timed(sys.argv[1])))
