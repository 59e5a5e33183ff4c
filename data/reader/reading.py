"""What reading a file gives: rows for each table, how they were understood, or a refusal."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd

from ..errors import HazardlineError
from ..findings import Finding
from ..inputs import INPUTS
from ..schema import Table
from ..settings.core import LimitSettings


class Refusal(HazardlineError):
    """A file, or a sheet, of which nothing can be read without a guess."""

    def __init__(self, message: str, code: str = "unreadable_file") -> None:
        super().__init__(message)
        self.code = code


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


@dataclass
class Reading:
    """The main table comes first."""

    tables: list[TableReading] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    used_file_name: bool = False

    def rows_by_table(self) -> Iterator[tuple[Table, pd.DataFrame]]:
        """Each table once, with the rows of all sheets."""
        for name in dict.fromkeys(reading.table.name for reading in self.tables):
            frames = [reading.rows for reading in self.tables if reading.table.name == name]
            yield (
                INPUTS[name],
                frames[0] if len(frames) == 1 else pd.concat(frames, ignore_index=True),
            )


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
