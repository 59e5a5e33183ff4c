"""Take a delivery or a version out of use. The archive keeps it."""

from copy import deepcopy
from datetime import UTC, datetime

from .errors import HazardlineError, suggestion
from .file_versions import apply_versions_afresh
from .findings import count, some
from .lake import Delivery, Lake
from .versions import Version, versions
from .workspace import Workspace


def find_deliveries(lake: Lake, name: str, every: bool = False) -> list[Delivery]:
    """A file's latest delivery or `every` one, or those whose SHA-256 starts with `name`."""
    counting = sorted((d for d in lake.deliveries if d.counts), key=lambda d: d.arrival)
    named = [d for d in counting if d.file in (name, f"inbox/{name}")]
    hashed = [d for d in counting if len(name) >= 8 and d.sha256.startswith(name)]
    return (named if every else named[-1:]) or hashed


def withdraw_deliveries(workspace: Workspace, name: str, every: bool, dry_run: bool) -> list[str]:
    """Say what stops counting and what counts again, and unless it is a `dry_run`, do it."""
    with workspace.lock("lake"):
        lake = Lake.load(workspace)
        before, chosen = deepcopy(lake.deliveries), find_deliveries(lake, name, every)
        if not chosen:
            files = [file.removeprefix("inbox/") for file in lake.latest_versions()]
            hint = suggestion(name, files) if files else ""
            raise HazardlineError(f'No delivery or version that counts is called "{name}". {hint}')
        for delivery in chosen:
            delivery.withdrawn_at = datetime.now(UTC).isoformat(timespec="seconds")
        for file in {delivery.file for delivery in chosen}:
            apply_versions_afresh(lake, file)
        if not dry_run:
            lake.save()
    lines = [_described(each) for each in chosen]
    lines += [
        f"Its earlier delivery counts again: {_described(now)}"
        for then, now in zip(before, lake.deliveries, strict=True)
        if now.counts and now.parts != then.parts
    ]
    if used := [each.run_id for each in versions(workspace) if _has_used(each, chosen)]:
        lines.append(
            f"{count(len(used), 'version')} used it ({some(used)}). They stay as they are: run or "
            "backfill their dates to publish new ones."
        )
    return lines


def withdraw_version(workspace: Workspace, version: Version, dry_run: bool) -> list[str]:
    """It leaves runs/ by one rename."""
    others = [each for each in versions(workspace, version.as_of) if each != version]
    if not dry_run:
        with workspace.lock(f"run-{version.as_of}"):
            workspace.withdrawn_runs.mkdir(parents=True, exist_ok=True)
            version.folder.rename(workspace.withdrawn_runs / version.run_id)
    lines = [
        f"{version.run_id}. "
        + (
            f"{others[-1].run_id} is the newest of its date."
            if others
            else "Its date has no other."
        )
    ]
    if later := [e.run_id for e in versions(workspace) if version.run_id in e.recorded("earlier")]:
        lines.append(f"{some(later)} built on it. Backfill from {version.as_of} to mend their P&L.")
    return lines


def _described(delivery: Delivery) -> str:
    rows = ", ".join(f"{count(part.rows, 'row')} of {part.table}" for part in delivery.parts)
    when = f"{delivery.sha256[:12]}, taken in {delivery.ingested_at}"
    return f"{delivery.file} ({when}): {rows or 'no rows'}."


def _has_used(version: Version, deliveries: list[Delivery]) -> bool:
    used = {(each["file"], each["arrival"]) for each in version.recorded("inputs")}
    return any((each.file, each.arrival) in used for each in deliveries)
