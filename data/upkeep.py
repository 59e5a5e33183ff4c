"""Remove the versions that nothing needs."""

import shutil
from collections import defaultdict
from datetime import date

from .versions import Version, versions
from .workspace import Workspace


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
            # A damaged version must not be all that is left of its date.
            old = sum(bool(each.recorded("run_id")) for each in found[len(found) - age :]) >= keep
            old = old and as_of < (before or date.max)
            if old and version.run_id not in needed:
                spare.append(version)
                continue
            built_on += [version] * old
            needed |= set(version.recorded("earlier"))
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
