"""From files to answer, beside ORE: whole processes, by the wall clock."""

import io
import os
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.ore_cds import write_cds_run
from benchmarks.peers import run_ore
from benchmarks.timing import Result, best_seconds
from hazardline.data.sample import core
from hazardline.data.sample.world import CDS_MONTHS, World
from hazardline.flows.prefect_setup import own_server
from hazardline.models.market.cds_dates import standard_maturity
from tests.desk import Desk

NAMES = 1_000
DAILY = ("rates", "cds_quotes")


def wall_seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def deliver_day(desk, tables, day):
    for name in DAILY:
        rows = tables[name]
        desk.deliver(f"{name}_{day}.csv", rows[rows["date"].astype(str) == str(day)])


def ore_seconds(folder, desk, world, tables, positions):
    """ORE's time, and its values. It gets the discount curve that the desk has published."""
    curve = desk.latest("discount_curves").query("curve == 'SOFR'")
    zero_rates = -np.log(curve["discount_factor"]) / curve["years"]
    dates = pd.Timestamp(world.as_of) + pd.to_timedelta((curve["years"] * 365).round(), "D")
    quotes = tables["cds_quotes"]
    maturities = standard_maturity(world.as_of, CDS_MONTHS) - np.datetime64(world.as_of)
    write_cds_run(
        folder,
        world.as_of,
        zero_rates.set_axis(dates.dt.date),
        quotes[quotes["date"].astype(str) == str(world.as_of)],
        maturities.astype(int),
        positions.assign(maturity=positions["maturity"].dt.date),
    )
    repeats = 3 if len(positions) <= NAMES else 1
    seconds = min(wall_seconds(lambda: run_ore(folder)) for _ in range(repeats))
    assert pd.read_csv(folder / "sensitivity.csv")["#TradeId"].nunique() == len(positions)
    return seconds, pd.read_csv(folder / "npv.csv").set_index("#TradeId")["NPV"]


def agreement(ours, theirs, positions):
    gaps = 1e4 * (ours - theirs).abs() / positions.set_index("position_id")["notional"]
    assert gaps.count() == len(positions) and gaps.median() < 0.2, gaps.describe()
    return f"values differ by a median of {gaps.median():.2f} bp of notional"


def price(desk, positions):
    """The command's time with sensitivities by tenor, and its values."""
    positions.to_csv(trial := desk.root.parent / "trial.csv", index=False)

    def show(part):
        return desk.command("price", trial, "--show", part, "--format", "csv", check=True).stdout

    seconds = best_seconds(lambda: show("sensitivities"), clock=time.perf_counter)
    return seconds, pd.read_csv(io.StringIO(show("positions"))).set_index("position_id")["pv"]


def next_day(folder, world, tables):
    """The second day of a workspace: with a temporary server, and then with one that is up."""
    first = Desk(folder / "temporary")
    first.deliver("positions.csv", tables["positions"])
    deliver_day(first, tables, world.dates[-2])
    first.command("run", "--model", "isda", check=True)
    deliver_day(first, tables, world.dates[-1])
    second = Desk(Path(shutil.copytree(first.root, folder / "served")))
    alone = wall_seconds(lambda: first.command("run", "--model", "isda", check=True))
    with own_server(second.workspace, 0, temporary=True, meanwhile=lambda: None):
        served = wall_seconds(lambda: second.command("run", "--model", "isda", check=True))
    del os.environ["PREFECT_API_URL"]
    return alone, served, first.latest("book").set_index("position_id")["pv"]


def measure():
    world = World(NAMES, 10 * NAMES, days=2)
    tables = core.tables(world)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        desk = Desk(folder / "market")
        deliver_day(desk, tables, world.dates[-1])
        desk.publish()
        for size, target in ((NAMES, 2), (10 * NAMES, 10)):
            positions = tables["positions"].head(size)
            if size == NAMES:
                positions = positions.assign(entity=world.firms["entity"].to_numpy())
            peer, theirs = ore_seconds(folder / f"ore{size}", desk, world, tables, positions)
            seconds, ours = price(desk, positions)
            detail = f"{seconds:.1f} s against {peer:.1f} s; {agreement(ours, theirs, positions)}"
            yield Result(f"price, {size:,} CDS, times ORE's speed", peer / seconds, target, detail)
        alone, served, ours = next_day(folder, world, tables)
        for seconds, how, target in ((alone, "", 2.5), (served, " with a server up", 5)):
            detail = f"{seconds:.1f} s against {peer:.1f} s; {agreement(ours, theirs, positions)}"
            claim = f"the next day's run of 10,000 CDS{how}, times ORE's speed"
            yield Result(claim, peer / seconds, target, detail)
