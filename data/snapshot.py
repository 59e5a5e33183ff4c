"""The inputs as a run for one day may see them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from .catalog import connect_in_memory
from .inputs import INPUTS, PROVENANCE, QUOTED_VALUES
from .lake import Lake
from .lake_queries import LakeQueries
from .parquet import read_frame, row_count, to_frame, write_frame
from .schema import Column, Kind, Table
from .settings import Settings
from .sql_text import literal, quoted

LOOK_BACK_DAYS = 30
"""How long past its staleness limit a quote is still reported as stale, and compared for jumps."""
_AGE = Column("age_days", Kind.INTEGER, "Calendar days from the row's date to as_of")
_NO_JUMPS = ("upfront_pct", "yield_pct")


@dataclass(frozen=True)
class Snapshot:
    """Nothing dated or published after `as_of`. Aliases are resolved, and corrections applied."""

    as_of: date
    lake: Lake
    settings: Settings
    folder: Path

    def table(self, name: str) -> pd.DataFrame:
        """The latest validated rows of each curve, bond, firm or book, sorted by key.

        Besides the schema's columns there are `file`, `line` and `age_days`.
        """
        path = self.folder / f"{name}.parquet"
        return read_frame([path] if path.exists() else [], _columns(INPUTS[name]))

    def counts(self) -> dict[str, int]:
        """How many rows each table has, of those that were delivered."""
        paths = {name: self.folder / f"{name}.parquet" for name in INPUTS}
        return {name: row_count(path) for name, path in paths.items() if path.exists()}

    def history(
        self, name: str, days: int | None = None, only: Mapping[str, Sequence[str]] | None = None
    ) -> pd.DataFrame:
        """A dated table's rows of the last `days` calendar days up to `as_of`, sorted by key.

        `only` keeps the rows whose columns hold these values, as in {"entity": ["IBM"]}.
        """
        table = INPUTS[name]
        start = None if days is None else self.as_of - timedelta(days)
        rows = self._visible(table, start)
        for column, values in (only or {}).items():
            listed = ", ".join(map(literal, values)) or "NULL"
            rows = f"FROM ({rows}) WHERE {quoted([column])} IN ({listed})"
        return query_frame(f"FROM ({_best_source(table, rows)}) ORDER BY {quoted(table.key)}")

    def keep(self, name: str, rows: pd.DataFrame) -> None:
        """Store the rows that passed validation."""
        columns = _columns(INPUTS[name])
        about = {"table": name, "as_of": str(self.as_of)}
        write_frame(
            self.folder / f"{name}.parquet", rows[[c.name for c in columns]], columns, about
        )

    def window_start(self, name: str) -> date | None:
        """The earliest day from which the day's rows of this table may come."""
        limit = getattr(self.settings.staleness, name, None)
        return None if limit is None else self.as_of - timedelta(limit + LOOK_BACK_DAYS)

    def latest_rows(self, name: str) -> pd.DataFrame:
        """Each series' latest rows, before validation. Quotes come with those before them."""
        table = INPUTS[name]
        rows = self._visible(table, self.window_start(name))
        when, series = table.dated_by, quoted(table.series)
        if when is None:
            return query_frame(f"SELECT *, NULL::BIGINT AS age_days FROM ({rows}) ORDER BY ALL")
        keep = f"{when} IS NOT DISTINCT FROM max({when}) OVER (PARTITION BY {series})"
        if name == "positions":
            keep += " OR date IS NULL"
        latest = f"SELECT *, DATE '{self.as_of}' - {when} AS age_days FROM seen QUALIFY {keep}"
        latest = _best_source(table, latest)
        if name in ("positions", "balance_sheets"):
            owner, order = ("position_id", when) if name == "positions" else ("entity", _AVAILABLE)
            window = f"PARTITION BY {owner} ORDER BY {order} DESC NULLS LAST"
            latest = f"FROM ({latest}) QUALIFY row_number() OVER ({window}) = 1"
        for empty in self.lake.emptied_books(self.as_of) if name == "positions" else ():
            closed = f"file = {literal(empty.file)} AND arrival < {empty.arrival}"
            latest = f"FROM ({latest}) WHERE NOT ({closed})"
        if name in QUOTED_VALUES:
            latest = _with_previous(table, latest)
        order = quoted(column for column in table.key if column != "date")
        return query_frame(f"WITH seen AS ({rows}) FROM ({latest}) ORDER BY {order}")

    def _visible(self, table: Table, start: date | None) -> str:
        rows = LakeQueries(self.lake, start, self.as_of).current(table)
        if table.name != "balance_sheets":
            return rows
        lagged = (
            f"coalesce({_AVAILABLE}, period_end + {self.settings.checks.balance_sheet_lag_days})"
        )
        rows = f"SELECT * REPLACE ({lagged} AS {_AVAILABLE}) FROM ({rows})"
        return f"FROM ({rows}) WHERE {_AVAILABLE} <= DATE '{self.as_of}'"


_AVAILABLE = "available_from"


def query_frame(query: str) -> pd.DataFrame:
    """Run SQL over Parquet files."""
    with connect_in_memory() as connection:
        return to_frame(connection.sql(query).to_arrow_table())


def _columns(table: Table) -> tuple[Column, ...]:
    return (*table.columns, *PROVENANCE, _AGE)


def _best_source(table: Table, rows: str) -> str:
    """Keep a day's curve to one source and one clause: a mixture would have kinks of its own."""
    if table.name == "positions":
        return rows
    curve = f"PARTITION BY {quoted([*filter(None, [table.dated_by]), *table.series])}"
    rows = f"FROM ({rows}) QUALIFY priority = max(priority) OVER ({curve})"
    if table.variant:
        best = f"max({table.variant}) OVER ({curve})"
        rows = f"FROM ({rows}) QUALIFY {table.variant} IS NULL OR {table.variant} = {best}"
    return rows


def _with_previous(table: Table, latest: str) -> str:
    """Add the quote as `level`, the one before it, and `usual`: the median of the last five."""
    values = [name for name in QUOTED_VALUES[table.name] if name not in _NO_JUMPS]
    quote = f"coalesce({quoted(values)})"
    kind = " ".join(f"WHEN {name} IS NOT NULL THEN '{name}'" for name in values)
    if table.name == "cds_quotes":
        kind = "WHEN true THEN 'spread'"
    marked = f"SELECT *, {quote} AS level, CASE {kind} END AS kind FROM"
    key = [name for name in table.key if name != "date"]
    same = " AND ".join(f"p.{name} IS NOT DISTINCT FROM t.{name}" for name in (*key, "kind"))
    return f"""
        WITH t AS ({marked} ({latest}))
        SELECT t.*, p.previous, p.previous_date, p.previous_priority, p.usual FROM t LEFT JOIN (
            SELECT {", ".join(f"t.{name}" for name in (*key, "kind"))},
                   arg_max(p.level, p.date) AS previous, max(p.date) AS previous_date,
                   arg_max(p.priority, p.date) AS previous_priority,
                   list_median(arg_max(p.level, p.date, 5)) AS usual
            FROM t JOIN ({marked} seen) p ON {same} AND p.date < t.date AND p.level IS NOT NULL
            GROUP BY ALL
        ) p ON {same}"""
