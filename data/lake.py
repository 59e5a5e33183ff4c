"""The lake's index: every delivery, and which of its rows still count."""

from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any, Self

from .errors import DamagedRecord, HazardlineError
from .versions import version_paths
from .workspace import Workspace, read_record, replacing, write_record


@dataclass
class Part:
    """The rows that one delivery gave to one table. Dates are ISO text."""

    table: str
    path: str
    rows: int
    first: str | None = None
    """The earliest date, or None if some rows have no date."""
    last: str | None = None
    live: bool = True
    """False once a later version or reading of the file has replaced all of it."""
    replaced_dates: list[str] = field(default_factory=list)
    sha256: str = ""

    def overlaps(self, start: date | None, end: date | None) -> bool:
        """Whether it may hold rows between these days."""
        if self.first is None or self.last is None:
            return True
        return self.first <= str(end or date.max) and self.last >= str(start or date.min)


@dataclass
class Delivery:
    """One version of one file, as read under one set of mappings."""

    file: str
    sha256: str
    archived_as: str
    reading: str
    """A hash of the mappings and the reader that made the parts."""
    arrival: int
    ingested_at: str
    parts: list[Part] = field(default_factory=list)
    findings: str | None = None
    refusal: str | None = None
    set_aside: int = 0
    used_file_name: bool = False
    current: bool = True
    """False once the same bytes have been read again under other mappings."""
    reader: int = 1
    """The revision of the reader that made the parts."""
    mappings: list[dict[str, Any]] | None = None
    """The source mappings that it was read under. Format 1 did not record them."""
    findings_sha256: str = ""
    withdrawn_at: str | None = None

    @property
    def counts(self) -> bool:
        """Whether it is the reading in use of a delivery that has not been withdrawn."""
        return self.current and not self.withdrawn_at

    @property
    def label(self) -> str:
        """Names it among the files of validation results."""
        return f"{self.arrival:06d}-{self.sha256[:12]}"

    def files(self) -> dict[str, str]:
        """Its files in the lake, each with its hash."""
        files = {part.path: part.sha256 for part in self.parts}
        return files | ({self.findings: self.findings_sha256} if self.findings else {})


@dataclass
class Lake:
    """Deliveries in order of arrival."""

    workspace: Workspace
    deliveries: list[Delivery] = field(default_factory=list)
    inbox: dict[str, tuple[int, int, str]] = field(default_factory=dict)
    """Size, time of change and hash of each file at the last ingest."""

    @classmethod
    def load(cls, workspace: Workspace, copy: Path | None = None) -> Self:
        """The lake as it is now, or as it was saved in `copy`. Later ingests do not change it."""
        path, advice = copy or workspace.index, "`hazardline repair` makes it again."
        if not (path.exists() or workspace.journal.exists() or version_paths(workspace)):
            return cls(workspace)
        stored = read_record(path, ("deliveries", "inbox"), advice)
        try:
            deliveries = [
                Delivery(**{**each, "parts": [Part(**part) for part in each["parts"]]})
                for each in stored["deliveries"]
            ]
            return cls(workspace, deliveries, {k: tuple(v) for k, v in stored["inbox"].items()})
        except (TypeError, KeyError, AttributeError) as error:
            raise DamagedRecord(f"{path} is damaged ({error}). {advice}") from error

    def save(self, copy: Path | None = None) -> None:
        """Make the new parts visible, all at once. The caller holds the lake's lock."""
        path = copy or self.workspace.index
        write_record(path, {"deliveries": self.deliveries, "inbox": self.inbox})
        if not copy and self.deliveries:
            with replacing(self.workspace.journal) as draft:
                draft.write_bytes(path.read_bytes())

    def parts(self, table: str, start: date | None = None, end: date | None = None) -> list[Part]:
        """The live parts of a table that may hold rows between these days."""
        return [
            part
            for delivery in self.deliveries
            for part in delivery.parts
            if part.table == table and part.live and part.overlaps(start, end)
        ]

    def latest_versions(self) -> dict[str, Delivery]:
        """The last delivery under each file name."""
        current = sorted((d for d in self.deliveries if d.counts), key=lambda d: d.arrival)
        return {delivery.file: delivery for delivery in current}

    def as_recorded(self, inputs: list[dict[str, Any]]) -> "Lake":
        """The lake as a run saw it, from the `inputs` of that run's manifest."""
        known = {(d.file, d.arrival, d.sha256, d.reading): d for d in self.deliveries}
        deliveries = []
        for each in inputs:
            delivery = known.get((each["file"], each["arrival"], each["sha256"], each["reading"]))
            if delivery is None:
                raise HazardlineError(
                    f"The lake no longer has the delivery of {each['file']} that this version "
                    "used. Restore lake/ from a backup."
                )
            live = each["parts"]
            parts = [
                replace(part, live=part.path in live, replaced_dates=live.get(part.path, []))
                for part in delivery.parts
            ]
            deliveries.append(replace(delivery, parts=parts, current=True, withdrawn_at=None))
        return Lake(self.workspace, deliveries, {d.file: (0, 0, d.sha256) for d in deliveries})

    def seen_by(self, as_of: date) -> list[Delivery]:
        """The deliveries that can bear on a run for that day: its inputs, and refused files."""
        refused = {
            id(delivery)
            for delivery in self.latest_versions().values()
            if delivery.file in self.inbox and delivery.findings and not delivery.parts
        }
        return [
            delivery
            for delivery in self.deliveries
            if id(delivery) in refused
            or any(part.live and part.overlaps(None, as_of) for part in delivery.parts)
        ]

    def validations_for(self, as_of: date) -> list[Path]:
        """The results of validating the files that hold the day, and each table's last file."""
        seen = self.seen_by(as_of)
        chosen = [d for d in seen if all(part.overlaps(as_of, as_of) for part in d.parts)]
        chosen += {part.table: each for each in seen for part in each.parts}.values()
        labels = {delivery.label for delivery in chosen}
        kept = self.workspace.validations.glob("*.json")
        return [path for path in kept if path.stem.rpartition(".")[2] in labels]

    def gone_from_inbox(self, as_of: date) -> list[str]:
        """The files that have left the inbox, though rows of theirs stand for that day."""
        there = {digest for _, _, digest in self.inbox.values()}
        return [
            file
            for file, delivery in self.latest_versions().items()
            if file not in self.inbox and delivery.sha256 not in there
            if any(
                part.live and part.rows and part.overlaps(as_of, as_of) for part in delivery.parts
            )
        ]

    def emptied_books(self, as_of: date) -> list[Delivery]:
        """The files of positions that hold only their header, after their last dated rows."""
        last: dict[str, str] = {}
        found = []
        for delivery in sorted(self.deliveries, key=lambda each: each.arrival):
            for part in (p for p in delivery.parts if p.table == "positions" and delivery.counts):
                if not part.rows and last.get(delivery.file, "9") < str(as_of):
                    found.append(delivery)
                elif part.last:
                    last[delivery.file] = max(part.last, last.get(delivery.file, ""))
        return found
