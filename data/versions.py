"""Published versions of a day's results, and the record of failed runs."""

import json
import shutil
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from .errors import HazardlineError
from .workspace import Workspace, flush_to_disk, require_known_format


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
        except ValueError as error:
            raise HazardlineError(
                f"{path} is damaged ({error}). Restore it, or move its folder out of runs/."
            ) from error
        require_known_format(manifest, path)
        return manifest


def versions(workspace: Workspace, as_of: date | None = None) -> list[Version]:
    """Oldest date first, and within a date the oldest version first."""
    found = workspace.runs.glob(f"{as_of or '????-??-??'}/*/manifest.json")
    return [Version(manifest.parent) for manifest in sorted(found)]


def earlier_versions(workspace: Workspace, as_of: date, dates: int) -> list[Version]:
    """The newest version of each of the last few published dates before this one, oldest first."""
    days = sorted(path.name for path in workspace.runs.glob("????-??-??"))
    earlier = (date.fromisoformat(day) for day in reversed(days) if day < str(as_of))
    newest = (version for day in earlier for version in versions(workspace, day)[-1:])
    return list(islice(newest, dates))[::-1]


def next_run_id(workspace: Workspace, as_of: date, fingerprint: str) -> str:
    """The date, the version's number and a hash of its inputs. Hold the date's lock."""
    number = max((int(v.run_id.split("-")[1][1:]) for v in versions(workspace, as_of)), default=0)
    return f"{as_of:%Y%m%d}-v{number + 1:04d}-{fingerprint[:8]}"


def publish_folder(workspace: Workspace, draft: Path, as_of: date, run_id: str) -> Version:
    """Make a finished run visible by one rename."""
    for path in draft.rglob("*"):
        if path.is_file():
            flush_to_disk(path)
    target = workspace.runs / str(as_of) / run_id
    target.parent.mkdir(parents=True, exist_ok=True)
    draft.rename(target)
    return Version(target)


def record_failure(workspace: Workspace, as_of: date, started_at: str, message: str) -> None:
    """Keep the cause where `hazardline runs` finds it. Nothing is published."""
    folder = workspace.state / "failed"
    folder.mkdir(parents=True, exist_ok=True)
    record = {"as_of": str(as_of), "started_at": started_at, "message": message}
    name = f"{as_of}-{''.join(filter(str.isdigit, started_at))}.json"
    (folder / name).write_text(json.dumps(record), "utf-8")


def failures(workspace: Workspace) -> list[dict[str, str]]:
    """What `record_failure` kept."""
    paths = sorted((workspace.state / "failed").glob("*.json"))
    return [json.loads(path.read_text("utf-8")) for path in paths if path.stat().st_size]


def fresh_draft_folder(workspace: Workspace, as_of: date) -> Path:
    """Where a run is built, cleared of what a killed one left. Hold the date's lock."""
    folder = workspace.state / "drafts" / str(as_of)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder
