"""Parquet, JSON and JSON Lines as grids. Where there are no lines, records are numbered from 1."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ..settings.core import LimitSettings
from .grid import Cells, Grid, Typed, require_shape
from .reading import Refusal, require_unpacked_size


def read_parquet(content: bytes, name: str, limits: LimitSettings) -> list[Grid]:
    """The column names become the header."""
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        about = file.metadata
        require_shape(name, about.num_rows, about.num_columns, limits)
        groups = (about.row_group(number) for number in range(about.num_row_groups))
        require_unpacked_size(name, sum(group.total_byte_size for group in groups), limits)
        names = [each.name for each in file.schema_arrow]
        chunks, size = [[pa.array([heading])] for heading in names], 0
        for batch in file.iter_batches(10_000):
            for kept, values in zip(chunks, batch.columns, strict=True):
                kept.append(_as_text(values))
                size += kept[-1].nbytes
            require_unpacked_size(name, size, limits)
    except (pa.ArrowException, OSError) as error:
        raise Refusal(f"{name} is a damaged Parquet file ({error}). Deliver it again.") from error
    columns = []
    for kept, declared in zip(chunks, file.schema_arrow, strict=True):
        typed = np.full(about.num_rows + 1, pa.types.is_primitive(declared.type))
        typed |= pa.types.is_decimal(declared.type)
        typed[0] = False
        columns.append(Cells(pc.utf8_trim_whitespace(pa.chunked_array(kept)), typed))
    return [Grid(columns, np.arange(about.num_rows + 1))]


def _as_text(values: pa.Array) -> pa.Array:
    if pa.types.is_nested(values.type):
        return pa.array([_cell(value) for value in values.to_pylist()], pa.string())
    return values.cast(pa.string()).fill_null("")


def read_json(content: bytes, name: str, limits: LimitSettings) -> list[Grid]:
    """Records, rows or columns, at the top or under keys. Each such key is a sheet."""
    require_unpacked_size(name, len(content), limits, share=0.1)
    try:
        try:
            tables = list(_tables(_load(content), None))
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [_read_lines(content, name, limits)]
    except (json.JSONDecodeError, RecursionError) as error:
        raise Refusal(
            f"{name} is not valid JSON: {error}. Mend it and deliver it again."
        ) from error
    grids = [
        Grid.from_rows(rows, name, limits, key if len(tables) > 1 else None) for key, rows in tables
    ]
    return [replace(grid, lines=grid.lines - 1) for grid in grids]


def _load(text: bytes) -> Any:
    return json.loads(text, parse_float=Typed, parse_int=Typed, parse_constant=Typed)


def _read_lines(content: bytes, name: str, limits: LimitSettings) -> Grid:
    records = []
    for number, line in enumerate(content.splitlines(), 1):
        try:
            records.append(_load(line) if line.strip() else {})
            if not isinstance(records[-1], dict):
                raise ValueError("it is not an object")
        except ValueError as error:
            cause = getattr(error, "msg", error)
            raise Refusal(
                f"{name}, line {number} is not a JSON record: {cause}. Mend it."
            ) from error
    grid = Grid.from_rows(_record_rows(records), name, limits, None)
    return replace(grid, lines=grid.lines - 1)


def _tables(document: Any, key: str | None) -> Iterator[tuple[str | None, list[list[str]]]]:
    if isinstance(document, list):
        if all(isinstance(item, list) for item in document):
            yield key, [[_cell(value) for value in row] for row in document]
        else:
            yield key, _record_rows([i if isinstance(i, dict) else {"": i} for i in document])
        return
    values = list(document.values())
    nested = {name: value for name, value in document.items() if _holds_records(value)}
    if "data" in nested:
        nested = {"data": nested["data"]}
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        yield from _tables([document["columns"], *document["data"]], key)
    elif nested:
        # A value beside the records, such as their date, holds for each of them.
        shared = {name: v for name, v in document.items() if not isinstance(v, list | dict)}
        for name, value in nested.items():
            records = [{**shared, **each} for each in value] if isinstance(value, list) else value
            yield from _tables(records, name)
    elif values and all(isinstance(v, list) and len(v) == len(values[0]) for v in values):
        yield from _tables([list(document), *map(list, zip(*values, strict=True))], key)
    elif values and all(isinstance(value, dict) for value in values):
        inner = list(dict.fromkeys(name for value in values for name in value))
        if all(name.isdigit() for name in inner):
            yield key, _record_rows([{n: v.get(i) for n, v in document.items()} for i in inner])
        else:
            yield key, _record_rows([{"": name, **value} for name, value in document.items()])
    else:
        yield key, _record_rows([document])


def _holds_records(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(_holds_records, value.values()))
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) for v in value)


def _record_rows(records: list[dict[str, Any]]) -> list[list[str]]:
    flat = [dict(_flattened(record, "")) for record in records]
    names = list(dict.fromkeys(name for record in flat for name in record))
    return [names, *([record.get(name, "") for name in names] for record in flat)]


def _flattened(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name} ")
        else:
            yield prefix + name, _cell(value)


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return ";".join(map(_cell, value))
    if isinstance(value, Typed):
        return value
    return "" if value is None else str(value).encode(errors="replace").decode()
