"""`Workspace` and `Version`."""

import datetime
import html
import subprocess
import sys
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from ..calibration.market import Market
from ..data import versions as stored
from ..data import workspace as folders
from ..data.catalog import open_catalog
from ..data.errors import HazardlineError, suggestion
from ..data.frames import as_day
from ..data.inputs import INPUTS
from ..data.lake import Lake
from ..data.outputs import OUTPUTS
from ..data.outputs.core import RUN_COLUMNS
from ..data.parquet import read_frame
from ..data.run_date import default_date
from ..data.settings.toml_file import load_settings
from ..portfolio.book import Book
from ..tasks.published_inputs import inputs_of_version


class Version:
    """One published version of one day. It never changes."""

    def __init__(self, workspace: folders.Workspace, version: stored.Version) -> None:
        self._workspace, self._version = workspace, version
        self.run_id: str = version.run_id
        self.as_of: datetime.date = version.as_of
        self.report: Path = version.report
        """The first page of its reports."""

    @property
    def summary(self) -> dict[str, Any]:
        """Its status, its value by currency, and what was fitted, valued and left out."""
        return dict(self._version.manifest["summary"])

    @property
    def findings(self) -> pd.DataFrame:
        """What the run set aside, left out, inferred or doubted."""
        return self.table("findings")

    def table(self, name: str) -> pd.DataFrame:
        """An output table, or the rows of an input table as the run saw them."""
        if name in OUTPUTS:
            return read_frame(self._version.paths_of(name), (*RUN_COLUMNS, *OUTPUTS[name].columns))
        if name in INPUTS:
            return self._market.table(name)
        raise HazardlineError(
            f'There is no table "{name}". {suggestion(name, [*OUTPUTS, *INPUTS])}'
        )

    def market(self) -> Market:
        """The day's market, with its models rebuilt from the version's tables."""
        return self._market

    def book(self) -> Book:
        """The day's positions."""
        return Book.of_market(self._market)

    @cached_property
    def _market(self) -> Market:
        return Market(inputs_of_version(self._workspace, self._version))

    def __repr__(self) -> str:
        summary = self.summary
        totals = "".join(f", {currency} {pv:,.0f}" for currency, pv in summary["pv"].items())
        valued = f"{summary['valued']:,} positions valued{totals}"
        return f"<Version {self.run_id} of {self.as_of}: {summary['status']}, {valued}>"


class Workspace:
    """A folder that `hazardline init` has made, or any folder with an inbox."""

    def __init__(self, folder: Path | str = ".") -> None:
        self._folders = folders.Workspace.open(folder)
        self.root: Path = self._folders.root

    def run(
        self, date: datetime.date | str | None = None, models: Sequence[str] | str | None = None
    ) -> Version:
        """Do what `hazardline run` does, and return the day's newest version.

        The flow runs in a process of its own, since Prefect reads its settings only once.
        """
        named = [models] if isinstance(models, str) else models or []
        options = [f"--workspace={self.root}", *(f"--model={name}" for name in named)]
        options += [f"--date={as_day(date)}"] if date else []
        command = [sys.executable, "-m", "hazardline", "run", "--quiet", *options]
        ran = subprocess.run(command, capture_output=True, text=True, check=False)
        if ran.returncode:
            raise HazardlineError(ran.stderr.strip())
        settings = load_settings(self._folders.settings_file)
        return self.version(date or default_date(Lake.load(self._folders), settings))

    def version(self, name: datetime.date | str | None = None) -> Version:
        """A date's newest version, the version with this run_id, or else the latest of all."""
        wanted = name if name is None or isinstance(name, str) else str(as_day(name))
        return Version(self._folders, stored.find_version(self._folders, wanted))

    def versions(self) -> list[Version]:
        """Every version, oldest first."""
        return [Version(self._folders, each) for each in stored.versions(self._folders)]

    def sql(self, query: str, parameters: Sequence[object] | None = None) -> pd.DataFrame:
        """A query on the catalog, which is read-only. `parameters` fill in its question marks."""
        try:
            with open_catalog(self._folders) as connection:
                return connection.execute(query, parameters).df()
        except duckdb.Error as error:
            raise HazardlineError(str(error)) from None

    def __repr__(self) -> str:
        found = stored.versions(self._folders)
        latest = f", the latest of {found[-1].as_of}" if found else ""
        return f"<Workspace {self.root}: {len(found):,} published{latest}>"

    def _repr_html_(self) -> str:
        rows = [(each.as_of, each.run_id, each.summary["status"]) for each in self.versions()[-10:]]
        table = pd.DataFrame(rows, columns=["as_of", "run_id", "status"]).to_html(index=False)
        return f"<p>{html.escape(repr(self))}</p>{table}"
