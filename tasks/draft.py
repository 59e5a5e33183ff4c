"""A run in the making. Tasks pass its path to each other, and never a frame."""

import pickle
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from ..data.findings import Finding, findings_frame
from ..data.lake import Lake
from ..data.outputs import OUTPUTS
from ..data.parquet import read_frame, write_frame
from ..data.settings import Settings
from ..data.snapshot import Snapshot
from ..data.versions import Version
from .family import Results


@dataclass(frozen=True)
class Draft:
    """What the run was asked to do, and a folder for its work. The folder is never published."""

    folder: Path
    run_id: str
    as_of: date
    started_at: str
    fingerprint: str
    models: tuple[str, ...]
    settings: Settings
    lake: Lake
    last_run: Path | None = None
    """The draft of the date's last run, from which unchanged results may be taken."""

    @staticmethod
    def open(folder: Path) -> "Draft":
        """The draft that was saved in this folder."""
        draft: Draft = pickle.loads((folder / "draft.pickle").read_bytes())
        return draft

    def save(self) -> Path:
        """Write it down for the tasks."""
        self.stash("draft", self)
        return self.folder

    @property
    def snapshot(self) -> Snapshot:
        return Snapshot(self.as_of, self.lake, self.settings, self.folder / "snapshot")

    @property
    def output(self) -> Path:
        """The folder that becomes the published version."""
        return self.folder / "output"

    @property
    def earlier(self) -> list[Version]:
        """The versions of earlier dates that it builds on. They are fixed late in the run."""
        return [version for fixed in self.stashed("earlier") for version in fixed]

    def stash(self, key: str, value: object) -> None:
        """Keep an object for a later task of this run."""
        path = self.folder / f"{key}.pickle"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(value))

    def stashed(self, pattern: str) -> list[Any]:
        """The objects whose keys fit a glob pattern, in the order of their keys."""
        return [pickle.loads(p.read_bytes()) for p in sorted(self.folder.glob(f"{pattern}.pickle"))]

    def add(self, part: str, stage: str, results: Results, model: str | None = None) -> None:
        """Store rows for the output tables. Adding the same part again replaces it."""
        tables = dict(results.tables)
        if results.findings:
            tables["findings"] = findings_frame(results.findings, stage)
        for name, rows in tables.items():
            if model and "model" in OUTPUTS[name].names:
                rows = rows.assign(model=rows["model"].fillna(model) if "model" in rows else model)
            if len(rows):
                path = self.folder / "parts" / name / f"{part}.parquet"
                write_frame(path, rows, OUTPUTS[name].columns)

    def note(self, part: str, stage: str, findings: Iterable[Finding]) -> None:
        """Store findings alone."""
        self.add(part, stage, Results(findings=list(findings)))

    def rows(self, table: str, model: str | None = None) -> pd.DataFrame:
        """What has been added to an output table so far: all of it, or one model's calibration."""
        paths = sorted(self.folder.glob(self.parts_pattern(table, model)))
        return read_frame(paths, OUTPUTS[table].columns)

    @staticmethod
    def parts_pattern(table: str, model: str | None) -> str:
        """Where those rows lie in the folder."""
        return f"parts/{table}/{'*' if model is None else f'{model}.*.fit'}.parquet"
