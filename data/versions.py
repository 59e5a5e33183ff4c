"""Published versions of a day's results."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from .errors import DamagedRecord, HazardlineError
from .workspace import Workspace, file_hash, flush_to_disk, read_record

_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_RUN_ID = re.compile(r"\d{8}-v\d+-[0-9a-f]{8}")
_RECORDED = ("run_id", "as_of", "started_at", "fingerprint", "models", "settings", "inputs")
TABLES = "tables.txt"
"""A version's list of its tables, which is quicker to read than its manifest."""


@dataclass(frozen=True)
class Version:
    """One immutable folder under runs/."""

    folder: Path

    @property
    def run_id(self) -> str:
        """Sorts in the order in which the date's versions were published."""
        return self.folder.name

    @property
    def as_of(self) -> date:
        return date.fromisoformat(self.folder.parent.name)

    @property
    def report(self) -> Path:
        return self.folder / "reports" / "index.html"

    @property
    def inputs(self) -> Path:
        """The day's validated rows of each input table, as the run saw them."""
        return self.folder / "inputs"

    @cached_property
    def manifest(self) -> dict[str, Any]:
        """Input hashes, settings, versions, and the run's summary."""
        advice = f"Restore it, or set the version aside with `hazardline withdraw {self.run_id}`."
        keys = (*_RECORDED, "earlier", "files", "summary")
        return read_record(self.folder / "manifest.json", keys, advice)

    def recorded(self, key: str) -> Any:
        """An entry of the manifest, or an empty one if that is damaged."""
        try:
            return self.manifest[key]
        except DamagedRecord:
            return {}

    def page_library(self) -> dict[str, str]:
        """The hash of each file of the workspace that its pages load. Early versions have none."""
        try:
            return dict(self.manifest.get("page_library", {}))
        except HazardlineError:
            return {}

    def table_files(self) -> set[str]:
        """The files of the output tables that it was published with, also any that it has lost."""
        try:
            return set((self.folder / TABLES).read_text("utf-8", "replace").split())
        except FileNotFoundError:
            return set(self.recorded("files") or os.listdir(self.folder))  # noqa: PTH208

    def paths_of(self, table: str) -> list[Path]:
        """An output table's file, or none if it has no rows."""
        path = self.folder / f"{table}.parquet"
        if not path.exists() and path.name in self.table_files():
            raise HazardlineError(self.lost(table))
        return [path] if path.exists() else []

    def lost(self, table: str) -> str:
        """What to say of a table whose file is gone."""
        return (
            f"{self.run_id} has lost {table}.parquet. Restore it, or set the version aside with "
            f"`hazardline withdraw {self.run_id}`."
        )


def version_paths(workspace: Workspace, as_of: date | None = None) -> list[str]:
    """Each version's folder within runs/, in the order of `versions`, at less cost."""
    days = [str(as_of)] if as_of else _listed(workspace.runs, _DAY)
    runs = str(workspace.runs)
    return [f"{day}/{name}" for day in days for name in _listed(f"{runs}/{day}", _RUN_ID)]


def versions(workspace: Workspace, as_of: date | None = None) -> list[Version]:
    """Oldest date first, and within a date the oldest version first."""
    return [Version(workspace.runs / path) for path in version_paths(workspace, as_of)]


def earlier_versions(workspace: Workspace, as_of: date, dates: int | None = None) -> list[Version]:
    """The newest version of each published date before this one, or the last few, oldest first."""
    days = (day for day in reversed(_listed(workspace.runs, _DAY)) if day < str(as_of))
    newest = (each for day in days for each in versions(workspace, date.fromisoformat(day))[-1:])
    return list(islice(newest, dates))[::-1]


def withdrawn_versions(workspace: Workspace) -> list[str]:
    """The run_id of each version that now lies in the archive."""
    return _listed(workspace.withdrawn_runs, _RUN_ID)


def names_a_version(name: str) -> bool:
    """Whether it is a date, or the start of a run_id."""
    return bool(_DAY.fullmatch(name) or re.match(r"\d{8}(-v|$)", name))


def find_version(workspace: Workspace, name: str | None) -> Version:
    """By its run_id or the start of it, by its date (the newest), or else the latest of all."""
    found = versions(workspace)
    if not found:
        raise HazardlineError("Nothing is published yet. Start with `hazardline run`.")
    if name is None or _DAY.fullmatch(name):
        found = [version for version in found if name in (None, str(version.as_of))][-1:]
    else:
        found = [version for version in found if version.run_id.startswith(name)]
    if len(found) != 1:
        problem = f"{len(found)} versions start with" if found else "Nothing is published as"
        raise HazardlineError(f"{problem} {name}. `hazardline runs` lists the versions.")
    return found[0]


def next_run_id(workspace: Workspace, as_of: date, fingerprint: str) -> str:
    """The date, the version's number and a hash of its inputs. Hold the date's lock."""
    taken = [each.run_id for each in versions(workspace, as_of)]
    taken += [each for each in withdrawn_versions(workspace) if each.startswith(f"{as_of:%Y%m%d}")]
    number = max((int(each.split("-")[1][1:]) for each in taken), default=0)
    return f"{as_of:%Y%m%d}-v{number + 1:04d}-{fingerprint[:8]}"


def file_hashes(folder: Path) -> dict[str, str]:
    """Of each file of a version, but the manifest that lists them."""
    return {
        path.relative_to(folder).as_posix(): file_hash(path)
        for path in _files(folder)
        if path.name != "manifest.json"
    }


def publish_folder(workspace: Workspace, draft: Path, as_of: date, run_id: str) -> Version:
    """Make a finished run visible by one rename."""
    for path in _files(draft):
        flush_to_disk(path)
    target = workspace.runs / str(as_of) / run_id
    target.parent.mkdir(parents=True, exist_ok=True)
    draft.rename(target)
    return Version(target)


def _files(folder: Path) -> Iterator[Path]:
    return filter(Path.is_file, sorted(folder.rglob("*")))


def _listed(folder: Path | str, pattern: re.Pattern[str]) -> list[str]:
    try:
        return sorted(filter(pattern.fullmatch, os.listdir(folder)))  # noqa: PTH208
    except (FileNotFoundError, NotADirectoryError):
        return []
