"""A published version's market again, for work that publishes nothing."""

import shutil
from datetime import UTC, datetime
from pathlib import Path

from ..data.errors import HazardlineError
from ..data.lake import Lake
from ..data.settings import Settings
from ..data.versions import Version, versions
from ..data.workspace import Workspace
from .curves import build_curves
from .draft import Draft


def reopen(workspace: Workspace, version: Version, folder: Path) -> Draft:
    """A draft in `folder` with the version's inputs, settings and curves, and no model fitted."""
    draft = recorded_draft(workspace, version, folder)
    shutil.copytree(version.inputs, draft.snapshot.folder)
    draft.stash("counts", version.manifest["summary"]["inputs"])
    draft.stash("curves", build_curves(draft.snapshot)[0])
    return draft


def recorded_draft(workspace: Workspace, version: Version, folder: Path) -> Draft:
    """An empty draft in `folder` that sees the deliveries and the settings of the manifest."""
    manifest = version.manifest
    draft = Draft(
        folder,
        version.run_id,
        version.as_of,
        datetime.now(UTC).isoformat(timespec="microseconds"),
        manifest["fingerprint"],
        tuple(manifest["models"]),
        Settings.model_validate(manifest["settings"]),
        Lake.load(workspace).as_recorded(manifest["inputs"]),
    )
    draft.save()
    return draft


def recorded_forerunners(workspace: Workspace, version: Version) -> list[Version]:
    """The versions of earlier dates that this one was built on."""
    published = {each.run_id: each for each in versions(workspace)}
    if lost := [name for name in version.manifest["earlier"] if name not in published]:
        raise HazardlineError(
            f"{version.run_id} builds on {lost[-1]}, which is no longer in runs/. Restore it."
        )
    return [published[name] for name in version.manifest["earlier"]]
