"""A source mapping: what a file does not say about itself."""

from datetime import date
from fnmatch import fnmatchcase
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from ..errors import suggestion
from ..inputs import INPUTS
from ..units import fits
from .section import Section

Unit = Literal[
    "bp", "pct", "decimal", "units", "thousands", "millions", "billions", "years", "months"
]
Constant = str | bool | int | float | date
OPEN = "?"
"""Stands in a drafted mapping for what only the user can say."""


class Derived(Section):
    """A value worked out from two of the file's columns."""

    mid: tuple[str, str] | None = None
    ratio: tuple[str, str] | None = None

    @model_validator(mode="after")
    def _is_one(self) -> Self:
        if (self.mid is None) == (self.ratio is None):
            raise ValueError('give either mid = ["bid", "ask"] or ratio = ["top", "bottom"]')
        return self


class Source(Section):
    """One mapping feeds one table. Without `table` it holds for every table that the file feeds."""

    file: str
    sheet: str | None = None
    table: str | None = None
    ignore: bool = False
    priority: int | None = None
    columns: dict[str, str | Derived] = Field(default_factory=dict)
    units: dict[str, Unit] = Field(default_factory=dict)
    constants: dict[str, Constant] = Field(default_factory=dict)
    where: dict[str, Constant | list[Constant]] = Field(default_factory=dict)
    where_not: dict[str, Constant | list[Constant]] = Field(default_factory=dict)
    rename: dict[str, str] = Field(default_factory=dict)
    lines: tuple[int, int] | None = None
    header: list[str] | None = None
    date_order: Literal["day_first", "month_first", "year_first"] | None = None
    decimal: Literal[".", ","] | None = None
    separator: str | None = Field(default=None, min_length=1, max_length=1)
    encoding: str | None = None

    def matches(self, name: str) -> bool:
        """Whether the pattern fits a path inside the inbox, or its last part, in any case."""
        pattern, path = self.file.lower().removeprefix("inbox/"), name.lower()
        candidates = (path.removeprefix("inbox/"), path.rpartition("/")[2])
        return any(each == pattern or fnmatchcase(each, pattern) for each in candidates)

    @model_validator(mode="before")
    @classmethod
    def _is_filled_in(cls, given: Any) -> Any:
        for key, value in given.items() if isinstance(given, dict) else ():
            entries = list(value.values()) if isinstance(value, dict) else value
            if entries == OPEN or (isinstance(entries, list) and OPEN in entries):
                raise ValueError(f'{key} still has a "{OPEN}". Fill it in')
        return given

    @model_validator(mode="after")
    def _names_exist(self) -> Self:
        if self.table is not None and self.table not in INPUTS:
            raise ValueError(f'there is no table "{self.table}". {suggestion(self.table, INPUTS)}')
        tables = [INPUTS[self.table]] if self.table else INPUTS.values()
        known = list(dict.fromkeys(name for table in tables for name in table.names))
        for name in (*self.columns, *self.units, *self.constants):
            if name not in known:
                owner = self.table or "any table"
                raise ValueError(f'"{name}" is not a column of {owner}. {suggestion(name, known)}')
        for name, unit in self.units.items():
            if not (unit in ("years", "months") if name == "tenor" else fits(name, unit)):
                raise ValueError(f'{name} cannot be in "{unit}"')
        if self.encoding is not None:
            try:
                "".encode(self.encoding)
            except LookupError:
                raise ValueError(f'"{self.encoding}" is not an encoding such as "cp1252"') from None
        return self
