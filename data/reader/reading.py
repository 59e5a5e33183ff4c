"""What reading a file gives: rows for each table, how they were understood, or a refusal."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd

from ..errors import HazardlineError
from ..findings import Finding, Severity
from ..inputs import INPUTS
from ..schema import Table
from ..settings.core import LimitSettings


class Refusal(HazardlineError):
    """A file, or a sheet, of which nothing can be read without a guess."""

    def __init__(self, message: str, code: str = "unreadable_file") -> None:
        super().__init__(message)
        self.code = code


class OutOfMemory(Refusal):
    """A file within the limits for which this machine has too little memory just now."""

    def __init__(self, name: str) -> None:
        super().__init__(
            f"{name} needs more memory than this machine has free. Split it, or free some memory.",
            "out_of_memory",
        )


class WrongMapping(Refusal):
    """A mapping that describes some other file than this one."""

    def __init__(self, message: str) -> None:
        super().__init__(message, "wrong_mapping")


@dataclass(frozen=True)
class Question:
    """Something that only the user can say, and the key of the mapping that says it."""

    problem: str
    key: str
    entry: str | None = None
    choices: tuple[str, ...] = ()
    assumption: str | None = None
    """What the rows assume meanwhile, if they can be had at all without the answer."""
    word: str | None = None
    """The word to translate, where the key is `words`."""


@dataclass
class TableReading:
    """The rows that one sheet gives to one table, with `file`, `line` and `priority`."""

    table: Table
    place: str
    rows: pd.DataFrame
    origins: dict[str, str] = field(default_factory=dict)
    """For each column of the table: where its values came from, and in what unit."""
    mapping: str = ""
    """A source mapping that states all of this."""
    unread: list[str] = field(default_factory=list)
    """The headings of the sheet's columns that feed no table."""
    profile: str | None = None
    """The name of the publisher's profile, or of the desk's own, under which it was read."""
    combine: str | None = None
    """The rule by which several rows with one key became one."""


@dataclass
class Reading:
    """The main table comes first."""

    tables: list[TableReading] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    used_file_name: bool = False

    def note(self, severity: Severity, code: str, where: str, text: str) -> None:
        """Add a finding about a file or a sheet as a whole."""
        self.findings.append(Finding(severity, code, where, f"{where}: {text.rstrip('.')}.", where))

    def rows_by_table(self) -> Iterator[tuple[Table, pd.DataFrame]]:
        """Each table once, with the rows of all sheets."""
        for name in dict.fromkeys(reading.table.name for reading in self.tables):
            table, parts = INPUTS[name], [each for each in self.tables if each.table.name == name]
            if len(parts) == 1:
                yield table, parts[0].rows
                continue
            rows = pd.concat([each.rows for each in parts], ignore_index=True)
            if all(each.combine == "first" for each in parts):
                rows = rows.drop_duplicates([c for c in (*table.key, table.variant) if c in rows])
            yield table, rows


def require_size(name: str, size: int, limits: LimitSettings) -> None:
    """Refuse a file that is too large before any of it is read."""
    if size > limits.file_mb * 1e6:
        raise Refusal(
            f"{name} has {size / 1e6:,.0f} MB, over the limit of {limits.file_mb:,} MB. "
            "Split it, or raise limits.file_mb.",
            "too_large",
        )


def require_unpacked_size(name: str, size: int, limits: LimitSettings, share: float = 1) -> None:
    """Workbooks and JSON take far more memory for their size, and so get a `share` of the limit."""
    if size > limits.unpacked_mb * share * 1e6:
        raise Refusal(
            f"{name} unpacks to more than the limit of {limits.unpacked_mb * share:,.6g} MB. "
            "Split it, or raise limits.unpacked_mb.",
            "too_large",
        )
