"""A run in the making: a folder of Parquet and JSON files. Tasks pass its path to each other."""

import gc
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from ..calibration.inputs import Inputs
from ..calibration.stored import Stored
from ..data.lake import Lake
from ..data.outputs import OUTPUTS
from ..data.parquet import read_frame, write_frame
from ..data.rules import Rule
from ..data.settings import OPERATIONAL, Settings
from ..data.snapshot import Snapshot
from ..data.versions import Version, earlier_versions
from ..data.workspace import Workspace, copy_into, suite_files
from ..expectations.desk_rules import desk_rules
from .published_inputs import inputs_of_version

_WORTH_COLLECTING = 50_000_000
"""Bytes of tables in memory. With fewer, a collection costs more time than it is worth."""
CHECKED = "checked"
"""The part that takes the place of all others of its table, once they have been checked."""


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
    @lru_cache(maxsize=2)
    def open(folder: Path) -> "Draft":
        """The draft that was saved in this folder. A process's tasks share it, and its `inputs`."""
        saved = json.loads((folder / "draft.json").read_text("utf-8"))
        return Draft(
            folder,
            saved["run_id"],
            date.fromisoformat(saved["as_of"]),
            saved["started_at"],
            saved["fingerprint"],
            tuple(saved["models"]),
            Settings.model_validate(saved["settings"]),
            Lake.load(Workspace(Path(saved["workspace"])), folder / "lake.json"),
            Path(saved["last_run"]) if saved["last_run"] else None,
        )

    @staticmethod
    def let_go() -> None:
        """Give back the memory that the open drafts hold. All of it can be read again."""
        if pa.total_allocated_bytes() > _WORTH_COLLECTING:
            Draft.open.cache_clear()
            gc.collect()
            pa.default_memory_pool().release_unused()

    def save(self) -> Path:
        """Write it down for the tasks, once."""
        self.lake.save(self.folder / "lake.json")
        plain = ("run_id", "as_of", "started_at", "fingerprint", "models", "last_run")
        settings = self.settings.model_dump(mode="json", exclude=OPERATIONAL)
        saved = {name: getattr(self, name) for name in plain}
        self.record("draft", saved | {"settings": settings, "workspace": self.lake.workspace.root})
        return self.folder

    @property
    def snapshot(self) -> Snapshot:
        return Snapshot(self.as_of, self.lake, self.settings, self.folder / "snapshot")

    @property
    def output(self) -> Path:
        """The folder that becomes the published version."""
        return self.folder / "output"

    @property
    def validations(self) -> Path:
        """The results of Great Expectations, which the version keeps."""
        return self.output / "validations"

    def adopt_rules(self, folder: Path) -> None:
        """Copy a desk's suites into the version, which then says what it was checked against."""
        copy_into(self.output / "expectations", suite_files(folder))

    @cached_property
    def desk_rules(self) -> dict[str, list[Rule]]:
        """The rules of those suites, by table."""
        return desk_rules(self.output / "expectations")

    @cached_property
    def inputs(self) -> Stored:
        """The run so far, as calibrations and measures see it."""

        def earlier() -> Iterator[tuple[str, Inputs]]:
            workspace, recent = self.lake.workspace, self.earlier
            for each in reversed(recent):
                yield each.run_id, inputs_of_version(workspace, each)
            for each in reversed(earlier_versions(workspace, recent[0].as_of) if recent else []):
                yield each.run_id, inputs_of_version(workspace, each)

        return Stored(self.snapshot, self.models, self.rows, earlier)

    @property
    def earlier(self) -> list[Version]:
        """The versions of earlier dates that it builds on. They are fixed late in the run."""
        return [Version(Path(path)) for path in self.records("earlier").get("earlier", [])]

    def record(self, key: str, value: object) -> None:
        """Keep a plain value for a later task of this run."""
        path = self.folder / f"{key}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(value, default=str), "utf-8")

    def records(self, pattern: str) -> dict[str, Any]:
        """The values whose keys fit a glob pattern, by the key's last part."""
        paths = sorted(self.folder.glob(f"{pattern}.json"))
        return {path.stem: json.loads(path.read_text("utf-8")) for path in paths}

    def add(self, part: str, tables: Mapping[str, pd.DataFrame]) -> None:
        """Store rows for the output tables. Adding the same part again replaces it."""
        for name, rows in tables.items():
            # Another task may be reading this table's other parts.
            path = self.folder / "parts" / name / f"{part}.unfinished"
            write_frame(path, rows, OUTPUTS[name].columns)
            path.replace(path.with_suffix(".parquet"))

    def parts(self, table: str, model: str | None = None) -> list[Path]:
        """The files of an output table so far: all of them, or those of one model's calibration."""
        folder = self.folder / "parts" / table
        checked = [] if model else list(folder.glob(f"{CHECKED}.parquet"))
        return checked or sorted(folder.glob(f"{model}.*.fit.parquet" if model else "*.parquet"))

    def rows(self, table: str, model: str | None = None) -> pd.DataFrame:
        """The rows in those files."""
        return read_frame(self.parts(table, model), OUTPUTS[table].columns)
