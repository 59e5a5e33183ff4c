"""A query's rows as Python values, with DuckDB's own text for those that Python cannot hold."""

from collections.abc import Iterator
from typing import Any

import duckdb
import pyarrow as pa

from .sql_text import quoted

_MOMENTS = ("date", "timestamp")
_AS_TEXT = ("interval", "time", "bit", "bignum", "uuid", "blob", "uhugeint")


def result_rows(result: duckdb.DuckDBPyRelation) -> Iterator[tuple[Any, ...]]:
    """Row by row, without holding them all. A fault in a late row is DuckDB's error too."""
    values, texts = [], {}
    for number, kind in enumerate(result.types):
        column = f"#{number + 1}"
        if kind.id.startswith(_MOMENTS):
            is_ordinary = f"coalesce(year({column}) BETWEEN 1 AND 9999, false)"
            values.append(f"CASE WHEN {is_ordinary} THEN {column} END")
            texts[number] = f"CASE WHEN NOT {is_ordinary} THEN {column}::VARCHAR END"
        else:
            plain = _plain_type(kind)
            values.append(column if plain == str(kind) else f"{column}::{plain}")
    listed = ", ".join(f"{each} AS c{n}" for n, each in enumerate([*values, *texts.values()]))
    try:
        for batch in result.project(listed).to_arrow_reader(10_000):
            columns = [column.to_pylist() for column in batch.columns]
            for number, text in zip(texts, columns[len(values) :], strict=True):
                columns[number] = [b or a for a, b in zip(columns[number], text, strict=True)]
            yield from zip(*columns[: len(values)], strict=True)
    except (OSError, pa.ArrowException) as error:
        raise duckdb.Error(str(error)) from error


def _plain_type(kind: Any) -> str:
    """The type with text in place of intervals and the like, and of dates within a list."""
    if kind.id in ("list", "array"):
        return f"{_plain_type(kind.children[0][1])}[]"
    if kind.id == "map":
        return f"MAP({', '.join(_plain_type(child) for _, child in kind.children)})"
    if kind.id == "struct" and all(name for name, _ in kind.children):
        fields = (f"{quoted([name])} {_plain_type(child)}" for name, child in kind.children)
        return f"STRUCT({', '.join(fields)})"
    return "VARCHAR" if kind.id.startswith((*_AS_TEXT, *_MOMENTS)) else str(kind)
