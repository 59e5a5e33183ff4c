"""A published version's market again, for work that publishes nothing."""

import shutil
from datetime import UTC, datetime
from pathlib import Path

from ..data.lake import Lake
from ..data.settings import Settings
from ..data.versions import Version
from ..data.workspace import Workspace
from .curves import build_curves
from .draft import Draft


def reopen(workspace: Workspace, version: Version, folder: Path) -> Draft:
    """A draft in `folder` with the version's inputs, settings and curves, and no model fitted."""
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
    shutil.copytree(version.inputs, draft.snapshot.folder)
    draft.stash("counts", manifest["summary"]["inputs"])
    draft.stash("curves", build_curves(draft.snapshot)[0])
    return draft
