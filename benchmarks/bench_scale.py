"""Whole runs of the command, from files to reports, as the market, the book and the history grow.

Times are by the wall clock, and each run starts its own Prefect server.
"""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from benchmarks.bench_isda import quantlib_seconds_per_name
from benchmarks.timing import Result, best_seconds
from hazardline.data.sample import core, write_sample
from hazardline.data.sample.world import World
from tests.desk import MARKET, REAL_SETTINGS, Desk

DAILY = ("rates", "cds_quotes")
ON_WORKERS = ("Calibrate", "Value the book", "Analyse", "Check the results")
EMPTY_FLOW = "from prefect import flow\nflow(name='empty')(lambda: None)()"


def timed(*arguments, **environment):
    """Seconds, and the peak memory in GiB of the process or of its largest child."""
    command = [sys.executable, *map(str, arguments)]
    start = time.perf_counter()
    with tempfile.TemporaryFile() as log:
        child = subprocess.Popen(command, stdout=log, stderr=log, env=os.environ | environment)
        _, status, usage = os.wait4(child.pid, 0)
        log.seek(0)
        assert status == 0, log.read().decode()
    return time.perf_counter() - start, usage.ru_maxrss / 2**20


def run(desk, *arguments):
    """With Prefect's database already made, as on any day but a workspace's first."""
    home, made = desk.workspace.state / "prefect", desk.root.parent / "first/.hazardline/prefect"
    if made.exists() and not home.exists():
        shutil.copytree(made, home)
    return timed("-m", "hazardline", "run", "--workspace", desk.root, *arguments)


def share_on_workers(desk):
    """The share of the last flow run in which a task was running that a cluster would take."""
    with closing(sqlite3.connect(desk.workspace.state / "prefect" / "prefect.db")) as database:
        times = "julianday(start_time), julianday(end_time)"
        last = f"SELECT id, {times} FROM flow_run ORDER BY start_time DESC"
        flow, begun, ended = database.execute(last).fetchone()
        of_flow = f"SELECT {times}, name FROM task_run WHERE flow_run_id = ? ORDER BY 1"
        tasks = database.execute(of_flow, [flow]).fetchall()
    busy, reached = 0.0, begun
    for start, end, name in tasks:
        if name.startswith(ON_WORKERS):
            busy, reached = busy + max(end - max(start, reached), 0), max(reached, end)
    return busy / (ended - begun)


def quoted_desk(root, names):
    desk, tables = Desk(root), core.tables(World(names, 1, days=1))
    for name in DAILY:
        desk.deliver(f"{name}.csv", tables[name])
    return desk


def added_names(folder):
    sizes = (1_000, 50_000)
    few, many = (run(quoted_desk(folder / f"n{n}", n), "--model", "isda")[0] for n in sizes)
    ours, peer = (many - few) / (sizes[1] - sizes[0]), quantlib_seconds_per_name()
    detail = f"{ours * 1e3:.2f} ms against {peer * 1e3:.2f} ms; {few:.0f} s and {many:.0f} s in all"
    claim = "an added name under isda, up to 50,000, times QuantLib's bootstrap"
    yield Result(claim, ours / peer, 1 / 3, detail, at_most=True)


def large_book(folder):
    measured = []
    for names in (1_000, 10_000):
        desk = Desk(folder / f"b{names}")
        write_sample(desk.workspace, World(names, 10 * names))
        measured.append(run(desk, "--model", "default"))
    (tenth, _), (whole, memory) = measured
    claim = "the default models on 10,000 names and 100,000 positions"
    detail = f"{whole:.0f} s against {tenth:.0f} s"
    yield Result(f"{claim}, times a tenth of that", whole / tenth, 12, detail, at_most=True)
    yield Result(f"{claim}, GiB", memory, 2.3, "Peak resident memory", at_most=True)
    share = 100 * share_on_workers(desk)
    yield Result(f"{claim}, percent that a cluster can spread", share, 85, "Start-up aside")


def real_inbox(folder):
    if not MARKET.is_dir():
        return
    desk = Desk(folder / "real")
    desk.copy(*(MARKET / "2024-12-13").iterdir())
    shutil.copy(REAL_SETTINGS / "hazardline.toml", desk.root)
    quiet = {
        "PREFECT_HOME": str(folder / "prefect"),
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "DO_NOT_TRACK": "1",
    }
    peer = min(timed("-c", EMPTY_FLOW, **quiet)[0] for _ in range(2))
    ours = run(desk, "--date", "2024-12-13")[0]
    claim, detail = (
        "the inbox of 2024-12-13, times an empty flow",
        f"{ours:.1f} s against {peer:.1f} s",
    )
    yield Result(claim, ours / peer, 2, detail, at_most=True)


def desk_with_history(root, dates):
    """A file of rates and one of quotes for each day. The versions are copies of one real one."""
    world, desk = World(60, 60, days=dates + 1), Desk(root)
    tables = core.tables(world)
    desk.deliver("positions.csv", tables["positions"])
    by_date = {name: tables[name].groupby(tables[name]["date"].astype(str)) for name in DAILY}

    def deliver(day):
        for name in DAILY:
            desk.deliver(f"{name}_{day}.csv", by_date[name].get_group(str(day)))

    for day in world.dates[:-1]:
        deliver(day)
    desk.ingest()
    run(desk)
    (real,) = desk.versions
    for day in map(str, world.dates[:-2]):
        copy = desk.workspace.runs / day / (day.replace("-", "") + real.run_id[8:])
        shutil.copytree(real.folder, copy, copy_function=os.link)
    deliver(world.dates[-1])
    return desk, world.dates[-5]


def long_history(folder):
    measured = []
    for dates in (10, 1_000):
        desk, day = desk_with_history(folder / f"h{dates}", dates)
        daily = run(desk)[0]
        query = f"SELECT count(*), avg(spread_bp) FROM spreads WHERE as_of = '{day}'"
        seconds = best_seconds(
            lambda desk=desk, query=query: desk.command("sql", query, check=True),
            repeats=5,
            clock=time.perf_counter,
        )
        measured.append((daily, seconds))
    for what, short, long in zip(("a daily run", "a query on one date"), *measured, strict=True):
        claim = f"{what} with 1,000 published dates, times that with 10"
        yield Result(claim, long / short, 1.5, f"{long:.2f} s against {short:.2f} s", at_most=True)


def measure(parts=(real_inbox, added_names, long_history, large_book)):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run(quoted_desk(folder / "first", 10), "--model", "isda")
        for part in parts:
            yield from part(folder)
