"""A draft that sees what a published version saw, for work that publishes nothing."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from ..data.damage import require_sound_lake
from ..data.errors import HazardlineError
from ..data.lake import Lake
from ..data.settings import Settings
from ..data.versions import Version, versions
from ..data.workspace import Workspace
from .draft import Draft


def recorded_draft(
    workspace: Workspace,
    version: Version,
    folder: Path,
    models: Sequence[str],
    last_run: Path | None = None,
) -> Draft:
    """An empty draft in `folder` with the deliveries, the settings and the rules of the version."""
    manifest = version.manifest
    draft = Draft(
        folder,
        version.run_id,
        version.as_of,
        datetime.now(UTC).isoformat(timespec="microseconds"),
        manifest["fingerprint"],
        tuple(models),
        Settings.model_validate(manifest["settings"]),
        Lake.load(workspace).as_recorded(manifest["inputs"]),
        last_run,
    )
    require_sound_lake(draft.lake)
    draft.adopt_rules(version.folder / "expectations")
    return Draft.open(draft.save())


def recorded_forerunners(workspace: Workspace, version: Version) -> list[Version]:
    """The versions of earlier dates that this one was built on."""
    published = {each.run_id: each for each in versions(workspace)}
    if lost := [name for name in version.manifest["earlier"] if name not in published]:
        raise HazardlineError(
            f"{version.run_id} builds on {lost[-1]}, which is no longer in runs/. Restore it."
        )
    return [published[name] for name in version.manifest["earlier"]]
