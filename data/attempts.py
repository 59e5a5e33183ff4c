"""Runs that have published nothing: those in the making, the killed and the failed."""

import json
import shutil
import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import date
from pathlib import Path

from .versions import versions
from .workspace import Workspace, replacing

KEPT_DRAFTS = 5
"""The drafts of so many dates are kept, for a rerun to take unchanged results from."""
_KILLED = "The run was killed before it published. Run the date again."


@dataclass(frozen=True)
class Attempt:
    """`status` is running or failed."""

    as_of: str
    started_at: str
    status: str
    message: str = ""


def new_draft_folder(workspace: Workspace, as_of: date, started_at: str) -> Path:
    """Where a run is built. Hold the date's lock.

    Each attempt has a folder of its own, so a worker that outlives a killed run cannot write
    into the next one.
    """
    folder = workspace.state / "drafts" / str(as_of) / uuid.uuid4().hex[:12]
    _write(folder / "attempt.json", Attempt(str(as_of), started_at, "running"))
    return folder


def kept_draft(workspace: Workspace, as_of: date) -> Path:
    """Where the date's last draft is, if it is still kept."""
    return workspace.state / "kept" / str(as_of)


def keep_draft(workspace: Workspace, as_of: date, folder: Path) -> None:
    """Put a finished draft in the place of the date's last one. Hold the date's lock."""
    target = kept_draft(workspace, as_of)
    with suppress(OSError):
        shutil.rmtree(target, ignore_errors=True)
        target.parent.mkdir(exist_ok=True)
        folder.rename(target)
        target.touch()
        for old in sorted(target.parent.iterdir(), key=lambda p: -p.stat().st_mtime)[KEPT_DRAFTS:]:
            shutil.rmtree(old, ignore_errors=True)


def drop_draft(folder: Path) -> None:
    """Remove it, and its date's folder if that is then empty. Hold the date's lock."""
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        folder.parent.rmdir()


def record_failure(workspace: Workspace, as_of: date, started_at: str, message: str) -> None:
    """Keep the cause where `hazardline runs` finds it, if the disk has room for that."""
    name = f"{as_of}-{''.join(filter(str.isdigit, started_at))}.json"
    with suppress(OSError):
        _write(
            workspace.state / "failed" / name, Attempt(str(as_of), started_at, "failed", message)
        )


def attempts(workspace: Workspace) -> list[Attempt]:
    """A run counts as running only while its process holds the date's lock."""
    found = [each for path in (workspace.state / "failed").glob("[0-9]*") for each in _read(path)]
    for as_of, folder in _drafts(workspace):
        with workspace.lock_if_free(f"run-{as_of}") as free:
            found += _killed(workspace, folder) if free else _read(folder / "attempt.json")
    return found


def clear_killed(workspace: Workspace) -> list[Attempt]:
    """Record the runs whose process has died as failed, and remove what they left."""
    found = []
    for as_of, folder in _drafts(workspace):
        with workspace.lock_if_free(f"run-{as_of}") as free:
            if free:
                killed = _killed(workspace, folder)
                drop_draft(folder)
                for attempt in killed:
                    record_failure(workspace, as_of, attempt.started_at, attempt.message)
                found += killed
    return found


def _drafts(workspace: Workspace) -> Iterator[tuple[date, Path]]:
    for folder in sorted((workspace.state / "drafts").glob("????-??-??/*")):
        yield date.fromisoformat(folder.parent.name), folder


def _killed(workspace: Workspace, folder: Path) -> list[Attempt]:
    """Nothing, for a run that died only after it had published."""
    published = versions(workspace, date.fromisoformat(folder.parent.name))
    starts = [version.recorded("started_at") for version in published]
    return [
        replace(attempt, status="failed", message=_KILLED)
        for attempt in _read(folder / "attempt.json")
        if attempt.started_at not in starts
    ]


def _write(path: Path, attempt: Attempt) -> None:
    with replacing(path) as draft:
        draft.write_text(json.dumps(asdict(attempt)), "utf-8")


def _read(path: Path) -> list[Attempt]:
    try:
        return [Attempt(**json.loads(path.read_text("utf-8")))]
    except (OSError, ValueError):
        return []
