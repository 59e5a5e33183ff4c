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


def macro(signature: str, body: str, doc: str) -> list[str]:
    """The statements that make a macro with its comment."""
    kind, name = "MACRO TABLE" if body.startswith("TABLE") else "MACRO", signature.partition("(")[0]
    return [f"CREATE MACRO {signature} AS {body}", f"COMMENT ON {kind} {name} IS {literal(doc)}"]


def no_rows(columns: Sequence[Column]) -> str:
    """A query with these columns and no rows."""
    nulls = ", ".join(f"NULL::{column.kind.sql} AS {quoted([column.name])}" for column in columns)
    return f"SELECT {nulls} WHERE false"


def path_literal(path: Path | str) -> str:
    """DuckDB reads each path as a glob pattern, and as it stands if that matches nothing.

    A pattern would take a backslash to part two folders, so such a path is left as it is.
    """
    return literal(path if "\\" in str(path) else re.sub(r"([*?\[])", r"[\1]", str(path)))


def parquet_scan(files: str, columns: Sequence[Column], options: str = "") -> str:
    """A table function for a list of files. A column that an older file lacks has its default.

    With the schema given, DuckDB opens no file until it needs that file's rows.
    """
    fields = ", ".join(
        f"{name}: {{name: {name}, type: '{kind}', default_value: {default}}}"
        for column in columns
        for name, kind in [(literal(column.name), column.kind.sql)]
        for default in ["NULL" if column.default is None else literal(column.default)]
    )
    return f"read_parquet({files}, schema = MAP {{{fields}}}, hive_partitioning = false{options})"


def parquet_rows(paths: Sequence[Path], columns: Sequence[Column]) -> str:
    """A query for these columns of the files."""
    if not paths:
        return no_rows(columns)
    files = ", ".join(map(path_literal, paths))
    return f"SELECT * FROM {parquet_scan(f'[{files}]', columns)}"
