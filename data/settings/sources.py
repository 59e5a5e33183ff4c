"""A source mapping: what a file does not say about itself."""

from datetime import date
from fnmatch import fnmatchcase
from typing import Literal, Self

from pydantic import Field, model_validator

from ..errors import suggestion
from ..inputs import INPUTS
from .section import Section

Unit = Literal["bp", "pct", "decimal", "units", "thousands", "millions", "billions"]
Constant = str | bool | int | float | date
PROPORTION_UNITS = ("bp", "pct", "decimal")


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
    across: Literal["tenor", "entity", "rating", "to_rating"] | None = None
    values: str | None = None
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

    @model_validator(mode="after")
    def _names_exist(self) -> Self:
        if self.table is not None and self.table not in INPUTS:
            raise ValueError(f'there is no table "{self.table}". {suggestion(self.table, INPUTS)}')
        tables = [INPUTS[self.table]] if self.table else INPUTS.values()
        known = list(dict.fromkeys(name for table in tables for name in table.names))
        values = [self.values] if self.values else []
        for name in (*self.columns, *self.units, *self.constants, *values):
            if name not in known:
                owner = self.table or "any table"
                raise ValueError(f'"{name}" is not a column of {owner}. {suggestion(name, known)}')
        for name, unit in self.units.items():
            proportion = name.endswith(("_bp", "_pct"))
            if proportion != (unit in PROPORTION_UNITS) and not name.endswith("_price"):
                raise ValueError(f'{name} cannot be in "{unit}"')
        if self.encoding is not None:
            try:
                "".encode(self.encoding)
            except LookupError:
                raise ValueError(f'"{self.encoding}" is not an encoding such as "cp1252"') from None
        return self
