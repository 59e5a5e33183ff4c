"""Take the inbox into the archive and the lake."""

import hashlib
import re
import shutil
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path, PurePosixPath

import pandas as pd

from .damage import require_sound_lake
from .errors import is_machine_fault
from .file_versions import apply_versions, lone_dates
from .findings import Finding, findings_frame, place
from .inbox import InboxFile, changed_files, list_inbox, wait_to_settle
from .inputs import POSITIONS, PROVENANCE, QUOTED_VALUES
from .lake import Delivery, Lake, Part
from .lake_state import READER_REVISION, may_assume, outdated_readings, reading_key
from .outputs.core import FINDINGS
from .parquet import write_frame
from .reader import read_file
from .reader.clues import read_clues
from .reader.reading import OutOfMemory, Reading, Refusal, require_size
from .rules import Validator
from .schema import Table
from .screening import screen_delivery
from .settings import Settings
from .workspace import Workspace, file_hash, flush_to_disk, replacing

_FAR = timedelta(20 * 365)


@dataclass
class Ingested:
    """What one pass over the inbox did."""

    deliveries: list[Delivery] = field(default_factory=list)
    unchanged: int = 0
    findings: list[Finding] = field(default_factory=list)
    """About files that were not taken in, and will be tried again."""
    refusals: list[str] = field(default_factory=list)
    """Why each refused file that is still in the inbox was refused."""
    left: list[str] = field(default_factory=list)
    """The files that have left the inbox since the last ingest, and whose rows still count."""


