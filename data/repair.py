"""Make the lake again from the archive, with each delivery's name, order and mappings."""

from collections.abc import Iterator
from contextlib import suppress

from .damage import check_file
from .deliveries import read_archived
from .errors import DamagedRecord
from .file_versions import apply_versions_afresh
from .findings import count, some
from .lake import Delivery, Lake, Part
from .rules import Validator
from .settings import Settings
from .settings.sources import Source
from .versions import versions
from .workspace import Workspace, replacing


def repair_lake(workspace: Workspace, settings: Settings, validate: Validator) -> list[str]:
    """Sound files are kept, and the others are read again under their old names. It says which."""
    with workspace.lock("lake"):
        lake, lines = _recorded_lake(workspace)
        lines += _restore_archive(lake)
        for delivery in lake.deliveries:
            if _is_damaged(lake, delivery):
                lines.append(_read_again(lake, delivery, settings, validate))
        for file in {d.file for d in lake.deliveries} if lines else ():
            if not any(_is_damaged(lake, d) for d in lake.deliveries if d.file == file):
                apply_versions_afresh(lake, file)
        lake.save()
    return lines


def _recorded_lake(workspace: Workspace) -> tuple[Lake, list[str]]:
    """From the index, else from the archive's copy of it, else from what the manifests say."""
    for path, lines in (
        (workspace.index, []),
        (workspace.journal, ["The index is made again from the archive's record of deliveries."]),
    ):
        with suppress(DamagedRecord):
            if path.exists():
                return Lake.load(workspace, path), lines
    lake = _from_manifests(workspace)
    known = {each.archived_as for each in lake.deliveries} | {workspace.journal.name}
    unknown = [p.name for p in workspace.archive.glob("*") if p.is_file() and p.name not in known]
    lines = [f"The index is made again from the manifests: {count(len(lake.deliveries), 'file')}."]
    if unknown:
        lines.append(
            f"No version used {some(unknown)} of the archive, so their names are not known. Those "
            "that are still in the inbox are read at the next ingest."
        )
    return lake, lines


def _from_manifests(workspace: Workspace) -> Lake:
    """All that a workspace of format 1 recorded beside its index."""
    found: dict[tuple[int, str], Delivery] = {}
    for version in sorted(versions(workspace), key=lambda each: str(each.recorded("started_at"))):
        for each in version.recorded("inputs"):
            archived = next(workspace.archive.glob(f"{each['sha256']}*"), None)
            first = Delivery(
                *(each["file"], each["sha256"], archived.name if archived else each["sha256"]),
                *(each["reading"], each["arrival"], version.recorded("started_at")),
                findings=each["findings"],
                mappings=version.recorded("settings").get("sources"),
            )
            delivery = found.setdefault((each["arrival"], each["reading"]), first)
            known = {part.path for part in delivery.parts}
            delivery.parts += [
                Part(path.partition("/")[0], path, 0, sha256="unknown")
                for path in each["parts"]
                if path not in known
            ]
    newest = {arrival: delivery for (arrival, _), delivery in found.items()}
    for delivery in found.values():
        delivery.current = newest[delivery.arrival] is delivery
        delivery.findings_sha256 = "unknown" * bool(delivery.findings)
    return Lake(workspace, sorted(found.values(), key=lambda each: each.arrival))


def _is_damaged(lake: Lake, delivery: Delivery) -> bool:
    files = delivery.files().items()
    return any(check_file(lake.workspace.lake / name, digest).problem for name, digest in files)


def _restore_archive(lake: Lake) -> Iterator[str]:
    """A damaged file of the archive is copied again, if the inbox still has the same bytes."""
    for delivery in lake.deliveries:
        target = lake.workspace.archive / delivery.archived_as
        original = lake.workspace.root / delivery.file
        is_damaged = check_file(target, delivery.sha256).problem
        if is_damaged and not check_file(original, delivery.sha256).problem:
            with replacing(target) as draft:
                draft.write_bytes(original.read_bytes())
            yield f"{delivery.file} is archived again from the inbox."


def _read_again(lake: Lake, old: Delivery, settings: Settings, validate: Validator) -> str:
    if check_file(lake.workspace.archive / old.archived_as, old.sha256).problem:
        return f"{old.file} cannot be read again, since archive/{old.archived_as} is damaged too."
    mappings = old.mappings if old.mappings is not None else _mappings_of(lake, old)
    if mappings is not None:
        sources = tuple(Source.model_validate(each) for each in mappings)
        settings = settings.model_copy(update={"sources": sources})
    fresh = read_archived(lake, settings, validate, old)
    if lost := {part.table for part in old.parts} - {part.table for part in fresh.parts}:
        return f"{old.file} no longer gives rows of {some(sorted(lost))}. {fresh.refusal or ''}"
    old.parts, old.refusal, old.set_aside = fresh.parts, fresh.refusal, fresh.set_aside
    old.findings, old.findings_sha256 = fresh.findings, fresh.findings_sha256
    return f"{old.file} is read again, as it was delivered on {old.ingested_at[:10]}."


def _mappings_of(lake: Lake, delivery: Delivery) -> list[dict[str, object]] | None:
    """Format 1 recorded mappings only in the manifests of the versions that used them."""
    for version in versions(lake.workspace):
        used = {(each["arrival"], each["reading"]) for each in version.recorded("inputs")}
        if (delivery.arrival, delivery.reading) in used:
            return list(version.manifest["settings"]["sources"])
    return None
