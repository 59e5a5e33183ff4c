"""What differs between two versions: their inputs, settings and code, and their numbers."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb

from .catalog import connect_in_memory
from .inputs import INPUTS
from .outputs import OUTPUTS
from .schema import Kind, Table
from .settings.toml_file import toml_value
from .sql_text import literal, parquet_rows, quoted
from .versions import Version

_NOT_RESULTS = ("runs", "findings", "fitted_subjects")
_LABELS = ("previous_run_id",)
"""Columns that name a version and are no result."""
_NOISE = 1e-9
"""A number has moved if it differs by more than this share of itself, plus as much again.

Sums on another number of threads differ in their last bits.
"""


@dataclass(frozen=True)
class Move:
    """One number in both versions."""

    column: str
    row: str
    before: float
    after: float


@dataclass(frozen=True)
class TableChange:
    """Rows are matched on the table's key."""

    table: str
    rows: int
    added: int
    removed: int
    changed: int
    moves: list[Move]
    """The largest few of each column."""

    @property
    def differs(self) -> bool:
        return bool(self.added or self.removed or self.changed)


def compare_tables(
    before: Path, after: Path, most: int = 3, only: dict[str, str] | None = None
) -> list[TableChange]:
    """The results in two versions' folders. `only` names tables, each with a filter in SQL."""
    wanted = only or {name: "true" for name in OUTPUTS if name not in _NOT_RESULTS}
    with connect_in_memory() as connection:
        found = [
            _compare(connection, OUTPUTS[name], before, after, most, where)
            for name, where in wanted.items()
        ]
    return [change for change in found if change.rows or change.removed]


def compare_inputs(before: Version, after: Version) -> list[TableChange]:
    """The day's rows of each input table, whatever their dates and the files that they came in."""
    with connect_in_memory() as connection:
        found = [
            _compare(connection, table, before.inputs, after.inputs, 1, "true")
            for table in INPUTS.values()
        ]
    return [change for change in found if change.differs]


def file_changes(before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[str]:
    """Files that only one of two manifests saw, or that they saw differently."""
    old, new = (_by_file(manifest) for manifest in (before, after))
    for name in sorted(old.keys() | new.keys()):
        if name not in old or name not in new:
            yield f"{name} is {'new' if name in new else 'no longer used'}"
        elif {sha for sha, _ in old[name]} != {sha for sha, _ in new[name]}:
            yield f"{name} has other contents"
        elif old[name] != new[name]:
            yield f"{name} is read under another mapping"


def manifest_changes(
    before: Mapping[str, Any], after: Mapping[str, Any], *fields: str
) -> Iterator[str]:
    """Each value within these fields of the manifests that differs, by its dotted name."""
    old, new = (
        dict(pair for name in fields for pair in _flat(manifest[name], name))
        for manifest in (before, after)
    )
    for name in sorted(old.keys() | new.keys()):
        if old.get(name) != new.get(name):
            was, now = (_shown(values.get(name)) for values in (old, new))
            yield f"{name.removeprefix('settings.')}: {was} -> {now}"


def _by_file(manifest: Mapping[str, Any]) -> dict[str, set[tuple[str, str]]]:
    files: dict[str, set[tuple[str, str]]] = {}
    for each in manifest["inputs"]:
        files.setdefault(each["file"], set()).add((each["sha256"], each["reading"]))
    return files


def _flat(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = {str(number): item for number, item in enumerate(value, 1)}
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flat(item, f"{name}.{key}")
    else:
        yield name, value


def _shown(value: object) -> str:
    return "not set" if value is None else toml_value(value)


def _compare(
    connection: duckdb.DuckDBPyConnection,
    table: Table,
    before: Path,
    after: Path,
    most: int,
    where: str,
) -> TableChange:
    columns = [column for column in table.columns if column.name not in (table.dated_by, *_LABELS)]
    key = [c.name for c in columns if c.name in table.key]
    key = key or [c.name for c in columns if c.kind is not Kind.NUMBER]
    numbers = [c.name for c in columns if c.kind is Kind.NUMBER and c.name not in key]
    others = [c.name for c in columns if c.name not in (*key, *numbers)]

    def rows(folder: Path) -> str:
        path = folder / f"{table.name}.parquet"
        found = parquet_rows([path] if path.exists() else [], table.columns)
        twin = f"row_number() OVER (PARTITION BY {quoted(key)} ORDER BY {quoted(table.names)})"
        return f"(SELECT *, {twin} AS twin FROM ({found}) WHERE {where})"

    def both(name: str) -> tuple[str, str]:
        return f"a.{quoted([name])}", f"b.{quoted([name])}"

    def moved(name: str) -> str:
        a, b = both(name)
        return f"coalesce(abs({b} - {a}) > {_NOISE} * (1 + abs({a})), {a} IS DISTINCT FROM {b})"

    on = " AND ".join("{} IS NOT DISTINCT FROM {}".format(*both(name)) for name in (*key, "twin"))
    differs = [*map(moved, numbers), *("{} IS DISTINCT FROM {}".format(*both(n)) for n in others)]
    label = f"concat_ws(' ', {', '.join(both(name)[1] for name in key)})"
    largest = [
        f"arg_max(({literal(name)}, {label}, {a}, {b}), abs({b} - {a}), {most}) "
        f"FILTER ({moved(name)} AND {b} - {a} IS NOT NULL)"
        for name in numbers
        for a, b in [both(name)]
    ]
    counts = [
        "count(b.twin)",
        "count(*) FILTER (a.twin IS NULL)",
        "count(*) FILTER (b.twin IS NULL)",
        f"count(a.twin + b.twin) FILTER ({' OR '.join(differs) or 'false'})",
    ]
    joined = f"{rows(before)} a FULL JOIN {rows(after)} b ON {on}"
    found = connection.sql(f"SELECT {', '.join([*counts, *largest])} FROM {joined}").fetchall()[0]
    moves = [Move(*move) for column in found[4:] for move in column or ()]
    return TableChange(table.name, found[0], found[1], found[2], found[3], moves)
