"""Where in a sheet each column of one table comes from."""

from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from ..schema import Table
from ..settings.sources import Constant, Source
from .clues import Clues
from .numerals import is_number

FROM_NAME = "the file's name"
FROM_TITLE = "a title"
"""Such facts differ from file to file, so a drafted mapping leaves them out."""
Labels = tuple[tuple[str, str], ...]
MAIN_VALUES = {
    "rates": "rate_pct",
    "cds_quotes": "par_spread_bp",
    "equity_prices": "close",
    "bond_quotes": "clean_price",
    "rating_spreads": "spread_bp",
    "transitions": "probability_pct",
}
"""By table, the column that bare numbers under tenors, names, ratings or dates stand for."""


@dataclass
class Plan:
    """Columns are given by their position in the sheet."""

    table: Table
    options: Source
    clues: Clues
    direct: dict[str, int] = field(default_factory=dict)
    derived: dict[str, tuple[str, int, int]] = field(default_factory=dict)
    across: dict[Labels, dict[str, int]] = field(default_factory=dict)
    """For each value of the headings' own columns, such as a tenor: where its numbers are."""
    patterns: dict[str, str] = field(default_factory=dict)
    mids: list[str] = field(default_factory=list)
    """Quotes that are the mean of a bid and an ask which lie across."""
    constants: dict[str, Constant] = field(default_factory=dict)
    inferred: dict[str, str] = field(default_factory=dict)
    """Why, for each constant that the mapping does not state."""
    clashes: list[str] = field(default_factory=list)
    is_companion: bool = False
    is_stated: bool = False
    """Whether the desk's mapping or a profile names the table."""
    has_own_columns: bool = False
    """Whether every column that is read has the very name of one of the table's."""

    @property
    def sourced(self) -> set[str]:
        """The table's columns that get a value."""
        labels = {name for each in self.across for name, _ in each}
        return {*self.direct, *self.derived, *self.patterns, *self.mids, *self.constants, *labels}

    @property
    def used(self) -> set[int]:
        """The sheet's columns that are read."""
        across = (index for columns in self.across.values() for index in columns.values())
        return {
            *self.direct.values(),
            *across,
            *(i for _, *two in self.derived.values() for i in two),
        }

    @property
    def missing(self) -> list[str]:
        """What the table needs and the sheet does not say."""
        needed = [(column.name,) for column in self.table.columns if column.required]
        groups, sourced = (*needed, *self.table.any_of), self.sourced
        return [group[0] for group in groups if sourced.isdisjoint(group)]

    def is_open(self, name: str) -> bool:
        """Whether this column of the table is still to be found."""
        return name in self.table.names and name not in {*self.sourced, *self.options.columns}


def is_among(text: str, listed: Constant | list[Constant]) -> bool:
    """Whether a cell has one of a filter's values, in which `*` stands for any text."""
    cell = _comparable(text)
    values = map(_comparable, listed if isinstance(listed, list) else [listed])
    return any(cell == each or ("*" in each and fnmatchcase(cell, each)) for each in values)


def _comparable(value: Constant) -> str:
    text = str(value).strip().casefold()
    return text.rstrip("0").rstrip(".") if "." in text and is_number(text) else text
