"""A workspace as the tests use it."""

import os
import subprocess
import sys
import textwrap
from datetime import date
from pathlib import Path

import pandas as pd

from hazardline.calibration.registry import choose_models
from hazardline.data.attempts import keep_draft
from hazardline.data.catalog import open_catalog
from hazardline.data.deliveries import ingest_inbox
from hazardline.data.lake import Lake
from hazardline.data.rules import failing_rows
from hazardline.data.run_date import default_date
from hazardline.data.settings.toml_file import load_settings
from hazardline.data.versions import versions
from hazardline.data.workspace import Workspace
from hazardline.portfolio.measures import ANALYSES
from hazardline.portfolio.valued_book import market_of
from hazardline.tasks import stages
from hazardline.tasks.draft import Draft
from hazardline.tasks.driver import Driver
from hazardline.tasks.identity import fingerprint, start_draft
from hazardline.tasks.publication import publish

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


def _require_no_fault(findings):
    """A fault of our own, which a run survives, fails the test."""
    faults = findings.loc[findings["code"] == "internal_error", "message"]
    assert faults.empty, faults.iloc[0]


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
        """The real flow."""
        self._start_prefect()
        from hazardline.flows.daily import daily

        outcome = daily(self.root, day and date.fromisoformat(day), models)
        _require_no_fault(self.sql(f"FROM all_findings WHERE run_id = '{outcome.version.run_id}'"))
        return outcome

    def valued(self, day=None, models=("isda",), analyses=()):
        """The draft of a run with no Prefect, after these models and analyses."""
        self.ingest()
        lake = Lake.load(self.workspace)
        as_of = date.fromisoformat(day) if day else default_date(lake, self.settings)
        chosen = choose_models(models or self.settings.run.models)
        identity = fingerprint(lake, as_of, self.settings, chosen)
        draft = Draft.open(start_draft(lake, as_of, self.settings, chosen, identity).folder)
        Driver(draft.folder).compute(analyses=analyses)
        _require_no_fault(draft.rows("findings"))
        return draft

    def calibrated(self, day=None, models=("isda",), analyses=()):
        """The `Market` of that draft."""
        return market_of(self.valued(day, models, analyses).inputs)

    def publish(self, day=None, models=("isda",), analyses=ANALYSES):
        """A version as `run` would publish it, with no Prefect and no Great Expectations."""
        draft = self.valued(day, models, analyses)
        stages.look_back(draft.folder)
        version, _ = publish(draft, Driver(draft.folder).conclude())
        _require_no_fault(draft.rows("findings"))
        keep_draft(self.workspace, draft.as_of, draft.folder)
        return version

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
