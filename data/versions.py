"""Published versions of a day's results."""

import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from .errors import HazardlineError
from .workspace import Workspace, file_hash, flush_to_disk, require_known_format

_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_RUN_ID = re.compile(r"\d{8}-v\d+-[0-9a-f]{8}")
_NOT_HASHED = ("manifest.json", "plotly.min.js")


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
        path = self.folder / "manifest.json"
        try:
            manifest: dict[str, Any] = json.loads(path.read_text("utf-8"))
        except (ValueError, FileNotFoundError) as error:
            raise HazardlineError(
                f"{path} is damaged ({error}). Restore it, or move its folder out of runs/."
            ) from error
        require_known_format(manifest, path)
        return manifest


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
    number = max((int(v.run_id.split("-")[1][1:]) for v in versions(workspace, as_of)), default=0)
    return f"{as_of:%Y%m%d}-v{number + 1:04d}-{fingerprint[:8]}"


def file_hashes(folder: Path) -> dict[str, str]:
    """Of each file of a version, but the manifest that lists them and the library of the charts."""
    return {
        path.relative_to(folder).as_posix(): file_hash(path)
        for path in _files(folder)
        if path.name not in _NOT_HASHED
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
