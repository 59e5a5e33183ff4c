"""The light commands beside the import of Prefect, in wall time."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.timing import Result, best_seconds
from tests.desk import TODAY, Desk, flat_rates, quotes


def seconds(*arguments):
    def work():
        subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)

    return best_seconds(work, repeats=5, clock=time.perf_counter)


def measure():
    peer = seconds("-c", "import prefect")
    with tempfile.TemporaryDirectory() as folder:
        desk = Desk(Path(folder))
        desk.deliver("rates.csv", flat_rates(TODAY))
        desk.deliver("cds_quotes.csv", quotes(ACME=100, BOLT=200))
        desk.ingest()
        query = ["sql", "SELECT entity, par_spread_bp FROM cds_quotes", "--workspace", folder]
        for label, arguments in (("--help", ["--help"]), ("sql", query)):
            ours = seconds("-m", "hazardline", *arguments)
            yield Result(
                f"hazardline {label}, times the import of Prefect",
                ours / peer,
                1,
                f"{ours:.2f} s against {peer:.2f} s",
                at_most=True,
            )
