"""Frames to and from Parquet, in the types that their schema declares."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from .schema import Column, Kind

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
        if column.name in frame and frame[column.name].notna().any():
            values = pa.array(frame[column.name], from_pandas=True)
            arrays[column.name] = values.cast(_TYPES[column.kind])
        else:
            arrays[column.name] = pa.nulls(len(frame), _TYPES[column.kind])
    return pa.table(arrays)


def to_frame(table: pa.Table) -> pd.DataFrame:
    """Dates become datetime64, and integers and booleans may be missing."""
    frame: pd.DataFrame = table.to_pandas(date_as_object=False, types_mapper=_NULLABLE.get)
    return frame


def write_frame(path: Path, frame: pd.DataFrame, columns: Sequence[Column]) -> None:
    """Write in slices, so that a large frame is never held twice."""
    path.parent.mkdir(parents=True, exist_ok=True)
    schema = to_arrow(frame.iloc[:0], columns).schema
    with path.open("wb") as file, pq.ParquetWriter(file, schema) as writer:
        for start in range(0, len(frame), _ROW_GROUP):
            writer.write_table(to_arrow(frame.iloc[start : start + _ROW_GROUP], columns))


def read_frame(paths: Sequence[Path], columns: Sequence[Column]) -> pd.DataFrame:
    """The files' rows in order. No files give an empty frame of the right types."""
    tables = [to_arrow(pd.DataFrame(), columns)]
    tables += [pq.ParquetFile(path).read([column.name for column in columns]) for path in paths]
    return to_frame(pa.concat_tables(tables, promote_options="default"))
