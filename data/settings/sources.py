"""A source mapping: what a file does not say about itself."""

import re
from datetime import date
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from ..errors import suggestion
from ..inputs import INPUTS
from ..name_patterns import facts_in_name
from ..units import fits
from .section import Section

Unit = Literal[
    "bp", "pct", "decimal", "units", "thousands", "millions", "billions", "years", "months", "32nds"
]
Rule = Literal["last", "first", "mean", "median", "mean_by_size"]
DateSystem = Literal["excel", "excel_1904", "unix", "sas"]
Constant = str | bool | int | float | date
OPEN = "?"
"""Stands in a drafted mapping for what only the user can say."""


class Derived(Section):
    """A value worked out from the file's columns."""

    mid: tuple[str, str] | None = None
    ratio: tuple[str, str] | None = None
    formula: str | None = None
    """Arithmetic on columns in brackets, such as "100 - [Price]"."""
    text: str | None = None
    """Text with columns in braces, such as "{currency}-{term}"."""
    lookup: tuple[str, ...] | None = None
    """A column, and then keys with columns in braces: its value in the day's row with that key."""

    @model_validator(mode="after")
    def _is_one(self) -> Self:
        if sum(bool(value) for _, value in self) != 1:
            raise ValueError(
                'give either mid = ["bid", "ask"] or ratio = ["top", "bottom"], or one of formula, '
                "text and lookup"
            )
        return self


class Pivot(Section):
    """Turns one row for each item into one column for each item."""

    by: str
    value: str
    rows: tuple[str, ...] = Field(min_length=1)


class Source(Section):
    """One mapping feeds one table. Without `table` it holds for every table that the file feeds."""

    file: str
    sheet: str | None = None
    table: str | None = None
    ignore: bool = False
    priority: int | None = None
    columns: dict[str, str | list[str] | Derived] = Field(default_factory=dict)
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
    name: str | None = None
    note: str | None = None
    has: list[str] = Field(default_factory=list)
    profiles: bool = True
    path: str | None = None
    header_at: str | None = None
    header_rows: int | None = Field(default=None, ge=1, le=10)
    split: dict[str, str | list[str]] = Field(default_factory=dict, max_length=1)
    pivot: Pivot | None = None
    words: dict[str, dict[str, Constant]] = Field(default_factory=dict)
    combine: Rule | None = None
    combine_by: str | None = None
    cancels: dict[str, Constant | list[Constant]] = Field(default_factory=dict)
    date_system: DateSystem | None = None
    party: str | None = None
    skip: list[str] = Field(default_factory=list)

    def matches(self, name: str) -> bool:
        """Whether the pattern fits a path inside the inbox, or its last part, in any case."""
        return self.facts_in(name) is not None

    def facts_in(self, name: str) -> dict[str, str] | None:
        """What the braces of `file` take from a path, or None if the pattern does not fit it."""
        pattern = re.sub("(?i)^inbox/", "", self.file)
        candidates = (re.sub("(?i)^inbox/", "", name), name.rpartition("/")[2])
        found = (facts_in_name(pattern, each) for each in candidates)
        return next((facts for facts in found if facts is not None), None)

    @model_validator(mode="before")
    @classmethod
    def _is_filled_in(cls, given: Any) -> Any:
        for key, value in given.items() if isinstance(given, dict) else ():
            if _is_open(value):
                raise ValueError(f'{key} still has a "{OPEN}". Fill it in')
        return given

    @model_validator(mode="after")
    def _names_exist(self) -> Self:
        if self.table is not None and self.table not in INPUTS:
            raise ValueError(f'there is no table "{self.table}". {suggestion(self.table, INPUTS)}')
        tables = [INPUTS[self.table]] if self.table else INPUTS.values()
        known = list(dict.fromkeys(name for table in tables for name in table.names))
        for name in (*self.columns, *self.units, *self.constants, *self.words):
            if name not in known:
                owner = self.table or "any table"
                raise ValueError(f'"{name}" is not a column of {owner}. {suggestion(name, known)}')
        for name, unit in self.units.items():
            if not (unit in ("years", "months") if name == "tenor" else fits(name, unit)):
                raise ValueError(f'{name} cannot be in "{unit}"')
        if self.combine == "mean_by_size" and not self.combine_by:
            raise ValueError("mean_by_size needs the column of sizes in combine_by")
        if self.encoding is not None:
            try:
                "".encode(self.encoding)
            except LookupError:
                raise ValueError(f'"{self.encoding}" is not an encoding such as "cp1252"') from None
        return self


def _is_open(value: object) -> bool:
    if isinstance(value, dict | list):
        return any(map(_is_open, value.values() if isinstance(value, dict) else value))
    return value == OPEN
