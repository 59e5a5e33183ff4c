"""How a table is declared. One declaration drives its reader, suites, types, template and docs."""

from dataclasses import dataclass
from enum import StrEnum


class Kind(StrEnum):
    """What a column holds."""

    TEXT = "text"
    NUMBER = "number"
    INTEGER = "integer"
    DATE = "date"
    TIMESTAMP = "timestamp"
    BOOLEAN = "boolean"

    @property
    def sql(self) -> str:
        """The DuckDB type."""
        return {"text": "VARCHAR", "number": "DOUBLE", "integer": "BIGINT"}.get(self, self.upper())


@dataclass(frozen=True)
class Column:
    """A row whose value lies outside `low` to `high`, or outside `choices`, is set aside."""

    name: str
    kind: Kind
    doc: str
    required: bool = False
    default: str | float | None = None
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()

    @property
    def bounds(self) -> str:
        """The range in words."""
        words = []
        if self.low is not None:
            words.append("above 0" if 0 < self.low < 1e-6 else f"at least {self.low:,.10g}")
        if self.high is not None:
            words.append(f"at most {self.high:,.10g}")
        return " and ".join(words)


@dataclass(frozen=True)
class Table:
    """An input or output table."""

    name: str
    doc: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    """Identifies a row. An empty value counts as one more value."""
    any_of: tuple[tuple[str, ...], ...] = ()
    """Groups of columns, of which each row must fill at least one."""
    series: tuple[str, ...] = ()
    """Rows that stand or fall together, such as the tenors of one curve."""
    dated_by: str | None = None
    variant: str | None = None
    """A column that tells rows of one file apart, although a run uses only one of them."""

    @property
    def names(self) -> list[str]:
        """The columns' names, in order."""
        return [column.name for column in self.columns]

    def __getitem__(self, name: str) -> Column:
        return self.columns[self.names.index(name)]


def text(
    name: str,
    doc: str,
    *,
    required: bool = False,
    default: str | None = None,
    choices: tuple[str, ...] = (),
) -> Column:
    """A column of text."""
    return Column(name, Kind.TEXT, doc, required, default, choices=choices)


def number(
    name: str, doc: str, low: float | None = None, high: float | None = None, required: bool = False
) -> Column:
    """A column of finite numbers."""
    return Column(name, Kind.NUMBER, doc, required, low=low, high=high)


def day(name: str, doc: str, *, required: bool = False) -> Column:
    """A column of dates."""
    return Column(name, Kind.DATE, doc, required)
