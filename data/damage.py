"""Check stored files against their hashes: a whole workspace, or what a run is about to use."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from .errors import HazardlineError
from .lake import Lake
from .versions import Version, file_hashes, versions, withdrawn_versions
from .workspace import Workspace, file_hash

_CHARTS = "reports/plotly.min.js"
"""Manifests of format 1 do not list it."""


@dataclass(frozen=True)
class Checked:
    """`problem` is empty for a sound file."""

    path: Path
    problem: str = ""


def check_hashes(workspace: Workspace) -> Iterator[Checked]:
    """Each file of the archive, of the lake and of every version."""
    lake = Lake.load(workspace)
    for name, digest in {each.archived_as: each.sha256 for each in lake.deliveries}.items():
        yield check_file(workspace.archive / name, digest)
    if workspace.journal.exists():
        try:
            Lake.load(workspace, workspace.journal)
        except HazardlineError:
            yield Checked(workspace.journal, "has changed")
    for delivery in lake.deliveries:
        for name, digest in delivery.files().items():
            yield check_file(workspace.lake / name, digest)
    published = versions(workspace)
    names = {*(version.run_id for version in published), *withdrawn_versions(workspace)}
    shared = {each for version in published for each in version.page_library().items()}
    for name, digest in sorted(shared):
        yield check_file(workspace.root / name, digest)
    for version in published:
        try:
            yield from _check_version(lake, version, names)
        except HazardlineError as error:
            yield Checked(version.folder, f"cannot be trusted: {error}")


def require_sound_lake(lake: Lake) -> None:
    """Raise if a file whose rows count is not as it was written."""
    latest = {id(each) for each in lake.latest_versions().values()}
    for delivery in lake.deliveries:
        if id(delivery) in latest or any(part.live for part in delivery.parts):
            for name, digest in delivery.files().items():
                if problem := check_file(lake.workspace.lake / name, digest).problem:
                    raise HazardlineError(
                        f"lake/{name}, which was read from {delivery.file}, {problem}. "
                        "`hazardline repair` makes it again from the archive."
                    )


def damage_to(version: Version, thorough: bool = True) -> str:
    """What is wrong with a version's tables, or "". Unless `thorough`, they need only be there."""
    try:
        recorded = version.manifest["files"]
    except HazardlineError as error:
        return str(error)
    for name in (name for name in recorded if name.endswith(".parquet")):
        if name.startswith("reports/"):
            continue
        if problem := check_file(version.folder / name, recorded[name] * thorough).problem:
            return (
                f"{name} of {version.run_id} {problem}. Restore it from a backup, or set the "
                f"version aside with `hazardline withdraw {version.run_id}`."
            )
    return ""


def check_file(path: Path, recorded: str) -> Checked:
    """With no hash recorded, the file need only be there."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return Checked(path, "is missing")
    if recorded and _hash(path, status.st_size, status.st_ctime_ns) != recorded:
        return Checked(path, "has changed")
    return Checked(path)


@lru_cache(maxsize=50_000)
def _hash(path: Path, size: int, changed_ns: int) -> str:
    """A process hashes a file once, for as long as the file stays untouched."""
    return file_hash(path)


def _check_version(lake: Lake, version: Version, known: set[str]) -> Iterator[Checked]:
    manifest = version.manifest
    for name, digest in manifest["files"].items():
        yield check_file(version.folder / name, digest)
    for name in sorted(file_hashes(version.folder).keys() - manifest["files"].keys() - {_CHARTS}):
        yield Checked(version.folder / name, "is not in the manifest")
    if (manifest["as_of"], manifest["run_id"]) != (str(version.as_of), version.run_id):
        yield Checked(version.folder, f"holds {manifest['run_id']} of {manifest['as_of']}")
    if lost := [name for name in manifest["earlier"] if name not in known]:
        yield Checked(version.folder, f"builds on {lost[-1]}, which is gone")
    lake.as_recorded(manifest["inputs"])
