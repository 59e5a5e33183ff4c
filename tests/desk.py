"""A workspace as the tests use it."""

import os
import shutil
import subprocess
import sys
import textwrap
from datetime import date
from pathlib import Path

import pandas as pd

from hazardline.data.catalog import open_catalog
from hazardline.data.deliveries import ingest_inbox
from hazardline.data.lake import Lake
from hazardline.data.lake_state import latest_credit_date
from hazardline.data.rules import failing_rows
from hazardline.data.settings.toml_file import load_settings
from hazardline.data.versions import versions
from hazardline.data.workspace import Workspace

ROOT = Path(__file__).parents[1]
MARKET = Path(os.environ.get("HAZARDLINE_MARKET_FILES", ROOT.parent / "shared" / "market"))
REAL_SETTINGS = ROOT / "tests" / "real"
TODAY = "2024-12-13"


def flat_rates(*days, rate=4.0):
    """A small OIS curve on each day, as CSV."""
    rows = [f"{day},SOFR,USD,ois,{tenor},{rate}" for day in days for tenor in ("1Y", "5Y", "30Y")]
    return "\n".join(["date,curve,currency,instrument,tenor,rate_pct", *rows])


def quotes(day=TODAY, **curves):
    """Par spreads as CSV: a number is a 5Y quote, and a mapping is a curve."""
    rows = [
        f"{day},{entity},{tenor},{spread}"
        for entity, curve in curves.items()
        for tenor, spread in (curve if isinstance(curve, dict) else {"5Y": curve}).items()
    ]
    return "\n".join(["date,entity,tenor,par_spread_bp", *rows])


def hazardline(*arguments, **options):
    """The command, in a process of its own."""
    command = [sys.executable, "-m", "hazardline", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, **options)


class Desk:
    def __init__(self, root, start_prefect=lambda: None):
        self.root, self.workspace = root, Workspace(root)
        self.workspace.inbox.mkdir(parents=True, exist_ok=True)
        self._start_prefect, self._clock = start_prefect, 1_600_000_000

    def deliver(self, name, content):
        """Put text, bytes or a frame in the inbox, a minute after the file before it."""
        path = self.workspace.inbox / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        if isinstance(content, str):
            content = (textwrap.dedent(content).strip() + "\n").encode()
        path.write_bytes(content)
        self._clock += 60
        os.utime(path, (self._clock, self._clock))
        return path

    def copy(self, *paths):
        for path in sorted(paths):
            self.deliver(path.name, path.read_bytes())

    def configure(self, toml):
        self.workspace.settings_file.write_text(textwrap.dedent(toml), "utf-8")

    @property
    def settings(self):
        return load_settings(self.workspace.settings_file)

    @property
    def versions(self):
        return versions(self.workspace)

    def ingest(self):
        """Without Prefect or Great Expectations."""
        return ingest_inbox(self.workspace, self.settings, failing_rows)

    def run(self, day=None, models=None):
        """The real flow. A fault of our own, which a run survives, fails the test."""
        self._start_prefect()
        from hazardline.flows.daily import daily

        outcome = daily(self.root, day and date.fromisoformat(day), models)
        faults = self.sql(
            "SELECT message FROM all_findings WHERE code = 'internal_error' "
            f"AND run_id = '{outcome.version.run_id}'"
        )
        assert faults.empty, faults["message"].iloc[0]
        return outcome

    def calibrated(self, day=None, models=("isda",), keep=False):
        """The `Market` after these models, with no Prefect server and nothing published.

        With `keep`, the date's next run may reuse its results.
        """
        from hazardline.tasks.calibration import calibrate_batch, plan_batches
        from hazardline.tasks.curves import build_curves
        from hazardline.tasks.identity import start_draft
        from hazardline.tasks.market import Market
        from hazardline.tasks.registry import choose_models
        from hazardline.tasks.snapshot_checks import take_snapshot
        from hazardline.tasks.valuation import value_batch

        self.ingest()
        lake = Lake.load(self.workspace)
        as_of = date.fromisoformat(day) if day else latest_credit_date(lake)
        draft = start_draft(lake, as_of, self.settings, choose_models(models), "0" * 8)
        take_snapshot(draft)
        draft.stash("curves", build_curves(draft.snapshot)[0])
        for model in draft.models:
            for key in plan_batches(draft, model):
                calibrate_batch(draft, key)
                value_batch(draft, key)
        if keep:
            shutil.rmtree(draft.last_run, ignore_errors=True)
            shutil.copytree(draft.folder, draft.last_run)
        return Market(draft)

    def sql(self, query):
        with open_catalog(self.workspace) as connection:
            return connection.sql(query).df()

    def latest(self, table):
        """An output table's rows of the last published date."""
        return self.sql(f"FROM {table} WHERE as_of = latest_date()")

    def one(self, query):
        """A query's single value."""
        return self.sql(query).squeeze(axis=1).item()

    def message(self, code):
        """The message of the one finding of this kind."""
        return self.one(f"SELECT message FROM findings WHERE code = '{code}'")

    def command(self, *arguments, **options):
        return hazardline(*arguments, "--workspace", self.root, **options)
