"""Parquet, JSON and JSON Lines as grids. Where there are no lines, records are numbered from 1."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ..settings.core import LimitSettings
from .documents import beside, cell_text, records_grid
from .grid import Cells, Grid, Typed, require_shape
from .reading import Refusal, require_unpacked_size

_EMPTY_VALUES = (b"{}", b"[]", b":null", b':""', b",null", b',""', b"[null", b'[""')
_FEW_VALUES = 500_000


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
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, UnicodeError) as error:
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
        return pa.array([cell_text(value) for value in values.to_pylist()], pa.string())
    return values.cast(pa.string()).fill_null("")


def parse_json(content: bytes, name: str, limits: LimitSettings) -> Any:
    """One document, or the list of the records of JSON Lines."""
    require_unpacked_size(name, len(content), limits, share=0.1)
    _require_values(content, name)
    try:
        return _load(content)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise Refusal(
                f"{name} is not valid JSON: {error}. Mend it and deliver it again."
            ) from error
    blank: dict[str, Any] = {}
    records = []
    for number, line in enumerate(content.splitlines(), 1):
        try:
            records.append(_load(line) if line.strip() else blank)
            if not isinstance(records[-1], dict):
                raise ValueError("it is not an object")
        except ValueError as error:
            cause = getattr(error, "msg", error)
            raise Refusal(
                f"{name}, line {number} is not a JSON record: {cause}. Mend it."
            ) from error
    return records


def _require_values(content: bytes, name: str) -> None:
    """An empty record takes three bytes in the file, and thirty times that in memory."""
    tight = content.translate(None, b" \t\r\n")
    empty = sum(map(tight.count, _EMPTY_VALUES))
    if empty > max(_FEW_VALUES, 0.95 * (tight.count(b",") + tight.count(b"}{"))):
        raise Refusal(
            f"{name} has {empty:,} empty records or values, and next to nothing else. Remove them.",
            "too_large",
        )


def _load(text: bytes) -> Any:
    return json.loads(text.decode(), parse_float=Typed, parse_int=Typed, parse_constant=Typed)


def json_grids(document: Any, name: str, limits: LimitSettings) -> list[Grid]:
    """Records, rows or columns, at the top or under keys. Each such key is a sheet."""
    tables = list(_tables(document, None))
    grids = []
    for sheet, is_records, rows in tables:
        sheet = cell_text(sheet) if len(tables) > 1 else None
        if is_records:
            grids.append(records_grid(rows, name, limits, sheet))
        else:
            cells = (dict(enumerate(map(cell_text, row), 1)) for row in rows)
            grids.append(Grid.from_cells(enumerate(cells), name, limits, sheet))
    return grids


def _tables(document: Any, key: str | None) -> Iterator[tuple[str | None, bool, Iterable[Any]]]:
    """Each table's key, whether it is made of records rather than of rows, and those."""
    if isinstance(document, list):
        if all(isinstance(item, list) for item in document):
            yield key, False, document
        else:
            yield key, True, (item if isinstance(item, dict) else {"": item} for item in document)
        return
    values = list(document.values())
    nested = {name: value for name, value in document.items() if _holds_records(value)}
    if "data" in nested:
        nested = {"data": nested["data"]}
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        yield from _tables([document["columns"], *document["data"]], key)
    elif nested:
        for name, value in nested.items():
            if isinstance(value, list):
                yield name, True, _each_with(beside(document), value)
            else:
                yield from _tables(value, name)
    elif values and all(isinstance(v, list) and len(v) == len(values[0]) for v in values):
        yield key, False, [list(document), *zip(*values, strict=True)]
    elif values and all(isinstance(value, dict) for value in values):
        if all(row.isdigit() for value in values for row in value):
            records: dict[str, dict[str, Any]] = {}
            for name, column in document.items():
                for row, value in column.items():
                    records.setdefault(row, {})[name] = value
            yield key, True, records.values()
        else:
            yield key, True, ({"": name, **value} for name, value in document.items())
    else:
        yield key, True, [document]


def _each_with(shared: dict[str, Any], records: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    return ({**shared, **record} for record in records)


def _holds_records(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(_holds_records, value.values()))
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) for v in value)
