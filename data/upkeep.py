"""Check a workspace against its hashes, and remove the versions that nothing needs."""

import shutil
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from .errors import HazardlineError
from .lake import Lake
from .versions import Version, file_hashes, versions
from .workspace import Workspace, file_hash


@dataclass(frozen=True)
class Checked:
    """`problem` is empty for a sound file."""

    path: Path
    problem: str = ""


def check_hashes(workspace: Workspace) -> Iterator[Checked]:
    """Each file of the archive, of the lake and of every version."""
    lake = Lake.load(workspace)
    recorded = {workspace.archive / each.archived_as: each.sha256 for each in lake.deliveries}
    for delivery in lake.deliveries:
        recorded |= {workspace.lake / part.path: part.sha256 for part in delivery.parts}
    for path, digest in recorded.items():
        yield _compared(path, digest, file_hash(path) if path.is_file() else None)
    published = versions(workspace)
    names = {version.run_id for version in published}
    for version in published:
        try:
            yield from _check_version(lake, version, names)
        except HazardlineError as error:
            yield Checked(version.folder, f"cannot be trusted: {error}")


def _check_version(lake: Lake, version: Version, published: set[str]) -> Iterator[Checked]:
    manifest, found = version.manifest, file_hashes(version.folder)
    for name in sorted(manifest["files"].keys() | found.keys()):
        yield _compared(version.folder / name, manifest["files"].get(name), found.get(name))
    if (manifest["as_of"], manifest["run_id"]) != (str(version.as_of), version.run_id):
        yield Checked(version.folder, f"holds {manifest['run_id']} of {manifest['as_of']}")
    if lost := [name for name in manifest["earlier"] if name not in published]:
        yield Checked(version.folder, f"builds on {lost[-1]}, which is gone")
    lake.as_recorded(manifest["inputs"])


def _compared(path: Path, recorded: str | None, found: str | None) -> Checked:
    if recorded == found:
        return Checked(path)
    if recorded is None:
        return Checked(path, "is not in the manifest")
    return Checked(path, "is missing" if found is None else "has changed")


def superseded(
    workspace: Workspace, keep: int, before: date | None
) -> tuple[list[Version], list[Version]]:
    """All but each date's newest few: those that can go, and those that a kept one builds on."""
    by_date: dict[date, list[Version]] = defaultdict(list)
    for version in versions(workspace):
        by_date[version.as_of].append(version)
    needed: set[str] = set()
    spare: list[Version] = []
    built_on: list[Version] = []
    for as_of, found in sorted(by_date.items(), reverse=True):
        for age, version in enumerate(reversed(found)):
            old = age >= keep and as_of < (before or date.max)
            if old and version.run_id not in needed:
                spare.append(version)
                continue
            built_on += [version] * old
            needed |= set(version.manifest["earlier"])
    return spare[::-1], built_on[::-1]


def size_of(version: Version) -> int:
    """The bytes that removing it would free. A file that versions share frees none."""
    files = (path.stat() for path in version.folder.rglob("*") if path.is_file())
    return sum(status.st_size for status in files if status.st_nlink == 1)


def remove(workspace: Workspace, version: Version) -> None:
    """It leaves runs/ by one rename, so it is never half visible, and needs no free space."""
    leaving = version.folder.with_name(".pruned")
    with workspace.lock(f"run-{version.as_of}"):
        shutil.rmtree(leaving, ignore_errors=True)
        version.folder.rename(leaving)
        shutil.rmtree(leaving)
