"""Users' text and paths as SQL that can only ever be read as text."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from .schema import Column


def literal(value: object) -> str:
    """A quoted string."""
    return "'" + str(value).replace("'", "''") + "'"


def quoted(names: Iterable[str]) -> str:
    """Identifiers, separated by commas."""
    return ", ".join('"' + name.replace('"', '""') + '"' for name in names)


def parquet_rows(paths: Sequence[Path], columns: Sequence[Column]) -> str:
    """A query for these columns of the files. A column that an older file lacks is null."""
    nulls = ", ".join(f"NULL::{column.kind.sql} AS {quoted([column.name])}" for column in columns)
    empty = f"SELECT {nulls} WHERE false"
    if not paths:
        return empty
    # DuckDB reads each path as a glob pattern.
    files = ", ".join(literal(re.sub(r"([*?\[])", r"[\1]", str(path))) for path in paths)
    rows = f"read_parquet([{files}], union_by_name = true, hive_partitioning = false)"
    names = quoted(column.name for column in columns)
    return f"SELECT {names} FROM ({empty} UNION ALL BY NAME SELECT * FROM {rows})"
