"""The lake's index: every delivery, and which of its rows still count."""

import json
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any, Self

from .errors import HazardlineError
from .workspace import FORMAT_VERSION, Workspace, replacing, require_known_format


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
        path = copy or workspace.lake / "index.json"
        if not path.exists():
            return cls(workspace)
        try:
            stored = json.loads(path.read_text("utf-8"))
        except ValueError as error:
            raise HazardlineError(
                f"{path} is damaged ({error}). Restore it from a backup, or move lake/ away "
                "and run `hazardline ingest` to read the inbox afresh."
            ) from error
        require_known_format(stored, path)
        deliveries = [
            Delivery(**{**each, "parts": [Part(**part) for part in each["parts"]]})
            for each in stored["deliveries"]
        ]
        return cls(workspace, deliveries, {k: tuple(v) for k, v in stored["inbox"].items()})

    def save(self, copy: Path | None = None) -> None:
        """Make the new parts visible, all at once. The caller holds the lake's lock."""
        stored = {
            "format_version": FORMAT_VERSION,
            "deliveries": self.deliveries,
            "inbox": self.inbox,
        }
        with replacing(copy or self.workspace.lake / "index.json") as draft:
            draft.write_text(json.dumps(stored, default=vars), "utf-8")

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
        current = sorted((d for d in self.deliveries if d.current), key=lambda d: d.arrival)
        return {delivery.file: delivery for delivery in current}

    def as_recorded(self, inputs: list[dict[str, Any]]) -> "Lake":
        """The lake as a run saw it, from the `inputs` of that run's manifest."""
        known = {(d.arrival, d.sha256, d.reading): d for d in self.deliveries}
        deliveries = []
        for each in inputs:
            delivery = known.get((each["arrival"], each["sha256"], each["reading"]))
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
            deliveries.append(replace(delivery, parts=parts, current=True))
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
