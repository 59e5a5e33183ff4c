"""Frames to and from Parquet, in the types that their schema declares."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from .schema import Column, Kind
from .units import unit_in_words

_TYPES = {
    Kind.TEXT: pa.string(),
    Kind.NUMBER: pa.float64(),
    Kind.INTEGER: pa.int64(),
    Kind.DATE: pa.date32(),
    Kind.TIMESTAMP: pa.timestamp("us"),
    Kind.BOOLEAN: pa.bool_(),
}
_NULLABLE = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}
_ROW_GROUP = 250_000


def to_arrow(frame: pd.DataFrame, columns: Sequence[Column]) -> pa.Table:
    """Exactly these columns. One that the frame lacks is empty; an undeclared one is a bug."""
    unknown = set(frame.columns) - {column.name for column in columns}
    if unknown:
        raise ValueError(f"Columns that the schema does not declare: {sorted(unknown)}")
    arrays = {}
    for column in columns:
        values = pa.array(frame[column.name], from_pandas=True) if column.name in frame else None
        if values is not None and values.null_count < len(values):
            wanted = _TYPES[column.kind]
            if pa.types.is_dictionary(values.type) and column.kind is Kind.TEXT:
                wanted = pa.dictionary(pa.int32(), wanted)
            arrays[column.name] = values.cast(wanted)
        else:
            arrays[column.name] = _nulls(len(frame), _TYPES[column.kind])
    return pa.table(arrays)


def _nulls(count: int, kind: pa.DataType) -> pa.ChunkedArray:
    """One stretch of memory stands for them all."""
    whole, rest = divmod(count, _ROW_GROUP)
    stretch = pa.nulls(min(count, _ROW_GROUP), kind)
    return pa.chunked_array([*[stretch] * whole, stretch.slice(0, rest)], kind)


def to_frame(table: pa.Table) -> pd.DataFrame:
    """Dates become datetime64, and integers and booleans may be missing."""
    frame: pd.DataFrame = table.to_pandas(date_as_object=False, types_mapper=_NULLABLE.get)
    return frame


def typed(frames: Sequence[pd.DataFrame], columns: Sequence[Column]) -> pd.DataFrame:
    """The frames' rows in order, as they would be read back from a file with these columns."""
    tables = [to_arrow(frame, columns) for frame in (pd.DataFrame(), *frames)]
    return to_frame(pa.concat_tables([table.cast(tables[0].schema) for table in tables]))


def write_frame(
    path: Path,
    frame: pd.DataFrame,
    columns: Sequence[Column],
    about: Mapping[str, str] | None = None,
) -> None:
    """Dates carry statistics, by which a query skips the row groups of other days.

    With `about`, the file's metadata holds that, and the columns' units and descriptions.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    table = to_arrow(frame, columns)
    options = {
        "use_dictionary": [c.name for c in columns if c.kind in (Kind.TEXT, Kind.DATE)],
        "column_encoding": {
            c.name: "DELTA_BINARY_PACKED" for c in columns if c.kind is Kind.INTEGER
        },
        "write_statistics": [column.name for column in columns if column.kind is Kind.DATE],
        "store_schema": False,
    }
    with path.open("wb") as file, pq.ParquetWriter(file, table.schema, **options) as writer:
        writer.write_table(table, _ROW_GROUP)
        if about:
            units = {c.name: unit_in_words(c, columns) for c in columns if c.kind is Kind.NUMBER}
            docs = {column.name: column.doc for column in columns}
            described = {"units": json.dumps(units), "descriptions": json.dumps(docs)}
            writer.add_key_value_metadata({**about, **described})


def row_count(path: Path) -> int:
    """The number of rows in a file, from its footer."""
    return int(pq.read_metadata(path).num_rows)


def read_frame(paths: Sequence[Path], columns: Sequence[Column]) -> pd.DataFrame:
    """The files' rows in order. A column that an older file lacks is empty.

    No files give an empty frame of the right types.
    """
    tables = [to_arrow(pd.DataFrame(), columns)]
    tables += [pq.ParquetFile(path).read([column.name for column in columns]) for path in paths]
    return to_frame(pa.concat_tables(tables, promote_options="default"))