def ingest_inbox(
    workspace: Workspace,
    settings: Settings,
    validate: Validator,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Ingested:
    """Read what is new, and read again what the mappings now say something else about."""
    with workspace.lock("lake"):
        lake = Lake.load(workspace)
        require_sound_lake(lake)
        intake, result = _Intake(lake, settings, validate), Ingested()
        files = list_inbox(workspace.inbox)
        changed, outdated = changed_files(lake, files), outdated_readings(lake, settings)
        names = {file.name for file in files}
        result.left = [name for name in lake.inbox if name not in names]
        lake.inbox = {name: seen for name, seen in lake.inbox.items() if name in names}
        for old in outdated:
            try:
                result.deliveries.append(intake.read_again(old))
            except _NotNow as reason:
                result.findings.append(reason.finding)
        result.unchanged = len(files) - len(changed)
        wait_to_settle(changed)
        for done, file in enumerate(changed):
            progress(done, len(changed))
            try:
                delivery = intake.take(file)
            except _NotNow as reason:
                result.findings.append(reason.finding)
                continue
            result.deliveries += [delivery] if delivery else []
            result.unchanged += delivery is None
        for name, original in _copies_of_replaced_files(lake):
            with suppress(_NotNow):
                result.deliveries.append(intake.adopt(name, original))
        lake.save()
    there = {digest for _, _, digest in lake.inbox.values()}
    held = {
        d.file for d in lake.deliveries if d.sha256 not in there and any(p.live for p in d.parts)
    }
    result.left = [name for name in result.left if name in held]
    latest = lake.latest_versions().values()
    result.refusals = [d.refusal for d in latest if d.refusal and d.file in lake.inbox]
    result.refusals += [each.message for each in result.findings if each.severity == "error"]
    return result


def read_archived(lake: Lake, settings: Settings, validate: Validator, old: Delivery) -> Delivery:
    """A delivery's files, written again under their old names. The lake's index is left alone."""
    stem = PurePosixPath(next(iter(old.files()))).stem
    intake = _Intake(lake, settings, validate)
    fresh, findings = intake.read(old.file, old, old.arrival, stem, as_before=old.reader == 1)
    intake.keep_findings(fresh, findings, stem, always=bool(old.findings))
    return fresh


def _copies_of_replaced_files(lake: Lake) -> list[tuple[str, Delivery]]:
    """A copy is passed over only for as long as the file that it repeats holds all of its rows."""
    own = {(each.file, each.sha256) for each in lake.deliveries}
    found = {}
    for name, (_, _, digest) in lake.inbox.items():
        if (name, digest) not in own and digest not in found:
            twins = [d for d in lake.deliveries if d.sha256 == digest and d.counts and d.parts]
            if twins and not any(
                all(p.live and not p.replaced_dates for p in d.parts) for d in twins
            ):
                found[digest] = name, twins[-1]
    return list(found.values())


class _NotNow(Exception):
    def __init__(self, finding: Finding) -> None:
        self.finding = finding


@dataclass
class _Intake:
    lake: Lake
    settings: Settings
    validate: Validator

    def take(self, file: InboxFile) -> Delivery | None:
        """None if these bytes were delivered before."""
        (digest, archived_as), seen = self._archive(file), self.lake.inbox.get(file.name)
        self.lake.inbox[file.name] = (file.size, file.changed_ns, digest)
        if (seen and seen[2] == digest) or self._is_repeat(file.name, digest):
            return None
        arrival = max((delivery.arrival for delivery in self.lake.deliveries), default=0) + 1
        try:
            archived = Delivery(file.name, digest, archived_as, "", arrival, "")
            return self._enter(*self.read(file.name, archived, arrival))
        except _NotNow:
            del self.lake.inbox[file.name]
            raise

    def adopt(self, name: str, original: Delivery) -> Delivery:
        """A copy takes its original's place in the order, so that a correction still wins."""
        return self._enter(*self.read(name, original, original.arrival))

    def read_again(self, old: Delivery) -> Delivery:
        """The same bytes under today's mappings, in their old place in the order of arrival."""
        fresh, findings = self.read(old.file, old, old.arrival)
        is_first_reading = old.reader == 1 and may_assume(self.lake, old.file, self.settings)
        if fresh.refusal and old.parts and is_first_reading:
            message = f"{old.file} keeps the rows that it gave before, but: {fresh.refusal}"
            findings = [Finding("warning", "assumed_fact", old.file, message, old.file)]
            fresh.parts, fresh.refusal = [replace(part) for part in old.parts], None
        old.current = False
        for part in old.parts:
            part.live = False
        return self._enter(fresh, findings)

    def _archive(self, file: InboxFile) -> tuple[str, str]:
        try:
            require_size(file.name, file.size, self.settings.limits)
            source = file.path.open("rb")
        except (OSError, Refusal) as error:
            cause = f"{file.name} cannot be opened: {error}. Check its permissions."
            code, message = (error.code, str(error)) if isinstance(error, Refusal) else ("", cause)
            finding = Finding("error", code or "unreadable_file", file.name, message, file.name)
            raise _NotNow(finding) from error
        with source:
            digest = hashlib.file_digest(source, "sha256").hexdigest()
            suffix = re.sub(r"[^a-z0-9.]", "", file.path.suffix.lower())[:9]
            known = (d.archived_as for d in self.lake.deliveries if d.sha256 == digest)
            target = self.lake.workspace.archive / next(known, digest + suffix)
            is_new = not target.exists()
            if is_new and not file.has_changed():
                source.seek(0)
                with replacing(target) as draft, draft.open("wb") as copy:
                    shutil.copyfileobj(source, copy)
        if file.has_changed():
            if is_new:
                target.unlink(missing_ok=True)
            message = f"{file.name} is still being written. The next ingest will read it."
            raise _NotNow(Finding("warning", "still_copying", file.name, message, file.name))
        return digest, target.name

    def _is_repeat(self, name: str, digest: str) -> bool:
        latest = self.lake.latest_versions().get(name)
        twins = [d for d in self.lake.deliveries if d.sha256 == digest and d.counts]
        if latest is not None:
            # Going back to an earlier version of a file is a correction like any other.
            return latest.sha256 == digest
        mapped = any(source.matches(name) for source in self.settings.sources)
        return any(
            twin.parts
            and (not twin.used_file_name or read_clues(twin.file) == read_clues(name))
            and (not mapped or twin.reading == reading_key(name, self.settings))
            for twin in twins
        )

    def read(
        self, name: str, archived: Delivery, arrival: int, stem: str = "", as_before: bool = False
    ) -> tuple[Delivery, list[Finding]]:
        """Store the rows of some archived bytes. They do not count until they are entered."""
        now = datetime.now(UTC).isoformat(timespec="seconds")
        delivery = Delivery(name, archived.sha256, archived.archived_as, "", arrival, now)
        delivery.reader = READER_REVISION
        delivery.mappings = [
            source.model_dump(mode="json", exclude_defaults=True)
            for source in self.settings.sources
            if source.matches(name) or name.lower().endswith(".zip")
        ]
        stem, findings = stem or _stem(delivery), []
        try:
            path = self.lake.workspace.archive / archived.archived_as
            as_before = as_before or may_assume(self.lake, name, self.settings)
            reading = self._read_or_refuse(path, name, as_before)
            findings, delivery.used_file_name = reading.findings, reading.used_file_name
            for table, rows in reading.rows_by_table():
                sound, faults = screen_delivery(table, rows, self.validate, delivery.label)
                findings += [*faults, *_doubts_about_dates(table, name, sound)]
                is_flat = table is POSITIONS and any(f.code == "no_rows" for f in findings)
                if len(sound) or (is_flat and rows.empty):
                    delivery.parts.append(self._store(table, sound.assign(arrival=arrival), stem))
            errors = [finding for finding in findings if finding.severity == "error"]
            delivery.set_aside = sum(finding.line is not None for finding in errors)
            if errors and not delivery.parts:
                delivery.refusal = f"No row of {name} can be used. {errors[0].message}"
        except (OutOfMemory, MemoryError) as error:
            fault = OutOfMemory(name)
            raise _NotNow(Finding("error", fault.code, name, str(fault), name)) from error
        except Refusal as refusal:
            delivery.refusal = str(refusal)
            findings = [Finding("error", refusal.code, name, str(refusal), name)]
        return delivery, findings

    def _enter(self, delivery: Delivery, findings: list[Finding]) -> Delivery:
        delivery.reading = reading_key(delivery.file, self.settings, bool(delivery.refusal))
        findings += _strange_dates(self.lake, delivery)
        self.lake.deliveries.append(delivery)
        findings += apply_versions(self.lake, delivery)
        self.keep_findings(delivery, findings, _stem(delivery))
        return delivery

    def keep_findings(
        self, delivery: Delivery, findings: list[Finding], stem: str, always: bool = False
    ) -> None:
        """Store what was found in a delivery."""
        if findings or always:
            delivery.findings = f"findings/{stem}.parquet"
            path = self.lake.workspace.lake / delivery.findings
            write_frame(path, findings_frame(findings, "ingest"), FINDINGS.columns)
            flush_to_disk(path)
            delivery.findings_sha256 = file_hash(path)

    def _read_or_refuse(self, path: Path, name: str, as_before: bool) -> Reading:
        """A file that trips the reader must not hold up the others, on this day and every later."""
        try:
            sources, limits = self.settings.sources, self.settings.limits
            return read_file(path, name, sources, limits, None, as_before)
        except Exception as error:
            if isinstance(error, Refusal) or is_machine_fault(error):
                raise
            raise Refusal(
                f"{name} met a fault in Hazardline's reader, {error!r}. Save it as plain CSV, and "
                "please report it with the output of `hazardline check`."
            ) from error

    def _store(self, table: Table, rows: pd.DataFrame, stem: str) -> Part:
        part = Part(table.name, f"{table.name}/{stem}.parquet", len(rows))
        if len(rows) and table.dated_by in rows and rows[table.dated_by].notna().all():
            days = rows[str(table.dated_by)]
            part.first, part.last = str(days.min().date()), str(days.max().date())
        # A column that a part lacks is read as its default, or else as empty.
        columns = [
            c for c in table.columns if c.name in rows or c.default or c.name == table.dated_by
        ]
        write_frame(self.lake.workspace.lake / part.path, rows, (*columns, *PROVENANCE))
        flush_to_disk(self.lake.workspace.lake / part.path)
        part.sha256 = file_hash(self.lake.workspace.lake / part.path)
        return part


def _stem(delivery: Delivery) -> str:
    return f"{delivery.label}-{uuid.uuid4().hex[:6]}"


def _doubts_about_dates(table: Table, file: str, rows: pd.DataFrame) -> list[Finding]:
    """A date of few quotes that lies far from its file's others is most likely mistyped."""
    findings = []
    for day in lone_dates(rows["date"]) if table.name in QUOTED_VALUES and len(rows) else ():
        line = int(rows.loc[rows["date"] == day, "line"].iloc[0])
        message = (
            f"{place(file, line)}: {day} lies far from the file's other dates. If it is mistyped, "
            "correct it and deliver the file again."
        )
        findings.append(Finding("warning", "lone_date", file, message, file, line))
    return findings


def _strange_dates(lake: Lake, fresh: Delivery) -> list[Finding]:
    """Quotes that lie in the future, or decades from all that the workspace has, were misdated."""

    def spans(deliveries: list[Delivery]) -> list[tuple[date, date]]:
        parts = (p for d in deliveries for p in d.parts if p.live and p.table in QUOTED_VALUES)
        return [
            (date.fromisoformat(p.first), date.fromisoformat(p.last))
            for p in parts
            if p.first and p.last
        ]

    for first, last in spans([fresh]):
        gaps = (max(first - end, start - last) for start, end in spans(lake.deliveries))
        gap = min(gaps, default=timedelta(0))
        if last > date.today() + timedelta(366) or gap > _FAR:
            place = f"{gap.days // 365} years from all other quotes" if gap > _FAR else "far ahead"
            message = (
                f"{fresh.file} has quotes from {first} to {last}, which lie {place}. If that is "
                "wrong, state its date_order or date_system in a source mapping."
            )
            return [Finding("warning", "strange_dates", fresh.file, message, fresh.file)]
    return []
