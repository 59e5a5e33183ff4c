"""The whole ingest of a large quote file beside pandas.read_csv, each in a fresh process."""

import json
import os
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

ROWS = 5_000_000
TENORS = ["1Y", "2Y", "3Y", "5Y", "10Y"]


def write_quotes(path, rows):
    days = pd.bdate_range("2024-01-02", periods=rows // 25_000).strftime("%Y-%m-%d")
    names = [f"NAME{number:04d}" for number in range(5000)]
    index = pd.MultiIndex.from_product([days, names, TENORS], names=["date", "entity", "tenor"])
    spreads = np.random.default_rng(0).lognormal(4.5, 0.7, rows).round(4)
    frame = pd.DataFrame({"par_spread_bp": spreads, "recovery_pct": 40, "currency": "USD"}, index)
    frame.to_csv(path)
    os.utime(path, (0, 0))


def timed(what, path):
    """Runs in the child: wall seconds after start-up, and the peak memory of the process."""
    if what == "pandas":
        start = time.perf_counter()
        rows = len(pd.read_csv(path))
    else:
        from hazardline.data.deliveries import ingest_inbox
        from hazardline.data.settings import Settings
        from hazardline.data.workspace import Workspace
        from hazardline.expectations import checkpoints, context
        from hazardline.flows import daily  # noqa: F401  (its memory counts)

        context.warm_up()
        with tempfile.TemporaryDirectory() as folder:
            workspace = Workspace(Path(folder))
            workspace.inbox.symlink_to(path.parent)
            start = time.perf_counter()
            rows = (
                ingest_inbox(workspace, Settings(), checkpoints.Checkpoints())
                .deliveries[0]
                .parts[0]
                .rows
            )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return time.perf_counter() - start, peak, rows


def best(what, path, rows):
    command = [sys.executable, "-m", "benchmarks.bench_ingest", what, path]
    # Both sides use the threads that they would by default.
    free = {name: value for name, value in os.environ.items() if "_NUM_THREADS" not in name}
    runs = [json.loads(subprocess.check_output(command, env=free)) for _ in range(3)]
    assert all(run[2] == rows for run in runs)
    return min(run[0] for run in runs), max(run[1] for run in runs)


def measure():
    with tempfile.TemporaryDirectory() as large, tempfile.TemporaryDirectory() as small:
        large, small = Path(large) / "cds_quotes.csv", Path(small) / "cds_quotes.csv"
        # A child's peak memory starts from its parent's, so the parent must stay small.
        with ProcessPoolExecutor(1) as writer:
            list(writer.map(write_quotes, (large, small), (ROWS, ROWS // 10)))
        (ours, peak), (peer, _) = best("ours", large, ROWS), best("pandas", large, ROWS)
        tenth, _ = best("ours", small, ROWS // 10)
    detail = f"{ours:.1f} s against {peer:.1f} s"
    yield Result("Ingest of 5 million rows, times pandas' read", ours / peer, 4, detail, True)
    yield Result("Its peak memory, GiB", peak, 2, "Prefect and the suites are loaded", True)
    detail = f"{ours:.1f} s against {tenth:.2f} s"
    yield Result("Its time, times that of a tenth of the rows", ours / tenth, 12, detail, True)


if __name__ == "__main__":
    print(json.dumps(timed(sys.argv[1], Path(sys.argv[2]))))
